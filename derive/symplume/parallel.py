"""Shares derivations and checks among the cores."""

import gc
import multiprocessing
import os
import pickle
import sys
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from typing import TypeVar, cast

Job = TypeVar("Job")
Result = TypeVar("Result")

_MOST_WORKERS = 8
_FORKS = sys.platform == "linux"  # Windows cannot fork, and macOS cannot safely
_calls: list[Callable[[], object]] = []  # in a worker


def _start(calls: Sequence[Callable[[], object]]) -> None:
    _calls[:] = calls
    # SymPy makes millions of objects and few cycles, so collecting often only costs time.
    gc.set_threshold(200_000)


def _call(index: int) -> object:
    return _calls[index]()


def _can_be_sent(calls: Sequence[Callable[[], object]]) -> bool:
    try:
        pickle.dumps(calls)
    except (pickle.PicklingError, AttributeError, TypeError):
        return False
    return True


def on_all_cores(work: Callable[[Job], Result], jobs: Sequence[Job]) -> Iterator[Result]:
    """Each job's result, in order, as soon as it is known. The workers start at once.

    A forked worker inherits the work, so it may be a closure. Elsewhere, work that cannot be
    pickled is done in this process.
    """
    calls = [partial(work, job) for job in jobs]
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    workers = min(len(calls), cores, _MOST_WORKERS)
    if workers < 2 or not (_FORKS or _can_be_sent(calls)):
        return (call() for call in calls)
    context = multiprocessing.get_context("fork" if _FORKS else None)
    pool = ProcessPoolExecutor(workers, context, initializer=_start, initargs=(calls,))
    return _results(pool, cast(Iterator[Result], pool.map(_call, range(len(calls)))))


def _results(pool: ProcessPoolExecutor, coming: Iterator[Result]) -> Iterator[Result]:
    try:
        yield from coming
    finally:
        pool.shutdown(cancel_futures=True)
