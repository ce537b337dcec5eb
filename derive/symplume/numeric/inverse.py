"""Inverse questions: the height and the emission that a given concentration implies."""

from functools import partial
from typing import Any

import numpy as np

from symplume.numeric.arrays.blocks import Output
from symplume.numeric.envelope import humps_over, peak_on, slope_by
from symplume.numeric.fast.guide import at, locate
from symplume.numeric.formulas import Case, size, some, step
from symplume.numeric.models import ModelLike, resolve_model
from symplume.numeric.peaks import chi_on_centre, closed_form, find_peak
from symplume.numeric.plume import Plume
from symplume.numeric.questions import EVERYWHERE, ask
from symplume.numeric.schemes import Curves, SchemeLike, law_of
from symplume.numeric.search import Problem, advance, reach, refine
from symplume.numeric.status import NONE
from symplume_generated._support import Curve, Real, stage
from symplume_generated.required_height import height_squared, power_law_height
from symplume_generated.required_height import slope as height_slope
from symplume_generated.x_max import x_max


def _square(length: Real) -> Real:
    return length * length


# In the plain model each distance needs one height, in closed form: the search is over x alone.
# Q, u and the limit enter only as Q/(u limit), the square of a length.
_ALONE = step(_square, "Q")
_SQUARED = (_ALONE, stage(height_squared, u=1.0, limit=1.0)._replace(gives=("value",)))
_HEIGHT = Problem(
    (_ALONE, stage(height_slope, u=1.0, limit=1.0)._replace(gives=("slope", "bend"))), _SQUARED
)
# In ln H; the first stands for the ground.
_HEIGHTS = np.exp(
    np.concatenate([np.arange(-20, 0, 4), np.arange(0, 9, 0.25), np.arange(9, 24, 2)])
)
_FAR = 1e6  # m; nearer than this, a χ with no maximum grows towards the source
_LEVEL = 1.001  # the most that a χ which levels off may grow over the search's last decade


def _plain_height(curve: Curve, case: Case) -> Real:
    wanted = (_SQUARED, "value", "sigma_z")
    case = case | {"length": np.sqrt(case["Q"] / (case["u"] * case["limit"]))}
    if law := law_of(curve, case):
        H = power_law_height.raw(*(law[n] for n in ("Q", "u", "limit", "k_a", "k_b", "k_c", "k_d")))
        _, squared, _ = closed_form(x_max, curve, law | {"H": H}, *wanted)
    else:
        _, squared, _ = locate(_HEIGHT, curve, case, "length", *wanted)
    return np.sqrt(np.maximum(np.where(case["Q"] > 0, squared, 0.0), 0))


def _any_height(plume: Plume, curve: Curve, case: Case) -> Real:
    """Beyond the last hump over H that breaks the limit, the peak crosses the limit once."""
    least, most = _HEIGHTS[0], _HEIGHTS[-1]
    if plume.has_lid:  # on the other side of the lid, the plume gives nothing
        below = case["z"] <= case["h_mix"]
        least = np.where(below, least, np.nextafter(case["h_mix"], np.inf))
        most = np.where(below, np.minimum(most, case["h_mix"]), most)
    case = case | {"least": least, "most": most}
    found, last = humps_over("H", _HEIGHTS, plume, curve, case), np.zeros(size(case))
    breaks = found["log_chi"] > np.log(some(case, found["owner"])["limit"])
    np.maximum.at(last, found["owner"][breaks], found["H"][breaks])

    def excess(part: Case) -> tuple[Real, Real]:
        top, slope = np.full(size(part), -np.inf), np.full(size(part), np.nan)
        for piece in curve.pieces:
            if np.less_equal(*reach(curve, piece, part)):
                here = peak_on(plume, curve, piece, part)
                slope = np.where(
                    here["log_chi"] > top, slope_by("H", plume, piece.form, here), slope
                )
                top = np.fmax(top, here["log_chi"])
        return top - np.log(part["limit"]), slope

    def move(state: Case) -> Any:
        return advance(
            state["x"], state["left"], state["right"], *excess(state | {"H": state["x"]})
        )

    if (rows := last.nonzero()[0]).size:
        part = some(case, rows)
        end = np.broadcast_to(part["most"], rows.shape)
        crossing = refine(move, part, last[rows], end, np.minimum(2 * last[rows] + 50, end))
        never = np.where(end < _HEIGHTS[-1], end, np.inf)
        last[rows] = np.where(excess(part | {"H": end})[0] > 0, never, crossing)
    return last


def _required_height(plume: Plume, curve: Curve, case: Case) -> list[Real]:
    H = _plain_height(curve, case) if plume.is_plain else _any_height(plume, curve, case)
    return [H * (1 + 1e-13)]  # so that rounding never breaks the limit


def _required_heights(plume: Plume, curves: Curves, case: Case) -> list[Real]:
    return curves.flat(partial(_required_height, plume), case | EVERYWHERE, "Q")


def required_height(
    *,
    Q: Real,
    u: Real,
    limit: Real,
    scheme: SchemeLike,
    stability: Any = None,
    h_mix: Real = None,
    z: Real = 0,
    model: ModelLike = "point",
    decay: Real = 0,
) -> Real:
    """The lowest plume height H (m) from which up every peak is within the limit (g/m³).

    It is 0 if any height will do, and infinite if none will.

    >>> H = required_height(Q=100, u=7, limit=169.280e-6, scheme="briggs-rural", stability="D")
    >>> round(H, 2)
    90.0
    """
    return ask(_required_heights, (Output("H", "m"),), locals())[0]


def _supremum(plume: Plume, curve: Curve, case: Case) -> list[Real]:
    """The highest χ, or the level that it nears; infinite if it has no bound."""
    x, chi, *_, status = find_peak(plume, (0, np.inf), curve, case)
    endless = status == NONE
    if (rows := (endless & (x >= _FAR)).nonzero()[0]).size:
        nearer = some(case, rows) | {"x": x[rows] / 10}
        before, _ = at(curve, nearer, chi_on_centre(plume), ("chi", "sigma_z"))
        endless[rows] = chi[rows] > _LEVEL * before
    return [np.where(np.isnan(x), 0.0, np.where(endless, np.inf, chi))]


def _allowed_emission(plume: Plume, curves: Curves, case: Case) -> list[Real]:
    unit = case | EVERYWHERE | {"Q": 1.0}
    (top,) = curves.flat(partial(_supremum, plume), unit, "H")
    return [case["limit"] / top]


def allowed_emission(
    *,
    limit: Real,
    u: Real,
    H: Real,
    scheme: SchemeLike,
    stability: Any = None,
    h_mix: Real = None,
    z: Real = 0,
    model: ModelLike = "point",
    decay: Real = 0,
) -> Real:
    """The largest emission Q (g/s) whose peak is within the limit (g/m³).

    It is 0 if χ has no bound, and infinite if a lid keeps the plume from the receptor.

    >>> Q = allowed_emission(limit=169.280e-6, u=7, H=90, scheme="briggs-rural", stability="D")
    >>> round(Q, 2)
    100.0
    """
    if not resolve_model(model).kernels.is_linear:
        raise ValueError("model: allowed_emission needs a χ that is proportional to Q")
    return ask(_allowed_emission, (Output("Q", "g/s"),), locals())[0]
