"""Stacks and flares from a user's table, one for each row."""

import re
from collections.abc import Mapping, Sequence
from typing import Unpack

from symplume.apps.screening import outlets, pollutants, unread
from symplume.apps.screening.fields import FIELDS
from symplume.apps.screening.method import LANDS
from symplume.apps.screening.schedule import running_share
from symplume.apps.screening.sources import GAS, Given, Source, check_source
from symplume.apps.tables.cells import Row
from symplume.apps.tables.findings import note
from symplume.apps.tables.headers import Field, key, split_brackets
from symplume.apps.tables.numbers import is_blank
from symplume.apps.tables.reader import Table, TableOptions, read_table
from symplume.apps.tables.sheet import Column, Sheet
from symplume.apps.tables.units import LONG_PERIODS, MEAN_RATE
from symplume.numeric.arrays.unit_names import SI

AMBIENT = re.compile(r"(?i)\s*amb(ient|\.)?( temp(erature|\.)?| air)?\s*")
_COORDINATE = re.compile("[xy](m|ft|km)?$|[xy]coord|utm|east|north|lat|lon")
_BY_NAME = {field.name: field for field in FIELDS}
_SCHEDULE_HAS_GAPS = (
    "gaps in the schedule count as running time, which may understate the worst hour"
)
_SPEED_OF_SOUND = 340  # m/s
_US_UNITS = ("ft", "in", "lb", "degF")
_NAMES = ("facility", "id", "source", "stack")
_SUM = re.compile(r"(?i)(^| )((sub|grand)[ -]?)?(totals?|sum):?$")


class _RowReader:
    """Reads the cells of a row that its source needs, and no others."""

    def __init__(self, sheet: Sheet, row: Row) -> None:
        self.sheet, self.row = sheet, row
        self.given: dict[str, float | str | None] = {}
        self.errors: list[str] = []
        self.assumed: list[str] = []
        self.mean_rate_caveat = ""

    def read(self, name: str) -> float | str | None:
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

    def is_flare(self, flags: Given) -> bool:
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
        Q = self.given["Q"]
        found = self.sheet.quantity(self.row, "Q") if Q else None
        if not (Q and found and found[1].per in LONG_PERIODS):
            return
        period = found[1].per
        try:
            share, is_complete = running_share(self.sheet, self.row, period)
        except ValueError as error:
            self.errors.append(str(error))
            return
        self.given["Q"] = float(Q) / share
        if is_complete or share != 1:
            self.assumed.append(
                f"Q is spread over the {share:.1%} of the {period} that the source runs"
            )
        if not is_complete:
            self.mean_rate_caveat = MEAN_RATE.format(period) if share == 1 else _SCHEDULE_HAS_GAPS
            self.assumed.append(self.mean_rate_caveat)

    def wanted(self, flags: Given) -> list[str]:
        """The values that this row's kind of source needs."""
        if self.is_flare(flags):
            names = ["heat"]
        elif not self.filled("v") and self.filled("flow"):
            names = ["d", "T_s", "T_a", "flow"]
        elif self.read("v"):
            names = ["d", "T_s", "T_a", "v"]
        elif self.read("flow"):
            names = ["d", "T_s", "T_a", "flow"]
        else:  # a flag may give either
            names = ["d", "T_s", "T_a", "v", "flow"]
        names += ["Q", "h_s", "land"]
        return [*names, "z"] if "z" in flags or "z" in self.sheet.columns else names


def _units_assumed(sheet: Sheet) -> dict[str, str]:
    """By name, a note on each column whose unit the table does not state."""
    notes = {}
    for name, column in sheet.columns.items():
        if column.unit and column.unit_position is None:
            if column.basis:
                notes[name] = f"{name} is in {column.unit.name}, {column.basis}"
            elif column.unit_is_assumed:
                notes[name] = f"{name} is in {column.unit.name}"
    return notes


def _from_row(sheet: Sheet, row: Row, name: str, flags: Given, units: Mapping[str, str]) -> Source:
    if overflow := sheet.overflow(row):
        return Source(name, errors=[overflow])
    cells = _RowReader(sheet, row)
    wanted = cells.wanted(flags)
    for needed in (*wanted, "pollutant", "stack"):
        cells.read(needed)
    cells.spread_over_hours()
    if "pollutant" in sheet.columns and is_blank(sheet.cell(row, "pollutant")):
        cells.errors.append(f"{sheet.place(row, 'pollutant')}: is missing")
    height = sheet.cell(row, "z")
    if "z" not in flags and isinstance(height, str) and height.strip() and is_blank(height):
        cells.errors.append(f"{sheet.place(row, 'z')}: is {height!r}; for the ground, write 0")
    if cells.errors:
        return Source(name, errors=cells.errors)

    given = {needed: cells.given[needed] for needed in wanted}
    gaps = {gap: flags[gap] for gap in wanted if given[gap] is None and gap in flags}
    if cells.given.get("v") and cells.read("flow"):  # only as a check on v
        given["flow"] = cells.given["flow"]
    source = check_source(name, given | gaps, lambda key: sheet.place(row, key))
    source.flags_used, source.mean_rate_caveat = set(gaps), cells.mean_rate_caveat
    source.assumed[:0] = [
        *(units[one] for one, value in cells.given.items() if one in units and value is not None),
        *(f"{gap} is {_with_unit(gap, value)}, from the flag" for gap, value in gaps.items()),
        *cells.assumed,
    ]
    speed = sheet.columns.get("v" if given.get("v") else "flow")
    if speed and source.values.get("v", 0) > _SPEED_OF_SOUND and _is_bare(sheet, row, speed):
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


