"""The critical wind speed, for power laws and a rise of B/u."""

from functools import cache

from sympy import factor

from symplume.derivations.results import chi_max, worst_any_rise, x_max
from symplume.derivations.start import start
from symplume.model import plume, power_law
from symplume.model.power_law import a, b, c, d
from symplume.model.symbols import B, H, H_worst, Q, chi_worst, h_s, m, u, u_worst, x_worst
from symplume.oracle.check import Check
from symplume.steps.derivation import Derivation

ORDER = 22


@cache
def derive() -> Derivation:
    work = start(__name__, __doc__, f"{power_law.SOURCE}, eqs. 19 to 22", *x_max.ASSUMPTIONS)
    work.units[B] = "m²/s"
    peak = chi_max.derive()["chi_max"]
    height = work.assume(
        H, plume.HEIGHT.subs(m, 1), "A stronger wind dilutes the plume, but also lowers it."
    )
    risen = work.substitute(peak, [height], "Insert this height in the peak.")
    wind, worst = work.maximise(risen, u, names=(u_worst, chi_worst))
    top = work.at(
        height, {u: wind}, "Insert this wind in the plume's height.", name=H_worst, form=factor
    )
    distance = work.at(
        x_max.derive()["x_max"], {H: top}, "The distance does not depend on B.", name=x_worst
    )
    work.generate(
        "worst_case",
        "The worst wind, and the plume height, distance and concentration in it",
        (Q, h_s, B, a, b, c, d),
        [wind, work.conclude(top), work.conclude(distance), worst],
        Check("maximisation over x and u", lambda **case: worst_any_rise.optimum(m=1, **case)),
    )
    return work
