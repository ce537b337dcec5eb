"""Proves that the peak is unique, by showing that σz²(ny + nz)/nz increases.

The derivation `unique_peak` gives N, which has the sign of that function's derivative. On a range
where both spreads, nz and N are positive, χ has at most one stationary point, a maximum, for
every H. Signs are settled by Sturm sequences where all is rational, else by interval arithmetic.
"""

import math
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from mpmath import iv
from sympy import (
    Expr,
    Poly,
    Rational,
    Symbol,
    cosh,
    exp,
    fraction,
    lambdify,
    oo,
    sinh,
    tanh,
    together,
    zoo,
)

from symplume.derivations.forms import Family, family_of, symbols
from symplume.derivations.results import unique_peak
from symplume.derivations.results.unique_peak import G, growth
from symplume.emit.program import assignments
from symplume.model.curves import Scheme, Span
from symplume.model.domain import domain
from symplume.model.exact import bind
from symplume.model.symbols import Chain, n_y, n_z, sigma_y, sigma_z, unchain, x

STURM, INTERVALS = "Sturm sequences", "interval arithmetic"
_MOST_BOXES = 4000
_MARGIN = 1e-6  # kept from an end of the domain, where nz or a spread is exactly zero
_SIGNS = (growth, n_z, sigma_y, sigma_z, n_y)


class Proof(NamedTuple):
    """`method` is None if no proof was found. It covers each smooth piece from start to end."""

    stability: str
    method: str | None
    start: float
    end: float
    pieces: int


class Counterexample(NamedTuple):
    """For this plume height χ has a maximum on each side of `between`."""

    H: float
    between: float


def _chain(family: Family) -> Chain:
    results = unique_peak.derive()
    condition = next(step.right for step in results.steps if step.left == G)
    return family.chain | {growth: results.results["growth"], G: condition}


def _from_derivatives() -> Chain:
    """The exponents from the whole curve: a mixed class's parts have none where one is zero."""
    chain: Chain = {}
    for names in map(symbols, "yz"):
        chain[names.exponent] = exponent = x * names.first / names.sigma
        rates = {x: 1, names.sigma: names.first, names.first: names.second}
        chain[names.drift] = x * sum(exponent.diff(name) * rate for name, rate in rates.items())
    return chain


@lru_cache(maxsize=128)
def _evaluator(family: Family, arithmetic: str, whole: bool = False) -> Callable[..., Any]:
    returns = _SIGNS if arithmetic == "intervals" else (growth, G)
    arguments = (x, *family.coefficients)
    program = assignments(
        arguments, _chain(family) | (_from_derivatives() if whole else {}), returns
    )
    if arithmetic == "floats":
        program = {name: formula.xreplace({zoo: oo}) for name, formula in program.items()}
        return lambdify(arguments, returns, "numpy", cse=lambda _: ([*program.items()], returns))
    steps = [(name, formula.rewrite([sinh, cosh, tanh], exp)) for name, formula in program.items()]
    known = {
        name: getattr(iv, name)
        for name in ("mpf", "exp", "log", "sqrt", "sin", "cos", "tan", "pi", "e")
    }
    return lambdify(arguments, returns, [known, "mpmath"], cse=lambda _: (steps, returns))


def _by_intervals(span: Span, start: float, end: float) -> bool:
    family = family_of(span)
    values = [iv.mpf(value.p) / value.q for value in family.values(span)]

    def holds(box: Any, whole: bool) -> bool:
        try:
            signs = _evaluator(family, "intervals", whole)(box, *values)
            rate, up, *spreads, across = map(iv.convert, signs)
        except (
            ArithmeticError,
            ValueError,
            TypeError,
            AttributeError,
        ):  # too wide, or no interval form
            return False
        level = up.a == 0 == up.b and across.a > 0  # χ only falls where σz has stopped growing
        return all(spread.a > 0 for spread in spreads) and (level or (rate.a > 0 and up.a > 0))

    boxes = [(start, end)]
    for _ in range(_MOST_BOXES):
        low, high = boxes.pop()
        box = iv.mpf([low, high])
        if not (holds(box, whole=False) or (family.is_mixed and holds(box, whole=True))):
            middle = math.sqrt(low * high)
            if not low < middle < high:
                return False
            boxes += [(middle, high), (low, middle)]
        if not boxes:
            return True
    return False


def _is_positive(rational: Expr, start: Rational, end: Rational) -> bool:
    """No root of the numerator or the denominator in the range, by Sturm's theorem."""
    rootless = all(
        Poly(part, x).count_roots(start, end) == 0 for part in fraction(together(rational))
    )
    return rootless and bool(rational.subs(x, start) > 0)


