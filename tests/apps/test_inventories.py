"""Verdicts on real kinds of input: flags, inventories, workbooks and SCREEN3's decks."""

import io
import os
import tracemalloc
import zipfile
from xml.etree import ElementTree

import numpy as np
import openpyxl
import pytest

import symplume as sp
from cases import close, printed
from symplume.emit.pages.latex import write_document
from symplume.files import write_atomically

STACK = "screen --h-s 30 --d 1.5 --v 12 --T-s 400"
GAS, SIZE = "h_s,d,v,T_s", "30,1,10,400"
FF10 = """#FORMAT=FF10_POINT
facility_id,unit_id,rel_point_id,poll,ann_value,erptype,stkhgt,stkdiam,stktemp,stkvel,\
annual_avg_hours_per_year
1001,U1,RP1,SO2,300,2,60,3,300,40,8760
1001,U2,RP1,SO2,300,2,60,3,300,40,8760
1001,U1,RP1,CO2,90000,2,60,3,300,40,8760
1001,U3,RP2,SO2,20,2,60,3,300,40,500
"""


@pytest.fixture
def screen(cli, folder):
    """Screens a file's content, in which | ends a line."""

    def run(content, *flags):
        data = content.replace("|", "\n").encode() if isinstance(content, str) else content
        (folder / "input").write_bytes(data)
        return cli("screen input --json", *flags)

    return run


def chi(run):
    return [row["chi_max"] and 1e6 * row["chi_max"] for row in run.json]


def rates(run):
    return [row["Q_screened"] for row in run.json]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"{STACK} --Q 100 --limit 350ug/Nm3", "reference state"),
        ("height --Q 100 --u 3 --stability D --scheme martin --limit 350ug/Nm3", "reference state"),
        (f"{STACK} --Q 100gr/s", "ambiguous"),
        (f"{STACK} --Q 100 --limit 75ppb", "--molar-mass"),
    ],
)
def test_a_doubtful_flag_is_refused(cli, line, cause):
    run = cli(line)
    assert (run.status, cause in run.err) == (2, True)


def test_flags_are_read_and_echoed(cli):
    assert "707.78" in cli(f"{STACK} --Q 100 --limit 350").out
    flare = cli("screen --Q 10 --h-s 30 --heat 12000Mcal/h --json")
    assert 1e6 * flare.json["chi_max"] == printed("39.34")
    assert "12000 megacalories per hour is 1.3956e+07 W" in flare.err
    run = cli(f"{STACK} --Q 1kt/yr --limit 75ppb --molar-mass 64")
    assert "FAIL against the limit of 196.195" in run.out
    assert "understates the worst hour" in run.out


@pytest.mark.parametrize(
    ("content", "values"),
    [
        (f"Emission rate (MT/yr),{GAS}|2000,30,1.5,12,400", "448.87"),
        ("Q,StackHgt_ft,StackDiameter_ft,ExitGasVel_fps,ExitGasTemp_F|20,60,3,40,300", "390.52"),
        (
            "排气筒高度/m,出口内径/m,烟气流速/(m/s),烟气温度/℃,排放速率/(kg/h)\n30,1.5,12,280,36".encode(
                "gbk"
            ),
            "60.03",
        ),
        (
            "#ORL POINT|#DESC FIPS,STKHGT,STKDIAM,STKTEMP,STKFLOW,STKVEL,POLCODE,ANN_EMIS|"
            '"99001",60,3,300,282.7,40,"SO2",100',
            "56.17",
        ),
        (
            "emissions,emis_units,height_m,temp_k,velocity_m_s,diameter_m|"
            "100,lb/hr,20,450,15,1|100,tons/yr,20,450,15,1|0.1,kg/s,20,450,15,1",
            "152.5 34.8 1210",
        ),
        ("emission rate (g/s),stkht,stkdia,stkvel,stktemp|10,20,1,15,420", "134.74"),
        (
            "Heat input (MMBtu/hr),Q (lb/hr),h_s (ft),d (ft),v (ft/s),T_s (F)|99,10,60,3,40,300",
            "24.60",
        ),
        (f"Flow (Nm3/h),Q (kg/h),{GAS}|70000,15,20,1.5,20,413", "25.53"),
        (
            "emissions_tpy,stack_height (ft),exit_gas_temperature (f),stack_diameter (ft),"
            "exit_gas_velocity (ft/sec),exit_gas_flow_rate (cu ft/sec)|100,80,350,3,40,282.7",
            "39.97",
        ),
        ("Q,Flare height,Heat input (Mcal/h)|10,30,12000", "39.34"),
    ],
)
def test_a_table_gives_its_right_values(screen, content, values):
    assert chi(screen(content)) == [*map(printed, values.split())]


