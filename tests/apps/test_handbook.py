"""The handbook, read in Chromium and Firefox from its files, with no server."""

import contextlib
import html
import json
import re
import shutil
from pathlib import Path
from urllib.parse import urldefrag

import matplotlib
import pytest

import symplume as sp
from browser import BROWSERS
from cases import DATA, close
from symplume.apps.chapters import chapter
from symplume.apps.handbook import errata, site
from symplume.verify.outcome import Outcome

GREEK, WIDE = DATA / "curves/greek.toml", DATA / "pages/wide-source.toml"
SOME = ["plume", "x_max", "chi_max", "u_worst", "varying_height", "sector", "isc_rural", "ragland"]
# Whatever reaches past the screen; and formulas that would have to be scrolled to be read,
# but for the calculator's, whose width depends on the numbers entered.
TOO_WIDE = """[...document.querySelectorAll("body *")].filter((one) =>
  one.matches(".formula") ? one.scrollWidth > one.clientWidth + 1 && !one.closest("form") :
  !one.closest(".scroll *, .formula *, svg *") && one.getBoundingClientRect().right > innerWidth
).map((one) => one.closest("[id]")?.id + " " + one.textContent.slice(0, 40))"""


def quietly(*_):
    return contextlib.nullcontext(lambda _: None)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("handbook")
    chapters = [*map(chapter, [*SOME, str(GREEK), str(WIDE)])]
    assert site.write(folder, chapters, quietly) == []
    return folder


@pytest.fixture(scope="module")
def started(tmp_path_factory):
    """Starts each browser once, on a system that has one text font and no mathematics font."""
    system = tmp_path_factory.mktemp("fonts")
    shutil.copy(Path(matplotlib.get_data_path(), "fonts/ttf/DejaVuSerif.ttf"), system)
    settings = system / "fonts.conf"
    settings.write_text(
        f"<fontconfig><dir>{system}</dir><cachedir>{system}</cachedir></fontconfig>"
    )
    with contextlib.ExitStack() as running:
        opened = {}

        def start(name):
            if name not in opened:
                profile = tmp_path_factory.mktemp(name) / "profile"
                launch = BROWSERS[name](profile, FONTCONFIG_FILE=str(settings))
                opened[name] = running.enter_context(launch)
            return opened[name]

        yield start


@pytest.fixture(params=BROWSERS)
def browser(request, need, started):
    need(request.param)
    return started(request.param)


@pytest.fixture
def one_browser(need, started):
    need("chromium")
    return started("chromium")


def read_pages(browser, pages, widths):
    links, places = set(), set()
    for page in pages:
        browser.open(page)
        browser.run("document.querySelectorAll('details').forEach((one) => (one.open = true))")
        for width in widths:
            browser.screen(width)
            assert browser.run(TOO_WIDE) == [], (page.name, width)
            assert browser.run("document.documentElement.scrollWidth <= innerWidth"), page.name
        formulas = browser.run("[...document.querySelectorAll('math')].map((m) => m.textContent)")
        assert [text for text in formulas if "\\" in text or "@" in text] == [], page.name
        assert browser.complaints() == [], page.name
        links |= {*browser.run("[...document.links].map((link) => link.href)")}
        names = browser.run("[...document.querySelectorAll('[id]')].map((one) => one.id)")
        places |= {(page.as_uri(), name) for name in ["", *names]}
    links |= {*browser.run("ENTRIES.map(({ link }) => new URL(link, location).href)")}
    return {tuple(urldefrag(link)) for link in links}, places


def test_no_error_no_broken_link_and_nothing_wider_than_the_screen(browser, written):
    links, places = read_pages(browser, sorted(written.glob("*.html")), (360, 1280))
    assert len(links) > 50 and links - places == set()


@pytest.fixture(scope="module")
def whole(tmp_path_factory):
    from symplume.cli import main

    folder = tmp_path_factory.mktemp("whole")
    with pytest.raises(SystemExit, match="0"):
        main(["handbook", "--out", str(folder), "--scheme", "martin", str(DATA / "tilted.toml")])
    return folder


@pytest.mark.slow
def test_the_whole_handbook_likewise(browser, whole):
    assert not (whole / "own_martin.html").exists()
    links, places = read_pages(browser, sorted(whole.glob("*.html")), (360, 768, 1280))
    assert links - places == set()


def test_nothing_is_loaded_from_elsewhere(one_browser, written):
    one_browser.open(written / "own_wide.html")
    asked = [one["request"]["url"] for one in one_browser.heard("Network.requestWillBeSent")]
    assert len(asked) > 4 and all(url.startswith((written.as_uri(), "data:")) for url in asked)


def test_brackets_stretch_on_a_system_with_no_mathematics_font(browser, written):
    browser.open(written / "x_max.html")
    browser.screen(1280)
    bracket, fraction = browser.run(
        """["mo[fence]", "mfrac"].map((part) =>
        document.querySelector(".result " + part).getBoundingClientRect().height)"""
    )
    assert browser.run("[...document.fonts].map((font) => font.status)") == ["loaded"]
    assert bracket > 0.9 * fraction > 30


