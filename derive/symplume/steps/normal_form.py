"""A quick proof that an expression is zero, by writing it as a polynomial in simple bases.

Every power, exponential and special function becomes a product of bases with rational exponents:
x^(2b + 1) is (x^b)² x, and exp(s - t) is exp(s) exp(t)⁻¹. The recurrences of Γ and of the Bessel
functions bring their orders to a common one. Denominators and roots of sums are then multiplied
out. Each rule is an identity, so if all terms cancel, the expression is zero wherever it is
defined. The converse does not hold: terms that are left prove nothing.
"""

from collections import defaultdict
from fractions import Fraction
from functools import lru_cache
from math import floor

from sympy import (
    Abs,
    Add,
    Dummy,
    E,
    Expr,
    Function,
    I,
    LambertW,
    Mul,
    Pow,
    Rational,
    S,
    Symbol,
    besseli,
    besselj,
    besselk,
    bessely,
    cancel,
    cosh,
    div,
    erf,
    erfc,
    exp,
    expand,
    factorint,
    fraction,
    gamma,
    log,
    pi,
    rf,
    sinh,
    sqrt,
    true,
)
from sympy.functions.elementary.hyperbolic import HyperbolicFunction
from sympy.functions.elementary.trigonometric import TrigonometricFunction
from sympy.logic.boolalg import Boolean

from symplume.steps.factoring import factored
from symplume.steps.signs import is_real, sign

Power = tuple[Expr, Expr]  # a base, and its exponent without any rational factor
Monomial = frozenset[tuple[Power, Fraction]]
Polynomial = dict[Monomial, Fraction]

_ONE: Monomial = frozenset()
_MOST_PRODUCTS = 100_000  # of terms, in one multiplication
_MOST_STEPS = 200  # of a recurrence, or of a power that is multiplied out

# DLMF 10.6.1 and 10.29.1: f(v + 1) = a f(v - 1) + b (2v/z) f(v), with these a and b.
_RECURRENCES = {besselj: (-1, 1), bessely: (-1, 1), besseli: (1, -1), besselk: (1, 1)}


class _GiveUp(Exception):
    """The expression is too large, or has no finite value."""


def is_zero(expression: Expr, given: Boolean = true) -> bool:
    """True only if the expression is zero wherever it is defined and the condition holds."""
    try:
        change = _named_denominator(expression, given)
        if change and not _Expansion(given.xreplace(change)).reduced(expression.xreplace(change)):
            return True
        return not _Expansion(given).reduced(expression)
    except (_GiveUp, RecursionError):
        return False


def _named_denominator(expression: Expr, given: Boolean) -> dict[Symbol, Expr]:
    """A change of variable that makes a symbol of a sum by which an exponent is divided.

    With n = 2 + p - r, the exponent (1 - n)/(2 + p - n) needs no division of polynomials.
    """
    exponents = [one.exp for one in expression.atoms(Pow)]
    exponents += [call.args[0] for call in expression.atoms(gamma, *_RECURRENCES)]
    sums = {
        one.base for e in exponents for one in e.atoms(Pow) if one.base.is_Add and one.exp == -1
    }
    for total in sorted(sums, key=str):
        for symbol in sorted(total.free_symbols, key=str):
            if (scale := total.diff(symbol)).is_Rational and scale != 0:
                name = Dummy(real=is_real(total) or None, positive=sign(total, given) == 1 or None)
                return {symbol: (name - total.xreplace({symbol: S.Zero})) / scale}
    return {}


def split_powers(product: Expr, given: Boolean = true) -> list[Power]:
    """A product as bases and exponents, split as far as the signs of the bases allow."""
    found: list[Power] = []
    for part in Mul.make_args(product):
        found += _split(*part.as_base_exp(), given)
    return found


@lru_cache(maxsize=8192)
def _split(base: Expr, exponent: Expr, given: Boolean) -> tuple[Power, ...]:
    if base.is_Rational and base > 0:
        primes = factorint(base.p, limit=1000) | {
            prime: -times for prime, times in factorint(base.q, limit=1000).items()
        }
        return tuple((S(prime), times * exponent) for prime, times in primes.items())
    if base.is_Add and not exponent.is_Integer:
        base = factored(base)
    if not isinstance(base, Mul | Pow | exp):
        return ((base, exponent),)
    found: list[Power] = []
    unsigned = S.One
    for part in Mul.make_args(base):
        inner, power = part.as_base_exp()
        if exponent.is_Integer or (_is_nonnegative(inner, given) and is_real(power)):
            found += _split(inner, power * exponent, given)
        elif power.is_Integer and inner.is_Add and sign(inner, given) == -1:
            found.append((-inner, power * exponent))
            unsigned *= (-1) ** power
        else:
            unsigned *= part
    return (*found, (unsigned, exponent)) if unsigned != 1 else (*found,)


