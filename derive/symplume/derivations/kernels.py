"""The generated modules of kernels: one for each model, and those that all models share."""

import re
from collections.abc import Callable
from dataclasses import replace
from functools import cache, lru_cache, partial

from sympy import (
    S,
    Symbol,
    factor_terms,
    solve,
)

from symplume.derivations import forms
from symplume.derivations.closed_forms import search_kernels
from symplume.derivations.factor import (
    ANYWHERE,
    differentiated,
    factor_kernels,
    factor_of,
    value_kernel,
)
from symplume.derivations.lid_factor import lid_factor
from symplume.model import plume
from symplume.model.curves import mean
from symplume.model.features import is_bell_shaped, is_even, with_features
from symplume.model.models import built_in
from symplume.model.power_law import SPREADS
from symplume.model.symbols import (
    QUANTITIES,
    B,
    Chain,
    H,
    Q,
    h_s,
    kappa_y,
    kappa_z,
    m,
    n_y,
    n_z,
    sigma_y,
    sigma_z,
    u,
    w_y,
    w_z,
    x,
    y,
    z,
)
from symplume.oracle import factors as oracle
from symplume.oracle import kernels as curve_oracle
from symplume.oracle.check import Check
from symplume.steps.derivation import Derivation, Function

ON_GROUND = {z: S.Zero}


def _module(name: str, title: str, source: str) -> Derivation:
    return Derivation(title, source, name=name, symbols=QUANTITIES, hide_working=True)


@cache
def shared() -> Derivation:
    """What every model and scheme may use."""
    work = _module("_parts", "Kernels that all models share", plume.SOURCE)
    density = "The density in height"
    for name, factor in {
        "reflected": factor_of(density, plume.VERTICAL),
        "ground": factor_of(f"{density}, on the ground", plume.VERTICAL, at=ON_GROUND),
        "lid": lid_factor(f"{density} with a lid", at_ground=False),
        "lid_ground": lid_factor(f"{density} with a lid, on the ground", at_ground=True),
        "decay": factor_of("The share that survives decay", plume.SURVIVING),
    }.items():
        work.functions += factor_kernels(name, factor)

    height = oracle.evaluated(plume.HEIGHT)
    work.functions += differentiated(
        "height", "The plume's height", {H: plume.HEIGHT}, [H], height, ANYWHERE
    )
    work.functions += differentiated(
        "any_law",
        "Power-law spreads",
        SPREADS,
        [*SPREADS],
        oracle.evaluated(*SPREADS.values()),
        ANYWHERE,
    )
    gain = Symbol("gain", positive=True)
    (wind,) = solve(plume.HEIGHT - (h_s + gain), u)
    work.functions += [
        Function(
            "wind_for_height",
            "The wind in which the plume rises to H",
            (H, h_s, B, m),
            {gain: H - h_s, u: wind},
            (u,),
            curve_oracle.wind_for_height(),
        ),
    ]
    work.constants["PARTS"] = {function.name: function for function in work.functions}
    return work


@cache
def mixing() -> Derivation:
    one, two, both = (Symbol(name, real=True) for name in ("one", "two", "both"))
    chain: Chain = {}
    parts = []
    for axis in "yz":
        shapes, rule = forms.mixing_rule(axis)
        chain |= rule
        parts.append(shapes)
    arguments = [of_axis[part][field] for part in (0, 1) for field in range(3) for of_axis in parts]
    work = _module("_mixing", "Mixed classes", plume.SOURCE)
    work.functions += [
        Function(
            "precisions",
            "The precisions of the spreads",
            (sigma_y, sigma_z),
            {w_y: sigma_y**-2, w_z: sigma_z**-2},
            (w_y, w_z),
            replace(ANYWHERE, reference=lambda sigma_y, sigma_z: [sigma_y**-2, sigma_z**-2]),
        ),
        Function(
            "mixed_value",
            "A spread of a mixed class, or any of its derivatives, from those of its two classes",
            (one, two),
            {both: mean([one, two])},
            (both,),
            Check(
                "evaluation of the model",
                lambda one, two: mean([one, two]),
                ranges=dict.fromkeys((one, two), (1, 1000)),
            ),
        ),
        Function(
            "mixed_shape",
            "The shape of a mixed class, from those of its two classes",
            (*arguments,),
            chain,
            (sigma_y, sigma_z, n_y, n_z, kappa_y, kappa_z),
            curve_oracle.mixed_shape(arguments),
        ),
    ]
    return work


def module_name(model: plume.Model) -> str:
    return "_model_" + re.sub("[^a-z0-9]+", "_", model.name.lower())[:30]


def _check_of(model: plume.Model) -> Check:
    """Near the defaults, and where a plume is deep enough for a difference of tails to count."""
    ranges = {x: (100.0, 3000.0), u: (2, 10), H: (10, 100), z: (1, 100), sigma_z: (30, 300)}
    for symbol, default in model.parameters.items():
        typical = QUANTITIES[symbol].typical if symbol in QUANTITIES else None
        ranges[symbol] = typical or (min(0.8 * default, default), max(0.8 * default, default))
    return replace(ANYWHERE, ranges=ranges)


@lru_cache(maxsize=32)
def kernels(model: plume.Model) -> Derivation:
    """The model's own factor, which is all of χ unless the density in height divides out.

    The table MODEL holds the kernels, and the facts that allow a search its shortcuts.
    """
    work = _module(module_name(model), f"{model.title}: kernels", model.source)
    factor = partial(factor_of, check=_check_of(model), values=model.values)
    own = model.chi if model.horizontal is None else model.horizontal
    work.functions += factor_kernels("own", factor("The model's own factor", own))
    if model.horizontal is not None:  # in one piece, χ takes fewer exponentials
        whole = model.horizontal * plume.VERTICAL
        work.functions += [
            value_kernel("whole", factor("χ", whole)),
            value_kernel("whole_ground", factor("χ", whole, at=ON_GROUND)),
            value_kernel("whole_centreline", factor("χ", whole, at=ON_GROUND | {y: S.Zero})),
        ]
    elif model.uses_z and model.on_ground not in (None, 0):
        about = "The model's own factor, on the ground"
        work.functions += factor_kernels("own_ground", factor(about, own, at=ON_GROUND))
    work.functions += search_kernels(model).values()
    work.constants["MODEL"] = {
        "name": model.name,
        "defaults": {symbol.name: value for symbol, value in model.parameters.items()},
        "positive": (*(symbol.name for symbol in model.parameters if symbol.is_positive),),
        "not_negative": (*(symbol.name for symbol in model.parameters if symbol.is_nonnegative),),
        "units": {s.name: QUANTITIES[s].unit for s in model.parameters if s in QUANTITIES},
        "Q_unit": model.Q_unit,
        "chi_unit": model.chi_unit,
        "is_linear": not factor_terms(model.chi / Q).has(Q),
        "is_even": is_even(model.chi),
        "is_bell_shaped": is_bell_shaped(own),
        "is_separable": model.horizontal is not None,
        "is_plain": model.is_point_source,
        "features": tuple(variable.name for variable in with_features(own)),
        "kernels": {function.name: function for function in work.functions},
    }
    return work


def modules() -> dict[str, Callable[[], Derivation]]:
    """By name; none is derived until it is asked for."""
    models = {module_name(model): partial(kernels, model) for model in built_in().values()}
    return {"_mixing": mixing, "_parts": shared, **models}
