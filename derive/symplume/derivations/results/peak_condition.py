"""The maximum concentration, for any σ curves."""

from collections.abc import Callable
from dataclasses import replace
from functools import cache
from typing import Unpack

from sympy import Derivative, Expr, collect, exp, expand, factor, log

from symplume.derivations.results.plume import centreline, log_centreline
from symplume.derivations.start import start
from symplume.model import plume
from symplume.model.symbols import (
    H,
    Q,
    bend,
    chi_max,
    kappa_y,
    kappa_z,
    n_y,
    n_z,
    quantity,
    sigma_y,
    sigma_z,
    slope,
    u,
    x,
    x_start,
)
from symplume.oracle import gaussian as oracle
from symplume.oracle import local
from symplume.oracle.check import Check, CheckOptions
from symplume.oracle.search import Number, derivative
from symplume.steps.derivation import Derivation, Step

ORDER = 40

ASSUMPTIONS = (*plume.ASSUMPTIONS, "Both spreads are smooth, positive and growing.")
LOCAL_SHAPE = (n_y, n_z, kappa_y, kappa_z)
SHAPE = (sigma_y, sigma_z, *LOCAL_SHAPE)
ratio = quantity("ratio", "r", "", "square of H over σz")
sigma_z_peak = quantity(
    "sigma_z_peak", r"\sigma_z^{*}", "m", "vertical spread that the condition asks for"
)
sigma_tangent = quantity(
    "sigma_tangent", r"\tilde\sigma_z", "m", "the power law that touches σz at x"
)
xi = quantity("xi", r"\xi", "m", "distance along the tangent power law")


def slope_formula() -> Expr:
    return derive()[slope].right


def local_shape() -> list[Step]:
    """The names of the spreads' derivatives, through which a step is differentiated along x."""
    return [derive()[name] for name in LOCAL_SHAPE]


def local_exponents() -> list[Step]:
    """Those of them that a first derivative needs."""
    return [derive()[n_y], derive()[n_z]]


def in_ratio(work: Derivation, step: Step) -> Step:
    """A form that takes fewer operations."""
    form = collect(step.right.subs(H**2, ratio * sigma_z**2), ratio)
    return work.rewrite(step, form, using=[work.define(ratio, (H / sigma_z) ** 2)])


@cache
def derive() -> Derivation:
    work = start(__name__, __doc__, "Derived here from the plume equation", *ASSUMPTIONS)
    exponents = [
        work.define(
            n_y, x / sigma_y * Derivative(sigma_y, x), "Call this the local exponent of σy."
        ),
        work.define(n_z, x / sigma_z * Derivative(sigma_z, x), "Likewise for σz."),
    ]
    drifts = [
        work.define(kappa_y, x * Derivative(n_y, x), "Its drift is zero for a power law."),
        work.define(kappa_z, x * Derivative(n_z, x), "Likewise for σz."),
    ]
    first = work.differentiate(
        log_centreline(),
        log(x),
        "Differentiate ln χ by ln x, with the chain rule.",
        name=slope,
        form=expand,
        using=exponents,
    )
    squared = work.solve(first, H**2, "At a peak the slope is zero.")
    work.conclude(
        squared, caption="At the maximum, the effective stack height and σz are related thus."
    )
    peak = work.substitute(
        centreline(),
        [squared],
        "So the exponential depends on the local exponents alone.",
        name=chi_max,
        form=lambda peak: peak.replace(exp, lambda power: exp(factor(power))),
    )
    work.conclude(peak)
    second = work.differentiate(
        first,
        log(x),
        "Newton's iteration in ln x needs the next derivative.",
        name=bend,
        form=expand,
        using=drifts,
    )
    target = work.solve(
        first, sigma_z, "To start it, freeze the exponents and solve for σz.", name=sigma_z_peak
    )
    tangent = work.define(
        sigma_tangent, sigma_z * (xi / x) ** n_z, "This power law touches σz at x."
    )
    reach = x * (sigma_z_peak / sigma_z) ** (1 / n_z)
    guess = work.solve(tangent, xi, equals=sigma_z_peak, name=x_start, form=reach, using=[target])
    shown = work.conclude(work.substitute(guess, [target], "Follow it until it has that value."))

    shaped = (Q, u, sigma_y, sigma_z, n_y, n_z)
    work.claim(shaped, [squared, peak], Check("root of the numeric slope", _stationary, cases=4))
    work.generate(
        "slope",
        "Slope of ln χ against ln x on the centreline, and its derivative",
        (H, sigma_z, *LOCAL_SHAPE),
        [in_ratio(work, first), in_ratio(work, second)],
        slope_check(lambda H: oracle.in_wind(1, H)),
    )
    arguments, check = (x, H, sigma_z, n_y, n_z), start_check(lambda H: oracle.in_wind(1, H))
    work.claim(arguments, [shown], replace(check, cases=2))
    work.generate(
        "start", "Peak of the power laws that touch the curves at x", arguments, [guess], check
    )
    return work


def _stationary(**values: Number) -> list[Number]:
    height = local.stationary_height(plume.REFLECTED, values)
    return [height**2, local.value(plume.REFLECTED, values | {"H": height})]


def slope_check(
    objective: Callable[..., oracle.Objective], **options: Unpack[CheckOptions]
) -> Check:
    """Differentiate an objective numerically along curves of the given local shape."""

    def reference(
        sigma_z: Number,
        n_y: Number,
        n_z: Number,
        kappa_y: Number,
        kappa_z: Number,
        sigma_y: Number = 1,
        **rest: Number,
    ) -> list[Number]:
        across, up = oracle.bent(sigma_y, n_y, kappa_y), oracle.bent(sigma_z, n_z, kappa_z)
        value = objective(**rest)
        return [derivative(lambda t: value(across(t), up(t)), 0, order) for order in (1, 2)]

    return Check("numeric differentiation", reference, **options)


def start_check(
    objective: Callable[..., oracle.Objective], **options: Unpack[CheckOptions]
) -> Check:
    """Maximise an objective along the tangent power laws."""

    def reference(x: Number, sigma_z: Number, n_y: Number, n_z: Number, **rest: Number) -> Number:
        across, up = oracle.bent(1, n_y), oracle.bent(sigma_z, n_z)
        return x * oracle.only_maximum(lambda t: (across(t), up(t)), objective(**rest)).x

    return Check("maximisation on the tangent curves", reference, **options)
