"""A site's concentrations in real weather."""

import contextlib
import math
import re
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from typing import Any, ClassVar

import numpy as np

from symplume.apps.screening.plume import LANDS
from symplume.apps.site import doubts, places
from symplume.apps.site.clock import STAMPS
from symplume.apps.site.columns import plain_columns, standard_names
from symplume.apps.site.plumes import Receptors
from symplume.apps.site.result import PERIODS, SiteResult
from symplume.apps.site.tally import tally
from symplume.apps.site.weather import read_weather
from symplume.apps.tables import units
from symplume.numeric.arrays.arguments import FINITE
from symplume.numeric.arrays.bare import has_unit, warn_of_unit

TABLES = ("stacks", "weather", "receptors")
_KINDS = {"m": "length", "K": "temperature", "g/m³": "concentration"}
_HIGHEST_LIMIT = 0.1  # g/m³; that of carbon monoxide is 0.04


class StatedConcentration(float):
    """In g/m³ for certain, however high it is."""

    attrs: ClassVar = {"units": "g/m³"}


def _choice(name: str, value: Any, among: Collection[str]) -> str:
    if str(value).lower() not in among:
        raise ValueError(f"{name} must be one of {', '.join(among)}, but is {value!r}")
    return str(value).lower()


def _is_quantity(value: Any) -> bool:
    return has_unit(value) or has_unit(getattr(value, "data", None))


def _stated_unit(value: Any) -> Any:
    return getattr(value, "attrs", {}).get("units")


def _in_si(name: str, value: Any, unit: str) -> np.ndarray:
    """As in the tables, a units attribute is converted."""
    array = FINITE.measured_in(unit).array(name, value)
    if not _is_quantity(value) and (stated := _stated_unit(value)):
        try:
            return np.asarray(units.unit(str(stated), _KINDS[unit]).to_si(array))
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    return array


def _number(name: str, value: Any, unit: str, least: float = math.ulp(0)) -> float:
    number = _in_si(name, value, unit)
    if number.size != 1 or not least <= number.item() < math.inf:
        sign = "positive" if least else "not negative"
        raise ValueError(f"{name} must be one number, finite and {sign}, but is {value!r:.60}")
    return float(number.item())


def _doubts_of_unit(name: str, value: Any) -> list[str]:
    """Every site passes a limit in µg/m³ that is taken for g/m³."""
    if value is None or _is_quantity(value) or _stated_unit(value):
        return []
    if (number := _number(name, value, "g/m³", 0)) <= _HIGHEST_LIMIT:
        return []
    question = f"{name} is {number:g} g/m³, which is very high. Is it in µg/m³?"
    warn_of_unit(question)
    return [f"doubt: {question} If not, give it as a Pint quantity"]


@contextlib.contextmanager
def _naming(table: str) -> Iterator[None]:
    """The reader's errors do not know that there are three tables."""
    try:
        yield
    except ValueError as error:
        message = re.sub("^the table", table, str(error))
        raise ValueError(re.sub('(--column|--ignore) "', rf'\1 "{table}.', message)) from None


