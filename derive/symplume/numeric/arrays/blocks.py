"""Runs a kernel over broadcast arguments, in blocks that fit the cache, on several threads."""

import itertools
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from symplume.numeric.arrays.arguments import RULES, Rule, read_all
from symplume.numeric.fast.backend import SMALLEST, may_compile
from symplume.numeric.status import NONE, as_status

BLOCK = 131_072  # elements; in smaller blocks, threads spend their time handing over the GIL
_MISSING: dict[str, Any] = {"f": np.nan, "u": NONE, "U": ""}  # by the kind of output
_threads: list[int | None] = [None]


class Output(NamedTuple):
    """A field of a result. One named "status" is computed as codes."""

    name: str
    unit: str = ""
    dtype: str = "f8"


STATUS = Output("status", dtype="u1")
Usual = Callable[[Any], None]  # takes a mask of the elements that are left to do, or None for all


class Job(NamedTuple):
    """`kernel` takes one block of each argument by name, and returns one block of each output."""

    kernel: Callable[..., Any]
    outputs: tuple[Output, ...]
    rules: Mapping[str, Rule] = RULES
    block: int = BLOCK
    check: Callable[[dict[str, Any]], None] = lambda values: None  # of the arguments together
    # Given a block unchecked, its results and the usual route, it may check and compute at once.
    direct: Callable[[dict[str, Any], list[np.ndarray], Usual], None] | None = None


def set_threads(count: int | None) -> int | None:
    """Set how many threads large arrays use, and return the setting that it replaces.

    None, the default, means SYMPLUME_THREADS if that is set, else one a core, up to four.
    """
    if count is not None and (not isinstance(count, int | np.integer) or count < 1):
        raise ValueError(f"count must be a whole number from 1 up, or None, but is {count!r}")
    previous, _threads[0] = _threads[0], count
    return previous


def thread_count() -> int:
    if _threads[0]:
        return _threads[0]
    if setting := os.environ.get("SYMPLUME_THREADS", "").strip():
        if not setting.isdecimal() or int(setting) < 1:
            raise ValueError(
                f"SYMPLUME_THREADS must be a whole number from 1 up, but is {setting!r}"
            )
        return int(setting)
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    return min(cores or 1, 4)  # more would mostly wait for the GIL


@cache
def _keep_heap() -> None:
    """Once glibc has freed this much at once, it stops paging a block's temporaries in and out."""
    np.empty(31 << 20, np.uint8)


def _blocks(shape: tuple[int, ...], size: int) -> Iterator[tuple[slice, ...]]:
    """Contiguous slabs of at most `size` elements."""
    axis = next(i for i in range(len(shape)) if math.prod(shape[i + 1 :]) <= size)
    count = -(-shape[axis] // (size // math.prod(shape[axis + 1 :])))
    step = -(-shape[axis] // count)
    for outer in itertools.product(*map(range, shape[:axis])):
        for start in range(0, shape[axis], step):
            yield (*(slice(i, i + 1) for i in outer), slice(start, start + step))


def _part(array: np.ndarray, block: tuple[slice, ...], ndim: int) -> np.ndarray:
    """An argument's share of a block; an axis along which it is constant stays of length one."""
    if array.size == 1:
        return array.reshape(())
    array = array.reshape((1,) * (ndim - array.ndim) + array.shape)
    cuts = itertools.zip_longest(block, array.shape, array.strides, fillvalue=slice(None))
    return array[tuple(cut if length != 1 and stride else slice(1) for cut, length, stride in cuts)]


def run_job(job: Job, arguments: Mapping[str, Any], threads: int | None = None) -> list[np.ndarray]:
    """The job's outputs, each with the arguments' broadcast shape."""
    arrays = {name: job.rules[name].array(name, value) for name, value in arguments.items()}
    try:
        shape = np.broadcast_shapes(*{array.shape for array in arrays.values()})
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise ValueError(f"these shapes do not broadcast together: {shapes}") from None
    results = [np.empty(shape, output.dtype) for output in job.outputs]
    stragglers: list[np.ndarray] = []

    def fill(block: Any) -> None:
        parts = {name: _part(array, block, len(shape)) for name, array in arrays.items()}
        views = [result[(*block, ...)] for result in results]

        def usual(left: Any) -> None:
            if left is None or (rows := np.flatnonzero(left)).size > left.size // 8:
                checked(parts, views)
            else:  # a few stragglers cost nearly as much as a block, so all go together
                starts = [cut.start for cut in block] + [0] * (len(shape) - len(block))
                stragglers.append(rows + np.ravel_multi_index(starts, shape))

        if job.direct and views[0].size >= SMALLEST and may_compile():
            with np.errstate(all="ignore"):
                job.direct(parts, views, usual)
        else:
            usual(None)

    def finish(rows: np.ndarray) -> None:
        where, views = (
            np.unravel_index(rows, shape),
            [np.empty(rows.size, r.dtype) for r in results],
        )
        parts = {
            name: np.broadcast_to(array, shape)[where] if array.size > 1 else array.reshape(())
            for name, array in arrays.items()
        }
        checked(parts, views)
        for result, view in zip(results, views, strict=True):
            result[where] = view

    def checked(parts: dict[str, np.ndarray], views: list[np.ndarray]) -> None:
        try:
            values, missing = read_all(parts, job.rules)
            job.check(values)
        except ValueError:
            # This raises the same, with the index in the whole argument.
            job.check(read_all(arrays, job.rules)[0])
            raise
        with np.errstate(all="ignore"):  # kernels pick among branches, and mark what has no answer
            found = job.kernel(**values)
            for view, part in zip(views, found if len(views) > 1 else [found], strict=True):
                view[...] = part
                if missing is not None:
                    np.copyto(view, _MISSING[view.dtype.kind], where=missing)

    if math.prod(shape) > job.block // 8:
        _keep_heap()
    if 0 in shape:
        for name, array in arrays.items():
            if array.size:
                job.rules[name].read(name, array)
    elif math.prod(shape) <= job.block:
        fill(())
    else:
        _each(fill, list(_blocks(shape, job.block)), threads or thread_count())
    if stragglers:
        rows = np.sort(np.concatenate(stragglers))
        _each(finish, np.array_split(rows, 1 + rows.size // job.block), threads or thread_count())
    return results


def evaluate_plain(job: Job, arguments: Mapping[str, Any]) -> list[Any]:
    """NumPy arrays for arrays, and Python scalars for scalars."""
    return [
        as_status(result) if output == STATUS else result if result.ndim else result.item()
        for output, result in zip(job.outputs, run_job(job, arguments), strict=True)
    ]


def _each(work: Callable[[Any], None], items: Sequence[Any], threads: int) -> None:
    if threads == 1 or len(items) == 1:
        for item in items:
            work(item)
        return
    from concurrent.futures import ThreadPoolExecutor  # slow to import, and small calls skip it

    pool = ThreadPoolExecutor(threads)
    try:
        list(pool.map(work, items))
    finally:
        pool.shutdown(cancel_futures=True)
