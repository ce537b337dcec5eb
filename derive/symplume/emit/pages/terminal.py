"""Pages as plain text, with their formulas drawn in characters."""

import shutil
import textwrap
from collections.abc import Callable, Iterator, Sequence

from rich.cells import cell_len

from symplume.emit.pages import labels
from symplume.emit.pages.book import Book
from symplume.emit.pages.drawing import Pen, pad
from symplume.emit.pages.equation import PrintedStep
from symplume.emit.pages.page import Page
from symplume.emit.pages.prose import Code, Maths, Prose
from symplume.emit.pages.results import PrintedResult
from symplume.emit.pages.tables import Grid
from symplume.steps.derivation import Derivation
from symplume.steps.step import Step

Spell = Callable[[str], str]  # replaces the characters that the terminal lacks
_INDENT = "    "


def plain_text(works: Sequence[Derivation], spell: Spell = str) -> str:
    writer = TerminalWriter(Book.of(works), spell)
    return "\n\n\n".join("\n\n".join(writer.page(page)) for page in writer.book.pages)


def results_text(works: Sequence[Derivation], spell: Spell = str) -> str:
    """Only the results, with their conditions and sensitivities."""
    writer = TerminalWriter(Book.of(works), spell)
    return "\n\n".join(block for page in writer.book.pages for block in writer.results(page))


class TerminalWriter:
    def __init__(self, book: Book, spell: Spell = str) -> None:
        self.book, self.spell, self.pen = book, spell, Pen(spell)
        self.width = max(40, min(shutil.get_terminal_size((100, 24)).columns, 120))
        self._last_explained: dict[str, str] = {}

    def words(self, prose: Prose) -> str:
        return "".join(map(self._part, prose))

    def _part(self, part: str | Maths | Code | Step) -> str:
        if isinstance(part, Maths):
            return self.pen.inline(part.tex)
        if isinstance(part, Step):
            part = f"({self.book.number(part)})"
        text = part.text if isinstance(part, Code) else part
        return self.spell("".join(one if one.isprintable() else " " for one in text))

    def paragraph(self, prose: Prose, indent: str = "") -> str:
        """A short formula is kept on one line."""
        words = ""
        for part in prose:
            text = self._part(part)
            is_kept = isinstance(part, Maths) and len(text) < 36
            words += text.replace(" ", "\xa0") if is_kept else text
        lines = textwrap.wrap(words.strip(), self.width - len(indent), break_on_hyphens=False)
        return "\n".join(indent + line.replace("\xa0", " ") for line in lines)

    def heading(self, title: Prose, rule: str = "-") -> str:
        words = self.words(title)
        return f"{words}\n{rule * min(self.width, cell_len(words))}"

    def table(self, grid: Grid) -> str:
        rows = [[*map(self.words, row)] for row in [grid.header, *grid.rows]]
        widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
        lines = ["  " + "  ".join(map(pad, row, widths, grid.align)).rstrip() for row in rows]
        return "\n".join([self.paragraph(grid.caption), *lines]).strip("\n")

    def drawn(self, shown: PrintedStep | PrintedResult) -> str:
        """An em may be any number of characters, so narrower lines are tried until they fit."""
        for share in (1, 1.4, 2, 2.5, 3, 4):
            main, *names = shown.formulas(self.width / share)
            rows = self.pen.draw(main)
            for index, name in enumerate(names):
                rows += ["", *self.pen.draw(rf"\text{{{'and' if index else 'where'}}} {name}")]
            if max(map(cell_len, rows)) <= self.width - len(_INDENT):
                break
        return textwrap.indent("\n".join(rows), _INDENT)

    def label(self, step: Step) -> str:
        """With its explanation, unless the label had the same one when it was last printed."""
        explained = labels.explained(step)
        is_new = explained != self._last_explained.get(step.label)
        self._last_explained[step.label] = explained
        return explained if is_new else step.label

    def results(self, page: Page) -> Iterator[str]:
        if page.given:
            yield self.paragraph(page.given)
        for result in page.results:
            label = f" [{self.label(result.step)}]"
            yield self.paragraph([result.step, " ", *result.caption, label])
            yield self.drawn(result)
            if result.remarks:
                yield self.paragraph(result.remarks, _INDENT)

    def page(self, page: Page) -> Iterator[str]:
        yield self.heading(page.title, "=")
        if page.source:
            yield self.paragraph([f"Source: {page.source}."])
        for equations, grid in page.leading_tables:
            yield from map(self.drawn, equations)
            yield self.table(grid)
        if page.results:
            yield self.heading(["Results"])
            yield from self.results(page)
        if page.verdicts:
            yield self.heading(["Verdicts"])
        for judged in page.verdicts:
            line = self.paragraph([*judged.subject, f"  [{judged.verdict}]"])
            yield f"{line}\n{self.paragraph(judged.detail, _INDENT)}".rstrip()
        if page.assumptions:
            yield from (self.heading(["Assumptions"]), self.paragraph(page.assumptions))
        if not page.equations:
            return
        yield from (self.heading(["Symbols"]), self.table(page.symbols))
        yield self.heading(["Derivation"])
        for equation in page.equations:
            mark = "  [result]" if equation.step.boxed else ""
            yield self.paragraph([equation.step, " ", *equation.reason, mark])
            yield self.drawn(equation)
        yield from map(self.paragraph, page.notes)
        yield from map(self.table, page.tables)
