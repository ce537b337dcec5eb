"""The model's expression in forms that intervals can bound: finite, and free of ∞ × 0."""

import math
from functools import lru_cache
from itertools import product

from sympy import (
    Add,
    Dummy,
    Expr,
    Max,
    Mul,
    Piecewise,
    Pow,
    Rational,
    Sum,
    besseli,
    besselk,
    cancel,
    cos,
    cosh,
    count_ops,
    default_sort_key,
    erfc,
    exp,
    expand,
    expand_power_base,
    factor,
    factor_terms,
    log,
    pi,
    sinh,
    sqrt,
)

from symplume.steps.functions import Defined, erfcx

# Either series then leaves out less than 1e-19 of the sum, far less than is added by rounding.
_STEEP, _HARMONICS = Rational(25, 2), 7
_MOST_TERMS, _MOST_SWITCHES = 32, 3


class reduced_bessel_i(Defined):
    """exp(-t) I(ν, t) / t^ν, of ν and t."""

    def definition(self) -> Expr:
        order, at = self.args
        return exp(-at) * besseli(order, at) / at**order

    def fdiff(self, argindex: int = 2) -> Expr:
        order, at = self.args
        return at * reduced_bessel_i(order + 1, at) - self


class scaled_bessel_k(Defined):
    """exp(t) K(ν, t), of ν and t."""

    def definition(self) -> Expr:
        order, at = self.args
        return exp(at) * besselk(order, at)

    def fdiff(self, argindex: int = 2) -> Expr:
        order, at = self.args
        return (1 + order / at) * self - scaled_bessel_k(order + 1, at)


def _with_exponentials(expression: Expr) -> Expr:
    """Each function that grows or dies exponentially, with that exponential as a factor."""
    if not expression.has(cosh, sinh, besseli, besselk):
        return expression
    return (
        expression.replace(cosh, lambda t: (exp(t) + exp(-t)) / 2)
        .replace(sinh, lambda t: (exp(t) - exp(-t)) / 2)
        .replace(besseli, lambda order, t: exp(t) * t**order * reduced_bessel_i(order, t))
        .replace(besselk, lambda order, t: exp(-t) * scaled_bessel_k(order, t))
    )


def _terms(expression: Expr) -> list[Expr]:
    """Multiplied out, as far as it takes to bring the exponentials together."""
    if not (expression.is_Add or expression.is_Mul) or not expression.has(exp, erfc):
        return [expression]
    parts = [_terms(part) for part in expression.args]
    if expression.is_Add:
        return [term for part in parts for term in part]
    few = math.prod(map(len, parts)) <= _MOST_TERMS
    return [Mul(*factors) for factors in product(*parts)] if few else [expression]


def _split(term: Expr) -> tuple[Expr, Expr]:
    """The term as a factor times the exponential of a power."""
    factors = Mul.make_args(term)
    powers = [part.args[0] for part in factors if isinstance(part, exp)]
    return Mul(*(part for part in factors if not isinstance(part, exp))), Add(*powers)


@lru_cache(maxsize=64)
def summed(expression: Expr, offset: int = 1) -> Expr:
    """Each sum of Gaussians over all integers, by its nearest terms or else by Poisson's formula.

    The top of each Gaussian must be within `offset` of the index 0.
    """

    def finite(total: Sum) -> Expr:
        (j,), near, waves = total.variables, [], []
        for term in _terms(total.function):
            power = _split(term)[1]
            steepness = expand(-power.diff(j, 2) / 2)
            if steepness.has(j) or _split(term)[0].has(j):
                raise ValueError("only a sum of Gaussians can be bounded")
            top = factor(power.diff(j).subs(j, 0) / (2 * steepness))
            near += [term.subs(j, index) for index in range(-offset - 1, offset + 2)]
            ripples = sum(
                exp(-((pi * k) ** 2) / steepness) * cos(2 * pi * k * top)
                for k in range(1, _HARMONICS + 1)
            )
            height = _split(term)[0] * exp(expand(power.subs(j, top)))
            waves.append(height * sqrt(pi / steepness) * (1 + 2 * ripples))
        return Piecewise((Add(*near), steepness > _STEEP), (Add(*waves), True))

    return expression.xreplace({total: finite(total) for total in expression.atoms(Sum)})


