"""The module that `derive` writes, against the package's own functions."""

import ast
from dataclasses import asdict

import numpy as np
import pytest

import symplume as sp
from cases import OWN_CURVES, SCHEMES, close, printed
from small_models import BOSANQUET, KINKED, NOT_REAL_FAR_OUT, loaded
from symplume.api.exports import standalone_module
from symplume.emit.code.loader import load_source

HEIGHTS = np.array([0.5, 20.5, np.nan, 98, 170, 900])
STACKS = {"h_s": HEIGHTS, "B": 90, "m": np.array([1, 0.6, 1, 1.2, 1 / 3, 1])}


def module_of(scheme, model="point", works=()):
    return load_source(standalone_module(works, scheme, model), "written")


@pytest.fixture(scope="module")
def rural():
    return module_of("briggs-rural")


def assert_agree(module, scheme, model, **options):
    calls = {
        "concentration": {"x": 9 * HEIGHTS[::-1] - 5, "y": 7, "u": 3, "H": HEIGHTS},
        "peak": {"u": 3, "H": HEIGHTS},
        "worst_case": STACKS,
    }
    for name, given in calls.items():
        given = {"Q": 9, **given, **options}
        ours = getattr(sp, name)(scheme=scheme, model=model, **given)
        theirs = getattr(module, name)(**given)
        if name == "concentration":
            assert theirs == close(ours)
            continue
        assert [*theirs.status] == [*ours.status]
        for field in asdict(theirs).keys() - {"status"}:
            assert getattr(theirs, field) == close(getattr(ours, field)), (name, field)


@pytest.mark.parametrize(
    "options",
    [{}, {"z": 20, "decay": 1e-3}, {"h_mix": 100, "z": [0, 30, 5, 98.9, 150, 40]}],
    ids=["plain", "raised", "lid"],
)
def test_it_gives_the_packages_answers(rural, options):
    stability = ["a", "C~B", "D", "B", "F", "E"]
    assert_agree(rural, "briggs-rural", "point", stability=stability, **options)


@pytest.mark.parametrize(
    ("scheme", "model"),
    [
        ("gb3840", "point"),
        ("briggs-urban", "deposition"),
        ("briggs-rural", "k-theory"),
        *(
            pytest.param(scheme, model, marks=pytest.mark.slow)
            for scheme in SCHEMES
            for model in ("point", "sector", "puff")
        ),
    ],
)
def test_on_other_curves_and_models(scheme, model):
    module = module_of(scheme, model)
    for z in (0, 12):
        neutral = "E3" if scheme == "bultynck-malet" else "D"
        assert_agree(module, scheme, model, stability=neutral, z=z)


def test_ranges_and_spreads(rural):
    given = {"Q": 9, "stability": "C", "x_range": ([0, 900, 5, 1, 1, 1], 2000)}
    for name, more in (
        ("peak", {"u": 3, "H": HEIGHTS}),
        ("worst_case", STACKS | {"u_range": (1, 4)}),
    ):
        ours = getattr(sp, name)(scheme="briggs-rural", **given, **more)
        *numbers, status = asdict(getattr(rural, name)(**given, **more)).items()
        assert [*status[1]] == [*ours.status]
        assert all(value == close(getattr(ours, field)) for field, value in numbers)
    for name in ("sigma", "sigma_slope"):
        ours = getattr(sp, name)(1500, scheme="briggs-rural", stability="D-E")
        assert getattr(rural, name)(1500, stability="D-E") == close(ours)


def test_scalars_give_scalars_and_arrays_broadcast(rural):
    top = rural.peak(Q=100, u=7, H=90, stability="D")
    assert (type(top.x_max), top.x_max, top.status) == (float, printed("1863.7"), "ok")
    assert rural.peak(Q=1, u=[[1], [2]], H=[9, 50, 90], stability="D").status.shape == (2, 3)
    assert rural.peak(Q=1, u=1, H=[], stability="D").x_max.shape == (0,)


