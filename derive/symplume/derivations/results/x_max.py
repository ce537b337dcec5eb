"""The distance of the maximum, for power laws."""

from functools import cache

import mpmath
from sympy import sqrt

from symplume.derivations.results.plume import centreline
from symplume.derivations.start import start
from symplume.model import plume, power_law
from symplume.model.power_law import a, b, c, d
from symplume.model.symbols import H, Q, chi_max, quantity, sigma_y, sigma_z, u, x, x_max
from symplume.oracle import gaussian as oracle
from symplume.oracle.check import Check
from symplume.oracle.search import Number
from symplume.steps.derivation import Derivation

ORDER = 20

ASSUMPTIONS = (*plume.ASSUMPTIONS, "The spreads are power laws of x, with a, b, c, d > 0.")
sigma_y_max = quantity("sigma_y_max", r"\sigma_{y,\max}", "m", "crosswind spread at the peak")
sigma_z_max = quantity("sigma_z_max", r"\sigma_{z,\max}", "m", "vertical spread at the peak")


@cache
def derive() -> Derivation:
    work = start(__name__, __doc__, f"{power_law.SOURCE}, eqs. 14 to 17", *ASSUMPTIONS)
    across = work.assume(
        sigma_y, power_law.SPREADS[sigma_y], "The crosswind spread is a power law."
    )
    up = work.assume(sigma_z, power_law.SPREADS[sigma_z], "So is the vertical spread.")
    centre = work.substitute(centreline(), [across, up], "Insert them on the centreline.")
    distance, height = work.maximise(centre, x, names=(x_max, chi_max))
    spread = work.at(
        up,
        {x: distance},
        "Insert this distance in σz.",
        name=sigma_z_max,
        form=H * sqrt(b / (b + d)),
    )
    crosswind = work.at(across, {x: distance}, "Insert it in σy.", name=sigma_y_max)
    work.conclude(spread)
    work.conclude(crosswind)

    work.claim((Q, u, H, a, b, c, d), [height], Check("maximisation over x", highest, cases=4))
    work.generate(
        "x_max",
        "Distance of the ground-level peak",
        (H, a, b, c, d),
        [distance],
        Check("maximisation over x", lambda **case: optimum(**case).x, cases=40),
    )
    work.generate(
        "spreads_at_peak",
        "Both spreads at the peak",
        (H, a, b, c, d),
        [crosswind, spread],
        Check("maximisation over x", _spreads_at_peak, cases=20),
    )
    return work


def highest(Q: Number, **case: Number) -> Number:
    return Q * mpmath.exp(optimum(**case).value)


def _spreads_at_peak(**case: Number) -> list[Number]:
    best = optimum(**case)
    return [best.sigma_y, best.sigma_z]


def optimum(H: Number, u: Number = 1, **law: Number) -> oracle.Optimum:
    """The reference: a search over x."""
    return oracle.only_maximum(oracle.power_law(**law), oracle.in_wind(u, H))
