"""Weather as people download it. The files in data/weather are made up, in each format's layout.

expected.json has the results of ISCST3 02035 for the same hours, in µg/m³, and their classes:
- is a calm, and ? is missing.
"""

import csv
import json
import re
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pint
import pvlib
import pytest

import symplume as sp
from cases import DATA, close
from symplume.apps.site import api

FILES = DATA / "weather"
EXPECTED = json.loads((FILES / "expected.json").read_text())
RESULTS = ("chi_1h", "chi_24h", "chi_period")
DOWNLOADS = ["aermet.sfc", "typical.epw", "tmy3.csv", "airport.csv", "openmeteo.csv"]
AIRPORT = EXPECTED["airport.csv"]["options"]


def run(weather, **options):
    return sp.run_site(FILES / "stacks.csv", weather, FILES / "receptors.csv", **options)


def values(result):
    return np.array([getattr(result, name) for name in RESULTS])


def expected(name):
    return pytest.approx(np.array([EXPECTED[name][key] for key in RESULTS]) / 1e6, rel=1e-3)


def text_of(name):
    return (FILES / name).read_text("utf-8")


@pytest.fixture
def written(tmp_path):
    def write(content):
        path = tmp_path / "weather.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return write


@pytest.fixture
def hours_of(monkeypatch):
    """The hours that a run gives the model, and its result."""

    def read(weather, **options):
        seen, tally = [], api.tally
        monkeypatch.setattr(api, "tally", lambda *given: seen.append(given[1]) or tally(*given))
        result = run(weather, **options)
        return seen[0], result

    return read


@pytest.mark.parametrize("name", EXPECTED)
def test_each_format_agrees_with_iscst3(name, hours_of):
    case = EXPECTED[name]
    hours, found = hours_of(FILES / name, **case["options"])
    assert values(found) == expected(name)
    assert found.hours == case["hours"]
    start = np.datetime64(case["start"], "h")
    assert (found.time_1h - start).astype(int).tolist() == case["highest_hour"]
    classes = dict(zip((hours.start - start).astype(int), hours.stability, strict=True))
    assert "".join("ABCDEF"[classes[at]] if at in classes else "." for at in range(48)) == re.sub(
        "[-?]", ".", case["classes"]
    )
    assert found.classes == {letter: case["classes"].count(letter) for letter in "ABCDEF"}


def test_the_command_takes_the_flags_and_names_the_method(cli):
    line = (
        f"site {FILES}/stacks.csv --receptors {FILES}/receptors.csv --weather {FILES}/airport.csv"
    )
    asked = cli(line).err
    assert all(flag in asked for flag in ("--latitude", "--longitude", "--utc-offset", "--times"))
    flags = "--latitude 34.62 --longitude -91.8 --utc-offset -06:00 --times utc --h-mix 10km"
    done = cli(f"{line} {flags} --anemometer-height 1000cm --json")
    assert [[row[key] for row in done.json] for key in RESULTS] == expected("airport.csv")
    counts = [f"{letter} {EXPECTED['airport.csv']['classes'].count(letter)}" for letter in "ABCDEF"]
    assert f"by Turner's method: {', '.join(counts)}" in done.err


def cells_of(name):
    lines = text_of(name).splitlines()
    return [line.split() for line in lines] if name.endswith("sfc") else list(csv.reader(lines))


def as_typed(cell):
    """What a spreadsheet makes of a cell as it opens a file."""
    if re.fullmatch(r"\d\d:\d\d", cell):
        return timedelta(hours=int(cell[:2]))
    for parse in (float, datetime.fromisoformat, lambda text: datetime.strptime(text, "%m/%d/%Y")):
        try:
            return parse(cell) if cell != "NaN" else cell
        except ValueError:
            continue
    return cell