def test_a_flow_at_standard_conditions_is_refused_where_it_is_needed(screen):
    run = screen("Flow (m3/h) (STP),Q (kg/h),h_s,d,T_s (C)|70000,15,20,1.5,180")
    assert (run.status, "standard conditions" in run.err) == (2, True)


def test_zeros_and_words_in_place_of_values(screen):
    rows = "1,20,1,0,10,400|1,20,1,10,,0|1,20,1,10,,Ambient|1,20,1,10,,-10"
    run = screen(f"Q,h_s,d,v,flow,T_s|{rows}")
    wanted = sp.screen(Q=1, h_s=20, d=1, v=[40 / np.pi, 10, 10], T_s=[400, 293, 293]).chi_max
    assert chi(run)[:3] == close(1e6 * wanted)
    assert "the air's temperature" in run.json[1]["assumed"]
    assert "AERMOD's convention" in run.json[3]["error"]


def test_an_inventory_is_judged_by_release_point_and_pollutant(screen):
    assert "--pollutant" in screen(FF10, "--limit", 200).err
    run = screen(FF10, "--limit", 200, "--pollutant", "so2")
    assert chi(run) == [printed("337.02"), printed("337.02"), None, printed("196.82")]
    assert [row["verdict"] for row in run.json] == ["fail", "fail", None, "pass"]
    assert run.status == 1


@pytest.mark.parametrize(
    ("flag", "name"),
    [("--out", "o.csv"), pytest.param("--report", "r.tex", marks=pytest.mark.slow)],
)
def test_the_files_say_what_was_assumed(screen, folder, flag, name):
    screen(FF10, "--limit", 200, "--pollutant", "so2", flag, name)
    text = (folder / name).read_text("utf-8")
    assert "are one release point" in text
    assert "as in FF10" in text
    assert "land is rural" in text


@pytest.mark.parametrize(
    "header",
    ["Stack ID", "Stack name", "Vent", "release_id", "EPN", "Common stack", "agy_rel_point_id"],
)
def test_rows_of_one_stack_are_summed(screen, header):
    rows = f"A,1,S1,1,{SIZE}|A,2,s1 ,2,{SIZE}|A,3,S2,4,{SIZE}|B,1,S1,8,{SIZE}"
    assert rates(screen(f"Plant,Unit ID,{header},Q,{GAS}|{rows}")) == [3, 3, 4, 8]


def test_rows_that_may_share_a_stack_are_pointed_out(screen):
    rows = f"Name,Q,{GAS}|A,a,1,{SIZE}|A,b,2,{SIZE}|B,c,4,40,1,10,400"
    run = screen(f"Schlot,{rows}")
    assert (rates(run), "rows 2 and 3 have the same" in run.err) == ([1, 2, 4], True)
    run = screen(f"Schlot,{rows}", "--column", "stack=Schlot")
    assert (rates(run), "judged apart" in run.err) == ([3, 3, 4], False)


@pytest.mark.parametrize(
    ("labels", "sums"),
    [
        (",S1", [3, 3]),
        (",", [3, 3]),
        ("P,", [3, 3]),
        ("〃,ditto", [3, 3]),
        ("R,", [1, 2]),
        (",S2", [1, 2]),
    ],
)
def test_a_blank_label_repeats_the_row_above(screen, labels, sums):
    rows = f"P,S1,U1,1,{SIZE}|{labels},U2,2,{SIZE}|,,U3,4,40,1,10,400"
    assert rates(screen(f"Plant,Stack,Name,Q,{GAS}|{rows}")) == [*sums, 4]


