"""Forward-mode differentiation of a chain of named formulas: line by line, by the chain rule."""

from collections.abc import Callable, Iterable, Mapping

from sympy import Abs, Add, Eq, Expr, Function, Max, Min, Mul, Piecewise, S, Symbol, log, tanh

from symplume.steps.functions import as_cases, expit, kve, kve_db
from symplume.steps.symbols import Chain

# A line of this name is a scale that is taken out of a sum and put back. Any value of it gives the
# same result, so it is held constant.
SCALE = Symbol("lead", real=True)


class unknown_slope(Function):
    """It is 0, but its rate of change is NaN if its argument changes."""


def without_markers(chain: Chain) -> Chain:
    """The chain as it is computed, once all its derivatives have been taken."""
    return {
        name: S.Zero if isinstance(line, unknown_slope) else line for name, line in chain.items()
    }


def marked(prefix: str, symbol: Symbol) -> Symbol:
    return Symbol(f"{prefix}{symbol}", real=True)


def _rate(formula: Expr, rates: Mapping[Symbol, Expr]) -> Expr:
    """The derivative in one direction, which keeps the formula's own grouping.

    On a kink it is that of one side. SymPy's `diff` would give DiracDelta there, and is ten times
    slower.
    """
    if not formula.args:
        return rates.get(formula, S.Zero)
    if isinstance(formula, Abs | Min | Max):
        return _rate(as_cases(formula), rates)
    if isinstance(formula, unknown_slope):
        return Piecewise((0, Eq(_rate(formula.args[0], rates), 0)), (S.NaN, True))
    if isinstance(formula, Piecewise):
        return Piecewise(*((_rate(value, rates), where) for value, where in formula.args))
    inner = [_rate(part, rates) for part in formula.args]
    total = Add(*(_through(formula, index, rate) for index, rate in enumerate(inner) if rate != 0))
    return formula * total if formula.is_Pow else total


def _through(formula: Expr, index: int, rate: Expr) -> Expr:
    """What the formula gains from one of its arguments, which changes at this rate.

    For a power, it is the relative gain.
    """
    if formula.is_Add:
        return rate
    if formula.is_Mul:
        return Mul(*formula.args[:index], rate, *formula.args[index + 1 :])
    if isinstance(formula, tanh):  # 1 - tanh² would lose its digits as tanh levels off
        return 4 * expit(2 * formula.args[0]) * expit(-2 * formula.args[0]) * rate
    if isinstance(formula, kve) and index == 1:
        return kve_db(*formula.args) * rate
    if not formula.is_Pow:
        return formula.fdiff(index + 1) * rate
    base, exponent = formula.args
    return rate * exponent / base if index == 0 else rate * log(base)


def forward(
    chain: Chain, seeds: Mapping[Symbol, Expr], name: Callable[[Symbol], Symbol]
) -> tuple[Chain, dict[Symbol, Expr]]:
    """Given the arguments' rates of change: the chain with each line's added, and all the rates."""
    longer, rates = dict(chain), dict(seeds)
    for symbol, formula in chain.items():
        rate = S.Zero if symbol == SCALE else _rate(formula, rates)
        if rate != 0:
            longer[name(symbol)], rates[symbol] = rate, name(symbol)
    return longer, rates


def twice(
    chain: Chain, first: Mapping[Symbol, Expr], second: Mapping[Symbol, Expr], of: Iterable[Symbol]
) -> Chain:
    """The chain with d_s, e_s and e_d_s: each result's rates in two directions, and mixed."""
    once, _ = forward(chain, first, lambda symbol: marked("d_", symbol))
    both, _ = forward(once, second, lambda symbol: marked("e_", symbol))
    wanted = [marked(prefix, symbol) for symbol in of for prefix in ("d_", "e_", "e_d_")]
    return both | {symbol: S.Zero for symbol in wanted if symbol not in both}


def variation(
    chain: Chain, varied: Iterable[Symbol], results: Iterable[Symbol]
) -> tuple[Chain, tuple[Symbol, ...], tuple[Symbol, ...]]:
    """`twice`, in directions that the caller chooses: the chain, its new arguments and results."""
    varied, results = tuple(varied), tuple(results)
    first = {symbol: marked("d_", symbol) for symbol in varied}
    second = {symbol: marked("e_", symbol) for symbol in (*varied, *first.values())}
    seeds, rates = (
        tuple(marked(prefix, symbol) for prefix in ("d_", "e_", "e_d_") for symbol in symbols)
        for symbols in (varied, results)
    )
    return twice(chain, first, second, results), seeds, rates


def partials(
    chain: Chain, varied: Iterable[Symbol], results: Iterable[Symbol]
) -> tuple[Chain, dict[Symbol, tuple[Symbol, Symbol]]]:
    """The chain with each result's derivative by each argument; and what each of those is."""
    longer, results = dict(chain), tuple(results)
    found: dict[Symbol, tuple[Symbol, Symbol]] = {}
    for argument in varied:

        def name(symbol: Symbol, by: Symbol = argument) -> Symbol:
            return Symbol(f"d{symbol}_d{by}", real=True)

        more, rates = forward(chain, {argument: S.One}, name)
        longer |= more
        found |= {name(result): (result, argument) for result in results if result in rates}
    return longer, found
