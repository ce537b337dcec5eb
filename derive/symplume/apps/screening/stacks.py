"""Stacks and flares from a user's table, one for each row."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from symplume.apps.screening import inventory, pollutants, unread
from symplume.apps.screening.fields import FIELDS
from symplume.apps.screening.plume import LANDS
from symplume.apps.screening.sources import GAS, Source, check_source
from symplume.apps.tables.cells import Row
from symplume.apps.tables.headers import Field, key, split_brackets
from symplume.apps.tables.numbers import is_blank
from symplume.apps.tables.reader import Sheet, Table, read_table
from symplume.apps.tables.sheet import Column
from symplume.apps.tables.units import LONG_PERIODS, MEAN_RATE, SI

AMBIENT = re.compile(r"(?i)\s*amb(ient|\.)?( temp(erature|\.)?| air)?\s*")
_MAP = re.compile("[xy](m|ft|km)?$|[xy]coord|utm|east|north|lat|lon")
_BY_NAME = {field.name: field for field in FIELDS}
_IN_PART = "gaps in the schedule count as running time, which may understate the worst hour"
_SONIC = 340  # m/s
_US_UNITS = ("ft", "in", "lb", "degF")
_NAMES = ("facility", "id", "source", "stack")


class _RowReader:
    """Reads the cells of a row that its source needs, and no others."""

    def __init__(self, sheet: Sheet, row: Row) -> None:
        self.sheet, self.row = sheet, row
        self.given: dict[str, Any] = {}
        self.errors: list[str] = []
        self.assumed: list[str] = []

    def read(self, name: str) -> Any:
        if name not in self.given:
            self.given[name] = None
            cell = self.sheet.cell(self.row, name)
            try:
                ambient = name == "T_s" and isinstance(cell, str) and AMBIENT.fullmatch(cell)
                self.given[name] = 0.0 if ambient else self.sheet.value(self.row, name)
            except ValueError as error:
                self.errors.append(f"{self.sheet.place(self.row, name)}: {error}")
        return self.given[name]

    def filled(self, name: str) -> bool:
        """Some tables fill their gaps with zeros."""
        cell = self.sheet.cell(self.row, name)
        return not is_blank(cell) and not re.fullmatch(r"\s*0+[.,]?0*\s*", str(cell))

    def is_flare(self, flags: Mapping[str, Any]) -> bool:
        """A flag fills a gap, but does not turn a flare into a stack or the other way round."""
        gas = [name for name in GAS if self.filled(name)]
        if self.filled("heat"):
            title = self.sheet.columns["heat"].header
            if not gas:
                return True
            if re.search("flare|release", key(title)) or self.says_flare():
                self.errors.append(
                    f"{self.sheet.place(self.row, 'heat')}: is for flares, and cannot go with "
                    f'{", ".join(gas)}; for a stack, use --ignore "{title}"'
                )
        elif not gas and self.filled("heat_input") and self.says_flare():
            self.given["heat"] = self.read("heat_input")
            return True
        return not gas and "heat" in flags

    def says_flare(self) -> bool:
        height = self.sheet.columns.get("h_s")
        cells = (*self.row.cells, height and height.header)
        return any(isinstance(cell, str) and "flare" in cell.lower() for cell in cells)

    def spread_over_hours(self) -> None:
        """A year's or a day's total is emitted while the source runs."""
        found = self.sheet.quantity(self.row, "Q") if self.given["Q"] else None
        if found and found[1].per in LONG_PERIODS:
            try:
                share, is_whole = inventory.running_share(self.sheet, self.row, found[1].per)
            except ValueError as error:
                self.errors.append(str(error))
                return
            self.given["Q"] /= share
            if is_whole or share != 1:
                self.assumed.append(
                    f"Q is spread over the {share:.1%} of the {found[1].per} that the source runs"
                )
            if not is_whole:
                self.assumed.append(MEAN_RATE.format(found[1].per) if share == 1 else _IN_PART)


def _units_assumed(sheet: Sheet) -> dict[str, str]:
    return {
        name: f"{name} is in {column.unit.name}" + f", {column.basis}" * bool(column.basis)
        for name, column in sheet.columns.items()
        if column.unit and column.unit_position is None and (column.unit_is_assumed or column.basis)
    }


def _from_row(
    sheet: Sheet, row: Row, name: str, flags: Mapping[str, Any], units: Mapping[str, str]
) -> Source:
    if overflow := sheet.overflow(row):
        return Source(name, errors=[overflow])
    cells = _RowReader(sheet, row)
    if cells.is_flare(flags):
        wanted = ["heat"]
    else:
        wanted = ["d", "T_s", "T_a", "v"]
        if not cells.read("v"):
            # A flag's speed or flow is for a row that has neither.
            wanted = [*wanted[:3], "flow"] if cells.read("flow") else [*wanted, "flow"]
    wanted += ["Q", "h_s", "land", *["z"] * ("z" in flags or "z" in sheet.columns)]
    for needed in (*wanted, "pollutant", "stack"):
        cells.read(needed)
    cells.spread_over_hours()
    if "pollutant" in sheet.columns and is_blank(sheet.cell(row, "pollutant")):
        cells.errors.append(f"{sheet.place(row, 'pollutant')}: is missing")
    if cells.errors:
        return Source(name, errors=cells.errors)

    given = {needed: cells.given[needed] for needed in wanted}
    gaps = {gap: flags[gap] for gap in wanted if given[gap] is None and gap in flags}
    if cells.given.get("v") and cells.read("flow"):  # only as a check on v
        given["flow"] = cells.given["flow"]
    source = check_source(name, given | gaps, lambda key: sheet.place(row, key))
    source.assumed[:0] = [
        *(units[one] for one, value in cells.given.items() if one in units and value is not None),
        *(f"{gap} is {_with_unit(gap, value)}, from the flag" for gap, value in gaps.items()),
        *cells.assumed,
    ]
    speed = sheet.columns.get("v" if given.get("v") else "flow")
    if speed and source.values.get("v", 0) > _SONIC and _is_bare(sheet, row, speed):
        source.doubts.append(
            f"{sheet.place(row, speed.field.name)} has no unit, and in SI the gas is faster than "
            f'sound; say --column "{speed.field.name}={speed.header} as UNIT"'
        )
    if source.errors and cells.filled("heat_input") and not any(map(cells.filled, GAS)):
        source.errors.append(f"{sheet.place(row)}: {_if_flare(sheet)}")
    return source


def _is_bare(sheet: Sheet, row: Row, column: Column) -> bool:
    cell = row.cells[column.position]
    return column.is_bare and not is_blank(cell) and not sheet.number(cell)[1]


def _with_unit(name: str, value: Any) -> str:
    kind = _BY_NAME[name].kind if name in _BY_NAME else "length"
    return f"{value:g} {SI[kind]}" if kind else str(value)


def _if_flare(sheet: Sheet) -> str:
    return f'for flares, say --column "heat={sheet.columns["heat_input"].header}"'


def _require(sheet: Sheet, flags: Mapping[str, Any]) -> None:
    """Refuse a file in which no row could be read."""
    needed = ["Q", "h_s"]
    if not {"heat", "heat_input"} & {*sheet.columns, *flags}:
        needed += ["d", "T_s"]
        speeds = [name for name in ("v", "flow") if name in sheet.columns]
        if not {"v", "flow"} & {*flags} and all(sheet.columns[name].fault for name in speeds):
            needed.append(speeds[0] if speeds else "v")
    sheet.require(*(name for name in needed if name in sheet.columns or name not in flags))


def _drop_elevation(sheet: Sheet) -> None:
    """Beside map coordinates, a bare z is the ground's elevation and no receptor's height."""
    names = [key(split_brackets(text)[0]) for text in sheet.header]
    column = sheet.columns.get("z")
    if column and names[column.position][:2] in ("z", "zm", "zf") and any(map(_MAP.match, names)):
        del sheet.columns["z"]
        sheet.notes.append(
            f"{column.header!r} stands beside coordinates, and is not used; if it is the "
            f'receptors\' height, say --column "z={column.header}"'
        )


def _find_land(sheet: Sheet) -> None:
    """A column that says only urban or rural is the land, whatever its header."""
    for at in sheet.spare() if "land" not in sheet.columns else ():
        cells = {row.cells[at] for row in sheet.rows}
        if (words := {key(str(cell)) for cell in cells if not is_blank(cell)}) <= {*LANDS}:
            if words:
                sheet.columns["land"] = Column(at, sheet.header[at], _BY_NAME["land"])
                return
        elif re.match("(is)?urban", key(sheet.header[at])):
            sheet.notes.append(
                f"{sheet.header[at]!r} is not used: its cells must be urban or rural"
            )


def _note_mixed_units(sheet: Sheet) -> None:
    """A diameter without a unit, beside a height in feet, may not be in metres."""
    sizes = [sheet.columns[name] for name in ("Q", "h_s", *GAS) if name in sheet.columns]
    known = [column for column in sizes if column.unit and column.unit_position is None]
    not_si = [one for one in known if one.unit and one.unit.name.startswith(_US_UNITS)]
    sheet.notes += [
        f"{column.header!r} has no unit and is taken as SI, although {not_si[0].header!r} is not; "
        f'to change that, say --column "{column.field.name}={column.header} as UNIT"'
        for column in known
        if not_si and column.is_bare
    ]


def read_stacks(
    table: Table,
    flags: Mapping[str, Any],
    *,
    extra: Sequence[Field] = (),
    pollutant: str | None = None,
    mixed: bool = False,
    **options: Any,
) -> tuple[Sheet, list[Source]]:
    """A table, and a source for each row, at the row's own rate and with its `extra` columns.

    `flags` give values for blank cells and absent columns. Unless they may be `mixed`, the rows of
    a table with several pollutants are skipped but for one `pollutant`.
    """
    fields = [*FIELDS, *extra]
    if pollutant and key(pollutant):  # a table may have a column for each
        own = Field(
            "Q", "emission", f"(q|emis(sions?)?(rate)?)?{key(pollutant)}(emis(sions?)?)?(rate)?"
        )
        fields = [
            field._replace(spellings=f"{field.spellings}|{own.spellings}")
            if field.name == "Q"
            else field
            for field in fields
        ]
    sheet = read_table(table, fields, **options)
    flags = {name: value for name, value in flags.items() if value is not None}
    _require(sheet, flags)
    if "z" not in map(str.lower, options.get("columns") or ()):
        _drop_elevation(sheet)
    _find_land(sheet)
    _note_mixed_units(sheet)
    skipped = pollutants.other_pollutants(sheet, pollutant, mixed)
    outlets, units, sources = inventory.odd_outlets(sheet), _units_assumed(sheet), []
    doubts = inventory.doubtful_outlets(sheet)
    for row in sheet.rows:
        labels = (sheet.cell(row, name) for name in _NAMES)
        parts = dict.fromkeys(str(cell).strip() for cell in labels if cell is not None)
        name = " ".join(filter(None, parts)) or f"row {row.number}"
        if row.number in skipped and not sheet.overflow(row):
            source = Source(name, skipped=True)
        elif row.number in outlets:
            source = Source(name, errors=[outlets[row.number]])
        else:
            source = _from_row(sheet, row, name, flags, units)
        if re.search(r"(?i)(^| )((sub|grand)[ -]?)?(totals?|sum):?$", name):
            source.warnings.append(
                f"{sheet.place(row)}: {name!r} looks like a sum, and not a source"
            )
        if source.values and row.number in doubts:
            source.warnings.append(doubts[row.number])
        for field in extra if source.values else ():
            try:
                source.extra[field.name] = sheet.value(row, field.name)
            except ValueError as error:
                source.errors.append(f"{sheet.place(row, field.name)}: {error}")
                source.values = {}
        sources.append(source)
    means = {_IN_PART, *map(MEAN_RATE.format, LONG_PERIODS)}
    said = means & {note for source in sources for note in source.assumed}
    sheet.notes += [*sorted(said), *unread.of_stacks(sheet, bool(said))]
    return sheet, sources
