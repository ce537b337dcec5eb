"""A site in hourly weather."""

import csv
import json
import tracemalloc
from pathlib import Path

import numpy as np
import pandas as pd
import pint
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import symplume as sp
from cases import DATA
from symplume.apps.benchmark.site import made_up_weather
from symplume.apps.site import tally

GAS = {"Q": 100, "h_s": 30, "d": 1.5, "v": 12, "T_s": 400}
STACK = {"east": 0, "north": 0, **GAS}
AIR = {"wind_from": 270, "u10": 4, "T_a": 293, "stability": "C", "h_mix": 800}
EAST = {"east": [900], "north": [0]}
CHI = sp.stack_concentration(900, **GAS, u10=4, stability="C", h_mix=800)
RESULTS = ("chi_1h", "chi_24h", "chi_period")
SITE = "site plant.csv --weather hours.csv"


def hours(count, **columns):
    return {"time": np.datetime64("2024-02-28T00") + np.arange(count), **AIR, **columns}


def said(value, **attrs):
    return xr.DataArray(value, attrs=attrs)


def same(one, other):
    return all(
        np.allclose(getattr(one, name), getattr(other, name), rtol=1e-11, atol=0)
        for name in RESULTS
    ) and np.array_equal(one.time_1h, other.time_1h, equal_nan=True)


@pytest.fixture
def week(folder):
    pd.DataFrame(made_up_weather(7)).to_csv("hours.csv", index=False)


@pytest.mark.parametrize("land", ["rural", "urban"])
def test_it_agrees_with_iscst3(land, folder):
    """The expected values are ISCST3 02035's, for the first 30 days of the example's weather."""
    table = pd.read_csv(DATA / "iscst3.csv")
    weather = pd.read_csv("weather.csv", comment="#")[:720]
    found = sp.run_site("plant.csv", weather, table[["east", "north", "z"]], land=land)
    for name in RESULTS:
        expected = table[f"{land} {name}"]
        assert getattr(found, name) * 1e6 == pytest.approx(expected, rel=1e-4, abs=1e-5)


@settings(max_examples=25)
@given(
    wind_from=st.floats(0, 360),
    stability=st.sampled_from("ABCDEF"),
    land=st.sampled_from(["rural", "urban"]),
    h_mix=st.floats(50, 3000),
    z=st.sampled_from([0, 1.5, 80]),
    reach=st.sampled_from([100, 2000, 30_000]),
)
def test_an_hour_is_the_screening_plume_wherever_it_reaches(
    wind_from, stability, land, h_mix, z, reach
):
    air = {"stability": stability, "h_mix": h_mix}
    weather = hours(1, wind_from=wind_from, **air)
    found = sp.run_site(STACK, weather, grid=(reach, reach / 20), land=land, z=z)
    off = np.arctan2(found.east, found.north) - np.radians(wind_from + 180)
    x, y = np.hypot(found.east, found.north) * np.array([np.cos(off), np.sin(off)])
    whole, axis = (
        sp.stack_concentration(x, side, z, **GAS, u10=4, land=land, **air) for side in (y, 0)
    )
    reached = (abs(y) < 1.191754 * x) & (whole > np.exp(-18) * axis)
    assert found.chi_1h == pytest.approx(np.where(reached, whole, 0), rel=1e-8, abs=1e-250)


def test_calm_and_missing_hours_are_left_out_of_the_means():
    weather = hours(48, u10=[4] * 20 + [0] * 4 + [4] * 9 + [0] * 10 + [None] * 5)
    weather["wind_from"] = [270] * 5 + [90] * 19 + [270] * 24
    found = sp.run_site(STACK, weather, EAST, limit=CHI / 2)
    assert found.hours == {"used": 29, "calm": 14, "missing": 5}
    assert [getattr(found, name)[0] / CHI for name in RESULTS] == pytest.approx(
        [1, 9 / 18, 14 / 29]
    )
    assert (str(found.time_1h[0]), str(found.time_24h[0])) == ("2024-02-28T00", "2024-02-29")
    assert (found.verdict, found.exceedances[0]) == ("fail", 14)
    for averaging, share, count in (("24h", 0.24, 2), ("24h", 0.26, 1), ("period", 0.49, 0)):
        judged = {"averaging": averaging, "limit": (1 + share) * CHI, "background": CHI}
        assert sp.run_site(STACK, weather, EAST, **judged).exceedances[0] == count


