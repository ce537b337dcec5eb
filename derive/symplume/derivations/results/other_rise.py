"""Plume rise after Holland, Moore and Lucas."""

from functools import cache

from symplume.derivations.start import start
from symplume.derivations.wind_power import generate_rise
from symplume.model import rise as model
from symplume.model.rise import dtheta_dz, factor, heat_MW, lucas_K
from symplume.model.symbols import P, T_a, T_s, d_s, h_s, heat, rise, u, v, x
from symplume.oracle.check import transcription
from symplume.steps.derivation import Derivation

ORDER = 61


@cache
def derive() -> Derivation:
    work = start(
        __name__, __doc__, model.SOURCE, "The formulas are empirical: they hold in the units given."
    )
    stack = (d_s, v, T_s, T_a, P)
    holland = work.state(
        rise,
        model.HOLLAND,
        "Holland's rise adds momentum and buoyancy; f is 1.2 in unstable air and 0.8 in stable.",
    )
    generate_rise(work, "holland", "Holland's rise", (*stack, factor), holland)
    carried = work.state(
        heat,
        model.HEAT_EMISSION,
        "The other formulas take the heat that the gas carries, as an ideal gas.",
    )
    summary = "Heat that the gas carries out of the stack"
    work.generate("heat_emission", summary, stack, [carried], transcription())
    reasons = {
        heat_MW: "They take it in megawatts.",
        model.moore_A: "Moore's coefficient grows with the stack, up to 120 m.",
        model.x_2: "So does the distance at which the rise levels off.",
        model.x_1: "Stable air shortens it; we read the formula's gradient as kelvin per 100 m.",
        model.x_moore: "This blends the distance with that length.",
    }
    terms = [work.state(name, term, reasons[name]) for name, term in model.MOORE_TERMS.items()]
    work.generate(
        "moore",
        "Moore's rise at a distance; u is the wind at 1.5 h_s",
        (x, heat, h_s, u, dtheta_dz),
        [
            work.state(
                rise, model.MOORE, "Moore's rise takes the wind at 1.5 times the stack's height."
            )
        ],
        transcription(),
        where=terms,
    )
    lucas = work.state(rise, model.LUCAS, "Lucas's rise is for unstable and neutral air.")
    generate_rise(work, "lucas", "Lucas's rise", (heat, h_s), lucas, [work[heat_MW]])
    modified = work.state(
        rise,
        model.LUCAS_FORM,
        "In stable air it is modified: K is 116 in a low wind and 160 in a high one.",
    )
    generate_rise(
        work,
        "modified_lucas",
        "The modified Lucas rise",
        (heat, lucas_K),
        modified,
        [work[heat_MW]],
    )
    work.notes.append(
        "The text we have prints Lucas's exponent as 2/5; 1/4 agrees with its table of rises."
    )
    work.constants |= {"HOLLAND_FACTOR": model.HOLLAND_FACTOR, "LUCAS_STABLE": model.LUCAS_STABLE}
    return work
