"""The normal form, the signs and the table of integrals prove what is so, and nothing else."""

import mpmath
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sympy import (
    Abs,
    And,
    Eq,
    Integral,
    LambertW,
    Rational,
    S,
    besseli,
    besselj,
    besselk,
    bessely,
    cosh,
    erf,
    erfc,
    exp,
    expand,
    gamma,
    log,
    oo,
    pi,
    sin,
    sinh,
    sqrt,
    symbols,
    tanh,
    together,
)

from symplume.steps.integrals import from_table
from symplume.steps.normal_form import is_zero
from symplume.steps.numbers import counterexample, value
from symplume.steps.signs import sign

a, b, x = symbols("a b x", positive=True)
y, v = symbols("y v", real=True)
HALF = S.Half

IDENTITIES = [
    ((a**2 * b / (a + b)) ** (1 / (2 * b)), (a * sqrt(b) / sqrt(a + b)) ** (1 / b)),
    (x ** ((1 - a) / (2 + b - a)) * x ** ((1 + b) / (2 + b - a)), x),
    (1 / (sqrt(1 + x) - 1), (sqrt(1 + x) + 1) / x),
    (exp(a * log(x) + y), x**a * exp(y)),
    (log(a**2 * exp(y) / 4), 2 * log(a) + y - 2 * log(2)),
    (12**y, 2 ** (2 * y) * 3**y),
    (exp(LambertW(x)), x / LambertW(x)),
    (tanh(y) * cosh(y), sinh(y)),
    (erfc(y) + erfc(-y), S(2)),
    (gamma(a + 2), a * (a + 1) * gamma(a)),
    (
        x ** Rational(7309, 10000) * (1 + x),
        x ** Rational(7309, 10000) + x ** Rational(17309, 10000),
    ),
    (besseli(-HALF, x), sqrt(2 / (pi * x)) * cosh(x)),
    (besseli(3 * HALF, x), sqrt(2 / (pi * x)) * (cosh(x) - sinh(x) / x)),
]


@pytest.mark.parametrize(("left", "right"), IDENTITIES, ids=str)
def test_an_identity_is_proved_and_a_near_miss_is_not(left, right):
    assert is_zero(left - right)
    assert not is_zero(left - right * Rational(1001, 1000))


@pytest.mark.parametrize(
    ("kind", "way"), [(besseli, -1), (besselk, -1), (besselj, 1), (bessely, 1)]
)
@pytest.mark.parametrize("order", [v, -v, v - 2, S(1)], ids=str)
def test_each_bessel_function_solves_its_equation(kind, way, order):
    f = kind(order, x)
    rest = x**2 * f.diff(x, 2) + x * f.diff(x) - order**2 * f
    assert is_zero(rest + way * x**2 * f)
    assert not is_zero(rest - way * x**2 * f)


@pytest.mark.parametrize(
    ("left", "right"),
    [
        (sqrt(y * v), sqrt(y) * sqrt(v)),
        ((y**2) ** a, y ** (2 * a)),
        (log(y**2), 2 * log(y)),
        (log(y * v), log(y) + log(v)),
        (sqrt(expand((a - b) ** 2)), a - b),
        (sqrt(1 / (a - b)), 1 / sqrt(a - b)),
        (Abs(y), y),
    ],
    ids=str,
)
def test_a_rule_that_needs_a_sign_is_not_used_without_it(left, right):
    assert not is_zero(left - right)


LEAVES = st.sampled_from([a, b, y, a - b, S(2), HALF, 1 + x])
EXPONENTS = st.sampled_from([2, -1, HALF, -3 * HALF, b, 1 / (1 + b)])
FORMULAS = st.recursive(
    LEAVES,
    lambda inner: st.one_of(
        st.builds(lambda one, other: one + other, inner, inner),
        st.builds(lambda one, other: one * other, inner, inner),
        st.builds(lambda base, exponent: base**exponent, inner, EXPONENTS),
        st.builds(lambda f, argument: f(argument), st.sampled_from([exp, log, erf, sin]), inner),
    ),
    max_leaves=4,
)


@given(FORMULAS, st.sampled_from([together, expand, lambda e: expand(e, force=True)]))
def test_what_is_proved_has_no_counterexample(formula, rewrite):
    other = rewrite(formula)
    assert not (is_zero(formula - other) and counterexample(formula, other, tries=12))


@pytest.mark.parametrize(
    ("formula", "condition", "wanted"),
    [
        (a**2 - 2 * b**2, S.true, None),
        (x * (a**2 - 2 * b**2), a**2 > 2 * b**2, 1),
        (b - a, a**2 > 2 * b**2, -1),
        (a - 2 * b, a**2 > 2 * b**2, None),
        (sqrt(1 + x) - 1, S.true, 1),
        (log(a / b), a > b, 1),
        (x * (a + b) - b, Eq(x, 1), 1),
        (1 + (1 + y) / (2 + y - v), And(y + 2 > v, y > -1), 1),
        (y**2, S.true, None),
    ],
    ids=str,
)
def test_signs(formula, condition, wanted):
    assert sign(formula, condition) == wanted


@pytest.mark.parametrize(
    ("body", "limits"),
    [
        (exp(-((y - a) ** 2) / b), (y, -oo, oo)),
        (exp(-((x - a) ** 2) / b - x**2), (x, 0, oo)),
        (exp(-b * x**2) * cosh(a * x), (x, 0, oo)),
        (x**a * exp(-b * x ** (1 + a)), (x, 0, oo)),
        (x ** (a + 1) * exp(-a - b * x**2) * besseli(a, 3 * x), (x, 0, oo)),
    ],
    ids=str,
)
def test_the_table_agrees_with_quadrature(body, limits):
    found, point = from_table(body, limits, lambda part: sign(part) == 1), {a: S(7) / 10, b: S(2)}
    assert mpmath.almosteq(value(found, point), value(Integral(body, limits), point), 1e-9)


def test_the_table_has_no_integral_that_may_diverge():
    for body in (exp(v * x**2), x**v * exp(-x)):
        assert from_table(body, (x, 0, oo), lambda part: sign(part) == 1) is None
