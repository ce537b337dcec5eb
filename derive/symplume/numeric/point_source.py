"""The point source on the ground, for which a search in two variables is one over x alone.

At each distance it has one worst wind, and one height that just meets a limit, both in closed form:
see the derivations `worst_condition` and `required_height`.
"""

import numpy as np

from symplume.numeric.case import Case, scalar
from symplume.numeric.formulas import copy, step
from symplume.numeric.schemes import ANY_LAW
from symplume.numeric.search import Objective
from symplume_generated import peak_condition, required_height, worst_condition
from symplume_generated._support import Curve, Floats, Mask, stage
from symplume_generated.plume import centreline, log_centreline


def _held_to_range(u: Floats, u_low: Floats, u_high: Floats) -> tuple[Floats, Mask]:
    return np.minimum(np.maximum(u, u_low), u_high), (u < u_low) | (u > u_high)


def _held_or_free(is_held: Mask, bend: Floats, bend_free: Floats) -> Floats:
    return np.where(is_held, bend, bend_free)


_LOG_CHI = (stage(log_centreline, Q=1.0), copy("log_chi", "value"))
_ALLOWED_WIND = (
    stage(worst_condition.worst_wind),
    step(_held_to_range, "u is_held"),
    stage(worst_condition.plume_height),
)

# ln χ in each distance's worst wind, and the stages to u, H and χ. B only scales χ.
IN_WORST_WIND = Objective(
    (stage(worst_condition.slope),), (stage(worst_condition.worst_wind, B=1.0), *_LOG_CHI)
)
TO_WORST_WIND = (stage(worst_condition.worst_wind), stage(centreline))

# The same, with that wind held to `u_range`.
IN_ALLOWED_WIND = Objective(
    (
        *_ALLOWED_WIND,
        stage(peak_condition.slope),
        stage(worst_condition.slope, "_free"),
        step(_held_or_free, "bend"),
    ),
    _ALLOWED_WIND + _LOG_CHI,
)
TO_ALLOWED_WIND = (*_ALLOWED_WIND, stage(centreline))


def _square(length: Floats) -> Floats:
    return length * length


# The square of the height that meets the limit. Q, u and the limit enter only as Q/(u limit), which
# is the square of the case's `length`.
_UNIT = {"u": 1.0, "limit": 1.0}
HEIGHT_SQUARED = Objective(
    (step(_square, "Q"), stage(required_height.slope, **_UNIT)),
    (
        step(_square, "Q"),
        stage(required_height.height_squared, **_UNIT),
        copy("H_squared", "value"),
    ),
)


def with_length(case: Case) -> Case:
    return case.with_parameters({"length": np.sqrt(case.Q / (case.u * case.limit))})


def grows_without_end(curve: Curve, case: Case) -> Mask:
    """Whether χ in the worst wind still rises at the far end, where h_s no longer matters."""
    if not curve.open_end or curve.power_law or curve is ANY_LAW:
        return np.zeros((), bool)
    piece = next(piece for piece in curve.pieces if piece.end >= curve.end)
    slope, _ = piece.form.worst_slope.raw(scalar(curve.end), 0.0, case.m, *piece.coefficients)
    return (slope > 1e-9) & (case.x_high >= curve.end)
