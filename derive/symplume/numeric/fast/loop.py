"""Compiles a formula, with all that it calls inlined, as one loop over rows and columns."""

import contextlib
import hashlib
import warnings
from collections.abc import Callable, Iterator
from functools import lru_cache
from pathlib import Path
from types import CellType, FunctionType, ModuleType
from typing import Any, NamedTuple

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock

from symplume.files import write_atomically
from symplume.numeric.fast import store
from symplume.numeric.fast.inlined import INLINED, OPTIONS, inline

_ELEMENT = {"s": "{}", "r": "{}[j]", "c": "{}_i", "f": "{}[i, j]"}


def _module(name: str, content: dict[str, Any]) -> ModuleType:
    module = ModuleType(name)
    vars(module).update(content)
    return module


_NUMPY = _module("np", {name: item for name, item in vars(np).items() if name[0] != "_"} | INLINED)


def _twin(value: Any, names: tuple[str, ...]) -> Any:
    """What stands for a global in compiled code, where `names` are all that the caller uses."""
    if value is np:
        return _NUMPY
    if store.is_ours(value):
        found = store.members(value, names)
        return _module("generated", {name: _twin(item, names) for name, item in found.items()})
    if hasattr(value, "raw"):
        return _module("kernel", {"raw": _scalar(value.raw)})
    if isinstance(value, FunctionType):
        is_support = (value.__module__ or "").endswith("._support")
        return (is_support and INLINED.get(value.__name__)) or _scalar(value)
    return value


@lru_cache(maxsize=1024)
def _scalar(formula: Any) -> Any:
    """The same code, on single numbers."""
    (used, enclosed), names = store.reached(formula), formula.__code__.co_names
    scope = {name: _twin(value, names) for name, value in used.items()} | {"__name__": __name__}
    closure = (*(CellType(_twin(value, names)) for value in enclosed),)
    return inline(FunctionType(formula.__code__, scope, None, formula.__defaults__, closure))


def _source(kinds: str, count: int, is_single: bool) -> str:
    inputs, outputs = [f"a{i}" for i in range(len(kinds))], [f"out{i}" for i in range(count)]
    pairs = list(zip(inputs, kinds, strict=True))
    call = ", ".join(_ELEMENT[kind].format(name) for name, kind in pairs)
    results = "".join(f"{name}_ij" + ("" if is_single else ", ") for name in outputs)
    lines = [
        f"def loop({', '.join(inputs + outputs)}):",
        "    missing = 0",
        "    for i in range(out0.shape[0]):",
        *(f"        {name}_i = {name}[i]" for name, kind in pairs if kind == "c"),
        "        for j in range(out0.shape[1]):",
        f"            {results} = formula({call})",
        *(f"            {name}[i, j] = {name}_ij" for name in outputs),
        "            missing |= out0_ij != out0_ij",
        "    return missing == 0",
    ]
    return "\n".join(lines) + "\n"


@contextlib.contextmanager
def _interleaved() -> Iterator[None]:
    """Have LLVM work on four vectors at once, for a formula is one long chain of steps."""
    if llvm.llvm_version_info < (15,):  # there an option cannot be set back
        yield
        return
    with global_compiler_lock:
        llvm.set_option("", "-force-vector-interleave=4")
        try:
            yield
        finally:
            llvm.set_option("", "-force-vector-interleave=0")


def _checksum(folder: str, source: Path) -> tuple[list[Path], bytes]:
    files = sorted(Path(folder).glob(f"{source.stem}.*.nb[ic]"))
    return files, hashlib.sha256(b"".join(map(Path.read_bytes, files))).hexdigest().encode()


def _stored(function: Any, signature: tuple[Any, ...], text: str, source: Path) -> Any:
    """Compile through Numba's cache, which would run damaged machine code: that is checked."""
    if not source.exists():
        write_atomically(source, text)
    loop, record = (
        numba.njit(function, cache=True, nogil=True, **OPTIONS),
        source.with_suffix(".sum"),
    )
    files, found = _checksum(loop.stats.cache_path, source)
    if not record.exists() or record.read_bytes() != found:
        for file in files:
            file.unlink(missing_ok=True)
    loop.compile(signature)
    if loop.stats.cache_misses:
        with contextlib.suppress(OSError, ValueError):
            write_atomically(record, _checksum(loop.stats.cache_path, source)[1].decode())
    return loop


class Loop(NamedTuple):
    """`run` takes the inputs and then the outputs, and says whether the first is free of NaN."""

    run: Callable[..., bool]
    dtypes: list[type]
    is_single: bool

    @classmethod
    @_interleaved()
    def of(cls, formula: Callable[..., Any], kinds: str) -> "Loop | None":
        """The loop for arguments of these kinds; None, with a warning, if Numba cannot make it."""
        with np.errstate(all="ignore"):
            trial = formula(*np.ones(len(kinds)))
        is_single = not isinstance(trial, tuple)
        dtypes: list[type] = [
            np.bool_ if np.result_type(part) == np.bool_ else np.float64
            for part in ([trial] if is_single else trial)
        ]
        array, real = numba.types.Array, numba.float64
        signature = (
            *(real if k == "s" else array(real, 1 + (k == "f"), "C", readonly=True) for k in kinds),
            *(array(numba.from_dtype(np.dtype(dtype)), 2, "C") for dtype in dtypes),
        )
        text, source = _source(kinds, len(dtypes), is_single), store.place(formula, kinds)
        scope = {"formula": _scalar(formula), "__name__": __name__}
        exec(compile(text, str(source), "exec"), scope)
        loop = None
        if source:
            with contextlib.suppress(Exception):  # whatever is wrong with the cache, do without
                loop = _stored(scope["loop"], signature, text, source)
        try:
            if loop is None:
                loop = numba.njit([signature], nogil=True, **OPTIONS)(scope["loop"])
        except Exception as error:  # Numba lets errors of any class through
            warnings.warn(f"{formula.__name__} stays with NumPy: {error}", stacklevel=2)
            return None
        loop.disable_compile()
        return cls(loop, dtypes, is_single)
