"""A look-up table for when several arguments vary: a bracket and a start in each of its cells.

The plain search is run at the cells' corners. A cell is trusted if at all its corners the maximum
is inside one piece of the curves, at about the same place, and clearly above any other local
maximum. An element of any other cell, or one that ends on its cell's bracket, gets NaN.
"""

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from symplume.numeric import optimise
from symplume.numeric.case import ZERO, Case, scalar
from symplume.numeric.fast.backend import fused
from symplume.numeric.fast.height_table import CONVERGED, Fixed
from symplume.numeric.overflow import NotComputableError
from symplume.numeric.schemes import grouped, piece_at
from symplume.numeric.search import AlongWind, Objective, all_local_maxima, search_range
from symplume_generated._support import Curve, Floats

_WIDTHS = (1 / 32, 1 / 16, 1 / 8, 1 / 4)  # of a cell, in the logarithm of each argument
_ELEMENTS_PER_CORNER = 6  # at least, or the table would not pay


class Axis(NamedTuple):
    """The range of ln(value + shift) for one argument."""

    name: str
    shift: float
    first: float
    last: float


def _axis(name: str, values: Floats) -> Axis | None:
    """The ends are rounded outward, so that the blocks of one call share a table."""
    least, most = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    if not 0 <= least <= most < 1e100 or most < 1e-100:
        return None
    if least > most / 64:
        shift, first = 0.0, math.floor(4 * math.log(least)) / 4
    else:  # nearly linear towards 0
        shift = 2.0 ** math.floor(math.log2(most / 16))
        first = math.log(shift)
    quarters = math.floor(4 * (math.log(most + shift) - first) + 1)
    return Axis(name, shift, first, first + quarters / 4)


def _cell_counts(axes: Sequence[Axis], width: float) -> list[int]:
    return [round((axis.last - axis.first) / width) for axis in axes]


class CellTable(NamedTuple):
    """For each cell: the bracket, or NaN; and ln x as a plane, in units of the cell's width."""

    left: Floats
    right: Floats
    intercept: Floats
    gradient: Floats  # a row for each axis


def _clear_maxima(objective: Objective, curve: Curve, case: Case, margin: float) -> Floats:
    """x at the global maximum; NaN if it is at an end of its piece, or has a close rival."""
    found = all_local_maxima(objective, curve, case)
    best = optimise.highest(found, case.size)
    x, top = optimise.chosen(found.x, best), optimise.chosen(found.value, best)
    is_rival = (found.x != x[found.row]) & (found.value > top[found.row] - margin)
    x[found.row[is_rival]] = np.nan
    ranges = np.array([search_range(curve, piece, case) for piece in curve.pieces])
    first, last = ranges[piece_at(curve, x)].T
    return np.where((first < x) & (x < last), x, np.nan)


@lru_cache(maxsize=32)
def _cell_table(
    objective: Objective, curve: Curve, axes: tuple[Axis, ...], width: float, fixed: Fixed
) -> CellTable | None:
    counts = _cell_counts(axes, width)
    lines = [
        np.maximum(np.exp(np.linspace(axis.first, axis.last, count + 1)) - axis.shift, 0)
        for axis, count in zip(axes, counts, strict=True)
    ]
    corners = np.meshgrid(*lines, indexing="ij")
    varying = {axis.name: corner.ravel() for axis, corner in zip(axes, corners, strict=True)}
    case = Case.of({name: scalar(number) for name, number in fixed} | varying)
    # The lead over another maximum may sag between corners, by about the square of the width.
    margin = 0.005 + 0.5 * len(axes) * width**2
    try:
        log_x = np.log(_clear_maxima(objective, curve, case, margin)).reshape(corners[0].shape)
    except NotComputableError:  # perhaps only at corners that nobody has asked for
        return None

    offsets = np.array([*itertools.product((0, 1), repeat=len(axes))])
    at_corners = np.array(
        [log_x[*map(slice, offset, offset + counts)].ravel() for offset in offsets]
    )
    left, right = np.exp(at_corners.min(0)) / 1.01, np.exp(at_corners.max(0)) * 1.01
    is_trusted = (right < 3 * left) & (piece_at(curve, left) == piece_at(curve, right))
    is_trusted &= (left > max(curve.start, case.x_low)) & (right < min(curve.end, case.x_high))
    # The least-squares plane through the corners.
    gradient = (2 * offsets.T - 1) @ at_corners / (len(offsets) / 2)
    intercept = at_corners.mean(0) - gradient.sum(0) / 2
    return CellTable(np.where(is_trusted, left, np.nan), right, intercept, gradient)


def _located(
    cell: Floats, value: Floats, shift: float, first: float, width: float, count: float
) -> tuple[Floats, Floats]:
    """With one more axis: the cell's number, and the way through it along that axis."""
    position = (np.log(value + shift) - first) / width
    return cell * count + np.floor(position), position - np.floor(position)


def from_cell_table(
    objective: Objective, curve: Curve, case: Case, varying: Sequence[str], fixed: Fixed
) -> Floats:
    """x at the global maximum of a logarithm; NaN where it must still be searched for."""
    unknown = np.full(case.size, np.nan)
    axes = (*filter(None, (_axis(name, case[name]) for name in varying)),)
    widths = [
        width
        for width in _WIDTHS
        if math.prod(_cell_counts(axes, width)) * _ELEMENTS_PER_CORNER <= case.size
    ]
    if len(axes) < len(varying) or not widths:
        return unknown
    table = _cell_table(objective, curve, axes, widths[0], fixed)
    if table is None:
        return unknown

    number, shares = ZERO, []
    for axis, count in zip(axes, _cell_counts(axes, widths[0]), strict=True):
        place = (axis.shift, axis.first, widths[0], float(count))
        number, share = fused(_located)(number, case[axis.name], *place)
        shares.append(share)
    cell = number.astype(np.intp)
    left, right, log_start = (column.take(cell, mode="clip") for column in table[:3])
    for gradient, share in zip(table.gradient, shares, strict=True):
        log_start += gradient.take(cell, mode="clip") * share

    def refined(number: int, part: Case) -> list[Floats]:
        along = AlongWind(objective, curve.pieces[number], part)
        return [
            optimise.find_root(along.slope_and_bend, part.x_low, part.x_high, part.x, CONVERGED)
        ]

    used = {name: case[name] for name in (*varying, *dict(fixed))}
    bracketed = Case.of(used | {"x": np.exp(log_start), "x_low": left, "x_high": right})
    (x,) = grouped(piece_at(curve, left), refined, bracketed)
    return np.where((x > left * 1.000001) & (x < right / 1.000001), x, np.nan)
