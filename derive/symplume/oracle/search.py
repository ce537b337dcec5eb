"""Maxima, roots and derivatives of black-box functions, in mpmath."""

from collections.abc import Callable, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple, TypeAlias

import mpmath
from sympy import Expr, Symbol, lambdify
from sympy.printing.codeprinter import CodePrinter
from sympy.printing.pycode import MpmathPrinter, PythonCodePrinter

DIGITS = 50
Number: TypeAlias = mpmath.mpf
Curve = Callable[[Number], Number]
Vector = tuple[Number, ...]
Range = tuple[float, float]

_DIFFERENCE = 2.0**-48  # its square is far above the rounding error of 50 digits
_CONVERGED, _LONGEST_STEP, _MOST_STEPS = 1e-22, 4, 80
_UNBOUNDED = (-1e4, 1e4)  # for a logarithm


def _lambdified(
    expression: Expr, arguments: Sequence[Symbol], base: type[CodePrinter], modules: list[object]
) -> Callable[..., Number]:
    """The printer numbers the arguments, so no user's name reaches the code.

    SymPy's own way, `dummify`, builds the expression again, which may take many seconds.
    """
    names = {symbol: f"_{index}" for index, symbol in enumerate(arguments)}

    class Printer(base):
        def _print(self, part: object, **options: object) -> str:
            if isinstance(part, Symbol) and part in names:
                return names[part]
            return str(super()._print(part, **options))

    printer = Printer(
        {"fully_qualified_modules": False, "inline": True, "allow_unknown_functions": True}
    )
    numbered = [Symbol(f"_{index}") for index in range(len(arguments))]
    function: Callable[..., Number] = lambdify(
        numbered, expression, modules, printer, use_imps=False, docstring_limit=0
    )
    return function


@lru_cache(maxsize=1024)
def numeric(expression: Expr, *arguments: Symbol) -> Callable[..., Number]:
    """A formula of the model as an mpmath function."""
    return _lambdified(expression, arguments, MpmathPrinter, ["mpmath"])


@lru_cache(maxsize=256)
def in_doubles(expression: Expr, *arguments: Symbol) -> Callable[..., float]:
    """The same in Python's floats, which are quicker, and raise an error where they overflow."""
    lacking = {"besseli": mpmath.fp.besseli, "besselk": mpmath.fp.besselk}
    return _lambdified(expression, arguments, PythonCodePrinter, [lacking, "math"])


@lru_cache(maxsize=1024)
def symbols_of(expression: Expr) -> list[Symbol]:
    return sorted(expression.free_symbols, key=str)


def evaluate(expression: Expr, values: Mapping[Symbol, Number]) -> Number:
    used = symbols_of(expression)
    return mpmath.mpf(numeric(expression, *used)(*(values[symbol] for symbol in used)))


def derivative(f: Curve, at: Number, order: int = 1) -> Number:
    """A central difference, for a variable of order one; good to about 20 digits."""
    return mpmath.diff(f, at, order, h=mpmath.mpf(2) ** -36, addprec=0)


def root(f: Curve, left: Number, right: Number) -> Number:
    """A root of f between two points at which its signs differ, for a variable of order one.

    Bisection narrows the bracket until Anderson and Björck's method finds a point at which the
    sign changes within 1e-17. So it is fast where f is smooth, and still ends where it is not.
    """
    left, right = mpmath.mpf(left), mpmath.mpf(right)
    positive_left = f(left) > 0
    while True:
        if abs(right - left) <= 0.5:
            found = mpmath.findroot(
                lambda t: f(t),
                (left, right),
                solver="anderson",
                tol=1e-24,
                maxsteps=16,
                verify=False,
            )
            if (f(found - 1e-17) > 0) != (f(found + 1e-17) > 0) or abs(right - left) < 1e-17:
                return found
        for _ in range(3):
            middle = (left + right) / 2
            if (f(middle) > 0) == positive_left:
                left = middle
            else:
                right = middle


class LocalMaximum(NamedTuple):
    place: Vector
    is_sharp: bool  # f falls away fast enough for double precision to tell where it is
    converged: bool


def _shifted(place: Vector, step: Sequence[Number], scale: Number = 1) -> Vector:
    return tuple(at + scale * move for at, move in zip(place, step, strict=True))


