"""A step as it is printed."""

from collections.abc import Mapping
from typing import NamedTuple

from sympy import Derivative, Expr, Integral, Limit, Symbol

from symplume.emit.pages import line_breaks, notation
from symplume.emit.pages.measure import PAPER
from symplume.emit.pages.prose import Prose
from symplume.emit.pages.shorthand import Shorthand
from symplume.emit.pages.tex import Printer
from symplume.steps.step import Step
from symplume.steps.symbols import Quantity

QUOTED = ("assumed", "stated")  # steps of these kinds keep the form in which they were given


class NamedPart(NamedTuple):
    name: Symbol
    formula: Expr

    def tex(self, printer: Printer, room: float) -> str:
        return line_breaks.equation([self.name], "=", self.formula, printer, room)


class PrintedStep:
    """`right` has the page's short names in it, which `short_names` defines."""

    def __init__(self, step: Step, reason: Prose, shorthand: Shorthand) -> None:
        self.step, self.reason, self.printer = step, reason, shorthand.printer
        earlier = {*shorthand.meanings}
        self.left = left_sides(step)
        self.right = shorthand.shorten(self.left, step.relation, step.right, step.kind in QUOTED)
        self.short_names = [
            NamedPart(name, shorthand.meanings[name]) for name in shorthand.needed(self.right)
        ]
        self.new_names = [one for one in self.short_names if one.name not in earlier]

    def tex(self, room: float = PAPER) -> str:
        return line_breaks.equation(self.left, self.step.relation, self.right, self.printer, room)

    def formulas(self, room: float = PAPER, alone: bool = False) -> list[str]:
        """The equation, then what its new names stand for; to stand `alone`, all of its names."""
        names = self.short_names if alone else self.new_names
        return [self.tex(room), *(name.tex(self.printer, room) for name in names)]


def left_sides(step: Step) -> list[Expr]:
    """A name for a derivative or an integral is followed by it, unless the name looks like one."""
    if step.kind != "derived" or step.means is None:
        return [step.left]
    looks_like_one = r"\frac" in _written(step.left, step.symbols)
    if step.means.has(Derivative, Integral, Limit) and not looks_like_one:
        return [step.left, step.means]
    return [step.left]


def _written(symbol: Symbol, declared: Mapping[Symbol, Quantity]) -> str:
    return notation.symbol(symbol.name, declared.get(symbol))
