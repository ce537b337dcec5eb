"""A file as rows of cells, whatever its encoding or separator."""

import codecs
import csv
import itertools
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

MOST_ROWS, MOST_COLUMNS, MOST_BYTES = 100_000, 500, 50_000_000
MOST_CELLS = 10_000_000
HEADER_WITHIN = 200  # rows that are not blank
_CONTENT = re.compile(r"[^\s,;|]")
# Two Chinese characters in a row, or the sign for degrees, as GBK has them.
_CHINESE = re.compile(rb"(?:[\xa1-\xf7][\xa1-\xfe]){2}|\xa1[\xe3\xe6]")
_GUESSES = {"cp1252": "Windows-1252", "gb18030": "GBK"}
_SEPARATORS = ",;\t|"


class Row(NamedTuple):
    number: int  # as an editor or a spreadsheet shows it
    cells: list[Any]


class Grid(NamedTuple):
    """One way to read a file: a sheet of a workbook, or text split at one separator."""

    rows: Iterator[Row]
    separator: str | None = None
    sheet: str | None = None
    notes: tuple[str, ...] = ()


def read_bytes(path: Path, limit: int) -> bytes:
    try:
        with path.open("rb") as stream:
            data = stream.read(limit + 1)
    except OSError as error:
        raise ValueError(f"{path}: {error.strerror}") from None
    if len(data) > limit:
        raise ValueError(f"{path}: the file is larger than the limit of {limit / 1e6:g} MB")
    return data


def decode(path: Path, data: bytes) -> tuple[str, str]:
    """The text and its encoding: UTF-8, UTF-16 or UTF-32, marked or not; else GBK or 1252."""
    start = data[:400]
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif start.count(0) > len(start) // 4:
        encodings = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    else:
        chinese = not data.isascii() and _CHINESE.search(data[:100_000])
        encodings = ["utf-8", *["gb18030"] * bool(chinese), "cp1252"]
    for encoding in encodings:
        try:
            text = data.decode(encoding).replace("\ufeff", "").rstrip("\x1a\0")
        except UnicodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), encoding
    raise ValueError(f"{path}: this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def too_long(path: Path, limit: str = f"{MOST_ROWS:,} rows") -> ValueError:
    return ValueError(f"{path}: the table has more than the limit of {limit}; split it")


def too_wide(path: Path) -> ValueError:
    return ValueError(f"{path}: the table has more than the limit of {MOST_COLUMNS} columns")


def text_grids(path: Path, data: bytes) -> list[Grid]:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path}: this is an old or encrypted Excel file; save it as .xlsx or CSV")
    text, encoding = decode(path, data)
    guess = "the file is not UTF-8, and is read as {}; if names look wrong, save it as UTF-8"
    notes = (guess.format(_GUESSES[encoding]),) if encoding in _GUESSES else ()
    return [Grid(_text_rows(path, text, mark), mark, notes=notes) for mark in _SEPARATORS]


def grid_of(columns: Any) -> Grid:
    """A mapping of headers to columns, or a pandas DataFrame."""
    if not hasattr(columns, "items"):
        raise ValueError(
            f"a table must be a path, a mapping or a DataFrame, not {type(columns).__name__}"
        )
    header, cells = [], []
    for name, column in columns.items():
        if hasattr(column, "units") or hasattr(getattr(column, "dtype", None), "units"):
            raise ValueError(f"column {name!r} has a Pint unit; put the unit in its header")
        if str(getattr(column, "dtype", "")) == "datetime64[ns]" and not hasattr(column, "iloc"):
            column = column.astype("datetime64[s]")  # whose items are not integers
        column = column.tolist() if hasattr(column, "tolist") else column
        header.append(str(name))
        cells.append([column] if isinstance(column, str | int | float) else [*column])
    length = max(map(len, cells), default=0)
    if {*map(len, cells)} - {1, length}:
        raise ValueError(f"the columns {', '.join(header)[:200]} differ in length")
    rows = (
        [None if str(cell) in ("nan", "<NA>", "NaT") else cell for cell in row]
        for row in zip(*(column * (length // (len(column) or 1)) for column in cells), strict=True)
    )
    return Grid(itertools.starmap(Row, enumerate(itertools.chain([header], rows))))


def _text_rows(path: Path, text: str, separator: str) -> Iterator[Row]:
    at = number = count = 0

    def next_line() -> str:
        nonlocal at, number
        start, at, number = at, text.find("\n", at) + 1 or len(text), number + 1
        line = text[start:at]
        if len(line) > MOST_COLUMNS or line.endswith(20 * separator + "\n"):
            line = line.rstrip(f"{separator}\n") + "\n"
            if line.count(separator) > 4 * MOST_COLUMNS:  # some may be in quotes
                raise too_wide(path)
        return line

    # Blank lines, and lines of separators alone, are passed over in one step.
    while content := _CONTENT.search(text, at):
        start = text.rfind("\n", at, content.start()) + 1 or at
        at, number = start, number + text.count("\n", at, start)
        line = next_line()
        first, count = number, count + 1
        if count > 2 * MOST_ROWS:  # with comments and repeated headers
            raise too_long(path)
        # A quoted cell may run over several lines; a quote in a comment opens nothing.
        while True:
            try:
                cells = next(
                    csv.reader([line], delimiter=separator, skipinitialspace=True, strict=True), []
                )
                break
            except csv.Error as error:
                if "end of data" not in str(error) or line.lstrip().startswith("#"):
                    cells = _leniently(path, first, line, separator)
                    break
                if number - first > 100 or not (more := next_line()):
                    raise ValueError(
                        f"{path}, row {first}: a quotation mark is never closed"
                    ) from None
                line += more
        if "".join(cells).strip():
            yield Row(first, cells)


def _leniently(path: Path, number: int, line: str, separator: str) -> list[str]:
    if "\n" in line.rstrip("\n"):
        raise ValueError(
            f"{path}, row {number}: a quotation mark is not closed where its cell ends"
        )
    try:
        return next(csv.reader([line], delimiter=separator, skipinitialspace=True))
    except csv.Error as error:
        raise ValueError(f"{path}, row {number}: {error}") from None
