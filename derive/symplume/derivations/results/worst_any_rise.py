"""The critical wind speed, for power laws and a rise of B/u^m."""

from functools import cache

import mpmath
from sympy import Piecewise, expand, factor, nan

from symplume.derivations.ground import RiseSymbols
from symplume.derivations.results import chi_max, x_max
from symplume.derivations.start import start
from symplume.model import plume, power_law
from symplume.model.power_law import a, b, c, d
from symplume.model.symbols import (
    B,
    H,
    H_worst,
    Q,
    chi_worst,
    h_s,
    m,
    quantity,
    rise,
    u,
    u_worst,
    x_worst,
)
from symplume.oracle import gaussian as oracle
from symplume.oracle.check import Check
from symplume.oracle.search import Number, derivative
from symplume.steps.derivation import Derivation
from symplume.steps.maximum import write_place
from symplume.steps.solving import maximum

ORDER = 23

wind_slope = quantity("wind_slope", "U", "", "slope of ln χ against ln u", kind="real")
margin = quantity("margin", r"\mu", "", "margin by which a worst wind exists")
chi_rise = quantity("chi_rise", r"\chi_{\Delta}", "g/m³", "peak of a plume that rises by Δh")
rise_worst = quantity(
    "rise_worst", r"\Delta h_{\mathrm{worst}}", "m", "plume rise in the worst wind"
)


@cache
def derive() -> Derivation:
    work = start(__name__, __doc__, f"Extends {power_law.SOURCE}", *x_max.ASSUMPTIONS)
    peak = chi_max.derive()["chi_max"]
    height = work.assume(H, plume.HEIGHT, "The plume rises less in a stronger wind.")
    risen = work.define(rise, plume.HEIGHT - h_s, "Call the rise Δh; each wind has its own.")
    lifted = work.at(peak, RiseSymbols().in_rise, "Write the peak in that rise.", name=chi_rise)
    root, curved = write_place(work, lifted, maximum(lifted.right, rise), rise_worst, called="Δh")
    excess = work.evaluate(
        b * h_s / rise_worst,
        [root, curved],
        "A worst wind exists if and only if this is positive; else χ only grows as the wind drops.",
        name=margin,
        form=lambda ratio: expand(ratio).collect(m),
    )
    best = work.rewrite(root, b * h_s / margin, "Write the rise in it.", using=[excess])
    wind = work.solve(
        risen,
        u,
        "This is the wind that gives that rise.",
        equals=best,
        name=u_worst,
        form=(B / best.right) ** (1 / m),
    )
    stacked = work.rewrite(height, h_s + rise, using=[risen])
    top = work.at(stacked, {rise: best}, "Add the stack.", name=H_worst, form=factor)
    distance = work.at(
        x_max.derive()["x_max"],
        {H: H_worst},
        "The distance does not depend on B.",
        name=x_worst,
        using=[top],
    )
    worst = work.at(
        peak,
        {u: u_worst, H: H_worst},
        "Insert both in the peak.",
        name=chi_worst,
        using=[wind, top],
    )
    for step in (excess, wind, top, distance, worst):
        work.conclude(step)

    guarded = Piecewise((excess.right, excess.right > 0), (nan, True))
    exists = {margin: work.evaluate(guarded, [], using=[excess])}
    work.claim((m, b, d), [excess], Check("numeric differentiation in a calm", _margin, cases=3))
    work.generate(
        "worst_case",
        "The worst wind, and the plume height, distance and concentration in it; NaN if none",
        (Q, h_s, B, m, a, b, c, d),
        [wind, top, distance, worst],
        Check("maximisation over x and u", optimum),
        where=exists,
    )
    work.generate(
        "x_worst",
        "Distance of the worst case; NaN if there is none",
        (h_s, m, a, b, c, d),
        [distance],
        Check("maximisation over x and u", _distance, cases=6),
        where=exists,
    )
    return work


def optimum(Q: Number, h_s: Number, B: Number, m: Number, **law: Number) -> list[Number]:
    """The reference: a search over u inside a search over x."""
    any_wind = oracle.AnyWind(h_s, B, m)
    best = oracle.only_maximum(oracle.power_law(**law), any_wind)
    height = oracle.plume_height(h_s, B, m, any_wind.u)
    return [any_wind.u, height, best.x, Q * mpmath.exp(best.value)]


def _distance(**case: Number) -> Number:
    _, _, distance, _ = optimum(Q=1, B=50, **case)
    return distance


def _margin(m: Number, b: Number, d: Number) -> Number:
    """In a calm the stack is as nothing to the rise."""

    def peak(t: Number) -> Number:
        u = mpmath.exp(t)
        return x_max.optimum(oracle.plume_height(0, 50, m, u), u, a=1, b=b, c=1, d=d).value

    return b * derivative(peak, 0)
