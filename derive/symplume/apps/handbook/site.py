"""The handbook's pages, and writing them."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import AbstractContextManager
from html import escape
from importlib.resources import files
from itertools import chain
from pathlib import Path
from typing import Any, NamedTuple

import symplume as sp
from symplume.apps.audit import page as audit
from symplume.apps.audit.judging import DIFFERS
from symplume.apps.handbook import figures, markup, snippets
from symplume.apps.handbook.chart import COLOURS, Chart, svg
from symplume.apps.handbook.markup import NAME, frame, label, sentence
from symplume.emit.code.python import load
from symplume.emit.pages import latex
from symplume.emit.pages.drawing import Pen
from symplume.emit.pages.page import LABELS, Book, Equation, Maths, Page, Prose, cited, lay_out
from symplume.emit.pages.prose import recognise
from symplume.files import write_atomically
from symplume.model.models import built_in
from symplume.model.symbols import QUANTITIES
from symplume.steps.derivation import Derivation
from symplume.verify.functions import check_module
from symplume.verify.outcome import TOLERANCE, Outcome
from symplume.verify.run import verify

Progress = Callable[[str, int], AbstractContextManager[Callable[[int], None]]]


class Entry(NamedTuple):
    """What the search box can find."""

    link: str
    title: str
    words: str


def _plain(prose: Prose) -> str:
    said = (part for part in prose if isinstance(part, str | Maths))
    return "".join(part if isinstance(part, str) else Pen().inline(part.tex) for part in said)


class Handbook:
    def __init__(self, book: Book) -> None:
        self.book = book
        self.entries: list[Entry] = []

    def words(self, prose: Prose) -> str:
        return markup.words(prose, self.book)

    def heading(self, page: Page) -> str:
        return f"{self.book.pages.index(page) + 1}\u2002{self.words(page.title)}"

    def evidence(self, page: Page, equation: Equation, outcome: Outcome) -> list[str]:
        step = equation.step
        source = f": {escape(page.source)}" * (step.kind in ("stated", "assumed"))
        lines = [f"This line: {escape(step.how)}{source.removesuffix(': ')}."]
        if premises := [
            s for s in step.ancestry[:-1] if s.number and s.kind not in ("derived", "defined")
        ]:
            lines.append(f"It rests on {self.words(cited(premises))}.")
        if step.dimensions_agree:
            lines.append("Its dimensions agree.")
        for function in [*page.work.functions, *page.work.claims]:
            if (
                outcome.passed
                and function.check
                and step in map(function.steps.get, function.returns)
            ):
                lines.append(
                    f"Held against {sentence(function.check.method)} in "
                    f"{function.check.cases} random cases, as this page was written."
                )
        calls = snippets.generated_calls(page, step)
        return [*dict.fromkeys(lines), *(f"Generated as <code>{escape(c)}</code>." for c in calls)]

    def equation(self, page: Page, equation: Equation, outcome: Outcome) -> str:
        step, number = equation.step, self.book.number(equation.step)
        known = QUANTITIES.get(step.left)
        said = f"{known.meaning}: {step.reason}" if known else step.reason
        left = _plain([Maths(equation.shorthand.printer.doprint(step.left))])
        self.entries.append(
            Entry(
                f"{page.key}.html#E{step.number}",
                f"({number}) {_plain([*recognise(said)])}",
                f"{step.left} {left} {_plain(page.title)} {'result' * step.boxed}",
            )
        )
        evidence = "".join(f"<li>{line}</li>" for line in self.evidence(page, equation, outcome))
        return f"""<section class="equation{" result" * step.boxed}" id="E{step.number}">
