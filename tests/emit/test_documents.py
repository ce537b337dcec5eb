"""What an author takes away: an equation, a fragment, a document; and what `show` prints."""

import re
import subprocess

import pytest

from cases import DATA
from symplume.emit.pages import engine, latex
from symplume.emit.pages.measure import width

GREEK = DATA / "curves/greek.toml"
TILTED = DATA / "tilted.toml"


def test_fragments_and_an_equation_go_into_an_authors_own_paper(cli, folder, typeset):
    assert cli("latex chi_max --fragment --prefix one --out one.tex").status == 0
    assert cli("latex", GREEK, "--fragment", "--prefix", "two", "--out", "two.tex").status == 0
    equation = cli("latex u_worst --equation u_worst --prefix three").out
    (label,) = re.findall(r"\\label\{(three:.*?)\}", equation)
    (folder / "paper.tex").write_text(
        r"\documentclass{article}\usepackage{amsmath}\begin{document}\section{Theory}"
        rf"\input{{one}}\input{{two}}{equation} By \eqref{{{label}}}.\end{{document}}"
    )
    typeset(folder / "paper.tex")
    assert not re.findall("undefined|multiply", (folder / "paper.log").read_text("latin-1"))


def test_an_equation_is_found_by_its_number_and_brings_its_short_names(cli):
    by_name = cli("latex isc_rural --equation n_y").out
    number = re.search(r"symplume:isc_rural:(\d+)", by_name)[1]
    assert cli("latex isc_rural --equation", number).out == by_name
    assert r"\theta = " in by_name and by_name.count("0.017453293") == 1


def test_show_draws_a_bracket_that_runs_over_lines(cli):
    assert "\\" not in cli("show lid").out


def test_a_users_document_stands_alone(cli, folder, typeset):
    assert cli("latex", GREEK, "--out", "own.tex").status == 0
    typeset(folder / "own.tex")
    source = (folder / "own.tex").read_text("utf-8")
    assert {*re.findall(r"\\eqref\{(symplume.*?)\}", source)} <= {
        *re.findall(r"\\label\{(.*?)\}", source)
    }
    for used in ("symplume:plume:", "References", "De Visscher, A."):
        assert used in source
    assert source.count("Greek names") == 1
    assert not re.search(r"alpha1|\de[-+]\d|resizebox|step \d|\\input", source)


def test_a_users_model_stands_alone(cli, folder, typeset):
    assert cli("latex --scheme ragland --out own.tex", TILTED).status == 0
    typeset(folder / "own.tex")
    source = (folder / "own.tex").read_text("utf-8")
    assert "Ragland (1975)" in source
    # The point source's peak condition does not hold for it.
    assert not re.search("the peak satisfies|user's own|elsewhere{s", source)


def test_chinese_is_set_by_a_unicode_engine(folder, need):
    for program in ("xelatex", "pdftotext"):
        need(program)
    source = latex.document("锅炉 1", ["A boiler."])
    assert engine.engines(source)[0] == "xelatex"
    latex.write_document(folder / "name.tex", source, pdf=True)
    assert "锅炉" in subprocess.check_output(["pdftotext", "name.pdf", "-"], encoding="utf-8")


@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("latex x_max --equation 99", "give a number (1 to"),
        ("latex x_max --equation chi_worst", "is no equation here"),
        ("latex --equation 1", "needs one derivation"),
        ("latex x_max --fragment --pdf", "--pdf needs a whole document"),
        ("latex x_max --fragment --prefix a}b", "--prefix"),
        ("latex x_max", "--out"),
        ("show absent.toml", "absent.toml"),
    ],
)
def test_bad_requests_are_named(cli, line, said):
    run = cli(line)
    assert run.status == 2 and said in run.err


@pytest.mark.parametrize("encoding", [pytest.param("utf-8", marks=pytest.mark.slow), "cp1252"])
def test_show_takes_a_users_file_in_any_encoding(folder, encoding, monkeypatch, cli):
    with (folder / "shown.txt").open("w", encoding=encoding) as file, monkeypatch.context() as on:
        on.setattr("sys.stdout", file)
        assert cli("show", GREEK).status == 0
    shown = (folder / "shown.txt").read_text(encoding)
    assert ("σ_z" if encoding == "utf-8" else "sigma_z") in shown and "ln x" in shown
    assert not re.search(r"\?|\blog\b|ₘ", shown)


def test_cases_are_as_wide_as_their_widest_value_and_their_widest_condition():
    apart = r"\begin{cases} a b c d & x \\ a & x y z t \end{cases}"
    together = r"\begin{cases} a b c d & x y z t \\ a & x \end{cases}"
    assert width(apart) == width(together)
