"""Eimutis and Konicek's fit to the Pasquill-Gifford curves, which the US NRC uses."""

from symplume.model.curves import PASQUILL_GIFFORD_RANGE, Form, Scheme, broken, coefficients, table
from symplume.model.power_law import SIGMA_Y
from symplume.model.symbols import x

a_z, b_z, f_z = coefficients("a_z b_z f_z")

SIGMA_Z = Form("offset_power", a_z * x**b_z + f_z, (a_z, b_z, f_z))

SCHEME = Scheme(
    name="eimutis-konicek",
    title="Eimutis and Konicek's curves",
    source="Eimutis and Konicek (1972), from a secondary source",
    fitted=PASQUILL_GIFFORD_RANGE,
    range_is_assumed=True,
    sigma_y=table(
        SIGMA_Y,
        A="0.3658 0.9031",
        B="0.2751 0.9031",
        C="0.2089 0.9031",
        D="0.1471 0.9031",
        E="0.1046 0.9031",
        F="0.0722 0.9031",
        G="0.0481 0.9031",
    ),
    sigma_z={
        "A": broken(
            SIGMA_Z, {100: "0.192 0.936 0", 1000: "0.00066 1.941 9.27"}, "0.00024 2.094 -9.6"
        ),
        "B": broken(SIGMA_Z, {100: "0.156 0.922 0", 1000: "0.0382 1.149 3.3"}, "0.055 1.098 2"),
        "C": broken(SIGMA_Z, {100: "0.116 0.905 0"}, "0.113 0.911 0"),
        "D": broken(SIGMA_Z, {100: "0.079 0.881 0", 1000: "0.222 0.725 -1.7"}, "1.26 0.516 -13"),
        "E": broken(SIGMA_Z, {100: "0.063 0.871 0", 1000: "0.211 0.678 -1.3"}, "6.73 0.305 -34"),
        "F": broken(SIGMA_Z, {100: "0.053 0.814 0", 1000: "0.086 0.74 -0.35"}, "18.05 0.18 -48.6"),
        "G": broken(SIGMA_Z, {100: "0.032 0.814 0", 1000: "0.052 0.74 -0.21"}, "10.83 0.18 -29.2"),
    },
    notes=(
        "The coefficients are those of a public program. A second program confirms classes A to F.",
    ),
)
