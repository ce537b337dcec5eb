"""From reports at any times to one for each hour of the site's standard time."""

import calendar
from typing import Literal, NamedTuple

import numpy as np

from symplume.apps.site.weather.clock import shifted, show, show_zone
from symplume.apps.site.weather.reports import Instants, Mark, Observations, Reports, Times
from symplume.apps.tables.findings import Finding, note, warning
from symplume_generated._support import Floats, Indices

ClockKind = Literal["utc", "local"]
_MINUTE = np.timedelta64(1, "m")
_HOUR = np.timedelta64(1, "h")
_AVERAGED = ("wind_speed", "T_a", "h_rural", "h_urban", "radiation", "dT_dz")


class _ClockChange(NamedTuple):
    """The Sunday on which summer time begins, and the hours that it may skip."""

    month: int
    days: range
    hours: tuple[int, ...]


_SPRING_CHANGES = (
    _ClockChange(3, range(8, 15), (2,)),  # North America
    _ClockChange(3, range(25, 32), (1, 2, 3)),  # Europe
    _ClockChange(9, range(24, 31), (2,)),  # New Zealand
    _ClockChange(10, range(1, 8), (2,)),  # Australia
)


class HourlyWeather(NamedTuple):
    start: Instants  # of each hour that has a report, in order
    observed: Observations
    findings: list[Finding]


def to_hours(
    reports: Reports, utc_offset: float | None, stamps: Mark | None, kind: ClockKind | None
) -> HourlyWeather:
    """`stamps` and `kind` are the user's word on the times. With no offset, none is moved."""
    times, findings = reports.times, []
    zone = times.zone
    if kind is not None:
        said = 0.0 if kind == "utc" else utc_offset
        if zone is not None and np.any(zone != said):
            findings.append(warning(f"--times {kind} overrules the zone that the file states"))
        zone = said
    if kind == "local" or zone is None:
        findings += _signs_of_summer_time(times.clock)
    # Summer time is undone first, so that the file's own days are whole.
    clock, own_offset = times.clock, 0.0
    if zone is not None:
        standard = None if kind else reports.location.utc_offset
        own_offset = float(np.min(zone)) if standard is None else standard
        clock = shifted(clock, own_offset - zone)

    marks = stamps or times.marks or _likely_marks(times, clock)
    span, other = ("00:00 to 01:00", "start") if marks == "end" else ("01:00 to 02:00", "end")
    advice = "" if stamps or times.marks else f" (else give --stamps {other})"
    findings.append(note(f"a time marks its hour's {marks}: hour 1 is {span}{advice}"))
    if marks == "end":
        clock = clock - _MINUTE  # now every time lies within its own hour

    if (one_year := _as_typical_year(clock)) is not None:
        clock = one_year
        year = clock[0].astype("M8[Y]")
        findings.append(note(f"its months are of different years, and are taken as one: {year}"))

    if zone is None:
        advice = "" if kind else " (else give --times utc)"
        findings.append(note(f"the times are taken as the site's standard time{advice}"))
    elif utc_offset is not None:
        clock = shifted(clock, utc_offset - own_offset)
        findings.append(note(f"days run from midnight at {show_zone(utc_offset)}"))

    order = np.argsort(clock, kind="stable")
    order = order[_without_copies(reports, clock, order, findings)]
    starts, firsts = np.unique(clock[order].astype("M8[h]"), return_index=True)
    observed = reports.observed.take(order)
    if len(starts) < len(order):
        observed = _merged(observed, firsts)
        findings.append(
            note(
                f"{len(order)} reports make {len(starts)} hours, each with their mean wind and "
                "temperature, and the last sky"
            )
        )
    return HourlyWeather(starts, observed, findings)


def _signs_of_summer_time(clock: Instants) -> list[Finding]:
    """A record that skips just the hour that clocks skip in spring is not in standard time."""
    hours = np.unique(clock.astype("M8[h]"))
    for skipped in hours[:-1][np.diff(hours) == 2 * _HOUR] + _HOUR:
        time = skipped.item()
        if time.weekday() == calendar.SUNDAY and any(
            time.month == change.month and time.day in change.days and time.hour in change.hours
            for change in _SPRING_CHANGES
        ):
            text = (
                f"there is no {show(skipped)}, when clocks go forward. If these are summer times, "
                "the sun and the days are an hour out; give the times in UTC or with their zone"
            )
            return [warning(text)]
    return []


