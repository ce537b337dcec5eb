"""Validation and broadcasting of arguments, with pandas, xarray and Dask."""
