"""The interval bound, the reference that is made from it, and the uniqueness proofs."""

import dataclasses
import math
import warnings
from functools import cache

import mpmath
import numpy as np
import pytest
import sympy
from sympy import Abs, Max, Min, Piecewise, Rational, cot, erf, exp, log, sin, sqrt

import symplume as sp
from cases import DATA
from symplume.api.schemes import model_of
from symplume.apps.screening.certificate import certify_screening
from symplume.model import models, schemes
from symplume.model.files.curves_file import read_definition
from symplume.model.files.model_file import read_model
from symplume.model.symbols import sigma_y, sigma_z, u, x
from symplume.oracle import gaussian as oracle
from symplume.oracle import maxima
from symplume.oracle.bound import Region, maximise
from symplume.oracle.maxima import Problem
from symplume.oracle.two_maxima import with_two_maxima
from symplume.verify import proofs
from symplume.verify.certify import certify
from symplume.verify.uniqueness import check_uniqueness, confirmed

MODELS, RURAL = models.built_in(), schemes.built_in()["briggs-rural"]
POINT, PLUME = MODELS["point"], {"Q": 100, "u": 7, "H": 90}
CURVES = DATA / "curves"
RURAL_D = "--scheme briggs-rural --stability D"


def joined(near, far):
    return f'[{{up_to = 1000, formula = "{near}"}}, {{formula = "{far}"}}]'


@cache
def stored(name):
    with warnings.catch_warnings(action="ignore"):  # of the jumps
        return read_definition(CURVES / f"{name}.toml").to_scheme()


@pytest.fixture
def curves(tmp_path):
    def load(across, up):
        text = (
            f'name = "own"\nx_unit = "m"\nvalid = [100, 20000]\nsigma_y = {across}\nsigma_z = {up}'
        )
        (tmp_path / "own.toml").write_text(text)
        return read_definition(tmp_path / "own.toml").to_scheme()

    return load


@pytest.mark.parametrize(
    "formula",
    [
        sin(9 * x) * sin(7 * u) / (x + u),
        Min(x * u, 3 - x) - Max(u, x**2) / 9 - Abs(u - 1),
        Piecewise((x * u, x + u < 2), (1 / x, True)),
        x**u * erf(2 - x) + cot(u / 2) * log(x) / 9,
        sqrt(2 - x) * u * exp(-u),
    ],
)
def test_the_bound_is_above_every_sample_and_close_to_the_highest(formula):
    ceiling = maximise([Region(formula, {}, {x: (0.5, 3), u: (0.5, 3)})], 1e-4)
    grid = np.linspace(0.5, 3, 700)
    with np.errstate(invalid="ignore"):
        highest = np.nanmax(sympy.lambdify((x, u), formula)(grid, grid[:, None]))
    assert ceiling.closed
    assert highest <= ceiling.bound < highest * 1.01


def test_a_needle_is_found():
    needle = 1 / x + exp(-(((x - 123456) * 1000) ** 2)) * Rational(101, 100)
    ceiling = maximise([Region(needle, {}, {x: (1, 1e15)})], 1e-6)
    assert ceiling.closed
    assert ceiling.points[0].place[x] == pytest.approx(123456, abs=1e-5)


@pytest.mark.parametrize(
    ("model", "given", "parameters", "distance", "chi"),
    [
        ("point", {"z": 30}, {}, 1121.5039, 233.08054),
        ("point", {"decay": 1e-3}, {}, 1674.7028, 131.61895),
        ("line", {}, {}, 3945.2990, 76816.103),
        ("sector", {}, {}, 1797.4269, 79.476724),
        ("puff", {}, {}, 1326.7641, 4.1026947),
        ("deposition", {}, {"v_d": 0.05, "v_s": 0.03}, 1716.4841, 180.18442),
    ],
)
def test_the_reference_gives_known_peaks(model, given, parameters, distance, chi):
    best = Problem(MODELS[model], RURAL, "D", PLUME | given, parameters=parameters).maximum()
    assert (float(best.x), float(best.chi) * 1e6) == pytest.approx((distance, chi), rel=5e-8)
    assert best.chi <= best.ceiling.bound <= best.chi * (1 + 2e-6)


