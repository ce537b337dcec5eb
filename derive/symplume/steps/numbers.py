"""Values of expressions in mpmath, and the search for a point at which two of them differ."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from itertools import islice
from random import Random
from typing import NamedTuple

import mpmath
from sympy import (
    Derivative,
    Equality,
    Expr,
    Float,
    Function,
    Integral,
    Limit,
    Rational,
    S,
    Subs,
    Sum,
    Symbol,
    true,
)
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symplume.steps.symbols import BySymbol

Point = Mapping[Symbol, Expr | mpmath.mpf]

_IN_MPMATH = {"Abs": mpmath.fabs, "Max": max, "Min": min, "LambertW": mpmath.lambertw} | {
    name: getattr(mpmath, name)
    for name in "exp log sin cos tan sinh cosh tanh erf erfc gamma besseli besselk".split()  # noqa: SIM905
}
_MOST_BITS = 1000  # in an argument; beyond it, the time and memory that mpmath needs have no bound
_TOLERANCE = 1e-13  # a decimal that was typed with all its 15 digits is no mistake


class NoValue(ArithmeticError):
    """An expression has no finite value at a point, or none that can be computed."""


class Counterexample(NamedTuple):
    point: BySymbol[Expr]
    values: tuple[mpmath.mpf, ...]


def value(expression: Expr, point: Point, formulas: Mapping[Expr, Expr] = {}) -> mpmath.mpf:
    """At mpmath's working precision. Derivatives and integrals are taken numerically.

    A part that the point does not fix may stand for one of the `formulas`.
    """
    known = {symbol: mpmath.mpmathify(number) for symbol, number in point.items()}

    def moved(body: Expr, variable: Symbol, to: mpmath.mpf) -> mpmath.mpf:
        return value(body, {**point, variable: to}, formulas)

    def of(part: Expr) -> mpmath.mpf:
        if part not in known:
            known[part] = of(formulas[part]) if part in formulas else worked_out(part)
        return known[part]

    def worked_out(part: Expr) -> mpmath.mpf:
        if part.is_Rational:
            return mpmath.mpf(part.p) / part.q
        if part in (S.Infinity, S.NegativeInfinity):
            return mpmath.inf if part == S.Infinity else mpmath.ninf
        if isinstance(part, Sum) and all(end.is_Integer for end in part.limits[-1][1:]):
            *others, (index, first, last) = part.limits
            body = Sum(part.function, *others) if others else part.function
            return mpmath.fsum(moved(body, index, S(at)) for at in range(first, last + 1))
        if part.is_Add:
            return mpmath.fsum(map(of, part.args))
        if part.is_Mul:
            return mpmath.fprod(map(of, part.args))
        if part.is_Pow:
            return of(part.base) ** _bounded(of(part.exp))
        if isinstance(part, Subs):
            place = dict(zip(part.variables, map(of, part.point), strict=True))
            return value(part.expr, {**point, **place}, formulas)
        if isinstance(part, Derivative):
            *others, (variable, order) = part.variable_count
            body = Derivative(part.expr, *others) if others else part.expr
            return mpmath.diff(lambda to: moved(body, variable, to), of(variable), int(order))
        if isinstance(part, Integral) and len(part.limits[-1]) == 3:
            *others, (variable, low, high) = part.limits
            body = Integral(part.function, *others) if others else part.function
            found, error = mpmath.quad(
                lambda to: moved(body, variable, to), [of(low), of(high)], error=True
            )
            if error > abs(found) * mpmath.sqrt(mpmath.eps):
                raise NoValue(f"the quadrature of {part} does not settle")
            return found
        if isinstance(part, Limit):
            body, variable, to, side = part.args
            return _limit(lambda at: moved(body, variable, at), of(to), side.name)
        if isinstance(part, AppliedUndef):
            raise NoValue(f"it holds for any function {part.func}")
        if part.func.__name__ in _IN_MPMATH:
            return _IN_MPMATH[part.func.__name__](*(_bounded(of(one)) for one in part.args))
        if isinstance(part, Function) and all(isinstance(one, Expr) for one in part.args):
            arguments = [one if one.is_Integer else _bounded(of(one)) for one in part.args]
            return _by_sympy(part.func(*arguments))
        if part.is_Symbol or part.has(*formulas):
            raise NoValue(f"{part} has no value")
        exact = {s: point[s] if s.is_integer and s in point else of(s) for s in part.free_symbols}
        return _by_sympy(part.subs(exact))

    try:
        return of(expression)
    except (ZeroDivisionError, OverflowError, ValueError, TypeError, RecursionError) as error:
        raise NoValue(str(error)) from None
    except mpmath.libmp.NoConvergence:
        raise NoValue("a series does not converge") from None


def _limit(f: Callable[[mpmath.mpf], mpmath.mpf], to: mpmath.mpf, side: str) -> mpmath.mpf:
    """The value very near the point, if going nearer still does not change it."""
    way = -1 if side == "-" else 1
    with mpmath.workdps(200):
        gaps = [mpmath.mpf(10) ** -digits for digits in (30, 45)]
        near, nearer = (
            f(mpmath.sign(to) / gap if mpmath.isinf(to) else to + way * gap) for gap in gaps
        )
        if abs(near - nearer) > 1e-12 * max(1, abs(nearer)):
            raise NoValue("the limit does not settle")
        return nearer


def _bounded(argument: mpmath.mpf) -> mpmath.mpf:
    if mpmath.isfinite(argument) and mpmath.mag(argument) > _MOST_BITS:
        raise NoValue("a number is too large")
    return argument


def _by_sympy(number: Expr) -> mpmath.mpf:
    found = S(number).evalf(mpmath.mp.dps)
    if found.has(S.ComplexInfinity) or not all(part.is_Number for part in found.as_real_imag()):
        raise NoValue(f"{number} is not a number")
    return mpmath.mpmathify(found)


def real_value(expression: Expr, point: Point, formulas: Mapping[Expr, Expr] = {}) -> mpmath.mpf:
    found = mpmath.mpmathify(value(expression, point, formulas))
    if mpmath.isnan(found) or abs(found.imag) > mpmath.sqrt(mpmath.eps) * abs(found.real):
        raise NoValue(f"{expression} is not real")
    return found.real


def points(symbols: Iterable[Symbol], given: Boolean = true) -> Iterator[BySymbol[Expr]]:
    """Short decimals that meet the symbols' assumptions and a condition; always the same ones.

    The first are positive and near 1. Later ones spread wider, and take either sign.
    """
    random = Random(0)
    ordered = sorted({*symbols, *given.free_symbols}, key=Symbol.sort_key)
    fixed = {one.lhs: one.rhs for one in given.atoms(Equality) if one.lhs.is_Symbol}
    for attempt in range(400):
        decades = 0.5 if attempt < 4 else random.choice([0.5, 1, 2, 4, 6])
        point = BySymbol(
            {symbol: _draw(symbol, random, decades, attempt >= 4) for symbol in ordered}
        )
        point |= {symbol: formula.xreplace(point) for symbol, formula in fixed.items()}
        if all(_is_allowed(symbol, number) for symbol, number in point.items()):
            try:
                if given.xreplace({symbol: Float(v, 30) for symbol, v in point.items()}) == true:
                    yield point
            except TypeError:  # SymPy's answer to comparing a complex number
                continue


def _draw(symbol: Symbol, random: Random, decades: float, either_sign: bool) -> Expr:
    if symbol.is_integer:
        size = S(random.randint(1, 6))
        size += 0 if _is_allowed(symbol, size) else 1
    else:
        size = Rational(f"{10 ** random.uniform(-decades, decades):.2g}")
    if symbol.is_nonpositive or (
        either_sign and not symbol.is_nonnegative and random.random() < 0.4
    ):
        return -size
    return S.Zero if symbol.is_zero else size


def _is_allowed(symbol: Symbol, number: Expr) -> bool:
    return all(
        getattr(number, f"is_{fact}") == holds for fact, holds in symbol.assumptions0.items()
    )


def counterexample(
    one: Expr, other: Expr, given: Boolean = true, tries: int = 100
) -> Counterexample | None:
    """A point at which two expressions are real and differ, at two precisions alike."""
    used = one.free_symbols | other.free_symbols
    for point in islice(points(used, given), tries):
        if found := difference(one, other, point):
            return Counterexample(BySymbol({s: v for s, v in point.items() if s in used}), found)
    return None


def limit_counterexample(limit: Limit, claimed: Expr, given: Boolean) -> BySymbol[Expr] | None:
    """A point at which a limit settles on another value than this.

    Only numbers near 1 are tried: with others, a formula may linger far from its limit.
    """
    tried = islice(points(limit.free_symbols | claimed.free_symbols, given), 60)
    moderate = (point for point in tried if all(0.1 <= abs(v) <= 10 for v in point.values()))
    for point in islice(moderate, 12):
        try:
            with mpmath.workdps(30):
                settled, ours = real_value(limit, point), real_value(claimed, point)
        except NoValue:
            continue
        if mpmath.isfinite(ours) and abs(settled - ours) > 1e-6 * max(1, abs(ours)):
            return point
    return None


def difference(one: Expr, other: Expr, point: Point) -> tuple[mpmath.mpf, mpmath.mpf] | None:
    """Both values, if they certainly differ: rounding would not give one difference twice."""
    gaps = []
    for digits in (30, 60):
        with mpmath.workdps(digits):
            try:
                first, second = real_value(one, point), real_value(other, point)
            except NoValue:
                return None
            if first == second or abs(first - second) < _TOLERANCE * max(abs(first), abs(second)):
                return None
            gaps.append(first - second)
    is_stable = gaps[0] == gaps[1] or abs(gaps[0] - gaps[1]) < 1e-6 * abs(gaps[1])
    return (first, second) if is_stable else None


def in_words(point: Point) -> str:
    """H = 2, p = 0.5."""
    return ", ".join(f"{symbol.name} = {float(number):.6g}" for symbol, number in point.items())
