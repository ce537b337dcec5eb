"""Finds a table's header, recognises its columns and their units, and reads its values."""

import contextlib
import itertools
import re
import unicodedata
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from symplume.tables.cells import HEADER_WITHIN, MOST_COLUMNS, MOST_ROWS, Grid, Row, grids, too_long
from symplume.tables.numbers import decimal_marks, is_blank, narrow, read_number
from symplume.tables.units import SI, Unit, unit


class Field(NamedTuple):
    """A column that a command knows. `kind` is one of units.SI, or None for text.

    `spellings` is a pattern for its header, in lower case without spaces or punctuation.
    `coded` gives headers that carry a unit of their own.
    """

    name: str
    kind: str | None
    spellings: str
    coded: Mapping[str, str] = {}


class Column(NamedTuple):
    position: int
    header: str
    field: Field
    unit: Unit | None
    unit_is_assumed: bool = False


@dataclass
class Sheet:
    path: Path
    header: list[str]
    rows: list[Row]
    columns: dict[str, Column]
    separator: str | None  # None for a workbook
    mark: str | None = None  # the decimal mark, if the file shows it
    notes: list[str] = field(default_factory=list)

    def value(self, row: Row, name: str) -> Any:
        """A cell in SI, or as text; None if it is blank or its column is absent."""
        column = self.columns.get(name)
        cell = row.cells[column.position] if column else None
        if column is None or column.field.kind is None:
            return None if cell is None else str(cell).strip() or None
        if is_blank(cell):
            return None
        number, own_unit = self.number(cell)
        return (unit(own_unit, column.field.kind) if own_unit else column.unit or Unit("")).to_si(
            number
        )

    def number(self, cell: Any) -> tuple[float, str]:
        return read_number(cell, self.mark, point_is_usual=self.separator != ";")

    def place(self, row: Row, name: str | None = None) -> str:
        column = (
            f", column {self.columns[name].header!r}"
            if name in self.columns
            else f", {name}"
            if name
            else ""
        )
        return f"row {row.number}{column}"

    def overflow(self, row: Row) -> str | None:
        """What is wrong with a row that has more cells than the header."""
        extra = [str(cell) for cell in row.cells[len(self.header) :] if not is_blank(cell)]
        hint = " (is there a decimal comma, or a comma in a name?)" if self.separator == "," else ""
        return (
            f"{self.place(row)}: has cells beyond the last column: {', '.join(extra)[:80]}{hint}"
            if extra
            else None
        )

    def how_read(self) -> list[str]:
        lines = []
        for column in sorted(self.columns.values()):
            units = (
                f" in {column.unit.name}{' (assumed)' * column.unit_is_assumed}"
                if column.unit
                else ""
            )
            lines.append(f"column {column.header!r} is {column.field.name}{units}")
        used = {column.position for column in self.columns.values()}
        if unused := [
            repr(name) for position, name in enumerate(self.header) if position not in used
        ]:
            lines.append(f"not used: {', '.join(unused)}")
        return self.notes + lines


def _key(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).lower().replace("σ", "sigma"))


def _unit_of(texts: Sequence[str], kind: str) -> Unit | None:
    for text in texts:
        with contextlib.suppress(ValueError):
            return unit(text, kind)
    return None


def _split_header(header: str, fields: Sequence[Field]) -> tuple[Field, list[str]] | None:
    """The field that a header names, and the texts that may be its unit."""
    header = narrow(header)
    brackets = re.findall(r"[(\[]([^()\[\]]+)[)\]]", header)
    bare = re.sub(r"[(\[][^()\[\]]*[)\]]", " ", header).strip()
    for known in fields:
        if _key(bare) in known.coded or re.fullmatch(known.spellings, _key(bare)):
            return known, brackets
    # A unit may follow without brackets: "height_ft", "velocity m/s", "Q_lb_h".
    for gap in reversed([*re.finditer(r"[\s_,/]+(?:in\s+)?", bare)]):
        rest = bare[gap.end() :]
        for known in fields:
            texts = [rest, re.sub(r"[_ ](?!per)(?<!per.)", "/", rest)]
            if (
                known.kind
                and re.fullmatch(known.spellings, _key(bare[: gap.start()]))
                and _unit_of(texts, known.kind)
            ):
                return known, texts
    return None


def _headers(row: Row) -> list[str]:
    names = ["" if cell is None else " ".join(str(cell).split()) for cell in row.cells]
    while names and not names[-1]:
        names.pop()
    return names


def _score(row: Row, fields: Sequence[Field], chosen: Mapping[str, str]) -> int:
    names = [name for name in _headers(row)[:MOST_COLUMNS] if len(name) < 120]
    found = {match[0].name for name in names if (match := _split_header(name, fields))}
    return len(
        found | {target for target, header in chosen.items() if _key(header) in map(_key, names)}
    )


