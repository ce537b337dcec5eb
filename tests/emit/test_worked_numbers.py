"""Each result three times: the formula, the formula with numbers, and the value with its unit."""

import inspect
import random
import re

import numpy as np
import pytest
from sympy import Float, LambertW, Piecewise, Symbol, exp, pi, sqrt, symbols

import symplume as sp
from cases import DATA, close
from parse_back import read
from symplume.api.worked_numbers import with_numbers
from symplume.apps.chapters import chapter
from symplume.derivations.catalogue import derivation, entries
from symplume.emit.pages import jupyter, line_breaks, snippet, terminal, worked
from symplume.emit.pages.page import lay_out
from symplume.model.symbols import QUANTITIES

WIDE = str(DATA / "pages/wide-source.toml")
SOURCE = {"Q": 100, "u": 5, "H": 90}
SETTINGS = "--set Q=100 --set u=5 --set H=90"


def values_on(name, given, scheme=None, stability=None):
    """By the left side of each result that is worked out."""
    about = chapter(name, scheme, stability).with_maxima(stability)
    works = with_numbers(about.works, given, about.model, about.scheme, stability)
    results = [result for work in works for result in lay_out(work).results]
    pairs = [(str(one.step.left), float(one.lines[0].value)) for one in results if one.lines]
    return dict(reversed(pairs))


def test_show_gives_the_formula_the_numbers_and_the_value(cli):
    shown = cli("show u_worst --set B=200 --set h_s=164.042ft --set b=0.55 --set d=0.89").out
    assert (
        "               B d    200 × 0.89\n"
        "    u_worst = ───── = ────────── = 6.47273 m/s\n"
        "              b h_s   0.55 × 50\n"
    ) in shown
    assert "To work it out, give a, c and Q too." in " ".join(shown.split())
    assert shown.index("Results") < shown.index("Symbols") < shown.index("Derivation")


@pytest.mark.parametrize(
    ("name", "scheme", "stability"),
    [("chi_max", "ragland", "C"), ("ragland", "ragland", "E"), ("sector", "gb3840", "E")],
)
def test_a_class_supplies_its_coefficients(name, scheme, stability):
    model = "sector" if name == "sector" else "point"
    peak = sp.peak(**SOURCE, scheme=scheme, stability=stability, model=model)
    assert values_on(name, SOURCE, scheme, stability)["chi_max"] == close(peak.chi_max)


@pytest.mark.parametrize(("name", "stability"), [("briggs_rural", "E"), ("isc_rural", "C")])
def test_a_schemes_condition_is_worked_out_at_the_maximum_in_that_class_alone(name, stability):
    assert values_on(name, SOURCE, None, stability)["H**2"] == close(90**2, 1e-8)


def test_a_users_model_is_worked_out_only_where_its_condition_holds(cli):
    assert values_on(WIDE, SOURCE | {"K": 2})["x_max"] == close(5 * (90**2 - 200) / 8)
    shown = " ".join(cli("show --set Q=1 --set u=5 --set H=12", WIDE).out.split())
    assert "It does not hold here, for 12² > 2 × 10² is false." in shown


def test_a_worked_document_fits_its_pages_and_leads_with_its_results(cli, folder, typeset):
    assert cli(f"latex --out w.tex {SETTINGS}", WIDE).status == 0
    typeset(folder / "w.tex")
    source = (folder / "w.tex").read_text("utf-8")
    parts = ["{Results}", r"9875\;\text{m}", "{Verdicts}", "eddy diffusivity", "*{Derivation}"]
    assert sorted(parts, key=source.index) == parts


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("show x_max --set W=3", "'W' is no symbol of this page"),
        ("show x_max --set H", "NAME=VALUE"),
        ("show x_max --set H=1 --set H=2", "H twice"),
        ("show x_max --set H=3kg", "(for H)"),
        ("show x_max --set H=-3", "H must be above 0"),
        ("show x_max --set H=3 --stability D", "--stability needs a scheme"),
        ("show x_max --set H=3 --scheme briggs-rural --stability D", "form of curves"),
        ("show ragland --set H=3", "stability must be one of A, B"),
        ("show isc_rural --set H=3 --stability D", "give x"),
        ("show --set H=3", "NAME"),
    ],
)
def test_bad_settings_are_named(cli, line, said):
    run = cli(line)
    assert run.status == 2 and said in run.err


def test_a_users_own_derivation_is_worked_out_in_jupyter_and_the_terminal():
    Q, u, H, x, p, q, chi = symbols("Q u H x p q chi", positive=True)
    work = sp.Derivation("Bosanquet & Pearson, $5")
    work.declare(x, "distance downwind", unit="m")
    ground = work.assume(chi, Q * exp(-H / (p * x)) / (sqrt(2 * pi) * p * q * u * x**2), "Given.")
    place, _ = work.maximise(ground, x)
    page = jupyter.markdown(work.with_values(H=50, p=0.05))
    assert r"\frac{H}{2 p} = \frac{50}{2 \times 0.05} = 500\;\text{m}" in page
    assert "Pearson, $5" not in page and "effective height" not in page
    assert "falls as H⁻²" in " ".join(terminal.plain_text([work]).split())
    assert r"$$x_{\max} = \frac{H}{2 p}$$" in jupyter.step_markdown(place)


