import pickle
import runpy

import mpmath
import pytest
import sympy
from hypothesis import given, settings
from hypothesis import strategies as st

import symplume as sp
from cases import DATA, RURAL_D, close
from symplume.derivations import closed_forms
from symplume.derivations.ground import ground_of_formula
from symplume.model import symbols as ours
from symplume.oracle.ground import Optimiser

MODELS = DATA / "models"
PLUME = {"Q": 100, "u": 5, "H": 50}
STACK = {"Q": 100, "h_s": 40, "B": 90, "m": 1}
LAW = {"a": 0.2, "b": 0.8, "c": 0.3, "d": 0.9}
PEAK, WORST = {*closed_forms.PEAK}, {*closed_forms.WORST}


def at(work, formula, **numbers):
    """As an outside program would, with numbers only for the inputs and `values`."""
    numbers = {symbol.name: value for symbol, value in work.values.items()} | numbers
    return formula.subs({symbol: numbers[symbol.name] for symbol in formula.free_symbols})


def result(work, name, **numbers):
    assert at(work, work.conditions[name], **numbers)
    return float(at(work, work.results[name], **numbers))


@pytest.mark.parametrize(
    ("name", "inputs", "x_max", "chi_max", "has_worst"),
    [
        ("bosanquet", PLUME, 500, 1079.81933e-6, True),
        ("constant-k", PLUME, 3125, 1873.594609e-6, True),
        ("washout", PLUME, 2950.849719, 1763.262809e-6, False),
        ("initial-spread", PLUME, 2875, 1873.594609e-6, True),
        ("footprint", {"Q": 1, "u": 3, "H": 10}, 92.08902992, 2.76236346e-3, True),
    ],
)
def test_a_model_without_sigma_gets_its_closed_forms(name, inputs, x_max, chi_max, has_worst):
    work = sp.derive(MODELS / f"{name}.toml")
    assert {*work.results} == (PEAK | WORST if has_worst else PEAK)
    assert result(work, "x_max", **inputs) == close(x_max, 1e-9)
    assert result(work, "chi_max", **inputs) == close(chi_max, 1e-8)
    assert any(step.relation == "< 0" for step in work["chi_max"].ancestry)
    assert work.label == "proved"


@pytest.mark.parametrize(
    ("model", "name", "written"),
    [
        (MODELS / "bosanquet.toml", "x_max", "H/(2*p)"),
        (MODELS / "constant-k.toml", "x_max", "H**2*u/(4*K_z)"),
        (MODELS / "initial-spread.toml", "x_max", "u*(H**2 - 2*s0**2)/(4*K)"),
        (MODELS / "footprint.toml", "x_max", "xi/(mu + 1)"),
        (MODELS / "retyped-point.toml", "x_max", "(H**2*b/(a**2*(b + d)))**(1/(2*b))"),
        ("k-theory", "x_max", "xi/(d + mu)"),
    ],
)
def test_results_read_as_a_person_would_write_them(model, name, written):
    assert str(sp.derive(model).results[name]) == written


def test_a_result_says_when_it_holds():
    work = sp.derive(MODELS / "initial-spread.toml")
    assert str(work.conditions["x_max"]) == "H**2 > 2*s0**2"
    assert at(work, work.conditions["u_worst"], h_s=8, m=1)
    assert not at(work, work.conditions["u_worst"], h_s=7, m=1)
    assert sp.derive(MODELS / "bosanquet.toml").conditions["x_max"] is sympy.true
    with pytest.raises(ValueError, match="holds only if"):
        work.lambdify("x_max")(u=5, H=10)


def test_a_result_for_one_power_of_the_wind_says_so(toml):
    path = toml('chi = "Q*exp(-H/(p*x))/((u + calm)*x^2)"\n[parameters]\np = 0.05\ncalm = 0.5')
    work = sp.derive(path)
    assert str(work.conditions["u_worst"]) == "Eq(m, 1)"
    assert result(work, "u_worst", **STACK) == close(
        sp.worst_case(model=sp.load_model(path), **STACK).u_worst
    )


def test_folded_names_compute_as_what_they_stand_for():
    work = pickle.loads(pickle.dumps(sp.derive(MODELS / "footprint.toml").results))["x_max"]
    numbers = {"u": 3, "H": 10, "p": 0.2, "n": 0.9, "kappa": 0.2}
    values = {symbol: numbers[symbol.name] for symbol in work.free_symbols}
    assert sympy.latex(work) == r"\frac{\xi}{\mu + 1}"
    for value in (
        work.xreplace(values),
        work.evalf(subs=values),
        sympy.simplify(work).subs(values),
        *(
            sympy.lambdify([*values], work, way)(*values.values())
            for way in ("math", "numpy", "mpmath", None)
        ),
    ):
        assert float(value) == close(92.08902992, 1e-9)
    (u,) = (symbol for symbol in values if symbol.name == "u")
    assert float(work.diff(u).subs(values)) == close(92.08902992 / 3, 1e-9)