@pytest.mark.parametrize(
    ("first", "second", "sums"),
    [
        ("P,S1", "P,S-1", [3, 3]),
        ("P,S1", "P,s_01", [3, 3]),
        ("Acme Inc,1", "Acme Inc.,1", [3, 3]),
        ("P,S–4", "P,S(4)*", [3, 3]),
        ("P,EP/1.1", "P,EP 1-1", [3, 3]),
        ("P,1-11", "P,11-1", [1, 2]),
        ("P,S1", "P,S10", [1, 2]),
    ],
)
def test_punctuation_does_not_part_a_stacks_rows(screen, first, second, sums):
    assert rates(screen(f"Plant,Stack,Q,{GAS}|{first},1,{SIZE}|{second},2,{SIZE}")) == sums


@pytest.mark.parametrize(
    ("header", "cells", "share", "has_gaps"),
    [
        ("hours per day,days per week,months per year", "8,5,3", 8 / 24 * 5 / 7 * 3 / 12, False),
        ("hours per month,months per year", "73,6", 0.05, False),
        ("hours per year,months per year", "876,6", 0.1, False),
        ("hours per day,days per year", "8,", 1 / 3, True),
        ("hours per day,Season length (days)", "8,100", 1 / 3, True),
        ("days per year", "73", 0.2, True),
    ],
)
def test_a_schedule_is_used_and_its_gaps_are_named(screen, header, cells, share, has_gaps):
    run = screen(f"Q (t/yr),{header},{GAS}|31.536,{cells},{SIZE}")
    assert rates(run) == [close(1 / share)]
    assert ("understate the worst hour" in run.json[0]["assumed"]) == has_gaps
    assert ("'Season length (days)' is not used" in run.err) == ("Season" in header)


@pytest.mark.parametrize(
    ("header", "cell", "verdict"),
    [("Flow", "12700", None), ("Flow (m3/s)", "12700", "pass"), ("v", "2000", None)],
)
def test_a_bare_number_that_is_faster_than_sound_gives_no_pass(screen, header, cell, verdict):
    (row,) = screen(f"Q,h_s,d,T_s,{header}|7,30,1,470,{cell}", "--limit", 100).json
    assert (row["verdict"], "very large" in row["warning"]) == (verdict, True)
    assert verdict or "as UNIT" in row["error"]


@pytest.mark.parametrize("mark", ["#", "#units", "// units:"])
def test_a_row_of_units_may_be_a_comment(screen, mark):
    table = f"No,Q,{GAS}|{{}},lb/h,ft,ft,ft/s,degF|1,60,100,3,30,400"
    assert chi(screen(table.format(mark))) == chi(screen(table.format("-"))) == [printed("104.30")]


@pytest.mark.parametrize(
    ("remark", "status"),
    [
        ("# units: Q kg/s, h_s ft", 2),
        ("# heights feet", 2),
        ("# UNITS HEIGHT FT", 2),
        ("# Q g/s, h_s m", 0),
        ("# Emissions of the grain elevator at Ft. Worth, or within 5 km", 0),
    ],
)
def test_a_unit_in_a_comment_is_not_dropped(screen, remark, status):
    assert screen(f"{remark}|Q,{GAS}|1,{SIZE}").status == status


@pytest.mark.parametrize("header", ["Max emission rate (g/s)", "Background", "Top receptor ht"])
def test_an_unread_column_that_could_raise_the_answer_is_warned_of(screen, header):
    assert f"warning: {header!r} is not used" in screen(f"Q,{GAS},{header}|3,{SIZE},20").err


def test_a_unit_in_a_rows_remark_is_warned_of(screen):
    run = screen(f"Q,{GAS},Comment|3,{SIZE},all dimensions in feet")
    assert (run.status, "'h_s' has no unit, but 'Comment' speaks of 'feet'" in run.err) == (0, True)