def _find_header(
    path: Path, candidates: list[Grid], fields: Sequence[Field], chosen: Mapping[str, str]
) -> tuple[Grid, Row, list[str]]:
    """The reading, and the row in it, that names the most known columns; the first on a tie."""
    found, faults = [], []
    for grid in candidates:
        top: list[Row] = []
        fault = None
        try:
            top.extend(itertools.islice(grid.rows, HEADER_WITHIN))
        except ValueError as error:  # it matters only if this turns out to be the right separator
            fault = error
            faults.append(error)
        # A comment that lists the columns must not be taken for the header below it.
        scores = [
            _score(row, fields, chosen) - 0.5 * _is_commented(row)
            if sum(map(_is_number, row.cells)) < 2
            else 0
            for row in top
        ]
        if scores and max(scores) > 1:
            at = scores.index(max(scores))
            found.append(
                (
                    max(scores),
                    grid._replace(rows=itertools.chain(top[at + 1 :], grid.rows)),
                    top[at],
                    fault,
                )
            )
    if not found:
        names = ", ".join(known.name for known in fields)
        raise (
            faults[0]
            if faults
            else ValueError(
                f"{path}: no header was found; the first row should name columns such as {names}, "
                "separated by commas, semicolons or tabs"
            )
        )
    _, grid, header, fault = max(found, key=lambda entry: entry[0])
    if fault:
        raise fault
    others = [str(entry[1].sheet) for entry in found if entry[1].sheet != grid.sheet]
    notes = [
        f"reading sheet {grid.sheet!r}"
        + (f"; --sheet chooses another: {', '.join(others)}" if others else "")
    ]
    return grid, header, notes if grid.sheet else [*grid.notes]


def _is_commented(row: Row) -> bool:
    return isinstance(row.cells[0], str) and row.cells[0].lstrip().startswith(("#", "//"))


def _is_number(cell: Any) -> bool:
    return isinstance(cell, int | float) or bool(
        isinstance(cell, str) and re.match(r"\s*[-+]?[.,]?\d", cell)
    )


def _columns(
    path: Path, header: list[str], fields: Sequence[Field], chosen: Mapping[str, str]
) -> dict[str, Column]:
    by_name = {known.name.lower(): known for known in fields}
    forced = {}
    for target, name in chosen.items():
        if target.lower() not in by_name:
            raise ValueError(
                f"--column: {target!r} is not one of {', '.join(known.name for known in fields)}"
            )
        matches = [i for i, text in enumerate(header) if text == name] or [
            i for i, text in enumerate(header) if _key(text) == _key(name)
        ]
        if not matches:
            raise ValueError(f"--column: {path} has no column {name!r}")
        forced[matches[0]] = by_name[target.lower()]

    columns: dict[str, Column] = {}
    for position, text in enumerate(header):
        options = [forced[position]._replace(spellings=".*")] if position in forced else fields
        match = _split_header(text, options) if len(text) < 120 else None
        if match is None or (position not in forced and match[0] in forced.values()):
            continue
        known, texts = match
        if known.name in columns:
            if known.name == "id":
                continue
            raise ValueError(
                f"{path}: the columns {columns[known.name].header!r} and {text!r} could both be "
                f"{known.name}; "
                f'choose with --column "{known.name}={text}"'
            )
        columns[known.name] = Column(position, text, known, *_column_unit(path, text, known, texts))
    return columns


def _column_unit(
    path: Path, header: str, known: Field, texts: list[str]
) -> tuple[Unit | None, bool]:
    if known.kind is None:
        return None, False
    if not texts:
        coded = known.coded.get(_key(header))
        return unit(coded or SI[known.kind], known.kind), coded is None
    try:
        return _unit_of(texts, known.kind) or unit(texts[-1], known.kind), False
    except ValueError as error:
        raise ValueError(f"{path}, column {header!r}: {error}") from None


def _take_unit_row(sheet: Sheet) -> None:
    """Some tables give their units in a row of their own, under the header."""
    numeric = [column for column in sheet.columns.values() if column.field.kind]
    cells = {
        column.field.name: str(sheet.rows[0].cells[column.position] or "").strip(" ()[]")
        for column in numeric
    }
    units = {
        name: _unit_of([text], str(sheet.columns[name].field.kind))
        for name, text in cells.items()
        if not is_blank(text)
    }
    if not any(map(_is_number, cells.values())) and any(units.values()):
        for name in units:
            column = sheet.columns[name]
            found, _ = _column_unit(sheet.path, column.header, column.field, [cells[name]])
            sheet.header[column.position] = header = (
                f"{column.header} ({cells[name]})" if column.unit_is_assumed else column.header
            )
            sheet.columns[name] = column._replace(header=header, unit=found, unit_is_assumed=False)
        sheet.rows.pop(0)


def read_table(
    path: Path,
    fields: Sequence[Field],
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    columns: Mapping[str, str] | None = None,
) -> Sheet:
    """Read a CSV or xlsx table. `columns` may say which header is which field."""
    grid, header_row, notes = _find_header(path, grids(path, sheet), fields, columns or {})
    header = _headers(header_row)
    if len(header) > MOST_COLUMNS:
        raise ValueError(f"{path}: the table has more than the limit of {MOST_COLUMNS} columns")
    table = Sheet(
        path, header, [], _columns(path, header, fields, columns or {}), grid.separator, notes=notes
    )
    numeric = [column.position for column in table.columns.values() if column.field.kind]
    for row in grid.rows:
        row.cells.extend([None] * (len(header) - len(row.cells)))
        # "#1 boiler" with its numbers is a name, not a comment.
        comment = (
            _is_commented(row) and sum(_is_number(row.cells[position]) for position in numeric) < 2
        )
        if not comment and row.cells[: len(header_row.cells)] != header_row.cells:
            table.rows.append(row)
            if len(table.rows) > MOST_ROWS:
                raise too_long(path)
    if table.rows:
        _take_unit_row(table)
    if not table.rows:
        raise ValueError(f"{path}: there are no rows under the header in row {header_row.number}")
    marks = decimal_marks(row.cells[position] for row in table.rows for position in numeric)
    table.mark = decimal or (marks.pop() if len(marks) == 1 else None)
    if table.mark == ",":
        table.notes.append("numbers have decimal commas")
    return table
