"""Runs a kernel over broadcast arguments, in blocks that fit the cache, on several threads."""

import itertools
import math
import os
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import cache
from types import EllipsisType
from typing import NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from symplume.numeric.arrays.arguments import RULES, Rule, read_all
from symplume.numeric.fast.backend import SMALLEST, may_compile
from symplume.numeric.status import NONE, as_status
from symplume_generated._support import Indices, Mask

BLOCK = 131_072  # elements; in smaller blocks, threads spend their time handing over the GIL
_MISSING = {"f": np.array(np.nan), "u": np.array(NONE), "U": np.array("")}  # by the kind of output
_threads: int | None = None

Block = tuple[slice, ...]
Arrays = dict[str, np.ndarray]
Item = TypeVar("Item")


class Output(NamedTuple):
    """A field of a result. One named "status" is computed as codes."""

    name: str
    unit: str = ""
    dtype: str = "f8"


STATUS = Output("status", dtype="u1")
# The usual route. It takes a mask of the elements that are left to do, or None for all.
Usual = Callable[[Mask | None], None]


class Job(NamedTuple):
    """`kernel` takes one block of each argument by name, and returns one block of each output."""

    kernel: Callable[..., object]
    outputs: tuple[Output, ...]
    rules: Mapping[str, Rule] = RULES
    block: int = BLOCK
    check: Callable[..., None] = lambda values: None  # of the arguments together
    # Given a block unchecked, its results and the usual route, it may check and compute at once.
    direct: Callable[[Arrays, list[np.ndarray], Usual], None] | None = None


def set_threads(count: int | None) -> int | None:
    """Set how many threads large arrays use, and return the setting that it replaces.

    None, the default, means SYMPLUME_THREADS if that is set, else one a core, up to four.
    """
    if count is not None and (not isinstance(count, int | np.integer) or count < 1):
        raise ValueError(f"count must be a whole number from 1 up, or None, but is {count!r}")
    global _threads
    previous, _threads = _threads, count
    return previous


def thread_count() -> int:
    if _threads:
        return _threads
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


def _blocks(shape: tuple[int, ...], most: int) -> Iterator[Block]:
    """Contiguous slabs of at most this many elements, as equal in size as they can be."""
    axis = next(i for i in range(len(shape)) if math.prod(shape[i + 1 :]) <= most)
    longest = most // math.prod(shape[axis + 1 :])
    length = math.ceil(shape[axis] / math.ceil(shape[axis] / longest))
    for outer in itertools.product(*map(range, shape[:axis])):
        for start in range(0, shape[axis], length):
            yield (*(slice(i, i + 1) for i in outer), slice(start, start + length))


def _part(array: np.ndarray, block: Block, ndim: int) -> np.ndarray:
    """An argument's share of a block; an axis along which it is constant stays of length one."""
    if array.size == 1:
        return array.reshape(())
    array = array.reshape((1,) * (ndim - array.ndim) + array.shape)
    cuts = itertools.zip_longest(block, array.shape, array.strides, fillvalue=slice(None))
    return array[tuple(cut if length != 1 and stride else slice(1) for cut, length, stride in cuts)]


class _Execution:
    """One job on its arguments. Each block writes to its own part of the results."""

    def __init__(self, job: Job, arrays: Arrays, shape: tuple[int, ...]) -> None:
        self.job, self.arrays, self.shape = job, arrays, shape
        self.results = [np.empty(shape, output.dtype) for output in job.outputs]
        self.left_over: list[Indices] = []  # flat indices that the direct route did not answer

    def compute_block(self, block: Block) -> None:
        parts = {name: _part(array, block, len(self.shape)) for name, array in self.arrays.items()}
        index: tuple[slice | EllipsisType, ...] = (*block, ...)  # a view, even of a scalar
        views = [result[index] for result in self.results]

        def usual(left: Mask | None) -> None:
            if left is None or np.count_nonzero(left) > left.size // 8:
                self._check_and_compute(parts, views)
            else:  # a few elements cost nearly as much as a block, so all blocks' go together
                corner = [cut.start for cut in block] + [0] * (len(self.shape) - len(block))
                start = np.ravel_multi_index(corner, self.shape)
                self.left_over.append(start + np.flatnonzero(left))

        if self.job.direct and views[0].size >= SMALLEST and may_compile():
            with np.errstate(all="ignore"):
                self.job.direct(parts, views, usual)
        else:
            usual(None)

    def compute_elements(self, flat_indices: Indices) -> None:
        where = np.unravel_index(flat_indices, self.shape)
        parts = {
            name: np.broadcast_to(array, self.shape)[where] if array.size > 1 else array.reshape(())
            for name, array in self.arrays.items()
        }
        found = [np.empty(flat_indices.size, result.dtype) for result in self.results]
        self._check_and_compute(parts, found)
        for result, values in zip(self.results, found, strict=True):
            result[where] = values

    def _check_and_compute(self, parts: Arrays, views: list[np.ndarray]) -> None:
        job = self.job
        try:
            values, missing = read_all(parts, job.rules)
            job.check(values)
        except ValueError:
            # This raises the same, with the index in the whole argument.
            job.check(read_all(self.arrays, job.rules)[0])
            raise
        with np.errstate(all="ignore"):  # kernels pick among branches, and mark what has no answer
            found = job.kernel(**values)
            outputs = cast(Sequence[ArrayLike], found if len(views) > 1 else [found])
            for view, output in zip(views, outputs, strict=True):
                view[...] = output
                if missing is not None:
                    np.copyto(view, _MISSING[view.dtype.kind], where=missing)


def run_job(
    job: Job, arguments: Mapping[str, object], threads: int | None = None
) -> list[np.ndarray]:
    """The job's outputs, each with the arguments' broadcast shape."""
    arrays = {name: job.rules[name].array(name, value) for name, value in arguments.items()}
    try:
        shape = np.broadcast_shapes(*{array.shape for array in arrays.values()})
    except ValueError:
        shapes = ", ".join(f"{name} {array.shape}" for name, array in arrays.items() if array.ndim)
        raise ValueError(f"these shapes do not broadcast together: {shapes}") from None

    execution, size = _Execution(job, arrays, shape), math.prod(shape)
    if size > job.block // 8:
        _keep_heap()
    if size == 0:  # the other arguments may still be impossible
        for name, array in arrays.items():
            if array.size:
                job.rules[name].read(name, array)
    elif size <= job.block:
        execution.compute_block(())
    else:
        _in_threads(execution.compute_block, list(_blocks(shape, job.block)), threads)
    if execution.left_over:
        left = np.sort(np.concatenate(execution.left_over))
        batches = np.array_split(left, 1 + left.size // job.block)
        _in_threads(execution.compute_elements, batches, threads)
    return execution.results


def evaluate_plain(job: Job, arguments: Mapping[str, object]) -> list[object]:
    """NumPy arrays for arrays, and Python scalars for scalars."""
    found: list[object] = []
    for output, result in zip(job.outputs, run_job(job, arguments), strict=True):
        if output == STATUS:
            found.append(as_status(result))
        else:
            found.append(result if result.ndim else result.item())
    return found


def _in_threads(work: Callable[[Item], None], items: Sequence[Item], threads: int | None) -> None:
    threads = threads or thread_count()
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
