"""Maxima, roots and derivatives of black-box functions, in mpmath."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Any

import mpmath
from sympy import Expr, Symbol, lambdify

DIGITS = 50
Number = Any  # an mpmath.mpf; mpmath has no type annotations
Curve = Callable[[Number], Number]


@lru_cache(maxsize=1024)
def numeric(expression: Expr, *arguments: Symbol) -> Callable[..., Number]:
    """A formula of the model as an mpmath function."""
    return lambdify(arguments, expression, "mpmath", dummify=True, docstring_limit=0)


def evaluate(expression: Expr, values: dict[Symbol, Number]) -> Number:
    used = sorted(expression.free_symbols, key=str)
    return mpmath.mpf(numeric(expression, *used)(*(values[symbol] for symbol in used)))


def derivative(f: Curve, at: Number, order: int = 1) -> Number:
    """A central difference, for a variable of order one; good to about 20 digits."""
    return mpmath.diff(f, at, order, h=mpmath.mpf(2) ** -36, addprec=0)


def root(f: Curve, left: Number, right: Number) -> Number:
    """A root of f between two points at which its signs differ."""
    left, right = mpmath.mpf(left), mpmath.mpf(right)
    positive_left = f(left) > 0
    while True:
        if abs(right - left) <= 0.5:
            found = mpmath.findroot(
                lambda t: f(t),
                (left, right),
                solver="anderson",
                tol=1e-24,
                maxsteps=16,
                verify=False,
            )
            if (f(found - 1e-17) > 0) != (f(found + 1e-17) > 0) or abs(right - left) < 1e-17:
                return found
        for _ in range(3):
            middle = (left + right) / 2
            left, right = (middle, right) if (f(middle) > 0) == positive_left else (left, middle)


def _slope(f: Curve) -> Curve:
    step = mpmath.mpf(2) ** -50
    return lambda t: (f(t + step) - f(t - step)) / (2 * step)


def climb(f: Curve, start: Number = 0) -> Number:
    """Where a function with one hump is highest, found by walking uphill."""
    slope, here = _slope(f), mpmath.mpf(start)
    step = 0.5 if slope(here) > 0 else -0.5
    while slope(here + step) * step > 0:
        here, step = here + step, step * 2
        if abs(step) > 1e4:
            raise ArithmeticError("the function has no maximum")
    return root(slope, here, here + step)


def local_maxima(f: Curve, grid: Sequence[Number]) -> list[Number]:
    """Every local maximum of a smooth function that the grid resolves, and the grid's ends."""
    values = [f(t) for t in grid]
    slope, found = _slope(f), [grid[0], grid[-1]]
    for i, value in enumerate(values):
        near = slice(max(i - 1, 0), i + 2)
        if value == max(values[near]):
            slopes = [(t, slope(t)) for t in grid[near]]
            found += [root(slope, a, b) for (a, up), (b, down) in pairwise(slopes) if up > 0 > down]
    return found
