"""The grid points of the package's own search that an export's regular scan would step over."""

import math

import numpy as np

from symplume.emit.code.portable import FAR_FIELD, STEP, FinePoints
from symplume.numeric.case import Case, scalar
from symplume.numeric.grid import Variable, feature_points, grid_points, span
from symplume.numeric.models import PlumeModel
from symplume.numeric.schemes import PowerLaw, SchemeLike, resolve
from symplume_generated._support import Curve, Floats


def _of_curve(curve: Curve, fitted: tuple[float, float]) -> Floats:
    found = [np.empty(0)]
    for piece in curve.pieces:
        first, last = span(curve, piece)
        # Beside an end of the domain a spread vanishes or explodes, which is no feature.
        first = max(first, min(max(1.0, 2 * curve.start), fitted[0]))
        last = min(last, max(min(FAR_FIELD, curve.end / 2), fitted[1]))
        if first < last:
            found.append(_crowded(grid_points(curve, piece, first, last)[1:-1]))
    return np.concatenate(found)


def _of_model(model: PlumeModel, variable: Variable) -> Floats:
    parameters = {name: scalar(float(np.asarray(one))) for name, one in model.arguments.items()}
    return _crowded(feature_points(model.kernels, variable, Case.of(parameters)))


def _crowded(points: Floats) -> Floats:
    """Those that have a neighbour closer than the scan's step."""
    close = np.flatnonzero(points[1:] < points[:-1] * math.exp(0.75 * STEP))
    return np.concatenate([points[close], points[close + 1]])


def _rounded(*points: Floats) -> list[float]:
    return sorted({float(f"{point:.12g}") for point in np.concatenate(points)})


def fine_points(scheme: SchemeLike | None, classes: list[str], model: PlumeModel) -> FinePoints:
    """Those of the model's own formula are for the values that its parameters have now."""
    own, found = _of_model(model, "x"), None if scheme is None else resolve(scheme)
    if found is None or isinstance(found, PowerLaw):
        distances = dict.fromkeys(classes, _rounded(own))
    else:
        curves = found.classes.items()
        distances = {name: _rounded(own, _of_curve(one, found.fitted)) for name, one in curves}
    return FinePoints(distances, _rounded(_of_model(model, "u")), _rounded(_of_model(model, "H")))
