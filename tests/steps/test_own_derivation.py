"""A derivation of one's own: plain SymPy symbols, through the public class."""

import doctest
import json
import re
from dataclasses import replace

import numpy as np
import pytest
from sympy import (
    Eq,
    LambertW,
    Max,
    Rational,
    Symbol,
    atan,
    exp,
    gamma,
    oo,
    pi,
    sin,
    sqrt,
    symbols,
    true,
)

import symplume as sp
from cases import REPOSITORY

Q, u, H, x, p, q, chi, s, f, k = symbols("Q u H x p q chi s f k", positive=True)
y = Symbol("y", real=True)


def bosanquet(**assumptions):
    Q, u, H, x, p, q, chi = symbols("Q u H x p q chi", **assumptions)
    work = sp.Derivation("Bosanquet and Pearson")
    formula = Q * exp(-H / (p * x)) / (sqrt(2 * pi) * p * q * u * x**2)
    place, _ = work.maximise(work.assume(chi, formula, "On the centreline."), x)
    work.rewrite(place, 0.5 * H / p, "As printed.")
    return work


@pytest.fixture(scope="module")
def solved():
    return bosanquet(positive=True)


@pytest.fixture
def work():
    return sp.Derivation("Trial")


def test_a_maximum_is_concluded_with_its_condition_and_sensitivities(solved):
    assert solved.results["x_max"] == H / (2 * p)
    assert solved.conditions == {"x_max": true, "chi_max": true}
    assert solved.sensitivities["chi_max"][H] == solved.sensitivities["chi_max"]["H"] == -2
    assert solved.label == "proved"
    assert solved.verify()


@pytest.mark.parametrize("assumptions", [{}, {"real": True}])
def test_symbols_need_no_assumptions(assumptions):
    work = bosanquet(**assumptions)
    assert Symbol("p", **assumptions) in work.conditions["x_max"].free_symbols
    assert work.lambdify("x_max")(H=50, p=0.05) == 500
    assert work.verify()


def test_a_variable_of_either_sign_is_maximised(work):
    t, g = symbols("t g")
    place, height = work.maximise(work.assume(g, H - (t + 3) ** 2), t)
    assert (place.right, height.right) == (-3, H)
    assert work.verify()


def test_the_users_symbols_inherit_nothing_of_ours(work):
    sigma_z, b = symbols("sigma_z b", positive=True)
    mixed = work.define(chi, sigma_z * x + Q**b)  # in our units this could not be added up
    assert work.differentiate(mixed, x).right == sigma_z
    assert "emission" not in work.latex()


def test_declared_units_are_checked(work):
    for symbol, unit in ((x, "m"), (u, "m/s"), (k, "m")):
        work.declare(symbol, unit=unit)
    with pytest.raises(sp.DerivationError, match="dimensions"):
        work.define(k, x + u)


@pytest.mark.parametrize(
    ("formula", "printed"),
    [
        (H / (2 * p), H / p),
        (sqrt(y**2), y),
        (Max(x, 1000), 1000),
        (H / sqrt(2), 0.7071 * H),
        (exp(-1000 * x), 0),
        (exp(exp(exp(exp(exp(x))))), x),
    ],
)
def test_a_false_step_shows_both_sides_and_a_counterexample(work, formula, printed):
    step = work.assume(f, formula)
    with pytest.raises(sp.DerivationError, match="step 2 is false: As printed") as caught:
        work.rewrite(step, printed, "As printed.")
    assert re.search(rf"written: .*\n.*derived: f = {re.escape(str(formula))}\n", str(caught.value))
    assert caught.value.counterexample.keys() == formula.free_symbols
    assert work.steps == [step]


def test_a_counterexample_meets_the_condition(work):
    with pytest.raises(sp.DerivationError) as caught:
        work.rewrite(work.assume(f, sqrt((H - s) ** 2)), s - H, given=s < H)
    assert caught.value.counterexample[H] > caught.value.counterexample["s"]


