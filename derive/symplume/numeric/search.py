"""The global maximum along the wind: bracket every local maximum, refine each, keep the highest.

Each piece of the σ curves is searched by itself, so a breakpoint is an end of two searches.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from symplume.numeric import optimise
from symplume.numeric.case import Case, is_array, take
from symplume.numeric.factors import FAR, Factors, chi_stages, in_plume, log_chi_stages
from symplume.numeric.formulas import (
    Formula,
    Stages,
    copy,
    curve_stages,
    formula,
    on_piece,
    step,
    with_constants,
)
from symplume.numeric.grid import COARSE, FINE, feature_points, grid_points, has_one_maximum, span
from symplume.numeric.optimise import Candidates, Maximand, Rows
from symplume.numeric.overflow import is_positive_in_wider_range, refuse_where
from symplume.numeric.schemes import ANY_LAW, by_piece
from symplume.numeric.status import BOUNDARY, NONE, Codes
from symplume_generated._support import Curve, Floats, Form, Indices, Piece, stage
from symplume_generated.peak_condition import slope as point_source_slope

MOST_AT_ONCE = 32_768  # elements, which bounds the memory of a search
_LEVEL = 1e-14  # a slope below this is none, so a plateau is found where it starts
NARROW = 10  # a maximum whose curvature is less than this spans several grid points
_ROUGH_STEP = 0.1  # the last Newton step of a rough search, in ln x


class Objective(NamedTuple):
    """A function of x to maximise, as stages that follow those of the σ curves."""

    slope: Stages  # from the curves' shape to `slope` and `bend` (the curvature), against ln x
    value: Stages  # from the spreads to `value`
    # If the value is ln χ: its factors, and the stages to `chi`, which shows if a formula failed.
    factors: Factors | None = None
    chi: Stages = (copy(0.0, "chi"),)


@lru_cache(maxsize=256)
def log_chi_objective(factors: Factors) -> Objective:
    """ln χ on the centreline. Q or u is set to 1 if it only scales χ, so tables can omit it."""
    slope = (
        (stage(point_source_slope),)
        if factors.is_ground_level_point_source
        else log_chi_stages(factors, "slope")
    )
    scales = {}
    if factors.model.is_linear:
        scales["Q"] = 1.0
    if "u" not in formula(slope, "slope").takes and "u" not in factors.model.features:
        scales["u"] = 1.0
    value = (*with_constants(log_chi_stages(factors, "log"), **scales), copy("log_chi", "value"))
    return Objective(slope, value, factors, with_constants(chi_stages(factors), **scales))


def _above_level(slope: Floats, x: Floats) -> Floats:
    """Beyond any real plume, a slope is NaN only where χ has grown until it overflows."""
    return np.where((slope != slope) & (x >= FAR), 1.0, slope - _LEVEL)


class _Formulas(NamedTuple):
    value: Formula
    slope: Formula
    slope_and_bend: Formula
    chi: Formula


@lru_cache(maxsize=1024)
def _formulas(objective: Objective, form: Form) -> _Formulas:
    spreads = curve_stages(form, "sigma")
    slope = (*curve_stages(form, "shape"), *objective.slope, step(_above_level, "slope"))
    return _Formulas(
        formula(spreads + objective.value, "value"),
        formula(slope, "slope"),
        formula(slope, "slope", "bend"),
        formula((*spreads, *objective.chi, in_plume("chi")), "chi"),
    )


class AlongWind:
    """An objective on one piece of the curves, as the functions of x that optimise.py takes.

    They raise an error where χ cannot be computed, so that no such stretch counts as empty.
    """

    def __init__(self, objective: Objective, piece: Piece, case: Case) -> None:
        self._formulas, self._case = _formulas(objective, piece.form), on_piece(piece, case)
        self._is_own_model = objective.factors is not None and bool(objective.factors.model.source)

    def value(self, x: Floats, rows: Rows) -> Floats:
        (value,) = self._formulas.value.on_rows(self._case, rows, x=x)
        if not np.isfinite(np.sum(value)):
            self.require_computable(x, rows, ~np.isfinite(value) & (x < FAR))
        return value

    def slope(self, x: Floats, rows: Rows) -> Floats:
        (slope,) = self._formulas.slope.on_rows(self._case, rows, x=x)
        return self._mended(slope, x, rows)

    def slope_and_bend(self, x: Floats, rows: Rows) -> tuple[Floats, Floats]:
        slope, curvature = self._formulas.slope_and_bend.on_rows(self._case, rows, x=x)
        return self._mended(slope, x, rows), curvature

    def require_computable(self, x: Floats, rows: Rows, suspect: optimise.Mask) -> None:
        """ln χ is not finite at the suspect points. That is right only where χ is a number too."""
        if suspect.any():
            x, row = self._points(x, rows, suspect)
            (chi,) = self._formulas.chi.on_rows(self._case, row, x=x)
            there = replace(self._case.take(row), x=x)
            refuse_where(~np.isfinite(chi), there)
            if self._is_own_model:
                refuse_where(
                    (chi == 0) & is_positive_in_wider_range(self._formulas.chi, there), there
                )

    def _points(self, x: Floats, rows: Rows, where: optimise.Mask) -> tuple[Floats, Indices]:
        """The distance and the element of some entries of a table."""
        row = np.arange(self._case.size)[rows] if isinstance(rows, slice) else rows
        x, row, where = np.broadcast_arrays(x, row, where)
        return x[where], row[where]

    def _mended(self, slope: Floats, x: Floats, rows: Rows) -> Floats:
        """Where the slope's formula gives NaN, the slope by differences.

        Where χ is 0, it counts as rising away from 1 m, so the stretch holds no maximum.
        """
        if not np.isnan(np.min(slope, initial=0)):
            return slope
        row = np.arange(self._case.size)[rows] if isinstance(rows, slice) else rows
        slope = np.broadcast_arrays(slope, x, row)[0].copy()
        failed = np.isnan(slope)
        x, row = self._points(x, rows, failed)
        _, estimate = optimise.by_differences(self.value)(x, row)
        slope[failed] = np.where(np.isnan(estimate), np.where(x > 1, 1.0, -1.0), estimate)
        return slope


def search_range(curve: Curve, piece: Piece, case: Case) -> tuple[Floats, Floats]:
    """The part of each element's range that lies on one piece and in the curve's domain."""
    first, last = span(curve, piece)
    return np.maximum(case.x_low, first), np.minimum(case.x_high, last)


def pieces_in_range(curve: Curve, case: Case) -> list[Piece]:
    return [
        piece for piece in curve.pieces if np.any(np.less_equal(*search_range(curve, piece, case)))
    ]


def local_maxima(
    objective: Objective, curve: Curve, piece: Piece, case: Case, roughly: bool = False
) -> Candidates:
    """Those on one piece. They are sought over all the ranges together, then held to each one's.

    `roughly` uses a coarse grid and stops early, if the model and the curves are simple. It
    also leaves the values at 0 if there is nothing to compare.
    """
    along, count = AlongWind(objective, piece, case), case.size
    factors = objective.factors
    may_be_narrow = factors is not None and factors.may_be_narrow
    spacing, tolerance = FINE, optimise.LAST_STEP
    if roughly and not may_be_narrow and has_one_maximum(curve, piece):
        spacing, tolerance = COARSE, _ROUGH_STEP

    first, last = search_range(curve, piece, case)
    features = feature_points(factors.model, "x", case) if factors else None
    ends = np.fmin.reduce(first, None), np.fmax.reduce(last, None)
    grid = grid_points(curve, piece, *ends, spacing, features)
    maximand = Maximand(along.value, along.slope, along.slope_and_bend)
    row, x = optimise.local_maxima(maximand, grid, count, tolerance)
    if may_be_narrow:  # as where a settling plume sweeps past a receptor
        narrow = optimise.sharp_maxima(along.slope_and_bend, grid, count, NARROW)
        row, x = optimise.distinct((row, x), narrow)

    if is_array(first) or is_array(last):
        first, last = take(first, row), take(last, row)
        has_range = np.broadcast_to(first <= last, x.shape)
        row, x = row[has_range], np.clip(x, first, last)[has_range]
    if roughly and optimise.is_one_each(row, count):
        return Candidates(row, x, np.zeros(count))
    return Candidates(row, x, np.broadcast_to(along.value(x, row), x.shape))


def all_local_maxima(objective: Objective, curve: Curve, case: Case) -> Candidates:
    pieces = pieces_in_range(curve, case)
    return Candidates.joined([local_maxima(objective, curve, piece, case) for piece in pieces])


def global_maximum(objective: Objective, curve: Curve, case: Case) -> Floats:
    """The distance at which the objective is highest in each element's range; NaN if χ is 0."""
    found = all_local_maxima(objective, curve, case)
    best = optimise.highest(found, case.size)
    if curve is not ANY_LAW and best.min() < 0:
        # All that such an element has may be a χ that rises until it overflows, however far out.
        unknown = (best[found.row] < 0) & np.isnan(found.value)
        there = replace(case.take(found.row[unknown]), x=found.x[unknown])
        if unknown.any():
            (chi,) = evaluate_at(curve, there, (*objective.chi, in_plume("chi")), "chi")
            refuse_where(np.isnan(chi), there)
    return optimise.chosen(found.x, best)


def evaluate_at(curve: Curve, case: Case, stages: Stages, *returns: str) -> Sequence[Floats]:
    """Results that follow from the spreads at the case's x."""

    def on_one(piece: Piece, part: Case) -> Sequence[Floats]:
        return formula(curve_stages(piece.form, "sigma") + stages, *returns)(part)

    return by_piece(curve, on_one, case)


def status_at(curve: Curve, fitted: tuple[float, float], x: Floats, case: Case) -> Codes:
    """The status of a maximum that was found at x."""
    status = ((x < fitted[0]) | (x > fitted[1])).view(np.uint8)  # OK is 0, and EXTRAPOLATED is 1
    first, last = np.maximum(case.x_low, curve.start), np.minimum(case.x_high, curve.end)
    if x.min() > np.max(first) and x.max() < np.min(last):
        return status
    status[(x <= first) | (x >= last)] = BOUNDARY
    at_open_end = (curve.open_start & (x <= curve.start)) | (curve.open_end & (x >= curve.end))
    status[np.isnan(x) | at_open_end] = NONE
    return status
