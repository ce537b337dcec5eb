"""A table whose columns are known, and its values in SI."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple

from symplume.apps.tables.cells import Cell, Row
from symplume.apps.tables.findings import Finding, note
from symplume.apps.tables.headers import Field, as_unit
from symplume.apps.tables.numbers import Uncalculated, is_blank, is_failed_lookup, read_number
from symplume.apps.tables.units import Unit, unit
from symplume.numeric.arrays.unit_names import atoms


class ColumnError(ValueError):
    """A whole column cannot be read. This matters only to a caller that needs it."""


class Column(NamedTuple):
    position: int
    header: str
    field: Field
    unit: Unit | None = None
    unit_is_assumed: bool = False
    basis: str = ""  # the format that gave the unit
    unit_position: int | None = None  # of the column that holds each row's unit
    period: str | None = None  # the time under a bare mass
    fault: str | None = None
    height: float | None = None  # m, at which its header says that it was measured

    @property
    def is_bare(self) -> bool:
        """Whether neither its header nor a column of units gives it a unit."""
        return self.unit_is_assumed and self.unit_position is None

    @property
    def kinds_of_unit(self) -> list[str]:
        """An emission may be given as a mass, with its period apart."""
        return ["emission", "mass"] if self.field.kind == "emission" else [str(self.field.kind)]


@dataclass
class Sheet:
    path: Path
    header: list[str]
    rows: list[Row]
    columns: dict[str, Column]
    separator: str | None  # None for a workbook
    mark: str | None = None  # the decimal mark, if the file shows it
    notes: list[Finding] = field(default_factory=list)
    ignored: set[int] = field(default_factory=set)
    remarks: list[str] = field(default_factory=list)  # the file's titles and comments
    guessed_encoding: str | None = None

    def require(self, *names: str) -> None:
        """Refuse the file unless these columns are there, and can be read."""
        if absent := [name for name in names if name not in self.columns]:
            raise ColumnError(
                f"{self.path}: no column for {', '.join(absent)} among "
                f"{', '.join(map(repr, self.header))[:300]}; "
                f'name one with --column "{absent[0]}=HEADER"'
            )
        for name in names:
            column = self.columns[name]
            if column.fault:
                raise ColumnError(f"{self.path}, column {column.header!r}: {column.fault}")

    def cell(self, row: Row, name: str) -> Cell:
        return row.cells[self.columns[name].position] if name in self.columns else None

    def distinct_texts(self, position: int) -> list[str]:
        """What a column holds, in order and without blanks."""
        cells = {row.cells[position] for row in self.rows}
        return sorted({str(cell).strip() for cell in cells if not is_blank(cell)})

    def value(self, row: Row, name: str) -> float | str | None:
        """`in_si` or `text`, according to the field."""
        if name in self.columns and self.columns[name].field.kind:
            return self.in_si(row, name)
        return self.text(row, name)

    def text(self, row: Row, name: str) -> str | None:
        """None if the cell is empty or its column is absent."""
        cell = self._checked(row, self.columns[name]) if name in self.columns else None
        return None if cell is None else str(cell).strip() or None

    def in_si(self, row: Row, name: str) -> float | None:
        """None if the cell is blank or its column is absent."""
        found = self.quantity(row, name)
        if found is None:
            return None
        number, its_unit = found
        return its_unit.to_si(number)

    def _checked(self, row: Row, column: Column) -> Cell:
        cell = row.cells[column.position]
        if isinstance(cell, Uncalculated):
            raise ValueError(
                f"the formula {cell[:40]!r} was never calculated; recalculate the workbook in a "
                "spreadsheet program, and save it"
            )
        # A column with a rival has no unit, and its blank cells say nothing.
        if column.fault and not (is_blank(cell) and column.unit):
            raise ColumnError(column.fault)
        return cell

    def quantity(self, row: Row, name: str) -> tuple[float, Unit] | None:
        """A cell's number, and the unit that it is in.

        #N/A is refused, so that no default takes the place of a value that a look-up missed.
        """
        column = self.columns.get(name)
        if column is None:
            return None
        cell = self._checked(row, column)
        if is_failed_lookup(cell):
            raise ValueError(f"is {str(cell).strip()}, a spreadsheet's error; give the value")
        if is_blank(cell):
            return None
        number, in_cell = self.number(cell)
        own = self._unit(in_cell, column) if in_cell else None
        if column.unit_position is None:
            return number, own or column.unit or Unit("")
        if own is None and not column.unit_is_assumed:
            own = column.unit
        return number, self._unit_beside(row, column, column.unit_position, own)

    def _unit_beside(self, row: Row, column: Column, position: int, stated: Unit | None) -> Unit:
        """The unit in a column of units, which must agree with any that is `stated` elsewhere."""
        title, cell = self.header[position], row.cells[position]
        if is_blank(cell):
            if stated is None:
                raise ValueError(f"its unit is missing from the column {title!r}")
            return stated
        try:
            beside = self._unit(str(cell).strip(" []"), column)
        except ValueError as error:
            raise ValueError(f"in the column {title!r}, {error}") from None
        if stated and stated.name != beside.name:
            raise ValueError(
                f"is in {stated.name}, but the column {title!r} says {beside.name}; correct one, "
                f'or use --ignore "{title}"'
            )
        return beside

    def _unit(self, text: str, column: Column) -> Unit:
        kind = str(column.field.kind)
        if kind == "emission" and atoms(text, "mass"):
            if column.period is None:
                raise ValueError(
                    f"{text!r} is a mass, and not a rate; if it is a year's, say --column "
                    f'"{column.field.name}={column.header} as annual"'
                )
            text = f"{text}/{column.period}"
        return unit(as_unit(text, kind) or text, kind)

    def number(self, cell: Cell) -> tuple[float, str]:
        """A cell's number as this file writes it, and any unit after it."""
        return read_number(cell, self.mark, point_is_usual=self.separator != ";")

    def place(self, row: Row, name: str | None = None) -> str:
        if name in self.columns:
            return f"row {row.number}, column {self.columns[name].header!r}"
        return f"row {row.number}, {name}" if name else f"row {row.number}"

    def overflow(self, row: Row) -> str | None:
        """What is wrong with a row that has more cells than the header."""
        extra = [str(cell) for cell in row.cells[len(self.header) :] if not is_blank(cell)]
        if not extra:
            return None
        hint = " (is there a decimal comma, or a comma in a name?)" if self.separator == "," else ""
        return f"{self.place(row)}: has cells beyond the last column: {', '.join(extra)[:80]}{hint}"

    def spare(self) -> list[int]:
        """The positions of the columns that nothing reads, and that the user has not ruled out."""
        taken: set[int | None] = set(self.ignored)
        for column in self.columns.values():
            taken |= {column.position, column.unit_position}
        return [at for at in range(len(self.header)) if at not in taken]

    def findings(self) -> list[Finding]:
        """The notes, and then how each column was read."""
        columns = sorted(self.columns.values(), key=lambda column: column.position)
        lines = [self._describe(column) for column in columns]
        if unused := sorted({*self.spare(), *self.ignored}):
            lines.append(f"not used: {', '.join(repr(self.header[at]) for at in unused)}")
        return self.notes + [note(line) for line in lines]

    def how_read(self) -> list[str]:
        return [str(finding) for finding in self.findings()]

    def _describe(self, column: Column) -> str:
        line = f"column {column.header!r} is {column.field.name}"
        if column.fault:
            return f"{line}, but cannot be used: {column.fault}"
        if column.unit is None or column.field.kind == "number":
            return line
        if column.unit_position is not None:
            line += f" in the units of the column {self.header[column.unit_position]!r}"
        elif column.unit_is_assumed:
            line += f" in {column.unit.name} (assumed)"
        elif column.basis:
            line += f" in {column.unit.name} ({column.basis})"
        else:
            line += f" in {column.unit.name}"
        examples = self._examples(column)
        return f"{line}: {'; '.join(examples)}" if examples else line

    def _examples(self, column: Column) -> list[str]:
        """The first value in each unit that the column holds, in words and in SI."""
        examples: dict[str, str] = {}
        for row in self.rows[:1000]:
            try:
                found = self.quantity(row, column.field.name)
            except ValueError:
                continue
            if found is not None:
                number, its_unit = found
                if its_unit.name not in examples:
                    examples[its_unit.name] = its_unit.echo(number, str(column.field.kind))
        return list(examples.values())
