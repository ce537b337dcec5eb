import pickle
import runpy

import numpy as np
import pytest
import sympy
from scipy.optimize import minimize_scalar

import symplume as sp
from cases import POWER, RURAL_D, close
from symplume.model.files.model_file import read_model
from symplume.verify import physics, pipeline

ACROSS = "Q/(2*pi*u*sigma_y*sigma_z)*exp(-y^2/(2*sigma_y^2))"
DIRECT, IMAGE = (f"exp(-(z {sign} H)^2/(2*sigma_z^2))" for sign in "-+")
POINT = f"{ACROSS}*({DIRECT} + {IMAGE})"


def model(chi, more="", **parameters):
    values = "".join(f"{name} = {value}\n" for name, value in parameters.items())
    return f'chi = "{chi}"\n{more}\n[parameters]\n{values}'


def tilted(x, u, H, w):
    across, up = sp.sigma(x, **RURAL_D)
    return np.exp(-((H - w * x / u) ** 2) / (2 * up**2)) / (2 * np.pi * u * across * up)


def test_a_file_and_an_expression_give_the_formulas_peak(folder):
    x, y, z, sy, sz, Q, u, H, w = sympy.symbols("x y z sigma_y sigma_z Q u H w")
    exponent = y**2 / sy**2 + (z - H + w * x / u) ** 2 / sz**2
    written = Q / (2 * sympy.pi * u * sy * sz) * sympy.exp(-exponent / 2)
    speeds = [0.0, 0.02, 0.3]
    best = [
        minimize_scalar(lambda t, w=w: -np.log(tilted(np.exp(t), 2, 50, w)), (5, 6)) for w in speeds
    ]
    for origin in ("tilted.toml", written):
        own = pickle.loads(pickle.dumps(sp.load_model(origin, w=speeds)))
        top = sp.peak(Q=1, u=2, H=50, model=own, **RURAL_D)
        assert top.chi_max == close([np.exp(-one.fun) for one in best])
        assert top.x_max == close([np.exp(one.x) for one in best], 1e-6)


def test_the_point_source_typed_in_gives_the_built_ins_numbers(toml):
    def numbers(plume):
        given = {"z": [0, 30], "decay": 1e-4, "h_mix": 400, "model": plume, **RURAL_D}
        return [
            sp.concentration(900, 20, Q=3, u=2, H=50, **given),
            sp.peak(Q=3, u=2, H=50, **given).x_max,
            sp.worst_case(Q=3, h_s=50, B=90, **given).u_worst,
            sp.allowed_emission(limit=1e-4, u=2, H=50, **given),
        ]

    np.testing.assert_allclose(numbers(sp.load_model(toml(model(POINT)))), numbers("point"), 1e-9)


def test_a_narrow_hump_of_the_formulas_own_is_found(toml):
    own = sp.load_model(toml(model(f"{POINT}*(1 + 30*exp(-((x - c)/5)^2))", c=1)), c=[3000, 4567])
    top = sp.peak(Q=1, u=3, H=46, model=own, **RURAL_D)
    assert top.x_max == close([3000, 4567], 1e-5)
    beneath = sp.concentration([3000, 4567], 0, 0, Q=1, u=3, H=46, **RURAL_D)
    assert top.chi_max == close(31 * beneath, 1e-5)


def test_parameters_may_have_the_names_of_arguments_and_coefficients(toml):
    curves = sp.load_scheme(toml(POWER))
    own = sp.load_model(
        toml(model(f"a*k_a*m*B*decay*e*{POINT}", a=2, k_a=3, m=5, B=7, decay=11, e=13))
    )
    stack = {"Q": 1, "h_s": 50, "B": 90, "m": 0.9, "decay": 1e-5, "scheme": curves}
    assert sp.worst_case(**stack, model=own).chi_worst == close(
        30030 * sp.worst_case(**stack).chi_worst
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (model(f"{POINT}*(1 - x/5000)"), "chi is negative at x = 5000 m"),
        (model(f"{POINT}*sqrt(3000 - x)"), "chi is not a real number at x = 3000 m"),
        (model(f"{POINT}/(x - 1234)^2"), "chi is unbounded at x = 1234 m"),
        (model(f"Q*{POINT}"), "proportional to Q"),
        (model(f"{POINT}*k"), "chi: at position .*unknown name 'k'"),
        (model(f"{POINT}/k", k=0), "with its parameters put in"),
        (model(f"{POINT}*k", k='"2"'), "k must be a number"),
        (model(POINT, H=3), "H is a variable of every model"),
        (model(POINT, 'Q_unit = "kg/h"'), "Q_unit must be one of"),
        (model(POINT, "format = 3"), "reads formats 1 and 2"),
        (model("__import__('os')"), "cannot be part of a formula"),
    ],
)
def test_a_faulty_model_says_where(toml, text, message):
    with pytest.raises(ValueError, match=f"(?s)^own.toml: .*{message}"):
        sp.load_model(toml(text))


def test_a_parameter_that_spoils_a_model_is_named(toml):
    path = toml(model(f"{ACROSS}*({DIRECT} + r*{IMAGE})", r=0.5))
    with pytest.raises(ValueError, match="with r = -2: chi is negative"):
        sp.load_model(path, r=-2)
    with pytest.raises(ValueError, match="s is not a parameter of the model own, which has r"):
        sp.load_model(path, s=1)


