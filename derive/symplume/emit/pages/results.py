"""The results at the head of a page: what each is, when it holds and what it depends on."""

import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from sympy import Basic, Expr, Pow, S, Subs, Symbol, count_ops

from symplume.emit.pages import prose, worked
from symplume.emit.pages.equation import Definition, Equation
from symplume.emit.pages.measure import PAPER, measure
from symplume.emit.pages.prose import Maths, Names, Prose
from symplume.emit.pages.tex import Printer
from symplume.emit.pages.worked import NoRealValue, Worked
from symplume.steps.algebra import written_out
from symplume.steps.derivation import Derivation
from symplume.steps.signs import sign
from symplume.steps.step import Step

_LONGEST_WITH_TRENDS = 80  # operations
_WIDEST_SENSITIVITY = 14.0  # em; a longer one would say less than the result itself


@dataclass
class Result:
    equation: Equation
    caption: Prose  # a whole sentence
    definitions: list[Definition]  # of every name in it
    new_definitions: list[Definition]  # those that no result above it has
    remarks: Prose  # when it holds, and how it varies with its inputs
    lines: list[Worked] = field(default_factory=list)  # if numbers are given: it, then its names

    @property
    def step(self) -> Step:
        return self.equation.step

    def formulas(self, room: float = PAPER, alone: bool = False) -> list[str]:
        """The result, then what the names in it stand for."""
        printer = self.equation.printer
        if self.lines:
            return [line.tex(printer, room) for line in self.lines]
        definitions = self.definitions if alone else self.new_definitions
        return [self.equation.tex(room), *(one.tex(printer, room) for one in definitions)]


def results(work: Derivation, equations: Sequence[Equation], names: Names) -> list[Result]:
    """Every boxed step. If the derivation is given numbers, they are put in."""
    by_step = {equation.step: equation for equation in equations}
    proofs = {verdict.step for verdict in work.verdicts}  # the verdicts lead to these
    boxed = [
        equation
        for step, equation in by_step.items()
        if step.boxed and step not in proofs and work.excluded.isdisjoint(step.ancestry)
    ]
    boxed.sort(key=lambda equation: not _is_sought(work, equation.step))
    calculation = _Calculation(work, by_step)
    found: list[Result] = []
    shown: set[Symbol] = set()
    for equation in boxed:
        step, printer = equation.step, equation.printer
        condition = work.statements[step].condition if step in work.statements else step.condition
        definitions = [*dict.fromkeys(_definitions(equation, by_step, condition))]
        new = [one for one in definitions if one.name not in shown]
        shown.update(one.name for one in new)
        result = Result(equation, _caption(work, step, names), definitions, new, [])
        if condition is not S.true:
            result.remarks += ["It holds if ", Maths(printer.doprint(condition)), "."]
        if work.given:
            calculation.put_numbers_in(result, condition)
        if _is_sought(work, step) and count_ops(step.right) <= _LONGEST_WITH_TRENDS:
            result.remarks += _trends(work, step, printer)
        found.append(result)
    return found


def _is_sought(work: Derivation, step: Step) -> bool:
    """Whether it is a closed form for the place or the size of a maximum."""
    if not (step.left.is_Symbol and re.fullmatch(r"(?!sigma_)\w+_(max|worst)", step.left.name)):
        return False
    # σ and its exponents are those at the maximum, so a formula that holds them is implicit.
    quantities = map(work.quantity, step.right.free_symbols)
    is_implicit = any(known and known.varies_with for known in quantities)
    return worked.is_formula(step.right) and not is_implicit


def given_values(work: Derivation, printer: Printer) -> Prose:
    """A sentence that lists the numbers given; nothing if there are none."""
    if not work.given:
        return []
    items: list[Prose] = [
        [Maths(f"{printer.doprint(symbol)} = {worked.amount(value, unit_of(work, symbol))}")]
        for symbol, value in work.given.items()
    ]
    return ["The numbers are put in for ", *prose.listed(items), "."]


def unit_of(work: Derivation, left: Expr) -> str | None:
    """Of a symbol, of its value at some point, or of its square."""
    if isinstance(left, Subs):
        return unit_of(work, left.expr)
    if left.is_Pow and left.exp == 2:
        unit = unit_of(work, left.base)
        if not unit:
            return unit
        return f"{unit}²" if unit.isalpha() else f"({unit})²"
    known = work.quantity(left) if left.is_Symbol else None
    return known.unit if known else None


def _caption(work: Derivation, step: Step, names: Names) -> Prose:
    if step in work.statements and work.statements[step].caption:
        return prose.with_links(work.statements[step].caption, names, work.steps)
    known = work.quantity(step.left) if step.left.is_Symbol else None
    if not (known and known.meaning):
        return prose.with_links(step.reason, names, work.steps)
    article = "" if re.match("(an?|the) ", known.meaning) else "the "
    caption = prose.recognise(f"This gives {article}{known.meaning}", names)
    if known.unit:
        caption += [", in ", *prose.unit(known.unit)]
    return [*caption, "."]


