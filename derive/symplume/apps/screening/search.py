"""The worst distance and wind in one class: a search over x inside a search over the wind.

The model is smooth except on lines that can be found: σz's joints, the ends of the gradual rise,
and the winds at which the lid, the downwash or the end of the rise changes case. Nodes are put
on all of them, so that `climb` only ever works between kinks.
"""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from symplume.apps.screening.climb import HIDDEN, Array, climb
from symplume.apps.screening.plume import Plume, Weather, under_lid
from symplume_generated._support import Real
from symplume_generated.iscst3 import risen_spreads
from symplume_generated.screen3 import LISTED_WINDS
from symplume_generated.unique_peak import growth

_WIND_STEP = 0.25  # in ln u
_NUDGE = 1e-12  # in ln x: puts a node on one side of a jump
_PLUMES = 4096  # at a time
_RISES = np.geomspace(1, 1e5, 64)  # m; a higher rise is searched from the first node
_FAR = 1e6  # m
_ANYWHERE = (1.0, 1e6)  # m; its grid serves plumes that each have a range of their own


class _Grid(NamedTuple):
    nodes: Array  # ln x
    x: Array
    ambient: Sequence[Array]  # the curves' own spreads
    gaps: Array


@lru_cache(maxsize=64)
def _grid(weather: Weather, low: float, high: float) -> _Grid:
    """A peak has the curvature N/nz of the derivation `unique_peak`, which sets the spacing."""
    nodes: list[float] = []
    for piece in weather.curve.pieces:
        first, last = max(piece.start, low), min(piece.end, high)
        if piece.start < last and first <= last:
            ends = math.log(first) + _NUDGE, math.log(last) - _NUDGE
            _, _, n_y, n_z, *drifts = weather.curve.evaluate("shape", np.exp(np.linspace(*ends, 8)))
            curvature = np.max(growth(n_y, n_z, *drifts) / np.maximum(n_z, 1e-9), initial=0.5)
            count = math.ceil(math.log(last / first) / math.sqrt(8 * HIDDEN / curvature))
            nodes += [*np.linspace(*ends, count + 1)]
    x = np.exp(nodes)
    ambient = np.broadcast_arrays(*weather.spreads(x))
    return _Grid(np.array(nodes), x, ambient, _gaps(np.array(nodes), ambient))


def _gaps(nodes: Array, ambient: Sequence[Array]) -> Array:
    """For each of `_RISES` and each node, how far off a plume must be for χ to grow up to there.

    By the peak condition, χ grows while (gap/σz)² > 1 + ny/nz. A rise that still goes on widens
    both spreads alike, and its own share of ny/nz is (σz/σy)².
    """
    sigma_y, sigma_z = risen_spreads.raw(*ambient, _RISES[:, None])
    n_y, n_z = (np.diff(np.log(spread), prepend=0) for spread in (sigma_y, sigma_z))
    ratio = np.maximum(np.where(n_z > 0, n_y / n_z, np.inf), (sigma_z / sigma_y) ** 2)
    is_cell = np.diff(nodes, prepend=np.inf) > 3 * _NUDGE
    gaps = np.where(is_cell, sigma_z * np.sqrt(1 + ratio), 0)
    gaps = np.maximum.accumulate(np.maximum.accumulate(gaps, axis=0), axis=1)
    return (_FAR * np.arange(_RISES.size)[:, None] + gaps.clip(max=_FAR - 1)).ravel()  # all sorted


def _window(weather: Weather, grid: _Grid, plume: Plume) -> tuple[Array, Array]:
    """The first and last node between which each peak lies.

    χ falls once σz exceeds the receptor's distance from the plume's image in the ground. Under a
    lid, the other images put that off by less than 30 %.
    """
    z = plume.z if weather.stable else under_lid(plume.z, plume.ceiling)
    depth = np.maximum.accumulate(grid.ambient[1])
    last = depth.searchsorted((plume.H + z) * (1 if weather.stable else 1.3)).clip(
        max=depth.size - 1
    )
    row, gap = _RISES.searchsorted(plume.rise), np.minimum(np.abs(plume.H - z), _FAR - 1)
    first = grid.gaps.searchsorted(_FAR * row + gap) - row * depth.size - 2  # a cell to spare
    return first.clip(0, last), last


