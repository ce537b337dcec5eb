"""A derivation: each call takes earlier steps, performs an operation on them, and returns a step.

A call with no reason is working: it is checked like any other, but gets no line on the page. A
`name` stands for the left side that the operation gives. A `form` is a clearer right side, or a
function that makes one; SymPy must find it equal to the operation's own.
"""

from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import dataclass, field
from typing import Any, NamedTuple, TypeAlias

from sympy import And, Derivative, Dummy, Expr, S, Subs, Symbol, Tuple, factor, log, solve, true
from sympy.logic.boolalg import Boolean

from symplume.model.symbols import QUANTITIES
from symplume.oracle.check import Check, as_stated, transcription
from symplume.steps import calculus
from symplume.steps.algebra import are_equal, logarithm, written_out
from symplume.steps.step import CHECKED, LABELS, REWRITTEN, STATED, DerivationError, Kind, Step
from symplume.steps.symbols import BySymbol, Chain, Quantity

__all__ = ["Derivation", "DerivationError", "Function", "Step", "Table"]

Form: TypeAlias = Expr | Callable[[Expr], Expr] | None
Steps = Iterable[Step] | Mapping[Symbol, Step]  # a mapping gives them other names in the code


class Table(NamedTuple):
    caption: str
    header: Sequence[Any]  # text or symbols
    rows: Sequence[Sequence[Any]]  # text or numbers
    leads: bool = False  # whether it stands at the head of the page


class Statement(NamedTuple):
    """How a result is presented at the head of its page."""

    caption: str
    condition: Boolean


class Verdict(NamedTuple):
    """The answer to one question about a formula."""

    subject: str  # a result's name, or the question
    verdict: str  # such as "proved" or "fails"
    passed: bool
    detail: str = ""
    formula: Expr | None = None
    step: Step | None = None  # its proof

    def __str__(self) -> str:
        joint = " " if self.subject.endswith("?") else ": "
        detail = f": {self.detail}" if self.detail else ""
        return f"{self.subject}{joint}{self.verdict}{detail}"


