"""Where a scheme's curves make physical sense: real, positive and not shrinking.

The curves are tried at closely spaced distances outward from their fitted range, and the first
place at which they fail is then found by bisection.
"""

import math
from collections.abc import Callable, Iterator
from enum import Enum
from functools import cache, lru_cache
from itertools import pairwise
from typing import NamedTuple

import mpmath
import numpy as np
from sympy import Expr, S, Symbol, lambdify

from symplume.model.arrays import Floats, on_arrays
from symplume.model.curves import FARTHEST, KILOMETRES, NEAREST, Form, Piece, Scheme, Span, mean
from symplume.model.symbols import Chain, u, x
from symplume.steps.forward import forward, marked

WINDS = (1.0, 0.5, 2.0, 5.0, 10.0, 20.0)  # m/s; curves that depend on u must be sound in each
_LARGEST = 1e60  # m; beyond this, powers of a spread overflow a double
_STEP = 1 / 16  # in ln x
_ROUNDING, _PRECISE_ROUNDING = (
    1e-13,
    1e-25,
)  # a local exponent this far below zero is taken for zero
_SPREAD = Symbol("spread", real=True)


class Defect(Enum):
    NOT_REAL = "is not a real number"
    TOO_LARGE = "is too large"
    NOT_POSITIVE = "is zero or negative"
    SHRINKING = "is shrinking"


class Domain(NamedTuple):
    """An open end is one that χ may approach without having a maximum there."""

    start: float
    end: float
    open_start: bool
    open_end: bool


class CurveFault(NamedTuple):
    spread: str
    problem: Defect
    distance: float
    wind: float


class Jump(NamedTuple):
    spread: str
    distance: float
    before: float
    after: float


@lru_cache(maxsize=512)
def _lines(form: Form) -> tuple[Chain, Expr]:
    """The lines that compute the curve, and its derivative by ln x."""
    chain = KILOMETRES | form.lines(_SPREAD)
    chain, rates = forward(chain, {x: x}, lambda name: marked("d_", name))
    return chain, rates.get(_SPREAD, S.Zero)


@lru_cache(maxsize=512)
def _on_arrays(form: Form) -> tuple[Callable[..., Floats], Callable[..., Floats]]:
    arguments, (chain, growth) = (x, u, *form.coefficients), _lines(form)
    return on_arrays(arguments, _SPREAD, chain), on_arrays(arguments, growth, chain)


@lru_cache(maxsize=512)
def _in_mpmath(form: Form) -> Callable[..., list[mpmath.mpf]]:
    chain, growth = _lines(form)
    return lambdify(
        (x, u, *form.coefficients),
        [_SPREAD, growth],
        "mpmath",
        cse=lambda results: (chain.items(), results),
        docstring_limit=0,
    )


def _spread_and_growth(piece: Piece, distances: Floats, wind: float) -> Floats:
    """σ and x dσ/dx, as two rows."""
    rows = (one(distances, wind, *map(float, piece.values)) for one in _on_arrays(piece.form))
    return np.array([np.broadcast_to(row, distances.shape) for row in rows])


def spread_at(pieces: tuple[Piece, ...], distances: Floats, wind: Floats | float) -> Floats:
    """σ on one span, from its pieces."""
    return mean(
        [_on_arrays(one.form)[0](distances, wind, *map(float, one.values)) for one in pieces]
    )


def _spreads_and_winds(span: Span) -> Iterator[tuple[str, tuple[Piece, ...], float]]:
    for spread, pieces in (("sigma_y", span.y), ("sigma_z", span.z)):
        uses_wind = any(piece.form.uses_wind for piece in pieces)
        for wind in WINDS if uses_wind else WINDS[:1]:
            yield spread, pieces, wind


def _first_fault(span: Span, distances: Floats) -> tuple[int, CurveFault] | None:
    """The first of the distances at which something is wrong, by its index."""
    found = []
    for spread, pieces, wind in _spreads_and_winds(span):
        with np.errstate(all="ignore"):
            value, growth = mean([_spread_and_growth(piece, distances, wind) for piece in pieces])
        for problem, where in (
            (Defect.NOT_REAL, np.isnan(value)),
            (Defect.TOO_LARGE, value >= _LARGEST),
            (Defect.NOT_POSITIVE, value <= 0),
            (Defect.TOO_LARGE, ~np.isfinite(growth)),
            (Defect.SHRINKING, growth < -_ROUNDING * value),
        ):
            if where.any():
                index = int(where.argmax())
                found.append((index, CurveFault(spread, problem, float(distances[index]), wind)))
    return min(found, key=lambda one: one[0], default=None)


