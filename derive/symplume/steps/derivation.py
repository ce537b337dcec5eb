"""A derivation: each call performs an operation on earlier steps, and returns a new step."""

from collections import ChainMap
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from copy import copy
from dataclasses import KW_ONLY, dataclass, field
from functools import partial, wraps
from os import PathLike
from typing import (
    TYPE_CHECKING,
    Concatenate,
    NamedTuple,
    ParamSpec,
    Self,
    TypeAlias,
    TypedDict,
    TypeVar,
    Unpack,
    cast,
)

from sympy import (
    And,
    Derivative,
    Dummy,
    Expr,
    Integral,
    Limit,
    S,
    Subs,
    Symbol,
    factor,
    log,
    true,
)
from sympy.logic.boolalg import Boolean

from symplume.steps import calculus
from symplume.steps.algebra import as_expression, explicit_in, logarithm, written_out
from symplume.steps.deadline import within
from symplume.steps.generated_function import Function, NumericCheck, Steps, by_name, from_steps
from symplume.steps.numbers import in_words
from symplume.steps.only_root import only_root
from symplume.steps.signs import sign_condition
from symplume.steps.solving import NoClosedForm
from symplume.steps.step import (
    LABELS,
    REWRITTEN,
    STATED,
    SUBSTITUTED,
    DerivationError,
    Kind,
    Line,
    Step,
    condition_of,
    definitions_of,
)
from symplume.steps.symbols import BySymbol, Chain, Quantity
from symplume.steps.twins import Maximised, NotEverywhere, maximise_any

if TYPE_CHECKING:
    from symplume.api.notebook import NumericResult
    from symplume.verify.derivation import Report

__all__ = ["Derivation", "DerivationError", "Function", "Statement", "Step", "Table", "Verdict"]

Form: TypeAlias = Expr | Callable[[Expr], Expr] | None
P = ParamSpec("P")
T = TypeVar("T")


class Options(TypedDict, total=False):
    """What most operations take; see `Derivation`."""

    name: Symbol | None
    form: Form
    using: Iterable[Step]
    given: Boolean


class Table(NamedTuple):
    caption: str
    header: Sequence[str | Expr]
    rows: Sequence[Sequence[str | float | Expr]]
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


def _in_time(
    operation: Callable[Concatenate["Derivation", P], T],
) -> Callable[Concatenate["Derivation", P], T]:
    """An operation that ends within the time limit, and leaves no line behind if it fails."""

    @wraps(operation)
    def limited(work: "Derivation", /, *arguments: P.args, **options: P.kwargs) -> T:
        lines = len(work.steps)
        try:
            found = within(work.time_limit, lambda: operation(work, *arguments, **options))
        except DerivationError:
            del work.steps[lines:]
            raise
        if found is None:
            del work.steps[lines:]
            raise work._line().not_shown(f"SymPy did not finish in {work.time_limit:g} s.")
        return found

    return limited


