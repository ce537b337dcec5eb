"""Pages as LaTeX: one equation, a fragment to input, or a document."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence

from symplume.emit.pages import labels, latex_tables
from symplume.emit.pages.book import TITLE, Book
from symplume.emit.pages.engine import FONTS
from symplume.emit.pages.engine import write_document as write_document
from symplume.emit.pages.equation import PrintedStep
from symplume.emit.pages.escape import FOREIGN, text
from symplume.emit.pages.measure import PAPER, measure
from symplume.emit.pages.page import Page, lay_out
from symplume.emit.pages.prose import Code, Maths, Prose, recognise
from symplume.emit.pages.references import references
from symplume.emit.pages.results import PrintedResult
from symplume.emit.pages.tables import Grid, grid
from symplume.steps.derivation import Derivation, Table

PREAMBLE = rf"""\documentclass[a4paper]{{article}}
\usepackage[margin=24mm]{{geometry}}
\usepackage{{amsmath,array,graphicx,longtable}}
{FONTS}\newcommand{{\links}}{{\IfFileExists{{hyperref.sty}}%
  {{\usepackage[hidelinks,bookmarks=false]{{hyperref}}}}{{}}}}
% Under XeTeX links need a font that a small TeX lacks.
\ifxetex\IfFontExistsTF{{pzdr}}{{\links}}{{}}\else\links\fi
\setlength{{\parindent}}{{0pt}}
\setlength{{\parskip}}{{0.5ex}}
\setlength{{\emergencystretch}}{{4em}}
\raggedbottom
\AtBeginDocument{{\setlength{{\abovedisplayshortskip}}{{\belowdisplayshortskip}}}}
\makeatletter\renewcommand{{\l@section}}{{\@dottedtocline{{1}}{{0em}}{{2em}}}}\makeatother
\numberwithin{{equation}}{{section}}
\newcommand{{\step}}[2]{{\par #1\begin{{equation}}#2\end{{equation}}\par}}
% A heading keeps a few lines with it.
\newcommand{{\keep}}{{\par\vspace{{0pt plus 9\baselineskip}}\penalty-200%
  \vspace{{0pt plus -9\baselineskip}}}}
% An equation of another file: its number if that file is input too, or else its description.
\newcommand{{\elsewhere}}[2]{{\ifcsname r@#1\endcsname\eqref{{#1}}\else(#2)\fi}}
"""
PREFIX = "symplume"
_FLUSH_RIGHT = r"\unskip\nobreak\hfill\penalty50\hbox{}\nobreak\hfill"
_OUR_LINE, _ARTICLES_LINE = 46.0, 33.0  # em


class LatexWriter:
    """Writes a book's pages with amsmath alone. Each label starts with the prefix."""

    def __init__(self, book: Book, prefix: str = PREFIX, line: float = _OUR_LINE) -> None:
        if not re.fullmatch(r"[A-Za-z0-9][A-Za-z0-9:._-]{0,39}", prefix):
            raise ValueError(
                f"--prefix must be up to 40 letters, digits and : . _ -, but is {prefix!r}"
            )
        self.book, self.prefix, self.line = book, prefix.rstrip(":"), line

    def label(self, *parts: object) -> str:
        return ":".join(map(str, [self.prefix, *parts]))

    def words(self, prose: Prose, unbroken: int = 20) -> str:
        out = []
        for part in prose:
            if isinstance(part, str):
                out.append(text(part, unbroken))
            elif isinstance(part, Maths):
                out.append(f"${part.tex}$")
            elif isinstance(part, Code):
                out.append(rf"\texttt{{{text(part.text, 0)}}}")
            elif page := self.book.find(part):
                out.append(rf"\eqref{{{self.label(page.key, part.number)}}}")
            else:
                label = self.label(re.sub(r"\W", "_", part.derivation, flags=re.ASCII), part.number)
                out.append(rf"\elsewhere{{{label}}}{{{text(part.place)}}}")
        return "".join(out)

    def tables(self, grids: Sequence[Grid]) -> str:
        return latex_tables.side_by_side(grids, self.words, self.line)

    def numbered(self, page: Page, equation: PrintedStep) -> str:
        """A step in its place."""
        shown, *names = equation.formulas()
        if equation.step.boxed:
            shown = rf"\boxed{{{shown}}}"
        return _display(shown, names, rf"\label{{{self.label(page.key, equation.step.number)}}}")

    def repeated(self, page: Page, shown: PrintedStep | PrintedResult) -> str:
        """A step at the head of its page, with the number that it has further on."""
        main, *names = shown.formulas(max(PAPER, self.line - 7))
        tag = rf"\tag{{\ref{{{self.label(page.key, shown.step.number)}}}}}"
        return _display(main, names, tag, "equation*")

    def section(self, page: Page, has_heading: bool = True) -> str:
        opening = r"\refstepcounter{section}"
        if has_heading:
            opening = rf"\section{{{self.words(page.title)}}}"
        opening += rf"\label{{{self.label(page.key)}}}"
        if page.source:
            opening += f"\n\\noindent\\emph{{Source.}} {text(page.source)}.\\par\\nopagebreak"
        return "\n\n".join([opening, *self._head(page), *self._steps(page)]) + "\n"

    def _head(self, page: Page) -> Iterator[str]:
        for equations, table in page.leading_tables:
            formulas = [self.repeated(page, equation) for equation in equations]
            yield "\n".join([*formulas, self.tables([table])])
        if page.results:
            yield r"\subsection*{Results}"
        if page.given:
            yield rf"\noindent {self.words(page.given)}\par\medskip"
        for result in page.results:
            label = text(labels.explained(result.step))
            mark = rf"{_FLUSH_RIGHT}\mbox{{\quad\footnotesize\itshape {label}}}"
            lines = [rf"\noindent {self.words(result.caption)}{mark}", self.repeated(page, result)]
            if result.remarks:
                lines += [self.words(result.remarks).strip() + r"\par\medskip"]
            yield "\n".join(lines)
        if page.verdicts:
            yield r"\subsection*{Verdicts}"
        for subject, verdict, _, detail in page.verdicts:
            said = rf"{self.words(subject)}\quad\textbf{{{text(verdict)}.}} {self.words(detail)}"
            yield rf"\noindent\hangindent 2em {said}"
        if page.assumptions:
            yield f"\\subsection*{{Assumptions}}\n{self.words(page.assumptions)}"
        if page.equations:
            yield f"\\subsection*{{Symbols}}\n{self.tables([page.symbols])}"

    def _steps(self, page: Page) -> Iterator[str]:
        if page.equations:
            yield r"\subsection*{Derivation}"
        for equation in page.equations:
            yield f"\\noindent {self.words(equation.reason)}\n{self.numbered(page, equation)}"
        for note in page.notes:
            yield rf"\noindent {self.words(note)}"
        if page.tables:
            yield self.tables(page.tables)

    def references(self) -> str:
        return _references(self.book.references())


def _display(formula: str, names: Sequence[str], mark: str, environment: str = "equation") -> str:
    """A displayed equation, and what its names stand for. `mark` is its label or its tag."""
    if names:
        mark += r"\postdisplaypenalty=10000"
    lines = [rf"\begin{{{environment}}}{mark}", f"  {formula}", rf"\end{{{environment}}}"]
    if any(measure(name).levels > 1 or "begin" in name for name in names):
        lines += ["where", r"\begin{gather*}", ", \\\\\n".join(names) + ".", r"\end{gather*}"]
    elif names:
        *others, last = (f"${name}$" for name in names)
        lines.append(f"where {', '.join(others)} and {last}." if others else f"where {last}.")
    return "\n".join(lines)


def _references(works: list[str]) -> str:
    entries = (rf"\noindent\hangindent 2em {text(work)}\par" for work in works)
    return "\n".join([r"\section*{References}", *entries]) + "\n" if works else ""


def words(prose: Prose) -> str:
    """Prose that is no part of a derivation."""
    return LatexWriter(Book()).words(prose)


def sentence(plain: str) -> str:
    """Plain text, with its symbols and powers of ten set as mathematics."""
    return words(recognise(plain))


def table(content: Table) -> str:
    """A table that is no part of a derivation."""
    writer, laid = LatexWriter(Book()), grid(content)
    header, *rows = ([writer.words(cell, 7) for cell in row] for row in [laid.header, *laid.rows])
    return latex_tables.over_pages(header, rows, laid.align, words(laid.caption))


def _for_input(body: str) -> str:
    """With the few commands of our preamble that the body uses."""
    lines = [r"% From symplume. It needs \usepackage{amsmath}."]
    if FOREIGN in body:
        lines.append(r"\providecommand{\foreign}[3]{#3}")
    if r"\elsewhere" in body:
        lines.append(r"\providecommand{\elsewhere}[2]{(#2)}")
    return "\n".join([*lines, body])


def one_equation(works: Sequence[Derivation], which: str, prefix: str = PREFIX) -> str:
    """By its number or its left side, with what its names stand for."""
    page, equation = Book.of(works).pick(which)
    result = next((one for one in page.results if one.equation is equation), None)
    formula, *names = (result or equation).formulas(alone=True)
    label = LatexWriter(Book([page]), prefix).label(page.key, equation.step.number)
    return _for_input(_display(formula, names, rf"\label{{{label}}}") + "\n")


def bare(equation: PrintedStep) -> str:
    """Only the mathematics, to paste into an environment of one's own."""
    formula, *names = equation.formulas(alone=True)
    rows = " \\\\\n".join([formula, *(rf"\text{{where }} {name}" for name in names)])
    return f"\\begin{{gathered}}\n{rows}\n\\end{{gathered}}" if names else rows


def fragment(works: Sequence[Derivation], prefix: str = PREFIX) -> str:
    """The works, and what they use, as subsections to input in an author's own document."""
    writer = LatexWriter(Book.standing_alone(works), prefix, _ARTICLES_LINE)
    body = "\n".join([*map(writer.section, writer.book.pages), writer.references()])
    body = re.sub(r"^\\((sub)?section)", r"\\sub\1", body, flags=re.MULTILINE)
    # As in our preamble: a line with formulas in it may be loose, sooner than too long.
    return _for_input(f"\\begingroup\\emergencystretch=4em\n{body}\\par\\endgroup\n")


def _contents(sections: int) -> str:
    """Only a book needs them: a short document starts with its results."""
    if sections <= 12:
        return ""
    return "{\\small\\setlength{\\parskip}{0pt}\\tableofcontents}\n\\clearpage\n"


def article(
    title: str, works: Sequence[Derivation], extra_latex: str = "", prefix: str = PREFIX
) -> str:
    """A document that stands alone: the works, the built-in steps that they use, and references."""
    writer = LatexWriter(Book.standing_alone(works), prefix)
    sections = [
        r"\keep" + writer.section(page, has_heading=index > 0 or page.work.title != title)
        for index, page in enumerate(writer.book.pages)
    ]
    own, used = sections[: len(works)], sections[len(works) :]
    body = [_contents(len(sections)), *own, extra_latex, *used, r"\keep" + writer.references()]
    return document(title, body)


def document(title: str, sections: Iterable[str]) -> str:
    heading = rf"\begin{{center}}\LARGE {text(title)}\end{{center}}"
    return "\n".join([PREAMBLE, r"\begin{document}", heading, *sections, r"\end{document}"]) + "\n"


def own_file(work: Derivation) -> str:
    """It may be input alone, after the preamble."""
    page = lay_out(work)
    return LatexWriter(Book([page])).section(page)


def main_file(sources: Mapping[str, str]) -> str:
    """Inputs the preamble and each work's own file, given the works' sources by name."""
    inputs = [rf"\keep\input{{./{name}}}" for name in sources]
    body = [_contents(len(inputs)), *inputs, _references(references(sources.values()))]
    return document(TITLE, body).replace(PREAMBLE, r"\input{preamble}")
