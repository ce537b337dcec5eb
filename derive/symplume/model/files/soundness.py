"""Looks for places where a model is negative, not real or unbounded.

χ is tried on a grid. Between the grid's points, each denominator, root, logarithm and tangent is
followed down to where it is nearest to failing. That finds poles, but it is a search and no proof.
"""

import warnings
from collections.abc import Callable, Iterator, Mapping
from enum import Enum
from functools import cached_property
from itertools import product
from typing import NamedTuple

import mpmath
import numpy as np
from numpy.typing import NDArray
from sympy import Expr, Piecewise, Pow, Symbol, acos, asin, besselk, cos, lambdify, log, tan

from symplume.classes import ANY_CLASS
from symplume.model.arrays import Floats, on_arrays
from symplume.model.curves import Scheme, Span
from symplume.model.domain import boundary, spread_at
from symplume.model.ground import is_singular
from symplume.model.plume import Model
from symplume.model.schemes import briggs_rural
from symplume.model.symbols import H, Q, sigma_y, sigma_z, u, x, y, z
from symplume.steps.deadline import TIME_LIMIT, within
from symplume.steps.lines import saturated
from symplume.steps.stable import stable, typical

# Without a scheme, a model that has σ is tried on these curves; any model, at their distances.
_USUAL_CURVES = briggs_rural.SCHEME
_USUAL_CLASSES: tuple[str, ...] = ("D", "A", "F")
_WIDER = (1.0, 100_000.0)  # m; a fault here, but outside the fitted distances, is only warned of
_GRID = {
    y: (-1000, -70, 0, 70, 1000),
    z: (0, 1.5, 12, 45, 130, 400, 1000),
    u: (0.5, 1.3, 3.1, 8, 20),
    H: (2, 9, 35, 110, 330, 1000),
}
_AXES = (x, *_GRID)
_TYPICAL = np.array([[0], [0], [0], [3.1], [35]])
_LARGEST = 1e30  # for Q = 1
_MOST_TRIED = 40
_ADVICE = "If the formula is not meant to hold there, limit it with max, as in max(H - d, 0.01)"

Points = Floats  # a row for each of the axes
OnPoints = Callable[[Points], Floats]


class _Flaw(Enum):
    DIVIDES_BY_ZERO = "divides by zero, so it is unbounded or undefined,"
    NOT_REAL = "is not a real number"
    UNBOUNDED = "is unbounded"
    NEGATIVE = "is negative"


class _Stretch(NamedTuple):
    """Distances on which the curves are smooth. A model that has no σ has no span of them."""

    near: float
    far: float
    span: Span | None = None
    curves: str = ""  # their name, for a message


def _stretches(
    model: Model, scheme: Scheme, classes: tuple[str, ...], distances: tuple[float, float]
) -> Iterator[_Stretch]:
    if not model.uses_sigma:
        yield _Stretch(*distances)
        return
    for stability in classes:
        which = "" if stability == ANY_CLASS else f", class {stability}"
        for span in scheme.spans(stability):
            near, far = max(span.start, distances[0]), min(span.end, distances[1])
            if near < far:
                yield _Stretch(near, far, span, f" (the curves of {scheme.name}{which})")


class _Trial:
    """A model with values for its parameters, on one stretch after another."""

    def __init__(self, model: Model, values: Mapping[Symbol, float]) -> None:
        self.values, self.arguments = values, (*_AXES, sigma_y, sigma_z, Q, *values)
        self.formula = stable(saturated(model.chi, values), values)
        if is_singular(model.chi) and model.on_ground is not None:
            limit = stable(model.unfold(model.on_ground), values)
            self.formula = Piecewise((self.formula, z > 0), (limit, True))
        self.chi = self._on_points(self.formula)
        self.delicate_parts = [self._on_points(one) for one in _delicate_parts(model.chi, values)]
        # No search is needed for what the form of χ rules out.
        self.may_be_negative = not typical(model.chi, values).is_nonnegative
        self.span: Span | None = None

    def inputs(
        self, points: Points, emission: float = 1, with_spreads: bool = True
    ) -> list[Floats | float]:
        spreads: list[Floats | float] = [np.nan, np.nan]
        if self.span and with_spreads:
            spreads = [spread_at(one, points[0], points[3]) for one in (self.span.y, self.span.z)]
        return [*points, *spreads, emission, *self.values.values()]

    def _on_points(self, formula: Expr) -> OnPoints:
        function, with_spreads = on_arrays(self.arguments, formula), formula.has(sigma_y, sigma_z)

        def on_points(points: Points) -> Floats:
            values = function(*self.inputs(points, with_spreads=with_spreads))
            return np.broadcast_to(values, points[0].shape)

        return on_points

    @cached_property
    def _in_mpmath(self) -> Callable[..., mpmath.mpf]:
        return lambdify(self.arguments, self.formula, "mpmath", docstring_limit=0)

    def precise(self, point: Points, emission: float = 1) -> mpmath.mpf | None:
        """χ with digits and exponents to spare, so that rounding is not taken for a fault."""
        inputs = [mpmath.mpf(float(one)) for one in self.inputs(point, emission)]
        with mpmath.workdps(60):
            try:
                return self._in_mpmath(*inputs)
            except (ZeroDivisionError, ValueError):  # the second is a pole of Γ
                return None
            except TypeError:  # min or max of a complex number
                return mpmath.nan

    def flaw(self, point: Points) -> _Flaw | None:
        value = self.precise(point)
        if value is None:
            return _Flaw.DIVIDES_BY_ZERO
        if mpmath.isnan(value) or mpmath.im(value):
            return _Flaw.NOT_REAL
        if abs(value) > _LARGEST:
            return _Flaw.UNBOUNDED
        return _Flaw.NEGATIVE if mpmath.re(value) < 0 else None


