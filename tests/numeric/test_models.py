"""The built-in models, a raised receptor and decay."""

import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import quad

import symplume as sp
from cases import RURAL_D, close, printed

STACK = {"Q": 100, "u": 7, "H": 90} | RURAL_D
DUST = sp.load_model("deposition", v_d=0.05, v_s=0.03)
VARIANTS = [
    ({"z": 30}, "1121.5039", "233.08054"),
    ({"decay": 1e-3}, "1674.7028", "131.61895"),
    ({"model": "line"}, "3945.2990", "76816.103"),
    ({"model": "sector"}, "1797.4269", "79.476724"),
    ({"model": "puff"}, "1326.7641", "4.1026947"),
    ({"model": DUST}, "1716.4841", "180.18442"),
]
OPTIONS = [options for options, *_ in VARIANTS] + [{"h_mix": 150, "z": 5}]


@pytest.mark.parametrize(("options", "x_max", "chi_max"), VARIANTS, ids=str)
def test_peaks_are_those_of_40_digit_roots(options, x_max, chi_max):
    found = sp.peak(**STACK, **options)
    assert (found.x_max, found.chi_max * 1e6) == (printed(x_max), printed(chi_max))


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_the_inverse_questions_undo_the_forward_ones(options):
    top, given = sp.peak(**STACK, **options).chi_max, RURAL_D | options
    assert sp.required_height(Q=100, u=7, limit=top, **given) == close(90)
    assert sp.allowed_emission(H=90, u=7, limit=top, **given) == close(100)
    ends = sp.isopleth(limit=top / 2, **STACK, **options)
    assert sp.concentration([ends.x_start, ends.x_end], **STACK, **options) == close([top / 2] * 2)
    x = np.sqrt(ends.x_start * ends.x_end)
    y = sp.half_width(x, limit=top / 2, **STACK, **options)
    if options.get("model") in ("line", "sector"):
        assert y == np.inf
    else:
        assert sp.concentration(x, y, **STACK, **options) == close(top / 2, 1e-9)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
def test_no_wind_is_worse_than_the_worst(options):
    given, u = {"Q": 100} | RURAL_D | options, np.geomspace(0.3, 20, 2001)
    worst = sp.worst_case(h_s=60, B=200, u_range=(0.3, 20), **given)
    highest = np.nanmax(sp.peak(u=u, H=60 + 200 / u, **given).chi_max)
    assert highest * (1 - 1e-12) <= worst.chi_worst < highest * 1.003


def test_a_line_is_the_point_source_summed_across_the_wind():
    total, _ = quad(lambda y: sp.concentration(900, y, 20, **STACK), -900, 900, epsabs=0)
    assert sp.concentration(900, 0, 20, **STACK, model="line") == close(total, 1e-9)


powers = st.floats(-12, 6).map(lambda power: 10**power)


@given(x=powers, z=powers, u=powers, H=powers, v_d=powers, v_s=powers)
def test_deposition_never_overflows(x, z, u, H, v_d, v_s):
    model = sp.load_model("deposition", v_d=v_d, v_s=v_s)
    assert 0 <= sp.concentration(x, 0, z, Q=1, u=u, H=H, model=model, **RURAL_D) < np.inf


def test_parameters_broadcast_and_travel():
    model = pickle.loads(pickle.dumps(sp.load_model("deposition", v_d=[0, 0.05], v_s=[0, 0.03])))
    both = [sp.peak(**STACK).chi_max, sp.peak(**STACK, model=DUST).chi_max]
    assert sp.peak(**STACK, model=model).chi_max == close(both)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: sp.peak(**STACK, model="pfuf"), "did you mean puff"),
        (lambda: sp.peak(**STACK, model=DUST, h_mix=300), "^h_mix: .* has no lid"),
        (lambda: sp.peak(**STACK, decay=-1), "^decay"),
        (lambda: sp.load_model("deposition", v_d=-1), "^v_d"),
        (lambda: sp.load_model("line", v_d=1), "^v_d is not a parameter"),
    ],
)
def test_refusals_name_the_argument(call, message):
    with pytest.raises(ValueError, match=message):
        call()


def test_flags_carry_the_units_of_the_model(cli):
    plume = "peak --u 7 --H 90 --scheme briggs-rural --stability D --json"
    dust = cli(f"{plume} --Q 100 --model deposition --set v_d=5cm/s --set v_s=0.03")
    assert dust.json["chi_max"] * 1e6 == printed("180.18442")
    assert cli(f"{plume} --Q 0.1kg --model puff").json["chi_max"] * 1e6 == printed("4.1026947")
    assert cli(f"{plume} --Q 100 --decay 3.6/h").json["x_max"] == printed("1674.7028")
    for flags, named in [
        ("100g/s --model puff", "--Q"),
        ("1 --set w=1", "'w'"),
        ("1 --set w", "="),
    ]:
        refused = cli(f"{plume} --Q {flags}")
        assert refused.status == 2
        assert named in refused.err


@pytest.mark.parametrize(
    "given",
    [
        {"B": 300, "h_mix": 120, "x_range": (10, 1e4), "scheme": "isc-rural", "stability": "F"},
        {"B": 100, "h_mix": 110, "x_range": (100, 5e4), "scheme": "briggs-urban", "stability": "E"},
    ],
)
def test_the_wind_that_carries_the_plume_to_the_receptor_is_found(given):
    worst = sp.worst_case(Q=100, h_s=10, z=100, u_range=(1, 20), **given)
    H, rest = np.linspace(90, 109, 191), {name: given[name] for name in given if name != "B"}
    assert (
        worst.chi_worst >= sp.peak(Q=100, u=given["B"] / (H - 10), H=H, z=100, **rest).chi_max.max()
    )


def test_a_plume_that_meets_the_receptor_where_it_has_no_depth_has_no_worst_case():
    stack = {"Q": 100, "h_s": 10, "B": 100, "z": 40, "u_range": (1, 10)}
    assert sp.worst_case(**stack, scheme="martin", stability="F").status == "none"


def test_the_isopleth_of_the_peak_is_its_place():
    top = sp.peak(**STACK | {"H": 50})
    ends = sp.isopleth(limit=top.chi_max, **STACK | {"H": 50})
    assert (ends.x_start, ends.x_end) == close((top.x_max, top.x_max), 1e-6)