def _is_nonnegative(base: Expr, given: Boolean) -> bool:
    return bool(base.is_nonnegative) or sign(base, given) == 1


@lru_cache(maxsize=8192)
def _terms(exponent: Expr) -> tuple[tuple[Expr, Fraction], ...]:
    """An exponent as a sum of rational multiples of terms, the same however it was written."""
    has_sum_below = any(one.base.is_Add and one.exp.is_negative for one in exponent.atoms(Pow))
    # SymPy would take x^0.7309 for a polynomial of degree 7309.
    has_decimal_power = any(one.exp.is_Rational and one.exp.q > 12 for one in exponent.atoms(Pow))
    whole, rest, below = exponent, S.Zero, S.One
    if has_sum_below and not has_decimal_power:
        above, below = fraction(cancel(exponent))
        content, below = below.as_content_primitive()
        whole, rest = div(above / content, below) if below.is_Add else (S.Zero, above / content)
    found = [(term, S.One) for term in Add.make_args(expand(whole, power_exp=False))]
    found += [(term, below) for term in Add.make_args(expand(rest, power_exp=False))]
    parts = [(*term.as_coeff_Mul(rational=True), divisor) for term, divisor in found if term != 0]
    return tuple((term / divisor, _fraction(scale)) for scale, term, divisor in parts)


def _fraction(number: Rational) -> Fraction:
    return Fraction(number.p, number.q)


def _whole_part(order: Expr) -> tuple[Expr, int]:
    """An order as a remainder, which orders that differ by an integer share, and that integer."""
    terms = _terms(order)
    whole = floor(sum(scale for term, scale in terms if term == 1))
    if abs(whole) > _MOST_STEPS:
        raise _GiveUp
    return Add(*(term * Rational(scale) for term, scale in terms)) - whole, whole


def _add(*polynomials: Polynomial) -> Polynomial:
    total: Polynomial = defaultdict(Fraction)
    for polynomial in polynomials:
        for monomial, scale in polynomial.items():
            total[monomial] += scale
    return {monomial: scale for monomial, scale in total.items() if scale}


def _multiply(one: Polynomial, other: Polynomial) -> Polynomial:
    if len(one) * len(other) > _MOST_PRODUCTS:
        raise _GiveUp
    total: Polynomial = defaultdict(Fraction)
    for first, first_scale in one.items():
        for second, second_scale in other.items():
            exponents = dict(first)
            for power, times in second:
                exponents[power] = exponents.get(power, 0) + times
            monomial = frozenset(pair for pair in exponents.items() if pair[1])
            total[monomial] += first_scale * second_scale
    return {monomial: scale for monomial, scale in total.items() if scale}


def _single(base: Expr, term: Expr = S.One, times: Fraction = Fraction(1)) -> Polynomial:
    return {frozenset({((base, term), times)} if times else ()): Fraction(1)}


