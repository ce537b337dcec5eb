"""Compiles a formula, with all that it calls inlined, as one loop over rows and columns."""

import contextlib
import hashlib
import inspect
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import lru_cache
from pathlib import Path
from types import CellType, FunctionType, ModuleType
from typing import NamedTuple

import llvmlite.binding as llvm
import numba
import numpy as np
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import Dispatcher

from symplume.emit.code.loader import load_source
from symplume.files import write_atomically
from symplume.numeric.fast import inlined, special, store
from symplume.numeric.fast.inlined import OPTIONS, inline
from symplume.numeric.fast.layout import Layout, Layouts, LoopTable
from symplume_generated._support import Floats, Values

Signature = tuple[numba.types.Type, ...]
_ELEMENT = {
    Layout.SCALAR: "{}",
    Layout.ROW: "{}[j]",
    Layout.COLUMN: "{}_i",
    Layout.FULL: "{}[i, j]",
}


def _module(name: str, content: Mapping[str, object]) -> ModuleType:
    module = ModuleType(name)
    vars(module).update(content)
    return module


_NUMPY_NAMES = {name: item for name, item in vars(np).items() if not name.startswith("_")}
_NUMPY = _module("np", _NUMPY_NAMES | inlined.FOR_NUMPY)


def _compiled_global(value: object, names: tuple[str, ...]) -> object:
    """What stands for a global in compiled code, where `names` are all that the caller uses."""
    if value is np:
        return _NUMPY
    if store.is_our_module(value):
        used = store.members(value, names)
        return _module("generated", {key: _compiled_global(used[key], names) for key in used})
    if hasattr(value, "raw"):
        return _module("kernel", {"raw": _on_scalars(value.raw)})
    if not isinstance(value, FunctionType):
        return value
    is_support = (value.__module__ or "").endswith("._support")
    replacement = special.compiled_form(value.__name__) if is_support else None
    return replacement or _on_scalars(inspect.unwrap(value))


@lru_cache(maxsize=1024)
def _on_scalars(formula: FunctionType) -> Dispatcher:
    """The same byte code, for single numbers and with compiled globals in place of its own."""
    names, used = formula.__code__.co_names, store.globals_used(formula)
    scope = {name: _compiled_global(value, names) for name, value in used.items()}
    scope["__name__"] = __name__
    closure = [CellType(_compiled_global(value, names)) for value in store.closure_of(formula)]
    return inline(FunctionType(formula.__code__, scope, None, formula.__defaults__, tuple(closure)))


def _source(layouts: Layouts, count: int, has_one_result: bool) -> str:
    """The loop that stores `formula` of each element, and says whether the first is free of NaN."""
    inputs = {f"a{index}": layout for index, layout in enumerate(layouts)}
    outputs = [f"out{index}" for index in range(count)]
    elements = ", ".join(_ELEMENT[layout].format(name) for name, layout in inputs.items())
    results = "out0_ij" if has_one_result else "".join(f"{name}_ij, " for name in outputs)
    lines = [
        f"def loop({', '.join([*inputs, *outputs])}):",
        "    missing = 0",
        "    for i in range(out0.shape[0]):",
        *(f"        {name}_i = {name}[i]" for name in inputs if inputs[name] == Layout.COLUMN),
        "        for j in range(out0.shape[1]):",
        f"            {results} = formula({elements})",
        *(f"            {name}[i, j] = {name}_ij" for name in outputs),
        "            missing |= out0_ij != out0_ij",
        "    return missing == 0",
    ]
    return "\n".join(lines) + "\n"


def _signature(layouts: Layouts, dtypes: Sequence[np.dtype]) -> Signature:
    def input_type(layout: Layout) -> numba.types.Type:
        if layout == Layout.SCALAR:
            return numba.float64
        dimensions = 2 if layout == Layout.FULL else 1
        return numba.types.Array(numba.float64, dimensions, "C", readonly=True)

    outputs = (numba.types.Array(numba.from_dtype(dtype), 2, "C") for dtype in dtypes)
    return (*map(input_type, layouts), *outputs)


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


def _numba_files(folder: Path, source: Path) -> list[Path]:
    return sorted(folder.glob(f"{source.stem}.*.nb[ic]"))


def _checksum(files: Sequence[Path]) -> str:
    return hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()


def _compiled_with_cache(loop: FunctionType, signature: Signature, source: Path) -> Dispatcher:
    """Numba would run damaged machine code from its cache, so a checksum is kept beside it."""
    loop.__code__ = loop.__code__.replace(co_filename=str(source))  # Numba's cache goes by this
    compiled = numba.njit(loop, cache=True, nogil=True, **OPTIONS)
    folder, record = Path(compiled.stats.cache_path), source.with_suffix(".sum")
    is_elsewhere = folder.parent != source.parent  # by NUMBA_CACHE_DIR
    if is_elsewhere and not (store.is_private(folder) and store.is_private(folder.parent)):
        raise PermissionError(f"other users can write to {folder}")
    files = _numba_files(folder, source)
    if not record.exists() or record.read_bytes() != _checksum(files).encode():
        for file in files:
            file.unlink(missing_ok=True)
    compiled.compile(signature)
    if compiled.stats.cache_misses:
        with contextlib.suppress(OSError, ValueError):
            write_atomically(record, _checksum(_numba_files(folder, source)))
    return compiled


def _compiled(
    formula: Callable[..., object], layouts: Layouts, text: str, signature: Signature
) -> Dispatcher:
    names = {"formula": _on_scalars(formula), "__name__": __name__}
    loop = load_source(text, "loop", names=names).loop
    source = store.source_file(formula, layouts)
    if source is not None:
        with contextlib.suppress(Exception):  # whatever is wrong with the cache, do without
            if not source.exists():
                write_atomically(source, text)
            return _compiled_with_cache(loop, signature, source)
    return numba.njit([signature], nogil=True, **OPTIONS)(loop)


class Loop(NamedTuple):
    """`run` takes the inputs and then the outputs, and says whether the first is free of NaN."""

    run: Callable[..., bool]
    dtypes: list[np.dtype]
    has_one_result: bool

    @classmethod
    def of(cls, formula: Callable[..., object], layouts: Layouts) -> "Loop | None":
        """The loop for arguments laid out so; None if Numba is turned off or cannot make it."""
        if numba.config.DISABLE_JIT:
            return None
        with np.errstate(all="ignore"):
            trial = formula(*np.ones(len(layouts)))
        has_one_result = not isinstance(trial, tuple)
        results = map(np.asarray, trial if isinstance(trial, tuple) else [trial])
        dtypes = [np.dtype(bool if result.dtype == bool else float) for result in results]
        text = _source(layouts, len(dtypes), has_one_result)
        try:
            with _interleaved():
                compiled = _compiled(formula, layouts, text, _signature(layouts, dtypes))
        except Exception as error:  # Numba lets errors of any class through
            warnings.warn(f"{formula.__name__} stays with NumPy: {error}", stacklevel=2)
            return None
        compiled.disable_compile()
        return cls(compiled, dtypes, has_one_result)

    def fill(
        self, table: LoopTable, arguments: Sequence[Values], results: Sequence[Floats]
    ) -> bool:
        """Compute into the results, and say whether the first of them is free of NaN."""
        inputs = map(table.laid_out, arguments, table.layouts)
        outputs = [result.reshape(table.rows, table.columns) for result in results]
        return bool(self.run(*inputs, *outputs))
