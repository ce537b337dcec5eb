"""Numbers in cells, with either decimal mark."""

import math
import re
from collections.abc import Iterable
from typing import NamedTuple, Self

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PLAIN = re.compile(r"[0-9]{1,15}(?:\.[0-9]{1,20})?")
_CELL = re.compile(r"([-+]?[\d.,]*\d[.,]?)([eE][-+]?\d+)?\s*(.*)", re.DOTALL)
_LONGEST = 80  # characters
_THOUSANDS = {".": ",", ",": "."}  # the separator that goes with each decimal mark
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{thousands}\d{{3}})+(?:\{mark}\d*)?")
    for mark, thousands in _THOUSANDS.items()
}
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
# Excel opens UTF-8 that has no byte-order mark in the system's code page, and saves what it saw.
_GARBLED = {
    sign.encode().decode(code_page): sign
    for sign in "°²³µ"
    for code_page in ("cp1252", "mac_roman", "gbk")
}
# What a failed look-up shows in the spreadsheets of several languages.
_NOT_AVAILABLE = frozenset(("#n/a", "#na", "#nv", "#n/d", "#n/b", "#н/д"))
_BLANK = _NOT_AVAILABLE | {"", "na", "n/a", "n.a.", "nan", "null", "none", "-", "--", "–", "—"}
_BEGINS_WITH_DIGIT = re.compile(r"\s*[-+]?[.,]?\d")


class Uncalculated(str):
    """The formula of a workbook's cell that holds no result."""


class Formatted(float):
    """A workbook's number, whose format shows a unit after it."""

    unit: str

    def __new__(cls, number: float, unit: str = "") -> Self:
        cell = super().__new__(cls, number)
        cell.unit = unit
        return cell


class _Written(NamedTuple):
    """The parts of "1,5e3 kg/h"."""

    digits: str
    exponent: str
    unit: str


def is_number(cell: object) -> bool:
    """Whether a cell begins as a number does."""
    if isinstance(cell, str):
        return bool(_BEGINS_WITH_DIGIT.match(cell))
    return isinstance(cell, int | float)


def narrow(text: str) -> str:
    """Full-width characters as ASCII, and garbled signs restored. NFKC would turn 10² into 102.

    >>> narrow("ｈ (Â°C)")
    'h (°C)'
    """
    if text.isascii():
        return text
    for garbled, sign in _GARBLED.items():
        text = text.replace(garbled, sign)
    return text.translate(_FULL_WIDTH)


def is_blank(cell: object) -> bool:
    """Whether a cell is empty, or holds a word or a dash that stands for no value."""
    return cell is None or (isinstance(cell, str) and cell.strip().lower() in _BLANK)


def is_failed_lookup(cell: object) -> bool:
    """Whether a cell is #N/A: there is a value, but the spreadsheet did not find it."""
    return isinstance(cell, str) and cell.strip().lower() in _NOT_AVAILABLE


def _parts(cell: str) -> _Written | None:
    text = narrow(cell).strip().lstrip("'").replace("−", "-")
    text = re.sub(r'^="(.*)"$', r"\1", text)  # how some programs keep a number as text
    if len(text) >= _LONGEST:
        return None
    text = re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", text)  # as in 1 000 and 1'000
    found = _CELL.fullmatch(text)
    return _Written(found[1], found[2] or "", found[3]) if found else None


def _readings(digits: str) -> dict[str, str]:
    """The digits with a decimal point, under each decimal mark with which they make sense."""
    readings = {}
    for mark, thousands in _THOUSANDS.items():
        well_grouped = thousands not in digits or _GROUPED[mark].fullmatch(digits)
        if digits.count(mark) <= 1 and well_grouped:
            readings[mark] = digits.replace(thousands, "").replace(mark, ".")
    return readings


def decimal_marks(cells: Iterable[object]) -> set[str]:
    """The decimal marks that some cell shows beyond doubt."""
    marks: set[str] = set()
    for text in {cell for cell in cells if isinstance(cell, str)}:
        parts = _parts(text)
        readings = _readings(parts.digits) if parts else {}
        if len(readings) == 1:
            marks.update(readings)
    return marks


def read_number(cell: object, mark: str | None, point_is_usual: bool) -> tuple[float, str]:
    """A cell's value and any unit after it.

    "1.250" has two readings. The file's decimal `mark` chooses, if it is known; else the point
    does, if it is usual in such a file; else the cell is refused.
    """
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        if not math.isfinite(cell):
            raise ValueError(f"{cell} is not a number")
        return float(cell), cell.unit if isinstance(cell, Formatted) else ""
    if isinstance(cell, str) and mark != "," and point_is_usual and _PLAIN.fullmatch(cell):
        return float(cell), ""

    parts = _parts(cell) if isinstance(cell, str) else None
    readings = _readings(parts.digits) if parts else {}
    if not parts or not readings:
        raise ValueError(f"{str(cell)[:40]!r} is not a number")
    if len(set(readings.values())) == 1:
        digits = next(iter(readings.values()))
    elif mark:
        digits = readings[mark]
    elif point_is_usual and "." in parts.digits:
        digits = readings["."]
    else:
        low, high = sorted(map(float, readings.values()), key=abs)
        raise ValueError(
            f"{str(cell).strip()!r} could be {low:g} or {high:g}; say which with --decimal point "
            "or --decimal comma"
        )
    value = float(digits + parts.exponent)
    if not math.isfinite(value):
        raise ValueError(f"{str(cell).strip()!r} is too large")
    return value, parts.unit
