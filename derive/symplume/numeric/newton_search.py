"""The quick search in two variables: Newton's method in x and s together, from safe brackets.

s is the wind, or the plume's height above the receptor. The profile of χ is its maximum over x, as
a function of s.

1. The profile's value and slope are found at a few points that span the whole range of s, each by a
   rough search over the whole range of x.
2. A cell between two such points is dropped if it is well below the level that matters. Any other
   is split until it is narrow, and its values and slopes agree on a simple shape.
3. Newton's method, with the exact gradient and Hessian, starts in each cell that holds an answer.

An element is vouched for only if χ showed one ridge at every point, every cell became simple, and
every iteration converged in its cell. The others get NaN here, and go to nested_search.py.
"""

from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from symplume.numeric import optimise
from symplume.numeric.case import ZERO, Case, take
from symplume.numeric.derivatives import Second, hessian_stages
from symplume.numeric.factors import FAR, Factors
from symplume.numeric.fast.backend import fused
from symplume.numeric.formulas import Formula, formula, on_piece, step
from symplume.numeric.grid import feature_points, has_one_maximum
from symplume.numeric.nested_search import Profile, with_second
from symplume.numeric.optimise import Rows
from symplume.numeric.search import (
    NARROW,
    local_maxima,
    log_chi_objective,
    pieces_in_range,
    search_range,
)
from symplume_generated._parts import wind_for_height
from symplume_generated._support import Curve, Floats, Form, Indices, Mask, Piece

MOST_AT_ONCE = 16384  # elements
_WINDS = np.exp([-np.inf, -3, -1, 1, 3, np.inf])  # as multiples of the likely worst wind
_USUAL_HEIGHTS = np.array([25, 200, 1600, np.inf])  # m above the receptor
_ALL_HEIGHTS = np.concatenate([[0.05, 0.4, 3.1], _USUAL_HEIGHTS])
_WIDEST_CELL, _NARROWEST_CELL, _MOST_SPLITS = 2.1, 0.05, 7  # in ln s
_HIDDEN = 1.0  # the most that ln χ is taken to rise unseen in a cell, above both its ends
_RIVAL_RIDGE = 2.0  # a second ridge counts unless its ln χ is this far below the level
_MOST_ITERATIONS, _LONGEST_STEP, _LAST_STEP = 12, 0.7, 1e-7


class Points(NamedTuple):
    """Points of profiles: the element, s, the place along the wind, ln χ, and its slope by ln s."""

    row: Indices
    s: Floats
    x: Floats
    value: Floats
    slope: Floats

    def take(self, index: Rows) -> "Points":
        return Points(self.row[index], *(column[index] for column in self[1:]))


def _joined(*parts: Points) -> Points:
    return Points(*map(np.concatenate, zip(*parts, strict=True)))


class Cells(NamedTuple):
    left: Points
    right: Points

    def where(self, mask: Mask) -> "Cells":
        index = np.flatnonzero(mask)
        return Cells(self.left.take(index), self.right.take(index))

    def at(self, share: Floats) -> tuple[Floats, Floats]:
        """s and x, this share of the way through each cell, in their logarithms."""
        left, right = self
        return left.s * (right.s / left.s) ** share, left.x * (right.x / left.x) ** share


