"""Works out an expression in the left sides of steps: their derivatives, integrals and limits."""

from collections.abc import Iterable, Mapping, Sequence
from functools import lru_cache

from sympy import (
    AccumBounds,
    Add,
    And,
    Derivative,
    Dummy,
    Expr,
    Gt,
    Integral,
    Limit,
    Lt,
    Piecewise,
    S,
    Subs,
    Sum,
    Symbol,
    Tuple,
    expand_log,
    expand_mul,
    integrate,
    limit,
    log,
    oo,
    true,
)
from sympy.logic.boolalg import Boolean

from symplume.steps.algebra import explicit_in, logarithm
from symplume.steps.integrals import from_table
from symplume.steps.numbers import in_words, limit_counterexample
from symplume.steps.signs import assuming, sign
from symplume.steps.step import SUBSTITUTED, Step, condition_of, definitions_of
from symplume.steps.symbols import Chain, Quantity

_OPERATIONS = {Derivative: "differentiated", Integral: "integrated", Limit: "taken to the limit"}


def describe(expression: Expr, steps: Sequence[Step]) -> str:
    """What it takes to work this out, in words."""
    given = {step.left: Dummy() for step in steps}
    # A step that is put into the name of its derivative is differentiated too.
    rates = [one for step in steps for one in step.right.atoms(Derivative) if one.expr in given]
    parts = Tuple(expression.xreplace(given), *rates)
    done = [words for operation, words in _OPERATIONS.items() if parts.has(operation)]
    return f"{' and '.join(done)} by SymPy" if done else SUBSTITUTED


def perform(
    expression: Expr,
    steps: Sequence[Step],
    using: Iterable[Step],
    symbols: Mapping[Symbol, Quantity],
    given: Boolean,
) -> Expr:
    """Each step's right side stands for its left side, here and in the steps before it."""
    calculation = _Calculation((*steps, *using), symbols, given)
    for step in reversed(steps):
        calculation.learn(step)
    found = calculation.worked(expression)
    if found.has(S.NaN, S.ComplexInfinity, AccumBounds) and not found.has(Piecewise):
        raise ArithmeticError(f"{expression} has no value: SymPy gives {found}")
    return found


def restrictions(given: Boolean, variable: Symbol, names: Chain) -> list[Boolean]:
    """The parts of a condition that confine a variable to less than all its positive values."""
    parts = And.make_args(explicit_in(given, {variable}, names))
    elsewhere = And(variable > 0, *(part for part in parts if not part.has(variable)))
    return [part for part in parts if part.has(variable) and not _follows(part, elsewhere)]


def _put_in(expression: Expr, values: Chain) -> Expr:
    """Symbols all at once; then such things as H²."""
    expression = expression.xreplace({left: values[left] for left in values if left.is_Symbol})
    return expression.subs([(left, right) for left, right in values.items() if not left.is_Symbol])


