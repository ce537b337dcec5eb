"""The dispersion coefficients and the concentration at given points."""

from collections.abc import Sequence
from functools import lru_cache, partial

import numpy as np
from numpy.typing import ArrayLike

from symplume.numeric.arrays.arguments import NOT_NEGATIVE, POSITIVE
from symplume.numeric.arrays.blocks import Output
from symplume.numeric.calls import evaluate_call
from symplume.numeric.case import Case, is_zero
from symplume.numeric.factors import (
    Factors,
    chi_from_precisions,
    chi_stages,
    in_plume,
    spread_overflows,
)
from symplume.numeric.fast import single_loop
from symplume.numeric.formulas import Formula, curve_stages, formula
from symplume.numeric.models import ModelLike
from symplume.numeric.overflow import require_finite
from symplume.numeric.schemes import ANY_LAW, Curves, SchemeLike, by_piece, resolve
from symplume_generated._support import Curve, Floats, Form, Piece

SPREADS = (Output("sigma_y", "m"), Output("sigma_z", "m"))
CHI = Output("chi", "g/m³")


def sigma(
    x: ArrayLike,
    *,
    scheme: SchemeLike,
    stability: ArrayLike | None = None,
    u: ArrayLike | None = None,
) -> tuple[Floats, Floats]:
    """The spreads σy and σz (m) at x (m). A spread is 0 wherever its formula is not positive.

    The wind u (m/s) is needed only by curves that depend on it.

    >>> "%.1f %.1f" % sigma(1500, scheme="briggs-rural", stability="D")
    '111.9 49.9'
    """
    answer, call = partial(_where_positive, "sigma"), _call_for_curves(x, scheme, stability, u)
    sigma_y, sigma_z = evaluate_call(answer, SPREADS, call, {"x": NOT_NEGATIVE})
    return sigma_y, sigma_z


def sigma_slope(
    x: ArrayLike,
    *,
    scheme: SchemeLike,
    stability: ArrayLike | None = None,
    u: ArrayLike | None = None,
) -> tuple[Floats, Floats]:
    """dσy/dx and dσz/dx (m/m) at x (m). On a breakpoint they are those of the nearer piece.

    >>> "%.4f %.4f" % sigma_slope(1500, scheme="briggs-rural", stability="A")
    '0.1918 0.2000'
    """
    outputs = (Output("dsigma_y_dx", "m/m"), Output("dsigma_z_dx", "m/m"))
    answer, call = partial(_where_positive, "slopes"), _call_for_curves(x, scheme, stability, u)
    across, up = evaluate_call(answer, outputs, call, {"x": POSITIVE})
    return across, up


def _call_for_curves(
    x: ArrayLike, scheme: SchemeLike, stability: ArrayLike | None, u: ArrayLike | None
) -> dict[str, object]:
    call: dict[str, object] = {"x": x, "scheme": scheme, "stability": stability}
    if u is not None:
        return call | {"u": u}
    if getattr(resolve(scheme), "uses_wind", False):
        raise ValueError("u is needed, for these curves depend on the wind")
    return call


def _of_curves(role: str, curves: Curves, case: Case) -> Sequence[Floats]:
    def on_one(piece: Piece, part: Case) -> Sequence[Floats]:
        stages = curve_stages(piece.form, role)
        return formula(stages, *stages[0].gives)(part)

    return curves.by_class(lambda curve, part: by_piece(curve, on_one, part), case)


def _where_positive(role: str, factors: Factors, curves: Curves, case: Case) -> Sequence[Floats]:
    """The spreads or their slopes, with 0 where there is no spread."""
    spreads = _of_curves("sigma", curves, case)
    values = spreads if role == "sigma" else _of_curves(role, curves, case)
    if not all(np.max(spread) < np.inf for spread in spreads):
        require_finite(spread_overflows(case.x, *spreads), case, "σ")
    if case.x.min() > 0 and all(np.min(spread) > 0 for spread in spreads):
        return values
    return [
        np.where((case.x > 0) & (spread > 0), value, 0.0)
        for spread, value in zip(spreads, values, strict=True)
    ]


def concentration(
    x: ArrayLike,
    y: ArrayLike = 0,
    z: ArrayLike = 0,
    *,
    Q: ArrayLike,
    u: ArrayLike,
    H: ArrayLike,
    scheme: SchemeLike | None = None,
    stability: ArrayLike | None = None,
    h_mix: ArrayLike | None = None,
    model: ModelLike = "point",
    decay: ArrayLike = 0,
) -> Floats:
    """The concentration (g/m³) at x downwind, y across the wind and z above the ground (m).

    Q is the emission (g/s), u the wind (m/s) and H the plume's height (m). `h_mix` (m) adds a
    reflecting lid, through which nothing passes, and `decay` (1/s) a first-order loss. Upwind of
    the source the result is 0. A model that has no σ needs no `scheme`.

    >>> chi = concentration(1500, Q=100, u=7, H=90, scheme="briggs-rural", stability="D")
    >>> round(chi * 1e6, 3)
    160.284
    """
    call = locals()
    return evaluate_call(_concentrations, (CHI,), call, compiled=single_loop.for_concentration)[0]


def _concentrations(factors: Factors, curves: Curves, case: Case) -> Sequence[Floats]:
    return curves.by_class(lambda curve, part: [chi_at(factors, curve, part)], case)


@lru_cache(maxsize=1024)
def _chi_formula(factors: Factors, form: Form, on_centre: bool, in_domain: bool) -> Formula:
    """In the curves' domain both spreads are positive, so their squares serve, with no root."""
    if in_domain:
        stages = curve_stages(form, "precisions") + chi_from_precisions(factors, on_centre)
    else:
        stages = (*curve_stages(form, "sigma"), *chi_stages(factors, on_centre), in_plume("chi"))
    return formula(stages, "chi")


def chi_at(factors: Factors, curve: Curve, case: Case) -> Floats:
    """χ at the case's x, y and z, on the curves of one class."""
    has_fixed_domain = curve is not ANY_LAW and not curve.uses_wind
    in_domain = has_fixed_domain and curve.start < case.x.min() and case.x.max() < curve.end

    def on_one(piece: Piece, part: Case) -> Sequence[Floats]:
        return _chi_formula(factors, piece.form, is_zero(case.y), bool(in_domain))(part)

    (chi,) = by_piece(curve, on_one, case)
    require_finite(chi, case)
    return chi
