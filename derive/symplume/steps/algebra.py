"""Small pieces of symbolic reasoning that the derivations share."""

from collections.abc import Callable

from sympy import (
    Derivative,
    Expr,
    Float,
    Integral,
    LambertW,
    Piecewise,
    S,
    Sum,
    cos,
    cosh,
    count_ops,
    erf,
    erfc,
    exp,
    expand,
    expand_log,
    expand_power_base,
    factor,
    log,
    numer,
    powsimp,
    simplify,
    tanh,
    together,
)

from symplume.model.symbols import Chain, kappa_y, kappa_z, n_y, n_z, sigma_y, sigma_z, x

RATES = {x: x, sigma_y: n_y * sigma_y, sigma_z: n_z * sigma_z, n_y: kappa_y, n_z: kappa_z}

_SMALL = 120  # operations
_QUICK: tuple[Callable[[Expr], Expr], ...] = (
    lambda e: e,
    expand,
    lambda e: expand(numer(together(e))),
)
_SIMPLIFIERS = (
    *_QUICK,
    lambda e: expand(e.rewrite(erf)) if e.has(erfc) else e,
    lambda e: expand(e.rewrite(exp)) if e.has(cos, cosh, tanh) else e,
    lambda e: e.subs([(exp(w), w.args[0] / w) for w in e.atoms(LambertW)]),
    lambda e: powsimp(expand(numer(together(expand(e))))),
    simplify,
)


def along_wind(expression: Expr, more: Chain | None = None) -> Expr:
    """d/d ln x of an expression in x, the spreads and their local exponents, by the chain rule.

    `more` gives the same derivative of any other symbol that varies with x.
    """
    return sum(expression.diff(symbol) * rate for symbol, rate in (RATES | (more or {})).items())


def written_out(formula: Expr, names: Chain) -> Expr:
    """With each name replaced by what it stands for.

    The name of a derivative stays: to SymPy, the derivative of a bare symbol is zero.
    """
    plain = {name: meaning for name, meaning in names.items() if not meaning.has(Derivative)}
    for _ in plain:
        if not formula.has(*plain):
            break
        formula = formula.xreplace(plain)
    return formula


def logarithm(expression: Expr) -> Expr:
    """ln of a positive expression, as a sum over its factors."""
    return expand_log(log(expression).replace(log, lambda a: log(_factored(a))))


def _factored(expression: Expr) -> Expr:
    inner = expression.replace(
        lambda e: e.is_Pow and e.base.is_Add, lambda e: factor(e.base) ** e.exp
    )
    return expand_power_base(inner)


def are_equal(left: Expr, right: Expr, quickly: bool = False) -> bool:
    """True only if SymPy reduces the difference to zero; False proves nothing."""
    if left == right:
        return True
    if isinstance(left, Piecewise) and isinstance(right, Piecewise):
        return len(left.args) == len(right.args) and all(
            one.cond == other.cond and are_equal(one.expr, other.expr)
            for one, other in zip(left.args, right.args, strict=True)
        )
    if _differ_at_a_point(left, right):
        return False
    if quickly:
        small = count_ops(left - right) <= _SMALL
        return small and any(simplifier(left - right) == 0 for simplifier in _QUICK)
    if (
        left.is_positive
        and right.is_positive
        and expand(together(expand(logarithm(left) - logarithm(right)))) == 0
    ):
        return True
    return any(simplifier(left - right) == 0 for simplifier in _SIMPLIFIERS)


def _differ_at_a_point(left: Expr, right: Expr) -> bool:
    """A quick refutation, which spares SymPy a hopeless search."""
    if any(side.has(Sum, Integral, Derivative) for side in (left, right)):
        return False
    symbols = sorted(left.free_symbols | right.free_symbols, key=str)
    point = {
        symbol: 1 if symbol.is_integer else Float(0.7 + 0.6 * (index * 0.618 % 1), 40)
        for index, symbol in enumerate(symbols, 1)
        if symbol.is_positive is not False
    }
    one, other = (S(side.xreplace(point)).evalf(30) for side in (left, right))
    return bool(one.is_Float or other.is_Float) and bool(
        one.is_Number and other.is_Number and abs(one - other) > 1e-15 * (1 + abs(one))
    )