def _judged(
    s1: Floats,
    s2: Floats,
    f1: Floats,
    f2: Floats,
    slope1: Floats,
    slope2: Floats,
    level: Floats,
    hidden: float,
) -> tuple[Mask, Mask]:
    """Whether each cell is simple and holds an answer, and whether it must be split.

    It may if an end is within `hidden` of it, if the tangents around a maximum meet above it, or if
    the lower end's tangent gets there, as that of a second maximum would. The cubic through the
    ends is surely monotone if its slope's three Bernstein coefficients have one sign.
    """
    width = np.log(s2 / s1)
    mean_slope = (f2 - f1) / width
    tangents_meet = f1 + slope1 * width * (mean_slope - slope2) / (slope1 - slope2)
    has_maximum = (slope1 > 0) & (slope2 <= 0)
    may_reach = np.maximum(f1, f2) + hidden * np.minimum(width / 2, 1) > level
    from_lower_end = np.where(
        f1 < f2, f1 + np.minimum(slope1, 3) * width, f2 - np.maximum(slope2, -3) * width
    )
    may_reach = may_reach | (has_maximum & (tangents_meet > level)) | (from_lower_end > level)

    is_monotone = (slope1 * slope2 > 0) & ((3 * mean_slope - slope1 - slope2) * slope1 >= 0)
    turns_once = (slope1 * slope2 <= 0) & ((mean_slope - slope1) * (mean_slope - slope2) <= 0)
    is_simple = (is_monotone | turns_once) & (width < _WIDEST_CELL)
    is_simple = is_simple | ((width < _NARROWEST_CELL) & (np.abs(f2 - f1) < _HIDDEN))
    has_answer = has_maximum | ((f1 > level) & (f2 <= level))
    return may_reach & is_simple & has_answer, may_reach & np.logical_not(is_simple)


def _eliminate_x(
    x: Floats, f_x: Floats, f_xx: Floats, first: Floats, last: Floats
) -> tuple[Floats, Mask]:
    """1/|f_xx|, or 0 where x is pressed against an end; and whether x is at a maximum if level."""
    is_held = ((x <= first) & (f_x <= 0)) | ((x >= last) & (f_x >= 0))
    return np.where(is_held, 0.0, 1 / np.abs(f_xx)), is_held | (f_xx < 0)


def _towards_maximum(
    s: Floats,
    f_x: Floats,
    f_s: Floats,
    f_xs: Floats,
    f_ss: Floats,
    inverse: Floats,
    least: Floats,
    most: Floats,
    is_sound: Mask,
) -> tuple[Floats, Mask]:
    """The step in ln s of Newton's method for f_x = f_s = 0, with x eliminated."""
    slope, curvature = f_s + f_xs * f_x * inverse, f_ss + f_xs * f_xs * inverse
    is_held = ((s <= least) & (slope <= 0)) | ((s >= most) & (slope >= 0))
    return np.where(is_held, 0.0, slope / np.abs(curvature)), is_sound & (is_held | (curvature < 0))


def _towards_level(
    f: Floats,
    f_x: Floats,
    f_s: Floats,
    f_xs: Floats,
    inverse: Floats,
    level: Floats,
    is_sound: Mask,
) -> tuple[Floats, Mask]:
    """The same for f_x = 0 and f = level."""
    excess, slope = f + f_x * f_x * inverse / 2 - level, f_s + f_xs * f_x * inverse
    return excess / np.abs(slope), is_sound & (slope < 0)


def _stepped(start: Floats, log_step: Floats, least: Floats, most: Floats) -> Floats:
    short = np.minimum(np.maximum(log_step, -_LONGEST_STEP), _LONGEST_STEP)
    return np.minimum(np.maximum(start * (2 + short) / (2 - short), least), most)


def _move(
    x: Floats,
    s: Floats,
    s_step: Floats,
    f_x: Floats,
    f_xs: Floats,
    inverse: Floats,
    first: Floats,
    last: Floats,
    least: Floats,
    most: Floats,
) -> tuple[Floats, Floats, Floats]:
    """The new x and s, and the length of the full step."""
    new_s = _stepped(s, s_step, least, most)
    x_step = (f_x + f_xs * 2 * (new_s - s) / (new_s + s)) * inverse
    return _stepped(x, x_step, first, last), new_s, np.abs(x_step) + np.abs(s_step)


@lru_cache(maxsize=256)
def _iteration(factors: Factors, form: Form, second: Second) -> Formula:
    stages = (
        *hessian_stages(factors, form, second),
        step(_eliminate_x, "inverse is_sound"),
        step(_towards_maximum if second == "u" else _towards_level, "s_step is_sound"),
        step(_move, "x s length"),
    )
    return formula(stages, "x", "s", "length", "is_sound", "f")


