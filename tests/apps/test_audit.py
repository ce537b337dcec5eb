import pytest

from cases import EVERY_CURVE, REPOSITORY, close
from symplume.apps.audit import judging, padmanabhamurty, page
from symplume.derivations.catalogue import entries
from symplume.model.symbols import H


@pytest.fixture(scope="module")
def audit():
    return page.run_audit()


@pytest.mark.parametrize(
    ("author", "item", "verdict", "detail"),
    [
        ("Embaby", "eqs. 11 and 12", "differs", "1/(2b)"),
        ("Embaby", "eq. 17", "differs", "H²"),
        ("Embaby", "table 1", "differs", "0.91"),
        ("Embaby", "eqs. 9 and 10, as", "differs", "constant"),
        ("Embaby", "eq. 22", "agrees", ""),
        ("De Visscher", "table 2.3", "differs", "0.001"),
        ("De Visscher", "eq. 2.5", "differs", "2π"),
        ("De Visscher", "j = -1, 0, 1 is within 2 % up to σz = h_mix, on", "agrees", "0.90 %"),
        ("De Visscher", "j = -1, 0, 1 is within 2 % up to σz = h_mix, at", "differs", "5.36 %"),
        ("De Visscher", "eq. 2.5 is within 1.5 %", "agrees", "1.46 %"),
        ("Maduemezia", "the example's peak", "differs", "142.66"),
        ("Maduemezia", "table 1, σz in class A", "caution", "15.4 m"),
        ("Maduemezia", "table 1, as a fit", "differs", "class C: 49.4"),
        ("Lecture", "Martin's σz as a continuous", "caution", "1 km"),
        ("Lecture", "Martin's σz as a positive", "caution", "negative"),
        ("Padmanabhamurty", "eq. 2", "differs", "(3.5 x*)"),
        ("Padmanabhamurty", "eq. 4 (Moore)", "differs", "cal/s"),
        ("Padmanabhamurty", "eq. 4 (Moore), with heat in MW", "agrees", ""),
        ("Padmanabhamurty", "eq. 5", "differs", "cal/s"),
        ("Padmanabhamurty", "table 3, Lucas", "differs", "2.29, ours 648"),
        ("Padmanabhamurty", "table 3, the units", "inferred", "1/4 give 2.54"),
        ("Padmanabhamurty", "tables 1, 3 and 4", "inferred", "(models 1, 5, 6, 7, 8) give 2.13"),
        ("Padmanabhamurty", "x_max", "differs", "H^1.0"),
        ("Padmanabhamurty", "the same sentence", "agrees", "H^-1.87"),
        ("Padmanabhamurty", "table 1", "cannot be reproduced", "wind"),
        ("Padmanabhamurty", "table 2, stable", "differs", "222.8"),
    ],
)
def test_known_findings(audit, author, item, verdict, detail):
    (findings,) = (found for source, found in audit.items() if source.startswith(author))
    finding = next(finding for finding in findings if finding.item.startswith(item))
    assert finding.verdict == verdict
    assert detail in finding.detail


def test_a_verdict_follows_from_the_formulas():
    assert judging.formula("", H * (H + 1), H**2 + H).verdict == "agrees"
    assert judging.formula("", H * (H + 1), H**2).verdict == "differs"


def test_a_verdict_that_is_stored_says_so(audit):
    findings = [finding for found in audit.values() for finding in found]
    assert {finding.verdict for finding in findings} == {*page.MEANINGS}
    for finding in findings:
        assert (finding.verdict == "cannot be reproduced") == ("By our reading" in finding.detail)


def test_no_wind_is_inferred_from_rows_that_disagree(monkeypatch):
    monkeypatch.setitem(padmanabhamurty._SPREADS, "A", padmanabhamurty._SPREADS["D"])
    assert padmanabhamurty._implied_wind().verdict == "cannot be reproduced"


def test_the_page_in_the_docs_is_current(audit):
    assert (REPOSITORY / "docs/audit.md").read_text("utf-8") == page.as_markdown(audit)


def test_compare_runs_every_formula_and_scheme_beside_the_paper(cli):
    rows = cli("compare --json").json
    having = [(scheme, name) for scheme, name in EVERY_CURVE if name in ("A", "D", "F")]
    assert sorted((row["scheme"], row["stability"]) for row in rows) == sorted(having * 4)
    assert sum("published" in row for row in rows) == 24
    row = rows[0]
    line = f"peak --scheme {row['scheme']} --stability A --Q 430 --json"
    assert row["chi_max"] == close(
        cli(line, "--u", row["u"], "--H", 275 + row["rise"]).json["chi_max"]
    )


def test_compare_takes_the_users_stack(cli):
    rows = cli("compare --Q 5 --h-s 40 --d 1 --v 9 --T-s 420 --u10 3 --stability E --json").json
    assert len(rows) == 4 * sum(name == "E" for _, name in EVERY_CURVE)
    assert not any("published" in row for row in rows)


def test_a_misprint_has_both_formulas_its_effect_and_our_step(audit):
    items = [item for found in audit.values() for item in found]
    assert all(item.page in entries() for item in items if item.verdict == "differs")
    item = next(item for item in items if item.item == "eqs. 11 and 12")
    assert item.erratum.derived == item.step.right != item.erratum.printed
    assert "gives 1792 m for 906.9 m" in item.erratum.effect