@pytest.mark.parametrize(
    ("text", "dimensions", "mass"),
    [
        (model(POINT), "agree", "conserved"),
        (model(f"{POINT}*exp(-k*x/u)", k=1e-4), "agree, if k is in 1/s", "not conserved"),
        (model(f"{POINT}*exp(-x/9000)"), "do not agree", "not conserved"),
        (model(f"{POINT}*u"), "do not agree", "not conserved"),
        (model(f"{POINT}*T", 'chi_unit = "g s/m3"', T=9), "agree, if T is in s", "undecided"),
    ],
)
def test_dimensions_and_mass_are_reported(toml, text, dimensions, mass):
    own = read_model(toml(text))
    assert physics.dimensions(own).startswith(dimensions)
    assert physics.mass(own).startswith(mass)


@pytest.mark.slow
def test_derive_writes_a_verified_module_that_stands_alone(cli, python, folder, typeset):
    run = cli("derive tilted.toml --scheme site.toml --set w=0.05 --out d")
    assert run.status == 0, run.out
    assert "the rest has passed below the ground" in run.out
    calls = "[peak(Q=1, u=2, H=50, z=5, **more).x_max for more in ({}, {'w': 0.1})]"
    alone = python(
        "-c", f"import sys; from d.site_tilted_model import peak; print(*{calls}, *sys.modules)"
    ).out.split()
    own = {
        "model": sp.load_model("tilted.toml", w=[0.05, 0.1]),
        "scheme": sp.load_scheme("site.toml"),
    }
    assert [*map(float, alone[:2])] == close(sp.peak(Q=1, u=2, H=50, z=5, **own).x_max)
    assert {"symplume", "symplume_generated", "sympy"}.isdisjoint(alone)
    typeset(folder / "d/site_tilted.tex")


@pytest.mark.slow
def test_a_model_gets_its_closed_forms_for_power_laws(cli, toml):
    path = toml(model(f"{ACROSS}*({DIRECT} + r*{IMAGE})", r=0.5))
    run = cli(f"derive {path} --scheme power-law:0.2,0.8,0.3,0.9 --out d")
    assert run.status == 0, run.out
    module = runpy.run_path("d/power_law_own_model.py")
    law = sp.PowerLaw(a=0.2, b=0.8, c=0.3, d=0.9)
    top = sp.peak(Q=1, u=2, H=50, scheme=law)
    closed = module["peak_for_power_laws"](1, 2, 50, 0.2, 0.8, 0.3, 0.9, 0.5)
    assert closed == close((top.x_max, 0.75 * top.chi_max))


@pytest.mark.slow
def test_a_module_that_is_wrong_is_not_written(cli, folder, monkeypatch):
    whole = pipeline.standalone_module

    def spoilt(*arguments):
        return whole(*arguments).replace("_FLAT = 1e-14", "_FLAT = 0.1")

    monkeypatch.setattr(pipeline, "standalone_module", spoilt)
    run = cli("derive tilted.toml --scheme site.toml --out d --time-limit 0")
    assert run.status == 1
    assert "FAILED tilted module" in run.out
    assert not [*folder.glob("d/*.py")]


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("derive tilted.toml --scheme martin --model line --out d", "--model is for curves"),
        ("derive site.toml --scheme martin --out d", "--scheme is for a model"),
        ("derive tilted.toml --scheme martin --set v=1 --out d", "'v' is no parameter"),
        ("derive tilted.toml --scheme martin --out site.toml", "must be a folder"),
        ("peak --model tilted.toml --scheme site.toml --Q 1 --u 2 --H 9 --h-mix 99", "has no lid"),
    ],
)
def test_flags_that_do_not_fit_are_refused(cli, line, message):
    run = cli(line)
    assert run.status == 2
    assert message in run.err


def test_a_model_has_pages(cli):
    page = " ".join(cli("show tilted.toml --scheme site.toml").out.split())
    assert "At a peak, this slope is zero" in page
    assert "Mass is not conserved" in page
    assert "Dispersion curves: site" in page
    assert "has passed below the ground" in cli("latex tilted.toml --fragment").out


def test_claims_about_a_model_are_judged(cli, toml):
    claims = """[claims]
        sigma_z_max = "H*sqrt(n_z/(n_y + n_z + k*x_max/u))"
        H_worst = "2*h_s"
        """
    path = toml(model(f"{POINT}*exp(-k*x/u)", claims, k=1e-4))
    run = cli(f"check {path} --scheme site.toml --json")
    assert [run.status, *(one["verdict"] for one in run.json)] == [1, "proved equal", "wrong"]
    assert "On the curves of site" in run.err


@pytest.mark.parametrize("name", ["x_max", pytest.param("chi_max", marks=pytest.mark.slow)])
def test_a_wrong_claim_about_a_model_is_given_the_closed_form(cli, toml, folder, name):
    (folder / "law.toml").write_text(POWER)

    def judged(claim):
        text = model(f"{ACROSS}*({DIRECT} + r*{IMAGE})", f'claims.{name} = "{claim}"', r=0.5)
        return cli("check --scheme law.toml --json", toml(text)).json[0]

    assert judged(judged("H")["right_formula"])["verdict"] in ("proved equal", "equal numerically")


def test_a_model_whose_slope_is_constant_peaks_at_the_start(toml):
    law = sp.load_scheme(toml(POWER))
    mixed = sp.load_model(toml(model("Q/(500*u*sigma_y)*exp(-y^2/(2*sigma_y^2))")))
    top = sp.peak(Q=1, u=2, H=50, model=mixed, scheme=law, x_range=(1000, 5000))
    assert [top.x_max, top.chi_max, top.status] == [1000, close(1 / 70_000), "boundary"]
