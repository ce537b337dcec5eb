"""A formula on the ground, z = 0, where it may be 0·∞ as it is written.

The limit is found from leading terms: each part of the formula goes as c zᵏ for small z, and those
multiply, add and compose by the usual rules. An order k may hold parameters. Its sign is taken
from their default values, and is returned as an assumption.
"""

from collections.abc import Callable, Mapping
from typing import NamedTuple

from sympy import (
    Abs,
    Add,
    Dummy,
    EulerGamma,
    Expr,
    Max,
    Min,
    Mul,
    Pow,
    S,
    Symbol,
    besseli,
    besselk,
    cancel,
    exp,
    expand_power_base,
    factorial,
    gamma,
    log,
    oo,
    powsimp,
)

from symplume.model.exact import power
from symplume.model.symbols import H, z

_LN_Z = Dummy("ln_z", negative=True)  # it grows more slowly than any power of 1/z
_MOST_DERIVATIVES = 3


class GroundValue(NamedTuple):
    """`value` holds wherever each expression of `assumes` is positive.

    Just above the ground, the formula differs from it by powers of z whose orders are no lower
    than those of `corrections`. If they all exceed 1, its slope by z on the ground is 0.
    """

    value: Expr
    assumes: tuple[Expr, ...] = ()
    corrections: tuple[Expr, ...] = ()


class _Leading(NamedTuple):
    """coefficient × z^order."""

    coefficient: Expr
    order: Expr


class _NoLimit(Exception):
    """The leading terms do not decide it."""


def is_singular(formula: Expr) -> bool:
    """Whether a root, a quotient, a logarithm or a Bessel function is taken of 0 on the ground."""
    delicate = [part.base for part in formula.atoms(Pow) if not _is_counting_number(part.exp)]
    delicate += [call.args[-1] for call in formula.atoms(log, besselk)]
    delicate += [call.args[1] for call in formula.atoms(besseli) if not call.args[0].is_Integer]
    with_z = sorted((part for part in delicate if part.has(z)), key=lambda part: len(str(part)))
    return any(part.xreplace({z: S.Zero}) == 0 for part in with_z)


def _is_counting_number(exponent: Expr) -> bool:
    return bool(exponent.is_Integer and exponent > 0)


class _LeadingTerm:
    def __init__(self, unfold: Callable[[Expr], Expr], values: Mapping[Symbol, Expr]) -> None:
        self.unfold, self.values = unfold, values
        self.assumes: list[Expr] = []
        self.corrections: list[Expr] = []

    def sign(self, order: Expr) -> int:
        if order.is_infinite:
            return 1 if order.is_extended_positive else -1
        written = cancel(self.unfold(order))
        if written == 0:
            return 0
        value = written.xreplace(self.values)
        if not (value.is_positive or value.is_negative):
            raise _NoLimit
        sign = 1 if value.is_positive else -1
        if not (sign * written).is_positive:
            self.assumes.append(sign * order)
        return sign

    def limit(self, part: Expr) -> Expr:
        coefficient, order = self.leading(part)
        sign = self.sign(order)
        if sign > 0:
            self.corrections.append(order)
            return S.Zero
        if sign < 0 or coefficient.has(_LN_Z):
            raise _NoLimit
        return coefficient

    def leading(self, part: Expr) -> _Leading:
        if not part.has(z):
            return _Leading(part, S.Zero)
        if part.is_Mul:
            factors = [self.leading(factor) for factor in part.args]
            return _Leading(
                Mul(*(one.coefficient for one in factors)), Add(*(one.order for one in factors))
            )
        if part.is_Pow and not part.exp.has(z):
            base = self.leading(part.base)
            return _Leading(power(base.coefficient, part.exp), base.order * part.exp)
        if not is_singular(part) and not part.has(Abs, Min, Max):
            return self._by_taylor(part)
        if part.is_Add:
            return self._of_sum([self.leading(term) for term in part.args])
        return self._of_call(part)

    def _by_taylor(self, part: Expr) -> _Leading:
        for order in range(_MOST_DERIVATIVES + 1):
            value, following = (part.diff(z, n).xreplace({z: S.Zero}) for n in (order, order + 1))
            if value != 0:
                if part != z:
                    self.corrections.append(S(2) if following == 0 else S.One)
                return _Leading(value / factorial(order), S(order))
        raise _NoLimit

    def _of_sum(self, terms: list[_Leading]) -> _Leading:
        coefficient, order = terms[0]
        for term in terms[1:]:
            sign = self.sign(term.order - order)
            if sign:
                self.corrections.append(sign * (term.order - order))
            if sign < 0:
                coefficient, order = term
            elif sign == 0:
                coefficient += term.coefficient
        if coefficient == 0:
            raise _NoLimit
        return _Leading(coefficient, order)

    def _of_call(self, call: Expr) -> _Leading:
        *others, argument = call.args
        c, k = self.leading(argument)
        vanishes, grows = self.sign(k) > 0, self.sign(k) < 0
        if isinstance(call, Abs):
            return _Leading(Abs(c), k)
        if isinstance(call, log) and (vanishes or grows):
            return _Leading(log(c) + k * _LN_Z, S.Zero)
        if isinstance(call, exp) and grows and self.unfold(c).xreplace(self.values).is_negative:
            return _Leading(S.One, oo)
        if isinstance(call, besseli | besselk) and vanishes:
            return self._of_bessel(call, c, k)
        value = call.func(*map(self.limit, call.args))
        if value != 0:
            return _Leading(value, S.Zero)
        # Like sin, it goes as its slope times the distance of its argument from its zero.
        zero = self.limit(argument)
        slope = S.Zero if others else call.func(z).diff(z).subs(z, zero)
        if slope == 0:
            raise _NoLimit
        c, k = self.leading(argument - zero)
        return _Leading(slope * c, k)

    def _of_bessel(self, call: Expr, c: Expr, k: Expr) -> _Leading:
        """At the small argument c zᵏ (DLMF 10.30 and 10.31)."""
        v = self.limit(call.args[0])
        self.corrections.append(2 * k)
        if isinstance(call, besseli):
            v = abs(v) if v.is_Integer else v
            return _Leading(power(c / 2, v) / gamma(v + 1), v * k)
        v *= self.sign(v)
        if v == 0:
            return _Leading(-log(c / 2) - k * _LN_Z - EulerGamma, S.Zero)
        self.corrections.append(2 * v * k)
        return _Leading(power(c / 2, -v) * gamma(v) / 2, -v * k)


def on_ground(
    formula: Expr,
    values: Mapping[Symbol, Expr],
    unfold: Callable[[Expr], Expr] = lambda formula: formula,
) -> GroundValue | None:
    """The formula at z = 0, or its limit there; None if it is unbounded or no limit is found.

    `values` are the parameters' defaults, and `unfold` writes out any names that stand for them.
    """
    if not is_singular(formula):
        return GroundValue(formula.subs(z, 0))
    if formula.has(z / H):  # as the limit is the same, take it in the formula's own variable
        formula = formula.xreplace({z: z * H})
    expansion = _LeadingTerm(unfold, values)
    try:
        value = expansion.limit(formula)
    except (_NoLimit, ArithmeticError):
        return None
    if value.has(S.NaN, S.ComplexInfinity):
        return None
    value = powsimp(expand_power_base(value, deep=False), combine="exp")
    return GroundValue(
        value, tuple(dict.fromkeys(expansion.assumes)), tuple(dict.fromkeys(expansion.corrections))
    )
