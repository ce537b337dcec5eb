"""A site's results, and the files that hold them."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from symplume.apps.tables import writer
from symplume.extras import require
from symplume.files import write_atomically

if TYPE_CHECKING:
    from matplotlib.figure import Figure

CAVEAT = (
    "The method is EPA's ISCST3, which AERMOD has replaced for US permits. "
    "It leaves out buildings, terrain, deposition and chemistry."
)
PERIODS = {"1h": "highest 1-hour value", "24h": "highest 24-hour mean", "period": "period mean"}
SUFFIXES = (*writer.SUFFIXES, ".nc")
MICROGRAMS = 1e6  # in a gram
_ABOUT = {
    "east": {"units": "m", "long_name": "distance east", "axis": "X"},
    "north": {"units": "m", "long_name": "distance north", "axis": "Y"},
    "z": {"units": "m", "long_name": "height above the ground"},
    **{f"chi_{key}": {"units": "g m-3", "long_name": name} for key, name in PERIODS.items()},
    "time_1h": {"long_name": "start of the highest hour"},
    "time_24h": {"long_name": "day of the highest 24-hour mean"},
}


@dataclass(eq=False)
class SiteResult:
    """Arrays with one element for each receptor, in order; χ is in g/m³, without the background.

    `time_1h` is the start of the highest hour, and `time_24h` the highest day; both are NaT where
    nothing arrives. `exceedances` counts the hours, the days or the one period over any limit.
    """

    east: np.ndarray
    north: np.ndarray
    z: np.ndarray
    chi_1h: np.ndarray
    time_1h: np.ndarray
    chi_24h: np.ndarray
    time_24h: np.ndarray
    chi_period: np.ndarray
    exceedances: np.ndarray | None
    limit: float | None
    averaging: str
    background: float
    hours: dict[str, int]  # used, calm and missing
    notes: list[str] = field(repr=False)  # how the tables were read
    names: list[str] | None = field(repr=False)
    shape: tuple[int, int] | None  # of a grid: north by east
    stacks: list[tuple[str, float, float]] = field(repr=False)  # name, east, north

    @property
    def doubts(self) -> list[str]:
        """The notes that say why the values may be too low."""
        return [note for note in self.notes if note.partition(": ")[2].startswith("doubt: ")]

    @property
    def _unless_failed(self) -> str:
        return "unknown" if self.doubts else "pass"

    @property
    def verdict(self) -> str | None:
        """One of "pass", "fail", and "unknown" for a pass with `doubts`; None without a limit."""
        if self.exceedances is None:
            return None
        return "fail" if self.exceedances.any() else self._unless_failed

    def _columns(self) -> dict[str, np.ndarray]:
        order = "east north z chi_1h time_1h chi_24h time_24h chi_period"
        columns = {} if self.names is None else {"id": np.array(self.names, dtype=object)}
        columns |= {name: getattr(self, name) for name in order.split()}
        if self.exceedances is not None:
            columns["exceedances"] = self.exceedances
            columns["verdict"] = np.where(self.exceedances, "fail", self._unless_failed)
        return columns

    def records(self) -> list[dict[str, Any]]:
        """A dictionary for each receptor, as `--json` prints it."""
        columns: dict[str, Any] = self._columns()
        for name, unit in (("time_1h", "m"), ("time_24h", "D")):
            text = np.datetime_as_string(columns[name], unit)  # type: ignore[call-overload]
            columns[name] = np.where(text == "NaT", None, text)
        rows = zip(*(column.tolist() for column in columns.values()), strict=True)
        hours = {f"hours_{kind}": count for kind, count in self.hours.items()}
        return [dict(zip(columns, row, strict=True)) | hours for row in rows]

    def to_xarray(self) -> Any:
        """A Dataset over north and east for a grid, and else over receptor."""
        require("xarray")
        import xarray as xr

        dims = ("receptor",) if self.shape is None else ("north", "east")
        variables: dict[str, Any] = {}
        for name, column in self._columns().items():
            column = column.astype("M8[ns]") if column.dtype.kind == "M" else column
            variables[name] = dims, column.reshape(self.shape or -1), _ABOUT.get(name)
        if self.shape:
            variables["east"] = "east", self.east[: self.shape[1]], _ABOUT["east"]
            variables["north"] = "north", self.north[:: self.shape[1]], _ABOUT["north"]
        about: dict[str, Any] = {"source": CAVEAT, "comment": "\n".join(self.notes)}
        about |= {f"hours_{kind}": count for kind, count in self.hours.items()}
        if self.limit is not None:
            about |= {name: getattr(self, name) for name in ("limit", "averaging", "background")}
        return xr.Dataset(variables, attrs=about).set_coords(["east", "north", "z"])

    def plot(self) -> "Figure":
        """A map of the values for `averaging`, with the stacks and the highest point."""
        from symplume.apps.site.map import draw_map  # it loads Matplotlib

        chi = getattr(self, f"chi_{self.averaging}") + self.background
        title = PERIODS[self.averaging].capitalize() + ", with the background" * bool(
            self.background
        )
        verdict = f": {self.verdict.upper()}" if self.verdict else ""
        return draw_map(
            f"{title}, from {self.hours['used']:,} hours{verdict or ' of weather'}",
            CAVEAT,
            self.east.reshape(self.shape or -1),
            self.north.reshape(self.shape or -1),
            chi.reshape(self.shape or -1) * MICROGRAMS,
            self.stacks,
            self.names or [],
            self.limit and self.limit * MICROGRAMS,
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write .csv or .xlsx (µg/m³), or .json or .nc (g/m³)."""
        path = Path(path)
        kind = path.suffix.lower()
        if kind not in SUFFIXES:
            raise ValueError(f"path must end in {' or '.join(SUFFIXES)}, but is {path}")
        if kind == ".json":
            write_atomically(path, writer.to_json(self.records()) + "\n")
        elif kind == ".nc":
            require("scipy")
            # As floats, a time that is missing is NaN, which every reader knows.
            hours = {"units": "hours since 1970-01-01", "dtype": "f8"}
            times = {"time_1h": hours, "time_24h": hours}
            write_atomically(
                path, bytes(self.to_xarray().to_netcdf(engine="scipy", encoding=times))
            )
        elif kind == ".csv":
            writer.write_csv(path, self._cells())
        else:
            about = [[line] for line in ("About these results", CAVEAT, *self.notes)]
            writer.write_xlsx(path, {"Results": self._cells(), "About": about})

    def _cells(self) -> list[list[Any]]:
        """The records for people: concentrations in µg/m³, and units in the headers."""
        judged = {
            "averaging": self.averaging,
            "chi_limit": self.limit,
            "chi_background": self.background,
        }
        records = [one | judged if self.limit else one for one in self.records()]

        def header(name: str) -> str:
            unit = (
                " (ug/m3)" if name.startswith("chi") else " (m)" * (name in ("east", "north", "z"))
            )
            return name + unit

        def cell(name: str, value: Any) -> Any:
            if name == "time_1h" and value:
                return value.replace("T", " ")  # so that a spreadsheet takes it for a time
            return value * MICROGRAMS if name.startswith("chi") else value

        return [[*map(header, records[0])], *([*map(cell, one, one.values())] for one in records)]
