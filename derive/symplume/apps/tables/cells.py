"""A file as rows of cells, whatever its encoding or separator."""

import csv
import itertools
import re
from collections.abc import Iterable, Iterator
from datetime import date, time, timedelta
from pathlib import Path
from typing import NamedTuple, Protocol, TypeAlias

from symplume.files import decode

MOST_ROWS, MOST_COLUMNS, MOST_BYTES = 100_000, 500, 50_000_000
MOST_LINES = 2 * MOST_ROWS  # of a text, with its comments and repeated headers
MOST_CELLS = 10_000_000
HEADER_WITHIN = 200  # rows that are not blank
_MOST_LINES_IN_CELL = 100
_CONTENT = re.compile(r"[^\s,;|]")
_FILLED_LINE = re.compile(r"[^\s,;|][^\n]*")
_GUESSES = {"cp1252": "Windows-1252", "gb18030": "GBK"}
_SEPARATORS = ",;\t|"
_OLD_EXCEL = b"\xd0\xcf\x11\xe0"

Cell: TypeAlias = str | float | date | time | timedelta | None


class Columns(Protocol):
    """A table in memory, such as a dict or a DataFrame: each header with its column."""

    def items(self) -> Iterable[tuple[object, object]]: ...


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[Cell]

    def texts(self) -> list[str]:
        """The cells as text with single spaces, up to the last that holds something."""
        texts = ["" if cell is None else " ".join(str(cell).split()) for cell in self.cells]
        while texts and not texts[-1]:
            texts.pop()
        return texts


class CellGrid(NamedTuple):
    """One way to read a file: a sheet of a workbook, or text split at one separator."""

    rows: Iterator[Row]
    separator: str | None = None
    sheet: str | None = None
    guessed_encoding: str | None = None  # of text that is not Unicode


class TableError(ValueError):
    """A table cannot be read. The message names it, or the flag that is at fault."""


class LimitError(TableError):
    """A file is past one of the limits on its size."""


def too_long(path: Path, limit: str = f"{MOST_ROWS:,} rows") -> LimitError:
    return LimitError(f"{path}: the table has more than the limit of {limit}; split it")


def too_wide(path: Path) -> LimitError:
    return LimitError(f"{path}: the table has more than the limit of {MOST_COLUMNS} columns")


def text_grids(path: Path, data: bytes) -> list[CellGrid]:
    """The text, split at each separator in turn. No row is read until it is asked for."""
    if data.startswith(_OLD_EXCEL):
        raise TableError(f"{path}: this is an old or encrypted Excel file; save it as .xlsx or CSV")
    try:
        text, encoding = decode(path, data)
    except ValueError as error:
        raise TableError(*error.args) from None
    if next(itertools.islice(_FILLED_LINE.finditer(text), MOST_LINES, None), None):
        raise too_long(path)
    return [
        CellGrid(_TextReader(path, text, separator).rows(), separator, None, _GUESSES.get(encoding))
        for separator in _SEPARATORS
    ]


def grid_of(table: Columns) -> CellGrid:
    """A table in memory. A single value stands for a whole column."""
    if not hasattr(table, "items"):
        raise ValueError(
            f"a table must be a path, a mapping or a DataFrame, not {type(table).__name__}"
        )
    header = [str(name) for name, _ in table.items()]
    columns = [_cells_of(name, column) for name, column in table.items()]
    length = max(map(len, columns), default=0)
    if any(len(column) not in (1, length) for column in columns):
        raise ValueError(f"the columns {', '.join(header)[:200]} differ in length")
    columns = [column * length if len(column) == 1 else column for column in columns]

    def rows() -> Iterator[Row]:
        yield Row(0, [*header])
        for number, cells in enumerate(zip(*columns, strict=True), 1):
            yield Row(number, [None if _is_absent(cell) else cell for cell in cells])

    return CellGrid(rows())


def _is_absent(cell: Cell) -> bool:
    return str(cell) in ("nan", "<NA>", "NaT")  # as NumPy and pandas mark it


def _cells_of(name: object, column: object) -> list[Cell]:
    dtype = getattr(column, "dtype", None)
    if hasattr(column, "units") or hasattr(dtype, "units"):
        raise ValueError(f"column {name!r} has a Pint unit; put the unit in its header")
    if str(dtype) == "datetime64[ns]" and hasattr(column, "astype"):
        column = column.astype("datetime64[s]")  # NumPy would list nanoseconds as integers
    if hasattr(column, "tolist"):
        column = column.tolist()
    if column is None or isinstance(column, str | int | float | date):
        return [column]
    if not isinstance(column, Iterable):
        raise ValueError(f"column {name!r} must be a value or a list of them, not {column!r:.60}")
    return list(column)


class _TextReader:
    """Feeds `csv` one row at a time, so that a stray quote or a huge line is refused early."""

    def __init__(self, path: Path, text: str, separator: str) -> None:
        self.path, self.text, self.separator = path, text, separator
        self.position = 0
        self.line_number = 0

    def rows(self) -> Iterator[Row]:
        while self._skip_blank_lines():
            number = self.line_number + 1
            cells = self._next_cells(number)
            if "".join(cells).strip():
                yield Row(number, [*cells])

    def _skip_blank_lines(self) -> bool:
        """Pass over lines of spaces and separators in one step. False at the end of the text."""
        content = _CONTENT.search(self.text, self.position)
        if content is None:
            return False
        start = self.text.rfind("\n", self.position, content.start()) + 1 or self.position
        self.line_number += self.text.count("\n", self.position, start)
        self.position = start
        return True

    def _next_line(self) -> str:
        end = self.text.find("\n", self.position) + 1 or len(self.text)
        line = self.text[self.position : end]
        self.position = end
        self.line_number += 1
        # A spreadsheet may pad every row with thousands of empty cells.
        if len(line) > MOST_COLUMNS or line.endswith(20 * self.separator + "\n"):
            line = line.rstrip(f"{self.separator}\n") + "\n"
            if line.count(self.separator) > 4 * MOST_COLUMNS:  # some may be in quotes
                raise too_wide(self.path)
        return line

    def _split(self, line: str, strict: bool) -> list[str]:
        reader = csv.reader([line], delimiter=self.separator, skipinitialspace=True, strict=strict)
        return next(reader, [])

    def _next_cells(self, number: int) -> list[str]:
        """A quoted cell may run over several lines, but a quote in a comment opens nothing."""
        line = self._next_line()
        while True:
            try:
                return self._split(line, strict=True)
            except csv.Error as error:
                is_open = "end of data" in str(error)  # csv has only one type of error
                if not is_open or line.lstrip().startswith("#"):
                    return self._split_leniently(line, number)
            more = self._next_line()
            if not more or self.line_number - number > _MOST_LINES_IN_CELL + 1:
                raise TableError(f"{self.path}, row {number}: a quotation mark is never closed")
            line += more

    def _split_leniently(self, line: str, number: int) -> list[str]:
        place = f"{self.path}, row {number}"
        if "\n" in line.rstrip("\n"):
            raise TableError(f"{place}: a quotation mark is not closed where its cell ends")
        try:
            return self._split(line, strict=False)
        except csv.Error as error:
            raise TableError(f"{place}: {error}") from None
