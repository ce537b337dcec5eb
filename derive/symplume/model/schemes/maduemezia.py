"""Maduemezia's fit to the Pasquill-Gifford curves."""

from sympy import exp, log

from symplume.model.curves import PASQUILL_GIFFORD_RANGE, Form, Scheme, coefficients, table
from symplume.model.symbols import x_km


def log_quadratic(names: str) -> Form:
    alpha, beta, gamma = symbols = coefficients(names)
    return Form("log_quadratic", exp(alpha + beta * log(x_km) + gamma * log(x_km) ** 2), symbols)


SIGMA_Y = log_quadratic("alpha_y beta_y gamma_y")
SIGMA_Z = log_quadratic("alpha_z beta_z gamma_z")

SCHEME = Scheme(
    name="maduemezia",
    title="Maduemezia's analytic curves",
    source="Maduemezia, Analytic curves for plume model of dispersion of air pollutants, table 1",
    fitted=PASQUILL_GIFFORD_RANGE,
    range_is_assumed=True,
    sigma_y=table(
        SIGMA_Y,
        A="5.379192 0.8781496 -1.209921e-2",
        B="5.06328 0.9007135 -1.249536e-2",
        C="4.631164 0.8908263 -2.198692e-3",
        D="4.240321 0.9152816 -8.356369e-3",
        E="3.921404 0.9077426 -6.759753e-3",
        F="3.52402 0.9187907 -6.960382e-3",
    ),
    sigma_z=table(
        SIGMA_Z,
        A="5.952412 1.983428 0.2375019",
        B="4.636487 1.051275 2.250874e-2",
        C="3.899883 0.8192229 4.068976e-3",
        D="3.42711 0.7274671 -3.232511e-2",
        E="3.043375 0.6748435 -4.146981e-2",
        F="2.631126 0.6596854 -5.446991e-2",
    ),
    notes=(
        "In class A σz turns upward again toward the source. Maxima are not sought there.",
        "In class C σz is 49 m at 1 km, where other schemes give 61 m. We keep it as printed.",
    ),
)
