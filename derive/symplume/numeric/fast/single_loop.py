"""A whole call as one compiled loop, from unchecked arguments to results, in any mix of classes.

The loop marks with NaN each element that is invalid, missing or unusual, and the usual route then
takes those. Each `for_` name here is the `compiled` argument of `calls.evaluate_call`.
"""

import sys
from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache, partial
from typing import NamedTuple, cast

import numpy as np

from symplume.numeric import point_source
from symplume.numeric.arrays.arguments import Number
from symplume.numeric.arrays.blocks import Usual
from symplume.numeric.calls import NAMES_IN_CASE, as_case
from symplume.numeric.case import ZERO, Case, is_array, is_zero
from symplume.numeric.chain_rule import chi_derivatives
from symplume.numeric.factors import NO_LID, Factors, chi_from_precisions, chi_stages
from symplume.numeric.fast.height_table import (
    NEWTON_STEP,
    SPREADS_AFTER_STEP,
    TO_START,
    Fixed,
    HeightTable,
    height_table,
    looked_up,
)
from symplume.numeric.fast.lookup import WORTH_A_TABLE, varying_and_fixed
from symplume.numeric.fast.selection import Selection
from symplume.numeric.formulas import Formula, Stages, formula, step
from symplume.numeric.models import Kernels
from symplume.numeric.schemes import NumericScheme
from symplume.numeric.search import Objective, log_chi_objective
from symplume.numeric.status import Codes
from symplume_generated._support import Floats, Mask, Values

_MOST_PIECES = 64  # each costs every element a comparison


class Call(NamedTuple):
    factors: Factors
    scheme: NumericScheme
    curves: Selection
    codes: Codes
    case: Case


class Plan(NamedTuple):
    """The stages from the case to the results, and how to look up what else they take.

    `stand_ins` has the shapes of what `look_up` gives, so that no table is made for a loop that is
    not compiled.
    """

    stages: Stages
    returns: Sequence[str]
    stand_ins: Mapping[str, Values] = {}
    look_up: Callable[[], Mapping[str, Values]] = dict


def _in_domain(chi: Floats, x: Floats, start: Floats, end: Floats) -> Floats:
    return np.where((x > start) & (x < end), chi, np.where(x <= 0, 0.0, np.nan))


@lru_cache(maxsize=256)
def _concentration_plan(factors: Factors, curves: Selection, on_centre: bool) -> Plan:
    stages = curves.choose + curves.stages("precisions") + chi_from_precisions(factors, on_centre)
    return Plan((*stages, step(_in_domain, "chi")), ("chi",))


@lru_cache(maxsize=256)
def _gradient_plan(factors: Factors, curves: Selection, names: tuple[str, ...]) -> Plan:
    spreads = curves.choose + curves.stages("sigma") + curves.stages("partials")
    return Plan(*chi_derivatives(factors, spreads, names))


def _within(first: Floats, last: Floats, x_low: Floats, x_high: Floats) -> tuple[Floats, Floats]:
    return np.maximum(first, x_low), np.minimum(last, x_high)


def _is_extrapolated(x: Floats, nearest: float, farthest: float) -> Mask:
    return (x < nearest) | (x > farthest)


def _if_inside(result: Floats, x: Floats, has_settled: Mask, first: Floats, last: Floats) -> Floats:
    return np.where(has_settled & (x > first) & (x < last), result, np.nan)


@lru_cache(maxsize=256)
def _maximum_stages(objective: Objective, curves: Selection, then: Stages, marked: str) -> Stages:
    return (
        *TO_START,
        *curves.choose,
        step(_within, "first last"),
        *curves.stages("shape"),
        *objective.slope,
        NEWTON_STEP,
        *SPREADS_AFTER_STEP,
        *then,
        step(_is_extrapolated, "status"),
        step(_within, "first last", first="start", last="end"),
        step(_if_inside, marked, result=marked),
    )


@lru_cache(maxsize=64)
def _end_to_end(objective: Objective, curves: Selection, height: str, fixed: Fixed) -> HeightTable:
    tables = [height_table(objective, curve, height, fixed) for curve in curves.classes]
    constant, linear, square, piece = (np.concatenate([t[n] for t in tables]) for n in range(4))
    return HeightTable(constant, linear, square, piece, has_one_maximum=False)


def _maximum_plan(
    call: Call, objective: Objective, height: str, then: Stages, *returns: str
) -> Plan | None:
    """As `lookup.maximum` with a table over the height, for a maximum that is inside its range."""
    case, curves = call.case, call.curves
    varying, fixed = varying_and_fixed(objective, curves.classes[0], case)
    number = call.codes if len(curves.classes) > 1 else ZERO
    if (
        varying != [height]
        or case[height].size < WORTH_A_TABLE
        or is_array(case.x_low + case.x_high)
        or (is_array(number) and number.shape != case[height].shape)
    ):
        return None
    fitted = {"nearest": call.scheme.fitted[0], "farthest": call.scheme.fitted[1]}

    def look_up() -> dict[str, Values]:
        _, columns = looked_up(_end_to_end(objective, curves, height, fixed), case[height], number)
        return {**fitted, **columns}

    stand_ins: dict[str, Values] = {
        **fitted,
        **dict.fromkeys(map(str, TO_START[0].takes), case[height]),
    }
    stages = _maximum_stages(objective, curves, then, returns[0])
    return Plan(stages, (*returns, "status"), stand_ins, look_up)


