"""The maximum concentration along the wind."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from symplume.numeric.arrays.blocks import STATUS, Output
from symplume.numeric.calls import Range, evaluate_call
from symplume.numeric.case import Case, filled_in, scalar
from symplume.numeric.closed_forms import in_closed_form
from symplume.numeric.factors import Factors, chi_stages
from symplume.numeric.fast import single_loop
from symplume.numeric.fast.lookup import maximum
from symplume.numeric.fast.scalar import scalar_peak
from symplume.numeric.field import SPREADS, sigma
from symplume.numeric.models import ModelLike, resolve_model
from symplume.numeric.overflow import refuse_where
from symplume.numeric.schemes import Column, Curves, NumericScheme, SchemeLike, class_of, resolve
from symplume.numeric.search import log_chi_objective, status_at
from symplume.numeric.status import NONE, Codes, Status
from symplume_generated._support import Curve, Floats

PEAK_OUTPUTS = (Output("x_max", "m"), Output("chi_max", "g/m³"), *SPREADS, STATUS)


@dataclass(slots=True)
class Peak:
    """Where (m) and how high (g/m³) the concentration peaks, and the spreads there.

    Each is a float for scalar arguments. The spreads are NaN if no curves were given.
    """

    x_max: Floats
    chi_max: Floats
    sigma_y: Floats
    sigma_z: Floats
    status: Status


def peak(
    *,
    Q: ArrayLike,
    u: ArrayLike,
    H: ArrayLike,
    scheme: SchemeLike | None = None,
    stability: ArrayLike | None = None,
    h_mix: ArrayLike | None = None,
    x_range: Range | None = None,
    z: ArrayLike = 0,
    model: ModelLike = "point",
    decay: ArrayLike = 0,
) -> Peak:
    """The highest concentration at height z (m) under a plume at height H (m), and where it is.

    It is the global maximum over `x_range` (m; by default from 1 m outward), wherever both
    spreads are positive and not shrinking. `status` is "ok", "extrapolated" (outside the
    distances that the scheme was fitted for), "boundary" (at an end of the range) or "none".
    A model that has no σ needs no `scheme`.

    >>> found = peak(Q=100, u=7, H=90, scheme="briggs-rural", stability="D")
    >>> round(found.chi_max * 1e6, 3), round(found.x_max, 1), found.status
    (169.28, 1863.7, 'ok')
    """
    call = locals()  # the arguments, by name
    results: Sequence[object] | None
    results = scalar_peak(**call)  # a shortcut for one point source; None for any other call
    if results is None:
        results = evaluate_call(_peaks, PEAK_OUTPUTS, call, compiled=single_loop.for_peak)
    found = Peak(*cast(tuple[Floats, Floats, Floats, Floats, Status], results))
    if model != "point" and scheme is not None and _only_gives_spreads(model, scheme, stability):
        found.sigma_y, found.sigma_z = sigma(found.x_max, scheme=scheme, stability=stability, u=u)
    return found


def _only_gives_spreads(model: ModelLike, scheme: SchemeLike, stability: ArrayLike | None) -> bool:
    """Whether curves were named, with their class, beside a model that does not use them."""
    if resolve_model(model).kernels.uses_spreads:
        return False
    curves = resolve(scheme)
    return not isinstance(curves, NumericScheme) or class_of(curves, stability) is not None


def _peaks(factors: Factors, curves: Curves, case: Case) -> list[Column]:
    def of_class(curve: Curve, part: Case) -> list[Column]:
        return blanked(*find_peak(factors, curves.fitted, curve, part))

    return curves.by_class_flat(of_class, case, "H")


def find_peak(
    factors: Factors, fitted: tuple[float, float], curve: Curve, case: Case
) -> tuple[Sequence[Floats], Codes]:
    """x, χ, σy and σz, and the status: in closed form where there is one, and else by search."""
    wanted = (chi_stages(factors), "chi", "sigma_y", "sigma_z")
    search = partial(maximum, log_chi_objective(factors), curve)
    found = in_closed_form("closed_peak", factors, curve, case, *wanted)
    if found is None:
        found = search(case, *wanted)
    elif np.isnan(found[0].min()):
        rest = np.flatnonzero(np.isnan(found[0]))
        found = filled_in(found, case.size, rest, search(case.take(rest), *wanted))

    x, chi, sigma_y, sigma_z = found
    status = status_at(curve, fitted, x, case)
    require_finite_maximum(chi, status, replace(case, x=x))
    if not factors.model.uses_spreads:
        sigma_y = sigma_z = scalar(np.nan)
    return (x, chi, sigma_y, sigma_z), status


def require_finite_maximum(chi: Floats, status: Codes, there: Case) -> None:
    if not np.isfinite(np.max(chi)):
        refuse_where(~np.isfinite(chi) & (status != NONE), there)


def blanked(numbers: Sequence[Floats], status: Codes) -> list[Column]:
    """The numbers, with NaN where there is no maximum, and then the status."""
    if status.max() == NONE:
        numbers = [np.where(status == NONE, np.nan, number) for number in numbers]
    return [*numbers, status]
