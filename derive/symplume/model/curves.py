"""How a σ scheme is described: forms with symbolic coefficients, and tables of exact values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import pairwise
from typing import TypeVar

from sympy import Expr, Piecewise, Rational, Symbol

from symplume.classes import ANY_CLASS as ANY_CLASS
from symplume.classes import mixes
from symplume.model.exact import bind
from symplume.model.symbols import Chain, kappa_y, kappa_z, n_y, n_z, sigma_y, sigma_z, u, x, x_km
from symplume.steps.lines import Lines, saturated
from symplume.steps.stable import stable

Spread = TypeVar("Spread", bound=Expr)  # a formula, a number or an array

PURE_CLASSES = "ABCDEF"
KILOMETRES = {x_km: x / 1000}
NEAREST, FARTHEST = 1e-3, 1e15  # m; the ends of every search
PASQUILL_GIFFORD_RANGE = (100.0, 100_000.0)
# The derivative of each by ln x, on any curves.
RATES = {x: x, sigma_y: n_y * sigma_y, sigma_z: n_z * sigma_z, n_y: kappa_y, n_z: kappa_z}


def along_wind(expression: Expr, more: Chain | None = None) -> Expr:
    """d/d ln x of an expression in x, the spreads and their local exponents, by the chain rule.

    `more` gives the same derivative of any other symbol that varies with x.
    """
    return sum(expression.diff(symbol) * rate for symbol, rate in (RATES | (more or {})).items())


@dataclass(frozen=True)
class Form:
    """One σ curve, in metres, as a formula in x or x_km, its coefficients, and perhaps u."""

    name: str
    expression: Expr
    coefficients: tuple[Symbol, ...]
    typical: tuple[Rational, ...] = ()  # values of the coefficients, which show what may overflow

    @cached_property
    def stable(self) -> Expr:
        """The expression as it is computed."""
        values = dict(zip(self.coefficients, self.typical, strict=False))
        return stable(saturated(self.expression, values), values)

    def lines(self, name: Symbol) -> Chain:
        """Lines that compute the curve, of which the last has this name."""
        lines = Lines(f"{name}_part")
        last = lines.split(self.stable)
        return lines.chain | {name: last}

    @cached_property
    def uses_wind(self) -> bool:
        return bool(self.expression.has(u))

    def __call__(self, values: str, end: float = math.inf) -> "Piece":
        """The curve with these coefficients, written as decimals, up to and including `end`."""
        return Piece(self, tuple(map(Rational, values.split())), end)


@dataclass(frozen=True)
class Piece:
    form: Form
    values: tuple[Rational, ...]
    end: float = math.inf  # m

    @property
    def bindings(self) -> dict[Symbol, Rational]:
        return dict(zip(self.form.coefficients, self.values, strict=True))

    @cached_property
    def formula(self) -> Expr:
        """The form with these coefficients put in."""
        return bind(self.form.expression, self.bindings)

    @property
    def is_level(self) -> bool:
        """Whether it does not change with distance: a ceiling, or an exponent of 0."""
        return not self.formula.has(x, x_km)


@dataclass(frozen=True)
class Span:
    """Distances start < x <= end on which both spreads are smooth.

    Each spread is the mean of its pieces: one for a given class, two for a mixed one.
    """

    start: float
    end: float
    y: tuple[Piece, ...]
    z: tuple[Piece, ...]

    def is_level(self, axis: str) -> bool:
        """Whether σy ("y") or σz ("z") is the same all along the span."""
        return all(piece.is_level for piece in getattr(self, axis))


@dataclass(frozen=True, eq=False)
class Scheme:
    """The tables are keyed by `classes.canonical` names."""

    name: str
    title: str
    source: str
    fitted: tuple[float, float]  # m
    sigma_y: Mapping[str, Sequence[Piece]]
    sigma_z: Mapping[str, Sequence[Piece]]
    notes: tuple[str, ...] = ()
    range_is_assumed: bool = False  # the source states no range, so `fitted` is our assumption
    spellings: Mapping[Symbol, str] = field(default_factory=dict)  # a user's names of coefficients

    @property
    def range_statement(self) -> str:
        """A sentence that gives the fitted distances, and says on whose word."""
        near, far = (f"{end / 1000:g} km" if end >= 1000 else f"{end:g} m" for end in self.fitted)
        if self.range_is_assumed:
            return (
                f"Our source states no range. We assume {near} to {far}, which is that of the "
                "Pasquill-Gifford curves."
            )
        if self.fitted[1] >= FARTHEST:
            return "The curves are taken to hold at any distance."
        return f"The source gives the curves from {near} to {far}."

    @property
    def middle(self) -> float:
        """Of the fitted distances, on a logarithmic scale."""
        return math.sqrt(math.prod(self.fitted))

    @property
    def mixes(self) -> dict[str, tuple[str, str]]:
        """The classes that are the mean of two given ones."""
        return mixes(self.sigma_y)

    @property
    def classes(self) -> list[str]:
        """The given classes, then the mixes."""
        return [*self.sigma_y, *self.mixes]

    @property
    def uses_wind(self) -> bool:
        curves = (*self.sigma_y.values(), *self.sigma_z.values())
        return any(piece.form.uses_wind for curve in curves for piece in curve)

    def spans(self, stability: str) -> list[Span]:
        parts = self.mixes.get(stability, [stability])
        ys, zs = ([table[name] for name in parts] for table in (self.sigma_y, self.sigma_z))
        ends = sorted({piece.end for curve in ys + zs for piece in curve})
        return [
            Span(start, end, _pieces_at(ys, end), _pieces_at(zs, end))
            for start, end in pairwise([0.0, *ends])
        ]


# Stands in for the curves of a model that has no σ: one piece, which is sound at any distance.
_DISTANCE = {ANY_CLASS: [Piece(Form("distance", x, ()), ())]}
NO_SCHEME = Scheme("no scheme", "", "", (NEAREST, FARTHEST), _DISTANCE, _DISTANCE)


def _pieces_at(curves: list[Sequence[Piece]], distance: float) -> tuple[Piece, ...]:
    return tuple(next(piece for piece in curve if distance <= piece.end) for curve in curves)


def mean(terms: Sequence[Spread]) -> Spread:
    """The spread of a mixed class, from its parts (De Visscher, table 2.1, note f)."""
    return sum(terms[1:], terms[0]) / len(terms)


def join(parts: Sequence[tuple[Expr, Span]]) -> Expr:
    """One expression in x from a formula for each span."""
    *inner, (last, _) = parts
    return Piecewise(*((part, x <= Rational(repr(span.end))) for part, span in inner), (last, True))


def coefficients(names: str, kind: str = "real") -> tuple[Symbol, ...]:
    return tuple(Symbol(name, **{kind: True}) for name in names.split())


def broken(form: Form, joints: Mapping[int, str], beyond: str) -> list[Piece]:
    """One curve in pieces: its coefficients up to each joint (m), and beyond the last."""
    return [*(form(values, joint) for joint, values in joints.items()), form(beyond)]


def table(form: Form, **rows: str) -> dict[str, Sequence[Piece]]:
    """One unbroken curve for each class named."""
    return {name: [form(values)] for name, values in rows.items()}
