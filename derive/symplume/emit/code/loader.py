"""Runs generated source as a module in memory. It imports no SymPy."""

import builtins
from collections.abc import Callable, Mapping, Sequence
from types import ModuleType

PACKAGE = "symplume_generated"


def load_source(
    source: str,
    name: str,
    sibling: Callable[[str], ModuleType] | None = None,
    names: Mapping[str, object] | None = None,
) -> ModuleType:
    """The module that this source makes. The source must be ours: it is run.

    A relative import such as `from ._support import gives` is met by the installed package
    `symplume_generated`, or by `sibling("_support")` if that is given. The generator needs the
    second way, because the package on disk may be missing or broken. `names` are globals that the
    source finds already defined.
    """
    module = ModuleType(f"{PACKAGE}.{name}")
    module.__package__ = PACKAGE
    vars(module).update(names or {})
    if sibling is not None:
        vars(module)["__builtins__"] = vars(builtins) | {"__import__": _importer(sibling)}
    exec(compile(source, f"<{name}>", "exec"), vars(module))
    return module


def _importer(sibling: Callable[[str], ModuleType]) -> Callable[..., ModuleType]:
    def import_module(
        name: str,
        globals: Mapping[str, object] | None = None,
        locals: Mapping[str, object] | None = None,
        fromlist: Sequence[str] = (),
        level: int = 0,
    ) -> ModuleType:
        if level == 1:
            return sibling(name)
        return builtins.__import__(name, globals, locals, fromlist, level)

    return import_module
