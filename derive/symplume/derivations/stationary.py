"""Any model's stationary points on the centreline, with the distance and the wind as parameters.

The conditions seldom give x from H, but they often give H from x. An identity that holds along
those points is proved for every peak, with no root to choose.
"""

from collections.abc import Mapping
from functools import lru_cache

from sympy import Add, Dummy, Expr, Poly, Symbol, factor, numer, roots, together

from symplume.derivations import forms
from symplume.model import plume
from symplume.model.curves import Form
from symplume.model.symbols import B, H, h_s, n_y, n_z, sigma_y, sigma_z, u, x, y, z
from symplume.steps.algebra import along_wind

BY_WIND = {spread: Symbol(f"d{spread}_du", real=True) for spread in (sigma_y, sigma_z)}


def local_shape(across: Expr, up: Expr) -> dict[Symbol, Expr]:
    shapes = [forms.shape(Form("", curve, ())) for curve in (across, up)]
    return {sigma_y: across, sigma_z: up, n_y: shapes[0].exponent, n_z: shapes[1].exponent}


def centreline(chi: Expr) -> Expr:
    return chi.subs({y: 0, z: 0})


@lru_cache(maxsize=16)
def peak_heights(chi: Expr) -> list[Expr]:
    """Every H that may be positive and makes χ stationary at x; none if they cannot be found."""
    centre, height = centreline(chi), Dummy()
    slope = numer(factor(together(along_wind(centre, {x: x}) / centre))).xreplace({H: height})
    if not slope.is_polynomial(height):
        return []
    equation = Poly(slope, height)
    found = roots(equation, cubics=False, quartics=False)
    if sum(found.values()) != equation.degree():
        return []
    return sorted((root for root in map(factor, found) if root.is_positive is not False), key=str)


def worst_stack(chi: Expr, spreads: Mapping[Symbol, Expr]) -> dict[Symbol, Expr]:
    """The h_s and B for which the plume is at height H, and χ is stationary in the wind."""
    centre = centreline(chi)
    rates = {u: 1, H: plume.HEIGHT.diff(u)} | {
        spread: rate for spread, rate in BY_WIND.items() if spreads[spread].has(u)
    }
    slope = Add(*(centre.diff(symbol) * rate for symbol, rate in rates.items()))
    strength = factor(-slope.subs(B, 0) / slope.diff(B))
    return {h_s: H - (plume.HEIGHT - h_s).xreplace({B: strength}), B: strength}
