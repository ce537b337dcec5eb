"""The maximum concentration, for power laws."""

from functools import cache

from sympy import exp, pi

from symplume.derivations.results import x_max
from symplume.derivations.start import start
from symplume.model import power_law
from symplume.model.power_law import a, b, c, d
from symplume.model.symbols import H, Q, u
from symplume.oracle.check import Check
from symplume.steps.derivation import Derivation

ORDER = 21


@cache
def derive() -> Derivation:
    work = start(__name__, __doc__, f"{power_law.SOURCE}, eq. 18", *x_max.ASSUMPTIONS)
    peak = x_max.derive()
    height = work.rewrite(
        peak["chi_max"],
        Q * exp(-(b + d) / (2 * b)) / (pi * a * c * u) * peak["x_max"].right ** -(b + d),
        "At the peak the exponential does not depend on H, and σy σz is a power of the distance.",
    )
    work.generate(
        "chi_max",
        "The highest ground-level concentration",
        (Q, u, H, a, b, c, d),
        [work.conclude(height)],
        Check("maximisation over x", x_max.highest, cases=40),
    )
    return work
