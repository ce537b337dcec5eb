"""Proves the sign of an expression, from its symbols' assumptions and a condition."""

from collections.abc import Iterator
from functools import lru_cache
from random import Random

from sympy import (
    Add,
    And,
    Dummy,
    Eq,
    Expr,
    Float,
    LambertW,
    Mul,
    Pow,
    S,
    Symbol,
    expand,
    false,
    log,
    true,
)
from sympy.core.relational import StrictGreaterThan, StrictLessThan
from sympy.logic.boolalg import Boolean

from symplume.steps.factoring import factored

_TRIAL_POINTS = 24
_STRICT = (StrictGreaterThan, StrictLessThan)


def assuming(given: Boolean) -> dict[Symbol, Expr]:
    """What to put for symbols so that SymPy knows the simplest parts of a condition.

    A symbol that is given as positive gets a positive twin, and one that is fixed gets its value.
    """
    twins, fixed = {}, {}
    for part in And.make_args(given):
        if isinstance(part, Eq) and part.lhs.is_Symbol:
            fixed[part.lhs] = part.rhs
        elif isinstance(part, _STRICT) and part.lts == 0 and part.gts.is_Symbol:
            twins[part.gts] = _positive_twin(part.gts)
    return twins | {symbol: value.xreplace(twins) for symbol, value in fixed.items()}


@lru_cache(maxsize=4096)
def _positive_twin(symbol: Symbol) -> Dummy:
    return Dummy(symbol.name, positive=True, integer=symbol.is_integer)


@lru_cache(maxsize=4096)
def sign(expression: Expr, given: Boolean = true) -> int | None:
    """1, -1 or 0 if the expression has that sign wherever the condition holds; else None.

    None proves nothing. The condition is a conjunction: its strict inequalities are used, and its
    equations that fix a symbol.
    """
    known = assuming(given)
    margins = [
        (part.gts - part.lts).xreplace(known)
        for part in And.make_args(given)
        if isinstance(part, _STRICT)
    ]
    return _sign(S(expression).xreplace(known), tuple(m for m in margins if not m.is_positive))


def sign_condition(symbol: Expr, value: Expr, given: Boolean = true) -> Boolean:
    """What it takes for a value to have the sign that a symbol assumes. Zero passes, as a limit."""
    if not (symbol.is_Symbol and (symbol.is_nonnegative or symbol.is_nonpositive)):
        return true
    margin = value if symbol.is_nonnegative else -value
    found = sign(margin, given)
    if found in (0, 1) or margin.is_nonnegative:
        return true
    return false if found == -1 or margin.is_extended_real is False else margin > 0


@lru_cache(maxsize=4096)
def _sign(expression: Expr, margins: tuple[Expr, ...]) -> int | None:
    """`margins` are known to be positive."""
    if (plain := _assumed_sign(expression)) is not None:
        return plain
    if isinstance(expression, Mul | Pow) and (found := _of_product(expression, margins)):
        return found
    if isinstance(expression, Add) and (found := _of_terms(expression, margins)):
        return found
    product = factored(expression)
    if (plain := _assumed_sign(product)) is not None:
        return plain
    if isinstance(product, Mul | Pow):
        return _of_product(product, margins, is_factored=True)
    return _of_factor(product, margins)


def _of_terms(total: Add, margins: tuple[Expr, ...]) -> int | None:
    """The sign that a sum's terms share; a square counts as positive beside a term that is."""
    signs = set()
    for term in total.args:
        if (found := _sign(term, margins)) is None and not term.is_nonnegative:
            return None
        signs.add(found)
    if signs == {-1}:
        return -1
    return 1 if signs - {None} == {1} else None


def _assumed_sign(expression: Expr) -> int | None:
    if expression.is_positive:
        return 1
    if expression.is_negative:
        return -1
    return 0 if expression.is_zero else None


def _of_product(product: Expr, margins: tuple[Expr, ...], is_factored: bool = False) -> int | None:
    total = 1
    for part in Mul.make_args(product):
        base, power = part.as_base_exp()
        found = _assumed_sign(part)
        if found is None:
            found = _of_factor(base, margins) if is_factored else _sign(base, margins)
            if found == -1 and power.is_Integer:
                found = -1 if power.is_odd else 1
            elif found != 1 or not is_real(power, margins):
                return None
        total *= found
    return total


