"""The root finder and the maximiser, and the quick search in two variables against the thorough."""

import tracemalloc

import numpy as np
import pytest

import symplume as sp
from cases import RURAL_D, close
from symplume.numeric import nested_search, newton_search, optimise

ROOTS = np.array([2.0, 30, 500])
COUNT = 60


@pytest.mark.parametrize(
    "function",
    [
        lambda x, rows: (ROOTS[rows] - x, -x),
        lambda x, rows: (np.sign(ROOTS[rows] - x) - 0.5, np.nan),
        optimise.by_differences(lambda x, rows: np.tanh(9 * np.log(ROOTS[rows] / x))),
    ],
    ids=["smooth", "a jump", "flat far away"],
)
def test_a_root_is_found(function):
    with np.errstate(all="ignore"):
        assert optimise.find_root(function, np.ones(3), np.full(3, 1e4)) == close(ROOTS, 1e-14)


def test_the_highest_of_several_maxima_is_found_and_an_end_counts():
    tilt = np.array([-0.1, 0.1, 2])

    def derivatives(x, rows):
        return tilt[rows] - np.sin(np.log(x)), -np.cos(np.log(x))

    maximand = optimise.Maximand(
        lambda x, rows: np.cos(np.log(x)) + tilt[rows] * np.log(x),
        lambda x, rows: derivatives(x, rows)[0],
        derivatives,
    )
    with np.errstate(all="ignore"):
        found = optimise.maximise(maximand, np.exp(np.linspace(-2, 8, 21)), 3)
    assert np.log(found) == close([np.arcsin(-0.1), 2 * np.pi + np.arcsin(0.1), 8])


def spread(seed, low, high):
    return np.exp(np.random.default_rng(seed).uniform(np.log(low), np.log(high), COUNT))


H = spread(0, 5, 300)
OPTIONS = [
    RURAL_D | {"z": H * spread(1, 0.01, 1.1)},
    RURAL_D | {"h_mix": H * spread(2, 1, 15)},
    {"scheme": "briggs-urban", "stability": "A", "decay": spread(3, 1e-6, 1e-2)},
    {"scheme": "martin", "stability": "A-B", "h_mix": H * spread(2, 1, 15), "z": 2},
    RURAL_D | {"model": sp.load_model("deposition", v_d=0.02, v_s=spread(4, 1e-3, 0.1))},
]


def with_and_without_newton(monkeypatch, name, call):
    """The results, and the share of the elements that Newton's method left to the nested search."""
    left, nested = [], getattr(nested_search, name)

    def counted(factors, curve, case, *ends):
        left.append(case.size)
        return nested(factors, curve, case, *ends)

    monkeypatch.setattr(nested_search, name, counted)
    quick, share = call(), sum(left) / COUNT
    monkeypatch.setattr(newton_search._Search, "is_vouched_for", lambda *_: np.zeros(1, bool))
    return quick, call(), share


@pytest.mark.parametrize("options", OPTIONS, ids=lambda options: " ".join(options))
def test_the_worst_case_is_that_of_the_nested_search(options, monkeypatch):
    stacks = {"Q": 1, "h_s": H, "B": spread(5, 5, 1000), "m": np.resize([1, 0.6, 1 / 3], COUNT)}
    stacks["u_range"] = (np.resize([0.3, 0.01], COUNT), None)
    quick, thorough, share = with_and_without_newton(
        monkeypatch, "worst_wind", lambda: sp.worst_case(**stacks, **options)
    )
    assert (quick.status == thorough.status).all()
    assert quick.chi_worst == close(thorough.chi_worst)
    assert quick.u_worst == close(thorough.u_worst)
    assert share < (1 if options["scheme"] == "martin" else 0.3)


@pytest.mark.parametrize("options", OPTIONS, ids=lambda options: " ".join(options))
def test_the_required_height_is_that_of_the_nested_search(options, monkeypatch):
    u = spread(6, 0.5, 15)
    limit = sp.peak(Q=1, u=u, H=H, **options).chi_max * spread(7, 0.3, 3)
    quick, thorough, share = with_and_without_newton(
        monkeypatch,
        "last_height_above_limit",
        lambda: sp.required_height(Q=1, u=u, limit=limit, **options),
    )
    assert quick == close(thorough)
    assert share < (1 if options["scheme"] == "martin" else 0.3)


def test_a_settling_plume_that_only_grows_as_the_wind_drops_has_no_worst_case():
    dust = sp.load_model("deposition", v_d=0.0654, v_s=0.00113)
    stack = {"Q": 1, "h_s": 25, "B": 28, "scheme": "eimutis-konicek", "stability": "E-F"}
    assert sp.worst_case(**stack, model=dust).status == "none"


def test_a_long_formula_takes_little_memory(monkeypatch):
    monkeypatch.setenv("SYMPLUME_BACKEND", "numpy")
    random = np.random.default_rng(0)
    u, H, v_d = random.uniform((1, 20, 0.001), (15, 300, 0.05), (100_000, 3)).T
    dust = sp.load_model("deposition", v_d=v_d)
    tracemalloc.start()
    sp.peak(Q=1, u=u, H=H, model=dust, **RURAL_D)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert most < 100e6
