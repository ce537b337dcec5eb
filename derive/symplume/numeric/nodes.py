"""Where the search looks: distances chosen from interval bounds on the curves.

Cells are halved until the bounds show that the local exponents hardly change inside any, so that a
narrow feature of a curve gets nodes of its own. Each sign change of the peak condition's growth is
a node, so between two nodes the plain peak has at most one stationary point.
"""

import math
from collections.abc import Callable, Iterator
from functools import lru_cache
from itertools import product
from typing import Any

import numpy as np

from symplume.numeric.formulas import Case, formula, of_form, on_piece
from symplume.numeric.schemes import ANY_LAW
from symplume.oracle.intervals import Interval, interval
from symplume_generated._support import Curve, Piece, Real
from symplume_generated.unique_peak import growth

_FIRST_CELL, _HALVINGS, _MOST_SPLIT = 1 / 16, 24, 1000
_FAR = 1e7  # m; no real plume is beyond
_SPACING = 0.25  # of the nodes, in ln σz
WINDS = (0.1, 0.3, 1.0, 3.0, 10.0, 30.0)  # m/s; curves that depend on u are bounded in each
_SHAPE = ("sigma_z", "n_y", "n_z", "kappa_y", "kappa_z")


def stretch(curve: Curve, piece: Piece) -> tuple[float, float]:
    """The part of one piece that lies in the curve's domain."""
    return max(math.nextafter(piece.start, math.inf), curve.start), min(piece.end, curve.end)


def _shape(piece: Piece, case: Case) -> Any:
    return formula(of_form(piece.form, "shape"), *_SHAPE).plain(on_piece(piece, case))


def vagueness(bound: Interval) -> np.ndarray:
    """Above 1, a slope may change too much inside its cell."""
    width = 4 * (bound.hi - bound.lo) / (1 + np.minimum(abs(bound.lo), abs(bound.hi)))
    return np.nan_to_num(width, nan=np.inf)


def subdivided(first: float, last: float, vague: Callable[[Interval], Any]) -> np.ndarray:
    """The ends of cells, halved until none is vague; if too many are, the vaguest go first."""
    ends = [np.geomspace(first, last, 2 + int(math.log(last / first) / _FIRST_CELL))]
    left, right = ends[0][:-1], ends[0][1:]
    for _ in range(_HALVINGS):
        score = np.broadcast_to(vague(Interval(left, right)), left.shape)
        if not (count := min(np.count_nonzero(score > 1), _MOST_SPLIT)):
            break
        chosen = np.lexsort((left, -score))[:count]
        left, right = left[chosen], right[chosen]
        ends.append(middle := np.sqrt(left * right))
        left, right = np.concatenate([left, middle]), np.concatenate([middle, right])
    return np.sort(np.concatenate(ends))


@lru_cache(maxsize=1024)
def resolved(curve: Curve, piece: Piece, u: float = 1.0) -> np.ndarray:
    """The ends of cells in which the curves have no more detail."""

    def vague(x: Interval) -> np.ndarray:
        _, *local = map(interval, _shape(piece, {"x": x, "u": u}))
        sign = interval(growth.raw(*local))
        score = sum(map(vagueness, local[:2]))
        is_vague = (sign.lo < -1e-2) & (sign.hi > 1e-2)
        for bound in local:
            is_vague = is_vague | (vagueness(bound) > 1)
        return np.where(is_vague, 2 + np.where(x.lo < _FAR, score, 0), 0)

    return subdivided(*stretch(curve, piece), vague)


def shrinking(curve: Curve, first: float, last: float) -> Iterator[tuple[str, float]]:
    """Each spread that shrinks between these distances, however briefly, and where."""
    for piece, u in product(curve.pieces, WINDS[2:4] if curve.uses_wind else (1.0,)):
        if piece.start < last and first < piece.end:
            with np.errstate(all="ignore"):
                x = resolved(curve, piece, u)
                exponents = _shape(piece, {"x": x, "u": u})[1:3]
            for spread, n in zip(("sigma_y", "sigma_z"), exponents, strict=True):
                if (found := x[(n < -1e-6) & (first <= x) & (x <= last)]).size:
                    yield spread, found[0]


def _thinned(piece: Piece, x: np.ndarray, u: float) -> np.ndarray:
    """Nodes at even steps of the curves' own change; fewer where no real plume is."""
    sigma_z, *local = np.broadcast_arrays(*_shape(piece, {"x": x, "u": u}), x)[:-1]
    changes = (np.log(sigma_z), np.log(x) / 4, *(2 * np.arcsinh(n) for n in local[:2]))
    usual = (sigma_z < 3e4) & (x < _FAR)
    length = np.nan_to_num(sum(abs(np.diff(part)) for part in changes), posinf=1)
    count = np.cumsum(length * np.where(usual[1:], 1, 0.25)) // _SPACING
    rising = growth.raw(*local) > 0
    turns = np.diff(rising)
    keep = np.append(True, (np.diff(count, prepend=0) > 0) | turns) | np.append(turns, True)
    return x[keep]


@lru_cache(maxsize=1024)
def _all_nodes(curve: Curve, piece: Piece) -> np.ndarray:
    if curve is ANY_LAW:  # it has no detail, and any scale
        parts = ((-346, -8, 4), (-8, 0, 0.25), (0, 17, 0.125), (17, 35, 0.5), (35, 346, 4))
        return np.exp(np.concatenate([np.arange(*part) for part in parts]))
    with np.errstate(all="ignore"):
        winds = WINDS if curve.uses_wind else (1.0,)
        return np.sort(
            np.concatenate([_thinned(piece, resolved(curve, piece, u), u) for u in winds])
        )


def nodes(curve: Curve, piece: Piece, first: Real, last: Real) -> np.ndarray:
    """Distances that span every element's stretch of the piece."""
    least, most = np.fmin.reduce(first, None), np.fmax.reduce(last, None)
    every = _all_nodes(curve, piece)
    return np.concatenate([[least], every[(least < every) & (every < most)], [most]])
