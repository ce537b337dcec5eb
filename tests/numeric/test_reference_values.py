"""Published values, to the digits printed."""

import math

import mpmath
import numpy as np
import pytest

import symplume as sp
from cases import RURAL_D, close, printed
from symplume_generated import varying_height


def test_primer_example_2_1():
    source = {"Q": 100, "u": 7, "H": 90, **RURAL_D}
    assert 1e6 * sp.concentration(1500, **source) == printed("160.284")
    assert 1e6 * sp.concentration(1500, 100, **source) == printed("107.5")
    found = sp.peak(**source)
    assert (1e6 * found.chi_max, found.x_max) == (printed("169.280"), printed("1863.7"))


def test_primer_example_2_2():
    u = sp.weather.wind_speed(90, u_ref=7, stability="D")
    assert u == printed("10.17")
    chi = 1e6 * sp.concentration(1500, [0, 100], Q=100, u=u, H=90, **RURAL_D)
    assert [*chi] == [printed("110.3"), printed("74.0")]


def test_primer_example_2_3():
    flux = sp.rise.buoyancy_flux(d=2, v=20 / math.pi, T_s=373.15, T_a=298.15)
    assert flux == printed("12.55")
    assert sp.rise.final_distance(F_b=flux) == printed("238.1")
    assert sp.rise.briggs(F_b=flux).at(3) == printed("47.6")


def test_primer_critical_wind():
    rise = sp.rise.briggs(F_b=4)
    found = sp.worst_case(Q=100, h_s=75, B=rise.B, m=rise.m, **RURAL_D)
    assert (found.x_worst, 1e6 * found.chi_worst) == (printed("3157.665"), printed("432.57728"))

    def log_chi(x, u):
        across, up = (
            mpmath.mpf(a) * x / mpmath.sqrt(1 + mpmath.mpf(b) * x)
            for a, b in (("0.08", "0.0001"), ("0.06", "0.0015"))
        )
        lift = mpmath.mpf("1.6") * mpmath.cbrt(4 * (49 * mpmath.root(4, 8) ** 5) ** 2)
        return -mpmath.log(u * across * up) - ((75 + lift / u) / up) ** 2 / 2

    with mpmath.workdps(40):
        _, wind = mpmath.findroot(
            lambda *at: [mpmath.diff(log_chi, at, order) for order in ((1, 0), (0, 1))], (3157, 1.2)
        )
    assert found.u_worst == close(float(wind), 1e-12)
    assert found.u_worst == printed("1.21095972")


@pytest.mark.parametrize(
    ("scheme", "stability", "B", "m", "u", "x"),
    [
        ("briggs-rural", "F", 40, 1 / 3, "0.3316", "19559.3"),
        ("maduemezia", "D", 100, 1, "2.68615", "2412.86"),
    ],
)
def test_worst_winds(scheme, stability, B, m, u, x):
    found = sp.worst_case(Q=1, h_s=50, B=B, m=m, scheme=scheme, stability=stability)
    assert (found.u_worst, found.x_worst) == (printed(u), printed(x))


@pytest.mark.parametrize(
    ("stability", "chi", "x"), [("A", "142.66", "248.2"), ("B", "135.81", "359.8")]
)
@pytest.mark.parametrize("x_range", [None, (0.01, None)])
def test_maduemezia_gives_the_true_peak_not_the_one_at_half_a_metre(stability, chi, x, x_range):
    found = sp.peak(Q=5000, u=2, H=50, scheme="maduemezia", stability=stability, x_range=x_range)
    assert (1e3 * found.chi_max, found.x_max, found.status) == (printed(chi), printed(x), "ok")


def test_lecture_example():
    curves = {"scheme": "martin", "stability": "B"}
    assert sp.sigma(850, **curves) == (printed("134.904"), printed("91.742"))
    assert 1e6 * sp.concentration(850, Q=127, u=4.5, H=101, **curves) == printed("395.971")


def test_ppm_at_altitude():
    air = {"molar_mass": 64, "T_a": 288.15, "P": sp.weather.pressure(200)}
    chi = sp.weather.ppm_to_ug_m3(0.14, **air)
    assert chi == printed("370")
    assert sp.weather.ug_m3_to_ppm(chi, **air) == close(0.14)


@pytest.mark.parametrize(
    ("scheme", "stability", "sigma_z"),
    [
        ("ragland", "C", "64"),
        ("maduemezia", "C", "49"),
        ("isc-rural", "C", "61"),
        ("briggs-urban", "A", "339"),
    ],
)
def test_sigma_z_at_one_kilometre(scheme, stability, sigma_z):
    assert sp.sigma(1000, scheme=scheme, stability=stability)[1] == printed(sigma_z)


@pytest.mark.parametrize("stability", "ABCDEF")
def test_davidson_follows_isc(stability):
    x = np.geomspace(300, 2500, 20)
    ours, theirs = (sp.sigma(x, scheme=s, stability=stability) for s in ("davidson", "isc-rural"))
    np.testing.assert_allclose(ours[0], theirs[0], rtol=0.01)
    np.testing.assert_allclose(ours[1], theirs[1], rtol=0.1)


def test_dahanu_stable_peak():
    found = sp.peak(Q=430, u=1.5, H=275 + 41.9, scheme="briggs-rural", stability="F")
    assert (found.x_max / 1000, found.status) == (printed("222.8"), "extrapolated")


def test_concentration_is_constant_along_embabys_height():
    law = {"a": 0.73, "b": 0.55, "c": 0.14, "d": 0.89}
    x = np.array([100.0, 300.0, 900.0])
    H = varying_height.height(x, 2, h_s=50, D=60, **law)
    chi = sp.concentration(x, 2, Q=1, u=3, H=H, scheme=sp.PowerLaw(**law))
    assert chi == close(np.full(3, varying_height.concentration(1, 3, h_s=50, D=60, **law)))
