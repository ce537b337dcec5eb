"""Users' files, through `symplume screen`."""

import csv
import json

import openpyxl
import pytest
from hypothesis import given
from hypothesis import strategies as st

import symplume as sp
from cases import close
from symplume.apps.tables.numbers import read_number
from symplume.apps.tables.writer import write_xlsx
from symplume.emit.code.xlsx import save_workbook

CLEAN = "id,Q,h_s,d,v,T_s,land,note\nSüd,2.5,30,1.25,10,400,rural,a\nB,40,80.5,3,12,420,urban,b\n"
WANTED = sp.screen(
    Q=[2.5, 40], h_s=[30, 80.5], d=[1.25, 3], v=[10, 12], T_s=[400, 420], land=["rural", "urban"]
).chi_max


@pytest.fixture
def screen(cli, folder):
    def run(content, *flags):
        (folder / "in.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return cli("screen in.csv", *flags)

    return run


MESSY = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16, no mark, tabs": CLEAN.replace(",", "\t").encode("utf-16-be"),
    "Windows-1252": CLEAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac": CLEAN.replace("\n", "\r"),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "letter case": CLEAN.replace("h_s", "H_S").replace("Q", "q").replace("urban", "URBAN"),
    "blank rows": CLEAN.replace("\n", "\n\n,,,,,,,\n"),
    "comments": "# id,Q,h_s\n" + CLEAN.replace("\nB", '\n# the "big one\nB'),
    "title": "Stacks of the plant, 2026\n\n" + CLEAN,
    "spaces": CLEAN.replace(",", " , "),
    "full-width": CLEAN.replace("h_s", "h_s（m）").replace("2.5", "２．５"),
    "unit row": CLEAN.replace("note\n", "note\n,g/s,m,m,m/s,K,,\n"),
}


@pytest.mark.parametrize("content", MESSY.values(), ids=MESSY)
def test_a_messy_file_gives_the_clean_result(screen, content):
    rows = screen(content, "--json").json
    assert [row["chi_max"] for row in rows] == close(WANTED)
    assert rows[0]["id"].strip() == "Süd"


def test_guesses_are_said(screen):
    run = screen((CLEAN + "Total,42.5,110.5,4.25,22,820,,\n").encode("cp1252"))
    assert "read as Windows-1252" in run.out
    assert "row 4: 'Total' looks like a sum" in run.err


def test_epas_inventory_names_carry_their_units(screen):
    run = screen("STKHGT,stkdiam,stktemp,stkvel,ann_value\n100,5,212,50,87.6\n", "--json")
    wanted = sp.screen(Q=9071.8474 / 3600, h_s=30.48, d=1.524, T_s=373.15, v=15.24)
    assert run.json[0]["chi_max"] == close(wanted.chi_max, 1e-7)
    assert "column 'STKHGT' is h_s in ft" in run.err


def test_units_in_headers_and_a_flow_for_the_speed(screen):
    header = "Emission rate [kg/h],Stack height (ft),diameter_cm,Flow rate (m³/h),Gas temp (°C)"
    run = screen(f"{header}\n9,100,200,113097.33552923,126.85\n", "--json")
    assert run.json[0]["chi_max"] == close(sp.screen(Q=2.5, h_s=30.48, d=2, v=10, T_s=400).chi_max)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("Q;h_s;d;v;T_s\n1.250;30;1;10;400\n", "--decimal"),
        ("Q,h_s,height,d,v,T_s\n1,30,31,1,10,400\n", "could both be h_s"),
        ("Q,h_s (kg),d,v,T_s\n1,30,1,10,400\n", "not a unit of length"),
        ("Q,h_s,d,flow (scfm),T_s\n1,30,1,10,400\n", "standard conditions"),
        ("Q,h_s,d,v\n1,30,1,10\n", "no column for T_s"),
        ("Q,h_s,d,v,T_s\n1,5,30,1,10,400\n", "decimal comma"),
        ('Q,h_s,d,v,T_s\n"1,30,1,10,400\n', "never closed"),
        ("Q,h_s,d,v,T_s\n", "no rows"),
        ("", "no header"),
        (b"PK\3\4 broken", "not a readable .xlsx"),
        (b"\x89PNG\r\n\x1a\n\0\0\0\rIHDR\x81", "not text"),
        pytest.param(
            "Q,h_s,d,v,T_s\n" + "1,30,1,10,400\n" * 100_001,
            "100,000 rows",
            id="long",
            marks=pytest.mark.slow,
        ),
    ],
)
def test_what_cannot_be_read_names_its_cause(screen, content, cause):
    run = screen(content)
    assert run.status == 2
    assert "in.csv" in run.err
    assert cause in run.err


