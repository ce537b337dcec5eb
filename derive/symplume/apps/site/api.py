"""A site's concentrations in real weather."""

import contextlib
import math
import re
from collections.abc import Collection, Iterator, Mapping
from typing import ClassVar, TypeVar, get_args

import numpy as np
from numpy.typing import ArrayLike

from symplume.apps.screening.method import LANDS
from symplume.apps.site import doubts, places
from symplume.apps.site.containers import plain_columns, standard_names
from symplume.apps.site.plumes import Receptors
from symplume.apps.site.result import PERIODS, SiteResult
from symplume.apps.site.tally import DaskClient, Progress, tally
from symplume.apps.site.weather.hourly import ClockKind
from symplume.apps.site.weather.read import WeatherOptions, read_weather
from symplume.apps.site.weather.reports import RANGES, Location, Mark
from symplume.apps.tables import units
from symplume.apps.tables.findings import Finding, doubt
from symplume.apps.tables.reader import Table, TableOptions
from symplume.numeric.arrays.arguments import FINITE
from symplume.numeric.arrays.bare import has_unit, warn_of_unit
from symplume_generated._support import Floats, Mask

TABLES = ("stacks", "weather", "receptors")
_KINDS = {
    "m": "length",
    "K": "temperature",
    "g/m³": "concentration",
    "degree": "angle",
    "hour": "time",
}
_HIGHEST_LIMIT = 0.1  # g/m³; that of carbon monoxide is 0.04
_Name = TypeVar("_Name", bound=str)


class StatedConcentration(float):
    """In g/m³ for certain, however high it is."""

    attrs: ClassVar = {"units": "g/m³"}


def run_site(
    stacks: Table,
    weather: Table,
    receptors: Table | None = None,
    *,
    grid: ArrayLike | None = None,
    z: float | None = None,
    land: str | None = None,
    pollutant: str | None = None,
    limit: float | None = None,
    averaging: str = "1h",
    background: float = 0,
    latitude: float | None = None,
    longitude: float | None = None,
    utc_offset: float | None = None,
    times: str | None = None,
    stamps: str | None = None,
    anemometer_height: float | None = None,
    T_a: float | None = None,
    h_mix: float | None = None,
    reading: Mapping[str, TableOptions] | None = None,
    client: DaskClient | None = None,
    progress: Progress = lambda done, total: None,
) -> SiteResult:
    """Each receptor's highest 1-hour and 24-hour values, and its mean (g/m³), by EPA's ISCST3.

    Each table is a file, a DataFrame, a Dataset or a mapping of columns. The weather may also be
    an AERMET, ISC, EPW or TMY3 file, an airport's reports or an Open-Meteo export.

    In place of `receptors`, `grid` is (reach, step) around the stacks, or (west, east, south,
    north, step), in metres. `z`, `land`, `T_a` and `h_mix` stand in where a table gives none, and
    `pollutant` chooses among the stacks' rows. `limit` holds for the `averaging` time ("1h", "24h"
    or "period"), after `background` is added.

    Where the weather's file does not say so itself: `latitude` and `longitude` (degrees north and
    east) place the sun; `utc_offset` is the hours by which the site's standard time is ahead of
    UTC; `times` says whether the file's are "utc" or "local"; `stamps` says whether a time is its
    hour's "start" or "end"; and `anemometer_height` (m) is that of the wind.

    `reading` gives a table's own options, such as {"stacks": {"columns": {"Q": "SO2 (lb/h)"}}}.
    `client` is a Dask client; `progress` is told how many receptors are done, and of how many.

    >>> stack = dict(east=[0], north=[0], Q=[100], h_s=[30], d=[1.5], v=[12], T_s=[400])
    >>> hour = dict(time=["2024-06-01 13:00"], wind_from=[270], u10=[4], stability=["C"])
    >>> site = run_site(stack, hour, dict(east=[900, -900], north=[0, 0]), T_a=293, h_mix=800)
    >>> (site.chi_1h * 1e6).round(1).tolist()
    [602.8, 0.0]
    """
    if (receptors is None) == (grid is None):
        raise ValueError("give receptors or a grid, and not both")
    z = _number("z", z, "m", low=0)
    findings = _doubts_of_unit("limit", limit) + _doubts_of_unit("background", background)
    limit = _number("limit", limit, "g/m³")
    background = _number("background", background, "g/m³", low=0) or 0.0
    averaging = _choice("averaging", averaging, PERIODS)
    land = _choice("land", land, LANDS) if land else None
    weather_options = WeatherOptions(
        location=Location(
            _number("latitude", latitude, "degree", -90, 90),
            _number("longitude", longitude, "degree", -180, 360),
            _number("utc_offset", utc_offset, "hour", -12, 14),
        ),
        times=_choice("times", times, get_args(ClockKind)) if times else None,
        stamps=_choice("stamps", stamps, get_args(Mark)) if stamps else None,
        anemometer_height=_number(
            "anemometer_height", anemometer_height, "m", *RANGES["anemometer_height"][:2]
        ),
        T_a=_number("T_a", T_a, "K", *RANGES["T_a"][:2]),
        h_mix=_number("h_mix", h_mix, "m", low=10),
        judges_days=averaging == "24h",
    )
    options = _options_by_table(reading or {})

    with _naming("stacks"):
        sources = places.read_site_stacks(plain_columns(stacks), land, pollutant, options["stacks"])
    lands = [LANDS[index] for index in np.unique(sources.stacks.land)]
    with _naming("weather"):
        table, meanings = plain_columns(weather), standard_names(weather)
        record = read_weather(table, lands, weather_options, options["weather"], meanings)
    if receptors is None:
        targets = places.lay_grid(_in_si("grid", grid, "m"), sources.stacks, z or 0.0)
    else:
        with _naming("receptors"):
            targets = places.read_receptors(plain_columns(receptors), z, options["receptors"])
    on_receptors = targets.findings + places.check_map(sources, targets)

    threshold = math.inf if limit is None else limit - background
    points, hours = targets.receptors, record.hours
    found = tally(sources.stacks, hours, points, threshold, client, progress)
    if not np.isfinite(found["chi_period"]).all():
        raise ArithmeticError("a concentration is not finite; check the stacks for absurd values")
    chi = found[f"chi_{averaging}"]
    over = chi > threshold if averaging == "period" else found[f"over_{averaging}"]

    def exceeds(others: Receptors) -> Mask:
        return tally(sources.stacks, hours, others, client=client)[f"chi_{averaging}"] > threshold

    on_hours = dict.fromkeys(doubts.of_hours(sources.stacks, hours, points, averaging))
    if targets.shape and chi.any():
        passes = limit is not None and not over.any()
        on_receptors += doubts.of_grid(sources.stacks, points, chi, exceeds if passes else None)
    elif sources.stacks.Q.any() and not chi.any():
        on_receptors.append(doubt("no plume reaches any receptor in any hour"))
    findings += [finding.about("stacks") for finding in sources.findings]
    findings += [finding.about("weather") for finding in (*record.findings, *on_hours)]
    findings += [finding.about("receptors") for finding in on_receptors]
    east, north = sources.stacks.east.tolist(), sources.stacks.north.tolist()
    return SiteResult(
        *points,
        chi_1h=found["chi_1h"].copy(),
        time_1h=found["time_1h"].copy(),
        chi_24h=found["chi_24h"].copy(),
        time_24h=found["time_24h"].copy(),
        chi_period=found["chi_period"].copy(),
        exceedances=None if limit is None else over.astype(int),
        limit=limit,
        averaging=averaging,
        background=background,
        hours={"used": len(hours.start), "calm": record.calm, "missing": record.missing},
        findings=findings,
        names=targets.names,
        shape=targets.shape,
        stacks=list(zip(sources.names, east, north, strict=True)),
        classes=record.by_class,
        utc_offset=record.utc_offset,
    )


