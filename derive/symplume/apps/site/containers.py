"""A table in memory as plain columns, whatever containers, labels and units they come with.

pandas, xarray and Pint are slow to import, so their objects are known by their attributes.
"""

import os
import re
import sys
from typing import TYPE_CHECKING, NamedTuple, cast

import numpy as np

from symplume.apps.site.weather.formats.table import GRADIENT_FIELD
from symplume.apps.tables.cells import Columns
from symplume.apps.tables.headers import field_of, name_key
from symplume.apps.tables.reader import Table
from symplume.apps.tables.units import LONG_PERIODS
from symplume.numeric.arrays.bare import has_unit, magnitude_in
from symplume.numeric.arrays.labelled import in_one_order

if TYPE_CHECKING:
    import pandas as pd
    import pint
    import xarray as xr

_SI = ("m", "m/s", "g/s", "K", "W", "m^3/s", "W/m^2", "degree")


class _Measured(NamedTuple):
    values: object
    unit: str  # as a header may state it


def plain_columns(table: Table) -> Table:
    """Labelled columns are aligned, units go into the headers, and a named index is a column."""
    if isinstance(table, str | os.PathLike) or not hasattr(table, "items"):
        return table
    if hasattr(table, "data_vars"):
        dataset = cast("xr.Dataset", table)
        table = {**dataset.coords, **dataset.data_vars}
    elif hasattr(table, "reset_index"):
        frame = _with_index_as_columns(cast("pd.DataFrame", table))
        if not frame.columns.is_unique:  # the reader will name the rivals
            return frame
        table = frame
    columns = {}
    for name, column in cast(Columns, table).items():
        values, unit = _without_unit(str(name), column)
        columns[f"{name} ({unit})" if unit else str(name)] = values
    return in_one_order(columns)


def standard_names(table: Table) -> dict[str, str]:
    """What the CF conventions' attribute says of each column."""
    if isinstance(table, str | os.PathLike) or not hasattr(table, "items"):
        return {}
    return {
        str(name): getattr(column, "attrs", {}).get("standard_name", "")
        for name, column in table.items()
    }


def _with_index_as_columns(frame: "pd.DataFrame") -> "pd.DataFrame":
    has_time = any(name_key(str(name)) == "time" for name in frame.columns)
    if frame.index.dtype.kind == "M" and not frame.index.name and not has_time:
        frame = frame.rename_axis("time")
    named = [name for name in frame.index.names if name and name not in frame.columns]
    return frame.reset_index(named) if named else frame


def _without_unit(name: str, column: object) -> _Measured:
    unit, index = "", None
    if hasattr(type(column), "dims"):
        array = cast("xr.DataArray", column)
        if array.ndim == 1:
            index = getattr(array, "indexes", {}).get(array.dims[0])
        unit, column = array.attrs.get("units", ""), array.data
    elif hasattr(getattr(column, "dtype", None), "units"):  # pint-pandas
        series = cast("pd.Series", column)
        index, column = series.index, series.array.quantity
    elif isinstance(column, list | tuple) and column and all(map(has_unit, column)):
        cells = [_magnitude(name, cell) for cell in column]
        if len({cell.unit for cell in cells}) > 1:
            return _Measured([f"{cell.values} {cell.unit}" for cell in cells], "")
        return _Measured([cell.values for cell in cells], cells[0].unit)
    if hasattr(column, "m_as"):
        column, unit = _magnitude(name, cast("pint.Quantity", column))
    if hasattr(column, "compute"):
        column = np.asanyarray(column.compute())
    if index is not None:
        column = sys.modules["pandas"].Series(column, index)
    return _Measured(column, unit)


def _magnitude(name: str, quantity: "pint.Quantity") -> _Measured:
    """In a unit that the tables know."""
    unit = next((unit for unit in _SI if quantity.is_compatible_with(unit)), None)
    is_difference = field_of(name, [GRADIENT_FIELD]) is not None  # -1 °C must not become 272 K
    if unit is None or is_difference or (unit == "degree" and quantity.unitless):
        return _Measured(quantity.magnitude, f"{quantity.units:~}")
    # A year's total must stay one, to be spread over the hours that the source runs.
    per = re.search(rf"\w*({'|'.join(LONG_PERIODS)})", f"{quantity.units:D}")
    if unit == "g/s" and per:
        return _Measured(quantity.m_as(f"g/{per[0]}"), f"g/{per[1]}")
    return _Measured(magnitude_in(unit, name, quantity), unit)
