"""`peak` and `worst_case` against grids of `concentration`, and at the edges."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symplume as sp
from cases import CLASSES_OF, RURAL_D, SCHEMES, close, curves

heights = st.floats(2, 1000)
RANGE = (100, 50_000)
GRID = np.geomspace(*RANGE, 20_000)


@given(curves, heights, st.none() | st.floats(1, 5))
def test_no_point_is_above_the_peak(curves, H, lid):
    plume = {"Q": 3, "u": 2, "H": H, "h_mix": lid and lid * H, **curves}
    found = sp.peak(**plume, x_range=RANGE)
    assert sp.concentration(found.x_max, **plume) == close(found.chi_max)
    assert sp.concentration(GRID, **plume).max() <= found.chi_max * (1 + 1e-12)


@given(curves, st.floats(2, 300), st.floats(5, 1000), st.floats(0.3, 1.5), st.floats(0.2, 6))
def test_no_wind_is_worse_than_the_worst(curves, h_s, B, m, calmest):
    winds = np.geomspace(calmest, 3 * calmest, 300)
    found = sp.worst_case(Q=1, h_s=h_s, B=B, m=m, u_range=winds[[0, -1]], x_range=RANGE, **curves)
    assert winds[0] <= found.u_worst <= winds[-1]
    assert found.H_worst == close(h_s + B / found.u_worst**m)
    there = sp.concentration(found.x_worst, Q=1, u=found.u_worst, H=found.H_worst, **curves)
    assert there == close(found.chi_worst)
    peaks = sp.peak(Q=1, u=winds, H=h_s + B / winds**m, x_range=RANGE, **curves)
    assert peaks.chi_max.max() <= found.chi_worst * (1 + 1e-9) + 1e-300


@given(st.floats(0.4, 2), st.floats(0.4, 2), st.floats(0.2, 2))
def test_a_power_law_has_a_worst_wind_only_if_the_rise_is_steep_enough(b, d, m):
    found = sp.worst_case(Q=1, h_s=50, B=80, m=m, scheme=sp.PowerLaw(a=0.2, b=b, c=0.3, d=d))
    margin = m * (b + d) - b
    if margin > 1e-3:
        assert found.u_worst == close((80 * margin / (b * 50)) ** (1 / m))
    elif margin < 0:
        assert (found.status, np.isnan(found.chi_worst)) == ("none", True)


@pytest.mark.parametrize("stability", "EF")
def test_a_missing_worst_wind_gets_a_status(stability):
    stack = {"Q": 1, "h_s": 50, "B": 40, "m": 1 / 3, "scheme": "ragland", "stability": stability}
    assert sp.worst_case(**stack).status == "none"
    bounded = sp.worst_case(**stack, u_range=(1, 10))
    assert (bounded.status, bounded.u_worst) == ("boundary", 1)


def test_a_plume_that_does_not_rise_has_no_worst_wind():
    assert sp.worst_case(Q=1, h_s=50, B=0, **RURAL_D).status == "none"


@pytest.mark.parametrize("scheme", SCHEMES)
def test_a_source_on_the_ground_gets_a_status(scheme):
    status = sp.peak(Q=1, u=1, H=0, scheme=scheme, stability=CLASSES_OF[scheme]).status
    assert {*status} <= {"boundary", "none"}


@pytest.mark.parametrize("stability", "EF")
def test_tall_plumes_where_sigma_z_levels_off(stability):
    plume = {"Q": 1, "u": 1, "H": 1000, "scheme": "briggs-rural", "stability": stability}
    found = sp.peak(**plume)
    assert found.status == "extrapolated"
    assert (sp.concentration(found.x_max * np.array([0.99, 1.01]), **plume) < found.chi_max).all()


def test_a_peak_may_sit_on_a_joint():
    found = sp.peak(Q=1, u=1, H=np.linspace(40, 60, 200), scheme="isc-rural", stability="D")
    on_joint = np.isclose(found.x_max, 1000, rtol=1e-14)
    assert on_joint.sum() > 10
    assert (found.status[on_joint] == "ok").all()


def test_a_range_that_ends_before_the_peak():
    found = sp.peak(Q=100, u=7, H=90, x_range=(100, 1500), **RURAL_D)
    assert (found.x_max, found.status) == (1500, "boundary")


@given(curves, st.floats(110, 9900).filter(lambda x: 0.1 < x % 50 < 49.9))
def test_slopes_are_those_of_the_spreads(curves, x):
    before, after = np.transpose(sp.sigma([x - 1e-3, x + 1e-3], **curves))
    assert sp.sigma_slope(x, **curves) == pytest.approx((after - before) / 2e-3, rel=1e-5)


@pytest.mark.parametrize("scheme", [name for name in SCHEMES if "A-B" in CLASSES_OF[name]])
def test_a_mixed_class_has_the_mean_spreads(scheme):
    first, second, mixed = (
        np.array(sp.sigma(GRID, scheme=scheme, stability=name)) for name in ("A", "B", "A-B")
    )
    np.testing.assert_allclose(mixed, (first + second) / 2, rtol=1e-13)
