"""Holds an answer of `peak`, `worst_case` or `screen` against a bound that never saw it."""

import math
from decimal import ROUND_CEILING, Context, Decimal
from typing import Any, NamedTuple

from symplume.apps.screening.api import SCREENING_RANGE
from symplume.classes import ANY_CLASS, canonical
from symplume.model.curves import Scheme
from symplume.model.plume import Model
from symplume.model.symbols import u10, x
from symplume.numeric.models import ModelLike, resolve_model
from symplume.oracle.bound import NEGLIGIBLE, maximise
from symplume.oracle.maxima import (
    EVERY_WIND,
    EVERYWHERE,
    TOLERANCE,
    Problem,
    Range,
    screening_regions,
)

GAP = 1e-3  # between the answer and the bound, at most
_ROUNDING, _SCREENING = 1e-9, 1e-4  # by which each search may fall short of the top


class Certificate(NamedTuple):
    """Nothing within `scope` is above `chi_bound`. The answer stands if `failure` is None."""

    chi_bound: float  # rounded up to five digits; NaN if no bound was found
    scope: str
    failure: str | None


def _judge(
    answer: float, bound: float, scope: str, highest: float, where: str, slack: float
) -> Certificate:
    failure = None
    if math.isnan(answer):
        failure = f"no maximum was found, but χ is highest at {where}"
    elif highest > answer + slack * abs(answer) + NEGLIGIBLE:
        failure = f"the answer is not the maximum: χ is {_above(highest, answer)} at {where}"
    elif answer > bound + _ROUNDING * abs(bound):
        failure = f"the answer is higher than anything with {scope}"
    bound = float(Context(5, ROUND_CEILING).plus(Decimal(bound))) if bound < math.inf else math.nan
    if not failure and not bound <= answer + GAP * abs(answer) + 2 * NEGLIGIBLE:
        left = (
            "no bound was found" if math.isnan(bound) else f"the bound is {_above(bound, answer)}"
        )
        failure = f"the gap could not be closed: {left}, though no higher point was found"
    return Certificate(bound, scope, failure)


def _above(value: float, answer: float) -> str:
    ratio = value / answer if answer > 0 else math.inf
    return f"{100 * (ratio - 1):.3g} % higher" if ratio < 10 else f"{ratio:.3g} times as high"


def _range(ends: Any, default: Range) -> Range:
    pairs = zip(default if ends is None else ends, default, strict=True)
    low, high = (usual if end is None else float(end) for end, usual in pairs)
    return low, high


def problem_of(
    *,
    scheme: Scheme,
    stability: str | None = None,
    model: ModelLike | Model = "point",
    x_range: Any = None,
    u_range: Any = None,
    **numbers: float | None,
) -> Problem:
    """What a call of `peak` or `worst_case` asks. Its arguments are plain numbers, in SI."""
    parameters = {}
    if not isinstance(model, Model):
        loaded = resolve_model(model)
        model, parameters = loaded.model, {n: float(v) for n, v in loaded.arguments.items()}
    first = scheme.classes[0]
    chosen = first if stability is None or first == ANY_CLASS else canonical(stability)
    given = {"m": 1.0} if "h_s" in numbers else {}
    given |= {name: float(value) for name, value in numbers.items() if value is not None}
    ranges = _range(x_range, EVERYWHERE), _range(u_range, EVERY_WIND)
    return Problem(model, scheme, chosen, given, *ranges, parameters)


def certify(answer: float, problem: Problem) -> Certificate:
    """`answer` is chi_max or chi_worst; NaN if the search found no maximum."""
    if not (regions := problem.regions()):
        return Certificate(math.nan, "", "the curves make no sense anywhere in the range")
    scope = f"x from {regions[0].ranges[x][0]:.4g} to {regions[-1].ranges[x][1]:.4g} m"
    best = problem.maximum()
    where = f"x = {float(best.x):.6g} m"
    if problem.winds:
        scope += " and u from {:.4g} to {:.4g} m/s".format(*problem.all_winds)
        where += f", u = {float(best.u):.6g} m/s"
    if math.isnan(answer) and best.ceiling.bound <= 0:
        return Certificate(0.0, scope, "there is no maximum: χ is 0 everywhere")
    if math.isnan(answer) and (best.is_open or not best.ceiling.closed):
        return Certificate(math.nan, scope, f"there is no maximum: χ still rises at {where}")
    return _judge(answer, best.ceiling.bound, scope, float(best.chi), where, _ROUNDING)


def certify_screening(
    answer: float,
    *,
    land: str = "rural",
    x_range: Any = SCREENING_RANGE,
    winds: str = "continuous",
    **source: float | None,
) -> Certificate:
    """`answer` is `screen`'s chi_max, and the rest are its arguments: plain numbers, in SI."""
    low, high = (end or default for end, default in zip(x_range, SCREENING_RANGE, strict=True))
    given = {name: value for name, value in source.items() if value is not None and value == value}
    listed = winds.lower() == "screen3"
    regions = screening_regions({"T_a": 293, "z": 0} | given, land.lower(), (low, high), listed)
    ceiling = maximise(regions, 10 * TOLERANCE)
    highest, region, place = ceiling.points[0]
    where = f"x = {place[x]:.6g} m, u10 = {place[u10]:.6g} m/s, class {region.name}"
    scope = f"x from {low:.6g} to {high:.6g} m, in every class and {'listed ' * listed}wind"
    return _judge(answer, ceiling.bound, scope, highest, where, _SCREENING)
