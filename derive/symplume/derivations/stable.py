"""Rewrites a concentration so that neither it nor its logarithm overflows on the way."""

import math
from itertools import product
from typing import NamedTuple

from sympy import (
    Add,
    Expr,
    Float,
    Max,
    Mul,
    Piecewise,
    S,
    Symbol,
    count_ops,
    erfc,
    exp,
    expand,
    expand_log,
    factor,
    factor_terms,
    log,
)

from symplume.model.symbols import Chain, H, sigma_z, u, x, y, z
from symplume.steps.functions import erfcx

_MOST_TERMS, _SHORT = 32, 150
_LOWEST = Float(-1e300)


class Term(NamedTuple):
    """coefficient × exp(power)."""

    coefficient: Expr
    power: Expr


class Exponentials(NamedTuple):
    """outer × Σ terms, where `chain` names their parts."""

    chain: Chain
    outer: Term
    terms: list[Term]

    def value(self) -> Expr:
        parts = [term.coefficient * exp(term.power + self.outer.power) for term in self.terms]
        return self.outer.coefficient * _common_out(parts)

    def logarithm(self, lead: Expr | None = None) -> tuple[Chain, Expr]:
        """The highest power is taken out of the sum: `lead`, if the caller knows it."""
        chain, outer = dict(self.chain), expand_log(log(self.outer.coefficient)) + self.outer.power
        if len(self.terms) == 1:
            return chain, outer + expand_log(log(self.terms[0].coefficient)) + self.terms[0].power
        powers = [term.power for term in self.terms]
        lead = _highest(powers) if lead is None else lead
        if lead is None:
            names = [Symbol(f"power{index}", real=True) for index in range(len(powers))]
            chain |= dict(zip(names, powers, strict=True))
            chain[lead := Symbol("lead", real=True)] = Max(*names, _LOWEST)
            powers = names
        parts = []
        for index, (term, power) in enumerate(zip(self.terms, powers, strict=True)):
            share = exp(_tidy(power - lead))
            if share != 1 and term.coefficient.free_symbols & chain.keys():
                chain[name := Symbol(f"share{index}", positive=True)] = share
                share = name
            parts.append(term.coefficient * share)
        common, total = _split_common(parts)
        chain[name := Symbol("total", positive=True)] = total
        return chain, outer + expand_log(log(common * name)) + lead


def _split_common(parts: list[Expr]) -> tuple[Expr, Expr]:
    factors = Mul.make_args(factor_terms(Add(*parts), fraction=False))
    common = Mul(*(part for part in factors if part.is_positive and not part.is_Add))
    common = Mul(*(part for part in Mul.make_args(common) if not part.has(exp)))
    return common, Add(*(part / common for part in parts))


def _common_out(parts: list[Expr]) -> Expr:
    return Mul(*_split_common(parts)) if len(parts) > 1 else parts[0]


def _tidy(power: Expr) -> Expr:
    """Factored, so that large powers cancel here and not in floating point."""
    # Multiplied out, a user's (x - c)² would lose its digits.
    apart = [term for term in Add.make_args(power) if term.has(x) and not term.has(H, sigma_z, u)]
    if apart:
        return Add(*apart) + _tidy(power - Add(*apart))
    plain = power.is_Add and not power.has(y) and power.is_rational_function()
    return factor(power) if plain and count_ops(power) <= _SHORT else power


def _highest(powers: list[Expr]) -> Expr | None:
    leads = (p for p in powers if all(_tidy(other - p).is_nonpositive for other in powers))
    return None if any(power.has(Piecewise) for power in powers) else next(leads, None)


def _multiplied_out(expression: Expr) -> list[Expr]:
    if not (expression.is_Add or expression.is_Mul) or not expression.has(exp, erfc):
        return [expression]
    parts = [_multiplied_out(part) for part in expression.args]
    if expression.is_Add:
        return [term for part in parts for term in part]
    few = math.prod(map(len, parts)) <= _MOST_TERMS
    return [Mul(*factors) for factors in product(*parts)] if few else [expression]


def _term(expression: Expr) -> Term:
    factors = Mul.make_args(expression)
    powers = [part.args[0] for part in factors if isinstance(part, exp)]
    return Term(Mul(*(part for part in factors if not isinstance(part, exp))), Add(*powers))


def _scaled_erfc(term: Term, chain: Chain) -> Term:
    """Where erfc(a) is small, its own exp(-a²) joins the term's power."""
    tail = next((part for part in Mul.make_args(term.coefficient) if isinstance(part, erfc)), None)
    if tail is None:
        return Term(term.coefficient, _tidy(term.power))
    a, size, scaled, rest, power = (
        Symbol(f"{name}{len(chain)}", real=True)
        for name in ("argument", "size", "scaled", "tail", "tail_power")
    )
    chain |= {a: tail.args[0], size: Piecewise((a, a > 0), (-a, True))}
    chain[scaled] = erfcx(size)
    chain[rest] = Piecewise((scaled, a > 0), (2 - scaled * exp(-(a**2)), True))
    chain[power] = Piecewise((_tidy(term.power - chain[a] ** 2), a > 0), (_tidy(term.power), True))
    return Term(term.coefficient / tail * rest, power)


def exponentials(chi: Expr, at: dict[Symbol, Expr] | None = None) -> Exponentials:
    """χ, with the values `at` put in, as a sum of terms that have one exponential each."""
    factors = Mul.make_args(chi)
    inner = [f for f in factors if f.has(exp, erfc) and (f.has(z, H) or not isinstance(f, exp))]
    outer = Mul(*(part for part in factors if part not in inner)).subs(at or {})
    chain: Chain = {}
    by_power: dict[Expr, Term] = {}
    for part in _multiplied_out(Mul(*inner)):
        term = _scaled_erfc(_term(part.subs(at or {})), chain)
        key = expand(term.power)
        like = by_power.get(key, Term(S.Zero, term.power))
        by_power[key] = Term(like.coefficient + term.coefficient, like.power)
    return Exponentials(chain, _term(outer), [*by_power.values()])
