"""EPA's hourly method."""

from functools import cache

from sympy import exp, factor, powsimp

from symplume.derivations.start import start
from symplume.model import iscst3 as model
from symplume.model import plume, screen3
from symplume.model.iscst3 import (
    chi_24h,
    chi_hour,
    chi_period,
    chi_sum,
    east,
    headroom,
    hours,
    north,
    to_east,
    to_north,
    wind_from,
    y_reach,
)
from symplume.model.screen3 import ambient_y, ambient_z, rise_x
from symplume.model.symbols import (
    Chain,
    H,
    chi,
    h_mix,
    h_s,
    quantity,
    rise,
    sigma_y,
    sigma_z,
    u10,
    x,
    y,
    z,
)
from symplume.model.weather import p, u_ref, z_ref
from symplume.oracle.check import transcription
from symplume.steps.derivation import Derivation, Step

ORDER = 81

echo = quantity("echo", "r_I", "", "the lid's nearest image, relative to the plume itself")

REASONS = {
    u10: "The measured wind follows the class's profile to the stack's top, by way of 10 m. A "
    "stack below 10 m takes the wind at 10 m, or at the anemometer if that is lower.",
    to_east: "The plume heads away from where the wind comes from, measured clockwise from north.",
    to_north: "This is the heading's other part.",
    x: "A receptor lies this far downwind of a stack.",
    y: "It lies this far to the left of the axis.",
    y_reach: "The plume is cut off 50° from its axis, or at six times σy.",
    headroom: "In classes A to D, χ is 0 where this is negative.",
    model.chi_reached: "A receptor within a metre of the stack, or out of reach, gets nothing.",
    chi_hour: "Nor does one above the mixing height, in any class. An hour with a mixing height "
    "of 0 gives nothing anywhere.",
    chi_24h: "Sum over the stacks and the hours. Calm and missing hours are left out, but a day "
    "counts as at least 18 hours.",
    chi_period: "The whole period has no such floor.",
}


@cache
def derive() -> Derivation:
    work = start(
        __name__,
        __doc__,
        model.SOURCE,
        *plume.ASSUMPTIONS,
        "Each hour is steady, and each stack's plume in it is that of the screening method, "
        "under the hour's own mixing height.",
    )

    def stated(chain: Chain) -> list[Step]:
        return [work.state(symbol, formula, REASONS[symbol]) for symbol, formula in chain.items()]

    wind = stated(model.WIND_AT_10_M)
    heading, rotation = (
        [work.define(symbol, formula, REASONS[symbol]) for symbol, formula in chain.items()]
        for chain in (model.HEADING, model.ROTATION)
    )
    work.evaluate(
        x**2 + y**2, rotation + heading, "The rotation keeps distances.", form=east**2 + north**2
    )
    reach, room = stated({y_reach: model.REACH, headroom: model.HEADROOM})
    reached, counted = stated(model.COUNTED)
    work.conclude(counted)
    means = [work.conclude(step) for step in stated(model.MEANS)]
    nearest = work.define(
        echo,
        powsimp(plume.FREE.subs(H, 2 * h_mix - H) / plume.FREE).replace(
            exp, lambda power: exp(factor(power))
        ),
        "This is the lid's nearest image over the plume itself. Where it is lost in rounding, so "
        "are the others, and the lid need not be computed.",
    )
    formulas = screen3.spreads(stable=False)
    induced, *spreads = (
        work.state(symbol, formulas[symbol].subs(rise_x, rise))
        for symbol in (screen3.induced, sigma_y, sigma_z)
    )

    copied = transcription()
    work.generate(
        "wind_at_10_m",
        "The wind to give the screening method, from that at the anemometer",
        (u_ref, z_ref, h_s, p),
        wind,
        transcription(ranges={h_s: (3, 30), z_ref: (3, 30)}),
    )
    work.generate("heading", "The unit vector along the wind", (wind_from,), heading, copied)
    work.generate(
        "rotate",
        "A place on the map, as distances along and across the wind",
        (east, north, to_east, to_north),
        rotation,
        copied,
    )
    work.generate(
        "risen_spreads",
        "The spreads beyond the end of the rise",
        (ambient_y, ambient_z, rise),
        spreads,
        copied,
        where=[induced],
    )
    work.generate("reach", "How far from its axis the plume counts", (x, sigma_y), [reach], copied)
    work.generate(
        "lid_effect",
        "The room under the lid, and the relative size of its nearest image",
        (H, z, sigma_z, h_mix),
        [room, nearest],
        transcription(ranges={sigma_z: (200, 2000)}),
    )
    borders = {x: (0.2, 3), y: (-1, 1), y_reach: (0.3, 3), h_mix: (100, 400)}
    work.generate(
        "counted",
        "The concentration, or 0 where the method gives nothing",
        (chi, x, y, z, y_reach, h_mix),
        [counted],
        transcription(cases=150, ranges=borders),
        where=[reached],
    )
    work.generate("means", "The mean of a day, and of a period", (chi_sum, hours), means, copied)
    return work
