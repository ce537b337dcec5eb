"""Proves that χ has one peak along the wind for every plume height, by interval arithmetic.

Where χ = χ₀ exp(-b H²), its slope by ln x is χ (A H² - C), with A = -b' and C = -(ln χ₀)'. So χ
rises where G = C/A is below H², and falls where it is above. If G increases, and no breakpoint
lifts a falling χ or drops a rising one, χ never rises again once it has fallen.

Decay adds k x/u to C. Every condition is linear in that, so it is tried at k = 0 and as k grows.

Above reflecting ground, χ is the mean of two such terms, with z - H and z + H for H. With a = A/b,
that adds a² V to the curvature of ln χ at a stationary point, which on the ground is -growth/a.
V is the variance of the two exponents, weighted by their terms: (s/cosh s)², if they differ by 2s.
"""

import math
from functools import lru_cache
from itertools import pairwise
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray
from sympy import Dummy, Expr, S, Symbol, count_ops, expand, factor_terms, together

from symplume.model.curves import KILOMETRES, Piece, Scheme, Span, along_wind, mean
from symplume.model.domain import WINDS, domain
from symplume.model.models.point import MODEL as POINT
from symplume.model.plume import SURVIVING, Model
from symplume.model.symbols import (
    H,
    Q,
    decay,
    kappa_y,
    kappa_z,
    n_y,
    n_z,
    sigma_y,
    sigma_z,
    u,
    x,
    x_km,
)
from symplume.oracle.bound import Boxes, Cover, Region, subdivide
from symplume.oracle.intervals import Interval, where
from symplume.oracle.maxima import stretches
from symplume.steps.stable import stable

Mask = NDArray[np.bool_]

_MOST_WORK = 4_000_000  # boxes, times the operations that each takes
_MARGIN = 1e-6  # kept from an end of the domain, where nz or a spread is exactly zero
_ROUNDING = 1e-12  # a jump smaller than this is taken for none
_ENDLESS = 1e200  # stands for an infinite H²
_FASTEST = 1e40  # 1/s; and this for an infinite rate of decay
MOST_VARIANCE = 0.44  # (s/cosh s)² is below this
_SHAPES = ((sigma_y, n_y, kappa_y), (sigma_z, n_z, kappa_z))


class Proof(NamedTuple):
    """One peak from start to end, on each side of the breakpoints in `breaks`."""

    start: float
    end: float
    breaks: tuple[float, ...]
    winds: tuple[float, float] | None  # those that it covers, if the wind matters


Term = TypeVar("Term", Expr, Interval)


class _Terms(NamedTuple, Generic[Term]):
    chi_0: Term
    b: Term
    A: Term  # over b
    C: Term
    growth: Term  # has the sign of G'
    hastening: Term  # what decay adds to the growth, over k/u


_LOSS = -along_wind(SURVIVING) / SURVIVING * u / decay  # what decay adds to C, over k/u


@lru_cache(maxsize=32)
def terms(model: Model) -> _Terms[Expr] | None:
    """None if χ depends on H in another way."""
    if model.ground is None:
        return None
    chi = factor_terms(stable(model.unfold(model.ground).xreplace({Q: S.One}), model.values))
    b = factor_terms(-chi.diff(H) / chi / (2 * H))
    if b.has(H) or b == 0:
        return None
    chi_0 = chi.xreplace({H: S.Zero})
    A, C = -along_wind(b), expand(-along_wind(chi_0) / chi_0)
    growth, hastening = (
        expand((along_wind(one) * A - one * along_wind(A)) / b) for one in (C, _LOSS)
    )
    return _Terms(chi_0, b, expand(A / b), C, growth, hastening)


@lru_cache(maxsize=32)
def is_mirrored(model: Model) -> bool:
    """Whether χ at z is the mean of χ on the ground for the heights z - H and z + H."""
    return model.horizontal is not None and not model.horizontal.has(H)


@lru_cache(maxsize=2048)
def _derivatives(piece: Piece) -> list[Expr]:
    """σ and two derivatives by ln x, each as one fraction so that no large terms cancel."""
    found = [piece.formula]
    for _ in range(2):
        found.append(together(x * found[-1].diff(x) + x_km * found[-1].diff(x_km)))
    return found


def _region(model: Model, span: Span, ranges: dict[Symbol, tuple[float, float]]) -> Region:
    shape: dict[Symbol, Expr | float] = {**KILOMETRES, **model.parameters, u: 1}
    for (sigma, exponent, drift), pieces in zip(_SHAPES, (span.y, span.z), strict=True):
        value, first, second = map(mean, zip(*map(_derivatives, pieces), strict=True))
        # Named, so that SymPy does not merge them with σ.
        once, twice = Dummy(), Dummy()
        shape |= {sigma: value, once: first, twice: second}
        shape |= {exponent: once / sigma, drift: twice / sigma - exponent**2}
    return Region(S.Zero, shape, ranges)


