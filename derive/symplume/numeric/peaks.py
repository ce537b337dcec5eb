"""The ground-level peak."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from symplume.numeric.arguments import ends
from symplume.numeric.blocks import STATUS, Output
from symplume.numeric.field import NO_LID, SPREADS
from symplume.numeric.fusion import fused
from symplume.numeric.locate import DEFAULT_RANGE, classify, locate, locate_one
from symplume.numeric.scan import Problem
from symplume.numeric.schemes import Curves, Scheme, SchemeLike, over_curves, resolve
from symplume.numeric.status import NONE
from symplume_generated._support import Curve, Form, Real
from symplume_generated.lid import trapped
from symplume_generated.lid_peak import log_centreline as log_under_lid
from symplume_generated.lid_peak import slope as lid_slope
from symplume_generated.plume import centreline, log_centreline
from symplume_generated.x_max import x_max as power_law_x_max


@dataclass(slots=True)
class Peak:
    """Where (m) and how high (g/m³) the ground-level concentration peaks, and the spreads there."""

    x_max: Real
    chi_max: Real
    sigma_y: Real
    sigma_z: Real
    status: Any


def _lid_slope(form: Form) -> Callable[..., Any]:
    return lambda x, H, h_mix, *coefficients: lid_slope.raw(
        H, h_mix, *form.shape.raw(x, *coefficients)[1:]
    )


PEAK = Problem(
    slope=lambda form: form.peak_slope.raw,
    value=lambda sigma_y, sigma_z, H: log_centreline.raw(1.0, 1.0, H, sigma_y, sigma_z),
    start=lambda form: form.peak_start.raw,
    closed=power_law_x_max.raw,
    outputs=("x_max", "sigma_y", "sigma_z"),
)
_PEAK_UNDER_LID = Problem(
    slope=_lid_slope,
    value=lambda sigma_y, sigma_z, H, h_mix: log_under_lid.raw(
        1.0, 1.0, H, sigma_y, sigma_z, h_mix
    ),
)


def find(problem: Problem, fitted: tuple[float, float], curve: Curve, *arrays: Real) -> list[Real]:
    """x, σy, σz and the status, from the problem's parameters and then the range's two ends."""
    *parameters, low, high = arrays
    x, sigma_y, sigma_z = locate(curve, problem, parameters, low, high)
    return [x, sigma_y, sigma_z, classify(curve, fitted, x, low, high)]


def blanked(status: Real, *values: Real) -> list[Real]:
    """The values, with NaN where there is no maximum, and then the status."""
    if status.max() == NONE:
        values = tuple(np.where(status == NONE, np.nan, value) for value in values)
    return [*values, status]


def _peak(
    curves: Curves, Q: Real, u: Real, H: Real, x_range: tuple[Real, Real], h_mix: Real = None
) -> list[Real]:
    if h_mix is None:
        x, sigma_y, sigma_z, status = curves.flat(partial(find, PEAK, curves.fitted), H, *x_range)
        (chi,) = fused(centreline.raw, Q, u, H, sigma_y, sigma_z, into=["chi_max"])
    else:
        lid = np.minimum(h_mix, NO_LID)
        below = np.where(h_mix >= H, H, np.nan)
        x, sigma_y, sigma_z, status = curves.flat(
            partial(find, _PEAK_UNDER_LID, curves.fitted), below, lid, *x_range
        )
        chi = trapped.raw(Q, u, H, 0.0, 0.0, sigma_y, sigma_z, lid)
    return blanked(status, x, chi, sigma_y, sigma_z)


def _one_peak(Q: float, u: float, H: float, scheme: Scheme, stability: str) -> Peak | None:
    """The common scalar call, with no array made; None leaves it to the general route."""
    curve = scheme.classes.get(stability)
    if curve is None or not (0 <= Q < 1e100 and 1e-100 < u < 1e100 and 0 < H < 1e100):
        return None
    found = locate_one(curve, PEAK, H)
    if found is None or not max(curve.start, DEFAULT_RANGE[0]) < found[0] < curve.end:
        return None
    x, sigma_y, sigma_z = found
    status = "ok" if scheme.fitted[0] <= x <= scheme.fitted[1] else "extrapolated"
    return Peak(x, float(centreline.raw(Q, u, H, sigma_y, sigma_z)), sigma_y, sigma_z, status)


_PLAIN_NUMBERS = frozenset((int, float, np.float64))
_PEAK_OUTPUTS = (Output("x_max", "m"), Output("chi_max", "g/m³"), *SPREADS, STATUS)


def peak(
    *,
    Q: Real,
    u: Real,
    H: Real,
    scheme: SchemeLike,
    stability: Any = None,
    h_mix: Real = None,
    x_range: Any = None,
) -> Peak:
    """The highest ground-level concentration of a plume at height H (m), and where it is.

    It is the global maximum over `x_range` (m; by default from 1 m outward), wherever both
    spreads are positive and not shrinking. `status` is "ok", "extrapolated" (outside the
    distances that the scheme was fitted for), "boundary" (at an end of the range) or "none".

    >>> found = peak(Q=100, u=7, H=90, scheme="briggs-rural", stability="D")
    >>> round(found.chi_max * 1e6, 3), round(found.x_max, 1), found.status
    (169.28, 1863.7, 'ok')
    """
    if (
        h_mix is None
        and x_range is None
        and isinstance(stability, str)
        and {type(Q), type(u), type(H)} <= _PLAIN_NUMBERS
    ):
        scheme = resolve(scheme)
        if isinstance(scheme, Scheme) and (found := _one_peak(Q, u, H, scheme, stability.upper())):
            return found
    arguments = {"Q": Q, "u": u, "H": H, **ends("x_range", x_range, DEFAULT_RANGE)} | (
        {} if h_mix is None else {"h_mix": h_mix}
    )
    return Peak(*over_curves(_peak, _PEAK_OUTPUTS, scheme, stability, arguments))
