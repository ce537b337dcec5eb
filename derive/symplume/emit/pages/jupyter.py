"""A page or a step as Markdown with LaTeX in it, which Jupyter renders."""

import re
from collections.abc import Iterator

from symplume.emit.pages import labels
from symplume.emit.pages.book import Book
from symplume.emit.pages.escape import without_escapes
from symplume.emit.pages.page import Page, lay_out_step
from symplume.emit.pages.prose import Code, Maths, Prose
from symplume.emit.pages.tables import Grid
from symplume.steps.derivation import Derivation
from symplume.steps.step import Step

_ROOM = 40.0  # em


def markdown(work: Derivation) -> str:
    book = Book.of([work])
    return "\n\n".join(_page(book.pages[0], book))


def step_markdown(step: Step) -> str:
    equation = lay_out_step(step)
    number = f"**({step.number})** " if step.number else ""
    blocks = [number + _words(equation.reason, Book()), *_displayed(equation.formulas(_ROOM))]
    return "\n\n".join([*blocks, f"*{_escaped(labels.explained(step))}*"]).strip()


def _escaped(words: str) -> str:
    """Text that Markdown, HTML and MathJax all leave alone."""
    return re.sub(r"[\\`*_\[\]<>&$|#!~\n]", lambda found: f"&#{ord(found[0])};", words)


def _words(prose: Prose, book: Book) -> str:
    out = []
    for part in prose:
        if isinstance(part, Maths):
            out.append("$" + without_escapes(part.tex).replace("|", r"\vert ").strip() + "$")
        elif isinstance(part, Code):
            out.append(f"<code>{_escaped(part.text)}</code>")
        else:
            out.append(_escaped(part if isinstance(part, str) else f"({book.number(part)})"))
    return "".join(out).strip()


def _displayed(formulas: list[str], boxed: bool = False) -> Iterator[str]:
    main, *names = map(without_escapes, formulas)
    yield rf"$$\boxed{{{main}}}$$" if boxed else f"$${main}$$"
    for index, name in enumerate(names):
        yield rf"$$\text{{{'and' if index else 'where'} }} {name}$$"


def _table(grid: Grid, book: Book) -> str:
    rule = ["---:" if side == "r" else ":---" for side in grid.align]
    header, *rows = ([_words(cell, book) for cell in row] for row in [grid.header, *grid.rows])
    caption = f"*{_words(grid.caption, book)}*\n\n" if grid.caption else ""
    return caption + "\n".join(f"| {' | '.join(row)} |" for row in [header, rule, *rows])


def _page(page: Page, book: Book) -> Iterator[str]:
    yield f"### {_words(page.title, book)}"
    if page.source:
        yield _escaped(f"Source: {page.source}.")
    for equations, grid in page.leading_tables:
        for equation in equations:
            yield from _displayed(equation.formulas(_ROOM, alone=True))
        yield _table(grid, book)
    if page.results:
        yield "#### Results"
    if page.given:
        yield _words(page.given, book)
    for result in page.results:
        label = _escaped(labels.explained(result.step))
        yield f"**({result.step.number})** {_words(result.caption, book)} *({label})*"
        yield from _displayed(result.formulas(_ROOM))
        if result.remarks:
            yield _words(result.remarks, book)
    if page.verdicts:
        yield "#### Verdicts"
    for subject, verdict, _, detail in page.verdicts:
        yield f"- {_words(subject, book)} **{_escaped(verdict)}.** {_words(detail, book)}"
    if page.assumptions:
        yield from ("#### Assumptions", _words(page.assumptions, book))
    if not page.equations:
        return
    yield from ("#### Symbols", _table(page.symbols, book), "#### Derivation")
    for equation in page.equations:
        yield f"**({equation.step.number})** {_words(equation.reason, book)}"
        yield from _displayed(equation.formulas(_ROOM), equation.step.boxed)
    yield from (_words(note, book) for note in page.notes)
    yield from (_table(grid, book) for grid in page.tables)
