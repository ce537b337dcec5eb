"""Finds every derivation: the files in results/, and one for each model and σ scheme."""

import pkgutil
from collections.abc import Callable
from difflib import get_close_matches
from functools import cache, partial
from importlib import import_module
from typing import NamedTuple

from symplume.derivations import results
from symplume.derivations.model import derive_model
from symplume.derivations.scheme import derive_scheme, module_name
from symplume.model import models, schemes
from symplume.model.curves import Scheme
from symplume.model.plume import Model
from symplume.steps.derivation import Derivation


class Entry(NamedTuple):
    title: str
    derive: Callable[[], Derivation]
    scheme: Scheme | None = None
    model: Model | None = None


@cache
def entries() -> dict[str, Entry]:
    """Every derivation by name, in reading order. None is run until it is asked for."""
    modules = {
        found.name: import_module(f"{results.__name__}.{found.name}")
        for found in pkgutil.iter_modules(results.__path__)
    }
    ordered = sorted(modules, key=lambda name: (getattr(modules[name], "ORDER", 1000), name))
    found = {
        name: Entry(str(modules[name].__doc__).rstrip("."), modules[name].derive)
        for name in ordered
    }
    for model in models.built_in().values():
        found[module_name(model)] = Entry(model.title, partial(derive_model, model), model=model)
    for scheme in schemes.built_in().values():
        found[module_name(scheme)] = Entry(scheme.title, partial(derive_scheme, scheme), scheme)
    return found


def find(name: str) -> str:
    """The catalogue's spelling of a name."""
    key = name.lower().replace("-", "_")
    if key in ("h_worst", "chi_worst", "x_worst"):
        key = "u_worst"  # whose page derives them
    if key not in entries():
        close = get_close_matches(key, entries(), 1)
        hint = f"did you mean {close[0]}?" if close else "`symplume show` lists them"
        raise ValueError(f"name: there is no derivation called {name!r}; {hint}")
    return key


def derivation(name: str) -> Derivation:
    return entries()[find(name)].derive()
