"""Interval forms of the gamma and modified Bessel functions.

Each is monotone, or a product of monotone factors, so its values at the ends of an interval bound
it. Those values are rigorous: they come from Arb's ball arithmetic, through python-flint.
"""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from symplume.oracle.intervals.arithmetic import Floats, Interval, clipped, where

if TYPE_CHECKING:
    from flint import arb

_GAMMA_MINIMUM = Interval(1.46163214, 1.46163215)  # where Γ is least
_LEAST_GAMMA = 0.8856031944
_LOWEST_ORDER = -100
_ANYTHING = Interval(-np.inf, np.inf)


def _by_arb(function: Callable[..., "arb"], *arguments: Interval) -> Interval:
    """A function of balls, on each element. Where Arb cannot bound it, it may be anything."""
    from flint import arb

    def ball(low: float, high: float) -> "arb":
        return arb(low) if low == high else arb(low).union(arb(high))

    ends = np.broadcast_arrays(*(end for one in arguments for end in (one.lo, one.hi)))
    known: dict[tuple[float, ...], tuple[float, float]] = {}  # neighbouring boxes share their ends
    rows = [*zip(*(end.ravel().tolist() for end in ends), strict=True)]
    for row in set(rows):
        value = function(*map(ball, row[::2], row[1::2]))
        finite = value.is_finite()
        known[row] = (float(value.lower()), float(value.upper())) if finite else (-np.inf, np.inf)
    low, high = np.array([known[row] for row in rows]).T.reshape(2, *ends[0].shape)
    undefined = np.isnan(ends).any(axis=0)
    return Interval(
        np.where(undefined, np.nan, np.nextafter(low, -np.inf)),
        np.where(undefined, np.nan, np.nextafter(high, np.inf)),
    )


def _at_ends(function: Callable[..., "arb"], at: Interval, *others: Interval) -> Interval:
    """The hull of the values at both ends, which bounds a function that is monotone in `at`."""
    low, high, *_ = np.broadcast_arrays(at.lo, at.hi, *(one.lo for one in others))
    both: Floats = np.stack([low, high])
    values = _by_arb(function, Interval(both), *others)
    return Interval(values.lo.min(axis=0), values.hi.max(axis=0))


def _not_negative(bound: Interval) -> Interval:
    return Interval(np.maximum(bound.lo, 0), bound.hi)


def gamma(at: Interval) -> Interval:
    """Γ is convex to the right of 0. Among its poles, Arb is given the whole interval."""
    hull = _at_ends(lambda ball: ball.gamma(), at)
    holds_minimum = (at.lo <= _GAMMA_MINIMUM.hi) & (at.hi >= _GAMMA_MINIMUM.lo)
    convex = Interval(
        np.where(holds_minimum, _LEAST_GAMMA, np.fmax(hull.lo, _LEAST_GAMMA)), hull.hi
    )
    if (at.lo > 0).all():
        return convex
    return where(Interval(at.lo > 0), convex, _by_arb(lambda ball: ball.gamma(), at))


def log_gamma(at: Interval) -> Interval:
    """ln Γ, which is convex to the right of 0."""
    hull = _at_ends(lambda ball: ball.lgamma(), at)
    holds_minimum = (at.lo <= _GAMMA_MINIMUM.hi) & (at.hi >= _GAMMA_MINIMUM.lo)
    convex = Interval(np.where(holds_minimum, math.log(_LEAST_GAMMA), hull.lo), hull.hi)
    return where(Interval(at.lo > 0), convex, _ANYTHING)


def digamma(at: Interval) -> Interval:
    """Γ'/Γ, which rises to the right of 0."""
    return where(Interval(at.lo > 0), _at_ends(lambda ball: ball.digamma(), at), _ANYTHING)


def _reduced_bessel_i(at: "arb", order: "arb") -> "arb":
    if at.is_zero():
        return (order + 1).rgamma() / 2**order
    return at.bessel_i(order, scaled=True) / at**order


def reduced_bessel_i(order: Interval, at: Interval) -> Interval:
    """exp(-t) I(ν, t) / t^ν for t ≥ 0, which neither overflows nor is singular at 0.

    For ν ≥ -1/2 it is positive and falls, since I(ν + 1, t) < I(ν, t). A lower order comes from
    two higher ones, by the recurrence of DLMF 10.29.1.
    """
    at, lowest = clipped(at, 0, np.inf), np.min(order.lo)
    if not lowest > _LOWEST_ORDER:
        return Interval(np.full(np.broadcast(at.lo, order.lo).shape, -np.inf), np.inf)

    def falling(raised_by: int) -> Interval:
        bound = _at_ends(_reduced_bessel_i, at, order + raised_by)
        if np.isinf(at.hi).any():  # it falls to no less than 0
            nearest = _by_arb(_reduced_bessel_i, Interval(at.lo), order + raised_by)
            bound = Interval(bound.lo, nearest.hi)
        return _not_negative(bound)

    steps = max(0, math.ceil(-0.5 - lowest + 1e-9))
    if not steps:
        return falling(0)
    above, value = falling(steps + 1), falling(steps)
    for step in reversed(range(steps)):
        above, value = value, at**2 * above + 2 * (order + step + 1) * value
    return value


def scaled_bessel_k(order: Interval, at: Interval) -> Interval:
    """exp(t) K(ν, t), which is positive and falls for t > 0, whatever the order."""
    at = clipped(at, 0, np.inf)
    return _not_negative(_at_ends(lambda t, nu: t.bessel_k(nu, scaled=True), at, order))


def scaled_bessel_i(order: Interval, at: Interval) -> Interval:
    """exp(-t) I(ν, t)."""
    scaled: Interval = at**order * reduced_bessel_i(order, at)
    return scaled


# By their names in scipy.special.
UFUNCS: dict[str, Callable[..., Interval]] = {
    "gamma": gamma,
    "gammaln": log_gamma,
    "psi": digamma,
    "ive": scaled_bessel_i,
    "kve": scaled_bessel_k,
    "iv": lambda order, at: np.exp(at) * scaled_bessel_i(order, at),
    "kv": lambda order, at: np.exp(-at) * scaled_bessel_k(order, at),
}
