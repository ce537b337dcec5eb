"""Where a scheme's curves make physical sense: real, positive and not shrinking."""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, lru_cache
from itertools import pairwise
from typing import Any, NamedTuple

import mpmath
from sympy import lambdify

from symplume.model.curves import FARTHEST as FARTHEST
from symplume.model.curves import (
    KILOMETRES,
    Form,
    Piece,
    Scheme,
    Span,
    mean,
)
from symplume.model.curves import NEAREST as NEAREST
from symplume.model.symbols import u, x

WINDS = (1.0, 0.5, 2.0, 5.0, 10.0, 20.0)  # m/s; curves that depend on u must be sound in each
_LARGEST = 1e60  # m; beyond this, powers of a spread overflow a double
_STEP = 1 / 16  # in ln x
_ROUNDING = 1e-13  # a local exponent this far below zero is taken for zero


class Domain(NamedTuple):
    """An open end is one that χ may approach without having a maximum there."""

    start: float
    end: float
    open_start: bool
    open_end: bool


class Fault(NamedTuple):
    spread: str
    problem: str
    distance: float
    wind: float


class Jump(NamedTuple):
    spread: str
    distance: float
    before: float
    after: float


@lru_cache(maxsize=512)
def _curve(form: Form, module: str) -> Callable[..., Any]:
    curve = form.expression.xreplace(KILOMETRES)
    return lambdify((x, u, *form.coefficients), [curve, x * curve.diff(x)], module, dummify=True)


def _evaluate(pieces: tuple[Piece, ...], distance: Any, wind: float) -> tuple[Any, Any]:
    """σ and x dσ/dx, in the arithmetic of the distance given."""
    module, number = ("math", float) if isinstance(distance, float) else ("mpmath", mpmath.mpf)
    parts = [_curve(p.form, module)(distance, *map(number, (wind, *p.values))) for p in pieces]
    return mean([part[0] for part in parts]), mean([part[1] for part in parts])


def _problem(pieces: tuple[Piece, ...], distance: Any, wind: float) -> str | None:
    rounding = _ROUNDING if isinstance(distance, float) else 1e-25
    try:
        value, growth = _evaluate(pieces, distance, wind)
        if not (value < _LARGEST and abs(growth) < math.inf):
            raise OverflowError
        if not value > 0:
            return "is zero or negative"
        return "is shrinking" if growth < -rounding * value else None
    except OverflowError:
        return "is too large"
    except (ValueError, TypeError, ZeroDivisionError):
        return "is not a real number"


def _fault(span: Span, distance: Any) -> Fault | None:
    for spread, pieces in (("sigma_y", span.y), ("sigma_z", span.z)):
        for wind in WINDS if any(piece.form.uses_wind for piece in pieces) else WINDS[:1]:
            if problem := _problem(pieces, distance, wind):
                return Fault(spread, problem, float(distance), wind)
    return None


def _walk(spans: list[Span], origin: float, goal: float) -> Iterator[tuple[Span, float]]:
    """Closely spaced distances from origin to goal, with both sides of every joint."""
    low, high = sorted((origin, goal))
    direction = 1 if goal >= origin else -1
    for span in spans[::direction]:
        first, last = max(low, math.nextafter(span.start, math.inf)), min(high, span.end)
        if first <= last:
            count = math.ceil(math.log(last / first) / _STEP)
            # Rounded, so that the result does not depend on the platform's last digit.
            inner = [float(f"{first * (last / first) ** (i / count):.6g}") for i in range(1, count)]
            yield from ((span, distance) for distance in [first, *inner, last][::direction])


def _edge(spans: list[Span], origin: float, goal: float) -> tuple[float, Fault | None]:
    """The last sound distance on the way from origin to goal, and what is wrong past it."""
    previous, sound = None, origin
    for span, distance in _walk(spans, origin, goal):
        if fault := _fault(span, distance):
            if span is previous and fault.problem != "is too large":
                sound = _bisect(span, sound, distance)
            return sound, fault
        previous, sound = span, distance
    return goal, None


def _bisect(span: Span, sound: float, faulty: float) -> float:
    with mpmath.workdps(30):
        good, bad = mpmath.mpf(sound), mpmath.mpf(faulty)
        for _ in range(56):
            middle = (good + bad) / 2
            good, bad = (good, middle) if _fault(span, middle) else (middle, bad)
        # A step inward keeps a vanishing spread positive in double precision.
        return float(f"{float(good * (1 + math.copysign(2e-12, sound - faulty))):.13g}")


def first_fault(scheme: Scheme, stability: str) -> Fault | None:
    """What is first wrong with the curves inside their fitted range, if anything."""
    sound, fault = _edge(scheme.spans(stability), *scheme.fitted)
    return fault and fault._replace(distance=sound)


def jumps(scheme: Scheme, stability: str) -> Iterator[Jump]:
    """Each spread on both sides of each of its joints, where both sides are real numbers."""
    for spread, table in (("sigma_y", scheme.sigma_y), ("sigma_z", scheme.sigma_z)):
        for pair in pairwise(table[stability]):
            joint = float(pair[0].end)
            with suppress(ArithmeticError, ValueError, TypeError):
                sides = [float(_evaluate((piece,), joint, WINDS[0])[0]) for piece in pair]
                yield Jump(spread, joint, *sides)


@cache
def domain(scheme: Scheme, stability: str) -> Domain:
    """The unbroken stretch of sound distances that holds the fitted range."""
    spans = scheme.spans(stability)
    start, inner = _edge(spans, scheme.fitted[0], NEAREST)
    end, outer = _edge(spans, scheme.fitted[1], FARTHEST)
    return Domain(
        start,
        end,
        open_start=inner is None or inner.problem != "is shrinking",
        open_end=outer is None or outer.problem != "is shrinking",
    )
