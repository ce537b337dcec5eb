"""A line chart as inline SVG, which takes the page's colours and needs no plotting library."""

import math
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any, NamedTuple

import numpy as np

_WIDTH, _HEIGHT, _LEFT, _RIGHT, _TOP, _BOTTOM = 480, 290, 66, 22, 12, 44
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
COLOURS = 7  # in the style sheet


class Axis(NamedTuple):
    title: str
    log: bool = False


class Chart(NamedTuple):
    caption: str
    across: Axis
    up: Axis
    lines: Mapping[str, tuple[Any, Any]]
    marks: Sequence[tuple[float, float]] = ()


def _scale(values: Any, log: bool, tight: bool) -> tuple[float, float, dict[float, str]]:
    """The ends of an axis and its ticks, in logarithms if it is logarithmic."""
    low, high = float(values.min()), float(values.max())
    if log:
        first, last = math.floor(low + 1e-9), max(math.ceil(high - 1e-9), math.floor(low) + 1)
        ticks = {
            float(n): f"{10.0**n:g}" if -3 <= n <= 3 else "10" + str(n).translate(_RAISED)
            for n in range(first, last + 1, 1 + (last - first) // 8)
        }
    else:
        low = min(low, 0.0)
        rough = (high - low or 1) / 6
        step = next(
            s for k in (1, 2, 5, 10) if (s := k * 10 ** math.floor(math.log10(rough))) >= rough
        )
        steps = range(math.floor(low / step), max(1, math.ceil(high / step - 1e-9)) + 1)
        ticks = {n * step: f"{n * step:g}".replace("-", "−") for n in steps}
    if not tight or low == high:
        low, high = min(low, *ticks), max(high, *ticks)
    return low, high, {at: text for at, text in ticks.items() if low - 1e-9 <= at <= high + 1e-9}


def svg(chart: Chart) -> str:
    """Empty if there is nothing to draw."""
    axes = (chart.across, chart.up)

    def points(pair: Any) -> Any:
        with np.errstate(all="ignore"):
            sides = np.broadcast_arrays(*(np.atleast_1d(side).astype(float) for side in pair))
            both = np.array([np.log10(s) if a.log else s for s, a in zip(sides, axes, strict=True)])
        return both[:, np.isfinite(both).all(axis=0)]

    lines = [*map(points, chart.lines.values())]
    if not (every := np.hstack(lines)).size:
        return ""
    (x0, x1, across), (y0, y1, up) = (_scale(every[i], axes[i].log, i == 0) for i in (0, 1))
    right, bottom = _WIDTH - _RIGHT, _HEIGHT - _BOTTOM

    def place(x: float, y: float) -> tuple[float, float]:
        return (
            round(_LEFT + (x - x0) / (x1 - x0) * (right - _LEFT), 1),
            round(bottom - (y - y0) / (y1 - y0) * (bottom - _TOP), 1),
        )

    parts = []
    for at, text in across.items():
        x = place(at, y0)[0]
        parts.append(
            f'<path d="M{x} {_TOP}V{bottom}"/><text x="{x}" y="{bottom + 17}">{text}</text>'
        )
    for at, text in up.items():
        y = place(x0, at)[1]
        parts.append(f'<path d="M{_LEFT} {y}H{right}"/>')
        parts.append(f'<text class="end" x="{_LEFT - 5}" y="{y + 4}">{text}</text>')
    for index, line in enumerate(lines):
        path = " ".join("{},{}".format(*place(*point)) for point in line.T.tolist())
        parts.append(f'<polyline class="c{index % COLOURS}" points="{path}"/>')
    for mark in chart.marks:
        for x, y in points(mark).T.tolist():
            if x0 <= x <= x1:
                parts.append('<circle cx="{}" cy="{}" r="3.5"/>'.format(*place(x, y)))
    middle = (_TOP + bottom) / 2
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" role="img" aria-label="{escape(chart.caption)}">'
        f"{''.join(parts)}"
        f'<text x="{(_LEFT + right) / 2}" y="{_HEIGHT - 6}">{escape(chart.across.title)}</text>'
        f'<text transform="translate(15 {middle}) rotate(-90)">{escape(chart.up.title)}</text>'
        "</svg>"
    )
