"""A function of t as a sum of terms c t^α exp(E) (ln t)^j: the form that `roots` can solve."""

import math
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

from sympy import (
    Add,
    Dummy,
    Expr,
    Float,
    Function,
    Mul,
    NumberSymbol,
    Pow,
    S,
    Symbol,
    Tuple,
    count_ops,
    exp,
    expand,
    factor,
    log,
    prime,
)

from symplume.steps.products import raised, tidy

# Past these sizes no factor is likely to be a quadratic, and factoring is slow.
_MOST_TERMS, _HIGHEST_DEGREE, _LONGEST = 40, 8, 300


class OtherForm(Exception):
    """The function is not such a sum, or is too long a one."""


class TermShape(NamedTuple):
    """How a term depends on t."""

    power: Expr = S.Zero
    exponent: Expr = S.Zero  # a sum of powers of t
    logs: int = 0

    def times(self, other: "TermShape") -> "TermShape":
        power, exponent = expand(self.power + other.power), self.exponent + other.exponent
        return TermShape(power, exponent, self.logs + other.logs)

    def formula(self, t: Symbol) -> Expr:
        return t**self.power * exp(self.exponent) * log(t) ** self.logs


Terms = dict[TermShape, Expr]  # with their coefficients


def terms_of(formula: Expr, t: Symbol) -> Terms:
    """Raises OtherForm if the formula is no such sum. t is positive."""
    tidied = {shape: tidy(scale) for shape, scale in _terms(formula, t).items()}
    return {shape: tidied[shape] for shape in sorted(tidied, key=str) if tidied[shape] != 0}


def formula_of(terms: Terms, t: Symbol) -> Expr:
    return Add(*(scale * shape.formula(t) for shape, scale in terms.items()))


def _terms(formula: Expr, t: Symbol) -> Terms:
    if not formula.has(t):
        return {TermShape(): formula}
    if formula == t:
        return {TermShape(power=S.One): S.One}
    if isinstance(formula, Add):
        return _sum(pair for part in formula.args for pair in _terms(part, t).items())
    if isinstance(formula, Mul):
        return _product([_terms(part, t) for part in formula.args])
    if isinstance(formula, exp):
        return _exponential(formula.exp, t)
    if isinstance(formula, Pow):
        if formula.exp.has(t):
            return _exponential(formula.exp * log(formula.base), t)
        base = _terms(formula.base, t)
        if formula.exp.is_Integer and 0 < formula.exp <= _HIGHEST_DEGREE:
            return _product([base] * int(formula.exp))
        shape, scale = _only_term(base)
        power = TermShape(expand(shape.power * formula.exp), expand(shape.exponent * formula.exp))
        return {power: raised(scale, formula.exp)}
    if isinstance(formula, log):
        shape, scale = _only_term(_terms(formula.args[0], t))
        rest = _terms(log(scale) + shape.exponent, t)
        return _sum([(TermShape(logs=1), shape.power), *rest.items()])
    raise OtherForm


def _only_term(terms: Terms) -> tuple[TermShape, Expr]:
    if len(terms) > 1 or any(shape.logs for shape in terms):
        raise OtherForm
    return next(iter(terms.items()))


def _sum(pairs: Iterable[tuple[TermShape, Expr]]) -> Terms:
    total: Terms = defaultdict(lambda: S.Zero)
    for shape, scale in pairs:
        total[shape] += scale
    if len(total) > _MOST_TERMS:
        raise OtherForm
    return dict(total)


def _product(factors: list[Terms]) -> Terms:
    product, *others = factors
    for terms in others:
        product = _sum(
            (one.times(other), product[one] * terms[other]) for one in product for other in terms
        )
    return product


def _exponential(argument: Expr, t: Symbol) -> Terms:
    constant, power, exponent = S.Zero, S.Zero, S.Zero
    for shape, scale in _terms(argument, t).items():
        if shape == TermShape():
            constant = scale
        elif shape == TermShape(logs=1):
            power = expand(scale)
        elif shape == TermShape(shape.power):
            exponent += Add(*(one * t**shape.power for one in Add.make_args(expand(scale))))
        else:
            raise OtherForm
    return {TermShape(power, exponent): exp(constant)}


def factors_of(terms: Terms, t: Symbol) -> list[tuple[Expr, int]]:
    """The sum's irreducible factors, each with its multiplicity.

    It is factored as a polynomial in ln t and in as many powers and exponentials as it needs.
    """
    whole = [(formula_of(terms, t), 1)]
    if len(terms) < 3 or count_ops([*terms.values()]) > _LONGEST:
        return whole
    # t^(2b + 1) is exp(2 b ln t + ln t), so powers and exponentials can be treated alike.
    logarithm = Dummy()
    logs = {
        shape: expand(shape.power * logarithm + shape.exponent).as_coefficients_dict()
        for shape in terms
    }
    monomials = {shape: logarithm**shape.logs for shape in terms}
    meanings = {logarithm: log(t)}
    for part in sorted({part for one in logs.values() for part in one if one[part]}, key=str):
        multiples = {shape: S(logs[shape].get(part, 0)) for shape in terms}
        if not all(multiple.is_Rational for multiple in multiples.values()):
            return whole
        scale = math.lcm(*(multiple.q for multiple in multiples.values()))
        step = math.gcd(*(int(multiple * scale) for multiple in multiples.values()))
        degrees = {shape: multiple * scale / step for shape, multiple in multiples.items()}
        if max(degrees.values()) - min(degrees.values()) > _HIGHEST_DEGREE:
            return whole
        generator, unit = Dummy(), part * step / scale
        meanings[generator] = t ** (unit / logarithm) if unit.has(logarithm) else exp(unit)
        monomials = {shape: monomials[shape] * generator ** degrees[shape] for shape in terms}
    if len(terms) > 3 and _is_irreducible(terms, monomials):
        return whole
    polynomial = factor(Add(*(terms[shape] * monomials[shape] for shape in terms)))
    found = []
    for part in Mul.make_args(polynomial):
        base, multiplicity = part.as_base_exp()
        if not (base.is_Add and multiplicity.is_Integer):
            base, multiplicity = part, 1
        found.append((base.xreplace(meanings), int(multiplicity)))
    return found


def _is_irreducible(terms: Terms, monomials: dict[TermShape, Expr]) -> bool:
    """A polynomial that has no factors with numbers for its symbols has none with the symbols.

    Most sums have none, and with numbers that takes a moment to show.
    """
    scales = Tuple(*terms.values())
    opaque = {one for one in scales.atoms(Pow) if not one.exp.is_Integer}
    opaque |= {*scales.atoms(Symbol, Function, Float, NumberSymbol)}
    numbers = {one: S(prime(10 + index)) for index, one in enumerate(sorted(opaque, key=str))}
    total = Add(*(terms[shape].xreplace(numbers) * monomials[shape] for shape in terms))
    sums = [part for part in Mul.make_args(factor(total)) if part.as_base_exp()[0].is_Add]
    return len(sums) == 1 and sums[0].is_Add
