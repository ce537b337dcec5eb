"""A plume whose height varies with x and y."""

from functools import cache
from random import Random

import mpmath
from sympy import Derivative, Expr, Function, Integral, Subs, expand, log, powsimp, sqrt

from symplume.derivations.results import plume as equation
from symplume.derivations.results import x_max
from symplume.derivations.results.plume import chi_centre, chi_ground
from symplume.derivations.start import start
from symplume.model import plume, power_law
from symplume.model.power_law import a, b, c, d
from symplume.model.symbols import H, Q, chi, h_s, quantity, sigma_y, sigma_z, u, x, y
from symplume.oracle.check import Case, Check
from symplume.oracle.search import Number, evaluate, root
from symplume.steps.derivation import Derivation

ORDER = 24

D = quantity("D", "D", "m", "radius of the stack, where the plume starts", (20, 200))
V = quantity("V", "V", "m^(2-2b)", "H² over x to the power 2b", kind="real")
D_extreme = quantity("D_extreme", r"D_{\mathrm{extreme}}", "m", "radius that gives the highest χ")
H_slope = quantity("H_slope", "H'", "", "slope of the plume's height along x", kind="real")
V_slope = quantity("V_slope", "V'", "m^(1-2b)", "slope of V along x", kind="real")
H_level = quantity("H_level", "H_c^2", "m²", "square of the height that keeps χ stationary")
GROUND = plume.GROUND.subs(power_law.SPREADS)


def stationary_condition() -> Expr:
    """Embaby's eq. 5, as an expression that is zero."""
    height = Function("H")(x)
    slope = derive()[Derivative(log(chi_ground), x)].right
    slope = slope.xreplace({H: height, H_slope: height.diff(x)})
    return powsimp(expand(-slope * x * power_law.SIGMA_Z.expression**2))


@cache
def derive() -> Derivation:
    work = start(__name__, __doc__, f"{power_law.SOURCE}, eqs. 4 to 12", *x_max.ASSUMPTIONS)
    peak = x_max.derive()
    ground = work.substitute(
        equation.derive()[chi_ground],
        [peak[sigma_y], peak[sigma_z]],
        "Insert the power laws on the ground.",
    )
    logarithm = work.logarithm(ground)
    work.differentiate(
        logarithm,
        x,
        "Ask that χ be stationary along x: that this be zero.",
        form=lambda slope: powsimp(expand(slope)),
        using=[work.define(H_slope, Derivative(H, x), "Let H depend on x.")],
    )
    scaled = work.define(H, x**b * sqrt(V), "This substitution makes the equation separable.")
    separated = work.differentiate(
        work.substitute(logarithm, [scaled]), x, using=[work.define(V_slope, Derivative(V, x))]
    )
    rate = work.solve(
        separated, V_slope, "Solve for the slope of V.", form=lambda rate: powsimp(expand(rate))
    )
    primitive = work.evaluate(Integral(V_slope, x), [rate], form=powsimp)
    at_rim = Subs(primitive.left, (x, y), (D, 0))
    squared = work.evaluate(
        x ** (2 * b) * (primitive.left - at_rim + h_s**2 / D ** (2 * b)),
        [primitive],
        "Integrate, so that H is the stack's height at x = D, y = 0.",
        name=H_level,
    )
    constant = work.evaluate(
        Subs(chi_ground, H, sqrt(H_level)),
        [ground, squared],
        "Insert this height: x and y cancel, so χ is constant, not at a maximum.",
        form=peak[chi_centre].right.subs({x: D, H: h_s}),
    )
    extreme = work.at(
        peak["x_max"],
        {H: h_s},
        "That is the centreline formula in D, so its maximum is known.",
        name=D_extreme,
        using=[constant],
    )
    work.conclude(
        squared, "H**2", caption="A plume of this height gives the same χ all over the ground."
    )
    work.conclude(constant, "chi", caption="This is that constant concentration.")
    work.notes.append("For a real stack's radius this concentration is vanishingly small.")

    ranges = {h_s: (5, 30), a: (0.2, 1), b: (0.6, 1), y: (-0.1, 0.1)}
    work.generate(
        "height",
        "The plume height that keeps the ground-level concentration constant",
        (x, y, h_s, D, a, b, c, d),
        {H: work.evaluate(sqrt(H_level), [], using=[squared])},
        Check("root of the plume equation", _height, ranges=ranges, adjust=_inside_rim),
    )
    work.generate(
        "concentration",
        "That constant concentration",
        (Q, u, h_s, D, a, b, c, d),
        {chi: constant},
        Check("the model at the rim", _at_rim, ranges=ranges),
    )
    work.generate(
        "extreme_radius",
        "The radius at which that concentration is highest",
        (h_s, a, b, c, d),
        [work.conclude(extreme)],
        Check("maximisation over D", lambda h_s, **law: x_max.optimum(h_s, **law).x),
    )
    return work


def _inside_rim(case: Case, random: Random) -> Case:
    return {"x": case["D"] * random.uniform(0.3, 0.9)}


def _ground(**values: Number) -> Number:
    return evaluate(GROUND, {symbol: values[symbol.name] for symbol in GROUND.free_symbols})


def _at_rim(h_s: Number, D: Number, **rest: Number) -> Number:
    return _ground(x=D, y=0, H=h_s, **rest)


def _height(x: Number, y: Number, h_s: Number, D: Number, **law: Number) -> Number:
    rim = _at_rim(h_s, D, Q=1, u=1, **law)
    return root(lambda H: mpmath.log(_ground(x=x, y=y, H=H, Q=1, u=1, **law) / rim), 0, 1000)
