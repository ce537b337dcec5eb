"""Evaluates a formula on arrays by walking its tree, to try it before any code is generated."""

import operator
from collections.abc import Callable, Sequence
from functools import partial, reduce
from importlib import import_module

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sympy import Basic, Expr, Piecewise, Symbol
from sympy.logic.boolalg import BooleanAtom

from symplume.steps.functions import kve, kve_db
from symplume.steps.symbols import Chain

Floats = NDArray[np.float64]

_OF_SEVERAL: dict[str, Callable[[Floats, Floats], Floats]] = {
    "Add": operator.add,
    "Mul": operator.mul,
    "Pow": operator.pow,
    "Min": np.minimum,
    "Max": np.maximum,
    "And": operator.and_,
    "Or": operator.or_,
    "Equality": operator.eq,
    "Unequality": operator.ne,
    "LessThan": operator.le,
    "GreaterThan": operator.ge,
    "StrictLessThan": operator.lt,
    "StrictGreaterThan": operator.gt,
}
_OF_ONE: dict[str, Callable[[Floats], Floats]] = {
    **{name: getattr(np, name) for name in ("exp", "log", "sin", "cos", "tan", "sign")},
    **{name: getattr(np, name) for name in ("sinh", "cosh", "tanh")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan")},
    "Abs": np.abs,
    "cot": lambda a: 1 / np.tan(a),  # SymPy makes it of tan(pi/2 - a)
    "softplus": lambda a: np.logaddexp(0, a),
    "expit": lambda a: np.exp(-np.logaddexp(0, -a)),
}
_IN_SCIPY = {
    **{name: name for name in ("erf", "erfc", "erfcx", "gamma", "gammaln", "polygamma")},
    **{"ive": "ive", "kve": "kve", "besseli": "iv", "besselk": "kv"},
}


def _choice(*values_and_conditions: Floats) -> Floats:
    values, conditions = values_and_conditions[::2], values_and_conditions[1::2]
    return np.select([np.asarray(one, bool) for one in conditions], values, np.nan)


def _operation(part: Basic) -> tuple[Callable[..., Floats], Sequence[Basic]]:
    """The function that works out a part, and the parts that it takes."""
    name = type(part).__name__
    if isinstance(part, BooleanAtom):
        return partial(np.asarray, bool(part)), ()
    if part.is_number:
        return partial(np.asarray, float(part) if part.is_extended_real else np.nan), ()
    if isinstance(part, Piecewise):
        return _choice, [side for case in part.args for side in case.args]
    if isinstance(part, kve_db):
        return np.asarray, (kve(*part.args).fdiff(2),)
    if name in _OF_SEVERAL:
        return lambda *values: reduce(_OF_SEVERAL[name], values), part.args
    if name in _OF_ONE:
        return _OF_ONE[name], part.args
    if name in _IN_SCIPY:
        return getattr(import_module("scipy.special"), _IN_SCIPY[name]), part.args
    raise ValueError(f"{name} is not supported; use arithmetic and the usual functions")


def on_arrays(
    arguments: Sequence[Symbol], formula: Expr, lines: Chain | None = None
) -> Callable[..., Floats]:
    """The formula, which may use the names of `lines`, as a function. It never warns or raises."""
    places: dict[Basic, int] = {symbol: index for index, symbol in enumerate(arguments)}
    steps: list[tuple[Callable[..., Floats], list[int]]] = []

    def place_of(part: Basic) -> int:
        """Where its value will stand; a part that occurs twice is worked out once."""
        if lines and part in lines:
            return place_of(lines[part])
        if part not in places:
            operation, inputs = _operation(part)
            steps.append((operation, [place_of(one) for one in inputs]))
            places[part] = len(arguments) + len(steps) - 1
        return places[part]

    result = place_of(formula)

    def function(*given: ArrayLike) -> Floats:
        values = [np.asarray(one, float) for one in given]
        with np.errstate(all="ignore"):
            for operation, inputs in steps:
                values.append(operation(*[values[place] for place in inputs]))
        return values[result]

    return function