def _bounds(formulas: _Terms[Expr], region: Region, boxes: Boxes) -> _Terms[Interval]:
    enclose = region.enclosure(boxes)
    return _Terms(*(enclose(formula).value for formula in formulas))


@lru_cache(maxsize=32)
def _most_boxes(formulas: _Terms[Expr]) -> int:
    return _MOST_WORK // (1 + int(count_ops(formulas[:])))


def _unsettled(
    formulas: _Terms[Expr], region: Region, raised: bool, decaying: bool
) -> list[tuple[float, float]]:
    """The distances on which G is not shown to increase."""
    gaps: list[list[float]] = []

    def increases(boxes: Boxes) -> tuple[Mask, Mask]:
        """Whether it surely does, and whether it may."""
        chi_0, b, A, C, growth, hastening = _bounds(formulas, region, boxes)
        sound = (chi_0 > 0) & (b > 0) & (chi_0 + b + A + abs(C) < 1e300)
        grows = (A > 0) & (growth > (MOST_VARIANCE * A**3 if raised else 0))
        if decaying:
            grows = grows & (hastening >= 0)
        holds = sound & (grows | (A == 0) & (C >= 0))  # on a level σz, χ only falls
        surely, possibly, _ = np.broadcast_arrays(holds.lo > 0, holds.hi > 0, boxes[0, 0])
        return surely, possibly

    def undecided(cover: Cover) -> Cover:
        boxes = cover[region]
        surely, possibly = increases(boxes)
        again = ~surely & possibly & (boxes[1, 0] > boxes[0, 0] * (1 + _MARGIN / 100))
        if again.any():  # where even single points fail, as by underflow, splitting cannot help
            corners = np.concatenate([*boxes[..., again]], axis=1)
            again[again] = increases(np.array([corners, corners]))[0].reshape(2, -1).any(axis=0)
        gaps.extend(boxes[:, 0, ~surely & ~again].T.tolist())
        return {region: boxes[..., again]}

    for left in subdivide({region: region.boxes()}, undecided, _most_boxes(formulas)).values():
        gaps.extend(left[:, 0].T.tolist())
    return [(low, high) for low, high in gaps]


def _crosses(formulas: _Terms[Expr], before: Region, after: Region, raised: bool, k: float) -> bool:
    """Whether no H gives χ a dip at the breakpoint between these."""
    edge = np.full((2, 1, 1), after.ranges[x][0])
    near, far = (_bounds(formulas, region, edge) for region in (before, after))
    if raised and (abs(far.b / near.b - 1) > _ROUNDING).hi.any():
        return False
    loss = k * before.enclosure(edge)(_LOSS).value
    left, right = (
        where(side.A == 0, Interval(_ENDLESS), (side.C + loss) / (side.A * side.b))
        for side in (near, far)
    )

    def jumps(sign: int, squared: Interval | float) -> Interval:
        jump = np.log(far.chi_0 / near.chi_0) - (far.b - near.b) * squared
        return sign * jump > _ROUNDING * (1 + near.b * abs(squared))

    lifts = jumps(1, 0) | jumps(1, left)  # χ falls to it for H² up to `left`
    drops = (jumps(-1, right) | jumps(-1, _ENDLESS)) & (right < _ENDLESS)
    return not (lifts | drops | (left > right + _ROUNDING * abs(right))).hi.any()


def prove(
    scheme: Scheme,
    stability: str,
    model: Model = POINT,
    *,
    raised: bool = False,
    decaying: bool = False,
) -> Proof | None:
    """The proof that covers most of the fitted range; None if there is none.

    It holds for every z if `raised`, and for every rate of decay if `decaying`.
    """
    if (formulas := terms(model)) is None or (raised and not is_mirrored(model)):
        return None
    sound = domain(scheme, stability)
    farthest = sound.end if sound.open_end else sound.end * (1 - _MARGIN)
    ends = max(1.0, sound.start * (1 + _MARGIN)), farthest
    windy = scheme.uses_wind or any(formula.has(u) for formula in formulas[1:])
    winds = {u: (min(WINDS), max(WINDS))} if windy else {}
    regions = [
        _region(model, span, {x: distances, **winds})
        for span, distances in stretches(scheme, stability, ends)
    ]
    clear, reached = [], ends[0]
    gaps = sorted(
        gap for region in regions for gap in _unsettled(formulas, region, raised, decaying)
    )
    for low, high in [*gaps, (ends[1], math.inf)]:
        if low > max(reached, scheme.fitted[0]) and reached < scheme.fitted[1]:
            clear.append((reached, low))
        reached = max(reached, high)
    if not clear:
        return None
    start, end = max(
        clear, key=lambda run: min(run[1], scheme.fitted[1]) / max(run[0], scheme.fitted[0])
    )
    rates = (0, _FASTEST) if decaying else (0,)
    breaks = [
        after.ranges[x][0]
        for before, after in pairwise(regions)
        if start < after.ranges[x][0] < end
        if windy or not all(_crosses(formulas, before, after, raised, k) for k in rates)
    ]
    return Proof(start, end, tuple(breaks), winds.get(u))