def _peak_plan(call: Call) -> Plan | None:
    objective, then = log_chi_objective(call.factors), chi_stages(call.factors)
    return _maximum_plan(call, objective, "H", then, "x", "chi", "sigma_y", "sigma_z")


def _if_allowed(u: Floats, u_low: Floats, u_high: Floats) -> Floats:
    return np.where((u > u_low) & (u < u_high), u, np.nan)


def _worst_plan(call: Call) -> Plan | None:
    endless = (point_source.grows_without_end(curve, call.case) for curve in call.curves.classes)
    if not call.factors.is_ground_level_point_source or any(map(np.any, endless)):
        return None
    then = (*point_source.TO_WORST_WIND, step(_if_allowed, "u"))
    return _maximum_plan(call, point_source.IN_WORST_WIND, "h_s", then, "u", "H", "x", "chi")


def _valid_range(model: Kernels, name: str) -> tuple[float, float]:
    rule = model.rules[name]
    assert isinstance(rule, Number)
    return rule.low, NO_LID if name == "h_mix" else rule.high


def _if_between(result: Floats, number: Floats, least: float, most: float) -> Floats:
    return np.where((number >= least) & (number <= most), result, np.nan)


def _if_finite(result: Floats, number: Floats) -> Floats:
    return np.where(np.abs(number) < np.inf, result, np.nan)


@lru_cache(maxsize=1024)
def _checking(
    stages: Stages, returns: tuple[str, ...], model: Kernels, arrays: tuple[str, ...]
) -> Formula:
    """The formula whose first result is NaN wherever an argument or a result is not valid."""
    marked, largest = returns[0], sys.float_info.max
    for name in arrays:
        least, most = (min(max(end, -largest), largest) for end in _valid_range(model, name))
        number = NAMES_IN_CASE.get(name, name)
        stages += (step(_if_between, marked, result=marked, number=number, least=least, most=most),)
    for name in returns:
        if name == "chi" or name.startswith("by_"):
            stages += (step(_if_finite, marked, result=marked, number=name),)
    return formula(stages, *returns)


def _as_call(scheme: NumericScheme, model: Kernels, parts: Mapping[str, Floats]) -> Call | None:
    """None unless every class is known, and every scalar is valid."""
    numbers = {name: part for name, part in parts.items() if name != "stability"}
    for name, part in numbers.items():
        least, most = _valid_range(model, name)
        if not part.ndim and not least <= part <= most:
            return None
    try:
        codes, missing = scheme.choice.read("stability", parts["stability"])
    except ValueError:
        return None
    classes = scheme.curves[: int(codes.max()) + 1] if codes.ndim else (scheme.curves[codes],)
    piece_count = sum(len(curve.pieces) for curve in classes)
    if missing is not None or scheme.uses_wind or piece_count > _MOST_PIECES:
        return None
    case = as_case(numbers)
    return Call(Factors.of(model, case), scheme, Selection(classes), codes, case)


def _run(
    plan_for: Callable[[Call], Plan | None],
    scheme: NumericScheme,
    model: Kernels,
    parts: Mapping[str, Floats],
    results: list[Floats],
    usual: Usual,
) -> None:
    """A `Job.direct`: fills in the results, and passes what is left to the usual route."""
    call = _as_call(scheme, model, parts)
    plan = plan_for(call) if call else None
    if call is None or plan is None:
        return usual(None)
    arrays = (*(name for name, part in parts.items() if part.ndim and name != "stability"),)
    whole = _checking(plan.stages, (*plan.returns,), model, arrays)
    given = call.case.given() | {"code": cast(Floats, call.codes)}

    def arguments(more: Mapping[str, Values]) -> list[Values]:
        return [more[name] if name in more else given[name] for name in whole.takes]

    # A status is OK or EXTRAPOLATED here, which are False and True.
    views = [result.view(bool) if result.dtype == np.uint8 else result for result in results]
    return whole.fused.fill(
        views, arguments(plan.stand_ins), lambda: arguments(plan.look_up()), usual
    )


for_peak = partial(_run, _peak_plan)
for_worst = partial(_run, _worst_plan)


def _plan_concentration(call: Call) -> Plan:
    return _concentration_plan(call.factors, call.curves, is_zero(call.case.y))


for_concentration = partial(_run, _plan_concentration)


def _plan_gradient(names: tuple[str, ...], call: Call) -> Plan:
    return _gradient_plan(call.factors, call.curves, names)


def for_gradient(names: tuple[str, ...]) -> Callable[..., None]:
    return partial(_run, partial(_plan_gradient, names))
