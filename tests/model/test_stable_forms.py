"""Formulas that overflow as they are printed, that have kinks, or that are 0·∞ on the ground."""

import math

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

import symplume as sp
from cases import RURAL_D, close, printed
from symplume.model.arrays import on_arrays
from symplume.model.files.parser import parse
from symplume.model.ground import on_ground
from symplume.model.symbols import H, x, z
from symplume.steps import stable as stable_forms
from symplume.steps.stable import IDENTITIES, checked_identity, stable

ACROSS = "Q/(2*pi*u*sigma_y*sigma_z)*exp(-y^2/(2*sigma_y^2))"
POINT = f"{ACROSS}*(exp(-(z - H)^2/(2*sigma_z^2)) + exp(-(z + H)^2/(2*sigma_z^2)))"
ON_GROUND = "Q/(pi*u*sigma_y*sigma_z)*exp(-y^2/(2*sigma_y^2) - H^2/(2*sigma_z^2))"
L = sympy.Symbol("L", real=True)


def curves(toml, sigma_z):
    head = 'x_unit = "m"\nvalid = [100, 10000]\nsigma_y = "0.1*x^0.9"'
    return sp.load_scheme(toml(f'{head}\nsigma_z = "{sigma_z}"'))


def model(toml, chi):
    return sp.load_model(toml(f'chi = "{chi}"'))


def in_mpmath(text, *names):
    formula = parse(text, {name: sympy.Symbol(name, positive=True) for name in names})
    return sympy.lambdify(sympy.symbols(names, positive=True), formula, "mpmath")


@pytest.mark.parametrize("name", IDENTITIES)
def test_each_identity_is_checked_and_a_spoilt_one_fails(name, monkeypatch):
    left, right = IDENTITIES[name]
    assert checked_identity(name) == right
    monkeypatch.setitem(stable_forms.IDENTITIES, name, (left, 2 * right))
    with pytest.raises(sp.DerivationError):
        checked_identity.__wrapped__(name)


BOUNDED = [
    "exp(t)/(1 + exp(t))",
    "1/(2 + 3*exp(-t))",
    "exp(t)/(1 + exp(t))^2",
    "1 - 1/(1 + exp(t))",
    "1/(1 + exp(-t)) - 1/(1 + exp(20 - t))",
    "ln(1 + exp(t))",
    "ln(exp(t) + exp(-2*t))",
    "(1 + exp(t))^(1/3)/(1 + exp(t/3))",
    "ln(cosh(t))",
    "1/cosh(t)^2",
    "sinh(t)/cosh(t)",
    "(exp(t) - exp(-t))/(exp(t) + exp(-t))",
    "exp(-x)*sinh(x)",
    "x/(exp(x) - 1)",
    "exp(-x)/(exp(-x) + exp(-2*x))",
    "exp(t)/(x + exp(t))",
    "exp(t)/(1 + exp(t) + exp(t/2) + exp(-t))",
    "exp(-x)*besseli(0.3, x)",
    "exp(-abs(t))*besseli(1, t)",
    "exp(x)*besselk(2.5, x)",
    "exp(x^2)*erfc(x)",
    "gamma(x + 1/2)/gamma(x)",
    "(x/L)^50/(1 + (x/L)^50)",
    "10^t/(1 + 10^t)",
    "x/ln(1 + 2^x)",
    "abs(sinh(t))/cosh(t)",
]


@settings(max_examples=25, phases=[Phase.generate])
@given(st.lists(st.sampled_from(BOUNDED), min_size=2, max_size=2))
def test_products_of_such_forms_keep_their_value(texts):
    assert_computed("*".join(f"({text})" for text in texts))


@pytest.mark.parametrize("text", BOUNDED)
def test_a_form_that_overflows_as_printed_keeps_its_value(text):
    assert_computed(text)


def assert_computed(text):
    formula = parse(text, {"x": x, "L": L, "t": (x - L) / 2})
    places = [0.5, 40, 2990, 3001, 3100, 1e4]
    found = on_arrays((x, L), stable(formula, {L: 3000}))(places, 3000)
    exact = sympy.lambdify((x, L), formula, "mpmath", docstring_limit=0)
    with mpmath.workdps(400 if " - 1/" in text else 30):  # those differences need the digits
        wanted = [float(exact(mpmath.mpf(place), mpmath.mpf(3000))) for place in places]
    assert found == pytest.approx(wanted, rel=1e-9, abs=1e-290)


def test_a_safe_formula_is_left_as_it_is():
    formula = parse("x*sqrt(x/L - 1 + exp(-x/L))", {"x": x, "L": L})
    assert stable(formula, {L: 100}) is formula


