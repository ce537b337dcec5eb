"""Bounds on a SymPy expression and on its gradient, over many boxes at once.

This is forward-mode automatic differentiation in interval arithmetic.
"""

import operator
from collections.abc import Callable, Mapping
from functools import lru_cache, reduce
from importlib import import_module
from typing import NamedTuple

import numpy as np
import sympy
from sympy import Basic, Expr, Symbol

from symplume.oracle.intervals import Interval, special, where

# What a symbol stands for: a number, or a formula in other symbols.
Definitions = Mapping[Symbol, Expr | float]

_ANYTHING, _ZERO = Interval(-np.inf, np.inf), Interval(0)
_LOGIC = {
    sympy.Lt: operator.lt,
    sympy.Le: operator.le,
    sympy.Gt: operator.gt,
    sympy.Ge: operator.ge,
    sympy.Eq: operator.eq,
    sympy.Ne: operator.ne,
    sympy.And: operator.and_,
    sympy.Or: operator.or_,
}
_RECIPROCALS = {"cot": "tan", "sec": "cos", "csc": "sin", "coth": "tanh"}
_IN_SCIPY = ("erf", "erfc", "erfcx", "expit")
_SPECIAL: dict[str, Callable[..., Interval]] = {
    "gamma": special.gamma,
    "gammaln": special.log_gamma,
    "softplus": lambda t: np.logaddexp(0, t),
    "ive": special.scaled_bessel_i,
    "kve": special.scaled_bessel_k,
    "reduced_bessel_i": special.reduced_bessel_i,
    "scaled_bessel_k": special.scaled_bessel_k,
    "besseli": special.UFUNCS["iv"],
    "besselk": special.UFUNCS["kv"],
    "polygamma": lambda order, t: where(order == 0, special.digamma(t), _ANYTHING),
    "Heaviside": lambda t, _: Interval(t.lo > 0, t.hi >= 0),
    "DiracDelta": lambda t, *_: where(t != 0, _ZERO, _ANYTHING),
}


class Bounds(NamedTuple):
    """The gradient has a row for each variable. It is infinite in a box that may hold a jump."""

    value: Interval
    gradient: Interval | None = None  # None if it is zero, or not asked for


def _plus(a: Bounds, b: Bounds) -> Bounds:
    return Bounds(a.value + b.value, _total((a.gradient, None), (b.gradient, None)))


def _times(a: Bounds, b: Bounds) -> Bounds:
    return Bounds(a.value * b.value, _total((a.gradient, b.value), (b.gradient, a.value)))


def _total(*terms: tuple[Interval | None, Interval | None]) -> Interval | None:
    """The sum of gradients, each times its weight if it has one."""
    parts = [g if weight is None else g * weight for g, weight in terms if g is not None]
    return reduce(operator.add, parts) if parts else None


def _choose(condition: Interval, yes: Bounds, no: Bounds) -> Bounds:
    value = where(condition, yes.value, no.value)
    if yes.gradient is None and no.gradient is None:
        return Bounds(value)
    gradients = [_ZERO if side.gradient is None else side.gradient for side in (yes, no)]
    return Bounds(value, where(condition, *gradients))


def _least(a: Bounds, b: Bounds) -> Bounds:
    value = Interval(np.minimum(a.value.lo, b.value.lo), np.minimum(a.value.hi, b.value.hi))
    return Bounds(value, _choose(a.value < b.value, a, b).gradient)


def _greatest(a: Bounds, b: Bounds) -> Bounds:
    value = Interval(np.maximum(a.value.lo, b.value.lo), np.maximum(a.value.hi, b.value.hi))
    return Bounds(value, _choose(a.value > b.value, a, b).gradient)


def _number(number: Expr | float) -> Interval:
    value = float(number)
    if not isinstance(number, Basic) or (number.is_Rational and sympy.Rational(value) == number):
        return Interval(value)
    return Interval(np.nextafter(value, -np.inf), np.nextafter(value, np.inf))


def _function(name: str) -> Callable[..., Interval]:
    """The interval form of the SymPy function of this name."""
    if name in _SPECIAL:
        return _SPECIAL[name]
    if name in _RECIPROCALS:
        return lambda angle: 1 / _function(_RECIPROCALS[name])(angle)
    library = import_module("scipy.special") if name in _IN_SCIPY else np
    spelling = f"arc{name[1:]}" if name.startswith("a") else name.lower()
    if not hasattr(library, spelling):
        raise ValueError(f"the function {name} has no interval form")
    found: Callable[..., Interval] = getattr(library, spelling)
    return found


