"""The map of a site. χ is in µg/m³ here."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from symplume.apps.report.figures import new_figure
from symplume.emit.code.xlsx import xml_safe
from symplume_generated._support import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.cm import ScalarMappable
    from matplotlib.figure import Figure

Named = tuple[str, float, float]  # a name, east and north
_RED = "#D55E00"
_MOST_NAMED = 12  # stacks, and receptors


def draw_map(
    title: str,
    footnote: str,
    east: Floats,
    north: Floats,
    chi: Floats,
    stacks: Sequence[Named],
    names: Sequence[str],
    limit: float | None,
) -> "Figure":
    """Filled contours for a grid, whose arrays have two axes; else dots."""
    figure = new_figure(title, (8.4, 7.6))
    from matplotlib.ticker import MaxNLocator

    axes, is_grid = figure.subplots(), chi.ndim == 2
    levels = np.array(MaxNLocator(10, steps=[1, 2, 2.5, 5, 10]).tick_values(0, chi.max() or 1))
    draw = _draw_contours if is_grid else _draw_dots
    shades = draw(axes, east, north, chi, levels, limit or np.inf)
    bar = figure.colorbar(shades, label="concentration (µg/m³)", shrink=0.85)
    if limit and limit < levels[-1]:
        bar.ax.axhline(limit, color=_RED)

    _, stack_east, stack_north = zip(*stacks, strict=True)
    _mark(axes, stack_east, stack_north, "^", 8, "stack")
    top = np.unravel_index(chi.argmax(), chi.shape)
    label = f"highest: {float(f'{chi[top]:.4g}'):g} µg/m³ at {east[top]:.0f}, {north[top]:.0f}"
    if is_grid:
        _mark(axes, [east[top]], [north[top]], "*", 14, label)
    else:  # behind its receptor, whose colour and ring must show
        _mark(axes, [east[top]], [north[top]], "*", 30, label, zorder=0.5)
    if limit and not (chi > limit).any():
        axes.plot([], [], " ", label=f"nowhere {_over(limit)}")
    axes.set(xlabel="east (m)", ylabel="north (m)")
    axes.set_aspect("equal", adjustable="box" if is_grid else "datalim")
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=6)

    highest = np.argsort(-chi)[:_MOST_NAMED] if names else ()
    receptors = [(names[at], east[at], north[at]) for at in highest]
    _write_names(axes, [*receptors, *stacks] if len(stacks) <= _MOST_NAMED else receptors)
    legend = axes.legend(
        loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, fontsize=9
    )
    for line in legend.get_lines():
        line.set_markersize(min(line.get_markersize(), 14))
    figure.supxlabel(footnote, fontsize=8, color="dimgrey")
    return figure


def _over(limit: float) -> str:
    return f"over the limit of {limit:g} µg/m³"


def _draw_contours(
    axes: "Axes", east: Floats, north: Floats, chi: Floats, levels: Floats, limit: float
) -> "ScalarMappable":
    shades = axes.contourf(east, north, chi, levels, cmap="cividis")
    over = chi > limit
    if over.any() and not over.all():
        axes.contour(east, north, chi, [limit], colors=_RED, linewidths=1.5)
    if over.any():
        hatch = axes.contourf(east, north, chi, [limit, np.inf], colors="none", hatches=["//"])
        hatch.set(edgecolor=_RED, linewidth=0)
        axes.fill([], [], facecolor="none", edgecolor=_RED, hatch="//", label=_over(limit))
    return shades


def _draw_dots(
    axes: "Axes", east: Floats, north: Floats, chi: Floats, levels: Floats, limit: float
) -> "ScalarMappable":
    from matplotlib.colors import BoundaryNorm

    axes.margins(0.12)  # for the names
    size = float(np.clip(20_000 / chi.size, 4, 60))
    shades = axes.scatter(east, north, size, chi, cmap="cividis", norm=BoundaryNorm(levels, 256))
    over = chi > limit
    if over.any():
        axes.scatter(
            east[over], north[over], 2 * size, "none", edgecolors=_RED, lw=2, label=_over(limit)
        )
    return shades


def _mark(
    axes: "Axes",
    east: Sequence[float],
    north: Sequence[float],
    marker: str,
    size: float,
    label: str,
    zorder: float = 2,
) -> None:
    (line,) = axes.plot(east, north, marker, color="white", markersize=size, label=label)
    line.set(markeredgecolor="black", clip_on=False, zorder=zorder)


def _write_names(axes: "Axes", places: Sequence[Named]) -> None:
    """A name is left out where it would print over an earlier one."""
    span = np.ptp(axes.get_xlim())
    written: list[tuple[float, float]] = []
    for name, east, north in places:
        overlaps = any(
            abs(east - other_east) < 0.14 * span and abs(north - other_north) < 0.025 * span
            for other_east, other_north in written
        )
        if name and not overlaps:
            written.append((east, north))
            axes.annotate(
                xml_safe(name)[:20],
                (east, north),
                (11, 6),
                textcoords="offset points",
                fontsize=8,
                parse_math=False,
                bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
            )
