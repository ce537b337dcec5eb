"""The distance of the maximum, for many plumes in one stability class.

χ is smooth in x except at the breakpoints of σz and where the gradual rise ends. The grid has a
point at each of those, so that the parabolas only ever work between kinks.
"""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from symplume.apps.screening.method import Atmosphere, Distances, StackPlume, pick
from symplume.apps.screening.parabolic import HIDDEN, maximise_on_grids
from symplume_generated import screen3
from symplume_generated._support import Floats, Indices, Values
from symplume_generated.iscst3 import risen_spreads

_NUDGE = 1e-12  # in ln x: puts a grid point on one side of a jump
_RISES = np.geomspace(1, 1e5, 64)  # m; a higher rise is searched from the first grid point
_FAR = 1e6  # m; more than any height
_WIDEST_RANGE = (1.0, 1e6)  # m; its grid serves plumes that each have a range of their own
_DELAY_BY_LID = 1.3  # the images in a lid put off the fall of χ by less than this, in σz


class _DistanceGrid(NamedTuple):
    log_x: Floats
    x: Floats
    ambient_y: Floats
    ambient_z: Floats
    # The rows of `_least_offsets`, each raised by _FAR over the last, so that all is sorted.
    offsets: Floats


@lru_cache(maxsize=64)
def _grid(air: Atmosphere, low: float, high: float) -> _DistanceGrid:
    """A parabola of curvature k rises k h²/8 between points h apart: that sets the spacing."""
    points: list[float] = []
    for piece in air.curve.pieces:
        first, last = max(piece.start, low), min(piece.end, high)
        if piece.start < last and first <= last:
            ends = math.log(first) + _NUDGE, math.log(last) - _NUDGE
            _, _, n_y, n_z, *drifts = air.curve.evaluate("shape", np.exp(np.linspace(*ends, 8)))
            curvatures = screen3.peak_curvature(n_y, np.maximum(n_z, 1e-9), *drifts)
            spacing = math.sqrt(8 * HIDDEN / np.max(curvatures, initial=0.5))
            points.extend(np.linspace(*ends, math.ceil(math.log(last / first) / spacing) + 1))
    log_x = np.array(points)
    ambient_y, ambient_z = np.broadcast_arrays(*air.ambient_spreads(np.exp(log_x)))
    offsets = _least_offsets(log_x, ambient_y, ambient_z).clip(max=_FAR - 1)
    offsets += _FAR * np.arange(_RISES.size)[:, None]
    return _DistanceGrid(log_x, np.exp(log_x), ambient_y, ambient_z, offsets.ravel())


def _least_offsets(log_x: Floats, ambient_y: Floats, ambient_z: Floats) -> Floats:
    """How far above or below a receptor a plume must be, for χ to grow up to a grid point.

    There is a row for each of `_RISES`, and a column for each point.
    """
    sigma_y, sigma_z = risen_spreads.raw(ambient_y, ambient_z, _RISES[:, None])
    # Only the ratio of the local exponents matters, so differences stand for them.
    n_y, n_z = (np.diff(np.log(spread), prepend=0) for spread in (sigma_y, sigma_z))
    by_curves, by_rise = screen3.peaking_heights.raw(sigma_y, sigma_z, n_y, n_z)
    offsets = np.maximum(np.where(n_z > 0, by_curves, np.inf), by_rise)
    is_across_jump = np.diff(log_x, prepend=np.inf) <= 3 * _NUDGE
    offsets[:, is_across_jump] = 0
    return np.maximum.accumulate(np.maximum.accumulate(offsets, axis=0), axis=1)


def _window(
    air: Atmosphere, grid: _DistanceGrid, plume: StackPlume, z: Values
) -> tuple[Indices, Indices]:
    """The first and the last grid point between which each plume's maximum lies.

    χ falls once σz exceeds the receptor's distance from the plume's image in the ground.
    """
    if air.stable:
        falling_from = plume.H + z
    else:
        z = screen3.folded_height.raw(z, plume.h_mix)
        falling_from = (plume.H + z) * _DELAY_BY_LID
    count = grid.x.size
    last = np.searchsorted(np.maximum.accumulate(grid.ambient_z), falling_from).clip(max=count - 1)
    row = np.searchsorted(_RISES, plume.rise)
    offset = np.minimum(np.abs(plume.H - z), _FAR - 1)
    still_growing = grid.offsets.searchsorted(_FAR * row + offset) - row * count - 1
    return (still_growing - 1).clip(0, last), last  # with an interval to spare


def _kinks(
    air: Atmosphere, plume: StackPlume, nearest: Floats, farthest: Floats
) -> tuple[Indices, Floats]:
    """The plume and the ln x of each end of a rise within these ln x, in order."""
    stops, final = np.log(air.ends_of_rise(plume)), np.log(plume.x_final)
    kinks = np.array([*stops, final - _NUDGE, final + _NUDGE])
    is_inside = (nearest < kinks) & (kinks < farthest)
    is_inside[: len(stops)] &= stops != final
    rows, which = is_inside.T.nonzero()
    log_x = kinks[which, rows]
    return rows, log_x[np.lexsort((log_x, rows))]


def worst_distance(
    air: Atmosphere,
    plume: StackPlume,
    z: Values,
    x_range: Distances,
    iterations: int = 2,
    stacks: Indices | None = None,
) -> tuple[Floats, Floats]:
    """ln x and ln χ at the maximum of each plume.

    If `stacks` says whose each plume is, those far below their stack's worst are found roughly.
    """
    has_own_ranges = np.ndim(x_range[0]) > 0
    grid = _grid(air, *(_WIDEST_RANGE if has_own_ranges else map(float, x_range)))
    first, last = _window(air, grid, plume, z)
    if has_own_ranges:
        ends = np.searchsorted(grid.x, x_range[0]) - 1, np.searchsorted(grid.x, x_range[1])
        first, last = np.clip([first, last], *np.clip(ends, 0, grid.x.size - 1))
    kink_rows, log_kinks = _kinks(air, plume, grid.log_x[first], grid.log_x[last])

    # The plumes' windows are laid end to end, and the kinks are inserted in their places.
    # `points` indexes the grid, and past the grid's end the kinks.
    counts = last - first + 1
    shifts = counts.cumsum() - 1 - last  # from a place in the grid to that in the whole
    points = np.insert(
        np.arange(counts.sum()) - shifts.repeat(counts),
        shifts[kink_rows] + grid.log_x.searchsorted(log_kinks),
        grid.x.size + np.arange(kink_rows.size),
    )
    rows = np.arange(first.size).repeat(counts + np.bincount(kink_rows, minlength=first.size))

    def at_points(on_grid: Floats, at_kinks: Values) -> Floats:
        return np.concatenate([on_grid, np.broadcast_to(at_kinks, log_kinks.shape)])[points]

    kinks = np.exp(log_kinks)
    x = at_points(grid.x, kinks)
    if has_own_ranges:  # a point outside its range moves to the end of it
        x = x.clip(pick(x_range[0], rows), pick(x_range[1], rows))
        log_x, ambient = np.log(x), air.ambient_spreads(x)
    else:
        log_x = at_points(grid.log_x, log_kinks)
        kinks_y, kinks_z = air.ambient_spreads(kinks)
        ambient = at_points(grid.ambient_y, kinks_y), at_points(grid.ambient_z, kinks_z)

    def log_chi(rows: Indices, log_x: Floats) -> Floats:
        return air.log_chi(plume, z, rows, np.exp(log_x))

    values = air.log_chi(plume, z, rows, x, ambient)
    return maximise_on_grids(log_chi, rows, log_x, values, iterations, stacks)
