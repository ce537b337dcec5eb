"""The peak as a function of the wind or the height, for any model: a search around the search.

By the envelope theorem its slope is that of χ at the peak's place. Each piece of the curves is
taken by itself, so that the peak does not jump between pieces.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from symplume.numeric.detail import detail
from symplume.numeric.fast.guide import locate
from symplume.numeric.formulas import (
    Case,
    Formula,
    formula,
    is_array,
    of_form,
    on_piece,
    size,
    some,
)
from symplume.numeric.peaks import peak_problem
from symplume.numeric.plume import Plume, logarithmic
from symplume.numeric.search import advance, between_nodes, falls, highest, humps, reach, refine
from symplume_generated._parts import PARTS
from symplume_generated._support import Curve, Form, Piece, Real, stage
from symplume_generated.worst_condition import plume_height

_MOST_AT_ONCE = 1 << 16  # peaks in one table
_AROUND = 1 + np.outer([-1, 1], [1e-6, 1e-4, 1e-3, 0.01, 0.03, 0.1, 0.2, 0.4]).ravel()
RATES = ("log_chi", "sigma_y", "sigma_z", "H")


@lru_cache(maxsize=256)
def _variation(plume: Plume, form: Form, rises: bool) -> tuple[Formula, list[str]]:
    stages = of_form(form, "sigma") + of_form(form, "variation") + logarithmic(plume, "variation")
    height = (stage(plume_height), stage(PARTS["height_variation"])) if rises else ()
    names = [mark + name for mark in ("d_", "e_", "e_d_") for name in RATES]
    return formula(height + stages, *names), names


def rates(plume: Plume, form: Form, case: Case, d: Case, e: Case) -> Case:
    """d_s, e_s and e_d_s for each s of RATES, on the centreline, in the directions d and e.

    A direction gives the rate of each argument that moves. If the case has a stack, H follows u.
    """
    rate, names = _variation(plume, form, "h_s" in case)
    seeds = {f"d_{name}": d[name] for name in d} | {f"e_{name}": e[name] for name in e}
    still = {name: 0.0 for name in rate.takes if name.startswith(("d_", "e_")) or name == "y"}
    return dict(zip(names, rate.plain(still | case | seeds), strict=True))


def with_height(case: Case) -> Case:
    if "h_s" not in case:
        return case
    return case | {"H": plume_height.raw(case["h_s"], case["B"], case["m"], case["u"])}


def peak_on(plume: Plume, curve: Curve, piece: Piece, case: Case) -> Case:
    """The case with the x and the log_chi of the peak on one piece."""
    case = with_height(case)
    if len(curve.pieces) == 1 and is_array(case["H"]):
        x, *_ = locate(peak_problem(plume), curve, case, "H", (), "sigma_y", "sigma_z")
    else:
        x = highest([humps(peak_problem(plume), curve, piece, case)], size(case))
    case = on_piece(piece, case) | {"x": x}
    logarithm = formula(of_form(piece.form, "sigma") + logarithmic(plume, "log"), "log_chi")
    return case | {"log_chi": np.broadcast_to(logarithm(case), x.shape)}


def slope_by(name: str, plume: Plume, form: Form, top: Case) -> Real:
    """Of ln χ against the logarithm of u or H."""
    return np.broadcast_to(rates(plume, form, top, {name: top[name]}, {})["d_log_chi"], size(top))


def _slopes(name: str, plume: Plume, curve: Curve, piece: Piece, case: Case) -> tuple[Real, Real]:
    top = peak_on(plume, curve, piece, case)
    out, along = {name: top[name]}, {"x": top["x"]}
    own, cross, turn = (
        rates(plume, piece.form, top, *ways) for ways in ((out, out), (out, along), (along, along))
    )
    first, last = reach(curve, piece, case)
    moves = (first < top["x"]) & (top["x"] < last) & (turn["e_d_log_chi"] < 0)
    gain = np.where(moves, cross["e_d_log_chi"] ** 2 / turn["e_d_log_chi"], 0)
    return own["d_log_chi"], own["d_log_chi"] + own["e_d_log_chi"] - gain


def _beside_end_humps(
    name: str, grid: np.ndarray, plume: Plume, curve: Curve, piece: Piece, case: Case
) -> list[np.ndarray]:
    """Rows of nodes on both sides of each hump of χ at an end of the piece.

    There a narrow ridge of χ is cut off, which gives the peak a hump just as narrow.
    """

    def aim(part: Case, x: np.ndarray) -> Real:
        there, out = with_height(part | {name: x}), {name: x}
        found = rates(plume, piece.form, there, out, out)
        bend = found["d_log_chi"] + found["e_d_log_chi"]
        return np.where(bend < 0, x * np.exp(-found["d_log_chi"] / bend), np.nan)

    rows, count, finite = [], size(case), grid[(grid > 0) & (grid < np.inf)]
    finite = np.append(np.geomspace(finite[:-1], finite[1:], 4, endpoint=False).T, finite[-1])
    for end in reach(curve, piece, case):
        owner, place = between_nodes(aim, finite, on_piece(piece, case) | {"x": end}, count)
        rank = np.arange(owner.size) - np.searchsorted(owner, owner)
        table = np.zeros((rank.max(initial=-1) + 1, count))
        table[rank, owner] = place
        rows += [table * (1 - 1e-7), table * (1 + 1e-7)]
    return rows


def _beside_the_receptor_and_detail(name: str, plume: Plume, case: Case) -> list[np.ndarray]:
    """Rows of nodes that close in on H = z, where the peak has a spike; and a user's formula's."""
    heights = [] if plume.on_ground else [_AROUND[:, None] * case["z"]]
    winds = []
    if plume.model.source:
        kernel = plume.model.kernels["own_partials"]
        heights.append(detail(kernel, "H", case)[:, None])
        winds.append(detail(kernel, "u", case)[:, None])
    if name == "H":
        return heights
    stack = case["h_s"], case["B"], case["m"]
    reaching = (np.where(stack[0] < H, PARTS["wind_for_height"].raw(H, *stack), 0) for H in heights)
    return [*winds, *reaching]


def _humps_on(
    name: str, grid: np.ndarray, plume: Plume, curve: Curve, piece: Piece, case: Case
) -> Case:
    count = size(case)
    parts = [grid[:, None], *_beside_the_receptor_and_detail(name, plume, case)]
    if peak_problem(plume).may_be_narrow:
        parts += _beside_end_humps(name, grid, plume, curve, piece, case)
    table = np.concatenate([np.broadcast_to(part, (len(part), count)) for part in parts])
    table = np.sort(table, axis=0)
    table = np.clip(table, case["least"], case["most"])
    # Nodes beyond an element's range repeat its end, which is worked out once.
    is_new = np.diff(table, axis=0, prepend=np.nan) != 0
    top = peak_on(plume, curve, piece, some(case, is_new.nonzero()[1]) | {name: table[is_new]})
    rising = np.zeros(table.shape, bool)
    rising[is_new] = slope_by(name, plume, piece.form, top) > 0
    newest = np.maximum.accumulate(np.arange(len(table))[:, None] * is_new)
    owner, left, right = falls(np.take_along_axis(rising, newest, 0))
    place, end = table[left, owner], table[right, owner]

    def move(state: Case) -> Any:
        slopes = _slopes(name, plume, curve, piece, state | {name: state["x"]})
        return advance(state["x"], state["left"], state["right"], *slopes)

    if (inside := (place < end).nonzero()[0]).size:
        place[inside] = refine(move, some(case, owner[inside]), place[inside], end[inside])
    case = some(case, owner)
    top = peak_on(plume, curve, piece, case | {name: place})
    # A ridge that is cut off ends in a cliff, and the iteration may stop at its foot.
    for side in (1 - 1e-7, 1 + 1e-7) * peak_problem(plume).may_be_narrow:
        beside = np.clip(place * side, case["least"], case["most"])
        other = peak_on(plume, curve, piece, case | {name: beside})
        higher = other["log_chi"] > top["log_chi"] + 1e-3
        top = {key: np.where(higher, other[key], top[key]) for key in (name, "x", "log_chi")}
    return {"owner": owner} | {key: top[key] for key in (name, "x", "log_chi")}


def humps_over(name: str, grid: np.ndarray, plume: Plume, curve: Curve, case: Case) -> Case:
    """Every local maximum of the peak over u or H, from the case's `least` to its `most`."""
    found = [{"owner": np.empty(0, int)} | dict.fromkeys((name, "x", "log_chi"), np.empty(0))]
    width = _MOST_AT_ONCE // grid.size
    for start in range(0, size(case), width):
        part = some(case, slice(start, start + width))
        for piece in curve.pieces:
            if np.any(np.less_equal(*reach(curve, piece, part))):
                found.append(_humps_on(name, grid, plume, curve, piece, part))
                found[-1]["owner"] = found[-1]["owner"] + start
    return {key: np.concatenate([part[key] for part in found]) for key in found[0]}
