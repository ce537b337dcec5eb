"""Evaluates a formula on arrays by walking its tree, to try it before any code is generated."""

import operator
from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from importlib import import_module

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sympy import Basic, Expr, Piecewise, Symbol
from sympy.logic.boolalg import BooleanAtom

from symplume.steps.symbols import Chain

Floats = NDArray[np.float64]
Known = Mapping[Symbol, Floats]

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


def _compiled(part: Basic) -> Callable[[Known], Floats]:
    if isinstance(part, Symbol):
        return operator.itemgetter(part)
    if isinstance(part, BooleanAtom):
        return lambda known: np.asarray(bool(part))
    if part.is_number:
        number = np.asarray(float(part) if part.is_extended_real else np.nan)
        return lambda known: number
    if isinstance(part, Piecewise):
        values, conditions = (list(map(_compiled, side)) for side in zip(*part.args, strict=True))
        return lambda known: np.select(
            [one(known) for one in conditions], [one(known) for one in values], np.nan
        )
    name, parts = type(part).__name__, [_compiled(one) for one in part.args]
    if name in _OF_SEVERAL:
        return lambda known: reduce(_OF_SEVERAL[name], [one(known) for one in parts])
    if name in _OF_ONE:
        return lambda known: _OF_ONE[name](parts[0](known))
    if name in _IN_SCIPY:
        function = getattr(import_module("scipy.special"), _IN_SCIPY[name])
        return lambda known: function(*[one(known) for one in parts])
    raise ValueError(f"{name} is not supported; use arithmetic and the usual functions")


def on_arrays(
    arguments: Sequence[Symbol], formula: Expr, lines: Chain | None = None
) -> Callable[..., Floats]:
    """The formula as a function, which works out any `lines` first. It never warns or raises."""
    steps = [(name, _compiled(line)) for name, line in (lines or {}).items()]
    result = _compiled(formula)

    def function(*values: ArrayLike) -> Floats:
        known = {name: np.asarray(one, float) for name, one in zip(arguments, values, strict=True)}
        with np.errstate(all="ignore"):
            for name, step in steps:
                known[name] = step(known)
            return result(known)

    return function
