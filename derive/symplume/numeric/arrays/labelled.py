"""pandas, xarray and Dask. Each is imported only if an argument already comes from it.

`aligned` is the one way in. The routes after it only carry chunks to `run_job`, and wrap results.
"""

import dataclasses
import re
import sys
from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import TYPE_CHECKING, TypeAlias, TypeGuard, cast

import numpy as np

from symplume.numeric.arrays.arguments import Choice, Number, Rule
from symplume.numeric.arrays.bare import has_unit, magnitude_in, warn_of_unit
from symplume.numeric.arrays.blocks import STATUS, Job, evaluate_plain, run_job
from symplume.numeric.arrays.unit_names import SI, atoms
from symplume.numeric.status import STATUS_NAMES

if TYPE_CHECKING:
    import dask.dataframe as dd
    import pandas as pd
    import xarray as xr

PandasTable: TypeAlias = "pd.Series | pd.DataFrame"
Arguments = dict[str, object]
Chunks = np.ndarray | tuple[np.ndarray, ...]  # one for each output

# Units that data sets often state, and that few arguments take. The attribute may have outlived
# a conversion, so it is ground for a warning alone.
_OTHER_UNIT = re.compile(
    r"km|[cm]m|ft|feet|foot|miles?|kts?|knots?|mph|(km|ft|kg|lb|[uµμmk]g|t|tons?|tonnes?)[ /].+"
    r"|(°|deg|degrees?)?[ _]?(c|f|celsius|fahrenheit)|[hk]pa|mb|mbar|millibars?|bar|atm|[km]w|ppb",
    re.IGNORECASE,
)


def _is(value: object, library: str, *kinds: str) -> bool:
    module = sys.modules.get(library)
    return module is not None and isinstance(value, tuple(getattr(module, kind) for kind in kinds))


def _is_pandas(value: object) -> TypeGuard[PandasTable]:
    return _is(value, "pandas", "Series", "DataFrame")


def _is_xarray(value: object) -> TypeGuard["xr.DataArray"]:
    return _is(value, "xarray", "DataArray", "Variable")


def _is_dask_table(value: object) -> TypeGuard["dd.Series"]:
    return hasattr(type(value), "to_dask_array")


def _is_lazy(value: object) -> bool:
    return _is(value.data if _is_xarray(value) else value, "dask.array", "Array")


def _without_unit(name: str, value: object, unit: str | None) -> object:
    """The same container in the argument's unit; the very same object if it carries none."""
    if has_unit(value):
        return magnitude_in(unit, name, value)
    if _is_xarray(value):
        if has_unit(value.data):
            return value.copy(data=magnitude_in(unit, name, value.data))
        stated = str(value.attrs.get("units", "")).strip()
        if unit and stated and _is_other_unit(stated, unit):
            warn_of_unit(f"{name} is taken in {unit}, but its units attribute says {stated}")
    elif _is_pandas(value) and value.ndim == 2:
        if any(hasattr(dtype, "units") for dtype in value.dtypes):
            return value.apply(lambda column: _without_unit(name, column, unit))
    elif _is_pandas(value) and hasattr(value.dtype, "units"):  # pint-pandas
        return type(value)(magnitude_in(unit, name, value.array.quantity), value.index)
    return value


def _is_other_unit(stated: str, unit: str) -> bool:
    for kind in SI:
        if own := atoms(unit, kind):
            return [one.symbol for one in atoms(stated, kind) or ()] != [one.symbol for one in own]
    return bool(_OTHER_UNIT.fullmatch(stated)) and _letters(stated) != _letters(unit)


def _letters(unit: str) -> str:
    return re.sub(r"[^a-z]", "", re.sub("[µμ]", "u", unit))


def _indexes(value: object) -> dict[Hashable, "pd.Index"]:
    """Each labelled axis, by its name in xarray or its number in pandas."""
    if _is_dask_table(value):
        return {0: value.index.compute()}
    if _is_pandas(value):
        return dict(enumerate(value.axes))
    if _is_xarray(value):
        indexes = getattr(value, "indexes", {})  # a Variable has none
        return {dim: index for dim, index in indexes.items() if dim in value.dims}
    return {}


