"""Chooses, formula by formula, between NumPy and a compiled loop."""

import math
import os
import sys
import threading
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache, lru_cache
from importlib.util import find_spec
from typing import Any

import numpy as np

BACKENDS = ("auto", "numpy", "numba")
SMALLEST = 256  # elements; fewer are always left to NumPy
# Seconds that NumPy must have spent on a formula before "auto" spends about as long again.
_TO_LOAD, _TO_IMPORT, _TO_COMPILE = 0.03, 1.0, 4.0

_setting: list[str | None] = [None]
_compiling = threading.Lock()
_expected = ContextVar("expected", default=0.0)


@cache
def _has_numba() -> bool:
    return find_spec("numba") is not None


def _checked(name: Any, what: str) -> str:
    if not isinstance(name, str) or name not in BACKENDS:
        raise ValueError(f"{what} must be one of {', '.join(BACKENDS)}, but is {name!r:.60}")
    if name == "numba" and not _has_numba():
        raise ValueError(f"{what} is numba, which is not installed: install symplume's numba extra")
    return name


def backend() -> str:
    setting = _setting[0] or os.environ.get("SYMPLUME_BACKEND", "").strip().lower()
    return _checked(setting or "auto", "SYMPLUME_BACKEND")


def may_compile() -> bool:
    return backend() != "numpy" and _has_numba()


def set_backend(name: str | None) -> str | None:
    """Set how large arrays are computed, and return the setting that it replaces.

    "numba" compiles each formula on first use, and "numpy" never does. "auto" compiles a formula
    once NumPy has spent longer on it than compiling takes. None, the default, means
    SYMPLUME_BACKEND if that is set, else "auto".
    """
    previous, _setting[0] = _setting[0], name if name is None else _checked(name, "name")
    return previous


@contextmanager
def expecting(seconds: float) -> Iterator[None]:
    """Tell "auto" that NumPy would go on to spend this long on each formula called in here."""
    token = _expected.set(seconds)
    try:
        yield
    finally:
        _expected.reset(token)


def _as_table(arguments: Sequence[Any]) -> tuple[tuple[int, ...], tuple[int, int], str]:
    """The common shape, as rows and columns, and the kind of each argument in that table.

    An argument is a scalar (s), one row (r), one column (c) or a full table (f).
    """
    shapes = [getattr(value, "shape", ()) for value in arguments]
    distinct = {*shapes} - {()}
    if len(distinct) <= 1:
        shape = distinct.pop() if distinct else ()
        return shape, (1, math.prod(shape)), "".join("r" if own else "s" for own in shapes)
    shape = np.broadcast_shapes(*distinct)
    kinds = "".join(
        "srcf"[2 * (math.prod(own[:-1]) > 1) + (own[-1] > 1)] if own else "s" for own in shapes
    )
    return shape, (math.prod(shape[:-1]), shape[-1]), kinds


def _laid_out(value: Any, kind: str, shape: tuple[int, ...]) -> Any:
    if kind == "s":
        return float(value.item() if isinstance(value, np.ndarray) else value)
    if kind != "r" and value.shape != (full := shape if kind == "f" else (*shape[:-1], 1)):
        value = np.broadcast_to(value, full)
    if not (value.dtype == float and value.flags.c_contiguous and value.flags.aligned):
        value = np.array(value, float, order="C")
    return value.reshape(-1, shape[-1]) if kind == "f" else value.reshape(-1)


class Fused:
    """A formula that is called as it is, or as one compiled loop."""

    def __init__(self, formula: Callable[..., Any]) -> None:
        self.formula = formula
        self._loops: dict[str, Any] = {}
        self._spent: dict[str, float] = defaultdict(float)
        self._prices: dict[str, float] = {}

    def __call__(self, *arguments: Any) -> Any:
        shape, table, kinds = _as_table(arguments)
        if table[0] * table[1] < SMALLEST:
            return self.formula(*arguments)
        if loop := self._loop(kinds):
            results = [np.empty(shape, dtype) for dtype in loop.dtypes]
            self._run(loop, table, kinds, arguments, results)
            return results[0] if loop.is_single else (*results,)
        began = time.thread_time()
        results = self.formula(*arguments)
        self._spent[kinds] += time.thread_time() - began
        return results

    def fill(
        self,
        results: Sequence[np.ndarray],
        like: Sequence[Any],
        arguments: Callable[[], Sequence[Any]],
        otherwise: Callable[[Any], None],
    ) -> None:
        """Compute straight into the results, if the formula is compiled for arguments `like` these.

        What is left goes to `otherwise`: a mask of where the first result is NaN, or None for all.
        """
        shape, table, kinds = _as_table(like)
        fits = all(result.shape == shape and result.flags.c_contiguous for result in results)
        if not fits or math.prod(shape) < SMALLEST:
            return otherwise(None)
        if not (loop := self._loop(kinds)):
            began = time.thread_time()
            otherwise(None)
            self._spent[kinds] += time.thread_time() - began
        elif not self._run(loop, table, kinds, arguments(), results):
            otherwise(np.isnan(results[0]))
        return None

    @staticmethod
    def _run(
        loop: Any,
        table: tuple[int, int],
        kinds: str,
        arguments: Sequence[Any],
        results: Sequence[np.ndarray],
    ) -> bool:
        shape = results[0].shape
        inputs = [_laid_out(*pair, shape) for pair in zip(arguments, kinds, strict=True)]
        return bool(loop.run(*inputs, *[result.reshape(table) for result in results]))

    def _loop(self, kinds: str) -> Any:
        if (choice := backend()) == "numpy":
            return None
        if kinds not in self._loops and (choice == "numba" or self._has_paid(kinds)):
            with _compiling:
                if kinds not in self._loops:
                    self._loops[kinds] = self._compile(kinds, strictly=choice == "numba")
        return self._loops.get(kinds)

    def _has_paid(self, kinds: str) -> bool:
        least = _TO_LOAD if f"{__package__}.loop" in sys.modules else _TO_IMPORT
        seconds = self._spent[kinds] + _expected.get()
        if seconds < least or not _has_numba():
            return False
        if kinds not in self._prices:
            from symplume.numeric.fast.store import is_stored

            self._prices[kinds] = 0 if is_stored(self.formula, kinds) else _TO_COMPILE
        return seconds >= self._prices[kinds]

    def _compile(self, kinds: str, strictly: bool) -> Any:
        try:
            from symplume.numeric.fast.loop import Loop
        except ImportError as error:  # as when Numba does not support this NumPy
            if strictly:
                raise ValueError(f"the backend numba cannot be imported: {error}") from None
            return None
        return Loop.of(self.formula, kinds)


@lru_cache(maxsize=1024)
def fused(formula: Callable[..., Any]) -> Fused:
    """The formula, which may run as one compiled loop over its broadcast float arguments.

    It must hold nothing but arithmetic, NumPy's elementwise functions, `np.where`, and calls to
    other such formulas, such as the `.raw` of generated ones. It reaches those as globals or
    through its closure. A result that is the same for all elements may come back as one number.
    """
    return Fused(formula)