def test_the_reference_gives_a_known_worst_case_or_an_open_end():
    stack = {"Q": 1, "h_s": 50, "B": 40, "m": 1 / 3}
    best = Problem(POINT, RURAL, "F", stack).maximum()
    assert (round(float(best.u), 4), round(float(best.x), 1)) == (0.3316, 19559.3)
    assert not best.is_open
    assert Problem(POINT, schemes.built_in()["ragland"], "F", stack).maximum().is_open


@pytest.mark.parametrize("distance", [300, 1100, 1300, 9000])
def test_the_lids_finite_series_are_the_theta_function(distance):
    problem = Problem(POINT, RURAL, "D", PLUME | {"z": 95, "h_mix": 100})
    spreads = [problem.at(distance, formula=name) for name in (sigma_y, sigma_z)]
    with mpmath.workdps(40):
        exact = oracle.under_lid(*map(mpmath.mpf, (100, 7, 90, 0, 95)), *spreads, mpmath.mpf(100))
        assert abs(problem.at(distance) / exact - 1) < 1e-19


def test_a_narrow_hump_is_found_and_a_lesser_answer_refused():
    problem = Problem(POINT, stored("step"), "any", {"Q": 1, "u": 1, "H": 41})
    best = problem.maximum()
    assert float(best.x) == pytest.approx(1004.5, abs=0.05)
    right = certify(float(best.chi), problem)
    assert right.failure is None
    assert best.chi <= right.chi_bound <= best.chi * 1.001
    assert "not the maximum" in certify(float(problem.at(960.18)), problem).failure
    assert "higher than anything" in certify(float(best.chi) * 1.0001, problem).failure
    assert "no maximum was found" in certify(math.nan, problem).failure


@pytest.mark.parametrize(
    ("command", "answer"),
    [
        ("peak --scheme briggs-rural --stability d --u 7 --H 90 --h-mix 100", "chi_max"),
        ("peak --scheme power-law:0.2,0.8,0.3,0.9 --u 7 --H 90 --x-range 50 400", "chi_max"),
        ("worst --scheme isc-rural --stability E~F --h-s 50 --B 40 --m 1/3", "chi_worst"),
        (f"peak {RURAL_D} --u 7 --H 90 --model deposition --set v_d=0.05 --z 30", "chi_max"),
        (f"worst {RURAL_D} --h-s 50 --B 200 --model sector --h-mix 70 --decay 1e-3", "chi_worst"),
        (f"worst {RURAL_D} --h-s 50 --B 200 --model line --h-mix 80 --z 100", "chi_worst"),
    ],
)
def test_the_commands_certify_their_answers(cli, command, answer):
    run = cli(f"{command} --Q 100 --certify --json")
    assert run.status == 0
    assert run.json[answer] <= run.json["chi_bound"] <= run.json[answer] * 1.001


def test_a_users_model_is_certified_on_curves_that_depend_on_the_wind(cli):
    files = ("--model", CURVES.parent / "tilted.toml", "--scheme", CURVES / "travel-time.toml")
    run = cli("worst --Q 1 --h-s 50 --B 200 --stability D --set w=0.03 --certify --json", *files)
    assert run.status == 0
    assert run.json["chi_worst"] <= run.json["chi_bound"] <= run.json["chi_worst"] * 1.001


@pytest.mark.parametrize(
    "command",
    [
        "peak --scheme martin --stability D --u 7 --H 0",
        "peak --scheme martin --stability D --u 7 --H 90 --h-mix 50",
        "worst --scheme ragland --stability F --h-s 50 --B 40 --m 1/3",
    ],
)
def test_no_maximum_is_not_certified(cli, command):
    run = cli(f"{command} --Q 100 --certify")
    assert run.status == 1
    assert "there is no maximum" in run.err


@pytest.mark.parametrize(("name", "calmest"), [("briggs-rural", 0), ("martin", 0.3)])
def test_deposition_is_bounded_in_a_calm_and_where_a_spread_vanishes(name, calmest):
    stack = {"Q": 1, "h_s": 113, "B": 455, "m": 0.64, "decay": 0.01}
    options = {"u_range": (calmest, 30), "parameters": {"v_d": 0.0023, "v_s": 0.0094}}
    problem = Problem(MODELS["deposition"], schemes.built_in()[name], "D", stack, **options)
    assert problem.ceiling().closed


