"""The kernels that the numeric functions are composed of, for any model.

χ is a product of factors: the model's own, the density in height, and the share that survives
decay. Each factor gets the same five kernels, by calculus on its expression:

    value      the factor, from the precisions w = 1/σ², which most curves give without a root
    log        its logarithm on the centreline, which neither underflows nor overflows
    slope      two derivatives of that by ln x, along the curves
    partials   the logarithm's derivative by each argument
    variation  its rates of change in any two directions, and the mixed one
"""

import re
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial
from random import Random
from typing import NamedTuple

from sympy import (
    Expr,
    Float,
    Piecewise,
    S,
    Symbol,
    chebyshevt,
    cos,
    expand_log,
    factor_terms,
    horner,
    log,
    oo,
    pi,
    solve,
    sqrt,
)

from symplume.derivations import forms
from symplume.derivations.exponentials import exponentials, log_chi, program
from symplume.derivations.results import lid
from symplume.model import plume
from symplume.model.curves import RATES, mean
from symplume.model.features import is_bell_shaped, is_even, with_features
from symplume.model.ground import is_singular
from symplume.model.models import built_in
from symplume.model.power_law import SPREADS
from symplume.model.symbols import (
    QUANTITIES,
    B,
    Chain,
    H,
    Q,
    bend,
    chi,
    decay,
    h_mix,
    h_s,
    kappa_y,
    kappa_z,
    m,
    n_y,
    n_z,
    sigma_y,
    sigma_z,
    slope,
    u,
    w_y,
    w_z,
    x,
    y,
    z,
)
from symplume.oracle import factors as oracle
from symplume.oracle import kernels as curve_oracle
from symplume.oracle.check import Case, Check
from symplume.steps import forward
from symplume.steps.derivation import Derivation, Function
from symplume.steps.stable import Values

NO_LID = Float(1e30)  # m; stands for an infinite depth
_ORDER = (x, y, z, Q, u, H, h_mix, decay, w_y, w_z, sigma_y, sigma_z, n_y, n_z, kappa_y, kappa_z)
_ANYWHERE = Check("evaluation of the model", None, cases=6)


class Factor(NamedTuple):
    """`value` ends in chi, and `logarithm` in log_chi. The reference never sees either."""

    about: str
    value: Chain
    logarithm: Chain
    reference: oracle.Reference
    check: Check


def _factor(
    about: str, formula: Expr, check: Check = _ANYWHERE, values: Values | None = None, **at: Expr
) -> Factor:
    """The formula, perhaps at y = 0 or z = 0. `values` are typical ones of its parameters."""
    place = {symbol: at[symbol.name] for symbol in (y, z) if symbol.name in at}
    if z in place and is_singular(formula):
        reference = oracle.near_ground(oracle.evaluated(formula))
    else:
        reference = oracle.evaluated(formula.subs(place))
    return Factor(about, *program(formula, place, values), reference, check)


def needed_lines(chain: Chain, results: Iterable[Symbol]) -> Chain:
    """Those lines of the chain that the results depend on."""
    needed = set(results)
    for name, formula in reversed(chain.items()):
        if name in needed:
            needed |= formula.free_symbols
    return {name: formula for name, formula in chain.items() if name in needed}


def _arguments(chain: Chain, results: Iterable[Symbol]) -> tuple[Symbol, ...]:
    lines = needed_lines(chain, results)
    used = {symbol for formula in lines.values() for symbol in formula.free_symbols} - lines.keys()
    return (*(symbol for symbol in _ORDER if symbol in used), *sorted(used - {*_ORDER}, key=str))


def _function(
    name: str, about: str, chain: Chain, returns: Sequence[Symbol], check: Check
) -> Function:
    arguments = _arguments(chain, returns)

    def with_all(case: Case, random: Random) -> Case:
        """A reference may need what the kernel does not."""
        return check.draw([*_ORDER, *check.ranges, *arguments], random)

    return Function(name, about, arguments, chain, (*returns,), replace(check, adjust=with_all))


def _in_precisions(formula: Expr) -> Expr:
    """With one root for both."""
    written = formula.xreplace({sigma_y: 1 / sqrt(w_y), sigma_z: 1 / sqrt(w_z)})
    return written.replace(
        lambda e: e.is_Mul and {sqrt(w_y), sqrt(w_z)} <= {*e.args},
        lambda e: e / (sqrt(w_y) * sqrt(w_z)) * sqrt(_both),
    )


