"""Curves whose logarithm is quadratic in ln x."""

from functools import cache

import mpmath
from sympy import Symbol, exp, expand, factor, log

from symplume.derivations.results import peak_condition
from symplume.derivations.start import start
from symplume.model import plume
from symplume.model.curves import KILOMETRES, Piece
from symplume.model.schemes import maduemezia
from symplume.model.symbols import H, Q, chi, n_y, n_z, quantity, sigma_y, sigma_z, u, x, x_km
from symplume.oracle import gaussian as oracle
from symplume.oracle.check import Check
from symplume.oracle.search import Number, argmax
from symplume.steps.derivation import Derivation, Step

ORDER = 45

FORM = maduemezia.log_quadratic("alpha beta_fit gamma")
alpha, beta, gamma = FORM.coefficients
sigma = quantity("sigma", r"\sigma", "m", "either spread")
n = quantity("n", "n", "", "local exponent, d ln σ / d ln x", kind="real")
dsigma_dx = quantity("dsigma_dx", r"\frac{d\sigma}{dx}", "", "slope of the curve", kind="real")
d2sigma_dx2 = quantity("d2sigma_dx2", r"\frac{d^2\sigma}{dx^2}", "1/m", "curvature", kind="real")
dchi_dx = quantity("dchi_dx", r"\frac{d\chi}{dx}", "g/m⁴", "gradient along the wind", kind="real")
x_turn = quantity("x_turn", r"x_{\mathrm{turn}}", "m", "distance at which the curve turns round")
quantity("alpha", r"\alpha", "", "ln σ at 1 km", (3, 6), kind="real")
quantity("beta_fit", r"\beta", "", "local exponent at 1 km", (0.6, 2), kind="real")
quantity("gamma", r"\gamma", "", "half the drift of the exponent", (-0.06, 0.25), kind="real")


@cache
def derive() -> Derivation:
    work = start(__name__, __doc__, maduemezia.SCHEME.source, *plume.ASSUMPTIONS)
    kilometres = work.assume(x_km, KILOMETRES[x_km], "The fit takes the distance in kilometres.")
    curve = work.assume(sigma, FORM.expression, "Either spread has this form.")
    exponent = work.differentiate(
        work.logarithm(curve),
        log(x),
        "The local exponent is the slope of ln σ against ln x.",
        name=n,
        form=lambda slope: expand(slope.subs(x, x_km / KILOMETRES[x_km] * x)),
        using=[kilometres],
    )
    first = work.differentiate(
        curve, x, "Differentiate once.", name=dsigma_dx, form=n * sigma / x, using=[exponent]
    )
    second = work.differentiate(
        first,
        x,
        "Differentiate again, by the chain rule.",
        name=d2sigma_dx2,
        form=lambda second: factor(second.subs(dsigma_dx, first.right).xreplace(KILOMETRES)),
    )
    level = work.solve(exponent, log(x_km), name=Symbol("log_turn", real=True))
    turning = work.evaluate(
        exp(level.left) * x / KILOMETRES[x_km],
        [level],
        "The curve turns round where its exponent is zero.",
        name=x_turn,
    )
    work.differentiate(
        exponent,
        log(x),
        "It is a minimum if γ > 0, and a maximum if γ < 0.",
        form=lambda drift: drift.xreplace(KILOMETRES),
    )
    centre = work.assume(chi, plume.CENTRELINE, "On the centreline, χ is this.")
    gradient = work.differentiate(
        centre,
        x,
        "The chain rule gives its gradient.",
        name=dchi_dx,
        form=chi * peak_condition.slope_formula() / x,
        using=peak_condition.local_exponents(),
    )
    for step in (exponent, first, second, turning, gradient):
        work.conclude(step)

    work.generate(
        "curve",
        "The spread, its local exponent, and its first and second derivatives",
        (x, *FORM.coefficients),
        [curve, exponent, first, second],
        Check("numeric differentiation", _differentiated, cases=30),
    )
    work.generate(
        "x_turn",
        "Distance at which the curve turns round",
        (beta, gamma),
        [turning],
        Check("search for the extremum", _turning, ranges={gamma: (0.05, 0.3)}),
    )
    where: dict[Symbol, Step] = {}
    ranges = {H: (2.0, 100.0), x: (300.0, 20_000.0)}
    for spread, local, form in (
        (sigma_y, n_y, maduemezia.SIGMA_Y),
        (sigma_z, n_z, maduemezia.SIGMA_Z),
    ):
        renamed = dict(zip(FORM.coefficients, form.coefficients, strict=True))
        where |= {spread: work.at(curve, renamed), local: work.at(exponent, renamed)}
        ranges |= dict(zip(form.coefficients, [(4, 6), (0.6, 1.2), (-0.05, 0.05)], strict=True))
    work.generate(
        "dchi_dx",
        "Gradient of the centreline concentration along the wind",
        (x, Q, u, H, *maduemezia.SIGMA_Y.coefficients, *maduemezia.SIGMA_Z.coefficients),
        [gradient],
        Check("numeric differentiation", _gradient, cases=30, ranges=ranges),
        where=where,
    )
    return work


def _differentiated(x: Number, **fit: Number) -> list[Number]:
    curve = oracle.curve([Piece(FORM, (*fit.values(),))])
    exponent = mpmath.diff(lambda t: mpmath.log(curve(mpmath.exp(t))), mpmath.log(x))
    return [curve(x), exponent, mpmath.diff(curve, x), mpmath.diff(curve, x, 2)]


def _turning(**fit: Number) -> Number:
    curve = oracle.curve([Piece(FORM, (0, *fit.values()))])
    return mpmath.exp(argmax(lambda t: -mpmath.log(curve(mpmath.exp(t)))))


def _gradient(x: Number, Q: Number, u: Number, H: Number, **fit: Number) -> Number:
    values = (*fit.values(),)
    across, up = (oracle.curve([Piece(FORM, half)]) for half in (values[:3], values[3:]))
    return mpmath.diff(lambda at: oracle.centreline(Q, u, H, across(at), up(at)), x)
