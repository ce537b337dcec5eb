"""Martin's fit to the Pasquill-Gifford curves."""

from symplume.model.curves import PASQUILL_GIFFORD_RANGE, Form, Scheme, coefficients, table
from symplume.model.symbols import x_km

a_y, b_y, a_z, b_z, f_z = coefficients("a_y b_y a_z b_z f_z")

SIGMA_Y = Form("power", a_y * x_km**b_y, (a_y, b_y))
SIGMA_Z = Form("offset_power", a_z * x_km**b_z + f_z, (a_z, b_z, f_z))

SCHEME = Scheme(
    name="martin",
    title="Martin's curves",
    source="Martin (1976), as in lecture slides on Gaussian dispersion modelling",
    fitted=PASQUILL_GIFFORD_RANGE,
    range_is_assumed=True,
    sigma_y=table(
        SIGMA_Y,
        A="213 0.894",
        B="156 0.894",
        C="104 0.894",
        D="68 0.894",
        E="50.5 0.894",
        F="34 0.894",
    ),
    sigma_z={
        "A": [SIGMA_Z("440.8 1.941 9.27", end=1000), SIGMA_Z("459.7 2.094 -9.6")],
        "B": [SIGMA_Z("106.6 1.149 3.3", end=1000), SIGMA_Z("108.2 1.098 2")],
        "C": [SIGMA_Z("61 0.911 0")],
        "D": [SIGMA_Z("33.2 0.725 -1.7", end=1000), SIGMA_Z("44.5 0.516 -13")],
        "E": [SIGMA_Z("22.8 0.678 -1.3", end=1000), SIGMA_Z("55.4 0.305 -34")],
        "F": [SIGMA_Z("14.35 0.74 -0.35", end=1000), SIGMA_Z("62.6 0.18 -48.6")],
    },
    notes=(
        "σz has a joint at 1 km, where it jumps in classes A, B and E. The joint belongs to the "
        "nearer piece.",
        "In classes D to F the formula for σz is negative near the source. There σz and the "
        "concentration are given as 0.",
        "The source states no range; we take that of the Pasquill-Gifford curves.",
    ),
)
