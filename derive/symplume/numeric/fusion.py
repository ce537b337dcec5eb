"""Runs a formula on large arrays in place, from a recording of its NumPy calls."""

from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from symplume.numeric.scratch import acquire, release, spare
from symplume.numeric.tracing import Call, Node, Recording, Traced
from symplume_generated._support import Real, exp_tail

WORTH_RECORDING = 8192  # elements


class Plan(NamedTuple):
    """Calls on numbered slots: first the arguments, then the results, then the buffers."""

    steps: list[tuple[Callable[..., Any], tuple[Any, ...], int]]
    results: int
    buffers: int


def _needed(recording: Recording, results: Sequence[Any]) -> dict[Node, Call]:
    wanted, calls = set(results), {}
    for call, node in reversed(recording.calls.items()):
        if node in wanted:
            calls[node] = call
            wanted.update(call[1])
    return dict(reversed(calls.items()))


@lru_cache(maxsize=256)
def _plan(formula: Callable[..., Any], fixed: tuple[Any, ...]) -> Plan:
    """`fixed` holds the formula's arguments, with None for each array."""
    recording = Recording(len(fixed))
    given = [
        Traced(recording, {Node(index): 1}) if value is None else value
        for index, value in enumerate(fixed)
    ]
    found = formula(*given)
    results = [*map(recording.value, found if isinstance(found, tuple) else [found])]
    calls = _needed(recording, results)
    last_use = {operand: node for node, (_, operands) in calls.items() for operand in operands}
    first_buffer = len(fixed) + len(results)
    slots = {Node(index): index for index in range(len(fixed))}
    steps, free, buffers = [], [], 0

    def placed(operand: Any) -> Any:
        return slots[operand] if isinstance(operand, Node) else operand

    for node, (function, operands) in calls.items():
        ended = {placed(one) for one in operands if one in calls and last_use[one] == node}
        free += sorted(slot for slot in ended if slot >= first_buffer)
        if node in results:
            slots[node] = len(fixed) + results.index(node)
        elif free:
            slots[node] = free.pop()
        else:
            slots[node], buffers = first_buffer + buffers, buffers + 1
        function = exp_tail if function is np.exp else function
        steps.append((function, (*map(placed, operands),), slots[node]))
    for slot, result in enumerate(results, len(fixed)):
        if slots.get(result) != slot:  # a number, an argument, or another result
            steps.append((np.positive, (placed(result),), slot))
    return Plan(steps, len(results), buffers)


def fused(formula: Callable[..., Any], *arguments: Any, into: Sequence[str] = ()) -> Sequence[Real]:
    """The results of formula(*arguments), as a sequence. `into` names the outputs they are for.

    The formula holds only arithmetic, ufuncs and `where`. Arguments other than arrays are hashable.
    """
    arrays = [value for value in arguments if isinstance(value, np.ndarray) and value.ndim]
    like = arrays[0] if arrays else np.empty(0)
    if like.size < WORTH_RECORDING or any(a.shape != like.shape for a in arrays):
        found = formula(*arguments)
        return found if isinstance(found, tuple) else [found]
    fixed: list[Any] = [
        (None if value.ndim else value[()]) if isinstance(value, np.ndarray) else value
        for value in arguments
    ]
    plan = _plan(formula, (*fixed,))
    results = [spare(like, name) for name in [*into, *[""] * (plan.results - len(into))]]
    buffers = [acquire(like.size) for _ in range(plan.buffers)]
    slots = [*arguments, *results, *(part[: like.size].reshape(like.shape) for part in buffers)]
    for function, operands, slot in plan.steps:
        function(*[slots[one] if type(one) is int else one for one in operands], out=slots[slot])
    release(buffers)
    return results