def _reordered(value: object, axis: Hashable, order: np.ndarray) -> object:
    if _is_pandas(value):
        return value.take(order, axis=axis)
    if _is_xarray(value):
        return value.isel({axis: order})
    return np.take(cast(np.ndarray, value), order, axis=0)  # a Dask array, which stays lazy


def in_one_order(arguments: Mapping[str, object]) -> Arguments:
    """Put each labelled axis in the order of the first argument that has it."""
    first_with_axis: dict[Hashable, tuple[str, pd.Index]] = {}
    ordered = {}
    for name, value in arguments.items():
        indexes = _indexes(value)
        if _is_dask_table(value):
            value = value.to_dask_array(lengths=True)
        for axis, own in indexes.items():
            leader, wanted = first_with_axis.setdefault(axis, (name, own))
            if own.equals(wanted):
                continue
            is_comparable = own.is_unique and wanted.is_unique and len(own) == len(wanted)
            if not (is_comparable and wanted.isin(own).all()):
                raise ValueError(f"{name} and {leader} have different indexes")
            value = _reordered(value, axis, own.get_indexer(wanted))
        ordered[name] = value
    return ordered


def aligned(
    arguments: Mapping[str, object], rules: Mapping[str, Rule]
) -> tuple[Arguments, dict[str, Rule]]:
    """The arguments with no units on them and their labels in one order, and their rules now."""
    values, rules = dict(arguments), dict(rules)
    for name, value in arguments.items():
        if _is(value, "xarray", "Dataset"):
            raise ValueError(f"{name} is a whole Dataset: pass one of its variables")
        if isinstance(rule := rules[name], Number):
            values[name] = _without_unit(name, value, rule.unit_of(name))
            if values[name] is not value:
                rules[name] = _trusting(rule)
    tables = {name: value for name, value in values.items() if _is_pandas(value)}
    if len({value.ndim for value in tables.values()}) > 1:
        raise ValueError(
            f"{' and '.join(tables)} mix a Series with a DataFrame; xarray can broadcast "
            "them by name"
        )
    labelled = {
        name: value
        for name, value in values.items()
        if name in tables or _is_xarray(value) or _is_dask_table(value)
    }
    if not any(map(_is_xarray, labelled.values())):
        return values | in_one_order(labelled), rules
    import xarray as xr

    # Beside xarray, tables are aligned with each other, and then by the names of their axes.
    labelled |= in_one_order({n: v for n, v in labelled.items() if not _is_xarray(v)})
    for name in tables:
        axes = next(iter(tables.values())).axes
        coords = [(axis.name or f"dim_{number}", axis) for number, axis in enumerate(axes)]
        labelled[name] = xr.DataArray(_as_array(labelled[name], rules[name]), coords)
    return values | in_one_order(labelled), rules


def _trusting(rule: Rule) -> Rule:
    """The rule for a value whose unit was given, or has been questioned once already."""
    return dataclasses.replace(rule, doubt=None) if isinstance(rule, Number) else rule


def _as_array(table: PandasTable, rule: Rule) -> np.ndarray:
    if isinstance(rule, Choice):  # pandas finds the few names faster than NumPy reads them all
        column = table if table.ndim == 1 else table.to_numpy().ravel()
        codes, names = sys.modules["pandas"].factorize(column)
        return np.append(np.array(list(names), dtype=str), "")[codes].reshape(table.shape)
    return np.asarray(table)


def evaluate_labelled(job: Job, arguments: Mapping[str, object]) -> list[object]:
    values, rules = aligned(arguments, job.rules)
    job = job._replace(rules=rules)
    if any(map(_is_xarray, values.values())):
        return _with_xarray(job, values)
    tables = {name: value for name, value in values.items() if _is_pandas(value)}
    values |= {name: _as_array(table, rules[name]) for name, table in tables.items()}
    if any(map(_is_lazy, values.values())):
        return _with_dask(job, values)
    if tables:
        return _with_pandas(job, values, *next(iter(tables.items())))
    return evaluate_plain(job, values)


