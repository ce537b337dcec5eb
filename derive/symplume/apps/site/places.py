"""Stacks and receptors on a map, in metres east and north."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from symplume.apps.screening import unread
from symplume.apps.screening.fields import ABOVE_GROUND
from symplume.apps.screening.method import LANDS, as_stack
from symplume.apps.screening.pollutants import NearMiss
from symplume.apps.screening.sources import Source
from symplume.apps.screening.stacks import read_stacks
from symplume.apps.site.plumes import Receptors, Stacks
from symplume.apps.tables.cells import Row
from symplume.apps.tables.findings import Finding, doubt, note, warning
from symplume.apps.tables.numbers import is_blank
from symplume.apps.tables.reader import Field, Sheet, Table, TableOptions, read_table
from symplume.apps.tables.sheet import Column
from symplume_generated._support import Floats

MOST_RECEPTORS = 1_000_000
USUAL_RANGE = 50_000  # m, for which a steady plume is meant
PLACE = (
    Field("east", "length", "(utm)?(east|easting|x|e)(utm|coord|coordinate|loc)?"),
    Field("north", "length", "(utm)?(north|northing|y|n)(utm|coord|coordinate|loc)?"),
)
RECEPTOR_FIELDS = (
    Field("id", None, "(receptor)?(id|name|no|number)|receptor|label"),
    *PLACE,
    Field(
        "z",
        "length",
        f"(z|zflag|(receptor|rec|flagpole)?(height|hgt|ht)|flagpole){ABOVE_GROUND}?|{ABOVE_GROUND}",
    ),
)
_HEIGHT = r"height|hgt|(?<![a-z])ht(?![a-z])|flag ?pole|zflag|agl|above.(the )?g"
_ALOFT = {
    rf"^(?!ground|terrain|.*(area|sea.level|m?sl\b)).*({_HEIGHT}|floor|store?y|^level$)": (
        'the height, say --column "receptors.z={}"; else give --z'
    )
}
_IN_DEGREES = re.compile(r"(?i)(?<![a-z])(lat|lon|long|lng|l[a-z]+itude)(?![a-z])")
_FARTHEST = 1_000_000  # m
_USUAL_HEIGHT, _NEAR, _FAR = 50, 20, 10_000  # m
_MOST_ERRORS = 5
_PROJECT = "give east and north in metres, such as UTM's or from any point of the site"


class SiteStacks(NamedTuple):
    stacks: Stacks
    names: list[str]
    coordinates: list[Column]  # whose units must agree with the receptors'
    findings: list[Finding]


class SiteReceptors(NamedTuple):
    receptors: Receptors
    names: list[str] | None
    shape: tuple[int, int] | None  # of a grid: its rows and columns
    coordinates: list[Column]
    findings: list[Finding]


def _require_places(sheet: Sheet) -> None:
    for name in ("east", "north"):
        headers = [sheet.columns[name].header] if name in sheet.columns else sheet.header
        for header in filter(_IN_DEGREES.search, headers):
            raise ValueError(f"{sheet.path}: column {header!r} is in degrees; {_PROJECT}")
    sheet.require("east", "north")


def _refuse_degrees(sheet: Sheet, east: Floats, north: Floats, within: float) -> None:
    """Places that differ, all `within` so many metres and away from 0, can only be degrees."""
    small, large = sorted((abs(east).max(), abs(north).max()))
    apart = max(np.ptp(east), np.ptp(north))
    if small <= 90 and 2 * apart < large <= 360 and 0 < apart < within:
        raise ValueError(
            f"{sheet.path}: east {east[0]:g} and north {north[0]:g} look like degrees of longitude "
            f"and latitude, for all the places are within {apart:.2g} m of each other; {_PROJECT}"
        )


def _coordinates(sheet: Sheet, east: Floats, north: Floats) -> list[Column]:
    """The columns whose unit matters: zeros are the same in any."""
    columns = (sheet.columns["east"], east), (sheet.columns["north"], north)
    return [column for column, values in columns if values.any() or not column.unit_is_assumed]


def read_site_stacks(
    table: Table, land: str | None, pollutant: str | None, options: TableOptions
) -> SiteStacks:
    """One bad row refuses them all, since the stacks add up."""
    flags = {"land": land} if land else {}
    sheet, sources = read_stacks(table, flags, extra=PLACE, pollutant=pollutant, **options)
    _require_places(sheet)
    kept = [pair for pair in zip(sheet.rows, sources, strict=True) if not pair[1].skipped]
    errors = [error for row, source in kept for error in _errors(sheet, row, source)]
    if len(errors) > _MOST_ERRORS:
        errors[_MOST_ERRORS:] = [f"and {len(errors) - _MOST_ERRORS} more"]
    if errors:
        raise ValueError(f"{sheet.path}: {'; '.join(errors)}")
    sources = [source for _, source in kept]
    stacks = _as_arrays(sources)
    _refuse_degrees(sheet, stacks.east, stacks.north, within=1)

    findings = sheet.findings()
    findings += [warning(text) for source in sources for text in source.warnings]
    findings += [doubt(text) for source in sources for text in source.doubts]
    if any(isinstance(finding, NearMiss) for finding in findings):
        findings.append(doubt("skipped rows may be of this pollutant; rename them, or remove them"))
    if "T_a" in sheet.columns:
        findings.append(note("the air's temperature is the weather's, and not this table's"))
    if land and all(sheet.text(row, "land") for row, _ in kept):
        findings.append(warning("--land is not used, for every stack has its own"))
    counts = [f"{(stacks.land == at).sum()} {name}" for at, name in enumerate(LANDS)]
    findings.append(note(f"sources: {', '.join(counts)}; {stacks.Q.sum():.6g} g/s in all"))
    names = [source.name for source in sources]
    return SiteStacks(stacks, names, _coordinates(sheet, stacks.east, stacks.north), findings)


def _errors(sheet: Sheet, row: Row, source: Source) -> list[str]:
    if source.errors:
        return source.errors
    absent = [name for name in ("east", "north") if source.extra[name] is None]
    return [f"{sheet.place(row, name)}: is missing" for name in absent]


def _as_arrays(sources: Sequence[Source]) -> Stacks:
    def column(name: str) -> Floats:
        return np.array([source.number(name) for source in sources])

    gas = as_stack(*map(column, ("h_s", "d", "v", "T_s", "T_a", "heat")))
    land = np.array([LANDS.index(source.values["land"]) for source in sources])
    h_s, d, v, T_s = (np.asarray(values) for values in (gas.h_s, gas.d, gas.v, gas.T_s))
    return Stacks(column("east"), column("north"), column("Q"), land, h_s, d, v, T_s)


def read_receptors(table: Table, z: float | None, options: TableOptions) -> SiteReceptors:
    """`z` is the height of those that give none."""
    sheet = read_table(table, RECEPTOR_FIELDS, **options)
    _require_places(sheet)
    east, north, heights = np.array([_receptor(sheet, row, z) for row in sheet.rows]).T
    _refuse_degrees(sheet, east, north, within=2)
    names = [sheet.text(row, "id") or "" for row in sheet.rows] if "id" in sheet.columns else None
    if names and re.fullmatch(r"(?i)(grand )?(totals?|sum):?", names[-1]):
        place = sheet.place(sheet.rows[-1], "id")
        raise ValueError(f"{sheet.path}: {place}: a total is no receptor; delete or rename it")
    findings = sheet.findings()
    findings += [warning(text) for text in unread.notes_on(sheet, unread.BACKGROUND)]
    findings += _findings_on_heights(sheet, heights, z)
    receptors = Receptors(east.copy(), north.copy(), np.nan_to_num(heights, nan=z or 0))
    return SiteReceptors(receptors, names, None, _coordinates(sheet, east, north), findings)


def _receptor(sheet: Sheet, row: Row, z: float | None) -> list[float]:
    """East, north, and the height or NaN."""
    if overflow := sheet.overflow(row):
        raise ValueError(f"{sheet.path}: {overflow}")
    values = []
    for name in Receptors._fields:
        try:
            value = sheet.in_si(row, name)
            if value is None and name != "z":
                raise ValueError("is missing")
            if value is not None and value < 0 and name == "z":
                raise ValueError("must not be negative: it is the height above the ground")
            if value is None and z is None and _says_unknown(sheet, row):
                raise ValueError(
                    f"is {sheet.text(row, 'z')!r}; give the height, or --z for all such"
                )
        except ValueError as error:
            raise ValueError(f"{sheet.path}: {sheet.place(row, name)}: {error}") from None
        values.append(np.nan if value is None else value)
    return values


def _says_unknown(sheet: Sheet, row: Row) -> bool:
    """Whether the height is a word such as NA, where others are given."""
    if sheet.text(row, "z") is None:
        return False
    return any(not is_blank(sheet.cell(other, "z")) for other in sheet.rows)


def _findings_on_heights(sheet: Sheet, heights: Floats, z: float | None) -> list[Finding]:
    findings = []
    blank = np.flatnonzero(np.isnan(heights))
    if blank.size and z is None:
        findings += [doubt(text) for text in unread.notes_on(sheet, _ALOFT)]
    if "z" not in sheet.columns:
        return findings
    if blank.size:
        findings.append(
            note(f"receptors with no z are {z or 0:g} m above the ground: {blank.size}")
        )
    elif z is not None:
        findings.append(warning("--z is not used, for every receptor has its own"))
    if blank.size and z is None and (heights > 0).any():
        place = sheet.place(sheet.rows[blank[0]], "z")
        findings.append(doubt(f"{place} is empty, though others are given; fill it, or give --z"))
    header, highest = sheet.columns["z"].header, np.nan_to_num(heights).max()
    if highest > _USUAL_HEIGHT and not re.search(_HEIGHT, header.lower()):
        findings.append(
            doubt(
                f"{header!r} reaches {highest:g} m, like the ground's elevation; remove it, or if "
                "it is the height above the ground, name it flagpole"
            )
        )
    return findings


def lay_grid(grid: Floats, stacks: Stacks, z: float) -> SiteReceptors:
    """The receptors run row by row from the south-west."""
    if np.shape(grid) not in ((2,), (5,)) or not np.isfinite(grid).all() or grid[-1] <= 0:
        raise ValueError(
            "grid must be REACH, STEP around the stacks, or WEST, EAST, SOUTH, NORTH, STEP, with a "
            "positive STEP"
        )
    *extent, step = map(float, grid)

    def steps_in(length: float) -> float:
        return np.floor(length / step + 1e-9)

    def around(coordinates: Floats, reach: float) -> tuple[float, float]:
        middle = step * np.round((coordinates.min() + coordinates.max()) / 2 / step)
        return middle - step * steps_in(reach), middle + step * steps_in(reach)

    if len(extent) == 1:
        extent = [*around(stacks.east, extent[0]), *around(stacks.north, extent[0])]
    west, east, south, north = extent
    columns, rows = steps_in(east - west) + 1, steps_in(north - south) + 1
    if not min(columns, rows) >= 2:
        raise ValueError(
            "grid must be at least one step across, from west to east and south to north"
        )
    if columns * rows > MOST_RECEPTORS:
        raise ValueError(
            f"grid has {columns * rows:.3g} receptors, more than the limit of {MOST_RECEPTORS:,}; "
            "take a longer step"
        )
    if step < 1:
        raise ValueError(f"grid has a step of {step:g} m; if it is in degrees, {_PROJECT}")
    easts, norths = np.meshgrid(west + step * np.arange(columns), south + step * np.arange(rows))
    receptors = Receptors(easts.ravel(), norths.ravel(), np.full(easts.size, z))
    described = note(f"a grid of {columns:.0f} by {rows:.0f}, {z:g} m above the ground")
    return SiteReceptors(receptors, None, (int(rows), int(columns)), [], [described])


def check_map(sources: SiteStacks, targets: SiteReceptors) -> list[Finding]:
    """Refuse stacks and receptors that cannot be on one map, and question doubtful ones."""
    findings = _check_distances(sources, targets.receptors)
    place = np.array([sources.stacks.east, sources.stacks.north])
    is_one_place = not np.ptp(place, axis=1).any()
    if is_one_place and abs(place).max() <= 180 and (place != place.round(3)).all():
        findings.append(
            warning(
                f"east {place[0, 0]:g} and north {place[1, 0]:g} are taken as metres; if they are "
                f"degrees, {_PROJECT}"
            )
        )
    coordinates = sources.coordinates + targets.coordinates
    bare = [column for column in coordinates if column.is_bare]
    not_metres = [column for column in coordinates if column.unit and column.unit.name != "m"]
    if bare and not_metres:
        findings.append(
            doubt(
                f"{bare[0].header!r} is taken as metres, but {not_metres[0].header!r} is not; put "
                "the unit in every header"
            )
        )
    return findings


def _check_distances(sources: SiteStacks, receptors: Receptors) -> list[Finding]:
    farthest = 0.0
    to_nearest_stack = np.full(len(receptors.east), np.inf)
    stacks = sources.stacks
    for name, east, north in zip(sources.names, stacks.east, stacks.north, strict=True):
        distance = np.hypot(receptors.east - east, receptors.north - north)
        farthest = max(farthest, distance.max())
        to_nearest_stack = np.minimum(to_nearest_stack, distance)
        if farthest > _FARTHEST or distance.min() > 2 * USUAL_RANGE:
            at = distance.argmax() if farthest > _FARTHEST else distance.argmin()
            raise ValueError(
                f"the stack {name!r} is {distance[at] / 1000:.4g} km from the receptor at "
                f"{receptors.east[at]:.10g}, {receptors.north[at]:.10g}; stacks and receptors must "
                "be in metres from one origin, and not in degrees"
            )
    findings = []
    if to_nearest_stack.max() < _NEAR:
        findings.append(doubt(f"every receptor is within {_NEAR} m of a stack; are they in km?"))
    if to_nearest_stack.min() > _FAR:
        findings.append(
            warning(
                f"no receptor is within {to_nearest_stack.min() // 1000:.0f} km of a stack; check "
                "that both have the same unit and origin"
            )
        )
    if farthest > USUAL_RANGE:
        findings.append(
            warning(
                f"a receptor is {farthest / 1000:.0f} km from a stack; a steady plume is not "
                f"meant for more than {USUAL_RANGE // 1000} km"
            )
        )
    return findings
