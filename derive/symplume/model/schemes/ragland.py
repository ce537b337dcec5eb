"""Ragland's power laws."""

from symplume.model.curves import PASQUILL_GIFFORD_RANGE, Scheme, table
from symplume.model.power_law import SIGMA_Y, SIGMA_Z

SCHEME = Scheme(
    name="ragland",
    title="Ragland's power laws",
    source="Ragland (1975), as in table 1 of Embaby, Mayhoub, Essa and Etman (2002)",
    fitted=PASQUILL_GIFFORD_RANGE,
    range_is_assumed=True,
    sigma_y=table(
        SIGMA_Y,
        A="0.59 0.85",
        B="0.41 0.86",
        C="0.24 0.88",
        D="0.14 0.89",
        E="0.11 0.89",
        F="0.075 0.89",
    ),
    sigma_z=table(
        SIGMA_Z,
        A="0.00022 2.1",
        B="0.056 1.1",
        C="0.12 0.91",
        D="0.73 0.55",
        E="0.82 0.48",
        F="0.63 0.45",
    ),
    notes=(
        "The text we have prints b = 0.01 for class C. We infer 0.91, which gives σz = 64 m at "
        "1 km, where other schemes give 61 m.",
    ),
)
