"""Small pieces of symbolic reasoning that the derivations share."""

from collections.abc import Callable

from sympy import (
    Expr,
    expand,
    expand_log,
    expand_power_base,
    factor,
    log,
    numer,
    powsimp,
    simplify,
    together,
)

from symplume.model.symbols import Chain, kappa_y, kappa_z, n_y, n_z, sigma_y, sigma_z

_RATES = {sigma_y: n_y * sigma_y, sigma_z: n_z * sigma_z, n_y: kappa_y, n_z: kappa_z}

_SIMPLIFIERS: tuple[Callable[[Expr], Expr], ...] = (
    lambda e: e,
    expand,
    lambda e: expand(numer(together(e))),
    lambda e: powsimp(expand(numer(together(expand(e))))),
    simplify,
)


def along_wind(expression: Expr, more: Chain | None = None) -> Expr:
    """d/d ln x of an expression in the spreads and their local exponents, by the chain rule.

    `more` gives the same derivative of any other symbol that varies with x.
    """
    return sum(expression.diff(symbol) * rate for symbol, rate in (_RATES | (more or {})).items())


def logarithm(expression: Expr) -> Expr:
    """ln of a positive expression, as a sum over its factors."""
    return expand_log(log(expression).replace(log, lambda a: log(_factored(a))))


def _factored(expression: Expr) -> Expr:
    inner = expression.replace(
        lambda e: e.is_Pow and e.base.is_Add, lambda e: factor(e.base) ** e.exp
    )
    return expand_power_base(inner)


def are_equal(left: Expr, right: Expr) -> bool:
    """True only if SymPy reduces the difference to zero; False proves nothing."""
    if left == right:
        return True
    if (
        left.is_positive
        and right.is_positive
        and expand(together(expand(logarithm(left) - logarithm(right)))) == 0
    ):
        return True
    return any(simplifier(left - right) == 0 for simplifier in _SIMPLIFIERS)
