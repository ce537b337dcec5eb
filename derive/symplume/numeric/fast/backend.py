"""Chooses, formula by formula, between NumPy and a compiled loop.

With the setting "auto" the choice is the ski-rental rule: NumPy is used until it has taken as long
as compiling would, so a program never takes more than about twice the time of the better choice.
"""

import os
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, lru_cache
from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Generic, TypeVar, cast

import numpy as np

from symplume.numeric.fast.layout import Layouts, LoopTable
from symplume_generated._support import Floats, Mask, Values

if TYPE_CHECKING:
    from symplume.numeric.fast.loop import Loop

BACKENDS = ("auto", "numpy", "numba")
SMALLEST = 256  # elements; fewer are always left to NumPy
# Roughly how many seconds it takes to load a stored loop, to import Numba, and to compile a loop.
_TO_LOAD, _TO_IMPORT, _TO_COMPILE = 0.03, 1.0, 4.0

Result = TypeVar("Result")

_setting: str | None = None
_expected_seconds = ContextVar("expected_seconds", default=0.0)
_compiling = threading.RLock()


@cache
def _has_numba() -> bool:
    return find_spec("numba") is not None


def _checked(name: object, what: str) -> str:
    if not isinstance(name, str) or name not in BACKENDS:
        raise ValueError(f"{what} must be one of {', '.join(BACKENDS)}, but is {name!r:.60}")
    if name == "numba" and not _has_numba():
        raise ValueError(f"{what} is numba, which is not installed: install symplume's numba extra")
    return name


def backend() -> str:
    setting = _setting or os.environ.get("SYMPLUME_BACKEND", "").strip().lower()
    return _checked(setting or "auto", "SYMPLUME_BACKEND")


def may_compile() -> bool:
    return backend() != "numpy" and _has_numba()


def set_backend(name: str | None) -> str | None:
    """Set how large arrays are computed, and return the setting that it replaces.

    "numba" compiles each formula on first use, and "numpy" never does. "auto" compiles a formula
    once NumPy has spent longer on it than compiling takes. None, the default, means
    SYMPLUME_BACKEND if that is set, else "auto". With NUMBA_DISABLE_JIT=1, all mean "numpy".
    """
    global _setting
    previous = _setting
    _setting = None if name is None else _checked(name, "name")
    return previous


@contextmanager
def expecting(seconds: float) -> Iterator[None]:
    """Tell "auto" that NumPy would go on to spend this long on each formula called in here."""
    token = _expected_seconds.set(seconds)
    try:
        yield
    finally:
        _expected_seconds.reset(token)


@cache
def _make_forks_wait() -> None:
    """A child forked during a compilation would inherit locks that no thread of its own holds."""
    if hasattr(os, "register_at_fork"):
        # Numba logs. The hooks run last to first, so logging must take its own lock after this one.
        import_module("logging")
        release = _compiling.release
        os.register_at_fork(
            before=_compiling.acquire, after_in_parent=release, after_in_child=release
        )