@lru_cache(maxsize=4096)
def _derivative(call: Expr) -> Expr:
    """Of a power by its base, or of a function by its last argument."""
    if call.is_Pow:
        less = sympy.Pow(call.base, call.exp - 1, evaluate=False)
        return sympy.Mul(call.exp, less, evaluate=False)
    return call.fdiff(len(call.args))


class Enclosure:
    """Call it with an expression. `constants` keeps what is the same in every box, for reuse."""

    def __init__(
        self,
        definitions: Definitions,
        boxes: Mapping[Symbol, Interval],
        constants: dict[Basic, Bounds],
        gradients: bool = False,
    ) -> None:
        self.definitions, self.constants, self.gradients = definitions, constants, gradients
        self.known = {
            name: Bounds(box, Interval(row[:, None]) if gradients else None)
            for (name, box), row in zip(boxes.items(), np.eye(len(boxes)), strict=True)
        }
        self._values = {name: Bounds(box) for name, box in boxes.items()}  # without gradients

    def __call__(self, node: Basic | float) -> Bounds:
        if not isinstance(node, Basic):
            return Bounds(_number(node))
        found = self.known.get(node) or self.constants.get(node)
        if found is None:
            found = self._work_out(node)
            if found.value.lo.ndim:
                self.known[node], self._values[node] = found, Bounds(found.value)
            else:
                self.constants[node] = found
        return found

    def _work_out(self, node: Basic) -> Bounds:
        if node.is_Symbol:
            return self(self.definitions[node])
        if node.is_Atom:
            return Bounds(_number(node))
        if isinstance(node, sympy.Piecewise):
            return self._branches(*node.args)
        parts = [*map(self, node.args)]
        constants_first = sorted(parts, key=lambda part: part.value.lo.ndim)
        if node.is_Add or node.is_Mul:
            return reduce(_plus if node.is_Add else _times, constants_first)
        if isinstance(node, sympy.Min | sympy.Max):
            return reduce(_least if isinstance(node, sympy.Min) else _greatest, constants_first)
        if type(node) in _LOGIC:
            return Bounds(reduce(_LOGIC[type(node)], (part.value for part in parts)))
        if node.is_Pow:
            return self._power(node, *parts)
        return self._call(node, parts)

    def _power(self, node: Expr, base: Bounds, exponent: Bounds) -> Bounds:
        value = base.value**exponent.value
        by_base = None if base.gradient is None else self._value(_derivative(node))
        by_exponent = None if exponent.gradient is None else value * np.log(base.value)
        return Bounds(value, _total((base.gradient, by_base), (exponent.gradient, by_exponent)))

    def _call(self, node: Expr, arguments: list[Bounds]) -> Bounds:
        """Nothing is known of how a function changes with its order."""
        value = _function(type(node).__name__)(*(one.value for one in arguments))
        self._values[node] = Bounds(value)  # the derivative of exp is itself
        *orders, last = arguments
        if last.gradient is None:
            slope = None
        elif isinstance(node, sympy.Abs):
            slope = np.sign(last.value)
        else:
            slope = self._value(_derivative(node))
        by_orders = ((order.gradient, _ANYTHING) for order in orders)
        return Bounds(value, _total((last.gradient, slope), *by_orders))

    def _value(self, node: Expr) -> Interval:
        """Without the gradient, which would call for ever higher derivatives."""
        plain = Enclosure(self.definitions, {}, self.constants)
        plain.known = self._values
        return plain(node).value

    @staticmethod
    def _broadcast(branch: Bounds, holds: Interval) -> Bounds:
        """In the shape of the condition, so that it is not kept as a constant for other boxes."""
        lo, hi, _ = np.broadcast_arrays(branch.value.lo, branch.value.hi, holds.lo)
        return Bounds(Interval(lo, hi), branch.gradient)

    def _branches(self, first: Basic, *rest: Basic) -> Bounds:
        holds = Interval(1) if first.cond == sympy.true else self(first.cond).value
        if (holds.lo > 0).all():
            return self._broadcast(self(first.expr), holds)
        otherwise = self._branches(*rest) if rest else Bounds(Interval(np.nan))
        if (holds.hi == 0).all():
            return self._broadcast(otherwise, holds)
        value, gradient = _choose(holds, self(first.expr), otherwise)
        in_doubt = holds.lo != holds.hi
        if self.gradients and in_doubt.ndim:
            gradient = where(Interval(in_doubt), _ANYTHING, _ZERO if gradient is None else gradient)
        return Bounds(value, gradient)
