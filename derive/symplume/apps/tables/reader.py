"""Finds a table in a file: its header, its rows of units, and its data."""

import itertools
import os
import re
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from symplume.apps.tables import formats
from symplume.apps.tables.cells import (
    HEADER_WITHIN,
    MOST_BYTES,
    MOST_CELLS,
    MOST_COLUMNS,
    MOST_ROWS,
    Grid,
    Row,
    grid_of,
    read_bytes,
    text_grids,
    too_long,
    too_wide,
)
from symplume.apps.tables.columns import Margins, find, recognise
from symplume.apps.tables.headers import Field, as_unit, field_of, might_be_unit
from symplume.apps.tables.numbers import Uncalculated, decimal_marks, is_blank, is_number
from symplume.apps.tables.sheet import ColumnError, Sheet
from symplume.extras import require

__all__ = ["ColumnError", "Field", "Sheet", "Table", "read_table"]
Table = Any  # a Path; or columns by header, in a mapping or a pandas DataFrame
_MOST_TRIED = 20_000  # different cells that are tried as headers


class _Candidate(NamedTuple):
    score: float
    grid: Grid  # its rows are those under the header
    header: Row
    above: list[Row]
    fault: ValueError | None


def _grids(path: Path, sheet: str | None) -> list[Grid]:
    data = read_bytes(path, MOST_BYTES)
    if not data.startswith(b"PK\3\4"):
        return text_grids(path, data)
    require("openpyxl")
    from symplume.apps.tables.workbook import sheets

    return sheets(path, data, sheet)


def _headers(row: Row) -> list[str]:
    names = ["" if cell is None else " ".join(str(cell).split()) for cell in row.cells]
    while names and not names[-1]:
        names.pop()
    return names


def _is_commented(row: Row) -> bool:
    return isinstance(row.cells[0], str) and row.cells[0].lstrip().startswith(("#", "//"))


def _scorer(fields: Sequence[Field], chosen: Mapping[str, str]) -> Callable[[Row], float]:
    """How many known columns a row names."""

    @cache
    def names(text: str) -> str | None:
        if names.cache_info().currsize > _MOST_TRIED:
            return None
        for target, header in chosen.items():
            if find([text], header) or find([text], header.rpartition(" as ")[0]):
                return target
        return (field := field_of(text, fields)) and field.name

    def score(row: Row) -> float:
        if sum(map(is_number, row.cells[:MOST_COLUMNS])) >= 2:
            return 0
        found = {names(text[:200]) for text in _headers(row)[:MOST_COLUMNS] if text} - {None}
        # A comment that lists the columns must not be taken for the header below it.
        return len(found) - 0.5 * _is_commented(row)

    return score


def _candidate(grid: Grid, score: Callable[[Row], float]) -> _Candidate:
    top: list[Row] = []
    fault = None
    try:
        top.extend(itertools.islice(grid.rows, HEADER_WITHIN))
    except ValueError as error:  # it matters only if this turns out to be the right separator
        fault = error
    scores = [*map(score, top)]
    best = max(scores, default=0)
    at = scores.index(best) if scores else 0
    # Of two tables on one sheet, the first must not pass for a title.
    for early in range(at - 1):
        if scores[early] >= 3 and sum(map(is_number, top[early + 1].cells)) >= 2:
            at = early
            break
    header, above, below = top[at] if top else Row(0, []), top[:at], top[at + 1 :]
    if best <= 1 and (name := formats.declared(str(row.cells[0]) for row in top)):
        width = max(len(row.cells) for row in top if not _is_commented(row) or row is top[0])
        header, above, below = Row(0, formats.header_of(name, width)), [], top
        best = score(header) if width > 20 else 0
    return _Candidate(
        best, grid._replace(rows=itertools.chain(below, grid.rows)), header, above, fault
    )


def _find_header(
    path: Path, readings: list[Grid], fields: Sequence[Field], score: Callable[[Row], float]
) -> tuple[_Candidate, list[str]]:
    """The reading, and the row in it, that names the most known columns; the first on a tie."""
    tried = [_candidate(grid, score) for grid in readings]
    found = [candidate for candidate in tried if candidate.score > 1]
    if not found:
        names = ", ".join([field.name for field in fields if field.kind][:8])
        garbled = "".join(f"; {note}" for note in readings[0].notes)
        raise next(filter(None, (candidate.fault for candidate in tried)), None) or ValueError(
            f"{path}: no header was found; the first row should name columns such as {names}, "
            f"separated by commas, semicolons or tabs; or name them with --column{garbled}"
        )
    best = max(found, key=lambda candidate: candidate.score)
    if best.fault:
        raise best.fault
    if not best.grid.sheet:
        return best, [*best.grid.notes]
    others = ", ".join(str(other.grid.sheet) for other in found if other is not best)
    return best, [
        f"reading sheet {best.grid.sheet!r}" + f"; --sheet chooses another: {others}" * bool(others)
    ]