def as_shown(cell, mark, date_format):
    if isinstance(cell, timedelta):
        return f"{cell // timedelta(hours=1) % 24}:00"
    if isinstance(cell, datetime):
        return cell.strftime(date_format + " %H:%M").removesuffix(" 00:00")
    return f"{cell:.10g}".replace(".", mark) if isinstance(cell, float) else cell


@pytest.mark.parametrize("name", DOWNLOADS)
@pytest.mark.parametrize(
    "saved",
    ["xlsx", (",", ".", "%m/%d/%y", "cp1252"), (";", ",", "%d.%m.%Y", "utf-8-sig"),
     ("\t", ",", "%d/%m/%Y", "utf-16")],
)  # fmt: skip
def test_a_spreadsheet_changes_nothing(name, saved, tmp_path):
    rows = [[as_typed(cell) for cell in row] for row in cells_of(name)]
    path = tmp_path / "saved"
    if saved == "xlsx":
        book = openpyxl.Workbook()
        for row in rows:
            book.active.append(row)
        book.save(path)
    else:
        separator, mark, date_format, encoding = saved
        width = max(map(len, rows))
        with path.open("w", encoding=encoding, newline="") as stream:
            csv.writer(stream, delimiter=separator).writerows(
                [as_shown(cell, mark, date_format) for cell in row] + [""] * (width - len(row))
                for row in rows
            )
    assert values(run(path, **EXPECTED[name]["options"])) == expected(name)


def test_dates_that_lost_their_format_in_a_spreadsheet_are_read(written):
    def serial(found):
        return f"{(pd.Timestamp(found[0]) - pd.Timestamp('1899-12-30')) / pd.Timedelta(days=1):.6f}"

    for name in ("tmy3.csv", "airport.csv", "openmeteo.csv"):
        text = re.sub(r"\d{4}-\d\d-\d\d.\d\d:\d\d|\d\d/\d\d/\d{4}", serial, text_of(name))
        text = re.sub(r"(\d\d):00", lambda found: f"{int(found[1]) / 24:g}", text)
        assert values(run(written(text), **EXPECTED[name]["options"])) == expected(name)


def test_a_real_typical_year_runs_to_a_map(cli):
    year = Path(pvlib.__file__).parent / "data" / "723170TYA.CSV"
    done = cli("site plant.csv --grid 2km,500m --plot map.png --weather", year)
    assert done.status == 0 and Path("map.png").stat().st_size > 10_000
    assert re.search(r"8760 hours from 1989-01-01 00:00 .* 0 missing", done.out)
    assert "the screening method's is used" in done.out


def test_pvlibs_own_tables_are_read():
    epw, _ = pvlib.iotools.read_epw(FILES / "typical.epw")
    found = run(epw, latitude=37.35, longitude=23.12, h_mix=10_000)
    assert values(found) == expected("typical.epw")
    tmy3, _ = pvlib.iotools.read_tmy3(FILES / "tmy3.csv")
    found = run(tmy3, latitude=33.15, longitude=-103.4, utc_offset=-7, h_mix=10_000)
    assert values(found) == expected("tmy3.csv")


def test_the_aermet_winds_height_may_change_and_years_may_be_joined(written, hours_of):
    header, *lines = text_of("aermet.sfc").splitlines()
    lines[0] = lines[0].replace("  7.9", " 90.0")
    hours, _ = hours_of(written("\n".join([header, *lines[:24], header, *lines[24:]])))
    assert hours.anemometer_height[:2].tolist() == [90, 7.9] and len(hours.start) == 46


def test_an_epw_with_no_cloud_goes_by_its_radiation_and_does_not_pass(written):
    lines = [line.split(",") for line in text_of("typical.epw").splitlines()]
    for fields in lines[8:]:
        fields[22:24] = "99", "99"
    found = run(written("\n".join(map(",".join, lines))), limit=0.01)
    assert found.verdict == "unknown" and "every night is taken as clear" in found.doubts[0]
    assert "by the radiation (SRDT)" in str(found.notes) and found.classes["F"] > 0


