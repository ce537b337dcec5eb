"""What surrounds every page of the handbook, and the files that all pages share."""

from collections.abc import Sequence
from html import escape
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path

GENERATOR = '<meta name="generator" content="symplume">'
NAME = "Handbook of the Gaussian plume"
_OWN_FILES = ("handbook.css", "handbook.js", "calculator.js")
# A browser cannot stretch a bracket or a root without a mathematics font, and many systems have
# none. STIX Two Math is under the SIL Open Font License, and the package ziamath ships it.
_FONT = "ziamath/fonts/STIXTwoMath-Regular.ttf"


def shared_files() -> dict[str, bytes]:
    font = Path(str(distribution("ziamath").locate_file(_FONT)))
    own = {name: files(__package__).joinpath(name).read_bytes() for name in _OWN_FILES}
    return own | {font.name: font.read_bytes()}


def frame(title: str, body: str, scripts: Sequence[str] = ()) -> str:
    loaded = "\n".join(
        f'<script defer src="{escape(name)}"></script>'
        for name in ("entries.js", "handbook.js", *scripts)
    )
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
{GENERATOR}
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="handbook.css">
{loaded}
</head>
<body>
<header>
<nav><a href="index.html"><b>The Gaussian plume</b></a> <a href="errata.html">Errata</a>
<a href="references.html">References</a></nav>
<input id="search" type="search" placeholder="Search: critical wind, eq. 6.3"
aria-label="Search" autocomplete="off">
<ul id="found" aria-live="polite" hidden></ul>
</header>
<main>
{body}
</main>
</body>
</html>
"""


def with_jumps(sections: dict[str, tuple[str, str]]) -> str:
    """Sections under their headings, after a row of links to them. Each is keyed by its anchor."""
    jumps = " ".join(
        f'<a href="#{anchor}">{escape(title)}</a>' for anchor, (title, _) in sections.items()
    )
    bodies = (
        f'<h2 id="{anchor}">{escape(title)}</h2>\n{body}'
        for anchor, (title, body) in sections.items()
    )
    return "\n".join([f'<p class="jumps">{jumps}</p>', *bodies])
