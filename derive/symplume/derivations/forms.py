"""The calculus of one σ curve, and of the families of curves that share generated code."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from typing import NamedTuple

from sympy import (
    Abs,
    Expr,
    Max,
    Min,
    Rational,
    S,
    Symbol,
    count_ops,
    expand_log,
    expand_mul,
    factor,
    factor_terms,
    log,
    powsimp,
    tanh,
)

from symplume.model.curves import KILOMETRES, Form, Span, along_wind, mean
from symplume.model.symbols import (
    Chain,
    kappa_y,
    kappa_z,
    n_y,
    n_z,
    quantity,
    sigma_y,
    sigma_z,
    unchain,
    x,
    x_km,
)
from symplume.steps.forward import forward, marked
from symplume.steps.functions import in_cases

_SHALLOW = 2  # functions within functions
_SHORT = 30  # operations; longer formulas are not worth the time that factoring may take


class Shape(NamedTuple):
    """A curve and its derivatives, as formulas or as the symbols that name them."""

    sigma: Expr
    exponent: Expr
    drift: Expr
    first: Expr
    second: Expr


@cache
def symbols(axis: str) -> Shape:
    local = {"y": (sigma_y, n_y, kappa_y), "z": (sigma_z, n_z, kappa_z)}[axis]
    first = quantity(
        f"dsigma_{axis}_dx", rf"\frac{{d\sigma_{axis}}}{{dx}}", "", f"slope of σ{axis}", kind="real"
    )
    second = quantity(
        f"d2sigma_{axis}_dx2",
        rf"\frac{{d^2\sigma_{axis}}}{{dx^2}}",
        "1/m",
        f"curvature of σ{axis}",
        kind="real",
    )
    return Shape(*local, first, second)


def compact(expression: Expr) -> Expr:
    """A rational function in lowest terms, which also keeps its digits at great distances."""
    powers = expression.atoms(type(x**2))
    tame = all(power.exp.is_Rational and abs(power.exp.p) <= 5 for power in powers)
    if tame and expression.is_algebraic_expr() and count_ops(expression) <= _SHORT:
        return factor(expression)
    return expression


@lru_cache(maxsize=256)
def shape(form: Form) -> Shape:
    """Formulas for a reader. They are also the code, for a curve that is plain."""
    curve = in_cases(form.expression)
    distance = x_km if curve.has(x_km) else x
    per_metre = distance.xreplace(KILOMETRES).diff(x)

    def by_log(expression: Expr) -> Expr:
        return compact(powsimp(expand_mul(distance * expression.diff(distance), deep=False)))

    def by_x(expression: Expr) -> Expr:
        return compact(powsimp(factor_terms(expression.diff(distance) * per_metre)))

    # Splitting the logarithm is safe without sign assumptions, for only its derivative is used.
    exponent = by_log(expand_log(log(curve), force=True))
    return Shape(form.expression, exponent, by_log(exponent), by_x(curve), by_x(by_x(curve)))


def _depth(formula: Expr) -> int:
    """How deeply functions are nested."""
    inner = max(map(_depth, formula.args), default=0)
    return inner + 1 if formula.is_Function else inner


def is_plain(form: Form) -> bool:
    """Whether the curve is short, smooth and safe to compute, as the published ones are.

    The usual derivative of tanh is not safe: it loses its digits as the curve levels off.
    """
    curve = form.expression
    is_short = count_ops(curve) <= _SHORT and _depth(curve) <= _SHALLOW
    return is_short and form.stable == curve and not curve.has(Abs, Min, Max, tanh)


def program(form: Form, axis: str) -> Chain:
    """Lines that compute the five `symbols` of this axis, from x, x_km and the coefficients.

    The derivatives of a curve that is not plain are taken line by line, on its stable form.
    """
    names = symbols(axis)
    if is_plain(form):
        return dict(zip(names, shape(form), strict=True))
    seeds = {x: S.One, x_km: KILOMETRES[x_km].diff(x)}
    once, rates = forward(form.lines(names.sigma), seeds, lambda name: marked("slope_", name))
    chain, second_rates = forward(once, seeds, lambda name: marked("rate_", name))
    first = rates.get(names.sigma, S.Zero)
    return chain | {
        names.first: first,
        names.second: second_rates.get(first, S.Zero),
        names.exponent: x * names.first / names.sigma,
        names.drift: names.exponent * (1 - names.exponent) + x**2 * names.second / names.sigma,
    }


def _numbered(symbol: Symbol, part: int) -> Symbol:
    return Symbol(f"{symbol.name}_{part}", **symbol.assumptions0)


@dataclass(frozen=True)
class Family:
    """The forms of σy and σz on a span: one of each, or two to be averaged."""

    y: tuple[Form, ...]
    z: tuple[Form, ...]

    @property
    def is_mixed(self) -> bool:
        return len(self.y) > 1

    @property
    def uses_wind(self) -> bool:
        return any(form.uses_wind for form in (*self.y, *self.z))

    @property
    def parts(self) -> list["Family"]:
        """The pure families that it is the mean of."""
        return [Family((y,), (z,)) for y, z in zip(self.y, self.z, strict=True)]

    def _own(self, form: Form, part: int) -> dict[Symbol, Symbol]:
        """Each part of a mixed class has its own copy of the coefficients."""
        return {
            name: _numbered(name, part) if self.is_mixed else name for name in form.coefficients
        }

    @cached_property
    def coefficients(self) -> tuple[Symbol, ...]:
        parts = [*enumerate(self.y, 1), *enumerate(self.z, 1)]
        return (
            *dict.fromkeys(name for part, form in parts for name in self._own(form, part).values()),
        )

    def values(self, span: Span) -> tuple[Rational, ...]:
        """The span's coefficients, in the order of `coefficients`."""
        known = {
            self._own(piece.form, part)[name]: value
            for part, piece in [*enumerate(span.y, 1), *enumerate(span.z, 1)]
            for name, value in piece.bindings.items()
        }
        return (*(known[name] for name in self.coefficients),)

    @property
    def spreads(self) -> list[Expr]:
        """σy and σz as they are stated, in x and the coefficients."""
        stated = self._joined(lambda form, axis: {symbols(axis).sigma: form.expression})
        return [unchain(spread, stated) for spread in (sigma_y, sigma_z)]

    @cached_property
    def chain(self) -> Chain:
        """Both spreads and all their derivatives, as formulas in x and the coefficients."""
        return self._joined(lambda form, axis: dict(zip(symbols(axis), shape(form), strict=True)))

    @cached_property
    def program(self) -> Chain:
        """The same, as generated code computes them."""
        return self._joined(program)

    def _joined(self, lines_of: Callable[[Form, str], Chain]) -> Chain:
        chain = dict(KILOMETRES)
        for axis, forms in (("y", self.y), ("z", self.z)):
            if not self.is_mixed:
                chain |= lines_of(forms[0], axis)
                continue
            for part, form in enumerate(forms, 1):
                lines = lines_of(form, axis)
                names = self._own(form, part) | {name: _numbered(name, part) for name in lines}
                chain |= {names[name]: line.xreplace(names) for name, line in lines.items()}
            chain |= mixing_rule(axis)[1]
        return chain


