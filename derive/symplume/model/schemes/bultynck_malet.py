"""Bultynck and Malet's power laws, used in Belgium."""

from symplume.model.curves import PASQUILL_GIFFORD_RANGE, Scheme, table
from symplume.model.power_law import SIGMA_Y, SIGMA_Z

SCHEME = Scheme(
    name="bultynck-malet",
    title="Bultynck and Malet's power laws",
    source="Bultynck and Malet (1972), from a secondary source",
    fitted=PASQUILL_GIFFORD_RANGE,
    range_is_assumed=True,
    sigma_y=table(
        SIGMA_Y,
        E1="0.235 0.796",
        E2="0.297 0.796",
        E3="0.418 0.796",
        E4="0.586 0.796",
        E5="0.826 0.796",
        E6="0.946 0.796",
        E7="1.043 0.698",
    ),
    sigma_z=table(
        SIGMA_Z,
        E1="0.311 0.711",
        E2="0.382 0.711",
        E3="0.52 0.711",
        E4="0.7 0.711",
        E5="0.95 0.711",
        E6="1.321 0.711",
        E7="0.819 0.669",
    ),
    notes=(
        "The classes are their own, not Pasquill's: E1 is the most stable.",
        "The coefficients are those of a public program, and a second program agrees.",
    ),
)
