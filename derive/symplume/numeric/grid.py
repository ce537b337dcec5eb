"""The grid points on which a search looks for changes in the sign of the slope.

They come from adaptive subdivision with interval arithmetic: a cell is halved until the bounds show
that a slope hardly changes inside it. So a narrow feature of a σ curve or of a model, such as a
hill or a step, gets grid points of its own, however narrow it is.
"""

import contextlib
import math
from collections.abc import Callable, Iterator, Sequence
from functools import lru_cache
from itertools import product
from types import FunctionType
from typing import Literal, cast

import numpy as np

from symplume.numeric.case import ZERO, Case, scalar
from symplume.numeric.factors import FAR
from symplume.numeric.formulas import coefficients_of, curve_stages, formula
from symplume.numeric.models import Kernels
from symplume.numeric.schemes import ANY_LAW
from symplume.oracle.intervals import Interval, interval
from symplume_generated._support import Curve, Floats, Kernel, Piece, stage, takes
from symplume_generated.unique_peak import growth

Variable = Literal["x", "u", "H"]

FINE, COARSE = 0.25, 2.0  # the spacing of a grid, about as in ln σz
_FIRST_CELL, _MOST_HALVINGS, _MOST_SPLIT_AT_ONCE = 1 / 16, 24, 1000
_BESSEL_FUNCTIONS = {"ive", "kve", "kve_db", "besseli", "besselk"}
_SAMPLES = 7  # in a cell, where intervals cannot be used
_WINDS = (0.1, 0.3, 1.0, 3.0, 10.0, 30.0)  # m/s; curves that depend on u are bounded in each


def span(curve: Curve, piece: Piece) -> tuple[float, float]:
    """The first and last distance of one piece that lie in the curve's domain."""
    return max(math.nextafter(piece.start, math.inf), curve.start), min(piece.end, curve.end)


def _roughness(bound: Interval) -> Floats:
    """Above 1, a slope with these bounds may change too much inside its cell."""
    width = 4 * (bound.hi - bound.lo) / (1 + np.minimum(abs(bound.lo), abs(bound.hi)))
    return np.nan_to_num(width, nan=np.inf)


def _has_bessel_function(function: Callable[..., object]) -> bool:
    names = function.__code__.co_names
    called = (function.__globals__.get(name) for name in names)
    return not _BESSEL_FUNCTIONS.isdisjoint(names) or any(
        isinstance(one, FunctionType) and one is not function and _has_bessel_function(one)
        for one in called
    )


def _bounds(
    function: Callable[[Floats], Sequence[Floats]], cells: Interval, kernel: Callable[..., object]
) -> list[Interval]:
    """Bounds on each result in each cell, for a function that calls this kernel.

    They come from samples if it has a special function whose enclosure is slow, or is missing.
    """
    if not _has_bessel_function(kernel):
        with contextlib.suppress(TypeError):
            return [*map(interval, function(cast(Floats, cells)))]
    samples = np.geomspace(cells.lo, cells.hi, _SAMPLES)
    results = (np.broadcast_to(result, samples.shape) for result in function(samples))
    return [Interval(result.min(axis=0), result.max(axis=0)) for result in results]


def subdivided(first: float, last: float, roughness: Callable[[Interval], Floats]) -> Floats:
    """The ends of cells that are halved until none is rough; if too many are, the roughest."""
    ends = [np.geomspace(first, last, 2 + int(math.log(last / first) / _FIRST_CELL))]
    left, right = ends[0][:-1], ends[0][1:]
    for _ in range(_MOST_HALVINGS):
        score = np.broadcast_to(roughness(Interval(left, right)), left.shape)
        count = min(np.count_nonzero(score > 1), _MOST_SPLIT_AT_ONCE)
        if count == 0:
            break
        roughest = np.lexsort((left, -score))[:count]
        left, right = left[roughest], right[roughest]
        middle = np.sqrt(left * right)
        ends.append(middle)
        left, right = np.concatenate([left, middle]), np.concatenate([middle, right])
    return np.sort(np.concatenate(ends))


