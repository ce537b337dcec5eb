"""Breaks a formula into named lines, as a program would compute it.

`forward` then differentiates each line once, so the cost grows with the formula's length and not
with its depth, and a kink becomes a choice between two one-sided derivatives.
"""

from sympy import (
    Abs,
    Eq,
    Expr,
    Max,
    Min,
    Piecewise,
    Symbol,
    atan,
    erf,
    erfc,
    exp,
    tanh,
)

from symplume.steps.stable import Values, typical
from symplume.steps.symbols import Chain

_SATURATING = (exp, tanh, erf, erfc, atan)
_HIGHEST_POWER = 200  # two derivatives of exp of this are still far from overflow


class Lines:
    """Collects the lines in `chain`, under names that are the prefix and a number."""

    def __init__(self, prefix: str) -> None:
        self.prefix = prefix
        self.chain: Chain = {}
        self._names: dict[Expr, Symbol] = {}

    def named(self, formula: Expr, **sign: bool) -> Expr:
        if formula.is_Atom or formula.is_number:
            return formula
        if formula not in self._names:
            name = Symbol(f"{self.prefix}{len(self._names) + 1}", real=True, **sign)
            self._names[formula], self.chain[name] = name, formula
        return self._names[formula]

    def split(self, formula: Expr) -> Expr:
        """The formula, with a name for each function in it but exp, and for its arguments."""
        if formula.is_Atom or formula.is_number:
            return formula
        if isinstance(formula, Piecewise):
            return self.named(formula)
        parts = [self.split(part) for part in formula.args]
        if formula.is_Pow:
            return self._power(formula, *parts)
        if formula.is_Add or formula.is_Mul or isinstance(formula, exp):
            return formula.func(*parts)
        first, *others = map(self.named, parts)
        while isinstance(formula, Min | Max) and len(others) > 1:
            first = self.named(formula.func(first, others.pop(), evaluate=False))
        call = formula.func(first, *others, evaluate=False)
        return self.named(call, positive=True) if call.is_positive else self.named(call)

    def _power(self, formula: Expr, base: Expr, exponent: Expr) -> Expr:
        if exponent.is_Integer or not formula.base.has(Abs, Min, Max):
            return base ** self.named(exponent)
        # Where max(a, 0) is 0, a root of it is 0 too, and its slope must not be 0·∞.
        base, exponent = self.named(base), self.named(exponent)
        return self.named(Piecewise((0, Eq(base, 0) & (exponent > 0)), (base**exponent, True)))


def saturated(formula: Expr, values: Values) -> Expr:
    """In exp(-exp(t)) or tanh(exp(t)), t is capped where the whole has long reached its limit.

    The value would be right without this, but its derivative would be 0·∞.
    """

    def capped(call: Expr) -> Expr:
        inner = call.args[0].atoms(exp)
        if len(inner) != 1 or call.args[0].as_independent(*inner, as_Add=False)[1] not in inner:
            return call
        (growing,) = inner
        if growing.is_number or typical(growing.exp, values).is_nonpositive:
            return call
        return call.xreplace({growing: exp(Min(growing.exp, _HIGHEST_POWER, evaluate=False))})

    return formula.replace(lambda part: isinstance(part, _SATURATING), capped)
