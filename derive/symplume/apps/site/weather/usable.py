"""Sets the calm and the missing hours aside, with an account of every hour."""

from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from symplume.apps.screening.method import CLASSES
from symplume.apps.site.plumes import Hours
from symplume.apps.site.weather.classify import Classified
from symplume.apps.site.weather.clock import show
from symplume.apps.site.weather.hourly import HourlyWeather
from symplume.apps.site.weather.reports import Instants, Reports
from symplume.apps.tables.findings import Finding, doubt, note, warning

_HOUR = np.timedelta64(1, "h")


class SiteWeather(NamedTuple):
    """The hours that count, and what became of the others."""

    hours: Hours
    calm: int
    missing: int
    by_class: dict[str, int]  # of the hours that count
    utc_offset: float | None  # of the hours' times, if it is known
    findings: list[Finding]


def usable_hours(
    reports: Reports,
    hourly: HourlyWeather,
    classes: Classified,
    lands: Collection[str],
    utc_offset: float | None,
) -> SiteWeather:
    observed, starts = hourly.observed, hourly.start
    present = observed.columns()
    lids = [f"h_{land}" for land in lands if f"h_{land}" in present]
    needed = {name: present[name] for name in ("wind_from", "wind_speed", "T_a", *lids)}
    needed |= {"anemometer_height": present["anemometer_height"], "stability": classes.numbers}
    calm = observed.wind_speed == 0
    used = ~calm & ~np.isnan(list(needed.values())).any(axis=0)
    total = int((starts[-1] - starts[0]) / _HOUR) + 1
    missing = total - int(calm.sum() + used.sum())
    counts = f"{used.sum()} used, {calm.sum()} calm, {missing} missing"
    if not used.any():
        empty = [name for name, column in needed.items() if np.isnan(column).all()]
        why = f"; {reports.place(0, empty[0])} has no value, nor has any other row" if empty else ""
        raise ValueError(f"no hour can be used: {counts}{why}")

    stability = np.minimum(classes.numbers[used], len(CLASSES)).astype(int) - 1  # G counts as F
    by_class = {name: int((stability == at).sum()) for at, name in enumerate(CLASSES)}
    findings = [
        *_gaps(starts),
        note(f"{total} hours from {show(starts[0])} to {show(starts[-1] + _HOUR)}: {counts}"),
        note(
            f"stability classes, {classes.method}: "
            + ", ".join(f"{name} {count}" for name, count in by_class.items())
        ),
    ]
    zeros = int(np.any([present[name][used] == 0 for name in lids], axis=0).sum())
    if zeros:
        text = "They give nothing; if 0 means unknown, leave it blank"
        findings.append(warning(f"hours with a mixing height of 0: {zeros}. {text}"))
    if missing + zeros > total / 10 or used.sum() < total / 2:
        findings.append(
            doubt(
                f"only {used.sum() - zeros} of {total} hours have a wind and all their values; "
                "the others may hide the worst"
            )
        )
    no_lid = np.full(len(starts), np.nan)
    hours = Hours(
        start=starts[used],
        wind_from=observed.wind_from[used] % 360,
        wind_speed=observed.wind_speed[used],
        anemometer_height=present["anemometer_height"][used],
        T_a=present["T_a"][used],
        stability=stability,
        h_rural=present.get("h_rural", no_lid)[used],
        h_urban=present.get("h_urban", no_lid)[used],
    )
    return SiteWeather(hours, int(calm.sum()), missing, by_class, utc_offset, findings)


def _gaps(starts: Instants) -> list[Finding]:
    skipped = np.diff(starts).astype(int) - 1
    if not skipped.any():
        return []
    longest = skipped.argmax()
    return [
        note(
            f"gaps count as missing: {np.count_nonzero(skipped)}, the longest of "
            f"{skipped[longest]} h from {show(starts[longest] + _HOUR)}"
        )
    ]