def _by_sturm(span: Span, start: float, end: float) -> bool:
    family = family_of(span)
    if family.is_mixed:
        return False
    chain = _chain(family)
    values: dict[Symbol, Expr] = dict(zip(family.coefficients, family.values(span), strict=True))
    # A spread keeps its sign wherever its square has no root and no pole.
    formulas = [unchain(formula, chain) for formula in (growth, n_z, sigma_y**2, sigma_z**2)]
    if not all(formula.is_rational_function(x) for formula in formulas):
        return False
    formulas = [bind(formula, values) for formula in formulas]
    if any(
        not coefficient.is_Rational
        for formula in formulas
        for part in fraction(together(formula))
        for coefficient in Poly(part, x).coeffs()
    ):
        return False
    low, high = Rational(start), Rational(end)
    starts_positive = all(
        bind(unchain(spread, chain), values).subs(x, low) > 0 for spread in (sigma_y, sigma_z)
    )
    return starts_positive and all(_is_positive(formula, low, high) for formula in formulas)


def _stretches(scheme: Scheme, stability: str) -> list[tuple[Span, float, float]]:
    sound = domain(scheme, stability)
    start = max(1.0, sound.start * (1 + _MARGIN))
    end = sound.end if sound.open_end else sound.end * (1 - _MARGIN)
    stretches = [
        (span, max(start, span.start), min(end, span.end)) for span in scheme.spans(stability)
    ]
    return [stretch for stretch in stretches if stretch[1] < stretch[2]]


def _sampled(span: Span, start: float, end: float) -> list[np.ndarray]:
    """Distances, and N and G at them."""
    distances, family = np.geomspace(start, end, 2000), family_of(span)
    with np.errstate(all="ignore"):
        values = _evaluator(family, "floats")(
            distances, *np.array(family.values(span), dtype=float)
        )
    return list(np.broadcast_arrays(distances, *values))


def _samples(stretches: list[tuple[Span, float, float]]) -> np.ndarray:
    return np.hstack([_sampled(*stretch) for stretch in stretches])


def counterexample(scheme: Scheme, stability: str) -> Counterexample | None:
    """A plume height with two maxima, from a run over which G falls; the one nearest to 50 m."""
    distances, _, squares = _samples(_stretches(scheme, stability))
    falling = np.concatenate(
        [[False], (squares[1:] < squares[:-1] * (1 - 1e-6)) & np.isfinite(squares[:-1]), [False]]
    )
    found = []
    for top, bottom in np.flatnonzero(np.diff(falling)).reshape(-1, 2):
        level = min((squares[top] + squares[bottom]) / 2, 4 * squares[bottom])
        crossing = top + np.argmax(squares[top : bottom + 1] < level)
        found.append(Counterexample(math.sqrt(level), float(distances[crossing])))
    return min(found, key=lambda double: abs(math.log(double.H / 50)), default=None)


def prove(scheme: Scheme, stability: str) -> Proof:
    """Prove uniqueness on each piece, over the widest range round 1 km where it seems to hold."""
    stretches = _stretches(scheme, stability)
    distances, rates, _ = _samples(stretches)
    anchor = min(max(1000, scheme.fitted[0]), scheme.fitted[1])
    falls = distances[rates < 0]
    start, end = (
        1.04 * falls[falls <= anchor].max(initial=0),
        falls[falls > anchor].min(initial=math.inf) / 1.04,
    )
    # Far outside the fitted range, the signs may rest on differences too small to bound.
    wide = _prove_between(stability, stretches, start, end)
    near, far = max(start, scheme.fitted[0]), min(end, scheme.fitted[1])
    return wide if wide.method else _prove_between(stability, stretches, near, far)


def _prove_between(
    stability: str, whole: list[tuple[Span, float, float]], start: float, end: float
) -> Proof:
    cut = [(span, max(low, start), min(high, end)) for span, low, high in whole]
    stretches = [stretch for stretch in cut if stretch[1] < stretch[2]]
    if not stretches:
        return Proof(stability, None, start, end, 0)
    methods = {
        STURM if _by_sturm(*stretch) else INTERVALS if _by_intervals(*stretch) else None
        for stretch in stretches
    }
    method = None if None in methods else INTERVALS if INTERVALS in methods else STURM
    return Proof(stability, method, float(stretches[0][1]), float(stretches[-1][2]), len(stretches))
