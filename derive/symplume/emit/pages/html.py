"""A page as HTML, with its formulas in MathML. All text passes through `escape`."""

from collections.abc import Callable, Iterator, Sequence
from html import escape

from symplume.emit.pages import labels, latex, snippet
from symplume.emit.pages.book import Book
from symplume.emit.pages.equation import PrintedStep
from symplume.emit.pages.mathml import mathml
from symplume.emit.pages.measure import width
from symplume.emit.pages.page import Page, cited
from symplume.emit.pages.prose import Code, Maths, Prose, recognise
from symplume.emit.pages.results import PrintedResult
from symplume.emit.pages.tables import Grid
from symplume.steps.step import Step

Evidence = Callable[[Step], list[str]]  # further lines of HTML on how a step was checked
_DESK, _PHONE = 31.0, 17.0  # em


def label(name: str, style: str = "") -> str:
    return f'<span class="label {escape(style or name.split()[0])}">{escape(name)}</span>'


def explained_label(step: Step) -> str:
    return f'<span class="why">{label(step.label)} {escape(labels.explanation(step))}</span>'


def sentence(plain: str) -> str:
    """With its symbols set as mathematics."""
    return HtmlWriter(Book()).words(recognise(plain))


def display(formulas: Callable[[float], Sequence[str]]) -> str:
    """A formula and what its names stand for, with their lines broken for each size of screen."""

    def version(room: float) -> str:
        main, *names = (mathml(formula, display=True) for formula in formulas(room))
        lines = [
            f"<span>{'and' if index else 'where'}</span> {one}" for index, one in enumerate(names)
        ]
        return "".join(f"<div>{line}</div>" for line in [main, *lines])

    if formulas(_DESK) == formulas(_PHONE):
        return f'<div class="formula">{version(_DESK)}</div>'
    return (
        f'<div class="formula wide">{version(_DESK)}</div>'
        f'<div class="formula narrow">{version(_PHONE)}</div>'
    )


def _in_sentence(formula: str) -> str:
    """A browser breaks no formula, so one that may be wider than a phone can be scrolled."""
    inline = mathml(formula)
    return f'<span class="scroll">{inline}</span>' if width(formula) > _PHONE else inline


def _to_copy(language: str, code: str) -> str:
    button = f'<button type="button" class="copy">Copy {language}</button>'
    return f'<div class="code {language}">{button}<pre>{escape(code)}</pre></div>'


class HtmlWriter:
    """Each page of the book is the file KEY.html, and its equation N has the anchor EN."""

    def __init__(self, book: Book) -> None:
        self.book = book

    def link(self, step: Step) -> str | None:
        page = self.book.find(step)
        return f"{page.key}.html#E{step.number}" if page else None

    def words(self, prose: Prose) -> str:
        out = []
        for part in prose:
            if isinstance(part, str):
                out.append(escape(part))
            elif isinstance(part, Maths):
                out.append(_in_sentence(part.tex))
            elif isinstance(part, Code):
                out.append(f"<code>{escape(part.text)}</code>")
            elif link := self.link(part):
                out.append(f'<a class="number" href="{link}">({self.book.number(part)})</a>')
            else:
                out.append(escape(f"({part.place})"))
        return "".join(out)

    def title(self, page: Page) -> str:
        return f"{self.book.section(page)}\u2002{self.words(page.title)}"

    def table(self, grid: Grid) -> str:
        def row(cells: list[Prose], tag: str) -> str:
            pairs = zip(cells, grid.align, strict=True)
            parts = (f'<{tag} class="{side}">{self.words(cell)}</{tag}>' for cell, side in pairs)
            return f"<tr>{''.join(parts)}</tr>"

        caption = f'<p class="caption">{self.words(grid.caption)}</p>' if grid.caption else ""
        rows = "\n".join([row(grid.header, "th"), *(row(cells, "td") for cells in grid.rows)])
        return f'{caption}<div class="scroll" tabindex="0"><table>{rows}</table></div>'

    def line(self, shown: PrintedStep | PrintedResult, alone: bool = False) -> str:
        """A displayed equation with its number."""
        formula = display(lambda room: shown.formulas(room, alone))
        return f'<div class="line">{formula}\n{self.words([shown.step])}</div>'

    def result(self, result: PrintedResult, failed: bool = False, alone: bool = False) -> str:
        mark = explained_label(result.step)
        if failed:
            mark = f'<span class="why">{label("FAILED")} a numeric check of this page fails</span>'
        remarks = f"<p>{self.words(result.remarks)}</p>" if result.remarks else ""
        return (
            f'<section class="equation result"><p class="says">{self.words(result.caption)}</p>\n'
            f"{self.line(result, alone)}{remarks}{mark}</section>"
        )

    def leading_tables(self, page: Page) -> str:
        """Each under its formula; they stand side by side if there is room."""
        blocks = []
        for equations, grid in page.leading_tables:
            formulas = "".join(self.line(equation, alone=True) for equation in equations)
            blocks.append(f"<div>{formulas}{self.table(grid)}</div>")
        return f'<div class="beside">{"".join(blocks)}</div>' if blocks else ""

    def verdicts(self, page: Page) -> str:
        items = (
            f"<li>{self.words(subject)} {label(verdict, 'agrees' if passed else 'differs')}"
            f"<br>{self.words(detail)}</li>"
            for subject, verdict, passed, detail in page.verdicts
        )
        return f'<ul class="findings">{"".join(items)}</ul>'

    def derivation(self, page: Page, evidence: Evidence) -> Iterator[str]:
        """The steps, and then the notes and the other tables."""
        for equation in page.equations:
            yield self._step(page, equation, evidence)
        yield from (f"<p>{self.words(note)}</p>" for note in page.notes)
        yield from map(self.table, page.tables)

    def _step(self, page: Page, equation: PrintedStep, evidence: Evidence) -> str:
        step = equation.step
        lines = "".join(f"<li>{line}</li>" for line in self._basis(page, step) + evidence(step))
        copies = {"LaTeX": latex.bare(equation), "Python": snippet.python(step)}
        offered = {language: code for language, code in copies.items() if code}
        return f"""<section class="equation{" result" if step.boxed else ""}" id="E{step.number}">
<p>{self.words(equation.reason)}</p>
{self.line(equation)}
{explained_label(step)}
<details><summary>Evidence, {", ".join(offered)}</summary><ul>{lines}</ul>
{"".join(_to_copy(language, code) for language, code in offered.items())}
</details></section>"""

    def _basis(self, page: Page, step: Step) -> list[str]:
        """How the step was made, and the premises that it rests on."""
        source = f": {page.source}" if page.source and step.kind in ("stated", "assumed") else ""
        lines = [escape(f"This line: {step.how}{source}.")]
        premises = [
            one
            for one in step.ancestry[:-1]
            if one.number and one.kind not in ("derived", "defined")
        ]
        if premises:
            lines.append(f"It rests on {self.words(cited(premises))}.")
        if step.dimensions_agree:
            lines.append("Its dimensions agree.")
        return lines
