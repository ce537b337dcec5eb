"""The global maximum along the wind: bracket every hump, refine each, keep the highest."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from symplume.numeric.schemes import pick
from symplume_generated._support import Curve, Form, Piece, Real

# In ln x. The steps are a 16th out to 20,000 km, and wider in the far field, which has no detail.
_LOG_NODES = np.concatenate(
    [
        np.arange(-346, -8, 4),
        np.arange(-8, 0, 0.25),
        np.arange(0, 17, 1 / 16),
        np.arange(17, 35, 0.5),
        np.arange(35, 346, 4),
    ]
)
_NODES = np.exp(_LOG_NODES)
_TABLE_SIZE = 1 << 16  # elements of one table of slopes


class Problem(NamedTuple):
    """Something to maximise over x, given parameters.

    `slope(form)` and `start(form)` are functions of x, the parameters and the coefficients: the
    slope against ln x with its derivative, and a first guess. `value` takes σy, σz and the
    parameters. `closed` takes the parameters and a power law's a, b, c, d, and gives x.
    """

    slope: Callable[[Form], Callable[..., Any]]
    value: Callable[..., Real]
    start: Callable[[Form], Callable[..., Real]] | None = None
    closed: Callable[..., Real] | None = None
    outputs: tuple[str, ...] = ()  # those that x, σy and σz can be computed straight into


def stretch(curve: Curve, piece: Piece, low: Real, high: Real) -> tuple[Real, Real]:
    """The part of a range that lies on one piece and in the curve's domain."""
    first = max(math.nextafter(piece.start, math.inf), curve.start)
    return np.maximum(low, first), np.minimum(high, min(piece.end, curve.end))


def nodes(first: Real, last: Real) -> np.ndarray:
    """Distances that span every element's stretch."""
    least, most = np.nanmin(first), np.nanmax(last)
    return np.concatenate([[least], _NODES[(least < _NODES) & (most > _NODES)], [most]])


def tables(
    count: int, first: Real, last: Real, columns: Sequence[Real]
) -> Iterator[tuple[np.ndarray, Real, list[Real]]]:
    """Batches of elements: their numbers, their nodes in rows, and their parameters in columns."""
    grid = nodes(first, last)
    size = max(1, _TABLE_SIZE // grid.size)
    for start in range(0, count, size):
        rows = np.arange(start, min(count, start + size))
        low, high, *rest = (pick(value, (rows, None)) for value in (first, last, *columns))
        yield rows, np.clip(grid, low, high), rest


def refine(function: Callable[[Real], Any], left: Real, right: Real, guess: Real = np.nan) -> Real:
    """Newton's iteration in ln x for where a function falls through zero, kept in its bracket."""
    x = np.where((guess > left) & (guess < right), guess, np.sqrt(left * right))
    for _ in range(100):
        value, rate = function(x)
        left, right = np.where(value > 0, x, left), np.where(value > 0, right, x)
        step = value / rate
        newton = x * np.exp(-step)
        settled = np.abs(step) < 1e-13
        x = np.where(settled | ((newton > left) & (newton < right)), newton, np.sqrt(left * right))
        if (settled | (right - left <= 4e-16 * right)).all():
            break
    return x


def _candidates(
    problem: Problem, piece: Piece, count: int, first: Real, last: Real, columns: Sequence[Real]
) -> tuple[np.ndarray, np.ndarray]:
    """Every local maximum on one piece, ends included: the element's number, and the distance."""
    slope = problem.slope(piece.form)
    found: list[tuple[Any, ...]] = []
    for rows, x, parameters in tables(count, first, last, columns):
        shape = (rows.size, x.shape[-1])
        # With a rise before the first node and a fall after the last, an end is a hump too.
        rising = np.zeros((rows.size, shape[1] + 2), bool)
        rising[:, 0], rising[:, 1:-1] = True, slope(x, *parameters)[0] > 0
        row, cell = np.divmod(np.flatnonzero(rising[:, :-1] > rising[:, 1:]), shape[1] + 1)
        x = np.broadcast_to(x, shape)
        found.append(
            (rows[row], x[row, np.maximum(cell - 1, 0)], x[row, np.minimum(cell, shape[1] - 1)])
        )
    owners, left, right = map(np.concatenate, zip(*found, strict=True))
    (inside,) = (left < right).nonzero()
    if inside.size:
        own = [pick(column, owners[inside]) for column in columns]
        guess = problem.start(piece.form)(left[inside], *own) if problem.start else np.nan
        roots = refine(lambda x: slope(x, *own), left[inside], right[inside], guess)
        left[inside] = np.clip(roots, left[inside], right[inside])
    (real,) = np.broadcast_to(pick(first <= last, owners), owners.shape).nonzero()
    return owners[real], left[real]


def maximise(
    curve: Curve, problem: Problem, parameters: Sequence[Real], low: Real, high: Real
) -> np.ndarray:
    """Where the problem's value is highest from low to high; NaN if it has no value there."""
    count = len(parameters[0])
    best, place = np.full(count, -np.inf), np.full(count, np.nan)
    for piece in curve.pieces:
        first, last = stretch(curve, piece, low, high)
        if np.any(first <= last):
            columns = (*parameters, *piece.coefficients)
            owners, x = _candidates(problem, piece, count, first, last, columns)
            own = [pick(column, owners) for column in columns]
            spreads = piece.form.sigma.raw(x, *own[len(parameters) :])
            value = np.broadcast_to(problem.value(*spreads, *own[: len(parameters)]), x.shape)
            np.fmax.at(best, owners, value)
            wins = (value == best[owners]) & (value > -np.inf)
            place[owners[wins]] = x[wins]
    return place
