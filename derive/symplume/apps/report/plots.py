"""The plots of a screening, a footprint, the σ curves and a fit."""

import itertools
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypedDict

import numpy as np

from symplume.apps.report.figures import (
    add_legend,
    four_figures,
    label_axes,
    line_styles,
    new_figure,
    show_as_text,
)
from symplume.apps.screening.api import stack_concentration
from symplume.apps.screening.assessment import CAVEAT, Result, Settings
from symplume.apps.screening.method import atmosphere
from symplume.apps.screening.output import MICROGRAMS
from symplume.apps.screening.sources import Source
from symplume.apps.screening.worst_wind import SearchRange, maximum_in_each_wind
from symplume.classes import ANY_CLASS, canonical
from symplume.numeric.field import concentration, sigma
from symplume.numeric.models import ModelLike, resolve_model
from symplume.numeric.peaks import peak
from symplume.numeric.schemes import SchemeLike, built_in_with, resolve
from symplume_generated import SCHEMES
from symplume_generated._support import Floats

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from symplume.apps.fit import Fit

_DISTANCE = "distance downwind (m)"


def _name(scheme: SchemeLike) -> str:
    return getattr(resolve(scheme), "name", "power law")[:30]


def plot_screening(source: Source, result: Result, settings: Settings) -> "Figure":
    """χ against distance in each class's worst wind, and each class's peak against the wind."""
    figure = new_figure(
        f"{source.name[:50]}: worst case {four_figures(result['chi_max'] * MICROGRAMS)} µg/m³ at "
        f"{result['x_max']:.0f} m, class {result['stability']}, {result['u10']:.2f} m/s"
    )
    along, against = figure.subplots(1, 2, sharey=True)
    values, scale = source.values, MICROGRAMS * settings.factor
    height = values.get("z", 0.0)
    where = SearchRange(height, *settings.x_range)
    for (name, worst), style in zip(result["by_class"].items(), line_styles(), strict=False):
        air = atmosphere(name, values["land"])
        x = np.sort([*np.geomspace(*settings.x_range, 400), worst["x_max"]])
        along.semilogx(
            x, scale * stack_concentration(x, stability=name, u10=worst["u10"], **values), **style
        )
        winds = np.sort([*np.geomspace(1, air.strongest_wind, 150), worst["u10"]])
        against.semilogx(
            winds,
            scale * values["Q"] * maximum_in_each_wind(air, source.stack, where, winds),
            label=f"class {name}",
            **style,
        )
    for axes, place in ((along, result["x_max"]), (against, result["u10"])):
        axes.plot(
            place,
            result["chi_max"] * MICROGRAMS,
            "o",
            markersize=10,
            markerfacecolor="none",
            color="black",
            label="worst case",
            clip_on=False,
        )
        if (
            settings.limit is not None
            and settings.limit - settings.background < 3 * result["chi_max"]
        ):
            axes.axhline(
                (settings.limit - settings.background) * MICROGRAMS,
                color="grey",
                linewidth=1,
                label="limit less background" if settings.background else "limit",
            )
    label_axes(along, _DISTANCE, f"{settings.period} concentration (µg/m³)")
    label_axes(against, "wind speed at 10 m (m/s)", "")
    level = f"{height:g} m above the ground" if height else "along the ground"
    along.set_title(f"{level}, in each class's worst wind", fontsize=10)
    against.set_title("the peak in each wind", fontsize=10)
    against.set_xticks([1, 2, 3, 5, 10, 20], ["1", "2", "3", "5", "10", "20"])
    along.set_ylim(bottom=0)
    against.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False)
    figure.supxlabel(CAVEAT, fontsize=8, color="dimgrey")
    return figure


def _round_levels(highest: float) -> np.ndarray:
    """Steps of 1, 2, 5, from a twentieth of the highest value or less, up to it or more."""
    steps = np.outer(10.0 ** (np.floor(np.log10(highest)) + np.arange(-2, 2)), [1, 2, 5]).ravel()
    return steps[steps.searchsorted(highest / 20, "right") - 1 : steps.searchsorted(highest) + 1]


