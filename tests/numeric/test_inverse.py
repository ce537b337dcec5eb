import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symplume as sp
from cases import RURAL_D, close, curves

heights = st.floats(45, 300)


@given(curves, heights)
def test_height_and_emission_invert_the_peak(curves, H):
    limit = sp.peak(Q=10, u=3, H=H, **curves).chi_max
    needed = sp.required_height(Q=10, u=3, limit=limit, **curves)
    assert needed == close(H)
    assert sp.peak(Q=10, u=3, H=needed, **curves).chi_max <= limit
    assert sp.allowed_emission(limit=limit, u=3, H=H, **curves) == close(10)


def test_no_height_is_needed_for_a_limit_that_is_never_reached():
    assert sp.required_height(Q=[0, 1e-9], u=3, limit=1, **RURAL_D).tolist() == [0, 0]


def test_no_emission_is_allowed_where_chi_grows_without_end_downwind():
    dust = sp.load_model("deposition", v_s=0.03, v_d=[0, 0.05])
    plume = {"u": 3, "H": 90, "scheme": "briggs-rural", "stability": "E", "model": dust}
    top = sp.peak(Q=1, **plume)
    assert top.status.tolist() == ["none", "ok"]
    assert sp.allowed_emission(limit=1e-4, **plume).tolist() == [0, close(1e-4 / top.chi_max[1])]


def test_a_chi_that_levels_off_downwind_allows_the_emission_of_that_level():
    plume = {"u": 3, "H": 300, "scheme": "briggs-rural", "stability": "E", "model": "line"}
    level = np.sqrt(2 / np.pi) / (3 * 100) * np.exp(-4.5)  # σz nears 100 m
    assert sp.allowed_emission(limit=level, **plume) == close(1, 1e-9)


@given(curves, heights, st.floats(0.05, 0.999))
def test_an_isopleth_holds_all_that_reaches_the_limit(curves, H, share):
    plume = {"Q": 10, "u": 3, "H": H, **curves}
    top = sp.peak(**plume)
    limit = share * top.chi_max
    found = sp.isopleth(limit=limit, **plume)
    ends = np.array([found.x_start, found.x_end])
    assert ends[0] < top.x_max < ends[1]
    assert (sp.concentration(ends, **plume) >= limit * (1 - 1e-9)).all()
    if found.status != "boundary":
        assert (sp.concentration(ends * [1 - 1e-6, 1 + 1e-6], **plume) < limit).all()
    width = sp.half_width(top.x_max, limit=limit, **plume)
    assert sp.concentration(top.x_max, width, **plume) == close(limit)


@pytest.mark.parametrize("scheme", ["ragland", "briggs-rural"])
def test_a_concentration_that_is_never_reached(scheme):
    plume = {"limit": 1, "Q": 10, "u": 3, "H": 90, "scheme": scheme, "stability": "D"}
    found = sp.isopleth(**plume)
    assert (found.status, np.isnan(found.x_start)) == ("none", True)
    assert sp.half_width([-5, 2000], **plume).tolist() == [0, 0]


@pytest.mark.parametrize("stability", "ABCDEF")
def test_a_transect_gives_back_its_class_and_emission(stability):
    y, place = np.linspace(-60, 80, 15), {"u": 2, "H": 10, "scheme": "briggs-rural"}
    chi = sp.concentration(400, y - 7, Q=4, stability=stability, **place)
    found = sp.fit_transect(y, chi, x=400, **place)
    assert (found.stability, found.Q, found.y_centre) == (stability, close(4), close(7))


@pytest.mark.parametrize(
    ("chi", "message"),
    [([1, 1, 1], "fall off"), ([0, 1, 0], "three or more"), ([1, 2], "same length")],
)
def test_a_transect_that_is_none(chi, message):
    with pytest.raises(ValueError, match=message):
        sp.fit_transect([-1, 0, 1], chi, x=200, u=2, H=10, scheme="briggs-rural")


def test_an_isopleth_that_starts_just_beyond_where_a_spread_vanishes():
    plume = {"Q": 1, "u": 2, "H": 0.5, "scheme": "martin", "stability": "D"}
    start = sp.isopleth(limit=1e-4, **plume).x_start
    assert sp.concentration(start, **plume) == close(1e-4, 1e-9)
