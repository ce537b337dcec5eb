"""The peak along the wind."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from symplume.numeric.arrays.blocks import STATUS, Output
from symplume.numeric.fast.direct import Selection, Shortcut, in_one_loop
from symplume.numeric.fast.guide import Guide, guide, guided_loop, locate, locate_one
from symplume.numeric.field import SPREADS
from symplume.numeric.formulas import Case, Stages, formula, of_form, step
from symplume.numeric.models import Kernels, ModelLike, PlumeModel, resolve_model
from symplume.numeric.plume import Plume, combined, logarithmic, same, value
from symplume.numeric.questions import DEFAULT_RANGE, EVERYWHERE, ask
from symplume.numeric.schemes import LAW_FORM, Curves, Scheme, SchemeLike, law_of, resolve
from symplume.numeric.search import Problem, classify, reach
from symplume.numeric.status import NONE
from symplume_generated._mixing import precisions
from symplume_generated._support import Curve, Kernel, Real, stage
from symplume_generated.peak_condition import slope as plain_slope
from symplume_generated.plume import centreline
from symplume_generated.x_max import x_max as power_law_x_max


@dataclass(slots=True)
class Peak:
    """Where (m) and how high (g/m³) the concentration peaks, and the spreads there."""

    x_max: Real
    chi_max: Real
    sigma_y: Real
    sigma_z: Real
    status: Any


@lru_cache(maxsize=256)
def peak_problem(plume: Plume) -> Problem:
    """In a built-in model, Q or u only scales χ if the slope does not depend on it."""
    slope = (stage(plain_slope),) if plume.is_plain else logarithmic(plume, "slope")
    scales = {"Q", "u"}.difference(formula(slope, "slope").takes)
    if plume.model.source:
        scales &= {"Q"} if plume.model.is_linear else set()
    logarithm = combined(plume.factors("log"), **dict.fromkeys(sorted(scales), 1.0))
    height = (*logarithm, step(same, "value", value="log_chi"))
    if plume.model.source:
        return Problem(slope, height, True, plume.model.kernels["own_slope"])
    return Problem(slope, height, may_be_narrow=not plume.model.is_separable)


def chi_on_centre(plume: Plume) -> Stages:
    """chi, from the spreads."""
    if plume.is_plain:
        return (stage(centreline),)
    return (stage(precisions), *value(plume, on_centre=True))


def _clipped(x: Real, first: Real, last: Real) -> Real:
    return np.minimum(np.maximum(x, first), last)


def closed_form(
    where: Kernel, curve: Curve, law: Case, then: Stages, *returns: str
) -> Sequence[Real]:
    """As `locate`, for power laws. `where` gives the one stationary point; NaN is beyond all."""
    first, last = reach(curve, curve.pieces[0], law)
    found = stage(where, **{name: f"k_{name}" for name in "abcd"})._replace(gives=("x",))
    stages = (found, step(_or_beyond, "x"), step(_clipped, "x"), *of_form(LAW_FORM, "sigma"), *then)
    results = formula(stages, "x", *returns)(law, first=first, last=last)
    if np.any(first > last):
        return [np.where(first > last, np.nan, result) for result in results]
    return results


def _or_beyond(x: Real) -> Real:
    return np.where(x == x, x, np.inf)


def find_peak(plume: Plume, fitted: tuple[float, float], curve: Curve, case: Case) -> list[Real]:
    """x, χ, σy, σz and the status. H is 1-D."""
    wanted = (chi_on_centre(plume), "chi", "sigma_y", "sigma_z")
    if plume.is_plain and (law := law_of(curve, case)):
        x, *rest = closed_form(power_law_x_max, curve, law, *wanted)
    else:
        x, *rest = locate(peak_problem(plume), curve, case, "H", *wanted)
    return [x, *rest, classify(curve, fitted, x, case)]


def blanked(*values: Real) -> list[Real]:
    """The values, of which the last is the status, with NaN where there is no maximum."""
    *numbers, status = values
    if status.max() == NONE:
        numbers = [np.where(status == NONE, np.nan, number) for number in numbers]
    return [*numbers, status]


def peaks(plume: Plume, curves: Curves, case: Case) -> list[Real]:
    return blanked(*curves.flat(partial(find_peak, plume, curves.fitted), case, "H"))


def _plan(plume: Plume, scheme: Scheme, curves: Selection, case: Case) -> Shortcut | None:
    wanted = (chi_on_centre(plume), "x", "chi", "sigma_y", "sigma_z")
    return guided_loop(peak_problem(plume), scheme, curves, case, "H", *wanted)


def _one_peak(
    Q: float, u: float, H: float, scheme: Any, name: str, model: PlumeModel
) -> Peak | None:
    """The common scalar call, with no array made; None leaves it to the general route."""
    curve = scheme.classes.get(name) if isinstance(scheme, Scheme) else None
    if curve is None or curve.uses_wind or not model.kernels.is_plain:
        return None
    if not (0 <= Q < 1e100 and 1e-100 < u < 1e100 and 0 < H < 1e100):
        return None
    found = locate_one(_plain_guide(model.kernels, curve), curve, H)
    if found is None or not max(curve.start, DEFAULT_RANGE[0]) < found[0] < curve.end:
        return None
    x, sigma_y, sigma_z = found
    status = "ok" if scheme.fitted[0] <= x <= scheme.fitted[1] else "extrapolated"
    return Peak(x, float(centreline.raw(Q, u, H, sigma_y, sigma_z)), sigma_y, sigma_z, status)


@lru_cache(maxsize=256)
def _plain_guide(model: Kernels, curve: Curve) -> Guide:
    return guide(peak_problem(Plume(model)), curve, "H", (*EVERYWHERE.items(),))


_PLAIN_NUMBERS = frozenset((int, float, np.float64))
PEAK_OUTPUTS = (Output("x_max", "m"), Output("chi_max", "g/m³"), *SPREADS, STATUS)


def peak(
    *,
    Q: Real,
    u: Real,
    H: Real,
    scheme: SchemeLike,
    stability: Any = None,
    h_mix: Real = None,
    x_range: Any = None,
    z: Real = 0,
    model: ModelLike = "point",
    decay: Real = 0,
) -> Peak:
    """The highest concentration at height z (m) under a plume at height H (m), and where it is.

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
        and {type(Q), type(u), type(H), type(z), type(decay)} <= _PLAIN_NUMBERS
        and z == decay == 0
        and (found := _one_peak(Q, u, H, resolve(scheme), stability.upper(), resolve_model(model)))
    ):
        return found
    call = {"Q": Q, "u": u, "H": H, "x_range": x_range, "h_mix": h_mix, "z": z, "decay": decay}
    call |= {"scheme": scheme, "stability": stability, "model": model}
    return Peak(*ask(peaks, PEAK_OUTPUTS, call, direct=partial(in_one_loop, _plan)))
