"""EPA's piecewise fit to the Pasquill-Gifford curves, used in ISC and SCREEN3."""

from dataclasses import replace

import mpmath
from sympy import Rational, lambdify, log, tan

from symplume.model.curves import (
    PASQUILL_GIFFORD_RANGE,
    Form,
    Piece,
    Scheme,
    broken,
    coefficients,
    table,
)
from symplume.model.symbols import x_km

c_y, d_y, a_z, b_z = coefficients("c_y d_y a_z b_z")

_ANGLE = Rational("0.017453293") * (c_y - d_y * log(x_km))
SIGMA_Y = Form("tangent", Rational("465.11628") * x_km * tan(_ANGLE), (c_y, d_y))
SIGMA_Z = Form("power", a_z * x_km**b_z, (a_z, b_z))
CEILING = 5000  # m


def _capped(joints: dict[int, str], beyond: str) -> list[Piece]:
    """Pieces up to each joint (m), then `beyond` until it meets the ceiling."""
    *pieces, last = broken(SIGMA_Z, joints, beyond)
    curve = lambdify((x_km, a_z, b_z), SIGMA_Z.expression, "mpmath")
    with mpmath.workdps(30):
        values = [mpmath.mpf(value.p) / value.q for value in last.values]
        meets = mpmath.findroot(lambda t: mpmath.log(curve(mpmath.exp(t), *values) / CEILING), 1)
        end = float(1000 * mpmath.exp(meets))
    return [*pieces, replace(last, end=end), SIGMA_Z(f"{CEILING} 0")]


SCHEME = Scheme(
    name="isc-rural",
    title="EPA's rural curves (ISC)",
    source="US EPA, Industrial Source Complex model and SCREEN3",
    fitted=PASQUILL_GIFFORD_RANGE,
    sigma_y=table(
        SIGMA_Y,
        A="24.1667 2.5334",
        B="18.333 1.8096",
        C="12.5 1.0857",
        D="8.333 0.72382",
        E="6.25 0.54287",
        F="4.1667 0.36191",
    ),
    sigma_z={
        "A": _capped(
            {
                100: "122.8 0.9447",
                150: "158.08 1.0542",
                200: "170.22 1.0932",
                250: "179.52 1.1262",
                300: "217.41 1.2644",
                400: "258.89 1.4094",
                500: "346.75 1.7283",
            },
            beyond="453.85 2.1166",
        ),
        "B": _capped({200: "90.673 0.93198", 400: "98.483 0.98332"}, beyond="109.3 1.0971"),
        "C": _capped({}, beyond="61.141 0.91465"),
        "D": _capped(
            {
                300: "34.459 0.86974",
                1000: "32.093 0.81066",
                3000: "32.093 0.64403",
                10_000: "33.504 0.60486",
                30_000: "36.65 0.56589",
            },
            beyond="44.053 0.51179",
        ),
        "E": _capped(
            {
                100: "24.26 0.8366",
                300: "23.331 0.81956",
                1000: "21.628 0.7566",
                2000: "21.628 0.63077",
                4000: "22.534 0.57154",
                10_000: "24.703 0.50527",
                20_000: "26.97 0.46713",
                40_000: "35.42 0.37615",
            },
            beyond="47.618 0.29592",
        ),
        "F": _capped(
            {
                200: "15.209 0.81558",
                700: "14.457 0.78407",
                1000: "13.953 0.68465",
                2000: "13.953 0.63227",
                3000: "14.823 0.54503",
                7000: "16.187 0.4649",
                15_000: "17.836 0.41507",
                30_000: "22.651 0.32681",
                60_000: "27.074 0.27436",
            },
            beyond="34.219 0.21716",
        ),
    },
    notes=(
        "The curves are a fit to those of Pasquill and Gifford, whose range they have.",
        f"σz is at most {CEILING} m; the last piece of each class is that ceiling.",
    ),
)
