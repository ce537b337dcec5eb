"""The place of a maximum in closed form, from the kernels that the solver derived for the model."""

from collections.abc import Sequence

import numpy as np

from symplume.numeric.case import Case
from symplume.numeric.factors import Factors
from symplume.numeric.formulas import Stages, coefficient_name, curve_stages, formula, step
from symplume.numeric.schemes import LAW_FORM, as_power_law
from symplume.numeric.search import search_range
from symplume_generated._support import Curve, Floats, Kernel, Stage, stage


def power_law_stage(kernel: Kernel[object]) -> Stage:
    """A kernel that may take the coefficients a to d of power laws."""
    return stage(kernel, **{name: coefficient_name(name) for name in "abcd"})


def _nearest_in_range(x: Floats, first: Floats, last: Floats) -> Floats:
    return np.where(first <= last, np.minimum(np.maximum(x, first), last), np.nan)


def _if_in_range(x: Floats, first: Floats, last: Floats) -> Floats:
    return np.where((x >= first) & (x <= last), x, np.nan)


def in_closed_form(
    name: str, factors: Factors, curve: Curve, case: Case, then: Stages, *returns: str
) -> Sequence[Floats] | None:
    """x by the model's kernel of this name, and what `then` gives from the spreads there.

    It is None if the model has no such kernel, or the curves are not power laws. x is NaN where the
    closed form's condition fails, and where the maximum is out of range.
    """
    kernel, law = factors.model.kernels.get(name), as_power_law(curve, case)
    if kernel is None or law is None or not factors.is_on_ground_alone:
        return None
    # The point source has no other stationary point, so its highest value is at the nearer end.
    held = step(_nearest_in_range if factors.is_ground_level_point_source else _if_in_range, "x")
    stages = (power_law_stage(kernel), held, *curve_stages(LAW_FORM, "sigma"), *then)
    first, last = search_range(curve, curve.pieces[0], case)
    x, *results = formula(stages, "x", *returns)(law, first=first, last=last)
    return [x if np.ndim(x) else np.full(case.size, x), *results]
