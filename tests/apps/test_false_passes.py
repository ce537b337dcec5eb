"""Passes that `screen` must not give, or must say what they rest on."""

import pint
import pytest

import symplume as sp
from cases import DATA, printed

STACK = "screen --Q 100 --h-s 100 --d 2 --v 15 --T-s 450"


@pytest.mark.parametrize(
    ("winds", "chi", "x"), [("screen3", "329.35", "923"), ("continuous", "342.29", "859")]
)
def test_a_decks_last_distance_only_ends_its_table(cli, winds, chi, x):
    run = cli(f"screen --limit 200 --winds {winds} --json", DATA / "short-table.dat")
    assert (run.status, run.json["verdict"]) == (1, "fail")
    assert [run.json["chi_max"] * 1e6, run.json["x_max"]] == [printed(chi), printed(x)]
    assert "its table ends at 500 m" in run.err


def test_a_pass_at_the_end_of_the_range_says_that_chi_still_rises(cli):
    run = cli(f"{STACK} --limit 200 --x-range 100 500 --json")
    assert run.json["verdict"] == "pass"
    assert "χ is still rising at the farthest distance, 500 m" in run.json["warning"]
    assert "the stack passes only up to 500 m: χ rises beyond, and fails at 859 m" in run.err


def test_a_lowest_stack_that_only_moves_the_maximum_out_of_the_range_says_so(cli):
    run = cli(f"{STACK} --limit 50 --x-range 100 500 --json")
    assert run.json["verdict"] == "fail"
    assert run.json["warning"].count("passes only up to") == 1
    assert "the lowest stack passes only up to 500 m" in run.json["warning"]


def test_a_pass_that_rests_on_the_ranges_start_says_so_though_its_maximum_is_inside(cli):
    stack = "screen --Q 10 --h-s 14 --d 0.7 --v 10 --T-s 339"
    run = cli(f"{stack} --limit 500 --x-range 2000 50000 --json")
    assert (run.json["verdict"], run.json["status"]) == ("pass", "ok")
    assert "the stack passes only from 2000 m on: χ rises nearer, and fails at 286 m" in run.err


def test_a_pass_that_holds_beyond_the_range_has_no_warning(cli):
    assert cli(f"{STACK} --limit 1000 --x-range 100 5000 --json").json["warning"] is None


@pytest.mark.parametrize("height", ["#N/A", "n/a", "NA", "#REF!", "-"])
def test_a_receptor_height_that_is_not_known_is_not_the_ground(cli, folder, height):
    rows = ["Q,h_s,d,v,T_s,z", "1,20,1,10,300,20", f"1,25,1,10,300,{height}"]
    (folder / "in.csv").write_text("\n".join(rows))
    run = cli("screen in.csv --limit 400 --json")
    assert (run.status, run.json[1]["status"]) == (2, "error")
    assert "row 3, column 'z'" in run.json[1]["error"]


@pytest.mark.parametrize("name", ["T_s", "T_a"])
@pytest.mark.parametrize("unit", ["delta_degC", "delta_degF"])
def test_a_temperature_difference_is_no_temperature(name, unit):
    gas = {"d": 1, "v": 10, "T_s": 400, "T_a": 290, name: pint.Quantity(300, unit)}
    for call in (lambda: sp.screen(Q=1, h_s=30, **gas), lambda: sp.rise.buoyancy_flux(**gas)):
        with pytest.raises(ValueError, match=f"{name} must be a temperature, .* difference"):
            call()
