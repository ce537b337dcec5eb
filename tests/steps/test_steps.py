"""Steps cannot lie: each is checked as it is made, and carries the weakest label that it uses."""

from dataclasses import replace

import pytest
from sympy import Derivative, Rational, S, cancel, exp, expand, sqrt

from symplume.derivations.catalogue import derivation, entries
from symplume.derivations.model import derive_model
from symplume.derivations.results.plume import centreline
from symplume.model import plume
from symplume.model.models.point import MODEL as POINT
from symplume.model.power_law import a, b, d
from symplume.model.symbols import (
    QUANTITIES,
    H,
    Q,
    chi_max,
    decay,
    h_s,
    m,
    n_y,
    n_z,
    sigma_y,
    sigma_z,
    u,
    x,
    x_max,
    y,
)
from symplume.oracle.check import Check, as_stated, transcription
from symplume.steps.algebra import are_equal
from symplume.steps.derivation import Derivation, DerivationError
from symplume.verify.functions import check_results, compare, in_mpmath
from symplume.verify.outcome import Outcome

SPOIL = Rational(1001, 1000)
SAMPLE = ("plume", "x_max", "peak_condition", "diffusion", "air", "line", "ragland")
PAGES = [pytest.param(name, marks=[pytest.mark.slow] * (name not in SAMPLE)) for name in entries()]


def spoilt(formula):
    """A factor cannot spoil a zero."""
    return formula * SPOIL if formula != 0 else SPOIL - 1


def checked(work):
    return [one for one in (*work.claims, *work.functions) if one.check]


def derived_steps(work):
    """Printed or not."""
    ends = [*work.steps, *(step for one in checked(work) for step in one.steps.values())]
    found = dict.fromkeys(step for end in ends for step in end.ancestry)
    return [step for step in found if step.kind == "derived" and step.derivation == work.name]


def boxed(work):
    return [step for step in work.steps if step.boxed]


@pytest.mark.parametrize("name", PAGES)
def test_every_spoilt_step_is_caught_and_named(name):
    for step in derived_steps(derivation(name)):
        for side in ("left", "right"):
            with pytest.raises(DerivationError, match=f"^{name}, (step {step.number}|the working)"):
                replace(step, **{side: spoilt(getattr(step, side))})


@pytest.mark.parametrize("name", PAGES)
def test_every_spoilt_result_is_caught_by_its_numeric_check_alone(name):
    work = derivation(name)
    for step in boxed(work):
        function = next(one for one in checked(work) if step in one.steps.values())
        symbol = next(symbol for symbol, one in function.steps.items() if one is step)
        wrong = function._replace(chain=function.chain | {symbol: spoilt(step.right)})
        first_case = wrong._replace(check=replace(wrong.check, cases=1))
        compare(outcome := Outcome(name), first_case, in_mpmath(wrong))
        if outcome.passed:  # the first case may give a zero
            compare(outcome, wrong, in_mpmath(wrong))
        assert outcome.failures, step.place
        assert function.name in outcome.failures[0]


@pytest.fixture
def work():
    return Derivation("trial", symbols=QUANTITIES, hide_working=True)


def test_labels_pass_from_one_derivation_to_the_next(work):
    labels = {name: derivation(name).label for name in ("plume", "lid", "mass_flux", "x_max")}
    assert labels == {
        "plume": "stated",
        "lid": "checked numerically",
        "mass_flux": "checked numerically",
        "x_max": "proved",
    }
    assert derivation("ragland")[n_y].label == "proved"
    fit = Derivation("other").state(sigma_z, x / 10, "A fit.")
    assert work.differentiate(centreline(), H).label == "proved"
    assert work.differentiate(work.substitute(centreline(), [fit]), H).label == "stated"


def test_a_cited_step_is_at_best_checked_numerically(work):
    step = work.differentiate(work.cite(x_max, H**2 / sigma_z), H, "Differentiate.")
    assert step.label == "stated"
    work.claim((H, sigma_z), {u: step}, Check("", lambda H, sigma_z: 2 * H / sigma_z))
    assert step.label == "checked numerically"


