"""Our LaTeX drawn in characters, from its MathML, so that a terminal shows what paper does."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from rich.cells import cell_len

from symplume.emit.pages.mathml import is_function, tree

_TALL = {"(": "⎛⎜⎝", ")": "⎞⎟⎠", "[": "⎡⎢⎣", "]": "⎤⎥⎦", "{": "⎧⎨⎩", "}": "⎫⎬⎭", "|": "│││"}
_STRAIGHT = str.maketrans("⎨⎬", "⎪⎪")  # a brace has one point
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_SPACED = "+−=<>≤≥≠≈×→"
_ACCENTS = {"¯": "bar", "˙": "dot", "~": "tilde", "^": "hat", "ˇ": "check"}


class Box(NamedTuple):
    rows: list[str]
    base: int = 0  # the row that its neighbours line up with

    @property
    def width(self) -> int:
        return max(map(cell_len, self.rows))


def pad(row: str, width: int, side: str = "l") -> str:
    gap = width - cell_len(row)
    left = {"l": 0, "c": gap // 2, "r": gap}[side]
    return " " * left + row + " " * (gap - left)


def _beside(boxes: Sequence[Box]) -> Box:
    up = max((box.base for box in boxes), default=0)
    down = max((len(box.rows) - box.base for box in boxes), default=1)
    rows = [""] * (up + down)
    for box in boxes:
        own = [""] * (up - box.base) + box.rows + [""] * (down - len(box.rows) + box.base)
        rows = [row + pad(part, box.width) for row, part in zip(rows, own, strict=True)]
    return Box(rows, up)


class Pen:
    """`spell` replaces the characters that the terminal lacks."""

    def __init__(self, spell: Callable[[str], str] = str) -> None:
        self.spell = spell

    def draw(self, formula: str) -> list[str]:
        return [row.rstrip() for row in self._box(tree(formula)).rows]

    def inline(self, formula: str) -> str:
        return self._box(tree(formula), flat=True).rows[0]

    def _has(self, characters: str) -> bool:
        return self.spell(characters) == characters

    def _word(self, text: str) -> Box:
        return Box([self.spell(text.replace("\xa0", " "))])

    def _script(self, node: Element) -> str:
        return self._box(node, flat=True).rows[0].replace(", ", ",")

    def _fence(self, sign: str, inside: Box) -> Box:
        if len(inside.rows) == 1:
            return self._word(sign)
        top, middle, bottom = [*_TALL[sign]] if self._has("⎛") else [sign] * 3
        rows = [top, *[middle.translate(_STRAIGHT)] * (len(inside.rows) - 2), bottom]
        if 0 < inside.base < len(rows) - 1:
            rows[inside.base] = middle
        return Box(rows, inside.base)

    def _box(self, node: Element, flat: bool = False) -> Box:
        match node.tag:
            case "mi" | "mn" | "mo" | "mtext":
                return self._word((node.text or "").replace("−", "-"))
            case "mspace":
                return Box(["  " if node.get("width") == "1em" else ""])
            case "mphantom":
                return Box([" " * self._row(node, flat).width])
            case "mover":
                return self._word(f"{self._script(node[0])}_{_ACCENTS.get(node[1].text or '')}")
            case "mfrac":
                return self._fraction(self._box(node[0], flat), self._box(node[1], flat), flat)
            case "msqrt":
                inside = self._row(node, flat)
                if len(inside.rows) == 1 and " " not in inside.rows[0] and self._has("√"):
                    return Box([f"√{inside.rows[0]}"])
                ends = [self._fence(sign, inside) for sign in "()"]
                return _beside([self._word("√"), ends[0], inside, ends[1]])
            case "msub" | "msup" | "msubsup":
                return self._scripts(node, flat)
            case "mtable":
                if flat:
                    return Box(["; ".join(self._row(row, flat).rows[0] for row in node)])
                return self._table(node)
        return self._row(node, flat)

    def _fraction(self, top: Box, bottom: Box, flat: bool) -> Box:
        if flat:
            over, under = top.rows[0], bottom.rows[0]
            over = f"({over})" if re.search(" [-+] ", _outside_brackets(over)) else over
            under = f"({under})" if re.search("[ /]", _outside_brackets(under)) else under
            return Box([f"{over}/{under}"])
        width = max(top.width, bottom.width)
        rows = [*top.rows, self.spell("─") * width, *bottom.rows]
        return Box([pad(row, width, "c") for row in rows], len(top.rows))

    def _scripts(self, node: Element, flat: bool) -> Box:
        base, scripts = self._box(node[0], flat), [*map(self._script, node[1:])]
        if node[0].text in ("∑", "∫", "lim"):
            return _beside([base, self._word(f"[{' to '.join(scripts)}]")])
        below = above = ""
        if node.tag != "msup":
            below = f"_({scripts[0]})" if " " in scripts[0] else f"_{scripts[0]}"
        if node.tag != "msub":
            above = self._raised(scripts[-1])
        blanks = [""] * (len(base.rows) - 1)
        rows = [below + above, *blanks] if above else [*blanks, below]
        return _beside([base, Box(rows, base.base)])

    def _raised(self, power: str) -> str:
        small = power.translate(_SUPERSCRIPTS)
        if re.fullmatch(r"-?\d+", power) and self._has(small):
            return small
        if power in ("", "*", self.spell("′")):
            return power
        return f"^{power}" if power.replace(".", "").isalnum() else f"^({power})"

    def _table(self, node: Element) -> Box:
        cells = [[self._box(cell) for cell in row] for row in node]
        sides = [cell.get("columnalign", "l")[0] for cell in node[0]]
        widths = [max(row[i].width for row in cells if i < len(row)) for i in range(len(sides))]
        rows: list[str] = []
        for row in cells:
            line = _beside([*map(_in_column, row, widths, sides)]).rows
            if rows and len(line) > 1:
                rows.append("")
            rows += line
        return Box(rows, len(rows) // 2)

    def _row(self, node: Element, flat: bool) -> Box:
        parts = [part for part in node if part.tag != "mspace" or part.get("width") == "1em"]
        if parts and parts[0].get("form") == "prefix":
            return self._fenced(parts, flat)
        boxes = []
        for index, part in enumerate(parts):
            box = self._box(part, flat)
            is_negated_fraction = index == 1 and parts[0].text == "−" and len(box.rows) > 1
            if is_negated_fraction or (index > 0 and _is_gap(parts[: index + 1])):
                boxes.append(Box([" "]))
            boxes.append(box)
        return _beside(boxes)

    def _fenced(self, parts: list[Element], flat: bool) -> Box:
        """A row between brackets; a formula in cases has only the opening one."""
        is_closed = parts[-1].get("form") == "postfix"
        inside = Element("mrow")
        inside.extend(parts[1:-1] if is_closed else parts[1:])
        box = self._row(inside, flat)
        opening = self._fence(parts[0].text or "", box)
        if is_closed:
            return _beside([opening, box, self._fence(parts[-1].text or "", box)])
        return _beside([opening, Box([" "]), box])


def _outside_brackets(text: str) -> str:
    inner = re.compile(r"[(\[{][^()\[\]{}]*[)\]}]")
    while inner.search(text):
        text = inner.sub("", text)
    return text


def _in_column(cell: Box, width: int, side: str) -> Box:
    gap = " " if side == "r" else "   "
    return Box([pad(row, width, side) + gap for row in cell.rows], cell.base)


def _is_gap(parts: list[Element]) -> bool:
    """Whether a space goes before the last of these."""
    *earlier, before, after = parts
    left, right = before.text or "", after.text or ""
    if after.tag == "mphantom" or before.tag == "mspace":
        return False
    if left[-1:].isspace() or right[:1].isspace():
        return False
    if left == "−":  # a space follows a subtraction, but not a sign
        return bool(earlier) and (earlier[-1].text or "?") not in _SPACED + "([{,"
    if any(side and side in _SPACED for side in (left, right)):
        return left not in ("(", "[", "{") or right != "−"
    if left in ("(", "[", "{", "/", "|", "Δ") or right in (")", "]", "}", "/", "|", ","):
        return False
    if left == "∂" or (left == "d" and before.tag == "mtext"):  # ∂x, but ∂ ln x
        return is_function(after)
    if before.tag == "mtext":
        return left == "e" or (len(left) > 1 and left.isalnum())
    opens = right == "(" or (after.tag == "mrow" and len(after) > 0 and after[0].text in (*"([{",))
    return not (opens and is_function(before))
