"""The lowest plume that meets a limit."""

from functools import cache

import mpmath
from sympy import Derivative, Subs, expand, factor, log

from symplume.derivations.results import chi_max, peak_condition, x_max
from symplume.derivations.results.plume import centreline, chi_centre, log_centreline
from symplume.derivations.start import start
from symplume.model.power_law import a, b, c, d
from symplume.model.symbols import (
    H,
    Q,
    bend,
    kappa_y,
    kappa_z,
    limit,
    n_y,
    n_z,
    quantity,
    sigma_y,
    sigma_z,
    slope,
    u,
    x,
)
from symplume.oracle import gaussian as oracle
from symplume.oracle.check import Check
from symplume.oracle.search import Number, derivative, root
from symplume.steps.algebra import logarithm
from symplume.steps.derivation import Derivation

ORDER = 50

depth = quantity("depth", r"\Lambda", "", "ln of a ground source's χ over the limit", kind="real")
H_squared = quantity(
    "H_squared", "H_x^2", "m²", "square of the height that meets the limit at x", kind="real"
)
H_required = quantity(
    "H_required", r"H_{\mathrm{req}}", "m", "lowest plume whose peak meets the limit"
)


@cache
def derive() -> Derivation:
    work = start(
        __name__, __doc__, "Derived here from the plume equation", *peak_condition.ASSUMPTIONS
    )
    centre = centreline()
    excess = work.evaluate(
        log(Subs(chi_centre, H, 0) / limit),
        [centre],
        "This is how far a source on the ground would exceed the limit at x.",
        name=depth,
    )
    work.require_negative(
        work.differentiate(log_centreline(), H), "At every distance, raising the plume lowers χ."
    )
    above = work.evaluate(
        log(chi_centre / limit),
        [centre],
        form=depth + logarithm(centre.right / centre.right.subs(H, 0)),
        using=[excess],
    )
    squared = work.solve(
        above,
        H**2,
        "So the limit is met at x from this height up, and everywhere from its maximum over x up.",
        name=H_squared,
    )
    work.conclude(squared)
    shape = peak_condition.derive()
    first = work.evaluate(
        x * Derivative(H_squared, x) / sigma_z**2,
        [squared],
        "That maximum is where this is zero.",
        name=slope,
        form=expand,
        using=[shape[n_y], shape[n_z]],
    )
    second = work.differentiate(
        first,
        log(x),
        "Newton's iteration needs the next derivative.",
        name=bend,
        form=expand,
        using=[shape[kappa_y], shape[kappa_z]],
    )

    peak = chi_max.derive()["chi_max"]
    power = work.differentiate(
        work.logarithm(peak), log(H), "For power laws, the peak is a power of H.", form=factor
    )
    closed = work.solve(
        peak,
        H,
        "So one height brings the peak to the limit.",
        equals=limit,
        root=(peak.right.subs(H, 1) / limit) ** (-1 / power.right),
        name=H_required,
        form=None,
        using=[power],
    )

    work.generate(
        "power_law_height",
        "The lowest plume whose peak meets the limit, for power laws",
        (Q, u, limit, a, b, c, d),
        [work.conclude(closed)],
        Check("root of a maximisation over x", _searched, cases=6),
    )
    ranges = {Q: (300, 1000), u: (0.5, 2), limit: (1e-6, 1e-5)}
    work.generate(
        "height_squared",
        "Square of the height that just meets the limit where the plume has these spreads",
        (Q, u, limit, sigma_y, sigma_z),
        [squared],
        Check("root of the plume equation", _clearing, ranges=ranges),
    )
    work.generate(
        "slope",
        "Derivative of that square by ln x, over σz², and the derivative of this in turn",
        (Q, u, limit, *peak_condition.SHAPE),
        [first, second],
        Check("numeric differentiation", _differentiated, cases=4, ranges=ranges),
    )
    return work


def _searched(Q: Number, limit: Number, **rest: Number) -> Number:
    wanted = mpmath.log(limit / Q)
    return mpmath.exp(root(lambda t: x_max.optimum(mpmath.exp(t), **rest).value - wanted, -20, 30))


def _clearing(Q: Number, u: Number, limit: Number, sigma_y: Number, sigma_z: Number) -> Number:
    def above(scaled: Number) -> Number:
        return mpmath.log(
            oracle.centreline(Q, u, sigma_z * mpmath.sqrt(scaled), sigma_y, sigma_z) / limit
        )

    return sigma_z**2 * root(above, 0, 128)


def _differentiated(Q: Number, u: Number, limit: Number, **shape: Number) -> list[Number]:
    across = oracle.bent(shape["sigma_y"], shape["n_y"], shape["kappa_y"])
    up = oracle.bent(shape["sigma_z"], shape["n_z"], shape["kappa_z"])

    def scaled(at: Number) -> Number:
        return derivative(lambda t: _clearing(Q, u, limit, across(t), up(t)), at) / up(at) ** 2

    return [scaled(0), derivative(scaled, 0)]