def _is_sound(span: Span, distance: mpmath.mpf) -> bool:
    for _, pieces, wind in _spreads_and_winds(span):
        try:
            parts = [
                _in_mpmath(piece.form)(distance, *map(mpmath.mpf, (wind, *piece.values)))
                for piece in pieces
            ]
            value, growth = (mean(column) for column in zip(*parts, strict=True))
            if not (0 < value < _LARGEST and growth >= -_PRECISE_ROUNDING * value):
                return False
        except (TypeError, ValueError, ZeroDivisionError):  # a complex number has no order
            return False
    return True


def boundary(holds: Callable[[mpmath.mpf], bool], inside: float, outside: float) -> mpmath.mpf:
    """Where a condition stops holding between two places, by mpmath's bisection."""

    def side(place: mpmath.mpf) -> int:
        return 1 if place == inside or (place != outside and holds(place)) else -1

    return mpmath.findroot(side, (inside, outside), solver="bisect", maxsteps=56, verify=False)


def _last_sound(span: Span, sound: float, faulty: float) -> float:
    with mpmath.workdps(30):
        edge = boundary(lambda distance: _is_sound(span, distance), sound, faulty)
        # A step inward keeps a vanishing spread positive in double precision.
        return float(f"{float(edge * (1 + math.copysign(2e-12, sound - faulty))):.13g}")


def _distances(first: float, last: float) -> Floats:
    """They are rounded, so that the result does not depend on the platform's last digit."""
    count = math.ceil(math.log(last / first) / _STEP)
    inner = [float(f"{first * (last / first) ** (i / count):.6g}") for i in range(1, count)]
    return np.array([first, *inner, last])


def _edge(spans: list[Span], origin: float, goal: float) -> tuple[float, CurveFault | None]:
    """The last sound distance on the way from origin to goal, and what is wrong past it."""
    low, high = sorted((origin, goal))
    direction = 1 if goal >= origin else -1
    sound = origin
    for span in spans[::direction]:
        first, last = max(low, math.nextafter(span.start, math.inf)), min(high, span.end)
        if first > last:
            continue
        distances = _distances(first, last)[::direction]
        if found := _first_fault(span, distances):
            index, fault = found
            if index > 0:
                sound = float(distances[index - 1])
                if fault.problem is not Defect.TOO_LARGE:
                    sound = _last_sound(span, sound, fault.distance)
            return sound, fault
        sound = float(distances[-1])
    return goal, None


def first_fault(scheme: Scheme, stability: str) -> CurveFault | None:
    """What is first wrong with the curves inside their fitted range, if anything."""
    sound, fault = _edge(scheme.spans(stability), *scheme.fitted)
    return None if fault is None else fault._replace(distance=sound)


def jumps(scheme: Scheme, stability: str) -> Iterator[Jump]:
    """Each spread on both sides of each of its breakpoints, where both sides are real numbers."""
    for spread, table in (("sigma_y", scheme.sigma_y), ("sigma_z", scheme.sigma_z)):
        for pair in pairwise(table[stability]):
            end = float(pair[0].end)
            sides = [float(spread_at((piece,), np.array(end), WINDS[0])) for piece in pair]
            if all(map(math.isfinite, sides)):
                yield Jump(spread, end, *sides)


@cache
def domain(scheme: Scheme, stability: str) -> Domain:
    """The unbroken stretch of sound distances that holds the fitted range."""
    spans = scheme.spans(stability)
    start, inner = _edge(spans, scheme.fitted[0], NEAREST)
    end, outer = _edge(spans, scheme.fitted[1], FARTHEST)
    return Domain(
        start,
        end,
        open_start=inner is None or inner.problem is not Defect.SHRINKING,
        open_end=outer is None or outer.problem is not Defect.SHRINKING,
    )
