"""The maximum of a formula over one variable, in closed form.

The formula rises while its derivative is positive, so where that falls through zero for the only
time is its global maximum. `roots` finds that place. If the variable occurs only inside one sum, as
x does in s0² + 2 K x/u, the formula is maximised over that sum, which is then inverted.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from sympy import (
    Add,
    Dummy,
    Eq,
    Expr,
    Mul,
    Pow,
    S,
    Symbol,
    count_ops,
    exp,
    expand,
    expand_log,
    factor_terms,
    false,
    fraction,
    log,
    powsimp,
    sqrt,
    together,
)
from sympy.logic.boolalg import Boolean

from symplume.steps.conditions import Example, all_of, positive
from symplume.steps.products import tidy, with_values
from symplume.steps.roots import Root, changing_factor, falling_roots
from symplume.steps.signs import sign

_LONGEST = 150  # operations of a formula that is worth a try
_LONGEST_SLOPE = 400  # operations; a longer one has too many terms for any case
_LONGEST_SURD = 12  # operations; a longer square root is left where it falls


@dataclass(frozen=True)
class Maximum:
    """The global maximum, wherever `condition` holds."""

    formula: Expr
    variable: Symbol
    root: Root
    condition: Boolean
    # If the formula is surely positive, `root.rate` is d² ln(formula)/d(ln t)²; or else d²/dt².
    is_positive: bool
    # The part of the condition without which `value` is still an upper bound, but is not reached.
    reach: Boolean = S.true

    @cached_property
    def place(self) -> Expr:
        return tidy(self.root.place, self.condition).xreplace(self.root.names)

    @cached_property
    def value(self) -> Expr:
        return self.at(self.formula)

    def at(self, formula: Expr) -> Expr:
        """Any formula in the variable, at the maximum."""
        names = self.root.names
        if any(count_ops(one) > _LONGEST_SURD for one in names.values() if one.is_Pow):
            return with_values(formula, {self.variable: self.place}).xreplace(names)
        there = with_values(formula, {self.variable: self.root.place})
        for name, meaning in names.items():
            if meaning.is_Pow and meaning.exp == S.Half:
                there = _rationalised(there, name, meaning.base, self.condition)
        return tidy(there, self.condition).xreplace(names)


class NoClosedForm(ArithmeticError):
    """No case fits; or there is a local maximum, `local`, which need not be the highest point."""

    def __init__(self, variable: Symbol, local: Maximum | None = None) -> None:
        self.local = local
        super().__init__(
            f"the only maximum over {variable}, at {local.place}, is a local one: the formula "
            "rises again toward one end"
            if local
            else f"no change of variable gives a maximum over {variable} from a linear or "
            "quadratic equation, or from Lambert's W"
        )


def maximum(formula: Expr, variable: Symbol, example: Example | None = None) -> Maximum:
    """Raises NoClosedForm. `example` has usual values of the symbols, to choose among cases.

    >>> from sympy import symbols
    >>> H, p, x = symbols("H p x", positive=True)
    >>> maximum(exp(-H / (p * x)) / x**2, x).place
    H/(2*p)
    """
    t, local = variable if variable.is_positive else Dummy(variable.name, positive=True), None
    # A variable of either sign is the logarithm of a positive one. Failing that, it is positive.
    for change in (t,) if variable.is_nonnegative else (log(t), t):
        for found in _maxima(formula.xreplace({variable: change}), t, example or {}):
            if t != variable:
                found = _changed_back(found, formula, variable, change)
            if found.root.is_only:
                return found
            local = local or found
    raise NoClosedForm(variable, local)


def log_slope(formula: Expr, t: Symbol) -> Expr:
    """d ln(formula) / d ln t, factor by factor, so that no exponential is left to cancel."""
    if not formula.has(t):
        return S.Zero
    if isinstance(formula, Mul):
        return Add(*(log_slope(part, t) for part in formula.args))
    if isinstance(formula, Pow) and not formula.exp.has(t):
        return formula.exp * log_slope(formula.base, t)
    if isinstance(formula, Pow | exp):
        base, power = formula.as_base_exp()
        rate = (power * log(base)).diff(t)
        return Add(*(powsimp(t * term) for term in Add.make_args(rate)))
    return powsimp(t * formula.diff(t)) / formula


def implicit_condition(
    slope: Expr, t: Symbol, example: Example, unknowns: Sequence[Expr] = ()
) -> Eq:
    """The shortest equation that makes a slope zero; solved for an unknown if it can be."""
    forms = [slope]
    if count_ops(slope) <= _LONGEST_SLOPE:
        forms += [changing_factor(slope, t, example)]
    for unknown in unknowns:
        solved = [one for form in forms if (one := _solved_for(form, unknown)) is not None]
        if solved:
            return Eq(unknown, min(solved, key=count_ops), evaluate=False)
    terms = Add.make_args(min(forms, key=count_ops))
    left = Add(*(term for term in terms if not term.could_extract_minus_sign()))
    right = Add(*(-term for term in terms if term.could_extract_minus_sign()))
    return Eq(left, right, evaluate=False)


def _solved_for(formula: Expr, unknown: Expr) -> Expr | None:
    """Where the formula is zero, if it is linear in the unknown."""
    free = Dummy()
    linear = formula.subs(unknown, free)
    scale = linear.diff(free)
    if scale == 0 or linear.has(*unknown.free_symbols) or scale.has(free):
        return None
    plain = -linear.xreplace({free: 0}) / scale
    return min([tidy(plain), plain], key=count_ops)


def _maxima(formula: Expr, t: Symbol, example: Example) -> Iterator[Maximum]:
    if count_ops(formula) > _LONGEST:
        return
    formula = _common_factors_out(formula)
    for inner in _inner_sums(formula, t):
        yield from _through(inner, formula, t, example)
    yield from _directly(formula, t, example)


def _common_factors_out(formula: Expr) -> Expr:
    """Two images that are equal on the ground become one term."""
    return factor_terms(formula) if any(part.is_Add for part in formula.args) else formula


def _directly(formula: Expr, t: Symbol, example: Example) -> Iterator[Maximum]:
    constant, varying = formula.as_independent(t, as_Add=False)
    # A sum of unknown sign is differentiated as it is: dividing by it would bring in its zeros.
    signed = Mul(*(part for part in Mul.make_args(varying) if _may_change_sign(part)))
    slope = t * signed.diff(t) + signed * log_slope(varying / signed, t)
    if slope == 0 or count_ops(slope) > _LONGEST_SLOPE:
        return
    way = sign(constant) or 1
    is_positive = signed == 1 and way == 1
    for root in falling_roots(way * slope, t, example):
        if not is_positive:
            root = replace(root, rate=root.rate * way * formula / signed / t**2)
        condition = all_of(root.condition, positive(way * constant, example))
        if condition is not false:
            yield _against_the_start(Maximum(formula, t, root, condition, is_positive))


def _may_change_sign(part: Expr) -> bool:
    base, power = part.as_base_exp()
    return bool(power.is_Integer and power > 0 and not base.is_positive)


def _against_the_start(found: Maximum) -> Maximum:
    """A formula that falls, rises and falls is highest at its local maximum or else at t = 0."""
    if not found.root.is_second:
        return found
    start = found.formula.xreplace({found.variable: S.Zero})
    if not start.is_finite:
        return found
    condition = found.condition & (found.value > tidy(start))
    if condition is false:
        return found
    return replace(found, root=replace(found.root, is_only=True), condition=condition)


def _inner_sums(formula: Expr, t: Symbol) -> list[Expr]:
    """The sums in t that must be positive, being raised to a negative or fractional power."""
    bases = set()
    for one in formula.atoms(Pow):
        scale, base = one.base.as_independent(t, as_Add=False)
        if base.is_Add and scale.is_positive and not (one.exp.is_Integer and one.exp > 0):
            bases.add(base)
    return sorted(bases, key=lambda base: (count_ops(base), str(base)))


def _through(inner: Expr, formula: Expr, t: Symbol, example: Example) -> Iterator[Maximum]:
    s = Dummy("s", positive=True)

    def in_s(part: Expr) -> Expr:
        if not part.has(t) or part.is_Atom:
            return part
        is_alike = part.is_Add and len(part.args) == len(inner.args)
        is_alike = is_alike and part.free_symbols >= inner.free_symbols
        if is_alike and not (multiple := tidy(part / inner)).has(t):
            return multiple * s
        return part.func(*map(in_s, part.args))

    if (outer := in_s(formula)).has(t):
        return
    for best in _directly(outer, s, example):
        growth = tidy(t * inner.diff(t) / best.place if best.is_positive else inner.diff(t))
        rate = best.at(best.root.rate) * growth**2
        method = best.root.method.format("the sum that holds {}")
        for way in (1, -1):
            for inverse in falling_roots(way * (best.place - inner), t, example):
                condition = all_of(best.condition, inverse.condition)
                if best.root.is_only and inverse.is_only and condition is not false:
                    root = replace(inverse, rate=rate, method=method)
                    yield Maximum(formula, t, root, condition, best.is_positive, inverse.condition)


def _changed_back(found: Maximum, formula: Expr, variable: Symbol, change: Expr) -> Maximum:
    """From the positive variable t to the given one, which is t or ln t."""
    t, root = found.variable, found.root
    by_log = found.formula * root.rate if found.is_positive else t**2 * root.rate
    if change == t:
        place, rate, method = found.place, by_log / t**2, f"{root.method}, taken to be positive"
    else:
        place, rate, method = expand_log(log(found.place)), by_log, root.method.format("exp({})")
        method = method.replace("ln exp({})", "{}")
    root = replace(root, place=place, rate=found.at(rate), method=method)
    return replace(found, formula=formula, variable=variable, root=root, is_positive=False)


def _rationalised(formula: Expr, w: Symbol, square: Expr, given: Boolean) -> Expr:
    """With w² = square, clear w from denominators wherever that shortens the formula."""

    def reduced(polynomial: Expr) -> Expr:
        terms = Add.make_args(expand(polynomial))
        pairs = (term.as_coeff_exponent(w) for term in terms)
        return Add(*(scale * square ** (power // 2) * w ** (power % 2) for scale, power in pairs))

    def shorter(part: Expr) -> Expr:
        plain = tidy(part, given)
        if not (plain.has(w) and plain.is_rational_function(w)):
            return plain
        above, below = fraction(together(plain))
        conjugate = below.xreplace({w: -w}) if below.has(w) else S.One
        cleared = tidy(reduced(above * conjugate) / reduced(below * conjugate), given)
        return min([plain, cleared], key=lambda form: count_ops(form.xreplace({w: square})))

    if formula.is_Add:
        return shorter(formula)
    parts = Mul.make_args(tidy(formula, given))
    # Square roots of sums in w may cancel too, as the square of their product shows.
    surds = Mul(*(part for part in parts if part.has(w) and (part**2).is_rational_function(w)))
    rest = (Mul(*parts) / surds).replace(exp, lambda power: exp(shorter(power)))
    if sign(surds, given) == 1 and not (squared := shorter(surds**2)).has(w):
        return rest * sqrt(squared)
    return rest * shorter(surds)
