"""Power-law spreads (Embaby, eq. 2)."""

from symplume.model.curves import Form
from symplume.model.symbols import quantity, sigma_y, sigma_z, x

SOURCE = "Embaby, Mayhoub, Essa and Etman, Atmósfera (2002)"

a = quantity("a", "a", "m^(1-b)", "coefficient of σz", (0.02, 1))
b = quantity("b", "b", "", "exponent of σz", (0.4, 2.2))
c = quantity("c", "c", "m^(1-d)", "coefficient of σy", (0.05, 0.7))
d = quantity("d", "d", "", "exponent of σy", (0.6, 1))

SIGMA_Y = Form("power_law", c * x**d, (c, d))
SIGMA_Z = Form("power_law", a * x**b, (a, b))
SPREADS = {sigma_y: SIGMA_Y.expression, sigma_z: SIGMA_Z.expression}
