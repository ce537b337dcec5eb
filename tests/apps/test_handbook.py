"""The handbook, read in Chromium from its files, with no server."""

import contextlib
import re
import runpy
from urllib.parse import urldefrag

import pytest

import symplume as sp
from browser import chromium
from cases import DATA
from symplume.api.pages import pages
from symplume.apps.handbook import site
from symplume.derivations.catalogue import derivation
from symplume.verify.outcome import Outcome

GREEK = DATA / "curves/greek.toml"
TILTED = DATA / "tilted.toml"
SOME = ("plume", "lid", "x_max", "chi_max", "u_worst", "isc_rural")
# Whatever reaches past the screen; and formulas that would have to be scrolled to be read.
TOO_WIDE = """[...document.querySelectorAll("body *")].filter((one) =>
  one.matches(".formula") ? one.scrollWidth > one.clientWidth + 1 :
  !one.closest(".scroll *, .formula *, svg *") && one.getBoundingClientRect().right > innerWidth
).map((one) => one.closest("[id]")?.id + " " + one.textContent.slice(0, 40))"""


def quietly(*_):
    return contextlib.nullcontext(lambda _: None)


@pytest.fixture(scope="module")
def written(tmp_path_factory):
    folder = tmp_path_factory.mktemp("handbook")
    assert site.write(folder, [*map(derivation, SOME)], {GREEK: pages(GREEK)}, None, quietly) == []
    return folder


@pytest.fixture
def browser(need, tmp_path):
    need("chromium")
    with chromium(tmp_path / "profile") as opened:
        yield opened


def read_every_page(browser, folder):
    links, places = set(), set()
    for page in sorted(folder.glob("*.html")):
        browser.open(page)
        browser.run("document.querySelectorAll('details').forEach((one) => (one.open = true))")
        for width in (360, 768, 1280):
            browser.screen(width, dark=width == 360)
            assert browser.run(TOO_WIDE) == [], (page.name, width)
            assert browser.run("document.documentElement.scrollWidth <= innerWidth"), page.name
        formulas = browser.run("[...document.querySelectorAll('math')].map((m) => m.textContent)")
        assert [text for text in formulas if "\\" in text] == [], page.name
        assert browser.complaints() == [], page.name
        for asked in browser.heard("Network.requestWillBeSent"):
            assert asked["request"]["url"].startswith((folder.as_uri(), "data:"))
        links |= {*browser.run("[...document.links].map((link) => link.href)")}
        links |= {*browser.run("ENTRIES.map(([link]) => new URL(link, location).href)")}
        names = browser.run("[...document.querySelectorAll('[id]')].map((one) => one.id)")
        places |= {(page.as_uri(), name) for name in ["", *names]}
    assert len(links) > 50
    assert {tuple(urldefrag(link)) for link in links} - places == set()


def test_no_error_no_broken_link_and_nothing_wider_than_the_screen(browser, written):
    read_every_page(browser, written)


@pytest.mark.slow
def test_the_whole_handbook_likewise(browser, cli, folder):
    assert cli("handbook --out book --scheme martin", GREEK, TILTED).status == 0
    assert "<svg" in (folder / "book/own_tilted.html").read_text("utf-8")
    assert len([*folder.glob("book/*martin*")]) == 1
    read_every_page(browser, folder / "book")


def test_a_reader_searches_and_copies_code_that_runs(browser, written, tmp_path):
    browser.open(written / "index.html")
    browser.run("document.getElementById('search').focus()")
    browser.send("Input.insertText", text="x_max")
    link = browser.run("document.querySelector('#found a').getAttribute('href')")
    page, place = urldefrag(link)
    browser.open(written / page)
    browser.run("navigator.clipboard.writeText = async (text) => (window.copied = text)")
    browser.run(f"document.querySelectorAll('#{place} button.copy')[1].click()")
    (tmp_path / "copied.py").write_text(browser.run("copied"))
    law = {"a": 0.2, "b": 0.8, "d": 0.9}
    assert runpy.run_path(str(tmp_path / "copied.py"))["x_max"](H=60, **law) == pytest.approx(
        sp.peak(Q=1, u=1, H=60, scheme=sp.PowerLaw(c=0.3, **law)).x_max
    )


def test_the_dark_page_is_dark_and_a_users_text_stays_text(browser, written):
    browser.screen(360, dark=True)
    browser.open(written / "own_greek.html")
    paper = browser.run("getComputedStyle(document.body).backgroundColor")
    assert max(map(int, re.findall(r"\d+", paper))) < 50
    assert "100% <b>mine</b>" in browser.run("document.querySelector('h1').textContent")


def test_a_failed_check_is_shown(tmp_path, monkeypatch):
    monkeypatch.setattr(site, "verify", lambda _: [Outcome("x_max", failures=["it gives 1"])])
    monkeypatch.setattr(site.audit, "run_audit", dict)
    assert site.write(tmp_path, [derivation("x_max")], {}, None, quietly) == ["x_max"]
    for name in ("index.html", "x_max.html"):
        page = (tmp_path / name).read_text("utf-8")
        assert "FAILED" in page and "Held against" not in page


def test_another_site_is_not_overwritten(cli, folder):
    (folder / "index.html").write_text("mine")
    run = cli("handbook --out .")
    assert (run.status, "--out" in run.err) == (2, True)
    assert (folder / "index.html").read_text() == "mine"
