"""The commonest call, one peak of the point source, from its table and with no array made."""

import math
from functools import lru_cache

import numpy as np

from symplume.numeric.calls import DEFAULT_RANGES
from symplume.numeric.factors import Factors
from symplume.numeric.fast.height_table import (
    CELLS,
    CONVERGED,
    OFFSET,
    SCALE,
    HeightTable,
    height_table,
)
from symplume.numeric.grid import span
from symplume.numeric.models import resolve_model
from symplume.numeric.schemes import NumericScheme, resolve
from symplume.numeric.search import log_chi_objective
from symplume_generated._support import Curve
from symplume_generated.plume import centreline

_PLAIN_NUMBERS = frozenset((int, float, np.float64))
_X_LOW, _X_HIGH = DEFAULT_RANGES["x_range"]


@lru_cache(maxsize=256)
def _table(curve: Curve) -> HeightTable:
    objective = log_chi_objective(Factors(resolve_model("point").kernels))
    return height_table(objective, curve, "H", (("x_low", _X_LOW), ("x_high", _X_HIGH)))


def scalar_peak(
    Q: float,
    u: float,
    H: float,
    z: float,
    decay: float,
    scheme: object,
    stability: object,
    h_mix: object,
    x_range: object,
    model: object,
) -> tuple[float, float, float, float, str] | None:
    """The fields of a `Peak`, or None for any call that is not of that kind or not valid."""
    if (
        h_mix is not None
        or x_range is not None
        or scheme is None
        or not isinstance(stability, str)
        or not {type(Q), type(u), type(H), type(z), type(decay)} <= _PLAIN_NUMBERS
        or not (z == decay == 0 and 0 <= Q < 1e100 and 1e-100 < u < 1e100 and 0 < H < 1e100)
    ):
        return None
    classes = resolve(scheme)
    if not isinstance(classes, NumericScheme) or not resolve_model(model).kernels.is_plain:
        return None
    curve = classes.classes.get(stability.upper())
    position = math.log(H) * SCALE + OFFSET
    if curve is None or curve.uses_wind or not 1 <= position < CELLS + 1:
        return None

    table, cell = _table(curve), int(position)
    part = position - cell
    start = (table.square.item(cell) * part + table.linear.item(cell)) * part
    start += table.constant.item(cell)
    if not start > 0:
        return None
    piece = curve.pieces[table.piece.item(cell)]
    slope, curvature = piece.form.peak_slope.raw(start, H, *piece.coefficients)
    first, last = span(curve, piece)
    x = (
        min(max(float(start + start * slope / abs(curvature)), first), last)
        if curvature
        else math.nan
    )
    if not (abs(x / start - 1) < CONVERGED and max(curve.start, _X_LOW) < x < curve.end):
        return None

    sigma_y, sigma_z = piece.form.sigma.raw(x, *piece.coefficients)
    chi = centreline.raw(Q, u, H, sigma_y, sigma_z)
    status = "ok" if classes.fitted[0] <= x <= classes.fitted[1] else "extrapolated"
    return x, float(chi), float(sigma_y), float(sigma_z), status
