"""The lowest stack that passes, and whether taller ones fail again.

A taller stack stands in a stronger wind, which can flatten a hot plume enough to raise its maximum.
So heights cannot be bisected: they are ruled out from the ground up. One class, wind and distance
at which χ exceeds the limit is a counterexample, which rules a height out for a thousandth of the
cost of a search. Only a height that has no counterexample is screened in full. It then passes, or
gives new counterexamples.

Heights are counted in whole decimetres here.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from symplume.apps.screening.api import Screening
from symplume.apps.screening.batch import Batch
from symplume.apps.screening.method import CLASSES, LANDS, Atmosphere, Stack, as_stack, atmosphere
from symplume.apps.screening.worst_wind import SearchRange, worst_wind
from symplume_generated._support import Floats, Indices, Mask

_TALLEST = 10_000
_WIND_GROWS_FROM = 100  # all lower stacks stand in the same wind, so χ has a kink here
_STRIDES = np.round(np.geomspace(1, _TALLEST, 12))
_QUARTERS = np.arange(1, 4) / 4
_ROUNDING = 1e-9

# The search for a taller stack that fails. Its samples are multiples of a height.
_FIRST_LOOK = np.geomspace(1, 8, 6)
_NEAR = 1.15  # heights within this factor are sampled closely, so a move goes at least as far
_NEIGHBOURHOOD = np.concatenate([np.geomspace(1 / _NEAR, _NEAR, 21), np.geomspace(1.2, 8, 20)])
_FOLLOW_IF_RISING = 1.25  # a χ within this factor of the limit is followed while it rises
_FOLLOW_ANYWAY = 1.02  # and within this one even if it falls, for the true maximum may not
_MOST_MOVES = 8


class LowestStack(NamedTuple):
    """Heights in m, or NaN: the lowest that passes, a taller one that fails, the next to pass."""

    passing: Floats
    failing_again: Floats
    passing_again: Floats


class _HeightSearch:
    """`u10` and `x` hold the weather and place last found worst, by class and source.

    In each method, `rows` names sources, and the other arguments have an element for each.
    """

    def __init__(self, batch: Batch, passes: Callable[[Floats], Mask]) -> None:
        self.batch, self.passes = batch, passes
        # At a height of zero, a flare's flame still adds to it.
        self.base = as_stack(0.0, batch.d, batch.v, batch.T_s, batch.T_a, batch.heat)
        self.u10, self.x = np.ones((2, len(CLASSES), batch.Q.size))

    def remember(self, rows: Indices, worst: Screening) -> None:
        for index, one in enumerate(worst.by_class.values()):
            self.u10[index, rows], self.x[index, rows] = one.u10, one.x_max

    def passes_in_full(self, rows: Indices, heights: Floats) -> Mask:
        """Exactly as `symplume screen` would say."""
        worst = self.batch.take(rows, h_s=heights / 10).screen()
        self.remember(rows, worst)
        return self.passes(worst.chi_max)

    def exceeds(self, chi: Floats) -> Mask:
        return ~self.passes(chi * (1 - _ROUNDING)) & ~np.isnan(chi)

    def _groups(self, rows: Indices, classes: Indices) -> Iterator[tuple[Atmosphere, int, Indices]]:
        """Each class and kind of land in turn, with the positions in `rows` that have them."""
        for land in LANDS:
            is_on_land = self.batch.land[rows] == land
            for index in np.unique(classes[is_on_land]):
                members = np.flatnonzero(is_on_land & (classes == index))
                yield atmosphere(CLASSES[index], land), index, members

    def _stacks(self, rows: Indices, heights: Floats) -> Stack:
        base = self.base.take(rows)
        return base._replace(h_s=base.h_s + heights / 10)

    def remembered_chi(self, rows: Indices, classes: Indices, heights: Floats) -> Floats:
        """χ in the remembered weather and place of one class, for a row of heights."""
        chi = np.empty(heights.shape)
        for air, index, members in self._groups(rows, classes):
            own = rows[members, None]
            plume = air.plume(self._stacks(own, heights[members]), self.u10[index, own])
            chi[members] = air.chi(plume, self.x[index, own], z=self.batch.z[own])
        return chi * self.batch.Q[rows, None]

    def remembered_chi_by_class(self, rows: Indices, heights: Floats) -> Floats:
        each_class = (np.full(rows.size, index) for index in range(len(CLASSES)))
        return np.array([self.remembered_chi(rows, classes, heights) for classes in each_class])

    def search_again(self, rows: Indices, classes: Indices, heights: Floats) -> None:
        """Find and remember the worst weather and place of one class, at these heights."""
        for air, index, members in self._groups(rows, classes):
            own = rows[members]
            where = SearchRange(self.batch.z[own], *self.batch.x_range)
            stacks = self._stacks(own, heights[members])
            worst = worst_wind(air, stacks, where, self.batch.winds == "screen3")
            self.u10[index, own], self.x[index, own] = worst.u10, worst.x

    def first_not_ruled_out(self, rows: Indices, classes: Indices, failing: Floats) -> Floats:
        """The first height above a failing one that the class's counterexample does not rule out.

        This is an exponential search, whose last interval is then quartered until it closes.
        """
        kink = np.maximum(failing + 1, _WIND_GROWS_FROM)
        tried = np.sort(np.column_stack([failing[:, None] + _STRIDES, kink]))
        low, high = failing.copy(), np.full(rows.size, _TALLEST + 1.0)
        unsettled = np.arange(rows.size)
        while unsettled.size:
            ceiling = high[unsettled, None]
            tried = np.minimum(tried, ceiling)
            fails = self.exceeds(self.remembered_chi(rows[unsettled], classes[unsettled], tried))
            fails = np.logical_and.accumulate(fails & (tried < ceiling), axis=1)
            low[unsettled] = np.where(fails, tried, low[unsettled, None]).max(axis=1)
            high[unsettled] = np.where(fails, ceiling, tried).min(axis=1)
            unsettled = np.flatnonzero(high - low > 1)
            tried = np.ceil(low[unsettled, None] + (high - low)[unsettled, None] * _QUARTERS)
        return high

    def without_counterexample(self, rows: Indices, start: Floats) -> Floats:
        """The first height from `start` up that no class's counterexample rules out."""
        heights, rising = start.copy(), np.arange(rows.size)
        while rising.size:
            chi = self.remembered_chi_by_class(rows[rising], heights[rising, None])[..., 0]
            classes = np.nan_to_num(chi).argmax(axis=0)
            fails = self.exceeds(chi[classes, np.arange(rising.size)])
            rising, classes = rising[fails], classes[fails]
            heights[rising] = self.first_not_ruled_out(rows[rising], classes, heights[rising])
            in_reach = heights[rising] <= _TALLEST
            rising, classes = rising[in_reach], classes[in_reach]
            self.search_again(rows[rising], classes, heights[rising])
        return heights

    def first_passing(self, rows: Indices, start: Floats) -> Floats:
        heights, found = start.copy(), np.full(rows.size, np.nan)
        pending = np.arange(rows.size)
        while pending.size:
            heights[pending] = self.without_counterexample(rows[pending], heights[pending])
            pending = pending[heights[pending] <= _TALLEST]
            passed = self.passes_in_full(rows[pending], heights[pending])
            found[pending[passed]] = heights[pending[passed]]
            pending = pending[~passed]
            heights[pending] += 1
            pending = pending[heights[pending] <= _TALLEST]
        return found

    def failing_above(self, rows: Indices, passing: Floats) -> Floats:
        """A taller stack that fails, by hill climbing in each class that comes near the limit."""
        found = np.full(rows.size, np.inf)
        heights = np.maximum(passing, _WIND_GROWS_FROM)
        tried = np.ceil(heights[:, None] * _FIRST_LOOK).clip(0, _TALLEST)
        chi = self.remembered_chi_by_class(rows, tried)
        classes, followed = np.nonzero(self.exceeds(_FOLLOW_IF_RISING * chi).any(axis=2))
        heights = heights[followed]
        for _ in range(_MOST_MOVES):
            here, lowest = heights[:, None], passing[followed, None]
            tried = np.round(here * _NEIGHBOURHOOD).clip(lowest, _TALLEST)
            chi = self.remembered_chi(rows[followed], classes, tried)
            failing = np.where(self.exceeds(chi) & (tried > lowest), tried, np.inf)
            np.minimum.at(found, followed, failing.min(axis=1))

            is_close = (self.exceeds(_FOLLOW_ANYWAY * chi) & (tried >= here)).any(axis=1)
            is_rising = np.diff(chi) > 0
            tried, chi = tried[:, 1:], chi[:, 1:]
            is_ahead = is_rising & self.exceeds(_FOLLOW_IF_RISING * chi) & (tried > here)
            ahead = np.where(is_ahead, chi, 0)
            goes_on = (ahead.any(axis=1) | is_close) & np.isinf(found[followed])
            # The remembered weather understates χ, which so seems to top out too soon.
            least_move = np.ceil(_NEAR * heights[goes_on])
            heights = np.maximum(tried[goes_on, ahead[goes_on].argmax(axis=1)], least_move)
            followed, classes = followed[goes_on], classes[goes_on]
            heights = heights.clip(0, _TALLEST)
            self.search_again(rows[followed], classes, heights)
        return np.where(np.isinf(found), np.nan, found)


