"""Plume heights for which χ has two maxima: counterexamples, and hard cases for a search."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from symplume.model.symbols import H, sigma_y, sigma_z, x
from symplume.oracle.bound import Region
from symplume.oracle.enclose import Enclosure
from symplume.oracle.intervals import Interval
from symplume.oracle.maxima import Problem

HEIGHTS = np.array([float(f"{height:.2g}") for height in np.geomspace(2, 1000, 100)])
_STEP = 1 / 12  # in ln x
_MOST_NODES = 3000


class Double(NamedTuple):
    """Intervals show χ to be lower at `between` than at a point in each of the two ranges."""

    H: float
    near: tuple[float, float]
    between: float
    far: tuple[float, float]
    lead: float  # about ln(near maximum / far maximum)


def _nodes(region: Region) -> np.ndarray:
    """Closer wherever a local exponent may change fast, so that no narrow feature is passed."""
    low, high = region.ranges[x]
    nodes = np.geomspace(low, high, math.ceil(math.log(high / low) / _STEP) + 2).clip(low, high)
    nodes[0] = min(math.nextafter(low, math.inf), high)  # a joint belongs to the nearer piece
    grounded = replace(region, definitions={**region.definitions, H: 0})
    for _ in range(16):
        cells, rough = Interval(nodes[:-1], nodes[1:]), np.zeros(nodes.size - 1, bool)
        enclose = grounded.enclosure(np.array([[cells.lo], [cells.hi]]), gradients=True)
        for value, gradient in map(enclose, (sigma_y, sigma_z, region.formula)):
            if gradient is not None:
                exponent = cells * gradient[0] / value
                rough |= (value.lo > 1e-30) & (exponent.hi - exponent.lo >= 2 + abs(exponent.lo))
        if not 0 < rough.sum() < _MOST_NODES - nodes.size:
            break
        nodes = np.union1d(nodes, np.sqrt(cells.lo * cells.hi)[rough])
    return nodes


def doubles(problem: Problem, heights: np.ndarray = HEIGHTS) -> list[Double]:
    """Of these heights, those for which two maxima are seen in the problem's wind."""
    places, lows, highs = [], [], []
    for region in problem.regions():
        places.append(_nodes(region))
        grid = {x: Interval(places[-1]), H: Interval(heights[:, None])}
        chi = Enclosure(region.definitions, grid, {})(region.formula).value
        lows.append(np.broadcast_to(np.fmax(chi.lo, 0), (heights.size, places[-1].size)))
        highs.append(np.broadcast_to(chi.hi, lows[-1].shape))
    nodes, low, high = map(np.hstack, (places, lows, highs))
    before = np.maximum.accumulate(low, axis=1)
    after = np.maximum.accumulate(low[:, ::-1], axis=1)[:, ::-1]
    rim = np.minimum(before, after)
    depth = np.where(rim > high * (1 + 1e-9), rim - high, 0)

    def around(index: int | np.intp) -> tuple[float, float]:
        return float(nodes[max(index - 1, 0)]), float(nodes[min(index + 1, nodes.size - 1)])

    found = []
    for row in np.flatnonzero(depth.max(axis=1) > 0):
        dip = depth[row].argmax()
        near, far = low[row, :dip].argmax(), dip + low[row, dip:].argmax()
        lead = math.log(low[row, near] / low[row, far])
        found.append(
            Double(float(heights[row]), around(near), float(nodes[dip]), around(far), lead)
        )
    return found
