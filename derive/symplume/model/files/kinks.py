"""Turns a curve with abs, min or max, such as min(a x^b, 5000), into smooth pieces.

Pieces have closed forms and proofs that a kinked formula has not. A kink is split only if it is
shown to be the only one of its kind: any other stays in the formula, and is found by the search.
"""

import math
from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from sympy import Abs, Expr, Max, Min, Rational, Symbol, count_ops, log, together

from symplume.model.arrays import Floats, on_arrays
from symplume.model.domain import boundary
from symplume.model.symbols import x
from symplume.steps.stable import typical

_SHORT = 40  # operations; the sign of a longer derivative is not sought
Part = tuple[Expr, float]  # a formula, and the distance up to which it holds


def _keeps_its_sign(slope: Expr) -> bool:
    forms = [slope] if count_ops(slope) > _SHORT else [slope, together(slope.expand(deep=False))]
    return any(form.is_nonnegative or form.is_nonpositive for form in forms)


def _cross_at_most_once(one: Expr, other: Expr) -> bool:
    """They do if their difference, or their ratio, is monotonic."""
    if _keeps_its_sign((one - other).diff(x)):
        return True
    if not (one.is_positive and other.is_positive):
        return False
    return _keeps_its_sign(log(one / other).expand(force=True).diff(x))


def _branches(call: Expr) -> tuple[Expr, Expr, Expr, Expr]:
    """Two expressions; and the call where the first is the smaller, and where it is the larger."""
    if isinstance(call, Abs):
        (inside,) = call.args
        constant, varying = inside.as_independent(x, as_Add=True)
        return varying, -constant, -inside, inside
    one, other, *rest = call.args
    kept = (one, other) if isinstance(call, Min) else (other, one)
    return one, other, call.func(kept[0], *rest), call.func(kept[1], *rest)


def _crossing(gap: Callable[[float], Floats], start: float, end: float) -> float:
    """To 15 digits, so that a kink at a round distance is exactly there."""
    sign = np.sign(gap(start))
    near, far = math.log(start), math.log(end)
    rough = math.exp(boundary(lambda t: np.sign(gap(math.exp(t))) == sign, near, far))
    near, far = rough * (1 - 1e-12), rough * (1 + 1e-12)
    return float(f"{float(boundary(lambda at: np.sign(gap(float(at))) == sign, near, far)):.15g}")


def smooth_parts(
    formula: Expr, values: Mapping[Symbol, Rational], start: float, end: float
) -> list[Part]:
    """The formula from start to end, without those of its kinks that can be placed."""
    calls = sorted(formula.atoms(Abs, Min, Max), key=lambda call: len(str(call)))
    for call in calls:
        one, other, if_smaller, if_larger = _branches(call)
        if one.has(Abs, Min, Max) or other.has(Abs, Min, Max):
            continue
        if (one - other).free_symbols - {x, *values}:  # it moves with the wind
            continue
        if not _cross_at_most_once(typical(one, values), typical(other, values)):
            continue
        gap = partial(on_arrays((*values, x), one - other), *map(float, values.values()))
        first, last = gap(start), gap(end)
        if np.isnan(first) or np.isnan(last):
            continue
        if np.sign(first) * np.sign(last) >= 0:
            stretches = [(first + last < 0, start, end)]
        else:
            kink = _crossing(gap, start, end)
            stretches = [(first < 0, start, kink), (last < 0, kink, end)]
        return [
            part
            for is_smaller, near, far in stretches
            for part in smooth_parts(
                formula.xreplace({call: if_smaller if is_smaller else if_larger}), values, near, far
            )
        ]
    return [(formula, end)]
