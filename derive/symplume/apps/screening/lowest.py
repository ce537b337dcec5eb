"""The lowest stack that passes, and whether taller ones fail again.

A taller stack stands in a stronger wind, which can flatten a hot plume enough to raise its peak. So
heights cannot be bisected: they are ruled out from the ground up. One class, wind and distance at
which χ is over the limit, a witness, rules a height out for a thousandth of the cost of a search.
Only a height that no witness rules out is screened in full; it passes, or gives new witnesses.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from symplume.apps.screening.api import Screening, as_stack, screen
from symplume.apps.screening.plume import CLASSES, LANDS, weather
from symplume.apps.screening.search import worst_weather

Array = np.ndarray
TALLEST = 1000.0  # m
# Heights are counted in decimetres.
_TOP = int(10 * TALLEST)
_KINK = 100  # the wind is the same for all stacks up to 10 m
_STRIDES = np.round(np.geomspace(1, _TOP, 12))
_CUTS = np.arange(1, 4) / 4
_TALLER = np.geomspace(1, 8, 6)
_AROUND = np.r_[np.geomspace(1 / 1.15, 1.15, 21), np.geomspace(1.2, 8, 20)]
_NEAR = 1.25  # a witness within this factor of the limit is followed
_CLOSE = 1.02  # and within this one even if it falls, for the peak that it stood on may not
_CLIMBS = 8
_ROUNDING = 1e-9


class Lowest(NamedTuple):
    """Heights in m, or NaN: the lowest that passes, a taller one that fails, the next to pass."""

    passing: Array
    failing_again: Array
    passing_again: Array


class _Search:
    """`u10` and `x` hold each class's witness for each source."""

    def __init__(
        self, sources: dict[str, Array], passes: Callable[[Array], Array], options: dict[str, Any]
    ) -> None:
        self.sources, self.passes, self.options = sources, passes, options
        gas = (sources[name] for name in ("d", "v", "T_s", "T_a", "heat"))
        self.base, *self.gas = as_stack(0.0, *gas)  # a flare's flame adds to its height
        self.u10, self.x = np.ones((2, len(CLASSES), self.base.size))

    def learn(self, rows: Array, worst: Screening) -> None:
        for index, one in enumerate(worst.by_class.values()):
            self.u10[index, rows], self.x[index, rows] = one.u10, one.x_max

    def screen(self, rows: Array, steps: Array) -> Array:
        """Whether each source passes at this height, exactly as `symplume screen` would say."""
        moved = {name: column[rows] for name, column in self.sources.items()}
        worst = screen(**moved | {"h_s": steps / 10}, **self.options)
        self.learn(rows, worst)
        return self.passes(worst.chi_max)

    def _by_weather(self, rows: Array, classes: Array, steps: Array) -> Any:
        """Each weather in turn, with the places of its rows, and their stacks at these heights."""
        codes = 2 * classes + (self.sources["land"][rows] == LANDS[1])
        for code in np.unique(codes):
            (some,) = (codes == code).nonzero()
            own = rows[some].reshape(-1, *[1] * (steps.ndim - 1))
            rest = [value[own] for value in (*self.gas, self.sources["z"])]
            stack = [self.base[own] + steps[some] / 10, *rest]
            yield weather(CLASSES[code // 2], LANDS[code % 2]), some, (code // 2, own), stack

    def witness(self, rows: Array, classes: Array, steps: Array) -> Array:
        """χ at each row's witness of one class, for a row of heights."""
        chi = np.empty(steps.shape)
        for air, some, own, stack in self._by_weather(rows, classes, steps):
            chi[some] = air.chi(air.plume(stack, self.u10[own]), self.x[own])
        return chi * self.sources["Q"][rows, None]

    def witnesses(self, rows: Array, steps: Array) -> Array:
        return np.array(
            [self.witness(rows, np.full(rows.size, index), steps) for index in range(len(CLASSES))]
        )

    def renew(self, rows: Array, classes: Array, steps: Array) -> None:
        """Search one class for each row, which moves its witness to the worst place."""
        listed = self.options["winds"] == "screen3"
        for air, _, own, stack in self._by_weather(rows, classes, steps):
            _, self.x[own], self.u10[own], _ = worst_weather(
                air, stack, self.options["x_range"], listed
            )

    def rules_out(self, chi: Array) -> Array:
        return ~self.passes(chi * (1 - _ROUNDING)) & ~np.isnan(chi)

    def advance(self, rows: Array, classes: Array, failing: Array) -> Array:
        """The first height above a failing one that the class's witness does not rule out."""
        tried = np.sort(np.c_[failing[:, None] + _STRIDES, np.maximum(failing + 1, _KINK)])
        low, high = failing.copy(), np.full(rows.size, _TOP + 1.0)
        some = np.arange(rows.size)
        while some.size:
            tried = np.minimum(tried, high[some, None])
            out = self.rules_out(self.witness(rows[some], classes[some], tried))
            out = np.logical_and.accumulate(out & (tried < high[some, None]), axis=1)
            low[some] = np.where(out, tried, low[some, None]).max(axis=1)
            high[some] = np.where(out, high[some, None], tried).min(axis=1)
            (some,) = (high - low > 1).nonzero()
            tried = np.ceil(low[some, None] + (high - low)[some, None] * _CUTS)
        return high

    def first_passing(self, rows: Array, start: Array) -> Array:
        steps, found = start.astype(float), np.full(rows.size, np.nan)
        pending = np.arange(rows.size)
        while pending.size:
            some = pending
            while some.size:
                chi = self.witnesses(rows[some], steps[some, None])[..., 0]
                classes = np.nan_to_num(chi).argmax(axis=0)
                out = self.rules_out(chi[classes, np.arange(some.size)])
                some, classes = some[out], classes[out]
                steps[some] = self.advance(rows[some], classes, steps[some])
                within = steps[some] <= _TOP
                some, classes = some[within], classes[within]
                self.renew(rows[some], classes, steps[some])
            pending = pending[steps[pending] <= _TOP]
            good = self.screen(rows[pending], steps[pending])
            found[pending[good]] = steps[pending[good]]
            pending = pending[~good]
            steps[pending] += 1
            pending = pending[steps[pending] <= _TOP]
        return found

    def failing_above(self, rows: Array, steps: Array) -> Array:
        """A taller stack that fails. Each class that comes near the limit is followed uphill."""
        found = np.full(rows.size, np.inf)
        at = np.maximum(steps, _KINK)
        chi = self.witnesses(rows, np.ceil(at[:, None] * _TALLER).clip(0, _TOP))
        classes, some = np.nonzero(self.rules_out(_NEAR * chi).any(axis=2))
        at = at[some]
        for _ in range(_CLIMBS):
            tried = np.round(at[:, None] * _AROUND).clip(steps[some, None], _TOP)
            chi = self.witness(rows[some], classes, tried)
            failing = np.where(self.rules_out(chi) & (tried > steps[some, None]), tried, np.inf)
            np.minimum.at(found, some, failing.min(axis=1))
            rising = (np.diff(chi) > 0) & self.rules_out(_NEAR * chi[:, 1:])
            best = np.where(rising & (tried[:, 1:] > at[:, None]), chi[:, 1:], 0)
            close = (self.rules_out(_CLOSE * chi) & (tried >= at[:, None])).any(axis=1)
            go = (best.any(axis=1) | close) & np.isinf(found[some])
            # A witness that is left in place understates χ, and tops out too soon.
            ahead = np.maximum(tried[go, 1 + best[go].argmax(axis=1)], np.ceil(1.15 * at[go]))
            some, classes, at = some[go], classes[go], ahead.clip(0, _TOP)
            self.renew(rows[some], classes, at)
        return np.where(np.isinf(found), np.nan, found)


def lowest_passing(
    sources: dict[str, Array],
    worst: Screening,
    passes: Callable[[Array], Array],
    **options: Any,
) -> Lowest:
    """In steps of 0.1 m, up to 1000 m. `passes` judges 1-hour values.

    `worst` is `screen(**sources, **options)`. It only lends the first witnesses, so the answer
    does not depend on the sources' own heights.
    """
    search = _Search(sources, passes, options)
    lowest = Lowest(*np.full((3, search.base.size), np.nan))
    search.learn(np.arange(search.base.size), worst)
    (rows,) = (np.isfinite(worst.chi_max) & passes(np.zeros(1))).nonzero()
    with np.errstate(all="ignore"):
        lowest.passing[rows] = search.first_passing(rows, np.zeros(rows.size))
        (rows,) = np.isfinite(lowest.passing).nonzero()
        lowest.failing_again[rows] = search.failing_above(rows, lowest.passing[rows])
        own = 10 * sources["h_s"]
        missed = np.isnan(lowest.failing_again) & (own > lowest.passing) & ~passes(worst.chi_max)
        lowest.failing_again[missed] = own[missed]
        (rows,) = np.isfinite(lowest.failing_again).nonzero()
        start = np.floor(lowest.failing_again[rows]) + 1
        lowest.passing_again[rows] = search.first_passing(rows, start)
    return Lowest(*(steps / 10 for steps in lowest))
