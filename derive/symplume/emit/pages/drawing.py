"""Our LaTeX drawn in characters, from its MathML, so that a terminal shows what paper does."""

from collections.abc import Callable, Sequence
from typing import NamedTuple
from xml.etree.ElementTree import Element

from rich.cells import cell_len

from symplume.emit.pages.mathml import is_function, tree

_TALL = {"(": "⎛⎜⎝", ")": "⎞⎟⎠", "[": "⎡⎢⎣", "]": "⎤⎥⎦", "{": "⎧⎨⎩", "}": "⎫⎬⎭", "|": "│││"}
_STRAIGHT = str.maketrans("⎨⎬", "⎪⎪")  # a brace has one point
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

    def _word(self, text: str) -> Box:
        return Box([self.spell(text.replace("\xa0", " "))])

    def _script(self, node: Element) -> str:
        return self._box(node, flat=True).rows[0].replace(", ", ",")

    def _fence(self, sign: str, inside: Box) -> Box:
        if len(inside.rows) == 1:
            return self._word(sign)
        top, middle, bottom = [*_TALL[sign]] if self.spell("⎛") == "⎛" else [sign] * 3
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
                if len(inside.rows) == 1 and " " not in inside.rows[0] and self.spell("√") == "√":
                    return Box([f"√{inside.rows[0]}"])
                ends = [self._fence(sign, inside) for sign in "()"]
                return _beside([self._word("√"), ends[0], inside, ends[1]])
            case "msub" | "msup" | "msubsup":
                return self._scripts(node, flat)
            case "mtable":
                return self._table(node)
        return self._row(node, flat)

    def _fraction(self, top: Box, bottom: Box, flat: bool) -> Box:
        if flat:
            return Box([f"{top.rows[0]}/{bottom.rows[0]}"])
        width = max(top.width, bottom.width)
        rows = [*top.rows, self.spell("─") * width, *bottom.rows]
        return Box([pad(row, width, "c") for row in rows], len(top.rows))

    def _scripts(self, node: Element, flat: bool) -> Box:
        base, scripts = self._box(node[0], flat), [*map(self._script, node[1:])]
        if node[0].text in ("∑", "∫", "lim"):
            return _beside([base, self._word(f"[{' to '.join(scripts)}]")])
        below = f"_{scripts[0]}" if node.tag != "msup" else ""
        below = f"_({below[1:]})" if " " in below else below
        above = scripts[-1] if node.tag != "msub" else ""
        if above in ("2", "3") and self.spell("²³") == "²³":
            above = "²³"[int(above) - 2]
        elif above not in ("", "*", self.spell("′")):
            above = f"^{above}" if above.replace(".", "").isalnum() else f"^({above})"
        script = [below + above, *[""] * (len(base.rows) - 1)]
        return _beside([base, Box(script if above else script[::-1], base.base)])

    def _table(self, node: Element) -> Box:
        cells = [[self._box(cell) for cell in row] for row in node]
        sides = [cell.get("columnalign", "l")[0] for cell in node[0]]
        widths = [max(row[i].width for row in cells if i < len(row)) for i in range(len(sides))]
        rows: list[str] = []
        for row in cells:
            boxes = [
                Box(
                    [
                        pad(line, width, side) + "   "[: 1 if side == "r" else 3]
                        for line in box.rows
                    ],
                    box.base,
                )
                for box, width, side in zip(row, widths, sides, strict=False)
            ]
            line = _beside(boxes).rows
            rows += [""] * (len(line) > 1 and bool(rows)) + line
        return Box(rows, len(rows) // 2)

    def _row(self, node: Element, flat: bool) -> Box:
        parts = [part for part in node if part.tag != "mspace" or part.get("width") == "1em"]
        boxes = [self._box(part, flat) for part in parts]
        if parts and parts[0].get("form") == "prefix":
            closed = parts[-1].get("form") == "postfix"
            inside = Element("mrow")
            inside.extend(parts[1 : len(parts) - closed])
            box = self._row(inside, flat)
            ends = [
                self._fence(part.text or "", box) for part in (parts[0], parts[-1])[: 1 + closed]
            ]
            return _beside([ends[0], Box([" " * (not closed)]), box, *ends[1:]])
        spaced = []
        for index, box in enumerate(boxes):
            if index and (
                _is_gap(parts[: index + 1])
                or (index == 1 and len(box.rows) > 1 and parts[0].text == "−")
            ):
                spaced.append(Box([" "]))
            spaced.append(box)
        return _beside(spaced)


def _is_gap(parts: list[Element]) -> bool:
    """Whether a space goes before the last of these."""
    *earlier, before, after = parts
    left, right = before.text or "", after.text or ""
    if after.tag == "mphantom" or before.tag == "mspace":
        return False
    if left == "−":  # a sign, or a subtraction
        return bool(earlier) and (earlier[-1].text or "?") not in _SPACED + "([{,"
    if any(side and side in _SPACED for side in (left, right)):
        return left not in ("(", "[", "{") or right != "−"
    if left in (*"([{/|Δ", *"∂" * (not is_function(after))) or right in (*")]}/|,",):
        return False
    opens = right == "(" or (after.tag == "mrow" and len(after) and after[0].text in (*"([{",))
    if before.tag == "mtext":
        return (
            left == "e"
            or (left == "d" and is_function(after))
            or (len(left) > 1 and left.isalnum())
        )
    return not (opens and is_function(before))