def test_what_cannot_be_shown_is_not_called_false(work):
    with pytest.raises(sp.DerivationError, match="could not be shown") as caught:
        work.rewrite(work.assume(f, atan(x) + atan(1 / x)), pi / 2)
    assert caught.value.counterexample is None
    assert "false" not in str(caught.value)


def test_no_step_hangs():
    def endless(formula):
        while True:
            formula = -formula

    work = sp.Derivation("Trial", time_limit=0.05)
    with pytest.raises(sp.DerivationError, match=r"(?s)could not be shown.*0\.05 s"):
        work.rewrite(work.assume(f, x), endless)
    assert len(work.steps) == 1


@pytest.mark.parametrize(
    "call",
    [
        lambda work, step, text: work.assume(f, text),
        lambda work, step, text: work.define(text, x),
        lambda work, step, text: work.rewrite(step, text),
        lambda work, step, text: work.rewrite(step, lambda formula: text),
        lambda work, step, text: work.substitute(step, {x: text}),
        lambda work, step, text: work.substitute(step, {text: 1}),
        lambda work, step, text: work.differentiate(step, text),
        lambda work, step, text: work.integrate(step, (x, 0, text)),
        lambda work, step, text: work.limit(step, x, text),
        lambda work, step, text: work.solve(step, x, equals=text),
        lambda work, step, text: work.solve(step, x, root=text),
        lambda work, step, text: work.maximise(step, text),
        lambda work, step, text: work.require_positive(step, given=text),
        lambda work, step, text: work.conclude(step, condition=text),
    ],
)
def test_text_is_never_parsed(work, call):
    with pytest.raises(TypeError, match="not str"):
        call(work, work.assume(f, x), "x + 1")


def test_each_operation_gives_what_a_person_would_get(work):
    bell = work.assume(f, exp(-((y - H) ** 2) / (2 * s**2)))
    assert work.integrate(bell, (y, -oo, oo)).right == sqrt(2 * pi) * s
    assert work.substitute(bell, {y: H}).right == 1
    assert work.limit(bell, s, oo).right == 1
    tail = work.assume(chi, x**p * exp(-x))
    assert work.integrate(tail, (x, 0, oo)).right == gamma(p + 1)
    work.integrate(work.assume(k, x * sin(x)), x, form=sin(x) - x * sin(x + pi / 2))
    assert work.solve(work.assume(q, x * exp(x)), x, equals=H).right == LambertW(H)
    report = work.verify()
    assert report
    assert "skipped" not in repr(report)


def test_every_operation_sees_through_a_name_whenever_it_was_defined(work):
    step = work.assume(f, k * exp(-k))
    work.define(k, p * x)
    work.differentiate(step, x, form=p * (1 - k) * exp(-k))
    assert work.substitute(step, {x: 1}).right == p * exp(-p)
    assert work.integrate(step, (x, 0, oo)).right == 1 / p
    assert work.maximise(step, x)[0].right == 1 / p
    with pytest.raises(sp.DerivationError, match="p is not a new name"):
        work.define(p, k)


def test_a_symbol_that_only_looks_like_the_formulas_is_refused(work):
    with pytest.raises(ValueError, match="another symbol called x"):
        work.differentiate(work.assume(f, x**2), Symbol("x"))


def test_a_condition_goes_wherever_the_step_goes(work):
    plain = work.rewrite(work.assume(f, sqrt((H - s) ** 2)), H - s, given=s < H)
    assert work.differentiate(plain, H).condition == (s < H)
    assert work.substitute(plain, {H: x}).condition == (s < x)
    with pytest.raises(sp.DerivationError, match="does not hold there"):
        work.substitute(plain, {H: 1, s: 2})
    for operation in (lambda: work.integrate(plain, (H, 0, 1)), lambda: work.maximise(plain, H)):
        with pytest.raises(sp.DerivationError, match="holds only where s < H"):
            operation()
    assert work.rewrite(work.assume(k, x**p), x, given=Eq(p, 1)).condition == Eq(p, 1)


