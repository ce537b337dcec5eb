"""Rewrites a formula so that floating point overflows only where the formula's value does.

Papers print exp(-a) cosh(b), exp(-a) I(b) or exp(t)/(1 + exp(t)), whose parts overflow long before
the whole does. The cure is always the same. Each fast-growing part is written as a moderate
coefficient times an exponential, and the exponents of a product are added before exp is taken.

Every rewriting is one of the identities below, which is a checked step. Typical `values` of the
parameters only choose among them, so the result equals the formula wherever they keep their signs.
"""

import math
from collections.abc import Iterator, Mapping
from functools import cache
from itertools import permutations, product
from typing import NamedTuple

from sympy import (
    Abs,
    Add,
    Dummy,
    Expr,
    Float,
    Max,
    Mul,
    Piecewise,
    Pow,
    S,
    Symbol,
    besseli,
    besselk,
    cosh,
    erf,
    erfc,
    exp,
    expand,
    expand_log,
    expand_mul,
    factor,
    factor_terms,
    fraction,
    gamma,
    log,
    pi,
    sin,
    sinh,
    symbols,
    tanh,
)

from symplume.steps.derivation import Derivation
from symplume.steps.functions import erfcx, expit, gammaln, ive, kve, softplus, written_out

_MOST_TERMS = 32  # a product of sums is not multiplied out beyond this
_MOST_ADDED = 3  # terms that are added smoothly, two at a time; the formula doubles with each
_STEEP = 8  # a higher power of a distance can overflow within the range of a search

Values = Mapping[Symbol, Expr]

_a, _b, _c, _d = _ARGUMENTS = symbols("a:d", real=True)
_LOG_SUM = _a + softplus(_b - _a)  # ln(exp(a) + exp(b))
IDENTITIES: dict[str, tuple[Expr, Expr]] = {
    "sum": (
        _c * exp(_a) + _d * exp(_b),
        (_c * expit(_a - _b) + _d * expit(_b - _a)) * exp(_LOG_SUM),
    ),
    "like terms": (exp(_a) + exp(_b), exp(_LOG_SUM)),
    "difference": (exp(_a) - exp(_b), tanh((_a - _b) / 2) * exp(_LOG_SUM)),
    "conjugate": (_a + _b, (_a**2 - _b**2) / (_a - _b)),
    "reflection": (exp(softplus(_a)), exp(_a + softplus(-_a))),
    "logistic": (exp(-softplus(_a)), expit(-_a)),
    "complement": (1 - exp(-softplus(_a)), exp(-softplus(-_a))),
    "window": (
        exp(-softplus(_a)) - exp(-softplus(_b)),
        exp(-softplus(_a) - softplus(-_b)) * (1 - exp(_a - _b)),
    ),
    "1 + tanh": (1 + tanh(_a), 2 * exp(-softplus(-2 * _a))),
    "erfc": (erfc(_a), erfcx(_a) * exp(-(_a**2))),
    "cosh": (cosh(_a), (exp(_a) + exp(-_a)) / 2),
    "sinh": (sinh(_a), tanh(_a) * (exp(_a) + exp(-_a)) / 2),
    "besseli": (besseli(_a, _b), ive(_a, _b) * exp(_b)),
    "besselk": (besselk(_a, _b), kve(_a, _b) * exp(-_b)),
    "gamma": (Abs(gamma(_a)), exp(gammaln(_a))),
}


@cache
def checked_identity(name: str) -> Expr:
    """The right side of an identity, once a derivation has shown that it equals the left."""
    left, right = IDENTITIES[name]
    work = Derivation(f"A stable form: {name}")
    before, after = (written_out(side).rewrite(cosh, sinh, tanh, exp) for side in (left, right))
    work.rewrite(work.define(Symbol("f"), before), after)
    return right


def _by(name: str, *arguments: Expr) -> Expr:
    return checked_identity(name).xreplace(dict(zip(_ARGUMENTS, arguments, strict=False)))


class Term(NamedTuple):
    """coefficient × exp(power)."""

    coefficient: Expr
    power: Expr


