"""Runs every example in the README and the docs, page by page, as a reader would."""

import contextlib
import doctest
import io
import re
import shlex
import subprocess
import tomllib
from pathlib import Path

import pytest

import symplume as sp
from symplume.cli import app, main
from targets import built

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
LOOSELY = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE


def run_command(line):
    output = io.StringIO()
    program, *arguments = shlex.split(line.replace("\\\n", ""))
    assert program == "symplume"
    with (
        contextlib.redirect_stdout(output),
        contextlib.redirect_stderr(output),
        pytest.raises(SystemExit) as ending,
    ):
        main(arguments)
    return ending.value.code, output.getvalue()


def check_console(block, need):
    """A command must exit with 0, unless `echo $?` follows it to show otherwise."""
    for line, shown, status in re.findall(
        r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)(?:\$ echo \$\?\n(\d))?", block, re.MULTILINE
    ):
        if "--pdf" in line:
            need("pdflatex")
        code, output = run_command(line)
        assert doctest.OutputChecker().check_output(shown, output, LOOSELY), f"{line}\n{output}"
        assert code == int(status or 0), line


def check_toml(block):
    keys = tomllib.loads(block)
    if "chi" in keys:
        assert sp.load_model("shown.toml").name
    elif "valid" in keys:
        assert sp.load_scheme("shown.toml").name
    else:  # a part of a file, which an example must hold
        assert any(
            block in path.read_text("utf-8")
            for path in Path().glob("*.toml")
            if path.stem != "shown"
        )


def anchors(page):
    headings = re.findall(r"^#+ (.*)", page.read_text("utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_examples_run_and_the_links_lead_somewhere(page, folder, need):
    text, names = page.read_text("utf-8"), {}
    for kind, block in re.findall(r"^```(\w*)\n(.*?)^```", text, re.MULTILINE | re.DOTALL):
        if kind == "console":
            check_console(block, need)
        elif kind == "pycon":
            if "pdf=True" in block:
                need("pdflatex")
            example = doctest.DocTestParser().get_doctest(block, names, page.name, str(page), 0)
            assert not doctest.DocTestRunner(optionflags=LOOSELY).run(example, clear_globs=False)[0]
            names = example.globs
        elif kind == "toml":
            (folder / "shown.toml").write_text(block, "utf-8")
            check_toml(block)
        elif kind in ("c", "fortran"):
            (source := folder / f"shown.{kind.replace('fortran', 'f90')}").write_text(block)
            printed = subprocess.check_output(built(need, source), text=True)
            assert f"prints {printed.strip()}" in block
        else:
            assert kind in ("sh", "text")  # set-up commands and diagrams
    for target, anchor in re.findall(r"(?<!\")\]\((?!http)([^)#]*)#?([^)]*)", text):
        linked = page.parent / target if target else page
        assert linked.exists(), target
        assert not anchor or anchor in anchors(linked), f"{target}#{anchor}"


def test_the_reference_names_everything_public():
    reference = (ROOT / "docs/reference.md").read_text("utf-8")
    commands = [command.name for command in app.registered_commands]
    for name in (*sp.__all__, *sp.rise.__all__, *sp.weather.__all__, *commands):
        assert re.search(rf"`{name}\b", reference), name
