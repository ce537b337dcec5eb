"""The Gaussian plume (De Visscher, eqs. 2.1 and 2.2; Embaby, eq. 3)."""

from sympy import Expr, exp, expand_log, log, pi, sqrt

from symplume.model.symbols import B, H, Q, h_s, m, sigma_y, sigma_z, u, y, z

SOURCE = "De Visscher, Air Dispersion Modeling (2014), chapter 2"
ASSUMPTIONS = (
    "The source is a steady point, and the wind is uniform and blows along x.",
    "The ground is flat and reflects; nothing deposits or reacts.",
)


def bell(offset: Expr, spread: Expr) -> Expr:
    """The normal density."""
    return exp(-(offset**2) / (2 * spread**2)) / (sqrt(2 * pi) * spread)


# The concentration is this, in g/m², times a density in height.
CROSSWIND = Q / u * bell(y, sigma_y)
FREE = CROSSWIND * bell(z - H, sigma_z)
REFLECTED = FREE + FREE.subs(H, -H)
GROUND = REFLECTED.subs(z, 0)
CENTRELINE = GROUND.subs(y, 0)
LOG_CENTRELINE = expand_log(log(CENTRELINE))

HEIGHT = h_s + B / u**m