def test_a_gap_that_stays_open_is_admitted(monkeypatch):
    problem = Problem(POINT, RURAL, "D", {"Q": 1, "h_s": 50, "B": 100, "m": 1})
    answer = float(problem.maximum().chi)
    monkeypatch.setattr(maxima, "MOST_BOXES", 100)
    assert "could not be closed" in certify(answer, problem).failure


@pytest.mark.parametrize(
    "source",
    [
        {"Q": 50.6, "h_s": 49.1, "d": 2.65, "v": 10.5, "T_s": 419, "T_a": 278, "land": "urban"},
        {"Q": 2, "h_s": 30, "heat": 1e7, "z": 40, "land": "urban", "winds": "screen3"},
        {"Q": 1, "h_s": 10, "d": 0.5, "v": 2, "T_s": 280, "x_range": (50, 900)},
    ],
)
def test_screening_is_certified(source):
    answer = sp.screen(**source).chi_max
    found = certify_screening(answer, **source)
    assert found.failure is None
    assert answer <= found.chi_bound <= answer * 1.001


def test_a_low_screening_answer_is_refused():
    flare = {"Q": 2, "h_s": 30, "heat": 1e7, "land": "urban"}
    assert (
        "not the maximum" in certify_screening(sp.screen(**flare).chi_max * 0.999, **flare).failure
    )


@pytest.mark.parametrize(
    ("name", "counterexample"),
    [
        ("jump", "H = 38 m, z = 0 m has maxima at 882.44 m and 1000 m"),
        ("step", "H = 41 m, z = 0 m has maxima at 960.18 m and 1004.5 m"),
    ],
)
def test_two_maxima_are_shown_and_not_proved_away(name, counterexample):
    outcome = check_uniqueness(stored(name), "own")
    assert outcome.label == "proved in part"
    assert counterexample in outcome.remarks[-1]


@pytest.mark.parametrize(
    ("up", "is_unique"),
    [
        (joined("0.06*x", "60*(x/1000)^0.5"), True),  # σz slows
        (joined("0.06*x", "60"), True),
        (joined("0.06*x", "60*(x/1000)^1.5"), False),  # σz quickens
        (joined("60", "0.06*x"), False),
        (joined("0.06*x", "0.060001*x"), False),
        (joined("0.06*x", "0.059999*x"), False),
    ],
)
def test_a_joint_is_crossed_only_where_it_makes_no_dip(curves, up, is_unique):
    proof = proofs.prove(curves('"0.1*x^0.9"', up), "any")
    assert (proof.start, proof.end, proof.breaks) == (1, 1e15, () if is_unique else (1000,))


def test_a_false_counterexample_is_not_printed():
    problem = Problem(POINT, stored("jump"), "any", {"Q": 1, "u": 1, "H": 1})
    (double,) = with_two_maxima(problem, np.array([38.0]))
    assert confirmed(problem, double)
    assert confirmed(problem, double._replace(H=50)) is None


@pytest.mark.parametrize("name", ["point", "line", "sector", "puff"])
def test_a_model_has_one_peak_at_any_height_and_with_any_decay(name):
    proof = proofs.prove(RURAL, "E", MODELS[name], raised=True, decaying=True)
    assert proof == proofs.Proof(1, 1e15, (), None)


def test_deposition_has_counterexamples():
    only_e = dataclasses.replace(RURAL, sigma_y={"E": RURAL.sigma_y["E"]})
    outcome = check_uniqueness(only_e, "deposition", MODELS["deposition"])
    assert outcome.label == "not unique"
    assert "v_s = 0.1, u = 3 m/s has a maximum at 1110.8 m, and rises again" in outcome.remarks[1]
    assert "z = 30 m, v_s = 0.1, u = 3 m/s has" in outcome.remarks[2]


def test_the_variance_of_two_images_is_bounded():
    # Below the range it is under s², and above it under 4 s² exp(-2s), which falls.
    ceiling = maximise([Region((x / sympy.cosh(x)) ** 2, {}, {x: (0.1, 10)})], 1e-4)
    assert 0.439 < ceiling.bound < proofs.MOST_VARIANCE


