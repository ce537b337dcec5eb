"""Where a function of t > 0 falls through zero, if that has a closed form.

The function is split into factors that keep their sign, and one that changes it. That one must be
linear or quadratic in a power of t, linear in ln t or in an exponential, or a case of Lambert's W.
Each case states the signs of its coefficients for which the function is positive before the root
and negative after it. All this is decided by the form of the function, never by a search.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from itertools import permutations

from sympy import Dummy, Expr, LambertW, Mul, S, Symbol, exp, expand, false, log, sqrt, together
from sympy.logic.boolalg import Boolean

from symplume.steps.conditions import Example, all_positive, sign_at
from symplume.steps.products import raised, tidy
from symplume.steps.signs import sign
from symplume.steps.terms import OtherForm, Terms, TermShape, factors_of, formula_of, terms_of


@dataclass(frozen=True)
class Root:
    """Where the function falls through zero, so long as each of `margins` is positive."""

    place: Expr
    rate: Expr  # t times the function's derivative at the root, as a product; t stands for the root
    margins: tuple[Expr, ...]
    method: str  # completes "the equation is …"; {} stands for the variable
    # Square roots and values of W, which keep a name while the formulas around them are tidied.
    names: dict[Symbol, Expr] = field(default_factory=dict)
    is_only: bool = True  # or else the function also rises through zero, once
    is_second: bool = False  # whether that other root is known to come first
    condition: Boolean = S.true


def falling_roots(function: Expr, t: Symbol, example: Example) -> Iterator[Root]:
    """The root in each case that can hold; first those that come nearest to it at the example."""
    try:
        weight, margins, changing = _split(function, t, example)
    except OtherForm:
        return
    cases = [*_power_cases(changing, t, example), *_transcendental_cases(changing, t)]
    cases.sort(key=lambda case: sum(sign_at(one, example) < 0 for one in case.margins))
    for case in cases:
        if (condition := all_positive([*margins, *case.margins], example)) is not false:
            yield replace(case, rate=weight * case.rate, condition=condition)


def changing_factor(function: Expr, t: Symbol, example: Example) -> Expr:
    """What is left of the function without the factors that cannot be zero."""
    try:
        return formula_of(_split(function, t, example)[2], t)
    except OtherForm:
        return function


def _split(function: Expr, t: Symbol, example: Example) -> tuple[Expr, list[Expr], Terms]:
    """A positive weight, what must be positive for it to be so, and the rest as a sum."""
    factors: list[tuple[Expr, Expr]] = []
    for part in Mul.make_args(together(function)):
        base, power = part.as_base_exp()
        if not (base.is_Add and base.has(t)) or power.has(t):
            factors.append((part, S.One))
        elif power == 1:
            factors += [(one, S(count)) for one, count in factors_of(terms_of(base, t), t)]
        else:
            factors.append((base, power))

    varying = [(base, power, terms_of(base, t)) for base, power in factors if base.has(t)]
    changing = [terms for _, _, terms in varying if not _constant_sign(terms, t, example)[0]]
    if not changing:  # there is no root at the example, but there may be one elsewhere
        changing = [terms for _, power, terms in varying if power == 1 and _may_differ(terms)][-1:]
    if not changing:
        raise OtherForm

    constant = Mul(*(base**power for base, power in factors if not base.has(t)))
    weight = Mul(*(sign(part) * part for part in Mul.make_args(constant) if sign(part)))
    scale, margins, rest = constant / weight, list[Expr](), S.One
    for base, power, terms in varying:
        way, needs = _constant_sign(terms, t, example)
        if terms in changing and power == 1:
            rest *= base
        elif terms not in changing and (way == 1 or power.is_Integer):
            weight *= (way * base) ** power
            scale *= S(way) ** power
            margins += needs
        else:
            raise OtherForm
    return weight, margins, {shape: scale * own for shape, own in terms_of(rest, t).items()}


def _may_differ(terms: Terms) -> bool:
    """Whether its coefficients may differ in sign."""
    return len(terms) > 1 and {*map(sign, terms.values())} not in ({1}, {-1})


def _constant_sign(terms: Terms, t: Symbol, example: Example) -> tuple[int, list[Expr]]:
    """The sign that a sum has for every t, and what must be positive for that; or else 0."""
    if any(shape.logs for shape in terms):
        return 0, []
    deciding = [*terms.values()]
    if len(terms) == 2 and sum(deciding) == 0:  # such as 1 - exp(-k t)
        (one, scale), (other, _) = terms.items()
        if one.power == other.power:
            deciding = [
                scale * rate for rate in terms_of(one.exponent - other.exponent, t).values()
            ]
    ways = {sign(one) or sign_at(one, example) for one in deciding}
    way = ways.pop() if len(ways) == 1 else 0
    return way, [way * one for one in deciding]


def _power_cases(terms: Terms, t: Symbol, example: Example) -> Iterator[Root]:
    """Descartes's rule of signs: one change of sign among the coefficients gives one root."""
    if len({(shape.exponent, shape.logs) for shape in terms}) > 1 or len(terms) > 3:
        return
    for low, *higher in permutations(terms):
        if low.logs or not higher:
            continue
        k, common = higher[0].power - low.power, low.formula(t)
        if len(higher) == 1:
            C, B = terms[low], terms[higher[0]]
            method = "linear in {}" if abs(k) == 1 else "linear in a power of {}"
            yield Root(raised(-C / B, 1 / k), -k * C * common, (k, C, -B), method)
        elif expand(higher[1].power - low.power - 2 * k) == 0:
            for case in _quadratic(terms[higher[1]], terms[higher[0]], terms[low], example):
                yield replace(
                    case,
                    place=raised(case.place, 1 / k),
                    rate=case.rate * k * t**k * common,
                    margins=(k, *case.margins),
                    method="quadratic in {}" if k == 1 else "quadratic in a power of {}",
                )