def lowest_stack(batch: Batch, worst: Screening, passes: Callable[[Floats], Mask]) -> LowestStack:
    """In steps of 0.1 m, up to 1000 m. `passes` judges 1-hour values.

    `worst` is `batch.screen()`. It only lends the first counterexamples, so the answer does not
    depend on the sources' own heights.
    """
    search = _HeightSearch(batch, passes)
    search.remember(np.arange(batch.Q.size), worst)
    passing, failing_again, passing_again = np.full((3, batch.Q.size), np.nan)
    background_passes = passes(np.zeros(1))
    with np.errstate(all="ignore"):
        rows = np.flatnonzero(np.isfinite(worst.chi_max) & background_passes)
        passing[rows] = search.first_passing(rows, np.zeros(rows.size))

        rows = np.flatnonzero(np.isfinite(passing))
        failing_again[rows] = search.failing_above(rows, passing[rows])
        own = 10 * batch.h_s
        was_missed = np.isnan(failing_again) & (own > passing) & ~passes(worst.chi_max)
        failing_again[was_missed] = own[was_missed]

        rows = np.flatnonzero(np.isfinite(failing_again))
        passing_again[rows] = search.first_passing(rows, np.floor(failing_again[rows]) + 1)
    return LowestStack(passing / 10, failing_again / 10, passing_again / 10)
