"""The class and the emission, from concentrations measured across a plume."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from symplume.classes import LETTERS, mixes
from symplume.numeric.arrays.arguments import NOT_NEGATIVE, POSITIVE, RULES
from symplume.numeric.arrays.labelled import aligned
from symplume.numeric.field import sigma
from symplume.numeric.schemes import PowerLaw, SchemeLike, resolve
from symplume_generated._support import Floats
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


_RULES = RULES | {"chi": NOT_NEGATIVE, "x": POSITIVE}
_FARTHEST_REACH = 6  # H / σz. Beyond it the ground sees under 1e-7 of the plume's centre.
_WORST_MATCH = 5  # the ratio of the measured σy to that of the nearest class, or its inverse


def _read(arguments: dict[str, ArrayLike]) -> tuple[Floats, Floats, list[float]]:
    """The offsets and concentrations that are both known, and then each single number."""
    values, rules = aligned(arguments, _RULES)
    y, chi, *rest = (rules[name].array(name, value) for name, value in values.items())
    if y.shape != chi.shape or y.ndim != 1 or not y.size:
        raise ValueError("y and chi must be lists of numbers, of the same length")
    y, chi = rules["y"].read("y", y)[0], rules["chi"].read("chi", chi)[0]
    known = ~np.isnan(y + chi)
    singles = []
    for name, array in zip(list(values)[2:], rest, strict=True):
        if array.size != 1 or np.isnan(array).any():
            raise ValueError(f"{name} must be a single number")
        singles.append(float(rules[name].read(name, array.reshape(()))[0]))
    return y[known].astype(float), chi[known].astype(float), singles


def _bell(y: Floats, chi: Floats) -> tuple[float, float, float]:
    """The spread, centre and height of the bell curve through the data, if they support one."""
    seen = chi > 0
    if np.unique(y[seen]).size < 3:
        raise ValueError("chi must be above zero at three or more different y")
    origin = y[chi.argmax()]
    offsets, shares = y - origin, chi / chi.max()
    # Weighted by χ, the errors in ln χ count as they would in χ itself.
    terms = np.vander(offsets[seen], 3) * shares[seen, None]
    scales = np.linalg.norm(terms, axis=0)
    with np.errstate(all="ignore"):
        inverse = np.linalg.pinv(np.nan_to_num(terms / scales)) / scales[:, None]
        parabola = inverse @ (shares[seen] * np.log(shares[seen]))
        square, linear, constant = parabola
        spread, centre, height = map(float, bell_curve(constant, linear, -square))
        fitted = np.exp(np.polyval(parabola, offsets))
        misfit = (fitted - shares) ** 2
        error = np.linalg.norm(inverse[0]) * np.sqrt(misfit[seen].sum() / max(seen.sum() - 3, 1))
    slack = 1e-6 * np.ptp(y)
    if not square * np.ptp(y) ** 2 < -1e-9:
        fault = "does not fall off to both sides"
    elif not offsets.min() - slack <= centre <= offsets.max() + slack:
        fault = "does not fall off to both sides, but covers one flank only"
    elif fitted.min() > 0.9 * height:
        fault = "does not fall off by even a tenth"
    elif height > 10:
        fault = "has no value near the centre, which would be over ten times the highest"
    elif misfit.mean() > shares.var() / 2 or -square < 2 * error:
        fault = "is too scattered, or has more than one hump"
    else:
        return spread, centre + float(origin), height * float(chi.max())
    raise ValueError(f"chi {fault}, so no plume can be fitted to it")


def fit_transect(
    y: ArrayLike, chi: ArrayLike, *, x: float, u: float, H: float, scheme: SchemeLike
) -> Transect:
    """Fit the ground-level concentrations chi (g/m³) measured at offsets y (m), x downwind.

    The class is the plain one whose σy is nearest to the measured spread. Q follows from the
    measured spread and height, and that class's σz. Missing values in y or chi are left out.
    Data that cannot fix a bell curve, such as one flank of it, are refused.
    """
    y, chi, (x, u, H) = _read({"y": y, "chi": chi, "x": x, "u": u, "H": H})
    spread, centre, height = _bell(y, chi)
    found = resolve(scheme)
    classes: list[str | None] = [None] if isinstance(found, PowerLaw) else [*found.classes]
    spreads = {name: sigma(x, scheme=found, stability=name) for name in classes}
    for name, parts in mixes({*LETTERS} & {*classes}).items():
        if name in spreads and np.allclose(spreads[name], np.mean([spreads[c] for c in parts], 0)):
            del spreads[name]  # a mix, and no row of the scheme's own
    spreads = {name: pair for name, pair in spreads.items() if min(pair) > 0}
    if not spreads:
        raise ValueError(f"x is {x:g}, where the scheme's spreads are not positive")
    best = min(spreads, key=lambda name: abs(np.log(spreads[name][0] / spread)))
    sigma_y, sigma_z = spreads[best]
    if not 1 / _WORST_MATCH < spread / sigma_y < _WORST_MATCH:
        raise ValueError(
            f"chi has a spread of {spread:.3g} m, but the scheme's nearest at x = {x:g} is "
            f"{sigma_y:.3g} m. Are x and y in metres?"
        )
    if _FARTHEST_REACH * sigma_z < H:
        raise ValueError(f"H is {H:g}: so high a plume would not reach the ground at x = {x:g}")
    return Transect(best, float(emission(height, u, H, spread, sigma_z)), spread, centre, height)
