"""The layout of a derivation, which LaTeX, the handbook, the terminal and Jupyter all follow."""

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from copy import copy
from dataclasses import dataclass
from itertools import groupby, takewhile
from numbers import Real
from typing import Any, NamedTuple

from sympy import Basic, Derivative, Expr, Integral, Limit, Symbol

from symplume.derivations.catalogue import derivation, entries
from symplume.emit.pages import formula, notation
from symplume.emit.pages.prose import Maths, recognise
from symplume.emit.pages.references import references
from symplume.emit.pages.tex import Printer
from symplume.model.plume import ASSUMPTIONS
from symplume.model.symbols import QUANTITIES, Q
from symplume.steps.derivation import Derivation, Table
from symplume.steps.step import CHECKED, PROVED, STATED, Step

# A step stands for a link to its equation.
Prose = list[str | Maths | Step]

_UNIT = re.compile(r"(?<=\d) (?=%|k?[msK]\b)")
_IN_A_ROW = 3  # symbols that share a line of the table
_PREMISES = ("assumed", "stated")
TITLE = "The Gaussian plume: derivations"
LABELS = {
    STATED: "it is the model, a definition or a source's formula, or only puts such together",
    PROVED: "every step from the model was performed or checked with SymPy",
    CHECKED: "it rests on a step that SymPy cannot check, but agrees with an independent reference",
}


class Grid(NamedTuple):
    caption: Prose
    header: list[Prose]
    rows: list[list[Prose]]
    align: str  # l or r for each column


class Equation:
    """A step as it is printed: `right` has the page's short names in it."""

    def __init__(self, step: Step, reason: Prose, shorthand: formula.Shorthand) -> None:
        self.step, self.reason, self.shorthand = step, reason, shorthand
        before = {*shorthand.meanings}
        self.left = _left_sides(step)
        self.right = shorthand.shorten(self.left, step.relation, step.right, step.kind in _PREMISES)
        self.needs = shorthand.needed(self.right)
        self.names = [name for name in self.needs if name not in before]  # first used here

    def tex(self, room: float = formula.PAPER) -> str:
        step = self.step
        return formula.equation(self.left, step.relation, self.right, self.shorthand.printer, room)

    def where(self, room: float = formula.PAPER, alone: bool = False) -> list[str]:
        """What its new names stand for; if it is to stand `alone`, all of its names."""
        short = self.shorthand
        return [
            formula.equation([name], "=", short.meanings[name], short.printer, room)
            for name in (self.needs if alone else self.names)
        ]


@dataclass(eq=False)
class Page:
    work: Derivation
    key: str  # for labels and file names
    is_users: bool
    title: Prose
    assumptions: Prose
    symbols: Grid
    equations: list[Equation]
    notes: list[Prose]
    tables: list[Grid]

    @property
    def source(self) -> str:
        """Empty if a user gave none."""
        said = self.work.source.rstrip(".")
        return "" if re.fullmatch(r"the user's own \w+", said) else said

    @property
    def subject(self) -> str:
        """A heading for it, in a document that already has its title."""
        return "The curves" if hasattr(self.work, "scheme") else "The model"


def listed(items: Sequence[Any], last: str = " and ") -> list[Any]:
    """a, b and c."""
    joints = [""] + [", "] * (len(items) - 2) + [last]
    return [part for pair in zip(joints, items, strict=False) for part in pair if part != ""]


def cited(steps: Iterable[Step]) -> Prose:
    """In reading order, with three or more in a row as a range: (1.4) and (9.1) to (9.4)."""
    pages = {name: place for place, name in enumerate(entries())}
    ordered = sorted(
        steps, key=lambda s: (pages.get(s.derivation, math.inf), s.derivation, s.number)
    )
    items: list[Prose] = []
    for _, pairs in groupby(
        enumerate(ordered), lambda p: (p[1].derivation, p[0] - (p[1].number or 0))
    ):
        run = [step for _, step in pairs]
        items += [[run[0], " to ", run[-1]]] if len(run) > 2 else [[step] for step in run]
    return [part for item in listed(items) for part in ([item] if isinstance(item, str) else item)]


