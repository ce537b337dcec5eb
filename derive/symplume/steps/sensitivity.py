"""Logarithmic sensitivities: the power of each input to which a result is locally proportional."""

from functools import cache

from sympy import Expr, S, Symbol, count_ops, log, true
from sympy.logic.boolalg import Boolean

from symplume.steps.algebra import written_out
from symplume.steps.products import tidy
from symplume.steps.solving import log_slope
from symplume.steps.symbols import BySymbol, Chain

_LONGEST = 40  # operations; a longer formula would take seconds to tidy, and stay long


def sensitivities(result: Expr, names: Chain, given: Boolean = true) -> BySymbol[Expr]:
    """d ln(result) / d ln(input), for each input. Names stay folded unless that is longer."""
    plain = written_out(result, names)

    def shortest(*forms: Expr) -> Expr:
        form = min(forms, key=count_ops)
        # The sensitivity to an exponent has a logarithm, and does not simplify.
        return tidy(form, given) if count_ops(form) <= _LONGEST and not form.has(log) else form

    @cache
    def through_names(formula: Expr, symbol: Symbol) -> Expr:
        """The chain rule: sensitivities multiply along each path from the result to the input."""
        total = log_slope(formula, symbol)
        for name in sorted(formula.free_symbols & names.keys(), key=str):
            if written_out(name, names).has(symbol):
                total += log_slope(formula, name) * through_names(names[name], symbol)
        return shortest(S(total))

    found: BySymbol[Expr] = BySymbol()
    for symbol in sorted(plain.free_symbols, key=str):
        found[symbol] = through_names(result, symbol)
        if found[symbol].has(*names) and count_ops(plain) <= _LONGEST:
            found[symbol] = min(found[symbol], shortest(log_slope(plain, symbol)), key=count_ops)
    return found
