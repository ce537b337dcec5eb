"""Plume rise. A formula of the form B/u^m returns a `Rise`, whose B and m go into `worst_case`.

>>> import symplume as sp
>>> final = sp.rise.briggs(F_b=4)
>>> worst = sp.worst_case(Q=100, h_s=75, B=final.B, m=final.m, scheme="briggs-rural", stability="D")
>>> round(worst.u_worst, 5)
1.21096
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from symplume.numeric.arrays.arguments import NOT_NEGATIVE, POSITIVE, RULES, Choice, Rule
from symplume.numeric.arrays.blocks import Output
from symplume.numeric.arrays.dispatch import apply
from symplume_generated import briggs_rise, other_rise
from symplume_generated._support import Floats, Values
from symplume_generated.air import STANDARD_PRESSURE
from symplume_generated.worst_condition import plume_height

__all__ = [
    "Rise",
    "briggs",
    "briggs_gradual",
    "briggs_stable",
    "buoyancy_flux",
    "final_distance",
    "heat_emission",
    "holland",
    "lucas",
    "modified_lucas",
    "moore",
]

_RISE = Output("rise", "m")
_RULES = RULES | {
    "d": POSITIVE.measured_in("m"),
    "F_b": NOT_NEGATIVE,
    "heat": NOT_NEGATIVE,
    "dtheta_dz": POSITIVE,
}


@dataclass(slots=True)
class Rise:
    """A final rise of B/u^m metres."""

    B: Floats
    m: float

    def at(self, u: ArrayLike) -> Floats:
        """The rise (m) in a wind of u (m/s)."""
        return apply(lambda B, u: plume_height.raw(0.0, B, self.m, u), _RISE, {}, B=self.B, u=u)


def _rise(
    formula: Callable[..., tuple[Values, ...]],
    rules: Mapping[str, Rule] = _RULES,
    /,
    **arguments: ArrayLike,
) -> Rise:
    """`formula` takes the arguments in order, and gives B and m."""
    B = apply(lambda *values: formula(*values)[0], Output("B"), rules, **arguments)
    _, m = formula(*(1 for _ in arguments))  # m is the same for any arguments
    return Rise(B, float(m))


def buoyancy_flux(*, d: ArrayLike, v: ArrayLike, T_s: ArrayLike, T_a: ArrayLike) -> Floats:
    """F_b (m⁴/s³), from the diameter (m), the exit speed (m/s) and both temperatures (K)."""
    return apply(
        briggs_rise.buoyancy_flux.raw, Output("F_b", "m⁴/s³"), _RULES, d=d, v=v, T_s=T_s, T_a=T_a
    )


def heat_emission(
    *, d: ArrayLike, v: ArrayLike, T_s: ArrayLike, T_a: ArrayLike, P: ArrayLike = STANDARD_PRESSURE
) -> Floats:
    """The heat (W) that the gas carries out of the stack, at the pressure P (Pa)."""
    return apply(
        other_rise.heat_emission.raw, Output("heat", "W"), _RULES, d=d, v=v, T_s=T_s, T_a=T_a, P=P
    )


def final_distance(*, F_b: ArrayLike) -> Floats:
    """The distance (m) at which Briggs's rise ends: x_f, which is 3.5 x*."""
    return apply(
        lambda flux: briggs_rise.distances.raw(flux)[1], Output("x_f", "m"), _RULES, F_b=F_b
    )


def briggs_gradual(x: ArrayLike, *, F_b: ArrayLike, u: ArrayLike) -> Floats:
    """Briggs's rise (m) at x (m), in neutral or unstable air. It stops at the final rise."""
    return apply(briggs_rise.gradual.raw, _RISE, _RULES | {"x": NOT_NEGATIVE}, x=x, F_b=F_b, u=u)


def briggs(*, F_b: ArrayLike) -> Rise:
    """Briggs's final rise in neutral or unstable air; the 3.5 x* form is the same formula."""
    return _rise(briggs_rise.final.raw, F_b=F_b)


def briggs_stable(*, F_b: ArrayLike, T_a: ArrayLike, dtheta_dz: ArrayLike) -> Rise:
    """Briggs's final rise in stable air, whose potential temperature grows by dtheta_dz (K/m)."""
    return _rise(briggs_rise.stable.raw, F_b=F_b, T_a=T_a, dtheta_dz=dtheta_dz)


def holland(
    *,
    d: ArrayLike,
    v: ArrayLike,
    T_s: ArrayLike,
    T_a: ArrayLike,
    P: ArrayLike = STANDARD_PRESSURE,
    air: ArrayLike = "neutral",
) -> Rise:
    """Holland's rise. `air` is "unstable", "neutral" or "stable"; P is in Pa."""
    factors = np.array([*other_rise.HOLLAND_FACTOR.values()])
    rules = _RULES | {"air": Choice((*other_rise.HOLLAND_FACTOR,))}

    def formula(*arguments: Values) -> tuple[Floats, ...]:
        *stack, code = arguments
        return other_rise.holland.raw(*stack, factors[np.asarray(code, np.intp)])

    return _rise(formula, rules, d=d, v=v, T_s=T_s, T_a=T_a, P=P, air=air)


def moore(
    x: ArrayLike, *, heat: ArrayLike, h_s: ArrayLike, u: ArrayLike, dtheta_dz: ArrayLike = 0
) -> Floats:
    """Moore's rise (m) at x (m). Here u is the wind at 1.5 h_s; heat is in W, dtheta_dz in K/m."""
    rules = _RULES | {"x": NOT_NEGATIVE, "dtheta_dz": NOT_NEGATIVE}
    return apply(
        other_rise.moore.raw, _RISE, rules, x=x, heat=heat, h_s=h_s, u=u, dtheta_dz=dtheta_dz
    )


def lucas(*, heat: ArrayLike, h_s: ArrayLike) -> Rise:
    """Lucas's rise in neutral or unstable air; heat is in W."""
    return _rise(other_rise.lucas.raw, heat=heat, h_s=h_s)


def modified_lucas(*, heat: ArrayLike, wind: ArrayLike = "low") -> Rise:
    """The modified Lucas rise in stable air. `wind` is "low" or "high", as in the source."""
    coefficients = np.array([*other_rise.LUCAS_STABLE.values()])
    rules = _RULES | {"wind": Choice((*other_rise.LUCAS_STABLE,))}
    return _rise(
        lambda heat, code: other_rise.modified_lucas.raw(heat, coefficients[code]),
        rules,
        heat=heat,
        wind=wind,
    )