def _with_unit(name: str, value: float | str | None) -> str:
    kind = _BY_NAME[name].kind if name in _BY_NAME else "length"
    return f"{value:g} {SI[kind]}" if kind else str(value)


def _if_flare(sheet: Sheet) -> str:
    return f'for flares, say --column "heat={sheet.columns["heat_input"].header}"'


def _require(sheet: Sheet, flags: Given) -> None:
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
    has_coordinates = any(_COORDINATE.match(name) for name in names)
    if column and has_coordinates and re.match("z($|m|f)", names[column.position]):
        del sheet.columns["z"]
        sheet.notes.append(
            note(
                f"{column.header!r} stands beside coordinates, and is not used; if it is the "
                f'receptors\' height, say --column "z={column.header}"'
            )
        )


def _find_land(sheet: Sheet) -> None:
    """A column that says only urban or rural is the land, whatever its header."""
    for at in sheet.spare():
        cells = {row.cells[at] for row in sheet.rows}
        words = {key(str(cell)) for cell in cells if not is_blank(cell)}
        if not words:
            continue
        if words <= {*LANDS}:
            sheet.columns["land"] = Column(at, sheet.header[at], _BY_NAME["land"])
            return
        if re.match("(is)?urban", key(sheet.header[at])):
            sheet.notes.append(
                note(f"{sheet.header[at]!r} is not used: its cells must be urban or rural")
            )


def _note_mixed_units(sheet: Sheet) -> None:
    """A diameter without a unit, beside a height in feet, may not be in metres."""
    sizes = [sheet.columns[name] for name in ("Q", "h_s", *GAS) if name in sheet.columns]
    known = [column for column in sizes if column.unit and column.unit_position is None]
    not_si = [one for one in known if one.unit and one.unit.name.startswith(_US_UNITS)]
    sheet.notes += [
        note(
            f"{column.header!r} has no unit and is taken as SI, although {not_si[0].header!r} is "
            f'not; to change that, say --column "{column.field.name}={column.header} as UNIT"'
        )
        for column in known
        if not_si and column.is_bare
    ]


def _with_column_of(pollutant: str, field: Field) -> Field:
    """A table may have a column of Q for each pollutant, such as "SO2 emissions"."""
    own = f"(q|emis(sions?)?(rate)?)?{key(pollutant)}(emis(sions?)?)?(rate)?"
    return field._replace(spellings=f"{field.spellings}|{own}") if field.name == "Q" else field


def _name_of(sheet: Sheet, row: Row) -> str:
    labels = (sheet.cell(row, name) for name in _NAMES)
    parts = dict.fromkeys(str(cell).strip() for cell in labels if cell is not None)
    return " ".join(filter(None, parts)) or f"row {row.number}"


def _read_extra(sheet: Sheet, row: Row, source: Source, extra: Sequence[Field]) -> None:
    for field in extra:
        try:
            found = sheet.quantity(row, field.name)
        except ValueError as error:
            source.reject(f"{sheet.place(row, field.name)}: {error}")
        else:
            source.extra[field.name] = found[1].to_si(found[0]) if found else None


def read_stacks(
    table: Table,
    flags: Given,
    *,
    extra: Sequence[Field] = (),
    pollutant: str | None = None,
    mixed: bool = False,
    **options: Unpack[TableOptions],
) -> tuple[Sheet, list[Source]]:
    """A table, and a source for each row, at the row's own rate and with its `extra` columns.

    `flags` give values for blank cells and absent columns. Unless they may be `mixed`, the rows of
    a table with several pollutants are skipped but for one `pollutant`.
    """
    fields = [*FIELDS, *extra]
    if pollutant and key(pollutant):
        fields = [_with_column_of(pollutant, field) for field in fields]
    sheet = read_table(table, fields, **options)
    flags = {name: value for name, value in flags.items() if value is not None}
    _require(sheet, flags)
    if "z" not in map(str.lower, options.get("columns") or ()):
        _drop_elevation(sheet)
    if "land" not in sheet.columns:
        _find_land(sheet)
    _note_mixed_units(sheet)
    skipped = pollutants.other_pollutants(sheet, pollutant, mixed)
    outlet_errors, outlet_warnings = outlets.errors_by_row(sheet), outlets.warnings_by_row(sheet)
    units, sources = _units_assumed(sheet), []
    for row in sheet.rows:
        name = _name_of(sheet, row)
        if row.number in skipped and not sheet.overflow(row):
            source = Source(name, skipped=True)
        elif row.number in outlet_errors:
            source = Source(name, errors=[outlet_errors[row.number]])
        else:
            source = _from_row(sheet, row, name, flags, units)
        if _SUM.search(name):
            source.warnings.append(
                f"{sheet.place(row)}: {name!r} looks like a sum, and not a source"
            )
        if source.values:
            if row.number in outlet_warnings:
                source.warnings.append(outlet_warnings[row.number])
            _read_extra(sheet, row, source, extra)
        sources.append(source)
    caveats = sorted({source.mean_rate_caveat for source in sources} - {""})
    sheet.notes += [*map(note, caveats), *unread.of_stacks(sheet, has_mean_rates=bool(caveats))]
    return sheet, sources
