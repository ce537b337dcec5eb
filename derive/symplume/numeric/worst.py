"""The worst case over the wind."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from symplume.numeric.arrays.blocks import STATUS, Output
from symplume.numeric.envelope import humps_over, with_height
from symplume.numeric.fast.direct import Selection, Shortcut, in_one_loop
from symplume.numeric.fast.guide import at, guided_loop, locate
from symplume.numeric.formulas import Case, size, some, step
from symplume.numeric.models import ModelLike
from symplume.numeric.peaks import blanked, chi_on_centre, closed_form, find_peak
from symplume.numeric.plume import Plume, same
from symplume.numeric.questions import ask
from symplume.numeric.schemes import ANY_LAW, Curves, Scheme, SchemeLike, law_of
from symplume.numeric.search import Humps, Problem, classify, highest
from symplume.numeric.status import BOUNDARY, NONE
from symplume_generated._parts import PARTS
from symplume_generated._support import Curve, Real, stage
from symplume_generated.peak_condition import slope as peak_slope
from symplume_generated.plume import centreline, log_centreline
from symplume_generated.worst_any_rise import x_worst as power_law_x_worst
from symplume_generated.worst_condition import plume_height, worst_wind
from symplume_generated.worst_condition import slope as worst_slope


@dataclass(slots=True)
class WorstCase:
    """The worst wind (m/s), and the plume height (m), distance (m) and peak (g/m³) in it."""

    u_worst: Real
    H_worst: Real
    x_worst: Real
    chi_worst: Real
    status: Any


def _allowed(u: Real, calmest: Real, strongest: Real) -> tuple[Real, Any]:
    return np.minimum(np.maximum(u, calmest), strongest), (u < calmest) | (u > strongest)


def _held_or_free(is_held: Any, bend: Real, bend_free: Real) -> Real:
    return np.where(is_held, bend, bend_free)


# In the plain model each distance has one worst wind, in closed form: the search is over x alone.
_VALUE = (stage(log_centreline, Q=1.0), step(same, "value", value="log_chi"))
_ANY_WIND = Problem((stage(worst_slope),), (stage(worst_wind, B=1.0), *_VALUE))  # B only scales χ
_HELD = (stage(worst_wind), step(_allowed, "u is_held"), stage(plume_height))
_SOME_WINDS = Problem(
    (*_HELD, stage(peak_slope), stage(worst_slope, "_free"), step(_held_or_free, "bend")),
    _HELD + _VALUE,
)
# In ln u. Beyond these the wind is taken to have no worst.
_WINDS = np.exp(np.concatenate([np.arange(-12, -3), np.arange(-3, 4, 0.25), np.arange(4, 15)]))


def _grows_without_end(curve: Curve, case: Case) -> Any:
    """Whether χ is still rising at the far end, for a stack whose height no longer matters."""
    if not curve.open_end or curve.power_law or curve is ANY_LAW:
        return False
    piece = next(piece for piece in curve.pieces if piece.end >= curve.end)
    slope, _ = piece.form.worst_slope.raw(
        np.float64(curve.end), 0.0, case["m"], *piece.coefficients
    )
    return (slope > 1e-9) & (case["high"] >= curve.end)


def _plain(fitted: tuple[float, float], curve: Curve, case: Case) -> Sequence[Real]:
    wanted = ((stage(worst_wind), stage(centreline)), "u", "H", "chi")
    if law := law_of(curve, case):
        x, u, H, chi = closed_form(power_law_x_worst, curve, law, *wanted)
        endless = x >= curve.end  # the closed form stops there, in a wind that is not quite 0
    else:
        x, u, H, chi = locate(_ANY_WIND, curve, case, "h_s", *wanted)
        endless = _grows_without_end(curve, case)
    status = classify(curve, fitted, x, case)
    if np.any(endless):
        u = np.where(endless, 0.0, u)
    if not u.min() > 0:
        status[~(u > 0)] = NONE
    found = [u, H, x, chi, status]
    if np.max(case["calmest"]) > 0 or np.min(case["strongest"]) < np.inf:
        (rows,) = _allowed(u, case["calmest"], case["strongest"])[1].nonzero()
        if rows.size:
            for column, part in zip(
                found, _in_allowed_winds(fitted, curve, some(case, rows)), strict=True
            ):
                column[rows] = part
    return found


def _in_allowed_winds(fitted: tuple[float, float], curve: Curve, case: Case) -> list[Real]:
    then = (*_HELD, stage(centreline))
    x, u, H, chi, is_held = locate(
        _SOME_WINDS, curve, case, "h_s", then, "u", "H", "chi", "is_held"
    )
    return [u, H, x, chi, np.maximum(classify(curve, fitted, x, case), BOUNDARY * is_held)]


def _winds(plume: Plume, case: Case) -> tuple[Real, Real]:
    """The range, less the winds in which the lid is between the plume and the receptor."""
    least = np.where(case["calmest"] > 0, case["calmest"], np.minimum(_WINDS[0], case["strongest"]))
    most = np.where(case["strongest"] < np.inf, case["strongest"], np.maximum(_WINDS[-1], least))
    if plume.has_lid:
        h_s, h_mix = case["h_s"], case["h_mix"]
        edge = PARTS["wind_for_height"].raw(h_mix, h_s, case["B"], case["m"])
        edge = np.where(h_s < h_mix, edge, np.where((h_s == h_mix) & (case["B"] == 0), 0, np.inf))
        # A few roundings inside, so that the plume is surely on the receptor's side.
        margin = np.where(
            h_s < h_mix, 1 + 2e-15 * h_mix / (h_mix - h_s) / np.minimum(case["m"], 1), 1
        )
        below = case["z"] <= h_mix
        least = np.where(below, np.maximum(least, edge * margin), least)
        most = np.where(below, most, np.minimum(most, edge / margin))
    return np.where(least <= most, least, np.nan), most


def _any_model(plume: Plume, fitted: tuple[float, float], curve: Curve, case: Case) -> list[Real]:
    count, (least, most) = size(case), _winds(plume, case)
    grid = np.concatenate([[0], _WINDS, [np.inf]])
    found = humps_over("u", grid, plume, curve, case | {"least": least, "most": most})
    numbers = np.arange(found["owner"].size, dtype=float)
    best = highest([Humps(found["owner"], numbers, found["log_chi"])], count)
    u, x = (
        np.append(found[name], np.nan)[np.nan_to_num(best, nan=-1).astype(int)] for name in "ux"
    )
    top = with_height(case | {"u": u, "x": x})
    chi, _ = at(curve, top, chi_on_centre(plume), ("chi", "sigma_z"))
    status = classify(curve, fitted, x, case)
    # Level with the receptor, χ may have no bound; rounding must not hide that.
    if (rows := (abs(top["H"] - case["z"]) < 2e-6 * case["z"]).nonzero()[0]).size:
        level = some(top, rows) | {"H": np.broadcast_to(case["z"], count)[rows]}
        status[rows[find_peak(plume, fitted, curve, level)[-1] == NONE]] = NONE
    status = np.maximum(status, BOUNDARY * ((u == case["calmest"]) | (u == case["strongest"])))
    status[
        ((u <= _WINDS[0]) & (case["calmest"] == 0))
        | ((u >= _WINDS[-1]) & (case["strongest"] == np.inf))
    ] = NONE
    return [u, top["H"], x, chi, status]


def find_worst(
    plume: Plume, fitted: tuple[float, float], curve: Curve, case: Case
) -> Sequence[Real]:
    if plume.is_plain and not curve.uses_wind:
        return _plain(fitted, curve, case)
    return _any_model(plume, fitted, curve, case)


def worst_cases(plume: Plume, curves: Curves, case: Case) -> list[Real]:
    return blanked(*curves.flat(partial(find_worst, plume, curves.fitted), case, "h_s"))


def _if_allowed(u: Real, calmest: Real, strongest: Real) -> Real:
    return np.where((u > calmest) & (u < strongest), u, np.nan)


def _plan(plume: Plume, scheme: Scheme, curves: Selection, case: Case) -> Shortcut | None:
    if not plume.is_plain or any(np.any(_grows_without_end(c, case)) for c in curves.classes):
        return None
    then = (stage(worst_wind), stage(centreline), step(_if_allowed, "u"))
    return guided_loop(_ANY_WIND, scheme, curves, case, "h_s", then, "u", "H", "x", "chi")


WORST_OUTPUTS = (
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
    h_mix: Real = None,
    z: Real = 0,
    model: ModelLike = "point",
    decay: Real = 0,
) -> WorstCase:
    """The highest peak in any wind, for a stack of height h_s (m) whose plume rises by B/u^m.

    If the concentration only grows as the wind drops or rises, `status` is "none"; `u_range` (m/s)
    or `x_range` (m) then gives an answer on their "boundary". Otherwise it is as for `peak`.

    >>> found = worst_case(Q=1, h_s=50, B=100, scheme="maduemezia", stability="D")
    >>> round(found.u_worst, 5), round(found.x_worst, 2)
    (2.68615, 2412.86)
    """
    return WorstCase(*ask(worst_cases, WORST_OUTPUTS, locals(), direct=partial(in_one_loop, _plan)))
