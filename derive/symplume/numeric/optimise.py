"""A bracketed root finder and a global maximiser, for many functions of one variable at once.

Nothing here knows about plumes. The functions are numbered from 0, and are all given by one
callable `function(x, rows)`, where `rows` picks those to evaluate: an array of their numbers, or a
slice. It must broadcast, for x may be a column of grid points that all the rows share.

x is positive and may span many decades, so every derivative is taken by ln x.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from symplume.numeric.fast.backend import fused
from symplume_generated._support import Floats, Indices, Mask

Rows = Indices | slice
Function = Callable[[Floats, Rows], Floats]
FunctionAndSlope = Callable[[Floats, Rows], tuple[Floats, Floats]]

# A Newton step leaves an error of about its own square, so after this one x is exact to rounding.
LAST_STEP = 3e-8
TABLE_SIZE = 1 << 17  # the most values that are held at once, while a grid is scanned
_MOST_ITERATIONS, _MOST_NEWTON_STEPS = 120, 50
_TIE, _SAME_PLACE = 1e-14, 1e-10


def _newton_or_bisection(
    x: Floats, left: Floats, right: Floats, value: Floats, slope: Floats, tolerance: float
) -> tuple[Floats, Floats, Floats, Mask]:
    """The next x, the narrower bracket, and whether to go on."""
    left = np.where(value > 0, x, left)
    right = np.where(value > 0, right, x)
    step = -value / slope
    newton = x * (2 + step) / (2 - step)  # x exp(step), to third order
    is_inside = (newton > left) & (newton < right) & (np.abs(step) < 1.5)
    use_newton = is_inside | (np.abs(step) < 1e-13)
    x = np.where(use_newton, newton, np.sqrt(left) * np.sqrt(right))
    x = np.minimum(np.maximum(x, left), right)
    is_wide = right - left > 0.55 * tolerance * tolerance * right
    return x, left, right, np.where(use_newton, np.abs(step) > tolerance, is_wide)


def find_root(
    function: FunctionAndSlope,
    left: Floats,
    right: Floats,
    start: Floats | None = None,
    tolerance: float = LAST_STEP,
) -> Floats:
    """Where each function falls through zero. It must be positive at `left`, and not at `right`.

    This is Newton's method safeguarded by bisection. Each value narrows the bracket, and a step
    that would leave it is replaced by its midpoint. So it converges on a jump too, and a slope of
    NaN gives plain bisection. The relative error of the root is about `tolerance` squared.
    """
    roots = np.sqrt(left) * np.sqrt(right) if start is None else np.array(start)
    rows: Rows = slice(None)
    x, advance = roots, fused(_newton_or_bisection)
    for iteration in range(_MOST_ITERATIONS if roots.size else 0):
        value, slope = function(x, rows)
        if iteration >= _MOST_NEWTON_STEPS:  # on a steep exponential they creep, so bisect
            slope = slope * np.nan
        x, left, right, goes_on = advance(x, left, right, value, slope, tolerance)
        remaining = np.count_nonzero(goes_on)
        if remaining == 0:
            break
        if remaining <= goes_on.size // 2:  # dropping fewer would cost more than it saves
            roots[rows] = x
            kept = np.flatnonzero(goes_on)
            rows = kept if isinstance(rows, slice) else rows[kept]
            x, left, right = x[kept], left[kept], right[kept]
    roots[rows] = x
    return roots


def by_differences(function: Function, step: float = 1e-5) -> FunctionAndSlope:
    """A function with its slope by central differences, for `find_root`."""

    def with_slope(x: Floats, rows: Rows) -> tuple[Floats, Floats]:
        before, after = function(x * (1 - step), rows), function(x * (1 + step), rows)
        return function(x, rows), (after - before) / (2 * step)

    return with_slope


class Maximand(NamedTuple):
    """The functions to be maximised: their values, their slopes, and both derivatives."""

    value: Function
    slope: Function
    slope_and_curvature: FunctionAndSlope


class Candidates(NamedTuple):
    """Local maxima: the number of each one's function, its place and its value."""

    row: Indices
    x: Floats
    value: Floats

    @classmethod
    def joined(cls, parts: "list[Candidates]") -> "Candidates":
        if len(parts) == 1:
            return parts[0]
        return cls(
            np.concatenate([np.empty(0, np.intp), *(part.row for part in parts)]),
            np.concatenate([np.empty(0), *(part.x for part in parts)]),
            np.concatenate([np.empty(0), *(part.value for part in parts)]),
        )


def brackets(rising: Mask) -> tuple[Indices, Indices, Indices]:
    """The function and the two grid points around each local maximum, from the slopes' signs.

    `rising[i, j]` says whether function j rises at point i. An end of the grid is a local maximum
    if the function rises towards it, and is then both of the points.
    """
    points, count = rising.shape
    if (rising[1:] > rising[:-1]).any():
        padded = np.zeros((points + 2, count), bool)
        padded[0], padded[1:-1] = True, rising
        first_falling, row = np.divmod(np.flatnonzero(padded[:-1] > padded[1:]), count)
    else:  # none rises again after it has fallen, so each has just one
        first_falling, row = rising.sum(axis=0, dtype=np.int32).astype(np.intp), np.arange(count)
    return row, np.maximum(first_falling - 1, 0), np.minimum(first_falling, points - 1)


def is_one_each(row: Indices, count: int) -> bool:
    """Whether these are just the numbers of all the functions, in order."""
    return row.size == count and bool((row[1:] > row[:-1]).all())


