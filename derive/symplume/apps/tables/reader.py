"""Finds a table in a file: its header, its rows of units, and its data."""

import itertools
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, TypeAlias, TypedDict

from symplume.apps.tables import formats
from symplume.apps.tables.cells import (
    HEADER_WITHIN,
    MOST_BYTES,
    MOST_CELLS,
    MOST_COLUMNS,
    MOST_ROWS,
    Cell,
    CellGrid,
    Columns,
    Row,
    TableError,
    grid_of,
    text_grids,
    too_long,
    too_wide,
)
from symplume.apps.tables.column_units import UnitRows, assign_units
from symplume.apps.tables.columns import find, find_chosen, match_columns, read_choices
from symplume.apps.tables.findings import Finding, note
from symplume.apps.tables.headers import Field, as_unit, field_of, might_be_unit
from symplume.apps.tables.numbers import Uncalculated, decimal_marks, is_blank, is_number
from symplume.apps.tables.sheet import ColumnError, Sheet
from symplume.extras import require
from symplume.files import read_bytes

__all__ = ["ColumnError", "Field", "Sheet", "Table", "TableOptions", "read_table"]
Table: TypeAlias = str | os.PathLike[str] | Columns
_MOST_TRIED = 20_000  # different cells that are tried as headers
_ZIP = b"PK\3\4"


class TableOptions(TypedDict, total=False):
    """The keywords of `read_table`."""

    sheet: str | None
    decimal: str | None
    columns: Mapping[str, str] | None
    ignore: Sequence[str]


class NoHeaderError(TableError):
    """No row of the file names two known columns."""


class Opened(NamedTuple):
    """A table's name, and the ways to cut it into rows, among which its header will choose."""

    path: Path
    grids: list[CellGrid]


class _Candidate(NamedTuple):
    """The likeliest header in one grid."""

    score: float
    grid: CellGrid  # its rows are those under the header
    header: Row
    above: list[Row]
    fault: ValueError | None  # matters only if this turns out to be the right grid


def read_table(
    source: Table | Opened,
    fields: Sequence[Field],
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] = (),
) -> Sheet:
    """Read a CSV or xlsx table, or one in memory.

    `columns` may say which header is which field, as "HEADER" or "HEADER as UNIT".
    """
    chosen = columns or {}
    path, grids = source if isinstance(source, Opened) else open_table(source, sheet)
    scorer = _HeaderScorer(fields, chosen)
    found, notes = _find_header(path, grids, scorer)
    table = Sheet(path, found.header.texts(), [], {}, found.grid.separator, notes=notes)
    table.guessed_encoding = found.grid.guessed_encoding
    if len(table.header) > MOST_COLUMNS:
        raise too_wide(path)
    for name in ignore:
        positions = find(table.header, name)
        if not positions:
            raise TableError(f"--ignore: {path} has no column {name!r}")
        table.ignored.update(positions)

    unit_rows = _sort_rows(table, found, _numeric_kinds(table.header, fields, chosen), scorer)
    if not table.rows:
        raise TableError(f"{path}: there are no rows under the header in row {found.header.number}")
    choices = read_choices(table, fields, chosen)
    match_columns(table, fields, choices.positions)
    assign_units(table, choices, unit_rows)
    if unit_rows.below:
        _put_units_in_headers(table, unit_rows.below[0])
    table.mark = decimal or _decimal_mark(table)
    if table.mark == ",":
        table.notes.append(note("numbers have decimal commas"))
    return table


def open_table(source: Table, sheet: str | None = None) -> Opened:
    if not isinstance(source, str | os.PathLike):
        return Opened(Path("the table"), [grid_of(source)])
    path = Path(source)
    try:
        data = read_bytes(path, MOST_BYTES)
    except ValueError as error:
        raise TableError(*error.args) from None
    if not data.startswith(_ZIP):
        return Opened(path, text_grids(path, data))
    require("openpyxl")
    from symplume.apps.tables.workbook import sheets

    return Opened(path, sheets(path, data, sheet))


def _is_comment(row: Row) -> bool:
    return isinstance(row.cells[0], str) and row.cells[0].lstrip().startswith(("#", "//"))


