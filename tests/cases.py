"""What several test files share."""

from decimal import Decimal

import pytest
from hypothesis import strategies as st

SCHEMES = (
    "briggs-rural",
    "briggs-urban",
    "davidson",
    "isc-rural",
    "maduemezia",
    "martin",
    "ragland",
)
CLASSES = (*"ABCDEF", "A-B", "B-C", "C-D", "D-E", "E-F")
RURAL_D = {"scheme": "briggs-rural", "stability": "D"}
curves = st.fixed_dictionaries(
    {"scheme": st.sampled_from(SCHEMES), "stability": st.sampled_from(CLASSES)}
)


def printed(digits):
    """Equal to whatever rounds to these digits."""
    return pytest.approx(float(digits), abs=0.5 * 10.0 ** Decimal(digits).as_tuple().exponent)


def close(value, rel=1e-10):
    """Relative agreement alone: pytest's absolute default would pass any small χ."""
    return pytest.approx(value, rel=rel, abs=1e-300, nan_ok=True)
