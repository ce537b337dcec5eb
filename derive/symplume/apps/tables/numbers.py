"""Numbers in cells, with either decimal mark."""

import math
import re
from collections.abc import Callable, Iterable
from typing import Any

NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_PLAIN = re.compile(r"[0-9]{1,15}(?:\.[0-9]{1,20})?")
_CELL = re.compile(r"([-+]?[\d.,]*\d[.,]?)([eE][-+]?\d+)?\s*(.*)", re.DOTALL)
_GROUPED = {
    mark: re.compile(rf"[-+]?[1-9]\d{{0,2}}(?:\{other}\d{{3}})+(?:\{mark}\d*)?")
    for mark, other in (".,", ",.")
}
_FULL_WIDTH = {code: code - 0xFEE0 for code in range(0xFF01, 0xFF5F)}
_BLANK = frozenset(("", "na", "n/a", "n.a.", "#n/a", "nan", "null", "none", "-", "--", "–", "—"))
_BEGINS_WITH_DIGIT = re.compile(r"\s*[-+]?[.,]?\d")


class Uncalculated(str):
    """The formula of a workbook's cell that holds no result."""


class Formatted(float):
    """A workbook's number, whose format shows a unit after it."""

    unit: str

    @classmethod
    def maker(cls, unit: str) -> Callable[[float], "Formatted"]:
        def make(number: float) -> Formatted:
            cell = cls(number)
            cell.unit = unit
            return cell

        return make


def is_number(cell: Any) -> bool:
    """Whether a cell begins as a number does."""
    if isinstance(cell, str):
        return bool(_BEGINS_WITH_DIGIT.match(cell))
    return isinstance(cell, int | float)


def narrow(text: str) -> str:
    """Full-width digits, letters and brackets as ASCII. NFKC would also turn 10² into 102."""
    return text if text.isascii() else text.translate(_FULL_WIDTH)


def is_blank(cell: Any) -> bool:
    return cell is None or (isinstance(cell, str) and cell.strip().lower() in _BLANK)


def _parts(cell: str) -> tuple[str, str, str] | None:
    """The digits, the power of ten and whatever follows."""
    text = narrow(cell).strip().lstrip("'").replace("−", "-")
    text = re.sub(r'^="(.*)"$', r"\1", text)
    found = (
        _CELL.fullmatch(re.sub(r"(?<=\d)[\s'’](?=\d{3}(?!\d))", "", text))
        if len(text) < 80
        else None
    )
    return (found[1], found[2] or "", found[3]) if found else None


def _readings(digits: str) -> dict[str, str]:
    """The digits with a decimal point, under each decimal mark with which they make sense."""
    readings = {}
    for mark, other in (".,", ",."):
        if digits.count(mark) <= 1 and (other not in digits or _GROUPED[mark].fullmatch(digits)):
            readings[mark] = digits.replace(other, "").replace(mark, ".")
    return readings


def decimal_marks(cells: Iterable[Any]) -> set[str]:
    """The decimal marks that some cell shows beyond doubt."""
    marks: set[str] = set()
    for cell in {cell for cell in cells if isinstance(cell, str)}:
        if (parts := _parts(cell)) and len(readings := _readings(parts[0])) == 1:
            marks |= readings.keys()
    return marks


def read_number(cell: Any, mark: str | None, point_is_usual: bool) -> tuple[float, str]:
    """A cell's value and any unit after it. `mark` is the file's decimal mark, if that is known."""
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        if not math.isfinite(cell):
            raise ValueError(f"{cell} is not a number")
        return float(cell), getattr(cell, "unit", "")
    if isinstance(cell, str) and mark != "," and point_is_usual and _PLAIN.fullmatch(cell):
        return float(cell), ""
    parts = _parts(cell) if isinstance(cell, str) else None
    readings = _readings(parts[0]) if parts else {}
    if not parts or not readings:
        raise ValueError(f"{str(cell)[:40]!r} is not a number")
    digits, power, rest = parts
    if len({*readings.values()}) > 1:
        mark = mark or ("." if point_is_usual and "." in digits else None)
        if mark is None:
            low, high = sorted(map(float, readings.values()), key=abs)
            raise ValueError(
                f"{cell.strip()!r} could be {low:g} or {high:g}; say which with --decimal point "
                "or --decimal comma"
            )
        readings = {mark: readings[mark]}
    value = float(next(iter(readings.values())) + power)
    if not math.isfinite(value):
        raise ValueError(f"{cell.strip()!r} is too large")
    return value, rest
