"""What every plot shares: the figure, its labels, its line styles and its file.

The colours are Okabe and Ito's, for the colour-blind, and each line also has its own dashes.
"""

import io
import itertools
import re
import textwrap
import warnings
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, TypedDict

from symplume.emit.code.xlsx import xml_safe
from symplume.extras import require
from symplume.files import write_atomically

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.lines import Line2D
    from matplotlib.text import Text

_COLOURS = ("#D55E00", "#E69F00", "#009E73", "#000000", "#56B4E9", "#0072B2", "#CC79A7")
_DASHES = ("-", "--", "-.", "-", ":", (0, (6, 1.5)), (0, (3, 1, 1, 1, 1, 1)))
_CJK_FONT = re.compile("Noto Sans CJK|Microsoft YaHei|PingFang|Hiragino Sans GB|WenQuanYi")


class LineStyle(TypedDict):
    color: str
    linestyle: str | tuple[int, tuple[float, ...]]


def line_styles() -> Iterator[LineStyle]:
    """49 styles: each round of the colours shifts the dashes."""
    for index in itertools.count():
        turn, place = divmod(index, len(_COLOURS))
        yield {"color": _COLOURS[place], "linestyle": _DASHES[(place + turn) % len(_DASHES)]}


def show_as_text(*labels: "Text") -> None:
    """Labels that may hold a user's words: no maths, valid XML, and a font for Chinese if any."""
    from matplotlib.font_manager import get_font_names

    fallback = sorted(filter(_CJK_FONT.match, get_font_names()))[:1]
    for label in labels:
        label.set(text=xml_safe(label.get_text()), parse_math=False, usetex=False)
        label.set_fontfamily([*label.get_fontfamily(), *fallback])


def new_figure(title: str, size: tuple[float, float] = (10, 4.4)) -> "Figure":
    require("matplotlib")
    from matplotlib.figure import Figure

    figure = Figure(figsize=size, layout="constrained")
    lines = (textwrap.fill(line, 100, max_lines=2) for line in title.split("\n", 1))
    show_as_text(figure.suptitle("\n".join(lines)))
    return figure


def add_legend(figure: "Figure", lines: Sequence["Line2D"]) -> None:
    legend = figure.legend(
        lines,
        [str(line.get_label()).lstrip("_") for line in lines],  # "_" would hide it
        loc="outside right center",
        frameon=False,
        ncols=1 + (len(lines) - 1) // 16,
    )
    show_as_text(*legend.get_texts())


def four_figures(value: float) -> str:
    """Four figures, and 1,190 for 1.19e+03."""
    return f"{float(f'{value:.4g}'):,.9g}"


def label_axes(axes: "Axes", across: str, up: str) -> None:
    axes.set(xlabel=across, ylabel=up)
    axes.grid(alpha=0.25)


def save(figure: "Figure", path: Path) -> None:
    stream = io.BytesIO()
    with warnings.catch_warnings():
        # A name may be in a script that the font lacks.
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(stream, format=path.suffix[1:].lower(), dpi=130)
    write_atomically(path, stream.getvalue())
