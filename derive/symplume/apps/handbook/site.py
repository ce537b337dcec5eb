"""Assembles the handbook: checks each derivation, and writes its page and the pages around them."""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from html import escape
from pathlib import Path

from symplume.api.schemes import model_of
from symplume.apps.chapters import Chapter
from symplume.apps.handbook import search
from symplume.apps.handbook.calculator import calculator
from symplume.apps.handbook.derivation_page import derivation_page
from symplume.apps.handbook.errata import errata
from symplume.apps.handbook.frame import GENERATOR, NAME, frame, shared_files, with_jumps
from symplume.emit.code.python import load
from symplume.emit.pages import labels
from symplume.emit.pages.book import Book
from symplume.emit.pages.html import HtmlWriter, label
from symplume.emit.pages.page import Page
from symplume.files import write_atomically
from symplume.model.models import built_in
from symplume.verify.functions import check_module
from symplume.verify.outcome import Outcome
from symplume.verify.run import verify

Progress = Callable[[str, int], AbstractContextManager[Callable[[int], None]]]
_YOURS, _SCHEMES = "Your own", "Dispersion schemes"


def check_folder(folder: Path) -> None:
    index = folder / "index.html"
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"--out must be a folder, but {folder} is a file")
    if index.is_file() and GENERATOR.encode() not in index.read_bytes():
        raise ValueError(
            f"--out: {index} is not a handbook's, and would be lost; name another folder"
        )


def write(folder: Path, chapters: Sequence[Chapter], progress: Progress) -> list[str]:
    """Returns the names of the pages whose check failed."""
    chapters = [_with_own_page_of_maxima(chapter) for chapter in chapters]
    # The pages of maxima come last, so that the others have the numbers that they have in LaTeX.
    of_maxima = {one.maxima: one for one in chapters if one.maxima}
    book = Book.of([*(one.work for one in chapters), *of_maxima])
    writer = HtmlWriter(book)
    groups = {
        book.page_of(work): _group(one, book)
        for one in chapters
        for work in (one.work, one.maxima)
        if work is not None
    }
    outcomes: dict[Page, Outcome] = {}
    with progress("checking", len(book.pages)) as advance:
        for page, outcome in zip(book.pages, _outcomes(book), strict=True):
            outcomes[page] = outcome
            advance(1)
    failed = [page for page, outcome in outcomes.items() if not outcome.passed]

    content: dict[str, str | bytes] = {**shared_files()}
    schemes = [one.scheme for one in chapters if one.is_scheme and one.scheme]
    found: list[search.SearchEntry] = []
    calculators: list[Page] = []
    with progress("writing", len(book.pages)) as advance:
        for chapter in [*chapters, *map(Chapter, of_maxima)]:
            page, made = book.page_of(chapter.work), calculator(chapter, writer, schemes)
            content[f"{page.key}.html"] = derivation_page(chapter, writer, outcomes, made)
            found += search.page_entries(page, book, groups[page])
            if made.script:
                content[f"{page.key}.js"] = made.script
                calculators.append(page)
            advance(1)
    content["errata.html"], misprints = errata(writer)
    content["references.html"] = _references(book)
    found += [search.calculator_entry(page, book) for page in calculators]
    found += [*search.symbol_entries(book), *search.label_entries("index.html#labels"), *misprints]
    content["entries.js"] = search.script(found)
    content["index.html"] = _index(writer, groups, failed, calculators)
    for name, text in content.items():
        write_atomically(folder / name, text)
    return [page.work.name for page in failed]


def _with_own_page_of_maxima(chapter: Chapter) -> Chapter:
    """Named after its scheme, for the handbook has many."""
    chapter = chapter.with_maxima()
    if chapter.maxima is None or chapter.scheme is None:
        return chapter
    maxima, curves = chapter.maxima.copy(), model_of(chapter.scheme).title
    subject = curves if chapter.is_scheme else f"{chapter.work.title}, on {curves}"
    maxima.name, maxima.title = f"{chapter.work.name}_maxima", f"{subject}: the maxima"
    return chapter._replace(maxima=maxima)


def _outcomes(book: Book) -> Iterator[Outcome]:
    """A built-in page is checked with the code in generated/, and a user's with code made now."""
    shipped = verify([(page.work.name, "") for page in book.pages if page.is_built_in])
    for page in book.pages:
        if page.is_built_in:
            yield next(shipped)
            continue
        try:
            yield check_module(page.work, load(page.work))
        except Exception as error:  # users' formulas may defeat mpmath in any way
            failure = f"the independent check could not be made: {error!r}"
            yield Outcome(page.work.name, failures=[failure])


def _group(chapter: Chapter, book: Book) -> str:
    """The heading that the page stands under in the index."""
    if not book.page_of(chapter.work).is_built_in:
        return _YOURS
    return _SCHEMES if chapter.is_scheme else built_in()[chapter.work.model].title


def _index(
    writer: HtmlWriter,
    groups: Mapping[Page, str],
    failed: Collection[Page],
    calculators: Sequence[Page],
) -> str:
    """The calculators come first, then the user's pages, each model's results and the schemes."""
    bodies: dict[str, list[str]] = {_YOURS: []}
    for page, group in groups.items():
        link = f'<a href="{page.key}.html">{writer.title(page)}</a>'
        if group == _SCHEMES:
            body = [f"<p>{link} {label('FAILED') if page in failed else ''}</p>"]
        else:
            results = (writer.result(one, page in failed, alone=True) for one in page.results)
            body = [f"<h3>{link}</h3>", *results]
        bodies.setdefault(group, []).extend(body)
    sections = {"calculators": ("Calculators", _calculators(writer, calculators))}
    sections |= {
        f"S{number}": (title, "\n".join(body))
        for number, (title, body) in enumerate(bodies.items())
        if body
    }
    meanings = (
        f"<p>{label(name)} means that {escape(meaning)}.</p>"
        for name, meaning in labels.MEANINGS.items()
    )
    sections["labels"] = ("Labels", "\n".join(meanings))
    introduction = (
        "<p>These are the results, model by model. Each number leads to its derivation, its "
        "evidence, and its LaTeX and Python.</p>"
    )
    return frame(NAME, "\n".join([f"<h1>{NAME}</h1>", introduction, with_jumps(sections)]))


def _calculators(writer: HtmlWriter, pages: Sequence[Page]) -> str:
    links = " ".join(
        f'<a href="{page.key}.html#calculator">{writer.words(page.title)}</a>' for page in pages
    )
    return (
        "<p>For the maximum ground-level concentration and its distance, choose a model or a "
        f'dispersion scheme.</p>\n<p class="jumps">{links}</p>'
    )


def _references(book: Book) -> str:
    works = "".join(f"<li>{escape(work)}</li>" for work in book.references())
    return frame("References", f'<h1>References</h1><ul class="findings">{works}</ul>')
