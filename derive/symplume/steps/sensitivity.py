"""Logarithmic sensitivities: the power of each input to which a result is locally proportional."""

from sympy import Expr, Mul, S, Symbol, count_ops, exp, true
from sympy.logic.boolalg import Boolean

from symplume.steps.algebra import written_out
from symplume.steps.products import tidy
from symplume.steps.symbols import BySymbol, Chain

_LONGEST = 60  # operations; a longer formula would take seconds to tidy, and stay long


def sensitivities(result: Expr, names: Chain, given: Boolean = true) -> BySymbol[Expr]:
    """d ln(result) / d ln(input), for each input. Names stay folded unless that is longer."""
    plain = written_out(result, names)
    found: BySymbol[Expr] = BySymbol()
    for symbol in sorted(plain.free_symbols, key=str):
        forms = {_through_names(result, symbol, names), _elasticity(plain, symbol)}
        tidied = [tidy(form, given) if count_ops(form) <= _LONGEST else form for form in forms]
        found[symbol] = min(tidied, key=lambda form: (count_ops(form), str(form)))
    return found


def _through_names(formula: Expr, symbol: Symbol, names: Chain) -> Expr:
    """The chain rule: sensitivities multiply along each path from the result to the input."""
    total = _elasticity(formula, symbol)
    for name in formula.free_symbols & names.keys():
        if written_out(name, names).has(symbol):
            total += _elasticity(formula, name) * _through_names(names[name], symbol, names)
    return total


def _elasticity(formula: Expr, symbol: Symbol) -> Expr:
    """Factor by factor, so that nothing has to cancel afterwards."""
    if not formula.has(symbol):
        return S.Zero
    if isinstance(formula, Mul):
        return sum(_elasticity(part, symbol) for part in formula.args)
    if isinstance(formula, exp):
        return symbol * formula.exp.diff(symbol)
    if formula.is_Pow and not formula.exp.has(symbol):
        return formula.exp * _elasticity(formula.base, symbol)
    return symbol * formula.diff(symbol) / formula
