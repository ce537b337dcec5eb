"""EPA's screening method."""

from collections.abc import Callable
from functools import cache
from random import Random

import mpmath
from sympy import Expr, Min, Piecewise, Symbol, asin, factor, log, sin, solve, sqrt

from symplume.derivations.results import lid, lid_peak, peak_condition, unique_peak
from symplume.derivations.start import start
from symplume.model import air, plume
from symplume.model import rise as briggs
from symplume.model import screen3 as model
from symplume.model.curves import PURE_CLASSES
from symplume.model.rise import F_b, dtheta_dz, s
from symplume.model.screen3 import (
    F_m,
    T_gas,
    ambient_y,
    ambient_z,
    beta,
    dT_crit,
    h_flare,
    h_tip,
    jet,
    rise_b,
    rise_m,
    rise_x,
    x_b,
    x_final,
    x_m,
)
from symplume.model.symbols import (
    H,
    Q,
    T_a,
    T_s,
    chi,
    d_s,
    h_mix,
    h_s,
    heat,
    n_y,
    n_z,
    quantity,
    rise,
    sigma_y,
    sigma_z,
    u,
    u10,
    v,
    x,
    z,
)
from symplume.model.weather import p
from symplume.oracle import gaussian as oracle
from symplume.oracle.check import Case, Check, draw, run_chain, transcription
from symplume.oracle.search import Number, derivative, evaluate, root
from symplume.steps.derivation import Derivation, Step, Table

ORDER = 80

Shape = Callable[[Number], Number]  # a spread, against a parameter that grows with distance

REASONS = {
    model.heat_cal: "A flare is treated as a stack, from its heat in calories a second.",
    h_s: "The flame adds to its height.",
    d_s: "This diameter carries the 45 % of the heat that is not radiated.",
    v: "Its exit speed is fixed.",
    T_s: "So is its temperature.",
    T_a: "So is that of the air.",
    air.g: "SCREEN3 takes this value for gravity.",
    u: "Scale the wind to the top of the stack.",
    T_gas: "A gas colder than the air counts as being at the air's temperature.",
    F_b: "The buoyancy flux measures the lift from heat.",
    F_m: "The momentum flux measures the lift from speed.",
    h_tip: "Slow gas is drawn down into the stack's wake.",
    jet: "A jet would rise this far.",
    beta: "It entrains air at this rate.",
    s: "Stable air resists the rise.",
    dT_crit: "From this excess temperature up, the plume is buoyant.",
    rise: "This is the final rise.",
    x_m: "The rise by momentum ends here.",
    x_b: "The rise by buoyancy ends here.",
    x_final: "From the farther of the two, the rise is final.",
    H: "The plume is put at its final height at every distance.",
    h_mix: "The lid is mechanical, but never below the plume.",
    rise_b: "By x, buoyancy has lifted the plume this far.",
    rise_m: "Momentum has lifted it this far.",
    rise_x: "The larger counts, up to the final rise.",
    model.induced: "The rise stirs the plume, by itself divided by 3.5.",
    sigma_y: "That widens the plume across the wind.",
    sigma_z: "It deepens it likewise.",
}
x_b_stop = quantity(
    "x_b_stop", "x_b'", "m", "distance at which the buoyant rise reaches the final rise"
)
x_m_stop = quantity("x_m_stop", "x_m'", "m", "distance at which the momentum rise reaches its cap")
cap = quantity(
    "cap", r"\Delta h_c", "m", "the smaller of the jet's rise and the final rise", (1, 50)
)
STATE = (u, H, rise, F_b, F_m, beta, jet, x_b, x_m, x_final)


@cache
def derive() -> Derivation:
    work = start(
        __name__,
        __doc__,
        model.SOURCE,
        *plume.ASSUMPTIONS,
        "There are no buildings and no fumigation. The curves are ISC's in the country and "
        "Briggs's in towns.",
    )
    flare = {name: work.state(name, term, REASONS[name]) for name, term in model.FLARE.items()}
    work.generate(
        "flare",
        "The stack that stands for a flare",
        (heat, h_flare),
        [flare[symbol] for symbol in (h_s, d_s, v, T_s, T_a)],
        transcription(),
        where=flare,
    )

    stated: dict[Symbol, Step] = {}
    for name, classes in (("mixed", "classes A to D"), ("stable", "classes E and F")):
        stable = name == "stable"
        for symbol, formula in (model.plume(stable) | model.spreads(stable)).items():
            if symbol not in stated or stated[symbol].right != formula:
                reason = REASONS[symbol]
                reason = f"Classes E and F: {reason[0].lower()}{reason[1:]}" if stable else reason
                stated[symbol] = work.state(symbol, formula, reason)
        _generate(work, name, classes, stated)
        _generate_stops(work, name, classes, stable)
        if not stable:
            _generate_trapped(work)
    free = work.conclude(work.state(chi, plume.CENTRELINE, "Classes E and F have no lid."))
    work.claim((Q, u, H, sigma_y, sigma_z), [free], transcription())
    _generate_lid_geometry(work)
    _generate_search_bounds(work)

    rows = {f"p, {land}": row for land, row in model.WIND_EXPONENT.items()}
    rows |= {
        "strongest wind at 10 m (m/s)": model.STRONGEST_WIND,
        "gradient of potential temperature (K/m)": model.THETA_GRADIENT,
    }
    work.tables += [
        Table(
            "The weather in each class",
            ["class", *PURE_CLASSES],
            [[name, *(row.get(c, "") for c in PURE_CLASSES)] for name, row in rows.items()],
        ),
        Table(
            "Factors from the 1-hour value to longer averages",
            [*model.AVERAGING],
            [[*model.AVERAGING.values()]],
        ),
    ]
    for name in (
        "SCHEME",
        "WIND_EXPONENT",
        "STRONGEST_WIND",
        "LISTED_WINDS",
        "THETA_GRADIENT",
        "AVERAGING",
        "WELL_MIXED_FROM",
    ):
        work.constants[name] = getattr(model, name)
    return work


