import pickle
import runpy

import numpy as np
import pytest
import sympy

import symplume as sp
from cases import HEAD, POWER, close
from symplume.model.symbols import m

# Format 1, as users keep it: these must load, unchanged, in every release.
BUILT_IN = {
    ("briggs-rural", "C", "D", "C-D"): """
        format = 1
        name = "Briggs"
        title = "Rural curves"
        source = "Briggs (1973)"
        x_unit = "m"
        valid = [100, 10000]
        sigma_y = "lambda*x/sqrt(1 + E*x)"
        sigma_z = "gamma*x*(1 + I*x)**-0.5"
        coefficients = { E = 0.0001 }
        class.C = { lambda = 0.11, gamma = 0.08, I = 0.0002 }
        class.d = { lambda = 0.08, gamma = 0.06, I = 0.0015 }
        """,
    ("martin", "E"): """
        x_unit = "km"
        valid = [0.1, 100]
        sigma_y = "50.5*x^0.894"
        sigma_z = "c*x^d + f"
        [class.E]
        sigma_z = [
            { up_to = 1, c = 22.8, d = 0.678, f = -1.3 },
            { formula = "55.4*x^0.305 - 34" },
        ]
        """,
}


@pytest.mark.parametrize("which", BUILT_IN, ids=lambda which: which[0])
def test_a_built_in_scheme_typed_in_gives_the_built_ins_numbers(toml, which):
    name, *classes = which
    own = pickle.loads(pickle.dumps(sp.load_scheme(toml(BUILT_IN[which], "utf-16"))))
    H = np.geomspace(5, 800, 10_000)[:, None]

    def numbers(scheme):
        curves = {"scheme": scheme, "stability": classes}
        top, worst = sp.peak(Q=1, u=2, H=H, **curves), sp.worst_case(Q=1, h_s=H, B=90, **curves)
        chi = sp.concentration(100 * H, 20, 5, Q=1, u=2, H=40, h_mix=500, **curves)
        return top.x_max, top.chi_max, worst.u_worst, chi, top.status == "ok"

    np.testing.assert_allclose(numbers(own), numbers(name), rtol=1e-11)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (
            POWER.replace("a*x^b", "a*x^b - 10"),
            "class D: sigma_z is zero or negative from x = 0.1 km",
        ),
        (POWER.replace("a*x^b", "a*x/(1 + x^2)"), "sigma_z is shrinking from x = 1 km"),
        (POWER.replace("a*x^b", "a*sqrt(x - 1)"), "sigma_z is not a real number"),
        (POWER.replace("a*x^b", "a*x^bb"), "sigma_z: at position 5"),
        (POWER.replace("a*x^b", "x*a^a^a^a"), "sigma_z, with its coefficients put in"),
        (POWER.replace("x_unit", "x_units"), "did you mean 'x_unit'"),
        (POWER.replace("30", '"30"'), "a must be a number"),
        (POWER.replace("30", "nan"), "a: a number must be finite"),
        (POWER.replace("[0.1, 20]", "[20, 0.1]"), "valid must run"),
        (POWER.replace("class.D", "class.nan"), "cannot name a class"),
        ("format = 3\n" + POWER, "reads formats 1 and 2"),
        ("sigma_y = ", "not valid TOML"),
        pytest.param("#" * 100_001, "larger than the limit", id="long"),
    ],
)
def test_a_faulty_file_says_where(toml, text, message):
    with pytest.raises(ValueError, match=f"(?s)^own.toml: .*{message}"):
        sp.load_scheme(toml(text))


def test_derive_writes_a_module_that_stands_alone(cli, toml, python, folder, typeset):
    title = r'name = "../my site"' "\n" r'title = "\"\"\"; raise SystemExit # \\input{absent} 5% $"'
    run = cli("derive", toml(f"{title}\n{POWER}"), "--out", "d")
    assert run.status == 0
    assert "Closed forms: x_max, chi_max, u_worst" in run.out
    assert "D: proved from" in (folder / "d/my_site_verification.txt").read_text()
    call = "peak(Q=1, u=2, H=[50] * 200_000, stability='D').x_max[0]"
    alone = python(
        "-c", f"import sys; from d.my_site_curves import peak; print({call}, *sys.modules)"
    )
    x_max, *loaded = alone.out.split()
    assert float(x_max) == close(1000 * (50 / 30 * (0.8 / 1.7) ** 0.5) ** (1 / 0.8))
    assert {"symplume", "symplume_generated", "sympy"}.isdisjoint(loaded)
    typeset(folder / "d/my_site.tex")


