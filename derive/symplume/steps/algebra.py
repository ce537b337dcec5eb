"""Names, logarithms and the test of equality that every step goes through."""

from collections.abc import Callable
from fractions import Fraction

from sympy import (
    Derivative,
    Expr,
    Float,
    Integral,
    Limit,
    Piecewise,
    Rational,
    Sum,
    SympifyError,
    expand,
    expand_log,
    expand_power_base,
    factor,
    log,
    numer,
    powsimp,
    simplify,
    sympify,
    together,
    true,
)
from sympy.logic.boolalg import Boolean

from symplume.steps.normal_form import is_zero
from symplume.steps.numbers import Counterexample, counterexample
from symplume.steps.signs import assuming
from symplume.steps.symbols import Chain

# For what the normal form leaves open, from the quickest to the slowest.
_SIMPLIFIERS: tuple[Callable[[Expr], Expr], ...] = (
    expand,
    lambda difference: powsimp(expand(numer(together(expand(difference))))),
    simplify,
)


def as_expression(given: object, argument: str) -> Expr:
    """A caller's formula or number, with its short decimals made exact. Text is never parsed."""
    try:
        found = sympify(given, strict=True)
    except SympifyError:
        found = None
    if not isinstance(found, Expr):
        raise TypeError(
            f"{argument} must be a SymPy expression or a number, not {type(given).__name__}"
        )
    return found.xreplace({number: _as_meant(number) for number in found.atoms(Float)})


def _as_meant(number: Float) -> Expr:
    """0.25 and 1/3 are fractions that Python has rounded; 3.141592653589793 is not."""
    rounded = float(number)
    if not 1e-30 < abs(rounded) < 1e30:
        return number if rounded else Rational(0)
    for fraction in (Fraction(f"{rounded:.6g}"), Fraction(rounded).limit_denominator(1000)):
        if abs(fraction - rounded) <= 1e-15 * abs(rounded):
            return Rational(fraction)
    return number


def written_out(formula: Expr, names: Chain) -> Expr:
    """With each name replaced by what it stands for.

    The name of a derivative stays: to SymPy, the derivative of a bare symbol is zero.
    """
    plain = {name: meaning for name, meaning in names.items() if not meaning.has(Derivative)}
    for _ in plain:
        if not formula.has(*plain):
            break
        formula = formula.xreplace(plain)
    return formula


def explicit_in(formula: Expr, variables: set[Expr], names: Chain) -> Expr:
    """With just those names written out that hide one of the variables."""
    others = {name: meaning for name, meaning in names.items() if name not in variables}
    hiding = {
        name: meaning
        for name, meaning in others.items()
        if written_out(meaning, others).has(*variables)
    }
    return written_out(formula, hiding)


def logarithm(expression: Expr) -> Expr:
    """ln of a positive expression, as a sum over its factors."""
    return expand_log(log(expression).replace(log, lambda a: log(_factored(a))))


def _factored(expression: Expr) -> Expr:
    inner = expression.replace(
        lambda e: e.is_Pow and e.base.is_Add, lambda e: factor(e.base) ** e.exp
    )
    return expand_power_base(inner)


def are_equal(left: Expr, right: Expr, quickly: bool = False, given: Boolean = true) -> bool:
    """True only if they are equal wherever the condition holds; False proves nothing.

    `quickly` stops at the normal form, and leaves out SymPy's own search.
    """
    if left == right:
        return True
    if _cases(left) and _cases(left) == _cases(right):
        pairs = zip(left.args, right.args, strict=True)
        if all(are_equal(one.expr, other.expr, quickly, given) for one, other in pairs):
            return True
    if refutation(left, right, given, tries=1):  # which spares SymPy a hopeless search
        return False
    known = assuming(given)
    difference = (left - right).xreplace(known)
    if is_zero(difference, given.xreplace(known)):
        return True
    return not quickly and any(simplifier(difference) == 0 for simplifier in _SIMPLIFIERS)


def _cases(formula: Expr) -> list[Boolean]:
    return [case.cond for case in formula.args] if isinstance(formula, Piecewise) else []


def refutation(left: Expr, right: Expr, given: Boolean, tries: int = 100) -> Counterexample | None:
    """A counterexample, unless the sides still hold an operation that has no ready value."""
    if any(side.has(Sum, Integral, Derivative, Limit) for side in (left, right)):
        return None
    return counterexample(left, right, given, tries)
