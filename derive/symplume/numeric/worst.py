"""The worst case over the wind."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from symplume.numeric.arguments import ends
from symplume.numeric.blocks import STATUS, Output
from symplume.numeric.fusion import fused
from symplume.numeric.locate import DEFAULT_RANGE, classify
from symplume.numeric.peaks import PEAK, blanked, find
from symplume.numeric.scan import Problem, maximise
from symplume.numeric.schemes import (
    Curves,
    SchemeLike,
    narrowed,
    over_curves,
    pick,
)
from symplume.numeric.status import BOUNDARY, NONE
from symplume_generated._support import Curve, Form, Real
from symplume_generated.plume import centreline, log_centreline
from symplume_generated.worst_any_rise import x_worst as power_law_x_worst
from symplume_generated.worst_condition import plume_height, worst_wind


@dataclass(slots=True)
class WorstCase:
    """The worst wind (m/s), and the plume height (m), distance (m) and peak (g/m³) in it."""

    u_worst: Real
    H_worst: Real
    x_worst: Real
    chi_worst: Real
    status: Any


def _in_worst_wind(sigma_y: Real, sigma_z: Real, h_s: Real, m: Real) -> Real:
    u, H = worst_wind.raw(h_s, 1.0, m, sigma_z)  # B scales χ, and does not move its maximum
    return log_centreline.raw(1.0, u, H, sigma_y, sigma_z)


_WORST = Problem(
    slope=lambda form: form.worst_slope.raw,
    value=_in_worst_wind,
    start=lambda form: form.worst_start.raw,
    closed=lambda *stack_and_law: np.fmin(power_law_x_worst.raw(*stack_and_law), np.inf),
    outputs=("x_worst",),
)


def _grows_without_end(curve: Curve, m: Real, high: Real) -> Any:
    """Whether χ is still rising at the far end, for a stack whose height no longer matters."""
    if not curve.open_end or curve.power_law:
        return False
    piece = next(piece for piece in curve.pieces if piece.end >= curve.end)
    slope, _ = piece.form.worst_slope.raw(np.float64(curve.end), 0.0, m, *piece.coefficients)
    return (slope > 1e-9) & (high >= curve.end)


def _worst_on(
    fitted: tuple[float, float],
    curve: Curve,
    h_s: Real,
    B: Real,
    m: Real,
    low: Real,
    high: Real,
    calmest: Real,
    strongest: Real,
) -> Sequence[Real]:
    x, sigma_y, sigma_z, status = find(_WORST, fitted, curve, h_s, m, low, high)
    u, H = fused(worst_wind.raw, h_s, B, m, sigma_z, into=["u_worst", "H_worst"])
    if np.any(endless := _grows_without_end(curve, m, high)):
        u = np.where(endless, 0.0, u)
    if not u.min() > 0:
        status[~(u > 0)] = NONE
    found = [u, H, x, sigma_y, sigma_z, status]
    if np.max(calmest) > 0 or np.min(strongest) < np.inf:
        if curve.power_law:  # the closed form stops at the far end, in a wind that is not quite 0
            u = np.where(x >= curve.end, 0.0, u)
        (rows,) = ((u < calmest) | (u > strongest)).nonzero()
        if rows.size:
            some = (pick(value, rows) for value in (h_s, B, m, low, high, calmest, strongest))
            found = [np.array(np.broadcast_to(column, x.shape)) for column in found]
            for column, value in zip(
                found, _within_winds(fitted, narrowed(curve, rows), *some), strict=True
            ):
                column[rows] = value
    return found


def _within_winds(
    fitted: tuple[float, float],
    curve: Curve,
    h_s: Real,
    B: Real,
    m: Real,
    low: Real,
    high: Real,
    calmest: Real,
    strongest: Real,
) -> list[Real]:
    """When the worst wind is out of range, the answer is at an end of it, or on a lesser hump."""

    def if_allowed(
        sigma_y: Real, sigma_z: Real, h_s: Real, m: Real, B: Real, calmest: Real, strongest: Real
    ) -> Real:
        u, _ = worst_wind.raw(h_s, B, m, sigma_z)
        return np.where(
            (u >= calmest) & (u <= strongest), _in_worst_wind(sigma_y, sigma_z, h_s, m), -np.inf
        )

    def slope(form: Form) -> Callable[..., Any]:
        return lambda x, h_s, m, _B, _calmest, _strongest, *rest: form.worst_slope.raw(
            x, h_s, m, *rest
        )

    x = maximise(curve, Problem(slope, if_allowed), (h_s, m, B, calmest, strongest), low, high)
    sigma_y, sigma_z = curve.evaluate("sigma", x)
    best = [
        *worst_wind.raw(h_s, B, m, sigma_z),
        x,
        sigma_y,
        sigma_z,
        classify(curve, fitted, x, low, high),
    ]
    for u in (calmest, strongest):
        if np.any(usable := (u > 0) & (u < np.inf)):
            H = np.where(usable, plume_height.raw(h_s, B, m, u), np.nan)
            x, sigma_y, sigma_z, status = find(PEAK, fitted, curve, H, low, high)
            other = [u, H, x, sigma_y, sigma_z, np.maximum(status, BOUNDARY)]
            old, new = (
                np.fmax(log_centreline.raw(1.0, *case[:2], *case[3:5]), -np.inf)
                for case in (best, other)
            )
            best = [np.where(new > old, *pair) for pair in zip(other, best, strict=True)]
    return best


def _worst(
    curves: Curves,
    Q: Real,
    h_s: Real,
    B: Real,
    m: Real,
    x_range: tuple[Real, Real],
    u_range: tuple[Real, Real],
) -> list[Real]:
    u, H, x, sigma_y, sigma_z, status = curves.flat(
        partial(_worst_on, curves.fitted), h_s, B, m, *x_range, *u_range
    )
    (chi,) = fused(centreline.raw, Q, u, H, sigma_y, sigma_z, into=["chi_worst"])
    return blanked(status, u, H, x, chi)


_WORST_OUTPUTS = (
    Output("u_worst", "m/s"),
    Output("H_worst", "m"),
    Output("x_worst", "m"),
    Output("chi_worst", "g/m³"),
    STATUS,
)


def worst_case(
    *,
    Q: Real,
    h_s: Real,
    B: Real,
    m: Real = 1,
    scheme: SchemeLike,
    stability: Any = None,
    u_range: Any = None,
    x_range: Any = None,
) -> WorstCase:
    """The highest peak in any wind, for a stack of height h_s (m) whose plume rises by B/u^m.

    If the concentration only grows as the wind drops, `status` is "none"; `u_range` (m/s) or
    `x_range` (m) then gives an answer on their "boundary". Otherwise it is as for `peak`.

    >>> found = worst_case(Q=1, h_s=50, B=100, scheme="maduemezia", stability="D")
    >>> round(found.u_worst, 5), round(found.x_worst, 2)
    (2.68615, 2412.86)
    """
    ranges = ends("x_range", x_range, DEFAULT_RANGE) | ends("u_range", u_range, (0.0, math.inf))
    return WorstCase(
        *over_curves(
            _worst,
            _WORST_OUTPUTS,
            scheme,
            stability,
            {"Q": Q, "h_s": h_s, "B": B, "m": m, **ranges},
        )
    )
