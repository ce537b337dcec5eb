"""The searches against the certified reference, for every model."""

import dataclasses
import warnings
from functools import cache
from itertools import islice
from random import Random

import numpy as np
import pytest

import symplume as sp
from cases import DATA, EVERY_CURVE
from symplume.model import models, schemes
from symplume.oracle.two_maxima import with_two_maxima
from symplume.verify import maxima
from symplume.verify.certify import problem_of
from symplume.verify.outcome import Outcome


@cache
def stored(name):
    with warnings.catch_warnings(action="ignore"):  # of the jumps
        return sp.load_scheme(DATA / "curves" / f"{name}.toml")


def failures(curves, call, **options):
    outcome = Outcome("maxima")
    maxima.check_call(outcome, curves, call, **options)
    assert outcome.cases
    return outcome.failures + outcome.remarks


@pytest.mark.parametrize(("name", "H", "distance"), [("step", 41, 1004.5), ("jump", 38, 1000)])
def test_the_higher_of_two_humps_is_found_by_every_route(name, H, distance):
    call = {"Q": 1, "u": 1, "H": H, "scheme": stored(name)}
    assert sp.peak(**call).x_max == pytest.approx(distance, abs=0.05)
    assert failures(stored(name).model, call, every_route=True) == []


@pytest.mark.parametrize(
    ("scheme", "stability", "plume", "v_d", "v_s"),
    [
        ("davidson", "E", {"u": 0.3, "H": 205, "z": 1.8}, 3e-4, 0.21),
        ("martin", "E", {"u": 1.47, "H": 79.8, "z": 0.66}, 4e-4, 1.16),
    ],
)
def test_a_settling_plume_is_caught_as_it_sweeps_past(scheme, stability, plume, v_d, v_s):
    model = sp.load_model("deposition", v_d=v_d, v_s=v_s)
    call = {"Q": 1, "scheme": scheme, "stability": stability, "model": model, **plume}
    assert failures(schemes.built_in()[scheme], call | {"x_range": (1, 1e5)}) == []


def test_the_wind_that_lays_a_settling_plume_on_the_nearest_receptor_is_found():
    call = {"Q": 1, "h_s": 1.6, "B": 15.8, "m": 1.41, "z": 40.2, "scheme": "briggs-urban"}
    call |= {"stability": "B-C", "model": sp.load_model("deposition", v_d=0.007, v_s=1.5)}
    call |= {"x_range": (1, 2000), "u_range": (0.3, 30)}
    assert failures(schemes.built_in()["briggs-urban"], call) == []


def test_the_required_height_clears_a_narrow_band_of_heights_that_fail():
    plume = {"Q": 1, "u": 5.8, "z": 10, "scheme": "martin", "stability": "D-E"}
    plume["model"] = sp.load_model("deposition", v_d=0.0176, v_s=0.994)
    assert sp.peak(H=12.78, **plume).chi_max > 0.1 > sp.peak(H=12, **plume).chi_max
    H = sp.required_height(limit=0.1, **plume)
    assert H > 12.78
    assert sp.peak(H=H, **plume).chi_max == pytest.approx(0.1, rel=1e-9)


def test_a_search_that_misses_a_narrow_hump_fails_verification(monkeypatch):
    def short_sighted(**call):
        found = sp.peak(**call | {"x_range": (1, 990)})
        return found if np.all(abs(found.x_max - 900) < 89) else sp.peak(**call)

    monkeypatch.setattr(maxima, "peak", short_sighted)
    outcome = maxima.check_peaks(stored("step").model, stored("step"), "step")
    assert any("at x = 100" in failure for failure in outcome.failures)


