"""Works out an expression in the left sides of steps: their derivatives, integrals and limits."""

from collections.abc import Iterable, Sequence
from functools import cache

from sympy import (
    Add,
    Derivative,
    Dummy,
    Expr,
    Integral,
    Limit,
    S,
    Subs,
    Sum,
    Symbol,
    cos,
    exp,
    expand,
    expand_log,
    expand_mul,
    integrate,
    limit,
    log,
    oo,
    pi,
    powsimp,
    sqrt,
)

from symplume.model.symbols import Chain, kappa_y, kappa_z, n_y, n_z, sigma_y, sigma_z, x
from symplume.steps.algebra import logarithm
from symplume.steps.step import SUBSTITUTED, Step

_OPERATIONS = {Derivative: "differentiated", Integral: "integrated", Limit: "taken to the limit"}
_VARY_WITH_X = {sigma_y, sigma_z, n_y, n_z, kappa_y, kappa_z}


def describe(expression: Expr) -> str:
    """What working this out takes, in words."""
    done = [words for operation, words in _OPERATIONS.items() if expression.has(operation)]
    return f"{' and '.join(done)} by SymPy" if done else SUBSTITUTED


def put_in(expression: Expr, values: Chain) -> Expr:
    """Symbols all at once; then such things as H²."""
    expression = expression.xreplace({left: values[left] for left in values if left.is_Symbol})
    return expression.subs([(left, right) for left, right in values.items() if not left.is_Symbol])


def perform(expression: Expr, steps: Sequence[Step], using: Iterable[Step] = ()) -> Expr:
    """Each step's right side stands for its left side, here and in the steps before it."""
    values: Chain = {}
    known = [*dict.fromkeys(one for step in (*steps, *using) for one in step.ancestry)]

    def worked(part: Expr) -> Expr:
        if part in values:
            return values[part]
        if isinstance(part, Derivative):
            *first, last = part.variables
            inner = worked(Derivative(part.expr, *first) if first else part.expr)
            if isinstance(inner, log):  # whatever the factors' signs, the derivative is the same
                inner = expand_log(logarithm(inner.args[0]), force=True)
            return _derivative(inner, last, known)
        if isinstance(part, Subs):
            point = dict(zip(part.variables, map(worked, part.point), strict=True))
            return put_in(worked(part.expr), point)
        if isinstance(part, Integral):
            body = _explicit(worked(part.function), part.variables, known)
            return sum(_integral(term, part.limits) for term in Add.make_args(expand_mul(body)))
        if isinstance(part, Limit):
            return limit(_explicit(worked(part.args[0]), part.args[1:2], known), *part.args[1:])
        if isinstance(part, Sum) and not part.has(oo):
            return Sum(worked(part.function), *part.limits).doit()
        return part.func(*map(worked, part.args)) if part.args else part

    for step in reversed(steps):
        rates = {one: worked(one) for one in step.right.atoms(Derivative) if one.expr in values}
        values[step.left] = put_in(step.right.xreplace(rates), values)
    return worked(expression)


def _integral(term: Expr, limits: Sequence[Sequence[Expr]]) -> Expr:
    for bounds in limits:
        constant, varying = term.as_independent(bounds[0], as_Add=False)
        term = constant * _integrate(varying, bounds)
    return term


@cache
def _integrate(body: Expr, bounds: Sequence[Expr]) -> Expr:
    """Gauss's integral, which takes SymPy seconds where the bell is shifted; or else SymPy's."""
    total = S.Zero
    for term in Add.make_args(expand_mul(body.replace(cos, lambda a: cos(a).rewrite(exp)))):
        scale, bell = powsimp(term).as_independent(bounds[0], as_Add=False)
        power = bell.exp.as_poly(bounds[0]) if isinstance(bell, exp) else None
        if bounds[1:] != (-oo, oo) or not (
            power and power.degree() == 2 and power.LC().is_negative
        ):
            return integrate(body, bounds)
        a, b, c = power.all_coeffs()
        total += scale * sqrt(-pi / a) * exp(expand(c - b**2 / (4 * a)))
    return total


def _explicit(body: Expr, variables: Sequence[Symbol], known: list[Step]) -> Expr:
    for symbol in body.free_symbols - {*variables}:
        if any(_rate(symbol, variable, known) != 0 for variable in variables):
            raise ArithmeticError(f"{symbol} is not constant, and must be written out first")
    return body


def _derivative(formula: Expr, variable: Symbol, known: list[Step]) -> Expr:
    """By the chain rule, through every symbol that depends on the variable."""
    rates = {symbol: _rate(symbol, variable, known) for symbol in formula.free_symbols}
    direct = formula.diff(variable)
    return direct + sum(
        formula.diff(symbol) * rate for symbol, rate in rates.items() if rate and symbol != variable
    )


def _rate(symbol: Symbol, variable: Symbol, known: list[Step]) -> Expr:
    """A symbol's derivative: from the step that names that derivative, or that defines it."""
    if symbol == variable:
        return S.One
    wanted, unknown = Derivative(symbol, variable), Dummy()
    for step in reversed(known):
        if step.means is not None and step.means.has(wanted):
            scale = step.means.xreplace({wanted: unknown}) / unknown
            if not scale.has(unknown, Derivative):
                return step.left / scale
    for step in known:
        names_it = step.left == symbol and (step.means is not None or step.kind != "derived")
        if names_it and not step.right.has(Derivative):
            return _derivative(step.right, variable, known)
    if variable == x and symbol in _VARY_WITH_X:
        raise ArithmeticError(f"no step says how {symbol} varies with x")
    return S.Zero
