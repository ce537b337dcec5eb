"""Where compiled loops are kept on disk, and under what name.

Numba unpickles what it finds in its cache and runs the machine code in it. Whoever can write there
can therefore run code as the user, so only a folder that is private to the user is used.
"""

import hashlib
import os
import stat
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import TypeGuard

import numpy as np

from symplume.numeric.fast.layout import Layouts


def is_our_module(value: object) -> TypeGuard[ModuleType]:
    return isinstance(value, ModuleType) and value.__name__.startswith("symplume")


def globals_used(formula: FunctionType) -> dict[str, object]:
    scope = formula.__globals__
    return {name: scope[name] for name in formula.__code__.co_names if name in scope}


def closure_of(formula: FunctionType) -> list[object]:
    return [cell.cell_contents for cell in formula.__closure__ or ()]


def members(module: ModuleType, names: tuple[str, ...]) -> dict[str, object]:
    return {name: vars(module)[name] for name in names if name in vars(module)}


def _description(value: object, names: tuple[str, ...] = ()) -> Iterator[object]:
    """All that decides what a formula computes: its code, and that of what it calls.

    `names` are those that the caller uses, among which are the members that it takes of a module.
    """
    value = getattr(value, "raw", value)
    if isinstance(value, FunctionType):
        code = value.__code__
        constants = [item for item in code.co_consts if not isinstance(item, str)]
        yield value.__name__, code.co_code, constants, code.co_names
        yield code.co_argcount, value.__defaults__
        for item in [*globals_used(value).values(), *closure_of(value)]:
            yield from _description(item, code.co_names)
    elif is_our_module(value):
        for item in members(value, names).values():
            yield from _description(item, names)
    elif isinstance(value, np.ndarray):
        yield value.tolist()
    else:
        yield getattr(value, "__name__", value)


@cache
def _compiler_version() -> bytes:
    """All else that goes into a loop. Numba itself checks its own version, and the processor."""
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return b"".join([sys.version.encode(), *(source.read_bytes() for source in sources)])


def directory() -> Path | None:
    """The cache that the user has chosen, or the usual one; None for a user with no home."""
    chosen = os.environ.get("SYMPLUME_CACHE")
    if chosen:
        return Path(chosen).absolute()
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    folder = Path(base or os.path.expanduser("~/.cache"), "symplume")
    return folder if folder.is_absolute() else None


def is_private(folder: Path) -> bool:
    """Whether the user owns it and no one else may write to it. Windows has no such modes."""
    if not hasattr(os, "geteuid"):
        return True
    status = folder.stat()
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _private_folder() -> Path | None:
    """The folder of the loops, inside the cache. Others may not even enter it."""
    root = directory()
    if root is None:
        return None
    loops = root / "loops"
    try:
        for folder in (root, loops):
            folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            if not is_private(folder):
                warnings.warn(
                    f"compiled loops are not kept in {folder}, because other users can write "
                    "there: set SYMPLUME_CACHE to a folder of your own",
                    stacklevel=1,
                )
                return None
        loops.chmod(0o700)
    except OSError:
        return None
    return loops


def source_file(formula: Callable[..., object], layouts: Layouts) -> Path | None:
    """The source file of the loop. Its checksum, and Numba's own files, are named after it."""
    folder = _private_folder()
    if folder is None:
        return None
    description = repr(["".join(layouts), *_description(formula)])
    digest = hashlib.sha256(_compiler_version() + description.encode()).hexdigest()
    return folder / f"loop_{digest[:24]}.py"


def is_stored(formula: Callable[..., object], layouts: Layouts) -> bool:
    source = source_file(formula, layouts)
    return source is not None and os.path.exists(source.with_suffix(".sum"))
