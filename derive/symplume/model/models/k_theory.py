"""Gradient transport, with a wind and a vertical diffusivity that are powers of the height."""

from sympy import Symbol, besseli, exp

from symplume.model.plume import ASSUMPTIONS, Description, Equation, Model, bell, diffusivity
from symplume.model.symbols import Chain, H, Q, n_y, quantity, sigma_y, u, unchain, x, y, z
from symplume.model.weather import z_ref

p = quantity("p", "p", "", "exponent of the wind profile", (0.05, 0.6), kind="nonnegative")
n = quantity("n", "n", "", "exponent of the diffusivity's profile", (0.3, 0.95), kind="nonnegative")
K = quantity("K", "K", "m²/s", "vertical diffusivity at the height z_ref", (0.5, 10))
r, mu, xi = (Symbol(name, positive=True) for name in ("r", "mu", "xi"))

WIND = u * (z / z_ref) ** p
DIFFUSIVITY = K * (z / z_ref) ** n
WHERE: Chain = {
    r: 2 + p - n,
    mu: (1 + p) / r,
    xi: u * z_ref**2 * (H / z_ref) ** r / (K * r**2),
}
CROSSWIND_INTEGRAL = (
    Q * H / (K * r * x) * (z_ref / H) ** n * (z / H) ** ((1 - n) / 2)
    * exp(-xi * (1 + (z / H) ** r) / x)
    * besseli(mu - 1, 2 * xi * (z / H) ** (r / 2) / x)
)  # fmt: skip
CHI = CROSSWIND_INTEGRAL * bell(y, sigma_y)

MODEL = Model(
    "k-theory",
    "K-theory with power-law profiles",
    "Huang (1979), as public programs give it",
    unchain(CHI, WHERE),
    {p: 0.15, n: 0.85, K: 1.5, z_ref: 10},
    (
        "The source is a steady point. The wind blows along x, and is u at the height z_ref.",
        "The wind and the vertical diffusivity are powers of the height; σy is the scheme's.",
        ASSUMPTIONS[1],
    ),
    equation=Equation(WIND, DIFFUSIVITY, diffusivity(WIND, sigma_y, n_y)),
    where=WHERE,
    in_names=CHI,
    descriptions={
        r: Description("r", "", "exponent of the vertical profile"),
        mu: Description("mu", "", "exponent of the decline far downwind"),
        xi: Description("xi", "m", "length over which the plume reaches the ground"),
    },
)
