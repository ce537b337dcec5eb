"""The short way to a maximum, when only a height varies: one Newton step from a table.

The table holds the search's own answers. An element whose step does not settle is searched.
"""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from symplume.numeric.fast.direct import Selection, Shortcut
from symplume.numeric.fast.lattice import Fixed, between_corners
from symplume.numeric.formulas import (
    Case,
    Formula,
    Stages,
    formula,
    is_array,
    of_form,
    on_piece,
    size,
    some,
    step,
)
from symplume.numeric.nodes import stretch
from symplume.numeric.plume import Plume
from symplume.numeric.schemes import ANY_LAW, Scheme, by_piece, grouped, piece_at
from symplume.numeric.search import Problem, all_humps, highest, maximise, reach
from symplume_generated._support import Curve, Form, Real

_CELLS, _LOG_LOWEST, _LOG_HIGHEST = 2048, math.log(0.5), math.log(8192)  # heights, in m
_SCALE = _CELLS / (_LOG_HIGHEST - _LOG_LOWEST)
_OFFSET = 1 - _LOG_LOWEST * _SCALE
_CONVERGED = 3e-7
WORTH_A_TABLE = 4000  # elements
_WIDEST = {"low": 0.0, "high": math.inf}


class Guide(NamedTuple):
    """The search's answers over the height, as a parabola in each cell of ln(height).

    If a cell's ends and middle all peak on one hump of one piece, every height in it is taken to;
    for the plain peak, which moves steadily outward as the height grows, that is certain. Other
    cells hold NaN, as do the first and the last, which stand for heights off the table.
    """

    constant: np.ndarray
    linear: np.ndarray
    square: np.ndarray
    piece: np.ndarray
    has_one_hump: bool  # at every height


@lru_cache(maxsize=256)
def guide(problem: Problem, curve: Curve, key: str, fixed: Fixed) -> Guide:
    case = {name: np.float64(number) for name, number in fixed}
    heights = np.exp(np.linspace(_LOG_LOWEST, _LOG_HIGHEST, 2 * _CELLS + 1))
    with np.errstate(all="ignore"):
        humps = [*all_humps(problem, curve, case | {key: heights})]
        x = highest(humps, heights.size)
    has_one_hump = len(humps) == 1 and np.bincount(humps[0].owner, minlength=1).max() == 1
    piece = np.broadcast_to(piece_at(curve, x), x.shape)
    first, last = np.array([reach(curve, part, case) for part in curve.pieces])[piece].T
    place = 3 * piece.astype(int) + (x > first) + (x >= last)  # a piece's start, inside or end
    left, middle, right = x[:-1:2], x[1::2], x[2::2]
    smooth = (place[:-1:2] == place[1::2]) & (place[1::2] == place[2::2])
    smooth &= np.ptp([left, middle, right], axis=0) < 0.1 * left
    square = 2 * ((right - middle) - (middle - left))
    columns = (np.where(smooth, left, np.nan), right - left - square, square)
    constant, linear, square = (np.pad(column, 1, constant_values=np.nan) for column in columns)
    return Guide(constant, linear, square, np.pad(piece[1::2], 1, "edge"), bool(has_one_hump))


def _position(height: Real) -> Real:
    return np.log(height) * _SCALE + _OFFSET


def _parabola(position: Real, constant: Real, linear: Real, square: Real) -> Real:
    part = position - np.floor(position)
    return (square * part + linear) * part + constant


def _uphill(x: Real, slope: Real, bend: Real, first: Real, last: Real) -> tuple[Real, Real]:
    """Always uphill, so that a maximum on a joint or an end is pressed against it."""
    moved = np.minimum(np.maximum(x * (slope / np.abs(bend) + 1), first), last)
    return moved, np.abs(moved - x) < _CONVERGED * x


def _in_range(
    x: Real, settled: Any, low: Real, high: Real, first: Real, last: Real, has_one_hump: Real
) -> tuple[Real, Any]:
    """A peak in the range is the range's own. Outside it, a lone hump leaves the nearer end."""
    held = np.minimum(np.maximum(x, low), high)
    return held, settled & ((held == x) | ((has_one_hump > 0) & (held >= first) & (held <= last)))