class _Calculation:
    def __init__(
        self, steps: Sequence[Step], symbols: Mapping[Symbol, Quantity], given: Boolean
    ) -> None:
        self.known = [*dict.fromkeys(one for step in steps for one in step.ancestry)]
        self.names = definitions_of(steps)
        self.given = given & condition_of(steps)
        self.tables = [symbols, *(step.symbols for step in steps)]
        self.values: Chain = {}

    def learn(self, step: Step) -> None:
        rates = [one for one in step.right.atoms(Derivative) if one.expr in self.values]
        right = step.right.xreplace({one: self.worked(one) for one in rates})
        self.values[step.left] = _put_in(right, self.values)

    def worked(self, part: Expr) -> Expr:
        if part in self.values:
            return self.values[part]
        if isinstance(part, Derivative):
            *first, last = part.variables
            inner = self.worked(Derivative(part.expr, *first) if first else part.expr)
            if isinstance(inner, log):  # whatever the factors' signs, the derivative is the same
                inner = expand_log(logarithm(inner.args[0]), force=True)
            return self._derivative(inner, last)
        if isinstance(part, Subs):
            point = dict(zip(part.variables, map(self.worked, part.point), strict=True))
            return _put_in(explicit_in(self.worked(part.expr), {*point}, self.names), point)
        if isinstance(part, Integral):
            return self._integral(self._explicit(part.function, part.variables), part.limits)
        if isinstance(part, Limit):
            return self._limit(self._explicit(part.args[0], part.args[1:2]), *part.args[1:])
        if isinstance(part, Sum) and not part.has(oo):
            return Sum(self.worked(part.function), *part.limits).doit()
        return part.func(*map(self.worked, part.args)) if part.args else part

    def _explicit(self, part: Expr, variables: Sequence[Symbol]) -> Expr:
        """Worked out, with no symbol left in it that hides one of the variables."""
        body = explicit_in(self.worked(part), {*variables}, self.names)
        for variable in variables:
            if narrow := restrictions(self.given, variable, self.names):
                raise ArithmeticError(f"the formula holds only where {narrow[0]}")
        for symbol in body.free_symbols - {*variables}:
            if any(self._rate(symbol, variable) != 0 for variable in variables):
                raise ArithmeticError(f"{symbol} is not constant, and must be written out first")
        return body

    def _integral(self, body: Expr, limits: Sequence[Tuple]) -> Expr:
        total = S.Zero
        for term in Add.make_args(expand_mul(body)):
            for bounds in limits:
                constant, varying = term.as_independent(bounds[0], as_Add=False)
                term = constant * _integrate(varying, bounds, self.given)
            total += term
        if total.has(S.NaN):  # the terms diverge, though their sum may not
            total = integrate(body, *limits)
        if total.has(Integral):
            for cases in total.atoms(Piecewise):
                if not cases.args[0].expr.has(Integral):
                    raise ArithmeticError(
                        f"SymPy finds the integral only if {cases.args[0].cond}. State that "
                        "with given=, or declare the symbols positive."
                    )
            raise ArithmeticError(f"SymPy finds no closed form for the integral of {body}")
        return total

    def _limit(self, body: Expr, variable: Symbol, to: Expr, side: Symbol) -> Expr:
        twins = _positive_twins(self.given, variable)
        found = limit(body.xreplace(twins), variable, to.xreplace(twins), side.name)
        if found.has(Limit):
            raise ArithmeticError(f"SymPy finds no limit of {body}")
        found = found.xreplace({twin: symbol for symbol, twin in twins.items()})
        # SymPy may guess the sign of an exponent such as a - b.
        if point := limit_counterexample(Limit(body, variable, to, side), found, self.given):
            raise ArithmeticError(f"SymPy gives {found}, but not so at {in_words(point)}.")
        return found

    def _derivative(self, formula: Expr, variable: Symbol) -> Expr:
        """By the chain rule, through every symbol that depends on the variable."""
        rates = {one: self._rate(one, variable) for one in formula.free_symbols - {variable}}
        through = [formula.diff(symbol) * rate for symbol, rate in rates.items() if rate != 0]
        return formula.diff(variable) + sum(through)

    def _rate(self, symbol: Symbol, variable: Symbol) -> Expr:
        """A symbol's derivative: from the step that names that derivative, or that defines it."""
        wanted, unknown = Derivative(symbol, variable), Dummy()
        for step in reversed(self.known):
            if step.means is not None and step.means.has(wanted):
                scale = step.means.xreplace({wanted: unknown}) / unknown
                if not scale.has(unknown, Derivative):
                    return step.left / scale
        for step in self.known:
            names_it = step.left == symbol and (step.means is not None or step.kind != "derived")
            if names_it and not step.right.has(Derivative):
                return self._derivative(step.right, variable)
        if any(symbol in table and table[symbol].varies_with == variable for table in self.tables):
            raise ArithmeticError(f"no step says how {symbol} varies with {variable}")
        return S.Zero


def _positive_twins(given: Boolean, variable: Symbol) -> Chain:
    return {
        symbol: twin
        for symbol, twin in assuming(given).items()
        if isinstance(twin, Dummy) and symbol != variable
    }


@lru_cache(maxsize=1024)
def _integrate(body: Expr, bounds: Tuple, given: Boolean) -> Expr:
    found = from_table(body, (*bounds,), lambda part: sign(part, given) == 1, given)
    if found is not None:
        return found
    twins = _positive_twins(given, bounds[0])
    found = integrate(body.xreplace(twins), bounds.xreplace(twins))
    found = found.xreplace({twin: symbol for symbol, twin in twins.items()})
    return found.xreplace({one: true for one in found.atoms(Gt, Lt) if _follows(one, given)})


def _follows(condition: Boolean, given: Boolean) -> bool:
    return isinstance(condition, Gt | Lt) and sign(condition.gts - condition.lts, given) == 1
