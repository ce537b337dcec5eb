"""A point source's mean over one sector of the compass, as long-term means need."""

from sympy import pi

from symplume.model.plume import ASSUMPTIONS, VERTICAL, Model
from symplume.model.symbols import Q, quantity, u, x

sectors = quantity("sectors", "N", "", "number of sectors in the compass", typical=(4, 36))

# derivations/origins.py derives this from the point source. A model need not have such an origin.
MODEL = Model(
    name="sector",
    title="The mean over a sector",
    source="Derived here from the point source",
    chi=Q / (u * x * 2 * pi / sectors) * VERTICAL,
    parameters={sectors: 16},
    assumptions=(
        *ASSUMPTIONS,
        "The wind's direction is spread evenly over one sector, which holds the plume.",
    ),
)