def _shape(piece: Piece, x: Floats, u: float) -> tuple[Floats, ...]:
    """σz, the local exponents n_y and n_z, and their derivatives by ln x."""
    shape = formula(
        curve_stages(piece.form, "shape"), "sigma_z", "n_y", "n_z", "kappa_y", "kappa_z"
    )
    known = {**coefficients_of(piece), "x": x, "u": u}
    return cast(tuple[Floats, ...], shape.raw(*(known[name] for name in shape.takes)))


@lru_cache(maxsize=1024)
def _smooth_cells(curve: Curve, piece: Piece, u: float) -> Floats:
    """The ends of cells in which the local exponents hardly change."""

    def roughness(x: Interval) -> Floats:
        _, *local = _bounds(lambda at: _shape(piece, at, u), x, piece.form.shape.raw)
        sign = interval(growth.raw(*local))
        is_rough = (sign.lo < -1e-2) & (sign.hi > 1e-2)
        for bound in local:
            is_rough = is_rough | (_roughness(bound) > 1)
        score = _roughness(local[0]) + _roughness(local[1])
        return np.where(is_rough, 2 + np.where(x.lo < FAR, score, 0), 0)

    with np.errstate(all="ignore"):
        return subdivided(*span(curve, piece), roughness)


def shrinking(curve: Curve, first: float, last: float) -> Iterator[tuple[str, float]]:
    """Each spread that shrinks between these distances, however briefly, and where."""
    for piece, u in product(curve.pieces, (1.0, 3.0) if curve.uses_wind else (1.0,)):
        if piece.start < last and first < piece.end:
            x = _smooth_cells(curve, piece, u)
            with np.errstate(all="ignore"):
                _, n_y, n_z, _, _ = _shape(piece, x, u)
            for spread, exponent in (("sigma_y", n_y), ("sigma_z", n_z)):
                found = x[(exponent < -1e-6) & (first <= x) & (x <= last)]
                if found.size:
                    yield spread, found[0]


def _thinned(curve: Curve, piece: Piece, u: float, spacing: float) -> Floats:
    """Points at even steps of the curves' own change, and fewer where no real plume is.

    Both sides of each change in the sign of `growth` are kept. By the derivation `unique_peak`, the
    point source then has at most one stationary point between two neighbours.
    """
    x = _smooth_cells(curve, piece, u)
    sigma_z, n_y, n_z, kappa_y, kappa_z, _ = np.broadcast_arrays(*_shape(piece, x, u), x)
    changing = (np.log(sigma_z), np.log(x) / 4, 2 * np.arcsinh(n_y), 2 * np.arcsinh(n_z))
    change = np.nan_to_num(np.abs(np.diff(changing)).sum(axis=0), posinf=1)
    is_usual = (sigma_z < 3e4) & (x < FAR)
    steps = np.cumsum(change * np.where(is_usual[1:], 1, 0.25)) // spacing
    turns = np.diff(growth.raw(n_y, n_z, kappa_y, kappa_z) > 0)
    keep = np.append(True, (np.diff(steps, prepend=0) > 0) | turns) | np.append(turns, True)
    return x[keep]


@lru_cache(maxsize=1024)
def has_one_maximum(curve: Curve, piece: Piece) -> bool:
    """Whether the point source on the ground has one local maximum on this piece, at any height."""
    if curve is ANY_LAW or curve.uses_wind:
        return curve is ANY_LAW
    with np.errstate(all="ignore"):
        _, *local = _shape(piece, _smooth_cells(curve, piece, 1.0), 1.0)
        return bool(np.all(growth.raw(*local) >= 0))