def _left_sides(step: Step) -> list[Expr]:
    """A name for a derivative or an integral says so."""
    worked = step.kind == "derived" and step.means is not None
    if worked and step.means.has(Derivative, Integral, Limit):  # type: ignore[union-attr]
        return [step.left, step.means][: 1 if "frac" in notation.symbol(step.left) else 2]
    return [step.left]


def _symbols(steps: Iterable[Step], tables: Iterable[Table]) -> dict[Symbol, str]:
    """How each symbol is written, in order of appearance. No two look alike."""
    sides = [side for step in steps for side in (*_left_sides(step), step.right)]
    used = [symbol for side in sides for symbol in sorted(side.atoms(Symbol), key=str)]
    used = [symbol for symbol in used if symbol.name.strip("+-")]  # not the side of a limit
    used += [cell for table in tables for cell in table.header if isinstance(cell, Symbol)]
    written = {symbol: notation.symbol(symbol) for symbol in used}
    taken: set[str] = set()
    for symbol in sorted(written, key=lambda symbol: symbol not in QUANTITIES):
        name = symbol.name.strip("_")
        marked = (rf"\{accent}{{{written[symbol]}}}" for accent in ("tilde", "hat", "check"))
        choices = [written[symbol], *marked, notation.as_word(name), notation.as_word(symbol.name)]
        written[symbol] = next(one for one in choices if re.sub("[{}]", "", one) not in taken)
        taken.add(re.sub("[{}]", "", written[symbol]))
    return written


def _unit(name: str) -> Prose:
    parts = re.split(r"\^(?:\(([^)]*)\)|(-?\w+))", name)
    return [Maths(f"{{}}^{{{p}}}") if i % 3 else p for i, p in enumerate(parts) if p] or ["–"]


def _alphabetically(written: str) -> tuple[int, str, str]:
    """Latin letters, then Greek, then derivatives."""
    bare = re.sub(r"\\(bar|dot|tilde|hat|check|math\w+|text)\b|[{}]", "", written)
    letters = re.sub(r"\\(\w+?)(?=\W|_|$)", lambda name: notation.character(name[1]), bare)
    return 2 if "frac" in written else not letters[:1].isascii(), letters.casefold(), written


def _in_rows(items: Sequence[Any]) -> list[Sequence[Any]]:
    return [items[start : start + _IN_A_ROW] for start in range(0, len(items), _IN_A_ROW)]


def _glossary(work: Derivation, steps: Sequence[Step], written: dict[Symbol, str]) -> Grid:
    names = {symbol.name.strip("_"): one for symbol, one in written.items()}
    premises = [one for step in steps for one in step.ancestry if one.kind in _PREMISES]
    premises = [*(step for step in steps if step in premises), *premises]
    defaults = getattr(getattr(work, "plume", None), "parameters", {})
    defined: dict[Step, Maths] = {}
    rows: list[list[Prose]] = []
    others: dict[tuple[Any, ...], list[Maths]] = {}
    for symbol, one in sorted(written.items(), key=lambda pair: _alphabetically(pair[1])):
        if known := QUANTITIES.get(symbol):
            unit = work.units.get(symbol, known.unit)
            on_a_line = re.sub(r"^\\frac\{(.*)\}\{(\\mathrm\{d\}.*)\}$", r"\1/\2", one)
            meaning = "mass released" if symbol == Q and unit == "g" else known.meaning
            rows.append([[Maths(on_a_line)], _prose(meaning, None, names), _unit(unit)])
        elif own := [step for step in steps if step.left == symbol]:
            defined[own[0]] = Maths(one)
        elif symbol in defaults:
            value = Maths(notation.number(defaults[symbol]))
            rows.append([[Maths(one)], ["parameter, by default ", value], [""]])
        elif symbol.is_integer:
            rows.append([[Maths(one)], ["index of a sum"], ["–"]])
        else:
            of = [step.left for step in premises if step.right.has(symbol) and step.left.is_Symbol]
            of = [Maths(written[left]) for left in dict.fromkeys(of) if left in written]
            others.setdefault((*of[:2],), []).append(Maths(one))
    families: dict[str, list[Step]] = {}
    for step in filter(defined.__contains__, steps):
        families.setdefault(defined[step].tex.partition("_")[0], []).append(step)
    for first, *more in families.values():
        if more[1:]:
            rows.append([[Maths(rf"{defined[first].tex}, \ldots")], ["see ", first, " on"], [""]])
        else:
            rows += [[[defined[one]], ["defined by ", one], [""]] for one in (first, *more)]
    for owners, members in others.items():
        for some in _in_rows(members):
            kind = "coefficient" + "s" * (len(some) > 1) + " of " * bool(owners)
            rows.append([listed(some, ", "), [kind, *listed(owners)], [""]])
    return Grid([], [["symbol"], ["meaning"], ["unit"]], rows, "lll")


