"""Derivatives of χ and of its maxima, by moving an argument and solving again in mpmath."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace

import mpmath
from sympy import Rational

from symplume.model.curves import Piece
from symplume.model.symbols import H, sigma_y, sigma_z, x
from symplume.oracle.maxima import CertifiedMaximum, Problem
from symplume.oracle.search import DIGITS, Number

_STEP = 2.0**-33  # of the argument's size; the central difference is then good to about 1e-12
_SIZES = {"decay": 1e-4, "v_d": 1e-2, "v_s": 1e-2}  # of those that are 0; any other's is 1


def _coefficients(problem: Problem) -> dict[str, Rational]:
    span = problem.scheme.spans(problem.stability)[0]
    return {name.name: value for one in span.y + span.z for name, value in one.bindings.items()}


def _ends(problem: Problem) -> dict[str, float]:
    names = ("x_range[0]", "x_range[1]", "u_range[0]", "u_range[1]")
    return dict(zip(names, (*problem.x_range, *problem.u_range), strict=True))


def size(problem: Problem, name: str) -> float:
    """Of an argument, an end of a range as "x_range[0]", a parameter, or a coefficient."""
    values = {**_ends(problem), **_coefficients(problem), **problem.parameters, **problem.given}
    return abs(float(values[name])) or _SIZES.get(name, 1.0)


def _moved(problem: Problem, name: str, step: float) -> Problem:
    """The problem with one of the things that `size` names made larger by a step."""

    def shifted(values: Mapping[str, float]) -> dict[str, float]:
        return {**values, name: values[name] + mpmath.mpf(step)}

    if name in _ends(problem):
        x_low, x_high, u_low, u_high = shifted(_ends(problem)).values()
        return replace(problem, x_range=(x_low, x_high), u_range=(u_low, u_high))
    if name in problem.given:
        return replace(problem, given=shifted(problem.given))
    if name in problem.parameters:
        return replace(problem, parameters=shifted(problem.parameters))

    def moved(piece: Piece) -> Piece:
        values = (
            v + Rational(step) if key.name == name else v for key, v in piece.bindings.items()
        )
        return replace(piece, values=(*values,))

    tables = (problem.scheme.sigma_y, problem.scheme.sigma_z)
    across, up = ({key: [*map(moved, table[key])] for key in table} for table in tables)
    return replace(problem, scheme=replace(problem.scheme, sigma_y=across, sigma_z=up))


def _difference(
    problem: Problem, name: str, results: Callable[[Problem], Sequence[Number]]
) -> list[Number]:
    step = size(problem, name) * _STEP
    with mpmath.workdps(DIGITS):
        ahead, behind = (results(_moved(problem, name, way)) for way in (step, -step))
        return [(one - other) / (2 * step) for one, other in zip(ahead, behind, strict=True)]


def of_field(problem: Problem, name: str) -> list[Number]:
    """Of χ at the given x. On a breakpoint it stays on the nearer piece."""
    number = problem.number_at(problem.given["x"])
    return _difference(
        problem, name, lambda one: [one.at(one.given["x"], region=one.regions()[number])]
    )


def of_maximum(problem: Problem, best: CertifiedMaximum, name: str) -> list[Number]:
    """Of the fields of `Peak` or of `WorstCase`, in order. A place on a bound starts from it."""
    regions = problem.regions()
    number = [one.ranges[x] for one in regions].index(best.region.ranges[x])

    def results(moved: Problem) -> list[Number]:
        region = moved.regions()[number]
        sides = zip((best.x, best.u), best.region.ranges.values(), region.ranges.values())  # noqa: B905
        top = moved.top(region, [new[old.index(at)] if at in old else at for at, old, new in sides])
        if moved.winds:
            distance, wind = top.place
            return [wind, moved.at(distance, wind, H, region), distance, top.chi]
        spreads = (moved.at(top.place[0], None, spread, region) for spread in (sigma_y, sigma_z))
        return [top.place[0], top.chi, *spreads]

    return _difference(problem, name, results)
