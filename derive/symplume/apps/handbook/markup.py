"""The parts of a page as HTML. All text passes through `escape`."""

from html import escape

from symplume.emit.pages.mathml import mathml
from symplume.emit.pages.page import Book, Equation, Grid, Maths, Prose
from symplume.emit.pages.prose import recognise

GENERATOR = '<meta name="generator" content="symplume">'
NAME = "Handbook of the Gaussian plume"
_WIDE, _NARROW = 31.0, 17.0  # em, on a desk and on a phone


def words(prose: Prose, book: Book) -> str:
    out = []
    for part in prose:
        if isinstance(part, str | Maths):
            out.append(escape(part) if isinstance(part, str) else mathml(part.tex))
        elif page := book.find(part):
            out.append(f'<a href="{page.key}.html#E{part.number}">({book.number(part)})</a>')
        else:
            out.append(escape(f"({part.place})"))
    return "".join(out)


def sentence(plain: str) -> str:
    """With its symbols set as mathematics."""
    return words([*recognise(plain)], Book([]))


def display(equation: Equation, alone: bool = False) -> str:
    """With its lines broken for each size of screen."""
    versions = []
    for room in (_WIDE, _NARROW):
        lines = [mathml(equation.tex(room), display=True)]
        for index, name in enumerate(equation.where(room, alone)):
            lines.append(f"<span>{'and' if index else 'where'}</span> {mathml(name, display=True)}")
        versions.append("".join(f"<div>{line}</div>" for line in lines))
    sizes = [""] if versions[0] == versions[1] else [" wide", " narrow"]
    return "".join(
        f'<div class="formula{size}">{version}</div>'
        for size, version in zip(sizes, versions, strict=False)
    )


def table(grid: Grid, book: Book) -> str:
    def row(cells: list[Prose], tag: str) -> str:
        sided = zip(cells, grid.align, strict=True)
        return "<tr>" + "".join(f'<{tag} class="{s}">{words(c, book)}</{tag}>' for c, s in sided)

    caption = f'<p class="caption">{words(grid.caption, book)}</p>' * bool(grid.caption)
    rows = "\n".join([row(grid.header, "th"), *(row(cells, "td") for cells in grid.rows)])
    return f'{caption}<div class="scroll"><table>{rows}</table></div>'


def label(name: str) -> str:
    return f'<span class="label {escape(name.split()[0])}">{escape(name)}</span>'


def to_copy(language: str, code: str) -> str:
    button = f'<button type="button" class="copy">Copy {language}</button>'
    return f'<div class="code">{button}<pre>{escape(code)}</pre></div>'


def frame(title: str, body: str) -> str:
    return f"""<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
{GENERATOR}
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{escape(title)}</title>
<link rel="icon" href="data:,">
<link rel="stylesheet" href="handbook.css">
<script defer src="entries.js"></script>
<script defer src="handbook.js"></script>
</head>
<body>
<header>
<nav><a href="index.html"><b>The Gaussian plume</b></a> <a href="errata.html">Errata</a>
<a href="references.html">References</a></nav>
<input id="search" type="search" placeholder="Search: wind, x_max, 4.2" aria-label="Search"
autocomplete="off">
<ul id="found" aria-live="polite" hidden></ul>
</header>
<main>
{body}
</main>
</body>
</html>
"""
