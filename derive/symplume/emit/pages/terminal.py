"""A page for the terminal, and for Jupyter."""

import re
import shutil
import textwrap
from collections.abc import Callable, Sequence

from rich.cells import cell_len

from symplume.emit.pages.drawing import Pen, pad
from symplume.emit.pages.page import Book, Equation, Grid, Maths, Page, Prose, lay_out
from symplume.steps.derivation import Derivation

Writes = Callable[[str], str]


def _words(prose: Prose, book: Book, text: Writes, maths: Writes) -> str:
    return "".join(
        text(part)
        if isinstance(part, str)
        else maths(part.tex)
        if isinstance(part, Maths)
        else text(f"({book.number(part)})")
        for part in prose
    )


def plain_text(works: Sequence[Derivation], spell: Writes = str) -> str:
    """`spell` replaces the characters that the terminal lacks."""
    book = Book([*map(lay_out, works)])
    return "\n\n\n".join(_page(page, book, spell) for page in book.pages)


def _page(page: Page, book: Book, spell: Writes) -> str:
    pen = Pen(spell)
    width = max(40, min(shutil.get_terminal_size((100, 24)).columns, 120))

    def text(words: str) -> str:
        return spell("".join(c if c.isprintable() else " " for c in words))

    def words(prose: Prose) -> str:
        return _words(prose, book, text, pen.inline)

    def paragraph(prose: Prose) -> str:
        return textwrap.fill(words(prose), width)

    def table(grid: Grid) -> str:
        rows = [[*map(words, row)] for row in [grid.header, *grid.rows]]
        widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
        lines = ["  " + "  ".join(map(pad, row, widths, grid.align)).rstrip() for row in rows]
        return "\n".join([paragraph(grid.caption), *lines]).strip("\n")

    def drawn(equation: Equation) -> str:
        for room in (width, width / 2, width / 3, width / 4):  # in em, which vary in characters
            rows = pen.draw(equation.tex(room))
            for index, name in enumerate(equation.where(room)):
                rows += ["", *pen.draw(rf"\text{{{'and' if index else 'where'}}} {name}")]
            if max(map(cell_len, rows)) <= width - 4:
                break
        return textwrap.indent("\n".join(rows), "    ")

    title = words(page.title)
    blocks = [f"{title}\n{'=' * min(width, cell_len(title))}"]
    source = paragraph([f"Source: {page.source}."] * bool(page.source))
    blocks.append(f"{source}\n{paragraph(page.assumptions)}".strip())
    blocks.append(table(page.symbols))
    for equation in page.equations:
        step = equation.step
        mark = [f"  [result: {step.label}]"] * step.boxed
        blocks += [paragraph([step, " ", *equation.reason, *mark]), drawn(equation)]
    return "\n\n".join([*blocks, *map(paragraph, page.notes), *map(table, page.tables)])


def _escaped(words: str) -> str:
    """Text that Markdown, HTML and MathJax all leave alone."""
    return re.sub(r"[\\`*_\[\]<>&$|#!\n]", lambda found: f"&#{ord(found[0])};", words)


def markdown(work: Derivation) -> str:
    page = lay_out(work)

    def words(prose: Prose) -> str:
        return _words(
            prose, Book([page]), _escaped, lambda tex: "$" + tex.replace("|", r"\vert ") + "$"
        )

    def table(grid: Grid) -> str:
        rule = ["---:" if side == "r" else "---" for side in grid.align]
        header, *rows = ([*map(words, row)] for row in [grid.header, *grid.rows])
        caption = f"*{words(grid.caption)}*\n\n" if grid.caption else ""
        return caption + "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])

    source = f"Source: {page.source}. " * bool(page.source)
    blocks = [f"### {words(page.title)}", words([source, *page.assumptions])]
    blocks.append(table(page.symbols))
    for equation in page.equations:
        step, shown = equation.step, equation.tex()
        blocks.append(f"**({step.number})** {words(equation.reason)}")
        blocks.append(rf"$$\boxed{{{shown}}}$$" if step.boxed else f"$${shown}$$")
        blocks += [f"where $${name}$$" for name in equation.where()]
    return "\n\n".join([*blocks, *map(words, page.notes), *map(table, page.tables)])
