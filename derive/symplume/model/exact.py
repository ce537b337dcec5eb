"""Exact arithmetic that cannot run away.

SymPy works out numeric powers at once, and a root such as 12^0.123456789 by way of an integer
with millions of digits. Everything that puts users' numbers into a formula goes through here.
"""

import math
from collections.abc import Mapping

from sympy import Add, Expr, Float, Pow, Rational, Symbol, exp, gamma, log

LARGEST_EXPONENT, _MOST_BITS = 100, 1000


def _bits(number: Rational) -> int:
    return int(max(abs(number.p), number.q).bit_length())


def _check_exponent(exponent: Expr) -> None:
    if any(abs(number) > LARGEST_EXPONENT for number in _multipliers(exponent)):
        raise OverflowError(f"an exponent is larger than the limit of {LARGEST_EXPONENT}")


def _multipliers(expression: Expr) -> list[Expr]:
    """The numbers that expanding the expression would bring out in front of its terms."""
    found = []
    for term in Add.make_args(expression):
        scale, rest = term.as_coeff_Mul()
        inner = (
            [_multipliers(factor) for factor in rest.args if factor.is_Add] if rest.is_Mul else []
        )
        found.append(abs(scale) * math.prod(max(1, *numbers) for numbers in inner))
    return found


def checked(expression: Expr) -> Expr:
    """Refuse a constant that a double cannot hold, and round one with too many digits."""
    if expression.is_number:
        value = expression.evalf(20)
        if not (value.is_real and value.is_finite):
            raise ArithmeticError("this is not a real number")
        if value and not 1e-200 < abs(value) < 1e200:
            raise OverflowError("this number is too large or too small")
    for raised in expression.atoms(Pow):
        _check_exponent(raised.exp)
    return expression.xreplace(
        {n: n.evalf(30) for n in expression.atoms(Rational) if _bits(n) > _MOST_BITS}
    )


def power(base: Expr, exponent: Expr) -> Expr:
    _check_exponent(exponent)
    constant, _ = exponent.as_coeff_Add()
    scale, rest = base.as_independent(*base.free_symbols, as_Add=False)
    size = sum(map(_bits, scale.atoms(Rational)))
    if (
        constant.is_Rational
        and abs(scale) != 1
        and size * max(abs(constant.p), constant.q) > _MOST_BITS
    ):
        base = Float(scale.evalf(30), 30) * rest if scale.is_real and scale else base
    return checked(base**exponent)


def exponential(argument: Expr) -> Expr:
    """exp, which SymPy turns into a power wherever its argument has a logarithm."""
    if not argument.has(log):
        return checked(exp(argument))
    _check_exponent(argument)
    result = Rational(1)
    for term in Add.make_args(argument):
        scale, rest = term.as_coeff_Mul()
        if isinstance(rest, log):
            result, argument = result * power(rest.args[0], scale), argument - term
        elif term.is_number and term.has(log):
            argument = argument - term + term.evalf(30)
    return checked(result * exp(argument))


def checked_gamma(argument: Expr) -> Expr:
    """Γ, which SymPy works out at once, as a factorial, for whole numbers and their halves."""
    if argument.is_Rational and abs(argument) > LARGEST_EXPONENT:
        raise OverflowError(f"gamma of a number is limited to numbers up to {LARGEST_EXPONENT}")
    return checked(gamma(argument))


def bind(expression: Expr, values: Mapping[Symbol, Expr]) -> Expr:
    """Substitute values for symbols."""
    if not expression.args:
        return values.get(expression, expression)
    arguments = [bind(argument, values) for argument in expression.args]
    if isinstance(expression, exp):
        return exponential(*arguments)
    if isinstance(expression, gamma):
        return gamma(*arguments, evaluate=not arguments[0].is_Rational or abs(arguments[0]) < 100)
    return power(*arguments) if expression.is_Pow else expression.func(*arguments)
