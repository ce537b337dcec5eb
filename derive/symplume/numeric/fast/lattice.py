"""The short way to a maximum, when several arguments vary: search a lattice, refine between.

A cell is trusted if all its corners peak inside one piece, near one another, and clearly above
any other hump. An element of any other cell, or one that leaves its cell's bracket, gets NaN.
"""

import itertools
import math
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from symplume.numeric.formulas import Case, formula, on_piece, size, some, step
from symplume.numeric.schemes import piece_at
from symplume.numeric.search import Problem, all_humps, formulas_of, highest, reach, refine
from symplume_generated._support import Curve, Real

_MOST_CELLS, _WIDEST_CELL = 96, 0.25  # along one axis; in the logarithm
_ELEMENTS_PER_CORNER = 8  # at least, or the lattice would not pay

Fixed = tuple[tuple[str, float], ...]


class Axis(NamedTuple):
    """Equal cells of ln(value + shift), from `first` to `last`."""

    name: str
    shift: float
    first: float
    last: float
    cells: int

    @property
    def width(self) -> float:
        return (self.last - self.first) / self.cells


def _axis(name: str, values: np.ndarray, cells: int) -> Axis | None:
    """The ends are rounded outward, so that the blocks of one call share a lattice."""
    least, most = float(np.fmin.reduce(values)), float(np.fmax.reduce(values))
    if not 0 <= least <= most < 1e100 or most < 1e-100:
        return None
    shift = 0.0 if least > most / 100 else 2.0 ** math.floor(math.log2(most / 16))
    first = math.log(shift) if shift else math.floor(4 * math.log(least)) / 4
    axis = Axis(name, shift, first, math.floor(4 * math.log(most + shift) + 1) / 4, cells)
    return axis if axis.width <= _WIDEST_CELL else None


@lru_cache(maxsize=32)
def _brackets(problem: Problem, curve: Curve, axes: tuple[Axis, ...], fixed: Fixed) -> np.ndarray:
    """Two rows, with the distances between which each cell peaks."""
    lines = [np.exp(np.linspace(a.first, a.last, a.cells + 1)) - a.shift for a in axes]
    corners = np.meshgrid(*(np.maximum(line, 0) for line in lines), indexing="ij")
    case: Case = {name: np.float64(number) for name, number in fixed}
    case |= {axis.name: corner.ravel() for axis, corner in zip(axes, corners, strict=True)}
    found = [*all_humps(problem, curve, case)]
    x, (owner, place, value) = highest(found, size(case)), map(np.concatenate, zip(*found))  # noqa: B905
    wins, top = place == x[owner], np.full(x.shape, np.nan)
    top[owner[wins]] = value[wins]
    # The lead over another hump may sag between corners, by about the square of the cell.
    margin = 0.005 + 0.5 * sum(axis.width**2 for axis in axes)
    x[owner[~wins & (value > top[owner] - margin)]] = np.nan
    first, last = np.array([reach(curve, part, case) for part in curve.pieces])[
        piece_at(curve, x)
    ].T
    x = np.where((first < x) & (x < last), x, np.nan).reshape(corners[0].shape)
    around = [x[cut] for cut in itertools.product((slice(-1), slice(1, None)), repeat=len(axes))]
    left, right = np.min(around, 0).ravel() / 1.01, np.max(around, 0).ravel() * 1.01
    trusted = (right < 3 * left) & (piece_at(curve, left) == piece_at(curve, right))
    trusted &= (left > np.min(first)) & (right < np.max(last))
    return np.where(trusted, [left, right], np.nan)


def _cell(before: Real, number: Real, shift: Real, first: Real, width: Real, cells: Real) -> Real:
    return before * cells + np.floor((np.log(number + shift) - first) / width)


def between_corners(
    problem: Problem, curve: Curve, case: Case, varying: Sequence[str], fixed: Fixed
) -> np.ndarray:
    """x at the global maximum of a logarithm; NaN where it must still be searched for."""
    count = size(case)
    x = np.full(count, np.nan)
    cells = int((count / _ELEMENTS_PER_CORNER) ** (1 / len(varying))) // 4 * 4
    found = [_axis(name, case[name], min(max(cells, 1), _MOST_CELLS)) for name in varying]
    if len(axes := (*filter(None, found),)) < len(varying):
        return x
    cell, next_cell = 0.0, formula((step(_cell, "cell"),), "cell")
    for axis in axes:
        cell = next_cell(axis._asdict(), before=cell, number=case[axis.name], width=axis.width)
    index = np.asarray(cell).astype(np.intp)
    left, right = (row.take(index, mode="clip") for row in _brackets(problem, curve, axes, fixed))
    trusted, numbers = left == left, piece_at(curve, left)
    for number, piece in enumerate(curve.pieces):
        if (rows := (trusted & (numbers == number)).nonzero()[0]).size:
            move = formulas_of(problem, piece).move
            part = {name: on for name, on in on_piece(piece, case).items() if name in move.takes}
            x[rows] = refine(move, some(part, rows), left[rows], right[rows])
    return np.where((x > left * 1.000001) & (x < right / 1.000001), x, np.nan)