def _likely_marks(times: Times, clock: Instants) -> Mark:
    """Whole days of hours' ends run from just after midnight up to midnight."""
    if times.has_both_midnights:
        raise ValueError("there are hours numbered both 0 and 24; say which with --stamps")
    minutes = (clock - clock.astype("M8[D]")).astype(int)
    first, last = minutes[clock.argmin()], minutes[clock.argmax()]
    is_whole_days = 0 < first <= 60 and last == 0
    starts_with_hour_1 = first == 60 and minutes.min() >= 60
    return "end" if is_whole_days or starts_with_hour_1 else "start"


def _as_typical_year(clock: Instants) -> Instants | None:
    """The times in one year, if they go once through the calendar and only the year jumps.

    That year is the first row's, or the next that has a 29 February only if the weather has one.
    """
    years, months = clock.astype("M8[Y]"), clock.astype("M8[M]")
    jumps = np.flatnonzero(np.diff(years))
    if not jumps.size:
        return None
    month_of_year = (months - years).astype(int)  # from 0
    into_month = clock - months
    has_leap_day = bool(((month_of_year == 1) & (into_month >= np.timedelta64(28, "D"))).any())
    year = years[0].item().year
    while month_of_year[0] <= 1 and calendar.isleap(year) != has_leap_day:
        year += 1
    relabelled = np.datetime64(f"{year:04}-01") + month_of_year + into_month
    steps = np.diff(relabelled)
    is_continuous = (steps >= 0 * _MINUTE).all() and (steps[jumps] <= np.timedelta64(2, "D")).all()
    return relabelled if is_continuous else None


def _without_copies(
    reports: Reports, clock: Instants, order: Indices, findings: list[Finding]
) -> Indices:
    """The positions in `order` to keep. Two different reports of one moment are refused."""
    earlier, later = order[:-1], order[1:]
    same_time = clock[earlier] == clock[later]
    same_weather = np.ones_like(same_time)
    for column in reports.observed.columns().values():
        both_missing = np.isnan(column[earlier]) & np.isnan(column[later])
        same_weather &= (column[earlier] == column[later]) | both_missing
    if reports.times.may_repeat:
        return np.arange(len(order))
    if (clashes := np.flatnonzero(same_time & ~same_weather)).size:
        first, second = earlier[clashes[0]], later[clashes[0]]
        raise ValueError(
            f"rows {reports.rows[first]} and {reports.rows[second]} give different weather for "
            f"{show(reports.times.clock[first])}; give the weather of one place, in standard time "
            "all year"
        )
    if same_time.any():
        first_copy = reports.rows[later[same_time][0]]
        count = same_time.sum()
        findings.append(
            note(f"rows that repeat another count once: {count}, from row {first_copy}")
        )
    return np.flatnonzero(np.append(True, ~same_time))


def _merged(observed: Observations, firsts: Indices) -> Observations:
    """One of each run of reports, from `firsts` on. What is missing in some is from the others.

    As EPA advises for a mast, the speed is a scalar mean and the direction a mean of unit vectors.
    The sky and the class are not amounts that add, so the last report of them stands.
    """

    def mean(column: Floats) -> Floats:
        known = ~np.isnan(column)
        counts = np.add.reduceat(known.astype(float), firsts)
        sums = np.add.reduceat(np.where(known, column, 0), firsts)
        return sums / np.where(counts > 0, counts, np.nan)

    def last(column: Floats, decisive: Floats) -> Floats:
        """The value in the last report that has a `decisive` one."""
        positions = np.where(np.isnan(decisive), -1, np.arange(len(column)))
        latest = np.maximum.reduceat(positions, firsts)
        return np.where(latest >= 0, column[latest], np.nan)

    merged = {}
    for name, column in observed.columns().items():
        if name in _AVERAGED:
            merged[name] = mean(column)
        elif name == "ceiling" and observed.cloud is not None:
            merged[name] = last(column, observed.cloud)
        else:
            merged[name] = last(column, column)

    directions = np.where(observed.wind_speed > 0, observed.wind_from, np.nan)  # a calm has none
    east, north = mean(np.sin(np.radians(directions))), mean(np.cos(np.radians(directions)))
    cancel_out = np.hypot(east, north) < 1e-9
    mean_direction = np.degrees(np.arctan2(east, north)) % 360
    merged["wind_from"] = np.where(cancel_out, last(directions, directions), mean_direction)
    return Observations(**merged)