def _mark_unfitted(axes: "Axes", fitted: tuple[float, float]) -> None:
    near, far = fitted
    end = axes.get_xlim()[1]
    label = f"outside the curves' fitted range, {near:,.0f} to {far:,.0f} m"
    for low, high in ((0, min(near, end)), (far, end)):
        if high - low > end / 200:
            axes.axvspan(
                low, high, fill=False, hatch="//", color="grey", linewidth=0.8, label=label
            )
            label = ""


class _Plume(TypedDict):
    Q: float
    u: float
    H: float
    scheme: SchemeLike | None
    stability: str | None
    h_mix: float | None
    model: ModelLike
    decay: float


def _footprint_title(plume: _Plume, z: float) -> str:
    model = resolve_model(plume["model"])
    names = [f"Footprint at {z:g} m" if z else "Ground footprint"]
    if plume["scheme"] is not None:
        names.append(_name(plume["scheme"]))
    if plume["stability"]:
        names.append(f"class {canonical(plume['stability'])}")
    if model.name != "point":
        names.append(f"{model.name[:30]} model")
    given = [
        f"Q = {plume['Q']:g} {model.Q_unit}",
        f"u = {plume['u']:g} m/s",
        f"H = {plume['H']:g} m",
    ]
    if plume["h_mix"] is not None:
        given.append(f"lid at {plume['h_mix']:g} m")
    if plume["decay"]:
        given.append(f"decay = {plume['decay']:g}/s")
    for name, value in model.parameters.items():
        unit = model.kernels.units.get(model.symbols[name], "")
        given.append(f"{name} = {value:g} {unit}".strip())
    return f"{', '.join(names)}\n{', '.join(given)}"


def plot_footprint(
    *,
    Q: float,
    u: float,
    H: float,
    scheme: SchemeLike | None = None,
    stability: str | None = None,
    h_mix: float | None = None,
    z: float = 0,
    model: ModelLike = "point",
    decay: float = 0,
) -> "Figure":
    """The concentration of one plume at the height z, down to a twentieth of its peak.

    It is cut off soon after the distances that the curves were fitted for.
    """
    loaded = resolve_model(model)
    plume = _Plume(
        Q=Q, u=u, H=H, scheme=scheme, stability=stability, h_mix=h_mix, model=loaded, decay=decay
    )
    top = peak(z=z, **plume)
    if np.ndim(top.chi_max):
        raise ValueError("a footprint is of one plume: each argument must be a single value")
    if not top.chi_max > 1e-200:
        raise ValueError("there is no footprint to draw: the plume has no peak at this height")
    scale, unit = (MICROGRAMS, "µg/m³") if loaded.chi_unit == "g/m³" else (1, loaded.chi_unit)
    highest = float(top.chi_max) * scale
    levels = _round_levels(highest)

    def field(x: Floats, y: Floats) -> Floats:
        return concentration(x, y, z, **plume) * scale

    def width(x: Floats) -> Floats:
        """σy; or for a model that has none, the half-width at which χ falls as much."""
        if scheme is None or not loaded.kernels.uses_spreads:
            across = np.geomspace(1e-4, 10, 200)[:, None] * x
            is_near = field(x, across) >= np.exp(-0.5) * field(x, 0 * x)
            half_width = np.where(is_near, across, 0).max(axis=0)
            return np.where(is_near.all(axis=0), x / 10, half_width)
        wind = u if getattr(resolve(scheme), "uses_wind", False) else None
        return sigma(x, scheme=scheme, stability=stability, u=wind)[0]

    fitted = (0, np.inf)
    if scheme is not None and loaded.kernels.uses_spreads:
        fitted = getattr(resolve(scheme), "fitted", fitted)
    farthest = np.clip(1.25 * fitted[1], 3 * top.x_max, 60 * top.x_max)
    x = np.geomspace(top.x_max, farthest, 200)
    widths = width(x)
    y = np.linspace(-4, 4, 161)[:, None] * widths
    inside = field(x, y) >= levels[0]
    x = np.linspace(0, 1.1 * x[inside.any(axis=0)].max(), 700)
    y = np.linspace(-1.3, 1.3, 301) * max(abs(y[inside]).max(), widths[0])

    figure = new_figure(_footprint_title(plume, z))
    axes = figure.subplots()
    from matplotlib.colors import LogNorm

    drawn = field(x, y[:, None]).clip(levels[0] / 10, highest)
    bands = axes.contourf(x, y, drawn, levels, cmap="cividis", norm=LogNorm())
    bar = figure.colorbar(bands, label=f"concentration ({unit})", format="{x:,.9g}", ticks=levels)
    axes.plot(
        top.x_max,
        0,
        "P",
        color="black",
        markeredgecolor="white",
        markersize=8,
        label=f"peak: {four_figures(highest)} {unit} at {top.x_max:,.0f} m",
    )
    _mark_unfitted(axes, fitted)
    for axis in (axes.xaxis, axes.yaxis):
        axis.set_major_formatter("{x:,.9g}")
    legend = figure.legend(loc="outside lower center", ncols=2, frameon=False)
    show_as_text(bar.ax.yaxis.label, *legend.get_texts())
    label_axes(axes, _DISTANCE, "distance across the wind (m)")
    return figure


