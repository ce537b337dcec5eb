"""Inverse questions: the height, the emission and the ground that a given concentration implies."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from symplume.numeric.blocks import STATUS, Output
from symplume.numeric.field import spreads_at
from symplume.numeric.locate import DEFAULT_RANGE, classify, locate
from symplume.numeric.peaks import PEAK, blanked, find
from symplume.numeric.scan import Problem, maximise, nodes, refine, stretch, tables
from symplume.numeric.schemes import Curves, SchemeLike, over_curves, pick
from symplume.numeric.status import BOUNDARY, NONE
from symplume_generated import emission as emissions
from symplume_generated import isopleth as isopleths
from symplume_generated import required_height as heights
from symplume_generated._support import Curve, Form, Piece, Real
from symplume_generated.plume import log_centreline
from symplume_generated.x_max import x_max


def _height_slope(form: Form) -> Callable[..., Any]:
    return lambda x, Q, u, limit, *rest: heights.slope.raw(Q, u, limit, *form.shape.raw(x, *rest))


_HEIGHT = Problem(
    slope=_height_slope,
    value=lambda sigma_y, sigma_z, *source: heights.height_squared.raw(*source, sigma_y, sigma_z),
    closed=lambda Q, u, limit, *law: x_max.raw(
        heights.power_law_height.raw(Q, u, limit, *law), *law
    ),
)


def _required_height(curves: Curves, Q: Real, u: Real, limit: Real) -> Real:
    _, sigma_y, sigma_z = curves.flat(
        lambda curve, *source: locate(curve, _HEIGHT, source, *DEFAULT_RANGE), Q, u, limit
    )
    squared = np.where(Q > 0, _HEIGHT.value(sigma_y, sigma_z, Q, u, limit), 0.0)
    return np.sqrt(np.maximum(squared, 0)) * (1 + 1e-13)  # so that rounding never breaks the limit


def required_height(
    *, Q: Real, u: Real, limit: Real, scheme: SchemeLike, stability: Any = None
) -> Real:
    """The lowest plume height H (m) whose peak is within the limit (g/m³); 0 if any is.

    >>> H = required_height(Q=100, u=7, limit=169.280e-6, scheme="briggs-rural", stability="D")
    >>> round(H, 2)
    90.0
    """
    return over_curves(
        _required_height, (Output("H", "m"),), scheme, stability, {"Q": Q, "u": u, "limit": limit}
    )[0]


def _allowed_emission(curves: Curves, limit: Real, u: Real, H: Real) -> Real:
    _, sigma_y, sigma_z, status = curves.flat(partial(find, PEAK, curves.fitted), H, *DEFAULT_RANGE)
    return np.where(status == NONE, 0.0, emissions.emission.raw(limit, u, H, sigma_y, sigma_z))


def allowed_emission(
    *, limit: Real, u: Real, H: Real, scheme: SchemeLike, stability: Any = None
) -> Real:
    """The largest emission Q (g/s) whose peak is within the limit (g/m³); 0 if χ has no bound.

    >>> Q = allowed_emission(limit=169.280e-6, u=7, H=90, scheme="briggs-rural", stability="D")
    >>> round(Q, 2)
    100.0
    """
    return over_curves(
        _allowed_emission,
        (Output("Q", "g/s"),),
        scheme,
        stability,
        {"limit": limit, "u": u, "H": H},
    )[0]


def _half_width(curves: Curves, x: Real, Q: Real, u: Real, H: Real, limit: Real) -> Real:
    sigma_y, sigma_z, plume = spreads_at(curves, x)
    width = isopleths.half_width.raw(Q, u, H, limit, sigma_y, sigma_z)
    return width if plume is None else np.where(plume, width, 0.0)


def half_width(
    x: Real, *, limit: Real, Q: Real, u: Real, H: Real, scheme: SchemeLike, stability: Any = None
) -> Real:
    """How far (m) to each side of the centreline the ground is at or above the limit (g/m³).

    >>> y = half_width(1500, limit=107.5e-6, Q=100, u=7, H=90, scheme="briggs-rural", stability="D")
    >>> round(y)
    100
    """
    arguments = {"x": x, "Q": Q, "u": u, "H": H, "limit": limit}
    return over_curves(_half_width, (Output("half_width", "m"),), scheme, stability, arguments)[0]


@dataclass(slots=True)
class Isopleth:
    """The first and last distance (m) at which the centreline reaches a concentration."""

    x_start: Real
    x_end: Real
    status: Any


def _excess(piece: Piece, x: Real, H: Real, Q: Real, u: Real, limit: Real) -> Real:
    return log_centreline.raw(Q / limit, u, H, *piece.form.sigma.raw(x, *piece.coefficients))


def _reach_on_piece(curve: Curve, piece: Piece, source: Sequence[Real]) -> list[Real]:
    """The first and last distance on one piece at which χ reaches the limit, or NaN."""
    first, last = stretch(curve, piece, *DEFAULT_RANGE)
    # The peak joins the nodes, for it may be the only point that reaches the limit.
    top = maximise(curve, PEAK, source[:1], first, last)
    inner = np.where(_excess(piece, top, *source) >= 0, top, np.nan)
    outer = inner.copy()
    for rows, x, columns in tables(top.size, first, last, source):
        reached = np.where(_excess(piece, x, *columns) >= 0, x, np.nan)
        inner[rows], outer[rows] = (
            np.fmin(inner[rows], np.fmin.reduce(reached, -1)),
            np.fmax(outer[rows], np.fmax.reduce(reached, -1)),
        )

    grid, (rows,) = nodes(first, last), np.isfinite(inner).nonzero()
    own = [pick(value, rows) for value in source]

    def falling(sign: int, x: Real) -> tuple[Real, Real]:
        slope, _ = piece.form.peak_slope.raw(x, own[0], *piece.coefficients)
        return sign * _excess(piece, x, *own), sign * slope

    before = grid.take(grid.searchsorted(inner[rows]) - 1, mode="clip")
    after = grid.take(grid.searchsorted(outer[rows], "right"), mode="clip")
    inner[rows] = refine(partial(falling, -1), before, inner[rows]).clip(before, inner[rows])
    outer[rows] = refine(partial(falling, 1), outer[rows], after).clip(outer[rows], after)
    return [inner, outer]


def _isopleth_on(
    fitted: tuple[float, float], curve: Curve, H: Real, Q: Real, u: Real, limit: Real
) -> list[Real]:
    first, last = max(curve.start, DEFAULT_RANGE[0]), curve.end
    if curve.power_law:
        # The closed form measures from the peak, which a source on the ground has only as a limit.
        start, end = isopleths.power_law_ends.raw(
            Q, u, np.maximum(H, 1e-9), limit, *curve.power_law
        )
        start, end = np.where(end >= first, np.maximum(start, first), np.nan), np.minimum(end, last)
    else:
        pieces = [piece for piece in curve.pieces if piece.start < last and piece.end >= first]
        starts, ends = zip(
            *(_reach_on_piece(curve, piece, (H, Q, u, limit)) for piece in pieces), strict=True
        )
        start, end = np.fmin.reduce(starts), np.fmax.reduce(ends)
    status = np.maximum(*(classify(curve, fitted, x, *DEFAULT_RANGE) for x in (start, end)))
    return [start, end, np.where(np.isnan(start), NONE, np.minimum(status, BOUNDARY))]


def _isopleth(curves: Curves, Q: Real, u: Real, H: Real, limit: Real) -> list[Real]:
    start, end, status = curves.flat(partial(_isopleth_on, curves.fitted), H, Q, u, limit)
    return blanked(status, start, end)


def isopleth(
    *, limit: Real, Q: Real, u: Real, H: Real, scheme: SchemeLike, stability: Any = None
) -> Isopleth:
    """Where along the ground the concentration first and last reaches the limit (g/m³).

    `status` is "none" if it never does, and "boundary" if it does so at an end of the range.

    >>> found = isopleth(limit=160.284e-6, Q=100, u=7, H=90, scheme="briggs-rural", stability="D")
    >>> round(found.x_start), round(found.x_end)
    (1500, 2388)
    """
    outputs = (Output("x_start", "m"), Output("x_end", "m"), STATUS)
    return Isopleth(
        *over_curves(
            _isopleth, outputs, scheme, stability, {"Q": Q, "u": u, "H": H, "limit": limit}
        )
    )
