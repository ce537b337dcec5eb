"""The four verdicts on a solution of the advection-diffusion equation."""

import re
from dataclasses import replace

import pytest

from cases import REPOSITORY
from symplume.derivations.catalogue import derivation
from symplume.derivations.equation_checks import QUESTIONS, in_numbers
from symplume.model.files.model_file import read_model
from symplume.model.models import built_in
from symplume.model.symbols import H
from symplume.verify.equation import judge

PROVED, CHECKED, FAILS = "proved", "checked numerically", "fails"
HUANG = (REPOSITORY / "docs" / "examples" / "huang.toml").read_text("utf-8")
GAUSS = """format = 2
chi = '''Q/(4*pi*x*sqrt(K_y*K_z)) * exp(-u*y^2/(4*K_y*x))
         * (exp(-u*(z - H)^2/(4*K_z*x)) + exp(-u*(z + H)^2/(4*K_z*x)))'''
[parameters]
K_y = 1
K_z = 1
[equation]
wind = "u"
K_y = "K_y"
K_z = "K_z"
"""
DECAYING = GAUSS.replace("[equation]", 'k = 1e-4\n[equation]\ndecay = "k"')
ON_THE_GROUND = re.sub(
    r'(?s)""".*"""',
    '"Q*r/(alpha*gamma(1 - nu)) * (alpha/(r^2*beta*x))^(1 - nu) * exp(-alpha*z^r/(r^2*beta*x))"',
    HUANG,
)


@pytest.fixture
def model(tmp_path):
    def read(text, old="", new=""):
        assert old in text
        (tmp_path / "model.toml").write_text(text.replace(old, new), "utf-8")
        return read_model(tmp_path / "model.toml")

    return read


@pytest.mark.parametrize(
    "edit",
    [(GAUSS,), (HUANG,), (ON_THE_GROUND,), (DECAYING, "Q/", "exp(-k*x/u)*Q/")],
    ids=["gauss", "huang", "source on the ground", "decay"],
)
def test_a_solution_is_proved_and_the_numbers_agree(model, edit):
    right = model(*edit)
    assert [verdict.verdict for verdict in judge(right)] == [PROVED] * 4
    assert all(in_numbers(question, right, right.equation).passed for question in QUESTIONS)


@pytest.mark.parametrize(
    ("edit", "passed", "said"),
    [
        ((GAUSS, "x*sqrt", "x^1.1*sqrt"), [0, 1, 0, 1], "the residual is"),
        ((GAUSS, "u*y^2/(4*K_y", "u*y^2/(4*K_z"), [0, 1, 0, 1], "K_y = "),
        ((GAUSS, ") + exp", ") - exp"), [1, 0, 0, 1], "z = 0"),
        ((HUANG, "(-nu", "(nu"), [1, 0, 0, 1], "z = 0"),
        ((GAUSS, "Q/", "2*Q/"), [1, 1, 0, 1], "the flux is 2 Q"),
        ((GAUSS, "H)", "1.01*H)"), [1, 1, 1, 0], "from the source"),
        ((GAUSS, "*x", "*(x + 10)"), [1, 1, 1, 0], "already"),
        ((GAUSS, 'K_z = "K_z"', 'K_z = "K_z*min(1, z/2)"'), [0, 1, 1, 1], "the residual is"),
        ((GAUSS, 'K_z = "K_z"', 'K_z = "K_z*max(1, x/2e4)"'), [0, 1, 1, 1], "the residual is"),
        ((DECAYING,), [0, 1, 0, 1], "the residual is"),
        ((GAUSS + "deposition = 0.01\n",), [1, 0, 0, 1], "z = 0"),
    ],
    ids=[
        "a wrong exponent",
        "right only at the defaults",
        "the image with the wrong sign",
        "the Bessel function of order +nu",
        "a factor of 2",
        "a plume from another height",
        "a source of some size",
        "wrong near the ground alone",
        "wrong far downwind alone",
        "no decay",
        "no deposition",
    ],
)
def test_a_wrong_solution_fails_where_it_is_wrong(model, edit, passed, said):
    verdicts = judge(model(*edit))
    assert [verdict.passed for verdict in verdicts] == passed
    failures = [verdict for verdict in verdicts if not verdict.passed]
    assert all(one.verdict == FAILS and re.search(r"at x = \d", one.detail) for one in failures)
    assert said in failures[0].detail


def test_a_second_plume_is_seen_however_narrow_it_starts(model):
    one = model(GAUSS)
    both = replace(one, chi=(one.chi + one.chi.subs(H, 3 * H)) / 2)
    assert [verdict.passed for verdict in judge(both)] == [True, True, True, False]


def test_k_y_must_go_with_y(model):
    with pytest.raises(ValueError, match="needs K_y"):
        judge(model(GAUSS, 'K_y = "K_y"\n'))


@pytest.mark.parametrize(
    ("name", "labels"),
    [
        ("point", [PROVED] * 4),
        ("line", [PROVED] * 4),
        ("k-theory", [PROVED] * 4),
        ("deposition", [PROVED, PROVED, CHECKED, CHECKED]),
    ],
)
def test_our_models_have_their_proofs_on_their_pages(name, labels):
    work = derivation(name)
    assert [verdict.verdict for verdict in work.verdicts] == labels
    assert all(one.step in work.steps for one in work.verdicts if one.verdict == PROVED)


def test_k_theory_reduces_to_the_gaussian_plume():
    (step,) = (one for one in derivation("k-theory").steps if "point source" in one.reason)
    assert (step.right - built_in()["point"].chi).expand() == 0


def test_check_exits_with_1_on_a_failure(cli, folder):
    (folder / "twice.toml").write_text(GAUSS.replace("Q/", "2*Q/"))
    run = cli("check twice.toml")
    assert run.status == 1
    assert "deposits? fails: the flux is 2 Q" in run.out


def test_an_equation_that_holds_on_one_scheme_alone_is_judged_on_it(cli, folder):
    (folder / "linear.toml").write_text(
        """format = 2
chi = '''Q/(sqrt(2*pi)*u*sigma_z)
         * (exp(-(z - H)^2/(2*sigma_z^2)) + exp(-(z + H)^2/(2*sigma_z^2)))'''
chi_unit = "g/m²"
[equation]
wind = "u"
K_z = "u*sigma_z^2/x"
"""
    )
    assert cli("check linear.toml --scheme briggs-rural --stability A").status == 0
    assert cli("check linear.toml --scheme briggs-rural --stability D").status == 1
