"""Bounds on a SymPy expression and on its gradient, over many boxes at once."""

import operator
from collections.abc import Mapping
from functools import lru_cache, reduce
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np
import sympy
from sympy import Basic, Expr, Symbol

from symplume.oracle.intervals import Interval

# What a symbol stands for: a number, or a formula in other symbols.
Definitions = Mapping[Symbol, Any]

_ANYTHING = Interval(-np.inf, np.inf)
_np: Any = np  # its annotations do not know that it takes intervals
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


class Bounds(NamedTuple):
    """The gradient has a row for each variable. It is infinite in a box that may hold a jump."""

    value: Interval
    gradient: Any = None  # None if it is zero, or not asked for


def _plus(a: Bounds, b: Bounds) -> Bounds:
    return Bounds(a.value + b.value, _total((a.gradient, None), (b.gradient, None)))


def _times(a: Bounds, b: Bounds) -> Bounds:
    return Bounds(a.value * b.value, _total((a.gradient, b.value), (b.gradient, a.value)))


def _total(*terms: tuple[Any, Any]) -> Any:
    """The sum of gradients, each times its weight if it has one."""
    parts = [g if weight is None else g * weight for g, weight in terms if g is not None]
    return reduce(operator.add, parts) if parts else None


def _choose(condition: Any, yes: Bounds, no: Bounds) -> Bounds:
    gradients = [0 if side.gradient is None else side.gradient for side in (yes, no)]
    level = yes.gradient is None and no.gradient is None
    return Bounds(
        _np.where(condition, yes.value, no.value),
        None if level else _np.where(condition, *gradients),
    )


def _number(number: Any) -> Interval:
    value = float(number)
    if not isinstance(number, Basic) or (number.is_Rational and sympy.Rational(value) == number):
        return Interval(value)
    return Interval(np.nextafter(value, -np.inf), np.nextafter(value, np.inf))


def _function(name: str) -> Any:
    if name in _RECIPROCALS:
        return lambda angle: 1 / _function(_RECIPROCALS[name])(angle)
    if name in ("erf", "erfc", "erfcx"):
        return getattr(import_module("scipy.special"), name)
    found = getattr(np, f"arc{name[1:]}" if name.startswith("a") else name.lower(), None)
    if found is None:
        raise ValueError(f"the function {name} has no interval form")
    return found


@lru_cache(maxsize=4096)
def _rate(call: Expr) -> Expr:
    """The derivative of a function or a power by its first argument."""
    if call.is_Pow:
        less = sympy.Pow(call.base, call.exp - 1, evaluate=False)
        return sympy.Mul(call.exp, less, evaluate=False)
    return call.fdiff()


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

    def __call__(self, node: Any) -> Bounds:
        if not isinstance(node, Basic):
            return Bounds(_number(node))
        if (found := self.known.get(node) or self.constants.get(node)) is None:
            found = self._work_out(node)
            (self.known if found.value.lo.ndim else self.constants)[node] = found
        return found

    def _work_out(self, node: Any) -> Bounds:
        if node.is_Symbol:
            return self(self.definitions[node])
        if node.is_Atom:
            return Bounds(_number(node))
        if isinstance(node, sympy.Piecewise):
            return self._branches(*node.args)
        parts = sorted(map(self, node.args), key=lambda part: part.value.lo.ndim)
        if node.is_Add or node.is_Mul:
            return reduce(_plus if node.is_Add else _times, parts)
        if isinstance(node, sympy.Min | sympy.Max):
            return reduce(_least if isinstance(node, sympy.Min) else _greatest, parts)
        if type(node) in _LOGIC:
            return Bounds(reduce(_LOGIC[type(node)], (self(side).value for side in node.args)))
        if not node.is_Pow and len(parts) != 1:
            raise ValueError(f"the function {type(node).__name__} has no interval form")
        inner = self(node.args[0])
        if node.is_Pow:
            exponent = self(node.exp)
            value = inner.value**exponent.value
        else:
            exponent, value = Bounds(_ANYTHING), _function(type(node).__name__)(inner.value)
        self.known[node] = Bounds(value)  # the derivative of exp is itself
        rate = None if inner.gradient is None else self._value(_rate(node))
        growth = None if exponent.gradient is None else value * np.log(inner.value)
        return Bounds(value, _total((inner.gradient, rate), (exponent.gradient, growth)))

    def _value(self, node: Expr) -> Interval:
        """Without the gradient, which would call for ever higher derivatives."""
        plain = Enclosure(self.definitions, {}, self.constants)
        plain.known = {name: Bounds(found.value) for name, found in self.known.items()}
        return plain(node).value

    @staticmethod
    def _spread(branch: Bounds, holds: Interval) -> Bounds:
        """In the shape of the condition, so that it is not kept as a constant for other boxes."""
        lo, hi, _ = np.broadcast_arrays(branch.value.lo, branch.value.hi, holds.lo)
        return Bounds(Interval(lo, hi), branch.gradient)

    def _branches(self, first: Any, *rest: Any) -> Bounds:
        holds = Interval(1) if first.cond == sympy.true else self(first.cond).value
        if (holds.lo > 0).all():
            return self._spread(self(first.expr), holds)
        otherwise = self._branches(*rest) if rest else Bounds(Interval(np.nan))
        if (holds.hi == 0).all():
            return self._spread(otherwise, holds)
        value, gradient = _choose(holds, self(first.expr), otherwise)
        doubt = holds.lo != holds.hi
        if self.gradients and doubt.ndim:
            gradient = _np.where(Interval(doubt), _ANYTHING, 0 if gradient is None else gradient)
        return Bounds(value, gradient)


def _least(a: Bounds, b: Bounds) -> Bounds:
    return Bounds(_np.minimum(a.value, b.value), _choose(a.value < b.value, a, b).gradient)


def _greatest(a: Bounds, b: Bounds) -> Bounds:
    return Bounds(_np.maximum(a.value, b.value), _choose(a.value > b.value, a, b).gradient)