@pytest.mark.parametrize(
    "sigma_z",
    [
        "0.05*x+0.1*100*ln(1+exp((x-1000)/100))",
        "0.05*x+40/(1+exp(-(x-800)/1))",
        "0.05*x + 40*exp(-exp(800 - x))",
        "100*tanh(tanh(tanh(tanh(tanh(tanh(tanh(tanh(tanh(x/1000)))))))))",
        "5*gamma(x/10 + 1/2)/gamma(x/10)",
        "0.1*x*exp(-x/50)*besseli(0, x/50)",
        "0.05*x + max(0, (x - 300)*(x - 100)/1e4)",
    ],
)
def test_curves_and_their_slopes_are_computed(toml, sigma_z):
    own, places = curves(toml, sigma_z), [799.5, 801, 2000, 9000]
    exact = in_mpmath(sigma_z, "x")
    with mpmath.workdps(30):
        wanted = [[float(mpmath.diff(exact, place, n)) for place in places] for n in (0, 1)]
    assert sp.sigma(places, scheme=own)[1] == close(wanted[0])
    assert sp.sigma_slope(places, scheme=own)[1] == close(wanted[1], 1e-9)
    assert np.isfinite(sp.sigma([1, 1e6], scheme=own)).all()
    top = sp.peak(Q=1, u=1, H=50, scheme=own)
    along = sp.concentration(np.geomspace(1, 1e5, 5000), Q=1, u=1, H=50, scheme=own)
    assert along.max() <= top.chi_max * (1 + 1e-12) < 1.1 * along.max()


def test_a_ramp_far_out_and_a_step_near_the_source(toml):
    ramp = curves(toml, "0.05*x+0.1*100*ln(1+exp((x-1000)/100))")
    assert sp.sigma(90_000, scheme=ramp)[1] == close(13_400)
    assert sp.sigma(100, scheme=curves(toml, "0.05*x+40/(1+exp(-(x-800)/1))"))[1] == close(5)


@pytest.mark.parametrize(
    ("sigma_z", "ends", "spreads"),
    [
        ("min(0.1*x, 300)", [3000], [10, 300]),
        ("max(20, min(0.1*x, 3*sqrt(x)))", [200, 900], [20, 300]),
        ("0.05*x + 0.02*abs(x - 800)", [800], [19, 684]),
        ("min(0.1*x/u, 300)", [], [5, 300]),  # this kink moves with the wind
    ],
)
def test_a_kink_in_a_curve_becomes_a_breakpoint(toml, sigma_z, ends, spreads):
    own = curves(toml, sigma_z)
    assert [piece.end for piece in own.model.sigma_z["any"]] == [*ends, math.inf]
    assert sp.sigma([100, 10_000], scheme=own, u=2)[1] == close(spreads)


def test_the_two_images_as_a_cosh(toml):
    own = model(toml, f"{ACROSS}*2*exp(-(z^2+H^2)/(2*sigma_z^2))*cosh(z*H/sigma_z^2)")
    case = {"Q": 100, "u": 3, "z": 1.5, "model": own, **RURAL_D}
    top = sp.peak(H=50, **case)
    assert (top.x_max, top.chi_max * 1e6) == (printed("812.376"), printed("1616.76"))
    assert printed("156.293") == sp.required_height(limit=100e-6, **case)


def test_a_smooth_switch(toml):
    own = model(toml, f"{POINT}*exp((x - 200)/5)/(1 + exp((x - 200)/5))")
    case = {"u": 3, "model": own, **RURAL_D}
    assert printed("206.80") == sp.required_height(limit=50e-6, Q=100, **case)
    top = sp.peak(Q=100, H=150, **case)
    assert (top.x_max, top.chi_max * 1e6) == (printed("4331"), printed("110.8"))


def test_the_root_of_a_square(toml):
    own = model(toml, f"{ON_GROUND}*(1 + sqrt((x - 300)^2)/5000)")
    top = sp.peak(Q=100, u=5, H=50, model=own, **RURAL_D)
    assert (top.x_max, top.chi_max * 1e6) == (printed("868.15"), printed("1073.283"))


def test_a_maximum_on_a_kink(toml):
    own = model(toml, f"{ON_GROUND}*min(1, max(0, 2 - x/500)^1.5)")
    top = sp.peak(Q=100, u=5, H=40, model=own, **RURAL_D)
    assert top.x_max == close(500, 1e-9)
    assert top.chi_max == close(sp.concentration(500, Q=100, u=5, H=40, **RURAL_D), 1e-9)
    assert sp.concentration(1500, Q=100, u=5, H=40, model=own, **RURAL_D) == 0


def test_a_footprint_with_a_gamma_function(toml):
    text = 'chi = "Q*xi^mu*exp(-xi/x)/(gamma(mu)*x^(1 + mu))"\nchi_unit = "g/(m s)"\n'
    text += "[parameters]\np = 0.2\nn = 0.9\nkappa = 0.2\n"
    text += '[where]\nr = "2 + p - n"\nmu = "(1 + p)/r"\nxi = "u*H^r/(r^2*kappa)"'
    top = sp.peak(Q=1, u=3, H=10, model=sp.load_model(toml(text)))
    assert [top.x_max, top.chi_max] == close([92.08902992, 2.76236346e-3], 2e-9)


