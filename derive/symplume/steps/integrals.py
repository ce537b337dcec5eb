"""The definite integrals that diffusion needs, which take SymPy seconds or defeat it."""

from collections import defaultdict
from collections.abc import Callable
from itertools import product

from sympy import (
    Add,
    Expr,
    Mul,
    S,
    Symbol,
    besseli,
    cancel,
    cos,
    cosh,
    erf,
    exp,
    expand,
    expand_multinomial,
    gamma,
    oo,
    pi,
    sinh,
    sqrt,
    true,
)
from sympy.logic.boolalg import Boolean

from symplume.steps.factoring import factored
from symplume.steps.normal_form import is_zero, split_powers

IsPositive = Callable[[Expr], bool]


def from_table(
    body: Expr, limits: tuple[Expr, ...], is_positive: IsPositive, given: Boolean = true
) -> Expr | None:
    """An integral from 0 or -∞ to ∞, or None if some term is not in the table.

    `is_positive` is asked about whatever must be positive for the integral to converge.
    """
    variable, *ends = limits
    if ends not in ([0, oo], [-oo, oo]):
        return None
    # A constant exponential stays in: it may cancel one that the integral gives.
    parts = Mul.make_args(body)
    constant = Mul(*(part for part in parts if not (part.has(variable) or isinstance(part, exp))))
    varying = (body / constant).rewrite([cos, cosh, sinh], exp)
    total = S.Zero
    for term in terms_of(varying):
        found = _of_term(term, variable, ends[0], is_positive, given)
        if found is None:
            return None
        total += found
    return constant * (Add(*terms_of(total)) if total.has(erf) else total)


def terms_of(expression: Expr) -> list[Expr]:
    """With its products multiplied out, but nothing changed inside a function or a power."""
    if expression.is_Add:
        return [term for part in expression.args for term in terms_of(part)]
    terms = [S.One]
    for part in Mul.make_args(expression):
        terms = [
            term * other for term in terms for other in (terms_of(part) if part.is_Add else [part])
        ]
    return terms


def _of_term(
    term: Expr, t: Symbol, low: Expr, is_positive: IsPositive, given: Boolean
) -> Expr | None:
    """The term is read as scale × t^k × exp(a sum of powers of t) × perhaps a Bessel function."""
    parts = Mul.make_args(term)
    exponent = Add(*(part.exp for part in parts if isinstance(part, exp)))
    bessels = [part for part in parts if isinstance(part, besseli) and part.has(t)]
    rest = Mul(*(part for part in parts if not isinstance(part, exp) and part not in bessels))
    scale, k = _as_power(rest, t, given)
    powers: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for part in terms_of(exponent.replace(lambda one: _is_square(one, t), expand_multinomial)):
        coefficient, power = _as_power(part, t, given)
        powers[power] += coefficient
    if Mul(scale, *powers.values()).has(t):
        return None
    constant = powers.pop(S.Zero, S.Zero)
    if k == 0 and not bessels and S(2) in powers and powers.keys() <= {S(1), S(2)}:
        a, b = -powers[S(2)], powers[S(1)]
        return scale * _gauss(a, b, constant, low) if is_positive(a) else None
    if low != 0 or len(powers) != 1 or len(bessels) > 1:
        return None
    ((r, minus_a),) = powers.items()
    a, s = -minus_a, cancel((k + 1) / r)  # with w = t^r, the integrand has w^(s - 1) exp(-a w) / r
    if not (is_positive(a) and is_positive(r) and is_positive(k + 1)):
        return None
    if not bessels:  # Euler's integral, DLMF 5.9.1
        return scale * exp(constant) * gamma(s) / (r * a**s)
    order, argument = bessels[0].args
    b, half = _as_power(argument, t, given)
    if b.has(t) or order.has(t) or cancel(2 * half - r) != 0 or cancel(s - 1 - order / 2) != 0:
        return None
    if not (is_positive(b) and is_positive(cancel(order + 1))):
        return None
    # Weber's integral, DLMF 10.43.23
    return (
        scale
        * exp(_completed_square(a, b, constant, given))
        * (b / 2) ** order
        / (r * a ** (order + 1))
    )


def _is_square(part: Expr, t: Symbol) -> bool:
    return bool(part.is_Pow and part.exp == 2 and part.has(t))


def _gauss(a: Expr, b: Expr, c: Expr, low: Expr) -> Expr:
    """The integral of exp(-a t² + b t + c), from 0 or -∞ up: DLMF 7.7.3."""
    share = (1 + erf(factored(b) / (2 * sqrt(a)))) / 2 if low == 0 else 1
    exponent = c + b**2 / (4 * a)
    if b != 0:
        exponent = factored(exponent) if a.is_Add or low == 0 else expand(exponent)
    return share * sqrt(pi / a) * exp(exponent)


def _completed_square(a: Expr, b: Expr, c: Expr, given: Boolean) -> Expr:
    """c + b²/(4a), in a form in which no two large terms cancel."""
    for part, term in product(Add.make_args(a), Add.make_args(c)):
        if is_zero(term + b**2 / (4 * part), given):
            return c - term + term * (a - part) / a
    return c + b**2 / (4 * a)


def _as_power(term: Expr, variable: Symbol, given: Boolean) -> tuple[Expr, Expr]:
    """A product as coefficient × variable^power. The coefficient keeps whatever is no power."""
    coefficient, varying = term.as_independent(variable, as_Add=False)
    power = S.Zero
    for base, exponent in split_powers(varying, given):
        if base == variable and not exponent.has(variable):
            power += exponent
        else:
            coefficient *= base**exponent
    return coefficient, cancel(power)
