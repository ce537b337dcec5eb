"""A concentration as lines of a program, in which neither it nor its logarithm overflows.

χ is multiplied out into terms that have one exponential each. Its logarithm then takes the highest
of their exponents out of the sum, which is the log-sum-exp method.
"""

from collections.abc import Mapping
from typing import NamedTuple

from sympy import (
    Add,
    And,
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

from symplume.model.ground import is_singular, on_ground
from symplume.model.symbols import Chain, H, chi, sigma_z, u, x, y, z
from symplume.steps.forward import SCALE
from symplume.steps.functions import erfcx, softplus
from symplume.steps.lines import Lines, saturated
from symplume.steps.stable import Term, Values, as_term, exposed, may_cancel, multiplied_out

log_chi = Symbol("log_chi", real=True)

_SHORT = 150  # operations; a longer exponent is not worth the time that factoring may take
_LOWEST = Float(-1e300)


class Program(NamedTuple):
    """Two chains: `value` ends in chi, and `logarithm` in log_chi."""

    value: Chain
    logarithm: Chain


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
            chain[SCALE] = Max(*names, _LOWEST, evaluate=False)
            lead, powers = SCALE, names
        parts = []
        for index, (term, power) in enumerate(zip(self.terms, powers, strict=True)):
            share = exp(_tidy(power - lead))
            if share != 1 and term.coefficient.free_symbols & chain.keys():
                name = Symbol(f"share{index}", positive=True)
                chain[name], share = share, name
            parts.append(term.coefficient * share)
        total = Symbol("total", positive=True)
        common, chain[total] = _split_common(parts)
        return chain, outer + expand_log(log(common * total)) + lead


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


def _scaled_erfc(term: Term, lines: Lines) -> Term:
    """Where erfc(a) is small, its own exp(-a²) joins the term's power."""
    tail = next((part for part in Mul.make_args(term.coefficient) if isinstance(part, erfc)), None)
    if tail is None:
        return Term(term.coefficient, _tidy(term.power))
    chain, argument, plain_power = lines.chain, lines.split(tail.args[0]), lines.split(term.power)
    a, size, scaled, rest, power = (
        Symbol(f"{name}{len(chain)}", real=True)
        for name in ("argument", "size", "scaled", "tail", "tail_power")
    )
    chain |= {a: argument, size: Piecewise((a, a > 0), (-a, True))}
    chain[scaled] = erfcx(size)
    chain[rest] = Piecewise((scaled, a > 0), (2 - scaled * exp(-(a**2)), True))
    chain[power] = Piecewise((_tidy(plain_power - argument**2), a > 0), (_tidy(plain_power), True))
    return Term(term.coefficient / tail * rest, power)


def exponentials(
    formula: Expr, at: Mapping[Symbol, Expr] | None = None, values: Values | None = None
) -> Exponentials:
    """The formula, with `at` put in. `values` are typical ones of its parameters."""
    at, values = at or {}, values or {}
    factors = Mul.make_args(exposed(saturated(formula, values), values))
    # A plain exponential stays outside the sum, unless something in the sum may cancel against it.
    cancelling = (x, y, z, H, u) if any(map(may_cancel, factors)) else (z, H)
    inner = [
        part
        for part in factors
        if part.has(exp, erfc) and (part.has(*cancelling) or not isinstance(part, exp))
    ]
    if any(part.has(softplus) for part in inner):
        inner += [part for part in factors if part.is_Pow and part not in inner]
    outer = Mul(*(part for part in factors if part not in inner)).subs(at)
    lines = Lines("part")
    by_power: dict[Expr, Term] = {}
    for part in multiplied_out(Mul(*inner)):
        term = _scaled_erfc(as_term(part.subs(at), values), lines)
        key = expand(term.power)
        like = by_power.get(key, Term(S.Zero, term.power))
        by_power[key] = Term(like.coefficient + term.coefficient, like.power)
    outer_term, *terms = (
        Term(*map(lines.split, term)) for term in (as_term(outer, values), *by_power.values())
    )
    return Exponentials(lines.chain, outer_term, terms)


def _as_written(formula: Expr, at: Mapping[Symbol, Expr], values: Values) -> Program:
    form = exponentials(formula, at, values)
    value = form.value()
    if formula.has(erfc):  # a difference of tails can round to a little below zero
        value = Max(value, 0, evaluate=False)
    chain, logarithm = form.logarithm()
    return Program(form.chain | {chi: value}, chain | {log_chi: logarithm})


def _renamed(chain: Chain, suffix: str) -> Chain:
    """A scale of another name is differentiated like any line, which is longer but as right."""
    names = {name: Symbol(f"{name}_{suffix}", **name.assumptions0) for name in chain}
    return {names[name]: formula.xreplace(names) for name, formula in chain.items()}


def _either(first: Chain, condition: Expr, second: Chain, suffix: str) -> Chain:
    """The result of the first chain where the condition holds, and elsewhere that of the second."""
    (*lines, (result, formula)), second = first.items(), _renamed(second, suffix)
    _, otherwise = second.popitem()
    return dict(lines) | second | {result: Piecewise((formula, condition), (otherwise, True))}


def program(
    formula: Expr, at: Mapping[Symbol, Expr] | None = None, values: Values | None = None
) -> Program:
    """How to compute the formula, with `at` put in. Where it is 0·∞ on the ground, it is its limit.

    `values` are typical ones of its parameters. With others, for which the limit is not the same,
    the result on the ground is NaN.
    """
    at, values = at or {}, values or {}
    limit = on_ground(formula, values) if is_singular(formula) else None
    if limit is None:
        return _as_written(formula, at, values)
    ground = _as_written(limit.value, at, values)
    holds = And(*(order > 0 for order in limit.assumes))
    ground = Program(*(_either(one, holds, {chi: S.NaN}, "none") for one in ground))
    if z in at:
        return ground
    pairs = zip(_as_written(formula, at, values), ground, strict=True)
    return Program(*(_either(above, z > 0, on_it, "ground") for above, on_it in pairs))
