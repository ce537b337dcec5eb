"""The symbols of a page: how each is written, and the table of their meanings and units."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

from sympy import Symbol

from symplume.emit.pages import notation, prose
from symplume.emit.pages.equation import QUOTED, PrintedStep, left_sides
from symplume.emit.pages.prose import Maths, Prose
from symplume.emit.pages.tables import Grid, by_name
from symplume.steps.derivation import Derivation
from symplume.steps.step import Step
from symplume.steps.symbols import Quantity

_IN_A_ROW = 3  # symbols that may share a line of the table


class _Row(NamedTuple):
    symbols: Prose
    meaning: Prose
    unit: str | None = None
    value: float | None = None


def symbols_of(steps: Iterable[Step]) -> list[Symbol]:
    """In order of appearance."""
    sides = [side for step in steps for side in (*left_sides(step), step.right, step.condition)]
    used = [symbol for side in sides for symbol in sorted(side.atoms(Symbol), key=str)]
    return [symbol for symbol in used if symbol.name.strip("+-")]  # not the side of a limit


def spellings(
    symbols: Iterable[Symbol], quantity: Callable[[Symbol], Quantity | None]
) -> dict[Symbol, str]:
    """The LaTeX of each symbol. No two look alike: one with a declared form keeps it."""
    declared = {symbol: quantity(symbol) for symbol in symbols}
    written = {symbol: notation.symbol(symbol.name, one) for symbol, one in declared.items()}
    with_form = [symbol for symbol, one in declared.items() if one and one.latex]
    taken: set[str] = set()
    for symbol in dict.fromkeys([*with_form, *written]):
        usual = written[symbol]
        accented = (rf"\{accent}{{{usual}}}" for accent in ("tilde", "hat", "check"))
        words = map(notation.as_word, (symbol.name.strip("_"), symbol.name))
        free = (one for one in (usual, *accented, *words) if _looks(one) not in taken)
        written[symbol] = next(free, usual)
        taken.add(_looks(written[symbol]))
    return written


def _looks(latex: str) -> str:
    return re.sub("[{}]", "", latex)


def glossary(
    work: Derivation, equations: Sequence[PrintedStep], written: Mapping[Symbol, str]
) -> Grid:
    """Declared symbols come first, then the names that the page gives. A column of values is added
    if any symbol has one."""
    steps = [equation.step for equation in equations]
    values = {**work.values, **work.given}
    names = by_name(written)
    rows: list[_Row] = []
    defined: dict[Step, str] = {}
    undeclared: dict[Symbol, str] = {}
    for symbol in sorted(written, key=lambda symbol: _alphabetically(written[symbol])):
        known, value = work.quantity(symbol), values.get(symbol)
        unit = known.unit if known else None
        shown: Prose = [Maths(_on_one_line(written[symbol]))]
        definition = next((step for step in steps if step.left == symbol), None)
        if known and known.meaning:
            rows.append(_Row(shown, prose.recognise(known.meaning, names), unit, value))
        elif definition and unit is not None:
            rows.append(_Row(shown, ["defined by ", definition], unit, value))
        elif definition:
            defined[definition] = written[symbol]
        elif value is not None or unit is not None:
            rows.append(_Row(shown, _role(symbol, work, written), unit, value))
        else:
            undeclared[symbol] = written[symbol]
    rows += _defined_rows({step: defined[step] for step in steps if step in defined})
    alike: dict[tuple[object, ...], list[Symbol]] = {}
    for symbol in undeclared:
        alike.setdefault(tuple(_role(symbol, work, written)), []).append(symbol)
    for members in alike.values():
        role = _role(members[0], work, written)
        rows += [_Row(some, role) for some in _in_rows([written[one] for one in members])]
    for equation in equations:
        letters = sorted(equation.printer.doprint(one.name) for one in equation.new_names)
        rows += [_Row(some, ["shorthand in ", equation.step]) for some in _in_rows(letters)]
    return _as_grid(rows)


def _as_grid(rows: Sequence[_Row]) -> Grid:
    columns: dict[str, list[Prose]] = {
        "symbol": [row.symbols for row in rows],
        "meaning": [row.meaning for row in rows],
    }
    if any(row.value is not None for row in rows):
        columns["value"] = [
            [] if row.value is None else [Maths(notation.number(row.value, 7))] for row in rows
        ]
    if any(row.unit is not None for row in rows):
        columns["unit"] = [[] if row.unit is None else prose.unit(row.unit or "–") for row in rows]
    cells = [[*row] for row in zip(*columns.values(), strict=True)]
    return Grid([], [[title] for title in columns], cells, "l" * len(columns))


def _role(symbol: Symbol, work: Derivation, written: Mapping[Symbol, str]) -> Prose:
    """What can be said of a symbol that was given no meaning."""
    if symbol.is_integer:
        return ["index of a sum"]
    ancestry = [one for step in work.steps for one in step.ancestry]
    premises = [step for step in [*work.steps, *ancestry] if step.kind in QUOTED]
    owners = dict.fromkeys(
        step.left for step in premises if step.left in written and step.right.has(symbol)
    )
    is_tabulated = any(symbol in table.header for table in work.tables)
    if owners and (is_tabulated or symbol in work.values):
        kind = "coefficient of " if is_tabulated else "parameter of "
        return [kind, *prose.listed([[Maths(written[left])] for left in [*owners][:2]])]
    first = next((step for step in work.steps if step.right.has(symbol)), None)
    return ["parameter"] if first is None or symbol in work.values else ["first used in ", first]


def _defined_rows(defined: Mapping[Step, str]) -> Iterator[_Row]:
    """Three or more names with one letter, such as η₁ to η₅, take one row."""
    families: dict[str, list[Step]] = {}
    for step, latex in defined.items():
        families.setdefault(latex.partition("_")[0], []).append(step)
    for steps in families.values():
        if len(steps) > 2:
            yield _Row([Maths(rf"{defined[steps[0]]}, \ldots")], ["defined from ", steps[0], " on"])
        else:
            yield from (_Row([Maths(defined[step])], ["defined by ", step]) for step in steps)


def _in_rows(letters: Sequence[str]) -> Iterator[Prose]:
    for start in range(0, len(letters), _IN_A_ROW):
        yield prose.listed([[Maths(one)] for one in letters[start : start + _IN_A_ROW]], ", ")


def _on_one_line(latex: str) -> str:
    return re.sub(r"^\\frac\{(.*)\}\{(\\mathrm\{d\}.*)\}$", r"\1/\2", latex)


def _alphabetically(latex: str) -> tuple[bool, bool, str, str]:
    """Latin letters, then Greek, then derivatives."""
    bare = re.sub(r"\\(bar|dot|tilde|hat|check|math\w+|text)\b|[{}]", "", latex)
    letters = re.sub(r"\\(\w+?)(?=\W|_|$)", lambda name: notation.character(name[1]), bare)
    is_derivative = r"\frac" in latex
    return is_derivative, is_derivative or not letters[:1].isascii(), letters.casefold(), latex
