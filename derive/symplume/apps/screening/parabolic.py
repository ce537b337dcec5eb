"""Successive parabolic interpolation (Brent, 1973, ch. 5), for many functions at once.

The screening method is made of cases and caps, so it has no derivative for Newton's method. This
search needs values alone. It assumes that each function is smooth between the points of its grid,
and that they are so close that no maximum stands more than `HIDDEN` above its neighbours.
"""

from collections.abc import Callable

import numpy as np

from symplume.numeric.fast.backend import fused
from symplume_generated._support import Floats, Indices, Mask

HIDDEN = 0.02
_MARGIN = 2 * HIDDEN  # for safety
_FAR_BELOW = 8 * HIDDEN
_NARROWEST = 1e-7


def _may_hold_maximum(
    left: Floats, right: Floats, f_left: Floats, f_right: Floats, best: Floats
) -> Mask:
    """Whether an interval could hold a value above `best`.

    An interval with level ends hides at most `_MARGIN`. That bounds the curvature, so the more its
    ends differ, the less it can hide. The intervals beside the best point always count, since the
    curvature is greater in a plume's far tail.
    """
    share = np.maximum(1 - np.abs(f_left - f_right) / (4 * _MARGIN), 0)
    highest = np.maximum(f_left, f_right) + _MARGIN * share * share
    return (highest >= best) & (right - left > _NARROWEST)


def _vertex(
    a: Floats, b: Floats, c: Floats, f_a: Floats, f_b: Floats, f_c: Floats, best: Floats
) -> tuple[Floats, Mask]:
    """The top of the parabola through a < b < c, and whether it is worth evaluating."""
    slope, width = (f_b - f_a) / (b - a), c - a
    curvature = ((f_c - f_b) / (c - b) - slope) / width
    vertex = (a + b - slope / curvature) / 2
    # The parabola is not exact, so a vertex just outside the interval may stand for one inside.
    is_near = (curvature < 0) & (vertex > a - width / 8) & (vertex < c + width / 8)
    vertex = np.minimum(np.maximum(vertex, a + width / 50), c - width / 50)
    predicted = f_a + (vertex - a) * (slope + curvature * (vertex - b))
    return vertex, is_near & (predicted > best - _MARGIN / 8) & (np.abs(vertex - b) > 1e-6)


def _narrowed(
    a: Floats, b: Floats, c: Floats, f_a: Floats, f_b: Floats, f_c: Floats, x: Floats, f_x: Floats
) -> tuple[Floats, ...]:
    """Of a, b, c and a new point x, the three that bracket the highest; then their values."""
    low, high = np.minimum(x, b), np.maximum(x, b)
    f_low, f_high = np.where(x < b, f_x, f_b), np.where(x < b, f_b, f_x)
    keep_left = np.maximum(f_a, f_low) > np.maximum(f_high, f_c)
    return (
        np.where(keep_left, a, low),
        np.where(keep_left, low, high),
        np.where(keep_left, high, c),
        np.where(keep_left, f_a, f_low),
        np.where(keep_left, f_low, f_high),
        np.where(keep_left, f_high, f_c),
    )


def _highest_by_group(groups: Indices, values: Floats) -> Floats:
    highest = np.full(groups[-1] + 1, -np.inf)
    np.maximum.at(highest, groups, values)
    return highest


def maximise_on_grids(
    function: Callable[[Indices, Floats], Floats],
    rows: Indices,
    grid: Floats,
    values: Floats,
    iterations: int,
    groups: Indices | None = None,
) -> tuple[Floats, Floats]:
    """The place and the value of each function's maximum.

    The functions are numbered from 0, and `function(rows, points)` evaluates them. All their grids
    stand one after another in `grid`, with the function's number in `rows` and its value in
    `values`. If only the best of each of the `groups` of functions matters, one that is far below
    its group's best is not refined.
    """
    best = _highest_by_group(rows, values)
    place = np.empty(best.size)
    highest_points = np.flatnonzero(values == best[rows])[::-1]  # so that the first of a tie stays
    place[rows[highest_points]] = grid[highest_points]

    to_beat = best
    if groups is not None:
        to_beat = np.maximum(best, _highest_by_group(groups, best)[groups] - _FAR_BELOW)
    is_open = fused(_may_hold_maximum)(
        grid[:-1], grid[1:], values[:-1], values[1:], to_beat[rows[1:]]
    )
    intervals = np.flatnonzero(is_open & (rows[1:] == rows[:-1]))
    if not intervals.size:
        return place, best

    def evaluate_and_keep_best(rows: Indices, points: Floats) -> Floats:
        found = function(rows, points)
        np.maximum.at(best, rows, found)
        winners = np.flatnonzero(found == best[rows])
        place[rows[winners]] = points[winners]
        return found

    rows, left, right = rows[intervals], grid[intervals], grid[intervals + 1]
    middle = (left + right) / 2
    f_middle = evaluate_and_keep_best(rows, middle)
    bracket: tuple[Floats, ...]
    bracket = (left, middle, right, values[intervals], f_middle, values[intervals + 1])
    for iteration in range(iterations):
        vertex, is_hopeful = fused(_vertex)(*bracket, best[rows])
        kept = np.flatnonzero(is_hopeful)
        if not kept.size:
            break
        rows, vertex = rows[kept], vertex[kept]
        f_vertex = evaluate_and_keep_best(rows, vertex)
        if iteration < iterations - 1:
            bracket = fused(_narrowed)(*(part[kept] for part in bracket), vertex, f_vertex)
    return place, best