@pytest.mark.parametrize(
    "text",
    [
        "z^L*besseli(-L, 3*z)",
        "sqrt(z)^L*besselk(L, x*sqrt(z))",
        "(z/H)^(1 - L)*besseli(L - 1, z/H)*exp(-(z/H)^L)",
        "sinh(x*z)/z",
        "(exp(-(z - H)^2) - exp(-(z + H)^2))/z",
        "(1 - cos(z))/z^2",
        "erf(x*z^L)/z^L",
        "ln(1 + x*z^L)/z^L",
        "x + z*ln(z)",
        "x + exp(-H/z)/z^3",
        "besselk(0, z)*z + abs(z - H)",
    ],
)
def test_a_formula_takes_its_limit_on_the_ground(text):
    formula = parse(text, {"x": x, "z": z, "H": H, "L": L})
    given = {x: 2, H: sympy.Rational(3, 2), L: sympy.Rational(2, 5)}
    near = sympy.lambdify(z, formula.subs(given), "mpmath")
    with mpmath.workdps(200):
        wanted = float(near(mpmath.mpf("1e-60")))
    assert float(on_ground(formula, {L: given[L]}).value.subs(given)) == close(wanted)


@pytest.mark.parametrize("text", ["1/z", "ln(z)", "besselk(0, z)", "z^L*besseli(-2*L, z)"])
def test_a_formula_that_is_unbounded_on_the_ground_has_no_limit(text):
    assert on_ground(parse(text, {"z": z, "L": L}), {L: sympy.Rational(2, 5)}) is None


def test_an_image_sum_that_is_zero_over_zero_on_the_ground(toml):
    chi = "Q/(u*x^2)*exp(-(z^2 + H^2)/x)*sinh(z*H/x)/z"
    found = sp.concentration(1000, 0, [0, 10, 1e5], Q=1, u=1, H=30, model=model(toml, chi))
    above = float(in_mpmath(chi, "Q", "u", "x", "z", "H")(1, 1, 1000, 10, 30))
    assert found == close([3e-8 * math.exp(-0.9), above, 0])


@pytest.mark.parametrize(
    "chi",
    [
        "Q*exp(-500*u*(sqrt(x^2 + H^2) - x))/sqrt(x^2 + H^2)",
        "Q*exp(500*u*x)*exp(-500*u*sqrt(x^2 + H^2))/sqrt(x^2 + H^2)",
        "Q*exp(u*x/4)*besselk(0, u*sqrt(x^2 + H^2)/4)",
    ],
)
def test_diffusion_along_the_wind_keeps_its_digits_far_downwind(toml, chi):
    """Rounding in x - sqrt(x² + H²) would show as a hill, higher than the true maximum."""
    plume, exact = model(toml, chi), in_mpmath(chi, "Q", "u", "H", "x")
    for wind in (3, 30, 1e4):
        top = sp.peak(Q=1, u=wind, H=40, model=plume)
        with mpmath.workdps(50):
            near = [exact(1, wind, 40, mpmath.mpf(top.x_max * k)) for k in (1, 0.9, 1.1)]
        assert top.chi_max == close(float(max(near)))
    calm = sp.peak(Q=1, u=1, H=190, model=plume).chi_max
    assert (
        sp.worst_case(Q=1, h_s=40, B=150, u_range=(1, None), model=plume).chi_worst >= calm * 0.999
    )


def test_a_power_over_gamma_whose_exponent_depends_on_the_wind(toml):
    """Settling dust has this form. In a calm, the power and Γ each overflow."""
    chi = "Q/(u*H)*(20*H/x)^(1 + 0.4/u)*exp(-20*H/x)/gamma(1 + 0.4/u)"
    top = sp.peak(Q=1, u=1e-3, H=50, model=model(toml, chi))
    assert top.x_max == close(1000 / 401)
    exact = in_mpmath(chi, "Q", "u", "H", "x")(1, mpmath.mpf("1e-3"), 50, mpmath.mpf(1000) / 401)
    assert top.chi_max == close(float(exact))


@pytest.mark.skipif(np.finfo(np.longdouble).maxexp <= 1024, reason="needs a wider long double")
def test_a_divisor_that_overflows_is_not_taken_for_an_empty_stretch(toml):
    plume = model(toml, f"{ON_GROUND}*x/ln(max(exp(x), 1e100))")
    with pytest.raises(ValueError, match="cannot be computed at x = 7"):
        sp.required_height(Q=1, u=5, limit=1e-5, model=plume, **RURAL_D)


def test_a_root_is_reached_where_newtons_steps_creep(toml):
    plume = model(toml, f"{ON_GROUND}*exp(-exp(800 - x))")
    given = dict(Q=1, u=5, H=50, model=plume, **RURAL_D)
    assert sp.concentration(sp.isopleth(limit=1e-6, **given).x_start, **given) == close(1e-6)
