"""The worst distance and wind in one class: a search over x inside a search over the wind.

The model is smooth except on lines that can be found: σz's joints, the ends of the gradual rise,
and the winds at which the lid, the downwash or the end of the rise changes case. Nodes are put
on all of them, so that `climb` only ever works between kinks.
"""

import math
from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from symplume.numeric.schemes import pick
from symplume.screening.climb import Array, climb
from symplume.screening.plume import Plume, Weather
from symplume_generated._support import Real
from symplume_generated.screen3 import LISTED_WINDS
from symplume_generated.unique_peak import growth

_HIDDEN = 0.02  # in ln χ: the most that a peak may stand above the nodes on either side
_MARGIN = 2 * _HIDDEN
_WIND_STEP = 0.25  # in ln u
_NUDGE = 1e-12  # in ln x: puts a node on one side of a jump
_TABLE_SIZE = 32_768


@lru_cache(maxsize=64)
def _distances(weather: Weather, low: float, high: float) -> tuple[Array, Sequence[Real]]:
    """Nodes in ln x, and the curves' spreads on them.

    A peak at x has the curvature N/nz of the derivation `unique_peak`, which sets the spacing.
    """
    nodes: list[float] = []
    for piece in weather.curve.pieces:
        first, last = max(piece.start, low), min(piece.end, high)
        if piece.start < last and first <= last:
            _, _, n_y, n_z, *drifts = piece.form.shape(
                np.geomspace(first, last, 8), *piece.coefficients
            )
            curvature = np.max(growth(n_y, n_z, *drifts) / np.maximum(n_z, 1e-9), initial=0.5)
            count = math.ceil(math.log(last / first) / math.sqrt(8 * _HIDDEN / curvature))
            nodes += [*np.linspace(math.log(first) + _NUDGE, math.log(last) - _NUDGE, count + 1)]
    return np.array(nodes), weather.curve.evaluate("sigma", np.exp(nodes))


def _logarithm(chi: Array) -> Array:
    return np.log(np.maximum(chi, 1e-300))


def _some(plume: Plume, rows: object) -> Plume:
    return Plume(*(pick(value, rows) for value in plume))


def worst_distance(
    weather: Weather, plume: Plume, x_range: tuple[float, float], steps: int = 2
) -> tuple[Array, Array]:
    """ln x and ln χ at the peak of each plume."""
    grid, ambient = _distances(weather, *x_range)
    stop_b, stop_m = weather.stops(plume)
    final = np.log(plume.x_final)
    kinks = np.stack(
        [
            np.log(np.fmin(stop_b, plume.x_b)),
            np.log(np.fmin(stop_m, plume.x_m)),
            final - _NUDGE,
            final + _NUDGE,
        ],
        1,
    )
    kinks = kinks.clip(grid[0], grid[-1])

    count, width = final.size, grid.size + kinks.shape[1]
    nodes, values = np.empty((2, count, width))
    nodes[:, : grid.size], nodes[:, grid.size :] = grid, kinks
    size, x = _TABLE_SIZE // grid.size, np.exp(grid)
    for start in range(0, count, size):
        rows = slice(start, start + size)
        values[rows, : grid.size] = weather.chi(_some(plume, (rows, None)), x, ambient)
    values[:, grid.size :] = weather.chi(plume, np.exp(kinks.T)).T

    order = (
        nodes.argsort(axis=1, kind="stable") + np.arange(0, nodes.size, width)[:, None]
    ).ravel()
    return climb(
        lambda rows, t: _logarithm(weather.chi(_some(plume, rows), np.exp(t))),
        np.arange(count).repeat(width),
        nodes.take(order),
        _logarithm(values.take(order)),
        _MARGIN,
        steps,
    )


def _wind_nodes(
    weather: Weather, stack: Sequence[Array], x_range: tuple[float, float]
) -> tuple[Array, Array]:
    """Owners and nodes in ln u10: an even grid, and both sides of every switch."""
    count, top = stack[0].size, math.log(weather.strongest_wind)
    grid = np.linspace(0, top, math.ceil(top / _WIND_STEP) + 1)
    flags = np.array(
        np.broadcast_arrays(
            *weather.switches([value[:, None] for value in stack], np.exp(grid), x_range)
        )
    )
    which, rows, cell = (flags[..., 1:] != flags[..., :-1]).nonzero()
    low, high, before = grid[cell], grid[cell + 1], flags[which, rows, cell]
    own = [value[rows] for value in stack]
    for _ in range(22 if rows.size else 0):
        middle = (low + high) / 2
        same = np.choose(which, weather.switches(own, np.exp(middle), x_range)) == before
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    owners = np.concatenate([np.arange(count).repeat(grid.size), rows, rows])
    nodes = np.concatenate([np.tile(grid, count), low, high])
    order = np.lexsort((nodes, owners))
    return owners[order], nodes[order]


def worst_weather(
    weather: Weather, stack: Sequence[Array], x_range: tuple[float, float], listed: bool
) -> list[Array]:
    """χ of a unit source, x, u10 and H at the worst case of each stack."""

    def plume_in(rows: Array | slice, u10: Array) -> Plume:
        return weather.plume([value[rows] for value in stack], u10)

    def peak_in(rows: Array, log_wind: Array) -> Array:
        return worst_distance(weather, plume_in(rows, np.exp(log_wind)), x_range)[1]

    count = stack[0].size
    if listed:
        winds = np.array([wind for wind in LISTED_WINDS if wind <= weather.strongest_wind])
        peaks = peak_in(np.arange(count).repeat(winds.size), np.tile(np.log(winds), count))
        u10 = winds[peaks.reshape(count, -1).argmax(axis=1)]
    else:
        owners, nodes = _wind_nodes(weather, stack, x_range)
        log_wind, _ = climb(peak_in, owners, nodes, peak_in(owners, nodes), _MARGIN, steps=3)
        u10 = _snapped(np.exp(log_wind), 1.0, weather.strongest_wind)
    plume = plume_in(slice(None), u10)
    x = _snapped(np.exp(worst_distance(weather, plume, x_range, steps=6)[0]), *x_range)
    return [weather.chi(plume, x), x, u10, plume.H]


def peak_against_wind(
    weather: Weather, stack: Sequence[Real], u10: Array, x_range: tuple[float, float]
) -> Array:
    """The peak χ of one unit source in each wind."""
    with np.errstate(all="ignore"):
        return np.exp(worst_distance(weather, weather.plume(stack, u10), x_range)[1])


def _snapped(values: Array, low: float, high: float) -> Array:
    """Undo the rounding that logarithms leave at the ends of a range."""
    return np.where(
        values < low * (1 + 1e-10), low, np.where(values > high * (1 - 1e-10), high, values)
    )
