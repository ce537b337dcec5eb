"""A worked calculation: the formula, the formula with the numbers in it, and the value.

The pages of derivations and the screening report both use it.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from sympy import Basic, Derivative, Expr, Float, Limit, Piecewise, S, Subs, Symbol
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symplume.emit.pages import escape, line_breaks, notation, prose
from symplume.emit.pages.measure import PAPER, width
from symplume.emit.pages.prose import Maths, Prose
from symplume.emit.pages.tex import Printer, bracket

FIGURES = 6  # that are printed
_PRECISION = 30  # figures that are carried
Numbers = Mapping[Symbol, Expr | float]


class NoRealValue(ArithmeticError):
    """A formula is complex, infinite or undefined for the numbers given."""


class WithNumbers(Printer):
    """Prints a formula with `names` that are numbers, and so with × between its factors."""

    spells_products = True

    @classmethod
    def of(cls, values: Numbers) -> "WithNumbers":
        return cls({symbol: _as_factor(value) for symbol, value in values.items()})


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
    left: Expr, formula: Expr, symbols: Printer, numbers: Printer, values: list[str], room: float
) -> str:
    """On one line if they fit, and otherwise each on rows of its own."""
    printers = [symbols, numbers]
    if formula.is_Symbol:
        printers = [symbols]
    elif formula.is_Number:
        printers = []
    name, value = symbols.doprint(left), " = ".join(values)
    whole = " = ".join([name, *(printer.doprint(formula) for printer in printers), value])
    if width(whole) <= room:
        return whole
    is_beside = width(name) < room / 4
    room -= 3.5 + width(name) if is_beside else 3.5
    rows = []
    for printer in printers:
        rows += line_breaks.indented("&= ", line_breaks.lines(formula, printer, room))
    rows += [f"&= {one}" for one in ([value] if width(value) <= room else values)]
    rows = [f"{name} {rows[0]}", *rows[1:]] if is_beside else [f"&{name}", *rows]
    return line_breaks.aligned(rows)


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
        numbers, values = WithNumbers.of(self.inputs), amounts(self.value, self.unit)
        return three_forms(self.left, self.formula, printer, numbers, values, room)

    def because(self, printer: Printer) -> Prose:
        """Why this case applies; nothing for a formula with one case."""
        if not self.tests:
            return []
        tests = [in_numbers(test, self.inputs, printer) for test in self.tests]
        return [" Here ", *prose.listed(tests), "."]


def in_numbers(test: Boolean, values: Numbers, printer: Printer) -> Prose:
    return [Maths(printer.doprint(test)), " (", Maths(WithNumbers.of(values).doprint(test)), ")"]


def work_out(left: Expr, formula: Expr, values: Numbers, unit: str | None) -> Worked:
    inputs = {symbol: values[symbol] for symbol in formula.free_symbols}
    tests: list[Boolean] = []
    while isinstance(formula, Piecewise):
        formula = _case_that_applies(formula, inputs, tests)
    return Worked(left, formula, tests, inputs, evaluate(formula, inputs), unit)


def _case_that_applies(choice: Piecewise, values: Numbers, tests: list[Boolean]) -> Expr:
    """What was found true on the way is added to `tests`."""
    for formula, condition in choice.args:
        if holds(condition, values):
            if condition is not S.true:
                tests.append(condition)
            return formula
        tests.append(~condition)
    raise NoRealValue
