"""Interval arithmetic holds the exact value, and is no wider than it need be."""

import operator

import mpmath
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import special

from symplume.oracle.intervals import Interval

ONE = {
    **{
        getattr(np, name): getattr(mpmath, name.replace("arc", "a"))
        for name in (
            *("sqrt", "exp", "expm1", "log", "log1p", "log10", "sign", "sin", "cos", "tan"),
            *("sinh", "cosh", "tanh", "arcsin", "arccos", "arctan", "arcsinh", "arccosh"),
        )
    },
    np.abs: abs,
    np.cbrt: lambda v: mpmath.sign(v) * mpmath.cbrt(abs(v)),
    special.erf: mpmath.erf,
    special.erfc: mpmath.erfc,
    special.erfcx: lambda v: mpmath.exp(v**2) * mpmath.erfc(v),
    **{f: f for f in [lambda v, n=n: v**n for n in (-3, -2, -0.5, 0, 1.5, 2, 3)]},
}
TWO = {
    **{f: f for f in (operator.add, operator.sub, operator.mul, operator.truediv, operator.pow)},
    np.minimum: min,
    np.maximum: max,
    lambda a, b: np.where((a < b) & ~(a <= 1), a, -b): lambda a, b: a if 1 < a < b else -b,
    lambda a, b: np.where((a >= b) | (a == 0), 1, b): lambda a, b: 1 if a >= b or a == 0 else b,
}


def boxes(largest):
    ends = st.one_of(
        st.floats(-largest, largest),
        st.floats(-8, 8),
        st.integers(-4, 4).map(float),
        st.integers(-9, 9).map(lambda k: k * np.pi / 2),
    )
    return st.lists(ends, min_size=3, max_size=3).map(sorted)


def assert_holds(result, exact, *point):
    with mpmath.workprec(200):
        try:
            value = exact(*map(mpmath.mpf, point))
        except ZeroDivisionError:
            return
        if not isinstance(value, mpmath.mpc) and mpmath.isfinite(value):
            assert float(result.lo) <= value <= float(result.hi), (exact, point)


@settings(max_examples=100, derandomize=True, deadline=None)
@given(boxes(1e4))
def test_functions_hold_the_exact_value(box):
    for function, exact in ONE.items():
        for point in box:
            assert_holds(function(Interval(box[0], box[2])), exact, point)
            assert_holds(function(Interval(point)), exact, point)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(boxes(1e308), boxes(1e3))
def test_operators_hold_the_exact_value(left, right):
    for function, exact in TWO.items():
        wide = function(Interval(left[0], left[2]), Interval(right[0], right[2]))
        for a, b in zip(left * 2, right + right[::-1], strict=True):
            assert_holds(wide, exact, a, b)
            assert_holds(function(Interval(a), b), exact, a, b)


@pytest.mark.parametrize("function", ONE)
def test_one_function_is_bounded_tightly(function):
    lo, hi = (1.1, 1.4) if function is np.arccosh else (0.2, 0.9)
    result, values = function(Interval([lo], [hi])), function(np.array([lo, hi]))
    assert [*result.lo, *result.hi] == pytest.approx(sorted(values), rel=1e-11)


def test_zeros_infinities_and_empty_results():
    def ends(result):
        return float(result.lo), float(result.hi)

    assert ends(0 * Interval(-np.inf, np.inf)) == (0, 0)
    assert ends(Interval(0, 1) * Interval(1, np.inf)) == (0, np.inf)
    assert ends(1 / Interval(0, np.inf)) == (0, np.inf)
    assert ends(1 / Interval(-1, 1)) == ends(np.tan(Interval(1, 2))) == (-np.inf, np.inf)
    assert ends(np.sin(Interval(0, np.inf))) == (-1, 1)
    assert np.isnan(ends(0 * np.sqrt(Interval(-2, -1)) + 1)).all()
    with pytest.raises(TypeError, match="truth value"):
        max(Interval(0, 2), 1)