def test_a_few_bare_hours_beside_days_may_be_a_days(screen):
    run = screen(f"Q (tpy),Operating hours,Days per week,{GAS}|100,8,5,{SIZE}|100,2000,5,{SIZE}")
    assert ["as h/day" in str(row["error"]) for row in run.json] == [True, False]


@pytest.mark.parametrize(("h_s", "warned"), [(30.5, True), (36, False)])
def test_rows_of_one_name_that_differ_by_rounding_are_warned_of(screen, h_s, warned):
    run = screen(f"Name,Q,{GAS}|Kiln,10,30.48,1,10,400|Kiln,10,{h_s},1,10,400", "--limit", 200)
    assert ("would fail as one stack" in run.err) == warned


def test_a_receptors_height_above_ground_is_read(screen):
    run = screen(f"Q,{GAS},Receptor height above ground (m)|3,{SIZE},45")
    assert chi(run) == [close(1e6 * sp.screen(Q=3, h_s=30, d=1, v=10, T_s=400, z=45).chi_max)]


def test_a_pass_at_the_nearest_distance_says_so(cli):
    vent = "screen --Q 1 --h-s 10 --d 0.5 --v 10 --T-s 300 --limit 3000 --json"
    assert "--x-range" in cli(f"{vent} --z 15").json["warning"]
    assert cli(vent).json["warning"] is None


def test_twins_whose_sum_would_fail_do_not_pass_unseen(screen):
    content = f"Schlot,Fuel,Name,Q,{GAS}|A,oil,a,10,{SIZE}|A,oil,b,10,{SIZE}|B,oil,c,1,40,1,10,400"
    run = screen(content, "--limit", 200)
    assert (run.status, [row["verdict"] for row in run.json]) == (2, [None, None, "pass"])
    assert '--column "stack=Schlot"' in run.json[0]["error"]
    run = screen(content, "--limit", 200, "--ignore", "Schlot")
    assert (run.status, "would fail as one stack" in run.json[1]["warning"]) == (0, True)
    assert "would fail" not in screen(content, "--limit", 400).err


@pytest.mark.parametrize("other", [",1,,,,", f"S1,?,{SIZE}", "S1,1,40,1,10,400"])
def test_a_stack_whose_sum_is_unknown_does_not_pass(screen, other):
    run = screen(f"stack,Q,{GAS}|S1,1,{SIZE}|{other}", "--limit", 1e4)
    assert [row["status"] for row in run.json] == ["error", "error"]


@pytest.mark.parametrize(
    ("header", "first", "refused"),
    [
        *((name, "Acrolein", True) for name in ("Air pollutant", "CAS No", "Parameter")),
        ("What", "SO2", True),
        ("Product", "Lead", False),
    ],
)
def test_one_limit_is_not_for_two_pollutants(screen, header, first, refused):
    run = screen(f"{header},Q,{GAS}|{first},1,{SIZE}|Phenol,2,{SIZE}", "--limit", 100)
    assert (run.status, "--pollutant" in run.err) == (2 * refused, refused)


def test_no_pollutant_is_skipped_unnamed(screen):
    names = [
        "SO2",
        "S02",
        "Sulphur dioxide",
        "7446-09-5",
        "NO2",
        "SOx",
        "Sulfur dioxid",
        "SO2 (dry)",
    ]
    rows = "".join(f"|S1,{name},1,{SIZE}" for name in names)
    run = screen(f"stack,pollutant,Q,{GAS}{rows}", "--pollutant", "SO2")
    assert rates(run) == [4] * 4 + [None] * 4
    assert "other pollutants: 'NO2', 'SOx'" in run.err
    assert "rename them): 'SOx', 'Sulfur dioxid', 'SO2 (dry)'" in run.err


def test_a_pollutant_is_found_by_its_name_or_its_column(screen):
    coded = f"pollutant_code,pollutant_desc,Q,{GAS}|71432,Benzene,1,{SIZE}|50000,Methanal,2,{SIZE}"
    assert rates(screen(coded, "--pollutant", "benzene")) == [1, None]
    assert rates(screen(f"CO2 (g/s),CO (g/s),{GAS}|9,2,{SIZE}", "--pollutant", "CO")) == [2]


