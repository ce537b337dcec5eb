"""A function that a derivation asks for: its formulas in the order of evaluation, and its check."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from random import Random
from typing import NamedTuple, Protocol

import mpmath
from sympy import Derivative, Symbol

from symplume.steps.step import CHECKED, LABELS, STATED, DerivationError, Step
from symplume.steps.symbols import Chain

Steps = Iterable[Step] | Mapping[Symbol, Step]  # a mapping gives them other names in the code


class NumericCheck(Protocol):
    """What is needed of `oracle.check.Check`, which says what each of these is."""

    @property
    def method(self) -> str: ...
    @property
    def reference(self) -> Callable[..., mpmath.mpf | Sequence[mpmath.mpf]]: ...
    @property
    def cases(self) -> int: ...
    @property
    def floor(self) -> float: ...
    @property
    def is_copy(self) -> bool: ...
    def draw(self, arguments: Sequence[Symbol], random: Random) -> dict[str, float]: ...
    def completed(self, returns: Sequence[Symbol], chain: Chain) -> "NumericCheck": ...


class Function(NamedTuple):
    """A function to generate: it evaluates `chain` and returns the symbols in `returns`."""

    name: str
    summary: str
    arguments: tuple[Symbol, ...]
    chain: Chain
    returns: tuple[Symbol, ...]
    check: NumericCheck | None
    steps: Mapping[Symbol, Step] = {}  # where the formulas of the chain come from, if from steps

    @property
    def is_the_model(self) -> bool:
        ancestry = {one for step in self.steps.values() for one in step.ancestry}
        return bool(ancestry) and all(
            step.kind in ("assumed", "derived") and not step.is_worked for step in ancestry
        )

    @property
    def label(self) -> str:
        if self.steps.keys() != self.chain.keys():
            return CHECKED if self.check else STATED
        claimed = [step.label for step in self.steps.values() if not step.is_premise]
        return min(claimed, key=LABELS.index, default=STATED)


def by_name(steps: Steps) -> dict[Symbol, Step]:
    return dict(steps) if isinstance(steps, Mapping) else {step.left: step for step in steps}


def from_steps(
    page: str,
    name: str,
    summary: str,
    arguments: tuple[Symbol, ...],
    returns: Steps,
    check: NumericCheck,
    where: Steps,
) -> Function:
    """The function that returns these steps. Those that it checks independently are marked."""
    wanted, given = by_name(returns), by_name(where)
    ancestry = [one for step in [*wanted.values(), *given.values()] for one in step.ancestry]
    known = {one.left: one for one in ancestry if one.means is not None} | given | wanted
    steps: dict[Symbol, Step] = {}

    def look_up(symbol: Symbol, users: tuple[Symbol, ...]) -> None:
        if symbol not in known or symbol in users or known[symbol].right.has(Derivative):
            raise DerivationError(f"{page}.{name} fails: {symbol} is not an argument")
        for used in sorted(known[symbol].right.free_symbols - {*arguments, *steps}, key=str):
            look_up(used, (*users, symbol))
        steps[symbol] = known[symbol]

    for symbol in wanted:
        look_up(symbol, ())
    if check.is_copy and any(step.is_worked for step in steps.values()):
        raise DerivationError(f"{page}.{name} fails: a result cannot be its own check")
    for step in steps.values():
        # Another page's labels must not depend on whether this one has been derived.
        if (
            not check.is_copy
            and step.derivation == page
            and (step.boxed or step in wanted.values())
        ):
            step.marks.add("checked")
    chain = {symbol: step.right for symbol, step in steps.items()}
    check = check.completed([*wanted], chain)
    return Function(name, summary, arguments, chain, (*wanted,), check, steps)