def test_one_peak_on_the_ground_can_be_two_above_it(curves):
    outcome = check_uniqueness(curves('"10 + 80*x^3/(1e9 + x^3)"', '"0.1*x^0.7"'), "own")
    assert outcome.remarks == [
        "proved from 1 m to 1e+15 m",
        "at any z: proved from 1 m to 1112 m",
        "not unique: H = 10 m, z = 30 m has maxima at 976.59 m and 2579.1 m",
        "that proof also holds with any decay",
    ]


def test_decay_can_make_a_dip_at_a_joint(curves):
    scheme = curves(joined("0.1*x", "100*(x/1000)^3"), joined("0.06*x", "60*(x/1000)^1.5"))
    assert proofs.prove(scheme, "any").breaks == ()
    assert proofs.prove(scheme, "any", decaying=True).breaks == (1000,)
    problem = Problem(POINT, scheme, "any", {"Q": 1, "u": 1, "H": 553, "decay": 0.1})
    assert problem.at(950) > problem.at(1000) < problem.at(1050)


def own_problem(name, **given):
    with warnings.catch_warnings(action="ignore"):
        return Problem(read_model(DATA / "claims" / f"{name}.toml"), RURAL, "D", given)


@pytest.mark.parametrize(
    ("name", "given", "distance", "chi"),
    [
        ("cosh-form", {"Q": 100, "u": 3, "H": 50, "z": 1.5}, 812.376, 1616.76e-6),
        ("switch", {"Q": 100, "u": 3, "H": 150}, 4331, 110.8e-6),
        ("magnitude", {"Q": 100, "u": 5, "H": 50}, 868.15, 1073.283e-6),
        ("footprint", {"Q": 1, "u": 3, "H": 10}, 92.089, 2.76236e-3),
    ],
)
def test_a_formula_that_overflows_or_has_special_functions_is_bounded(name, given, distance, chi):
    best = own_problem(name, **given).maximum()
    assert best.ceiling.closed
    assert (float(best.x), float(best.chi)) == pytest.approx((distance, chi), rel=5e-4)


@pytest.mark.parametrize(("z", "chi"), [(0, 615.7753346e-6), (20, 2105.096712e-6)])
def test_k_theory_is_certified_on_the_ground_and_above_it(z, chi):
    problem = Problem(MODELS["k-theory"], RURAL, "D", {"Q": 100, "u": 5, "H": 50, "z": z})
    assert certify(chi, problem).failure is None


def test_a_certificate_covers_the_centreline_and_warns_of_more_beside_it():
    problem = own_problem("veer", Q=100, u=5, H=50)
    found = certify(float(problem.maximum().chi), problem)
    assert (found.failure, "on the centreline (y = 0) only" in found.scope) == (None, True)
    assert "χ reaches 968.7 µg/m³" in found.cautions[0]
    straight = Problem(POINT, RURAL, "D", PLUME)
    assert certify(float(straight.maximum().chi), straight).cautions == ()


def test_nothing_is_certified_where_chi_is_not_real():
    model = dataclasses.replace(POINT, chi=POINT.chi * sqrt(1 - x / 10**6))
    assert (
        "χ is not a real number at x = " in certify(1e-4, Problem(model, RURAL, "D", PLUME)).failure
    )


def test_a_maximum_in_a_calm_is_told_from_one_in_a_real_wind():
    stack = {"Q": 1, "h_s": 50, "B": 100, "m": 1}
    tilted = Problem(read_model(DATA / "tilted.toml"), RURAL, "D", stack)
    assert tilted.maximum().is_open
    assert not dataclasses.replace(tilted, u_range=(0.3, 30)).maximum().is_open


@pytest.mark.parametrize("bell", ["exp(x/100)*besselk", "exp(-x/100)*besseli"])
def test_the_reference_takes_curves_with_a_bessel_function(toml, bell):
    curves = f'sigma_y = "0.1*x^0.9"\nsigma_z = "0.3*x^0.9*{bell}(0.5, 1 + x/100)"'
    scheme = sp.load_scheme(toml(f'x_unit = "m"\nvalid = [100, 10000]\n{curves}\n[class.D]'))
    problem = Problem(models.built_in()["point"], model_of(scheme), "D", {"Q": 1, "u": 3, "H": 20})
    wanted = sp.concentration(x=500, Q=1, u=3, H=20, scheme=scheme, stability="D")
    assert float(problem.at(500)) == pytest.approx(wanted, rel=1e-10)