@pytest.mark.parametrize("field", ["x_worst", "u_worst", "H_worst", "chi_worst"])
def test_an_answer_that_is_wrong_in_the_ninth_digit_is_caught(monkeypatch, field):
    def spoilt(**call):
        found = sp.worst_case(**call)
        return dataclasses.replace(found, **{field: getattr(found, field) * (1 + 1e-9)})

    monkeypatch.setattr(maxima, "worst_case", spoilt)
    call = {"Q": 1, "h_s": 50, "B": 100, "scheme": "briggs-rural", "stability": "D"}
    assert failures(schemes.built_in()["briggs-rural"], call)


@pytest.mark.slow
@pytest.mark.parametrize("scheme", schemes.built_in().values(), ids=lambda scheme: scheme.name)
@pytest.mark.parametrize("model", models.built_in())
def test_every_model_on_every_scheme(model, scheme):
    """Every class and every condition comes up, for the peak and for the worst case."""
    random, count = Random(model + scheme.name), max(7, len(scheme.classes))
    for kind in ("peak", "worst case"):
        for turn, call in enumerate(islice(maxima.random_calls(model, kind, random), count)):
            call |= {"scheme": scheme.name, "stability": scheme.classes[turn % len(scheme.classes)]}
            assert failures(scheme, call, every_route=kind == "peak") == []


@pytest.mark.slow
@pytest.mark.parametrize("name", ["step", "jump", "travel-time"])
@pytest.mark.parametrize(
    "model", [*models.built_in(), pytest.param(DATA / "tilted.toml", id="own")]
)
def test_every_model_on_users_curves(model, name):
    model, scheme = sp.load_model(model), stored(name)
    for check in (maxima.check_peaks, maxima.check_worst_cases):
        assert check(scheme.model, scheme, name, model).failures == []


def two_maxima_heights(scheme, stability, **receptor):
    problem = problem_of(scheme=scheme, stability=stability, Q=1, u=3, H=1, **receptor)
    return [pair.H for pair in with_two_maxima(problem)]


def newton_calls(model, random):
    """Calls that take Newton's method in two variables; every other one has two maxima in x."""
    uneven = [("isc-rural", "A"), ("isc-rural", "B"), ("martin", "E"), ("gb3840", "D")]
    for turn, call in enumerate(maxima.random_calls(model, "worst case", random)):
        name, stability = random.choice(uneven if turn % 2 else EVERY_CURVE)
        scheme = schemes.built_in()[name]
        call |= {"scheme": name, "stability": stability}
        call.setdefault("decay", 1e-5)
        heights = two_maxima_heights(scheme, stability) if turn % 2 else []
        if heights:  # the plume is at such a height in the critical wind
            call["h_s"] = random.choice(heights) * random.uniform(0.4, 0.6)
        yield scheme, call


def as_a_height_question(call, random):
    plume = {key: call[key] for key in call if key not in ("h_s", "B", "m", "u_range", "x_range")}
    plume["u"] = random.uniform(1, 10)
    reached = sp.peak(H=2 * call["h_s"], **plume).chi_max
    return plume | {"limit": float(reached) if reached > 0 else 1e-5}


@pytest.mark.parametrize("count", [2, pytest.param(30, marks=pytest.mark.slow)])
@pytest.mark.parametrize("model", models.built_in())
def test_the_worst_case_and_the_required_height_are_the_global_ones(model, count):
    random, outcome = Random(f"{model} {count}"), Outcome("Newton")
    for scheme, call in islice(newton_calls(model, random), count):
        maxima.check_call(outcome, scheme, call)
        maxima.check_required_height(outcome, scheme, as_a_height_question(call, random))
    assert outcome.failures == []
    assert len(outcome.remarks) <= count // 20  # far out, the terms of `deposition` cancel


def test_a_required_height_that_is_too_low_is_caught(monkeypatch):
    monkeypatch.setattr(
        maxima, "required_height", lambda **call: 0.999 * sp.required_height(**call)
    )
    call = {"Q": 1, "u": 3, "z": 2, "limit": 1e-6, "scheme": "martin", "stability": "D"}
    maxima.check_required_height(outcome := Outcome("height"), schemes.built_in()["martin"], call)
    assert outcome.failures