def _generate(work: Derivation, name: str, classes: str, stated: dict[Symbol, Step]) -> None:
    stable = name == "stable"
    chain = model.plume(stable)
    state = (*STATE, s if stable else h_mix)
    stack = (u10, h_s, d_s, v, T_s, T_a, p, *([dtheta_dz] if stable else []))
    anything = transcription(cases=300, ranges={T_s: (250, 500)})
    summary = f"All that does not depend on distance, in {classes}"
    work.generate(
        f"{name}_plume", summary, stack, [stated[symbol] for symbol in state], anything, stated
    )

    switches = [work.state(Symbol("above_ground", real=True), model.TIP), stated[x_final]]
    if not stable:
        room = model.MECHANICAL_LID - model.LOWEST_LID
        switches.append(work.state(Symbol("below_lid", real=True), room))
    work.generate(
        f"{name}_switches",
        f"What marks a kink in χ against the wind, in {classes}: the stack after downwash, the "
        "end of the rise, and the room under any lid",
        stack,
        switches,
        anything,
        where=stated,
    )

    def realistic(case: Case, random: Random) -> Case:
        drawn = draw(stack, random)
        return {
            symbol.name: float(value)
            for symbol, value in run_chain(chain, drawn).items()
            if symbol in state
        }

    work.generate(
        f"{name}_spreads",
        f"The spreads at x, widened by the rise, in {classes}",
        (x, ambient_y, ambient_z, *(symbol for symbol in state if symbol not in (H, h_mix))),
        [stated[sigma_y], stated[sigma_z]],
        transcription(cases=150, ranges={x: (10, 3000)}, adjust=realistic),
        where=stated,
    )


def _generate_trapped(work: Derivation) -> None:
    page = lid_peak.derive()
    well_mixed = (lid_peak.MIXED, sigma_z >= model.WELL_MIXED_DEPTH)
    trapped = work.state(
        chi,
        Piecewise(well_mixed, *page["chi"].right.args),
        "In classes A to D the lid reflects the plume, until it counts as well mixed.",
    )
    work.generate(
        "trapped",
        "Centreline concentration under SCREEN3's lid",
        (Q, u, H, sigma_y, sigma_z, h_mix),
        [work.conclude(trapped)],
        Check("mpmath's theta function", _trapped, cases=100, adjust=lid.inside_layer),
        where=[page[lid_peak.gain_images], lid.by_recurrence(work, page[lid_peak.gain_modes], H)],
    )


def _generate_lid_geometry(work: Derivation) -> None:
    offsets = dict(zip(("from_source", "from_image"), model.IMAGE_OFFSETS, strict=True))
    for name, summary, arguments, formulas in (
        (
            "well_mixed_depth",
            "The σz from which the layer counts as well mixed",
            (h_mix,),
            {"sigma_mixed": model.WELL_MIXED_DEPTH},
        ),
        (
            "folded_height",
            "The height under the lid that gets the same concentration as z",
            (z, h_mix),
            {"z_folded": model.FOLDED_HEIGHT},
        ),
        (
            "image_offsets",
            "Near the plume or an image of it, the receptor's height above that",
            (z, H, h_mix),
            offsets,
        ),
    ):
        steps = [work.state(Symbol(left, real=True), right) for left, right in formulas.items()]
        work.generate(name, summary, arguments, steps, transcription(ranges={z: (0, 5000)}))


