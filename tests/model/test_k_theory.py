"""The built-in model of gradient transport. The reference values are from mpmath, at 30 digits."""

import mpmath
import numpy as np
import pytest
import sympy

import symplume as sp
from cases import RURAL_D, close

PLUME = {"Q": 100, "u": 5, "H": 50, "model": "k-theory", **RURAL_D}


def without(*names):
    return {name: value for name, value in PLUME.items() if name not in names}


def test_the_reference_values():
    top = sp.peak(z=[0, 20], **PLUME)
    assert top.x_max == close([866.3943632, 218.6192196], 1e-9)
    assert top.chi_max == close([615.7753346e-6, 2105.096712e-6], 1e-9)
    assert sp.peak(**PLUME).chi_max == close(615.7753346e-6, 1e-9)
    assert sp.concentration([1000, 1], 0, 50, **PLUME) == close([798.7261081e-6, 22.97403655], 1e-9)


def test_it_is_continuous_at_the_ground_and_finite_at_the_source():
    ground, above = sp.concentration(900, 0, [0, 1e-12], **PLUME)
    assert above == close(ground)
    assert np.isfinite(sp.concentration(1e-9, 0, [0, 50, 51], **PLUME)).all()


def test_with_uniform_profiles_it_is_the_gaussian_plume():
    uniform = sp.load_model("k-theory", p=0, n=0, K=2)
    law = {"Q": 1, "u": 4, "H": 30, "scheme": sp.PowerLaw(a=1, b=0.5, c=0.1, d=0.9)}
    place = ([[50], [700]], 10, [0, 5, 30])
    assert sp.concentration(*place, model=uniform, **law) == close(sp.concentration(*place, **law))


def test_on_power_laws_its_maximum_is_the_closed_form():
    xi = 5 / 10**0.15 * 50**1.3 / (1.5 / 10**0.85 * 1.3**2)
    law = sp.PowerLaw(a=1, b=1, c=0.1, d=0.9)
    assert sp.peak(**without("scheme", "stability"), scheme=law).x_max == close(
        xi / (1.15 / 1.3 + 0.9)
    )


def test_the_inverse_questions_agree_with_the_maximum():
    limit = sp.peak(**PLUME).chi_max
    assert sp.required_height(limit=limit, **without("H")) == close(50, 1e-9)
    assert sp.allowed_emission(limit=limit, **without("Q")) == close(100, 1e-9)
    width = sp.half_width(2000, limit=limit / 10, **PLUME)
    assert sp.concentration(2000, width, **PLUME) == close(limit / 10, 1e-9)
    area = sp.isopleth(limit=limit / 2, **PLUME)
    assert sp.concentration([area.x_start, area.x_end], **PLUME) == close([limit / 2] * 2, 1e-9)


@pytest.mark.parametrize("z", [0, 10])
def test_no_wind_is_worse_than_the_worst(z):
    worst = sp.worst_case(h_s=30, B=100, z=z, u_range=(0.5, 20), **without("u", "H"))
    winds = np.geomspace(0.5, 20, 200)
    others = sp.peak(u=winds, H=30 + 100 / winds, z=z, **without("u", "H")).chi_max
    assert others.max() <= worst.chi_worst * (1 + 1e-12) < 1.001 * others.max()


@pytest.mark.parametrize("z", [0, 20])
def test_derivatives_by_the_order_of_the_bessel_function(z):
    model = sp.load_model("k-theory").model
    symbols = {symbol.name: symbol for symbol in model.chi.free_symbols}
    given = {"x": 700, "y": 0, "z": z or 1e-30, "sigma_y": sp.sigma(700, **RURAL_D)[0]}
    given |= {"Q": 100, "u": 5, "H": 50, "p": 0.15, "n": 0.85, "K": 1.5, "z_ref": 10}
    chi = sympy.lambdify([symbols[name] for name in given], model.chi, "mpmath")
    found = sp.gradient(sp.concentration, 700, 0, z, wrt=["p", "n"], **PLUME)["chi"]
    for name in ("p", "n"):
        orders = [int(one == name) for one in given]
        with mpmath.workdps(30):
            assert found[name] == close(float(mpmath.diff(chi, [*given.values()], orders)), 1e-9)


def test_the_slope_by_z_on_the_ground_is_zero_only_where_that_is_so():
    def slope(by, **parameters):
        model = sp.load_model("k-theory", **parameters)
        return sp.gradient(sp.concentration, 700, wrt=[by], **PLUME | {"model": model})["chi"][by]

    assert slope("z") == 0
    steep = {"p": 0, "n": 1.2}  # χ goes as z^0.8, so its slope is infinite
    assert slope("H", **steep) < 0
    with pytest.raises(ValueError, match="derivative of χ cannot be computed"):
        slope("z", **steep)


def test_profiles_for_which_there_is_no_solution_are_refused():
    with pytest.raises(ValueError, match="cannot be computed"):
        sp.peak(**PLUME | {"model": sp.load_model("k-theory", p=0, n=2.5)})