def test_the_wind_profile_has_its_worst_wind_and_sensitivities():
    work = sp.derive(MODELS / "wind-profile.toml")
    assert "u_H" in str(work.results["chi_max"])
    assert result(work, "u_worst", **STACK, **LAW) == close(90 * (0.8 * 0.15 + 0.9) / (0.8 * 40))
    assert float(at(work, work.sensitivities["chi_max"]["H"], **LAW)) == close(-0.15 - 1.7 / 0.8)
    assert work.verify()


def test_a_name_may_be_both_the_models_and_the_schemes():
    work = sp.derive(MODELS / "shared-name.toml", scheme=sp.load_scheme(MODELS / "sutton.toml"))
    assert (work.values["n"], work.values["n_scheme"]) == (0.8, 0.25)
    assert result(work, "chi_max", **PLUME) == close(963.563e-6, 1e-6)
    assert work.lambdify("x_max")(H=50) == close(986.38, 1e-5)


def test_a_parameter_keeps_its_name_from_the_rise_and_the_power_laws(toml):
    path = toml('chi = "Q*b*exp(-(H/sigma_z)^m)/(u*sigma_z^2)"\n[parameters]\nm = 1.5\nb = 2')
    work = sp.derive(path)
    found = sp.worst_case(model=sp.load_model(path), scheme=sp.PowerLaw(**LAW), **STACK)
    numbers = {"Q": 100, "h_s": 40, "B": 90, "m_rise": 1, "a": 0.2, "b_scheme": 0.8}
    assert result(work, "chi_worst", **numbers) == close(found.chi_worst)
    assert work.verify()


@pytest.mark.parametrize(
    ("model", "scheme", "stability"),
    [
        ("point", "ragland", "D"),
        ("point", "martin", "C"),
        ("line", "briggs-rural", "D"),
        ("line", "briggs-rural", "E"),
        ("k-theory", "bultynck-malet", "E3"),
    ],
)
def test_closed_forms_on_a_scheme_are_the_searchs_maxima(model, scheme, stability):
    curves = {"scheme": scheme, "stability": stability}
    work, found = sp.derive(model, **curves), sp.peak(model=model, **curves, **PLUME)
    assert result(work, "x_max", **PLUME) == close(found.x_max)
    assert result(work, "chi_max", **PLUME) == close(found.chi_max)


def test_the_worst_case_may_be_closed_where_the_peak_is_not():
    x = sympy.Symbol("x")
    curves = sp.scheme_from_sympy(x / 10, x / (30 + x / 100), valid=(100, 1e4))
    work, found = sp.derive(scheme=curves), sp.worst_case(scheme=curves, **STACK)
    assert {*work.results} == WORST
    for name in WORST:
        assert result(work, name, **STACK) == close(getattr(found, name))


@pytest.mark.parametrize(
    ("model", "options", "said", "condition"),
    [
        ("point", RURAL_D, "no closed form for x_max or u_worst", "sigma_z**2*(n_y + n_z)/n_z"),
        (MODELS / "magnitude.toml", {}, "no closed form for x_max", "H**2"),
        ("puff", {}, "there is no worst wind", None),
    ],
)
def test_what_has_no_closed_form_is_said_with_its_condition(model, options, said, condition):
    work = sp.derive(model, **options)
    assert "u_worst" not in work.results
    assert said in " ".join(work.notes)
    if condition:
        step = work["peak_condition"]
        assert condition in f"{step.left} = {step.right}"
    assert work.verify()


def test_the_values_of_a_loaded_model_are_the_derivations():
    work = sp.derive(sp.load_model(MODELS / "bosanquet.toml", p=0.1))
    assert work.lambdify("x_max")(H=50) == 250


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"stability": "D"}, "stability needs a scheme"),
        ({"scheme": "ragland", "stability": "Z"}, "stability must be one of"),
        ({"model": "pont"}, "did you mean point"),
    ],
)
def test_arguments_that_do_not_fit_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        sp.derive(**options)


@st.composite
def random_models(draw):
    """χ from the factors of published models, with the values of its parameters."""
    x, u, H = ours.x, ours.u, ours.H
    a, b, d, k, p, r = parameters = sympy.symbols("a_ b_ d_ k_ p_ r_", real=True)
    values = {one: sympy.Rational(draw(st.integers(30, 150)), 100) for one in parameters}
    reach = draw(st.sampled_from([x, x / u, x + 20 * k]))
    spread = draw(st.sampled_from([a * reach**b, a * reach ** (1 - b / 2)]))
    factors = [
        draw(st.sampled_from([sympy.exp(-((H / spread) ** r)), sympy.exp(-(H**2) / spread**2)])),
        draw(st.sampled_from([1 / (spread * reach**d), spread**-2, spread ** (-1 - d)])),
        draw(st.sampled_from([1 / u, 1 / (u * H**p), u**-p])),
    ]
    return ours.Q * sympy.Mul(*factors), values