@pytest.mark.parametrize(
    ("header", "cells", "rate"),
    [
        ("Operating hours", "876", 10),
        ("Operating schedule (hr/yr)", "876", 10),
        ("Operating hours 2023", "876", 10),
        ("Hrs/Day", "12", 2),
        ("hours/day,days/week,weeks/year", "8,5,50", 8760 / 2000),
        ("Hours per year", "", 1),
    ],
)
def test_a_years_total_is_emitted_while_the_source_runs(screen, header, cells, rate):
    run = screen(f"Q (t/yr),{header},{GAS}|31.536,{cells},{SIZE}")
    assert rates(run) == close([rate])
    assert ("understates the worst hour" in run.json[0]["assumed"]) == (not cells)


def test_bare_hours_beside_a_days_total_are_not_dropped(screen):
    content = f"Q (kg/d),Operating hours,{GAS}|86.4,8,{SIZE}"
    advice = "hours=Operating hours as h/day"
    assert advice in screen(content).json[0]["error"]
    assert rates(screen(content, "--column", advice)) == close([3])
    assert "hours are not used" in screen(content.replace(",8,", ",2000,")).err


def test_hours_under_an_unknown_header_are_pointed_out(screen):
    content = f"Q (t/yr),Schedule,{GAS}|31.536,12 h/day,{SIZE}"
    assert '--column "hours=Schedule"' in screen(content).err
    assert rates(screen(content, "--column", "hours=Schedule")) == close([2])


@pytest.mark.parametrize(("header", "cell"), [("Boiler type", "Wall"), ("Cap (MW)", "300")])
def test_a_column_that_is_not_about_the_outlet_blocks_no_row(screen, header, cell):
    assert screen(f"{header},Q,{GAS}|{cell},1,{SIZE}").status == 0


@pytest.mark.parametrize(
    ("content", "doubt"),
    [
        (f"Emissions (tpy),Peak (lb/hr),{GAS}|1,9,{SIZE}", '--column "Q=Peak (lb/hr)"'),
        ("Q,h_s (ft),d,v,T_s|1,100,3,30,400", '--column "d=d as UNIT"'),
        (f"Q,{GAS}|1,30,900,10,400", "900 m is very large"),
        (f"Q,{GAS},Urban?|1,{SIZE},Y", "must be urban or rural"),
    ],
)
def test_what_may_understate_the_result_is_said(screen, content, doubt):
    run = screen(content)
    assert (run.status, doubt in run.err) == (0, True)


def test_the_land_is_known_by_its_cells(screen):
    assert chi(screen(f"Q,{GAS},Location|10,40,1,10,400,Urban")) == [printed("160.15")]


def test_a_remark_on_the_outlet_is_warned_of(screen):
    run = screen(f"Notes,Q,{GAS}|no rain cap,1,{SIZE}|vents horizontally,1,{SIZE}")
    assert ["open vertical" in str(row["warning"]) for row in run.json] == [False, True]


@pytest.mark.parametrize(
    ("header", "upright", "other"),
    [
        ("aermod_src_type", "POINT", "POINTHOR"),
        ("src_type", "POINT", "POINTCAP"),
        ("Source type", "POINT", "POINTHOR"),
        ("SRCTYP", "POINT", "VOLUME"),
        ("erptype", "02", "1"),
        ("Stack type", "V", "H"),
        ("Orientation", "Vertical unobstructed", "Vertical with rain cap"),
        ("Release type", "Continuous", "Fugitive"),
        ("Rain cap?", "N", "Y"),
        ("Raincap present", "FALSE", "TRUE"),
        ("Stack direction", "Up", "H"),
        ("H/V", "V", "H"),
        ("Discharge", "Roof", "Side"),
        ("Type", "Point source", "Volume source"),
        ("Vertical", "Yes", "No"),
    ],
)
def test_only_an_open_vertical_stack_is_screened(screen, header, upright, other):
    content = f"{header},Q,{GAS}|{upright},1,{SIZE}|{other},1,{SIZE}"
    assert [row["status"] for row in screen(content).json] == ["ok", "error"]
    assert screen(content, "--ignore", header).status == 0