def _definitions(
    equation: Equation, on_page: Mapping[Step, Equation], *also: Basic
) -> Iterator[Definition]:
    """The short names in it, and the names that earlier steps define, such as a user's [where]."""
    yield from equation.short_names
    used = equation.step.right.free_symbols.union(*(part.free_symbols for part in also))
    for step in equation.step.ancestry[:-1]:
        is_name = step.means is not None and step.kind != "assumed" and not step.boxed
        if is_name and step.left in used and step in on_page and worked.is_formula(step.right):
            yield Definition(step.left, on_page[step].right)
            yield from _definitions(on_page[step], on_page)


def _trends(work: Derivation, step: Step, printer: Printer) -> Prose:
    """Such as "χ_max grows as Q, and falls as H⁻².", from the sensitivities d ln χ_max / d ln Q.

    Where a sensitivity holds its own input, the result is no power of that input, and the
    sensitivity is printed whole. Those to an exponent, and long ones, are left out.
    """
    name = printer.doprint(step.left)
    plain = written_out(step.right, step.definitions)
    exponents = set().union(*(power.exp.free_symbols for power in plain.atoms(Pow)))
    powers: dict[str, list[Prose]] = {"grows as ": [], "falls as ": [], "varies as ": []}
    others: list[Prose] = []
    for symbol, sensitivity in step.sensitivities.items():
        size = measure(printer.doprint(sensitivity))
        is_long = size.width > _WIDEST_SENSITIVITY or size.levels > 2
        if sensitivity == 0 or symbol in exponents or is_long:
            continue
        if written_out(sensitivity, step.definitions).has(symbol):
            rate = rf"\partial \ln {name} / \partial \ln {printer.doprint(symbol)}"
            others.append([Maths(f"{rate} = {printer.doprint(sensitivity)}")])
            continue
        verbs = {1: "grows as ", -1: "falls as ", None: "varies as "}
        verb = verbs[sign(sensitivity, step.condition) or None]
        powers[verb].append([Maths(printer.factor(symbol**sensitivity))])
    clauses: list[Prose] = [[verb, *prose.listed(items)] for verb, items in powers.items() if items]
    sentences: Prose = []
    if clauses:
        sentences += [" ", Maths(name), " ", *prose.listed(clauses, ", and "), "."]
    if others:
        sentences += [" Locally, ", *prose.listed(others), "."]
    return sentences


class _Calculation:
    """Evaluates a page's results. A name with no given value is worked out from its own step."""

    def __init__(self, work: Derivation, on_page: Mapping[Step, Equation]) -> None:
        self.work, self.on_page = work, on_page
        self.given = {**work.values, **work.given}
        self.printed: set[tuple[Expr, Expr]] = set()

    def put_numbers_in(self, result: Result, condition: Basic) -> None:
        equation, printer = result.equation, result.equation.printer
        if not (worked.is_formula(equation.right) and equation.right.free_symbols):
            return
        known = self._formulas_behind(equation)
        values: dict[Symbol, Expr | float] = dict(self.given)
        lines: list[Worked] = []
        try:
            if not self._supply(condition, known, values, lines) and not worked.holds(
                condition, values
            ):
                numbers = Maths(worked.WithNumbers.of(values).doprint(condition))
                result.remarks += [" It does not hold here, for ", numbers, " is false."]
                return
            if missing := self._supply(equation.right, known, values, lines):
                letters = [[Maths(printer.doprint(one))] for one in sorted(missing, key=str)]
                result.remarks += [" To work it out, give ", *prose.listed(letters), " too."]
                return
            own = self._line(equation.step.left, equation.right, values)
        except NoRealValue:
            result.remarks.append(" It has no real value for these numbers.")
            return
        new = [line for line in lines if (line.left, line.formula) not in self.printed]
        result.lines = [own, *reversed(new)]
        self.printed.update((line.left, line.formula) for line in result.lines)
        for line in result.lines:
            result.remarks += line.because(printer)

    def _formulas_behind(self, equation: Equation) -> dict[Symbol, Expr]:
        """The last formula for each symbol among the steps that lead to this one."""
        known = dict(equation.short_names)
        for step in equation.step.ancestry[:-1]:
            if step.left.is_Symbol and worked.is_formula(step.right):
                printed = self.on_page.get(step)
                known[step.left] = printed.right if printed else step.right
                known.update(printed.short_names if printed else ())
        return known

    def _supply(
        self,
        formula: Basic,
        known: Mapping[Symbol, Expr],
        values: dict[Symbol, Expr | float],
        lines: list[Worked],
    ) -> set[Symbol]:
        """Adds what the formula needs to `values` and `lines`. Returns what is still missing."""
        missing: set[Symbol] = set()
        for symbol in sorted(formula.free_symbols, key=str):
            if symbol in values:
                continue
            if symbol not in known:
                missing.add(symbol)
                continue
            others = {name: one for name, one in known.items() if name != symbol}  # ends a cycle
            lacking = self._supply(known[symbol], others, values, lines)
            missing |= lacking
            if not lacking:
                lines.append(self._line(symbol, known[symbol], values))
                values[symbol] = lines[-1].value
        return missing

    def _line(self, left: Expr, formula: Expr, values: worked.Numbers) -> Worked:
        return worked.work_out(left, formula, values, unit_of(self.work, left))