def test_a_reports_own_text_gives_the_zone_of_the_mesonets_times(written):
    header, *lines = text_of("airport.csv").splitlines()
    rows = [f"{header},lon,lat,metar"]
    for line in lines:
        station, valid, rest = line.split(",", 2)
        utc = datetime.fromisoformat(valid)
        summer_time = utc - timedelta(hours=5)
        rows.append(f"{station},{summer_time},{rest},-91.8,34.62,KZZS {utc:%d%H%M}Z AUTO")
    found = run(written("#DEBUG: a remark\n" + "\n".join(rows)), utc_offset=-6, h_mix=10_000)
    assert values(found) == expected("airport.csv")


def test_noaas_isd_is_read(written, hours_of):
    def report(time, wind, ceiling, sky, kind="FM-15"):
        cells = ("1", f"2024-01-10T{time}:00", "51.5", "-0.5", kind, wind, ceiling, "+0050,1", sky)
        return ",".join(f'"{cell}"' for cell in cells)

    lines = [
        '"STATION","DATE","LATITUDE","LONGITUDE","REPORT_TYPE","WND","CIG","TMP","GA1"',
        report("00:50", "270,1,N,0026,1", "00300,1,C,N", "08,1,+00300,1,99,9"),
        report("01:50", "999,9,C,0000,1", "99999,9,9,Y", ""),
        report("02:50", "280,1,N,0015,1", "99999,9,9,Y", ""),
        report("03:50", "280,1,N,0400,3", "22000,1,9,N", "00,1,+99999,9,99,9"),
        report("23:59", "999,9,9,9999,9", "99999,9,9,9", "", "SOD  "),
    ]
    hours, found = hours_of(written("\n".join(lines)), utc_offset=0)
    assert found.hours == {"used": 2, "calm": 1, "missing": 1}
    assert (hours.stability.tolist(), hours.wind_speed.tolist()) == ([3, 5], [2.6, 1.5])
    assert hours.T_a == close(278.15)


def open_meteo(zone, hours_ahead, write=datetime.isoformat):
    """The same weather as if it were in New York, downloaded in another zone."""
    _, _, _, header, *lines = text_of("openmeteo.csv").splitlines()
    about = f"40.7,-74.0,10,{3600 * hours_ahead},{zone},X"
    rows = [
        f"{write(datetime.fromisoformat(line[:16]) + timedelta(hours=5 + hours_ahead))}{line[16:]}"
        for line in lines
    ]
    days = ["", "time,wind_speed_10m_max (km/h)", "2023-04-18,30"]
    return "\n".join([text_of("openmeteo.csv").splitlines()[0], about, "", header, *rows, *days])


def test_open_meteos_days_are_in_standard_time_whatever_zone_it_was_asked_for(written):
    def unix(time):
        return int((time - datetime(1970, 1, 1)).total_seconds())

    winter = run(written(open_meteo("America/New_York", -5)))
    assert values(run(written(open_meteo("America/New_York", -4)))) == close(values(winter))
    assert values(run(written(open_meteo("GMT", 0, unix)), utc_offset=-5)) == close(values(winter))
    with pytest.raises(ValueError, match="--utc-offset"):
        run(written(open_meteo("GMT", 0)))


def test_iscs_free_and_fortran_formats_are_read(written):
    header, *lines = text_of("anemometer_6.1m.met").splitlines()
    free = [",".join([*re.findall("..", line[:8]), *line[8:].split()]) for line in lines]
    implied = [f"{line[:26]}{line[26:32].replace('.', ''):>6}{line[32:41]}" for line in lines]
    for first, rows in (("1,19,2,19", free), (f"{header} PCRAMMET", implied)):
        found = run(written("\n".join([first, *rows])), anemometer_height=6.1)
        assert values(found) == expected("anemometer_6.1m.met")


