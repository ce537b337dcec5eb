"""Whether a user's χ is a known model and, if not, how it differs.

Both are evaluated in mpmath at the same points of an ordinary plume. Their ratio is then tried as
a constant, as a constant with the ground's image missing or reversed, and as a short formula.
If they agree there, extreme plumes are tried too, for programs often cap σ, u or H.
"""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
from itertools import product
from random import Random
from typing import NamedTuple

import mpmath
from sympy import Expr, Mul, Rational, S, Symbol, count_ops, factor, pi, powsimp, sqrt

from symplume.classes import ANY_CLASS
from symplume.emit.pages.text import one_line
from symplume.model.curves import Scheme
from symplume.model.domain import domain
from symplume.model.plume import VERTICAL, Model, bell
from symplume.model.symbols import H, Q, sigma_y, sigma_z, u, x, y, z
from symplume.oracle.check import sample
from symplume.oracle.maxima import Problem
from symplume.oracle.search import Number, Range, evaluate
from symplume.steps.algebra import are_equal
from symplume.steps.deadline import within
from symplume.verify.claims.judgement import EQUAL, PROVED, high_or_low

DIFFERS = "differs"
_POINTS_IN_A_CLASS, _TOLERANCE, _SHORT = 24, 1e-9, 12
_CONSTANTS = (sqrt(2), pi, 1 / pi, sqrt(pi), 1 / sqrt(pi), sqrt(2 * pi), 1 / sqrt(2 * pi))
_ROUNDED = 0.01  # a constant this near to 1 looks like a rounded one

Point = dict[Symbol, Number]


class _Plumes(NamedTuple):
    """Where the points are drawn from."""

    distances: Range
    winds: Range
    reach: float  # the heights are of the order of σz, but of no more than this


def _ordinary(scheme: Scheme) -> _Plumes:
    near, far = scheme.fitted
    return _Plumes((max(near, 1), min(far, max(2e4, 10 * near))), (0.5, 20), 200)


_EXTREME = (
    _Plumes((1, 100), (0.01, 0.5), 200),
    _Plumes((1e4, 1e6), (20, 100), 5000),
)


def _constant(factor: float) -> str:
    """In figures, and exactly too if it is a simple multiple of a constant that plumes have."""
    for unit in _CONSTANTS:
        multiple = Fraction(factor / float(unit)).limit_denominator(8)
        if 0 < multiple <= 8 and abs(multiple * float(unit) / factor - 1) < _TOLERANCE:
            return f"{one_line(Rational(multiple) * unit)} = {factor:.6g}"
    return f"{factor:.10g}"


@dataclass(frozen=True)
class Comparison:
    reference: str
    verdict: str
    factor: float | None = None  # the constant ratio to the reference, or to it without its image
    image: str | None = None  # "missing" or "reversed"
    ratio: str | None = None  # a short formula for it
    depends_on: tuple[str, ...] = ()  # what else the ratio changes with
    largest_error: float | None = None  # χ/reference - 1
    largest_error_at: str | None = None
    only_for: str | None = None  # the parameters' values, if it is equal only for those
    compared_at: str | None = None  # where, if a formula lacks y or z
    units: str | None = None  # of both, if they differ
    only_in_extremes: bool = False  # it agrees in ordinary plumes

    @property
    def passed(self) -> bool:
        return self.verdict != DIFFERS

    @property
    def headline(self) -> str:
        if self.passed:
            return f"{self.verdict}, for these numbers only" if self.only_for else self.verdict
        if self.image and self.factor:
            sign = "is missing" if self.image == "missing" else "has the wrong sign"
            more = "" if self.factor == 1 else f", and a factor of {_constant(self.factor)}"
            return f"differs: the image of the source in the ground {sign}{more}"
        if self.factor is not None:
            return f"differs by a factor of {_constant(self.factor)}"
        if self.ratio:
            return f"differs by the factor {self.ratio}"
        return f"differs, by an amount that depends on {', '.join(self.depends_on)}"

    @property
    def details(self) -> list[tuple[str, str]]:
        lines = {"only for": self.only_for, "compared at": self.compared_at, "units": self.units}
        if self.largest_error is not None:
            lines["largest difference"] = (
                f"{high_or_low(self.largest_error)}, at {self.largest_error_at}"
            )
        if self.only_in_extremes:
            lines["note"] = "it agrees in ordinary plumes; a cap on σ, u or H gives such a fault"
        elif self.image == "missing" and self.factor == 1:
            lines["note"] = "it is half as high at z = 0"
        elif self.factor == 0.5 and not self.image and self.compared_at:
            lines["note"] = "on the ground, a missing image gives that factor"
        elif self.factor and 0 < abs(self.factor - 1) < _ROUNDED:
            lines["note"] = "a rounded constant, such as 3.14 for π, gives such a factor"
        return [(label, text) for label, text in lines.items() if text]


