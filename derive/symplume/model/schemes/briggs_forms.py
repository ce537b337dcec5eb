"""The shapes that Briggs's rural and urban curves share."""

from sympy import sqrt

from symplume.model.curves import Form, coefficients
from symplume.model.symbols import x

SOURCE = "Briggs (1973), as in tables 2.2 and 2.3 of De Visscher (2014)"
FITTED = (100.0, 10_000.0)

a_y, b_y, a_z, b_z = coefficients("a_y b_y a_z b_z", "positive")

SIGMA_Y = Form("slowing", a_y * x / sqrt(1 + b_y * x), (a_y, b_y))
QUICKENING = Form("quickening", a_z * x * sqrt(1 + b_z * x), (a_z, b_z))
LINEAR = Form("linear", a_z * x, (a_z,))
SLOWING = Form("slowing", a_z * x / sqrt(1 + b_z * x), (a_z, b_z))
LEVELLING = Form("levelling", a_z * x / (1 + b_z * x), (a_z, b_z))