@lru_cache(maxsize=1024)
def _step(
    problem: Problem, form: Form, then: Stages, returns: tuple[str, ...], ranges: bool
) -> Formula:
    stages = [step(_parabola, "x"), *of_form(form, "shape"), *problem.slope]
    stages += [step(_uphill, "x settled"), *[step(_in_range, "x settled")] * ranges]
    return formula((*stages, *of_form(form, "sigma"), *then), "settled", "x", *returns)


@lru_cache(maxsize=1024)
def _uses(problem: Problem) -> tuple[str, ...]:
    """The names that the place of the maximum may depend on."""
    used = formula(problem.slope, "slope").takes + formula(problem.value, "value").takes
    return (
        *dict.fromkeys(
            n for n in used if not n.startswith(("sigma_", "n_", "kappa_")) and n != "x"
        ),
        "low",
        "high",
    )


def at(curve: Curve, case: Case, then: Stages, returns: Sequence[str]) -> Sequence[Real]:
    """Results that follow from the spreads at the case's x."""
    return by_piece(
        curve,
        lambda form, part: formula(of_form(form, "sigma") + then, *returns)(part),
        case,
    )


def _sorted_out(problem: Problem, curve: Curve, case: Case) -> tuple[list[str], Fixed]:
    """The arguments that vary, and those that do not. Ranges that vary count as the widest."""
    if is_array(case["low"]) or is_array(case["high"]):
        case = case | _WIDEST
    names = dict.fromkeys([*_uses(problem), *["u"] * curve.uses_wind])
    varying = [name for name in names if is_array(case[name])]
    return varying, (*((name, float(case[name])) for name in names if name not in varying),)


def guide_for(problem: Problem, curve: Curve, case: Case, key: str) -> Guide | None:
    varying, fixed = _sorted_out(problem, curve, case)
    if curve is ANY_LAW or varying != [key] or case[key].size < WORTH_A_TABLE:
        return None
    return guide(problem, curve, key, fixed)


def _searched(problem: Problem, curve: Curve, case: Case, key: str) -> np.ndarray:
    varying, fixed = _sorted_out(problem, curve, case)
    is_smooth = curve is not ANY_LAW and not problem.may_be_narrow
    if not is_smooth or varying in ([], [key]) or size(case) < WORTH_A_TABLE:
        return maximise(problem, curve, case)
    x = between_corners(problem, curve, case, varying, fixed)
    if (rows := (~((case["low"] <= x) & (x <= case["high"]))).nonzero()[0]).size:
        x[rows] = maximise(problem, curve, some(case, rows))
    return x


def locate(
    problem: Problem, curve: Curve, case: Case, key: str, then: Stages, *returns: str
) -> Sequence[Real]:
    """x at the global maximum, and what `then` gives there. case[key] is a 1-D height."""

    def searched(part: Case) -> list[Real]:
        x = _searched(problem, curve, part, key)
        return [x, *at(curve, part | {"x": x}, then, returns)]

    if (table := guide_for(problem, curve, case, key)) is None:
        return searched(case)
    found = [*_stepped(problem, curve, table, case, key, then, returns)]
    if not (settled := found.pop(0)).all():
        (rows,) = (~settled).nonzero()
        for index, part in enumerate(searched(some(case, rows))):
            if not is_array(found[index]):
                found[index] = np.full(settled.shape, found[index])
            found[index][rows] = part
    return found


def _stepped(
    problem: Problem,
    curve: Curve,
    table: Guide,
    case: Case,
    key: str,
    then: Stages,
    returns: tuple[str, ...],
) -> Sequence[Real]:
    position = formula((step(_position, "position", height=key),), "position")(case)
    cell, ranges = position.astype(np.intp), is_array(case["low"]) or is_array(case["high"])
    columns = {name: getattr(table, name).take(cell, mode="clip") for name in Guide._fields[:3]}

    def on_one(number: int, part: Case) -> Any:
        piece = curve.pieces[number]
        first, last = reach(curve, piece, _WIDEST if ranges else part)
        return _step(problem, piece.form, then, returns, ranges)(
            on_piece(piece, part), first=first, last=last, has_one_hump=float(table.has_one_hump)
        )

    pieces = table.piece.take(cell, mode="clip") if len(curve.pieces) > 1 else 0
    return grouped(pieces, on_one, case | columns | {"position": position})


