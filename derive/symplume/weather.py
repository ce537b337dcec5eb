"""Stability from the weather, the wind profile, pressure, ppm, and the rules against downwash."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np

from symplume.numeric.arrays.arguments import FINITE, NOT_NEGATIVE, POSITIVE, Choice, Rule
from symplume.numeric.arrays.blocks import Job, Output
from symplume.numeric.arrays.dispatch import apply, evaluate
from symplume_generated import air as gas
from symplume_generated import weather as tables
from symplume_generated._support import Real

__all__ = [
    "Downwash",
    "downwash",
    "lapse_stability",
    "ppm_to_ug_m3",
    "pressure",
    "stability_class",
    "ug_m3_to_ppm",
    "wind_speed",
]

_SKIES = tuple(tables.CLASS_BY_SKY)
_CLASS = Output("stability", dtype="U3")
_MICROGRAMS = 1e6  # in a gram


def _class_by_sky(u10: Real, sky: Real) -> Real:
    *steps, last = tables.WIND_STEPS
    band = np.searchsorted(steps, u10, "right") + (u10 > last)
    return np.array([*tables.CLASS_BY_SKY.values()])[sky, band]


def _class_by_radiation(u10: Real, radiation: Real) -> Real:
    sky = np.select(
        [radiation > least for least in tables.SKY_BY_RADIATION.values()],
        [*map(_SKIES.index, tables.SKY_BY_RADIATION)],
        _SKIES.index("overcast"),
    )
    return _class_by_sky(u10, sky)


def stability_class(u10: Real, *, sky: Any = None, radiation: Real = None) -> Any:
    """Pasquill's class, from the wind at 10 m and either the sky or the sunshine by day (W/m²).

    `sky` is "strong", "moderate" or "slight" sun, "overcast" (day or night), "cloudy-night"
    (half the sky or more) or "clear-night". A missing input gives "".

    >>> stability_class(4.5, sky="strong"), stability_class(2.5, radiation=800)
    ('B', 'A-B')
    """
    if (sky is None) == (radiation is None):
        raise ValueError("give either sky or radiation")
    rules: dict[str, Rule] = {"u10": NOT_NEGATIVE, "sky": Choice(_SKIES), "radiation": NOT_NEGATIVE}
    if sky is None:
        return apply(_class_by_radiation, _CLASS, rules, u10=u10, radiation=radiation)
    return apply(_class_by_sky, _CLASS, rules, u10=u10, sky=sky)


def lapse_stability(dT_dz: Real, *, tolerance: Real = 1e-3) -> Any:
    """The air's state from its temperature gradient (K/m): "unstable", "neutral" or "stable".

    It is neutral within `tolerance` (K/m) of the dry adiabatic rate, -0.01 K/m.
    """

    def compared(gradient: Real, margin: Real) -> Real:
        excess = np.round(gradient - tables.DRY_ADIABATIC, 12)
        return np.select([excess < -margin, excess > margin], ["unstable", "stable"], "neutral")

    rules = {"dT_dz": FINITE, "tolerance": NOT_NEGATIVE}
    return apply(compared, Output("air", dtype="U8"), rules, dT_dz=dT_dz, tolerance=tolerance)


def wind_speed(
    z: Real, *, u_ref: Real, z_ref: Real = 10, stability: Any, land: Any = "rural"
) -> Real:
    """The wind (m/s) at height z, from u_ref measured at z_ref. A mixed class takes the mean power.

    >>> round(wind_speed(90, u_ref=7, stability="D"), 2)
    10.17
    """
    plain = tuple(tables.WIND_EXPONENT["rural"])
    powers = np.array([[*tables.WIND_EXPONENT[name].values()] for name in ("rural", "urban")])
    powers = np.hstack([powers, (powers[:, :-1] + powers[:, 1:]) / 2])
    classes = Choice((*plain, *map("-".join, pairwise(plain))))
    return apply(
        lambda z, u_ref, z_ref, code, land: tables.wind_speed.raw(
            z, u_ref, z_ref, powers[land, code]
        ),
        Output("u", "m/s"),
        {"u_ref": NOT_NEGATIVE, "z_ref": POSITIVE, "stability": classes},
        z=z,
        u_ref=u_ref,
        z_ref=z_ref,
        stability=stability,
        land=land,
    )


def pressure(altitude: Real, *, P_sea: Real = gas.STANDARD_PRESSURE) -> Real:
    """The air's pressure (Pa) at an altitude (m)."""
    return apply(
        gas.pressure.raw,
        Output("P", "Pa"),
        {"altitude": FINITE},
        altitude=altitude,
        P_sea=P_sea,
    )


def ppm_to_ug_m3(
    ppm: Real, *, molar_mass: Real, T_a: Real, P: Real = gas.STANDARD_PRESSURE
) -> Real:
    """µg/m³ from ppm by volume, at the ambient temperature (K) and pressure (Pa); mass in g/mol.

    >>> round(ppm_to_ug_m3(0.14, molar_mass=64, T_a=288.15, P=pressure(200)))
    370
    """
    return apply(
        lambda *values: gas.from_ppm.raw(*values) * _MICROGRAMS,
        Output("chi", "µg/m³"),
        {"ppm": NOT_NEGATIVE, "molar_mass": POSITIVE},
        ppm=ppm,
        molar_mass=molar_mass,
        T_a=T_a,
        P=P,
    )


def ug_m3_to_ppm(
    ug_m3: Real, *, molar_mass: Real, T_a: Real, P: Real = gas.STANDARD_PRESSURE
) -> Real:
    """The inverse of `ppm_to_ug_m3`."""
    return apply(
        lambda chi, *rest: gas.to_ppm.raw(chi / _MICROGRAMS, *rest),
        Output("ppm", "ppm"),
        {"ug_m3": NOT_NEGATIVE, "molar_mass": POSITIVE},
        ug_m3=ug_m3,
        molar_mass=molar_mass,
        T_a=T_a,
        P=P,
    )


@dataclass(slots=True)
class Downwash:
    """The least stack height (m) and exit speed (m/s) that keep a plume out of both wakes."""

    h_s: Real
    v: Real


def downwash(*, h_building: Real, u: Real) -> Downwash:
    """The two rules of thumb, for the tallest building nearby (m) and the strongest wind (m/s).

    >>> downwash(h_building=20, u=8)
    Downwash(h_s=50.0, v=12.0)
    """
    job = Job(
        lambda **given: tables.downwash_limits.raw(**given),
        (Output("h_s", "m"), Output("v", "m/s")),
        {"h_building": NOT_NEGATIVE, "u": NOT_NEGATIVE},
    )
    return Downwash(*evaluate(job, {"h_building": h_building, "u": u}))
