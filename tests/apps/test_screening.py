"""The model and the search. The files in data/ hold the output of SCREEN3 version 13043."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import symplume as sp
from cases import DATA, close
from dense_search import dense_maximum, random_source
from symplume.apps.screening import worst_distance

SOURCE = ["Q", "h_s", "d", "v", "T_s", "T_a", "heat", "land"]
STACK = {"Q": 50.6, "h_s": 49.1, "d": 2.65, "v": 10.5, "T_s": 419}
FLAGS = "screen --Q 50.6 --h-s 49.1 --d 2.65 --v 10.5 --T-s 419 --json"


def table(name):
    return pd.read_csv(DATA / f"screen3_{name}.csv")


def test_the_model_agrees_with_screen3_in_fixed_weather():
    rows = table("fixed_weather")
    chi = sp.stack_concentration(**rows[["x", *SOURCE, "stability", "u10"]])
    assert len(rows) == 527
    np.testing.assert_allclose(1e6 * chi, rows.chi_ug_m3, rtol=1e-3)


def test_the_search_is_never_below_screen3_and_finds_the_true_maximum():
    rows = table("worst_case")
    found = 1e6 * sp.screen(**rows[SOURCE]).chi_max
    assert (found >= 0.999 * rows.screen3_chi_ug_m3).all()
    np.testing.assert_allclose(found, rows.search_chi_ug_m3, rtol=1e-3)


def test_screen3s_winds_give_its_weather():
    rows = table("worst_case")
    found = sp.screen(**rows[SOURCE], winds="screen3")
    ratio = 1e6 * found.chi_max / rows.screen3_chi_ug_m3
    assert (found.u10 % 0.5 == 0).all()
    # SCREEN3 refines the distance for one weather alone, so it may stay a little lower.
    assert ratio.between(0.999, 1.01).all()
    assert (ratio < 1.001).mean() > 0.95


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:T_s is .* very low")
@settings(max_examples=40)
@given(st.integers(0, 2**32), st.sampled_from([(100, 50_000), (10, 700), (2000, 200_000)]))
def test_any_source_agrees_with_a_dense_search(seed, x_range):
    source = random_source(np.random.default_rng(seed))
    found = sp.screen(**source, x_range=x_range)
    for stability, worst in found.by_class.items():
        dense = dense_maximum(source, stability, x_range)
        assert worst.chi_max == pytest.approx(dense, rel=1e-3, abs=1e-9 * found.chi_max)
    weather = {"stability": found.stability, "u10": found.u10}
    assert sp.stack_concentration(found.x_max, **source, **weather) == close(found.chi_max)


@pytest.mark.parametrize("z", [0, 40])
def test_each_stack_may_have_its_own_range(z):
    source = {"Q": 1, "h_s": 30, "d": 2, "v": 10, "T_s": 420, "z": z}
    low, high = [100, 20, 300, 9000], [50_000, 250, 1000, 1e5]
    found = sp.screen(**source, x_range=(low, high))
    for stability in "AE":
        dense = [dense_maximum(source, stability, ends) for ends in zip(low, high, strict=True)]
        assert found.by_class[stability].chi_max == pytest.approx(dense, rel=1e-3, abs=0)
    assert ((low <= found.x_max) & (found.x_max <= high)).all()


def many_sources(count):
    random = np.random.default_rng(0)
    return pd.DataFrame([random_source(random) for _ in range(count)]).fillna({"T_a": 293})


@pytest.mark.filterwarnings("ignore:T_s is .* very low")
@pytest.mark.parametrize("x_range", [(1, 1e6), (100, 50_000)])
@pytest.mark.parametrize("z", [0, np.geomspace(1, 500, 300)], ids=["ground", "aloft"])
def test_the_distances_that_are_skipped_hold_no_peak(monkeypatch, z, x_range):
    def peaks():
        found = sp.screen(**many_sources(300), z=z, x_range=x_range, winds="screen3")
        return np.array([worst.chi_max for worst in found.by_class.values()])

    def everywhere(air, grid, plume, z):
        return np.zeros(plume.H.size, int), np.full(plume.H.size, grid.x.size - 1)

    found = peaks()
    monkeypatch.setattr(worst_distance, "_window", everywhere)
    np.testing.assert_allclose(found, peaks(), rtol=1e-10, atol=1e-290)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:T_s is .* very low")
@pytest.mark.parametrize("z", [0, 20])
def test_both_back_ends_agree(z):
    pytest.importorskip("numba")
    found = []
    for name in ("numpy", "numba"):
        previous = sp.set_backend(name)
        try:
            found.append(sp.screen(**many_sources(600), z=z))
        finally:
            sp.set_backend(previous)
    np.testing.assert_allclose(found[0].chi_max, found[1].chi_max, rtol=1e-10)
    assert (found[0].stability == found[1].stability).all()


def test_a_missing_value_spoils_one_stack_alone():
    found = sp.screen(**STACK | {"d": [2.65, np.nan]})
    assert found.status.tolist() == ["ok", "none"]
    assert found.chi_max == close([sp.screen(**STACK).chi_max, np.nan])


@pytest.mark.parametrize("x", [500, 777, 1000])
def test_a_range_of_one_distance(x):
    found = sp.screen(**STACK, x_range=(x, x))
    assert found.x_max == x
    assert found.chi_max == close(dense_maximum(STACK, found.stability, (x, x)), 1e-3)


def test_a_maximum_at_the_fence_is_a_boundary():
    found = sp.screen(Q=1, h_s=2, d=0.1, v=1, T_s=293)
    assert (found.x_max, found.status) == (100, "boundary")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"heat": 1e6}, "^heat is for flares"),
        ({"v": None}, "^v must be given"),
        ({"land": "sea"}, "^land must be one of"),
        ({"T_s": [400, 0]}, "^T_s .* index 1"),
        ({"winds": "all"}, "^winds "),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(ValueError, match=message):
        sp.screen(**STACK | change)


@pytest.mark.parametrize(
    ("period", "factor"), [("1h", 1), ("3h", 0.9), ("8", 0.7), ("24-hour", 0.4), ("annual", 0.08)]
)
def test_averaging(cli, period, factor):
    found = cli(FLAGS, "--averaging", period).json
    assert found["chi_max"] == close(factor * sp.screen(**STACK).chi_max)


def test_the_lowest_stack_that_passes(cli):
    run = cli(FLAGS, "--limit", 150, "--background", 30)
    assert (run.status, run.json["verdict"]) == (1, "fail")
    lowest = run.json["lowest_h_s"]
    just_below, there = sp.screen(**STACK | {"h_s": [lowest - 0.1, lowest]}).chi_max
    assert there <= 120e-6 < just_below
    assert cli(FLAGS, "--limit", 150, "--background", 30, "--h-s", lowest).status == 0


def test_no_stack_passes_if_the_background_fails(cli):
    assert cli(FLAGS, "--limit", 20, "--background", 30).json["lowest_h_s"] is None


def test_units_in_flags(cli):
    found = cli("screen --Q 12lb/h --h-s 150ft --d 36in --flow 9000acfm --T-s 350degF --json").json
    v = 9000 * 0.3048**3 / 60 / (np.pi / 4 * 0.9144**2)
    wanted = sp.screen(Q=12 * 453.59237 / 3600, h_s=45.72, d=0.9144, v=v, T_s=809.67 / 1.8)
    assert found["chi_max"] == close(wanted.chi_max, 1e-7)


def test_celsius_given_as_kelvin_is_warned_of(cli):
    assert "°C" in cli(FLAGS, "--T-s", 146).err