@pytest.mark.parametrize(
    "sigma_z",
    [
        '"40"',
        '[{up_to = 1, formula = "40*x"}, {up_to = 3, formula = "35*x^0.6"}, {formula = "70"}]',
        '[{up_to = 1, formula = "40*x"}, {formula = "40*x^n", n = 0}]',
        '"300*tanh(x/5)"',
        '"sqrt(4 + 2500*x^2)"',
    ],
)
@pytest.mark.slow
def test_curves_that_level_off_are_derived_and_proved(cli, toml, sigma_z):
    run = cli("derive --out d", toml(f'{HEAD}sigma_y = "70*x"\nsigma_z = {sigma_z}'))
    assert run.status == 0, run.out
    assert "proved from" in run.out


@pytest.mark.slow
def test_a_mix_of_level_classes_is_derived(cli, toml):
    curves = """
        sigma_y = "70*x"
        sigma_z = "c*x"
        class.D.sigma_z = [{up_to = 2, c = 3}, {formula = "6"}]
        class.E.sigma_z = [{up_to = 1, c = 2}, {formula = "c", c = 2}]
        """
    assert cli("derive --out d", toml(HEAD + curves)).status == 0


def test_a_level_sigma_y_has_no_worst_wind_for_a_rise_of_b_over_u(toml):
    work = sp.derive(scheme=toml(POWER.replace("0.9", "0")))
    assert work.conditions["x_max"].subs(work.values)
    assert not work.conditions["u_worst"].subs(work.values).subs(m, 1)


def test_out_of_time_the_numeric_route_is_used(cli):
    run = cli("derive site.toml --out d --time-limit 0")
    assert run.status == 0
    assert "in the time allowed" in run.out
    assert "no proof was found" in run.out
    alone = runpy.run_path("d/site_curves.py")["worst_case"](Q=1, h_s=50, B=100)
    ours = cli("worst --scheme site.toml --Q 1 --h-s 50 --B 100 --json").json
    assert alone.u_worst == close(ours["u_worst"])


def test_sympy_in_and_out():
    x, k, H = sympy.symbols("x k H")
    own = sp.scheme_from_sympy(0.1 * x, k * x, valid=(10, 1e4), classes={"D": {k: 0.05}})
    assert sp.formula("x_max", scheme=own) == 10 * sympy.sqrt(2) * H
    broken = sympy.Piecewise((x / 10, x <= 100), (sympy.sqrt(x), True))
    own = sp.scheme_from_sympy(x / 5, broken, valid=(10, 1e4))
    assert sp.sigma([50, 400], scheme=own)[1] == close([5, 20])
    assert sp.formula("dsigma_z_dx", scheme=own).subs(x, 400) == sympy.Rational(1, 40)
    with pytest.raises(ValueError, match="sigma_y: must be a SymPy expression"):
        sp.scheme_from_sympy("x", x, valid=(1, 2))


@pytest.mark.parametrize("scheme", ["briggs-rural", "isc-rural", "davidson"])
def test_formulas_give_the_functions_numbers(scheme):
    curves = {"scheme": scheme, "stability": "C-D"}
    top = sp.peak(Q=1, u=2, H=70, **curves)
    point = {"x": top.x_max, "y": 0, "z": 0, "Q": 1, "u": 2, "H": 70}
    assert float(sp.formula("chi", **curves).subs(point)) == close(top.chi_max)
    assert float(sp.formula("peak_condition", **curves).rhs.subs(point)) == close(70**2)
    with pytest.raises(ValueError, match="no closed form"):
        sp.formula("x_max", **curves)


