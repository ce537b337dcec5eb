"""A derivation's table, laid out for any medium."""

import math
import numbers
import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sympy import Basic, Expr, Symbol

from symplume.emit.pages import notation, prose
from symplume.emit.pages.prose import Maths, Names, Prose
from symplume.emit.pages.tex import Printer
from symplume.steps.derivation import Table
from symplume.steps.step import Step

_ROW_NAMES = ("class", "source")  # a first column with this heading holds names, not numbers


class Grid(NamedTuple):
    caption: Prose
    header: list[Prose]
    rows: list[list[Prose]]
    align: str  # l or r for each column


def by_name(written: Mapping[Symbol, str]) -> Names:
    """As sentences name the symbols: without the underscores that keep users' names apart."""
    return {symbol.name.strip("_"): latex for symbol, latex in written.items()}


def grid(table: Table, steps: Sequence[Step] = (), written: Mapping[Symbol, str] = {}) -> Grid:
    """Numbers stand with their decimal points in line. `written` has the LaTeX of the symbols."""
    names = by_name(written)

    def words(cell: object) -> Prose:
        if isinstance(cell, Basic) and not cell.is_number:
            return [Maths(Printer(dict(written)).doprint(cell))]
        if re.fullmatch("[!-~]{0,3}", str(cell)):  # too short to tell a symbol from a name
            return [str(cell)]
        return prose.with_links(str(cell), names, steps)

    columns: list[list[Prose]] = []
    align = ""
    for head, *cells in zip(table.header, *_merged(table), strict=True):
        if {*cells} == {"beyond"}:  # the ends of pieces, where there are no pieces
            continue
        texts = [str(cell) for cell in cells]
        if not columns and head in _ROW_NAMES and not any(", " in text for text in texts):
            row_names: list[Prose] = [[text] for text in texts]
            columns.append([words(head), *row_names])
            align += "l"
            continue
        figures = _padded([_number(cell) for cell in cells])
        column = [words(head)]
        for cell, figure in zip(cells, figures, strict=True):
            if figure is None:
                column.append(words(cell))
            else:
                column.append([Maths(figure)] if figure else [""])
        columns.append(column)
        align += "r" if any(figures) else "l"
    header, *rows = map(list, zip(*columns, strict=True))
    return Grid(prose.with_links(table.caption, names, steps), header, rows, align)


def _merged(table: Table) -> Sequence[Sequence[object]]:
    """Three or more classes that all have the same entries take one row."""
    if table.header[0] == "class" and len(table.rows) > 2:
        entries = {tuple(row[1:]) for row in table.rows}
        if len(entries) == 1:
            return [["all", *entries.pop()]]
    return table.rows


def _number(cell: object) -> str | None:
    """Its LaTeX; "" for a missing number, and None if it is no number."""
    if isinstance(cell, str):
        if re.fullmatch(r"-?[\d.]+e[-+]\d+", cell):
            return notation.number(cell, 6)
        return notation.number(cell) if re.fullmatch(r"-?\d+(\.\d+)?", cell) else None
    if isinstance(cell, Expr) and cell.is_Rational and notation.figures(cell) <= 15:
        return notation.number(cell)
    if isinstance(cell, numbers.Real) or (isinstance(cell, Expr) and cell.is_number):
        return "" if math.isnan(cell) else notation.number(cell, 6)
    return None


def _padded(column: list[str | None]) -> list[str | None]:
    """Invisible digits give every number as many decimals as the longest has."""
    decimals = {one: re.fullmatch(r"-?\d+(\.\d+|)", one) for one in column if one}
    tails = {one: found[1] for one, found in decimals.items() if found}
    if len(tails) < len(decimals):  # powers of ten are among them
        return column
    longest = re.sub(r"\d", "0", max(tails.values(), key=len, default=""))
    gaps = {one: longest[len(tail) :] for one, tail in tails.items()}
    return [rf"{one}\phantom{{{gaps[one]}}}" if one and gaps[one] else one for one in column]
