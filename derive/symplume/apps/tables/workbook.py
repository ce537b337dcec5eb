"""The cells of an xlsx workbook that hold something.

openpyxl reads dates, formats and references for us, but not the sheets. It cannot tell, in one
pass, a formula that was never calculated from an empty cell; its read-only mode drops merged
cells; and it parses every styled empty cell before a file can be refused as too large.
"""

import bisect
import contextlib
import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import NamedTuple
from xml.parsers import expat

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format, is_timedelta_format
from openpyxl.utils.cell import column_index_from_string, range_boundaries
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from symplume.apps.tables.cells import (
    HEADER_WITHIN,
    MOST_CELLS,
    MOST_COLUMNS,
    MOST_ROWS,
    Cell,
    CellGrid,
    LimitError,
    Row,
    TableError,
    too_long,
    too_wide,
)
from symplume.apps.tables.headers import might_be_unit
from symplume.apps.tables.numbers import Formatted, Uncalculated

_MOST_UNPACKED = 250_000_000
_MOST_EMPTY = 600_000  # elements that hold nothing, and could not be skipped
_EMPTY_CELLS = re.compile(rb'<c r="[^<>]*(?:/>|></c>)')
_EMPTY_ROWS = re.compile(rb'<row r="[^<>]*(?:/>|></row>)')
_DAMAGED_ARCHIVE = (zipfile.BadZipFile, zlib.error, OSError, EOFError, RuntimeError)
_UNEXPECTED_XML = (expat.ExpatError, LookupError, StopIteration, TypeError, ValueError)
Attributes = dict[str, str]


class _Link(NamedTuple):
    """A part of the archive that another refers to."""

    kind: str
    part: str


def _unescape(text: str) -> str:
    """Excel writes a carriage return as _x000D_."""
    if "_x" not in text:
        return text
    text = re.sub("_x([0-9A-Fa-f]{4})_", lambda found: chr(int(found[1], 16)), text)
    return text.encode("utf-16", "surrogatepass").decode("utf-16", "replace")


