"""A user's model as one that every function takes."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from sympy import Expr

from symplume.derivations.kernels import kernels
from symplume.emit.code.python import module_source
from symplume.model.files.curves_file import about
from symplume.model.files.model_file import model_from_sympy, parameter, read_model_file
from symplume.model.files.soundness import check_model
from symplume.numeric.models import PlumeModel, compiled_model
from symplume.steps.deadline import within

_LONGEST_WAIT = 60  # seconds


def _first(name: str, value: Any) -> float:
    """An expression has no defaults, so it is judged with the first value that is given."""
    try:
        values = np.asarray(value, dtype=float).ravel()
        return float(values[np.isfinite(values)][0])
    except (TypeError, ValueError, IndexError):
        raise ValueError(f"{name} must be a finite number, but is {value!r:.60}") from None


def load(origin: Any, given: Mapping[str, Any]) -> PlumeModel:
    """`origin` is a file's path, or a SymPy expression."""
    if isinstance(origin, Expr):
        model, names = (
            model_from_sympy(origin, {n: _first(n, v) for n, v in given.items()}),
            [*given],
        )
    else:
        model, values, _ = read_model_file(origin)
        names = [*values]
    if (source := within(_LONGEST_WAIT, lambda: module_source(kernels(model)))) is None:
        raise ValueError(f"chi is too intricate to differentiate within {_LONGEST_WAIT} s")
    loaded = compiled_model(source, model, {name: parameter(name).name for name in names}, given)
    single = {name: v for name, v in given.items() if isinstance(v, int | float) and v == v}
    if single and not isinstance(origin, Expr):
        with about(f"{origin}, with {', '.join(f'{n} = {v:g}' for n, v in single.items())}"):
            check_model(model, None, {parameter(name): float(v) for name, v in single.items()})
    return loaded