def _points(
    model: Model, scheme: Scheme, classes: list[str], plumes: _Plumes
) -> list[tuple[str, Point]]:
    """Within two spreads of the plume's axis; half of them on the ground, a third at y = 0."""
    random, points = Random(0), []
    for stability, turn in product(classes, range(_POINTS_IN_A_CLASS)):
        distance, wind = (
            _rounded(sample(random, *ends)) for ends in (plumes.distances, plumes.winds)
        )
        sound = domain(scheme, stability)
        if not sound.start < distance < sound.end:
            continue
        problem = Problem(model, scheme, stability, {"Q": 1, "u": wind, "H": 1})
        wide, deep = (problem.at(distance, formula=one) for one in (sigma_y, sigma_z))
        reach = min(deep, plumes.reach)
        point = {
            x: distance,
            y: _rounded(wide * random.uniform(-2, 2)) if turn % 3 else 0,
            z: _rounded(reach * random.uniform(0.1, 2)) if turn % 2 else 0,
            H: _rounded(reach * random.uniform(0.2, 2)),
            u: wind,
            Q: _rounded(sample(random, 1, 100)),
            sigma_y: wide,
            sigma_z: deep,
        }
        points.append((stability, {name: mpmath.mpf(value) for name, value in point.items()}))
    return points


def _rounded(value: Number) -> float:
    return float(f"{float(value):.2g}")


@dataclass(frozen=True)
class _Formula:
    """χ with its parameters' values, and apart from it χ on the ground, which may be a limit."""

    aloft: Expr
    on_ground: Expr
    values: Mapping[Symbol, Expr]

    @classmethod
    def of(cls, model: Model, fixed: Mapping[Symbol, Expr]) -> "_Formula":
        if model.on_ground is None:
            raise ValueError(f"chi of {model.name} has no value on the ground")
        ground = model.unfold(model.on_ground).xreplace(fixed)
        return cls(ground if z in fixed else model.chi.xreplace(fixed), ground, model.values)

    def at(self, point: Point) -> Number:
        known = {name: mpmath.mpf(value) for name, value in self.values.items()} | point
        return evaluate(self.aloft if point[z] else self.on_ground, known)


def _spoilt_images(model: Model, fixed: Mapping[Symbol, Expr]) -> Iterator[tuple[str, _Formula]]:
    """The model with the image of its source left out, and with its sign reversed."""
    if z in fixed or model.horizontal is None:
        return
    direct = bell(z - H, sigma_z)
    for fault, profile in (("missing", direct), ("reversed", 2 * direct - VERTICAL)):
        chi = (model.horizontal * profile).xreplace(fixed)
        yield fault, _Formula(chi, chi.subs(z, 0), model.values)


def _constant_ratio(own: _Formula, other: _Formula, points: list[Point]) -> float | None:
    pairs = [(own.at(point), other.at(point)) for point in points]
    ratio = next((mine / theirs for mine, theirs in pairs if theirs), None)
    if not ratio or any(abs(a - ratio * b) > _TOLERANCE * abs(ratio * b) + 1e-35 for a, b in pairs):
        return None
    return 1.0 if abs(ratio - 1) <= _TOLERANCE else float(f"{float(ratio):.13g}")


def _dependencies(own: _Formula, other: _Formula, points: list[Point]) -> tuple[str, ...]:
    """The variables that change the ratio when they alone are moved."""

    def changes(name: Symbol, point: Point) -> bool:
        moved = point | {name: point[name] * 1.1}
        before, after = own.at(point) * other.at(moved), own.at(moved) * other.at(point)
        return bool(abs(before - after) > _TOLERANCE * abs(before))

    return tuple(name.name for name in points[0] if any(changes(name, one) for one in points[:24]))


