"""When the maximum is unique."""

from functools import cache

import mpmath
from sympy import Derivative, expand

from symplume.derivations.results import peak_condition
from symplume.derivations.start import start
from symplume.model.symbols import H, n_z, quantity, sigma_z, slope, x
from symplume.oracle import gaussian as oracle
from symplume.oracle.check import Check
from symplume.oracle.search import Number, derivative, root
from symplume.steps.derivation import Derivation

ORDER = 42

G = quantity("G", "G", "m²", "square of the plume height whose χ is stationary at x")
growth = quantity("growth", "N", "", "has the sign of dG/dx", kind="real")


@cache
def derive() -> Derivation:
    work = start(
        __name__, __doc__, "Derived here from the peak condition", *peak_condition.ASSUMPTIONS
    )
    peak = peak_condition.derive()
    squared = work.rewrite(peak[H**2], None, "This depends on the curves alone.", name=G)
    work.rewrite(
        peak[slope],
        n_z * (H**2 - G) / sigma_z**2,
        "χ rises where G < H² and falls where G > H².",
        using=[squared],
    )
    rate = work.evaluate(
        x * n_z**2 / sigma_z**2 * Derivative(G, x),
        [squared],
        "Where this is positive G increases, so for every H it crosses H² at most once, at a "
        "maximum.",
        name=growth,
        form=expand,
        using=peak_condition.local_shape(),
    )
    work.notes.append("Verification proves this sign for each scheme and class, or finds it false.")
    work.generate(
        "growth",
        "Positive where the peak condition is increasing",
        peak_condition.LOCAL_SHAPE,
        [
            work.conclude(
                rate, caption="The maximum is unique if this is positive at every distance."
            )
        ],
        Check("numeric differentiation", _growth, cases=6),
    )
    return work


def _growth(n_y: Number, n_z: Number, kappa_y: Number, kappa_z: Number) -> Number:
    """At a stationary point, the curvature of ln χ is -N/nz."""
    across, up = oracle.bent(1, n_y, kappa_y), oracle.bent(1, n_z, kappa_z)

    def rate(H: Number, order: int = 1) -> Number:
        return derivative(lambda t: oracle.in_wind(1, H)(across(t), up(t)), mpmath.mpf(0), order)

    return -n_z * rate(root(rate, 0, 8), 2)