def _newton_step(
    f: Callable[[Vector], Number], place: Vector, ranges: Sequence[Range]
) -> tuple[Vector, Number]:
    """The step to the top of f's parabola, and the least rate at which f falls away from there.

    Each eigenvalue of the Hessian counts by its size alone, so the step always goes uphill. A
    variable that presses against an end of its range is held there.
    """
    h, axes = mpmath.mpf(_DIFFERENCE), range(len(place))
    units = [[int(axis == other) for other in axes] for axis in axes]
    ahead = [f(_shifted(place, unit, h)) for unit in units]
    behind = [f(_shifted(place, unit, -h)) for unit in units]
    slopes = [(ahead[axis] - behind[axis]) / (2 * h) for axis in axes]
    free = [
        axis
        for axis, (low, high) in enumerate(ranges)
        if (place[axis] < high if slopes[axis] > 0 else place[axis] > low)
    ]

    def minus_hessian(one: int, other: int) -> Number:
        if one == other:
            return (2 * f(place) - ahead[one] - behind[one]) / h**2
        diagonal = _shifted(tuple(units[one]), units[other])
        along_both = (
            2 * f(place) - f(_shifted(place, diagonal, h)) - f(_shifted(place, diagonal, -h))
        )
        return (along_both / h**2 - minus_hessian(one, one) - minus_hessian(other, other)) / 2

    curvatures = [minus_hessian(axis, axis) for axis in free]
    directions = [units[axis] for axis in free]
    if len(free) > 1:
        matrix = mpmath.matrix([[minus_hessian(row, column) for column in free] for row in free])
        curvatures, vectors = mpmath.eigsy(matrix)
        directions = [
            [vectors[free.index(axis), column] if axis in free else 0 for axis in axes]
            for column in range(len(free))
        ]
    step: Vector = (0,) * len(place)
    for curvature, direction in zip(curvatures, directions, strict=True):
        length = mpmath.fdot(direction, slopes) / max(abs(curvature), 1e-18)
        step = _shifted(step, direction, max(-_LONGEST_STEP, min(length, _LONGEST_STEP)))
    held = [abs(slopes[axis]) for axis in axes if axis not in free]
    return step, min([*curvatures, *held])


def local_maximum(
    f: Callable[..., Number], start: Sequence[Number], ranges: Sequence[Range]
) -> LocalMaximum:
    """The local maximum uphill of `start`, by the projected Newton method with a line search.

    f and its variables must be of order one, as logarithms are; derivatives are central
    differences. Only a step that raises f is taken, so a kink or an end of a range is found too.
    """

    @lru_cache(maxsize=64)
    def value(place: Vector) -> Number:
        return f(*place)

    def clipped(place: Sequence[Number]) -> Vector:
        pairs = zip(place, ranges, strict=True)
        return tuple(mpmath.mpf(max(low, min(at, high))) for at, (low, high) in pairs)

    def line_search(place: Vector, step: Vector) -> Vector | None:
        """A higher point along the step. Far from the top the step is too short, so it may grow."""
        length, scale = max(map(abs, step)), mpmath.mpf(1)

        def moved(by: Number) -> Vector:
            return clipped(_shifted(place, step, by))

        while scale * length > _CONVERGED and not value(moved(scale)) > value(place):
            scale /= 2
        if not scale * length > _CONVERGED:
            return None
        if scale == 1 and length > 0.1:
            while value(moved(2 * scale)) > value(moved(scale)):
                scale *= 2
        return moved(scale)

    with mpmath.workdps(max(DIGITS, mpmath.mp.dps)):
        place = clipped(start)
        for _ in range(_MOST_STEPS):
            step, steepness = _newton_step(value, place, ranges)
            higher = line_search(place, step)
            if higher is None:
                return LocalMaximum(place, bool(steepness > 7e-4), converged=True)
            place = higher
    return LocalMaximum(place, is_sharp=False, converged=False)


def argmax(f: Curve, start: Number = 0) -> Number:
    """Where a function of one logarithm, with one maximum, is highest."""
    top = local_maximum(f, [start], [_UNBOUNDED])
    if not top.converged or top.place[0] in _UNBOUNDED:
        raise ArithmeticError("the function has no maximum")
    return top.place[0]


def positive_maximum(
    f: Callable[..., Number], start: Sequence[Number], ranges: Sequence[Range]
) -> LocalMaximum:
    """`local_maximum` for positive variables of any size. An end of a range comes back exactly."""
    with mpmath.workdps(max(DIGITS, mpmath.mp.dps)):
        ends = [(mpmath.log(low), mpmath.log(high)) for low, high in ranges]
        scale = abs(f(*map(mpmath.mpf, start))) or 1

        def scaled(*logs: Number) -> Number:
            # asinh rises with f, and is its logarithm where f has grown far from its start.
            return mpmath.asinh(f(*map(mpmath.exp, logs)) / scale)

        top = local_maximum(scaled, [*map(mpmath.log, start)], ends)
        place = tuple(
            mpmath.mpf(pair[logs.index(at)]) if at in logs else mpmath.exp(at)
            for at, logs, pair in zip(top.place, ends, ranges, strict=True)
        )
    return top._replace(place=place)