def run_site(
    stacks: Any,
    weather: Any,
    receptors: Any = None,
    *,
    grid: Sequence[float] | None = None,
    z: float | None = None,
    land: str | None = None,
    pollutant: str | None = None,
    limit: float | None = None,
    averaging: str = "1h",
    background: float = 0,
    stamps: str | None = None,
    T_a: float | None = None,
    h_mix: float | None = None,
    reading: Mapping[str, Mapping[str, Any]] | None = None,
    client: Any = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> SiteResult:
    """Each receptor's highest 1-hour and 24-hour values, and its mean (g/m³), by EPA's ISCST3.

    Each table is a file, a DataFrame, a Dataset or a mapping of columns. In place of `receptors`,
    `grid` is (reach, step) around the stacks, or (west, east, south, north, step), in metres. `z`,
    `land`, `T_a` and `h_mix` stand in where a table gives none. `limit` holds for the `averaging`
    time ("1h", "24h" or "period"), after `background` is added. `stamps` says whether a time is
    its hour's "start" or "end". `pollutant` chooses among the stacks' rows. `reading` gives a
    table's own options, such as {"stacks": {"sheet": "2024", "columns": {"Q": "SO2 (lb/h)"}}}.
    `client` is a Dask client; `progress` is told how many receptors are done, and of how many.

    >>> stack = dict(east=[0], north=[0], Q=[100], h_s=[30], d=[1.5], v=[12], T_s=[400])
    >>> hour = dict(time=["2024-06-01 13:00"], wind_from=[270], u10=[4], stability=["C"])
    >>> site = run_site(stack, hour, dict(east=[900, -900], north=[0, 0]), T_a=293, h_mix=800)
    >>> (site.chi_1h * 1e6).round(1).tolist()
    [602.8, 0.0]
    """
    if (receptors is None) == (grid is None):
        raise ValueError("give receptors or a grid, and not both")
    z = None if z is None else _number("z", z, "m", 0)
    stated = {"limit": limit, "background": background}
    background = _number("background", background, "g/m³", 0)
    limit, T_a, h_mix = (
        None if value is None else _number(name, value, unit)
        for name, value, unit in (
            ("limit", limit, "g/m³"),
            ("T_a", T_a, "K"),
            ("h_mix", h_mix, "m"),
        )
    )
    unsure = [doubt for name, value in stated.items() for doubt in _doubts_of_unit(name, value)]
    meanings = standard_names(weather)
    stacks, weather, receptors = map(plain_columns, (stacks, weather, receptors))
    averaging = _choice("averaging", averaging, PERIODS)
    stamps = stamps and _choice("stamps", stamps, STAMPS)
    options: dict[str, Any] = {name: {} for name in TABLES}
    options |= {
        _choice("a key of reading", key, TABLES): one for key, one in (reading or {}).items()
    }

    flags = {"land": _choice("land", land, LANDS)} if land else {}
    with _naming("stacks"):
        given: dict[str, Any] = {"pollutant": pollutant, **options["stacks"]}
        sources, stack_names, axes, said = places.read_site_stacks(stacks, flags, **given)
    lands = [LANDS[index] for index in np.unique(sources.land)]
    with _naming("weather"):
        given = {"stamps": stamps, "T_a": T_a, "h_mix": h_mix, **options["weather"]}
        record = read_weather(weather, lands, meanings, **given)
    notes = {"arguments": unsure, "stacks": said, "weather": record.notes}
    shape = names = None
    if grid is None:
        with _naming("receptors"):
            points, names, more, said = places.read_receptors(receptors, z, **options["receptors"])
        axes += more
    else:
        points, shape = places.lay_grid(_in_si("grid", grid, "m"), sources, z or 0.0)
        said = [f"a grid of {shape[1]} by {shape[0]}, {z or 0:g} m above the ground"]
    notes["receptors"] = said + places.check_distances(sources, stack_names, points)
    notes["receptors"] += places.doubts_of_map_units(axes)

    threshold = math.inf if limit is None else limit - background
    found = tally(sources, record.hours, points, threshold, client, progress)
    if not np.isfinite(found["chi_period"]).all():
        raise ArithmeticError("a concentration is not finite; check the stacks for absurd values")
    chi = found[f"chi_{averaging}"]
    over = chi > threshold if averaging == "period" else found[f"over_{averaging}"]

    def exceeds(others: Receptors) -> np.ndarray:
        return tally(sources, record.hours, others, client=client)[f"chi_{averaging}"] > threshold

    notes["weather"] += dict.fromkeys(doubts.of_hours(sources, record.hours, points, averaging))
    if shape and chi.any():
        passes = limit is not None and not over.any()
        notes["receptors"] += doubts.of_grid(sources, points, chi, exceeds if passes else None)
    elif sources.Q.any() and not chi.any():
        notes["receptors"].append("doubt: no plume reaches any receptor in any hour")
    wanted = ("chi_1h", "time_1h", "chi_24h", "time_24h", "chi_period")
    fields: dict[str, Any] = {name: found[name].copy() for name in wanted}
    return SiteResult(
        *points,
        **fields,
        exceedances=None if limit is None else over.astype(int),
        limit=limit,
        averaging=averaging,
        background=background,
        hours={"used": len(record.hours.start), "calm": record.calm, "missing": record.missing},
        notes=[f"{table}: {note}" for table, lines in notes.items() for note in lines],
        names=names,
        shape=shape,
        stacks=[*zip(stack_names, sources.east.tolist(), sources.north.tolist(), strict=True)],
    )
