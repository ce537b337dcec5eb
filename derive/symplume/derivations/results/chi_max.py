"""Height of the peak, for power laws."""

from functools import cache

import mpmath
from sympy import exp, factor

from symplume.derivations.results import x_max
from symplume.derivations.results.plume import centreline
from symplume.derivations.start import start
from symplume.model import power_law
from symplume.model.power_law import a, b, c, d
from symplume.model.symbols import H, Q, chi_max, sigma_y, sigma_z, u
from symplume.oracle.check import Check
from symplume.steps.derivation import Derivation

ORDER = 21


@cache
def derive() -> Derivation:
    work = start(__name__, __doc__, f"{power_law.SOURCE}, eq. 18", *x_max.ASSUMPTIONS)
    peak = x_max.derive()
    across, up = peak[x_max.sigma_y_max], peak[x_max.sigma_z_max]
    general = work.at(
        centreline(),
        {sigma_y: across.left, sigma_z: up.left},
        "Take the centreline value at the peak.",
        name=chi_max,
    )
    (falling,) = general.right.subs(up.left, up.right).atoms(exp)
    scale = general.right.subs({H: 0, across.left: c, up.left: a})
    height = work.substitute(
        general,
        [across, up],
        "Insert the spreads there: the exponential no longer depends on H.",
        form=scale * exp(factor(falling.exp)) * peak["x_max"].right ** -(b + d),
    )
    work.generate(
        "chi_max",
        "The highest ground-level concentration",
        (Q, u, H, a, b, c, d),
        [work.conclude(height)],
        Check(
            "maximisation over x",
            lambda Q, **case: Q * mpmath.exp(x_max.optimum(**case).value),
            cases=40,
        ),
    )
    return work