@dataclass(eq=False, repr=False)
class Derivation:
    """A piece of mathematics, written line by line. Each line is checked as it is added.

    `assume` starts it. Every other operation takes a step and a reason, which is the sentence
    before the new line, and returns that line as a step. Most also take these keywords:

    - `name`: a new symbol for the left side.
    - `form`: the right side as you would write it, or a function such as `sympy.factor` that
      makes it. It must be equal to what the operation gives.
    - `given`: a condition that the step needs, such as `H > s`. Later steps inherit it.
    - `using`: steps that say what the names in the formula stand for.

    A line that is false, or cannot be shown within `time_limit` seconds, raises DerivationError.
    """

    title: str
    source: str = ""
    assumptions: Sequence[str] = ()
    _: KW_ONLY
    name: str = ""  # in messages and file names; by default, the title
    time_limit: float = 10.0
    # For pages that a program writes: a step with no reason is checked but gets no line, and a
    # step knows only the names that are handed to it.
    hide_working: bool = False

    symbols: Mapping[Symbol, Quantity] = field(default_factory=dict)
    units: dict[Symbol, str] = field(default_factory=dict)  # where not those of `symbols`
    values: BySymbol[float] = field(default_factory=BySymbol)  # of parameters and coefficients
    given: dict[Symbol, float] = field(default_factory=dict)  # numbers to show the results with
    excluded: frozenset[Step] = frozenset()  # premises that do not hold for those numbers

    steps: list[Step] = field(default_factory=list)
    conclusions: dict[str, Step] = field(default_factory=dict)
    conditions: dict[str, Boolean] = field(default_factory=dict)  # under which each result holds
    statements: dict[Step, Statement] = field(default_factory=dict)
    verdicts: list[Verdict] = field(default_factory=list)
    maxima: list[Maximised] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    tables: list[Table] = field(default_factory=list)

    functions: list[Function] = field(default_factory=list)
    claims: list[Function] = field(default_factory=list)  # checked likewise, but not generated
    constants: dict[str, object] = field(default_factory=dict)  # for the generated module

    model: str = ""  # the name of the model under which a book files this page

    def __post_init__(self) -> None:
        _require(self.title, str, "title")
        self.name = self.name or self.title
        if isinstance(self.assumptions, str):
            self.assumptions = (self.assumptions,)

    # Premises: what nothing here vouches for.

    def assume(
        self, symbol: Symbol, formula: Expr, reason: str = "", *, using: Iterable[Step] = ()
    ) -> Step:
        """Take a formula of the model as a premise."""
        reason = self._reason(reason, "Assume this.")
        return self._premise("assumed", "the model", symbol, formula, reason, using)

    def define(self, symbol: Symbol, formula: Expr, reason: str = "", *within: Step) -> Step:
        """Name a formula, or a part of a step. Later operations go through the name."""
        reason = self._reason(reason, "Define this name.")
        return self._premise("defined", "a definition", symbol, formula, reason, within)

    def state(self, left: Expr, right: Expr, reason: str = "") -> Step:
        """Quote an empirical formula. Whatever uses it is only stated."""
        reason = self._reason(reason, "Quote this.")
        return self._premise("stated", "quoted from the source", left, right, reason, ())

    def cite(self, left: Expr, right: Expr, reason: str = "", using: Iterable[Step] = ()) -> Step:
        """Use an argument that SymPy does not check. What rests on it is never proved."""
        reason = self._reason(reason, "Take this as known.")
        return self._premise("cited", "a cited argument", left, right, reason, using)

    def declare(
        self, symbol: Symbol, meaning: str = "", *, unit: str | None = None, latex: str = ""
    ) -> Symbol:
        """Say what a symbol means, for the table of symbols and the check of dimensions."""
        _require(symbol, Symbol, "symbol")
        self.symbols = ChainMap({symbol: Quantity(latex, unit, meaning)}, cast(dict, self.symbols))
        return symbol

    # Operations.

    @_in_time
    def evaluate(
        self, expression: Expr, steps: Sequence[Step], reason: str = "", **how: Unpack[Options]
    ) -> Step:
        """Work out any expression in the steps' left sides, with its Derivative, Integral, Limit
        and Subs. Each step is also put into those before it."""
        expression, reason = as_expression(expression, "expression"), self._reason(reason, "Then:")
        using = self._with_names(steps, how.get("using", ()), expression)
        try:
            given = _condition(how.get("given", true))
            right = calculus.perform(expression, steps, using, self.symbols, given)
        except (ArithmeticError, NotImplementedError) as error:
            raise self._line(reason).not_shown(str(error)) from None
        evidence = calculus.describe(expression, steps)
        how["using"] = using
        return self._derive(expression, right, steps, reason, evidence, how, operands=(*steps,))

    def substitute(
        self,
        step: Step,
        steps: Step | Iterable[Step] | Mapping[Symbol, Step | Expr],
        reason: str = "",
        **how: Unpack[Options],
    ) -> Step:
        """Put other steps, or values such as {y: 0}, into the right side of this one."""
        if isinstance(steps, Mapping):
            return self.at(step, steps, reason, **how)
        others = [steps] if isinstance(steps, Step | str | Expr) else [*steps]
        return self.evaluate(_left(step), [step, *others], self._reason(reason, "Insert."), **how)

    @_in_time
    def at(
        self,
        step: Step,
        point: Mapping[Symbol, Step | Expr],
        reason: str = "",
        **how: Unpack[Options],
    ) -> Step:
        """Both sides where some symbols have given values, or those of other steps."""
        symbols = [as_expression(symbol, "what is replaced") for symbol in point]
        others = [value for value in point.values() if isinstance(value, Step)]
        shown = [
            value.left
            if isinstance(value, Step)
            else as_expression(value, f"the value of {symbol}")
            for symbol, value in point.items()
        ]
        there, reason = Subs(_left(step), symbols, shown), self._reason(reason, "Insert.")
        for symbol in symbols:
            if isinstance(symbol, Symbol):
                _variable(symbol, step)
        if any(one.kind == "derived" and one.how != SUBSTITUTED for one in step.ancestry):
            # What was worked out may rest on a symbol's sign, so its value must have that sign.
            values = dict(zip(symbols, shown, strict=True))
            names = definitions_of([step, *self._with_names(others, (), *shown), *others])
            given = _condition(how.get("given", true))
            how["given"] = given & self._in_range(values, names, given, self._line(reason))
        return self.evaluate(there, [step, *others], reason, **how)

    def logarithm(self, step: Step, reason: str = "", **how: Unpack[Options]) -> Step:
        """The logarithm of both sides, as a sum over the factors."""
        wanted = log(_left(step))
        how.setdefault("form", logarithm(step.right))
        return self.evaluate(wanted, [step], self._reason(reason, "Take the logarithm."), **how)

    def differentiate(self, step: Step, by: Expr, reason: str = "", **how: Unpack[Options]) -> Step:
        """By a symbol or its logarithm, through every name that depends on it."""
        by = as_expression(by, "by")
        if len(by.free_symbols) != 1:
            raise ValueError(f"by: {by} is neither a symbol nor a function of one symbol")
        (variable,) = by.free_symbols
        rate = Derivative(_left(step), _variable(variable, step)) / by.diff(variable)
        return self.evaluate(rate, [step], self._reason(reason, "Differentiate."), **how)

    def integrate(
        self,
        step: Step,
        limits: Symbol | tuple[Symbol, Expr, Expr],
        reason: str = "",
        **how: Unpack[Options],
    ) -> Step:
        """Over (variable, from, to); or, given only the variable, to an antiderivative."""
        variable, *ends = limits if isinstance(limits, tuple | list) else (limits,)
        if len(ends) not in (0, 2):
            raise ValueError("limits must be a symbol, or (symbol, from, to)")
        bounds = (_variable(variable, step), *(as_expression(end, "a limit") for end in ends))
        total = Integral(step.left, bounds)
        return self.evaluate(total, [step], self._reason(reason, "Integrate."), **how)

    def limit(
        self,
        step: Step,
        variable: Symbol,
        to: Expr,
        reason: str = "",
        *,
        side: str = "+",
        **how: Unpack[Options],
    ) -> Step:
        """As the variable tends to a value: from above, or from below if `side` is "-"."""
        wanted = Limit(_left(step), _variable(variable, step), as_expression(to, "to"), side)
        return self.evaluate(wanted, [step], self._reason(reason, "Take the limit."), **how)

    @_in_time
    def rewrite(
        self,
        step: Step,
        form: Form,
        reason: str = "",
        *,
        name: Symbol | None = None,
        using: Iterable[Step] = (),
        given: Boolean = true,
    ) -> Step:
        """The same step in another form. This is how to check a line of a paper."""
        reason = self._reason(reason, "Rewrite it.")
        how = Options(name=name, form=form, using=using, given=given)
        return self._derive(
            _left(step), step.right, [step], reason, REWRITTEN, how, operands=(step,)
        )

    @_in_time
    def solve(
        self,
        step: Step,
        unknown: Expr,
        reason: str = "",
        *,
        equals: Step | Expr = 0,
        root: Expr | None = None,
        **how: Unpack[Options],
    ) -> Step:
        """Where the step's right side equals a value: the only root that the unknown's sign
        allows. A `root` that is given is checked, but is not shown to be the only one."""
        unknown, reason = as_expression(unknown, "unknown"), self._reason(reason, "Solve.")
        parents = [step, equals] if isinstance(equals, Step) else [step]
        value = equals.right if isinstance(equals, Step) else as_expression(equals, "equals")
        root = None if root is None else as_expression(root, "root")
        how["using"] = self._with_names(parents, how.get("using", ()), value, root or S.Zero)
        known = [*parents, *how["using"]]
        names = definitions_of(known)
        given = _condition(how.get("given", true)) & condition_of(known)
        free = Dummy()  # no assumptions, so that SymPy hides no root from us
        sides = [explicit_in(step.right, unknown.free_symbols, names), value]
        equation = [side.subs(unknown, free) for side in sides]
        line, is_ours = self._line(reason), root is None
        if root is None:
            called = how.get("name") or unknown
            root = only_root(equation[0] - equation[1], free, unknown, called, given, line)
        labels = (f"at {unknown} = {root}, one side is", "and the other side is")
        put_back = [side.subs(free, root) for side in equation]
        try:
            line.require_equal(dict(zip(labels, put_back, strict=True)), names, given)
        except DerivationError as error:
            if not (is_ours and error.counterexample):
                raise
            where = in_words(error.counterexample)
            advice = "State what it needs with given=."
            raise line.not_shown(f"The only candidate, {root}, fails at {where}.", advice) from None
        how["given"] = _condition(how.get("given", true)) & self._in_range(
            {unknown: root}, names, given, line
        )
        how.setdefault("form", factor)
        solved = (sides[0], sides[1])
        return self._derive(
            unknown, root, parents, reason, "solved, and put back", how, solves=solved
        )

    @_in_time
    def maximise(
        self,
        step: Step,
        variable: Symbol,
        *,
        names: tuple[Symbol, Symbol] | None = None,
        given: Boolean = true,
    ) -> tuple[Step, Step]:
        """Where the step's right side is highest, and its value there.

        For χ and x, the two steps are concluded as x_max and chi_max, unless `names` has others.
        A symbol that SymPy does not know to be real is taken as positive, and the results'
        condition says so. Their captions say whether the variable was kept positive.
        """
        _variable(variable, step)
        if variable.is_nonpositive or variable.is_integer:
            raise ValueError(f"variable: {variable} must be free to take any positive value")
        if using := self._with_names([step], ()):
            step = self.evaluate(step.left, [step, *using], "Insert what the names stand for.")
        formula = explicit_in(step.right, {variable}, step.definitions)
        if not formula.has(variable):
            raise self._line().fails(f"{step.right} does not depend on {variable}")
        given = _condition(given) & step.condition
        if narrow := calculus.restrictions(given, variable, step.definitions):
            raise self._line().not_shown(f"The formula holds only where {narrow[0]}.")
        names = names or (_at_maximum(variable), _at_maximum(_unplaced(step.left)))
        for name, measured in zip(names, (variable, _unplaced(step.left)), strict=True):
            known = self.quantity(measured)
            if name not in self.symbols and known and known.unit is not None:
                self.units[name] = known.unit
        line = self._line()
        new_page = partial(
            Derivation, self.title, name=self.name, symbols=self.symbols, hide_working=True
        )
        try:
            found = maximise_any(self, new_page, step, variable, names, given)
        except (NoClosedForm, NotEverywhere) as error:
            raise line.not_shown(f"No maximum was found: {error}.") from None
        self.maxima.append(found)
        is_narrowed = found.is_positive and not variable.is_nonnegative
        over = f"{variable} > 0" if is_narrowed else variable
        for result, caption in (
            (found.place, f"The maximum over {over} lies here."),
            (found.height, f"This is the maximum over {over}."),
        ):
            self.conclude(result, caption="" if result.left in self.symbols else caption)
        return found.place, found.height

    @_in_time
    def require_negative(
        self, step: Step, reason: str = "", form: Form = factor, *, given: Boolean = true
    ) -> Step:
        """Show that the step's right side is negative, wherever the condition holds."""
        return self._signed(step, "< 0", self._reason(reason, "It is negative."), form, given)

    @_in_time
    def require_positive(
        self, step: Step, reason: str = "", form: Form = factor, *, given: Boolean = true
    ) -> Step:
        """Show that the step's right side is positive, wherever the condition holds."""
        return self._signed(step, "> 0", self._reason(reason, "It is positive."), form, given)

    def _signed(self, step: Step, relation: str, reason: str, form: Form, given: Boolean) -> Step:
        evidence, how = "its sign found by SymPy", Options(form=form, given=given)
        return self._derive(
            _left(step), step.right, [step], reason, evidence, how, relation, (step,)
        )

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
        """For this package's own algorithms: write down what one of them has worked out."""
        options = Options(name=name, form=form, given=condition)
        return self._derive(left, right, [*parents], reason, how, options, relation)

    @contextmanager
    def attempt(self, otherwise: str = "") -> Iterator[None]:
        """If a step within fails, take back all that was added, and say this in a note."""
        before = self.copy()
        try:
            yield
        except DerivationError:
            vars(self).update(vars(before))
            if otherwise:
                self.notes.append(otherwise)

    # Results.

    def conclude(
        self, step: Step, key: str = "", *, condition: Boolean = true, caption: str = ""
    ) -> Step:
        """Box a step as a result, under its left side's name or this key."""
        key = key or str(_left(step))
        if step not in self.steps:
            raise self._line().fails(f"{step.left} is not a line of this page")
        step.marks.add("boxed")
        self.conclusions[key] = step
        self.conditions[key] = step.condition & _condition(condition)
        self.statements[step] = Statement(caption, self.conditions[key])
        return step

    @property
    def results(self) -> dict[str, Expr]:
        return {key: step.right for key, step in self.conclusions.items()}

    @property
    def sensitivities(self) -> dict[str, BySymbol[Expr]]:
        """For each result, d ln(result) / d ln(input) by each of its inputs."""
        return {key: step.sensitivities for key, step in self.conclusions.items()}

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

    def written_out(self, key: str) -> Expr:
        """A result with each name replaced by what it stands for."""
        return written_out(self[key].right, self[key].definitions)

    def quantity(self, symbol: Symbol) -> Quantity | None:
        """A symbol's typeset form, unit and meaning here; None if it was never declared."""
        declared = self.symbols.get(symbol)
        if symbol not in self.units:
            return declared
        return (declared or Quantity("", None, ""))._replace(unit=self.units[symbol])

    def copy(self) -> Self:
        """A derivation that can be continued without changing this one."""
        work = copy(self)
        for name, part in vars(self).items():
            if isinstance(part, list | dict) and part is not self.symbols:
                setattr(work, name, copy(part))
        return work

    def with_values(self, values: Mapping[str, float] = {}, /, **named: float) -> Self:
        """A copy whose results are shown with these numbers put in."""
        work = self.copy()
        for name, value in {**values, **named}.items():
            work.given |= dict.fromkeys(self.symbols_called(name), value)
        return work

    def symbols_called(self, name: str) -> list[Symbol]:
        """Its symbols of this name. An underscore at the end of a name makes no difference."""
        used = {s for step in self.steps for one in step.ancestry for s in one.right.free_symbols}
        meant = [one for one in used if one.name == name]
        meant = meant or [one for one in used if one.name.rstrip("_") == name.rstrip("_")]
        if not meant:
            names = ", ".join(sorted({one.name.rstrip("_") for one in used}))
            raise ValueError(f"{name} is not a symbol of this derivation, which has {names}")
        return meant

    # Generated code.

    def generate(
        self,
        name: str,
        summary: str,
        arguments: Iterable[Symbol],
        returns: Steps,
        check: NumericCheck,
        where: Steps = (),
    ) -> None:
        """Ask for a function that returns these steps. A name in them that is not an argument is
        looked up in `where`, and then in their ancestry."""
        function = from_steps(self.name, name, summary, (*arguments,), returns, check, where)
        self.functions.append(function)

    def claim(
        self, arguments: Iterable[Symbol], results: Steps, check: NumericCheck, where: Steps = ()
    ) -> None:
        """Check steps against a reference, as `generate` does, without making code of them."""
        name = ", ".join(map(str, by_name(results)))
        self.claims.append(from_steps(self.name, name, "", (*arguments,), results, check, where))

    def function(self, name: str) -> Function:
        return next(function for function in self.functions if function.name == name)

    # What the later stages of the pipeline make of it. They import this module, so it imports
    # them only when they are called.

    def verify(self) -> "Report":
        """Check it all again in numbers, without SymPy's calculus. The report is true if all holds.

        Each maximum is held against an optimiser that sees only the formula that was maximised.
        """
        from symplume.verify.derivation import verify

        return verify(self)

    def lambdify(self, result: str | Step) -> "NumericResult":
        """A result as a NumPy function, whose keywords are the names of its symbols."""
        from symplume.api import notebook

        return notebook.NumericResult(self, result)

    def latex(self, path: str | PathLike[str] | None = None, *, pdf: bool = False) -> str | None:
        """Write a whole LaTeX document, and the PDF beside it if asked. With no path, its text."""
        from symplume.api import notebook

        return notebook.document(self, path, pdf)

    def __repr__(self) -> str:
        from symplume.api import notebook

        return notebook.plain_text([self])

    def _repr_markdown_(self) -> str:
        from symplume.api import notebook

        return notebook.markdown(self)

    # How a line is added.

    def _reason(self, reason: str, default: str) -> str:
        _require(reason, str, "reason")
        return reason if reason or self.hide_working else default

    def _line(self, reason: str = "") -> Line:
        return Line(f"{self.name}, step {len(self.steps) + 1}", reason)

    def _with_names(self, steps: Iterable[Step], using: Iterable[Step], *more: Expr) -> list[Step]:
        """`using`, and the latest line that defines each other name in the steps and in `more`."""
        steps, found = [*steps], [*using]
        for step in (*steps, *found):
            _require(step, Step, "step")
        if self.hide_working:
            return found
        lines = {step.left: step for step in self.steps if step.means is not None}
        formulas = [*more, *(step.right for step in steps)]
        while True:
            names = definitions_of([*steps, *found])
            used = {s for one in formulas for s in written_out(one, names).free_symbols}
            missing = [line for name, line in lines.items() if name in used and name not in names]
            if not missing:
                return found
            found += missing

    def _in_range(self, values: Chain, names: Chain, given: Boolean, line: Line) -> Boolean:
        """The condition under which these values have the signs that their symbols assume."""
        if self.hide_working:  # such a page states its conditions itself
            return true
        conditions = []
        for symbol, value in values.items():
            conditions.append(sign_condition(symbol, written_out(value, names), given))
            if conditions[-1] == S.false:
                raise line.fails(_wrong_sign(symbol, value))
        return And(*conditions)

    def _premise(
        self, kind: Kind, how: str, left: Expr, right: Expr, reason: str, using: Iterable[Step]
    ) -> Step:
        left, right = as_expression(left, "symbol"), as_expression(right, "formula")
        means = right if kind in ("assumed", "defined") else None
        parents = (*self._with_names((), using, right.xreplace({left: Dummy()})),)
        # Where the formula's sign is open, the symbol's is part of the premise.
        if left.is_Symbol and (left * right).is_negative:
            raise self._line(reason).fails(_wrong_sign(left, right))
        number, units = self._number(reason), dict(self.units)
        return self._add(
            Step(
                *(self.name, number, reason, left, "=", right, kind, how, parents),
                means=means,
                symbols=self.symbols,
                units=units,
            )
        )

    def _derive(
        self,
        left: Expr,
        right: Expr,
        steps: Sequence[Step],
        reason: str,
        evidence: str,
        how: Options,
        relation: str = "=",
        operands: tuple[Step, ...] = (),
        solves: tuple[Expr, Expr] | None = None,
    ) -> Step:
        if unknown := how.keys() - Options.__annotations__.keys():
            raise TypeError(f"{unknown.pop()} is not one of {', '.join(Options.__annotations__)}")
        name, form = how.get("name"), how.get("form")
        if form is None:
            shown = right
        else:
            is_function = callable(form) and not isinstance(form, Expr)
            shown = as_expression(form(right) if is_function else form, "form")
        named = left if name is None else as_expression(name, "name")
        using = self._with_names(steps, how.get("using", ()), shown)
        return self._add(
            Step(
                *(self.name, self._number(reason), reason, named, relation, shown, "derived"),
                how=evidence,
                parents=(*steps, *using),
                performed=(named, right),
                means=None if name is None else left,
                operands=operands,
                solves=solves,
                given=_condition(how.get("given", true)),
                symbols=self.symbols,
                units=dict(self.units),
            )
        )

    def _number(self, reason: str) -> int | None:
        return len(self.steps) + 1 if reason else None

    def _add(self, step: Step) -> Step:
        if step.number:
            self.steps.append(step)
        return step


