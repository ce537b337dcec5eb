"""The map of a site."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from symplume.apps.report.plots import _figure
from symplume.apps.tables.writer import xml_safe

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_RED = "#D55E00"
_MOST_NAMED = 12  # stacks, and receptors


def draw_map(
    title: str,
    footnote: str,
    east: np.ndarray,
    north: np.ndarray,
    chi: np.ndarray,
    stacks: Sequence[tuple[str, float, float]],
    names: Sequence[str],
    limit: float | None,
) -> "Figure":
    """Filled contours for a grid, whose arrays have two axes; else dots. χ is in µg/m³."""
    figure = _figure(title, (8.4, 7.6))
    from matplotlib.colors import BoundaryNorm
    from matplotlib.ticker import MaxNLocator

    axes = figure.subplots()
    levels = MaxNLocator(10, steps=[1, 2, 2.5, 5, 10]).tick_values(0, chi.max() or 1)
    over = chi > (limit or np.inf)
    exceeded = f"over the limit of {limit or 0:g} µg/m³"
    shades: Any
    if chi.ndim == 2:
        shades = axes.contourf(east, north, chi, levels, cmap="cividis")
        if over.any() and not over.all():
            axes.contour(east, north, chi, [limit], colors=_RED, linewidths=1.5)
        if over.any():
            hatch = axes.contourf(east, north, chi, [limit, np.inf], colors="none", hatches=["//"])
            hatch.set(edgecolor=_RED, linewidth=0)
            axes.fill([], [], facecolor="none", edgecolor=_RED, hatch="//", label=exceeded)
    else:
        axes.margins(0.12)  # for the names
        size = float(np.clip(20_000 / chi.size, 4, 60))
        shades = axes.scatter(
            east, north, size, chi, cmap="cividis", norm=BoundaryNorm(levels, 256)
        )
        if over.any():
            ring: dict[str, Any] = {"edgecolors": _RED, "linewidths": 2, "label": exceeded}
            axes.scatter(east[over], north[over], 2 * size, "none", **ring)
    bar = figure.colorbar(shades, label="concentration (µg/m³)", shrink=0.85)
    if limit and limit < levels[-1]:
        bar.ax.axhline(limit, color=_RED)

    marked: dict[str, Any] = {"markeredgecolor": "black", "linestyle": "none", "clip_on": False}
    _, *places = zip(*stacks, strict=True)
    axes.plot(*places, "^", color="white", markersize=8, label="stack", **marked)
    top = np.unravel_index(chi.argmax(), chi.shape)
    label = f"highest: {float(f'{chi[top]:.4g}'):g} µg/m³ at {east[top]:.0f}, {north[top]:.0f}"
    # Among dots, the star lies behind its receptor, whose colour and ring must show.
    star = {"markersize": 14} if chi.ndim == 2 else {"markersize": 30, "zorder": 0.5}
    axes.plot(east[top], north[top], "*", color="white", label=label, **star, **marked)
    if limit and not over.any():
        axes.plot([], [], " ", label=f"nowhere {exceeded}")
    axes.set(xlabel="east (m)", ylabel="north (m)")
    axes.set_aspect("equal", adjustable="box" if chi.ndim == 2 else "datalim")
    axes.ticklabel_format(style="plain", useOffset=False)
    axes.locator_params(nbins=6)

    # A name is left out where it would print over another.
    span, named = np.ptp(axes.get_xlim()), np.empty((0, 2))
    highest = np.argsort(-chi)[:_MOST_NAMED] if names else ()
    labels = [(names[at], east[at], north[at]) for at in highest]
    for name, *place in [*labels, *(stacks if len(stacks) <= _MOST_NAMED else ())]:
        if name and not (abs(named - place) < (0.14 * span, 0.025 * span)).all(axis=1).any():
            named = np.vstack([named, place])
            axes.annotate(
                xml_safe(name)[:20],
                (place[0], place[1]),
                (11, 6),
                textcoords="offset points",
                fontsize=8,
                parse_math=False,
                bbox={"facecolor": "white", "edgecolor": "none", "alpha": 0.8, "pad": 1},
            )
    legend = axes.legend(
        loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, frameon=False, fontsize=9
    )
    for line in legend.get_lines():
        line.set_markersize(min(line.get_markersize(), 14))
    figure.supxlabel(footnote, fontsize=8, color="dimgrey")
    return figure
