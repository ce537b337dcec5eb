"""Breaks long Python statements into lines, much as a formatter would.

The generator does this itself, so that its bytes do not depend on a formatter's version.
"""

import ast
import re
from collections.abc import Sequence
from enum import IntEnum

WIDTH = 100
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}
_POWER_OF_TEN = re.compile(r"(?<![\w.'])1(0{9,})\.0\b")


class Precedence(IntEnum):
    SUM = 1
    PRODUCT = 2
    OTHER = 3  # not broken at an operator


def statement(prefix: str, expression: str, indent: int = 0) -> str:
    """`prefix` and the expression, within the width."""
    node = ast.parse(expression, mode="eval").body
    return "\n".join(_lines(node, indent, prefix))


def filled(items: Sequence[str], indent: int = 4) -> str:
    """As many items to a line as fit."""
    rows = [" " * (indent - 1)]
    for item in items:
        if len(rows[-1]) + len(item) >= WIDTH:
            rows.append(" " * (indent - 1))
        rows[-1] += f" {item}"
    return "\n".join(rows)


def _text(node: ast.expr) -> str:
    if isinstance(node, ast.Constant) and isinstance(node.value, str):
        return ast.unparse(node)
    text = ast.unparse(node).replace(" ** ", "**")
    return _POWER_OF_TEN.sub(lambda found: f"1e{len(found[1])}", text)


def _precedence(node: ast.expr) -> Precedence:
    if isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
        return Precedence.SUM if isinstance(node.op, ast.Add | ast.Sub) else Precedence.PRODUCT
    return Precedence.OTHER


def _lines(
    node: ast.expr, indent: int, before: str = "", after: str = "", bracket_up_to: int = 0
) -> list[str]:
    """The node between two texts. An operation of a precedence up to the last gets brackets."""
    margin, needs_brackets = " " * indent, _precedence(node) <= bracket_up_to
    line = margin + before + (f"({_text(node)})" if needs_brackets else _text(node)) + after
    if len(line) <= WIDTH:
        return [line]
    if isinstance(node, ast.Call | ast.Tuple | ast.List | ast.Dict):
        opening, items, closing = _contents(node)
        return [margin + before + opening, *_items(items, indent + 4), margin + closing + after]
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
        base = _lines(node.left, indent + 4)
        return [f"{margin}{before}(", *base, f"{margin}) ** ({_text(node.right)}){after}"]
    if _precedence(node) == Precedence.OTHER:
        return [line]
    if needs_brackets or before:
        return [f"{margin}{before}(", *_lines(node, indent + 4), f"{margin}){after}"]
    return _operands(node, indent, after)


Items = list[tuple[str, ast.expr]]  # each with its label: a keyword, a key or nothing


def _contents(node: ast.Call | ast.Tuple | ast.List | ast.Dict) -> tuple[str, Items, str]:
    if isinstance(node, ast.Call):
        keywords = [(f"{keyword.arg}=", keyword.value) for keyword in node.keywords]
        return f"{_text(node.func)}(", [("", item) for item in node.args] + keywords, ")"
    if isinstance(node, ast.Dict):
        pairs = zip(node.keys, node.values, strict=True)
        return "{", [(f"{_text(key)}: ", value) for key, value in pairs if key], "}"
    opening, closing = ("(", ")") if isinstance(node, ast.Tuple) else ("[", "]")
    return opening, [("", item) for item in node.elts], closing


def _items(items: Items, indent: int) -> list[str]:
    """Plain values fill their lines; anything else gets a line of its own."""
    if not any(label or isinstance(item, ast.BinOp | ast.Call) for label, item in items):
        rows = filled([f"{_text(item)}," for _, item in items], indent).splitlines()
        if max(map(len, rows)) <= WIDTH:
            return rows
    return [row for label, item in items for row in _lines(item, indent, label, ",")]


def _operands(node: ast.expr, indent: int, after: str) -> list[str]:
    """A sum or a product, broken before its operators. It is walked from its right-hand end."""
    precedence, rows = _precedence(node), list[str]()
    while isinstance(node, ast.BinOp) and _precedence(node) == precedence:
        operator = f"{_OPERATORS[type(node.op)]} "
        rows = _lines(node.right, indent, operator, "" if rows else after, precedence) + rows
        node = node.left
    rows = _lines(node, indent, bracket_up_to=precedence - 1) + rows
    is_flat = all(len(row) - len(row.lstrip()) == indent for row in rows)
    return filled([row.strip() for row in rows], indent).splitlines() if is_flat else rows