def _with_pandas(
    job: Job, arguments: Mapping[str, object], first: str, template: PandasTable
) -> list[object]:
    import pandas as pd

    results = run_job(job, arguments)
    if results[0].shape != template.shape:
        raise ValueError(
            f"the result has shape {results[0].shape}, which the index of {first} does not fit"
        )
    wrapped = []
    for output, result in zip(job.outputs, results, strict=True):
        if template.ndim == 2:
            wrapped.append(
                pd.DataFrame(_named(result) if output == STATUS else result, *template.axes)
            )
        else:
            data = pd.Categorical.from_codes(result, STATUS_NAMES) if output == STATUS else result
            wrapped.append(pd.Series(data, template.index, name=output.name, copy=False))
    return wrapped


def _named(codes: np.ndarray) -> np.ndarray:
    """Statuses as references to a few shared strings."""
    return np.asarray(np.array(STATUS_NAMES, dtype=object).take(codes), dtype=object)


def _on_chunk(
    job: Job, fixed: Arguments, names: list[str], threads: int | None, *chunks: np.ndarray
) -> Chunks:
    results = run_job(job, fixed | dict(zip(names, chunks, strict=True)), threads)
    named = [
        _named(result) if output == STATUS else result
        for output, result in zip(job.outputs, results, strict=True)
    ]
    return tuple(named) if len(named) > 1 else named[0]


def _split(
    job: Job, arguments: Mapping[str, object]
) -> tuple[Callable[..., Chunks], list[object], Chunks]:
    """A function of the array arguments, those arguments, and an example of its results."""
    fixed: Arguments = {}
    arrays: Arguments = {}
    rules = dict(job.rules)
    lazy = any(map(_is_lazy, arguments.values()))
    for name, value in arguments.items():
        if _is_lazy(value):
            arrays[name] = value
            continue
        array = rules[name].array(name, value)
        rules[name] = _trusting(rules[name])
        if lazy and array.size:  # what is bad is refused now, not when Dask computes
            rules[name].read(name, array)
        if _is_xarray(value):
            arrays[name] = value.copy(deep=False, data=array)
        elif array.ndim:
            arrays[name] = array
        else:
            fixed[name] = array
    threads = 1 if lazy else None  # Dask has its own
    function = partial(_on_chunk, job._replace(rules=rules), fixed, list(arrays), threads)
    meta = tuple(np.empty(0, object if field == STATUS else field.dtype) for field in job.outputs)
    return function, list(arrays.values()), meta if len(meta) > 1 else meta[0]


def _with_xarray(job: Job, arguments: Mapping[str, object]) -> list[object]:
    import xarray as xr

    function, arrays, meta = _split(job, arguments)
    results = xr.apply_ufunc(
        function,
        *arrays,
        output_core_dims=[()] * len(job.outputs),
        dask="parallelized",
        dask_gufunc_kwargs={"allow_rechunk": True, "meta": meta},
        keep_attrs=True,  # for the coordinates' units; the result's own are replaced below
    )
    results = list(results) if len(job.outputs) > 1 else [results]
    for output, result in zip(job.outputs, results, strict=True):
        result.attrs = {"units": output.unit} if output.unit else {}
        if isinstance(result, xr.DataArray):
            result.name = output.name
    return results


def _with_dask(job: Job, arguments: Mapping[str, object]) -> list[object]:
    import dask.array as da

    function, arrays, meta = _split(job, arguments)
    signature = ",".join(["()"] * len(arrays)) + "->" + ",".join(["()"] * len(job.outputs))
    results = da.apply_gufunc(function, signature, *arrays, meta=meta, allow_rechunk=True)
    return list(results) if len(job.outputs) > 1 else [results]
