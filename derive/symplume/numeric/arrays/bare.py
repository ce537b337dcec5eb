"""Takes units, masks and the many marks of a missing value off an argument, for every route."""

import sys
import warnings
from collections.abc import Iterable
from typing import Protocol, cast

import numpy as np
from numpy.typing import ArrayLike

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


class PintQuantity(Protocol):
    """Pint is slow to import, so its quantities are known by what they can do."""

    units: object

    def m_as(self, unit: str) -> ArrayLike: ...
    def unit_items(self) -> Iterable[tuple[str, float]]: ...


def warn_caller(message: str, category: type[Warning] = UserWarning) -> None:
    """Warn, from the line that called the package."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] == "symplume":
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def warn_of_unit(message: str) -> None:
    warn_caller(message, UnitWarning)


def has_unit(value: object) -> bool:
    """Whether it is a quantity of Pint, Astropy or the like, whose unit NumPy would drop."""
    return hasattr(type(value), "magnitude") or hasattr(type(value), "to_value")


def magnitude_in(unit: str | None, name: str, value: object) -> ArrayLike:
    """What a Pint quantity holds, in the argument's unit."""
    if unit is None or not hasattr(value, "m_as"):
        raise ValueError(f"{name} must be a plain number in SI units, not {value!r:.60}")
    quantity = cast(PintQuantity, value)
    # Pint would turn a difference of 20 °C into 20 K.
    if unit == "K" and any("delta_" in part for part, _ in quantity.unit_items()):
        raise ValueError(
            f"{name} must be a temperature, but is in {quantity.units}, a temperature difference; "
            "use degC, degF or K"
        )
    try:
        return quantity.m_as(unit)
    except (TypeError, AttributeError):  # Pint's errors for a wrong and for an unknown unit
        wanted = f"in {unit}, or a unit that converts to it" if unit else "a pure number"
        raise ValueError(f"{name} must be {wanted}, but is in {quantity.units}") from None


def bare(value: object, name: str, unit: str | None, blank: float | str) -> object:
    """The value as NumPy can take it: in `unit`, and with `blank` wherever it is missing."""
    if type(value) in _ALREADY_BARE or (type(value) is np.ndarray and value.dtype.kind != "O"):
        return value
    if type(value).__name__ in _ABSENT_TYPES:
        return blank
    if hasattr(type(value), "dims") and hasattr(value, "data"):  # xarray may hold a quantity
        value = value.data
    if has_unit(value):
        return bare(magnitude_in(unit, name, value), name, unit, blank)
    if isinstance(value, list | tuple):
        if _ALREADY_BARE.issuperset(map(type, value)):
            return value
        return [bare(item, name, unit, blank) for item in value]
    if hasattr(type(value), "filled"):  # importing numpy.ma, to ask it, would slow start-up
        masked = cast("np.ma.MaskedArray", value)
        kind = object if masked.dtype.kind == "O" else type(blank)
        value = np.ma.filled(masked.astype(kind), blank)
    if not hasattr(value, "shape"):
        return value
    array = np.asarray(value)
    if array.dtype.kind != "O":
        return array
    items = (bare(item, name, unit, blank) for item in array.ravel().tolist())
    return np.fromiter(items, object, array.size).reshape(array.shape)
