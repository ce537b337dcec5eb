"""The ground on which a given concentration is reached."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from typing import Any

import numpy as np

from symplume.numeric.arrays.blocks import STATUS, Output
from symplume.numeric.fast.guide import at, guide_for, locate
from symplume.numeric.field import chi_on, in_plume
from symplume.numeric.formulas import Case, Formula, formula, of_form, on_piece, size, some, step
from symplume.numeric.models import ModelLike, resolve_model
from symplume.numeric.peaks import blanked, peak_problem
from symplume.numeric.plume import Plume, logarithmic
from symplume.numeric.questions import EVERYWHERE, ask
from symplume.numeric.schemes import Curves, SchemeLike, law_of
from symplume.numeric.search import ADVANCE, advance, classify, humps, reach, refine
from symplume.numeric.status import BOUNDARY, NONE
from symplume_generated._support import Curve, Form, Piece, Real, stage, takes
from symplume_generated.isopleth import half_width as plain_half_width
from symplume_generated.isopleth import power_law_ends

_OFFSETS = np.concatenate([[1e-9], np.arange(0.25, 8, 0.25), 8 * 2.0 ** np.arange(40)])  # in σy
_FINE_OFFSETS = np.union1d(_OFFSETS, np.arange(8, 500, 0.5))  # a user's plume may have side lobes


def _any_half_width(plume: Plume, curve: Curve, case: Case) -> Real:
    """Beyond the outermost offset that reaches the limit, χ crosses it once."""
    offsets = _FINE_OFFSETS if plume.model.source else _OFFSETS
    (sigma_y, _), inner = at(curve, case, (), ("sigma_y", "sigma_z")), np.full(size(case), -1)
    for number, offset in enumerate(offsets):
        inner[chi_on(plume, curve, case | {"y": offset * sigma_y})[0] >= case["limit"]] = number
    case = case | {"distance": case["x"], "sigma_y": sigma_y}
    width = np.where(inner < 0, 0.0, np.inf)

    def move(state: Case) -> Any:
        y, place = state["x"], state | {"x": state["distance"]}
        near, here, far = (
            np.log(chi_on(plume, curve, place | {"y": y * scale})[0] / state["limit"])
            for scale in (1 - 1e-5, 1, 1 + 1e-5)
        )
        return advance(y, state["left"], state["right"], here, (far - near) / 2e-5)

    if (rows := ((inner >= 0) & (inner < offsets.size - 1)).nonzero()[0]).size:
        part = some(case, rows)
        ends = (part["sigma_y"] * offsets[inner[rows] + side] for side in (0, 1))
        width[rows] = refine(move, part, *ends)
    return width


def _half_widths(plume: Plume, curves: Curves, case: Case) -> Sequence[Real]:
    if plume.is_plain:
        then = (
            stage(plain_half_width)._replace(gives=("width",)),
            step(in_plume, "width", chi="width"),
        )
        return curves.each(
            lambda curve, part: at(curve, part, then, ("width", "sigma_z"))[:1], case
        )
    return curves.flat(lambda curve, part: [_any_half_width(plume, curve, part)], case, "x")


def half_width(
    x: Real,
    *,
    limit: Real,
    Q: Real,
    u: Real,
    H: Real,
    scheme: SchemeLike,
    stability: Any = None,
    h_mix: Real = None,
    z: Real = 0,
    model: ModelLike = "point",
    decay: Real = 0,
) -> Real:
    """How far (m) to each side of the centreline χ is at or above the limit (g/m³).

    In a model that does not vary across the wind, it is 0 or infinite.

    >>> y = half_width(1500, limit=107.5e-6, Q=100, u=7, H=90, scheme="briggs-rural", stability="D")
    >>> round(y)
    100
    """
    if not resolve_model(model).kernels.is_even:
        raise ValueError("model: half_width needs a χ that is the same to both sides")
    return ask(_half_widths, (Output("half_width", "m"),), locals())[0]


@dataclass(slots=True)
class Isopleth:
    """The first and last distance (m) at which the centreline reaches a concentration."""

    x_start: Real
    x_end: Real
    status: Any


def _excess(log_chi: Real, level: Real, slope: Real, side: Real) -> tuple[Real, Real]:
    """ln of χ over the limit, turned so that it falls with x, and its slope."""
    return side * np.where(log_chi == log_chi, log_chi - level, -np.inf), side * slope


@lru_cache(maxsize=256)
def _crossing(plume: Plume, form: Form) -> tuple[Formula, Formula]:
    stages = of_form(form, "shape") + logarithmic(plume, "log") + logarithmic(plume, "slope")
    move = formula((*stages, step(_excess, "slope bend"), ADVANCE), *ADVANCE.gives)
    return formula(of_form(form, "sigma") + logarithmic(plume, "log"), "log_chi"), move


def _reach_on(plume: Plume, curve: Curve, piece: Piece, case: Case) -> list[Real]:
    """Outside the outermost humps that reach the limit, χ crosses it at most once."""
    logarithm, move = _crossing(plume, piece.form)
    problem = peak_problem(plume)
    if (table := guide_for(problem, curve, case, "H")) and table.has_one_hump:
        owner, x = (
            np.arange(size(case)),
            locate(problem, curve, case, "H", (), "sigma_y", "sigma_z")[0],
        )
    else:
        owner, x, _ = humps(problem, curve, piece, case)
    case = on_piece(piece, case) | {"level": np.log(case["limit"])}
    there = some(case, owner)
    reached = np.broadcast_to(logarithm(there, x=x) >= there["level"] - 1e-14, x.shape)
    found = []
    for side, outermost, end in zip(
        (-1.0, 1.0), (np.fmin, np.fmax), reach(curve, piece, case), strict=True
    ):
        place = np.full(size(case), np.nan)
        outermost.at(place, owner[reached], x[reached])
        to_the_end = logarithm(case, x=end) >= case["level"]
        place = np.where(to_the_end, end, place)
        if (rows := (np.isfinite(place) & (place != end)).nonzero()[0]).size:
            part = {name: case[name] for name in move.takes if name in case}
            left, right = np.minimum(place[rows], end), np.maximum(place[rows], end)
            # Never from the end: where a spread vanishes, Newton's steps are too short to tell.
            guess = place[rows] * np.minimum(np.sqrt(right / left), 3) ** side
            place[rows] = refine(move, some(part, rows) | {"side": side}, left, right, guess)
        found.append(place)
    return found


def _isopleth_on(plume: Plume, fitted: tuple[float, float], curve: Curve, case: Case) -> list[Real]:
    if plume.is_plain and (law := law_of(curve, case)):
        first, last = reach(curve, curve.pieces[0], case)
        # The closed form measures from the peak, which a source on the ground has only as a limit.
        law = law | {"H": np.maximum(law["H"], 1e-9)} | {name: law[f"k_{name}"] for name in "abcd"}
        start, end = power_law_ends.raw(*(law[name] for name in takes(power_law_ends)))
        start, end = np.where(end >= first, np.maximum(start, first), np.nan), np.minimum(end, last)
    else:
        pieces = [piece for piece in curve.pieces if np.less_equal(*reach(curve, piece, case))]
        starts, ends = zip(*(_reach_on(plume, curve, piece, case) for piece in pieces), strict=True)
        start, end = np.fmin.reduce(starts), np.fmax.reduce(ends)
    status = np.maximum(*(classify(curve, fitted, x, case) for x in (start, end)))
    return [start, end, np.where(np.isnan(start), NONE, np.minimum(status, BOUNDARY))]


def _isopleths(plume: Plume, curves: Curves, case: Case) -> list[Real]:
    return blanked(
        *curves.flat(partial(_isopleth_on, plume, curves.fitted), case | EVERYWHERE, "H")
    )


def isopleth(
    *,
    limit: Real,
    Q: Real,
    u: Real,
    H: Real,
    scheme: SchemeLike,
    stability: Any = None,
    h_mix: Real = None,
    z: Real = 0,
    model: ModelLike = "point",
    decay: Real = 0,
) -> Isopleth:
    """Where along the centreline the concentration first and last reaches the limit (g/m³).

    `status` is "none" if it never does, and "boundary" if it does so at an end of the range.

    >>> found = isopleth(limit=160.284e-6, Q=100, u=7, H=90, scheme="briggs-rural", stability="D")
    >>> round(found.x_start), round(found.x_end)
    (1500, 2388)
    """
    return Isopleth(
        *ask(_isopleths, (Output("x_start", "m"), Output("x_end", "m"), STATUS), locals())
    )
