"""How a σ scheme is described: forms with symbolic coefficients, and tables of exact values."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import pairwise

from sympy import Expr, Piecewise, Rational, Symbol

from symplume.model.symbols import x, x_km

PURE_CLASSES = "ABCDEF"
CLASS_LETTERS = PURE_CLASSES + "G"  # users' own schemes may have the seventh
ANY_CLASS = "any"  # the one class of a scheme that has no classes
KILOMETRES = {x_km: x / 1000}
PASQUILL_GIFFORD_RANGE = (100.0, 100_000.0)


@dataclass(frozen=True)
class Form:
    """One σ curve, in metres, as a formula in x or x_km and its coefficients."""

    name: str
    expression: Expr
    coefficients: tuple[Symbol, ...]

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


@dataclass(frozen=True)
class Span:
    """Distances start < x <= end on which both spreads are smooth.

    Each spread is the mean of its pieces: one for a plain class, two for a mixed one.
    """

    start: float
    end: float
    y: tuple[Piece, ...]
    z: tuple[Piece, ...]


@dataclass(frozen=True, eq=False)
class Scheme:
    name: str
    title: str
    source: str
    fitted: tuple[float, float]  # m
    sigma_y: Mapping[str, Sequence[Piece]]
    sigma_z: Mapping[str, Sequence[Piece]]
    notes: tuple[str, ...] = ()

    @property
    def classes(self) -> list[str]:
        """The plain classes, then the mixes of neighbours."""
        plain = sorted(self.sigma_y)
        return plain + [f"{a}-{b}" for a, b in pairwise(CLASS_LETTERS) if {a, b} <= {*plain}]

    def spans(self, stability: str) -> list[Span]:
        ys = [self.sigma_y[name] for name in stability.split("-")]
        zs = [self.sigma_z[name] for name in stability.split("-")]
        ends = sorted({piece.end for curve in ys + zs for piece in curve})
        return [
            Span(start, end, _pieces_at(ys, end), _pieces_at(zs, end))
            for start, end in pairwise([0.0, *ends])
        ]


def _pieces_at(curves: list[Sequence[Piece]], distance: float) -> tuple[Piece, ...]:
    return tuple(next(piece for piece in curve if distance <= piece.end) for curve in curves)


def mean(terms: Sequence[Expr]) -> Expr:
    """The spread of a mixed class, from its parts (De Visscher, table 2.1, note f)."""
    return sum(terms) / len(terms)


def join(parts: Sequence[tuple[Expr, Span]]) -> Expr:
    """One expression in x from a formula for each span."""
    *inner, (last, _) = parts
    return Piecewise(*((part, x <= Rational(repr(span.end))) for part, span in inner), (last, True))


def coefficients(names: str, kind: str = "real") -> tuple[Symbol, ...]:
    return tuple(Symbol(name, **{kind: True}) for name in names.split())


def table(form: Form, **rows: str) -> dict[str, Sequence[Piece]]:
    """One unbroken curve for each class named."""
    return {name: [form(values)] for name, values in rows.items()}
