"""Records what a formula does to its arrays, as a short list of NumPy calls.

Products stay unevaluated, as a number times powers of recorded values. So scalars meet before they
touch an array, a root that is squared is never taken, and several roots become one. That holds
where the formula is real: the caller sees to it that the arguments are in its domain.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.lib.mixins import NDArrayOperatorsMixin


class Node(NamedTuple):
    """An argument, or the result of a call."""

    number: int


Powers = dict[Node, float]  # each a multiple of a half
Call = tuple[Callable[..., Any], tuple[Any, ...]]


def _times(left: Powers, right: Powers, sign: float = 1) -> Powers:
    total = {node: left.get(node, 0) + sign * right.get(node, 0) for node in sorted(left | right)}
    return {node: power for node, power in total.items() if power}


def _cost(powers: Powers) -> float:
    """Roughly, the passes over memory that the product takes."""
    passes = sum(min(math.ceil(abs(power)), 3) for power in powers.values())
    return passes + 4 * any(power % 1 for power in powers.values())


def _is_tame(scale: float) -> bool:
    """Whether a factor can wait, with no risk that what it multiplies overflows."""
    return bool(1e-30 < abs(scale) < 1e30)


def _where(condition: Any, chosen: Any, otherwise: Any, out: np.ndarray) -> None:
    out[...] = np.where(condition, chosen, otherwise)


class Recording:
    """The calls made so far, with none made twice."""

    def __init__(self, inputs: int) -> None:
        self.inputs = inputs
        self.calls: dict[Call, Node] = {}
        self._products: list[tuple[Powers, Node]] = []

    def call(self, function: Callable[..., Any], *operands: Any) -> Node:
        return self.calls.setdefault((function, operands), Node(self.inputs + len(self.calls)))

    def value(self, item: Any) -> Any:
        """The node that holds a traced value; a number stays as it is."""
        if not isinstance(item, Traced):
            return float(item)
        if not item.powers:
            return float(item.scale)
        product = self._product(item.powers)
        return product if item.scale == 1 else self.call(np.multiply, product, float(item.scale))

    def _product(self, wanted: Powers) -> Any:
        powers = wanted
        while shorter := [
            option
            for known, node in self._products
            for sign in (1, -1)
            if _cost(option := _times(powers, _times({node: 1}, known, -1), sign)) < _cost(powers)
        ]:
            powers = min(shorter, key=_cost)
        if rooted := {node: math.copysign(1, power) for node, power in powers.items() if power % 1}:
            side = max(rooted.values())
            root = self.call(np.sqrt, self._quotient(_times({}, rooted, side)))
            powers = _times(_times(powers, rooted, -0.5), {root: side})
        node = self._quotient(powers)
        if powers:
            self._products.append((wanted, node))
        return node

    def _quotient(self, powers: Powers) -> Any:
        above, below = (
            [self._power(node, int(side * n)) for node, n in powers.items() if side * n > 0]
            for side in (1, -1)
        )
        result: Any = above[0] if above else 1.0
        for function, factors in ((np.multiply, above[1:]), (np.divide, below)):
            for factor in factors:
                result = self.call(function, result, factor)
        return result

    def _power(self, node: Node, power: int) -> Node:
        if power == 1:
            return node
        square = self.call(np.square, self._power(node, power // 2))
        return self.call(np.multiply, square, node) if power % 2 else square


class Traced(NDArrayOperatorsMixin):
    """Stands for an array while a formula runs."""

    def __init__(self, recording: "Recording", powers: Powers, scale: Any = 1.0) -> None:
        self.recording, self.powers, self.scale = recording, powers, np.float64(scale)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *items: Any) -> Any:
        first, *rest = (
            item if isinstance(item, Traced) else self._like({}, item) for item in items
        )
        if ufunc is np.negative:
            return self._like(first.powers, -first.scale)
        if ufunc in (np.multiply, np.divide):
            sign, (second,) = 1 if ufunc is np.multiply else -1, rest
            if _is_tame(scale := ufunc(first.scale, second.scale)):
                return self._like(_times(first.powers, second.powers, sign), scale)
        elif ufunc in (np.add, np.subtract):
            return first._plus(rest[0] if ufunc is np.add else -rest[0])
        elif ufunc is np.sqrt and first.scale > 0 and first.powers:
            inner = self.recording.value(self._like(first.powers))
            return self._like({inner: 0.5}, np.sqrt(first.scale))
        elif ufunc is np.power:
            n = math.nan if rest[0].powers else rest[0].scale
            if n in (-1, 1, 2, 3, 4) and _is_tame(first.scale**n):
                return self._like(_times({}, first.powers, n), first.scale**n)
            if n % 1 > 0 and first.powers:  # a third quicker than NumPy's general power
                return np.exp(n * np.log(first))
        return self._called(ufunc, *items)

    def __array_function__(self, function: Any, types: Any, items: Any, options: Any) -> Any:
        return self._called(_where, *items) if function is np.where else NotImplemented

    def __bool__(self) -> bool:
        raise TypeError("a recorded formula cannot branch on the values of an array")

    def clip(self, low: float, high: float) -> "Traced":
        return self._called(np.clip, self, low, high)

    def _like(self, powers: Powers, scale: Any = 1.0) -> "Traced":
        return Traced(self.recording, powers, scale)

    def _called(self, function: Callable[..., Any], *items: Any) -> "Traced":
        return self._like({self.recording.call(function, *map(self.recording.value, items)): 1})

    def _plus(self, other: "Traced") -> "Traced":
        """Take out of the sum the first term's scale, and the powers that both terms have."""
        first, second = (self, other) if self.powers else (other, self)
        if not (first.powers and _is_tame(first.scale) and _is_tame(second.scale)):
            return self._called(np.add, first, second)
        common = dict(sorted(first.powers.items() & second.powers.items()))
        ratio = second.scale / first.scale
        total = self._called(
            np.add if ratio > 0 else np.subtract,
            self._like(_times(first.powers, common, -1)),
            self._like(_times(second.powers, common, -1), abs(ratio)),
        )
        return self._like(_times(total.powers, common), first.scale)
