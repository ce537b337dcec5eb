"""The wind profile, and stability from the weather (De Visscher, tables 2.1 and 2.4; lecture)."""

from sympy import Rational as R

from symplume.model.curves import PURE_CLASSES
from symplume.model.symbols import quantity, z

u_ref = quantity("u_ref", r"u_{\mathrm{ref}}", "m/s", "measured wind speed", (0.5, 20))
z_ref = quantity("z_ref", r"z_{\mathrm{ref}}", "m", "height of the anemometer", (2, 100))
p = quantity("p", "p", "", "exponent of the wind profile", (0.05, 0.6))


def per_class(values: str) -> dict[str, R]:
    return dict(zip(PURE_CLASSES, map(R, values.split()), strict=True))


WIND_PROFILE = u_ref * (z / z_ref) ** p
WIND_EXPONENT = {
    "rural": per_class("0.11 0.12 0.12 0.17 0.29 0.45"),
    "urban": per_class("0.15 0.15 0.20 0.25 0.40 0.60"),
}

# A wind on a step belongs to the band above, except at 6 m/s, where the table says "> 6".
WIND_STEPS = (R(2), R(3), R(5), R(6))
CLASS_BY_SKY = {
    "strong": ("A", "A-B", "B", "C", "C"),
    "moderate": ("A-B", "B", "B-C", "C-D", "D"),
    "slight": ("B", "C", "C", "D", "D"),
    "overcast": ("D", "D", "D", "D", "D"),
    "cloudy-night": ("E", "E", "D", "D", "D"),
    "clear-night": ("F", "F", "E", "D", "D"),
}
# By day, the sky is the first whose radiation (W/m²) is exceeded; below the last, overcast.
SKY_BY_RADIATION = {"strong": R(700), "moderate": R(350), "slight": R(100)}
# By night, it is the first whose cloud (tenths, to the nearest) is reached; below the last, clear.
SKY_BY_CLOUD = {"overcast": R("9.5"), "cloudy-night": R("4.5")}
DRY_ADIABATIC = R("-0.01")  # K/m
