"""EPA's screening method (SCREEN3) for stacks and flares on flat ground, without buildings."""

from sympy import Abs, Eq, Expr, Max, Min, Piecewise, Symbol, cbrt, floor, pi, sin, sqrt
from sympy import Rational as R

from symplume.model import air, weather
from symplume.model import rise as briggs
from symplume.model.rise import F_b, s
from symplume.model.schemes.isc_rural import CEILING
from symplume.model.symbols import (
    Chain,
    H,
    T_a,
    T_s,
    d_s,
    h_mix,
    h_s,
    heat,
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

SOURCE = "US EPA, SCREEN3 version 13043"


def _length(name: str, latex: str, meaning: str, typical: tuple[float, float]) -> Symbol:
    return quantity(name, latex, "m", meaning, typical)


heat_cal = quantity("heat_cal", "q", "cal/s", "heat released by the flare")
h_flare = _length("h_flare", "h_f", "height of the flare's stack", (2, 200))
T_gas = quantity("T_gas", "T_g", "K", "gas temperature, at least that of the air")
F_m = quantity("F_m", "F_m", "m⁴/s²", "momentum flux", (1, 2000))
dT_crit = quantity("dT_crit", r"\Delta T_c", "K", "excess temperature from which buoyancy rules")
h_tip = _length("h_tip", "h_t", "stack height after tip downwash", (2, 300))
jet = _length("jet", r"\Delta h_j", "rise of a jet", (2, 200))
x_b = _length("x_b", "x_b", "distance to the final buoyant rise", (30, 2000))
x_m = _length("x_m", "x_m", "distance to the final momentum rise", (30, 2000))
x_final = _length("x_final", "x_f", "distance to the final rise", (30, 2000))
beta = quantity("beta", r"\beta", "", "entrainment coefficient of the jet", (0.4, 3))
rise_b = _length("rise_b", r"\Delta h_b", "gradual rise by buoyancy", (1, 500))
rise_m = _length("rise_m", r"\Delta h_m", "gradual rise by momentum", (1, 500))
rise_x = _length("rise_x", r"\Delta h_x", "rise reached at x", (1, 500))
induced = _length("induced", r"\sigma_b", "spread that the rise induces", (1, 100))
ambient_y = _length("ambient_y", r"\sigma_{y0}", "crosswind spread from the curves", (20, 2000))
ambient_z = _length("ambient_z", r"\sigma_{z0}", "vertical spread from the curves", (20, 8000))

GRAVITY = R("9.80616")
SCHEME = {"rural": "isc-rural", "urban": "briggs-urban"}
WIND_EXPONENT = {
    "rural": weather.per_class("0.07 0.07 0.10 0.15 0.35 0.55"),
    "urban": weather.per_class("0.15 0.15 0.20 0.25 0.30 0.30"),
}
STRONGEST_WIND = weather.per_class("3 5 10 20 5 4")
LISTED_WINDS = tuple(R(wind) for wind in (1, "1.5", 2, "2.5", 3, "3.5", 4, "4.5", 5, 8, 10, 15, 20))
THETA_GRADIENT = {"E": R("0.02"), "F": R("0.035")}
AVERAGING = {"1h": R(1), "3h": R("0.9"), "8h": R("0.7"), "24h": R("0.4"), "annual": R("0.08")}
WELL_MIXED_FROM = R("1.6")  # σz / lid

FLARE: Chain = {
    heat_cal: heat / R("4.1868"),
    h_s: h_flare + R("4.56e-3") * heat_cal ** R("0.478"),
    d_s: R("9.88e-4") * sqrt(R("0.45") * heat_cal),
    v: R(20),
    T_s: R(1273),
    T_a: R(293),
}

WIND = Max(1, weather.WIND_PROFILE.subs({weather.u_ref: u10, weather.z_ref: 10, z: Max(h_s, 10)}))
TIP = h_s - 2 * d_s * Max(0, briggs.SPEED_AGAINST_DOWNWASH / u - v / u)
MECHANICAL_LID = 320 * u10
LOWEST_LID = H + 1
WELL_MIXED_DEPTH = WELL_MIXED_FROM * h_mix
# SCREEN3 sums the images above the lid too, so a receptor there gets what this height does.
FOLDED_HEIGHT = Abs(z - 2 * h_mix * floor(z / (2 * h_mix) + R(1, 2)))
# The images repeat every 2 h_mix. Each of these is zero at one set of them, and near an image it
# is the receptor's distance from that.
IMAGE_OFFSETS = tuple(2 * h_mix / pi * sin(pi * offset / (2 * h_mix)) for offset in (z - H, z + H))


def _buoyant_or(buoyant: Expr, otherwise: Expr) -> Expr:
    return Piecewise((buoyant, T_gas - T_a >= dT_crit), (otherwise, True))


def plume(stable: bool) -> Chain:
    """All that does not depend on distance; `stable` is classes E and F."""
    chain: Chain = {
        air.g: GRAVITY,
        u: WIND,
        T_gas: Max(T_s, T_a),
        F_b: briggs.BUOYANCY_FLUX,
        F_m: v**2 * d_s**2 * T_a / (4 * T_gas),
        h_tip: Max(0, TIP),
        jet: 3 * d_s * v / u,
        beta: R(1, 3) + u / v,
    }
    if stable:
        calm = 4 * F_b ** R(1, 4) / s ** R(3, 8)
        chain |= {
            s: briggs.STABILITY_PARAMETER,
            dT_crit: R("0.019582") * v * T_a * sqrt(s),
            rise: _buoyant_or(
                Min(briggs.stable_rise(R("2.6")), calm),
                Min(R("1.5") * cbrt(F_m / (u * sqrt(s))), jet),
            ),
            x_m: pi * u / (2 * sqrt(s)),
            x_b: R("2.0715") * u / sqrt(s),
        }
    else:
        chain |= {
            dT_crit: briggs.by_flux(
                R("0.0297") * T_gas * cbrt(v / d_s**2), R("0.00575") * T_gas * cbrt(v**2 / d_s)
            ),
            rise: _buoyant_or(
                briggs.by_flux(R("21.425") * F_b ** R(3, 4) / u, R("38.71") * F_b ** R(3, 5) / u),
                jet,
            ),
            x_m: 4 * d_s * (v + 3 * u) ** 2 / (v * u),
            x_b: Piecewise((x_m, Eq(F_b, 0)), (briggs.FINAL_DISTANCE, True)),
        }
    chain |= {x_final: Max(x_b, x_m), H: h_tip + rise}
    return chain if stable else chain | {h_mix: Max(MECHANICAL_LID, LOWEST_LID)}


def momentum_rise(stable: bool) -> Expr:
    """The rise of a jet at x, before any cap."""
    if stable:
        return cbrt(3 * F_m * sin(sqrt(s) * x / u) / (beta**2 * u * sqrt(s)))
    return cbrt(3 * F_m * x / (beta * u) ** 2)


def spreads(stable: bool) -> Chain:
    """The spreads at x, widened by the plume's own rise."""
    return {
        rise_b: briggs.GRADUAL.subs(x, Min(x, x_b)),
        rise_m: Min(momentum_rise(stable).subs(x, Min(x, x_m)), jet),
        rise_x: Piecewise((Min(Max(rise_b, rise_m), rise), x < x_final), (rise, True)),
        induced: rise_x / R("3.5"),
        sigma_y: sqrt(ambient_y**2 + induced**2),
        sigma_z: Min(sqrt(ambient_z**2 + induced**2), CEILING),
    }