@pytest.mark.parametrize(
    ("name", "old", "new", "message"),
    [
        ("aermet.sfc", "  2.72", " *****", r"row 4: '\*+' is not a number"),
        ("aermet.sfc", "21  8  9 221  3", "21  2 30 221  3", "row 4: there is no day 30"),
        ("typical.epw", ",119,1.3,", ",119,calm,", "row 9, column 'wind_speed': is not a number"),
        ("typical.epw", ",119,1.3,", ",419,1.3,", "row 9, wind_from: 419 is not from 0 to 360"),
        ("typical.epw", "37.35", "north", "row 1, the station's place"),
        ("tmy3.csv", "1994,02:00", "1994,late", "row 4: 'late' is not an hour"),
        ("airport.csv", "ZZS,2023-06-13 07:15", "ABC,2023-06-13 07:15", "stations: ABC, ZZS"),
        ("airport.csv", "FEW", "FOG", "row 5, column 'skyc1': 'FOG' is not one of"),
        ("airport.csv", "skyc1", "wxcodes", "need the columns drct, sknt and skyc1"),
        ("openmeteo.csv", "GMT+7\n", "GMT+7\n1,2,3,0,GMT,GMT\n", "one place"),
        ("openmeteo.csv", "wind_direction_80m", "rain", "no column for wind_from"),
    ],
)
def test_a_spoilt_file_is_refused_by_its_place(name, old, new, message, written):
    assert old in text_of(name)
    with pytest.raises(ValueError, match=rf"weather\.txt: .*{message}"):
        run(written(text_of(name).replace(old, new, 1)), **EXPECTED[name]["options"])


@pytest.mark.parametrize(
    ("content", "kind"),
    [
        ("** A run\nCO STARTING\n   TITLEONE A, B\nCO FINISHED\n", "an AERMOD or ISC input file"),
        ("JOB\n   MESSAGES a.msg\nSURFACE\n", "an AERMET input file"),
        ("92  5  1  1    10.0 0   300.0     0.30    10.0    99.0    99.00\n", r"profile file"),
        ("2023 01 01 00   -22   -50 10132   270    46     8 -9999 -9999\n", "ISD-Lite"),
        ("METAR KZZS 130653Z 11003KT 10SM CLR 19/11 A2995\n", "METAR text"),
        ("STATION,DATE,HourlyDryBulbTemperature\n1,2024-01-01T00:51:00,5\n", "Local Climat"),
        (" 12839 MIAMI                  FL  -5 N 25 48 W  80 16     2\n", "a TMY2 file"),
        ('{"latitude": 52.5, "hourly": {}}', "JSON"),
        ("<!DOCTYPE html>\n<html>", "a web page"),
        (b"CDF\1\0\0\0\0\x81", "NetCDF"),
        (b"\x1f\x8b\x08\0\x81", "compressed"),
        ("Dear colleague,\nhere is the weather.\n", "not weather in a known format"),
    ],
)
def test_a_file_that_is_something_else_is_named(content, kind, written):
    with pytest.raises(ValueError, match=rf"weather\.txt: this is .*{kind}"):
        run(written(content))