def test_every_column_about_the_outlet_is_read(screen):
    run = screen(f"erptype,Orientation,Q,{GAS}|2,V,1,{SIZE}|2,H,1,{SIZE}")
    assert [row["status"] for row in run.json] == ["ok", "error"]
    assert "cannot be used" not in run.err


def test_results_go_to_every_file_and_are_not_live_when_read_again(screen, folder):
    flags = "--limit 1 --limit 100 --out a.json --out a.csv"
    assert "--limit is given more than once" in screen(f"Q,{GAS}|1,{SIZE}", *flags.split()).err
    assert '"pass"' in (folder / "a.json").read_text("utf-8")
    (again,) = screen((folder / "a.csv").read_bytes()).json
    assert again["verdict (input)"] == "pass"
    assert not {"verdict", "lowest_h_s (m)", "chi_limit (ug/m3)", "chi_max (ug/m3)"} & {*again}


def test_the_receptors_height_is_no_elevation(screen):
    raised, ground = (
        1e6 * sp.screen(Q=1, h_s=30, d=1, v=10, T_s=400, z=z).chi_max for z in (25, 0)
    )
    assert chi(screen(f"Q,{GAS}|1,{SIZE}", "--z", 25)) == close([raised])
    assert chi(screen(f"Q,{GAS},z|1,{SIZE},25")) == close([raised])
    assert chi(screen(f"Q,{GAS},x,y,z|1,{SIZE},7,8,25")) == close([ground])


def test_a_receptor_above_the_lid_is_warned_of(screen):
    run = screen(f"Q,{GAS},z|1,{SIZE},60|1,{SIZE},5000")
    assert ["above the lid" in str(row["warning"]) for row in run.json] == [False, True]


def test_the_lowest_stack_passes_as_printed(cli):
    line = "screen --Q 10 --d 0.5 --v 5 --T-s 300 --limit 2665"
    assert "passes: 15.3 m" in cli(line, "--h-s", "50ft").out
    assert [cli(line, "--h-s", height).status for height in (15.2, 15.3)] == [1, 0]


@pytest.mark.parametrize("height", [11, 30])
def test_the_lowest_stack_says_that_taller_ones_fail(cli, height):
    line = "screen --Q 100 --d 6.63 --v 3.97 --T-s 583 --land urban --limit 463 --json"
    found = cli(line, "--h-s", height).json
    assert found["lowest_h_s"] == 10.8
    assert "the next to pass is 20.7 m" in found["warning"]


@pytest.mark.slow
def test_a_rise_of_a_quarter_per_cent_is_found(cli):
    source = {"Q": 1, "d": 7.635, "v": 10.579, "T_s": 733.6}
    low, hump = sp.screen(**source, h_s=[8, 20]).chi_max
    assert low < hump < 1.003 * low
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in source.items()]
    assert "fail again" in cli("screen --h-s 300 --limit", f"{low}g/m3", *flags).err


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(30))
def test_the_lowest_stack_agrees_with_trying_every_height(cli, seed):
    random = np.random.default_rng(seed)
    d, v, T_s, height = random.uniform([0.3, 2, 293, 5], [7, 25, 700, 60]).tolist()
    source = {"Q": 10, "d": d, "v": v, "T_s": T_s, "land": ("rural", "urban")[seed % 2]}
    heights = np.arange(601) / 10
    every = sp.screen(**source, h_s=heights).chi_max
    limit = 1.0001 * np.interp(height, heights, every)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in source.items()]
    found = cli("screen --h-s 100 --json", "--limit", f"{limit}g/m3", *flags).json
    first = (every <= limit).argmax()
    assert found["lowest_h_s"] == heights[first]
    if (every[first:] > 1.002 * limit).any():
        assert "fail again" in found["warning"]


