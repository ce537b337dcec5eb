"""Davidson's modified power laws."""

from sympy import log

from symplume.model.curves import PASQUILL_GIFFORD_RANGE, Form, Scheme, coefficients, table
from symplume.model.symbols import x_km


def _modified_power(names: str) -> Form:
    a, b, c = symbols = coefficients(names)
    return Form("modified_power", a * x_km ** (b + c * log(x_km)), symbols)


SCHEME = Scheme(
    name="davidson",
    title="Davidson's modified power laws",
    source="Davidson, J. Air Waste Manage. Assoc. 40 (1990), from a secondary source",
    fitted=PASQUILL_GIFFORD_RANGE,
    sigma_y=table(
        _modified_power("a_y b_y c_y"),
        A="209.6 0.8804 -0.006902",
        B="154.7 0.8932 -0.006271",
        C="103.3 0.9112 -0.004845",
        D="68.28 0.9112 -0.004845",
        E="51.05 0.9112 -0.004845",
        F="33.96 0.9112 -0.004845",
    ),
    sigma_z=table(
        _modified_power("a_z b_z c_z"),
        A="417.9 2.058 0.2499",
        B="109.8 1.064 0.01163",
        C="61.14 0.9147 0",
        D="30.38 0.7309 -0.032",
        E="21.14 0.6802 -0.04522",
        F="13.72 0.6584 -0.05367",
    ),
    notes=(
        "The curves are a fit to those of Pasquill and Gifford, whose range they have.",
        "In class A σz turns upward again toward the source. Maxima are not sought there.",
    ),
)
