"""The peak and the worst case of given curves in closed form, where there is one."""

from collections.abc import Mapping, Sequence
from typing import Any

import mpmath
from sympy import Expr, Poly, Symbol, count_ops, factor, numer, roots, solve, sqrt, together

from symplume.derivations import forms
from symplume.derivations.results import chi_max as peak_height
from symplume.derivations.results import peak_condition, u_worst, worst_any_rise, worst_condition
from symplume.derivations.results import x_max as peak_distance
from symplume.derivations.stationary import local_shape
from symplume.model import plume
from symplume.model.curves import is_level
from symplume.model.exact import bind
from symplume.model.power_law import a, b, c, d
from symplume.model.symbols import H, h_s, m, n_y, n_z, sigma_y, sigma_z, u, unchain, x
from symplume.oracle.search import numeric

Bindings = Mapping[Symbol, Expr]
_LONGEST_ROOT = 150  # operations


def closed_forms(
    spreads: Sequence[Expr], classes: Sequence[Bindings], probe: float, any_rise: bool = False
) -> dict[str, Expr]:
    """What can be solved for, by name, with distances in the unit of the curves' own x.

    The worst case is for a rise of B/u, or with `any_rise` of B/u^m. A root must be the right one
    for every set of coefficients in `classes`; `probe` is a distance at which to test that.
    """
    across, up = spreads
    shape, uses_wind = local_shape(across, up), across.has(u) or up.has(u)
    if not shape[n_y].has(x) and not shape[n_z].has(x):
        law = {a: up.subs(x, 1), b: shape[n_z], c: across.subs(x, 1), d: shape[n_y]}
        level_y, level_z = (any(is_level(one, values) for values in classes) for one in spreads)
        if level_z:  # χ only falls
            return {}
        worst = (worst_any_rise if any_rise else u_worst).derive().results
        chain = {Symbol(name, positive=True): formula for name, formula in worst.items()}
        general = {**peak_distance.derive().results, **peak_height.derive().results}
        general |= {
            name: unchain(formula, chain)
            for name, formula in worst.items()
            if name != "margin" and not (uses_wind or level_y)
        }
        return {name: bind(formula, law) for name, formula in general.items()}

    found: dict[str, Expr] = {}
    squared, share = (
        forms.compact(general.derive().results[left].xreplace(shape))
        for general, left in ((peak_condition, "H**2"), (worst_condition, "(H - h_s)/H"))
    )
    centre = plume.CENTRELINE.xreplace(shape)
    if (distance := _invert(squared, H, classes, probe)) is not None:
        at_peak = {"x_max": x, "sigma_y_max": across, "sigma_z_max": up, "chi_max": centre}
        found |= {name: one.xreplace({x: distance}) for name, one in at_peak.items()}
    stack_squared = forms.compact(squared * (1 - share.subs(m, 1)) ** 2)
    if (
        not (any_rise or uses_wind)
        and (distance := _invert(stack_squared, h_s, classes, probe)) is not None
    ):
        height = sqrt(squared.xreplace({x: distance}))
        (wind,) = solve(plume.HEIGHT.subs(m, 1) - H, u)
        wind = wind.xreplace({H: height})
        found |= {
            "x_worst": distance,
            "H_worst": height,
            "u_worst": wind,
            "chi_worst": centre.xreplace({x: distance, H: height, u: wind}),
        }
    return found


def at_distance(spreads: Sequence[Expr], distance: Expr) -> dict[str, Expr]:
    """The same results for a maximum that is held at one distance (m), as a joint may hold it."""
    across, up = (bind(curve, {x: distance}) for curve in spreads)
    centre = plume.CENTRELINE.xreplace({sigma_y: across, sigma_z: up})
    found = {"x_max": distance, "sigma_y_max": across, "sigma_z_max": up, "chi_max": centre}
    if not (across.has(u) or up.has(u)):
        chain = worst_condition.derive().function("worst_wind").chain
        worst = {one: unchain(one, chain).xreplace({m: 1, sigma_z: up}) for one in (u, H)}
        found |= {"x_worst": distance, "u_worst": worst[u], "H_worst": worst[H]}
        found["chi_worst"] = centre.xreplace(worst)
    return found


def _invert(
    squared: Expr, height: Symbol, classes: Sequence[Bindings], probe: float
) -> Expr | None:
    """Solve height² = squared(x) by square roots, keeping the root that gives back its distance."""
    if not squared.is_rational_function(x):
        return None
    equation = Poly(numer(together(squared - height**2)), x)
    if equation.degree() > 4:
        return None
    candidates = sorted(map(factor, roots(equation, cubics=False, quartics=False)), key=str)

    def value(formula: Expr, values: Mapping[Symbol, Any]) -> Any:
        used = sorted(formula.free_symbols, key=str)
        return numeric(formula, *used)(*(values[symbol] for symbol in used))

    def returns(root: Expr, bindings: Bindings, distance: float) -> bool:
        values = {symbol: mpmath.mpf(number) for symbol, number in bindings.items()} | {
            x: mpmath.mpf(distance),
            u: mpmath.mpf(3),
        }
        try:
            return bool(
                abs(
                    value(root, values | {height: mpmath.sqrt(value(squared, values))}) / distance
                    - 1
                )
                < 1e-20
            )
        except ZeroDivisionError:
            return False

    with mpmath.workdps(50):
        for root in candidates:
            if count_ops(root) <= _LONGEST_ROOT and all(
                returns(root, bindings, probe * scale)
                for bindings in classes
                for scale in (0.3, 1, 3)
            ):
                return root
    return None
