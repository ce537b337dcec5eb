"""A point source whose emission settles, and sticks to the ground."""

from dataclasses import replace

from sympy import erfc, exp, sqrt

from symplume.model.plume import ASSUMPTIONS, CROSSWIND, GAUSSIAN_EQUATION, VERTICAL, Model
from symplume.model.symbols import H, quantity, sigma_z, u, x, z

v_d = quantity("v_d", "v_d", "m/s", "deposition speed", (0.001, 0.1), kind="nonnegative")
v_s = quantity("v_s", "v_s", "m/s", "settling speed", (0.001, 0.1), kind="nonnegative")
K_constant = quantity("K_constant", "K", "m²/s", "constant vertical diffusivity", (1, 50))

K = u * sigma_z**2 / (2 * x)  # the constant diffusivity that gives this σz at x
w = v_d - v_s / 2
SETTLING = exp(-v_s * (z - H) / (2 * K) - v_s**2 * sigma_z**2 / (8 * K**2))
DEPOSITED = (
    w
    / K
    * exp(w * (z + H) / K + w**2 * sigma_z**2 / (2 * K**2))
    * erfc(w * sigma_z / (sqrt(2) * K) + (z + H) / (sqrt(2) * sigma_z))
)

MODEL = Model(
    "deposition",
    "Settling and deposition",
    "Ermak (1977)",
    CROSSWIND * SETTLING * (VERTICAL - DEPOSITED),
    {v_d: 0, v_s: 0},
    (
        ASSUMPTIONS[0],
        "The emission settles at a constant speed, and the flat ground takes it up at another.",
        "It is exact where σz² grows as x; for other curves it does not conserve mass.",
    ),
    equation=replace(
        GAUSSIAN_EQUATION,
        K_z=K,
        settling=v_s,
        deposition=v_d,
        spreads={sigma_z: sqrt(2 * K_constant * x / u)},
    ),
)
