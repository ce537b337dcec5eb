"""The plume's spread, from a crosswind transect."""

from functools import cache

import mpmath
from sympy import Derivative, Subs, expand, log

from symplume.derivations.results import plume as equation
from symplume.derivations.results.plume import centreline, chi_centre, chi_ground
from symplume.derivations.start import start
from symplume.model import plume
from symplume.model.symbols import quantity, sigma_y, y
from symplume.oracle.check import Check
from symplume.oracle.search import Number, argmax, root
from symplume.steps.derivation import Derivation

ORDER = 53

c_0 = quantity("c_0", "c_0", "ln(g/m³)", "constant term of ln χ", (-12, -5), kind="real")
c_1 = quantity("c_1", "c_1", "1/m", "linear term of ln χ", (-0.05, 0.05), kind="real")
c_2 = quantity("c_2", "c_2", "1/m²", "quadratic term of -ln χ", (1e-3, 1e-1))
y_centre = quantity(
    "y_centre", "y_c", "m", "where the plume's axis crosses the transect", kind="real"
)
chi_axis = quantity("chi_axis", r"\chi_c", "g/m³", "concentration on the axis of the transect")
chi_along = quantity("chi_along", r"\chi_t", "g/m³", "concentration along the transect")
parabola = quantity("parabola", "f", "", "parabola fitted to ln χ", kind="real")


@cache
def derive() -> Derivation:
    work = start(__name__, __doc__, f"{plume.SOURCE}, problem 11", *plume.ASSUMPTIONS)
    profile = work.evaluate(
        chi_axis * Subs(chi_ground / chi_centre, y, y - y_centre),
        [equation.derive()[chi_ground], centreline()],
        "Across the wind, the ground-level concentration is a bell curve.",
        name=chi_along,
    )
    fitted = work.define(
        parabola, c_0 + c_1 * y - c_2 * y**2, "So fit a parabola to its logarithm."
    )
    gap = work.evaluate(log(chi_along) - parabola, [work.logarithm(profile), fitted])
    spread = work.solve(
        work.evaluate(Derivative(gap.left, y, y), [gap]), sigma_y, "Match the squares."
    )
    linear = work.substitute(work.differentiate(gap, y), [spread], form=expand)
    centre = work.solve(linear, y_centre, "Match the linear terms.")
    constant = work.substitute(gap, [spread, centre], form=expand)
    top = work.solve(constant, chi_axis, "Match the constants.", form=None)
    work.notes.append("The class is the one whose σy is nearest; its σz then gives the emission.")
    work.generate(
        "bell_curve",
        "Spread, centre and height of the bell curve whose logarithm is c_0 + c_1 y - c_2 y²",
        (c_0, c_1, c_2),
        map(work.conclude, [spread, centre, top]),
        Check("search of the parabola", _searched),
    )
    return work


def _searched(c_0: Number, c_1: Number, c_2: Number) -> list[Number]:
    def fitted(at: Number) -> Number:
        return c_0 + c_1 * at - c_2 * at**2

    top = argmax(fitted)
    spread = root(lambda offset: fitted(top + offset) - fitted(top) + 0.5, 0, 1000)
    return [spread, top, mpmath.exp(fitted(top))]
