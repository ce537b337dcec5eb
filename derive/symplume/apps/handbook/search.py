"""What the search box can find. handbook.js matches and ranks these entries."""

import json
from collections.abc import Iterable, Iterator
from dataclasses import asdict, dataclass, field

from symplume.emit.pages import labels
from symplume.emit.pages.book import Book
from symplume.emit.pages.page import Page
from symplume.emit.pages.prose import Prose
from symplume.emit.pages.terminal import TerminalWriter
from symplume.steps.step import Step

# What the field's textbooks call each result.
_TERMS = {
    "chi_max": "maximum ground-level concentration GLC",
    "chi_top": "maximum ground-level concentration GLC for power laws chi_max",
    "x_max": "distance to the point of maximum ground-level concentration downwind",
    "u_worst": "critical wind speed velocity",
    "H_worst": "effective stack height at the critical wind speed",
    "x_worst": "critical distance at the critical wind speed",
    "chi_worst": "critical or absolute maximum ground-level concentration, worst-case",
    "H_required": "minimum required effective stack height",
    "Q_max": "maximum allowable permissible emission rate",
}
# An entry that has our word is found by the field's too.
_SYNONYMS = {
    "peak": "maximum",
    "maximum": "peak",
    "worst wind": "critical wind speed",
    "spread": "dispersion coefficient parameter sigma",
    "curves": "dispersion scheme coefficients sigma stability class Pasquill",
    "(isc)": "Pasquill-Gifford Turner workbook",
    "height of the plume": "effective stack height",
    "lid": "mixing height inversion trapping",
    "isopleth": "contour footprint",
    "joint": "breakpoint",
    "centreline": "centerline",
    "settling": "deposition particles dust",
    "decay": "half-life",
    "image": "reflection",
}
# How much an entry counts beside others that match as well.
PAGE, CALCULATOR, RESULT, ERRATUM, SYMBOL, STEP = 8, 3, 6, 3, -8, -12


@dataclass
class SearchEntry:
    link: str
    title: str
    where: str  # its page and its model
    weight: int
    number: str = ""
    names: list[str] = field(default_factory=list)  # a query that is one of them finds it first
    terms: str = ""  # count as much as the title
    text: str = ""  # is searched too, but counts least


def script(entries: Iterable[SearchEntry]) -> str:
    return f"const ENTRIES = {json.dumps([*map(asdict, entries)], indent=0)};\n"


def plain(prose: Prose, book: Book) -> str:
    return TerminalWriter(book).words(prose).strip()


def _with_synonyms(words: str) -> str:
    others = (theirs for ours, theirs in _SYNONYMS.items() if ours in words.lower())
    return " ".join([words, *others])


def page_entries(page: Page, book: Book, group: str) -> Iterator[SearchEntry]:
    """The page, and each of its equations. `group` is its model, or else its kind."""
    title, link = plain(page.title, book), f"{page.key}.html"
    notes = " ".join(plain(one, book) for one in (page.assumptions, *page.notes))
    section = f"§{book.section(page)} {title}"
    yield SearchEntry(
        link,
        section,
        group,
        PAGE,
        number=str(book.section(page)),
        names=[page.work.name],
        terms=_with_synonyms(f"{page.work.name} {title}"),
        text=f"{page.source} {notes}",
    )
    where = section if group == title else f"{section} · {group}"
    captions = {result.step: plain(result.caption, book) for result in page.results}
    for equation in page.equations:
        step, number = equation.step, book.number(equation.step)
        left = TerminalWriter(book).pen.inline(equation.printer.doprint(step.left))
        said = captions.get(step) or plain(equation.reason, book).partition(" From (")[0]
        yield SearchEntry(
            f"{link}#E{step.number}",
            f"({number}) {left}: {said}" if len(left) < 20 else f"({number}) {said}",
            where,
            RESULT if step in captions else STEP,
            number=number,
            names=[str(step.left), left] if step.left.is_Symbol else [],
            terms=_terms(step, said) if step in captions else "",
            text=_with_synonyms(f"{page.work.name} {title} {step.reason}"),
        )


def calculator_entry(page: Page, book: Book) -> SearchEntry:
    title = plain(page.title, book)
    return SearchEntry(
        f"{page.key}.html#calculator",
        f"Calculator: {title}",
        f"§{book.section(page)} {title}",
        CALCULATOR,
        text=f"{page.work.name} calculate compute x_max chi_max {_TERMS['x_max']}",
    )


def label_entries(link: str) -> Iterator[SearchEntry]:
    for name, meaning in labels.MEANINGS.items():
        yield SearchEntry(link, f"{name}: {meaning}", "Labels", PAGE, names=[name], terms="labels")


def _terms(step: Step, caption: str) -> str:
    return _TERMS.get(str(step.left)) or _with_synonyms(caption)


def symbol_entries(book: Book) -> Iterator[SearchEntry]:
    """Each symbol with each of its meanings, at the first page that has it."""
    seen = set()
    for page in book.pages:
        where = f"Symbols of §{book.section(page)} {plain(page.title, book)}"
        for symbol, meaning, *_ in page.symbols.rows:
            name, said = plain(symbol, book), plain(meaning, book)
            if (name, said) not in seen and not any(isinstance(one, Step) for one in meaning):
                seen.add((name, said))
                link = f"{page.key}.html#symbols"
                terms = _with_synonyms(said)
                yield SearchEntry(link, f"{name}: {said}", where, SYMBOL, names=[name], terms=terms)
