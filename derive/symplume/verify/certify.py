"""Holds an answer of `peak` or `worst_case` against a bound that never saw it."""

import math
from decimal import ROUND_CEILING, Context, Decimal
from typing import NamedTuple

import numpy as np

from symplume.classes import ANY_CLASS, canonical
from symplume.model.curves import NO_SCHEME, Scheme
from symplume.model.plume import Model
from symplume.model.symbols import x, y
from symplume.numeric.models import ModelLike, PlumeModel, resolve_model
from symplume.oracle.bound import NEGLIGIBLE
from symplume.oracle.maxima import (
    EVERY_WIND,
    EVERYWHERE,
    CertifiedMaximum,
    Problem,
)
from symplume.oracle.search import Range

GAP = 1e-3  # between the answer and the bound, at most
_ROUNDING = 1e-9  # by which the search may fall short of the maximum

Ends = tuple[float | None, float | None] | None


class Certificate(NamedTuple):
    """Nothing within `scope` is above `chi_bound`. The answer stands if `failure` is None."""

    chi_bound: float  # rounded up to five digits; NaN if no bound was found
    scope: str
    failure: str | None
    cautions: tuple[str, ...] = ()  # of what lies outside the scope


def rounded_up(bound: float, digits: int) -> float:
    return float(Context(digits, ROUND_CEILING).plus(Decimal(bound)))


def judge(
    answer: float, bound: float, scope: str, highest: float, where: str, slack: float
) -> Certificate:
    """The answer must be within `slack` of the `highest` point known, and close to the bound."""
    failure = None
    if math.isnan(answer):
        failure = f"no maximum was found, but χ is highest at {where}"
    elif highest > answer + slack * abs(answer) + NEGLIGIBLE:
        failure = f"the answer is not the maximum: χ is {_above(highest, answer)} at {where}"
    elif answer > bound + _ROUNDING * abs(bound):
        failure = f"the answer is higher than anything with {scope}"
    bound = rounded_up(bound, 5) if bound < math.inf else math.nan
    if not failure and not bound <= answer + GAP * abs(answer) + 2 * NEGLIGIBLE:
        left = (
            "no bound was found" if math.isnan(bound) else f"the bound is {_above(bound, answer)}"
        )
        failure = f"the gap could not be closed: {left}, though no higher point was found"
    return Certificate(bound, scope, failure)


def _above(value: float, answer: float) -> str:
    ratio = value / answer if answer > 0 else math.inf
    return f"{100 * (ratio - 1):.3g} % higher" if ratio < 10 else f"{ratio:.3g} times as high"


def _range(ends: Ends, default: Range) -> Range:
    pairs = zip(default if ends is None else ends, default, strict=True)
    low, high = (usual if end is None else float(end) for end, usual in pairs)
    return low, high


def single_values(model: PlumeModel) -> dict[str, float]:
    """Its parameters, by their symbols' names. Each must be one number."""
    return {name: float(np.asarray(value).item()) for name, value in model.arguments.items()}


def problem_of(
    *,
    scheme: Scheme | None = None,
    stability: str | None = None,
    model: ModelLike | Model = "point",
    x_range: Ends = None,
    u_range: Ends = None,
    **numbers: float | None,
) -> Problem:
    """What a call of `peak` or `worst_case` asks. Its arguments are plain numbers, in SI."""
    parameters = {}
    if not isinstance(model, Model):
        loaded = resolve_model(model)
        model, parameters = loaded.model, single_values(loaded)
    if scheme is None or not model.uses_sigma:
        scheme = NO_SCHEME
    first = scheme.classes[0]
    chosen = first if stability is None or first == ANY_CLASS else canonical(stability)
    given = {"m": 1.0} if "h_s" in numbers else {}
    given |= {name: float(value) for name, value in numbers.items() if value is not None}
    ranges = _range(x_range, EVERYWHERE), _range(u_range, EVERY_WIND)
    return Problem(model, scheme, chosen, given, *ranges, parameters)


def off_axis(problem: Problem, best: CertifiedMaximum) -> tuple[str, ...]:
    """A caution, if χ is higher beside the centreline than on it."""
    if not problem.model.chi.has(y) or not best.chi > NEGLIGIBLE:
        return ()
    higher = problem.off_axis(best, float(best.chi) * (1 + GAP))
    if higher is None:
        return ()
    chi, unit = float(higher.chi), problem.model.chi_unit
    if unit == "g/m³":
        chi, unit = chi * 1e6, "µg/m³"
    return (
        f"the maximum is off the centreline: χ reaches {chi:.4g} {unit} at "
        f"x = {float(higher.x):.5g} m, y = {float(higher.y):.5g} m",
    )


def certify(answer: float, problem: Problem) -> Certificate:
    """`answer` is chi_max or chi_worst; NaN if the search found no maximum."""
    regions = problem.regions()
    if not regions:
        return Certificate(math.nan, "", "the curves make no sense anywhere in the range")
    scope = f"x from {regions[0].ranges[x][0]:.4g} to {regions[-1].ranges[x][1]:.4g} m"
    if problem.winds:
        scope += " and u from {:.4g} to {:.4g} m/s".format(*problem.all_winds)
    scope += ", on the centreline (y = 0) only"
    try:
        best = problem.maximum()
    except ArithmeticError as error:
        return Certificate(math.nan, scope, str(error))
    where = f"x = {float(best.x):.6g} m"
    if problem.winds:
        where += f", u = {float(best.u):.6g} m/s"
    if math.isnan(answer) and best.ceiling.bound <= 0:
        return Certificate(0.0, scope, "there is no maximum: χ is 0 everywhere")
    if math.isnan(answer) and best.is_open:
        return Certificate(math.nan, scope, f"there is no maximum: χ still rises at {where}")
    found = judge(answer, best.ceiling.bound, scope, float(best.chi), where, _ROUNDING)
    return found._replace(cautions=off_axis(problem, best))