<p>{self.words(equation.reason)}</p>
<div class="line">{markup.display(equation)}
<a class="number" href="#E{step.number}">({number})</a></div>
<details><summary>{label(step.label)} evidence, LaTeX, Python</summary><ul>{evidence}</ul>
{markup.to_copy("LaTeX", latex.bare(equation))}
{markup.to_copy("Python", snippets.python(step))}
</details></section>"""

    def figure(self, chart: Chart) -> str:
        keys = "".join(
            f'<span class="key c{index % COLOURS}">{sentence(name)}</span> '
            for index, name in enumerate(chart.lines)
        )
        caption = f"<figcaption><p>{keys}</p>{sentence(chart.caption)}</figcaption>"
        return (drawn := svg(chart)) and f"<figure>{drawn}{caption}</figure>"

    def derivation(self, page: Page, charts: Sequence[Chart], outcome: Outcome) -> str:
        work, pages = page.work, self.book.pages
        title = _plain(page.title)
        notes = " ".join(map(_plain, page.notes))
        self.entries.append(Entry(f"{page.key}.html", title, f"{work.name} {work.source} {notes}"))
        parts = [f"<h1>{self.heading(page)}</h1>"]
        parts += [f"<p><i>Source.</i> {escape(page.source)}.</p>"] * bool(page.source)
        parts += [f"<p><i>Assumptions.</i> {self.words(page.assumptions)}</p>"] * bool(
            page.assumptions
        )
        parts += map(self.figure, charts)
        parts += [self.equation(page, equation, outcome) for equation in page.equations]
        parts += [f"<p>{self.words(note)}</p>" for note in page.notes]
        parts += [markup.table(table, self.book) for table in page.tables]
        parts += ["<h2>Symbols</h2>", markup.table(page.symbols, self.book)]
        parts += ["<h2>Numeric check</h2>", _verdict(outcome)]
        at = pages.index(page)
        beside = [*pages[max(at - 1, 0) : at], *pages[at + 1 : at + 2]]
        links = "".join(f'<a href="{one.key}.html">{self.heading(one)}</a>' for one in beside)
        return frame(title, "\n".join([*parts, f"<footer>{links}</footer>"]))

    def results(self, page: Page, failed: bool) -> str:
        rows = [f'<tr><th colspan="3"><a href="{page.key}.html">{self.heading(page)}</a></th></tr>']
        for equation in page.equations:
            if (step := equation.step).boxed:
                known = QUANTITIES.get(step.left)
                alike = [one for one in page.work.steps if one.boxed and one.left == step.left]
                said = [known.meaning] if known else []
                meaning = sentence(". ".join(said + [step.reason] * (not known or len(alike) > 1)))
                rows.append(
                    f"<tr><td>{self.words([step])} {meaning}</td>"
                    f"<td>{markup.display(equation, alone=True)}</td>"
                    f"<td>{label('FAILED' if failed else step.label)}</td></tr>"
                )
        return "\n".join(rows)

    def index(self, failed: Sequence[Page]) -> str:
        groups: dict[str, list[Page]] = {}
        curves = []
        for page in self.book.pages:
            if page.is_users:
                groups.setdefault("Your own", []).append(page)
            elif hasattr(page.work, "scheme"):
                curves.append(f'<li><a href="{page.key}.html">{self.heading(page)}</a></li>')
            else:
                groups.setdefault(built_in()[page.work.model].title, []).append(page)
        sections = {
            title: '<table class="results">\n'
            + "\n".join(self.results(page, page in failed) for page in pages)
            + "</table>"
            for title, pages in groups.items()
        }
        sections["Dispersion curves"] = f'<ul class="plain">{"".join(curves)}</ul>'
        meanings = (f"<li>{label(name)} {escape(means)}.</li>" for name, means in LABELS.items())
        sections["Labels"] = f'<ul class="plain">{"".join(meanings)}</ul>'
        jumps = "".join(f'<a href="#S{n}">{escape(title)}</a> ' for n, title in enumerate(sections))
        body = [
            f"<h1>{NAME}</h1>",
            "<p>The results, model by model. Each number leads to its derivation, its evidence, "
            f'and its LaTeX and Python.</p><p class="jumps">{jumps}</p>',
            *(f'<h2 id="S{n}">{escape(t)}</h2>\n{s}' for n, (t, s) in enumerate(sections.items())),
        ]
        return frame(NAME, "\n".join(body))

    def errata(self) -> str:
        found = audit.run_audit()
        meanings = (
            f"<li>{label(name)} {escape(means)}</li>" for name, means in audit.MEANINGS.items()
        )
        parts = [f"<h1>Errata</h1><p>{escape(audit.FAIRNESS)} {escape(audit.tally(found))}</p>"]
        parts.append(f'<ul class="plain">{"".join(meanings)}</ul>')
        for number, (source, findings) in enumerate(found.items()):
            errors: list[str] = []
            others: list[str] = []
            for index, (item, verdict, detail) in enumerate(findings):
                text = "".join(
                    f"<code>{escape(part)}</code>" if n % 2 else sentence(part)
                    for n, part in enumerate(detail.split("`"))
                )
                place = f"F{number}-{index}"
                line = f'<li id="{place}"><b>{sentence(item)}</b> {label(verdict)}<br>{text}</li>'
                (errors if verdict == DIFFERS else others).append(line)
                if verdict == DIFFERS:
                    title = f"Erratum: {source.partition(',')[0]}, {item}"
                    self.entries.append(Entry(f"errata.html#{place}", title, f"errata {detail}"))
            parts.append(f'<h2>{escape(source)}</h2><ul class="findings">{"".join(errors)}</ul>')
            parts.append(
                f"<details><summary>{len(others)} other items</summary>"
                f'<ul class="findings">{"".join(others)}</ul></details>'
            )
        return frame("Errata", "\n".join(parts))

    def references(self) -> str:
        works = "".join(f"<li>{escape(work)}</li>" for work in self.book.references())
        return frame("References", f'<h1>References</h1><ul class="findings">{works}</ul>')


def _verdict(outcome: Outcome) -> str:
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


def _check(work: Derivation) -> Outcome:
    try:
        return check_module(work, load(work))
    except Exception as error:  # users' formulas may defeat mpmath in any way
        return Outcome(work.name, failures=[f"the independent check could not be made: {error!r}"])


def _charts(page: Page, path: Path | None, scheme: Any) -> Iterator[Chart]:
    work = page.work
    if curves := getattr(work, "scheme", None):
        which = sp.load_scheme(path) if path else curves.name
        yield from figures.spreads(which, [*curves.sigma_y], curves.fitted, curves.uses_wind)
    elif not path and work.name in figures.FIGURES:
        yield figures.FIGURES[work.name]()
    elif model := getattr(work, "plume", None):
        yield figures.of_model(path, scheme) if path else figures.of_model(model.name)


def check_folder(folder: Path) -> None:
    index = folder / "index.html"
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"--out must be a folder, but {folder} is a file")
    if index.is_file() and markup.GENERATOR.encode() not in index.read_bytes():
        raise ValueError(
            f"--out: {index} is not a handbook's, and would be lost; name another folder"
        )


def write(
    folder: Path,
    works: Sequence[Derivation],
    own: Mapping[Path, Sequence[Derivation]],
    scheme: Any,
    progress: Progress,
) -> list[str]:
    """`own` has the pages of each of the user's files. Returns the pages whose check failed."""
    paths = {
        work: path
        for path, pages in own.items()
        # A model brings the page of its curves, which the handbook has already.
        for work in (pages[:1] if hasattr(pages[0], "plume") else pages)
    }
    handbook = Handbook(Book([*map(lay_out, [*works, *paths])]))
    content, failed = {}, []
    outcomes = chain(verify([(work.name, "") for work in works]), map(_check, paths))
    with progress("checking and writing", len(handbook.book.pages)) as advance:
        for page, outcome in zip(handbook.book.pages, outcomes, strict=True):
            charts = [*_charts(page, paths.get(page.work), scheme)]
            content[f"{page.key}.html"] = handbook.derivation(page, charts, outcome)
            failed += [page] if not outcome.passed else []
            advance(1)
    content |= {"errata.html": handbook.errata(), "references.html": handbook.references()}
    content["entries.js"] = f"const ENTRIES = {json.dumps(handbook.entries, indent=0)};\n"
    for name in ("handbook.css", "handbook.js"):
        content[name] = files(__package__).joinpath(name).read_text("utf-8")
    content["index.html"] = handbook.index(failed)
    for name, text in content.items():
        write_atomically(folder / name, text)
    return [page.work.name for page in failed]