def is_real(expression: Expr, margins: tuple[Expr, ...] = ()) -> bool:
    """Wherever it is defined: SymPy will not call 1/(a - b) real, for a may equal b."""
    if expression.is_real:
        return True
    if isinstance(expression, Add | Mul):
        return all(is_real(part, margins) for part in expression.args)
    if isinstance(expression, Pow) and expression.exp.is_Integer:
        return is_real(expression.base, margins)
    return bool(expression.is_Pow and _sign(expression, margins))


def _of_factor(part: Expr, margins: tuple[Expr, ...]) -> int | None:
    """The sign of something that does not factor."""
    if (plain := _assumed_sign(part)) is not None:
        return plain
    for margin in margins:
        if found := _assumed_sign(factored(part / margin)):
            return found
    if isinstance(part, log):
        return _sign(part.args[0] - 1, margins) if _sign(part.args[0], margins) == 1 else None
    if isinstance(part, LambertW) and len(part.args) == 1:
        return 1 if _sign(part.args[0], margins) == 1 else None
    if part.is_Add and (found := _of_terms(part, margins) or _by_squaring(part, margins)):
        return found
    return _by_slack(part, margins)


def _by_squaring(total: Expr, margins: tuple[Expr, ...]) -> int | None:
    """A + B √C has the sign of whichever of its two terms has the larger square."""
    roots = {one.base for one in total.atoms(Pow) if one.exp.is_Rational and one.exp.q == 2}
    for radicand in sorted(roots, key=str):
        root = Dummy(positive=True)
        named = expand(total.subs(radicand**S.Half, root))
        rest, scale = named.coeff(root, 0), named.coeff(root, 1)
        is_linear = scale != 0 and expand(named - rest - scale * root) == 0
        if not is_linear or (rest + scale).has(root) or _sign(radicand, margins) != 1:
            continue
        of_rest, of_scale = _sign(rest, margins), _sign(scale, margins)
        if of_rest == of_scale:
            return of_rest
        excess = _sign(expand(scale**2 * radicand - rest**2), margins)
        if excess and is_real(rest, margins) and is_real(scale, margins):
            return of_scale if excess == 1 else of_rest
    return None


def _by_slack(part: Expr, margins: tuple[Expr, ...]) -> int | None:
    """Give a margin a positive symbol of its own, in place of one of the symbols in it."""
    if not margins or _takes_both_signs(part, margins):
        return None
    for margin in margins:
        for symbol, value in _in_terms_of_slack(margin):
            if part.has(symbol):
                others = tuple(one.xreplace({symbol: value}) for one in margins if one != margin)
                if found := _sign(part.xreplace({symbol: value}), others):
                    return found
    return None


def _takes_both_signs(part: Expr, margins: tuple[Expr, ...]) -> bool:
    """A quick refutation at some points within the margins, which spares a hopeless search."""
    symbols = sorted(part.free_symbols.union(*(one.free_symbols for one in margins)), key=str)
    random, seen = Random(0), set()
    for _ in range(_TRIAL_POINTS):
        point = {one: Float(4 ** random.uniform(-1, 1)) for one in symbols}
        point |= {one: -point[one] for one in symbols if one.is_nonpositive}
        if all(S(margin.xreplace(point)).is_positive for margin in margins):
            seen.add(_assumed_sign(S(part.xreplace(point))))
            if seen >= {1, -1}:
                return True
    return False


def _in_terms_of_slack(margin: Expr) -> Iterator[tuple[Symbol, Expr]]:
    """Each way to solve margin = slack for a symbol that occurs in one power only."""
    slack = Dummy("slack", positive=True)
    for symbol in sorted(margin.free_symbols, key=str):
        rest, varying = expand(margin).collect(symbol).as_independent(symbol, as_Add=True)
        scale, power = varying.as_coeff_exponent(symbol)
        if scale.has(symbol) or not power.is_Integer or not _assumed_sign(scale):
            continue
        value = (slack - rest) / scale
        if power == 1:
            yield symbol, value
        elif symbol.is_positive and value.is_positive:
            yield symbol, value ** (1 / power)
