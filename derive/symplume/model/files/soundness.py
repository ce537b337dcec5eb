"""Looks for places where a model is negative, not real or unbounded.

χ is tried on a grid. Between its nodes, each denominator, root, logarithm and tangent is followed
down to where it is nearest to failing. That finds poles, but it is a search and no proof.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import product
from typing import Any

import mpmath
import numpy as np
from sympy import Expr, Pow, Symbol, acos, asin, cos, erf, erfc, lambdify, log, tan

from symplume.model.curves import ANY_CLASS, KILOMETRES, Scheme, Span, mean
from symplume.model.plume import Model
from symplume.model.schemes import built_in
from symplume.model.symbols import H, Q, sigma_y, sigma_z, u, x, y, z
from symplume.steps.deadline import TIME_LIMIT, within

# Without a scheme, a model is tried on these curves.
USUAL, _USUAL_CLASSES = "briggs-rural", "DAF"
_WIDER = (1.0, 100_000.0)  # m; a fault here, but outside the fitted distances, is only warned of
_NODES = {
    y: (-1000, -70, 0, 70, 1000),
    z: (0, 1.5, 12, 45, 130, 400, 1000),
    u: (0.5, 1.3, 3.1, 8, 20),
    H: (2, 9, 35, 110, 330, 1000),
}
_AXES = (x, *_NODES)
_TYPICAL = np.array([[0], [0], [0], [3.1], [35]])
_LARGEST = 1e30  # for Q = 1
_MOST_TRIED = 40
Points = np.ndarray  # a row for each axis
Field = Callable[[Points], np.ndarray]


def on_arrays(arguments: Sequence[Symbol], formula: Expr) -> Callable[..., Any]:
    modules = ["scipy", "numpy"] if formula.has(erf, erfc) else ["numpy"]
    return lambdify(arguments, formula, modules, dummify=True)


class _Trial:
    """A model with its parameters put in, on the curves of one span."""

    def __init__(self, model: Model, values: Mapping[Symbol, float]) -> None:
        self.chi, self.values = model.chi, values
        self.arguments = (*_AXES, sigma_y, sigma_z, Q, *values)
        self.parts = [
            on_arrays(self.arguments, part) for part in (self.chi, *_delicate_parts(self.chi))
        ]
        self.precise = lambdify(self.arguments, model.chi, "mpmath", dummify=True)

    def follow(self, span: Span) -> None:
        curves = (mean([piece.formula for piece in pieces]) for pieces in (span.y, span.z))
        self.spreads = [on_arrays((x, u), curve.xreplace(KILOMETRES)) for curve in curves]

    def inputs(self, points: Points, rate: float = 1) -> list[Any]:
        spreads = [spread(points[0], points[3]) for spread in self.spreads]
        return [*points, *spreads, *map(np.float64, (rate, *self.values.values()))]

    def field(self, index: int) -> Field:
        return lambda points: self.parts[index](*self.inputs(points)) + 0 * points[0]

    def value(self, point: Points, rate: float = 1) -> Any:
        """χ with digits and exponents to spare, so that overflow is not taken for a fault."""
        with mpmath.workdps(60):
            try:
                return self.precise(*(mpmath.mpf(float(one)) for one in self.inputs(point, rate)))
            except ZeroDivisionError:
                return None

    def problem(self, point: Points) -> str | None:
        if (value := self.value(point)) is None:
            return "divides by zero, so it is unbounded or undefined,"
        if mpmath.isnan(value) or mpmath.im(value):
            return "is not a real number"
        return "is unbounded" if abs(value) > _LARGEST else "is negative" if value < 0 else None


def _delicate_parts(chi: Expr) -> list[Expr]:
    """What χ cannot stand to be zero, or negative."""
    parts = {power.base for power in chi.atoms(Pow) if not (power.exp.is_Integer and power.exp > 0)}
    parts |= {one.args[0] for one in chi.atoms(log)} | {cos(*one.args) for one in chi.atoms(tan)}
    parts |= {1 - one.args[0] ** 2 for one in chi.atoms(asin, acos)}
    return sorted(
        (part for part in parts if part.has(*_AXES, sigma_y, sigma_z) and not part.is_positive),
        key=str,
    )


def _dips(field: Field, grid: Points, axis: int, size: Field) -> tuple[Points, Points] | None:
    """The bottom of each dip of size(field) along an axis, and the width of its cell."""
    lines = np.moveaxis(grid, axis + 1, -1).reshape(len(grid), -1, grid.shape[axis + 1])
    values = size(field(lines))
    padded = np.pad(values, ((0, 0), (1, 1)), constant_values=np.inf)
    rows, nodes = np.nonzero((values < padded[:, :-2]) & (values <= padded[:, 2:]))
    # Those that lie nearest to a usual plume, where χ is too large to hide a fault.
    chosen = _in_order(lines[:, rows, nodes])[: 5 * _MOST_TRIED]
    if not chosen.size:
        return None
    rows, nodes = rows[chosen], nodes[chosen]
    low, high = (lines[:, rows, np.clip(nodes + side, 0, lines.shape[2] - 1)] for side in (-1, 1))
    width, each = high - low, np.arange(rows.size)
    for _ in range(18):
        points = np.linspace(low, high, 17, axis=-1)
        best = np.argmin(np.nan_to_num(size(field(points)), nan=np.inf), axis=-1)
        low, high = (points[:, each, np.clip(best + side, 0, 16)] for side in (-1, 1))
    return points[:, each, best], width


def _poles(chi: Field, part: Field, grid: Points, axis: int) -> Points:
    """Each place where the part vanishes and χ keeps growing on the way there."""
    if not (dips := _dips(part, grid, axis, np.abs)):
        return np.empty(0)
    bottom, width = dips
    first, last = grid.reshape(len(grid), -1).T[[0, -1], :, None]

    def beside(field: Field, share: float) -> np.ndarray:
        sides = (np.clip(bottom + side * width, first, last) for side in (-share, share))
        return np.fmax(*(np.where(one[axis] == bottom[axis], 0, abs(field(one))) for one in sides))

    close, further = beside(chi, 1e-6), beside(chi, 1e-4)
    vanishes = abs(part(bottom)) < 1e-3 * beside(part, 1e-4)
    # Even a logarithm grows by a fifth between the two.
    return bottom[:, vanishes & (close > 1.2 * further) & (further > 1e-200)].T


def _in_order(points: Points) -> np.ndarray:
    """The points' indices, from the most usual receptor, wind and height, and then by distance."""
    return np.lexsort((points[0], (points != _TYPICAL)[1:].sum(axis=0)))


