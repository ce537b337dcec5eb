"""The layout of a derivation, which LaTeX, the handbook, the terminal and Jupyter all follow.

A page starts with what the reader came for: any leading tables, the results with their conditions,
any verdicts, the assumptions and the symbols. The steps follow, and then the notes and tables.
"""

import math
import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

from sympy import Symbol

from symplume.derivations.catalogue import derivation, entries
from symplume.emit.pages import prose
from symplume.emit.pages.equation import PrintedStep
from symplume.emit.pages.glossary import glossary, spellings, symbols_of
from symplume.emit.pages.prose import Maths, Names, Prose
from symplume.emit.pages.results import PrintedResult, given_values, results
from symplume.emit.pages.shorthand import Shorthand
from symplume.emit.pages.tables import Grid, by_name, grid
from symplume.emit.pages.tex import Printer
from symplume.steps.derivation import Derivation, Table, Verdict
from symplume.steps.step import Step


class LeadingTable(NamedTuple):
    """Such as a scheme's coefficients, with the formulas that they belong to."""

    equations: list[PrintedStep]
    grid: Grid


class Judged(NamedTuple):
    """A claim or a question, and the verdict on it."""

    subject: Prose
    verdict: str
    passed: bool
    detail: Prose


@dataclass(eq=False)
class Page:
    work: Derivation
    key: str  # for labels and file names
    is_built_in: bool
    title: Prose
    source: str
    assumptions: Prose
    symbols: Grid
    equations: list[PrintedStep]
    tables: list[Grid]
    leading_tables: list[LeadingTable] = field(default_factory=list)
    given: Prose = field(default_factory=list)
    results: list[PrintedResult] = field(default_factory=list)
    verdicts: list[Judged] = field(default_factory=list)
    notes: list[Prose] = field(default_factory=list)


def lay_out(work: Derivation) -> Page:
    page, written = _steps_and_symbols(work, work.steps, work.tables)
    names, printer = by_name(written), Printer(written)
    page.results = results(work, page.equations, names)
    page.given = given_values(work, printer)
    page.verdicts = [_judged(verdict, names, printer) for verdict in work.verdicts]
    page.notes = [prose.with_links(note, names, work.steps) for note in work.notes]
    for table in work.tables:
        laid = grid(table, work.steps, written)
        if table.leads:
            equations = [one for one in page.equations if one.step in laid.caption]
            page.leading_tables.append(LeadingTable(equations, laid))
        else:
            page.tables.append(laid)
    return page


def lay_out_start(work: Derivation, last: int) -> Page:
    """Only the steps up to the `last`, for another page that uses them."""
    steps = work.steps[:last]
    page, written = _steps_and_symbols(work, steps, [])
    tables = (grid(table, work.steps, written) for table in work.tables)
    page.tables = [table for table in tables if any(step in table.caption for step in steps)]
    if all(step.kind == "defined" for step in steps):  # they assume nothing
        page.title, page.source, page.assumptions = ["Definitions"], "", []
    return page


def lay_out_step(step: Step) -> PrintedStep:
    """One step, away from its page."""
    written = spellings(symbols_of([step]), step.symbols.get)
    reason = prose.recognise(step.reason, by_name(written))
    return PrintedStep(step, reason, Shorthand([step.right], written))


def _steps_and_symbols(
    work: Derivation, steps: list[Step], tables: Iterable[Table]
) -> tuple[Page, dict[Symbol, str]]:
    """The page so far, and the LaTeX of its symbols."""
    headings = [cell for table in tables for cell in table.header if isinstance(cell, Symbol)]
    written = spellings([*symbols_of(steps), *headings, *work.given], work.quantity)
    names = by_name(written)
    shorthand = Shorthand([step.right for step in steps], dict(written))
    equations = []
    for step in steps:
        reason = prose.with_links(step.reason, names, work.steps)
        if step.uses:
            reason += [" From ", *cited(step.uses), ":"]
        equations.append(PrintedStep(step, reason, shorthand))
    built_in = is_built_in(work)
    page = Page(
        work,
        key=work.name if built_in else "own_" + re.sub("[^a-z0-9]+", "_", work.name.lower()),
        is_built_in=built_in,
        title=prose.recognise(work.title, names) if built_in else [work.title],
        source=work.source.rstrip("."),
        assumptions=prose.with_links(" ".join(work.assumptions), names, work.steps),
        symbols=glossary(work, equations, written),
        equations=equations,
        tables=[],
    )
    return page, written


def is_built_in(work: Derivation) -> bool:
    """Whether it is a page of the catalogue. A user's may have the name of one."""
    return work.name in entries() and work.steps[:1] == derivation(work.name).steps[:1]


def _judged(verdict: Verdict, names: Names, printer: Printer) -> Judged:
    subject = prose.recognise(verdict.subject, names)
    if verdict.formula is not None:
        left = prose.recognise(f"`{verdict.subject}`", names)
        subject = [*left, " ", Maths(f"{{}} = {printer.doprint(verdict.formula)}")]
    detail = prose.recognise(verdict.detail, names)
    if verdict.step is not None and verdict.step.number:
        detail += [" See " if detail else "See ", verdict.step, "."]
    return Judged(subject, verdict.verdict, verdict.passed, detail)


def cited(steps: Iterable[Step]) -> Prose:
    """In reading order, with three or more in a row as a range: (1.4) and (9.1) to (9.4)."""
    order = {name: place for place, name in enumerate(entries())}

    def place(step: Step) -> tuple[float, str, int]:
        return order.get(step.derivation, math.inf), step.derivation, step.number or 0

    runs: list[list[Step]] = []
    for step in sorted(steps, key=place):
        previous = runs[-1][-1] if runs else None
        follows = previous and (previous.derivation, place(previous)[2] + 1) == place(step)[1:]
        if follows:
            runs[-1].append(step)
        else:
            runs.append([step])
    items: list[Prose] = []
    for run in runs:
        items += [[run[0], " to ", run[-1]]] if len(run) > 2 else [[step] for step in run]
    return prose.listed(items)