def test_a_bad_row_is_marked_and_the_others_are_computed(screen, folder):
    bad = "C,1,tall,1,10,400,rural,c\nD,1,30,-1,10,400,rural,d\n"
    run = screen(CLEAN.replace("B,", f"{bad}B,"), "--out", "out.csv")
    assert run.status == 2
    assert "row 3, column 'h_s'" in run.err
    assert "row 4, column 'd'" in run.err
    rows = list(csv.DictReader((folder / "out.csv").read_text("utf-8-sig").splitlines()))
    assert [(row["note"], row["status"]) for row in rows] == [
        ("a", "ok"), ("c", "error"), ("d", "error"), ("b", "ok")
    ]  # fmt: skip
    assert rows[1]["h_s"] == "tall"
    assert float(rows[3]["chi_max (ug/m3)"]) == close(1e6 * WANTED[1])


def test_a_name_that_looks_like_a_formula_stays_text(screen, folder):
    content = CLEAN.replace("Süd", "=1+1")
    for name in ("out.csv", "out.xlsx", "out.json"):
        assert screen(content, "--out", name).status == 0
    assert "\n'=1+1," in (folder / "out.csv").read_text()
    cell = openpyxl.load_workbook("out.xlsx").active["A2"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")
    assert json.loads((folder / "out.json").read_text())[0]["id"] == "=1+1"


def test_a_workbook_with_a_title_and_several_sheets(cli):
    book = openpyxl.Workbook()
    book.active.append(["Nothing here"])
    sheet = book.create_sheet("Stacks")
    for row in (
        ["Plant"],
        [],
        ["Q", "h_s", "d", "v", "T_s"],
        [2.5, "30", 1.25, 10, 400],
        ["=1+1", 1, 1, 1, 300],
    ):
        sheet.append(row)
    book.save("in.xlsx")
    run = cli("screen in.xlsx --json")
    assert run.json[0]["chi_max"] == close(WANTED[0])
    assert "row 5, column 'Q'" in run.json[1]["error"]


def test_a_failed_write_leaves_the_old_file(screen, folder, monkeypatch):
    def full(*_):
        raise OSError(28, "No space left on device")

    (folder / "out.csv").write_text("old")
    monkeypatch.setattr("shutil.copymode", full)
    assert "No space" in screen(CLEAN, "--out", "out.csv").err
    assert [path.read_text() for path in folder.glob("*out.csv*")] == ["old"]


@given(st.floats(allow_nan=False, allow_infinity=False), st.sampled_from(".,"))
def test_numbers_read_back_with_either_mark(value, mark):
    assert read_number(repr(value).replace(".", mark), mark, True) == (value, "")


@pytest.mark.parametrize("streamed", [False, True])
def test_a_workbook_on_a_full_disk_is_one_error(streamed, tmp_path):
    resource = pytest.importorskip("resource")
    path, rows = tmp_path / "out.xlsx", [["name"], *([f"row {n}"] for n in range(500))]
    path.write_text("old")
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, before[1]))
    try:
        with pytest.raises(OSError, match=r"cannot write .*out\.xlsx"):
            write_xlsx(path, {"Results": rows}) if streamed else save_workbook(path, book)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
