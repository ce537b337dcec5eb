"""The derivatives of χ by its arguments, from each factor's generated partial derivatives."""

import numpy as np

from symplume.numeric.factors import Factors, chi_stages, in_plume, log_chi_stages, times
from symplume.numeric.formulas import Stages, copy, with_constants
from symplume_generated._support import Floats, Stage


def _plus_product(total: Floats, one: Floats, other: Floats) -> Floats:
    return total + one * other


def from_logarithm(chi: Floats, rate: Floats) -> Floats:
    """The rate of χ from that of ln χ. Where there is no plume nothing changes."""
    return np.where(chi == 0, 0.0, chi * rate)


def differentiable(factors: Factors, names: tuple[str, ...]) -> Factors:
    """The factors, with any that vanish at z = 0 or decay = 0 but have a derivative there."""
    return factors._replace(
        decays=factors.decays or "decay" in names, on_ground=factors.on_ground and "z" not in names
    )


def chi_derivatives(
    factors: Factors, spreads: Stages, names: tuple[str, ...]
) -> tuple[Stages, list[str]]:
    """Stages to the derivative by each name, and what those are called.

    `spreads` gives σy and σz, and their own partial derivatives. By the chain rule,
    dχ/da = χ (∂ln χ/∂a + ∂ln χ/∂σy dσy/da + ∂ln χ/∂σz dσz/da).
    """
    factors, is_linear = differentiable(factors, names), factors.model.is_linear
    own = (*chi_stages(factors, on_centre=False), in_plume("chi"))
    own += log_chi_stages(factors, "partials")
    if is_linear:  # a unit emission keeps the derivative by Q where Q is 0
        own = (*with_constants(own, Q=1.0), Stage(times, ("chi", "Q"), ("whole_chi",)))
    else:
        own += (copy("chi", "whole_chi"),)

    stages = [*spreads, *own]
    known = {name for part in stages for name in part.gives}
    for name in names:
        direct, total = f"dlog_chi_d{name}", f"by_{name}"
        stages.append(copy(direct if direct in known else 0.0, total))
        for spread in ("sigma_y", "sigma_z"):
            through = (f"dlog_chi_d{spread}", f"d{spread}_d{name.removeprefix('k_')}")
            if known.issuperset(through):
                stages.append(Stage(_plus_product, (total, *through), (total,)))
        chi = "chi" if name == "Q" else "whole_chi"
        stages.append(Stage(from_logarithm, (chi, total), (total,)))
    return (*stages,), [f"by_{name}" for name in names]
