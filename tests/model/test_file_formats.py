"""Files as users keep them. Neither the files nor the numbers here may change."""

import math

import pytest

import symplume as sp
from cases import DATA, RURAL_D, close
from symplume.model.files.claims import StatedClaim, read_claims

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


def test_a_model_of_format_2():
    own = sp.load_model(FORMATS / "model-2.toml")
    top = sp.peak(Q=100, u=5, H=50, model=own)
    assert [top.x_max, top.chi_max] == close([1806.752059, 0.1399271393], 1e-9)
    model = own.model
    assert [*model.names] == ["p", "n", "K", "r", "β", "a"]
    assert model.describe(model.names["K"]) == ("K", "m²/s", "vertical diffusivity at 10 m")
    assert model.describe(model.names["β"]) == ("β", None, "diffusivity at 1 m")
    assert model.folded.has(model.names["a"])
    assert not model.chi.has(*model.where)
    assert [*model.equation.terms] == ["wind", "K_z"]
    assert read_claims(FORMATS / "model-2.toml")["chi_max"] == StatedClaim(
        "0.35*Q/(u*H)", 0.25, {"H": (20, 100)}
    )


def test_claims_alone(cli):
    assert [*read_claims(FORMATS / "claims-2.toml")] == ["sigma_z_max", "chi_max"]
    assert cli("check --scheme briggs-rural --stability C", FORMATS / "claims-2.toml").status == 0
    for load in (sp.load_model, sp.load_scheme):
        with pytest.raises(ValueError, match="holds claims alone"):
            load(FORMATS / "claims-2.toml")


def test_names_that_became_functions_keep_their_meaning(toml):
    curves = (
        'format = 1\nx_unit = "m"\nvalid = [1, 900]\nsigma_y = "gamma*x"\nsigma_z = "max*x^abs"'
    )
    own = sp.load_scheme(toml(f"{curves}\n[coefficients]\ngamma = 0.2\nmax = 3\nabs = 0.5"))
    assert sp.sigma(100, scheme=own) == close((20, 30))
    model = 'format = 1\nchi = "gamma*Q*min/u"\n[parameters]\ngamma = 4\n[where]\nmin = "1/x^2"'
    assert sp.concentration(10, Q=1, u=2, H=5, model=sp.load_model(toml(model))) == close(0.02)


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ('[parameters]\nK = { unit = "m" }', "K: value is missing"),
        ('[parameters]\nK = { value = 1, units = "m" }', "did you mean 'unit'"),
        ('[parameters]\nK = { value = 1, unit = "km²/h" }', "values are not converted"),
        ('[parameters]\ngamma = 1\n[where]\ng = "gamma(x)"', "rename your gamma"),
        ('[equation]\nK_z = "1"', "equation: wind is missing"),
        ('[equation]\nwind = "u"\nKz = "1"', "did you mean 'K_z'"),
        ('[equation]\nwind = "u"\nK_z = "K"', "equation: K_z: .* unknown name 'K'"),
        ('[equation]\nwind = "u"\nK_z = "Q"', "K_z must not depend on Q"),
        ("[claims]\nx_max = { within = 0.1 }", "x_max: formula is missing"),
        ('[claims]\nx_max = { formula = "H", within = 0 }', "within must be a positive share"),
        ('[claims]\nx_max = { formula = "H", H = [300, 20] }', "from a smaller number"),
        ('[claims]\nx_max = { formula = "H", H = [0, 20] }', "H must be positive"),
        ('[claims]\nx_max = { formula = "H", tolerance = 0.1 }', "tolerance must be a range"),
    ],
)
def test_a_fault_in_the_tables_of_format_2_is_named(toml, table, message):
    with pytest.raises(ValueError, match=message):
        sp.load_model(toml(f'chi = "Q/(u*x^2)"\n{table}'))
