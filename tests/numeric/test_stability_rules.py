"""EPA's rules for the stability class, against their printed tables."""

import warnings

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from symplume import weather

KNOT, FOOT = 1852 / 3600, 0.3048
# Turner's table: by the net radiation index, the class at 1 to 12 knots.
TURNER = {
    4: "AAAAABBBBCCC",
    3: "ABBBBBBCCCCD",
    2: "BBBCCCCCCDDD",
    1: "CCCDDDDDDDDD",
    0: "DDDDDDDDDDDD",
    -1: "FFFEEEDDDDDD",
    -2: "GGGFFFEEEEDD",
}


@pytest.mark.parametrize(
    ("sun", "cloud", "ceiling_ft", "index"),
    [
        (60.1, 5, 100, 4), (60, 0, None, 3), (35.1, 0, None, 3), (35, 0, None, 2),
        (15.1, 0, None, 2), (15, 0, None, 1), (0.1, 0, None, 1), (0, 4, None, -2),
        (-20, 5, 100, -1), (-20, 10, 7000, -1), (-20, 10, 6900, 0), (70, 10, 6900, 0),
        (70, 6, 16_000, 4), (70, 6, 15_900, 3), (70, 9, 7000, 3), (70, 9, 6900, 2),
        (70, 10, None, 3), (70, 10, 7000, 2), (20, 9, 100, 1),
        (70, 9, 2130 / FOOT, 3),  # 7000 ft, as a TMY3 file rounds it
    ],
)  # fmt: skip
def test_turners_table(sun, cloud, ceiling_ft, index):
    ceiling = np.nan if ceiling_ft is None else ceiling_ft * FOOT
    for rounded_away in (-0.49, 0, 0.49):
        winds = (np.arange(1, 13) + rounded_away) * KNOT
        found = weather.turner_class(winds, sun_elevation=sun, cloud=cloud, ceiling=ceiling)
        assert "".join(found) == TURNER[index]


def test_the_srdt_tables_include_their_lower_edges():
    winds = np.array([1.99, 2, 3, 5, 6])[:, None]
    day = weather.srdt_class(winds, sun_elevation=1, radiation=[925, 675, 175, 174])
    assert ["".join(row) for row in day] == ["AABD", "ABCD", "BBCD", "CCDD", "CDDD"]
    night = weather.srdt_class(
        [[1.99], [2], [2.5]], sun_elevation=0, radiation=np.nan, dT_dz=[-0.01, 0, np.nan]
    )
    assert night.tolist() == [["E", "F", ""], ["D", "E", ""], ["D", "D", ""]]


@pytest.mark.parametrize(("z0", "clipped"), [(0.0001, 0.01), (0.1, 0.1), (2, 0.5)])
def test_golders_borders(z0, clipped):
    g = -np.log(clipped)
    borders = [-70 / (g + 4.35), -85.2 / (g + 0.502), -245 / (g + 0.05)]
    borders += [327 / (g + 0.627), 70 / (g + 0.295)]
    assert "".join(weather.golder_class(np.multiply(borders, 0.999), roughness=z0)) == "ABCEF"
    assert "".join(weather.golder_class(np.multiply(borders, 1.001), roughness=z0)) == "BCDDE"


def test_smoothing_follows_the_smoothed_class_and_starts_anew():
    assert weather.smooth_classes([*"GAAA", "", "F", "a"]).tolist() == [*"GFED", "", "F", "E"]


@given(st.text("ABCDEFG", min_size=1, max_size=30))
def test_smoothed_classes_move_one_step_at_most_and_need_no_more(classes):
    smoothed = weather.smooth_classes(list(classes))
    assert (abs(np.diff([ord(letter) for letter in smoothed])) <= 1).all()
    assert (weather.smooth_classes(smoothed) == smoothed).all()


def test_the_daytime_rule_warns_of_a_night_and_offers_its_arguments():
    with pytest.warns(UserWarning, match="daytime rule.*cloud=.*clear-night") as caught:
        assert weather.stability_class(1.5, radiation=[800, 0]).tolist() == ["A", "D"]
    assert caught[0].filename == __file__
    with warnings.catch_warnings(action="error"):
        assert weather.stability_class(1.5, radiation=50) == "D"
        assert "".join(weather.stability_class(1.5, radiation=0, cloud=[4, 5, 10])) == "FED"


def test_the_sun_is_placed_without_refraction_in_any_zone_and_century():
    """At the equinox of 2024, the sun stood over the equator at 03:06 UTC."""
    assert (
        abs(weather.sun_elevation("2024-03-20 03:06", latitude=90, longitude=0, utc_offset=0))
        < 0.01
    )
    noon = pd.DatetimeIndex(["2024-06-21 12:00"], tz="Asia/Kolkata")
    place = {"latitude": 28.6, "longitude": 77.2}
    zoned = weather.sun_elevation(noon, **place)
    assert zoned == weather.sun_elevation(noon.tz_localize(None), **place, utc_offset=5.5)
    later = weather.sun_elevation(np.datetime64("2424-06-21T12"), **place, utc_offset=5.5)
    assert later == pytest.approx(zoned[0], abs=0.3)
    with pytest.raises(ValueError, match="utc_offset"):
        weather.sun_elevation("2024-06-21 12:00", **place)