def test_a_zip_archive_is_told_from_a_workbook(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as archive:
        archive.writestr("a.epw", text_of("typical.epw"))
    with pytest.raises(ValueError, match="a zip archive; unpack it"):
        run(tmp_path / "a.zip")


MAST = pd.read_csv(FILES / "mast_80m.csv")
SPEED = MAST.columns[1]


@pytest.mark.parametrize(
    "header",
    ["WS80", "ws_80m", "Wind speed at 80 m (m/s)", "Wind speed (80 m)", "Speed (m/s, 80m)",
     "wind speed @ 262.467 ft [m/s]", "WS80M", "u80"],
)  # fmt: skip
def test_a_header_may_give_the_winds_height(header):
    assert values(run(MAST.rename(columns={SPEED: header}))) == expected("mast_80m.csv")


def test_the_winds_height_may_come_from_elsewhere(written):
    wanted, plain = expected("mast_80m.csv"), MAST.rename(columns={SPEED: "u10"})
    assert values(run(plain, anemometer_height=80)) == wanted
    assert values(run(plain.assign(anemometer_height=80))) == wanted
    assert values(run(MAST.assign(wind_speed_120m=9))) == wanted  # the nearer to 10 m is taken
    own = MAST.rename(columns={SPEED: "Spd80mN"})
    assert values(run(own, reading={"weather": {"columns": {"u10": "Spd80mN"}}})) == wanted
    remarked = written("# Wind measured at 80 m\n" + plain.to_csv(index=False))
    assert "give --anemometer-height" in run(remarked).doubts[0]
    assert run(remarked, anemometer_height=80).doubts == []


def test_a_legend_under_the_table_is_passed_over(written):
    found = run(written(text_of("mast_80m.csv") + "\nwind: 10-minute means\nSource: a mast\n"))
    assert values(found) == expected("mast_80m.csv") and "follows row 49" in str(found.notes)


def in_utc(style):
    times = pd.to_datetime(MAST["time"]) + pd.Timedelta(hours=6)
    if style == "header":
        return MAST.assign(time=times).rename(columns={"time": "Time (UTC)"})
    return MAST.assign(time=times.dt.strftime(style) if style else times.dt.tz_localize("UTC"))


@pytest.mark.parametrize("style", ["%Y-%m-%dT%H:%MZ", "%Y-%m-%d %H:%M+00:00", "header", None])
def test_times_in_utc_need_the_sites_zone_for_its_days(style):
    assert values(run(in_utc(style), utc_offset=-6)) == expected("mast_80m.csv")
    with pytest.warns(UserWarning, match="give --utc-offset"):
        assert "warning: for 24-hour means over the site's days" in str(run(in_utc(style)).notes)
    with pytest.raises(ValueError, match="give --utc-offset"):
        run(in_utc(style), averaging="24h")


def test_a_mention_of_utc_is_not_passed_over(written):
    for table in (MAST.assign(timezone="UTC"), written("# Times in GMT\n" + MAST.to_csv())):
        with pytest.raises(ValueError, match="--times utc or --times local"):
            run(table, averaging="24h")
    assert run(written("# Times in UTC-6\n" + MAST.to_csv()), averaging="24h").doubts == []


def test_summer_time_is_undone_even_if_every_hour_has_it():
    times = in_utc(None)["time"].dt.tz_convert("America/Chicago")
    assert {time.utcoffset() for time in times} == {timedelta(hours=-5)}
    assert values(run(MAST.assign(time=times))) == expected("mast_80m.csv")


SKY = {"latitude": 52, "longitude": 5, "utc_offset": 1}
DAY = {"time": np.datetime64("2024-06-20T00") + np.arange(24), "wd": 200, "ws": 1.5, "T_a": 290}


@pytest.mark.parametrize(
    "cloud",
    [{"cloud (tenths)": 5}, {"Cloud cover (%)": 50}, {"total cloud (oktas)": 4}, {"tcc": 0.5},
     {"cloud": 50}, {"cloud": "BKN", "ceiling (ft)": 16_000}, {"cloud (0-1)": 0.5}],
)  # fmt: skip
def test_cloud_has_many_units(cloud):
    assert run(DAY | cloud, **SKY).classes == {"A": 2, "B": 10, "C": 2, "D": 2, "E": 2, "F": 6}


@pytest.mark.parametrize(
    ("columns", "options", "message"),
    [
        ({"cloud": 5}, SKY, "tenths or in oktas"),
        ({"cloud (tenths)": 12}, SKY, r"row 1, column 'cloud \(tenths\)': 12 is not from 0 to 10"),
        ({"cloud (%)": 50}, {"utc_offset": 1}, "give --latitude .* --longitude"),
        ({"cloud (%)": 50}, SKY | {"latitude": 95}, "latitude must be one number, from -90 to 90"),
        ({"cloud (%)": 50}, SKY | {"times": "gmt"}, "times must be one of utc, local"),
        ({}, SKY, "no column for stability .* likewise cloud"),
    ],
)
def test_what_the_class_rests_on_is_not_guessed(columns, options, message):
    with pytest.raises(ValueError, match=message):
        run(DAY | columns, **options)


def test_a_table_may_give_the_obukhov_length_or_the_temperature_gradient():
    assert run(DAY | {"L": 50, "z0": 0.1}).classes["E"] == 24
    found = run(DAY | {"GHI (W/m2)": [0] * 5 + [200] * 16 + [0] * 3, "dT_dz": -0.01}, **SKY)
    assert (found.classes["F"], found.doubts) == (0, [])


def test_a_sun_that_cannot_be_right_withholds_a_pass():
    tmy3 = FILES / "tmy3.csv"
    assert "sunshine while the sun is down" in str(run(tmy3, times="utc").doubts)
    assert "not the standard time of longitude 103.4" in str(run(tmy3, longitude=103.4).doubts)


def test_smoothing_counts_calms_and_class_g_and_starts_anew_after_a_gap(hours_of):
    night = {"time": np.datetime64("2024-01-10T19") + np.array([0, 1, 2, 3, 4, 6]), "wd": 200}
    night |= {"ws": [0, 8, 8, 1, 1, 8], "T_a": 280, "cloud (tenths)": 0}
    hours, _ = hours_of(night, **SKY)  # the table alone gives G, D, D, G, G and D
    assert "".join("ABCDEF"[at] for at in hours.stability) == "FEFFD"


def test_the_day_is_while_the_sun_is_up_at_the_hours_end(hours_of):
    """It is up from 04:24 to 20:58. EPA's guidance would take an hour off each end."""
    classes = {}
    for hour in (3, 4, 19, 20):
        alone = DAY | {"time": [f"2024-06-20 {hour}:00"], "cloud (tenths)": 0}
        classes[hour] = "ABCDEF"[hours_of(alone, **SKY, stamps="start")[0].stability[0]]
    assert classes == {3: "F", 4: "C", 19: "C", 20: "F"}


def test_a_wind_from_aloft_is_brought_down_by_its_own_classs_profile():
    night = {"time": ["2024-01-10 02:00"], "wd": 200, "T_a": 280, "cloud (tenths)": 0}
    assert run(night | {"ws_10m": 7}, **SKY).classes["D"] == 1
    assert run(night | {"ws_80m": 7}, **SKY).classes["F"] == 1  # 2.2 m/s at 10 m


def test_the_reports_of_an_hour_are_averaged(hours_of):
    minutes = np.datetime64("2024-01-10T00:00") + np.array([20, 40, 60, 80, 100, 120])
    reports = {"time": minutes, "wd": [350, 0, 20, 90, 270, None], "ws": [2, 0, 7, 1, 1, None]}
    reports |= {"T_a": 280, "stability": [*"DEFCB", None]}
    hours, _ = hours_of(reports, stamps="end")
    assert hours.start.astype(str).tolist() == ["2024-01-10T00", "2024-01-10T01"]
    assert (hours.wind_from, hours.wind_speed) == (close([5, 270]), close([3, 1]))
    assert hours.stability.tolist() == [5, 1]


def test_real_years_are_not_taken_for_a_typical_one():
    for times in (
        ["2020-12-31 23:00", "2021-01-01 00:00"],
        ["2020-01-05 12:00", "2022-02-05 12:00"],
    ):
        found = run(DAY | {"time": times, "stability": "D"})
        assert "taken as one" not in str(found.notes)


@pytest.mark.parametrize("z", [0, 900])
def test_without_a_mixing_height_the_plume_is_the_screening_methods(z):
    gas = {"Q": 100, "h_s": 60, "d": 3, "v": 12, "T_s": 400}
    hour = {"time": ["2024-06-01 13:00"], "wd": 270, "ws": 1.5, "T_a": 293, "stability": "B"}
    found = sp.run_site(gas | {"east": 0, "north": 0}, hour, {"east": 4000, "north": 0}, z=z)
    assert found.chi_1h == close(
        [sp.stack_concentration(4000, 0, z, **gas, u10=1.5, stability="B")]
    )


@pytest.mark.parametrize(
    ("header", "code", "missing"),
    [("ws (km/h)", 99.9, 6), ("ws (knots)", 99, 6), ("ws (mph)", 99.99, 6), ("ws (km/h)", 98, 0),
     ("ws (km/h)", 9.9, 0), ("wd", 990, 6), ("wd", 99, 0)],
)  # fmt: skip
def test_a_code_is_missing_in_any_unit_of_wind(header, code, missing):
    day = {name: column for name, column in DAY.items() if name != header[:2]}
    found = run(day | {"stability": "D", header: [code] * 6 + [5] * 18})
    assert found.hours["missing"] == missing


@pytest.mark.parametrize("unit", ["delta_degC", "degC", "degF", "K/km", "delta_degC/m"])
def test_a_temperature_difference_keeps_its_sign(unit):
    quantity = pint.get_application_registry().Quantity
    sunny = DAY | {"GHI (W/m2)": [0] * 5 + [200] * 16 + [0] * 3}
    gradient = np.repeat([-10.0 if unit == "K/km" else -1.0, 1.0], 12)
    found = run(sunny | {"dT_dz": quantity(gradient, unit)}, **SKY)
    assert found.classes == run(sunny | {"dT_dz": np.sign(gradient)}, **SKY).classes


def test_unix_times_are_in_utc():
    cloudy = DAY | {"cloud (%)": 50}
    seconds = DAY["time"].astype("M8[s]").astype(int) - 3600
    found, local = run(cloudy | {"time": seconds}, **SKY), run(cloudy, **SKY)
    assert (found.classes, found.time_1h.tolist()) == (local.classes, local.time_1h.tolist())


@pytest.mark.parametrize("code_page", ["cp1252", "mac_roman", "gbk"])
def test_signs_that_a_spreadsheet_garbled_are_read(code_page, written):
    garbled = text_of("openmeteo.csv").encode().decode(code_page)
    assert garbled != text_of("openmeteo.csv")
    options = EXPECTED["openmeteo.csv"]["options"]
    assert values(run(written(garbled), **options)) == expected("openmeteo.csv")


@pytest.mark.parametrize(
    ("zeros", "message"),
    [
        ({}, None),
        ({"wd": [0, 0, 100, 200, 300, 0, 0, 50]}, "direction of exactly 0"),
        ({"cloud (%)": [0]}, "cloud is 0 in every hour"),
        ({"ceiling": [0]}, "ceiling is 0 in every hour"),
    ],
)
def test_zeros_in_place_of_measurements_withhold_a_pass(zeros, message):
    cycles = {"wd": range(0, 360, 45), "cloud (%)": [0, 50]} | zeros
    season = {name: np.resize(cycle, 2400) for name, cycle in cycles.items()}
    found = run(DAY | season | {"time": DAY["time"][0] + np.arange(2400)}, limit=0.05, **SKY)
    assert found.verdict == ("unknown" if message else "pass")
    assert not message or message in str(found.doubts)


@pytest.mark.parametrize(
    ("day", "warns"), [("2024-03-10", 1), ("2024-03-31", 1), ("2024-03-11", 0)]
)
def test_the_hour_that_summer_time_skips_is_noticed(day, warns):
    times = np.datetime64(f"{day}T00") + np.delete(np.arange(24), 2)
    notes = run(DAY | {"time": times, "stability": "D"}).notes
    assert sum("clocks go forward" in note for note in notes) == warns


def test_an_open_meteo_export_with_no_known_column_is_still_named(written):
    with pytest.raises(ValueError, match=r"Open-Meteo export has no column .* of one model"):
        run(written(text_of("openmeteo.csv").replace(" (", "_era5 (")))