def _term_by(name: str, *arguments: Expr) -> Term:
    """An identity whose right side is one term, kept in its two parts."""
    given = dict(zip(_ARGUMENTS, arguments, strict=False))
    coefficient, exponential = checked_identity(name).as_independent(exp, as_Add=False)
    return Term(coefficient.xreplace(given), exponential.exp.xreplace(given))


def typical(part: Expr, values: Values) -> Expr:
    """With the values put in, as floats so that no power is worked out exactly. 0 tells no sign."""
    return part.xreplace({symbol: Float(value) for symbol, value in values.items() if value})


def _is_steep(part: Expr, values: Values) -> bool:
    if not part.is_Pow or part.is_number:
        return False
    exponent = typical(part.exp, values)
    is_high = exponent.is_comparable and abs(exponent) > _STEEP
    return bool(is_high and typical(part.base, values).is_positive)


def _is_exponential(part: Expr, values: Values) -> bool:
    """A number to a varying power, as in 10^(x/L)."""
    if not (part.is_Pow and part.base.is_number and part.base.is_positive):
        return False
    return bool(part.exp.free_symbols - values.keys())


def multiplied_out(formula: Expr) -> list[Expr]:
    """The formula as a sum of products, as far as is needed to bring its exponentials together."""
    if not (formula.is_Add or formula.is_Mul) or not formula.has(exp, erfc):
        return [formula]
    parts = [multiplied_out(part) for part in formula.args]
    if formula.is_Add:
        return [term for part in parts for term in part]
    if math.prod(map(len, parts)) > _MOST_TERMS:
        return [formula]
    return [Mul(*factors) for factors in product(*parts)]


def as_term(formula: Expr, values: Values) -> Term:
    """A product, with its exponentials and steep powers gathered into one exponent."""
    coefficients, powers = [], []
    for part in Mul.make_args(formula):
        if isinstance(part, exp):
            powers.append(part.exp)
        elif _is_steep(part, values):
            powers.append(part.exp * _logarithm(part.base, values))
        else:
            coefficients.append(part)
    return Term(Mul(*coefficients), _rationalised(_cancelled(Add(*powers)), values))


def _logarithm(positive: Expr, values: Values) -> Expr:
    is_split = all(typical(part, values).is_positive for part in Mul.make_args(positive))
    return expand_log(log(positive), force=True) if is_split else log(positive)


def _varying_terms(total: Expr) -> int:
    return sum(not term.is_number for term in Add.make_args(total))


def _cancelled(power: Expr) -> Expr:
    """t - softplus(t) is -softplus(-t), in which nothing large is left to cancel."""
    for call in sorted(power.atoms(softplus), key=str):
        if weight := power.coeff(call):
            others = power - weight * call
            reflected = expand_mul(others + weight * _term_by("reflection", *call.args).power)
            if _varying_terms(reflected) < _varying_terms(expand_mul(power)):
                power = reflected
    return power


def _roots_of_sums(formula: Expr) -> list[Expr]:
    roots = (part for part in formula.atoms(Pow) if part.exp == S.Half)
    return sorted((root for root in roots if expand_mul(root.base).is_Add), key=str)


def may_cancel(part: Expr) -> bool:
    """Whether the exponent of this factor may all but cancel against that of another."""
    return part.has(softplus) or any(_roots_of_sums(call.exp) for call in part.atoms(exp))


def _rationalised(power: Expr, values: Values) -> Expr:
    """x - sqrt(x² + H²) is -H²/(x + sqrt(x² + H²)), which keeps its digits far downwind.

    Solutions with diffusion along the wind have such an exponent.
    """
    for root in _roots_of_sums(power):
        held = Dummy(positive=True)  # so that the root's own terms are not multiplied out
        terms = Add.make_args(expand_mul(power.xreplace({root: held})))
        for one, other in permutations(terms, 2):
            if not one.has(held) or not typical(one / other, values).is_negative:
                continue
            first, second = (term.xreplace({held: root}) for term in (one, other))
            if expand_mul(second**2) in Add.make_args(expand_mul(first**2)):
                top, bottom = (
                    side.xreplace({_a: first, _b: second})
                    for side in fraction(checked_identity("conjugate"))
                )
                rest = (Add(*terms) - one - other).xreplace({held: root})
                return rest + factor_terms(expand_mul(top)) / factor_terms(bottom)
    return power


