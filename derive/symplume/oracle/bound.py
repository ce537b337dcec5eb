"""The highest value of a formula over boxes, by interval branch-and-bound."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from sympy import Basic, Expr, Symbol

from symplume.oracle.enclose import Bounds, Definitions, Enclosure
from symplume.oracle.intervals import Interval

NEGLIGIBLE = 1e-250  # a bound below this is as good as zero
MOST_BOXES = 1_500_000
_PATIENCE, _LOOSEST = 30_000, 4e-4  # after so many boxes, as on a plateau, this margin will do
_BATCH = 8192  # boxes at a time, to stay in the cache
_WORTH_A_PASS = 600  # boxes; fewer cost as much
_NARROWEST = 1 + 1e-14

Boxes = np.ndarray  # of the shape (2 ends, variables, boxes)


@dataclass(frozen=True, eq=False)
class Region:
    """A formula, and the closed ranges of its positive variables. Arrays give several boxes."""

    formula: Expr
    definitions: Definitions
    ranges: Mapping[Symbol, tuple[Any, Any]]
    name: str = ""
    _constants: dict[Basic, Bounds] = field(default_factory=dict, init=False, repr=False)

    def boxes(self) -> Boxes:
        ends = np.broadcast_arrays(*(end for pair in self.ranges.values() for end in pair))
        exact = np.array(ends).reshape(len(self.ranges), 2, -1).swapaxes(0, 1)
        near = exact.astype(float)  # an end in mpmath is rounded outward
        outward = np.nextafter(near, np.array([0, np.inf])[:, None, None])
        return np.where(near == exact, near, outward)

    def enclosure(self, boxes: Boxes, gradients: bool = False) -> Enclosure:
        sides = dict(zip(self.ranges, map(Interval, *boxes), strict=True))
        return Enclosure(self.definitions, sides, self._constants, gradients)

    def values(self, boxes: Boxes) -> Interval:
        value = self.enclosure(boxes)(self.formula).value
        return Interval(np.broadcast_to(value.lo, boxes.shape[2]), value.hi)


class Point(NamedTuple):
    """The formula is at least `value` here."""

    value: float
    region: Region
    place: dict[Symbol, float]


class Ceiling(NamedTuple):
    """No real value is above `bound`. `points` are the best of each region, highest first."""

    bound: float
    points: list[Point]
    closed: bool  # whether the bound came within the margin of the highest point


def split(boxes: Boxes) -> Boxes:
    """Cut the wider sides into equal ratios; more finely where boxes are few."""
    widths = np.log(boxes[1] / boxes[0]).max(axis=1)
    wide = widths > widths.max() / 2
    count = max(2, round((_WORTH_A_PASS / boxes.shape[2]) ** (1 / max(1, wide.sum()))))
    for side in np.flatnonzero(wide):
        lo, hi = boxes[:, side, :, None]
        cuts = (lo * (hi / lo) ** np.linspace(0, 1, count + 1)).clip(lo, hi)
        cuts[:, -1:] = hi
        boxes = boxes.repeat(count, axis=2)
        boxes[:, side] = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
        needed = (cuts[:, 1:] > cuts[:, :-1]) | (np.arange(count) == 0)
        boxes = boxes[..., needed.ravel()]
    return boxes


def can_split(boxes: Boxes) -> np.ndarray:
    return (boxes[1] > boxes[0] * _NARROWEST).any(axis=0)


def _examine(region: Region, boxes: Boxes, enough: float) -> tuple[np.ndarray, Point]:
    """An upper bound for each box, and the best centre. Boxes on a slope shrink, in place."""
    count = boxes.shape[2]
    centres = (np.sqrt(boxes[0]) * np.sqrt(boxes[1])).clip(*boxes)
    values = region.values(np.concatenate([boxes, [centres, centres]], axis=2))
    upper, middle = np.fmax(values.hi[:count], -np.inf), values[count:]
    best = np.fmax(middle.lo, -np.inf).argmax()
    place = dict(zip(region.ranges, centres[:, best].tolist(), strict=True))
    point = Point(float(np.fmax(middle.lo[best], -np.inf)), region, place)

    (live,) = (upper > max(enough, point.value)).nonzero()
    if live.size:
        lo, hi = boxes[..., live]
        gradient = region.enclosure(boxes[..., live], gradients=True)(region.formula).gradient
        if gradient is not None:  # the mean value theorem, whose excess falls as the width squared
            change = gradient * (Interval(lo, hi) - centres[:, live])
            upper[live] = np.fmin(upper[live], sum(change, middle[live]).hi)
            smooth = np.isfinite(gradient.lo) & np.isfinite(gradient.hi)
            falls, rises = smooth & (gradient.hi <= 0), smooth & (gradient.lo >= 0)
            boxes[..., live] = np.where(falls, lo, np.where(rises, hi, [lo, hi]))
    return upper, point


def maximise(regions: Sequence[Region], tolerance: float) -> Ceiling:
    """Split every box that may hold more than the best point so far, by this relative margin."""
    live = {region: region.boxes() for region in regions}
    points: dict[Region, Point] = {}
    enough, bound, spent = -math.inf, -math.inf, 0
    while live:
        examined = []
        for region, parents in live.items():
            boxes = split(parents)
            spent += boxes.shape[2]
            for start in range(0, boxes.shape[2], _BATCH):
                batch = boxes[..., start : start + _BATCH]
                divisible = can_split(batch)
                upper, point = _examine(region, batch, enough)
                examined.append((region, batch, upper, divisible))
                if region not in points or point.value > points[region].value:
                    points[region] = point
                if (best := points[region].value) > -math.inf:
                    margin = tolerance if spent < _PATIENCE else max(tolerance, _LOOSEST)
                    enough = max(enough, best + max(margin * abs(best), NEGLIGIBLE))
        waiting = sum((upper > enough).sum() for _, _, upper, _ in examined)
        affordable = spent + 3 * waiting < MOST_BOXES
        kept: dict[Region, list[Boxes]] = {}
        for region, batch, upper, divisible in examined:
            again = (upper > enough) & divisible & affordable
            bound = max(bound, upper.max(initial=-math.inf, where=~again))
            if again.any():
                kept.setdefault(region, []).append(batch[..., again])
        live = {region: np.concatenate(parts, axis=2) for region, parts in kept.items()}
    ranked = sorted(points.values(), key=lambda point: -point.value)
    return Ceiling(float(bound), ranked, bound <= enough)
