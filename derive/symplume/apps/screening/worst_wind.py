"""The critical wind speed in one stability class: a search around the search over distance.

The maximum over x is smooth in the wind, except where the lid, the downwash or the end of the rise
changes case. The grid has a point on each side of every such wind.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from symplume.apps.screening.method import Atmosphere, Distances, Stack, pick
from symplume.apps.screening.parabolic import maximise_on_grids
from symplume.apps.screening.worst_distance import worst_distance
from symplume_generated._support import Floats, Indices, Mask, Values
from symplume_generated.screen3 import LISTED_WINDS

_WIND_STEP = 0.25  # in ln u
_HALVINGS = 22
_PLUMES_AT_ONCE = 4096


class WorstWind(NamedTuple):
    chi: Floats  # for 1 g/s
    x: Floats
    u10: Floats
    H: Values


class SearchRange(NamedTuple):
    """Where each stack's maximum is sought: at the height z, from one distance to another."""

    z: Values
    nearest: Values
    farthest: Values

    @property
    def x_range(self) -> Distances:
        return self.nearest, self.farthest

    def take(self, rows: Indices) -> "SearchRange":
        return SearchRange(*(pick(value, rows) for value in self))


Conditions = Callable[[Stack, SearchRange, Floats], list[Mask]]


def _changes_of_case(
    conditions: Conditions, stack: Stack, receptors: SearchRange, grid: Floats
) -> tuple[Indices, Floats, Floats]:
    """By bisection: the stack, and ln u10 just below and just above, where a condition changes."""
    on_grid = np.array(conditions(stack, receptors, np.exp(grid)[:, None]))
    which, interval, rows = np.diff(on_grid, axis=1).nonzero()
    low, high, at_low = grid[interval], grid[interval + 1], on_grid[which, interval, rows]
    stack, receptors, each = stack.take(rows), receptors.take(rows), np.arange(rows.size)
    for _ in range(_HALVINGS if rows.size else 0):
        middle = (low + high) / 2
        unchanged = np.array(conditions(stack, receptors, np.exp(middle)))[which, each] == at_low
        low, high = np.where(unchanged, middle, low), np.where(unchanged, high, middle)
    return rows, low, high


def _wind_grids(air: Atmosphere, stack: Stack, receptors: SearchRange) -> tuple[Indices, Floats]:
    """The stack and the ln u10 of each point, in order: an even grid, and the changes of case."""

    def regimes(stack: Stack, receptors: SearchRange, u10: Floats) -> list[Mask]:
        return air.regimes(stack, u10, receptors.x_range)

    def crossings(stack: Stack, receptors: SearchRange, u10: Floats) -> list[Mask]:
        return air.crossings(stack, u10, receptors.nearest, receptors.z)

    count, top = np.size(stack.h_s), math.log(air.strongest_wind)
    even = np.linspace(0, top, math.ceil(top / _WIND_STEP) + 1)
    all_rows, all_points = [np.arange(count).repeat(even.size)], [np.tile(even, count)]
    for conditions in (regimes, crossings) if np.any(receptors.z) else (regimes,):
        rows, below, above = _changes_of_case(conditions, stack, receptors, even)
        all_rows += [rows, rows]
        all_points += [below, above]
    rows, points = np.concatenate(all_rows), np.concatenate(all_points)
    order = np.lexsort((points, rows))
    return rows[order], points[order]


def _snapped(values: Floats, low: Values, high: Values) -> Floats:
    """Undo the rounding that logarithms leave at the ends of a range."""
    return np.select([values < low * (1 + 1e-10), values > high * (1 - 1e-10)], [low, high], values)


def worst_wind(
    air: Atmosphere, stack: Stack, receptors: SearchRange, only_listed: bool
) -> WorstWind:
    """Each stack's worst case, in any wind or in only those that SCREEN3 lists."""

    def log_maximum(rows: Indices, log_u10: Floats, roughly: bool = False) -> Floats:
        found = np.empty(rows.size)
        for start in range(0, rows.size, _PLUMES_AT_ONCE):
            part = slice(start, start + _PLUMES_AT_ONCE)
            plume = air.plume(stack.take(rows[part]), np.exp(log_u10[part]))
            own, stacks = receptors.take(rows[part]), rows[part] if roughly else None
            _, found[part] = worst_distance(air, plume, own.z, own.x_range, stacks=stacks)
        return found

    if only_listed:
        count = np.size(stack.h_s)
        winds = np.array([wind for wind in LISTED_WINDS if wind <= air.strongest_wind])
        rows, grid = np.arange(count).repeat(winds.size), np.tile(np.log(winds), count)
        u10 = winds[log_maximum(rows, grid, roughly=True).reshape(count, -1).argmax(axis=1)]
    else:
        rows, grid = _wind_grids(air, stack, receptors)
        values = log_maximum(rows, grid, roughly=True)
        log_u10, _ = maximise_on_grids(log_maximum, rows, grid, values, iterations=3)
        u10 = _snapped(np.exp(log_u10), 1.0, air.strongest_wind)
    plume = air.plume(stack, u10)
    log_x, _ = worst_distance(air, plume, receptors.z, receptors.x_range, iterations=6)
    x = _snapped(np.exp(log_x), *receptors.x_range)
    return WorstWind(air.chi(plume, x, z=receptors.z), x, u10, plume.H)


def maximum_in_each_wind(
    air: Atmosphere, stack: Stack, receptors: SearchRange, u10: Floats
) -> Floats:
    """Of one stack that emits 1 g/s."""
    with np.errstate(all="ignore"):
        _, log_chi = worst_distance(air, air.plume(stack, u10), receptors.z, receptors.x_range)
    return np.exp(log_chi)