def _as_one_term(formula: Expr, values: Values) -> Term:
    """A sum, with the exponential of its largest term taken out: the log-sum-exp method."""
    by_power: dict[Expr, Expr] = {}
    for part in multiplied_out(formula):
        for one in Add.make_args(part) if _has_steep_power(part, values) else [part]:
            coefficient, power = as_term(one, values)
            by_power[power] = by_power.get(power, S.Zero) + coefficient
    if by_power.keys() == {S.Zero}:
        return Term(formula, S.Zero)
    powers = sorted(by_power, key=lambda power: len(str(power)))
    for lead in powers:
        if all(typical(other - lead, values).is_nonpositive for other in powers):
            return Term(Add(*(by_power[power] * exp(power - lead) for power in powers)), lead)
    if len(powers) > _MOST_ADDED:
        if all(typical(power, values).is_nonpositive for power in powers):
            return Term(formula, S.Zero)
        lead = Max(*powers, evaluate=False)
        return Term(Add(*(by_power[power] * exp(power - lead) for power in powers)), lead)
    total = Term(by_power[powers[0]], powers[0])
    for power in powers[1:]:
        total = _added(total, Term(by_power[power], power))
    return total


def _added(one: Term, other: Term) -> Term:
    """The sum of two terms, of which either may be the larger."""
    ratio = other.coefficient / one.coefficient
    if ratio.is_positive:
        return Term(
            one.coefficient, _term_by("like terms", one.power, other.power + log(ratio)).power
        )
    if ratio.is_negative:
        share, power = _term_by("difference", one.power, other.power + log(-ratio))
        return Term(one.coefficient * share, power)
    return _term_by("sum", one.power, other.power, one.coefficient, other.coefficient)


def _has_steep_power(formula: Expr, values: Values) -> bool:
    return any(_is_steep(part, values) for part in formula.atoms(Pow))


def _without_cancelling(total: Expr, values: Values) -> Expr:
    """1 + tanh t and its kin, which would round to 0 where they are merely small."""
    if len(total.args) != 2:
        return total
    for scale, other in (total.args, total.args[::-1]):
        sign, call = (other / scale).as_coeff_Mul()
        if abs(sign) == 1 and isinstance(call, tanh):
            return scale * _by("1 + tanh", sign * call.args[0])
        if abs(sign) == 1 and isinstance(call, erf):
            return scale * erfc(-sign * call.args[0], evaluate=False)
    if not total.has(softplus):
        return total
    for one, other in permutations(as_term(part, values) for part in total.args):
        if one.coefficient == -other.coefficient and isinstance(-other.power, softplus):
            if one.power == 0:
                return one.coefficient * _by("complement", *(-other.power).args)
            if isinstance(-one.power, softplus) and not one.coefficient.could_extract_minus_sign():
                return one.coefficient * _by("window", *(-one.power).args, *(-other.power).args)
    return total


def _bessel_i(order: Expr, argument: Expr) -> Expr:
    """Only a whole order has a real value at a negative argument: I_n(-b) = (-1)ⁿ I_n(b)."""
    if argument.is_nonnegative or not order.is_Integer:
        return _by("besseli", order, argument)
    sign = Piecewise((1, argument >= 0), ((-1) ** order, True))
    return sign * _by("besseli", order, Abs(argument, evaluate=False))


def _gamma(argument: Expr) -> Expr:
    """Γ is negative between -1 and 0, between -3 and -2, and so on."""
    is_negative = S.false if argument.is_positive else (argument < 0) & (sin(pi * argument) < 0)
    return Piecewise((-1, is_negative), (1, True)) * _by("gamma", argument)


