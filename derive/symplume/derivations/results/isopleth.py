"""Where a given concentration starts and ends."""

from functools import cache
from random import Random

import mpmath
from sympy import LambertW, Max, exp, expand, log

from symplume.derivations.results import chi_max, x_max
from symplume.derivations.results import plume as equation
from symplume.derivations.results.plume import centreline, chi_centre, chi_ground
from symplume.derivations.start import start
from symplume.model import plume
from symplume.model import symbols as sym
from symplume.model.power_law import a, b, c, d
from symplume.model.symbols import H, Q, limit, quantity, sigma_y, sigma_z, u, x, y
from symplume.oracle import gaussian as oracle
from symplume.oracle.check import Case, Check, sample
from symplume.oracle.search import Number, numeric, root
from symplume.steps.algebra import logarithm
from symplume.steps.derivation import Derivation

ORDER = 52

excess = quantity("excess", "e_c", "", "ln of the centreline χ over the given one, if positive")
half_width = quantity("half_width", r"y_{1/2}", "m", "half-width of the isopleth")
w = quantity("w", "w", "", "square of σz at the peak over σz at x")
level = quantity("level", r"\ell", "", "the given concentration, scaled to the peak")
x_first = quantity("x_first", r"x_{\mathrm{start}}", "m", "distance at which the isopleth starts")
x_last = quantity("x_last", r"x_{\mathrm{end}}", "m", "distance at which χ falls below the limit")


@cache
def derive() -> Derivation:
    work = start(__name__, __doc__, "Derived here from the plume equation", *plume.ASSUMPTIONS)
    above = work.evaluate(
        Max(0, log(chi_centre / limit)),
        [centreline()],
        "The isopleth has a width where the centreline exceeds it.",
        name=excess,
    )
    across = work.evaluate(
        log(chi_centre / chi_ground),
        [centreline(), equation.derive()[chi_ground]],
        "Off the centreline, ln χ falls by this much.",
        form=lambda fall: expand(logarithm(exp(fall))),
    )
    width = work.solve(
        across,
        y,
        "At the edge it has lost the excess.",
        equals=excess,
        name=half_width,
        using=[above],
    )
    work.conclude(width)

    peak = [x_max.derive()[sym.x_max], chi_max.derive()[sym.chi_max]]
    distance = work.define(
        x, sym.x_max * w ** (-1 / (2 * b)), "For power laws, measure the distance from the peak."
    )
    power = (b + d) / (2 * b)
    centre = work.substitute(
        x_max.derive()[chi_centre],
        [distance],
        "Then χ is the peak times a function of w alone.",
        form=sym.chi_max * (w * exp(1 - w)) ** power,
        using=peak,
    )
    shape = work.evaluate(
        (chi_centre / sym.chi_max) ** (1 / power) / exp(1), [centre], "Scale it.", form=w * exp(-w)
    )
    scaled = work.define(
        level, shape.left.subs(chi_centre, limit), "Scale the given concentration to match."
    )
    ends = []
    for end, branch, reason in (
        (x_first, -1, "Solve with Lambert's W. Its lower branch has w > 1, before the peak."),
        (x_last, 0, "Its principal branch lies beyond the peak."),
    ):
        found = work.solve(shape, w, equals=level, root=-LambertW(-level, branch), using=[scaled])
        ends.append(work.conclude(work.substitute(distance, [found], reason, name=end)))

    work.generate(
        "half_width",
        "Half-width of the ground where χ is at least the limit; 0 where it is nowhere",
        (Q, u, H, limit, sigma_y, sigma_z),
        [width],
        Check(
            "root of the plume equation",
            _half_width,
            ranges={Q: (300, 1000), u: (0.5, 2), H: (2, 50), limit: (1e-6, 1e-5)},
        ),
    )
    work.generate(
        "power_law_ends",
        "Where χ on the centreline first and last equals the limit; NaN if it never does",
        (Q, u, H, limit, a, b, c, d),
        ends,
        Check("roots of the plume equation", _ends, adjust=_below_peak),
        where=peak,
    )
    return work


def _half_width(limit: Number, **rest: Number) -> Number:
    ground = numeric(plume.GROUND, y, Q, u, H, sigma_y, sigma_z)
    return root(lambda at: mpmath.log(ground(at, *rest.values()) / limit), 0, 20 * rest["sigma_y"])


def _below_peak(case: Case, random: Random) -> Case:
    """Any centreline value is at most the peak."""
    sigmas = oracle.power_law(*(case[name] for name in ("a", "b", "c", "d")))
    far = mpmath.log(case["H"] / case["a"]) / case["b"]
    reached = oracle.centreline(case["Q"], case["u"], case["H"], *sigmas(far))
    return {"limit": float(reached) * sample(random, 1e-4, 0.9)}


def _ends(Q: Number, u: Number, H: Number, limit: Number, **law: Number) -> list[Number]:
    sigmas, top = oracle.power_law(**law), mpmath.log(x_max.optimum(H, **law).x)

    def above(t: Number) -> Number:
        return mpmath.log(oracle.centreline(Q, u, H, *sigmas(t)) / limit)

    return [mpmath.exp(root(above, top, top + reach)) for reach in (-8, 32)]
