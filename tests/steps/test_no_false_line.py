"""Lines that SymPy alone would let through: lost roots, guessed signs, half of a range."""

import pytest
from sympy import LambertW, Rational, Symbol, cos, exp, oo, sin, sqrt, symbols, tan

import symplume as sp

x, a, b = symbols("x a b", positive=True)
r, f = symbols("r f", real=True)


@pytest.fixture
def work():
    return sp.Derivation("Trial")


@pytest.mark.parametrize("formula", [sin(x), cos(x) - 1, tan(x) - a, x * exp(-x) - a])
def test_one_root_of_several_is_not_the_only_one(work, formula):
    with pytest.raises(sp.DerivationError, match="Choose one with root="):
        work.solve(work.assume(f, formula), x)


def test_a_root_that_is_the_only_real_one_is_found(work):
    assert work.solve(work.assume(f, r**3), r, equals=8).right == 2
    assert work.solve(work.assume(f, x * exp(x)), x, equals=a).right == LambertW(a)


def test_a_root_must_have_the_unknowns_sign(work):
    step = work.assume(f, x + a - b)
    assert work.solve(step, x).condition == (b - a > 0)
    assert work.solve(step, x, given=b > a).condition == (b > a)
    with pytest.raises(sp.DerivationError, match="a sign that -1 does not have"):
        work.solve(work.assume(f, x + 1), x, root=-1)


def test_a_candidate_that_fails_is_not_the_users_mistake(work):
    step = work.assume(f, sqrt(x) - r)
    with pytest.raises(sp.DerivationError, match=r"(?s)could not be shown.*given="):
        work.solve(step, x)
    assert work.solve(step, x, given=r > 0).right == r**2


def test_a_value_must_have_the_sign_on_which_a_step_rests(work):
    total = work.integrate(work.assume(f, exp(-a * x)), (x, 0, oo))
    assert work.substitute(total, {a: r}).condition == (r > 0)
    for call in (lambda: work.substitute(total, {a: -1}), lambda: work.define(a, -b)):
        with pytest.raises(sp.DerivationError, match="a is declared with a sign"):
            call()
    with pytest.raises(ValueError, match="another symbol called a"):
        work.substitute(total, {Symbol("a"): 2})


def test_what_has_no_value_is_no_line(work):
    step = work.assume(f, sin(r) / r**2)
    for call in (
        lambda: work.substitute(step, {r: 0}),
        lambda: work.limit(work.assume(f, sin(x)), x, oo),
        lambda: work.integrate(work.assume(f, 1 / r), (r, -1, 2)),
    ):
        with pytest.raises(sp.DerivationError, match="has no value"):
            call()


def test_a_limit_does_not_guess_the_sign_of_an_exponent(work):
    step = work.assume(f, x ** (a - b) / (1 + x ** (a - b)))
    with pytest.raises(sp.DerivationError, match="could not be shown"):
        work.limit(step, x, oo)
    assert work.limit(work.assume(f, exp(-a / x ** Rational(1, 50))), x, oo).right == 1


def test_an_integral_says_when_it_converges(work):
    step = work.assume(f, x**-a)
    with pytest.raises(sp.DerivationError, match="only if a > 1"):
        work.integrate(step, (x, 1, oo))
    assert work.integrate(step, (x, 1, oo), given=a > 1).right == 1 / (a - 1)


@pytest.mark.parametrize(
    ("formula", "variable"), [(r**2 * exp(-r), r), ((x - 1) ** 2 * exp(-x), x), (x + 1 / x, x)]
)
def test_a_point_that_is_not_the_highest_is_no_maximum(work, formula, variable):
    with pytest.raises(sp.DerivationError, match=r"step 2 could not be shown\n  No maximum"):
        work.maximise(work.assume(f, formula), variable)
    assert len(work.steps) == 1


def test_a_maximum_says_that_its_variable_was_kept_positive(work):
    place, _ = work.maximise(work.assume(f, r**2 * exp(-(r**2))), r)
    assert "over r > 0" in work.statements[place].caption
    assert work.verify()


def test_a_report_does_not_vouch_for_what_it_skipped(work):
    step = work.assume(f, 1 / x)
    work.differentiate(step, x)
    work.limit(step, x, 0)
    assert repr(work.verify()).endswith("What could be checked holds.")