def worst_distance(
    weather: Weather,
    plume: Plume,
    x_range: Sequence[Real],
    steps: int = 2,
    stacks: Array | None = None,
) -> tuple[Array, Array]:
    """ln x and ln χ at the peak of each plume; given their `stacks`, roughly for the low ones."""
    own_ranges = np.ndim(x_range[0]) > 0
    grid = _grid(weather, *(_ANYWHERE if own_ranges else x_range))
    first, last = _window(weather, grid, plume)
    if own_ranges:
        ends = grid.x.searchsorted(x_range[0]) - 1, grid.x.searchsorted(x_range[1])
        first, last = np.clip([first, last], *np.clip(ends, 0, grid.x.size - 1))
    *stops, final = np.log(weather.kinks(plume))
    kinks = np.array([*stops, final - _NUDGE, final + _NUDGE])
    inside = (grid.nodes[first] < kinks) & (kinks < grid.nodes[last])
    inside[:-2] &= kinks[:-2] != final
    rows, which = inside.T.nonzero()
    kinks = kinks[which, rows]
    kinks = kinks[(rows + 1j * kinks).argsort(kind="stable")]  # by row, then by place

    # Each plume's run of the grid, with its kinks put in their places.
    counts = last - first + 1
    offsets = counts.cumsum() - 1 - last
    columns = np.insert(
        np.arange(counts.sum()) - offsets.repeat(counts),
        offsets[rows] + grid.nodes.searchsorted(kinks),
        grid.nodes.size + np.arange(rows.size),
    )
    owners, x = np.arange(first.size).repeat(counts + inside.sum(axis=0)), np.exp(kinks)
    extra = np.broadcast_arrays(kinks, x, *weather.spreads(x))
    nodes, x, *ambient = (
        np.concatenate(pair)[columns]
        for pair in zip((*grid[:2], *grid.ambient), extra, strict=True)
    )
    if own_ranges:  # a node outside its range moves to the end of it
        x = x.clip(*(end[owners] for end in x_range))
        nodes, ambient = np.log(x), [*weather.spreads(x)]
    return climb(
        lambda rows, log_x: weather.log_chi(plume, rows, np.exp(log_x)),
        owners,
        nodes,
        weather.log_chi(plume, owners, x, ambient),
        steps,
        stacks,
    )


def _some(columns: Sequence[Real], rows: Array | slice) -> list[Real]:
    return [column[rows] if np.ndim(column) else column for column in columns]


def _wind_nodes(
    weather: Weather, stack: Sequence[Array], x_range: Sequence[Real]
) -> tuple[Array, Array]:
    """Owners and nodes in ln u10: an even grid, and both sides of every change of case."""
    count, top = stack[0].size, math.log(weather.strongest_wind)
    grid = np.linspace(0, top, math.ceil(top / _WIND_STEP) + 1)
    owners, nodes = [np.arange(count).repeat(grid.size)], [np.tile(grid, count)]

    def bisect(conditions: Callable[[Sequence[Array], Array, Any], list[Array]]) -> None:
        flags = np.array(conditions(stack, np.exp(grid)[:, None], x_range))
        which, cell, rows = np.diff(flags, axis=1).nonzero()
        low, high, before = grid[cell], grid[cell + 1], flags[which, cell, rows]
        own, ends, each = _some(stack, rows), _some(x_range, rows), np.arange(rows.size)
        for _ in range(22 if rows.size else 0):
            middle = (low + high) / 2
            same = np.array(conditions(own, np.exp(middle), ends))[which, each] == before
            low, high = np.where(same, middle, low), np.where(same, high, middle)
        owners.extend([rows, rows])
        nodes.extend([low, high])

    bisect(weather.switches)
    if np.any(stack[5:]):  # a raised receptor
        bisect(weather.passes)
    rows, winds = np.concatenate(owners), np.concatenate(nodes)
    order = (rows * (top + 1) + winds).argsort(kind="stable")
    return rows[order], winds[order]


def worst_weather(
    weather: Weather, stack: Sequence[Array], x_range: Sequence[Real], listed: bool
) -> list[Array]:
    """χ of a unit source, x, u10 and H at the worst case of each stack."""

    def plume_in(rows: Array | slice, u10: Array) -> Plume:
        return weather.plume(_some(stack, rows), u10)

    def peak_in(rows: Array, log_wind: Array, ranking: bool = False) -> Array:
        found = np.empty(rows.size)
        for part in (slice(start, start + _PLUMES) for start in range(0, rows.size, _PLUMES)):
            plume, stacks = plume_in(rows[part], np.exp(log_wind[part])), rows[part]
            ends = _some(x_range, stacks)
            found[part] = worst_distance(weather, plume, ends, 2, stacks if ranking else None)[1]
        return found

    rank = partial(peak_in, ranking=True)
    count = stack[0].size
    if listed:
        winds = np.array([wind for wind in LISTED_WINDS if wind <= weather.strongest_wind])
        peaks = rank(np.arange(count).repeat(winds.size), np.tile(np.log(winds), count))
        u10 = winds[peaks.reshape(count, -1).argmax(axis=1)]
    else:
        owners, nodes = _wind_nodes(weather, stack, x_range)
        log_wind, _ = climb(peak_in, owners, nodes, rank(owners, nodes), steps=3)
        u10 = _snapped(np.exp(log_wind), 1.0, weather.strongest_wind)
    plume = plume_in(slice(None), u10)
    x = _snapped(np.exp(worst_distance(weather, plume, x_range, steps=6)[0]), *x_range)
    return [weather.chi(plume, x), x, u10, plume.H]


def peak_against_wind(
    weather: Weather, stack: Sequence[Real], u10: Array, x_range: Sequence[Real]
) -> Array:
    """The peak χ of one unit source in each wind."""
    with np.errstate(all="ignore"):
        return np.exp(worst_distance(weather, weather.plume(stack, u10), x_range)[1])


def _snapped(values: Array, low: Real, high: Real) -> Array:
    """Undo the rounding that logarithms leave at the ends of a range."""
    return np.where(
        values < low * (1 + 1e-10), low, np.where(values > high * (1 - 1e-10), high, values)
    )
