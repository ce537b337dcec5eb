"""Where compiled loops are kept on disk, and under what name."""

import hashlib
import os
import sys
from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

import numpy as np


def is_ours(value: Any) -> bool:
    return isinstance(value, ModuleType) and value.__name__.startswith("symplume")


def reached(formula: Any) -> tuple[dict[str, Any], list[Any]]:
    """The globals that a function uses, and the contents of its closure."""
    scope = formula.__globals__
    used = {name: scope[name] for name in formula.__code__.co_names if name in scope}
    return used, [cell.cell_contents for cell in formula.__closure__ or ()]


def members(module: ModuleType, names: tuple[str, ...]) -> dict[str, Any]:
    return {name: vars(module)[name] for name in names if name in vars(module)}


def _description(value: Any, names: tuple[str, ...] = ()) -> Iterator[Any]:
    """All that decides what a formula computes: its code, and that of what it calls."""
    value = getattr(value, "raw", value)
    if isinstance(value, FunctionType):
        code, (used, enclosed) = value.__code__, reached(value)
        constants = [item for item in code.co_consts if not isinstance(item, str)]
        yield (
            value.__name__,
            code.co_code,
            constants,
            code.co_names,
            code.co_argcount,
            value.__defaults__,
        )
        for item in [*used.values(), *enclosed]:
            yield from _description(item, code.co_names)
    elif is_ours(value):
        for item in members(value, names).values():
            yield from _description(item, names)
    elif isinstance(value, np.ndarray):
        yield value.tolist()
    else:
        yield getattr(value, "__name__", value)


@cache
def _compiler() -> bytes:
    """The versions of all else that goes into a loop. Numba itself checks its own, and the CPU."""
    sources = sorted(Path(__file__).parent.glob("*.py"))
    return b"".join([sys.version.encode(), *(source.read_bytes() for source in sources)])


def directory() -> Path | None:
    if chosen := os.environ.get("SYMPLUME_CACHE"):
        return Path(chosen).absolute()
    base = os.environ.get("XDG_CACHE_HOME") or os.environ.get("LOCALAPPDATA")
    folder = Path(base or os.path.expanduser("~/.cache"), "symplume")
    return folder if folder.is_absolute() else None  # it is not, for a user with no home


def place(formula: Callable[..., Any], kinds: str) -> Path | None:
    """The source file of the loop. Its checksum, and Numba's own files, are named after it."""
    digest = hashlib.sha256(_compiler() + repr([kinds, *_description(formula)]).encode())
    folder = directory()
    return folder and folder / f"loop_{digest.hexdigest()[:24]}.py"


def is_stored(formula: Callable[..., Any], kinds: str) -> bool:
    source = place(formula, kinds)
    return source is not None and os.path.exists(source.with_suffix(".sum"))
