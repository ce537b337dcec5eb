"""The results at the head of a page: what each is, when it holds and what it depends on."""

import re
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from sympy import And, Basic, Eq, Expr, Pow, S, Subs, Symbol, count_ops, ordered
from sympy.logic.boolalg import Boolean

from symplume.emit.pages import prose, worked
from symplume.emit.pages.equation import NamedPart, PrintedStep
from symplume.emit.pages.measure import PAPER, measure, width
from symplume.emit.pages.prose import Maths, Names, Prose
from symplume.emit.pages.tex import Printer
from symplume.emit.pages.worked import NoRealValue, Worked
from symplume.steps.algebra import written_out
from symplume.steps.derivation import Derivation
from symplume.steps.signs import sign
from symplume.steps.step import Step
from symplume.steps.symbols import Chain

_LONGEST_WITH_TRENDS = 80  # operations
_WIDEST_SENSITIVITY = 14.0  # em; a longer one would say less than the result itself
_AGREEMENT = 1e-4  # relative; a reader types in a distance of about five figures


class Working(NamedTuple):
    """What must be worked out before a result, in order; and the inputs that are still missing."""

    names: list[NamedPart]
    missing: set[Symbol]


@dataclass
class PrintedResult:
    equation: PrintedStep
    caption: Prose  # a whole sentence
    condition: Boolean
    definitions: list[NamedPart]  # of every name in it
    new_definitions: list[NamedPart]  # those that no result above it has
    behind: Chain  # the last formula for each symbol, among the steps that lead to it
    remarks: Prose = field(default_factory=list)  # when it holds, and how it varies
    lines: list[Worked] = field(default_factory=list)  # if numbers are given: it, then its names

    @property
    def symbols(self) -> set[Symbol]:
        """All that it may be worked out from."""
        formulas = (self.equation.right, self.condition, *self.behind.values())
        return set().union(*(formula.free_symbols for formula in formulas))

    def working(self, given: Collection[Symbol]) -> Working:
        """A symbol that is not given is worked out from its own formula, depth first."""
        names: Chain = {}
        missing: set[Symbol] = set()

        def supply(formula: Basic, waiting: tuple[Symbol, ...]) -> None:
            for symbol in sorted(formula.free_symbols, key=str):
                if symbol in given or symbol in names:
                    continue
                if symbol in self.behind and symbol not in waiting:
                    supply(self.behind[symbol], (*waiting, symbol))
                    names[symbol] = self.behind[symbol]
                else:
                    missing.add(symbol)

        supply(self.condition, ())
        supply(self.equation.right, ())
        return Working([NamedPart(*pair) for pair in names.items()], missing)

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


def results(
    work: Derivation, equations: Sequence[PrintedStep], names: Names
) -> list[PrintedResult]:
    """Every boxed step. If the derivation is given numbers, they are put in."""
    by_step = {equation.step: equation for equation in equations}
    proofs = {verdict.step for verdict in work.verdicts}  # the verdicts lead to these
    boxed = [
        equation
        for step, equation in by_step.items()
        if step.boxed and step not in proofs and work.excluded.isdisjoint(step.ancestry)
    ]
    boxed.sort(key=lambda equation: not _is_sought(work, equation.step))
    worked_above: set[NamedPart] = set()
    found: list[PrintedResult] = []
    shown: set[Symbol] = set()
    for equation in boxed:
        step, printer = equation.step, equation.printer
        condition = work.statements[step].condition if step in work.statements else step.condition
        definitions = [*dict.fromkeys(_definitions(equation, by_step, condition))]
        new = [one for one in definitions if one.name not in shown]
        shown.update(one.name for one in new)
        caption, behind = _caption(work, step, names), _formulas_behind(equation, by_step)
        result = PrintedResult(equation, caption, condition, definitions, new, behind)
        if condition is not S.true and found and condition == found[-1].condition:
            first = next(one.step for one in found if one.condition == condition)
            result.remarks += ["It holds under the same condition as ", first, "."]
        elif condition is not S.true:
            tests = ordered(And.make_args(condition))
            items: list[Prose] = [[Maths(printer.in_a_sentence(test))] for test in tests]
            result.remarks += ["It holds if ", *prose.listed(items), "."]
        if work.given and worked.is_formula(step.right) and step.right.free_symbols:
            _put_numbers_in(result, work, worked_above)
        if _is_sought(work, step) and count_ops(step.right) <= _LONGEST_WITH_TRENDS:
            result.remarks += _trends(work, step, printer)
        found.append(result)
    return found