def _require(given: object, kind: type, argument: str) -> None:
    if not isinstance(given, kind):
        raise TypeError(f"{argument} must be a {kind.__name__}, not {type(given).__name__}")


def _wrong_sign(symbol: Expr, value: Expr) -> str:
    return f"{symbol} is declared with a sign that {value} does not have"


def _left(step: Step) -> Expr:
    _require(step, Step, "step")
    return step.left


def _condition(given: Boolean | bool) -> Boolean:
    if isinstance(given, bool):
        given = S(given)
    _require(given, Boolean, "a condition")
    if given == S.false:
        raise ValueError("the condition never holds; write an equation as sympy.Eq(a, b)")
    return given


def _variable(variable: Symbol, step: Step) -> Symbol:
    """Refuse a symbol that only looks like one of the step's: it would count as a constant."""
    _require(variable, Symbol, "variable")
    _require(step, Step, "step")
    used = step.right.free_symbols
    if variable not in used and variable.name in {symbol.name for symbol in used}:
        raise ValueError(
            f"the formula has another symbol called {variable.name}, with other assumptions"
        )
    return variable


def _unplaced(left: Expr) -> Expr:
    """χ, for χ at some place."""
    return _unplaced(left.expr) if isinstance(left, Subs) else left


def _at_maximum(left: Expr) -> Symbol:
    """x_max for x, and chi_max for χ."""
    name = left.name if isinstance(left, Symbol) else "value"
    return Symbol(f"{name}_max", **({"positive": True} if left.is_positive else {"real": True}))