def test_a_typed_formula_is_not_proved_by_its_own_copy(work):
    typed = work.conclude(work.define(y, 42 * sigma_y, "The half-width."))
    work.generate("half_width", "", (sigma_y,), [typed], transcription())
    assert work.label == "stated"
    dressed = work.evaluate(42 * sigma_y, [], using=[derivation("peak_condition")["slope"]])
    cited = work.cite(y, 42 * sigma_y)
    for copy in (transcription(), as_stated(42 * sigma_y)):
        with pytest.raises(DerivationError, match="cannot be its own check"):
            work.claim((sigma_y,), {y: dressed}, copy)
        work.claim((sigma_y,), [cited], copy)
        assert cited.label == "stated"


def test_a_typed_formula_fails_a_check_that_is_not_its_copy(work):
    half_width = derivation("point").claims[-1]
    typed = work.conclude(work.cite(y, 42 * sigma_y, "The half-width."))
    work.claim(half_width.arguments, [typed], half_width.check)
    assert "by root of the model: y(" in check_results(work).failures[0]


@pytest.mark.parametrize(
    ("model", "across", "power"),
    [("line", 0, 0), ("sector", 1, 1), ("puff", 2 * n_y, 2 * d)],
)
def test_each_models_maximum_has_its_own_ratio_of_height_to_spread(model, across, power):
    work, ratio = derivation(model), (b + power) / b
    found = work.results
    assert cancel(found["H**2"] / sigma_z**2 - (across + n_z + decay * x / u) / n_z) == 0
    assert are_equal(H**2 / (a * found["x_max"] ** b) ** 2, ratio)
    assert cancel(work.sensitivities["chi_top"][H] + ratio) == 0
    if model == "puff":
        assert "u_worst" not in found
    else:
        assert cancel(1 - h_s / work.written_out("H_worst") - 1 / (m * ratio)) == 0


def test_results_follow_a_term_that_is_added_to_the_model():
    work = derive_model(replace(POINT, name="fading", chi=POINT.chi * exp(-x / (1000 * u))))
    assert expand(work.results["slope"] - derivation("point").results["slope"]) == -x / (1000 * u)
    assert work.results["H**2"].subs(decay, 0).has(x, u)
    assert check_results(work).passed


def test_results_follow_a_change_to_the_reflection_and_no_lid_is_kept():
    model = replace(POINT, name="half", chi=plume.FREE + plume.FREE.subs(H, -H) / 2)
    work = derive_model(model)
    assert work.results["chi_max"] / derivation("point").results["chi_max"] == Rational(3, 4)
    assert check_results(work).passed
    assert model.lidded is None
    assert "defines no lid" in work.notes[-1]


def test_a_boxed_result_needs_a_check(work):
    work.conclude(work.differentiate(centreline(), Q, "Differentiate."))
    assert "trial, step 1 is boxed, but has no check" in check_results(work).failures


@pytest.mark.parametrize(
    ("make", "why"),
    [
        (lambda work: work.rewrite(centreline(), 7 * centreline().right), "is false"),
        (lambda work: work.define(x_max, H * u), "dimensions"),
        (lambda work: work.rewrite(centreline(), None, name=x_max), "dimensions"),
        (lambda work: work.solve(centreline(), H, equals=chi_max, root=sqrt(H)), "one side is"),
        (lambda work: work.require_negative(centreline()), "is false"),
        (lambda work: work.evaluate(Derivative(sigma_z**2, x), []), "how sigma_z varies"),
        (lambda work: work.define(H, H + S.One), "not a new name"),
    ],
)
def test_a_step_that_does_not_follow_is_refused(work, make, why):
    with pytest.raises(DerivationError, match=f"(?s)^trial.*{why}"):
        make(work)


@pytest.mark.parametrize("name", ["peak_condition", "x_max", "diffusion", "line"])
def test_the_dimensions_of_the_core_are_decided(name):
    assert all(step.dimensions_agree for step in derivation(name).steps)
