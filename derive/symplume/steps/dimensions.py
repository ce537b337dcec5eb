"""Dimensional analysis of formulas, from the units with which their symbols are declared."""

import re
from collections.abc import Callable

from sympy import (
    Abs,
    Add,
    Derivative,
    Dummy,
    Expr,
    Integral,
    Limit,
    Max,
    Min,
    Piecewise,
    Rational,
    S,
    Subs,
    Sum,
    Symbol,
    cancel,
    exp,
    log,
)

UnitOf = Callable[[Symbol], str | None]

# A dimension is a sum of base units, each times its exponent, which may be a formula.
BASE = {name: Dummy(name) for name in ("g", "m", "s", "K", "mol")}
_SUPERSCRIPTS = str.maketrans({"²": "^2", "³": "^3", "⁴": "^4"})
_FACTOR = re.compile(r"\s*(/?)\s*(\([^()]*\)|[^\s/^()]+)(?:\^(\([^()]*\)|-?\w+))?")


class Undecided(Exception):
    """A unit is unknown, or is not a coherent one."""


class _Mismatch(Exception):
    """Two things that must have one dimension do not."""


def agree(left: Expr, right: Expr, units: UnitOf) -> bool | None:
    """Whether an equation is sound in its dimensions; None where that cannot be decided.

    A logarithm is taken of a quantity's value in its unit.
    """
    try:
        _common([left, right], units)
    except Undecided:
        return None
    except _Mismatch:
        return False
    return True


def of_unit(unit: str) -> Expr:
    total = S.Zero
    for divided, base, power in _FACTOR.findall(unit.translate(_SUPERSCRIPTS)):
        if base.startswith("("):
            size = of_unit(base[1:-1])
        elif base in BASE or base == "1":
            size = BASE.get(base, S.Zero)
        else:
            raise Undecided
        exponent = sum(
            Rational(f"{sign}{digits or 1}") * (Symbol(name, positive=True) if name else 1)
            for sign, digits, name in re.findall(r"([+-]?)([\d/]*)([a-z]?)", power or "1")
            if digits or name
        )
        total += -size * exponent if divided else size * exponent
    return total


def _common(parts: list[Expr], units: UnitOf) -> Expr:
    first, *others = [_of(part, units) for part in parts if part not in (0, S.NaN)] or [S.Zero]
    if any(other != first and cancel(other - first) != 0 for other in others):
        raise _Mismatch
    return first


def _of(formula: Expr, units: UnitOf) -> Expr:
    if formula.is_number or (formula.is_Symbol and formula.is_integer):
        return S.Zero
    if formula.is_Symbol:
        unit = units(formula)
        if unit is None:
            raise Undecided
        return of_unit(unit)
    if isinstance(formula, Add | Max | Min | Abs):
        return _common([*formula.args], units)
    if isinstance(formula, Piecewise):
        return _common([value for value, _ in formula.args], units)
    if formula.is_Mul:
        return sum(_of(factor, units) for factor in formula.args)
    if isinstance(formula, Derivative | Integral):
        varied = formula.variables
        sign = -1 if isinstance(formula, Derivative) else 1
        return _of(formula.args[0], units) + sign * sum(_of(one, units) for one in varied)
    if isinstance(formula, Subs | Limit | Sum):
        return _of(formula.args[0], units)
    if isinstance(formula, log):
        _of(formula.args[0], units)
        return S.Zero
    if isinstance(formula, exp) and any(_of(one.args[0], units) for one in formula.atoms(log)):
        raise Undecided  # the logarithm has hidden a unit
    if formula.is_Pow:
        _common([formula.exp, S.One], units)
        return _of(formula.base, units) * formula.exp
    return _common([*formula.args, S.One], units)