def plot_sigma(
    stability: str | None = None, schemes: Sequence[SchemeLike] | None = None
) -> "Figure":
    """σy and σz of several schemes side by side; by default, each built-in one with the class.

    With no class named it is D; a scheme that lacks D is drawn in each class that it has.
    """
    wanted = canonical(stability or "D")
    curves = []
    for scheme in schemes or built_in_with(wanted) or SCHEMES:
        own = getattr(resolve(scheme), "classes", [ANY_CLASS])
        if stability or {wanted, ANY_CLASS} & {*own}:
            curves.append((_name(scheme), scheme, wanted))
        else:
            curves += [(f"{_name(scheme)}, {name}", scheme, name) for name in own]
    alike = {name for _, _, name in curves} == {wanted}
    figure = new_figure(f"Spreads in class {wanted}" if alike else "Spreads")
    panels, x = figure.subplots(1, 2, sharey=True), np.geomspace(100, 100_000, 400)
    lines = []
    for (label, scheme, name), style in zip(curves, line_styles(), strict=False):
        wind = 5 if getattr(resolve(scheme), "uses_wind", False) else None
        spreads = sigma(x, scheme=scheme, stability=name, u=wind)
        if wind:
            label += f", {wind} m/s"
        for axes, spread in zip(panels, spreads, strict=True):
            (line,) = axes.loglog(x, spread, label=label, **style)
        lines.append(line)
    label_axes(panels[0], _DISTANCE, "crosswind spread σy (m)")
    label_axes(panels[1], _DISTANCE, "vertical spread σz (m)")
    panels[0].set_ylim(1, 30_000)
    add_legend(figure, lines)
    return figure


def plot_fits(fits: Sequence["Fit"]) -> "Figure":
    """The data and the fitted curves, with the residuals below them."""
    figure = new_figure("Fitted spreads", (10, 6.5))
    panels = figure.subplots(2, 2, sharex=True, height_ratios=(2.5, 1))
    looks = zip(line_styles(), itertools.cycle("osD^v<>P"), strict=False)
    styles = dict(zip(sorted({fit.stability for fit in fits}), looks, strict=False))
    lines = {}
    for fit in fits:
        curves, residuals = panels[:, "yz".index(fit.axis)]
        style, marker = styles[fit.stability]
        x = np.geomspace(fit.x.min(), fit.x.max(), 200)
        points = {"color": style["color"], "marker": marker, "markersize": 4, "linestyle": "none"}
        (lines[fit.stability],) = curves.loglog(
            x, fit.at(x), label=f"class {fit.stability}", **style
        )
        curves.plot(fit.x, fit.sigma, **points)
        residuals.plot(fit.x, 100 * fit.residuals, **points)
    for (curves, residuals), axis in zip(panels.T, "yz", strict=True):
        label_axes(curves, "", f"σ{axis} (m)")
        label_axes(residuals, _DISTANCE, "residual (%)")
    add_legend(figure, [*lines.values()])
    return figure