def test_a_pass_within_the_certificates_margin_is_said(cli):
    line = f"{STACK} --Q 100 --averaging 24h --winds screen3 --x-range 500 1000 --certify --json"
    found = cli(line).json
    assert found["chi_max"] < found["chi_bound"] <= 1.001 * found["chi_max"]
    between = (found["chi_max"] + found["chi_bound"]) / 2
    assert "chi_bound is over the limit" in cli(line, "--limit", f"{between}g/m3").json["warning"]


def workbook(rows="", after="", header=("Q", "h_s", "d", "v", "T_s", "land")):
    """A workbook with this XML under its header; openpyxl marks it for recalculation."""
    book, plain, changed = openpyxl.Workbook(), io.BytesIO(), io.BytesIO()
    book.active.append(header)
    book.save(plain)
    with zipfile.ZipFile(plain) as old, zipfile.ZipFile(changed, "w", zipfile.ZIP_DEFLATED) as new:
        for name in old.namelist():
            end = "</sheetData>"
            new.writestr(name, old.read(name).decode().replace(end, rows + end + after))
    return changed.getvalue()


def row(first="<c><v>10</v></c>", last=""):
    return f"<row>{first}{''.join(f'<c><v>{v}</v></c>' for v in (40, 1, 10, 400))}{last}</row>"


URBAN = '<c t="inlineStr"><is><t>urban</t></is></c>'
EMPTY = '<c t="str"><f>""</f><v></v></c>'


def test_a_merged_cell_fills_its_range(screen):
    merged = '<mergeCells><mergeCell ref="F2:F4"/></mergeCells>'
    assert chi(screen(workbook(row(last=URBAN) + 2 * row(), merged))) == [printed("160.15")] * 3


@pytest.mark.parametrize("stored", ["<v>0</v>", "<v/>", ""])
def test_a_formula_that_was_never_calculated_is_no_zero(screen, stored):
    run = screen(workbook(row(f"<c><f>25*2</f>{stored}</c>")), "--limit", 10)
    assert (run.status, "recalculate" in run.err) == (2, True)


def test_a_formula_with_an_empty_result_is_blank(screen):
    header = ("Q", "Stack_x000D_\nheight", "d", "v", "T_s", "T_a")
    content = workbook(row(last=EMPTY) + f"<row>{EMPTY * 6}</row>", header=header)
    assert chi(screen(content)) == [printed("127.13")]


OVERSIZED = {
    "far row": lambda: workbook(row() + '<row r="2000000000"/>'),
    "far cells": lambda: workbook(
        row() + "".join(f'<row r="{n}"><c r="XFD{n}"/></row>' for n in range(3, 50_000))
    ),
    "vast merge": lambda: workbook(
        row(last=URBAN), '<mergeCells><mergeCell ref="F2:XFD1048576"/></mergeCells>'
    ),
    "commas": lambda: f"Q,{GAS}\n1,{SIZE}\n".encode() + b"," * 49_000_000,
    "newlines": lambda: f"Q,{GAS}\n1,{SIZE}\n".encode() + b"\n" * 49_000_000,
}


@pytest.mark.slow
@pytest.mark.parametrize("content", OVERSIZED.values(), ids=OVERSIZED)
def test_memory_follows_the_cells_that_hold_something(screen, content):
    data = content()
    tracemalloc.start()
    try:
        run = screen(data)
        assert tracemalloc.get_traced_memory()[1] < 300e6
    finally:
        tracemalloc.stop()
    assert [one["status"] for one in run.json] == ["ok"]


def test_any_name_makes_valid_xml(screen, folder):
    screen(f"id,Q,{GAS}|a\uffff\x01b,1,{SIZE}", "--out", "out.xlsx", "--plot", "out.svg")
    assert openpyxl.load_workbook("out.xlsx").active["A2"].value == "a  b"
    assert ElementTree.parse("out.svg").getroot().tag.endswith("svg")


