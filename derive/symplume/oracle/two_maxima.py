"""Plume heights for which χ has two maxima: counterexamples, and hard cases for a search."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from sympy import Expr, besseli, besselk

from symplume.model.arrays import on_arrays
from symplume.model.symbols import H, sigma_y, sigma_z, x
from symplume.oracle.bound import Cover, Region, subdivide
from symplume.oracle.enclose import Enclosure
from symplume.oracle.intervals import Floats, Interval
from symplume.oracle.maxima import Problem
from symplume.oracle.search import symbols_of
from symplume.steps.stable import stable

HEIGHTS = np.array([float(f"{height:.2g}") for height in np.geomspace(2, 1000, 100)])
_STEP = 1 / 12  # in ln x
_MOST_CELLS, _NARROWEST = 8000, 1 + 2e-6


class TwoMaxima(NamedTuple):
    """χ is lower at `between` than at a point in each of the two ranges."""

    H: float
    near: tuple[float, float]
    between: float
    far: tuple[float, float]
    lead: float  # about ln(near maximum / far maximum)


def _grid(region: Region) -> Floats:
    """Closer wherever a local exponent may change fast, so that no narrow feature is passed."""
    low, high = region.ranges[x]
    even = np.geomspace(low, high, math.ceil(math.log(high / low) / _STEP / 2) + 2).clip(low, high)
    even[0] = min(math.nextafter(low, math.inf), high)  # a breakpoint belongs to the nearer piece
    grounded = replace(region, definitions={**region.definitions, H: 0})
    points = [even]

    def rough(cover: Cover) -> Cover:
        boxes = cover[grounded]
        cells, is_rough = Interval(*boxes[:, 0]), np.zeros(boxes.shape[2], bool)
        points.append(cells.lo)
        enclose = grounded.enclosure(boxes, gradients=True)
        for value, gradient in map(enclose, (sigma_y, sigma_z, region.formula)):
            if gradient is not None:
                exponent = cells * gradient[0] / value
                is_rough |= (value.lo > 1e-30) & (exponent.hi - exponent.lo >= 2 + abs(exponent.lo))
        return {grounded: boxes[..., is_rough & (cells.hi > cells.lo * _NARROWEST)]}

    subdivide({grounded: np.array([[even[:-1]], [even[1:]]])}, rough, _MOST_CELLS, halve=True)
    return np.unique(np.concatenate(points))


@lru_cache(maxsize=16)
def _in_doubles(chi: Expr) -> Callable[..., Floats]:
    return on_arrays(symbols_of(chi), stable(chi))


def _on_grid(problem: Problem, region: Region, distances: Floats, heights: Floats) -> Interval:
    """χ at every height and distance. Arb is too slow for so many Bessel functions."""
    sides = {x: Interval(distances), H: Interval(heights[:, None])}
    enclose, stated = Enclosure(region.definitions, sides, {}), problem.formula
    if not stated.has(besseli, besselk):
        return enclose(region.formula).value
    chi = _in_doubles(stated)(*(enclose(symbol).value.lo for symbol in symbols_of(stated)))
    return Interval(chi * (1 - 1e-6), chi * (1 + 1e-6))


def with_two_maxima(problem: Problem, heights: Floats = HEIGHTS) -> list[TwoMaxima]:
    """Of these heights, those for which two maxima are seen in the problem's wind.

    A dip is a grid point whose upper bound is below a lower bound on each side of it.
    """
    places, lows, highs = [], [], []
    for region in problem.regions():
        places.append(_grid(region))
        chi = _on_grid(problem, region, places[-1], heights)
        lows.append(np.broadcast_to(np.fmax(chi.lo, 0), (heights.size, places[-1].size)))
        highs.append(np.broadcast_to(chi.hi, lows[-1].shape))
    grid, low, high = map(np.hstack, (places, lows, highs))
    before = np.maximum.accumulate(low, axis=1)
    after = np.maximum.accumulate(low[:, ::-1], axis=1)[:, ::-1]
    rim = np.minimum(before, after)
    depth = np.where(rim > high * (1 + 1e-9), rim - high, 0)

    def around(index: int | np.intp) -> tuple[float, float]:
        return float(grid[max(index - 1, 0)]), float(grid[min(index + 1, grid.size - 1)])

    found = []
    for row in np.flatnonzero(depth.max(axis=1) > 0):
        dip = depth[row].argmax()
        near, far = low[row, :dip].argmax(), dip + low[row, dip:].argmax()
        lead = math.log(low[row, near] / low[row, far])
        found.append(
            TwoMaxima(float(heights[row]), around(near), float(grid[dip]), around(far), lead)
        )
    return found
