"""A user's model as one that every function takes."""

import math
import os
import pickle
from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike
from sympy import Expr

from symplume.derivations.kernels import kernels
from symplume.emit.code.python import module_source
from symplume.model.files.document import about
from symplume.model.files.model_file import model_from_sympy, read_model
from symplume.model.files.soundness import check_model
from symplume.model.plume import Model
from symplume.numeric.models import PlumeModel, compiled_model, unpickled
from symplume.steps.deadline import within

_LONGEST_WAIT = 60  # seconds


def compile_model(model: Model, given: Mapping[str, ArrayLike]) -> PlumeModel:
    """Send the model through the pipeline that the built-in ones take."""
    symbolic = pickle.dumps(model)
    source = within(_LONGEST_WAIT, lambda: module_source(kernels(unpickled(symbolic))))
    if source is None:
        raise ValueError(f"chi is too intricate to differentiate within {_LONGEST_WAIT} s")
    names = {model.describe(symbol).name: symbol.name for symbol in model.parameters}
    return compiled_model(source, symbolic, names, given)


def _first_value(name: str, value: ArrayLike) -> float:
    try:
        values = np.asarray(value, dtype=float).ravel()
        return float(values[np.isfinite(values)][0])
    except (TypeError, ValueError, IndexError):
        raise ValueError(f"{name} must be a finite number, but is {value!r:.60}") from None


def load_expression(chi: Expr, given: Mapping[str, ArrayLike]) -> PlumeModel:
    """An expression has no defaults, so it is judged with the first value that is given."""
    defaults = {name: _first_value(name, value) for name, value in given.items()}
    return compile_model(model_from_sympy(chi, defaults), given)


def load_file(path: str | os.PathLike[str], given: Mapping[str, ArrayLike]) -> PlumeModel:
    """The model is judged with its defaults, and again with any single numbers that are given."""
    model = read_model(path)
    loaded = compile_model(model, given)
    numbers: dict[str, float] = {}
    for name, value in given.items():
        if isinstance(value, int | float) and not math.isnan(value):
            numbers[name] = value
    if numbers:
        shown = ", ".join(f"{name} = {value:g}" for name, value in numbers.items())
        with about(f"{path}, with {shown}"):
            check_model(model, None, {model.names[name]: value for name, value in numbers.items()})
    return loaded
