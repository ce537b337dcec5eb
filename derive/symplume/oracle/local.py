"""References for any model: its χ on curves of a given local shape, searched and integrated."""

import mpmath
from numpy.polynomial.legendre import leggauss
from sympy import Expr

from symplume.oracle.search import Curve, Number, derivative, numeric, root, symbols_of

Values = dict[str, Number]
_RULE = [(mpmath.mpf(node), mpmath.mpf(weight)) for node, weight in zip(*leggauss(56), strict=True)]


def value(formula: Expr, values: Values) -> Number:
    """A model's formula; what is not given is 0 for y, z and the decay, and otherwise 1."""
    values, used = {"y": 0, "z": 0, "decay": 0} | values, symbols_of(formula)
    return numeric(formula, *used)(*(mpmath.mpf(values.get(symbol.name, 1)) for symbol in used))


def moved(values: Values, name: str, t: Number) -> Values:
    """The same plume with x or u multiplied by exp(t): the spreads and the rise follow."""
    found = values | {name: values.get(name, 1) * mpmath.exp(t)}
    for axis in "yz":
        exponent = values.get(f"{'n' if name == 'x' else 'nu'}_{axis}", 0)
        found[f"sigma_{axis}"] = values.get(f"sigma_{axis}", 1) * mpmath.exp(exponent * t)
    if name == "u" and "rise" in values:
        found["H"] = values["H"] + values["rise"] * mpmath.expm1(-values["m"] * t)
    return found


def slope(formula: Expr, name: str, values: Values) -> Number:
    """The derivative of ln χ by ln x or ln u."""
    return derivative(lambda t: mpmath.log(value(formula, moved(values, name, t))), 0)


def stationary_height(formula: Expr, values: Values) -> Number:
    """The plume height for which χ is stationary along the wind, here."""
    scale, most = values.get("sigma_z", 1), 16

    def rate(ratio: Number) -> Number:
        return slope(formula, "x", values | {"H": ratio * scale})

    while rate(most) < 0 and most < 1e9:
        most *= 4
    return scale * root(rate, 0, most)


def worst_share(formula: Expr, values: Values) -> Number:
    """The share of H that must be rise, for χ to be stationary in the wind's speed."""
    return root(lambda share: slope(formula, "u", values | {"rise": share * values["H"]}), -64, 64)


def integral(f: Curve, low: Number, high: Number) -> Number:
    """Gauss's quadrature: good to 13 digits for a bell at least 1/20 as wide as the range."""
    half = (high - low) / 2
    return half * mpmath.fsum(weight * f(low + half * (1 + node)) for node, weight in _RULE)


def across(formula: Expr, values: Values, name: str = "y") -> Number:
    """The integral across the wind."""
    reach = 8 * values.get("sigma_y", 1)
    return integral(lambda at: value(formula, values | {name: at}), -reach, reach)


def flux(formula: Expr, values: Values, top: Number | None = None) -> Number:
    """The mass that the wind carries through a crosswind plane, up to a height."""
    top = top or values["H"] + 8 * values["sigma_z"]
    return values["u"] * integral(lambda z: across(formula, values | {"z": z}), 0, top)
