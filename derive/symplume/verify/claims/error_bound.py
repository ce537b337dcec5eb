"""Bounds the error of a rule of thumb over its whole range, by interval branch-and-bound.

Along a branch of stationary points the error is an explicit formula. Every maximum that is not on
a breakpoint or at an end lies on one of those branches, so a bound on them all holds for it.
"""

from sympy import Abs, And, Expr, Piecewise, Rational, S, Symbol, powsimp

from symplume.model.domain import domain
from symplume.model.symbols import h_s, u, x
from symplume.oracle.bound import FEW_BOXES, Ceiling, Region, maximise
from symplume.oracle.maxima import REAL_WINDS
from symplume.oracle.rewrite import boundable
from symplume.oracle.search import Range
from symplume.verify.claims import proof
from symplume.verify.claims.claim import Claim
from symplume.verify.claims.trials import Trials, ranges_of

_TOLERANCE = 1e-4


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


def error_ceiling(trials: Trials) -> Ceiling | None:
    """None if some maximum is not stationary, or the stationary points have no formula."""
    if trials.on_breakpoints or any(trial.at_an_end for trial in trials.trials):
        return None
    regions = []
    for claim in trials.claims.values():
        on_this_stretch = [_region(trials, claim, branch) for branch in proof.branches(claim)]
        if not on_this_stretch or None in on_this_stretch:
            return None
        regions += [region for region in on_this_stretch if region]
    return maximise(regions, _TOLERANCE, 2 * FEW_BOXES)