def _prose(sentence: str, work: Derivation | None, names: dict[str, str]) -> Prose:
    parts: Prose = []
    for index, part in enumerate(re.split(r"\bstep (\d+)", sentence)):
        if index % 2 == 0:
            found = recognise(part, names)
            parts += [_UNIT.sub("\xa0", one) if isinstance(one, str) else one for one in found]
        elif work and 0 < int(part) <= len(work.steps):
            parts += ["equation\xa0", work.steps[int(part) - 1]]
        else:
            parts.append(f"step {part}")
    return parts


def _number(cell: Any) -> str | None:
    if isinstance(cell, str):
        found = re.fullmatch(r"-?[\d.]+(e[-+]\d+)|-?\d+(\.\d+)?", cell)
        return found and notation.number(cell, 6 if found[1] else 15)
    if isinstance(cell, Real) or (isinstance(cell, Basic) and cell.is_number):
        exact = getattr(cell, "is_Rational", False) and notation.figures(cell) <= 15
        return "" if math.isnan(cell) else notation.number(cell, 15 if exact else 6)
    return None


def grid(
    table: Table,
    work: Derivation | None = None,
    written: Mapping[Symbol, str] = {},
    literal: bool = False,
) -> Grid:
    """Numbers stand with their decimal points in line. The first column names the rows."""
    names = {symbol.name.strip("_"): one for symbol, one in written.items()}

    def words(cell: Any, is_name: bool) -> Prose:
        if isinstance(cell, Basic) and not cell.is_number:
            return [Maths(Printer(written).doprint(cell))]
        is_name |= literal or bool(re.fullmatch("[!-~]{0,3}", str(cell)))
        return [str(cell)] if is_name else _prose(str(cell), work, names)

    rows = [[*row] for row in table.rows]
    if work and table.header[0] == "class" and rows[2:] and all(r[1:] == rows[0][1:] for r in rows):
        rows = [["all", *rows[0][1:]]]
    columns, align = [], ""
    for index, (head, *cells) in enumerate(zip(table.header, *rows, strict=True)):
        if work and {*cells} == {"beyond"}:  # the ends of pieces, where there are no pieces
            continue
        named = (
            index == 0 and head in ("class", "source") and all(", " not in str(c) for c in cells)
        )
        numbers = [None if named else _number(cell) for cell in cells]
        tails = [re.fullmatch(r"-?\d+(\.\d+|)", number or "") for number in numbers]
        longest = max((tail[1] for tail in tails if tail), key=len, default="")
        if any(number and not tail for number, tail in zip(numbers, tails, strict=True)):
            longest = ""  # powers of ten are among them
        column = [words(head, False)]
        for cell, number, tail in zip(cells, numbers, tails, strict=True):
            gap = re.sub(r"\d", "0", longest[len(tail[1]) :]) if tail else ""
            if number:
                column.append([Maths(number + rf"\phantom{{{gap}}}" * bool(gap))])
            else:
                column.append(words(cell, named) if number is None else [""])
        columns.append(column)
        align += "r" if any(numbers) else "l"
    header, *body = map(list, zip(*columns, strict=True))
    return Grid(_prose(table.caption, work, names), header, body, align)


def is_users(work: Derivation) -> bool:
    return work.name not in entries() or (
        (work.title, work.source) != ((ours := derivation(work.name)).title, ours.source)
        or getattr(work, "scheme", None) is not entries()[work.name].scheme
    )