def _delicate_parts(chi: Expr, values: Mapping[Symbol, float]) -> list[Expr]:
    """What χ cannot stand to be zero, or negative."""
    parts = {power.base for power in chi.atoms(Pow) if not (power.exp.is_Integer and power.exp > 0)}
    parts |= {call.args[-1] for call in chi.atoms(log, besselk)}
    parts |= {cos(*call.args) for call in chi.atoms(tan)}
    parts |= {1 - call.args[0] ** 2 for call in chi.atoms(asin, acos)}
    varying = (part for part in parts if part.has(*_AXES, sigma_y, sigma_z))
    return sorted((part for part in varying if not typical(part, values).is_positive), key=str)


def _minima(function: OnPoints, grid: Points, axis: int) -> tuple[Points, Points] | None:
    """Each local minimum along an axis, and the width of the grid's cell around it.

    Each cell is divided in 16 again and again, and the two parts beside the lowest point are kept.
    """
    lines = np.moveaxis(grid, axis + 1, -1).reshape(len(grid), -1, grid.shape[axis + 1])
    values = function(lines)
    if (values == values[:, :1]).all():  # it does not depend on this axis
        return None
    padded = np.pad(values, ((0, 0), (1, 1)), constant_values=np.inf)
    rows, columns = np.nonzero((values < padded[:, :-2]) & (values <= padded[:, 2:]))
    # Those that lie nearest to a usual plume, where χ is too large to hide a fault.
    chosen = _most_usual_first(lines[:, rows, columns])[: 5 * _MOST_TRIED]
    if not chosen.size:
        return None
    rows, columns, last = rows[chosen], columns[chosen], lines.shape[2] - 1
    low, high = (lines[:, rows, np.clip(columns + side, 0, last)] for side in (-1, 1))
    width, each = high - low, np.arange(rows.size)
    for _ in range(18):
        points = np.linspace(low, high, 17, axis=-1)
        best = np.argmin(np.nan_to_num(function(points), nan=np.inf), axis=-1)
        low, high = (points[:, each, np.clip(best + side, 0, 16)] for side in (-1, 1))
    return points[:, each, best], width


def _poles(chi: OnPoints, part: OnPoints, grid: Points, axis: int) -> Points:
    """Each place where the part vanishes and χ keeps growing on the way there."""
    minima = _minima(lambda points: np.abs(part(points)), grid, axis)
    if minima is None:
        return np.empty(0)
    bottom, width = minima
    first, last = grid.reshape(len(grid), -1).T[[0, -1], :, None]

    def beside(function: OnPoints, share: float) -> Floats:
        sides = (np.clip(bottom + side * width, first, last) for side in (-share, share))
        below, above = (np.where(one[axis] == bottom[axis], 0, abs(function(one))) for one in sides)
        return np.fmax(below, above)

    close, further = beside(chi, 1e-6), beside(chi, 1e-4)
    vanishes = abs(part(bottom)) < 1e-3 * beside(part, 1e-4)
    # Even a logarithm grows by a fifth between the two.
    return bottom[:, vanishes & (close > 1.2 * further) & (further > 1e-200)].T


def _most_usual_first(points: Points) -> NDArray[np.intp]:
    """The points' indices, from the most usual receptor, wind and height, and then by distance."""
    return np.lexsort((points[0], (points != _TYPICAL)[1:].sum(axis=0)))


def _flaws_among(trial: _Trial, points: Points) -> Iterator[tuple[_Flaw, Points]]:
    values = trial.chi(points)
    for is_doubtful in (values < 0, ~(abs(values) <= _LARGEST)):
        suspects = points[:, is_doubtful]
        for point in suspects[:, _most_usual_first(suspects)[:_MOST_TRIED]].T:
            if flaw := trial.flaw(point):
                yield flaw, point


