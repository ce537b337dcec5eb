"""One derivation's page in the handbook."""

from collections.abc import Iterator, Mapping
from functools import partial
from html import escape

from symplume.apps.chapters import Chapter
from symplume.apps.handbook import figures
from symplume.apps.handbook.calculator import Calculator
from symplume.apps.handbook.chart import figure
from symplume.apps.handbook.frame import frame, with_jumps
from symplume.apps.handbook.search import plain
from symplume.emit.pages.html import HtmlWriter, label, sentence
from symplume.emit.pages.page import Page
from symplume.steps.step import Step
from symplume.verify.outcome import TOLERANCE, Outcome


def derivation_page(
    chapter: Chapter, writer: HtmlWriter, outcomes: Mapping[Page, Outcome], calculator: Calculator
) -> str:
    """What the reader came for stands first, and the steps follow.

    The closed forms on a scheme are derived on a page of their own, but lead this one too.
    """
    page = writer.book.page_of(chapter.work)
    leading = [writer.book.page_of(chapter.maxima), page] if chapter.maxima else [page]
    outcome = outcomes[page]
    pictures = "\n".join(map(figure, _charts(chapter, page, bool(calculator.script))))
    results = (
        writer.result(result, failed=not outcomes[one].passed)
        for one in leading
        for result in one.results
    )
    verdicts = (writer.verdicts(one) for one in leading if one.verdicts)
    steps = writer.derivation(page, partial(_evidence, page, outcome))
    assumptions = writer.words(page.assumptions)
    sections = {
        "coefficients": ("Coefficients", writer.leading_tables(page)),
        "results": ("Results", "\n".join(results)),
        "verdicts": ("Verdicts", "\n".join(verdicts)),
        "assumptions": ("Assumptions", assumptions and f"<p>{assumptions}</p>"),
        "calculator": ("Calculator", calculator.form),
        "symbols": ("Symbols", writer.table(page.symbols)),
        "figures": ("Figures", pictures.strip()),
        "derivation": ("Derivation", "\n".join(steps)),
        "check": ("Numeric check", _numeric_check(outcome)),
    }
    body = [
        f"<h1>{writer.title(page)}</h1>",
        f"<p><i>Source.</i> {escape(page.source)}.</p>" if page.source else "",
        with_jumps({anchor: (title, body) for anchor, (title, body) in sections.items() if body}),
        _footer(page, writer),
    ]
    scripts = [f"{page.key}.js", "calculator.js"] if calculator.script else []
    return frame(plain(page.title, writer.book), "\n".join(body), scripts)


def _charts(chapter: Chapter, page: Page, has_calculator: bool) -> Iterator[figures.Chart]:
    if chapter.is_scheme and chapter.scheme:
        yield from figures.spreads(chapter.scheme)
    elif page.is_built_in and page.key in figures.FIGURES:
        yield figures.FIGURES[page.key]()
    elif chapter.model and not has_calculator:  # the calculator draws this curve
        yield figures.of_model(chapter.model, chapter.scheme)


def _footer(page: Page, writer: HtmlWriter) -> str:
    pages = writer.book.pages
    at = pages.index(page)
    beside = [pages[index] for index in (at - 1, at + 1) if 0 <= index < len(pages)]
    links = "".join(f'<a href="{one.key}.html">{writer.title(one)}</a>' for one in beside)
    return f"<footer>{links}</footer>"


def _evidence(page: Page, outcome: Outcome, step: Step) -> list[str]:
    """The numeric checks that the step has passed, and the generated functions that return it."""
    work, lines = page.work, []
    for function in [*work.functions, *work.claims]:
        if step not in map(function.steps.get, function.returns):
            continue
        if outcome.passed and function.check:
            lines.append(
                f"Held against {sentence(function.check.method)} in {function.check.cases} "
                "random cases, as this page was written."
            )
        if page.is_built_in and function in work.functions:
            arguments = ", ".join(map(str, function.arguments))
            call = f"symplume_generated.{work.name}.{function.name}({arguments})"
            lines.append(f"Generated as <code>{escape(call)}</code>.")
    return [*dict.fromkeys(lines)]


def _numeric_check(outcome: Outcome) -> str:
    if not outcome.passed:
        return f"<p>{label('FAILED')} {escape('; '.join(outcome.failures[:3]))}</p>"
    if not outcome.cases:
        return "<p>This page has no numeric check.</p>"
    worst = f"{outcome.worst_error:.1e}" if outcome.worst_error else "0"
    said = (
        f"The code generated from this page was run against its references in {outcome.cases} "
        f"cases. The worst relative error was {worst}; {TOLERANCE:g} is allowed."
    )
    return f"<p>{sentence(said)}</p>"