def test_the_mixing_height_of_other_land_is_not_read():
    assert sp.run_site(STACK, hours(1, h_urban=-5), EAST).chi_1h == pytest.approx(CHI)


def test_stacks_add_up_each_over_its_own_land():
    both = sp.run_site(STACK | {"land": ["rural", "urban"]}, hours(2), EAST)
    urban = sp.run_site(STACK, hours(2), EAST, land="urban")
    assert both.chi_1h == pytest.approx(CHI + urban.chi_1h)


def test_the_way_the_work_is_cut_changes_nothing(monkeypatch, folder):
    from distributed import Client

    def run(**options):
        return sp.run_site("plant.csv", made_up_weather(6), grid=(2000, 500), **options)

    whole, told = run(limit=1e-4), []
    for name, size in (("_PATCH", 7), ("_TASK", 30), ("_DAYS", 4)):
        monkeypatch.setattr(tally, name, size)
    cut = run(limit=1e-4, progress=lambda *counts: told.append(counts))
    assert same(whole, cut) and np.array_equal(whole.exceedances, cut.exceedances)
    assert (told[0], told[-1], len(told)) == ((0, 81), (81, 81), 4)
    with Client(processes=False, n_workers=1, dashboard_address=None) as client:
        assert same(whole, run(client=client))


def test_memory_does_not_grow_with_hours_times_receptors(monkeypatch):
    monkeypatch.setattr(tally, "_DAYS", 10)
    monkeypatch.setenv("SYMPLUME_THREADS", "1")
    weather = made_up_weather(60)
    sp.run_site(STACK, weather, EAST)
    tracemalloc.start()
    sp.run_site(STACK, weather, grid=(2500, 100))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 8 * 1440 * 51**2 / 3


START = pd.date_range("2024-02-28", periods=48, freq="h")
END = START + pd.Timedelta(hours=1)
TURNING = {"wind_from": np.arange(48) * 2 + 221, "u10": np.arange(48) / 8}


@pytest.mark.parametrize(
    "columns",
    [
        {"time": END},
        {"time": START.strftime("%d/%m/%Y %H:53")},
        {"time": START.strftime("%m/%d/%Y %I:%M %p")},
        {"time": START.strftime("%d %b %Y %H:%M:%S")},
        {"time": [f"{t}+01:00" for t in START[:30]] + [f"{t}+02:00" for t in END[30:]]},
        {"date": START.strftime("%Y%m%d"), "hour": START.hour},
        {"date": START.strftime("%d.%m.%Y"), "time": [f"{h + 1}:00" for h in START.hour]},
        {"year": 24, "month": START.month, "day": START.day, "hour": START.hour + 1},
        {"time": START, "wind_from": None, "flow vector": (TURNING["wind_from"] + 180) % 360},
        {"time": START, "T_a": None, "Temperature (°C)": 19.85, "stability": 3},
    ],
)
def test_the_same_weather_gives_the_same_result_however_it_is_written(columns):
    weather = {key: one for key, one in (AIR | TURNING | columns).items() if one is not None}
    expected = sp.run_site(STACK, hours(48, **TURNING), grid=(900, 300))
    assert same(sp.run_site(STACK, pd.DataFrame(weather)[::-1], grid=(900, 300)), expected)


def test_iscs_file_gives_where_the_wind_goes(folder):
    lines = [
        " 24232     24  24232     24",
        "24 229 9  90.0000   4.0000 293.0 3  800.0   20.0  and more",
        "24 22910 270.0000   4.0000 293.0 710000.010000.0",
        "24 22911  90.0000   0.0000 293.0 3  800.0   20.0",
        "24 22912  90.0000  99.0000 293.0 3  800.0   20.0",
        "24 22924  90.0000   4.0000 293.0 3   20.0   20.0",
    ]
    Path("a.met").write_bytes("\r\n".join([*lines, "\x1a"]).encode())
    found = sp.run_site(STACK, "a.met", {"east": [900, -900], "north": 0})
    assert found.chi_1h == pytest.approx(
        [CHI, sp.stack_concentration(900, **GAS, u10=4, stability="F")]
    )
    assert found.hours == {"used": 3, "calm": 1, "missing": 12}
    assert str(found.time_1h[0]) == "2024-02-29T08"
    assert "TOWARDS" in str(found.notes) and "11 h from 2024-02-29 12:00" in str(found.notes)
    Path("a.met").write_text("\n".join(lines)[:-20])
    with pytest.raises(ValueError, match=r"a\.met: row 6: .* ISC's fields"):
        sp.run_site(STACK, "a.met", EAST)


