"""Briggs's plume rise."""

from functools import cache

from sympy import Min

from symplume.derivations.start import start
from symplume.derivations.wind_power import generate_rise
from symplume.model import air, plume, symbols
from symplume.model import rise as model
from symplume.model.rise import F_b, dtheta_dz, s, x_f, x_star
from symplume.model.symbols import T_a, T_s, d_s, rise, u, v, x
from symplume.oracle.check import Check, transcription
from symplume.oracle.search import Number, numeric, root
from symplume.steps.derivation import Derivation

ORDER = 60


@cache
def derive() -> Derivation:
    work = start(
        __name__,
        __doc__,
        f"{plume.SOURCE}; {model.SOURCE}",
        "The plume rises by its buoyancy alone, and the gas has the molar mass of air.",
    )
    gravity = work.state(air.g, air.GRAVITY, "This is standard gravity.")
    flux = work.state(F_b, model.BUOYANCY_FLUX, "The buoyancy flux; a cold gas is given none.")
    flow = work.state(model.flow, model.FLOW, "This much gas leaves the stack.")
    speed = work.solve(flow, v, "So the flow may stand for the exit speed.", equals=model.flow)
    gradual = work.state(
        rise, model.GRADUAL, "Near the stack the plume follows the two-thirds law."
    )
    fit = work.state(x_star, model.X_STAR, "Ambient turbulence takes over at this distance.")
    final = work.state(
        x_f,
        model.FINAL_DISTANCE,
        "The rise ends at 3.5 times that: the two published forms are one.",
    )
    work.generate(
        "exit_speed",
        "Exit speed from the actual flow",
        (model.flow, d_s),
        [speed],
        Check("root of the flow", _speed),
    )
    work.generate(
        "buoyancy_flux",
        "Buoyancy flux of a stack",
        (d_s, v, T_s, T_a),
        [flux],
        transcription(ranges={T_s: (250, 900)}),
        where=[gravity],
    )
    summary = "Distance x*, and distance to the final rise"
    work.generate("distances", summary, (F_b,), [fit, final], transcription())
    work.generate(
        "gradual",
        "Rise at a distance, which stops at the final rise",
        (x, F_b, u),
        {rise: work.at(gradual, {x: Min(x, x_f)})},
        transcription(ranges={x: (10, 3000)}),
        where=[final],
    )
    levelled = work.state(
        rise, model.GRADUAL.subs(x, x_f), "This is the final rise in neutral and unstable air."
    )
    generate_rise(work, "final", "Briggs's final rise", (F_b,), levelled, [final])
    parameter = work.state(s, model.STABILITY_PARAMETER, "Stable air resists the rise.")
    stable = work.state(rise, model.STABLE, "This is the final rise in stable air.")
    generate_rise(
        work,
        "stable",
        "Briggs's rise in stable air",
        (F_b, T_a, dtheta_dz),
        stable,
        [gravity, parameter],
    )
    return work


def _speed(flow: Number, d_s: Number) -> Number:
    forward = numeric(model.FLOW, symbols.d_s, v)
    return root(lambda speed: forward(d_s, speed) - flow, 0, 1e6)
