"""How a generated function is checked: a reference that is given the inputs and nothing else."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from random import Random
from typing import TypedDict, Unpack

from sympy import Expr, Symbol

from symplume.model.symbols import QUANTITIES
from symplume.oracle.search import Number, evaluate, symbols_of
from symplume.steps.symbols import Chain

Case = dict[str, float]
Ranges = Mapping[Symbol, tuple[float, float]]
Reference = Callable[..., Number | Sequence[Number]]
Adjust = Callable[[Case, Random], Case]


class CheckOptions(TypedDict, total=False):
    """The optional fields of a check."""

    cases: int
    ranges: Ranges
    adjust: Adjust | None
    floor: float


@dataclass(frozen=True)
class Check:
    """`reference` takes the function's arguments by name, as mpmath numbers."""

    method: str
    reference: Reference
    cases: int = 12
    ranges: Ranges = field(default_factory=dict)  # where not the symbol's typical range
    adjust: Adjust | None = None  # ties inputs to one another
    floor: float = 1e-290  # errors are relative to the reference, or to this if it is larger
    is_copy: bool = False  # the reference is the stated formula itself, so it vouches for no step

    def completed(self, returns: Sequence[Symbol], chain: Chain) -> "Check":
        """A transcription gets its reference once the formulas are known."""
        if self.reference is not _not_yet_known:
            return self
        return replace(self, reference=_evaluation(returns, dict(chain)))

    def draw(self, arguments: Sequence[Symbol], random: Random) -> Case:
        """Random inputs for the function."""
        case = draw(arguments, random, self.ranges)
        return case | self.adjust(case, random) if self.adjust else case


def draw(arguments: Sequence[Symbol], random: Random, ranges: Ranges | None = None) -> Case:
    """A random value for each symbol that has a range: the one given, or its typical one."""
    case = {}
    for symbol in arguments:
        known = QUANTITIES.get(symbol)
        if bounds := (ranges or {}).get(symbol, known and known.typical):
            case[symbol.name] = sample(random, *bounds)
    return case


def sample(random: Random, low: float, high: float) -> float:
    """Uniform in the logarithm where the range allows it."""
    if low > 0:
        return math.exp(random.uniform(math.log(low), math.log(high)))
    return random.uniform(low, high)


def run_chain(chain: Chain, inputs: Mapping[str, Number]) -> dict[Symbol, Number]:
    """Evaluate named formulas in order, as far as the inputs allow."""
    used = {symbol for formula in chain.values() for symbol in symbols_of(formula)}
    values = {symbol: inputs[symbol.name] for symbol in used if symbol.name in inputs}
    for symbol, formula in chain.items():
        if symbol not in values and values.keys() >= {*symbols_of(formula)}:
            values[symbol] = evaluate(formula, values)
    return values


def as_stated(
    *formulas: Expr, where: Chain | None = None, **options: Unpack[CheckOptions]
) -> Check:
    """For what is stated rather than derived: the model's own formulas, evaluated by mpmath."""
    return replace(transcription(**options), reference=_evaluation(formulas, where or {}))


def transcription(**options: Unpack[CheckOptions]) -> Check:
    """For a function of stated steps: all that can be checked is that the code is their copy."""
    options.setdefault("cases", 40)
    return Check("evaluation of the model", _not_yet_known, is_copy=True, **options)


def _evaluation(formulas: Sequence[Expr], where: Chain) -> Reference:
    outputs = {Symbol(f"_{index}"): formula for index, formula in enumerate(formulas)}

    def reference(**inputs: Number) -> list[Number]:
        values = run_chain(where | outputs, inputs)
        return [values[symbol] for symbol in outputs]

    return reference


def _not_yet_known(**inputs: Number) -> Number:
    raise LookupError("a transcription has no reference until a derivation gives it formulas")
