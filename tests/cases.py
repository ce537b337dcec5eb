"""What several test files share."""

from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import strategies as st

from symplume.numeric.schemes import resolve
from symplume_generated import SCHEMES as BUILT_IN

SCHEMES = tuple(BUILT_IN)
CLASSES_OF = {scheme: tuple(resolve(scheme).classes) for scheme in SCHEMES}
CLASSES = CLASSES_OF["briggs-rural"]
EVERY_CURVE = [(scheme, stability) for scheme in SCHEMES for stability in CLASSES_OF[scheme]]
REPOSITORY = Path(__file__).parents[1]
DATA = REPOSITORY / "tests" / "data"
OWN_CURVES = DATA / "curves"
HEAD = 'x_unit = "km"\nvalid = [0.1, 20]\n'
POWER = HEAD + 'sigma_y = "c*x^d"\nsigma_z = "a*x^b"\n[class.D]\na = 30\nb = 0.8\nc = 70\nd = 0.9\n'
RURAL_D = {"scheme": "briggs-rural", "stability": "D"}
curves = st.sampled_from([{"scheme": scheme, "stability": name} for scheme, name in EVERY_CURVE])


def printed(digits):
    """Equal to whatever rounds to these digits."""
    return pytest.approx(float(digits), abs=0.5 * 10.0 ** Decimal(digits).as_tuple().exponent)


def close(value, rel=1e-10):
    """Relative agreement alone: pytest's absolute default would pass any small χ."""
    return pytest.approx(value, rel=rel, abs=1e-300, nan_ok=True)