class _Book:
    def __init__(self, path: Path, data: bytes) -> None:
        self.path = path
        self.empty_elements = 0
        self.archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(item.file_size for item in self.archive.infolist()) > _MOST_UNPACKED:
            raise LimitError(
                f"{path}: the workbook unpacks to more than the limit of "
                f"{_MOST_UNPACKED / 1e6:g} MB"
            )
        main = next(link.part for link in self._links("").values() if link.kind == "officeDocument")
        links = self._links(main)
        parts = {link.kind: link.part for link in links.values()}
        self.sheets: dict[str, str] = {}  # the part that holds each, by its title
        flags: Attributes = {}
        for tag, attributes in self._elements(main):
            if tag == "sheet":
                link = links[next(attributes[name] for name in attributes if name.endswith(":id"))]
                if link.kind == "worksheet":
                    self.sheets[_unescape(attributes["name"])] = link.part
            elif tag in ("workbookPr", "calcPr"):
                flags |= attributes
        self.epoch = MAC_EPOCH if flags.get("date1904") in ("1", "true") else WINDOWS_EPOCH
        # Programs that cannot calculate store 0, and ask for a calculation on opening.
        self.may_be_stale = (
            flags.get("fullCalcOnLoad") in ("1", "true") or flags.get("calcMode") == "manual"
        )
        self.strings = self._strings(parts["sharedStrings"]) if "sharedStrings" in parts else []
        self.styles = self._styles(parts["styles"]) if "styles" in parts else {}

    def count_empty(self) -> None:
        self.empty_elements += 1
        if self.empty_elements > _MOST_EMPTY:
            raise LimitError(
                f"{self.path}: the workbook has more than the limit of {_MOST_EMPTY:,} empty "
                "cells; copy the table to a new one, or save it as CSV"
            )

    def chunks(self, part: str) -> Iterator[bytes]:
        with self.archive.open(part) as stream:
            yield from iter(lambda: stream.read(1 << 20), b"")

    def parse(
        self,
        chunks: Iterable[bytes],
        start: Callable[[str, Attributes], None],
        end: Callable[[str], None] | None = None,
        text: Callable[[str], None] | None = None,
    ) -> None:
        def no_entities(*_: object) -> None:
            raise KeyError("a workbook has no DTD")

        parser = expat.ParserCreate()
        parser.buffer_text, parser.StartDoctypeDeclHandler = True, no_entities
        parser.StartElementHandler, parser.EndElementHandler = start, end
        parser.CharacterDataHandler = text
        for chunk in chunks:
            parser.Parse(chunk)
        parser.Parse(b"", True)

    def _elements(self, part: str) -> list[tuple[str, Attributes]]:
        found = []

        def start(tag: str, attributes: Attributes) -> None:
            self.count_empty()
            found.append((tag.rpartition(":")[2], attributes))

        self.parse(self.chunks(part), start)
        return found

    def _links(self, part: str) -> dict[str, _Link]:
        """The parts that this one refers to, by their ids."""
        folder, name = posixpath.split(part)
        return {
            one["Id"]: _Link(
                posixpath.basename(one["Type"]),
                posixpath.normpath(posixpath.join(folder, one["Target"])).lstrip("/"),
            )
            for tag, one in self._elements(posixpath.join(folder, "_rels", f"{name}.rels"))
            if tag == "Relationship"
        }

    def _strings(self, part: str) -> list[str]:
        reader = _Cells(self)
        self.parse(self.chunks(part), reader.start, reader.end, reader.text)
        return reader.shared

    def _styles(self, part: str) -> dict[str, Callable[[float], Cell]]:
        """What a number means in each style that makes it a date, or shows a unit after it."""
        elements = self._elements(part)
        codes = BUILTIN_FORMATS | {
            int(one["numFmtId"]): one["formatCode"] for tag, one in elements if tag == "numFmt"
        }
        tags = [tag for tag, _ in elements]
        rest = elements[tags.index("cellXfs") :] if "cellXfs" in tags else []
        styles: dict[str, Callable[[float], Cell]] = {}
        for index, one in enumerate(one for tag, one in rest if tag == "xf"):
            code = codes.get(int(one.get("numFmtId", 0)), "").partition(";")[0]
            literals = re.findall(r'"([^"]*)"|\\(.)', code)
            shown = "".join(quoted + escaped for quoted, escaped in literals).strip()
            if is_date_format(re.sub(r"\\.", "", code)):
                styles[str(index)] = partial(self._date, is_duration=is_timedelta_format(code))
            elif shown.isalpha() or might_be_unit(shown):
                styles[str(index)] = partial(Formatted, unit=shown)
        return styles

    def _date(self, number: float, is_duration: bool) -> Cell:
        try:
            return from_excel(number, self.epoch, is_duration)
        except (OverflowError, ValueError):
            return "#VALUE!"

    def rows(self, part: str) -> Iterator[Row]:
        with _reading(self.path):
            # Cutting and counting in the raw XML is many times quicker than parsing it.
            chunks = [
                _EMPTY_ROWS.sub(b"", _EMPTY_CELLS.sub(b"", chunk)) for chunk in self.chunks(part)
            ]
            filled = sum(
                bool(re.search(rb"<v>[^<]|<is>", row))
                for chunk in chunks
                if b"<v>" in chunk or b"<is>" in chunk
                for row in chunk.split(b"</row>")
            )
            if filled > MOST_ROWS + HEADER_WITHIN + len(chunks):
                raise too_long(self.path)
            reader = _Cells(self)
            self.parse(chunks, reader.start, reader.end, reader.text)
            del chunks
            reader.fill_ranges()
        for number, cells in sorted(reader.rows.items()):
            yield Row(number, [cells.get(column) for column in range(1, max(cells) + 1)])


