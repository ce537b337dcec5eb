"""Briggs's curves for open country."""

from symplume.model.curves import Scheme, table
from symplume.model.schemes.briggs_forms import FITTED, LEVELLING, LINEAR, SIGMA_Y, SLOWING, SOURCE

SCHEME = Scheme(
    name="briggs-rural",
    title="Briggs's rural curves",
    source=SOURCE,
    fitted=FITTED,
    sigma_y=table(
        SIGMA_Y,
        A="0.22 0.0001",
        B="0.16 0.0001",
        C="0.11 0.0001",
        D="0.08 0.0001",
        E="0.06 0.0001",
        F="0.04 0.0001",
    ),
    sigma_z=table(LINEAR, A="0.2", B="0.12")
    | table(SLOWING, C="0.08 0.0002", D="0.06 0.0015")
    | table(LEVELLING, E="0.03 0.0003", F="0.016 0.0003"),
    notes=("In classes E and F σz levels off, so a tall plume peaks very far away.",),
)