def _is_unit_row(cells: Sequence[Any], kinds: Sequence[str], surely: bool = False) -> bool:
    """Whether the cells of the numeric columns hold no value, and something like a unit."""
    if any(is_number(cell) and not re.search("[/^]", str(cell)) for cell in cells):
        return False
    return any(
        as_unit(text, kind) or (not surely and len(text) < 25 and might_be_unit(text))
        for cell, kind in zip(cells, kinds, strict=True)
        if not (is_blank(cell) or is_number(cell) or isinstance(cell, Uncalculated))
        and not (text := str(cell).strip(" ()[]")).startswith("#")
    )


def _commented_units(row: Row, numeric: Mapping[int, str]) -> Row | None:
    """The row without its mark, if it is a comment that has each column's unit in its place."""
    cells = [row.cells[0].lstrip("#/ \t"), *row.cells[1:]]
    texts = {at: str(cells[at] or "").strip(" ()[]-") for at in numeric}
    fits = [as_unit(text, numeric[at]) for at, text in texts.items() if text]
    return row._replace(cells=cells) if len(fits) > 1 and all(fits) else None


def _take_rows(
    table: Sheet, found: _Candidate, numeric: Mapping[int, str], score: Callable[[Row], float]
) -> Margins:
    """Sort the rows under the header into data, units and remarks."""
    width, kinds = len(table.header), [*numeric.values()]
    unit_rows: list[Row] = []
    begun = False
    remarks = [" ".join(dict.fromkeys(_headers(row))).strip() for row in found.above]
    for row in found.grid.rows:
        row.cells.extend([None] * (width - len(row.cells)))
        cells = [row.cells[position] for position in numeric]
        # "#1 boiler" with its numbers is a name, not a comment.
        if sum(map(is_number, cells)) >= 2 and (begun or not _is_unit_row(cells, kinds)):
            begun = True
            table.rows.append(row)
        elif _is_commented(row):
            if not (begun or unit_rows) and (units := _commented_units(row, numeric)):
                unit_rows.append(units)
            elif len(remarks) < HEADER_WITHIN:
                remarks.append(" ".join(_headers(row)).strip())
        elif _headers(row) == table.header:
            continue
        elif begun and score(row) >= 3:
            raise ValueError(
                f"{table.path}, row {row.number}: a second table begins, with another header; "
                "give each table a file or a sheet of its own"
            )
        elif len(unit_rows) < HEADER_WITHIN and _is_unit_row(cells, kinds, surely=begun):
            if begun and not unit_rows:
                raise ValueError(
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
    above = found.above[-1] if found.above and not _is_commented(found.above[-1]) else None
    return Margins(unit_rows, above, remarks)


def read_table(
    source: Table,
    fields: Sequence[Field],
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
    ignore: Sequence[str] = (),
) -> Sheet:
    """Read a CSV or xlsx table.

    `columns` may say which header is which field, as "HEADER" or "HEADER as UNIT".
    """
    chosen = columns or {}
    score = _scorer(fields, chosen)
    on_disk = isinstance(source, str | os.PathLike)
    path = Path(source if on_disk else "the table")
    readings = _grids(path, sheet) if on_disk else [grid_of(source)]
    found, notes = _find_header(path, readings, fields, score)
    header = _headers(found.header)
    if len(header) > MOST_COLUMNS:
        raise too_wide(path)
    table = Sheet(path, header, [], {}, found.grid.separator, notes=notes)
    for name in ignore:
        if not (positions := find(header, name)):
            raise ValueError(f"--ignore: {path} has no column {name!r}")
        table.ignored |= {*positions}

    numeric = {
        at: field.kind
        for at, text in enumerate(header)
        if (field := field_of(text, fields)) and field.kind
    }
    kinds = {field.name.lower(): field.kind for field in fields}
    for target, text in chosen.items():
        if kind := kinds.get(target.lower()):
            places = find(header, text) or find(header, text.rpartition(" as ")[0])
            numeric |= dict.fromkeys(places, kind)
    margins = _take_rows(table, found, numeric, score)
    if not table.rows:
        raise ValueError(f"{path}: there are no rows under the header in row {found.header.number}")
    recognise(table, fields, chosen, margins)

    read = [column for column in table.columns.values() if column.field.kind]
    for column in read:  # the output has no row of units, so its headers take them
        cell = margins.unit_rows[0].cells[column.position] if margins.unit_rows else None
        if not is_blank(cell) and (text := str(cell).strip(" ()[]")) and "(" not in column.header:
            header[column.position] = f"{column.header} ({text})"
            table.columns[column.field.name] = column._replace(header=header[column.position])
    marks = decimal_marks(row.cells[column.position] for row in table.rows for column in read)
    table.mark = decimal or (marks.pop() if len(marks) == 1 else None)
    if table.mark == ",":
        table.notes.append("numbers have decimal commas")
    return table
