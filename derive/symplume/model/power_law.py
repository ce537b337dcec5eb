"""Power-law spreads (Embaby, eq. 2)."""

from sympy import Rational

from symplume.classes import ANY_CLASS
from symplume.model.curves import FARTHEST, Form, Piece, Scheme
from symplume.model.symbols import quantity, sigma_y, sigma_z, x

SOURCE = "Embaby, Mayhoub, Essa and Etman, Atmósfera (2002)"

a = quantity("a", "a", "m^(1-b)", "coefficient of σz", (0.02, 1))
b = quantity("b", "b", "", "exponent of σz", (0.4, 2.2))
c = quantity("c", "c", "m^(1-d)", "coefficient of σy", (0.05, 0.7))
d = quantity("d", "d", "", "exponent of σy", (0.6, 1))

SIGMA_Y = Form("power_law", c * x**d, (c, d))
SIGMA_Z = Form("power_law", a * x**b, (a, b))
SPREADS = {sigma_y: SIGMA_Y.expression, sigma_z: SIGMA_Z.expression}


def power_law_scheme(a: Rational, b: Rational, c: Rational, d: Rational) -> Scheme:
    """One class, with these coefficients at any distance."""
    across, up = {ANY_CLASS: [Piece(SIGMA_Y, (c, d))]}, {ANY_CLASS: [Piece(SIGMA_Z, (a, b))]}
    return Scheme("power-law", "Power laws", "", (1.0, FARTHEST), across, up)
