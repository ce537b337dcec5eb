"""A site's results as an xarray Dataset, and as NetCDF by the CF conventions."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np

import symplume
from symplume.extras import require

if TYPE_CHECKING:
    import xarray as xr

_TIMES = ("time_1h", "time_24h")
_EPOCH = "1970-01-01 00:00:00"
_FILL_VALUE = 9.969209968386869e36  # NetCDF's own, for a double
_YEARS_IN_NANOSECONDS = (np.datetime64("1678"), np.datetime64("2262"))
_ATTRIBUTES = {
    "id": {"long_name": "name of the receptor"},
    "east": {"units": "m", "long_name": "distance east", "axis": "X"},
    "north": {"units": "m", "long_name": "distance north", "axis": "Y"},
    "z": {
        "units": "m",
        "long_name": "height above the ground",
        "standard_name": "height",
        "positive": "up",
    },
    "chi_1h": {"units": "g m-3", "long_name": "highest 1-hour value"},
    "chi_24h": {"units": "g m-3", "long_name": "highest 24-hour mean"},
    "chi_period": {"units": "g m-3", "long_name": "period mean"},
    "time_1h": {"long_name": "start of the highest hour"},
    "time_24h": {"long_name": "day of the highest 24-hour mean"},
    "exceedances": {"units": "1", "long_name": "number of averaging times over the limit"},
    "verdict": {"long_name": "verdict against the limit"},
}


def _zone(utc_offset: float) -> str:
    hours, minutes = divmod(round(60 * abs(utc_offset)), 60)
    return f"{'-' if utc_offset < 0 else '+'}{hours:02}:{minutes:02}"


def dataset(
    columns: Mapping[str, np.ndarray],
    shape: tuple[int, int] | None,
    utc_offset: float | None,
    about: Mapping[str, object],
) -> "xr.Dataset":
    """Its times are the site's standard time, as in the result itself."""
    require("xarray")
    import xarray as xr

    dimensions = ("north", "east") if shape else ("receptor",)
    variables = {
        name: xr.Variable(dimensions, _storable(column).reshape(shape or -1), _ATTRIBUTES[name])
        for name, column in columns.items()
    }
    if shape:
        variables["east"], variables["north"] = variables["east"][0], variables["north"][:, 0]
    for name in _TIMES:
        zone = "whose offset from UTC was not given" if utc_offset is None else _zone(utc_offset)
        variables[name].attrs["comment"] = f"in the site's standard time, {zone}"
    return xr.Dataset(variables, attrs=about).set_coords(["east", "north", "z"])


def _storable(column: np.ndarray) -> np.ndarray:
    """Times are in nanoseconds, as xarray's usually are, unless they would overflow."""
    if column.dtype.kind != "M":
        return column
    first, end = _YEARS_IN_NANOSECONDS
    return column.astype("M8[s]" if ((column < first) | (column >= end)).any() else "M8[ns]")


def encoded(results: "xr.Dataset", utc_offset: float | None) -> bytes:
    """The file's bytes. CF puts the zone in a time's units; with none there, it means UTC."""
    require("scipy")
    results = results.assign_attrs(
        Conventions="CF-1.8",
        title="Concentrations around a site, from hourly weather",
        history=f"written by symplume {symplume.__version__}",
    )
    since = _EPOCH if utc_offset is None else f"{_EPOCH} {_zone(utc_offset)}"
    for name in _TIMES:
        times = results[name]
        hours = (times.values.astype("M8[s]") - np.datetime64(_EPOCH)) / np.timedelta64(1, "h")
        results[name] = times.copy(data=hours).assign_attrs(
            units=f"hours since {since}", calendar="proleptic_gregorian"
        )
    # Only a time can be missing, and CF allows no fill value on a coordinate.
    encoding = {
        name: {"_FillValue": _FILL_VALUE if name in _TIMES else None}
        for name, variable in results.variables.items()
        if variable.dtype.kind == "f"
    }
    return bytes(results.to_netcdf(engine="scipy", encoding=encoding))