def _has_numbers(cells: Sequence[Cell]) -> bool:
    """One number may be a title's year; two make a row of data."""
    return sum(map(is_number, cells)) >= 2


class _HeaderScorer:
    """Counts the known columns that a row names."""

    def __init__(self, fields: Sequence[Field], chosen: Mapping[str, str]) -> None:
        self.fields, self.chosen = fields, chosen
        self._tried: dict[str, str | None] = {}

    def score(self, row: Row) -> float:
        if _has_numbers(row.cells[:MOST_COLUMNS]):
            return 0
        texts = [text[:200] for text in row.texts()[:MOST_COLUMNS] if text]
        for text in texts:
            if text not in self._tried and len(self._tried) <= _MOST_TRIED:
                self._tried[text] = self._field_name(text)
        count = len({self._tried.get(text) for text in texts} - {None})
        # A comment that lists the columns must not be taken for the header below it.
        return count - 0.5 if _is_comment(row) else count

    def _field_name(self, text: str) -> str | None:
        for name, choice in self.chosen.items():
            if find_chosen([text], choice):
                return name
        field = field_of(text, self.fields)
        return field.name if field else None


def _candidate(grid: CellGrid, scorer: _HeaderScorer) -> _Candidate:
    top: list[Row] = []
    fault = None
    try:
        top.extend(itertools.islice(grid.rows, HEADER_WITHIN))
    except ValueError as error:
        fault = error
    if not top:
        return _Candidate(0, grid, Row(0, []), [], fault)
    scores = [scorer.score(row) for row in top]
    best = max(scores)
    at = scores.index(best)
    # Of two tables on one sheet, the first must not pass for a title.
    for earlier in range(at - 1):
        if scores[earlier] >= 3 and _has_numbers(top[earlier + 1].cells):
            at = earlier
            break
    header, above, below = top[at], top[:at], top[at + 1 :]

    declared = formats.declared(str(row.cells[0]) for row in top)
    if best <= 1 and declared:  # an inventory without a header
        width = max(len(row.cells) for row in top if not _is_comment(row) or row is top[0])
        header, above, below = Row(0, [*formats.header_of(declared, width)]), [], top
        best = scorer.score(header) if width > 20 else 0
    rest = grid._replace(rows=itertools.chain(below, grid.rows))
    return _Candidate(best, rest, header, above, fault)


def _find_header(
    path: Path, grids: list[CellGrid], scorer: _HeaderScorer
) -> tuple[_Candidate, list[Finding]]:
    """The grid, and the row in it, that names the most known columns; the first on a tie."""
    tried = [_candidate(grid, scorer) for grid in grids]
    found = [candidate for candidate in tried if candidate.score > 1]
    notes = []
    if encoding := grids[0].guessed_encoding:
        guess = f"the file is not UTF-8, and is read as {encoding}"
        notes.append(note(f"{guess}; if names look wrong, save it as UTF-8"))
    if not found:
        for candidate in tried:
            if candidate.fault:
                raise candidate.fault
        names = ", ".join([field.name for field in scorer.fields if field.kind][:8])
        advice = (
            f"{path}: no header was found; the first row should name columns such as {names}, "
            "separated by commas, semicolons or tabs; or name them with --column"
        )
        raise NoHeaderError("; ".join([advice, *map(str, notes)]))
    best = max(found, key=lambda candidate: candidate.score)
    if best.fault:
        raise best.fault
    if best.grid.sheet:
        text = f"reading sheet {best.grid.sheet!r}"
        if others := [str(other.grid.sheet) for other in found if other is not best]:
            text += f"; --sheet chooses another: {', '.join(others)}"
        notes.append(note(text))
    return best, notes


def _numeric_kinds(
    header: Sequence[str], fields: Sequence[Field], chosen: Mapping[str, str]
) -> dict[int, str]:
    """By position, the kind of quantity in each column that should hold numbers."""
    kinds = {}
    for at, text in enumerate(header):
        field = field_of(text, fields)
        if field and field.kind:
            kinds[at] = field.kind
    by_name = {field.name.lower(): field.kind for field in fields}
    for name, choice in chosen.items():
        if kind := by_name.get(name.lower()):
            kinds |= dict.fromkeys(find_chosen(header, choice), kind)
    return kinds