@dataclass
class _Search:
    """One search for a case's elements, with s from `least` to `most`."""

    factors: Factors
    curve: Curve
    case: Case
    second: Second
    least: Floats
    most: Floats

    def __post_init__(self) -> None:
        count, model = self.case.size, self.factors.model
        self.base = ZERO if self.second == "u" else self.case.z
        has_features = any(
            feature_points(model, name, self.case).size for name in ("H", self.second)
        )
        has_features = has_features or (self.second == "u" and self.curve.uses_wind)
        self._unsure = np.full(count, has_features) | ~(self.least <= self.most)
        self._rival = np.full(count, -np.inf)  # ln χ of the highest second ridge
        # Whether a ridge that may be narrow meets an end, as an axis that crosses a receptor can.
        self._is_cut_off = np.broadcast_to(
            self.factors.may_be_narrow & (self.case.z > 0), count
        ).copy()

    def doubt(self, row: Indices) -> None:
        self._unsure[row] = True

    def is_vouched_for(self, level: Floats) -> Mask:
        self._look_for_cliffs(np.flatnonzero(self._is_cut_off & ~self._unsure))
        return ~(self._unsure | (self._rival > level - _RIVAL_RIDGE))

    def _look_for_cliffs(self, row: Indices) -> None:
        """A narrow ridge may run through the whole range of x between two points of the profile."""
        case = self.case.take(row)
        for piece in pieces_in_range(self.curve, case) if row.size else []:
            profile = Profile(self.factors, self.curve, piece, case, self.second)
            for end in search_range(self.curve, piece, case):
                if np.fmin.reduce(end, None) < FAR:
                    among, place = profile.cliffs(end, NARROW)
                    value = profile.hessian(take(end, among), place, among).f
                    own = row[among]
                    s = place - take(self.base, own)
                    in_range = (self.least[own] / 1.1 <= s) & (s <= self.most[own] * 1.1)
                    np.fmax.at(self._rival, own[in_range], value[in_range])

    def profile(self, piece: Piece, row: Indices, s: Floats) -> Points:
        base = take(self.base, row)
        there = with_second(self.case.take(row), self.second, base + s)
        found = local_maxima(
            log_chi_objective(self.factors), self.curve, piece, there, roughly=True
        )
        best = optimise.highest(found, s.size)
        x = optimise.chosen(found.x, best)

        stages, there = (
            hessian_stages(self.factors, piece.form, self.second),
            on_piece(piece, there),
        )
        value, slope = formula(stages, "f", "f_s")(there, x=x, s=s, base=base)
        value, slope = np.where(best < 0, -np.inf, value), np.broadcast_to(slope, s.shape)
        if not np.isfinite(value.sum()):  # the nested search can tell a true 0 from a failure
            self.doubt(row[~np.isfinite(value) & (best >= 0)])
        if found.row.size > np.count_nonzero(best >= 0):
            others = np.flatnonzero(best[found.row] != np.arange(found.row.size))
            point = found.row[others]
            lead = found.value[best[point]] - found.value[others]
            np.fmax.at(self._rival, row[point], value[point] - lead)
        if self.factors.may_be_narrow:
            first, last = search_range(self.curve, piece, there)
            self._is_cut_off[row[~((first < x) & (x < last)) & ~(x >= FAR)]] = True
        return Points(row, s, x, value, slope)

    def first_points(self, table: Floats) -> dict[Piece, Points]:
        """Each piece's profile at these s, a rising row for each element, held to its range."""
        table = np.clip(table, self.least[:, None], self.most[:, None])
        is_new = (np.diff(table, prepend=0) > 0) & ~self._unsure[:, None]
        row, s = is_new.nonzero()[0], table[is_new]
        pieces = pieces_in_range(self.curve, self.case) if row.size else []
        return {piece: self.profile(piece, row, s) for piece in pieces}

    def cells_with_answers(
        self, piece: Piece, points: Points, starts: Mask, level: Floats
    ) -> Cells:
        """Simple cells near the level that hold a maximum or cross it, from these points on."""
        cells = Cells(points.take(slice(-1)), points.take(slice(1, None)))
        is_cell, found = starts[:-1], []
        hidden = 4 * _HIDDEN if self.factors.may_be_narrow else _HIDDEN
        for splits in range(_MOST_SPLITS + 1):
            one, two = cells
            has_answer, must_split = fused(_judged)(
                one.s,
                two.s,
                one.value,
                two.value,
                one.slope,
                two.slope,
                take(level, one.row),
                hidden,
            )
            found.append(cells.where(is_cell & has_answer))
            one, two = cells.where(is_cell & must_split)
            if splits == _MOST_SPLITS or not one.row.size:
                break
            # A wide cell is split near its higher end, for the rest can usually be dropped.
            ratio = np.minimum(np.sqrt(two.s / one.s), np.exp(2 + splits))
            s = np.where(one.value > two.value, one.s * ratio, two.s / ratio)
            middle = self.profile(piece, one.row, s)
            cells, is_cell = Cells(_joined(one, middle), _joined(middle, two)), np.ones((), bool)
        self.doubt(one.row)
        return Cells(_joined(*(part.left for part in found)), _joined(*(p.right for p in found)))

    def newton(self, piece: Piece, cells: Cells, share: Floats, level: Floats) -> Points:
        """Where the iteration ends, from this share of the way through each cell."""
        iteration, case = _iteration(self.factors, piece.form, self.second), self.case
        first, last = search_range(self.curve, piece, case)
        bounds = {"first": first, "last": last, "least": self.least, "most": self.most}
        case = on_piece(piece, case).with_parameters(bounds | {"base": self.base, "level": level})

        row, (s, x) = cells.left.row, cells.at(share)
        value, has_converged = np.empty(row.size), np.zeros(row.size, bool)
        active: Rows = slice(None)
        case = case.take(row)
        for _ in range(_MOST_ITERATIONS if row.size else 0):
            found = iteration.on_rows(case, active, x=x[active], s=s[active])
            x[active], s[active], length, is_sound, value[active] = found
            has_converged[active] = np.logical_and(length < _LAST_STEP, is_sound)
            goes_on = length >= _LAST_STEP
            if not goes_on.any():
                break
            if np.count_nonzero(goes_on) < 0.7 * goes_on.size:  # or it would not pay
                active = np.arange(row.size)[active][goes_on]
        in_cell = (s > cells.left.s / 1.1) & (s < cells.right.s * 1.1)
        self.doubt(row[~(has_converged & in_cell)])
        if self.factors.may_be_narrow or not has_one_maximum(self.curve, piece):
            # A second ridge may have begun inside the cell.
            found_well = np.flatnonzero(has_converged & in_cell)
            if found_well.size:
                there = self.profile(piece, row[found_well], s[found_well])
                self.doubt(there.row[there.value > value[found_well] + 1e-9])
        return Points(row, s, x, value, np.zeros(row.size))