def _choice(name: str, value: object, among: Collection[_Name]) -> _Name:
    for option in among:
        if str(value).lower() == option:
            return option
    raise ValueError(f"{name} must be one of {', '.join(among)}, but is {value!r}")


def _options_by_table(reading: Mapping[str, TableOptions]) -> dict[str, TableOptions]:
    options = {name: TableOptions() for name in TABLES}
    for name, given in reading.items():
        for key in given:
            _choice(f"a key of reading[{name!r}]", key, TableOptions.__annotations__)
        options[_choice("a key of reading", name, TABLES)] = given
    return options


def _is_quantity(value: object) -> bool:
    return has_unit(value) or has_unit(getattr(value, "data", None))


def _stated_unit(value: object) -> str:
    return str(getattr(value, "attrs", {}).get("units") or "")


def _in_si(name: str, value: object, unit: str) -> Floats:
    """As in the tables, a units attribute is converted."""
    array = FINITE.measured_in(unit).array(name, value)
    if _is_quantity(value) or not _stated_unit(value):
        return array
    stated = re.sub("^degrees?_(north|east)$", "degree", _stated_unit(value))  # as CF has them
    try:
        return units.unit(stated, _KINDS[unit]).to_si(array) / units.measure(
            f"1 {unit}", _KINDS[unit]
        )
    except ValueError as error:
        raise ValueError(f"{name}: {error}") from None


def _number(
    name: str, value: object, unit: str, low: float = math.ulp(0), high: float = math.inf
) -> float | None:
    """An optional argument, which by default must be positive."""
    if value is None:
        return None
    number = np.asarray(_in_si(name, value, unit))
    if number.size == 1 and low <= number.item() <= high and np.isfinite(number):
        return float(number.item())
    if low in (0, math.ulp(0)):
        wanted = "finite and positive" if low else "finite and not negative"
    else:
        wanted = f"from {low:g} to {high:g}" if high < math.inf else f"at least {low:g}"
        wanted += f" ({unit})"
    raise ValueError(f"{name} must be one number, {wanted}, but is {value!r:.60}")


def _doubts_of_unit(name: str, value: object) -> list[Finding]:
    """Every site passes a limit in µg/m³ that is taken for g/m³."""
    if _is_quantity(value) or _stated_unit(value):
        return []
    number = _number(name, value, "g/m³", low=0) or 0
    if number <= _HIGHEST_LIMIT:
        return []
    question = f"{name} is {number:g} g/m³, which is very high. Is it in µg/m³?"
    warn_of_unit(question)
    return [doubt(f"{question} If not, give it as a Pint quantity").about("arguments")]


@contextlib.contextmanager
def _naming(table: str) -> Iterator[None]:
    """Reword the reader's errors for a command that has three tables."""
    try:
        yield
    except ValueError as error:
        message = re.sub("^the table", table, str(error))
        raise ValueError(re.sub('(--column|--ignore) "', rf'\1 "{table}.', message)) from None
