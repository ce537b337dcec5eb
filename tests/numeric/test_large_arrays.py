"""Blocks, threads and guides must give what the plain route gives."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import symplume as sp
from cases import CLASSES, EVERY_CURVE, RURAL_D, close
from symplume.numeric.fast.lookup import WORTH_A_TABLE

LAW = sp.PowerLaw(a=0.73, b=0.55, c=0.14, d=0.89)


@pytest.fixture
def threads():
    previous = sp.set_threads(None)
    yield sp.set_threads
    sp.set_threads(previous)


def uniform(count, **ranges):
    random = np.random.default_rng(0)
    return {name: random.uniform(*ends, count) for name, ends in ranges.items()}


def assert_same_in_bulk(function, arrays, **fixed):
    """A sample of the long arrays is too short for a guide."""
    step = len(next(iter(arrays.values()))) // 150
    whole = function(**arrays, **fixed)
    sample = function(**{name: array[::step] for name, array in arrays.items()}, **fixed)
    if isinstance(whole, np.ndarray):
        assert whole[::step] == close(sample, 2e-12)
        return
    assert (whole.status[::step] == sample.status).all()
    for name in whole.__slots__[:-1]:
        assert getattr(whole, name)[::step] == close(getattr(sample, name), 1e-11)


@pytest.mark.parametrize(("scheme", "stability"), [*EVERY_CURVE, (LAW, None)], ids=str)
def test_long_arrays_agree_with_short_ones(scheme, stability):
    curves, count = {"scheme": scheme, "stability": stability}, 2 * WORTH_A_TABLE
    points = uniform(count, x=(50, 3e4), y=(-300, 300), z=(0, 100), H=(0, 200))
    for names in ("x", "xy", "xyzH"):
        fixed = {"Q": 9, "u": 3} | ({} if "H" in names else {"H": 70})
        assert_same_in_bulk(sp.concentration, {n: points[n] for n in names}, **fixed, **curves)
    assert_same_in_bulk(sp.peak, uniform(count, H=(0, 600), u=(1, 9)), Q=9, **curves)
    stacks = uniform(count, h_s=(0, 300), B=(1, 500))
    assert_same_in_bulk(sp.worst_case, stacks, Q=9, m=0.8, u_range=(0.5, 9), **curves)


@pytest.mark.parametrize("scheme", ["ragland", "briggs-rural", "martin", "law"])
@pytest.mark.parametrize(
    ("function", "names"),
    [
        (sp.concentration, "x y z Q u H h_mix"),
        (sp.peak, "Q u H h_mix"),
        (sp.worst_case, "Q h_s B m"),
        (sp.isopleth, "limit Q u H"),
        (sp.required_height, "limit Q u"),
        (sp.allowed_emission, "limit u H"),
    ],
)
def test_any_argument_may_be_the_long_one(function, names, scheme):
    ranges = dict.fromkeys(("x", "h_mix"), (300, 900)) | {"m": (0.2, 1), "limit": (1e-6, 1e-4)}
    ranges = {name: ranges.get(name, (5, 50)) for name in names.split()}
    if scheme == "law":
        ranges |= dict.fromkeys("abcd", (0.5, 1))
    arrays = uniform(WORTH_A_TABLE, **ranges)

    def call(**given):
        law = {name: given.pop(name) for name in "abcd" if name in given}
        return function(**given, scheme=sp.PowerLaw(**law) if law else scheme, stability="F")

    for long in (*([name] for name in arrays), arrays.keys() - {"h_mix"}):
        chosen = {name: arrays[name] for name in long}
        fixed = {name: arrays[name][0] for name in arrays.keys() - chosen.keys() - {"h_mix"}}
        assert_same_in_bulk(call, chosen, **fixed)


@pytest.mark.parametrize(
    ("scheme", "stability"), [("briggs-rural", "D"), ("isc-rural", "B"), ("martin", "F")]
)
@pytest.mark.parametrize(
    "ranges", [{"z": (0, 90)}, {"decay": (0, 1e-3)}, {"h_mix": (100, 900)}, {"low": (50, 9000)}]
)
def test_two_long_arguments_agree_with_short_ones(scheme, stability, ranges):
    def call(low=None, **given):
        x_range = None if low is None else (low, 3 * low)
        return sp.peak(Q=9, u=3, x_range=x_range, scheme=scheme, stability=stability, **given)

    assert_same_in_bulk(call, uniform(4 * WORTH_A_TABLE, H=(20, 300), **ranges))


@pytest.mark.parametrize("count", [1, 3])
def test_many_blocks_with_mixed_classes_holes_and_upwind_points(threads, count):
    threads(count)
    cases = uniform(600_000, H=(5, 400), x=(-500, 9000))
    cases["stability"] = np.random.default_rng(1).choice([*CLASSES, "a", "f"], 600_000)
    cases["H"][::12_000] = np.nan
    assert_same_in_bulk(sp.concentration, cases, Q=1, u=2, scheme="briggs-rural")
    del cases["x"]
    assert_same_in_bulk(sp.peak, cases, Q=1, u=2, scheme="briggs-rural")


@pytest.mark.parametrize("change", [{"Q": 0}, {"H": 0}, {"Q": 1e-200}, {"H": 1e200}, {"u": np.nan}])
def test_extreme_scalars_beside_long_arrays(change):
    points = uniform(WORTH_A_TABLE, x=(1, 1e4), y=(-100, 100))
    assert_same_in_bulk(sp.concentration, points, **{"Q": 1, "u": 2, "H": 50} | change, **RURAL_D)


@pytest.mark.parametrize("backend", ["numpy", "numba"])  # "auto" may change over midway
def test_calls_from_several_threads_do_not_share_working_memory(monkeypatch, backend):
    pytest.importorskip(backend)
    monkeypatch.setenv("SYMPLUME_BACKEND", backend)

    def peaks(scale):
        return sp.peak(Q=1, u=1, H=np.linspace(10, 20, 200_000) * scale, **RURAL_D).chi_max

    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(peaks, range(1, 9)))
    assert np.array_equal(together, [*map(peaks, range(1, 9))])


def test_broadcast_inputs_are_never_expanded(threads):
    threads(4)
    side = np.linspace(20, 300, 3163)
    tracemalloc.start()
    found = sp.peak(Q=side[:, None], u=3, H=side, **RURAL_D)
    most = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert most - 33 * found.x_max.size < 100e6


def test_a_bad_thread_count_is_named(threads, monkeypatch):
    with pytest.raises(ValueError, match=r"^count must be"):
        threads(0)
    monkeypatch.setenv("SYMPLUME_THREADS", "many")
    with pytest.raises(ValueError, match=r"^SYMPLUME_THREADS must be"):
        sp.sigma(np.ones(300_000), **RURAL_D)