@pytest.mark.parametrize(
    "wrong",
    [
        {"H": [5, -1]},
        {"Q": "much"},
        {"stability": None},
        {"stability": ["D", "Z"]},
        {"x_range": (9, 2)},
        {"x_range": 5},
        {"h_mix": 0},
        {"u": [1, 2, 3], "H": [1, 2]},
    ],
)
def test_it_refuses_in_the_packages_words(rural, wrong):
    given = {"Q": 1, "u": 3, "H": 50, "stability": "D"} | wrong
    with pytest.raises(ValueError, match=r".") as ours:
        sp.peak(scheme="briggs-rural", **given)
    with pytest.raises(ValueError, match=r".") as theirs:
        rural.peak(**given)
    assert str(theirs.value) == str(ours.value)


def test_a_quantity_is_converted_and_never_stripped(rural):
    units = pytest.importorskip("pint").get_application_registry()
    top = rural.peak(Q=100, u=7, H=0.09 * units.km, stability="D")
    assert top.x_max == printed("1863.7")
    with pytest.raises(ValueError, match=r"^H "):
        rural.peak(Q=100, u=7, H=9 * units.s, stability="D")


def test_a_model_without_sigma_is_short_and_starts_with_its_formulas():
    model = loaded(BOSANQUET)
    source = standalone_module([sp.derive(model)], None, model)
    tree = ast.parse(source)
    names = [node.name for node in tree.body if isinstance(node, ast.FunctionDef)]
    assert names[:3] == ["chi", "x_max", "chi_max"]
    assert source.count("\n") < 550
    assert "scipy" not in source
    module = load_source(source, "written")
    assert module.x_max(H=[50, 1]) == close([500, 10])
    assert round(module.x_max(H=50, p=0.1)) == 250  # a number, not an array
    assert module.peak(Q=100, u=5, H=50, p=0.1).x_max == close(250)
    with pytest.raises(ValueError, match="has no z"):
        module.peak(Q=100, u=5, H=50, z=20)
    with pytest.raises(TypeError, match="'r'"):
        module.peak(Q=100, u=5, H=50, r=1)


def test_curves_that_the_model_does_not_use_change_nothing():
    top = module_of("martin", loaded(BOSANQUET)).peak(Q=100, u=5, H=1, stability="D")
    assert (top.x_max, top.status) == (close(10), "ok")
    ours = sp.peak(Q=100, u=5, H=1, model=loaded(BOSANQUET), scheme="martin", stability="D")
    assert (ours.x_max, ours.status) == (close(10), "ok")
    assert ours.sigma_y == close(top.sigma_y) == sp.sigma(10, scheme="martin", stability="D")[0]


def test_names_that_python_or_the_search_use_are_safe():
    names = {"lambda": 1, "np": 2, "m": 3, "decay": 4, "t1": 5, "µ": 6}
    values = "\n".join(f'"{name}" = {value}' for name, value in names.items())
    model = loaded(f'chi = "Q*exp(-H*({"+".join(names)})/x)/(u*x^2)"\n[parameters]\n{values}')
    module = module_of(None, model)
    assert module.peak(Q=1, u=1, H=2).x_max == close(21)
    assert module.peak(Q=1, u=1, H=2, **{"lambda": 2, "m": 5}).x_max == close(24)


def test_the_worst_wind_follows_a_kink_that_moves_with_it():
    worst = module_of(None, loaded(KINKED)).worst_case(Q=1, h_s=50, B=100)
    assert (worst.u_worst, worst.x_worst) == close((4, 400), 1e-8)


def test_a_narrow_step_in_a_curve_is_not_passed_over():
    module = module_of(sp.load_scheme(OWN_CURVES / "step.toml"))
    assert module.peak(Q=1, u=1, H=41).x_max == printed("1004.5")


def test_no_answer_comes_from_a_range_where_chi_is_no_number():
    module = module_of(None, loaded(NOT_REAL_FAR_OUT))
    with pytest.raises(ValueError, match=r"cannot be computed at x = 3\.\d+e\+06 m"):
        module.peak(Q=1, u=3, H=50)
    with pytest.raises(ValueError, match=r"cannot be computed at x = 4e\+06 m"):
        module.concentration(4e6, Q=1, u=3, H=50)
    assert module.peak(Q=1, u=3, H=50, x_range=(1, 1e5)).status == "ok"
