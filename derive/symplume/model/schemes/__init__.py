"""The published σ schemes: every file here that defines SCHEME is one."""

import pkgutil
from functools import cache
from importlib import import_module

from symplume.model.curves import Scheme


@cache
def built_in() -> dict[str, Scheme]:
    names = sorted(found.name for found in pkgutil.iter_modules(__path__))
    modules = [import_module(f"{__name__}.{name}") for name in names]
    return {module.SCHEME.name: module.SCHEME for module in modules if hasattr(module, "SCHEME")}
