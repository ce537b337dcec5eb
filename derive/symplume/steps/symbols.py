"""What a derivation knows about its symbols: how each is typeset, its unit and its meaning."""

from typing import NamedTuple, TypeVar

from sympy import Expr, Symbol

V = TypeVar("V")

# Named formulas in the order of evaluation; a later one may use an earlier one's symbol.
Chain = dict[Symbol, Expr]


class Quantity(NamedTuple):
    latex: str
    unit: str | None  # "" for a pure number; None if it is not known
    meaning: str
    typical: tuple[float, float] | None = None  # where verification samples it
    varies_with: Symbol | None = None  # a derivative by this must go through the quantity


class BySymbol(dict[Symbol, V]):
    """A dictionary that `subs` accepts, and in which a symbol's name finds its entry too."""

    def __missing__(self, name: object) -> V:
        for symbol, value in self.items():
            if symbol.name == str(name):
                return value
        raise KeyError(name)

    def __contains__(self, name: object) -> bool:
        return any(name in (symbol, symbol.name) for symbol in self)
