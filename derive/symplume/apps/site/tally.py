"""Reduces the hourly values to each receptor's highest, means and counts, in bounded memory."""

from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np

from symplume.apps.site.plumes import Hours, Plumes, Receptors, Stacks
from symplume.numeric.arrays.blocks import thread_count
from symplume.numeric.fast.backend import expecting
from symplume_generated import iscst3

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


def _neighbours(receptors: Receptors, index: np.ndarray, most: int) -> Iterator[np.ndarray]:
    """Cut the receptors in two across their longer side, until each part is small enough."""
    if len(index) <= most:
        yield index
        return
    longer = max(receptors.east[index], receptors.north[index], key=np.ptp)
    # Full parts leave a compiled loop no odd elements, which it does one at a time.
    cut = most * max(1, round(len(index) / 2 / most))
    for half in np.split(index[np.argsort(longer, kind="stable")], [cut]):
        yield from _neighbours(receptors, half, most)


def _spans(hours: Hours, days: int) -> Iterator[Hours]:
    """The hours, some whole days at a time."""
    firsts = np.unique(hours.start.astype("M8[D]"), return_index=True)[1][::days]
    for first, end in zip(firsts, [*firsts[1:], None], strict=True):
        yield Hours(*(column[first:end] for column in hours))


def _add(found: np.ndarray, hourly: np.ndarray, starts: np.ndarray, threshold: float) -> np.ndarray:
    """Take in some more days. `chi_period` holds the sum so far."""
    days, firsts, counts = np.unique(starts.astype("M8[D]"), return_index=True, return_counts=True)
    sums = np.add.reduceat(hourly, firsts)
    daily, _ = iscst3.means.raw(sums, counts[:, None])
    found["chi_period"] += sums.sum(axis=0)
    for period, values, times in (("1h", hourly, starts), ("24h", daily, days)):
        highest = values.max(axis=0)
        higher = highest > found[f"chi_{period}"]
        found[f"chi_{period}"] = np.maximum(highest, found[f"chi_{period}"])
        found[f"time_{period}"][higher] = times[(values == highest).argmax(axis=0)[higher]]
        if threshold < np.inf:
            found[f"over_{period}"] += np.count_nonzero(values > threshold, axis=0)
    return found


def _task(
    receptors: Receptors, stacks: Stacks, hours: Hours, threshold: float, seconds: float
) -> np.ndarray:
    found = np.zeros(len(receptors.east), TALLY)
    found["time_1h"] = found["time_24h"] = "NaT"
    patches = list(_neighbours(receptors, np.arange(len(found)), _PATCH))
    for span in _spans(hours, min(max(1, _ROWS // (24 * len(stacks.Q))), _DAYS)):
        with np.errstate(all="ignore"):  # the formulas pick among branches
            plumes = Plumes(stacks, span, receptors)
            for patch in patches:
                with expecting(seconds):
                    hourly = plumes.at(Receptors(*(column[patch] for column in receptors)))
                found[patch] = _add(found[patch], hourly, span.start, threshold)
    _, found["chi_period"] = iscst3.means.raw(found["chi_period"], len(hours.start))
    return found


def tally(
    stacks: Stacks,
    hours: Hours,
    receptors: Receptors,
    threshold: float = np.inf,
    client: Any = None,
    progress: Callable[[int, int], None] = lambda done, total: None,
) -> np.ndarray:
    """A TALLY for each receptor, by threads or a Dask client. It counts values over `threshold`."""
    found = np.empty(len(receptors.east), TALLY)
    shares = list(_neighbours(receptors, np.arange(len(found)), _TASK))
    parts = [Receptors(*(column[share] for column in receptors)) for share in shares]
    pool = ThreadPoolExecutor(thread_count()) if client is None else client.get_executor(pure=False)
    seconds = _SECONDS * len(found) * len(stacks.Q) * len(hours.start)
    futures = [
        pool.submit(partial(_task, part, stacks, hours, threshold, seconds)) for part in parts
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