_both = Symbol("w_yz", positive=True)


def _value(name: str, factor: Factor) -> Function:
    chain = {_both: w_y * w_z} | {s: _in_precisions(f) for s, f in factor.value.items()}
    check = oracle.values(factor.reference, factor.check)
    return _function(name, factor.about, chain, [chi], check)


def differentiated(
    name: str,
    about: str,
    chain: Chain,
    results: Sequence[Symbol],
    reference: oracle.Reference,
    check: Check,
    varied: Sequence[Symbol] = (),
) -> list[Function]:
    """The partials and the variation of some results; by default, by all their arguments."""
    varied = varied or _arguments(chain, results)
    longer, found = forward.partials(chain, varied, results)
    if not found:  # a constant
        longer[rate := Symbol(f"d{results[0]}_d{x}", real=True)] = S.Zero
        found = {rate: (results[0], x)}
    wanted = [(results.index(result), by.name) for result, by in found.values()]
    twice, _, rates = forward.variation(chain, varied, results)
    return [
        _function(
            f"{name}_partials",
            f"{about}: derivatives",
            longer,
            [*found],
            oracle.partials(reference, wanted, check),
        ),
        _function(
            f"{name}_variation",
            f"{about}: rates of change in the directions d and e",
            twice,
            rates,
            oracle.variation(reference, [*map(str, varied)], check),
        ),
    ]


def _kernels(name: str, factor: Factor) -> list[Function]:
    about, check = f"ln of {factor.about[0].lower()}{factor.about[1:]}", factor.check
    centre = {s: formula.xreplace({y: S.Zero}) for s, formula in factor.logarithm.items()}
    along = forward.twice(centre, RATES, RATES, [log_chi])
    along |= {slope: along[forward.marked("d_", log_chi)]}
    along |= {bend: along[forward.marked("e_d_", log_chi)]}
    on_centre = oracle.logarithm(factor.reference, y=0)
    reference = oracle.logarithm(factor.reference)
    return [
        _value(f"{name}_value", factor),
        _function(
            f"{name}_log",
            f"{about}, at y = 0",
            centre,
            [log_chi],
            replace(oracle.values(on_centre, check), floor=1),
        ),
        _function(
            f"{name}_slope",
            f"{about}, at y = 0: two derivatives by ln x",
            along,
            [slope, bend],
            oracle.along_curves(on_centre, check),
        ),
        *differentiated(name, about, factor.logarithm, [log_chi], reference, check),
    ]


def _lid(about: str, on_ground: bool) -> Factor:
    """Above the lid, the lid is the ground and there is no other; nothing passes through it."""
    height, level, depth = (Symbol(name, nonnegative=True) for name in ("height", "level", "depth"))
    chain: Chain = {}
    together = h_mix >= H
    moved = {z: S.Zero}
    if not on_ground:
        above = (h_mix < H) & (z > h_mix)
        for name, over, under in (
            (height, H - h_mix, H),
            (level, z - h_mix, z),
            (depth, NO_LID, h_mix),
        ):
            chain[name] = Piecewise((over, above), (under, True))
        together, moved = (height <= depth) & (level <= depth), {H: height, z: level, h_mix: depth}

    copies = range(-lid.REACH, lid.REACH + 1)
    images = exponentials(
        sum(plume.mirrored(plume.VERTICAL).subs(plume.j, j) for j in copies),
        {z: S.Zero} if on_ground else {},
    )
    direct = exponentials(plume.FREE / plume.CROSSWIND, {z: S.Zero} if on_ground else {})
    parts, from_images = images.logarithm(lead=direct.terms[0].power)  # the source is nearest
    mixed, modes = lid.derive()[lid.chi_mixed].right / plume.CROSSWIND, lid.modes()
    for place in (H,) if on_ground else (H, z):
        parts[cosine := Symbol(f"cos_{place}", real=True)] = cos(angle := pi * place / h_mix)
        for order in range(1, lid.HARMONICS + 1):
            parts[name := Symbol(f"cos_{place}{order}", real=True)] = horner(
                chebyshevt(order, cosine)
            )
            modes = modes.xreplace({cos(order * angle): name})
    parts[series := Symbol("series", positive=True)] = modes
    chain |= {name: formula.xreplace(moved) for name, formula in parts.items()}

    def either(first: Expr, second: Expr, apart: Expr) -> Expr:
        branches = lid.choose(first, second).xreplace(moved).args
        return Piecewise((apart, ~together), *branches)

    def either_side(case: Case, random: Random) -> Case:
        case = case | lid.inside_layer(case, random)
        if on_ground:
            return case | {"z": 0.0}
        lift = case["h_mix"] * 1.01 * (random.random() < 0.25)
        return case | {name: case[name] * 0.99 + lift + case["h_mix"] / 200 for name in "Hz"}

    def below(case: Case, random: Random) -> Case:
        case = either_side(case, random)
        return case | ({"H": 0.99 * case["H"] + 1} if on_ground else {})

    return Factor(
        about,
        chain | {chi: either(images.value(), mixed * series, S.Zero)},
        chain | {log_chi: either(from_images, expand_log(log(mixed * series)), -oo)},
        oracle.in_layer,
        Check("mpmath's theta function", None, cases=10, adjust=below),
    )


