"""A line chart as inline SVG, which takes the page's colours and needs no plotting library."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symplume.emit.pages.html import sentence

_WIDTH, _HEIGHT = 480, 290
_LEFT, _RIGHT, _TOP, _BOTTOM = 66, 458, 12, 246  # the edges of the plot
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
COLOURS = 7  # in the style sheet

Points = tuple[ArrayLike, ArrayLike]  # across, and up


class ChartAxis(NamedTuple):
    title: str
    log: bool = False


class Chart(NamedTuple):
    caption: str
    across: ChartAxis
    up: ChartAxis
    lines: Mapping[str, Points]
    marks: Sequence[Points] = ()


class _Scale(NamedTuple):
    """The ends of an axis and its labelled ticks, in logarithms if it is logarithmic."""

    low: float
    high: float
    ticks: dict[float, str]

    def share(self, value: float) -> float:
        return (value - self.low) / (self.high - self.low)


def _tick_text(value: float) -> str:
    mantissa, _, power = f"{value:g}".partition("e")
    mantissa = mantissa.replace("-", "−")
    if not power:
        return mantissa
    return f"{mantissa}×10".removeprefix("1×") + str(int(power)).translate(_RAISED)


def _log_ticks(low: float, high: float) -> dict[float, str]:
    first = math.floor(low + 1e-9)
    last = max(math.ceil(high - 1e-9), first + 1)
    return {
        float(power): f"{10.0**power:g}"
        if abs(power) <= 3
        else "10" + str(power).translate(_RAISED)
        for power in range(first, last + 1, 1 + (last - first) // 8)
    }


def _linear_ticks(low: float, high: float) -> dict[float, str]:
    """About six, at multiples of 1, 2 or 5 times a power of ten."""
    rough = (high - low or 1) / 6
    decade = 10.0 ** math.floor(math.log10(rough))
    step = next(size * decade for size in (1, 2, 5, 10) if size * decade >= rough)
    multiples = range(math.floor(low / step), max(1, math.ceil(high / step - 1e-9)) + 1)
    return {multiple * step: _tick_text(multiple * step) for multiple in multiples}


def _scale(values: NDArray[np.float64], log: bool, ends_at_ticks: bool) -> _Scale:
    low, high = float(values.min()), float(values.max())
    if not log:
        low = min(low, 0.0)
    ticks = _log_ticks(low, high) if log else _linear_ticks(low, high)
    if ends_at_ticks or low == high:
        low, high = min(low, *ticks), max(high, *ticks)
    inside = {at: text for at, text in ticks.items() if low - 1e-9 <= at <= high + 1e-9}
    return _Scale(low, high, inside)


def _plotted(points: Points, chart: Chart) -> NDArray[np.float64]:
    """A row for each point that can be drawn."""
    across, up = np.broadcast_arrays(*(np.atleast_1d(side).astype(float) for side in points))
    with np.errstate(all="ignore"):
        across = np.log10(across) if chart.across.log else across
        up = np.log10(up) if chart.up.log else up
    rows = np.column_stack([across, up])
    return rows[np.isfinite(rows).all(axis=1)]


def figure(chart: Chart) -> str:
    """The chart with its key and its caption; empty if there is nothing to draw."""
    lines = [_plotted(points, chart) for points in chart.lines.values()]
    if not any(line.size for line in lines):
        return ""
    keys = " ".join(
        f'<span class="key c{index % COLOURS}">{sentence(name)}</span>'
        for index, name in enumerate(chart.lines)
    )
    caption = f"<figcaption><p>{keys}</p>{sentence(chart.caption)}</figcaption>"
    return f"<figure>{_svg(chart, lines)}{caption}</figure>"


def _svg(chart: Chart, lines: Sequence[NDArray[np.float64]]) -> str:
    every = np.vstack(lines)
    across = _scale(every[:, 0], chart.across.log, ends_at_ticks=False)
    up = _scale(every[:, 1], chart.up.log, ends_at_ticks=True)

    def column(value: float) -> float:
        return round(_LEFT + across.share(value) * (_RIGHT - _LEFT), 1)

    def row(value: float) -> float:
        return round(_BOTTOM - up.share(value) * (_BOTTOM - _TOP), 1)

    parts = []
    for at, text in across.ticks.items():
        parts.append(f'<path d="M{column(at)} {_TOP}V{_BOTTOM}"/>')
        parts.append(f'<text x="{column(at)}" y="{_BOTTOM + 17}">{text}</text>')
    for at, text in up.ticks.items():
        parts.append(f'<path d="M{_LEFT} {row(at)}H{_RIGHT}"/>')
        parts.append(f'<text class="end" x="{_LEFT - 5}" y="{row(at) + 4}">{text}</text>')
    for index, line in enumerate(lines):
        path = " ".join(f"{column(x)},{row(y)}" for x, y in line.tolist())
        parts.append(f'<polyline class="c{index % COLOURS}" points="{path}"/>')
    for mark in chart.marks:
        for x, y in _plotted(mark, chart).tolist():
            if across.low <= x <= across.high:
                parts.append(f'<circle cx="{column(x)}" cy="{row(y)}" r="3.5"/>')
    centre, middle = (_LEFT + _RIGHT) / 2, (_TOP + _BOTTOM) / 2
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{escape(chart.caption)}">'
        f"{''.join(parts)}"
        f'<text x="{centre}" y="{_HEIGHT - 6}">{escape(chart.across.title)}</text>'
        f'<text transform="translate(15 {middle}) rotate(-90)">{escape(chart.up.title)}</text>'
        "</svg>"
    )
