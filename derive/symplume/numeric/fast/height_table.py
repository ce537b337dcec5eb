"""A look-up table for when only a height varies: one Newton step from it gives the maximum."""

import math
from functools import lru_cache
from typing import NamedTuple, cast

import numpy as np

from symplume.numeric import optimise
from symplume.numeric.case import Case, scalar
from symplume.numeric.fast.backend import fused
from symplume.numeric.formulas import Stages, step
from symplume.numeric.overflow import NotComputableError
from symplume.numeric.schemes import piece_at
from symplume.numeric.search import Objective, all_local_maxima, search_range
from symplume.numeric.status import Codes
from symplume_generated._support import Curve, Floats, Indices, Mask

Fixed = tuple[tuple[str, float], ...]  # the arguments that are the same for all elements

HEIGHTS = ("H", "h_s", "length")  # the arguments that such a table may be over
CELLS, _LOG_LOWEST, _LOG_HIGHEST = 2048, math.log(0.5), math.log(8192)  # heights, in m
SCALE = CELLS / (_LOG_HIGHEST - _LOG_LOWEST)
OFFSET = 1 - _LOG_LOWEST * SCALE
CONVERGED = 3e-7  # after a Newton step shorter than this, x is right to 1e-13


class HeightTable(NamedTuple):
    """The plain search's answers, interpolated by a parabola in each cell of ln(height).

    If a cell's ends and middle all peak at nearly one place on one piece, every height in it is
    taken to. For the point source, whose maximum moves steadily outward as the height grows, that
    is certain. Other cells hold NaN, as do the first and the last, which stand for heights off the
    table.
    """

    constant: Floats
    linear: Floats
    square: Floats
    piece: Codes
    has_one_maximum: bool  # at every height


@lru_cache(maxsize=256)
def height_table(objective: Objective, curve: Curve, height: str, fixed: Fixed) -> HeightTable:
    heights = np.exp(np.linspace(_LOG_LOWEST, _LOG_HIGHEST, 2 * CELLS + 1))
    case = Case.of({name: scalar(number) for name, number in fixed} | {height: heights})
    try:
        with np.errstate(all="ignore"):
            found = all_local_maxima(objective, curve, case)
            x = optimise.chosen(found.x, optimise.highest(found, heights.size))
        has_one_maximum = len(curve.pieces) == 1 and np.bincount(found.row, minlength=1).max() == 1
    except NotComputableError:  # perhaps only at heights that nobody has asked for
        x, has_one_maximum = np.full(heights.size, np.nan), False

    piece = np.broadcast_to(piece_at(curve, x), x.shape)
    first, last = np.array([search_range(curve, part, case) for part in curve.pieces])[piece].T
    left, middle, right = x[:-1:2], x[1::2], x[2::2]
    is_smooth = np.ptp([left, middle, right], axis=0) < 0.1 * left
    for kind_of_place in (piece, x <= first, x >= last):
        changes = kind_of_place[1:] != kind_of_place[:-1]
        is_smooth &= ~(changes[::2] | changes[1::2])

    square = 2 * ((right - middle) - (middle - left))
    columns = (np.where(is_smooth, left, np.nan), right - left - square, square)
    constant, linear, square = (np.pad(column, 1, constant_values=np.nan) for column in columns)
    return HeightTable(constant, linear, square, np.pad(piece[1::2], 1, "edge"), has_one_maximum)


def _position(height: Floats, table: Floats) -> Floats:
    """The cell's number, and the way through it. Tables may lie end to end, numbered from 0."""
    position = np.log(height) * SCALE + OFFSET
    return np.where((position > 0) & (position < CELLS + 1), position, 0.0) + table * (CELLS + 2)


def looked_up(
    table: HeightTable, height: Floats, number: Floats | Codes
) -> tuple[Indices, dict[str, Floats]]:
    """Each height's cell, and the arguments of the stages `TO_START`."""
    position = fused(_position)(height, cast(Floats, number))
    cell = position.astype(np.intp)
    columns = {name: getattr(table, name).take(cell, mode="clip") for name in table._fields[:3]}
    return cell, columns | {"position": position}


def _parabola(position: Floats, constant: Floats, linear: Floats, square: Floats) -> Floats:
    part = position - np.floor(position)
    return (square * part + linear) * part + constant


def _uphill(
    x: Floats, slope: Floats, bend: Floats, first: Floats, last: Floats
) -> tuple[Floats, Floats, Mask]:
    """Newton's step, but always uphill, so that a maximum at an end is pressed against it."""
    moved = np.minimum(np.maximum(x * (1 + slope / np.abs(bend)), first), last)
    change = moved / x - 1
    return moved, change, np.abs(change) < CONVERGED


def _followed(spread: Floats, exponent: Floats, change: Floats) -> Floats:
    """A spread after a step so short that its first derivative is enough."""
    return spread * (1 + exponent * change)


TO_START: Stages = (step(_parabola, "x"),)
NEWTON_STEP = step(_uphill, "x change has_settled")
SPREADS_AFTER_STEP: Stages = (
    step(_followed, "sigma_y", spread="sigma_y", exponent="n_y"),
    step(_followed, "sigma_z", spread="sigma_z", exponent="n_z"),
)
