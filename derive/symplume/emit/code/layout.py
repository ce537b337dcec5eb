"""Breaks long Python statements into lines, much as a formatter would."""

import ast
import re

WIDTH = 100
_POWER_OF_TEN = re.compile(r"(?<![\w.'])1(0{9,})\.0\b")
_OPERATORS = {ast.Add: "+", ast.Sub: "-", ast.Mult: "*", ast.Div: "/"}


def statement(prefix: str, expression: str, indent: int = 0) -> str:
    """`prefix` and the expression, within the width."""
    return "\n".join(
        _lines(ast.parse(expression, mode="eval").body, indent, prefix, "", 0, wrap=True)
    )


def filled(items: list[str], indent: int = 4) -> str:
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


def _level(node: ast.expr) -> int:
    if isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
        return 1 if isinstance(node.op, ast.Add | ast.Sub) else 2
    return 3


def _lines(
    node: ast.expr, indent: int, before: str, after: str, binds: int, wrap: bool = False
) -> list[str]:
    """`binds` is the level up to which an operation here needs brackets."""
    margin, bracketed = " " * indent, _level(node) <= binds
    line = margin + before + (f"({_text(node)})" if bracketed else _text(node)) + after
    if len(line) <= WIDTH:
        return [line]

    def enclosed(opening: str, items: list[tuple[str, ast.expr]], closing: str) -> list[str]:
        if not any(label or isinstance(item, ast.BinOp | ast.Call) for label, item in items):
            rows = filled([f"{_text(item)}," for _, item in items], indent + 4).splitlines()
            if max(map(len, rows)) <= WIDTH:
                return [margin + before + opening, *rows, margin + closing + after]
        inner = [row for label, item in items for row in _lines(item, indent + 4, label, ",", 0)]
        return [margin + before + opening, *inner, margin + closing + after]

    if isinstance(node, ast.Call):
        items = [("", item) for item in node.args] + [(f"{k.arg}=", k.value) for k in node.keywords]
        return enclosed(f"{_text(node.func)}(", items, ")")
    if isinstance(node, ast.Tuple):
        return enclosed("(", [("", item) for item in node.elts], ")")
    if isinstance(node, ast.Dict):
        pairs = zip(node.keys, node.values, strict=True)
        return enclosed("{", [(f"{_text(key)}: ", value) for key, value in pairs if key], "}")
    if isinstance(node, ast.BinOp) and isinstance(node.op, ast.Pow):
        base = _lines(node.left, indent + 4, "", "", 0)
        return [f"{margin}{before}(", *base, f"{margin}) ** ({_text(node.right)}){after}"]
    if _level(node) == 3:
        return [line]
    if bracketed or wrap or before:
        return [f"{margin}{before}(", *_lines(node, indent + 4, "", "", 0), f"{margin}){after}"]
    level, rows = _level(node), list[str]()
    while isinstance(node, ast.BinOp) and _level(node) == level:
        rows = (
            _lines(
                node.right, indent, f"{_OPERATORS[type(node.op)]} ", "" if rows else after, level
            )
            + rows
        )
        node = node.left
    rows = _lines(node, indent, "", "", level - 1) + rows
    whole = all(len(row) - len(row.lstrip()) == indent for row in rows)
    return filled([row.strip() for row in rows], indent).splitlines() if whole else rows
