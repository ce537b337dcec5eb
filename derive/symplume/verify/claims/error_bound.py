"""Bounds the error of a rule of thumb over its whole range, by interval branch-and-bound.

Along a branch of stationary points the error is an explicit formula. Every maximum that is not on
a breakpoint or at an end lies on one of those branches, so a bound on them all holds for it.
"""

from typing import NamedTuple

from sympy import Abs, And, Expr, Piecewise, Rational, S, Symbol, powsimp

from symplume.model.domain import domain
from symplume.model.symbols import h_s, u, x
from symplume.oracle.bound import FEW_BOXES, Region, maximise
from symplume.oracle.maxima import REAL_WINDS
from symplume.oracle.rewrite import boundable
from symplume.oracle.search import Range
from symplume.verify.claims import proof
from symplume.verify.claims.claim import Claim
from symplume.verify.claims.trials import Point, Trials, ranges_of, value

_TOLERANCE = 1e-4


class ErrorBound(NamedTuple):
    """Of the size of claim/truth - 1."""

    bound: float
    largest: float  # that was met on the way, at `place`
    place: Point


def _ranges(trials: Trials) -> dict[Symbol, Range]:
    """Of all that the claim is about, and of the place of its maximum."""
    sound, metres = domain(trials.subject.symbolic_scheme, trials.stability), trials.subject.metres
    ranges = {x: (sound.start / metres, sound.end / metres)} | trials.extent()
    return ranges | {u: REAL_WINDS} if trials.variable == h_s else ranges


def _region(trials: Trials, claim: Claim, branch: proof.Branch) -> Region | None:
    ranges = _ranges(trials)
    ranges[x] = max(ranges[x][0], claim.stretch.start), min(ranges[x][1], claim.stretch.end)
    formula, truth = proof.along(claim, branch)
    error: Expr = Abs(boundable(powsimp(formula / truth, combine="exp")) - 1, evaluate=False)
    limited = branch.keys() & {trials.variable, *ranges_of(claim)}
    limits = [
        (branch[symbol] >= Rational(low), branch[symbol] <= Rational(high))
        for symbol, (low, high) in ranges.items()
        if symbol in limited
    ]
    if limits:
        inside = And(*(limit for pair in limits for limit in pair))
        error = Piecewise((error, inside), (S.Zero, True), evaluate=False)
    fixed = {symbol: low for symbol, (low, high) in ranges.items() if low == high}
    free = {symbol: ends for symbol, ends in ranges.items() if error.has(symbol)}
    free = {symbol: ends for symbol, ends in free.items() if symbol not in fixed} or {x: ranges[x]}
    if any(low <= 0 for low, _ in free.values()):
        return None
    return Region(error, {**fixed, **claim.values}, free)


def error_bound(trials: Trials) -> ErrorBound | None:
    """None if some maximum is not stationary, or the stationary points have no formula."""
    if trials.on_breakpoints or any(trial.at_an_end for trial in trials.trials):
        return None
    branches: dict[Region, proof.Branch] = {}
    for claim in trials.claims.values():
        on_this_stretch = proof.branches(claim)
        if not on_this_stretch:
            return None
        for branch in on_this_stretch:
            region = _region(trials, claim, branch)
            if region is None:
                return None
            branches[region] = branch
    ceiling = maximise([*branches], _TOLERANCE, 2 * FEW_BOXES)
    largest, region, place = ceiling.points[0]
    known = {**trials.settings[0].values, **region.definitions, **place}
    others = {symbol: float(value(one, known)) for symbol, one in branches[region].items()}
    return ErrorBound(ceiling.bound, largest, place | others)
