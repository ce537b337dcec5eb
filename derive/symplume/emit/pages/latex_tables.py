"""Tables in LaTeX, cut so that they fit the page."""

import math
from bisect import bisect
from collections.abc import Callable, Sequence
from itertools import accumulate, pairwise

from rich.cells import cell_len

from symplume.emit.pages import measure
from symplume.emit.pages.prose import Maths, Prose
from symplume.emit.pages.tables import Grid

Words = Callable[[Prose], str]  # writes a cell
_BESIDE = "\\hskip 1.5em\n"
_STRUT = r"\rule{0pt}{2.4ex}"
_MOST_ROWS = 26  # in one piece
_NEVER_CUT = 4  # columns
_NARROWEST_MEANINGS, _NARROWEST_WRAPPED = 11.0, 6.0  # em
_RAGGED = r"\rightskip=0pt plus 4em\relax "  # or TeX would read on, if a cell starts with "minus"


def side_by_side(grids: Sequence[Grid], words: Words, line: float) -> str:
    """Small tables share a line, which is `line` em wide. They need no package."""
    body = _BESIDE.join(_table(grid, words, line) for grid in grids)
    body = body.replace(rf"\par{_BESIDE}", "\\par\\bigskip\n")
    return f"\\begin{{center}}\\small\\lineskip=3.5ex\\relax\n{body}\n\\end{{center}}"


def _table(grid: Grid, words: Words, line: float) -> str:
    """A long or wide table is cut into pieces, which stand side by side if they fit."""
    header, *rows = ([*map(words, row)] for row in [grid.header, *grid.rows])
    widths = [max(map(_width, column)) for column in zip(grid.header, *grid.rows, strict=True)]
    align, heights = [*grid.align], [1] * len(rows)
    half = (line - 1) / 2

    is_glossary = not grid.caption and len(header) > 1
    if is_glossary and sum(widths) > half:  # its meanings are wrapped, to make two columns or one
        others = sum(widths) - widths[1]
        room = half - others if half - others > _NARROWEST_MEANINGS else line - 1 - others
        if _NARROWEST_MEANINGS < room < widths[1]:
            align[1], widths[1] = f"p{{{room - 0.8:.1f}em}}", room
            for row in rows:
                row[1] = _RAGGED + row[1]
            heights = [math.ceil((0.9 * _width(row[1]) - 1) / room) for row in grid.rows]
    elif sum(widths) > line and len(widths) <= _NEVER_CUT:  # its widest text is wrapped
        column = max(range(len(widths)), key=lambda one: (align[one] == "l", widths[one]))
        room = max(widths[column] - (sum(widths) - line) - 1, _NARROWEST_WRAPPED)
        align[column], widths[column] = f"p{{{room - 0.8:.1f}em}}", room
        for row in rows:
            row[column] = _RAGGED + row[column]

    parts = max(1, math.ceil(len(rows) / _MOST_ROWS))
    is_long = len(rows) > (5 if is_glossary else 12)
    if is_long and sum(widths) < half + 0.01 and parts % 2 == 1:
        parts += 1
    pieces = [
        _tabular(
            [[row[column] for column in columns] for row in [header, *rows[start:end]]],
            "".join(align[column] for column in columns),
        )
        for columns in _column_groups(widths, line)
        for start, end in _row_ranges(heights, parts)
    ]
    if not grid.caption:
        return f"\n{_BESIDE.join(pieces)}\\par"
    caption = rf"\emph{{{words(grid.caption)}}}"
    if len(pieces) == 1 and _width(grid.caption) < line:
        return rf"\begin{{tabular}}[t]{{@{{}}c@{{}}}}{caption}\\[-1ex]{pieces[0]}\end{{tabular}}"
    return f"\\par\\medskip{caption}\\par\\nopagebreak\\vspace{{-1ex}}\n{_BESIDE.join(pieces)}\\par"


def _column_groups(widths: Sequence[float], line: float) -> list[list[int]]:
    """As many columns as fit a line. Each group repeats the first, which names the rows."""
    groups = [[0]]
    for column in range(1, len(widths)):
        is_full = sum(widths[one] for one in groups[-1]) + widths[column] > line
        if is_full and len(widths) > _NEVER_CUT and len(groups[-1]) > 1:
            groups.append([0])
        groups[-1].append(column)
    return groups


def _row_ranges(heights: Sequence[int], parts: int) -> list[tuple[int, int]]:
    """Cuts the rows into parts of about equal height."""
    tops = [0, *accumulate(heights)]
    cuts = [bisect(tops, tops[-1] * part / parts + 0.5) - 1 for part in range(parts + 1)]
    return [*pairwise(cuts)]


def _width(cell: Prose) -> float:
    """In em of the text, for a table in small type."""
    total = 0.0
    for part in cell:
        if isinstance(part, Maths):
            total += measure.width(part.tex)
        else:
            total += 0.5 * cell_len(part if isinstance(part, str) else "(10.10)")
    return 0.9 * total + 1.2


def _tabular(rows: list[list[str]], align: str) -> str:
    header, *body = (_STRUT + " & ".join(row).replace(r"\frac", r"\tfrac") + r" \\" for row in rows)
    lines = [rf"\begin{{tabular}}[t]{{{align}}}", rf"\hline{header} \hline", *body]
    return "\n".join([*lines, r"\hline\end{tabular}"])


def over_pages(header: list[str], rows: list[list[str]], columns: str, caption: str = "") -> str:
    """A table that may run over pages if it is long; its cells are LaTeX already."""
    top = [rf"\hline{_STRUT}{' & '.join(header)} \\* \hline"]
    if caption:
        title = rf"\makebox[0pt]{{\emph{{{caption}}}}}"
        top.insert(0, rf"\multicolumn{{{len(header)}}}{{c}}{{{title}}} \\*[0.5ex]")
    body = [rf"{_STRUT}{' & '.join(row)} \\" for row in rows]
    if len(rows) > 24 or "p{" in columns:
        start = [rf"\begin{{longtable}}{{{columns}}}", *top, r"\endhead\hline\endfoot"]
        return "\n".join([*start, *body, r"\end{longtable}"])
    start = [r"\begin{center}", rf"\begin{{tabular}}{{{columns}}}", *top]
    return "\n".join([*start, *body, r"\hline", r"\end{tabular}", r"\end{center}"])
