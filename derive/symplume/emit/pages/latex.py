"""Pages as LaTeX: one equation, a fragment to input, or a document."""

import re
from bisect import bisect
from collections.abc import Iterable, Mapping, Sequence
from itertools import accumulate, pairwise

from rich.cells import cell_len

from symplume.emit.pages.engine import FONTS
from symplume.emit.pages.engine import write_document as write_document
from symplume.emit.pages.escape import FOREIGN, text
from symplume.emit.pages.formula import measure
from symplume.emit.pages.page import (
    LABELS,
    Book,
    Equation,
    Grid,
    Maths,
    Page,
    Prose,
    grid,
    lay_out,
    listed,
)
from symplume.emit.pages.page import TITLE as TITLE
from symplume.emit.pages.references import references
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
_BESIDE = "\\hskip 1.5em\n"
_STRUT = r"\rule{0pt}{2.4ex}"
_FLUSH_RIGHT = r"\unskip\nobreak\hfill\penalty50\hbox{}\nobreak\hfill"
_ROWS = 26  # of a table, in one piece
_OUR_LINE, _ARTICLES_LINE = 46.0, 33.0  # em


class Writer:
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
            if isinstance(part, str | Maths):
                out.append(text(part, unbroken) if isinstance(part, str) else f"${part.tex}$")
            elif page := self.book.find(part):
                out.append(rf"\eqref{{{self.label(page.key, part.number)}}}")
            else:
                label = self.label(part.derivation, part.number)
                out.append(rf"\elsewhere{{{label}}}{{{text(part.place)}}}")
        return "".join(out)

    def display(self, page: Page, equation: Equation, alone: bool = False) -> str:
        shown = equation.tex()
        shown = rf"\boxed{{{shown}}}" if equation.step.boxed and not alone else shown
        label = self.label(page.key, equation.step.number)
        names = equation.where(alone=alone)
        stay = r"\postdisplaypenalty=10000" * bool(names and not alone)
        lines = [rf"\begin{{equation}}\label{{{label}}}{stay}", f"  {shown}", r"\end{equation}"]
        if any(measure(name)[1] > 1 or "begin" in name for name in names):
            lines += ["where", r"\begin{gather*}", ", \\\\\n".join(names) + ".", r"\end{gather*}"]
        elif names:
            lines.append("where " + "".join(listed([f"${name}$" for name in names])) + ".")
        return "\n".join(lines)

    def table(self, content: Grid) -> str:
        """A long or wide table is cut into pieces, which stand side by side if they fit."""
        header, *rows = ([*map(self.words, row)] for row in [content.header, *content.rows])
        widths = [
            max(map(_width, column)) for column in zip(content.header, *content.rows, strict=True)
        ]
        groups: list[list[int]] = [[0]]
        for index in range(1, len(header)):
            if (
                len(header) > 4
                and sum(widths[i] for i in [*groups[-1], index]) > self.line
                and len(groups[-1]) > 1
            ):
                groups.append([0])
            groups[-1].append(index)
        count, heights = max(1, -(-len(rows) // _ROWS)), [1.0] * len(rows)
        align, half = [*content.align], (self.line - 1) / 2
        meanings = half - widths[0] - widths[-1]
        if not content.caption and sum(widths) > half and meanings > 11:  # the table of symbols
            align[1], widths[1] = f"p{{{meanings - 0.8:.1f}em}}", meanings
            rows = [[name, rf"\raggedright {meaning}", unit] for name, meaning, unit in rows]
            heights = [-(-(0.9 * _width(row[1]) - 1) // meanings) for row in content.rows]
        if len(rows) > (12 if content.caption else 5) and sum(widths) < half + 0.01:
            count += count % 2
        tops = [0, *accumulate(heights)]
        cuts = [bisect(tops, tops[-1] * n / count + 0.5) - 1 for n in range(count + 1)]
        pieces = [
            _tabular(
                [[row[i] for i in group] for row in [header, *rows[start:end]]],
                "".join(align[i] for i in group),
            )
            for group in groups
            for start, end in pairwise(cuts)
        ]
        caption = rf"\emph{{{self.words(content.caption)}}}"
        if content.caption and len(pieces) == 1 and _width(content.caption) < self.line:
            return (
                rf"\begin{{tabular}}[t]{{@{{}}c@{{}}}}{caption}\\[-1ex]{pieces[0]}\end{{tabular}}"
            )
        heading = rf"\par\medskip{caption}\par\nopagebreak\vspace{{-1ex}}" * bool(content.caption)
        return f"{heading}\n{_BESIDE.join(pieces)}\\par"

    def tables(self, grids: Sequence[Grid]) -> str:
        """Small ones stand side by side."""
        body = _BESIDE.join(map(self.table, grids)).replace(rf"\par{_BESIDE}", "\\par\\bigskip\n")
        return f"\\begin{{center}}\\small\\lineskip=3.5ex\\relax\n{body}\n\\end{{center}}"

    def section(self, page: Page, title: str = "") -> str:
        opening = [
            rf"\section{{{title or self.words(page.title)}}}\label{{{self.label(page.key)}}}",
            *[rf"\noindent\emph{{Source.}} {text(page.source)}.\par\nopagebreak"]
            * bool(page.source),
            *[rf"\noindent\emph{{Assumptions.}} {self.words(page.assumptions)}\par"]
            * bool(page.assumptions),
        ]
        blocks = ["\n".join([*opening, r"\nopagebreak[3]"]), self.tables([page.symbols])]
        for equation in page.equations:
            step = equation.step
            mark = rf"{_FLUSH_RIGHT}\mbox{{\quad\small\itshape {step.label}}}"
            blocks.append(
                rf"\noindent {self.words(equation.reason)}{mark * step.boxed}"
                f"\n{self.display(page, equation)}"
            )
        blocks += [rf"\noindent {self.words(note)}" for note in page.notes]
        return "\n\n".join([*blocks, *[self.tables(page.tables)] * bool(page.tables)]) + "\n"

    def references(self) -> str:
        return _listed(self.book.references())


def _listed(works: list[str]) -> str:
    entries = (rf"\noindent\hangindent 2em {text(work)}\par" for work in works)
    return "\n".join([r"\section*{References}", *entries]) + "\n" if works else ""


def _width(cell: Prose) -> float:
    plain = [part if isinstance(part, str | Maths) else "(10.10)" for part in cell]
    parts = (measure(p.tex)[0] if isinstance(p, Maths) else 0.5 * cell_len(p) for p in plain)
    return 0.9 * sum(parts) + 1.2


def _tabular(rows: list[list[str]], align: str) -> str:
    header, first, *rest = (" & ".join(row).replace(r"\frac", r"\tfrac") + r" \\" for row in rows)
    body = [rf"\hline{_STRUT}{header} \hline", _STRUT + first, *(_STRUT + row for row in rest)]
    return "\n".join([rf"\begin{{tabular}}[t]{{{align}}}", *body, r"\hline\end{tabular}"])


def table(content: Table, columns: str = "") -> str:
    """A table that is no part of a derivation. Its words are taken as they are."""
    writer, laid = Writer(Book([])), grid(content, literal=True)
    header, *rows = ([writer.words(cell, 7) for cell in row] for row in [laid.header, *laid.rows])
    return tabular(header, rows, columns or laid.align, text(content.caption))


def tabular(header: list[str], rows: list[list[str]], columns: str, caption: str = "") -> str:
    """A table that may run over pages if it is long; its cells are LaTeX already."""
    long = len(rows) > 24 or "p{" in columns
    kind = "longtable" if long else "tabular"
    title = rf"\multicolumn{{{len(header)}}}{{c}}{{\makebox[0pt]{{\emph{{{caption}}}}}}} \\*[0.5ex]"
    lines = [
        rf"\begin{{{kind}}}{{{columns}}}",
        *([title] if caption else []),
        rf"\hline{_STRUT}{' & '.join(header)} \\* \hline",
        *([r"\endhead\hline\endfoot"] if long else []),
        *(rf"{_STRUT}{' & '.join(row)} \\" for row in rows),
        *([] if long else [r"\hline"]),
        rf"\end{{{kind}}}",
    ]
    return "\n".join(lines if long else [r"\begin{center}", *lines, r"\end{center}"])


def _for_input(body: str) -> str:
    fallback = "\\providecommand{\\foreign}[3]{#3}\n" * (FOREIGN in body)
    return f"% From symplume. It needs \\usepackage{{amsmath}}.\n{fallback}{body}"


def one_equation(works: Sequence[Derivation], which: str, prefix: str = PREFIX) -> str:
    """By its number or its left side, with what its short names stand for."""
    page, equation = Book([*map(lay_out, works)]).pick(which)
    return _for_input(Writer(Book([page]), prefix).display(page, equation, alone=True) + "\n")


def bare(equation: Equation) -> str:
    """Only the mathematics, to paste into an environment of one's own."""
    names = [rf"\text{{where }} {name}" for name in equation.where(alone=True)]
    rows = " \\\\\n".join([equation.tex(), *names])
    return f"\\begin{{gathered}}\n{rows}\n\\end{{gathered}}" if names else rows


def fragment(works: Sequence[Derivation], prefix: str = PREFIX) -> str:
    """The works, after what they use, as subsections to input in an author's own document."""
    writer = Writer(Book.standing_alone(works), prefix, _ARTICLES_LINE)
    body = "\n".join([*map(writer.section, writer.book.pages), writer.references()])
    return _for_input(re.sub(r"^\\section", r"\\subsection", body, flags=re.MULTILINE))


def introduction(sections: int) -> str:
    meanings = "; ".join(rf"\emph{{{label}}} if {text(means)}" for label, means in LABELS.items())
    words = f"Results are boxed, and each is labelled: {meanings}.\n"
    listing = "\n{\\small\\setlength{\\parskip}{0pt}\\tableofcontents}\n"
    return words + listing * (sections > 6) + "\\clearpage\n" * (sections > 24)


def article(
    title: str, works: Sequence[Derivation], extra_latex: str = "", prefix: str = PREFIX
) -> str:
    """A document that stands alone: the works, after what they use, and the references."""
    writer = Writer(Book.standing_alone(works), prefix)
    sections = [
        writer.section(page, page.subject if page.work.title == title else "")
        for page in writer.book.pages
    ]
    body = [introduction(len(sections)), *(rf"\keep{section}" for section in sections)]
    return document(title, [*body, extra_latex, rf"\keep{writer.references()}"])


def document(title: str, sections: Iterable[str]) -> str:
    heading = rf"\begin{{center}}\LARGE {text(title)}\end{{center}}"
    return "\n".join([PREAMBLE, r"\begin{document}", heading, *sections, r"\end{document}"]) + "\n"


def own_file(work: Derivation) -> str:
    """It may be input alone, after the preamble."""
    page = lay_out(work)
    return Writer(Book([page])).section(page)


def main_file(sources: Mapping[str, str]) -> str:
    """Inputs the preamble and each work's own file, given the works' sources by name."""
    inputs = [rf"\keep\input{{./{name}}}" for name in sources]
    whole = document(
        TITLE, [introduction(len(inputs)), *inputs, _listed(references(sources.values()))]
    )
    return whole.replace(PREAMBLE, r"\input{preamble}")