def test_codes_are_missing_and_copies_count_once():
    weather = hours(6, wind_from=["W", 999, 270, 270, "", 270], u10=[4, 4, -999, 4, "calm", 4])
    weather["time"][5] = weather["time"][3]
    found = sp.run_site(STACK, weather, EAST)
    assert found.hours == {"used": 2, "calm": 1, "missing": 2}
    assert found.chi_period == pytest.approx(CHI)
    assert "comes FROM" in str(found.notes) and "repeat another count once: 1" in str(found.notes)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"weather": hours(2, time="2024-10-27 02:00", u10=[3, 4])}, "rows 1 and 2 give different"),
        ({"weather": hours(1, time="2023-02-29 02:00")}, "no day 29 in month 2 of 2023"),
        ({"weather": hours(1, time="01/02/2024 02:00")}, "which is the day"),
        ({"weather": AIR | {"date": "2024-01-01", "hour": [0, 24]}}, "both 0 and 24"),
        ({"weather": hours(2, T_a=[293, 15])}, "row 2, column 'T_a'.*degC"),
        ({"weather": hours(1, wind_from=400)}, "400 is not from 0 to 360"),
        ({"weather": hours(1, stability="A-B")}, "'A-B' is not one class"),
        ({"weather": hours(1, h_mix=0.8)}, "km"),
        ({"weather": hours(2, h_mix=0)}, "every mixing height"),
        ({"weather": hours(200, wind_from=np.arange(200) % 37)}, "tens of degrees"),
        ({"weather": hours(200, wind_from=np.arange(200) / 32)}, "radians"),
        ({"weather": hours(1, h_rural=50)}, "'h_rural' and 'h_mix' both give"),
        ({"weather": hours(1, wind_to=90)}, "both give wind_from"),
        ({"weather": {"Class": 4} | hours(1)}, "Class"),
        ({"weather": hours(1, v10=2)}, "eastward part"),
        ({"weather": hours(1, wind_from=said([9], standard_name="wind_to_direction"))}, "_to_dir"),
        ({"weather": hours(1, u10=said([4], standard_name="eastward_wind", units="m/s"))}, "eastw"),
        ({"limit": said(1, units="ppm")}, "limit: 'ppm'"),
        ({"weather": hours(2, u10=0)}, "no hour can be used"),
        ({"weather": hours(2, T_a=[None, None])}, "column 'T_a' has no value"),
        ({"weather": hours(1, time=44927)}, "'44927' holds no date"),
        ({"h_mix": 500}, "--h-mix is for a table without"),
        ({"stacks": GAS | {"lon": -123.02, "lat": 44.94}}, "'lon' is in degrees"),
        ({"stacks": GAS | {"east": [-123.02, -123.03], "north": 44.94}}, "look like degrees"),
        ({"receptors": {"east": [-123.0, -123.1], "north": 44.9}}, "look like degrees"),
        ({"stacks": GAS | {"east": 498_000, "north": 4_976_000}}, "from one origin"),
        ({"stacks": STACK | {"north": [0, None]}}, "row 2, column 'north': is missing"),
        ({"stacks": STACK | {"d": [1, -1]}}, "row 2, column 'd'"),
        ({"receptors": EAST | {"id": "Total"}}, "a total is no receptor"),
        ({"receptors": EAST | {"z": -1}}, "must not be negative"),
        ({"receptors": None, "grid": (1e5, 1)}, "more than the limit"),
        ({"receptors": None, "grid": (100, 0)}, "positive STEP"),
        ({"grid": (100, 10)}, "not both"),
        ({"limit": float("nan")}, "limit must be"),
        ({"averaging": "8h"}, "averaging must be"),
    ],
)
def test_bad_input_is_refused_by_name(change, message):
    with pytest.raises(ValueError, match=message):
        sp.run_site(**{"stacks": STACK, "weather": hours(2), "receptors": EAST} | change)


