"""Takes units, masks and the many marks of a missing value off an argument, for every route."""

import sys
import warnings
from typing import Any

import numpy as np

_NAMES_BY_UNIT = {
    "m": "x y z H h_s h_mix x_range z_ref altitude h_building",
    "m/s": "u u10 u_ref u_range v",
    "g/s": "Q",
    "g/m³": "chi limit",
    "µg/m³": "ug_m3",
    "ppm": "ppm",
    "g/mol": "molar_mass",
    "K": "T_s T_a",
    "K/m": "dT_dz dtheta_dz tolerance",
    "Pa": "P P_sea",
    "W": "heat",
    "W/m²": "radiation",
    "m⁴/s³": "F_b",
    "1/s": "decay",
    "": "m",
}
UNIT_BY_NAME = {name: unit for unit, names in _NAMES_BY_UNIT.items() for name in names.split()}

_ALREADY_BARE = frozenset((float, int, str, np.float64, np.str_))
_ABSENT_TYPES = ("NoneType", "NAType", "NaTType", "MaskedConstant")


class UnitWarning(UserWarning):
    """A value is possible, but more likely in another unit."""


def warn_of_unit(message: str) -> None:
    """Warn, from the line that called the package."""
    frame: Any = sys._getframe()
    level, package = 1, __name__.partition(".")[0]
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == package:
        frame, level = frame.f_back, level + 1
    warnings.warn(message, UnitWarning, stacklevel=level)


def has_unit(value: Any) -> bool:
    """Whether it is a quantity of Pint, Astropy or the like, whose unit NumPy would drop."""
    return hasattr(type(value), "magnitude") or hasattr(type(value), "to_value")


def magnitude_in(unit: str | None, name: str, quantity: Any) -> Any:
    """What a Pint quantity holds, in the argument's unit."""
    if unit is None or not hasattr(quantity, "m_as"):
        raise ValueError(f"{name} must be a plain number in SI units, not {quantity!r:.60}")
    try:
        return quantity.m_as(unit)
    except (TypeError, AttributeError):  # Pint's errors for a wrong and for an unknown unit
        wanted = f"in {unit}, or a unit that converts to it" if unit else "a pure number"
        raise ValueError(f"{name} must be {wanted}, but is in {quantity.units}") from None


def bare(value: Any, name: str, unit: str | None, blank: float | str) -> Any:
    """The value as NumPy can take it: in `unit`, and with `blank` wherever it is missing."""
    if type(value) in _ALREADY_BARE or (type(value) is np.ndarray and value.dtype.kind != "O"):
        return value
    if type(value).__name__ in _ABSENT_TYPES:
        return blank
    if hasattr(type(value), "dims"):  # xarray, which may hold a quantity
        value = value.data
    if has_unit(value):
        return bare(magnitude_in(unit, name, value), name, unit, blank)
    if isinstance(value, list | tuple):
        if _ALREADY_BARE.issuperset(map(type, value)):
            return value
        return [bare(item, name, unit, blank) for item in value]
    if hasattr(type(value), "filled"):
        value = value.astype(object if value.dtype.kind == "O" else type(blank)).filled(blank)
    if not hasattr(value, "shape"):
        return value
    array = np.asarray(value)
    if array.dtype.kind != "O":
        return array
    items = bare(array.ravel().tolist(), name, unit, blank)
    return np.fromiter(items, object, array.size).reshape(array.shape)