class Function(NamedTuple):
    """A function to generate: it evaluates `chain` and returns the symbols in `returns`."""

    name: str
    summary: str
    arguments: tuple[Symbol, ...]
    chain: Chain
    returns: tuple[Symbol, ...]
    check: Check | None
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
    claims: list[Function] = field(default_factory=list)  # checked likewise, but not generated
    constants: dict[str, Any] = field(default_factory=dict)
    conclusions: dict[str, Step] = field(default_factory=dict)
    model: str = "point"
    units: dict[Symbol, str] = field(default_factory=dict)  # where not the symbol's declared unit
    symbols: Mapping[Symbol, Quantity] = field(default_factory=lambda: QUANTITIES)
    values: BySymbol[float] = field(default_factory=BySymbol)  # of parameters and coefficients
    conditions: dict[str, Boolean] = field(default_factory=dict)  # under which each result holds
    statements: dict[Step, Statement] = field(default_factory=dict)
    excluded: frozenset[Step] = frozenset()  # premises that do not hold for the given numbers
    verdicts: list[Verdict] = field(default_factory=list)
    given: dict[Symbol, float] = field(default_factory=dict)  # numbers to put into the results
    hide_working: bool = False  # whether a step that is given no reason stays off the page

    def with_values(self, values: Mapping[str, float] = {}, /, **named: float) -> "Derivation":
        """A copy whose results are shown with these numbers put in."""
        used = {s for step in self.steps for one in step.ancestry for s in one.right.free_symbols}
        work = copy(self)
        work.given = dict(self.given)
        for name, value in {**values, **named}.items():
            meant = [one for one in used if one.name == name]
            meant = meant or [one for one in used if one.name.rstrip("_") == name.rstrip("_")]
            if not meant:
                names = ", ".join(sorted({one.name.rstrip("_") for one in used}))
                raise ValueError(f"{name} is not a symbol of this derivation, which has {names}")
            work.given |= dict.fromkeys(meant, value)
        return work

    def declare(
        self, symbol: Symbol, meaning: str = "", *, unit: str | None = None, latex: str = ""
    ) -> Symbol:
        """Say what a symbol means here, for the table of symbols and the check of dimensions."""
        declared = Quantity(latex, unit, meaning)
        self.symbols = ChainMap({symbol: declared}, self.symbols)
        return symbol

    def quantity(self, symbol: Symbol) -> Quantity | None:
        """A symbol's typeset form, unit and meaning here; None if it was never declared."""
        declared = self.symbols.get(symbol)
        if symbol not in self.units:
            return declared
        declared = declared or Quantity("", None, "")
        return declared._replace(unit=self.units[symbol])

    def written_out(self, key: str) -> Expr:
        """A result with each name replaced by what it stands for."""
        return written_out(self[key].right, self[key].definitions)

    @property
    def sensitivities(self) -> dict[str, BySymbol[Expr]]:
        """For each result, d ln(result) / d ln(input) by each of its inputs."""
        return {key: step.sensitivities for key, step in self.conclusions.items()}

    @classmethod
    def of(cls, module: str, title: str | None, source: str, *assumptions: str) -> "Derivation":
        """Start the derivation of a file in results/, from its __name__ and __doc__."""
        return cls(module.rpartition(".")[2], str(title).rstrip("."), source, assumptions)

    @property
    def results(self) -> dict[str, Expr]:
        return {key: step.right for key, step in self.conclusions.items()}

    @property
    def label(self) -> str:
        """That of its weakest result or function, but for functions that are the model itself."""
        labels = [step.label for step in self.steps if step.boxed]
        labels += [function.label for function in self.functions if not function.is_the_model]
        return min(labels, key=LABELS.index, default=STATED)

    def __getitem__(self, left: Expr | str) -> Step:
        """The result of this name; or else the last step with this left side."""
        found = {str(step.left): step for step in self.steps} | self.conclusions
        return found[str(left)]

    def function(self, name: str) -> Function:
        return next(function for function in self.functions if function.name == name)

    @contextmanager
    def attempt(self, otherwise: str) -> Iterator[None]:
        """If a step within fails, take back all that was added, and say this in a note."""
        lists: tuple[list[Any], ...] = (self.steps, self.notes, self.functions, self.claims)
        before, concluded = [*map(len, lists)], dict(self.conclusions)
        try:
            yield
        except DerivationError:
            for added, length in zip(lists, before, strict=True):
                del added[length:]
            self.conclusions = concluded
            self.conditions = {key: self.conditions[key] for key in concluded}
            self.notes.append(otherwise)

    # What nothing here vouches for.

    def assume(self, symbol: Symbol, formula: Expr, reason: str = "") -> Step:
        """Take a formula of the model as a premise: χ, a σ curve, the plume's height."""
        return self._add("assumed", reason, symbol, formula, how="the model", means=S(formula))

    def define(self, symbol: Symbol, formula: Expr, reason: str = "", *within: Step) -> Step:
        """Name a formula, or a part of a step. Later derivatives go through the name."""
        named = {"means": S(formula), "parents": within}
        return self._add("defined", reason, symbol, formula, how="a definition", **named)

    def state(self, left: Expr, right: Expr, reason: str = "") -> Step:
        """Quote an empirical formula. Whatever uses it is only stated."""
        return self._add("stated", reason, left, right, how="quoted from the source")

    def cite(self, left: Expr, right: Expr, reason: str = "", using: Iterable[Step] = ()) -> Step:
        """Use an argument that SymPy does not check. What rests on it is never proved."""
        return self._add("cited", reason, left, right, how="a cited argument", parents=(*using,))

    # What the framework performs.

    def evaluate(
        self,
        expression: Expr,
        steps: Sequence[Step],
        reason: str = "",
        *,
        name: Symbol | None = None,
        form: Form = None,
        using: Iterable[Step] = (),
    ) -> Step:
        """Work out any expression in the steps' left sides, with its Derivative, Integral, Limit
        and Subs. Each step is also put into those before it; `using` only explains names."""
        using = (*using,)
        try:
            right = calculus.perform(expression, steps, using)
        except (ArithmeticError, NotImplementedError) as error:
            raise self._failure(f"{reason} ({error})") from None
        given = {step.left: Dummy() for step in steps}
        # A step that is put into the name of its derivative is differentiated too.
        rates = [one for step in steps for one in step.right.atoms(Derivative) if one.expr in given]
        how = calculus.describe(Tuple(expression.xreplace(given), *rates))
        return self._derive(expression, right, (*steps, *using), reason, how, name, form)

    def substitute(self, step: Step, steps: Iterable[Step], reason: str = "", **how: Any) -> Step:
        """Put other steps into the right side of this one."""
        return self.evaluate(step.left, [step, *steps], reason, **how)

    def at(
        self, step: Step, point: Mapping[Symbol, Step | Expr], reason: str = "", **how: Any
    ) -> Step:
        """Both sides where some symbols have given values, or those of other steps."""
        given = [value for value in point.values() if isinstance(value, Step)]
        shown = [value.left if isinstance(value, Step) else value for value in point.values()]
        return self.evaluate(Subs(step.left, [*point], shown), [step, *given], reason, **how)

    def logarithm(self, step: Step, reason: str = "", **how: Any) -> Step:
        return self.evaluate(log(step.left), [step], reason, form=logarithm(step.right), **how)

    def differentiate(self, step: Step, by: Expr, reason: str = "", **how: Any) -> Step:
        """By a symbol or its logarithm, through every name and spread that depends on it."""
        (variable,) = by.free_symbols
        rate = Derivative(step.left, variable) / by.diff(variable)
        return self.evaluate(rate, [step], reason, **how)

    def rewrite(
        self,
        step: Step,
        form: Form,
        reason: str = "",
        *,
        name: Symbol | None = None,
        using: Iterable[Step] = (),
    ) -> Step:
        """The same step in another form, which may use the names that `using` defines."""
        return self._derive(step.left, step.right, (step, *using), reason, REWRITTEN, name, form)

    def solve(
        self,
        step: Step,
        unknown: Expr,
        reason: str = "",
        *,
        equals: Step | Expr = 0,
        root: Expr | None = None,
        name: Symbol | None = None,
        form: Form = factor,
        using: Iterable[Step] = (),
    ) -> Step:
        """Where the step's right side equals a value: the only root that the unknown's sign
        allows. A `root` that is given is checked, but is not shown to be the only one."""
        parents = (step, equals, *using) if isinstance(equals, Step) else (step, *using)
        free = Dummy()  # no assumptions, so that `solve` hides no root from us
        sides = [step.right, equals.right if isinstance(equals, Step) else S(equals)]
        sides = [side.subs(unknown, free) for side in sides]
        equation = sides[0] - sides[1]
        if root is None:
            signed = (unknown if name is None else name).is_nonnegative
            roots = solve(equation, free, check=False, simplify=False)
            kept = [one for one in roots if not signed or factor(one).is_positive is not False]
            if len(kept) != 1 or equation.has(*unknown.free_symbols):
                raise self._failure(f"{reason} (possible roots: {kept})")
            (root,) = kept
        if not are_equal(*(side.subs(free, root) for side in sides)):
            raise self._failure(f"{reason} ({root} is not a root)")
        return self._derive(unknown, root, parents, reason, "solved, and put back", name, form)

    def require_negative(
        self, step: Step, reason: str = "", form: Form = factor, *, given: Boolean = true
    ) -> Step:
        how = "its sign found by SymPy"
        return self._derive(step.left, step.right, (step,), reason, how, None, form, "< 0", given)

    def require_positive(
        self, step: Step, reason: str = "", form: Form = factor, *, given: Boolean = true
    ) -> Step:
        how = "its sign found by SymPy"
        return self._derive(step.left, step.right, (step,), reason, how, None, form, "> 0", given)

    def record(
        self,
        left: Expr,
        right: Expr,
        parents: Iterable[Step],
        reason: str,
        how: str,
        *,
        name: Symbol | None = None,
        form: Form = None,
        relation: str = "=",
        condition: Boolean = true,
    ) -> Step:
        """Write down the outcome of an operation that this package's own algebra performed."""
        return self._derive(left, right, (*parents,), reason, how, name, form, relation, condition)

    # What comes of it.

    def conclude(
        self, step: Step, key: str = "", *, condition: Boolean = true, caption: str = ""
    ) -> Step:
        """Box a step as a result. Verification fails unless a function or a claim checks it."""
        if step not in self.steps:
            raise self._failure(f"{step.left} is not a line of this page")
        step.marks.add("boxed")
        self.conclusions[key or str(step.left)] = step
        self.conditions[key or str(step.left)] = And(step.condition, condition)
        self.statements[step] = Statement(caption, And(step.condition, condition))
        return step

    def generate(
        self,
        name: str,
        summary: str,
        arguments: Iterable[Symbol],
        returns: Steps,
        check: Check,
        where: Steps = (),
    ) -> None:
        """Ask for a function that returns these steps. A name in them that is not an argument is
        looked up in `where`, and then in their ancestry."""
        self.functions.append(self._function(name, summary, (*arguments,), returns, check, where))

    def claim(
        self, arguments: Iterable[Symbol], results: Steps, check: Check, where: Steps = ()
    ) -> None:
        """Check steps against a reference, as `generate` does, without making code of them."""
        name = ", ".join(map(str, _by_name(results)))
        self.claims.append(self._function(name, "", (*arguments,), results, check, where))

    def _function(
        self,
        name: str,
        summary: str,
        arguments: tuple[Symbol, ...],
        returns: Steps,
        check: Check,
        where: Steps,
    ) -> Function:
        wanted, given = _by_name(returns), _by_name(where)
        ancestry = [one for step in [*wanted.values(), *given.values()] for one in step.ancestry]
        known = {one.left: one for one in ancestry if one.means is not None} | given | wanted
        steps: dict[Symbol, Step] = {}

        def look_up(symbol: Symbol, users: tuple[Symbol, ...]) -> None:
            if symbol not in known or symbol in users or known[symbol].right.has(Derivative):
                raise DerivationError(f"{self.name}.{name} fails: {symbol} is not an argument")
            for used in sorted(known[symbol].right.free_symbols - {*arguments, *steps}, key=str):
                look_up(used, (*users, symbol))
            steps[symbol] = known[symbol]

        for symbol in wanted:
            look_up(symbol, ())
        chain = {symbol: step.right for symbol, step in steps.items()}
        if check.method != transcription().method:
            for step in steps.values():
                # Another page's labels must not depend on whether this one has been derived.
                if step.derivation == self.name and (step.boxed or step in wanted.values()):
                    step.marks.add("checked")
        elif any(step.is_worked for step in steps.values()):
            raise DerivationError(f"{self.name}.{name} fails: a result cannot be its own check")
        elif check.reference is None:
            check = as_stated(*wanted, where=dict(chain), **check.options)
        return Function(name, summary, arguments, chain, (*wanted,), check, steps)

    def _derive(
        self,
        left: Expr,
        right: Expr,
        parents: tuple[Step, ...],
        reason: str,
        how: str,
        name: Symbol | None,
        form: Form,
        relation: str = "=",
        given: Boolean = true,
    ) -> Step:
        shown = right if form is None else form if isinstance(form, Expr | int) else form(right)
        left, means = (left, None) if name is None else (name, left)
        performed = {"parents": parents, "performed": (left, right), "means": means, "given": given}
        return self._add("derived", reason, left, shown, relation, how=how, **performed)

    def _add(
        self, kind: Kind, reason: str, left: Expr, right: Expr, relation: str = "=", **rest: Any
    ) -> Step:
        number = len(self.steps) + 1 if reason else None
        sides = (S(left), relation, S(right))
        step = Step(
            self.name,
            number,
            reason,
            *sides,
            kind,
            units=dict(self.units),
            symbols=self.symbols,
            **rest,
        )
        self.steps += [step] if reason else []
        return step

    def _failure(self, reason: str) -> DerivationError:
        return DerivationError(f"{self.name}, step {len(self.steps) + 1} fails: {reason}")


def _by_name(steps: Steps) -> dict[Symbol, Step]:
    return dict(steps) if isinstance(steps, Mapping) else {step.left: step for step in steps}
