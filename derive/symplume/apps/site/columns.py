"""A table in memory as plain columns, whatever containers, labels and units they come with."""

import re
import sys
from typing import Any

import numpy as np

from symplume.apps.tables.units import LONG_PERIODS
from symplume.numeric.arrays.bare import has_unit
from symplume.numeric.arrays.labelled import in_one_order

_SI = ("m", "m/s", "g/s", "K", "W", "m^3/s", "degree")


def plain_columns(table: Any) -> Any:
    """Labelled columns are aligned, units go into the headers, and a named index is a column."""
    if hasattr(table, "data_vars"):  # xarray's Dataset
        table = {**table.coords, **table.data_vars}
    elif hasattr(table, "reset_index"):
        index = table.index
        table = table.rename_axis("time") if index.dtype.kind == "M" and not index.name else table
        named = [name for name in table.index.names if name and name not in table.columns]
        table = table.reset_index(named) if named else table
        if not table.columns.is_unique:
            return table
    if not hasattr(table, "items"):
        return table
    return in_one_order(dict(_plain(*pair) for pair in table.items()))


def standard_names(table: Any) -> dict[str, str]:
    """What the CF conventions' attribute says of each column."""
    pairs = table.items() if hasattr(table, "items") else ()
    return {str(name): getattr(one, "attrs", {}).get("standard_name", "") for name, one in pairs}


def _measured(quantity: Any) -> tuple[str, Any]:
    """A unit that the tables know, and the magnitude in it."""
    unit = next((unit for unit in _SI if quantity.is_compatible_with(unit)), None)
    if unit is None or (unit == "degree" and quantity.unitless):
        return f"{quantity.units:~}", quantity.magnitude
    # A year's total must stay one, to be spread over the hours that the source runs.
    if unit == "g/s" and (
        per := re.search(rf"\w*({'|'.join(LONG_PERIODS)})", f"{quantity.units:D}")
    ):
        return f"g/{per[1]}", quantity.m_as(f"g/{per[0]}")
    return unit, quantity.m_as(unit)


def _plain(name: Any, column: Any) -> tuple[Any, Any]:
    unit = index = None
    if hasattr(type(column), "dims"):
        index = getattr(column, "indexes", {}).get(column.dims[0]) if column.ndim == 1 else None
        unit, column = column.attrs.get("units"), column.data
    elif hasattr(getattr(column, "dtype", None), "units"):  # pint-pandas
        index, column = column.index, column.array.quantity
    elif isinstance(column, list | tuple) and column and all(map(has_unit, column)):
        if len({_measured(one)[0] for one in column}) > 1:
            return name, [f"{value} {own}" for own, value in map(_measured, column)]
        column = type(column[0]).from_sequence(column)
    if hasattr(column, "m_as"):
        unit, column = _measured(column)
    if hasattr(column, "compute"):
        column = np.asanyarray(column.compute())
    if index is not None:
        column = sys.modules["pandas"].Series(column, index)
    return f"{name} ({unit})" if unit else name, column