def _beside_gamma(factors: list[Expr], values: Values) -> list[Expr]:
    """In tᵛ/Γ(v), a v that is no parameter may be of any size, so the power joins the exponent."""
    calls = (call for part in factors for call in part.atoms(gammaln))
    varying = {symbol for call in calls for symbol in call.free_symbols} - values.keys()
    return [
        exp(part.exp * _logarithm(part.base, values))
        if part.is_Pow
        and part.exp.free_symbols & varying
        and typical(part.base, values).is_positive
        else part
        for part in factors
    ]


def exposed(formula: Expr, values: Values) -> Expr:
    """The formula with all its fast growth in exponentials that only sums and products enclose."""
    if formula.is_number or not formula.args:
        return formula
    if formula.is_Add or formula.is_Mul:
        parts = [exposed(part, values) for part in formula.args]
        if formula.is_Mul:
            parts = _beside_gamma(parts, values)
        whole = formula if parts == list(formula.args) else formula.func(*parts)
        return _without_cancelling(whole, values) if whole.is_Add else whole
    if _is_exponential(formula, values):
        return exp(stable(formula.exp, values) * log(formula.base))
    if isinstance(formula, Abs) and formula.has(exp, cosh, sinh):
        coefficient, power = _as_one_term(exposed(formula.args[0], values), values)
        return Abs(coefficient, evaluate=False) * exp(power)
    if formula.is_Pow or isinstance(formula, log):
        coefficient, power = _as_one_term(exposed(formula.args[0], values), values)
        if isinstance(formula, log):
            return log(coefficient) + power
        exponent = stable(formula.exp, values)
        if (coefficient, exponent) == formula.args:
            return formula
        return coefficient**exponent * exp(exponent * power)
    if isinstance(formula, cosh | sinh) and formula.args[0].has(cosh, sinh):
        return _by(type(formula).__name__, *formula.args)  # or it would treble at each level
    parts = [stable(part, values) for part in formula.args]
    if isinstance(formula, cosh | sinh | besselk):
        return _by(type(formula).__name__, *parts)
    if isinstance(formula, besseli):
        return _bessel_i(*parts)
    if isinstance(formula, gamma):
        return _gamma(*parts)
    return formula if parts == list(formula.args) else formula.func(*parts)


def _risks(formula: Expr, values: Values) -> Iterator[Expr]:
    """The parts that may overflow, and the divisors and logarithms of what may underflow."""
    yield from formula.atoms(cosh, sinh, besseli, besselk, gamma)
    for call in formula.atoms(exp):
        if not typical(call.exp, values).is_nonpositive:
            yield call
    for part in formula.atoms(Pow, log):
        inside = Add.make_args(part.args[0])
        grows = _is_steep(part, values) or _is_exponential(part, values)
        if grows or all(term.has(exp) for term in inside):
            yield part


def _written(term: Term) -> Expr:
    coefficient, power = term
    tail = next((part for part in Mul.make_args(coefficient) if isinstance(part, erfc)), None)
    if tail is not None and power != 0:
        scaled, own_power = as_term(_by("erfc", *tail.args), {})
        small = coefficient / tail * scaled * exp(factor(expand(power + own_power)))
        return Piecewise((small, tail.args[0] > 0), (coefficient * exp(power), True))
    if isinstance(-power, softplus):
        return coefficient * _by("logistic", *(-power).args)
    # SymPy would take a multiple of a logarithm out again, as a steep power.
    return coefficient * exp(power, evaluate=not power.has(log))


def stable(formula: Expr, values: Values | None = None) -> Expr:
    """An equal formula that does not overflow on the way; the same one, if that is safe.

    >>> t = Symbol("t", real=True)
    >>> stable(exp(t) / (1 + exp(t))), stable(log(1 + exp(t))), stable(exp(-t) * cosh(t))
    (expit(t), softplus(t), 1/2 + exp(-2*t)/2)
    """
    values = values or {}
    if all(risk.is_number for risk in _risks(formula, values)):
        return formula
    parts = multiplied_out(exposed(formula, values))
    return Add(*(_written(as_term(part, values)) for part in parts))
