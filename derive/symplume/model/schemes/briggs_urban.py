"""Briggs's curves for towns, fitted to McElroy and Pooler's measurements."""

from symplume.model.curves import Scheme, table
from symplume.model.schemes.briggs_forms import FITTED, LINEAR, QUICKENING, SIGMA_Y, SLOWING, SOURCE

SCHEME = Scheme(
    name="briggs-urban",
    title="Briggs's urban curves",
    source=SOURCE,
    fitted=FITTED,
    sigma_y=table(
        SIGMA_Y,
        A="0.32 0.0004",
        B="0.32 0.0004",
        C="0.22 0.0004",
        D="0.16 0.0004",
        E="0.11 0.0004",
        F="0.11 0.0004",
    ),
    sigma_z=table(QUICKENING, A="0.24 0.001", B="0.24 0.001")
    | table(LINEAR, C="0.2")
    | table(SLOWING, D="0.14 0.0003", E="0.08 0.0015", F="0.08 0.0015"),
    notes=(
        "For σz in classes A and B the text we have prints 0.0001. We use 0.001, as EPA's "
        "SCREEN3 does.",
    ),
)
