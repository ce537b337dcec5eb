"""Finds a maximum by the quickest sound route: a closed form, one Newton step, or the scan."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from symplume.numeric.fusion import fused
from symplume.numeric.scan import Problem, maximise, stretch
from symplume.numeric.schemes import pick
from symplume.numeric.scratch import spare
from symplume.numeric.status import BOUNDARY, NONE
from symplume_generated._support import Curve, Piece, Real, by_group
from symplume_generated.ragland import POWER_LAW

DEFAULT_RANGE = (1.0, math.inf)

_CELLS, _LOG_LOWEST, _LOG_HIGHEST = 2048, math.log(0.5), math.log(8192)  # heights, in m
_SCALE = _CELLS / (_LOG_HIGHEST - _LOG_LOWEST)
_OFFSET = 1 - _LOG_LOWEST * _SCALE
_CONVERGED = 3e-7  # the error left by a Newton step is about the square of the step
_WORTH_A_TABLE = 1000  # elements


class Guide(NamedTuple):
    """The scan's answers over the height, as a parabola in each cell of ln(height).

    The maximum moves steadily outward as the height grows. So if a cell's ends and middle all
    peak on one hump of one piece, every height in it does. Other cells hold NaN, as do the first
    and the last, which stand for heights off the table.
    """

    constant: np.ndarray
    linear: np.ndarray
    square: np.ndarray
    piece: np.ndarray


@lru_cache(maxsize=256)
def guide(
    curve: Curve, problem: Problem, others: tuple[float, ...], low: float, high: float
) -> Guide:
    heights = np.exp(np.linspace(_LOG_LOWEST, _LOG_HIGHEST, 2 * _CELLS + 1))
    with np.errstate(all="ignore"):
        x = maximise(curve, problem, (heights, *others), low, high)
    piece = np.searchsorted([piece.end for piece in curve.pieces[:-1]], x)
    first, last = np.array([stretch(curve, part, low, high) for part in curve.pieces])[piece].T
    place = 3 * piece + (x > first) + (x >= last)  # on a piece's start, inside it, or on its end
    left, middle, right = x[:-1:2], x[1::2], x[2::2]
    smooth = (place[:-1:2] == place[1::2]) & (place[1::2] == place[2::2]) & (right < 1.1 * left)
    square = 2 * ((right - middle) - (middle - left))
    columns = (np.where(smooth, left, np.nan), right - left - square, square)
    constant, linear, square = (np.pad(column, 1, constant_values=np.nan) for column in columns)
    return Guide(constant, linear, square, np.pad(piece[1::2], 1, "edge").astype(np.uint8))


def _guided(
    curve: Curve,
    problem: Problem,
    heights: np.ndarray,
    others: tuple[float, ...],
    low: float,
    high: float,
) -> Sequence[Real]:
    """x, σy and σz after one Newton step from the guide, and the size of that step."""
    table = guide(curve, problem, others, low, high)
    position, guess, term = spare(heights), spare(heights), spare(heights)
    np.log(heights, out=position)
    position *= _SCALE
    position += _OFFSET
    cell = spare(heights).view(np.int64)
    cell[...] = np.floor(position, out=term)
    position -= term
    table.square.take(cell, out=guess, mode="clip")
    for column in (table.linear, table.constant):
        guess *= position
        guess += column.take(cell, out=term, mode="clip")

    def on_piece(index: int, start: np.ndarray, height: np.ndarray) -> Sequence[Real]:
        piece = curve.pieces[index]
        ends = stretch(curve, piece, low, high)
        return fused(_step, problem, piece, *ends, start, height, *others, into=problem.outputs)

    if len(curve.pieces) == 1:
        return on_piece(0, guess, heights)
    return by_group(table.piece.take(cell, mode="clip"), on_piece, guess, heights)


def _step(
    problem: Problem, piece: Piece, first: float, last: float, start: Real, *parameters: Real
) -> tuple[Real, ...]:
    slope, bend = problem.slope(piece.form)(start, *parameters, *piece.coefficients)
    # Always uphill, so that a maximum on a joint or an end is pressed against it.
    x = (start * (slope / np.abs(bend) + 1)).clip(first, last)
    return x, *piece.form.sigma.raw(x, *piece.coefficients), x / start


def _closed(problem: Problem, first: Real, last: Real, *source_and_law: Real) -> tuple[Real, ...]:
    assert problem.closed
    x = problem.closed(*source_and_law).clip(first, last)
    a, b, c, d = source_and_law[-4:]
    return x, *POWER_LAW.sigma.raw(x, c, d, a, b)


def locate(
    curve: Curve, problem: Problem, parameters: Sequence[Real], low: Real, high: Real
) -> Sequence[Real]:
    """x, σy and σz at the global maximum. The first parameter is a 1-D array."""
    if curve.power_law and problem.closed:
        first, last = stretch(curve, curve.pieces[0], low, high)
        law = (*parameters, *curve.power_law)
        found = fused(_closed, problem, first, last, *law, into=problem.outputs)
        return (
            [np.where(first > last, np.nan, part) for part in found]
            if np.any(first > last)
            else found
        )
    heights, *others = parameters
    usual = not any(map(np.ndim, (*others, low, high))) and problem.start is not None
    if not (
        usual
        and (
            heights.size >= _WORTH_A_TABLE or ((low, high) == DEFAULT_RANGE and others in ([], [1]))
        )
    ):
        x = maximise(curve, problem, parameters, low, high)
        return x, *curve.evaluate("sigma", x)

    x, sigma_y, sigma_z, moved = _guided(curve, problem, heights, (*others,), low, high)
    if not (moved.min() > 1 - _CONVERGED and moved.max() < 1 + _CONVERGED):
        (rows,) = (~(np.abs(moved - 1) < _CONVERGED)).nonzero()
        x[rows] = maximise(curve, problem, [pick(value, rows) for value in parameters], low, high)
        sigma_y, sigma_z = (
            np.array(np.broadcast_to(spread, x.shape)) for spread in (sigma_y, sigma_z)
        )
        sigma_y[rows], sigma_z[rows] = curve.evaluate("sigma", x[rows])
    return x, sigma_y, sigma_z


def locate_one(curve: Curve, problem: Problem, height: float) -> tuple[float, float, float] | None:
    """The guided step for one height in the default range, in plain floats; None if it fails."""
    position = math.log(height) * _SCALE + _OFFSET
    if not 1 <= position < _CELLS + 1:
        return None
    table, cell = guide(curve, problem, (), *DEFAULT_RANGE), int(position)
    position -= cell
    start = (
        table.square.item(cell) * position + table.linear.item(cell)
    ) * position + table.constant.item(cell)
    piece = curve.pieces[table.piece.item(cell)]
    if not start > 0:
        return None
    slope, bend = problem.slope(piece.form)(start, height, *piece.coefficients)
    first, last = (
        max(math.nextafter(piece.start, math.inf), curve.start, DEFAULT_RANGE[0]),
        min(piece.end, curve.end),
    )
    x = min(max(float(start + start * slope / abs(bend)), first), last) if bend else math.nan
    if not abs(x / start - 1) < _CONVERGED:
        return None
    sigma_y, sigma_z = piece.form.sigma.raw(x, *piece.coefficients)
    return x, float(sigma_y), float(sigma_z)


def classify(
    curve: Curve, fitted: tuple[float, float], x: np.ndarray, low: Real, high: Real
) -> np.ndarray:
    """The status of a maximum found at x."""
    status = ((x < fitted[0]) | (x > fitted[1])).view(np.uint8)  # OK or EXTRAPOLATED
    first, last = np.maximum(low, curve.start), np.minimum(high, curve.end)
    if not (x.min() > np.max(first) and x.max() < np.min(last)):
        status[(x <= first) | (x >= last)] = BOUNDARY
        status[
            np.isnan(x)
            | (curve.open_start & (x <= curve.start))
            | (curve.open_end & (x >= curve.end))
        ] = NONE
    return status