def _ends_of_rows(row: Indices) -> tuple[Mask, Mask]:
    """Which points are the first of their element, and which the last."""
    changes = row[1:] != row[:-1]
    return np.append(True, changes), np.append(changes, True)


def worst_wind(
    factors: Factors, curve: Curve, case: Case, least: Floats, most: Floats
) -> tuple[Floats, Floats]:
    """u and x at the global maximum of χ, for winds from `least` to `most`; NaN if unsure."""
    search, count = _Search(factors, curve, case, "u", least, most), case.size
    if not factors.on_ground:  # where the plume passes the receptor, the profile has a spike
        highest, lowest = (with_second(case, "u", u).H for u in (least, most))
        search.doubt(np.flatnonzero((lowest < 1.01 * case.z) & (highest > case.z / 2)))
    # The worst wind is about that in which the rise doubles the plume's height above the receptor.
    H = case.h_s + np.abs(case.h_s - case.z)
    likely = np.clip(wind_for_height.raw(H, case.h_s, case.B, case.m), 0.01, 100)
    profiles = search.first_points(np.outer(np.nan_to_num(likely, nan=1), _WINDS))
    level = np.full(count, -np.inf)
    for points in profiles.values():
        np.fmax.at(level, points.row, points.value)

    maxima = []
    for piece, points in profiles.items():
        is_first, is_last = _ends_of_rows(points.row)
        cells = search.cells_with_answers(piece, points, ~is_last, level)
        left, right = cells.where((cells.left.slope > 0) & (cells.right.slope <= 0))
        rises_outward = (is_first & (points.slope <= 0)) | (is_last & (points.slope > 0))
        ends = points.take(np.flatnonzero(rises_outward & (points.value > level[points.row] - 0.1)))
        share = np.append(left.slope / (left.slope - right.slope), np.zeros(ends.row.size))
        maxima.append(
            search.newton(piece, Cells(_joined(left, ends), _joined(right, ends)), share, level)
        )
    if not maxima:
        return np.full(count, np.nan), np.full(count, np.nan)

    found = _joined(*maxima)
    best = optimise.highest(optimise.Candidates(found.row, found.x, found.value), count)
    is_sure = search.is_vouched_for(level) & (optimise.chosen(found.value, best) > level - 1e-9)
    best[~is_sure] = -1
    return optimise.chosen(found.s, best), optimise.chosen(found.x, best)


