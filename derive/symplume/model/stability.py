"""The stability class of an hour, by the three methods of EPA's weather preprocessors.

Where EPA's programs (PCRAMMET, MPRM, AERMOD) and its guidance (EPA-454/R-99-005, section 6.4)
differ, this follows the programs.
"""

from sympy import And, Expr, Max, Min, Piecewise, log
from sympy import Rational as R

from symplume.model.symbols import Chain, quantity

SOURCE = "US EPA: PCRAMMET (Turner's method), MPRM (SRDT) and AERMOD (Golder's curves)"

sun_elevation = quantity(
    "sun_elevation", r"\alpha_s", "", "elevation of the sun, in degrees", (-40, 90), kind="real"
)
cloud = quantity("cloud", "N_c", "", "cloud cover, in tenths", (0, 10), kind="nonnegative")
ceiling = quantity(
    "ceiling", "h_c", "m", "height of the cloud ceiling", (500, 15_000), kind="nonnegative"
)
insolation = quantity("insolation", "I_s", "", "insolation class, from 1 (weak) to 4 (strong)")
shading = quantity("shading", "I_c", "", "steps by which cloud weakens the sun", kind="real")
radiation_index = quantity("radiation_index", "I_n", "", "net radiation index", kind="real")
obukhov_length = quantity(
    "obukhov_length", "L_{MO}", "m", "Monin-Obukhov length", (-150, 150), kind="real"
)
roughness = quantity("roughness", "z_0", "m", "roughness length of the ground", (0.003, 1.5))
smoothness = quantity("smoothness", "g_0", "", "minus the logarithm of z0 in metres", kind="real")
class_number = quantity("class_number", "n_c", "", "stability class, from 1 (A) to 6 (F)")

HORIZON = R(0)  # degrees; it is day while the sun is higher, without refraction

# Turner's method. Observers give the cloud in whole tenths, the ceiling in hundreds of feet and
# the wind in whole knots. Finer values are rounded to those, so each threshold lies at a half.
_FOOT, _KNOT = R("0.3048"), R(1852, 3600)  # m, m/s
_OVERCAST = cloud >= R("9.5")
_CLOUDY_DAY = cloud >= R("5.5")
_CLOUDY_NIGHT = cloud >= R("4.5")
_BELOW_7000_FT = ceiling < 6_950 * _FOOT
_BELOW_16000_FT = ceiling < 15_950 * _FOOT

TURNER: Chain = {
    insolation: Piecewise(
        (4, sun_elevation > 60), (3, sun_elevation > 35), (2, sun_elevation > 15), (1, True)
    ),
    shading: Piecewise(
        (0, ~_CLOUDY_DAY),
        (2, _BELOW_7000_FT),
        (2, And(_BELOW_16000_FT, _OVERCAST)),
        (1, _BELOW_16000_FT),
        (1, _OVERCAST),
        (0, True),
    ),
    radiation_index: Piecewise(
        (0, And(_OVERCAST, _BELOW_7000_FT)),
        (Max(1, insolation - shading), sun_elevation > HORIZON),
        (-1, _CLOUDY_NIGHT),
        (-2, True),
    ),
}
TURNER_INDEXES = (4, 3, 2, 1, 0, -1, -2)
# The class for each of those indexes, from each wind in knots up to the next.
TURNER_BY_KNOTS = {
    0: "AABCDFG",
    2: "ABBCDFG",
    4: "ABCDDEF",
    6: "BBCDDEF",
    7: "BBCDDDE",
    8: "BCCDDDE",
    10: "CCDDDDE",
    11: "CCDDDDD",
    12: "CDDDDDD",
}
TURNER_BY_WIND = {max(knots - R(1, 2), R(0)) * _KNOT: row for knots, row in TURNER_BY_KNOTS.items()}

# The solar radiation / delta-T (SRDT) method. A row holds from its wind (m/s) up to the next.
SRDT_RADIATION = (R(0), R(175), R(675), R(925))  # W/m², from which each column by day holds
SRDT_DAY = {R(0): "DBAA", R(2): "DCBA", R(3): "DCBB", R(5): "DDCC", R(6): "DDDC"}
SRDT_NIGHT = {R(0): "EF", R(2): "DE", R("2.5"): "DD"}  # where it is cooler aloft, and where not
# Less sunshine than this (W/m²) is within a pyranometer's offset, and so may be a night's.
DARK = R(5)


def _golder_border(scale: str, offset: str) -> Expr:
    return R(scale) / (smoothness + R(offset))


# AERMOD's fit to Golder's curves, which holds for z0 from 1 to 50 cm.
GOLDER: Chain = {
    smoothness: -log(Min(Max(roughness, R("0.01")), R("0.5"))),
    class_number: Piecewise(
        (4, obukhov_length >= _golder_border("327", "0.627")),
        (5, obukhov_length >= _golder_border("70", "0.295")),
        (6, obukhov_length >= 0),
        (1, -obukhov_length <= _golder_border("70", "4.35")),
        (2, -obukhov_length <= _golder_border("85.2", "0.502")),
        (3, -obukhov_length <= _golder_border("245", "0.05")),
        (4, True),
    ),
}