def test_a_read_only_file_is_not_replaced(screen, folder):
    (folder / "out.csv").write_text("old")
    (folder / "out.csv").chmod(0o444)
    assert "read-only" in screen(f"Q,{GAS}|1,{SIZE}", "--out", "out.csv").err
    assert (folder / "out.csv").read_text() == "old"


def test_a_replaced_file_keeps_its_group_and_mode(tmp_path):
    groups = {12345} if os.geteuid() == 0 else set(os.getgroups()) - {os.getegid()}
    if not groups:
        pytest.skip("the user has only one group")
    path = tmp_path / "out.csv"
    path.touch(0o640)
    os.chown(path, -1, min(groups))
    write_atomically(path, "new")
    assert (path.stat().st_gid, path.stat().st_mode & 0o777) == (min(groups), 0o640)


def test_a_tex_that_fails_without_a_log_is_quoted(folder, monkeypatch):
    (folder / "pdflatex").write_text("#!/bin/sh\necho 'no format file' >&2\nexit 1\n")
    (folder / "pdflatex").chmod(0o755)
    monkeypatch.setenv("PATH", str(folder))
    with pytest.raises((ValueError, OSError), match="no format file"):
        write_document(folder / "r.tex", "", True)


TYPED = "Dryer vent|P|2.5|14|0.6|9|345|293|6|R|N|N|N|1|Y|100,50000|N|N|N|"
SAVED = (
    f"{'Dryer vent':79}|P    \0     10.0 \0\0|   2.50000    |   14.0000    |  0.600000    |"
    "   9.00000    |   345.000    |   293.000    |   6.00000    |R|N|N|N|           1|Y|"
    "   100.00,50000.00|N|N|N|"
)


@pytest.mark.parametrize(
    "deck",
    [
        TYPED,
        TYPED.lower().replace("|", "\r|"),
        TYPED.replace("Dryer vent", "").replace("|R|", "|2|").replace("100,", "100|"),
        TYPED.replace("|9|", "|VM=2.54469|"),
        TYPED.replace("|9|", "|VF=5391.9|"),
        TYPED.replace("|", "\n").encode("utf-16"),
        SAVED,
        SAVED.replace("\0", " "),
        SAVED.replace("|", "\r\n").encode().replace(b"\0", b"\x8f"),
    ],
)
def test_a_deck_as_typed_or_saved(screen, deck):
    found = screen(deck, "--winds", "screen3").json
    assert (1e6 * found["chi_max"], found["x_max"]) == (printed("272.1"), printed("230"))


def test_a_flares_deck(screen):
    found = screen("Flare|F|10|30|0.1000E+08|0|U|N|N|N|1|Y|250 2000|N|N").json
    wanted = sp.screen(Q=10, h_s=30, heat=4.1868e7, land="urban", x_range=(250, 50_000))
    assert found["chi_max"] == close(wanted.chi_max)


@pytest.mark.parametrize(
    ("deck", "cause"),
    [
        (TYPED.replace("R|N", "R|Y|10|20|30"), "line 11: the deck asks for building downwash"),
        (TYPED.replace("R|N|N", "R|N|Y"), "complex terrain"),
        (TYPED.replace("N|1", "Y|1"), "elevated terrain"),
        (TYPED.replace("|1|Y", "|2|4|Y"), "single stability class"),
        (TYPED.replace("50000|N", "50000|Y|500|0"), "discrete distances"),
        (TYPED.replace("50000|N|N", "50000|N|Y|N"), "fumigation"),
        (TYPED.replace("|P|", "|A|"), "area source"),
        (TYPED.replace("|P|", "|P 7.0|"), "anemometer"),
        (SAVED.replace("P    \0", "P    N"), "Brode 2"),
        (SAVED.replace("\0\0", "SS"), "cavity"),
        (TYPED.replace("|14|", "|14 ft|"), "line 4"),
        (TYPED[:30], "ends before"),
    ],
)
def test_what_a_deck_asks_beyond_the_model_is_named(screen, deck, cause):
    run = screen(deck)
    assert (run.status, cause in run.err) == (2, True)