def _faults(trial: _Trial, near: float, far: float) -> Iterator[tuple[str, Points]]:
    rounded = [float(f"{one:.3g}") for one in np.geomspace(near, far, 25)[1:-1]]
    distances = np.unique(np.clip([near, *rounded, far], near, far))
    grid = np.array(np.meshgrid(distances, *_NODES.values(), indexing="ij"), float)
    chi = trial.field(0)

    def among(points: Points) -> Iterator[tuple[str, Points]]:
        values = chi(points)
        for doubtful in (values < 0, ~(abs(values) <= _LARGEST)):
            suspects = points[:, doubtful]
            for point in suspects[:, _in_order(suspects)[:_MOST_TRIED]].T:
                if problem := trial.problem(point):
                    yield problem, point

    for index, axis in product(range(1, len(trial.parts)), range(len(_AXES))):
        yield from (("is unbounded", pole) for pole in _poles(chi, trial.field(index), grid, axis))
    yield from among(grid.reshape(len(grid), -1))
    for index, axis in product(range(len(trial.parts)), range(len(_AXES))):
        if dips := _dips(trial.field(index), grid, axis, np.positive):
            yield from among(dips[0])


def _onset(trial: _Trial, problem: str, point: Points, near: float) -> Points:
    """The same place, moved toward the source to where the problem begins."""
    sound = np.array([near, *point[1:]])
    for _ in range(0 if problem == "is unbounded" or trial.problem(sound) else 30):
        middle = (sound + point) / 2
        sound, point = (sound, middle) if trial.problem(middle) == problem else (middle, point)
    return point


def _first_fault(
    trial: _Trial, scheme: Scheme, classes: Any, distances: tuple[float, float]
) -> str | None:
    for stability in classes:
        for span in scheme.spans(stability):
            near, far = max(span.start, distances[0]), min(span.end, distances[1])
            trial.follow(span)
            for problem, point in _faults(trial, near, far) if near < far else ():
                shown = zip(
                    trial.arguments[:7],
                    trial.inputs(_onset(trial, problem, point, near)),
                    strict=False,
                )
                place = ", ".join(
                    f"{symbol} = {round(float(value), 9) + 0:.6g} {'m/s' if symbol == u else 'm'}"
                    for symbol, value in shown
                    if symbol == x or trial.chi.has(symbol)
                )
                which = "" if stability == ANY_CLASS else f", class {stability}"
                return f"chi {problem} at {place} (the curves of {scheme.name}{which})"
    return None


def _check(model: Model, scheme: Scheme | None, values: Mapping[Symbol, float]) -> str:
    trial, curves = _Trial(model, values), scheme or built_in()[USUAL]
    classes = [*scheme.sigma_y] if scheme else _USUAL_CLASSES
    if fault := _first_fault(trial, curves, classes, curves.fitted):
        raise ValueError(fault)
    point = np.array([np.sqrt(np.prod(curves.fitted)), 3, 7, 3, 11])
    once, thrice = (trial.value(point, rate) for rate in (1, 3))
    if not model.chi.has(Q) or (once and thrice and abs(thrice / once - 3) > 1e-12):
        raise ValueError("chi must be proportional to Q, the emission")
    return "" if scheme else _first_fault(trial, curves, classes[:1], _WIDER) or ""


def check_model(
    model: Model, scheme: Scheme | None = None, values: Mapping[Symbol, float] | None = None
) -> None:
    """Raise if χ fails within the scheme's fitted distances. `values` replace the defaults."""
    with np.errstate(all="ignore"):
        caution = within(
            TIME_LIMIT, lambda: _check(model, scheme, {**model.parameters, **(values or {})})
        )
    if caution is None:
        raise ValueError(f"chi is too intricate, or too large, to evaluate within {TIME_LIMIT:g} s")
    if caution:
        warnings.warn(f"{model.name}: {caution}", stacklevel=2)