@cache
def mixing_rule(axis: str) -> tuple[list[Shape], Chain]:
    """The symbols of a mixed class's two parts, and the shape of their mean in terms of those.

    The exponent and its drift are grouped by each part's share of the sum, so that no digits
    cancel; they are checked here against the derivatives of the mean.
    """
    whole = symbols(axis)
    one, two = parts = [Shape(*(_numbered(symbol, part) for symbol in whole)) for part in (1, 2)]
    first, second = (Symbol(f"share_{axis}_{part}") for part in (1, 2))
    rule = {
        first: one.sigma / (one.sigma + two.sigma),
        second: two.sigma / (one.sigma + two.sigma),
        whole.sigma: mean([one.sigma, two.sigma]),
        whole.exponent: first * one.exponent + second * two.exponent,
        whole.drift: first * one.drift
        + second * two.drift
        + first * second * (one.exponent - two.exponent) ** 2,
        whole.first: mean([one.first, two.first]),
        whole.second: mean([one.second, two.second]),
    }
    rates = {part.sigma: part.exponent * part.sigma for part in parts}
    rates |= {part.exponent: part.drift for part in parts}
    derivative = log(rule[whole.sigma])
    for symbol in (whole.exponent, whole.drift):
        derivative = along_wind(derivative, rates)
        if factor(derivative - unchain(symbol, rule)) != 0:
            raise ArithmeticError(f"{symbol} of a mixed class is not that of its mean")
    return parts, rule


@lru_cache(maxsize=256)
def _family(y: tuple[Form, ...], z: tuple[Form, ...]) -> Family:
    return Family(y, z)


def family_of(span: Span) -> Family:
    return _family((*(piece.form for piece in span.y),), (*(piece.form for piece in span.z),))


def as_power_law(spans: list[Span]) -> tuple[Expr, ...] | None:
    """The a, b, c, d in metres of a class whose spreads are both unbroken power laws."""
    (span, *others) = spans
    if others or len(span.y) > 1 or family_of(span).uses_wind:
        return None
    found: list[Expr] = []
    for piece in (*span.z, *span.y):
        if not is_plain(piece.form):
            return None
        values = {
            name: value.evalf(30) if value else value for name, value in piece.bindings.items()
        }
        exponent = shape(piece.form).exponent.xreplace(values)
        if exponent.free_symbols or not exponent > 0:
            return None
        found += [piece.form.expression.xreplace(values).xreplace(KILOMETRES).subs(x, 1), exponent]
    return (*found,)
