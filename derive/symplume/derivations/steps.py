"""A derivation: steps that SymPy computes or checks, and the functions that they justify."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

from sympy import Derivative, Expr, S, Symbol, factor, log, solve

from symplume.derivations.algebra import are_equal
from symplume.model.symbols import Chain, chi
from symplume.oracle.check import Check, as_stated

LOG_CHI = log(chi)


class DerivationError(ArithmeticError):
    """A step does not follow."""


class Step(NamedTuple):
    """`kind` says who vouches for it: the model, SymPy, or a theorem that SymPy does not check."""

    reason: str
    left: Expr
    relation: str
    right: Expr
    kind: Literal["stated", "derived", "cited"]
    boxed: bool = False


class Table(NamedTuple):
    caption: str
    header: Sequence[Any]  # text or symbols
    rows: Sequence[Sequence[Any]]  # text or numbers


class Function(NamedTuple):
    """A function to generate: it evaluates `chain` and returns the symbols in `returns`."""

    name: str
    summary: str
    arguments: tuple[Symbol, ...]
    chain: Chain
    returns: tuple[Symbol, ...]
    check: Check | None


@dataclass(eq=False, repr=False)
class Derivation:
    """One object feeds the generated code, the LaTeX, the terminal and Jupyter."""

    name: str
    title: str
    source: str
    assumptions: Sequence[str] = ()
    steps: list[Step] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)
    functions: list[Function] = field(default_factory=list)
    constants: dict[str, Any] = field(default_factory=dict)
    results: dict[str, Expr] = field(default_factory=dict)

    @classmethod
    def of(cls, module: str, title: str | None, source: str, *assumptions: str) -> "Derivation":
        """Start the derivation of a file in results/, from its __name__ and __doc__."""
        return cls(module.rpartition(".")[2], str(title).rstrip("."), source, assumptions)

    @property
    def proved(self) -> bool:
        """Whether something is derived, with SymPy vouching for every step of it."""
        kinds = {step.kind for step in self.steps}
        return "derived" in kinds and "cited" not in kinds

    def state(self, left: Expr, right: Expr, reason: str) -> Expr:
        """Quote the model, or name an abbreviation."""
        self.steps.append(Step(reason, left, "=", S(right), "stated"))
        return right

    def state_all(self, chain: Chain, reasons: Mapping[Symbol, str]) -> None:
        for symbol, formula in chain.items():
            self.state(symbol, formula, reasons[symbol])

    def cite(self, left: Expr, right: Expr, reason: str) -> Expr:
        """Use an empirical formula, or an argument that SymPy does not check: it is no proof."""
        self.steps.append(Step(reason, left, "=", right, "cited"))
        return right

    def compute(self, left: Expr, right: Expr, reason: str) -> Expr:
        """Record what SymPy has just worked out."""
        self.steps.append(Step(reason, S(left), "=", S(right), "derived"))
        return right

    def substitute(self, left: Expr, expression: Expr, values: Chain, reason: str) -> Expr:
        return self.compute(left, expression.subs(values, simultaneous=True), reason)

    def differentiate(self, left: Expr, expression: Expr, variable: Symbol, reason: str) -> Expr:
        return self.compute(Derivative(left, variable), expression.diff(variable), reason)

    def rewrite(self, left: Expr, expression: Expr, as_: Expr, reason: str) -> Expr:
        """Put an expression in a clearer form, which SymPy must find equal to it."""
        self.require(are_equal(S(expression), S(as_)), reason)
        return self.compute(left, as_, reason)

    def solve(self, expression: Expr, unknown: Symbol, reason: str) -> Expr:
        """The one root that is left when those that cannot be positive are rejected."""
        free = Symbol("unknown")  # no assumptions, so that `solve` hides no root from us
        roots = solve(expression.subs(unknown, free), free, check=False, simplify=False)
        kept = [root for root in roots if factor(root).is_positive is not False]
        self.require(len(kept) == 1, f"{reason} (possible roots: {kept})")
        self.require(are_equal(expression.subs(unknown, kept[0]), S.Zero), reason)
        return self.compute(unknown, factor(kept[0]), reason)

    def require_negative(self, left: Expr, expression: Expr, reason: str) -> None:
        self._require_sign(left, expression, "<", reason)

    def require_positive(self, left: Expr, expression: Expr, reason: str) -> None:
        self._require_sign(left, expression, ">", reason)

    def _require_sign(self, left: Expr, expression: Expr, relation: str, reason: str) -> None:
        factored = factor(expression)
        self.require(factored.is_negative if relation == "<" else factored.is_positive, reason)
        self.steps.append(Step(reason, left, f"{relation} 0", factored, "derived"))

    def require(self, holds: bool | None, reason: str) -> None:
        if not holds:
            raise DerivationError(f"{self.name}, step {len(self.steps) + 1} fails: {reason}")

    def conclude(self, symbol: Symbol | None = None) -> Expr:
        """Box the last step as a result, under its own symbol or the one given."""
        last = self.steps.pop()
        step = last._replace(left=symbol or last.left, boxed=True)
        self.steps.append(step)
        self.results[str(step.left)] = step.right
        return step.right

    def generate(
        self,
        name: str,
        summary: str,
        arguments: Iterable[Symbol],
        returns: Chain,
        check: Check | None,
        where: Chain | None = None,
    ) -> None:
        """Ask for a function of the generated module, and say how to check it."""
        chain = {**(where or {}), **returns}
        self.functions.append(Function(name, summary, (*arguments,), chain, (*returns,), check))

    def generate_stated(
        self,
        name: str,
        summary: str,
        arguments: Iterable[Symbol],
        returns: Chain,
        where: Chain | None = None,
        **options: Any,
    ) -> None:
        """The same, for formulas that the model states and nothing here derives."""
        check = as_stated(*returns, where={**(where or {}), **returns}, **options)
        self.generate(name, summary, arguments, returns, check, where)

    def function(self, name: str) -> Function:
        return next(function for function in self.functions if function.name == name)

    # The emitters import this module, so they are imported on use.
    def __repr__(self) -> str:
        from symplume.emit.text import plain_text

        return plain_text(self)

    def _repr_markdown_(self) -> str:
        from symplume.emit.text import markdown

        return markdown(self)