class _Cells:
    """Takes the events of a sheet's XML, or of the shared strings'.

    The tags are those of ECMA-376: `c` is a cell, `v` its value and `f` its formula; `si` is a
    shared string, `is` an inline one, `t` their text, and `rPh` a phonetic guide to it.
    """

    def __init__(self, book: _Book) -> None:
        self.book = book
        self.rows: dict[int, dict[int, Cell]] = {}
        self.shared: list[str] = []
        self.merged: list[str] = []
        self.arrays: list[str] = []
        self.row = self.column = self.count = 0
        self.cell: Attributes = {}
        self.value: list[str] = []
        self.formula: list[str] | None = None
        self.collecting: list[str] | None = None
        self.phonetic = False

    def start(self, tag: str, attributes: Attributes) -> None:
        tag = tag.rpartition(":")[2]
        if tag in ("c", "si"):
            self.cell, self.value, self.formula = attributes, [], None
        elif tag in ("v", "t"):
            self.collecting = None if self.phonetic else self.value
        elif tag == "f":
            self.collecting = self.formula = []
            if attributes.get("t") == "array" and ":" in attributes.get("ref", ""):
                self.arrays.append(attributes["ref"])
        elif tag == "row":
            self.row, self.column = int(attributes.get("r", self.row + 1)), 0
            self.book.count_empty()
        elif tag != "is":
            self.phonetic |= tag == "rPh"
            if tag == "mergeCell":
                self.merged.append(attributes["ref"])
            self.book.count_empty()

    def text(self, text: str) -> None:
        if self.collecting is not None:
            self.collecting.append(text)

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        self.collecting = None
        if tag == "c":
            letters = self.cell.get("r", "").rstrip("0123456789")
            self.column = column_index_from_string(letters) if letters else self.column + 1
            value = self._value()
            if value is None or (isinstance(value, str) and not value.strip()):
                self.book.count_empty()
            else:
                self._put(self.row, self.column, value)
        elif tag == "si":
            self.shared.append(_unescape("".join(self.value)))
            if not self.value or len(self.shared) > MOST_CELLS // 10:
                self.book.count_empty()
        elif tag == "rPh":
            self.phonetic = False

    def _put(self, row: int, column: int, value: Cell) -> None:
        self.count += 1
        if column > MOST_COLUMNS:
            raise too_wide(self.book.path)
        if self.count > MOST_CELLS:
            raise too_long(self.book.path, f"{MOST_CELLS:,} cells")
        self.rows.setdefault(row, {})[column] = value

    def _value(self) -> Cell:
        kind, text = self.cell.get("t", "n"), "".join(self.value)
        if self.formula is not None:
            has_no_result = not text and kind != "str"
            if has_no_result or (self.book.may_be_stale and text in ("0", "0.0")):
                return Uncalculated("=" + "".join(self.formula))
        if not text.strip():
            return None
        if kind == "n":
            number = int(text) if text.lstrip("-").isdecimal() and len(text) < 19 else float(text)
            style = self.book.styles.get(self.cell.get("s", "0"))
            return style(number) if style else number
        if kind == "s":
            return self.book.strings[int(text)]
        if kind == "d":
            with contextlib.suppress(ValueError):
                return datetime.fromisoformat(text)
        return text in ("1", "true") if kind == "b" else _unescape(text)

    def fill_ranges(self) -> None:
        """A merged cell fills its range, and so does an array formula that was not calculated."""
        numbers = sorted(self.rows)
        widest = max(map(max, self.rows.values()), default=0)
        for ranges in (self.merged, self.arrays):
            for left, top, right, bottom in map(range_boundaries, ranges):
                value = self.rows.get(top, {}).get(left)
                if value is None or (ranges is self.arrays and not isinstance(value, Uncalculated)):
                    continue
                first, end = bisect.bisect_left(numbers, top), bisect.bisect(numbers, bottom)
                for row in numbers[first:end]:
                    for column in range(left, min(right, widest) + 1):
                        self._put(row, column, value)


@contextlib.contextmanager
def _reading(path: Path) -> Iterator[None]:
    try:
        yield
    except LimitError:
        raise
    except (*_DAMAGED_ARCHIVE, *_UNEXPECTED_XML):
        raise TableError(
            f"{path}: this is not a readable .xlsx workbook; save it as .xlsx or CSV"
        ) from None


def sheets(path: Path, data: bytes, wanted: str | None) -> list[CellGrid]:
    with _reading(path):
        book = _Book(path, data)
    found = [
        CellGrid(book.rows(part), sheet=title)
        for title, part in book.sheets.items()
        if wanted is None or title.lower() == wanted.lower()
    ]
    if not found:
        raise TableError(
            f"{path}: there is no sheet {wanted!r}; the sheets are {', '.join(book.sheets)}"
        )
    return found
