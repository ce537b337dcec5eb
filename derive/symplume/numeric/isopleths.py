"""The ground on which a given concentration is reached."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from symplume.numeric.arrays.blocks import STATUS, Output
from symplume.numeric.calls import evaluate_call
from symplume.numeric.case import Case, in_chunks, take
from symplume.numeric.closed_forms import power_law_stage
from symplume.numeric.factors import FAR, Factors, in_plume, log_chi_stages
from symplume.numeric.fast.lookup import maximum
from symplume.numeric.field import chi_at
from symplume.numeric.formulas import curve_stages, formula, on_piece, step
from symplume.numeric.grid import has_one_maximum
from symplume.numeric.models import ModelLike, resolve_model
from symplume.numeric.optimise import Rows, by_differences, find_root
from symplume.numeric.overflow import require_finite
from symplume.numeric.peaks import blanked
from symplume.numeric.schemes import Column, Curves, SchemeLike, as_power_law
from symplume.numeric.search import (
    MOST_AT_ONCE,
    AlongWind,
    evaluate_at,
    local_maxima,
    log_chi_objective,
    pieces_in_range,
    search_range,
    status_at,
)
from symplume.numeric.status import BOUNDARY, NONE, Status
from symplume_generated import isopleth as point_source
from symplume_generated._support import Curve, Floats, Piece, stage

_OFFSETS = np.concatenate([[1e-9], np.arange(0.25, 8, 0.25), 8 * 2.0 ** np.arange(40)])  # in σy
_OFFSETS_FOR_SIDE_LOBES = np.union1d(_OFFSETS, np.arange(8, 500, 0.5))


def half_width(
    x: ArrayLike,
    *,
    limit: ArrayLike,
    Q: ArrayLike,
    u: ArrayLike,
    H: ArrayLike,
    scheme: SchemeLike | None = None,
    stability: ArrayLike | None = None,
    h_mix: ArrayLike | None = None,
    z: ArrayLike = 0,
    model: ModelLike = "point",
    decay: ArrayLike = 0,
) -> Floats:
    """How far (m) to each side of the centreline χ is at or above the limit (g/m³).

    In a model that does not vary across the wind, it is 0 or infinite.

    >>> y = half_width(1500, limit=107.5e-6, Q=100, u=7, H=90, scheme="briggs-rural", stability="D")
    >>> round(y)
    100
    """
    if not resolve_model(model).kernels.is_even:
        raise ValueError("model: half_width needs a χ that is the same to both sides")
    return evaluate_call(_half_widths, (Output("half_width", "m"),), locals())[0]


def _half_widths(factors: Factors, curves: Curves, case: Case) -> Sequence[Floats]:
    if factors.is_ground_level_point_source:
        return curves.by_class(_half_width_of_point_source, case)
    return curves.by_class_flat(lambda curve, part: [_half_width(factors, curve, part)], case, "x")


def _half_width_of_point_source(curve: Curve, case: Case) -> list[Floats]:
    stages = (stage(point_source.half_width)._replace(gives=("width",)), in_plume("width"))
    (width,) = evaluate_at(curve, case, stages, "width")
    require_finite(width, case)
    return [width]


def _half_width(factors: Factors, curve: Curve, case: Case) -> Floats:
    """Beyond the outermost offset of a grid that reaches the limit, χ crosses it just once."""
    offsets = _OFFSETS if factors.model.is_bell_shaped else _OFFSETS_FOR_SIDE_LOBES
    (sigma_y,) = evaluate_at(curve, case, (), "sigma_y")
    outermost = np.full(case.size, -1)
    for number, offset in enumerate(offsets):
        reaches = chi_at(factors, curve, replace(case, y=offset * sigma_y)) >= case.limit
        outermost[np.broadcast_to(reaches, outermost.shape)] = number
        if factors.model.is_bell_shaped and not reaches.any():
            break
    crossing = np.flatnonzero((outermost >= 0) & (outermost < offsets.size - 1))

    def log_excess(y: Floats, rows: Rows) -> Floats:
        part = replace(case.take(crossing[rows]), y=y)
        return np.log(chi_at(factors, curve, part) / part.limit)

    width = np.where(outermost < 0, 0.0, np.inf)
    inner, outer = (take(sigma_y, crossing) * offsets[outermost[crossing] + n] for n in (0, 1))
    width[crossing] = find_root(by_differences(log_excess), inner, outer)
    return width


@dataclass(slots=True)
class Isopleth:
    """The first and last distance (m) at which the centreline reaches a concentration."""

    x_start: Floats
    x_end: Floats
    status: Status


def isopleth(
    *,
    limit: ArrayLike,
    Q: ArrayLike,
    u: ArrayLike,
    H: ArrayLike,
    scheme: SchemeLike | None = None,
    stability: ArrayLike | None = None,
    h_mix: ArrayLike | None = None,
    z: ArrayLike = 0,
    model: ModelLike = "point",
    decay: ArrayLike = 0,
) -> Isopleth:
    """Where along the centreline the concentration first and last reaches the limit (g/m³).

    `status` is "none" if it never does, and "boundary" if it does so at an end of the range.

    >>> found = isopleth(limit=160.284e-6, Q=100, u=7, H=90, scheme="briggs-rural", stability="D")
    >>> round(found.x_start), round(found.x_end)
    (1500, 2388)
    """
    call = locals()
    results = evaluate_call(
        _isopleths, (Output("x_start", "m"), Output("x_end", "m"), STATUS), call
    )
    return Isopleth(*cast(tuple[Floats, Floats, Status], results))


def _isopleths(factors: Factors, curves: Curves, case: Case) -> list[Column]:
    def of_class(curve: Curve, part: Case) -> list[Column]:
        start, end = in_chunks(partial(_ends, factors, curve), part, MOST_AT_ONCE)
        status = np.maximum(*(status_at(curve, curves.fitted, x, part) for x in (start, end)))
        return blanked((start, end), np.where(np.isnan(start), NONE, np.minimum(status, BOUNDARY)))

    return curves.by_class_flat(of_class, case, "H")


def _ends(factors: Factors, curve: Curve, case: Case) -> tuple[Floats, Floats]:
    law = as_power_law(curve, case)
    if factors.is_ground_level_point_source and law is not None:
        ends = power_law_stage(point_source.power_law_ends)
        # The closed form measures from the peak, which a source on the ground has only as a limit.
        law = replace(law, H=np.maximum(law.H, 1e-9))
        start, end = point_source.power_law_ends.raw(*(law[str(name)] for name in ends.takes))
        first, last = search_range(curve, curve.pieces[0], case)
        return np.where(end >= first, np.maximum(start, first), np.nan), np.minimum(end, last)
    found = [_ends_on(factors, curve, piece, case) for piece in pieces_in_range(curve, case)]
    return np.fmin.reduce([start for start, _ in found]), np.fmax.reduce([end for _, end in found])


def _outward_excess(
    log_chi: Floats, level: Floats, slope: Floats, side: float
) -> tuple[Floats, Floats]:
    """ln of χ over the limit, with the sign for which it falls with x; and its slope."""
    return side * (log_chi - level), side * slope


def _ends_on(factors: Factors, curve: Curve, piece: Piece, case: Case) -> tuple[Floats, Floats]:
    """Outside the outermost local maxima that reach the limit, χ crosses it at most once."""
    objective, count = log_chi_objective(factors), case.size
    if (
        factors.is_ground_level_point_source
        and len(curve.pieces) == 1
        and has_one_maximum(curve, piece)
    ):
        row, x = np.arange(count), maximum(objective, curve, case, (), "sigma_z")[0]
    else:
        row, x, _ = local_maxima(objective, curve, piece, case)

    along, level = AlongWind(objective, piece, case), np.log(case.limit)
    case = on_piece(piece, case).with_parameters({"level": level})
    to_log_chi = log_chi_stages(factors, "log")
    log_chi = formula(curve_stages(piece.form, "sigma") + to_log_chi, "log_chi")
    to_excess = (
        *to_log_chi,
        *log_chi_stages(factors, "slope"),
        step(_outward_excess, "excess slope"),
    )
    excess = formula(curve_stages(piece.form, "shape") + to_excess, "excess", "slope")
    reaches = log_chi.on_rows(case, row, x=x)[0] >= take(level, row) - 1e-14
    reaches = np.broadcast_to(reaches, x.shape)

    def crossing(side: float, outermost: np.ufunc, end: Floats) -> Floats:
        place = np.full(count, np.nan)
        outermost.at(place, row[reaches], x[reaches])
        place = np.where(log_chi(case, x=end)[0] >= level, end, place)
        inside = np.flatnonzero(np.isfinite(place) & (place != end))
        every = slice(None) if inside.size == count else inside
        part = case.take(every)

        def function(at: Floats, rows: Rows) -> tuple[Floats, Floats]:
            value, slope = excess.on_rows(part, rows, x=at, side=side)
            if not np.isfinite(value.sum()):
                along.require_computable(at, inside[rows], ~np.isfinite(value) & (at < FAR))
                value = np.where(np.isnan(value), -side * np.inf, value)
            return value, slope

        left, right = np.minimum(place[every], end), np.maximum(place[every], end)
        # Never from the end: where a spread vanishes, Newton's steps are too short to tell.
        start = place[every] * np.minimum(np.sqrt(right / left), 3) ** side
        place[every] = find_root(function, left, right, start)
        return place

    first, last = search_range(curve, piece, case)
    return crossing(-1.0, np.fmin, first), crossing(1.0, np.fmax, last)