def _flaws(trial: _Trial, near: float, far: float) -> Iterator[tuple[_Flaw, Points]]:
    rounded = [float(f"{one:.3g}") for one in np.geomspace(near, far, 25)[1:-1]]
    distances = np.unique(np.clip([near, *rounded, far], near, far))
    grid = np.array(np.meshgrid(distances, *_GRID.values(), indexing="ij"), float)
    for part, axis in product(trial.delicate_parts, range(len(_AXES))):
        yield from ((_Flaw.UNBOUNDED, pole) for pole in _poles(trial.chi, part, grid, axis))
    yield from _flaws_among(trial, grid.reshape(len(grid), -1))
    signed = [trial.chi, *trial.delicate_parts] if trial.may_be_negative else trial.delicate_parts
    for function, axis in product(signed, range(len(_AXES))):
        if minima := _minima(function, grid, axis):
            yield from _flaws_among(trial, minima[0])


def _onset(trial: _Trial, flaw: _Flaw, point: Points, near: float) -> Points:
    """The same place, moved toward the source to where the flaw begins."""

    def at(distance: float) -> Points:
        return np.array([float(distance), *point[1:]])

    if flaw is _Flaw.UNBOUNDED or trial.flaw(at(near)):
        return point
    return at(boundary(lambda distance: trial.flaw(at(distance)) is flaw, point[0], near))


def _first_fault(trial: _Trial, stretches: Iterator[_Stretch]) -> str | None:
    for near, far, span, curves in stretches:
        trial.span = span
        for flaw, point in _flaws(trial, near, far):
            inputs = trial.inputs(_onset(trial, flaw, point, near))
            place = ", ".join(
                f"{symbol} = {round(float(value), 9) + 0:.6g} {'m/s' if symbol == u else 'm'}"
                for symbol, value in zip((*_AXES, sigma_y, sigma_z), inputs, strict=False)
                if symbol == x or trial.formula.has(symbol)
            )
            return f"chi {flaw.value} at {place}{curves}"
    return None


def _check_emission(trial: _Trial, distance: float) -> None:
    point = np.array([distance, 3, 7, 3, 11])
    once, thrice = (trial.precise(point, emission) for emission in (1, 3))
    if not trial.formula.has(Q) or (once and thrice and abs(thrice / once - 3) > 1e-12):
        raise ValueError("chi must be proportional to Q, the emission")


def _off_centreline(trial: _Trial) -> str | None:
    """For a usual plume, whether χ on the ground is higher anywhere than it is along y = 0."""
    distances = np.geomspace(10, _WIDER[1], 200)[:, None]
    offsets = distances * np.outer([0, -1, 1], np.geomspace(1e-3, 3, 40)).ravel()
    points = np.array(np.broadcast_arrays(distances, offsets, *_TYPICAL[2:]))
    values = np.nan_to_num(trial.chi(points))
    if values.max() <= 1.01 * values[:, 0].max():
        return None
    return "chi is highest off the centreline, but maxima are sought on y = 0 only"


def _cautions(model: Model, scheme: Scheme | None, values: Mapping[Symbol, float]) -> list[str]:
    trial = _Trial(model, values)
    if scheme is None or not model.uses_sigma:
        curves, classes = _USUAL_CURVES, _USUAL_CLASSES
    else:
        curves, classes = scheme, tuple(scheme.sigma_y)
    if fault := _first_fault(trial, _stretches(model, curves, classes, curves.fitted)):
        raise ValueError(f"{fault}. {_ADVICE}")
    _check_emission(trial, curves.middle)
    if scheme is not None:  # the rest was said when the model was loaded
        return []
    farther_out = _first_fault(trial, _stretches(model, curves, classes[:1], _WIDER))
    return [caution for caution in (farther_out, _off_centreline(trial)) if caution]


def check_model(
    model: Model, scheme: Scheme | None = None, values: Mapping[Symbol, float] | None = None
) -> None:
    """Raise if χ fails within the scheme's fitted distances. `values` replace the defaults.

    A model that has no σ is not judged on a scheme, even if one is given.
    """
    values = {**model.parameters, **(values or {})}
    if scheme is not None and not model.uses_sigma and values == model.parameters:
        return
    with np.errstate(all="ignore"):
        cautions = within(TIME_LIMIT, lambda: _cautions(model, scheme, values))
    if cautions is None:
        raise ValueError(f"chi is too intricate, or too large, to evaluate within {TIME_LIMIT:g} s")
    for caution in cautions:
        warnings.warn(f"{model.name}: {caution}", stacklevel=2)
