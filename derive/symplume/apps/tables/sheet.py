"""A table whose columns are known, and its values in SI."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from symplume.apps.tables.cells import Row
from symplume.apps.tables.findings import Finding, note
from symplume.apps.tables.headers import Field, as_unit
from symplume.apps.tables.numbers import Uncalculated, is_blank, read_number
from symplume.apps.tables.units import Unit, atoms, unit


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

    @property
    def is_bare(self) -> bool:
        """Whether neither its header nor a column of units gives it a unit."""
        return self.unit_is_assumed and self.unit_position is None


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

    def require(self, *names: str) -> None:
        """Refuse the file unless these columns are there, and can be read."""
        if absent := [name for name in names if name not in self.columns]:
            raise ColumnError(
                f"{self.path}: no column for {', '.join(absent)} among "
                f"{', '.join(map(repr, self.header))[:300]}; "
                f'name one with --column "{absent[0]}=HEADER"'
            )
        for column in map(self.columns.__getitem__, names):
            if column.fault:
                raise ColumnError(f"{self.path}, column {column.header!r}: {column.fault}")

    def cell(self, row: Row, name: str) -> Any:
        return row.cells[self.columns[name].position] if name in self.columns else None

    def value(self, row: Row, name: str) -> Any:
        """A cell in SI, or as text; None if it is blank or its column is absent."""
        column = self.columns.get(name)
        if column is None:
            return None
        if column.field.kind:
            found = self.quantity(row, name)
            return found and found[1].to_si(found[0])
        cell = self._checked(row, column)
        return None if cell is None else str(cell).strip() or None

    def _checked(self, row: Row, column: Column) -> Any:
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
        """A cell's number, and the unit that it is in."""
        column = self.columns.get(name)
        if column is None or is_blank(cell := self._checked(row, column)):
            return None
        number, own = self.number(cell)
        found = self._unit(own, column) if own else None
        if column.unit_position is None:
            return number, found or column.unit or Unit("")
        title, beside = self.header[column.unit_position], row.cells[column.unit_position]
        found = found or (None if column.unit_is_assumed else column.unit)
        if is_blank(beside):
            if found is None:
                raise ValueError(f"its unit is missing from the column {title!r}")
            return number, found
        try:
            said = self._unit(str(beside).strip(" []"), column)
        except ValueError as error:
            raise ValueError(f"in the column {title!r}, {error}") from None
        if found and found.name != said.name:
            raise ValueError(
                f"is in {found.name}, but the column {title!r} says {said.name}; correct one, or "
                f'use --ignore "{title}"'
            )
        return number, said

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

    def number(self, cell: Any) -> tuple[float, str]:
        return read_number(cell, self.mark, point_is_usual=self.separator != ";")

    def place(self, row: Row, name: str | None = None) -> str:
        if name in self.columns:
            return f"row {row.number}, column {self.columns[name].header!r}"
        return f"row {row.number}, {name}" if name else f"row {row.number}"

    def overflow(self, row: Row) -> str | None:
        """What is wrong with a row that has more cells than the header."""
        extra = [str(cell) for cell in row.cells[len(self.header) :] if not is_blank(cell)]
        hint = " (is there a decimal comma, or a comma in a name?)" if self.separator == "," else ""
        return (
            f"{self.place(row)}: has cells beyond the last column: {', '.join(extra)[:80]}{hint}"
            if extra
            else None
        )

    def spare(self) -> list[int]:
        """The positions of the columns that nothing reads, and that the user has not ruled out."""
        taken = {at for one in self.columns.values() for at in (one.position, one.unit_position)}
        return [at for at in range(len(self.header)) if at not in taken | self.ignored]

    def _echo(self, column: Column) -> str:
        """The column's unit; then the first value in each unit that it holds, in words and SI."""
        if column.fault:
            return f", but cannot be used: {column.fault}"
        if column.unit is None or column.field.kind == "number":
            return ""
        firsts: dict[str, str] = {}
        for row in self.rows[:1000]:
            try:
                found = self.quantity(row, column.field.name)
            except ValueError:
                continue
            if found and found[1].name not in firsts:
                firsts[found[1].name] = found[1].echo(found[0], str(column.field.kind))
        if column.unit_position is not None:
            where = f"the units of the column {self.header[column.unit_position]!r}"
        else:
            basis = "assumed" if column.unit_is_assumed else column.basis
            where = column.unit.name + f" ({basis})" * bool(basis)
        return f" in {where}{': ' * bool(firsts)}{'; '.join(firsts.values())}"

    def how_read(self) -> list[str]:
        return [str(finding) for finding in self.findings()]

    def findings(self) -> list[Finding]:
        """The notes, and then how each column was read."""
        lines = [
            f"column {column.header!r} is {column.field.name}{self._echo(column)}"
            for column in sorted(self.columns.values(), key=lambda column: column.position)
        ]
        if unused := [repr(self.header[at]) for at in sorted({*self.spare(), *self.ignored})]:
            lines.append(f"not used: {', '.join(unused)}")
        given = [note(one) if isinstance(one, str) else one for one in self.notes]
        return given + [note(line) for line in lines]