def _false_position(left: Floats, right: Floats, left_slope: Floats, right_slope: Floats) -> Floats:
    """Where the chord crosses zero. Slopes may grow exponentially, so their logarithms are used."""
    above, below = np.log1p(np.abs(left_slope)), np.log1p(np.abs(right_slope))
    share = above / (above + below)
    share = np.where(share == share, np.minimum(np.maximum(share, 0.02), 0.98), 0.5)
    return left * np.exp(share * np.log(right / left))


def local_maxima(
    maximand: Maximand, grid: Floats, count: int, tolerance: float = LAST_STEP
) -> tuple[Indices, Floats]:
    """The function and the place of every local maximum, the grid's ends included.

    Each is bracketed by a change in the slope's sign, and is then the slope's root in its bracket.
    None is missed if no two neighbouring grid points have two stationary points between them.
    """
    found = []
    width = max(1, TABLE_SIZE // grid.size)
    for first in range(0, count, width):
        slopes = maximand.slope(grid[:, None], slice(first, first + width))
        slopes = np.ascontiguousarray(
            np.broadcast_to(slopes, (grid.size, min(width, count - first)))
        )
        row, left, right = brackets(slopes > 0)
        end_slopes = (slopes.take(point * slopes.shape[1] + row) for point in (left, right))
        found.append((row + first, grid.take(left), grid.take(right), *end_slopes))
    row, left_x, right_x, left_slope, right_slope = map(np.concatenate, zip(*found, strict=True))
    has_one_each = is_one_each(row, count)

    def slope_and_curvature(x: Floats, rows: Rows) -> tuple[Floats, Floats]:
        return maximand.slope_and_curvature(x, rows if has_one_each else row[rows])

    # An end of the grid is a bracket of no width, which is its own root.
    start = fused(_false_position)(left_x, right_x, left_slope, right_slope)
    return row, find_root(slope_and_curvature, left_x, right_x, start, tolerance)


def sharp_maxima(
    slope_and_curvature: FunctionAndSlope, grid: Floats, count: int, least_curvature: float
) -> tuple[Indices, Floats]:
    """The function and the place of local maxima that may be too narrow for `local_maxima`.

    A function that rises, falls and rises again between two grid points shows no change of sign.
    But the logarithm of a narrow bell is a parabola, whose flanks show from far away. So Newton's
    method starts from each point that is strongly concave, and is followed while it stays between
    that point's neighbours.
    """

    def newton_step(x: Floats, rows: Rows) -> Floats:
        slope, curvature = slope_and_curvature(x, rows)
        return fused(_step_if_concave)(x, slope, curvature, least_curvature)

    before, after = np.append(grid[0], grid[:-1]), np.append(grid[1:], grid[-1])
    width, starts = max(1, TABLE_SIZE // grid.size), []
    for first in range(0, count, width):
        table = newton_step(grid[:, None], slice(first, first + width))
        table = np.broadcast_to(table, (grid.size, min(width, count - first)))
        point, row = np.nonzero((before[:, None] < table) & (table < after[:, None]))
        starts.append((row + first, point, table[point, row]))
    row, point, x = map(np.concatenate, zip(*starts, strict=True))

    found = [(row[:0], x[:0])]
    for _ in range(_MOST_ITERATIONS // 3):
        if not x.size:
            break
        moved = newton_step(x, row)
        is_near = (before[point] < moved) & (moved < after[point])
        has_settled = is_near & (np.abs(moved - x) < _SAME_PLACE * x)
        found.append((row[has_settled], moved[has_settled]))
        goes_on = is_near & ~has_settled
        row, point, x = row[goes_on], point[goes_on], moved[goes_on]
    return distinct(*found)


def _step_if_concave(x: Floats, slope: Floats, curvature: Floats, least: float) -> Floats:
    return np.where(curvature < -least, x * np.exp(-slope / np.minimum(curvature, -least)), np.nan)


def distinct(*maxima: tuple[Indices, Floats]) -> tuple[Indices, Floats]:
    """Several lists of functions and places as one, in order and with none repeated."""
    row, x = map(np.concatenate, zip(*maxima, strict=True))
    order = np.lexsort((x, row))
    row, x = row[order], x[order]
    is_new = (np.diff(row, prepend=-1) > 0) | (np.diff(x, prepend=0) > _SAME_PLACE * x)
    return row[is_new], x[is_new]


def highest(candidates: Candidates, count: int) -> Indices:
    """The index of each function's highest candidate; -1 if it has none above minus infinity.

    Of candidates that tie to within rounding, the one at the least x is taken.
    """
    row, x, value = candidates
    if is_one_each(row, count):
        return np.where(value > -np.inf, row, -1)
    top, first = np.full(count, -np.inf), np.full(count, np.inf)
    np.fmax.at(top, row, value)
    best = top[row]
    ties = (value == best) | (best - value < _TIE * np.maximum(1, np.abs(best)))
    tied = np.flatnonzero(ties & (value > -np.inf))
    np.fmin.at(first, row[tied], x[tied])
    winners = tied[x[tied] == first[row[tied]]]
    index = np.full(count, -1)
    index[row[winners]] = winners
    return index


def chosen(values: Floats, index: Indices) -> Floats:
    """The values at what `highest` gives, with NaN where there is none."""
    return np.append(values, np.nan)[index]


def maximise(maximand: Maximand, grid: Floats, count: int) -> Floats:
    """Where each function is highest between the grid's ends; NaN if it is nowhere finite."""
    row, x = local_maxima(maximand, grid, count)
    return chosen(x, highest(Candidates(row, x, maximand.value(x, row)), count))