def lay_out(work: Derivation, last: int | None = None) -> Page:
    """The whole page, or only its steps up to the `last`."""
    steps = work.steps[:last]
    whole = last is None
    written = _symbols(steps, work.tables if whole else [])
    names = {symbol.name.strip("_"): one for symbol, one in written.items()}
    symbols = _glossary(work, steps, written)
    shorthand = formula.Shorthand([step.right for step in steps], dict(written))
    equations = []
    for step in steps:
        reason = _prose(step.reason, work, names)
        reason += [" From ", *cited(step.uses), ":"] if step.uses else []
        equations.append(Equation(step, reason, shorthand))
        for some in _in_rows(sorted(Maths(shorthand.names[n]) for n in equations[-1].names)):
            symbols.rows.append([listed(some, ", "), ["shorthand in ", step], [""]])
    tables = [grid(table, work, written) for table in work.tables]
    users = is_users(work)
    if not whole and all(step.kind == "defined" for step in steps):  # they assume nothing
        work = copy(work)
        work.title, work.source, work.assumptions = "Definitions", "", ()
    return Page(
        work,
        "own_" + re.sub("[^a-z0-9]+", "_", work.name.lower()) if users else work.name,
        users,
        [work.title] if users else _prose(work.title, None, names),
        _prose(" ".join(work.assumptions), work, names),
        symbols,
        equations,
        [_prose(note, work, names) for note in work.notes] if whole else [],
        [table for table in tables if whole or any(step in table.caption for step in steps)],
    )


def _curves_only(work: Derivation) -> Derivation:
    """A scheme's page without the peak conditions, which are those of the point source."""
    short = copy(work)
    short.steps = [
        *takewhile(lambda s: all(a.derivation != "plume" for a in s.ancestry), work.steps)
    ]
    short.assumptions = tuple(one for one in work.assumptions if one not in ASSUMPTIONS)
    return short


class Book:
    """Pages in order, which know where each equation stands."""

    def __init__(self, pages: Sequence[Page]) -> None:
        self.pages = pages
        self._own = {step: page for page in pages for step in page.work.steps}
        self._named = {page.key: page for page in pages if not page.is_users}
        for page in pages:  # two files of a user's may give their pages one name
            while any(other.key == page.key for other in pages[: pages.index(page)]):
                page.key += "_"

    @classmethod
    def standing_alone(cls, works: Sequence[Derivation]) -> "Book":
        """The works, after as much of each built-in page as they use."""
        if any(is_users(work) and hasattr(work, "plume") for work in works):
            works = [_curves_only(work) if hasattr(work, "scheme") else work for work in works]
        own = {step for work in works for step in work.steps}
        chosen = {work.name: work for work in works if not is_users(work)}
        needed: dict[str, int] = {}
        waiting = [*own]
        while waiting:
            for step in waiting.pop().uses:
                name, number = step.derivation, step.number or 0
                if step not in own and name not in chosen and number > needed.get(name, 0):
                    needed[name] = number
                    waiting += derivation(name).steps[:number]
        before = [lay_out(derivation(name), needed[name]) for name in entries() if name in needed]
        return cls([*before, *map(lay_out, works)])

    def find(self, step: Step) -> Page | None:
        page = self._own.get(step) or self._named.get(step.derivation)
        return page if page and (step.number or 0) <= len(page.equations) else None

    def number(self, step: Step) -> str:
        page = self.find(step)
        if page is None:
            return f"{step.derivation} {step.number}"
        return f"{self.pages.index(page) + 1}." * (len(self.pages) > 1) + str(step.number)

    def pick(self, which: str) -> tuple[Page, Equation]:
        """An equation by its number, or by its left side; a result goes before a step to it."""
        every = [(page, equation) for page in self.pages for equation in page.equations]
        found = [
            (page, one)
            for page, one in every
            if which in (self.number(one.step), str(one.step.left))
        ]
        found = [pair for pair in found if pair[1].step.boxed] or found
        if len(found) != 1:
            numbers = [self.number(one.step) for _, one in found or every]
            choice = ", ".join(numbers) if found else f"{numbers[0]} to {numbers[-1]}"
            problem = "is the left side of several" if found else "is no equation here"
            raise ValueError(f"--equation: {which!r} {problem}; give a number ({choice})")
        return found[0]

    def references(self) -> list[str]:
        sources = [[p.source for p in self.pages if p.is_users == users] for users in (0, 1)]
        return references(*sources)
