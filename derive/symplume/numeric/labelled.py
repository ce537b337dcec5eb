"""pandas, xarray and Dask. Each is imported only if an argument already comes from it."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np

from symplume.numeric.arguments import Choice
from symplume.numeric.blocks import STATUS, Job, evaluate_plain, run_job
from symplume.numeric.status import STATUS_NAMES


def evaluate_labelled(job: Job, arguments: Mapping[str, Any], libraries: set[str]) -> list[Any]:
    if "xarray" in libraries:
        return _with_xarray(job, arguments)
    return _with_dask(job, arguments) if "dask" in libraries else _with_pandas(job, arguments)


def _with_pandas(job: Job, arguments: Mapping[str, Any]) -> list[Any]:
    import pandas as pd

    labelled = {
        name: value
        for name, value in arguments.items()
        if isinstance(value, pd.Series | pd.DataFrame)
    }
    if not labelled:
        return evaluate_plain(job, arguments)
    (first, model), *_ = labelled.items()
    plain = dict(arguments)
    for name, value in labelled.items():
        if value.ndim != model.ndim:
            raise ValueError(
                f"{first} and {name} mix a Series with a DataFrame; xarray can broadcast "
                "them by name"
            )
        for axis, (ours, theirs) in enumerate(zip(value.axes, model.axes, strict=True)):
            if not ours.equals(theirs):
                if not (
                    ours.is_unique and theirs.is_unique and ours.symmetric_difference(theirs).empty
                ):
                    raise ValueError(f"{name} and {first} have different indexes")
                value = value.reindex(theirs, axis=axis)
        if isinstance(job.rules[name], Choice):
            codes, names = pd.factorize(value if value.ndim == 1 else value.to_numpy().ravel())
            plain[name] = np.array([*map(str, names), ""])[codes].reshape(value.shape)
        else:
            plain[name] = value.to_numpy()
            if plain[name].dtype.kind == "O":
                plain[name] = value.astype(object).where(value.notna(), np.nan).to_numpy()

    results = run_job(job, plain)
    if results[0].shape != model.shape:
        raise ValueError(
            f"the result has shape {results[0].shape}, which the index of {first} does not fit"
        )
    wrapped = []
    for output, result in zip(job.outputs, results, strict=True):
        if model.ndim == 2:
            wrapped.append(
                pd.DataFrame(_named(result) if output == STATUS else result, *model.axes)
            )
        else:
            data = pd.Categorical.from_codes(result, STATUS_NAMES) if output == STATUS else result
            wrapped.append(pd.Series(data, model.index, name=output.name, copy=False))
    return wrapped


def _named(codes: np.ndarray) -> np.ndarray:
    """Statuses as references to four shared strings."""
    return np.asarray(np.array(STATUS_NAMES, dtype=object).take(codes), dtype=object)


def _on_chunk(
    job: Job, fixed: dict[str, Any], names: list[str], threads: int | None, *chunks: Any
) -> Any:
    results = run_job(job, fixed | dict(zip(names, chunks, strict=True)), threads)
    named = [
        _named(result) if output == STATUS else result
        for output, result in zip(job.outputs, results, strict=True)
    ]
    return tuple(named) if len(named) > 1 else named[0]


def _split(job: Job, arguments: Mapping[str, Any]) -> tuple[Any, list[Any], list[Any]]:
    """A function of the array arguments, those arguments, and the outputs' types."""
    fixed = {
        name: value for name, value in arguments.items() if value is None or np.isscalar(value)
    }
    for name, value in fixed.items():  # a bad scalar is refused now, not when Dask computes
        job.rules[name].read(name, job.rules[name].array(name, value))
    arrays = {
        name: np.asarray(value) if isinstance(value, list | tuple) else value
        for name, value in arguments.items()
        if name not in fixed
    }
    lazy = any(getattr(value, "chunks", None) is not None for value in arrays.values())
    function = partial(
        _on_chunk, job, fixed, list(arrays), 1 if lazy else None
    )  # Dask has its own threads
    return (
        function,
        list(arrays.values()),
        [object if output == STATUS else np.dtype(output.dtype) for output in job.outputs],
    )


def _with_xarray(job: Job, arguments: Mapping[str, Any]) -> list[Any]:
    import pandas as pd
    import xarray as xr

    function, arrays, types = _split(job, arguments)
    results = xr.apply_ufunc(
        function,
        *(xr.DataArray(array) if isinstance(array, pd.Series) else array for array in arrays),
        output_core_dims=[()] * len(types),
        dask="parallelized",
        output_dtypes=types,
        dask_gufunc_kwargs={"allow_rechunk": True},
        keep_attrs=True,  # for the coordinates' units; the result's own are replaced below
    )
    results = list(results) if len(types) > 1 else [results]
    for output, result in zip(job.outputs, results, strict=True):
        result.name, result.attrs = output.name, {"units": output.unit} if output.unit else {}
    return results


def _with_dask(job: Job, arguments: Mapping[str, Any]) -> list[Any]:
    import dask.array as da

    function, arrays, types = _split(
        job, {name: _dask_array(value) for name, value in arguments.items()}
    )
    signature = ",".join(["()"] * len(arrays)) + "->" + ",".join(["()"] * len(types))
    results = da.apply_gufunc(
        function,
        signature,
        *arrays,
        output_dtypes=types if len(types) > 1 else types[0],
        allow_rechunk=True,
    )
    return list(results) if len(types) > 1 else [results]


def _dask_array(value: Any) -> Any:
    return value.to_dask_array(lengths=True) if hasattr(value, "to_dask_array") else value
