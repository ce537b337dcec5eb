"""The spreads and the concentration at given points."""

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from symplume.numeric.arguments import NOT_NEGATIVE, POSITIVE, RULES
from symplume.numeric.blocks import Output
from symplume.numeric.fusion import WORTH_RECORDING, fused
from symplume.numeric.schemes import Curves, SchemeLike, over_curves
from symplume_generated._support import Curve, Form, Real
from symplume_generated.lid import above, trapped
from symplume_generated.plume import centreline, ground, reflected

SPREADS = (Output("sigma_y", "m"), Output("sigma_z", "m"))
CHI = Output("chi", "g/m³")
NO_LID = 1e30  # m; stands for an infinite h_mix
_NO_SPREAD = 1e-100  # m; a spread below this counts as none, for its square could underflow


def spreads_at(curves: Curves, x: Real) -> tuple[Real, Real, Any]:
    """σy and σz, and where there is a plume: downwind, with both positive. None is everywhere."""
    sigma_y, sigma_z = curves.broadcast(_sigma_of, x)
    if x.min() > 0 and np.min(sigma_y) > _NO_SPREAD and np.min(sigma_z) > _NO_SPREAD:
        return sigma_y, sigma_z, None
    return sigma_y, sigma_z, (x > 0) & (sigma_y > _NO_SPREAD) & (sigma_z > _NO_SPREAD)


def _sigma_of(curve: Curve, x: Real) -> Sequence[Real]:
    return curve.evaluate("sigma", x)


def _where_spread(role: str, curves: Curves, x: Real) -> list[Real]:
    spreads = curves.broadcast(_sigma_of, x)
    values = (
        spreads
        if role == "sigma"
        else curves.broadcast(lambda curve, at: curve.evaluate(role, at), x)
    )
    if x.min() > 0 and min(map(np.min, spreads)) > 0 and not np.isnan(sum(map(np.min, spreads))):
        return list(values)
    return [
        np.where((x > 0) & (spread > 0), value, 0.0)
        for spread, value in zip(spreads, values, strict=True)
    ]


def sigma(x: Real, *, scheme: SchemeLike, stability: Any = None) -> tuple[Real, Real]:
    """The spreads σy and σz (m) at x (m). A spread is 0 wherever its formula is not positive.

    >>> "%.1f %.1f" % sigma(1500, scheme="briggs-rural", stability="D")
    '111.9 49.9'
    """
    sigma_y, sigma_z = over_curves(
        partial(_where_spread, "sigma"),
        SPREADS,
        scheme,
        stability,
        {"x": x},
        RULES | {"x": NOT_NEGATIVE},
    )
    return sigma_y, sigma_z


def sigma_slope(x: Real, *, scheme: SchemeLike, stability: Any = None) -> tuple[Real, Real]:
    """dσy/dx and dσz/dx (m/m) at x (m). On a joint they are those of the nearer piece.

    >>> "%.4f %.4f" % sigma_slope(1500, scheme="briggs-rural", stability="A")
    '0.1918 0.2000'
    """
    outputs = (Output("dsigma_y_dx", "m/m"), Output("dsigma_z_dx", "m/m"))
    across, up = over_curves(
        partial(_where_spread, "slopes"),
        outputs,
        scheme,
        stability,
        {"x": x},
        RULES | {"x": POSITIVE},
    )
    return across, up


def _without_lid(Q: Real, u: Real, H: Real, y: Real, z: Real, *spreads: Real) -> Real:
    """χ by the shortest formula that the receptors allow."""
    if not (isinstance(z, float) and z == 0):
        return reflected.raw(Q, u, H, y, z, *spreads)
    if not (isinstance(y, float) and y == 0):
        return ground.raw(Q, u, H, y, *spreads)
    return centreline.raw(Q, u, H, *spreads)


def _on_form(form: Form, x: Real, Q: Real, u: Real, H: Real, y: Real, z: Real, *rest: Real) -> Real:
    return _without_lid(Q, u, H, y, z, *form.sigma.raw(x, *rest))


def _under_lid(h_mix: Real, Q: Real, u: Real, H: Real, y: Real, z: Real, *spreads: Real) -> Real:
    place = (Q, u, H, y, z, *spreads, np.minimum(h_mix, NO_LID))
    chi = trapped.raw(*place)
    if np.any(h_mix < H) or np.any(z > h_mix):
        over = np.where((h_mix < H) & (z > h_mix), above.raw(*place), 0.0)
        return np.where((h_mix >= H) & (z <= h_mix), chi, over)
    return chi


def _concentration(
    curves: Curves, x: Real, y: Real, z: Real, Q: Real, u: Real, H: Real, h_mix: Real = None
) -> Real:
    place, curve = (Q, u, H, y, z), curves.single()
    worth_fusing = h_mix is None and x.size >= WORTH_RECORDING
    if worth_fusing and curve and len(curve.pieces) == 1 and _all_sound(curve, x):
        # The curves and the plume as one formula, in which σ² needs no root.
        (piece,) = curve.pieces
        return fused(_on_form, piece.form, x, *place, *piece.coefficients, into=["chi"])[0]
    *spreads, plume = spreads_at(curves, x)
    if h_mix is None:
        (chi,) = fused(_without_lid, *place, *spreads, into=["chi"])
    else:
        chi = _under_lid(h_mix, *place, *spreads)
    return chi if plume is None else np.where(plume, chi, 0.0)


def _all_sound(curve: Curve, x: Real) -> bool:
    """Whether both spreads are positive at every x. In its domain a curve is least at the start."""
    nearest = x.min()
    inside = curve.start < nearest and x.max() < curve.end
    return inside and all(np.min(low) > _NO_SPREAD for low in curve.evaluate("sigma", nearest))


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
) -> Real:
    """The concentration (g/m³) at x downwind, y across the wind and z above the ground (m).

    Q is the emission (g/s), u the wind (m/s) and H the plume's height (m). `h_mix` (m) adds a
    reflecting lid, through which nothing passes. Upwind of the source the result is 0.

    >>> chi = concentration(1500, Q=100, u=7, H=90, scheme="briggs-rural", stability="D")
    >>> round(chi * 1e6, 3)
    160.284
    """
    arguments = {"x": x, "y": y, "z": z, "Q": Q, "u": u, "H": H} | (
        {} if h_mix is None else {"h_mix": h_mix}
    )
    return over_curves(_concentration, (CHI,), scheme, stability, arguments)[0]
