"""A worked calculation: the formula, the formula with the numbers in it, and the value.

The pages of derivations and the screening report both use it.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

from sympy import (
    Basic,
    Derivative,
    Dummy,
    Expr,
    Float,
    Limit,
    Piecewise,
    Pow,
    S,
    Subs,
    Symbol,
    exp,
    ordered,
)
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symplume.emit.pages import escape, line_breaks, notation, prose
from symplume.emit.pages.measure import PAPER, width
from symplume.emit.pages.prose import Maths, Prose
from symplume.emit.pages.tex import Printer, bracket

FIGURES = 6  # that are printed
_PRECISION = 30  # figures that are carried
_ROUNDING = 1e-12  # relative; the inputs are doubles
_WIDEST_CONDITION = 12.0  # em
Numbers = Mapping[Symbol, Expr | float]
NumberOf = Callable[[Expr], str]  # the LaTeX for the value of a symbol, or of a part of a formula


class NoRealValue(ArithmeticError):
    """A formula is complex, infinite or undefined for the numbers given."""


class WithNumbers(Printer):
    """Prints a formula with `names` that are numbers, and so with × between its factors."""

    spells_products = True

    @classmethod
    def of(cls, values: Numbers) -> "WithNumbers":
        return cls({symbol: _as_factor(value) for symbol, value in values.items()})

    def exponent(self, exponent: Expr) -> str:
        """A number that is the whole exponent needs no brackets."""
        printed = super().exponent(exponent)
        if exponent.is_Symbol:
            return printed.removeprefix(r"\left(").removesuffix(r"\right)")
        return printed


def _as_factor(value: Expr | float) -> str:
    printed = notation.number(value, FIGURES)
    return bracket(printed) if printed.startswith("-") or r"\times" in printed else printed


def is_formula(expression: Basic) -> bool:
    """Whether numbers can be put in it: no calculus is left to do, and no function is unknown."""
    return not expression.has(Derivative, Limit, Subs, AppliedUndef)


def _substituted(formula: Basic, values: Numbers) -> Basic:
    numbers = {symbol: Float(values[symbol], _PRECISION) for symbol in formula.free_symbols}
    try:
        return formula.xreplace(numbers)
    except (TypeError, ValueError, ZeroDivisionError) as error:  # as on comparing complex numbers
        raise NoRealValue from error


def evaluate(formula: Expr, values: Numbers) -> Expr:
    value = _substituted(formula, values).evalf(_PRECISION)
    if not (value.is_Number and value.is_real):
        raise NoRealValue
    return value


def holds(condition: Boolean, values: Numbers) -> bool:
    return _substituted(condition, values) is S.true


def amounts(value: Expr | float, unit: str | None) -> list[str]:
    """A value with its unit, for maths mode. A concentration is given in µg/m³ too."""
    printed = [notation.number(value, FIGURES) + after_number(unit)]
    if unit == "g/m³" and 0 < abs(value) < 1:
        printed += amounts(value * 10**6, "µg/m³")
    return printed


def amount(value: Expr | float, unit: str | None) -> str:
    return " = ".join(amounts(value, unit))


def after_number(unit: str | None) -> str:
    if not unit:
        return ""
    parts = (
        part.tex if isinstance(part, Maths) else rf"\text{{{escape.text(str(part))}}}"
        for part in prose.unit(unit)
    )
    return r"\;" + "".join(parts)


def three_forms(
    left: Expr, formula: Expr, symbols: Printer, number: NumberOf, values: list[str], room: float
) -> str:
    """On one line if they fit, and otherwise each on rows of its own."""
    name, value = symbols.doprint(left), " = ".join(values)
    is_beside = width(name) < room / 4
    row_room = room - 3.5 - (width(name) if is_beside else 0)
    forms = [(formula, symbols)]
    if formula.is_Number:
        forms = []
    elif not formula.is_Symbol:
        forms.append(_in_numbers(formula, number, row_room - 1.5))
    whole = " = ".join([name, *(printer.doprint(form) for form, printer in forms), value])
    if width(whole) <= room:
        return whole
    rows = []
    for form, printer in forms:
        rows += line_breaks.indented("&= ", line_breaks.lines(form, printer, row_room))
    rows += [f"&= {one}" for one in ([value] if width(value) <= row_room else values)]
    rows = [f"{name} {rows[0]}", *rows[1:]] if is_beside else [f"&{name}", *rows]
    return line_breaks.aligned(rows)


def _in_numbers(formula: Expr, number: NumberOf, room: float) -> tuple[Expr, Printer]:
    """The formula and a printer that puts its numbers in.

    A power that is too wide for a line would be hard to read if it were broken. So its exponent is
    worked out, as one would by hand; and if that is not enough, its base is too.
    """
    printer = WithNumbers({symbol: number(symbol) for symbol in formula.free_symbols})

    def as_number(part: Expr) -> Expr:
        if part.is_Atom:
            return part
        name = Dummy(positive=True)
        printer.names[name] = number(part)
        return name

    shorter = {}
    for power in ordered(formula.atoms(Pow, exp)):
        is_own = power.free_symbols <= formula.free_symbols  # not so within a sum over an index
        if not is_own or power.exp == -1 or width(printer.factor(power)) <= room:
            continue
        exponent = as_number(power.exp)
        if isinstance(power, exp):
            shorter[power] = exp(exponent)
            continue
        shorter[power] = Pow(power.base, exponent, evaluate=False)
        if width(printer.factor(shorter[power])) > max(room, line_breaks.WHOLE_POWER):
            shorter[power] = Pow(as_number(power.base), exponent, evaluate=False)
    return formula.xreplace(shorter), printer


@dataclass(frozen=True)
class Worked:
    """One formula, evaluated. Of a formula in cases it holds the case that applies."""

    left: Expr
    formula: Expr
    tests: Sequence[Boolean]  # that led to this case
    inputs: Numbers
    value: Expr
    unit: str | None

    def tex(self, printer: Printer, room: float = PAPER) -> str:
        def number(part: Expr) -> str:
            return _as_factor(evaluate(part, self.inputs))

        values = amounts(self.value, self.unit)
        return three_forms(self.left, self.formula, printer, number, values, room)

    def because(self, printer: Printer) -> Prose:
        """Why this case applies; nothing for a formula with one case."""
        if not self.tests:
            return []
        tests = [in_numbers(test, self.inputs, printer) for test in self.tests]
        return [" Here ", *prose.listed(tests), "."]


def condition_in_numbers(test: Boolean, values: Numbers) -> str:
    """If that is too wide for a sentence, each side of the comparison is worked out."""
    printed = WithNumbers.of(values).doprint(test)
    if width(printed) <= _WIDEST_CONDITION or not test.is_Relational:
        return printed
    left, right = Dummy(), Dummy()
    sides = {left: evaluate(test.lhs, values), right: evaluate(test.rhs, values)}
    return WithNumbers.of(sides).doprint(test.func(left, right, evaluate=False))


def in_numbers(test: Boolean, values: Numbers, printer: Printer) -> Prose:
    return [Maths(printer.doprint(test)), " (", Maths(WithNumbers.of(values).doprint(test)), ")"]


def work_out(left: Expr, formula: Expr, values: Numbers, unit: str | None) -> Worked:
    inputs = {symbol: values[symbol] for symbol in formula.free_symbols}
    tests: list[Boolean] = []
    while isinstance(formula, Piecewise):
        formula = _case_that_applies(formula, inputs, tests)
    value = evaluate(formula, inputs)
    if formula.is_Add:  # terms that cancel, as a slope's do at a maximum, leave only rounding
        largest = max(abs(_substituted(term, inputs).evalf()) for term in formula.args)
        value = S.Zero if abs(value) < _ROUNDING * largest else value
    return Worked(left, formula, tests, inputs, value, unit)


def _case_that_applies(choice: Piecewise, values: Numbers, tests: list[Boolean]) -> Expr:
    """What was found true on the way is added to `tests`."""
    for formula, condition in choice.args:
        if holds(condition, values):
            if condition is not S.true:
                tests.append(condition)
            return formula
        tests.append(~condition)
    raise NoRealValue
