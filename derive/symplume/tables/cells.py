"""A file as rows of cells, whatever its encoding or separator."""

import codecs
import csv
import io
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from symplume.extras import require

MOST_ROWS, MOST_COLUMNS, MOST_BYTES = 100_000, 500, 50_000_000
HEADER_WITHIN = 200  # rows that are not blank
_MOST_UNPACKED = 250_000_000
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
    """The text and its encoding: UTF-8, UTF-16 or UTF-32, marked or not; else Windows-1252."""
    start = data[:400]
    if start.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encodings = ["utf-32"]
    elif start.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encodings = ["utf-16"]
    elif start.count(0) > len(start) // 4:
        encodings = ["utf-16-le" if start[1::2].count(0) > start[::2].count(0) else "utf-16-be"]
    else:
        encodings = ["utf-8", "cp1252"]
    for encoding in encodings:
        try:
            text = data.decode(encoding).replace("\ufeff", "").rstrip("\x1a\0")
        except UnicodeError:
            continue
        if "\0" not in text:
            return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"), encoding
    raise ValueError(f"{path}: this is not text in UTF-8, UTF-16 or Windows-1252; save it as UTF-8")


def too_long(path: Path) -> ValueError:
    return ValueError(f"{path}: the table has more than the limit of {MOST_ROWS:,} rows; split it")


def grids(path: Path, sheet: str | None = None) -> list[Grid]:
    data = read_bytes(path, MOST_BYTES)
    if data.startswith(b"PK\3\4"):
        return _sheets(path, data, sheet)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError(f"{path}: this is an old or encrypted Excel file; save it as .xlsx or CSV")
    text, encoding = decode(path, data)
    guess = (
        "the file is not UTF-8, and is read as Windows-1252; if names look wrong, save it as UTF-8"
    )
    notes = (guess,) if encoding == "cp1252" else ()
    return [Grid(_text_rows(path, text, mark), mark, notes=notes) for mark in _SEPARATORS]


def _text_rows(path: Path, text: str, separator: str) -> Iterator[Row]:
    lines = io.StringIO(text)
    number = 0
    while line := lines.readline():
        number += 1
        first = number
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
                if number - first > 100 or not (more := lines.readline()):
                    raise ValueError(
                        f"{path}, row {first}: a quotation mark is never closed"
                    ) from None
                line, number = line + more, number + 1
        if any(cell.strip() for cell in cells):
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


def _sheets(path: Path, data: bytes, wanted: str | None) -> list[Grid]:
    require("openpyxl")
    from openpyxl import load_workbook

    unreadable = ValueError(
        f"{path}: this is not a readable .xlsx workbook; save it as .xlsx or CSV"
    )
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        unpacked = sum(item.file_size for item in archive.infolist())
        sheets = [
            name
            for name in archive.namelist()
            if "worksheets/" in name and unpacked <= _MOST_UNPACKED
        ]
        # Counting in the raw XML is a hundred times quicker than reading the cells.
        longest = max(
            (
                sum(b"<v>" in row or b"<is>" in row for row in archive.read(name).split(b"</row>"))
                for name in sheets
            ),
            default=0,
        )
    except Exception:  # a damaged archive fails in many ways
        raise unreadable from None
    if unpacked > _MOST_UNPACKED:
        raise ValueError(
            f"{path}: the workbook unpacks to more than the limit of {_MOST_UNPACKED / 1e6:g} MB"
        )
    if longest > MOST_ROWS + HEADER_WITHIN:
        raise too_long(path)

    def rows(index: int) -> Iterator[Row]:
        values, formulas = (book.worksheets[index] for book in books)
        values.reset_dimensions()  # some programs write wrong ones
        formulas.reset_dimensions()
        has_formulas = any(b"<f" in archive.read(name) for name in sheets)
        written = formulas.iter_rows(values_only=True) if has_formulas else iter(())
        try:
            for number, cells in enumerate(values.iter_rows(values_only=True), 1):
                # A formula that was never calculated must not pass for an empty cell.
                cells = [
                    typed if cell is None else cell
                    for cell, typed in zip(cells, next(written, cells), strict=True)
                ]
                if any(cell is not None and str(cell).strip() for cell in cells):
                    yield Row(number, cells)
        except Exception:
            raise unreadable from None

    try:
        with warnings.catch_warnings(
            action="ignore"
        ):  # about styles and extensions that we do not read
            books = [
                load_workbook(io.BytesIO(data), read_only=True, data_only=cached)
                for cached in (True, False)
            ]
    except Exception:
        raise unreadable from None
    titles = [sheet.title for sheet in books[0].worksheets]
    found = [
        Grid(rows(index), sheet=title)
        for index, title in enumerate(titles)
        if wanted is None or title.lower() == wanted.lower()
    ]
    if not found:
        raise ValueError(
            f"{path}: there is no sheet {wanted!r}; the sheets are {', '.join(titles)}"
        )
    return found
