import pytest

from cases import close, printed

PEAK = "peak --scheme briggs-rural --stability D --Q 100 --u 7 --H 90"


def test_people_get_micrograms(cli):
    out = cli(PEAK).out
    assert "169.280 µg/m³" in out
    assert "1863.7 m" in out


def test_a_console_without_greek_still_gets_the_unit(python):
    assert "169.280 ug/m3" in python("-m", "symplume", *PEAK.split(), PYTHONIOENCODING="ascii").out


def test_json_has_the_python_names_and_units(cli):
    found = cli(PEAK, "--json").json
    assert [*found] == ["x_max", "chi_max", "sigma_y", "sigma_z", "status"]
    assert 1e6 * found["chi_max"] == printed("169.280")


def test_no_maximum_is_null_in_json(cli):
    found = cli("worst --scheme ragland --stability F --Q 1 --h-s 50 --B 40 --m 1/3 --json").json
    assert (found["status"], found["u_worst"]) == ("none", None)


def test_flags_take_units(cli):
    line = "height --scheme briggs-rural --stability d --Q 360kg/h --u 25.2km/h --json --limit"
    assert cli(line, "169.280").json["H"] == close(90, 1e-5)
    assert cli(line, "0.169280mg/m3").json["H"] == close(90, 1e-5)


def test_a_power_law_needs_no_class(cli):
    found = cli("peak --scheme power-law:0.1,1,0.2,1 --Q 1 --u 1 --H 50 --json").json
    assert found["x_max"] == close(500 / 2**0.5)


@pytest.mark.parametrize(
    ("line", "named"),
    [
        (f"{PEAK} --u 0", "u must be positive"),
        (f"{PEAK} --H nan", "--H"),
        (f"{PEAK} --H 9kg", "--H"),
        (f"{PEAK} --Q 1,5", "comma"),
        (f"{PEAK} --stability Z", "stability"),
        (f"{PEAK} --scheme absent.toml", "absent.toml"),
        ("peak --Q 1", "--u"),
        ("show x_mx", "did you mean x_max"),
        ("latex --out notes.txt", "--out"),
        ("screen absent.csv", "absent.csv"),
        ("screen --Q 1 --h-s 20", "--d"),
        ("screen stacks.csv --out stacks.csv", "would overwrite"),
        ("screen stacks.csv --out stacks.csv/results.csv", "cannot write"),
        ("screen stacks.csv --averaging 2h", "--averaging"),
        ("compare --Q 1", "--h-s"),
        ("export --to rust --scheme martin", "--to"),
        ("plot footprint --out a.png", "--Q"),
    ],
)
def test_bad_input_is_named_and_exits_with_2(cli, line, named):
    run = cli(line)
    assert run.status == 2
    assert named in run.err


def test_a_missing_extra_is_named(cli, monkeypatch):
    monkeypatch.setattr("symplume.extras.find_spec", lambda name: None)
    assert "'plot' extra" in cli("plot sigma --out a.png").err


@pytest.mark.parametrize(
    "arguments",
    [
        ["-m", "symplume", "--help"],
        ["-m", "symplume", *PEAK.split()],
        ["-c", "import symplume as sp; sp.screen(Q=1, h_s=9, heat=1e6); sp.rise.briggs(F_b=4)"],
    ],
)
def test_numbers_and_help_load_nothing_heavy(python, arguments):
    run = python("-X", "importtime", *arguments)
    loaded = {line.rpartition("|")[2].strip() for line in run.err.splitlines()}
    assert (run.status, "symplume" in loaded) == (0, True)
    assert loaded.isdisjoint({"sympy", "mpmath", "pint", "matplotlib", "scipy", "pandas"})


def test_the_benchmarks_peers_agree_with_us(python):
    for package in ("numba", "numexpr"):
        pytest.importorskip(package)
    run = python("-m", "symplume", "benchmark", "--quick")
    assert run.status == 0, run.out + run.err
    assert "Numba" in run.out
    assert "Skipped SCREEN3" in run.out
