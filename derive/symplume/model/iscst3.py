"""What EPA's hourly method (ISCST3) adds to the screening method, for stacks on flat ground."""

from sympy import Abs, And, Max, Min, Piecewise, cos, pi, sin
from sympy import Rational as R

from symplume.model.symbols import Chain, H, chi, h_mix, h_s, quantity, sigma_y, u10, x, y, z
from symplume.model.weather import WIND_PROFILE, u_ref, z_ref

SOURCE = "US EPA, ISCST3 version 02035, with its regulatory defaults"

wind_from = quantity(
    "wind_from", r"\theta", "", "direction that the wind comes from, in degrees", (0, 360)
)
to_east = quantity("to_east", "e_E", "", "eastward part of the heading", (-1, 1), kind="real")
to_north = quantity("to_north", "e_N", "", "northward part of the heading", (-1, 1), kind="real")
east = quantity("east", "E", "m", "distance east of the stack", (-5000, 5000), kind="real")
north = quantity("north", "N", "m", "distance north of the stack", (-5000, 5000), kind="real")
y_reach = quantity("y_reach", "y_r", "m", "distance from the axis that the plume reaches")
headroom = quantity("headroom", r"\Delta z", "m", "height of the lid above the plume", kind="real")
chi_reached = quantity("chi_reached", r"\chi_r", "g/m³", "χ within reach, and else 0")
chi_hour = quantity("chi_hour", r"\chi_h", "g/m³", "what one stack adds in one hour")
chi_sum = quantity("chi_sum", r"\chi_\Sigma", "g/m³", "sum of the hourly values", (1e-6, 1e-2))
hours = quantity("hours", "n_h", "", "number of hours that are neither calm nor missing", (1, 24))
chi_24h = quantity("chi_24h", r"\chi_{24}", "g/m³", "mean of a day")
chi_period = quantity("chi_period", r"\bar\chi", "g/m³", "mean of the whole period")

# The screening method raises the wind from 10 m to the stack's top, and leaves it as it is for a
# lower stack. Given this wind in place of u10, it does what ISCST3 does with any anemometer.
WIND_AT_10_M: Chain = {
    u10: Piecewise((u_ref, And(h_s < 10, z_ref < 10)), (WIND_PROFILE.subs(z, 10), True))
}

_BEARING = wind_from * pi / 180  # clockwise from north
HEADING: Chain = {to_east: -sin(_BEARING), to_north: -cos(_BEARING)}
ROTATION: Chain = {x: east * to_east + north * to_north, y: north * to_east - east * to_north}

NEAREST = R("0.99")  # m
REACH = Min(R("1.191754") * x, 6 * sigma_y)  # the first is tan 50°
HEADROOM = h_mix - H
COUNTED: Chain = {
    chi_reached: Piecewise((0, x**2 + y**2 < NEAREST**2), (chi, Abs(y) < y_reach), (0, True)),
    chi_hour: Piecewise((0, z > h_mix), (chi_reached, True)),
}
MEANS: Chain = {chi_24h: chi_sum / Max(hours, 18), chi_period: chi_sum / hours}
