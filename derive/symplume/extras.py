"""Optional dependencies."""

from importlib.util import find_spec

_EXTRAS = {
    "matplotlib": "plot",
    "openpyxl": "xlsx",
    "numba": "benchmark",
    "numexpr": "benchmark",
    "pvlib": "weather",
    "scipy": "xarray",
    "xarray": "xarray",
    "distributed": "xarray",
}


def require(package: str) -> None:
    """Raise an ImportError that names the extra, if the package is missing."""
    if find_spec(package) is None:
        extra = _EXTRAS[package]
        raise ImportError(
            f"this needs {package}, from symplume's '{extra}' extra: "
            f'run `pip install ".[{extra}]"` in a clone, or `pip install {package}`'
        )
