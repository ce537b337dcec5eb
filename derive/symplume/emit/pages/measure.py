"""Estimates the size of a LaTeX formula without running TeX, from a table of widths."""

import re
from collections.abc import Iterator
from functools import cache, lru_cache
from typing import NamedTuple

PAPER = 30.0  # em: with its number, an equation fits the text of LaTeX's article class

# Widths in em, on the generous side. The first pattern that matches counts.
_WIDTHS = {
    r"\\(left|right|displaystyle|math\w+|operatorname|text|bar|dot)(?![a-z])": 0.0,
    r"\\(bigg[lr]|,)": 0.2,
    r"\\(sum|int)(?![a-z])": 1.4,
    r"\\sqrt": 1.0,
    r"\\quad": 1.0,
    r"\\(times|leq|geq|neq|approx|to)(?![a-z])|[=<>]| [-+] ": 1.3,
    r"\\(ln|sin|cos|tan|cot|min|max|exp|lim)h?(?![a-z])": 1.9,
    r"\\arc\w+": 2.9,
    r"\\[A-Za-z]+": 0.6,
    r"[A-Zmw+-]": 0.8,
    r"[()\[\]]": 0.6,
    r"[.,'|]": 0.3,
    r"[^\s{}^_]": 0.5,
}
_TOKEN = re.compile("|".join([r"\\frac|[{}^_]", *(f"(?:{pattern})" for pattern in _WIDTHS)]))
_ROW_END = re.compile(r"\\\\(?:\[3ex\])?")
_CASES = re.compile(r"\\begin\{cases\}((?:(?!\\begin).)*?)\\end\{cases\}")  # with none inside
_SCRIPT_SCALE = 0.75
_FRACTION_PADDING = 0.3
_CASES_PADDING = 2.5  # the brace, and the gap between the two columns


class Size(NamedTuple):
    width: float  # em
    levels: int  # 1 with no fraction, 2 with a plain one, and more with fractions in fractions


def width(formula: str) -> float:
    return measure(formula).width


@lru_cache(maxsize=4096)
def measure(formula: str) -> Size:
    """The size of its largest row."""
    padding = _CASES_PADDING if r"\begin{cases}" in formula else 0.0
    bare = re.sub(r"\\(begin|end)\{\w+\}", "", _CASES.sub(_widest_cells, formula))
    rows = [
        _size_of_group(found[0] for found in _TOKEN.finditer(row)) for row in _ROW_END.split(bare)
    ]
    widest = max(row.width for row in rows)
    return Size(round(padding + widest, 6), max(row.levels for row in rows))


def _widest_cells(cases: re.Match[str]) -> str:
    """The cases with one more row: the widest value beside the widest condition."""
    rows = [row.partition(" & ") for row in _ROW_END.split(cases[1])]
    value = max((value for value, _, _ in rows), key=width)
    condition = max((condition for _, _, condition in rows), key=width)
    return rf"{value} & {condition} \\ {cases[1]}"


def _size_of_group(tokens: Iterator[str]) -> Size:
    """Reads tokens up to the closing brace, by recursive descent."""
    total, levels, script_width = 0.0, 1, 0.0
    for token in tokens:
        if token == "}":
            break
        if token in ("^", "_"):  # a subscript and a superscript share their room
            script = _SCRIPT_SCALE * _size_of_item(next(tokens, ""), tokens).width
            total += max(0, script - script_width)
            script_width = script
        else:
            size = _size_of_item(token, tokens)
            total += size.width
            levels = max(levels, size.levels)
            script_width = 0.0
    return Size(total, levels)


def _size_of_item(token: str, following: Iterator[str]) -> Size:
    if token == "{":
        return _size_of_group(following)
    if token == r"\frac":
        top = _size_of_item(next(following, ""), following)
        bottom = _size_of_item(next(following, ""), following)
        return Size(max(top.width, bottom.width) + _FRACTION_PADDING, top.levels + bottom.levels)
    return Size(_token_width(token), 1)


@cache
def _token_width(token: str) -> float:
    return next((size for pattern, size in _WIDTHS.items() if re.fullmatch(pattern, token)), 0.0)
