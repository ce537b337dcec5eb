"""The error for a χ that floating point cannot compute."""

import numpy as np

from symplume.numeric.case import UNSET, Case
from symplume.numeric.formulas import Formula
from symplume_generated._support import Floats, Mask

_UNITS = {"x": "m", "y": "m", "z": "m", "u": "m/s", "H": "m"}


class NotComputableError(ValueError):
    """A formula gives NaN or overflows where the answer depends on it."""


def refuse_where(failed: Mask, case: Case, what: str = "χ") -> None:
    """Raises an error that names the nearest such place. A missing argument is no failure."""
    failed = failed & ~case.is_missing()
    if not failed.any():
        return
    nearest = np.argmin(np.where(failed, case.x, np.inf))
    place = []
    for name, unit in _UNITS.items():
        if case[name] is not UNSET:
            value = np.broadcast_to(case[name], failed.shape).flat[nearest]
            if value != 0 or name not in "yz":
                place.append(f"{name} = {value:.6g} {unit}")
    raise NotComputableError(
        f"{what} cannot be computed at {', '.join(place)}: the formula overflows there, or gives "
        "no number"
    )


def is_positive_in_wider_range(chi: Formula, case: Case) -> Mask:
    """A divisor that overflows gives a false 0, which shows with the exponents of a long double."""
    try:
        with np.errstate(all="ignore"):
            found = chi.raw(*(np.asarray(case[name], np.longdouble) for name in chi.takes))
    except TypeError:  # SciPy's special functions have no such form
        return np.zeros((), bool)
    return np.ravel(found) > 1e-290


def require_finite(values: Floats, case: Case, what: str = "χ") -> None:
    if not np.isfinite(np.max(values)):
        refuse_where(~np.isfinite(values), case, what)