def _quadratic(A: Expr, B: Expr, C: Expr, example: Example) -> Iterator[Root]:
    """The root of A s² + B s + C at which it falls, written so that no digits cancel."""
    w = Dummy("w", positive=True)
    if way := sign(B):
        radical, names = way * B * w, {w: sqrt(1 + tidy(-4 * A * C / B**2))}
    else:
        radical, names = w, {w: sqrt(tidy(B**2) + tidy(-4 * A * C))}
    is_rising = (way or sign_at(B, example)) > 0
    place = (B + radical) / (-2 * A) if is_rising else 2 * C / (radical - B)
    yield Root(place, -radical, (C, -A), "", names)
    local = Root(place, -radical, (), "", names, is_only=False)
    yield replace(local, margins=(-C, B, -A, B**2 - 4 * A * C), is_second=True)
    yield replace(local, margins=(C, -B, A, B**2 - 4 * A * C))


def _transcendental_cases(terms: Terms, t: Symbol) -> Iterator[Root]:
    if len(terms) > 3:
        return
    for first in terms:
        if first.logs:
            continue
        # The other terms' shapes, relative to this one's.
        inverse, common = TermShape(-first.power, -first.exponent), first.formula(t)
        others = {shape.times(inverse): terms[shape] for shape in terms if shape != first}
        for case in _relative_cases(terms[first], others, t):
            yield replace(case, rate=case.rate * common)
    for first in terms:  # with no constant beside the logarithm
        if first.logs == 1 and len(terms) == 2:
            inverse = TermShape(-first.power, -first.exponent)
            others = {shape.times(inverse): terms[shape] for shape in terms}
            for case in _relative_cases(S.Zero, others, t):
                yield replace(case, rate=case.rate * first.formula(t) / log(t))


def _relative_cases(C: Expr, others: Terms, t: Symbol) -> Iterator[Root]:
    """The roots of a constant C plus one or two other terms."""
    logarithm = others.get(TermShape(logs=1))
    powers = [(shape.power, others[shape]) for shape in others if shape == TermShape(shape.power)]
    exponentials = [shape for shape in others if shape.exponent != 0 and not shape.logs]
    if logarithm is not None and len(others) == 1:
        yield Root(exp(-C / logarithm), logarithm, (-logarithm,), "linear in ln {}")
    elif logarithm is not None and powers:
        yield from _power_beside_logarithm(C, logarithm, *powers[0], t)
    elif len(exponentials) == 1 and len(growth := terms_of(exponentials[0].exponent, t)) == 1:
        (shape,), ((inner, beta),) = exponentials, growth.items()
        A, k = others[shape], inner.power
        if len(others) == 1 and shape.power == 0:
            place, margins = log(-C / A) / beta, (k, beta, -A, C + A)
            method = "linear in an exponential of {}"
            yield Root(raised(place, 1 / k), -C * beta * k * t**k, margins, method)
        elif len(others) == 1:  # it has the sign of the difference of the terms' logarithms
            for case in _power_beside_logarithm(log(-C / A), -shape.power, k, -beta, t):
                yield replace(case, rate=C * case.rate, margins=(C, -A, *case.margins))
        elif shape.power == 0 and powers and expand(powers[0][0] - k) == 0:
            yield from _power_beside_exponential(C, powers[0][1], A, beta, k, t)


_LAMBERT = "a case of Lambert's W"


def _power_beside_logarithm(C: Expr, L: Expr, k: Expr, B: Expr, t: Symbol) -> Iterator[Root]:
    """C + L ln t + B t^k. With v = (k B/L) t^k it is zero where v exp(v) is a constant."""
    ratio = k * B / L
    argument = tidy(ratio * exp(-k * C / L))
    v = Dummy("v", positive=True)
    place, rate = raised(v / ratio, 1 / k), L * (1 + v)
    yield Root(place, rate, (-L, -k * B), _LAMBERT, {v: LambertW(argument)})
    # If the two terms pull apart there are two roots, one on each real branch of W.
    for way, branch in ((1, -1), (-1, 0)):
        margins = (way * L, -way * k * B, exp(-1) + argument)
        names = {v: -LambertW(argument, branch)}
        place, rate = raised(-v / ratio, 1 / k), L * (1 - v)
        yield Root(place, rate, margins, _LAMBERT, names, is_only=False)


def _power_beside_exponential(
    C: Expr, B: Expr, A: Expr, beta: Expr, k: Expr, t: Symbol
) -> Iterator[Root]:
    """C + B s + A exp(β s), with s = t^k: positive at first, and either falling or concave."""
    argument = tidy(beta * A / B * exp(-beta * C / B))
    starts = C + A if tidy(C + A) != 0 else B + beta * A  # from zero, it must start by rising
    for branch, margins in (
        (0, (-B, -beta * A)),
        (0, (-B, -beta, -A)),
        (-1, (B, beta, -A)),
    ):
        # On the principal branch W > -1, and on the lower one W < -1.
        gap, way = Dummy("gap", positive=True), 1 if branch == 0 else -1
        W, names = way * gap - 1, {gap: way * (1 + LambertW(argument, branch))}
        place, rate = raised(-C / B - W / beta, 1 / k), way * gap * B * k * t**k
        yield Root(place, rate, (k, starts, *margins), _LAMBERT, names)