def test_the_printed_numbers_give_the_printed_value():
    a, b = symbols("a b", real=True)
    values = {a: -1.5e-7, b: 0.25}
    for formula in (a**2 - b * a, b**a / (1 - a), exp(-a / b) * a**3, LambertW(a, -1) * b):
        printed = " ".join(line_breaks.lines(formula, worked.WithNumbers.of(values), 9))
        assert float(read(printed, {})) == close(float(worked.evaluate(formula, values)))


def test_the_case_that_applies_is_chosen_and_no_complex_value_is_printed():
    a = Symbol("a", real=True)
    line = worked.work_out(Symbol("f"), Piecewise((0, a < 1), (a**2, True)), {a: 3}, "m")
    assert (line.formula, line.tests, float(line.value)) == (a**2, [a >= 1], 9)
    for formula in (sqrt(a - 4), 1 / (a - 3), LambertW(-a)):
        with pytest.raises(worked.NoRealValue):
            worked.evaluate(formula, {a: 3})


def real_point(formula):
    """Values at which the formula is real, in the usual ranges if possible; and its value there."""
    draw = random.Random(0)
    for attempt in range(400):
        point = {}
        for symbol in sorted(formula.free_symbols, key=str):
            usual = QUANTITIES[symbol].typical if symbol in QUANTITIES and attempt < 200 else None
            point[symbol] = draw.uniform(*usual or (0.05, 1.5))
        try:
            value = worked.evaluate(formula, {one: Float(at) for one, at in point.items()})
        except worked.NoRealValue:
            continue
        if 1e-100 < abs(value) < 1e100 or (attempt > 100 and value == 0):
            return point, float(value)
    raise AssertionError(f"{formula} is nowhere real")


QUICK = ("plume", "x_max", "isopleth", "worst_any_rise", "briggs_rise", "sector", "isc_rural")


@pytest.mark.parametrize(
    "name",
    [name if name in QUICK else pytest.param(name, marks=pytest.mark.slow) for name in entries()],
)
def test_all_python_to_copy_is_named_after_its_result_and_gives_its_real_value(name):
    for step in derivation(name).steps:
        if (code := snippet.python(step)) is None:
            continue
        scope = {}
        exec(code, scope)
        defined = re.search(r"def (\w+)", code)[1]
        assert defined.rstrip("_") == snippet.result_name(step.left)
        point, wanted = real_point(snippet.in_inputs(step))
        by_name = {symbol.name.strip("_"): value for symbol, value in point.items()}
        arguments = inspect.signature(scope[defined]).parameters
        with np.errstate(all="ignore"):
            got = scope[defined](*(by_name[one.strip("_")] for one in arguments))
        assert arguments and np.isrealobj(got) and got == close(wanted, 1e-7), step


def test_python_is_offered_for_formulas_and_not_for_identities():
    assert snippet.python(derivation("isopleth")["x_first"]).count("def x_first(") == 1
    assert not any(snippet.python(one) for one in derivation("diffusion").steps if one.right == 0)


@pytest.mark.parametrize(
    ("scheme", "given"),
    [("isc-rural", {"H": 48}), ("briggs-rural", {"x": 500}), ("briggs-rural", {"z": 20})],
    ids=["breakpoint", "another distance", "raised receptor"],
)
def test_no_maximum_is_worked_out_where_the_slope_on_the_ground_is_not_zero(scheme, given):
    assert "chi_max" not in values_on("point", SOURCE | given, scheme, "D")


def test_an_unmet_condition_and_a_breakpoint_are_named(cli):
    run = cli("show isc-rural --stability D --set Q=100 --set u=7 --set H=48")
    shown = " ".join(run.out.split())
    assert "It lies on a breakpoint" in shown
    assert "do not meet it, for they have H² = 2304 m²" in shown
    assert shown.count("[proved: ") == 1 and shown.count("[proved]") > 1


def test_a_closed_form_is_not_worked_out_beyond_its_piece_of_the_curves(cli):
    run = cli("show x_max --scheme gb3840 --stability D --set H=47 --set x=500")
    assert "It does not hold here, for 1028.6 ≤ 1000 is false." in " ".join(run.out.split())
    on_breakpoint = values_on("gb3840", SOURCE | {"H": 47}, None, "D")
    assert on_breakpoint.keys().isdisjoint({"x_max", "chi_max"})
    stack = {"Q": 100, "B": 100, "h_s": 60, "x": 500}
    assert "u_worst" not in values_on("u_worst", stack, "gb3840", "D")
    worst = sp.worst_case(Q=100, B=100, h_s=60, scheme="gb3840", stability="D")
    assert values_on("u_worst", stack | {"x": 2000}, "gb3840", "D")["u_worst"] == close(
        worst.u_worst
    )