def enter(browser, **entries):
    """Types into each field, or chooses from its list, as a reader would."""
    for name, text in entries.items():
        if name in ("scheme", "stability"):
            browser.run(f"""{{ const list = document.getElementById("{name}");
                list.value = {json.dumps(text)};
                list.dispatchEvent(new Event("input", {{ bubbles: true }})); }}""")
        else:
            browser.run(f"""{{ const field = document.querySelector("input[name^='{name}']");
                field.focus(); field.select(); }}""")
            browser.type(str(text))


def said(browser, selector):
    return browser.run(
        f"""[...document.querySelectorAll({json.dumps(selector)})]
        .filter((one) => one.checkVisibility()).map((one) => one.textContent).join(" ")"""
    )


def shown_maximum(browser):
    """In m and g/m³."""
    distance, chi = said(browser, "#x_max"), said(browser, "#chi_max")
    return float(distance.removesuffix(" m")), float(chi.removesuffix(" µg/m³")) / 1e6


CASES = [
    ("ragland", {"stability": "B"}, lambda: {"scheme": "ragland"}, True),
    ("isc_rural", {"stability": "F", "z": 12}, lambda: {"scheme": "isc-rural"}, False),
    ("isc_rural", {"stability": "A-B"}, lambda: {"scheme": "isc-rural"}, False),
    ("own_greek", {"stability": "C"}, lambda: {"scheme": sp.load_scheme(GREEK)}, False),
    ("own_wide", {"K": 2.5, "s0": 14}, lambda: {"model": sp.load_model(WIDE, K=2.5, s0=14)}, True),
    (
        "sector",
        {"scheme": "Ragland's power laws", "stability": "C", "sectors": 12},
        lambda: {"scheme": "ragland", "model": sp.load_model("sector", sectors=12)},
        True,
    ),
]


@pytest.mark.parametrize(("page", "entries", "arguments", "has_closed_form"), CASES)
def test_the_calculator_gives_pythons_values(
    browser, written, page, entries, arguments, has_closed_form
):
    browser.screen(360)
    browser.open(written / f"{page}.html")
    before = browser.run("document.querySelector('#curve svg').innerHTML")
    source = {"Q": 37.5, "u": 2.2, "H": 83}
    enter(browser, **source, **entries)
    place = {name: entries[name] for name in ("stability", "z") if name in entries}
    peak = sp.peak(**source, **place, **arguments())
    assert shown_maximum(browser) == close((peak.x_max, peak.chi_max), 1e-5)
    assert browser.run("document.querySelector('#curve svg').innerHTML") != before
    numbers = said(browser, "[data-slot]").split()
    if has_closed_form:
        assert {"83", "37.5", f"{peak.x_max:.6g}"} <= {*numbers}
    else:
        assert numbers == [] and "numeric search" in said(browser, "#method")
    assert browser.run(TOO_WIDE) == [] and browser.complaints() == []


def test_the_calculators_code_agrees_to_rounding_in_every_class(browser, written):
    browser.open(written / "isc_rural.html")
    code = "CALCULATOR.plumes[0].code"
    for stability in browser.run(f"{code}.classes"):
        given = {"Q": 3, "u": 4, "H": 70, "scheme": "isc-rural", "stability": stability}
        peak = browser.run(f"{code}.peak('{stability}', 3, 4, 70, 0, [])")
        wanted = sp.peak(**given)
        assert (peak["x_max"], peak["chi_max"]) == close((wanted.x_max, wanted.chi_max), 1e-9)
        chi = browser.run(f"{code}.concentration('{stability}', 900, 0, 0, 3, 4, 70, [])")
        assert chi == close(sp.concentration(900, **given), 1e-11)


def test_the_calculator_works_by_keyboard_and_names_bad_entries(browser, written):
    browser.open(written / "ragland.html")
    browser.run("{ const Q = document.querySelector('input[name=Q]'); Q.focus(); Q.select(); }")
    browser.type("1,5\t0\ttall\t-3")
    assert browser.run("[...document.querySelectorAll('.fault')].map((p) => p.textContent)") == [
        "Use a decimal point, and no commas.",
        "It must be greater than 0.",
        "Enter a number, with no unit.",
        "It must not be negative.",
    ]
    assert said(browser, "#maximum, #curve svg, [data-form]") == ""
    enter(browser, Q=1, u=3, H=2, z=0)
    assert said(browser, ".fault").strip() == ""
    assert re.search("outside the range.* We assume", said(browser, "#remark"))
    enter(browser, H=60)
    assert said(browser, "#remark") == ""


def test_a_closed_form_is_not_shown_where_its_condition_fails(one_browser, written):
    one_browser.open(written / "own_wide.html")
    enter(one_browser, H=12)
    assert said(one_browser, "[data-form]") == ""
    assert "end of the distances" in said(one_browser, "#remark")


