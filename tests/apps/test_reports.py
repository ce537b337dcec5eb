import re

import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

import symplume as sp
from cases import EVERY_CURVE, RURAL_D, close
from dense_search import random_source
from symplume.apps.report.worksheet import work_through
from symplume.apps.screening.assessment import Settings, assess
from symplume.apps.screening.sources import check_source
from symplume.model.symbols import chi


@settings(max_examples=8)
@given(st.integers(0, 2**32), st.sampled_from([0, 0, 6, 40, 700]))
@example(1, 700)
def test_the_worked_calculation_reaches_the_searchs_answer(seed, z):
    source = check_source("", random_source(np.random.default_rng(seed)) | {"z": z}, str)
    (result,) = assess([source], Settings())
    assert float(work_through(source, result).values[chi]) == close(result["chi_1h"], 1e-8)


def test_a_report_keeps_names_as_text_and_within_the_page(cli, folder, typeset):
    table = (folder / "stacks.csv").read_text("utf-8")
    name = r"\input{absent} 50% #1 & $x_y^z ~ Łódź 工厂 " + "W" * 150
    (folder / "stacks.csv").write_text(table.replace("Kiln", name) + "Bad,x\n", "utf-8")
    assert cli("screen stacks.csv --limit 100 --averaging 24h --report r.tex").status == 2
    text = (folder / "r.tex").read_text()
    assert "buildings, terrain, fumigation, deposition and chemistry" in text
    assert r"\input{absent}" not in text
    typeset(folder / "r.tex")


def summary(cli, folder, flags):
    """Each source's cells in the report's first table."""
    cli(f"screen stacks.csv --report r.tex {flags}")
    table = (folder / "r.tex").read_text("utf-8").partition(r"\endfoot")[2].partition(r"\end{")[0]
    return [re.split(r" & | \\\\", row)[1:-1] for row in table.strip().splitlines()]


@pytest.mark.parametrize("limit", [100, 119.857, 119.858])
def test_the_summarys_verdicts_follow_from_its_printed_numbers(cli, folder, limit):
    rows = summary(cli, folder, f"--limit {limit} --background 30")
    assert len(rows) == 4
    for *_, own, total, verdict, _ in rows:
        assert float(total) == close(float(own) + 30)
        assert verdict == ("pass" if float(total) <= limit else "fail")
    for column in zip(*rows, strict=True):
        assert len({len(cell.partition(".")[2]) for cell in column}) == 1


def test_without_tex_the_source_is_still_written(cli, folder, monkeypatch):
    monkeypatch.setenv("PATH", "")
    run = cli("latex x_max --out x.tex --pdf")
    assert (run.status, "pdflatex" in run.err, (folder / "x.tex").exists()) == (2, True, True)


@pytest.mark.parametrize(
    "line",
    [
        "screen --Q 1 --h-s 30 --heat 5MW --plot",
        "plot sigma --stability A-B --out",
        "plot footprint --Q 1 --u 3 --H 60 --h-mix 200 --scheme martin --stability C --out",
        "plot footprint --Q 1 --u 3 --H 60 --scheme martin --stability C --z 9 --decay 1/h "
        "--model deposition --set v_d=2cm/s --out",
        "fit measurements.csv --plot",
    ],
)
def test_plots_are_written(cli, folder, line):
    assert cli(line, "a.png").status == 0
    assert (folder / "a.png").read_bytes().startswith(b"\x89PNG")


def test_plots_have_units_on_their_axes():
    panels = sp.plot_sigma().axes
    assert len(panels[0].lines) == sum(name == "D" for _, name in EVERY_CURVE)
    for axes in (*panels, sp.plot_footprint(Q=100, u=7, H=90, **RURAL_D).axes[0]):
        assert axes.get_xlabel().endswith("m)")
        assert axes.get_ylabel().endswith("m)")


def test_a_footprint_takes_any_model():
    call = {"Q": 2, "u": 3, "H": 40, "z": 10, "decay": 1e-3, "model": "line", **RURAL_D}
    figure = sp.plot_footprint(**call)
    assert figure.axes[0].lines[0].get_xdata() == [sp.peak(**call).x_max]
    for said in ("at 10 m", "line model", "Q = 2 g/(m s)", "decay = 0.001/s"):
        assert said in figure.get_suptitle()


def test_a_footprint_names_its_scheme_and_marks_where_the_curves_were_not_fitted():
    figure = sp.plot_footprint(Q=3000, u=2, H=120, scheme="martin", stability="F")
    figure.draw_without_rendering()
    axes, bar = figure.axes
    assert "martin, class F" in figure.get_suptitle()
    assert [label.get_text() for label in bar.get_yticklabels()][-3:] == ["1,000", "2,000", "5,000"]
    assert "fitted range, 100 to 100,000 m" in figure.legends[0].get_texts()[-1].get_text()
    start, _ = axes.transData.inverted().transform(axes.patches[-1].get_extents().min)
    assert round(start) == 100_000 < axes.get_xlim()[1] < 150_000
