"""Files as users keep them. Neither the files nor the numbers here may change."""

import math

import pytest

import symplume as sp
from cases import DATA, RURAL_D, close

FORMATS = DATA / "formats"


def test_curves_of_format_1():
    own = sp.load_scheme(FORMATS / "curves-1.toml")
    across, up = sp.sigma([2000, 500, 2000, 2000], scheme=own, stability=["D", "E", "E", "D-E"])
    assert across == close([70 * 2**0.9, 50 * 0.5**0.9, 50 * 2**0.9, 60 * 2**0.9])
    assert up == close([60, 17.5 / 1.75**0.5, 22.1 * 2**0.4, 30 + 11.05 * 2**0.4])


def test_curves_of_format_2():
    own = sp.load_scheme(FORMATS / "curves-2.toml")
    across, up = sp.sigma([5000, 1000, 5000], scheme=own, stability=["III/1", "B-C", "B~C"], u=5)
    assert across == close([250, 160 / (1 + 0.2**0.5), 400])
    assert up == close([200 * math.erf(1) + 50 / math.e, 0.1 * 1000**0.9, 93.6])


def test_a_model_of_format_1():
    own = sp.load_model(FORMATS / "model-1.toml")
    assert (own.name, own.Q_unit, own.chi_unit) == ("road", "g/(m s)", "g/m³")
    top = sp.peak(Q=3, u=2, H=20, model=own, **RURAL_D)
    assert [top.sigma_z, top.chi_max] == close([20, 4.5 / (40 * math.sqrt(2 * math.pi * math.e))])


@pytest.mark.parametrize("name", ["curves-1", "curves-2", "model-1"])
def test_their_claims_are_proved(cli, name):
    run = cli("check --json", FORMATS / f"{name}.toml")
    assert {one["verdict"] for one in run.json} == {"proved equal"}


def test_each_kind_of_file_is_refused_as_the_other():
    with pytest.raises(ValueError, match="holds a model, not σ curves"):
        sp.load_scheme(FORMATS / "model-1.toml")
    with pytest.raises(ValueError, match="holds σ curves, not a model"):
        sp.load_model(FORMATS / "curves-1.toml")