IN_FEET = {"east (ft)": 3000, "north (ft)": 0}
ROUND = hours(72, wind_from=np.arange(72) * 5)


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        ({"weather": hours(3, h_mix=[800, 800, 0])}, "only 2 of 3 hours"),
        ({"weather": hours(3, u10=[4, 4, None])}, "only 2 of 3 hours"),
        ({"weather": hours(3, u10=[4, 0, 0])}, "only 1 of 3 hours"),
        ({"weather": hours(3, h_mix=[800, 20, 20])}, "a stack 30 m high"),
        ({"weather": hours(5, wind_from=[27, 26, 25, 24, 99])}, "tens of degrees"),
        ({"weather": hours(2, wind_from=90)}, "no plume reaches"),
        ({"averaging": "24h"}, "too few for its mean"),
        ({"receptors": EAST | {"z": 250}}, "elevation"),
        ({"receptors": EAST | {"flagpole": 900}}, "a receptor 900 m high"),
        ({"receptors": {"east": [0.9, 5], "north": 0}}, "in km"),
        ({"stacks": GAS | {"east (ft)": 0, "north (ft)": 0}}, "'east (ft)' is not"),
        ({"receptors": {"east (ft)": 3000, "north": 10}}, "'north' is taken as metres"),
        ({"stacks": STACK | {"east": 9}, "receptors": IN_FEET}, "'east' is taken as metres"),
        ({"receptors": IN_FEET}, None),
        ({"receptors": EAST | {"Top window height": 20}}, "receptors.z=Top window height"),
        ({"receptors": EAST | {"Top window height": 20}, "z": 20}, None),
        ({"receptors": EAST | {"z": [None], "Floor": 10}}, "receptors.z=Floor"),
        ({"receptors": EAST | {"z": [1.5, None]}}, "row 2, column 'z' is empty"),
        ({"receptors": EAST | {"z": [1.5, None]}, "z": 0}, None),
        ({"receptors": EAST | {"Floor area": 90, "Ground height": 300}}, None),
        ({"stacks": STACK | {"v": 2000}}, "faster than sound"),
        ({"stacks": STACK | {"poll": ["PM10", "PM10-PRI"]}, "pollutant": "PM10"}, "skipped rows"),
        ({"weather": hours(200, u10=14)}, "km/h"),
        ({"receptors": None, "grid": (200, 50)}, "χ is still rising there"),
        ({"receptors": None, "grid": (9000, 9900, -300, 300, 300)}, "9000 m outside"),
        ({"receptors": None, "grid": (9000, 3000), "weather": ROUND, "limit": CHI}, "too coarse"),
        ({"receptors": None, "grid": (3000, 300), "weather": ROUND}, None),
        ({"receptors": EAST | {"flagpole": 250}}, None),
    ],
)
def test_a_pass_is_withheld_where_the_values_may_be_too_low(change, doubt):
    given = {"stacks": STACK, "weather": hours(2), "receptors": EAST, "limit": 0.01}
    found = sp.run_site(**given | change)
    assert {found.verdict, found.records()[0]["verdict"]} == {"unknown" if doubt else "pass"}
    assert doubt is None or doubt in str(found.doubts)


@pytest.mark.parametrize(
    "header", ["Height above ground (m)", "z AGL (m)", "height_agl", "AGL", "Rec. ht (m)", "Hgt"]
)
def test_a_receptors_height_has_many_names(header):
    found = sp.run_site(STACK, hours(1), EAST | {header: 60})
    assert (found.z.tolist(), found.doubts) == ([60], [])


def test_a_column_of_wind_units_is_the_speeds():
    weather = hours(1, u10=14.4)
    weather |= {"wind speed": weather.pop("u10"), "wind units": "km/h"}
    assert sp.run_site(STACK, weather, EAST).chi_1h == pytest.approx(CHI)


def test_a_limit_that_may_be_in_micrograms_passes_only_with_its_unit(cli, folder):
    with pytest.warns(UserWarning, match="limit is 50 g/m³"):
        assert sp.run_site(STACK, hours(2), EAST, limit=50).verdict == "unknown"
    stated = 50 * pint.UnitRegistry()("g/m**3")
    assert sp.run_site(STACK, hours(2), EAST, limit=stated).verdict == "pass"
    pd.DataFrame(hours(2)).to_csv("hours.csv", index=False)
    run = cli(f"{SITE} --receptors homes.csv --limit 50g/m3 --background 1g/m3")
    assert run.status == 0 and "very high" not in run.out + run.err


def test_missing_hours_show_in_the_files_and_the_exit_status(cli, folder):
    pd.DataFrame(hours(9, u10=[4] + [None] * 8)).to_csv("hours.csv", index=False)
    run = cli(f"{SITE} --receptors homes.csv --limit 1e6 --out a.csv --json")
    assert run.status == 1 and "UNKNOWN" in run.err and "very high" not in run.err
    for row in (run.json[0], pd.read_csv("a.csv").iloc[0]):
        assert (row["verdict"], row["hours_used"], row["hours_missing"]) == ("unknown", 1, 8)