def _last_crossing(
    factors: Factors, curve: Curve, case: Case, most: Floats, grid: Floats
) -> Floats:
    count, level = case.size, np.log(case.limit)
    search = _Search(factors, curve, case, "H", np.full(count, grid[0]), most - case.z)
    profiles = search.first_points(np.broadcast_to(grid, (count, grid.size)))
    last_above = np.zeros(count)
    for points in profiles.values():
        is_above = points.value > take(level, points.row)
        np.maximum.at(last_above, points.row[is_above], points.s[is_above])

    crossing, last_maximum = np.zeros(count), np.zeros(count)
    for piece, points in profiles.items():
        _, is_last = _ends_of_rows(points.row)
        is_close = np.abs(points.value - take(level, points.row)) < 5e-3
        search.doubt(points.row[is_last & is_close])
        starts = ~is_last & (points.s >= last_above[points.row])
        cells = search.cells_with_answers(piece, points, starts, level)
        one, two = (end.value - take(level, end.row) for end in cells)
        crosses = (one > 0) & (two <= 0)
        found = search.newton(piece, cells.where(crosses), (one / (one - two))[crosses], level)
        np.fmax.at(crossing, found.row, found.s)
        # A local maximum beyond the crossing might just reach the limit. Under a lid, the profile
        # is level at the last point, which is known to be below the limit.
        peaked = cells.where((cells.left.slope > 0) & (cells.right.slope < -1e-3)).left
        np.maximum.at(last_maximum, peaked.row, peaked.s)

    never_meets = last_above == search.most
    is_sure = (last_above > 0) & (crossing > np.maximum(last_above / 1.1, last_maximum))
    H = np.where(is_sure & search.is_vouched_for(level), case.z + crossing, np.nan)
    return np.where(never_meets & (last_above > 0), most, H)


def last_height_above_limit(factors: Factors, curve: Curve, case: Case, most: Floats) -> Floats:
    """The greatest H, up to `most`, at which χ reaches the limit; NaN if unsure.

    Only heights above the receptor are tried: whatever lower ones give, the answer is the same.
    """
    H = _last_crossing(factors, curve, case, most, _USUAL_HEIGHTS)
    rest = np.flatnonzero(np.isnan(H))
    if rest.size:
        H[rest] = _last_crossing(factors, curve, case.take(rest), most[rest], _ALL_HEIGHTS)
    return H
