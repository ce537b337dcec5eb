"""Interval subdivision, and with it the highest value of a formula by branch-and-bound."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sympy import Basic, Expr, Symbol

from symplume.oracle.enclose import Bounds, Definitions, Enclosure
from symplume.oracle.intervals import Floats, Interval
from symplume.oracle.search import Range

NEGLIGIBLE = 1e-250  # a bound below this is as good as zero
MOST_BOXES = 1_500_000
FEW_BOXES = 30_000  # enough for any ordinary maximum
_PLATEAU_MARGIN = 4e-4  # will do once those are spent
_BATCH = 8192  # boxes at a time, to stay in the cache
_WORTH_A_PASS = 600  # boxes; fewer cost as much
_NARROWEST = 1 + 1e-14

Boxes = Floats  # of the shape (2 ends, variables, boxes)


@dataclass(frozen=True, eq=False)
class Region:
    """A formula, and the closed ranges of its positive variables."""

    formula: Expr
    definitions: Definitions
    ranges: Mapping[Symbol, Range]
    name: str = ""
    listed: Mapping[Symbol, Sequence[float]] = field(default_factory=dict)  # takes only these
    _constants: dict[Basic, Bounds] = field(default_factory=dict, init=False, repr=False)

    def boxes(self) -> Boxes:
        pairs: dict[Symbol, tuple[ArrayLike, ArrayLike]] = {**self.ranges}
        pairs |= {name: (values, values) for name, values in self.listed.items()}
        ends = np.broadcast_arrays(*(end for pair in pairs.values() for end in pair))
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


Cover = dict[Region, Boxes]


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
    undefined: dict[Symbol, float] | None = None  # a place where the formula has no real value


def _split(boxes: Boxes, at_least: int) -> Boxes:
    """Cut the wider sides into equal ratios: in two, or finely enough to give so many boxes."""
    widths = np.log(boxes[1] / boxes[0]).max(axis=1)
    wide = widths > widths.max() / 2
    count = max(2, round((at_least / boxes.shape[2]) ** (1 / max(1, wide.sum()))))
    for side in np.flatnonzero(wide):
        lo, hi = boxes[:, side, :, None]
        cuts = (lo * (hi / lo) ** np.linspace(0, 1, count + 1)).clip(lo, hi)
        cuts[:, -1:] = hi
        boxes = boxes.repeat(count, axis=2)
        boxes[:, side] = cuts[:, :-1].ravel(), cuts[:, 1:].ravel()
        needed = (cuts[:, 1:] > cuts[:, :-1]) | (np.arange(count) == 0)
        boxes = boxes[..., needed.ravel()]
    return boxes


def _count(cover: Cover) -> int:
    return sum(boxes.shape[2] for boxes in cover.values())


def subdivide(
    cover: Cover, unsettled: Callable[[Cover], Cover], most_boxes: int, *, halve: bool = False
) -> Cover:
    """Split the boxes, and go on splitting those that `unsettled` gives back.

    Returns those that are still unsettled when `most_boxes` would be passed. Few boxes are cut
    into many parts at once, which costs NumPy no more, unless `halve` is asked for.
    """
    spent = 0
    while cover:
        parts = {
            region: _split(boxes, 0 if halve else _WORTH_A_PASS) for region, boxes in cover.items()
        }
        spent += _count(parts)
        cover = {region: boxes for region, boxes in unsettled(parts).items() if boxes.size}
        if spent + 3 * _count(cover) >= most_boxes:
            break
    return cover


class _BranchAndBound:
    """The best points so far, and bounds on the boxes that were dropped and on those kept."""

    def __init__(self, tolerance: float, floor: float) -> None:
        self.tolerance, self.spent = tolerance, 0
        self.enough = floor  # a box that is bounded by this is dropped
        self.dropped = self.kept = -math.inf
        self.points: dict[Region, Point] = {}
        self.undefined: dict[Symbol, float] | None = None

    def unsettled(self, cover: Cover) -> Cover:
        self.spent += _count(cover)
        divisible = {region: _can_split(boxes) for region, boxes in cover.items()}
        uppers = {
            region: np.concatenate(
                [
                    self._upper_bounds(region, boxes[..., start : start + _BATCH])
                    for start in range(0, boxes.shape[2], _BATCH)
                ]
            )
            for region, boxes in cover.items()
        }
        self.kept, left = -math.inf, {}
        for region, upper in uppers.items():
            again = (upper > self.enough) & divisible[region]
            self.dropped = max(self.dropped, upper.max(initial=-math.inf, where=~again))
            self.kept = max(self.kept, upper.max(initial=-math.inf, where=again))
            left[region] = cover[region][..., again]
        return left

    def _note_centres(self, region: Region, centres: Floats, values: Interval) -> None:
        def place(index: np.intp) -> dict[Symbol, float]:
            return dict(zip(region.ranges, centres[:, index].tolist(), strict=True))

        if self.undefined is None and np.isnan(values.lo).any():
            self.undefined = place(np.isnan(values.lo).argmax())
        lowest = np.fmax(values.lo, -np.inf)
        best = float(lowest.max())
        if region not in self.points or best > self.points[region].value:
            self.points[region] = Point(best, region, place(lowest.argmax()))
        best = self.points[region].value
        if best > -math.inf:
            margin = self.tolerance
            if self.spent >= FEW_BOXES:
                margin = max(margin, _PLATEAU_MARGIN)
            self.enough = max(self.enough, best + max(margin * abs(best), NEGLIGIBLE))

    def _upper_bounds(self, region: Region, boxes: Boxes) -> Floats:
        """One for each box. A box on a slope shrinks, in place, to its higher face."""
        count = boxes.shape[2]
        centres = (np.sqrt(boxes[0]) * np.sqrt(boxes[1])).clip(*boxes)
        values = region.values(np.concatenate([boxes, [centres, centres]], axis=2))
        upper: Floats = np.fmax(values.hi[:count], -np.inf)
        at_centres = values[count:]
        self._note_centres(region, centres, at_centres)

        (live,) = (upper > self.enough).nonzero()
        if not live.size:
            return upper
        lo, hi = boxes[..., live]
        gradient = region.enclosure(boxes[..., live], gradients=True)(region.formula).gradient
        if gradient is not None:  # the mean value theorem, whose excess falls as the width squared
            change = gradient * (Interval(lo, hi) - centres[:, live])
            upper[live] = np.fmin(upper[live], sum(change, at_centres[live]).hi)
            smooth = np.isfinite(gradient.lo) & np.isfinite(gradient.hi)
            falls, rises = smooth & (gradient.hi <= 0), smooth & (gradient.lo >= 0)
            boxes[..., live] = np.where(falls, lo, np.where(rises, hi, [lo, hi]))
        return upper


def _can_split(boxes: Boxes) -> NDArray[np.bool_]:
    return np.asarray((boxes[1] > boxes[0] * _NARROWEST).any(axis=0))


def maximise(
    regions: Sequence[Region],
    tolerance: float,
    most_boxes: int | None = None,
    floor: float = -math.inf,
) -> Ceiling:
    """The global maximum, by Moore and Skelboe's interval branch-and-bound.

    A box is split while it may hold more than `floor`, and more than the best point so far by the
    relative `tolerance`. Every point lies in some box, so the highest of their bounds holds
    everywhere, even if the boxes run out first.
    """
    search = _BranchAndBound(tolerance, floor)
    cover = {region: region.boxes() for region in regions}
    subdivide(cover, search.unsettled, most_boxes or MOST_BOXES)
    bound = float(max(search.dropped, search.kept))
    ranked = sorted(search.points.values(), key=lambda point: -point.value)
    return Ceiling(bound, ranked, bound <= search.enough, search.undefined)