def _generate_search_bounds(work: Derivation) -> None:
    """What tells the search where a maximum can lie, and how narrow it can be."""
    growth = unique_peak.derive()[unique_peak.growth]
    curvature = work.evaluate(growth.left / n_z, [growth], name=Symbol("curvature", real=True))

    def stationary(sigma_z: Number, across: Shape, up: Shape) -> tuple[Number, Number]:
        """The height whose χ is stationary at t = 0, and the curvature of ln χ there."""

        def rate(height: Number, order: int = 1) -> Number:
            log_chi = oracle.in_wind(1, height)
            return derivative(lambda t: log_chi(across(t), up(t)), mpmath.mpf(0), order)

        height = root(rate, 0, 100 * sigma_z)
        return height, -rate(height, 2)

    def curvature_by_search(n_y: Number, n_z: Number, kappa_y: Number, kappa_z: Number) -> Number:
        return stationary(1, oracle.bent(1, n_y, kappa_y), oracle.bent(1, n_z, kappa_z))[1]

    work.generate(
        "peak_curvature",
        "How sharply ln χ falls away from a maximum, against ln x",
        peak_condition.SHAPE[2:],
        [curvature],
        Check("numeric differentiation", curvature_by_search, cases=3),
    )

    # During gradual rise, buoyancy adds the same variance to σy² and σz².
    widened = model.spreads(stable=False)[sigma_y]
    in_rise = (log(widened).diff(model.induced) * model.induced).subs(widened**2, sigma_y**2)
    exponents = {n_y: in_rise, n_z: in_rise.subs(sigma_y, sigma_z)}
    squared = peak_condition.derive()[H**2]
    by_curves = work.solve(
        work.define(Symbol("H_squared", positive=True), H**2),
        H,
        equals=squared,
        root=sqrt(squared.right),
        name=Symbol("H_by_curves", positive=True),
    )
    by_rise = work.at(by_curves, exponents, name=Symbol("H_by_rise", positive=True), form=factor)

    def heights_by_search(
        sigma_y: Number, sigma_z: Number, n_y: Number, n_z: Number
    ) -> list[Number]:
        def with_variance(spread: Number) -> Shape:
            return lambda t: mpmath.sqrt(spread**2 + t)

        return [
            stationary(sigma_z, oracle.bent(sigma_y, n_y, 0), oracle.bent(sigma_z, n_z, 0))[0],
            stationary(sigma_z, with_variance(sigma_y), with_variance(sigma_z))[0],
        ]

    work.generate(
        "peaking_heights",
        "The plume height whose χ peaks here, if the spreads grow by the curves or by the rise",
        peak_condition.SHAPE[:4],
        [by_curves, by_rise],
        Check("root of the numeric slope", heights_by_search, cases=3),
    )


def _generate_stops(work: Derivation, name: str, classes: str, stable: bool) -> None:
    """The distances at which the gradual rise stops: χ has a kink there, and may peak on it."""
    momentum = model.momentum_rise(stable)
    capped = work.define(cap, Min(rise, jet), "" if stable else "The momentum rise stops at this.")
    buoyant = work.solve(
        work.state(rise_b, briggs.GRADUAL),
        x,
        "" if stable else "χ has a kink where the buoyant rise reaches the final rise.",
        equals=rise,
        root=(rise / briggs.GRADUAL.subs(x, 1)) ** (1 / briggs.GRADUAL.as_coeff_exponent(x)[1]),
        name=x_b_stop,
        form=None,
    )
    reason = f"In {classes}, χ has a kink where the momentum rise reaches its cap."
    cubed = work.state(rise_m**3, momentum**3)
    if stable:
        (wave,) = momentum.atoms(sin)
        (reach,) = solve(cubed.right.subs(wave, x) - cap**3, x)
        jetting = work.cite(x_m_stop, asin(Min(1, reach)) * x / wave.args[0], reason, [cubed])
    else:
        jetting = work.solve(cubed, x, reason, equals=cap**3, name=x_m_stop)

    def searched(**inputs: Number) -> list[Number]:
        values = {symbol: inputs[symbol.name] for symbol in arguments}
        far = mpmath.pi / 2 * inputs["u"] / mpmath.sqrt(inputs["s"]) if stable else mpmath.mpf(1e9)
        found = []
        for formula, goal, end in (
            (briggs.GRADUAL, inputs["rise"], 1e12),
            (momentum, min(inputs["rise"], inputs["jet"]), far),
        ):

            def short(t: Number, formula: Expr = formula, goal: Number = goal) -> Number:
                return mpmath.log(evaluate(formula, values | {x: mpmath.exp(t)}) / goal)

            top = mpmath.log(end)
            found.append(mpmath.exp(root(short, -30, top) if short(top) > 0 else top))
        return found

    arguments = (u, rise, F_b, F_m, beta, jet, *([s] if stable else []))
    work.generate(
        f"{name}_stops",
        f"Where the buoyant and the momentum rise reach their caps, in {classes}",
        arguments,
        [buoyant, jetting],
        Check("root of the gradual rise", searched, ranges={rise: (1, 50)}),
        where=[capped],
    )


def _trapped(**inputs: Number) -> Number:
    if inputs["sigma_z"] >= model.WELL_MIXED_FROM * inputs["h_mix"]:
        inputs["sigma_z"] = 100 * inputs["h_mix"]
    return oracle.under_lid(y=0, z=0, **inputs)