class Fused(Generic[Result]):
    """A formula that is called as it is, or as one compiled loop for each layout of arguments."""

    def __init__(self, formula: Callable[..., Result], most_at_once: int | None) -> None:
        self.formula, self._most_at_once = formula, most_at_once
        self._loops: dict[Layouts, Loop | None] = {}  # None if it cannot be compiled
        self._seconds_in_numpy: dict[Layouts, float] = defaultdict(float)
        self._seconds_to_compile: dict[Layouts, float] = {}

    def __call__(self, *arguments: Values) -> Result:
        table = LoopTable(arguments)
        if table.size < SMALLEST:
            return self.formula(*arguments)
        loop = self._loop(table.layouts)
        if loop is None:
            began = time.thread_time()
            result = self._with_numpy(table, arguments)
            self._seconds_in_numpy[table.layouts] += time.thread_time() - began
            return result
        results = tuple([np.empty(table.shape, dtype) for dtype in loop.dtypes])
        loop.fill(table, arguments, results)
        return cast(Result, results[0] if loop.has_one_result else results)

    def _with_numpy(self, table: LoopTable, arguments: Sequence[Values]) -> Result:
        """A formula keeps all its temporaries until it returns, so a long one goes slab by slab."""
        if self._most_at_once is None or table.size <= self._most_at_once:
            return self.formula(*arguments)
        length, dimensions = table.shape[0], len(table.shape)
        step = max(1, self._most_at_once * length // table.size)

        def slab(value: Values, rows: slice) -> Values:
            if isinstance(value, np.ndarray) and value.ndim == dimensions and len(value) > 1:
                return value[rows]
            return value

        results: list[Floats] = []
        for start in range(0, length, step):
            rows = slice(start, start + step)
            found = self.formula(*[slab(value, rows) for value in arguments])
            parts = cast(tuple[Values, ...], found if isinstance(found, tuple) else (found,))
            if not results:
                results = [np.empty(table.shape, np.asarray(part).dtype) for part in parts]
            for result, part in zip(results, parts, strict=True):
                result[rows] = part
        return cast(Result, tuple(results) if isinstance(found, tuple) else results[0])

    def fill(
        self,
        results: Sequence[Floats],
        like: Sequence[Values],
        arguments: Callable[[], Sequence[Values]],
        otherwise: Callable[[Mask | None], None],
    ) -> None:
        """Compute straight into the results, if the formula is compiled for arguments `like` these.

        What is left goes to `otherwise`: a mask of where the first result is NaN, or None for all.
        """
        table = LoopTable(like)
        fits = all(result.shape == table.shape and result.flags.c_contiguous for result in results)
        if not fits or table.size < SMALLEST:
            otherwise(None)
            return
        loop = self._loop(table.layouts)
        if loop is None:
            began = time.thread_time()
            otherwise(None)
            self._seconds_in_numpy[table.layouts] += time.thread_time() - began
        elif not loop.fill(table, arguments(), results):
            otherwise(np.isnan(results[0]))

    def _loop(self, layouts: Layouts) -> "Loop | None":
        choice = backend()
        if choice == "numpy":
            return None
        if layouts not in self._loops and (choice == "numba" or self._is_worth_compiling(layouts)):
            _make_forks_wait()
            with _compiling:
                if layouts not in self._loops:
                    self._loops[layouts] = self._compile(layouts, is_demanded=choice == "numba")
        return self._loops.get(layouts)

    def _is_worth_compiling(self, layouts: Layouts) -> bool:
        seconds = self._seconds_in_numpy[layouts] + _expected_seconds.get()
        is_imported = f"{__package__}.loop" in sys.modules
        if seconds < (_TO_LOAD if is_imported else _TO_IMPORT) or not _has_numba():
            return False
        if layouts not in self._seconds_to_compile:
            _make_forks_wait()
            with _compiling:
                from symplume.numeric.fast.store import is_stored

            is_ready = is_stored(self.formula, layouts)
            self._seconds_to_compile[layouts] = 0 if is_ready else _TO_COMPILE
        return seconds >= self._seconds_to_compile[layouts]

    def _compile(self, layouts: Layouts, is_demanded: bool) -> "Loop | None":
        try:
            from symplume.numeric.fast.loop import Loop
        except ImportError as error:  # as when Numba does not support this NumPy
            if is_demanded:
                raise ValueError(f"the backend numba cannot be imported: {error}") from None
            return None
        return Loop.of(self.formula, layouts)


def fused(formula: Callable[..., Result], most_at_once: int | None = None) -> Fused[Result]:
    """The formula, which may run as one compiled loop over its broadcast float arguments.

    It must hold nothing but arithmetic, NumPy's elementwise functions, `np.where`, and calls to
    other such formulas, such as the `.raw` of generated ones. It reaches those as globals or
    through its closure. A result that is the same for all elements may come back as one number.
    NumPy is given about `most_at_once` elements at a time, which bounds the memory that it takes.
    """
    return _fused_once(formula, most_at_once)


_fused_once = lru_cache(maxsize=1024)(Fused)