@cache
def shared() -> Derivation:
    """What every model and scheme may use."""
    work = Derivation(
        name="_parts",
        title="Kernels that all models share",
        source=plume.SOURCE,
        symbols=QUANTITIES,
        hide_working=True,
    )
    density = "The density in height"
    for name, factor in {
        "reflected": _factor(density, plume.VERTICAL),
        "ground": _factor(f"{density}, on the ground", plume.VERTICAL, z=S.Zero),
        "lid": _lid(f"{density} with a lid", on_ground=False),
        "lid_ground": _lid(f"{density} with a lid, on the ground", on_ground=True),
        "decay": _factor("The share that survives decay", plume.SURVIVING),
    }.items():
        work.functions += _kernels(name, factor)

    height = oracle.evaluated(plume.HEIGHT)
    work.functions += differentiated(
        "height", "The plume's height", {H: plume.HEIGHT}, [H], height, _ANYWHERE
    )
    work.functions += differentiated(
        "any_law",
        "Power-law spreads",
        SPREADS,
        [*SPREADS],
        oracle.evaluated(*SPREADS.values()),
        _ANYWHERE,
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
    work = Derivation(
        name="_mixing",
        title="Mixed classes",
        source=plume.SOURCE,
        symbols=QUANTITIES,
        hide_working=True,
    )
    work.functions += [
        Function(
            "precisions",
            "The precisions of the spreads",
            (sigma_y, sigma_z),
            {w_y: sigma_y**-2, w_z: sigma_z**-2},
            (w_y, w_z),
            replace(_ANYWHERE, reference=lambda sigma_y, sigma_z: [sigma_y**-2, sigma_z**-2]),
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


@lru_cache(maxsize=32)
def kernels(model: plume.Model) -> Derivation:
    """The model's own factor, which is all of χ unless the density in height divides out."""
    work = Derivation(
        name=module_name(model),
        title=f"{model.title}: kernels",
        source=model.source,
        symbols=QUANTITIES,
        hide_working=True,
    )
    # Near the defaults, and where a plume is deep enough for a difference of tails to keep digits.
    ranges = {x: (100, 3000), u: (2, 10), H: (10, 100), z: (1, 100), sigma_z: (30, 300)} | {
        symbol: (min(0.8 * value, value), max(0.8 * value, value)) if value else (0.0, 0.0)
        for symbol, value in model.parameters.items()
        if symbol not in QUANTITIES
    }
    ranges |= {s: QUANTITIES[s].typical for s in model.parameters if s in QUANTITIES}
    check = replace(_ANYWHERE, ranges=ranges)
    own, values = model.chi if model.horizontal is None else model.horizontal, model.values
    work.functions += _kernels("own", _factor("The model's own factor", own, check, values))
    if model.horizontal is not None:  # in one piece, χ takes fewer exponentials
        whole = model.horizontal * plume.VERTICAL
        for name, at in (("", {}), ("_ground", {"z": 0}), ("_centreline", {"z": 0, "y": 0})):
            work.functions.append(_value(f"whole{name}", _factor("χ", whole, check, values, **at)))
    elif model.uses_z and model.on_ground not in (None, 0):
        about = "The model's own factor, on the ground"
        work.functions += _kernels("own_ground", _factor(about, own, check, values, z=S.Zero))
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