def test_verification_catches_a_wrong_maximum_and_a_wrong_step(solved):
    (found,), wrong = solved.maxima, solved.copy()
    wrong.maxima = [found._replace(formula=found.formula * x ** Rational(1, 1000))]
    assert not wrong.verify()
    wrong = solved.copy()
    slope = wrong.steps[1]
    wrong.steps[1] = replace(slope, right=slope.right + 1, performed=(slope.left, slope.right + 1))
    assert "FAILED   step 2" in repr(wrong.verify())


def test_verification_looks_for_a_higher_maximum_elsewhere(solved):
    (found,), wrong = solved.maxima, solved.copy()
    far_hill = 1000 * Q * p * exp(-100 * (x / 1e6 - 1) ** 2) / (q * u * H**2)
    wrong.maxima = [found._replace(formula=found.formula + far_hill)]
    assert not wrong.verify()


def test_nothing_checked_is_not_a_pass(work):
    work.assume(f, x)
    assert not work.verify()


def test_a_function_broadcasts_and_refuses_what_it_cannot_answer(solved):
    x_max = solved.lambdify("x_max")
    assert x_max(H=[[50], [100]], p=np.array([0.05, 0.1]), Q=3).tolist() == [
        [500, 250],
        [1000, 500],
    ]
    with pytest.raises(TypeError, match="needs a value for p"):
        x_max(H=50)
    with pytest.raises(ValueError, match="h is not a symbol"):
        x_max(H=50, p=0.05, h=1)
    with pytest.raises(ValueError, match="only if H > 0, not for H = -1"):
        x_max(H=[50, -1], p=0.05)
    with pytest.raises(ValueError, match="no result called 'u_worst'"):
        solved.lambdify("u_worst")


def test_a_function_keeps_to_its_condition(work):
    work.maximise(work.assume(chi, exp(-(H**2) / (2 * (s**2 + x))) / (s**2 + x)), x)
    assert work.lambdify("x_max")(H=50, s=10) == 1150
    with pytest.raises(ValueError, match=r"only if H\*\*2 > 2\*s\*\*2"):
        work.lambdify("x_max")(H=10, s=10)


def test_any_name_will_do_and_lamberts_w_is_real(work):
    rate, odd = Symbol("lambda", positive=True), Symbol(r"a b\input{x}", positive=True)
    work.conclude(work.solve(work.assume(f, x * exp(x)), x, equals=rate * odd))
    assert work.lambdify("x")(lambda_=np.e, **{odd.name: 1}) == pytest.approx(1)
    assert r"\input{x}" not in work.latex()


def test_it_renders_itself(solved, tmp_path):
    assert "$$" in solved.steps[2]._repr_markdown_()
    assert "As printed." in solved._repr_markdown_()
    assert "As printed." in repr(solved)
    solved.latex(tmp_path / "page.tex")
    assert (tmp_path / "page.tex").read_text("utf-8") == solved.latex()


def test_our_results_are_of_the_same_class_and_cannot_be_spoilt():
    ours = sp.derivation("u_worst")
    assert type(ours) is sp.Derivation
    assert ours.lambdify("u_worst")(B=100, h_s=50, b=0.5, d=1) == 4
    ours.conclusions.clear()
    assert "u_worst" in sp.derivation("u_worst").results


def test_the_notebook_is_the_tutorial():
    """The tutorial itself runs with the other pages of the manual."""
    page = (REPOSITORY / "docs" / "tutorial.md").read_text("utf-8")
    notebook = json.loads((REPOSITORY / "docs" / "tutorial.ipynb").read_text("utf-8"))
    examples = doctest.DocTestParser().get_examples(page.replace("```", ""))
    cells = ["".join(cell["source"]) for cell in notebook["cells"] if cell["cell_type"] == "code"]
    shown = [
        line for cell in cells for line in cell.splitlines() if line and not line.isidentifier()
    ]
    assert shown == [line for example in examples for line in example.source.splitlines()]