@pytest.mark.parametrize(
    ("query", "link", "where"),
    [
        ("isc-rural", "isc_rural.html", "Dispersion schemes"),
        ("maximum concentration", "chi_max.html", "The point source"),
        ("critical wind", "u_worst.html#E", "The point source"),
        ("eq. 4.3", "u_worst.html#E3", "§4"),
        ("(2.5)", "x_max.html#E5", "§2"),
        ("χmax", "chi_max.html", "point source"),
        ("H worst", "u_worst.html#E", "§4"),
        ("x_max sector", "sector.html#E", "sector"),
        ("σz", "plume.html#symbols", "Symbols"),
        ("Embaby eq. 17", "errata.html#F", "Errata"),
        ("Pasquill-Gifford", "isc_rural.html", "Dispersion schemes"),
        ("proved", "index.html#labels", "Labels"),
        ("ragland calculator", "ragland.html#calculator", "Ragland"),
    ],
)
def test_the_first_hit_is_the_one_sought_and_says_where_it_is(
    one_browser, written, query, link, where
):
    one_browser.open(written / "references.html")
    one_browser.run("document.getElementById('search').focus()")
    one_browser.type(query)
    first = "document.querySelector('#found li')"
    assert link in one_browser.run(f"{first}.firstChild.getAttribute('href')")
    assert where in one_browser.run(f"{first}.lastChild.textContent")


def test_a_reader_copies_code_that_runs(browser, written):
    browser.open(written / "x_max.html")
    browser.run("void (navigator.clipboard.writeText = async (text) => (window.copied = text))")
    browser.run("document.querySelector('#E5 .Python button').click()")
    copied = {}
    exec(browser.run("copied"), copied)
    law = {"a": 0.2, "b": 0.8, "d": 0.9}
    peak = sp.peak(Q=1, u=1, H=60, scheme=sp.PowerLaw(c=0.3, **law))
    assert copied["x_max"](H=60, **law) == close(peak.x_max)


def test_the_dark_page_is_dark_and_a_users_text_stays_text(one_browser, written):
    one_browser.darken()
    one_browser.open(written / "own_greek.html")
    paper = one_browser.run("getComputedStyle(document.body).backgroundColor")
    one_browser.darken(False)
    assert max(map(int, re.findall(r"\d+", paper))) < 50
    assert "100% <b>mine</b>" in said(one_browser, "h1")


def text_of(markup):
    return html.unescape(re.sub(r"<pre>.*?</pre>|<[^>]*>", "", markup, flags=re.DOTALL))


def test_pages_lead_with_what_the_reader_came_for(written):
    def headings(name):
        return re.findall(r'<h2 id="(\w+)"', (written / name).read_text("utf-8"))

    assert headings("index.html")[0] == "calculators"
    assert headings("ragland.html")[:2] == ["coefficients", "results"]
    assert headings("own_wide.html")[:2] == ["results", "verdicts"]
    assert headings("x_max.html")[:3] == ["results", "assumptions", "symbols"]
    head = text_of((written / "own_wide.html").read_text("utf-8").partition('id="derivation"')[0])
    for words in ("It holds if", "falls as", "holds in part", "wrong", "eddy diffusivity", "m²/s"):
        assert words in head


def test_captions_are_sentences_and_no_number_is_in_machine_notation(written):
    index = (written / "index.html").read_text("utf-8")
    captions = re.findall(r'<p class="says">(.*?)</p>', index)
    assert len(captions) > 20
    for caption in captions:
        assert re.fullmatch(r"([A-Z]|<math).*\.", caption) and "_" not in text_of(caption)
    for page in written.glob("*.html"):
        assert not re.findall(r"\de[-+]\d", text_of(page.read_text("utf-8"))), page.name


def test_each_label_explains_itself(written):
    page = (written / "u_worst.html").read_text("utf-8")
    reasons = re.findall(r'class="label (\w+)">[^<]*</span> ([^<]*)', page)
    assert len(reasons) == page.count('class="label') > 7
    assert {label for label, why in reasons if "model" in why} == {"stated", "proved"}


def test_an_erratum_shows_both_formulas_what_they_give_and_the_step(written):
    page = (written / "errata.html").read_text("utf-8")
    (entry,) = (item for item in page.split("<li id=") if "eqs. 11 and 12" in item)
    assert re.search(r"As printed.*<math.*As derived.*<math.*the text gives \d", entry, re.DOTALL)
    assert 'href="varying_height.html#E8"' in entry


def test_a_failed_check_is_shown(tmp_path, monkeypatch):
    failure = Outcome("x_max", failures=["it gives 1"])
    monkeypatch.setattr(site, "verify", lambda _: iter([failure]))
    monkeypatch.setattr(errata.audit, "run_audit", dict)
    assert site.write(tmp_path, [chapter("x_max")], quietly) == ["x_max"]
    for name in ("index.html", "x_max.html"):
        page = (tmp_path / name).read_text("utf-8")
        assert "FAILED" in page and "Held against" not in page


def test_another_site_is_not_overwritten(cli, folder):
    (folder / "index.html").write_text("mine")
    run = cli("handbook --out .")
    assert (run.status, "--out" in run.err) == (2, True)
    assert (folder / "index.html").read_text() == "mine"
