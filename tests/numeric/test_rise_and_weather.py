import numpy as np
import pytest

from cases import close
from symplume import rise, weather

GAS = {"d": 2, "v": 10, "T_s": 400, "T_a": 300}


@pytest.mark.parametrize(("flux", "x_star"), [(20, 14 * 20**0.625), (200, 34 * 200**0.4)])
def test_briggs_rise_ends_at_three_and_a_half_x_star(flux, x_star):
    final = 1.6 * flux ** (1 / 3) * (3.5 * x_star) ** (2 / 3) / 4
    assert rise.briggs(F_b=flux).at(4) == close(final)
    along = rise.briggs_gradual([0, 3.5 * x_star / 8, 1e5], F_b=flux, u=4)
    assert along == close([0, final / 4, final])


def test_each_rise_has_its_power_of_the_wind():
    assert rise.briggs_stable(F_b=20, T_a=290, dtheta_dz=0.02).m == close(1 / 3)
    others = rise.holland(**GAS), rise.lucas(heat=5e7, h_s=100), rise.modified_lucas(heat=5e7)
    assert [one.m for one in others] == [1, 1, 1]


def test_holland():
    neutral = 10 * 2 * (1.5 + 2.68e-3 * 1013.25 * 2 * 100 / 400)
    unstable, middle, stable = rise.holland(**GAS, air=["unstable", "neutral", "stable"]).B
    assert unstable > middle == close(neutral)
    assert middle > stable


def test_lucas_grows_as_the_fourth_root_of_the_heat():
    small, large = rise.lucas(heat=[1e6, 16e6], h_s=100).B
    assert large / small == close(2)


def test_moore_grows_with_distance():
    lift = rise.moore([0, 100, 1000, 10_000], heat=5e7, h_s=100, u=5)
    assert lift[0] == 0
    assert (np.diff(lift) > 0).all()


def test_cold_gas_has_no_buoyancy():
    assert rise.buoyancy_flux(**GAS | {"T_s": 280}) == 0


def test_classes_from_the_sky():
    winds = [1, 2.5, 4, 5.5, 7, np.nan]
    assert weather.stability_class(winds, sky="strong").tolist() == ["A", "A-B", "B", "C", "C", ""]
    assert weather.stability_class(2.5, sky=["overcast", "clear-night"]).tolist() == ["D", "F"]
    assert weather.stability_class(4, radiation=[800, 500, 200]).tolist() == ["B", "B-C", "C"]
    with pytest.raises(ValueError, match="either sky or radiation"):
        weather.stability_class(3)


def test_air_from_the_lapse_rate():
    found = weather.lapse_stability([-0.01, -0.02, -0.005])
    assert found.tolist() == ["neutral", "unstable", "stable"]


def test_the_wind_profile():
    speeds = weather.wind_speed(100, u_ref=2, stability="D", land=["rural", "urban"])
    assert speeds == close([2 * 10**0.17, 2 * 10**0.25])


def test_ppm_needs_the_ambient_temperature():
    with pytest.raises(ValueError, match=r"^T_a must be positive"):
        weather.ppm_to_ug_m3(1, molar_mass=64, T_a=-5)