def measurements(folder, x, sigma_y, sigma_z):
    rows = "".join(f"{a};{b};{c};d\n" for a, b, c in zip(x, sigma_y, sigma_z, strict=True))
    (folder / "m.csv").write_text(
        "Distance (km);σy;σz;Stability\n" + rows.replace(".", ","), "utf-8"
    )


def test_a_fit_has_the_standard_errors_of_least_squares(cli, folder):
    x = np.geomspace(0.1, 10, 12)
    noisy = 70 * x**0.9 * np.exp(np.random.default_rng(0).normal(0, 0.05, 12))
    measurements(folder, x, noisy, 30 * x**0.7)
    across, up = cli("fit m.csv --form power --json").json
    (slope, _), covariance = np.polyfit(np.log(x), np.log(noisy), 1, cov=True)
    assert across["coefficients"]["b_y"] == close(slope)
    assert across["standard_errors"]["b_y"] == close(covariance[0, 0] ** 0.5)
    assert up["coefficients"] == close({"a_z": 30, "b_z": 0.7})
    assert sp.sigma(2000, scheme=sp.load_scheme("m.toml"))[1] == close(30 * 2**0.7)


def test_a_fit_that_turns_round_is_warned_of_and_still_loads(cli, folder):
    x = np.geomspace(0.1, 50, 9)
    measurements(folder, x, 70 * x, 30 * np.exp(0.6 * np.log(x) - 0.1 * np.log(x) ** 2))
    assert "turns round at 2.009e+04 m" in cli("fit m.csv --out turned.toml").err
    assert sp.peak(Q=1, u=1, H=30, scheme=sp.load_scheme("turned.toml")).status == "ok"


def test_a_fit_names_a_bad_cell_and_keeps_an_existing_file(cli, folder):
    measurements(folder, [1, 2, 3], [5, -6, 7], [1, 2, 3])
    assert "m.csv, row 3, column 'σy'" in cli("fit m.csv").err
    (folder / "measurements.toml").write_text("mine")
    assert "left as it is" in cli("fit measurements.csv").err
    assert (folder / "measurements.toml").read_text() == "mine"


@pytest.mark.parametrize("classes", [("E1", "E2"), ("III/1", "b~c"), ("稳定", 'a"]')])
def test_a_fit_takes_any_class_names(cli, folder, classes):
    cells = ['"' + name.replace('"', '""') + '"' for name in classes]
    rows = [f"{x},{k * x},{x / 20},{name}" for k, name in enumerate(cells, 1) for x in (200, 900)]
    (folder / "m.csv").write_text("\n".join(["x,sigma_y,sigma_z,class", *rows]), "utf-8")
    assert cli("fit m.csv --form power").status == 0
    spreads = sp.sigma(500, scheme=sp.load_scheme("m.toml"), stability=classes)
    assert spreads[0] == close([500, 1000])


def test_a_fit_takes_an_empty_class_column_but_not_a_gap_in_one(cli, folder):
    table = "x,sigma_y,sigma_z,class\n200,20,10,\n900,90,45,"
    (folder / "m.csv").write_text(table)
    assert cli("fit m.csv --form power").status == 0
    assert sp.sigma(500, scheme=sp.load_scheme("m.toml")) == close((50, 25))
    (folder / "m.csv").write_text(table + "D")
    assert "row 2, column 'class': is missing" in cli("fit m.csv --form power").err


@pytest.mark.parametrize("table", ["x,sigma_z\n200,10\n900,45", "x,sy,sz\n200,,10\n900,,45"])
def test_a_fit_takes_one_spread_alone(cli, folder, table):
    (folder / "m.csv").write_text(table)
    run = cli("fit m.csv --form power --json")
    assert [one["spread"] for one in run.json] == ["sigma_z"]
    assert "no sigma_y" in run.err
    (folder / "m.toml").write_text('sigma_y = "70*x"\n' + (folder / "m.toml").read_text())
    assert sp.sigma(500, scheme=sp.load_scheme("m.toml")) == close((35, 25))
