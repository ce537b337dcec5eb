"""The enclosures of Γ and the Bessel functions hold mpmath's values, and are close on a point."""

import mpmath
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from symplume.oracle.intervals import Interval, special

EXACT = {
    "gamma": lambda order, t: mpmath.gamma(t),
    "psi": lambda order, t: mpmath.digamma(t),
    "ive": lambda order, t: mpmath.exp(-t) * mpmath.besseli(order, t),
    "kve": lambda order, t: mpmath.exp(t) * mpmath.besselk(order, t),
}


@pytest.mark.parametrize("name", EXACT)
@settings(max_examples=25)
@given(st.integers(-29, 40), st.floats(0.001, 50), st.floats(1, 3), st.floats(0, 1))
def test_an_enclosure_holds_the_value(name, tenths, low, ratio, share):
    order = tenths / 10 + 0.03
    at = min(low * ratio**share, low * ratio)
    orders = [Interval(order)] if name.endswith("ve") else []
    with mpmath.workdps(30):
        exact = EXACT[name](order, mpmath.mpf(at))
    wide = special.UFUNCS[name](*orders, Interval(low, low * ratio))
    point = special.UFUNCS[name](*orders, Interval(at))
    assert float(wide.lo) <= exact <= float(wide.hi)
    assert float(point.lo) <= exact <= float(point.hi)
    assert point.hi - point.lo < 1e-3 * (1 + abs(exact))
