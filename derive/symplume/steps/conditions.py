"""Finds the conditions under which formulas are positive, and writes them plainly."""

from collections.abc import Iterable, Mapping

from sympy import Add, And, Expr, Float, Gt, Lt, S, Symbol, count_ops, false, log, true
from sympy.logic.boolalg import Boolean

from symplume.steps.products import collected, powers_of
from symplume.steps.signs import sign

# Usual values of the symbols. They only choose which of several cases is the one to state.
Example = Mapping[Symbol, float | Expr]


def sign_at(formula: Expr, example: Example) -> int:
    """1 or -1; 0 if the formula is zero, or is not a real number, at the example."""
    point = {}
    for symbol in formula.free_symbols:
        # Any number will do, so long as two symbols seldom share it.
        arbitrary = 1 + sum(map(ord, symbol.name)) % 97 / 200
        value = example.get(symbol, -arbitrary if symbol.is_negative else arbitrary)
        point[symbol] = Float(float(value))
    value = S(formula.xreplace(point)).evalf()
    return int(bool(value.is_positive)) - int(bool(value.is_negative))


def positive(formula: Expr, example: Example) -> Boolean:
    """A condition under which the formula is positive: each of its factors has one sign.

    Those are the factors' signs at the example. If they make the product negative, the longest
    factor is asked for the other sign.
    """
    if (known := sign(formula)) is not None:
        return true if known == 1 else false
    product_sign, wanted = 1, dict[Expr, int]()
    powers = powers_of(formula)
    for base, exponent in powers.items():
        if (known := sign(base**exponent)) is not None:
            product_sign *= known
        elif exponent.is_Integer:
            wanted[base] = sign_at(base, example) or 1
            product_sign *= wanted[base] ** abs(int(exponent))
        elif not base.is_positive:
            wanted[base] = 1
    if product_sign != 1:
        odd = [one for one in wanted if powers[one].is_odd]
        if not odd:
            return false
        longest = max(odd, key=lambda one: (sign_at(one, example) == 0, count_ops(one), str(one)))
        wanted[longest] *= -1
    return And(*(_inequality(base, way, example) for base, way in wanted.items()))


def _inequality(formula: Expr, way: int, example: Example) -> Boolean:
    """With the negative terms on the other side, as in H² > 2 s0²."""
    if isinstance(formula, log) and sign(formula.args[0]) == 1:
        return positive(way * (formula.args[0] - 1), example)
    terms = Add.make_args(way * formula)
    larger = Add(*(term for term in terms if not term.could_extract_minus_sign()))
    smaller = Add(*(-term for term in terms if term.could_extract_minus_sign()))
    if larger.is_number:
        return Lt(collected(smaller), larger)
    return Gt(collected(larger), collected(smaller))


def all_positive(formulas: Iterable[Expr], example: Example) -> Boolean:
    return all_of(*(positive(S(formula), example) for formula in formulas))


def all_of(*conditions: Boolean) -> Boolean:
    """Their conjunction, less each inequality that follows from the others."""
    kept = sorted(And.make_args(And(*conditions)), key=lambda one: (-count_ops(one), str(one)))
    for one in [*kept]:
        if isinstance(one, Gt | Lt):
            follows = sign(one.gts - one.lts, And(*(other for other in kept if other != one)))
            if follows == 1:
                kept.remove(one)
            elif follows is not None:
                return false
    return And(*kept)
