"""A plume trapped between the ground and an inversion (De Visscher, eqs. 2.4 and 2.5)."""

from sympy import Expr, Symbol

from symplume.model.plume import CROSSWIND, REFLECTED
from symplume.model.symbols import h_mix, z

j = Symbol("j", integer=True)

# The concentration is the sum of this over all integers j.
IMAGE_PAIR = REFLECTED.subs(z, z + 2 * j * h_mix)
WELL_MIXED = CROSSWIND / h_mix


def images(reach: int) -> Expr:
    """The image sum from j = -reach to reach."""
    return sum(IMAGE_PAIR.subs(j, index) for index in range(-reach, reach + 1))