def _trusted(result: Real, x: Real, settled: Any, first: Real, last: Real) -> Real:
    return np.where(settled & (x > first) & (x < last), result, np.nan)


def _is_outside(x: Real, nearest: Real, farthest: Real) -> Any:
    return (x < nearest) | (x > farthest)


def _within(first: Real, last: Real, low: Real, high: Real) -> tuple[Real, Real]:
    return np.maximum(first, low), np.minimum(last, high)


def _whole(
    plume: Plume, curves: Selection, problem: Problem, then: Stages, returns: tuple[str, ...]
) -> tuple[Stages, list[str]]:
    stages = [step(_parabola, "x"), *curves.choose, step(_within, "first last")]
    stages += [*curves.of("shape"), *problem.slope, step(_uphill, "x settled")]
    stages += [*curves.of("sigma"), *then, step(_is_outside, "status")]
    stages.append(step(_within, "first last", first="start", last="end"))
    return (*stages, step(_trusted, returns[0], result=returns[0])), [*returns, "status"]


def _in_table(height: Real, code: Real) -> Real:
    position = _position(height)
    return np.where((position > 0) & (position < _CELLS + 1), position, 0.0) + code * (_CELLS + 2)


@lru_cache(maxsize=64)
def _joined(problem: Problem, curves: Selection, key: str, fixed: Fixed) -> Case:
    tables = [guide(problem, curve, key, fixed) for curve in curves.classes]
    return {n: np.concatenate([getattr(one, n) for one in tables]) for n in Guide._fields[:3]}


def guided_loop(
    problem: Problem,
    scheme: Scheme,
    curves: Selection,
    case: Case,
    key: str,
    then: Stages,
    *returns: str,
) -> Shortcut | None:
    """As `locate`, with the status too, for a maximum that is inside its range."""
    varying, fixed = _sorted_out(problem, curves.classes[0], case)
    if varying != [key] or case[key].size < WORTH_A_TABLE or is_array(case["low"] + case["high"]):
        return None
    code: Real = case["code"] if len(curves.classes) > 1 else 0.0
    if is_array(code) and code.shape != case[key].shape:
        return None
    fitted = dict(zip(("nearest", "farthest"), scheme.fitted, strict=True))

    def looked_up() -> Case:
        position = formula((step(_in_table, "position"),), "position")(
            {}, height=case[key], code=code
        )
        cell, table = position.astype(np.intp), _joined(problem, curves, key, fixed)
        return (
            fitted | {"position": position} | {n: table[n].take(cell, mode="clip") for n in table}
        )

    stand_ins = dict.fromkeys(("position", *Guide._fields[:3]), case[key])
    return Shortcut(_whole, (problem, then, returns), fitted | stand_ins, looked_up)


def locate_one(table: Guide, curve: Curve, H: float) -> tuple[float, float, float] | None:
    """x, σy and σz of the plain peak in the default range, in floats; None if the step fails."""
    position = math.log(H) * _SCALE + _OFFSET
    if not 1 <= position < _CELLS + 1:
        return None
    cell = int(position)
    position -= cell
    start = (table.square.item(cell) * position + table.linear.item(cell)) * position
    start += table.constant.item(cell)
    piece = curve.pieces[table.piece.item(cell)]
    if not start > 0:
        return None
    slope, bend = piece.form.peak_slope.raw(start, H, *piece.coefficients)
    first, last = stretch(curve, piece)
    x = min(max(float(start + start * slope / abs(bend)), first), last) if bend else math.nan
    if not abs(x / start - 1) < _CONVERGED:
        return None
    sigma_y, sigma_z = piece.form.sigma.raw(x, *piece.coefficients)
    return x, float(sigma_y), float(sigma_z)
