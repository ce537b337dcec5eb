"""The worst case over the wind: the critical wind speed, and the maximum concentration in it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from symplume.numeric import nested_search, newton_search, point_source
from symplume.numeric.arrays.blocks import STATUS, Output
from symplume.numeric.calls import Range, evaluate_call
from symplume.numeric.case import Case, filled_in, in_chunks, scalar
from symplume.numeric.closed_forms import in_closed_form
from symplume.numeric.factors import Factors, chi_stages
from symplume.numeric.fast import single_loop
from symplume.numeric.fast.lookup import maximum
from symplume.numeric.formulas import Stages
from symplume.numeric.models import ModelLike
from symplume.numeric.nested_search import WINDS, with_second
from symplume.numeric.peaks import blanked, find_peak, require_finite_maximum
from symplume.numeric.schemes import Column, Curves, SchemeLike
from symplume.numeric.search import evaluate_at, status_at
from symplume.numeric.status import BOUNDARY, NONE, Codes, Status
from symplume_generated._parts import wind_for_height
from symplume_generated._support import Curve, Floats, Mask, stage
from symplume_generated.worst_condition import plume_height

WORST_OUTPUTS = (
    Output("u_worst", "m/s"),
    Output("H_worst", "m"),
    Output("x_worst", "m"),
    Output("chi_worst", "g/m³"),
    STATUS,
)
Worst = tuple[Sequence[Floats], Codes]  # u, H, x and χ, and the status


@dataclass(slots=True)
class WorstCase:
    """The worst wind (m/s), and the plume height (m), distance (m) and peak (g/m³) in it."""

    u_worst: Floats
    H_worst: Floats
    x_worst: Floats
    chi_worst: Floats
    status: Status


def worst_case(
    *,
    Q: ArrayLike,
    h_s: ArrayLike,
    B: ArrayLike,
    m: ArrayLike = 1,
    scheme: SchemeLike | None = None,
    stability: ArrayLike | None = None,
    u_range: Range | None = None,
    x_range: Range | None = None,
    h_mix: ArrayLike | None = None,
    z: ArrayLike = 0,
    model: ModelLike = "point",
    decay: ArrayLike = 0,
) -> WorstCase:
    """The highest peak in any wind, for a stack of height h_s (m) whose plume rises by B/u^m.

    If the concentration only grows as the wind drops or rises, `status` is "none"; `u_range` (m/s)
    or `x_range` (m) then gives an answer on their "boundary". Otherwise it is as for `peak`.

    >>> found = worst_case(Q=1, h_s=50, B=100, scheme="maduemezia", stability="D")
    >>> round(found.u_worst, 5), round(found.x_worst, 2)
    (2.68615, 2412.86)
    """
    results = evaluate_call(_worst_cases, WORST_OUTPUTS, locals(), compiled=single_loop.for_worst)
    return WorstCase(*cast(tuple[Floats, Floats, Floats, Floats, Status], results))


def _worst_cases(factors: Factors, curves: Curves, case: Case) -> list[Column]:
    def of_class(curve: Curve, part: Case) -> list[Column]:
        return blanked(*find_worst(factors, curves.fitted, curve, part))

    return curves.by_class_flat(of_class, case, "h_s")


def find_worst(factors: Factors, fitted: tuple[float, float], curve: Curve, case: Case) -> Worst:
    """In closed form where there is one and it is in the ranges, and else by search."""
    to_chi: Stages
    if factors.is_ground_level_point_source and not curve.uses_wind:
        search = partial(_of_point_source, fitted, curve)
        to_chi = point_source.TO_WORST_WIND  # from x, which may have been held to its range
    else:
        search = partial(_of_any_model, factors, fitted, curve)
        to_chi = (stage(plume_height), *chi_stages(factors))
    closed = in_closed_form("closed_worst", factors, curve, case, to_chi, "u", "H", "chi")
    if closed is None:
        return search(case)
    x, u, H, chi = closed
    holds = (u > case.u_low) & (u < case.u_high) & np.isfinite(chi) & (x == x)
    return _amended(((u, H, x, chi), status_at(curve, fitted, x, case)), ~holds, search, case)


def _amended(found: Worst, where: Mask, search: "partial[Worst]", case: Case) -> Worst:
    """What was found, with these elements searched anew."""
    (numbers, status), rows = found, np.flatnonzero(where)
    if rows.size:
        parts, status[rows] = search(case.take(rows))
        numbers = filled_in(numbers, case.size, rows, parts)
    return numbers, status


def _of_point_source(fitted: tuple[float, float], curve: Curve, case: Case) -> Worst:
    x, u, H, chi = maximum(
        point_source.IN_WORST_WIND, curve, case, point_source.TO_WORST_WIND, "u", "H", "chi"
    )
    status = status_at(curve, fitted, x, case)
    grows_as_wind_drops = point_source.grows_without_end(curve, case)
    if curve.open_end and not x.max() < curve.end:
        grows_as_wind_drops = grows_as_wind_drops | ~(x < curve.end)
    if grows_as_wind_drops.any():
        u = np.where(grows_as_wind_drops, 0.0, u)
    if not u.min() > 0:
        status[~(u > 0)] = NONE
    if np.max(case.u_low) == 0 and np.min(case.u_high) == np.inf:
        return (u, H, x, chi), status
    is_outside = (u < case.u_low) | (u > case.u_high)
    search = partial(_in_allowed_winds, fitted, curve)
    return _amended(((u, H, x, chi), status), is_outside, search, case)


def _in_allowed_winds(fitted: tuple[float, float], curve: Curve, case: Case) -> Worst:
    wanted = (point_source.TO_ALLOWED_WIND, "u", "H", "chi", "is_held")
    x, u, H, chi, is_held = maximum(point_source.IN_ALLOWED_WIND, curve, case, *wanted)
    return (u, H, x, chi), _at_least_boundary(status_at(curve, fitted, x, case), is_held != 0)


def _at_least_boundary(status: Codes, where: Mask) -> Codes:
    return np.where(where, np.maximum(status, BOUNDARY), status)


def _wind_range(factors: Factors, case: Case) -> tuple[Floats, Floats]:
    """The range, less the winds in which the lid is between the plume and the receptor."""
    least = np.where(case.u_low > 0, case.u_low, np.minimum(WINDS[0], case.u_high))
    most = np.where(case.u_high < np.inf, case.u_high, np.maximum(WINDS[-1], least))
    if factors.has_lid:
        h_s, h_mix = case.h_s, case.h_mix
        at_lid = wind_for_height.raw(h_mix, h_s, case.B, case.m)
        stays_at_lid = (h_s == h_mix) & (case.B == 0)
        at_lid = np.where(h_s < h_mix, at_lid, np.where(stays_at_lid, 0, np.inf))
        # A few roundings inside, so that the plume is surely on the receptor's side.
        roundings = 2e-15 * h_mix / (h_mix - h_s) / np.minimum(case.m, 1)
        margin = np.where(h_s < h_mix, 1 + roundings, 1)
        is_below = case.z <= h_mix
        least = np.where(is_below, np.maximum(least, at_lid * margin), least)
        most = np.where(is_below, most, np.minimum(most, at_lid / margin))
    least = np.where(least <= most, least, np.nan)
    return np.broadcast_to(least, case.size), np.broadcast_to(most, case.size)


def _search_wind_and_distance(factors: Factors, curve: Curve, case: Case) -> list[Floats]:
    """u and x: by Newton's method in both, and by the nested search where that is unsure."""

    def quickly(part: Case) -> tuple[Floats, Floats]:
        return newton_search.worst_wind(factors, curve, part, *_wind_range(factors, part))

    def thoroughly(part: Case) -> tuple[Floats, Floats]:
        return nested_search.worst_wind(factors, curve, part, *_wind_range(factors, part))

    if factors.model.is_linear:
        case = replace(case, Q=scalar(1))
    u, x = in_chunks(quickly, case, newton_search.MOST_AT_ONCE)
    least, _ = _wind_range(factors, case)
    rest = np.flatnonzero(np.isnan(u) & ~np.isnan(least) & ~case.is_missing())
    if rest.size:
        u[rest], x[rest] = in_chunks(thoroughly, case.take(rest), nested_search.MOST_AT_ONCE)
    return [u, x]


def _of_any_model(factors: Factors, fitted: tuple[float, float], curve: Curve, case: Case) -> Worst:
    u, x = _search_wind_and_distance(factors, curve, case)
    worst = replace(with_second(case, "u", u), x=x)
    (chi,) = evaluate_at(curve, worst, chi_stages(factors), "chi")
    status = status_at(curve, fitted, x, case)
    # Level with the receptor, χ may have no bound; rounding must not hide that.
    level = np.flatnonzero(np.abs(worst.H - case.z) < 2e-6 * case.z)
    if level.size:
        at_receptor = replace(worst, H=np.broadcast_to(case.z, u.shape)).take(level)
        _, status_there = find_peak(factors, fitted, curve, at_receptor)
        status[level[status_there == NONE]] = NONE
    status = _at_least_boundary(status, (u == case.u_low) | (u == case.u_high))
    rises_in_calm = (u < 1.001 * WINDS[0]) & (case.u_low == 0)
    rises_in_storm = (u > WINDS[-1] / 1.001) & (case.u_high == np.inf)
    status[rises_in_calm | rises_in_storm] = NONE
    require_finite_maximum(chi, status, worst)
    return (u, worst.H, x, chi), status
