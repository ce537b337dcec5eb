"""Reduces the hourly values to each receptor's highest, means and counts, in bounded memory."""

from collections.abc import Callable, Iterator
from concurrent.futures import Executor, ThreadPoolExecutor
from functools import partial
from itertools import pairwise
from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from symplume.apps.site.plumes import Hours, Plumes, Receptors, Stacks
from symplume.numeric.arrays.blocks import thread_count
from symplume.numeric.fast.backend import expecting
from symplume_generated import iscst3
from symplume_generated._support import Floats, Indices

_PATCH, _TASK = 64, 1024  # receptors
_ROWS, _DAYS = 100_000, 366  # the most stack-hours, and days, that are held at a time
_SECONDS = 6e-9  # that NumPy spends in a typical formula, for each stack, hour and receptor

TALLY = np.dtype(
    [
        ("chi_1h", float),
        ("time_1h", "M8[h]"),
        ("chi_24h", float),
        ("time_24h", "M8[D]"),
        ("chi_period", float),
        ("over_1h", int),
        ("over_24h", int),
    ]
)
Tallies = NDArray[np.void]  # a TALLY for each receptor
Progress = Callable[[int, int], None]  # is told how many receptors are done, and of how many


class DaskClient(Protocol):
    def get_executor(self, *, pure: bool) -> Executor: ...


def _neighbours(receptors: Receptors, index: Indices, most: int) -> Iterator[Indices]:
    """The leaves of a k-d tree: cut across the longer side, until each part is small enough."""
    if len(index) <= most:
        yield index
        return
    longer = max(receptors.east[index], receptors.north[index], key=np.ptp)
    # A cut at a multiple of `most` keeps the parts full, which suits a vectorised loop.
    cut = most * max(1, round(len(index) / 2 / most))
    for half in np.split(index[np.argsort(longer, kind="stable")], [cut]):
        yield from _neighbours(receptors, half, most)


def _spans(hours: Hours, days: int) -> Iterator[Hours]:
    """The hours, some whole days at a time."""
    _, first_of_day = np.unique(hours.start.astype("M8[D]"), return_index=True)
    for first, end in pairwise([*first_of_day[::days], len(hours.start)]):
        yield hours.take(slice(first, end))


def _add(found: Tallies, hourly: Floats, hours: Hours, threshold: float) -> Tallies:
    """Take in some more days. `chi_period` holds the sum so far."""
    dates = hours.start.astype("M8[D]")
    days, firsts, counts = np.unique(dates, return_index=True, return_counts=True)
    sums = np.add.reduceat(hourly, firsts)
    daily, _ = iscst3.means.raw(sums, counts[:, None])
    found["chi_period"] += sums.sum(axis=0)
    for period, values, times in (("1h", hourly, hours.start), ("24h", daily, days)):
        highest = values.max(axis=0)
        is_new_highest = highest > found[f"chi_{period}"]
        found[f"chi_{period}"] = np.maximum(highest, found[f"chi_{period}"])
        when = (values == highest).argmax(axis=0)  # faster than argmax of floats down a column
        found[f"time_{period}"][is_new_highest] = times[when[is_new_highest]]
        if threshold < np.inf:
            found[f"over_{period}"] += np.count_nonzero(values > threshold, axis=0)
    return found


def _task(
    receptors: Receptors, stacks: Stacks, hours: Hours, threshold: float, seconds: float
) -> Tallies:
    found = np.zeros(len(receptors.east), TALLY)
    found["time_1h"] = found["time_24h"] = "NaT"
    patches = list(_neighbours(receptors, np.arange(len(found)), _PATCH))
    days_at_a_time = min(max(1, _ROWS // (24 * len(stacks.Q))), _DAYS)
    for span in _spans(hours, days_at_a_time):
        with np.errstate(all="ignore"):  # the formulas pick among branches
            plumes = Plumes(stacks, span, receptors)
            for patch in patches:
                with expecting(seconds):
                    hourly = plumes.at(receptors.take(patch))
                found[patch] = _add(found[patch], hourly, span, threshold)
    _, found["chi_period"] = iscst3.means.raw(found["chi_period"], len(hours.start))
    return found


def tally(
    stacks: Stacks,
    hours: Hours,
    receptors: Receptors,
    threshold: float = np.inf,
    client: DaskClient | None = None,
    progress: Progress = lambda done, total: None,
) -> Tallies:
    """Threads share the work, unless there is a client. Values over `threshold` are counted."""
    found = np.empty(len(receptors.east), TALLY)
    shares = list(_neighbours(receptors, np.arange(len(found)), _TASK))
    pool = ThreadPoolExecutor(thread_count()) if client is None else client.get_executor(pure=False)
    seconds = _SECONDS * len(found) * len(stacks.Q) * len(hours.start)
    futures = [
        pool.submit(partial(_task, receptors.take(share), stacks, hours, threshold, seconds))
        for share in shares
    ]
    done = 0
    try:
        progress(done, len(found))
        for share, future in zip(shares, futures, strict=True):
            found[share] = future.result()
            done += len(share)
            progress(done, len(found))
    finally:
        for future in futures:
            future.cancel()
        pool.shutdown(wait=False)
    return found