def _is_sought(work: Derivation, step: Step) -> bool:
    """Whether it is a closed form for the place or the size of a maximum."""
    if not (step.left.is_Symbol and re.fullmatch(r"(?!sigma_)\w+_(max|worst|top)", step.left.name)):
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
    equation: PrintedStep, on_page: Mapping[Step, PrintedStep], *also: Basic
) -> Iterator[NamedPart]:
    """The short names in it, and the names that earlier steps define, such as a user's [where]."""
    yield from equation.short_names
    used = equation.step.right.free_symbols.union(*(part.free_symbols for part in also))
    for step in equation.step.ancestry[:-1]:
        is_name = step.means is not None and step.kind != "assumed" and not step.boxed
        if is_name and step.left in used and step in on_page and worked.is_formula(step.right):
            yield NamedPart(step.left, on_page[step].right)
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
        is_wide = width(printer.in_a_sentence(sensitivity)) > _WIDEST_SENSITIVITY
        is_long = is_wide or measure(printer.doprint(sensitivity)).levels > 2
        if sensitivity == 0 or symbol in exponents or is_long:
            continue
        if written_out(sensitivity, step.definitions).has(symbol):
            rate = rf"\partial \ln {name} / \partial \ln {printer.doprint(symbol)}"
            others.append([Maths(f"{rate} = {printer.in_a_sentence(sensitivity)}")])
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


def _in_order(symbols: Collection[Symbol]) -> list[Symbol]:
    return sorted(symbols, key=lambda symbol: (symbol.name.casefold(), symbol.name))


def _formulas_behind(equation: PrintedStep, on_page: Mapping[Step, PrintedStep]) -> Chain:
    """As they are printed, where they are on this page."""
    found = dict(equation.short_names)
    for step in equation.step.ancestry[:-1]:
        if not (step.left.is_Symbol and worked.is_formula(step.right)):
            continue
        if step in on_page:
            found |= {step.left: on_page[step].right, **dict(on_page[step].short_names)}
        else:
            found[step.left] = step.right
    return found


def _is_unmet(step: Step, values: worked.Numbers) -> bool:
    """Whether it is an equation between known values, and they do not satisfy it.

    The condition for a maximum, H² = …, is one. It fails at any other distance, and so does a
    formula for χ_max that was simplified by it.
    """
    sides = (step.left, step.right)
    is_known = all(worked.is_formula(side) and side.free_symbols <= values.keys() for side in sides)
    if step.left.is_Symbol or step.relation != "=" or not is_known:
        return False
    try:
        left, right = (worked.evaluate(side, values) for side in sides)
    except NoRealValue:
        return False
    return bool(left != 0 and abs(right / left - 1) > _AGREEMENT)


def _put_numbers_in(result: PrintedResult, work: Derivation, worked_above: set[NamedPart]) -> None:
    """Fills its lines, but for those that are worked out above; or else remarks why it cannot."""
    printer = result.equation.printer
    values: dict[Symbol, Expr | float] = {**work.values, **work.given}
    for test in And.make_args(result.condition):  # a result for m = 1 alone needs no m
        if isinstance(test, Eq) and test.lhs.is_Symbol and test.rhs.is_Number:
            values.setdefault(test.lhs, test.rhs)
    names, missing = result.working(values)
    if missing:
        letters: list[Prose] = [[Maths(printer.doprint(one))] for one in _in_order(missing)]
        result.remarks += [" To work it out, give ", *prose.listed(letters), " too."]
        return

    def refuted() -> list[Boolean]:
        tests = ordered(And.make_args(result.condition))
        decided = (test for test in tests if test.free_symbols <= values.keys())
        return [test for test in decided if not worked.holds(test, values)]

    own = NamedPart(result.step.left, result.equation.right)
    lines: dict[NamedPart, Worked] = {}
    try:
        for one in [*names, own]:
            if failed := refuted():
                numbers = Maths(worked.condition_in_numbers(failed[0], values))
                result.remarks += [" It does not hold here, for ", numbers, " is false."]
                return
            lines[one] = worked.work_out(*one, values, unit_of(work, one.name))
            values[one.name] = lines[one].value
    except NoRealValue:
        result.remarks.append(" It has no real value for these numbers.")
        return
    for earlier in reversed(result.step.ancestry):
        if earlier.number and earlier.left != own.name and _is_unmet(earlier, values):
            result.remarks += [" It does not apply here: it needs ", earlier, " to hold."]
            return
    if _is_unmet(result.step, values):
        left = worked.amount(worked.evaluate(own.name, values), unit_of(work, own.name))
        actual = Maths(f"{printer.doprint(own.name)} = {left}")
        result.remarks += [" These numbers do not meet it, for they have ", actual, "."]
    new = [one for one in reversed(names) if one not in worked_above]
    result.lines = [lines[one] for one in (own, *new)]
    worked_above.update(lines)
    for line in result.lines:
        result.remarks += line.because(printer)