def _is_unit_row(row: Row, kinds: Mapping[int, str], surely: bool = False) -> bool:
    """Whether the numeric columns hold no value, and a unit or, unless `surely`, the like."""
    cells = [row.cells[at] for at in kinds]
    if any(is_number(cell) and not re.search("[/^]", str(cell)) for cell in cells):  # but "1/s"
        return False
    for cell, kind in zip(cells, kinds.values(), strict=True):
        text = str(cell).strip(" ()[]")
        if is_blank(cell) or is_number(cell) or isinstance(cell, Uncalculated) or text[:1] == "#":
            continue
        if surely and text == "M":  # among data it means missing, and not metres
            continue
        if as_unit(text, kind) or (not surely and len(text) < 25 and might_be_unit(text)):
            return True
    return False


def _units_in_comment(row: Row, kinds: Mapping[int, str]) -> Row | None:
    """The row without its mark, if it is a comment that has each column's unit in its place."""
    cells = [str(row.cells[0]).lstrip("#/ \t"), *row.cells[1:]]
    texts = {at: str(cells[at] or "").strip(" ()[]-") for at in kinds}
    units = [as_unit(text, kinds[at]) for at, text in texts.items() if text]
    return Row(row.number, cells) if len(units) > 1 and all(units) else None


def _sort_rows(
    table: Sheet, found: _Candidate, kinds: Mapping[int, str], scorer: _HeaderScorer
) -> UnitRows:
    """Sort the rows into the table's data and remarks, and the rows of units that are returned."""
    width = len(table.header)
    unit_rows: list[Row] = []
    in_data = False
    # A merged title fills each of its cells.
    table.remarks = [" ".join(dict.fromkeys(row.texts())).strip() for row in found.above]
    for row in found.grid.rows:
        row.cells.extend([None] * (width - len(row.cells)))
        has_numbers = _has_numbers([row.cells[at] for at in kinds])
        # "#1 boiler" with its numbers is a name, not a comment.
        if has_numbers and (in_data or not _is_unit_row(row, kinds)):
            in_data = True
            table.rows.append(row)
        elif _is_comment(row):
            units = None if in_data or unit_rows else _units_in_comment(row, kinds)
            if units:
                unit_rows.append(units)
            elif len(table.remarks) < HEADER_WITHIN:
                table.remarks.append(" ".join(row.texts()).strip())
        elif row.texts() == table.header:
            continue
        elif in_data and scorer.score(row) >= 3:
            raise TableError(
                f"{table.path}, row {row.number}: a second table begins, with another header; "
                "give each table a file or a sheet of its own"
            )
        elif len(unit_rows) < HEADER_WITHIN and _is_unit_row(row, kinds, surely=in_data):
            if in_data and not unit_rows:
                raise TableError(
                    f"{table.path}, row {row.number}: holds units, but it is not clear of which "
                    "rows; put them directly under the header"
                )
            unit_rows.append(row)
        else:
            table.rows.append(row)
        if len(table.rows) > MOST_ROWS:
            raise too_long(table.path)
        if len(table.rows) * width > MOST_CELLS:
            raise too_long(table.path, f"{MOST_CELLS:,} cells")
    above = found.above[-1] if found.above and not _is_comment(found.above[-1]) else None
    return UnitRows(unit_rows, above)


def _put_units_in_headers(table: Sheet, units: Row) -> None:
    """The tables that we write have no row of units."""
    for name, column in table.columns.items():
        cell = units.cells[column.position]
        text = "" if is_blank(cell) else str(cell).strip(" ()[]")
        if column.field.kind and text and "(" not in column.header:
            table.header[column.position] = f"{column.header} ({text})"
            table.columns[name] = column._replace(header=table.header[column.position])


def _decimal_mark(table: Sheet) -> str | None:
    positions = [column.position for column in table.columns.values() if column.field.kind]
    marks = decimal_marks(row.cells[at] for row in table.rows for at in positions)
    return marks.pop() if len(marks) == 1 else None