def _short_ratio(model: Model, own: _Formula, other: _Formula) -> str | None:
    ratio = powsimp(factor(own.aloft) / factor(other.aloft.xreplace(other.values)))
    ratio = Mul(
        *(
            part.func(*map(factor, part.args)) if part.args else part
            for part in Mul.make_args(ratio)
        )
    )
    names = {symbol: Symbol(name) for name, symbol in model.names.items()}
    return one_line(ratio.xreplace(names)) if count_ops(ratio) <= _SHORT else None


def _equal(
    model: Model,
    reference: Model,
    own: _Formula,
    other: _Formula,
    points: list[Point],
    seconds: float,
) -> tuple[str, str | None]:
    """The verdict, and the values that it rests on. Parameters of one name are one parameter."""
    shared = {
        symbol: model.names[name]
        for name, symbol in reference.names.items()
        if symbol in reference.parameters and model.names.get(name) in model.parameters
    }
    theirs = other.aloft.xreplace(shared)
    spellings = {symbol: name for name, symbol in (*reference.names.items(), *model.names.items())}
    values = {**other.values, **own.values}
    resting = []
    for symbol in sorted(values.keys() & (own.aloft - theirs).free_symbols, key=str):
        moved = values | {symbol: values[symbol] * S(101) / 100 or S.One / 1000}
        mine, ours = (_Formula(chi, chi, moved) for chi in (own.aloft, theirs))
        aloft = [point for point in points if point[z]] or points
        if _constant_ratio(mine, ours, aloft) != 1:
            resting.append(f"{spellings[symbol]} = {float(values[symbol]):g}")
    if not resting and within(seconds, lambda: are_equal(own.aloft, theirs)):
        return PROVED, None
    return EQUAL, ", ".join(resting) or None


def compare(
    model: Model, reference: Model, scheme: Scheme, classes: list[str], seconds: float
) -> Comparison:
    """The scheme gives the spreads. A variable that one formula lacks is 0 in the other."""
    fixed = {one: S.Zero for one in (y, z) if not (model.chi.has(one) and reference.chi.has(one))}
    own, other = _Formula.of(model, fixed), _Formula.of(reference, fixed)
    lacking = [f"{one} = 0" for one in fixed if model.chi.has(one) or reference.chi.has(one)]
    found = Comparison(reference.name, DIFFERS, compared_at=" and ".join(lacking) or None)
    if model.chi_unit != reference.chi_unit:
        found = replace(found, units=f"{model.chi_unit} against {reference.chi_unit}")

    def points_in(*kinds: _Plumes) -> list[tuple[str, Point]]:
        return [
            (stability, point | dict.fromkeys(fixed, mpmath.mpf(0)))
            for plumes in kinds
            for stability, point in _points(model, scheme, classes, plumes)
        ]

    with mpmath.workdps(40):
        by_class = points_in(_ordinary(scheme))
        points = [point for _, point in by_class]
        constant = _constant_ratio(own, other, points)
        if constant == 1:
            beyond = [
                (stability, point)
                for stability, point in points_in(*_EXTREME)
                if _constant_ratio(own, other, [points[0], point]) != 1
            ]
            if beyond:
                by_class, points, constant = beyond, [point for _, point in beyond], None
                found = replace(found, only_in_extremes=True)
        if constant == 1:
            verdict, only_for = _equal(model, reference, own, other, points, seconds)
            return replace(found, verdict=verdict, only_for=only_for)
        if constant is not None:
            return replace(found, factor=constant)
        for fault, spoilt in _spoilt_images(reference, fixed):
            if constant := _constant_ratio(own, spoilt, points):
                return replace(found, factor=constant, image=fault)
        errors = [own.at(point) / (other.at(point) or 1e-300) - 1 for point in points]
        worst = max(range(len(points)), key=lambda index: abs(errors[index]))
        stability, point = by_class[worst]
        place = ", ".join(f"{one} = {float(point[one]):g}" for one in (x, y, z, u, H))
        return replace(
            found,
            ratio=within(min(seconds, 1), lambda: _short_ratio(model, own, other)),
            depends_on=_dependencies(own, other, points),
            largest_error=float(errors[worst]),
            largest_error_at=place if stability == ANY_CLASS else f"class {stability}, {place}",
        )
