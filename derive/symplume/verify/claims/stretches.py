"""Curves between their breakpoints, in the names and the unit that a claim about them uses."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import pairwise

from sympy import Expr, Rational, Symbol

from symplume.model.curves import KILOMETRES, Piece, Scheme, mean
from symplume.model.exact import bind
from symplume.model.files.definition import ClassCurves, Definition, Segment, coefficient
from symplume.model.symbols import sigma_y, sigma_z


@dataclass(frozen=True, eq=False)
class Stretch:
    """Distances start < x <= end on which both spreads are smooth."""

    start: float
    end: float
    spreads: dict[Symbol, Expr]
    values: dict[Symbol, Rational]
    names: dict[str, Symbol]  # a name that the two pieces give two values is a_y and a_z too
    own: dict[Symbol, dict[str, Symbol]]  # the names as each spread means them


def stretches(curves: ClassCurves) -> Iterator[Stretch]:
    def end_of(segment: Segment) -> float:
        return math.inf if segment.end is None else float(segment.end)

    ends = sorted({*map(end_of, curves.sigma_y + curves.sigma_z)})
    for start, end in pairwise([0.0, *ends]):
        pieces = {
            spread: next(piece for piece in getattr(curves, spread.name) if end <= end_of(piece))
            for spread in (sigma_y, sigma_z)
        }
        yield _stretch(start, end, pieces, curves.values)


def _stretch(
    start: float, end: float, pieces: Mapping[Symbol, Segment], shared: Mapping[str, Rational]
) -> Stretch:
    names = {name: coefficient(name) for name in shared}
    found = Stretch(start, end, {}, {names[name]: shared[name] for name in shared}, names, {})
    for (spread, piece), other in zip(pieces.items(), [*pieces.values()][::-1], strict=True):
        own: dict[str, Symbol] = {}
        found.own[spread] = own
        for name, value in piece.values.items():
            symbol = coefficient(name)
            rival = other.values.get(name, value) != value
            if rival and (other.formula.has(symbol) or not piece.formula.has(symbol)):
                symbol = Symbol(f"{symbol}{spread.name[-1]}__", real=True)
                names.setdefault(f"{name}_{spread.name[-1]}", symbol)
            else:
                names[name] = symbol
            own[name], found.values[symbol] = symbol, value
        found.spreads[spread] = piece.formula.xreplace({coefficient(key): own[key] for key in own})
    return found


def mixed(one: ClassCurves, other: ClassCurves) -> ClassCurves:
    """The class between two. Their coefficients differ, so they are put in."""

    def curve(spread: Symbol) -> list[Segment]:
        sides = [[*stretches(curves)] for curves in (one, other)]
        segments = []
        for end in sorted({stretch.end for side in sides for stretch in side}):
            parts = [next(stretch for stretch in side if end <= stretch.end) for side in sides]
            formula = mean([bind(part.spreads[spread], part.values) for part in parts])
            segments.append(Segment(formula, {}, _exact_end(end)))
        return segments

    return ClassCurves(curve(sigma_y), curve(sigma_z), {})


def _exact_end(end: float) -> Rational | None:
    return None if math.isinf(end) else Rational(repr(end))


def as_definition(scheme: Scheme) -> Definition:
    """Any scheme as if a user had written it, in metres."""

    def segment(piece: Piece) -> Segment:
        symbols, values = {}, {}
        for symbol, value in piece.bindings.items():
            if symbol in scheme.spellings or not symbol.name.startswith(("k_y", "k_z")):
                name = scheme.spellings.get(symbol, symbol.name)
                symbols[symbol], values[name] = coefficient(name), value
            else:  # the user wrote this exponent as a number
                symbols[symbol] = value
        formula = piece.form.expression.xreplace(KILOMETRES)
        return Segment(bind(formula, symbols), values, _exact_end(piece.end))

    classes = {
        name: ClassCurves([*map(segment, across)], [*map(segment, scheme.sigma_z[name])], {})
        for name, across in scheme.sigma_y.items()
    }
    return Definition(scheme.name, "m", scheme.fitted, classes)