@lru_cache(maxsize=1024)
def _all_points(curve: Curve, piece: Piece, spacing: float) -> Floats:
    if curve is ANY_LAW:  # it has no features, and may have any scale
        parts = ((-346, -8, 16), (-8, 0, 1), (0, 17, 0.5), (17, 35, 2), (35, 346, 16))
        logarithms = [np.arange(first, last, step * spacing) for first, last, step in parts]
        return np.exp(np.concatenate(logarithms))
    with np.errstate(all="ignore"):
        winds = _WINDS if curve.uses_wind else (1.0,)
        return np.sort(np.concatenate([_thinned(curve, piece, u, spacing) for u in winds]))


def grid_points(
    curve: Curve,
    piece: Piece,
    first: float,
    last: float,
    spacing: float = FINE,
    more: Floats | None = None,
) -> Floats:
    """Distances from `first` to `last` on one piece of the curves, with any `more` among them."""
    every = _all_points(curve, piece, spacing)
    if more is not None and more.size:
        every = np.sort(np.concatenate([every, more]))
    return np.concatenate([[first], every[(first < every) & (every < last)], [last]])


# While one variable moves, all else is held still, so what is left of the slope is the model's own.
_STILL = {"x": 1000.0, "Q": 1.0, "u": 3.0, "H": 50.0, "sigma_y": 50.0, "sigma_z": 50.0}
_STILL |= dict.fromkeys(("y", "z", "n_y", "n_z", "kappa_y", "kappa_z"), 0.0)
_WIDE = {"sigma_y": 1e4, "sigma_z": 1e4}  # m; the Gaussians are then level in H
_SPANS = {"x": (1, 1e6), "H": (0.1, 1e4), "u": (0.01, 100)}
_FEATURE_SPACING = 0.5  # in the slope's inverse hyperbolic sine
_MOST_PARAMETER_SETS = 8


@lru_cache(maxsize=256)
def _feature_points(
    kernel: Kernel[tuple[Floats, ...]],
    variable: Variable,
    parameters: tuple[tuple[str, float], ...],
) -> Floats:
    still = _STILL | ({} if variable == "x" else _WIDE) | dict(parameters)

    def slope(at: Floats) -> list[Floats]:
        results = kernel.raw(*(at if n == variable else scalar(still[n]) for n in takes(kernel)))
        names = stage(kernel).gives
        found = dict(
            zip(names, results if len(names) > 1 else [cast(Floats, results)], strict=True)
        )
        if variable == "x":
            return [found["slope"]]
        return [at * found.get(f"dlog_chi_d{variable}", ZERO)]

    with np.errstate(all="ignore"):
        points = subdivided(
            *_SPANS[variable], lambda cell: _roughness(*_bounds(slope, cell, kernel.raw))
        )
        slopes = np.broadcast_to(slope(points)[0], points.shape)
        change = np.nan_to_num(abs(np.diff(np.arcsinh(slopes))), posinf=0)
    if variable != "x":  # a slope that changes no faster than a square, as a Gaussian's, is usual
        change = np.maximum(change - 2.1 * np.diff(np.log(points)), 0)
    is_step = np.diff(np.cumsum(change) // _FEATURE_SPACING, prepend=0) > 0
    return points[np.append(is_step, False) | np.append(False, is_step)]


def feature_points(model: Kernels, variable: Variable, case: Case) -> Floats:
    """More grid points, where the model's own formula changes quickly with this variable.

    They are found for each set of the parameters' values, unless there are many.
    """
    if variable not in model.features:
        return np.empty(0)
    role = "slope" if variable == "x" else "partials"
    kernel = model.kernels.get(f"own_ground_{role}", model.kernels[f"own_{role}"])
    if variable not in takes(kernel):
        return np.empty(0)
    names = [name for name in takes(kernel) if name not in _STILL]
    columns = [column.ravel().tolist() for column in np.broadcast_arrays(*(case[n] for n in names))]
    sets = {*zip(*columns, strict=True)} or {()}
    if len(sets) > _MOST_PARAMETER_SETS:
        return np.empty(0)
    found = [_feature_points(kernel, variable, (*zip(names, one, strict=True),)) for one in sets]
    return np.unique(np.concatenate(found))
