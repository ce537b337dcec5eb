"""A file of weather as rows, in which a format is looked for however a spreadsheet saved it."""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np

from symplume.apps.tables.cells import MOST_LINES, Cell, CellGrid, Row
from symplume.apps.tables.numbers import decimal_marks, is_blank, read_number
from symplume.apps.tables.reader import Opened

_HEAD = 30  # rows, among which a format shows itself


class Section(NamedTuple):
    """The rows from that which a format was recognised by, and how they were cut."""

    rows: Iterator[Row]
    head: list[Row]  # the first of them, which may be looked at without using them up
    grid: CellGrid


class WeatherSource:
    def __init__(self, opened: Opened, decimal: str | None) -> None:
        self.path, self.decimal = opened.path, decimal
        self._grids = opened.grids
        self._heads = [_Head.of(grid) for grid in opened.grids]

    def find(self, is_first: Callable[[Row], bool]) -> Section | None:
        """The rest of the file from the first such row, in any sheet and with any separator."""
        return next(self.find_all(is_first), None)

    def find_all(self, is_first: Callable[[Row], bool]) -> Iterator[Section]:
        for grid, head in zip(self._grids, self._heads, strict=True):
            for at, row in enumerate(head.rows):
                if is_first(row):
                    yield Section(head.then(grid.rows, start=at), head.rows[at:], grid)
                    break

    def as_table(self) -> Opened:
        pairs = zip(self._grids, self._heads, strict=True)
        return Opened(self.path, [grid._replace(rows=head.then(grid.rows)) for grid, head in pairs])


class _Head(NamedTuple):
    """A grid's first rows. A fault among them matters only if the grid is the right one."""

    rows: list[Row]
    fault: ValueError | None

    @classmethod
    def of(cls, grid: CellGrid) -> "_Head":
        rows: list[Row] = []
        try:
            rows.extend(itertools.islice(grid.rows, _HEAD))
        except ValueError as error:
            return cls(rows, error)
        return cls(rows, None)

    def then(self, rest: Iterator[Row], start: int = 0) -> Iterator[Row]:
        yield from self.rows[start:]
        if self.fault:
            raise self.fault
        yield from rest


def data_rows(rows: Iterable[Row]) -> list[Row]:
    """The rows that are no comments. There must be some, and not too many."""
    kept = (row for row in rows if not str(row.cells[0]).lstrip().startswith("#"))
    found = list(itertools.islice(kept, MOST_LINES + 1))
    if not found:
        raise ValueError("there are no hours under the header")
    if len(found) > MOST_LINES:
        raise ValueError(f"there are more than the limit of {MOST_LINES:,} rows")
    return found


@contextmanager
def at_row(row: Row, column: str = "") -> Iterator[None]:
    """Put the place before any error."""
    try:
        yield
    except ValueError as error:
        place = f"row {row.number}, {column}" if column else f"row {row.number}"
        raise ValueError(f"{place}: {error}") from None


class NumberReader:
    """Reads numbers with the decimal mark that is `given`, or that the sample of cells shows."""

    def __init__(self, sample: Iterable[Cell], given: str | None) -> None:
        marks = decimal_marks(sample)
        self._mark = given or (marks.pop() if len(marks) == 1 else None)
        self._known: dict[Cell, float] = {}

    def __call__(self, cell: Cell) -> float:
        """NaN for a blank."""
        if cell not in self._known:
            self._known[cell] = np.nan if is_blank(cell) else self._read(cell)
        return self._known[cell]

    def _read(self, cell: Cell) -> float:
        number, rest = read_number(cell, self._mark, point_is_usual=True)
        if rest:
            raise ValueError(f"{str(cell)[:40]!r} is not a number")
        return number


def small_number(cell: Cell) -> float:
    """A latitude or the like, which is under 1000, so that any mark in it is a decimal mark."""
    number, rest = read_number(str(cell).replace(",", "."), ".", point_is_usual=True)
    if rest:
        raise ValueError(f"{str(cell)[:40]!r} is not a number")
    return number


def cell_at(row: Row, position: int) -> Cell:
    """A spreadsheet leaves out the empty cells at a row's end."""
    return row.cells[position] if position < len(row.cells) else None


def cells_at(rows: Sequence[Row], positions: Iterable[int]) -> Iterator[Cell]:
    return (cell_at(row, position) for position in positions for row in rows)
