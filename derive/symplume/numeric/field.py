"""The spreads and the concentration at given points."""

from collections.abc import Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from symplume.numeric.arrays.arguments import NOT_NEGATIVE, POSITIVE
from symplume.numeric.arrays.blocks import Output
from symplume.numeric.fast.direct import Selection, Shortcut, in_one_loop
from symplume.numeric.formulas import Case, Formula, Stages, formula, of_form, step
from symplume.numeric.models import ModelLike
from symplume.numeric.plume import Plume, is_zero, value
from symplume.numeric.questions import ask
from symplume.numeric.schemes import ANY_LAW, Curves, Scheme, SchemeLike, by_piece, resolve
from symplume_generated._mixing import precisions
from symplume_generated._support import Curve, Form, Real, stage

SPREADS = (Output("sigma_y", "m"), Output("sigma_z", "m"))
CHI = Output("chi", "g/m³")
_NO_SPREAD = 1e-75  # m; a spread below this counts as none, for the precisions' product overflows


def _of_curves(role: str, curves: Curves, case: Case) -> Sequence[Real]:
    def on_form(form: Form, part: Case) -> Any:
        (own,) = stages = of_form(form, role)
        return formula(stages, *own.gives)(part)

    return curves.each(lambda curve, part: by_piece(curve, on_form, part), case)


def _where_spread(role: str, plume: Plume, curves: Curves, case: Case) -> list[Real]:
    x, spreads = case["x"], _of_curves("sigma", curves, case)
    values = spreads if role == "sigma" else _of_curves(role, curves, case)
    if x.min() > 0 and all(np.min(spread) > 0 for spread in spreads):
        return list(values)
    return [
        np.where((x > 0) & (spread > 0), number, 0.0)
        for spread, number in zip(spreads, values, strict=True)
    ]


def _curves_at(x: Real, scheme: SchemeLike, stability: Any, u: Real) -> dict[str, Any]:
    if u is None and getattr(resolve(scheme), "uses_wind", False):
        raise ValueError("u is needed, for these curves depend on the wind")
    return {"x": x, "scheme": scheme, "stability": stability} | ({} if u is None else {"u": u})


def sigma(
    x: Real, *, scheme: SchemeLike, stability: Any = None, u: Real = None
) -> tuple[Real, Real]:
    """The spreads σy and σz (m) at x (m). A spread is 0 wherever its formula is not positive.

    The wind u (m/s) is needed only by curves that depend on it.

    >>> "%.1f %.1f" % sigma(1500, scheme="briggs-rural", stability="D")
    '111.9 49.9'
    """
    call = _curves_at(x, scheme, stability, u)
    sigma_y, sigma_z = ask(partial(_where_spread, "sigma"), SPREADS, call, {"x": NOT_NEGATIVE})
    return sigma_y, sigma_z


def sigma_slope(
    x: Real, *, scheme: SchemeLike, stability: Any = None, u: Real = None
) -> tuple[Real, Real]:
    """dσy/dx and dσz/dx (m/m) at x (m). On a joint they are those of the nearer piece.

    >>> "%.4f %.4f" % sigma_slope(1500, scheme="briggs-rural", stability="A")
    '0.1918 0.2000'
    """
    outputs = (Output("dsigma_y_dx", "m/m"), Output("dsigma_z_dx", "m/m"))
    call = _curves_at(x, scheme, stability, u)
    across, up = ask(partial(_where_spread, "slopes"), outputs, call, {"x": POSITIVE})
    return across, up


def in_plume(chi: Real, x: Real, sigma_y: Real, sigma_z: Real) -> Real:
    """There is a plume downwind, where both spreads are positive."""
    return np.where((x > 0) & (sigma_y > _NO_SPREAD) & (sigma_z > _NO_SPREAD), chi, 0.0)


@lru_cache(maxsize=1024)
def _anywhere(plume: Plume, form: Form, on_centre: bool) -> Formula:
    stages = (*of_form(form, "sigma"), stage(precisions), *value(plume, on_centre))
    return formula((*stages, step(in_plume, "chi")), "chi")


@lru_cache(maxsize=1024)
def _in_domain(plume: Plume, form: Form, on_centre: bool) -> Formula:
    """Where both spreads are known to be positive, their squares serve, which need no root."""
    return formula(of_form(form, "precisions") + value(plume, on_centre), "chi")


def chi_on(plume: Plume, curve: Curve, case: Case) -> Sequence[Real]:
    x = case["x"]
    sound = (
        curve is not ANY_LAW
        and not curve.uses_wind
        and curve.start < x.min() <= x.max() < curve.end
    )
    chosen, on_centre = _in_domain if sound else _anywhere, is_zero(case["y"])
    return by_piece(curve, lambda form, part: [chosen(plume, form, on_centre)(part)], case)


def concentrations(plume: Plume, curves: Curves, case: Case) -> Sequence[Real]:
    return curves.each(partial(chi_on, plume), case)


def downwind(chi: Real, x: Real, start: Real, end: Real) -> Real:
    return np.where((x > start) & (x < end), chi, np.where(x <= 0, 0.0, np.nan))


def _whole(plume: Plume, curves: Selection, on_centre: bool) -> tuple[Stages, list[str]]:
    stages = curves.choose + curves.of("precisions") + value(plume, on_centre)
    return (*stages, step(downwind, "chi")), ["chi"]


def _plan(plume: Plume, scheme: Scheme, curves: Selection, case: Case) -> Shortcut:
    return Shortcut(_whole, (is_zero(case["y"]),))


def concentration(
    x: Real,
    y: Real = 0,
    z: Real = 0,
    *,
    Q: Real,
    u: Real,
    H: Real,
    scheme: SchemeLike,
    stability: Any = None,
    h_mix: Real = None,
    model: ModelLike = "point",
    decay: Real = 0,
) -> Real:
    """The concentration (g/m³) at x downwind, y across the wind and z above the ground (m).

    Q is the emission (g/s), u the wind (m/s) and H the plume's height (m). `h_mix` (m) adds a
    reflecting lid, through which nothing passes, and `decay` (1/s) a first-order loss. Upwind of
    the source the result is 0.

    >>> chi = concentration(1500, Q=100, u=7, H=90, scheme="briggs-rural", stability="D")
    >>> round(chi * 1e6, 3)
    160.284
    """
    return ask(concentrations, (CHI,), locals(), direct=partial(in_one_loop, _plan))[0]
