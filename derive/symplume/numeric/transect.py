"""The class and the emission, from concentrations measured across a plume."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from symplume.numeric.arguments import FINITE, NOT_NEGATIVE, POSITIVE
from symplume.numeric.field import sigma
from symplume.numeric.schemes import PowerLaw, SchemeLike, resolve
from symplume_generated._support import Real
from symplume_generated.emission import emission
from symplume_generated.transect import bell_curve


@dataclass(slots=True)
class Transect:
    """The best class and the emission (g/s), with the bell curve that was fitted to the data."""

    stability: str | None
    Q: float
    sigma_y: float
    y_centre: float
    chi_centre: float


def fit_transect(
    y: Real, chi: Real, *, x: float, u: float, H: float, scheme: SchemeLike
) -> Transect:
    """Fit the ground-level concentrations chi (g/m³) measured at offsets y (m), x downwind.

    The class is the plain one whose σy is nearest to the measured spread. Q follows from the
    measured spread and height, and that class's σz. Missing values (NaN) are left out.
    """
    given: dict[str, Any] = {}
    for name, value, rule in (
        ("y", y, FINITE),
        ("chi", chi, NOT_NEGATIVE),
        ("x", x, POSITIVE),
        ("u", u, POSITIVE),
        ("H", H, NOT_NEGATIVE),
    ):
        array = rule.array(name, value)
        if name in ("y", "chi") and (
            array.shape != np.shape(y) or array.ndim != 1 or not array.size
        ):
            raise ValueError("y and chi must be lists of numbers, of the same length")
        if name not in ("y", "chi") and (array.ndim or np.isnan(array)):
            raise ValueError(f"{name} must be a single number")
        given[name], _ = rule.read(name, array)
    used = (given["chi"] > 0) & np.isfinite(given["y"])
    offsets, values = given["y"][used], given["chi"][used]
    if np.unique(offsets).size < 3:
        raise ValueError("chi must be above zero at three or more different y")
    # Weighted by χ, the errors in ln χ count as they would in χ itself.
    origin = offsets[values.argmax()]
    square, linear, constant = np.polyfit(
        offsets - origin, np.log(values), 2, w=values / values.max()
    )
    if not square * np.ptp(offsets) ** 2 < -1e-9:
        raise ValueError("chi does not fall off to both sides, so it is no transect of a plume")
    spread, centre, height = map(float, bell_curve(constant, linear, -square))

    found = resolve(scheme)
    classes = (
        [None]
        if isinstance(found, PowerLaw)
        else [name for name in found.classes if "-" not in name]
    )
    spreads = {name: sigma(x, scheme=found, stability=name) for name in classes}
    spreads = {name: pair for name, pair in spreads.items() if min(pair) > 0}
    if not spreads:
        raise ValueError(f"x is {x:g}, where the scheme's spreads are not positive")
    best = min(spreads, key=lambda name: abs(np.log(spreads[name][0] / spread)))
    with np.errstate(over="ignore"):
        rate = float(emission(height, u, H, spread, spreads[best][1]))
    if not np.isfinite(rate):
        raise ValueError(f"H is {H:g}: so high a plume would not reach the ground at x = {x:g}")
    return Transect(best, rate, spread, centre + float(origin), height)