def test_what_has_no_effect_is_named():
    weather = hours(20, h_mix=[0] + [800] * 19)
    found = sp.run_site(STACK | {"land": "rural"}, weather, EAST | {"z": 0}, z=20, land="urban")
    for words in ("--z is not used", "--land is not used", "mixing height of 0: 1"):
        assert words in str(found.notes)


def test_a_years_total_is_spread_over_its_hours_and_a_pollutant_is_chosen():
    unit = pint.UnitRegistry()
    total = 720 * unit("t/year")
    for Q in (total, [total, 1 * unit("g/s")]):
        stacks = STACK | {"Q": Q, "hours": 2000, "pollutant": ["SO2", "NOx"]}
        assert sp.run_site(stacks, hours(1), EAST, pollutant="SO2").chi_1h == pytest.approx(CHI)


def test_a_unit_is_converted_or_questioned():
    assert sp.run_site(STACK, hours(1), EAST, limit=said(100, units="ug/m3")).verdict == "fail"
    for name, unit in (("Q", "tpy"), ("d", "in"), ("v", "fpm"), ("h_s", "furlong")):
        with pytest.warns(UserWarning, match=f"attribute says {unit}"):
            sp.screen(**GAS | {name: said(GAS[name], units=unit)})


def test_the_map_names_receptors_and_shows_a_grid_that_fails_everywhere():
    axes = sp.run_site(STACK, hours(1), EAST | {"id": "School"}).plot().axes[0]
    assert "School" in [text.get_text() for text in axes.texts]
    found = sp.run_site(STACK, hours(1), grid=(900, 300), limit=1e-5, background=2e-5)
    assert "over the limit of 10 µg/m³" in found.plot().axes[0].get_legend_handles_labels()[1]


@pytest.mark.parametrize("where", ["--receptors homes.csv", "--grid -900,900,-600,600,300"])
def test_every_file_holds_the_same_results(where, cli, week):
    outs = " ".join(f"--out a.{kind}" for kind in ("csv", "xlsx", "json", "nc"))
    run = cli(f"{SITE} {where} --limit 50 {outs} --plot a.svg --json")
    assert run.status == 1 and "FAIL" in run.err and "AERMOD" in run.err
    assert json.loads(Path("a.json").read_text()) == run.json
    printed = pd.DataFrame(run.json)
    with xr.open_dataset("a.nc") as stored:
        flat = stored.to_dataframe(["north", "east"] if "grid" in where else None).reset_index()
    for name in ("east", "north", "exceedances", *RESULTS):
        assert flat[name].tolist() == printed[name].tolist()
    for table in (flat, pd.read_csv("a.csv"), pd.read_excel("a.xlsx")):
        assert (
            pd.to_datetime(table["time_1h"]).tolist() == pd.to_datetime(printed["time_1h"]).tolist()
        )
        if table is not flat:
            assert table["chi_24h (ug/m3)"].tolist() == pytest.approx(printed["chi_24h"] * 1e6)
    assert all(word in Path("a.svg").read_text() for word in ("Kiln", "highest", "limit"))


def test_one_workbook_may_hold_all_three_tables(cli, week):
    with pd.ExcelWriter("all.xlsx") as book:
        pd.read_csv("plant.csv").to_excel(book, sheet_name="a", index=False)
        weather = pd.read_csv("hours.csv", parse_dates=["time"]).rename(columns={"u10": "ff"})
        weather.to_excel(book, sheet_name="b", index=False)
        pd.read_csv("homes.csv").to_excel(book, sheet_name="c", index=False)
    line = "site all.xlsx --weather all.xlsx --receptors all.xlsx --column u10=ff --json"
    assert (
        cli(f"{line} --sheet receptors.c").json == cli(f"{SITE} --receptors homes.csv --json").json
    )
    assert "would overwrite" in cli(f"{line} --out all.xlsx").err


