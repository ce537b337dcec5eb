import mpmath
import pytest
from sympy import Eq, Rational, Symbol, exp, lambdify, log, sqrt, symbols, tanh, true

from symplume.steps.products import tidy
from symplume.steps.solving import NoClosedForm, implicit_condition, log_slope, maximum

x, H, a, b, k, s = symbols("x H a b k s", positive=True)
AT = {H: 5, a: Rational(3, 2), b: Rational(4, 5), k: Rational(1, 3), s: 2}


def bell(spread):
    return exp(-(H**2) / (2 * spread**2))


@pytest.mark.parametrize(
    ("formula", "method", "condition"),
    [
        (exp(-H / x) / x**2, "linear in x", true),
        (bell(a * x**b) / x ** (b + k), "linear in a power", true),
        (bell(x ** (1 - k)) / x, "linear in a power", k < 1),
        (bell(a * x ** Rational("0.7309")) / x ** Rational("1.6421"), "linear in a power", true),
        (exp(-H / x - k * x) / x, "quadratic in x", true),
        (x**2 * exp(-H / x**b - k * x**b), "quadratic in a power", true),
        (bell(x / sqrt(1 + k * x)) * sqrt(1 + k * x) / x, "quadratic in x", true),
        (bell(sqrt(s**2 + k * x)) / (s**2 + k * x), "the sum that holds x", 2 * s**2 < H**2),
        (bell(a * x**b + s) / (a * x**b + s), "the sum that holds x", s < H),
        (exp(-(log(x / H) ** 2)) / x, "linear in ln x", true),
        (exp(-k * x) - exp(-s * x), "an exponential", s > k),
        (exp(-(log(x / H) ** 2) - k * x), "Lambert", true),
        (x**3 / (exp(x) - 1), "Lambert", true),
        ((1 - exp(-k * x)) ** 2 / x, "Lambert", true),
        (x * (H - x), "linear in x", true),
    ],
    ids=str,
)
def test_a_maximum_is_the_highest_point_and_has_the_stated_curvature(formula, method, condition):
    found = maximum(formula, x, AT)
    assert method in found.root.method.format("x")
    assert (
        found.condition.canonical == condition.canonical if condition != true else found.condition
    )
    f = lambdify(x, formula.subs(AT), "mpmath")
    place, value, rate = (
        float(one.subs(AT)) for one in (found.place, found.value, found.at(found.root.rate))
    )
    with mpmath.workdps(30):
        assert f(mpmath.mpf(place)) == pytest.approx(value, rel=1e-12)
        assert all(f(mpmath.exp(step / 7)) <= value for step in range(-40, 40))
        assert abs(mpmath.diff(f, place)) * place < 1e-11 * value
        if found.is_positive:
            second = mpmath.diff(lambda t: mpmath.log(f(mpmath.exp(t))), mpmath.log(place), 2)
        else:
            second = mpmath.diff(f, place, 2)
    assert rate == pytest.approx(second, rel=1e-9)


def test_a_variable_of_either_sign_is_searched_on_both_sides():
    y, centre = symbols("y centre", real=True)
    found = maximum(exp(-((y - centre) ** 2)), y)
    assert (found.place, found.value, found.condition) == (centre, 1, true)


def test_a_local_maximum_is_not_passed_off_as_the_highest_point():
    with pytest.raises(NoClosedForm, match="is a local one") as refusal:
        maximum(exp(x - x**2 / 20) / x, x)
    assert refusal.value.local.place == 5 + sqrt(15)


def test_a_local_maximum_is_the_highest_if_it_beats_the_start():
    found = maximum(exp(-2 * x + k * x**2 - x**3 / 3), x, {k: 2})
    for value in (Rational(3, 2), 2):
        assert found.condition.subs(k, value) == (found.value.subs(k, value) > 1)
    assert not found.condition.subs(k, Rational(3, 2))
    assert found.condition.subs(k, 2)


@pytest.mark.parametrize(
    "formula",
    [exp(-x), x**b, bell(x) * exp(-k * x) / x, bell(tanh(tanh(tanh(x)))) / x, exp(H / x) * x],
    ids=str,
)
def test_what_has_no_closed_maximum_is_refused(formula):
    with pytest.raises(NoClosedForm):
        maximum(formula, x)


def test_the_implicit_condition_is_solved_for_what_it_is_linear_in():
    slope = log_slope(bell(x) * exp(-k * x) / x, x)
    assert implicit_condition(slope, x, {}, [H**2]) == Eq(H**2, x**2 * (k * x + 1))


def test_a_power_is_taken_apart_only_where_its_bases_are_positive():
    p, q = Symbol("p", real=True), Symbol("q", real=True)
    assert tidy(sqrt(p * q)).subs({p: -1, q: -4}) == 2
    assert tidy(sqrt((H - s) ** 2), s > H) == s - H


def test_a_local_maximum_below_the_start_is_refused():
    with pytest.raises(NoClosedForm, match="is a local one"):
        maximum((x - 1) ** 2 * exp(-x), x)
