"""Pressure, density and parts per million."""

from functools import cache

from symplume.derivations.start import start
from symplume.model import air, plume
from symplume.model.air import P_sea, altitude, molar_mass, ppm
from symplume.model.symbols import QUANTITIES, P, T_a, chi, quantity
from symplume.oracle.check import Check, transcription
from symplume.oracle.search import Number, numeric, root
from symplume.steps.derivation import Derivation

ORDER = 71

rho = quantity("rho", r"\rho", "kg/m³", "density of the air")


@cache
def derive() -> Derivation:
    work = start(
        __name__,
        __doc__,
        plume.SOURCE,
        "Air is an ideal gas, at the ambient temperature and pressure.",
    )
    constants = [
        work.state(name, value, f"This is the {QUANTITIES[name].meaning}.")
        for name, value in air.CONSTANTS.items()
    ]
    pressure = work.state(P, air.PRESSURE, "The pressure falls exponentially with altitude.")
    density = work.state(rho, air.DENSITY, "The ideal gas law gives the density.")
    mass = work.state(
        chi, air.MASS_CONCENTRATION, "It also turns a mole fraction into a mass per volume."
    )
    fraction = work.solve(mass, ppm, "Solve for the mole fraction.", equals=chi)
    for name, summary, arguments, step in (
        ("pressure", "Pressure at an altitude", (altitude, P_sea), pressure),
        ("density", "Density of air", (T_a, P), density),
        ("from_ppm", "Concentration from ppm", (ppm, molar_mass, T_a, P), mass),
    ):
        work.generate(name, summary, arguments, [work.conclude(step)], transcription(), constants)
    work.generate(
        "to_ppm",
        "Concentration in ppm",
        (chi, molar_mass, T_a, P),
        [work.conclude(fraction)],
        Check("root of the gas law", _ppm),
        where=constants,
    )
    work.constants["STANDARD_PRESSURE"] = air.STANDARD_PRESSURE
    return work


def _ppm(chi: Number, **rest: Number) -> Number:
    forward = numeric(air.MASS_CONCENTRATION.subs(air.CONSTANTS), ppm, molar_mass, T_a, P)
    return root(lambda value: forward(value, *rest.values()) - chi, 0, 1000)