def _factored(power: Expr) -> Expr:
    """As a product, so that its sign shows: z^r - 2 (z H)^(r/2) + H^r is found to be a square."""
    if power.is_rational_function():
        return factor(power)
    power = expand_power_base(power, deep=True)
    roots = [one for one in power.atoms(Pow) if not one.exp.is_Integer]
    names: dict[Expr, Expr] = {}
    meanings: dict[Expr, Expr] = {}
    for root in sorted(roots, key=default_sort_key):
        # The smallest power of the same base of which this is a whole power.
        multiples = {cancel(root.exp / one.exp): one for one in roots if one.base == root.base}
        times = max(ratio for ratio in multiples if ratio.is_Integer)
        name = meanings.setdefault(multiples[times], Dummy(positive=True))
        names[root] = name**times
    named = power.xreplace(names)
    if not named.is_rational_function():
        return factor_terms(power)
    return factor(named).xreplace({name: root for root, name in meanings.items()})


def _merged(expression: Expr) -> Expr:
    """The same value with one exponential in each term, so that large powers cancel exactly."""
    scale, rest = expression.as_independent(exp, erfc, as_Add=False)
    terms = _terms(rest)
    if not any(sum(isinstance(part, exp | erfc) for part in term.args) > 1 for term in terms):
        return expression

    simplest = min((_factored(_split(term)[1]) for term in terms), key=count_ops)

    def raised(power: Expr) -> Expr:
        return exp(
            min(_factored(power), simplest + _factored(power - simplest), power, key=count_ops)
        )

    def one(term: Expr) -> Expr:
        size, power = _split(term)
        for tail in Mul.make_args(size):
            if isinstance(tail, erfc):
                a = _factored(
                    tail.args[0]
                )  # as one fraction, so that its sign shows as σz vanishes
                # A box may straddle a = 0, and erfcx overflows on the wrong side.
                scaled = size / tail * erfcx(Max(a, 0, evaluate=False)) * raised(power - a**2)
                return Piecewise((scaled, a > 0), (size * raised(power), True))
        return size * raised(power)

    return scale * Add(*map(one, terms))


def _switches(expression: Expr) -> dict[Expr, Expr]:
    """Each sum under a power or a logarithm that has a term in exp(t), with the t of one."""
    found = {}
    for node in sorted(expression.atoms(Pow, log), key=default_sort_key):
        if node.args[0].is_Add:
            powers = sorted((_split(term)[1] for term in node.args[0].args), key=default_sort_key)
            varying = [power for power in powers if power.free_symbols]
            if varying:
                found[node.args[0]] = varying[-1]
    return found


def _taken_out(expression: Expr, total: Expr, power: Expr) -> Expr:
    """The same expression, with exp(power) taken out of a sum in it as a factor."""
    rest = Add(*(size * exp(own - power) for size, own in map(_split, total.args)))
    changes = {}
    for node in expression.atoms(Pow, log):
        if node.args[0] == total and node.is_Pow:
            changes[node] = exp(power * node.exp) * rest**node.exp
        elif node.args[0] == total:
            changes[node] = power + log(rest)
    return expression.xreplace(changes)


@lru_cache(maxsize=256)
def boundable(expression: Expr) -> Expr:
    """The same value in a form in which no large exponential meets another.

    exp(-a) cosh(b) becomes two exponentials. exp(t)/(1 + exp(t)) and ln(1 + exp(t)) get a second
    branch for t > 0, in exp(-t).
    """

    def branches(formula: Expr, switches: list[tuple[Expr, Expr]]) -> Expr:
        if not switches:
            return _merged(formula)
        (total, power), *others = switches
        large = branches(_taken_out(formula, total, power), others)
        return Piecewise((large, power > 0), (branches(formula, others), True), evaluate=False)

    expression = _with_exponentials(expression)
    switches = [
        (total, power)
        for total, power in _switches(expression).items()
        if power.is_positive is not False
    ]
    return branches(expression, switches[:_MOST_SWITCHES])


def levelling(curve: Expr) -> Expr:
    """a x/(b + c x) with x in one place, or intervals never see it level off."""
    above, below = curve.as_numer_denom()
    names = curve.free_symbols
    if len(names) != 1 or not above.has(*names):
        return curve
    (name,) = names
    slope, growth = above.diff(name), below.diff(name)
    if slope.has(name) or growth.has(name) or above.subs(name, 0) != 0 or growth == 0:
        return curve
    return slope / (below.subs(name, 0) / name + growth)
