"""Stacks and receptors on a map, in metres east and north."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from symplume.apps.screening import unread
from symplume.apps.screening.api import as_stack
from symplume.apps.screening.fields import ABOVE_GROUND
from symplume.apps.screening.plume import LANDS
from symplume.apps.screening.pollutants import NEAR_MISS
from symplume.apps.screening.sources import Source
from symplume.apps.screening.stacks import read_stacks
from symplume.apps.site.plumes import Receptors, Stacks
from symplume.apps.tables.reader import Field, Sheet, read_table
from symplume.apps.tables.sheet import Column

MOST_RECEPTORS = 1_000_000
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
_USUAL_RANGE, _FARTHEST = 50_000, 1_000_000  # m
_USUAL_HEIGHT, _NEAR, _FAR = 50, 20, 10_000  # m
_PROJECT = "give east and north in metres, such as UTM's or from any point of the site"


def _require_places(sheet: Sheet) -> None:
    for name in ("east", "north"):
        headers = [sheet.columns[name].header] if name in sheet.columns else sheet.header
        for header in headers:
            if re.search(r"(?i)(?<![a-z])(lat|lon|long|lng|l[a-z]+itude)(?![a-z])", header):
                raise ValueError(f"{sheet.path}: column {header!r} is in degrees; {_PROJECT}")
    sheet.require("east", "north")


def _refuse_degrees(sheet: Sheet, east: np.ndarray, north: np.ndarray, spread: float) -> None:
    """Places that differ, all within `spread` metres and away from 0, can only be degrees."""
    small, large = sorted((abs(east).max(), abs(north).max()))
    apart = max(np.ptp(east), np.ptp(north))
    if small <= 90 and 2 * apart < large <= 360 and 0 < apart < spread:
        raise ValueError(
            f"{sheet.path}: east {east[0]:g} and north {north[0]:g} look like degrees of longitude "
            f"and latitude, for all the places are within {apart:.2g} m of each other; {_PROJECT}"
        )


def _map_columns(sheet: Sheet, east: np.ndarray, north: np.ndarray) -> list[Column]:
    """Those whose unit matters."""
    columns = (sheet.columns["east"], east), (sheet.columns["north"], north)
    return [column for column, values in columns if values.any() or not column.unit_is_assumed]


def doubts_of_map_units(columns: Sequence[Column]) -> list[str]:
    """A coordinate without a unit, beside one that is not in metres, may not be in metres."""
    bare = [one for one in columns if one.is_bare]
    others = [one for one in columns if one.unit and one.unit.name != "m"]
    if not (bare and others):
        return []
    return [
        f"doubt: {bare[0].header!r} is taken as metres, but {others[0].header!r} is not; put the "
        "unit in every header"
    ]


def read_site_stacks(
    source: Any, flags: Mapping[str, Any], **options: Any
) -> tuple[Stacks, list[str], list[Column], list[str]]:
    """The stacks, their names, the map's columns, and notes. One bad row refuses them all."""
    sheet, sources = read_stacks(source, flags, extra=PLACE, **options)
    _require_places(sheet)
    errors, kept = [], []
    for row, one in zip(sheet.rows, sources, strict=True):
        if not one.skipped:
            kept.append(one)
            errors += one.errors or [
                f"{sheet.place(row, name)}: is missing"
                for name in ("east", "north")
                if one.extra[name] is None
            ]
    if errors:
        more = f"; and {len(errors) - 5} more" * (len(errors) > 5)
        raise ValueError(f"{sheet.path}: {'; '.join(errors[:5])}{more}")
    stacks = _as_arrays(kept)
    _refuse_degrees(sheet, stacks.east, stacks.north, 1)
    notes = [*sheet.how_read(), *(f"warning: {text}" for one in kept for text in one.warnings)]
    notes += [f"doubt: {text}" for one in kept for text in one.doubts]
    if any(note.startswith(NEAR_MISS) for note in notes):
        notes.append("doubt: skipped rows may be of this pollutant; rename them, or remove them")
    if "T_a" in sheet.columns:
        notes.append("the air's temperature is the weather's, and not this table's")
    lands_given = (
        sheet.value(row, "land")
        for row, one in zip(sheet.rows, sources, strict=True)
        if not one.skipped
    )
    if "land" in flags and all(lands_given):
        notes.append("warning: --land is not used, for every stack has its own")
    lands = [f"{(stacks.land == LANDS.index(land)).sum()} {land}" for land in LANDS]
    notes.append(f"sources: {', '.join(lands)}; {stacks.Q.sum():.6g} g/s in all")
    return stacks, [one.name for one in kept], _map_columns(sheet, *stacks[:2]), notes


def _as_arrays(sources: Sequence[Source]) -> Stacks:
    def column(name: str) -> np.ndarray:
        return np.array([(one.values | one.extra)[name] for one in sources], dtype=float)

    gas = as_stack(*map(column, ("h_s", "d", "v", "T_s", "T_a", "heat")))
    land = np.array([LANDS.index(one.values["land"]) for one in sources])
    return Stacks(column("east"), column("north"), column("Q"), land, *gas[:4])


