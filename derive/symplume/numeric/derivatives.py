"""First and second derivatives of ln χ on the centreline, from the generated "variation" kernels.

Those kernels take two directions, d and e, as the rate at which each argument moves in each. They
give each result's rates in both, and the mixed second derivative.
"""

from collections.abc import Mapping
from functools import lru_cache
from typing import Literal, NamedTuple

import numpy as np

from symplume.numeric.case import UNSET, Case
from symplume.numeric.factors import Factors, log_chi_stages
from symplume.numeric.formulas import (
    Formula,
    Stages,
    copy,
    curve_stages,
    formula,
    step,
    with_constants,
)
from symplume_generated._parts import PARTS
from symplume_generated._support import Floats, Form, Mask, Values, stage
from symplume_generated.worst_condition import plume_height

Direction = Mapping[str, Values]
# The variable of a search besides x: the wind, which the plume's height follows, or that height.
Second = Literal["u", "H"]

BESIDE_KINK = 1e-10  # how far to each side of a kink its two formulas are taken, relatively


def _variation(factors: Factors, form: Form, rises: bool) -> Stages:
    height = (stage(plume_height), stage(PARTS["height_variation"])) if rises else ()
    spreads = curve_stages(form, "sigma") + curve_stages(form, "variation")
    return height + spreads + with_constants(log_chi_stages(factors, "variation"), y=0.0)


def _is_rate(name: str | float, factors: Factors) -> bool:
    """A user's parameter d is called d_, which is no rate."""
    is_marked = isinstance(name, str) and name.startswith(("d_", "e_"))
    return is_marked and name not in factors.model.defaults


class Rates(NamedTuple):
    """Those of ln χ in the directions d and e, the mixed one, and three more in the direction e."""

    along_d: Floats
    along_e: Floats
    mixed: Floats
    H: Floats
    sigma_y: Floats
    sigma_z: Floats


@lru_cache(maxsize=256)
def _any_rates(factors: Factors, form: Form, rises: bool) -> Formula:
    names = ("d_log_chi", "e_log_chi", "e_d_log_chi", "e_H", "e_sigma_y", "e_sigma_z")
    return formula(_variation(factors, form, rises), *names)


def rates(factors: Factors, form: Form, case: Case, d: Direction, e: Direction) -> Rates:
    """In any two directions. If the case has a stack, H follows u."""
    rates_of = _any_rates(factors, form, case.h_s is not UNSET)
    seeds = {f"d_{name}": d[name] for name in d} | {f"e_{name}": e[name] for name in e}
    arguments = (
        seeds.get(name, 0.0) if _is_rate(name, factors) else case[name] for name in rates_of.takes
    )
    return Rates(*rates_of.raw(*arguments))  # not compiled: each direction would need its own loop


def _seeded(stages: Stages, factors: Factors, /, **seeds: str) -> Stages:
    """The stages in fixed directions: each rate that they take is its seed, or else 0."""
    seeded, known = [], set[str | float]()
    for part in stages:
        arguments = [
            seeds.get(str(name), 0.0) if _is_rate(name, factors) and name not in known else name
            for name in part.takes
        ]
        seeded.append(part._replace(takes=(*arguments,)))
        known.update(part.gives)
    return (*seeded,)


class Hessian(NamedTuple):
    """f = ln χ, with its derivatives by ln x and by ln s."""

    f: Floats
    f_x: Floats
    f_s: Floats
    f_xx: Floats
    f_xs: Floats
    f_ss: Floats


def _height(s: Floats, base: Floats) -> Floats:
    return base + s


@lru_cache(maxsize=256)
def hessian_stages(factors: Factors, form: Form, second: Second) -> Stages:
    """The fields of `Hessian`, from x and s. That is the wind, or the height above `base`."""
    d, e, e_d = (prefix + second for prefix in ("d_", "e_", "e_d_"))
    variation = _variation(factors, form, rises=second == "u")
    return (
        copy("s", "u") if second == "u" else step(_height, "H"),
        *_seeded(variation, factors, **{d: "s", e: "s", e_d: "s"}),
        copy("d_log_chi", "f_s"),
        copy("e_d_log_chi", "f_ss"),
        *_seeded(variation, factors, **{d: "s", "e_x": "x"}),
        copy("e_d_log_chi", "f_xs"),
        *log_chi_stages(factors, "log"),
        copy("log_chi", "f"),
        *curve_stages(form, "shape"),
        *log_chi_stages(factors, "slope"),
        copy("slope", "f_x"),
        copy("bend", "f_xx"),
    )


def is_kink(slope: Floats, curvature: Floats) -> Mask:
    """For a maximum inside its range: it is on a kink if its slope is more than rounding."""
    return np.abs(slope) > 1e-7 * (1 + np.abs(curvature))


def share_before(slope_before: Floats, slope_after: Floats) -> Floats:
    """The weight of a kink's near side in that mean of its two sides which is level along x.

    A maximum on a kink is that of either side's formula under the constraint that the two are
    equal. This mean is its Lagrangian, to which the envelope theorem applies as usual.
    """
    return slope_after / (slope_after - slope_before)
