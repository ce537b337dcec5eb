"""The effective stack height and the emission that a limit on the concentration implies."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from symplume.numeric import nested_search, newton_search, point_source
from symplume.numeric.arrays.blocks import Output
from symplume.numeric.calls import evaluate_call
from symplume.numeric.case import Case, in_chunks, scalar
from symplume.numeric.closed_forms import in_closed_form, power_law_stage
from symplume.numeric.factors import Factors, chi_stages
from symplume.numeric.fast.lookup import maximum
from symplume.numeric.formulas import formula
from symplume.numeric.models import ModelLike, resolve_model
from symplume.numeric.nested_search import HEIGHTS
from symplume.numeric.peaks import find_peak
from symplume.numeric.schemes import Curves, SchemeLike, as_power_law
from symplume.numeric.search import evaluate_at
from symplume.numeric.status import NONE
from symplume_generated._support import Curve, Floats
from symplume_generated.required_height import power_law_height

_DOWNWIND = 1e6  # m; nearer than this, a χ with no maximum grows towards the source
_LEVEL = 1.001  # the most that a χ which levels off may grow over the search's last decade


def required_height(
    *,
    Q: ArrayLike,
    u: ArrayLike,
    limit: ArrayLike,
    scheme: SchemeLike | None = None,
    stability: ArrayLike | None = None,
    h_mix: ArrayLike | None = None,
    z: ArrayLike = 0,
    model: ModelLike = "point",
    decay: ArrayLike = 0,
) -> Floats:
    """The lowest plume height H (m) from which up every peak is within the limit (g/m³).

    It is 0 if any height will do, and infinite if none will.

    >>> H = required_height(Q=100, u=7, limit=169.280e-6, scheme="briggs-rural", stability="D")
    >>> round(H, 2)
    90.0
    """
    return evaluate_call(_required_heights, (Output("H", "m"),), locals())[0]


def _required_heights(factors: Factors, curves: Curves, case: Case) -> list[Floats]:
    def of_class(curve: Curve, part: Case) -> list[Floats]:
        height = _of_point_source if factors.is_ground_level_point_source else _of_any_model
        return [
            height(factors, curve, part) * (1 + 1e-13)
        ]  # so that rounding never breaks the limit

    return curves.by_class_flat(of_class, case, "Q")


def _of_point_source(factors: Factors, curve: Curve, case: Case) -> Floats:
    case, objective = point_source.with_length(case), point_source.HEIGHT_SQUARED
    found, law = None, as_power_law(curve, case)
    if law is not None:  # the closed form's peak may be out of range, so the height is taken anew
        (H,) = formula((power_law_stage(power_law_height),), "H_required")(law)
        at_height = replace(case, H=np.maximum(H, HEIGHTS[0]))
        found = in_closed_form("closed_peak", factors, curve, at_height, objective.value, "value")
    _, squared = found or maximum(objective, curve, case, objective.value, "value")
    return np.sqrt(np.maximum(np.where(case.Q > 0, squared, 0.0), 0))


def _height_range(factors: Factors, case: Case) -> tuple[Floats, Floats]:
    """On the other side of a lid from the receptor, the plume gives nothing."""
    least, most = HEIGHTS[0], HEIGHTS[-1]
    if factors.has_lid:
        is_below = case.z <= case.h_mix
        least = np.where(is_below, least, np.nextafter(case.h_mix, np.inf))
        most = np.where(is_below, np.minimum(most, case.h_mix), most)
    return np.broadcast_to(least, case.size), np.broadcast_to(most, case.size)


def _of_any_model(factors: Factors, curve: Curve, case: Case) -> Floats:
    """By Newton's method in x and H, and by the nested search where that is unsure."""

    def quickly(part: Case) -> list[Floats]:
        _, most = _height_range(factors, part)
        return [newton_search.last_height_above_limit(factors, curve, part, most)]

    def thoroughly(part: Case) -> list[Floats]:
        least, most = _height_range(factors, part)
        return [nested_search.last_height_above_limit(factors, curve, part, least, most)]

    (H,) = in_chunks(quickly, case, newton_search.MOST_AT_ONCE)
    if factors.model.is_linear:
        H = np.where(case.Q == 0, 0.0, H)
    rest = np.flatnonzero(np.isnan(H) & ~case.is_missing())
    if rest.size:
        (H[rest],) = in_chunks(thoroughly, case.take(rest), nested_search.MOST_AT_ONCE)
    return np.where(HEIGHTS[-1] <= H, np.inf, H)


def allowed_emission(
    *,
    limit: ArrayLike,
    u: ArrayLike,
    H: ArrayLike,
    scheme: SchemeLike | None = None,
    stability: ArrayLike | None = None,
    h_mix: ArrayLike | None = None,
    z: ArrayLike = 0,
    model: ModelLike = "point",
    decay: ArrayLike = 0,
) -> Floats:
    """The largest emission Q (g/s) whose peak is within the limit (g/m³).

    It is 0 if χ has no bound, and infinite if a lid keeps the plume from the receptor.

    >>> Q = allowed_emission(limit=169.280e-6, u=7, H=90, scheme="briggs-rural", stability="D")
    >>> round(Q, 2)
    100.0
    """
    if not resolve_model(model).kernels.is_linear:
        raise ValueError("model: allowed_emission needs a χ that is proportional to Q")
    return evaluate_call(_allowed_emissions, (Output("Q", "g/s"),), locals())[0]


def _allowed_emissions(factors: Factors, curves: Curves, case: Case) -> list[Floats]:
    def of_class(curve: Curve, part: Case) -> list[Floats]:
        return [part.limit / _supremum(factors, curve, replace(part, Q=scalar(1)))]

    return curves.by_class_flat(of_class, case, "H")


def _supremum(factors: Factors, curve: Curve, case: Case) -> Floats:
    """The highest χ, or the level that it nears; infinite if it has no bound."""
    (x, chi, _, _), status = find_peak(factors, (0, np.inf), curve, case)
    is_unbounded = status == NONE
    far = np.flatnonzero(is_unbounded & (x >= _DOWNWIND))
    if far.size:
        nearer = replace(case.take(far), x=x[far] / 10)
        (before,) = evaluate_at(curve, nearer, chi_stages(factors), "chi")
        is_unbounded[far] = ~(chi[far] <= _LEVEL * before)
    return np.where(np.isnan(x), 0.0, np.where(is_unbounded, np.inf, chi))
