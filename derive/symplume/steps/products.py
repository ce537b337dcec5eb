"""Writes a formula as a product of powers, as a person would.

Closed forms are mostly such products, with exponents such as (b + d)/(2b). SymPy's `simplify` is
slow on those, and cannot use a condition such as n < 2 to take a power apart.
"""

from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache

from sympy import (
    Abs,
    Add,
    E,
    Expr,
    Function,
    Mul,
    Pow,
    Rational,
    S,
    Symbol,
    collect,
    count_ops,
    exp,
    expand,
    factor,
    factor_terms,
    factorint,
    gcd_list,
    log,
    polygamma,
    true,
)
from sympy.logic.boolalg import Boolean

from symplume.steps.factoring import factored
from symplume.steps.signs import sign

Powers = dict[Expr, Expr]  # each base, and its exponent

_LONGEST_SUM = 150  # operations; factoring a longer one may take minutes
_LONGEST_GROUPED = 25
_LARGEST_FACTORED = 10**6
_HIGHEST_EXACT_ROOT = 4


@lru_cache(maxsize=4096)
def tidy(formula: Expr, given: Boolean = true) -> Expr:
    """The same formula wherever the condition holds, with each base of a power written once.

    >>> from sympy import symbols
    >>> H, a, b = symbols("H a b", positive=True)
    >>> tidy(a * ((H / a) ** (1 / b)) ** (2 * b))
    H**2/a
    """
    return _product(powers_of(S(formula), given))


def raised(base: Expr, exponent: Expr) -> Expr:
    """A power, in which a number raised to a decimal such as 0.9112 is rounded to a float.

    SymPy would work that root out exactly, by way of a whole number with thousands of digits.
    """
    if exponent.is_Rational and exponent.q > _HIGHEST_EXACT_ROOT:
        number, rest = base.as_independent(*base.free_symbols, as_Add=False)
        if abs(number) != 1:
            return abs(number).evalf() ** exponent * (rest if number > 0 else -rest) ** exponent
    return base**exponent


def with_values(formula: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    """As `xreplace`, with each power made by `raised`."""
    if not formula.args:
        return values.get(formula, formula)
    parts = [with_values(part, values) for part in formula.args]
    return raised(*parts) if formula.is_Pow else formula.func(*parts)


def collected(total: Expr) -> Expr:
    """A sum in its shortest grouping, such as m (b + d) - b."""
    if not total.is_Add or count_ops(total) > _LONGEST_GROUPED:
        return total
    groupings = [collect(total, one, factor_terms) for one in sorted(total.free_symbols, key=str)]
    # Of two that are equally short, take the one with fewer minus signs inside its brackets.
    return min([*groupings, total], key=lambda form: (count_ops(form), _inner_minuses(form)))


def _inner_minuses(total: Expr) -> int:
    brackets = total.atoms(Add) - {total}
    return sum(term.could_extract_minus_sign() for one in brackets for term in one.args)


@lru_cache(maxsize=4096)
def powers_of(formula: Expr, given: Boolean = true) -> Powers:
    """Sums are factored, and each is turned to be positive if its sign is known."""
    if formula.is_Rational:
        return _of_number(formula)
    if formula.is_Float and formula < 0:
        return {S.NegativeOne: S.One, -formula: S.One}
    if isinstance(formula, exp):
        return _merged({E: formula.exp}, given=given)
    if isinstance(formula, Mul):
        return _merged(*(powers_of(part, given) for part in formula.args), given=given)
    if isinstance(formula, Pow):
        return _of_power(powers_of(formula.base, given), formula.exp, given)
    if isinstance(formula, Add):
        return _of_sum(formula, given)
    if isinstance(formula, Abs) and (way := sign(formula.args[0], given)):
        return powers_of(way * formula.args[0], given)
    if isinstance(formula, Function) and all(isinstance(one, Expr) for one in formula.args):
        return {formula.func(*(tidy(one, given) for one in formula.args)): S.One}
    return {formula: S.One}


def _of_number(number: Rational) -> Powers:
    powers: Powers = {}
    for whole, exponent in ((number.p, 1), (number.q, -1)):
        if whole < 0:
            powers[S.NegativeOne] = S.One
        primes = factorint(abs(whole)) if abs(whole) <= _LARGEST_FACTORED else {abs(whole): 1}
        powers |= {S(prime): S(count * exponent) for prime, count in primes.items()}
    return powers


def _merged(*products: Powers, given: Boolean) -> Powers:
    totals: Powers = defaultdict(lambda: S.Zero)
    for powers in products:
        for base, exponent in powers.items():
            totals[base] += exponent
    if S.NegativeOne in totals and totals[S.NegativeOne].is_Integer:
        totals[S.NegativeOne] %= 2
    simplified = {base: e if e.is_Atom else tidy(e, given) for base, e in totals.items()}
    return {base: exponent for base, exponent in simplified.items() if exponent != 0}


def _of_power(powers: Powers, exponent: Expr, given: Boolean) -> Powers:
    """(a b)^n is a^n b^n if n is whole or a is positive. The other bases stay together."""
    apart = {b: e for b, e in powers.items() if exponent.is_Integer or sign(b, given) == 1}
    together = _product({b: e for b, e in powers.items() if b not in apart})
    rest = {together: exponent} if together != 1 else {}
    return _merged({base: own * exponent for base, own in apart.items()}, rest, given=given)


def _of_sum(total: Add, given: Boolean) -> Powers:
    tidied = Add(*(tidy(term, given) for term in total.args))
    if not tidied.is_Add:
        return powers_of(tidied, given)
    if count_ops(tidied) > _LONGEST_SUM:
        return {tidied: S.One}
    found = []
    for part in Mul.make_args(factored(tidied)):
        base, exponent = part.args if part.is_Pow and part.exp.is_Integer else (part, S.One)
        inner = _positive_way_round(base, given) if base.is_Add else powers_of(base, given)
        found.append({one: own * exponent for one, own in inner.items()})
    return _merged(*found, given=given)


def _positive_way_round(total: Expr, given: Boolean) -> Powers:
    is_short = count_ops(total) <= _LONGEST_GROUPED and not total.atoms(log, polygamma)
    if total.is_negative or (is_short and sign(total, given) == -1):
        return {S.NegativeOne: S.One, -total: S.One}
    return {total: S.One}


def _product(powers: Powers) -> Expr:
    """Bases whose exponents are multiples of one formula share a bracket."""
    plain: list[Expr] = []
    groups: dict[Expr, Powers] = defaultdict(dict)
    for base, exponent in powers.items():
        if base.is_Rational and not exponent.is_Rational:  # such as the 1000 of a kilometre
            whole, rest = expand(exponent).as_coeff_Add()
            if whole.is_Integer and whole > 1:
                plain.append(base**whole)
                exponent = factor(rest)
        multiple, shape = exponent.as_coeff_Mul()
        if exponent.is_Rational and exponent.q <= 3:
            plain.append(collected(base) ** exponent)
        else:
            groups[shape][collected(base)] = multiple
    for shape, members in groups.items():
        plain += _bracketed(members, shape)
    return Mul(*plain)


def _bracketed(members: Powers, shape: Expr) -> list[Expr]:
    if len(members) == 1 or shape == 1:
        return [raised(base, multiple * shape) for base, multiple in members.items()]
    common = abs(gcd_list([*members.values()]))
    if all(multiple < 0 for multiple in members.values()):
        common = -common
    inside = Mul(*(base ** (multiple / common) for base, multiple in members.items()))
    return [inside ** (common * shape)]