def test_evaluate_scores_each_scheme(cli):
    x = np.array([300, 600, 1200, 2400])
    chi = sp.concentration(x, 20, 1.5, Q=5, u=3, H=10, scheme="martin", stability="D")
    seen = chi * [1, 1.9, 0.6, 3]
    with open("seen.csv", "w", newline="") as stream:
        csv.writer(stream).writerows(
            [
                ["x", "y", "z", "Q", "u", "H", "stability", "chi (ug/m3)"],
                *([far, 20, 1.5, 5, 3, 10, "d", 1e6 * c] for far, c in zip(x, seen, strict=True)),
                [100, 0, 0, 5, 3, 10, "D", ""],
            ]
        )
    run = cli("evaluate seen.csv --json --plot a.png")
    assert run.json["martin"] == pytest.approx(
        {
            "FAC2": 0.75,
            "FB": (seen.sum() - chi.sum()) / (seen.sum() + chi.sum()) * 2,
            "NMSE": 4 * ((seen - chi) ** 2).sum() / seen.sum() / chi.sum(),
            "n": 4,
        }
    )
    assert "bultynck-malet is left out" in run.err and "left out: 1, from row 6" in run.err
    assert Path("a.png").exists()
    Path("seen.csv").write_text("x,Q,u,H,stability,chi\n100,5,0,10,D,1\n")
    assert "row 2, column 'u': must be positive" in cli("evaluate seen.csv").err


HOMES = "id,east,north,z\nSchool,900,650,1.5\nFlats,900,0,{}\n"


@pytest.mark.parametrize("cell", ["#N/A", "#NV", "#REF!", "NA", "n/a", "NaN", "null", "-", "?"])
def test_an_unknown_height_among_known_ones_is_refused(cell, tmp_path):
    (tmp_path / "homes.csv").write_text(HOMES.format(cell))
    with pytest.raises(ValueError, match="row 3, column 'z'"):
        sp.run_site(STACK, hours(2), tmp_path / "homes.csv")


@pytest.mark.parametrize("column", ["T_a", "z", "hours"])
def test_no_default_replaces_a_failed_look_up(column, cli):
    Path("a.csv").write_text(f"Q (t/yr),h_s,d,v,T_s,{column}\n9,30,1,9,400,#N/A\n")
    assert f"row 2, column '{column}': is #N/A" in cli("screen a.csv --limit 1e6").err


@pytest.mark.parametrize("listed", [False, True])
def test_a_temperature_difference_is_no_temperature(listed):
    difference = 290 * pint.UnitRegistry().delta_degC
    column = [difference, difference] if listed else difference * np.ones(2)
    air = {name: value for name, value in hours(2).items() if name != "T_a"}
    for stacks, weather, options in (
        (STACK | {"T_s": column}, hours(2), {}),
        (STACK, hours(2, T_a=column), {}),
        (STACK, air, {"T_a": difference}),
    ):
        with pytest.raises(ValueError, match="temperature difference"):
            sp.run_site(stacks, weather, EAST, **options)


def test_a_grid_does_not_pass_if_a_tall_stack_exceeds_the_limit_beyond_it():
    both = STACK | {"Q": [0.02, 30_000], "h_s": [3, 250], "d": [0.1, 5], "v": [3, 20]}
    weather = hours(72, wind_from=np.arange(72) * 5, stability="D", h_mix=2000)
    found = sp.run_site(both, weather, grid=(500, 25), limit=150e-6)
    assert found.verdict == "unknown" and "still rising beyond the grid's edge" in found.doubts[0]


@pytest.mark.parametrize("stability", "DF")
def test_a_mixing_height_of_0_gives_nothing_in_any_class(stability):
    weather = hours(2, stability=stability, wind_from=[270, 90], h_mix=[0, 800])
    assert sp.run_site(STACK, weather, EAST).chi_1h == 0


@pytest.mark.parametrize("year", [1500, 2024, 2400])
def test_netcdf_follows_the_cf_conventions(year, tmp_path):
    weather = hours(2, time=[f"{year}-06-01 13:00", f"{year}-06-01 14:00"])
    found = sp.run_site(STACK, weather, {"east": [900, -900], "north": 0}, utc_offset=-3.5)
    assert found.to_xarray().time_1h[0] == np.datetime64(f"{year}-06-01T13:00")
    found.save(tmp_path / "a.nc")
    with xr.open_dataset(tmp_path / "a.nc", decode_cf=False) as stored:
        time = stored.time_1h
        assert stored.attrs["Conventions"].startswith("CF-")
        assert time.attrs["units"] == "hours since 1970-01-01 00:00:00 -03:30"
        assert time.attrs["calendar"] == "proleptic_gregorian"
        since_1970 = np.datetime64(f"{year}-06-01T13").astype(int)
        assert time.values.tolist() == [since_1970, time.attrs["_FillValue"]]
        assert "_FillValue" not in stored.east.attrs
    if year == 2024:
        with xr.open_dataset(tmp_path / "a.nc") as stored:
            assert stored.time_1h[0] == np.datetime64("2024-06-01T16:30")  # in UTC
