"""The emission that gives a concentration."""

from functools import cache

import mpmath
from sympy import log

from symplume.derivations.results import chi_max, x_max
from symplume.derivations.results.plume import centreline, log_centreline
from symplume.derivations.start import start
from symplume.model import plume
from symplume.model.power_law import a, b, c, d
from symplume.model.symbols import H, Q, chi, limit, quantity, sigma_y, sigma_z, u
from symplume.oracle import gaussian as oracle
from symplume.oracle.check import Check
from symplume.oracle.search import Number, root
from symplume.steps.derivation import Derivation

ORDER = 51

Q_max = quantity("Q_max", r"Q_{\max}", "g/s", "largest emission whose peak meets the limit")


@cache
def derive() -> Derivation:
    work = start(__name__, __doc__, "Derived here from the plume equation", *plume.ASSUMPTIONS)
    work.differentiate(
        log_centreline(),
        log(Q),
        "χ is proportional to Q, so the peak does not move with it.",
        form=1,
    )
    general = work.solve(
        centreline(),
        Q,
        "Solve the centreline equation; with the limit and the spreads at the peak, this is the "
        "largest emission allowed.",
        equals=chi,
    )
    peak = chi_max.derive()["chi_max"]
    largest = work.solve(
        peak,
        Q,
        "For power laws the peak is known in closed form.",
        equals=limit,
        name=Q_max,
        form=limit * Q / peak.right,
    )
    work.generate(
        "emission",
        "The emission that gives χ on the centreline, where the plume has these spreads",
        (chi, u, H, sigma_y, sigma_z),
        [work.conclude(general)],
        Check("root of the plume equation", _emission, ranges={H: (2, 200)}),
    )
    work.generate(
        "power_law_emission",
        "The largest emission whose peak meets the limit, for power laws",
        (limit, u, H, a, b, c, d),
        [work.conclude(largest)],
        Check(
            "maximisation over x",
            lambda limit, **case: limit / mpmath.exp(x_max.optimum(**case).value),
        ),
    )
    return work


def _emission(chi: Number, **rest: Number) -> Number:
    return mpmath.exp(
        root(lambda t: mpmath.log(oracle.centreline(mpmath.exp(t), **rest) / chi), -60, 60)
    )