def read_receptors(
    source: Any, z: float | None, **options: Any
) -> tuple[Receptors, list[str] | None, list[Column], list[str]]:
    """The receptors, any names, the map's columns, and notes. `z` is for those that give none."""
    sheet = read_table(source, RECEPTOR_FIELDS, **options)
    _require_places(sheet)
    table = np.empty((3, len(sheet.rows)))
    blank = 0  # receptors with no z
    for at, row in enumerate(sheet.rows):
        if overflow := sheet.overflow(row):
            raise ValueError(f"{sheet.path}: {overflow}")
        for name, column in zip(Receptors._fields, table, strict=True):
            try:
                value = sheet.value(row, name)
                if value is None and name != "z":
                    raise ValueError("is missing")
                if name == "z" and (value or 0) < 0:
                    raise ValueError("must not be negative: it is the height above the ground")
            except ValueError as error:
                raise ValueError(f"{sheet.path}: {sheet.place(row, name)}: {error}") from None
            column[at] = (z or 0) if value is None else value
            blank += value is None
    _refuse_degrees(sheet, table[0], table[1], 2)
    names = [sheet.value(row, "id") or "" for row in sheet.rows] if "id" in sheet.columns else None
    if names and re.fullmatch(r"(?i)(grand )?(totals?|sum):?", names[-1]):
        place = sheet.place(sheet.rows[-1], "id")
        raise ValueError(f"{sheet.path}: {place}: a total is no receptor; delete or rename it")
    notes = sheet.how_read()
    notes += [f"warning: {note}" for note in unread.notes_on(sheet, unread.BACKGROUND)]
    if blank and z is None:
        notes += [f"doubt: {note}" for note in unread.notes_on(sheet, _ALOFT)]
    if "z" in sheet.columns and blank:
        notes.append(f"receptors with no z are {z or 0:g} m above the ground: {blank}")
    elif "z" in sheet.columns and z is not None:
        notes.append("warning: --z is not used, for every receptor has its own")
    header = sheet.columns["z"].header if "z" in sheet.columns else "height"
    if table[2].max() > _USUAL_HEIGHT and not re.search(_HEIGHT, header.lower()):
        notes.append(
            f"doubt: {header!r} reaches {table[2].max():g} m, like the ground's elevation; remove "
            "it, or if it is the height above the ground, name it flagpole"
        )
    return Receptors(*table), names, _map_columns(sheet, *table[:2]), notes


def lay_grid(grid: np.ndarray, stacks: Stacks, z: float) -> tuple[Receptors, tuple[int, int]]:
    """The receptors, row by row from the south-west, and the numbers of rows and columns."""
    if np.shape(grid) not in ((2,), (5,)) or not np.isfinite(grid).all() or grid[-1] <= 0:
        raise ValueError(
            "grid must be REACH, STEP around the stacks, or WEST, EAST, SOUTH, NORTH, STEP, with a "
            "positive STEP"
        )
    *edges, step = map(float, grid)
    if len(edges) == 1:
        reach = step * np.floor(edges[0] / step + 1e-9)
        middles = (step * np.round((side.min() + side.max()) / 2 / step) for side in stacks[:2])
        edges = [middle + way * reach for middle in middles for way in (-1, 1)]
    sides = (edges[:2], edges[2:])
    columns, rows = (np.floor((high - low) / step + 1e-9) + 1 for low, high in sides)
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
    east, north = np.meshgrid(
        edges[0] + step * np.arange(columns), edges[2] + step * np.arange(rows)
    )
    return Receptors(east.ravel(), north.ravel(), np.full(east.size, z)), (int(rows), int(columns))


def check_distances(stacks: Stacks, names: Sequence[str], receptors: Receptors) -> list[str]:
    """Refuse places that cannot be on one map; warn of doubtful ones."""
    farthest, notes = 0.0, []
    nearest = np.full(len(receptors.east), np.inf)  # stack, from each receptor
    for name, east, north in zip(names, stacks.east, stacks.north, strict=True):
        distance = np.hypot(receptors.east - east, receptors.north - north)
        farthest = max(farthest, distance.max())
        nearest = np.minimum(nearest, distance)
        if farthest > _FARTHEST or distance.min() > 2 * _USUAL_RANGE:
            at = distance.argmax() if farthest > _FARTHEST else distance.argmin()
            raise ValueError(
                f"the stack {name!r} is {distance[at] / 1000:.4g} km from the receptor at "
                f"{receptors.east[at]:.10g}, {receptors.north[at]:.10g}; stacks and receptors must "
                "be in metres from one origin, and not in degrees"
            )
    if nearest.max() < _NEAR:
        notes.append(f"doubt: every receptor is within {_NEAR} m of a stack; are they in km?")
    if nearest.min() > _FAR:
        notes.append(
            f"warning: no receptor is within {nearest.min() // 1000:.0f} km of a stack; check that "
            "both have the same unit and origin"
        )
    if farthest > _USUAL_RANGE:
        notes.append(
            f"warning: a receptor is {farthest / 1000:.0f} km from a stack; a steady plume is "
            f"not meant for more than {_USUAL_RANGE // 1000} km"
        )
    places = np.array(stacks[:2])
    if (
        abs(places).max() <= 180
        and not np.ptp(places, axis=1).any()
        and (places != places.round(3)).all()
    ):
        notes.append(
            f"warning: east {places[0, 0]:g} and north {places[1, 0]:g} are taken as metres; "
            f"if they are degrees, {_PROJECT}"
        )
    return notes