@settings(max_examples=12)
@given(random_models(), st.randoms(use_true_random=True))
def test_each_closed_form_of_a_random_model_is_its_numeric_maximum(model, random):
    random.seed(str(model))
    ground = ground_of_formula(*model)
    solution, optimiser = closed_forms.solve(ground), Optimiser(model[0])
    assert solution.peak
    for stage, search in ((solution.peak, optimiser.peak), (solution.worst, optimiser.worst_case)):
        if stage:
            values = closed_forms.draw(ground, stage.condition, random, 0)
            with mpmath.workdps(50):
                found = search(ground.in_code(values))
            got = [float(formula.xreplace(values)) for formula in stage.results.values()]
            assert got == close([*map(float, found)], 1e-9)


def test_the_optimiser_catches_a_wrong_closed_form():
    work = sp.derive(MODELS / "bosanquet.toml")
    right = work.function("x_max")
    work.functions = [right._replace(chain={key: 1.001 * one for key, one in right.chain.items()})]
    assert not work.verify()


def test_a_shifted_distance_is_solved_whatever_the_sign_of_the_shift(toml):
    """Kljun's footprint of 2004, with no shift."""
    chi = 'chi = "Q/H*((x/H + d)/c)^b*exp(b*(1 - (x/H + d)/c))"'
    work = sp.derive(toml(f"{chi}\n[parameters]\nb = 3.7\nc = 24\nd = 0"))
    assert result(work, "x_max", H=20, d=4) == close(400)
    assert not at(work, work.conditions["x_max"], d=30)


def test_a_wind_that_only_lifts_the_plume_is_worst_where_the_slope_is_zero(toml):
    """χ_max is highest for H = 60 m, so the condition is not that there be no rise."""
    work = sp.derive(toml('chi = "Q*exp(-H/x)/x^2*(2 + exp(-(H - 60)^2))"'))
    assert work.conclusions["worst_condition"].right != 0
    assert work.verify()


@pytest.mark.filterwarnings("ignore:.*not a real number")
def test_the_command_fails_if_chi_cannot_be_computed_near_the_source(cli, toml, folder):
    run = cli("derive --out d", toml('chi = "Q/u*exp(-H/x)/x^2*sqrt(1 - 20/x)"'))
    assert run.status == 1
    assert "FAILED own range" in run.out
    assert "χ cannot be computed at x = 1 m" in run.out
    assert not [*folder.glob("d/*.py")]


def test_curves_that_the_model_does_not_use_still_name_the_module(cli, folder):
    run = cli("derive --scheme briggs-rural --out d", MODELS / "bosanquet.toml")
    assert run.status == 0, run.out
    module = runpy.run_path("d/briggs_rural_bosanquet_model.py")
    assert module["peak"](**PLUME, stability="D").x_max == close(500)
    assert "sigma" in module


@pytest.mark.parametrize(("scheme", "in_pieces"), [("isc-rural", True), ("briggs-rural", False)])
def test_the_condition_on_curves_in_pieces_excepts_their_breakpoints(scheme, in_pieces):
    work = sp.derive("deposition", scheme=scheme, stability="D")
    caption = work.statements[work.conclusions["peak_condition"]].caption
    assert ("unless that is on a breakpoint" in caption) == in_pieces


def test_the_command_prints_the_formulas_first_and_needs_no_scheme(cli, folder):
    run = cli("derive", MODELS / "initial-spread.toml", "--out", "d")
    assert run.status == 0, run.out
    assert run.out.index("x_max =") < run.out.index("It holds if") < run.out.index("\nok ")
    module = runpy.run_path("d/initial_spread_model.py")
    assert module["x_max"](u=5, H=50) == close(2875)
    assert module["x_max"](u=5, H=10) != module["x_max"](u=5, H=10)
    assert module["peak"](**PLUME).x_max == close(2875)


@pytest.mark.slow
def test_the_command_fails_for_a_solution_of_another_equation(cli, toml, folder):
    text = (MODELS / "constant-k.toml").read_text()
    equation = '\n[equation]\nwind = "u"\nK_y = "K_y"\nK_z = "2*K_z"\n'
    run = cli("derive --out d", toml(f"format = 2\n{text}{equation}"))
    assert run.status == 1
    assert "FAILED own equation" in run.out
    assert not [*folder.glob("d/*.py")]


@pytest.mark.slow
@pytest.mark.parametrize(
    "line", ["footprint.toml", "bosanquet.toml", "gradual-rise.toml --scheme site.toml"]
)
def test_each_example_is_derived_and_its_claims_hold(cli, line):
    assert cli(f"check {line}").status == 0
    assert cli(f"derive {line} --out d").status == 0


def test_the_command_gives_power_laws_to_a_model_with_sigma_and_no_scheme(cli, toml):
    chi = "Q/(u*sigma_z) * exp(-H^2/(2*sigma_z^2))"
    run = cli("derive --out made", toml(f'chi = "{chi}"\n'))
    assert run.status == 0
    assert "ragland, which are power laws" in run.out
    assert "Closed forms: x_max, chi_max" in run.out