class _Expansion:
    def __init__(self, given: Boolean) -> None:
        self.given = given
        self.known: dict[Expr, Polynomial] = {}
        self.calls: dict[object, list[tuple[tuple[Expr, ...], Dummy]]] = defaultdict(list)

    def reduced(self, expression: Expr) -> Polynomial:
        """The expression, times whatever clears its denominators."""
        polynomial = self.of(expression)
        while True:
            unfinished = {
                base
                for monomial in polynomial
                for (base, term), times in monomial
                if term == 1 and not 0 <= times < 1 and (base.is_Rational or base.args)
            }
            if not unfinished:
                return polynomial
            outermost = max(unfinished, key=lambda base: (base.count_ops(), base.sort_key()))
            polynomial = self._multiplied_out(polynomial, outermost)

    def _multiplied_out(self, polynomial: Polynomial, base: Expr) -> Polynomial:
        """Leave only roots of this base: clear it from denominators, and expand its powers."""
        by_power: dict[int, Polynomial] = defaultdict(dict)
        for monomial, scale in polynomial.items():
            whole = floor(dict(monomial).get((base, S.One), 0))
            by_power[whole] |= _multiply({monomial: scale}, _single(base, times=Fraction(-whole)))
        if max(by_power) - min(by_power) > _MOST_STEPS or not self.reduced(base):
            raise _GiveUp
        total: Polynomial = {}
        for whole in range(max(by_power), min(by_power) - 1, -1):  # Horner's rule
            total = _add(_multiply(total, self.of(base)), by_power.get(whole, {}))
        return total

    def of(self, expression: Expr) -> Polynomial:
        if expression not in self.known:
            self.known[expression] = self._expanded(expression)
        return self.known[expression]

    def _expanded(self, part: Expr) -> Polynomial:
        if part.is_Rational:
            return {_ONE: _fraction(part)} if part else {}
        if part.is_Number or part is S.ComplexInfinity:
            raise _GiveUp
        if part is I:
            return _single(S.NegativeOne, times=Fraction(1, 2))
        if part.is_Atom:
            return _single(part)
        if part.is_Add:
            return _add(*map(self.of, part.args))
        if part.is_Mul:
            return self._product([self.of(one) for one in part.args])
        if isinstance(part, Pow | exp):
            return self._power(*part.as_base_exp())
        return self._function(part)

    def _product(self, factors: list[Polynomial]) -> Polynomial:
        total = {_ONE: Fraction(1)}
        for one in sorted(factors, key=len):
            total = _multiply(total, one)
        return total

    def _power(self, base: Expr, exponent: Expr) -> Polynomial:
        if exponent.is_Integer and 0 < exponent <= _MOST_STEPS:
            return self._product([self.of(base)] * int(exponent))
        if exponent.is_Integer and isinstance(base, Function) and len(self.of(base)) == 1:
            ((monomial, scale),) = self.of(base).items()
            raised = frozenset((power, times * int(exponent)) for power, times in monomial)
            return {raised: scale ** int(exponent)}
        return self._product(
            [
                self._simple_power(inner, term, times)
                for inner, power in _split(base, exponent, self.given)
                for term, times in _terms(power)
            ]
        )

    def _simple_power(self, base: Expr, term: Expr, times: Fraction) -> Polynomial:
        if base is E:
            logarithms = [one for one in Mul.make_args(term) if isinstance(one, log)]
            if len(logarithms) == 1:
                return self._power(logarithms[0].args[0], Rational(times) * term / logarithms[0])
            if isinstance(term, LambertW) and times.denominator == 1:  # W exp(W) = its argument
                return self._power(term.args[0] / term, Rational(times))
        return _single(base, term, times)

    def _function(self, call: Expr) -> Polynomial:
        if isinstance(call, HyperbolicFunction | TrigonometricFunction):
            return self.of(call.rewrite(call.func, exp))
        if isinstance(call, Abs) and (way := sign(call.args[0], self.given)):
            return self.of(way * call.args[0])
        if isinstance(call, erfc):
            return self.of(1 - erf(*call.args))
        if isinstance(call, erf) and self._is_named(erf, (-call.args[0],)):
            return _multiply(self.of(S.NegativeOne), self._named(erf, (-call.args[0],)))
        if isinstance(call, log):
            return self._logarithm(call.args[0])
        if isinstance(call, gamma):
            rest, whole = _whole_part(call.args[0])
            if rest != 0:
                return _multiply(self.of(rf(rest, whole)), self._named(gamma, (rest,)))
        if call.func in _RECURRENCES:
            return self._bessel(call.func, *call.args)
        if isinstance(call, Function) and all(isinstance(one, Expr) for one in call.args):
            return self._named(call.func, call.args)
        return self._named(call, ())

    def _logarithm(self, argument: Expr) -> Polynomial:
        terms = []
        for base, power in split_powers(factored(argument), self.given):
            if not (_is_nonnegative(base, self.given) and is_real(power)):
                return self._named(log, (argument,))
            of_base = self.of(S.One) if base is E else self._named(log, (base,))
            terms.append(_multiply(self.of(power), of_base))
        return _add(*terms)

    def _bessel(self, kind: type[Function], order: Expr, argument: Expr) -> Polynomial:
        """In terms of two neighbouring orders."""
        if kind is besselk and _whole_part(order)[0].could_extract_minus_sign():
            order = -order  # K is even in its order
        rest, whole = _whole_part(order)
        a, b = _RECURRENCES[kind]
        if kind is besseli and rest == S.Half:  # DLMF 10.39.1
            rest, whole = -S.Half, whole + 1
            root = sqrt(2 / pi) / sqrt(argument)
            low, high = self.of(root * cosh(argument)), self.of(root * sinh(argument))
        else:
            low, high = (self._named(kind, (rest + shift, argument)) for shift in (0, 1))
        for middle in range(1, whole + 1):
            scale = self.of(2 * b * (rest + middle) / argument)
            low, high = high, _add(_multiply(self.of(S(a)), low), _multiply(scale, high))
        for middle in range(0, whole, -1):
            scale = self.of(-2 * a * b * (rest + middle) / argument)
            low, high = _add(_multiply(self.of(S(a)), high), _multiply(scale, low)), low
        return low

    def _is_named(self, kind: object, arguments: tuple[Expr, ...]) -> Dummy | None:
        for others, name in self.calls[kind]:
            pairs = zip(arguments, others, strict=False)
            if len(others) == len(arguments) and not any(self.reduced(a - b) for a, b in pairs):
                return name
        return None

    def _named(self, kind: object, arguments: tuple[Expr, ...]) -> Polynomial:
        """A call as a base of its own, which it shares with calls that have equal arguments."""
        name = self._is_named(kind, arguments)
        if name is None:
            name = Dummy()
            self.calls[kind].append((arguments, name))
        return _single(name)
