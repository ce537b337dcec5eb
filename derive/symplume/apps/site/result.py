"""A site's results, and the files that hold them."""

import os
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from symplume.apps.site import netcdf
from symplume.apps.tables import writer
from symplume.apps.tables.findings import Finding
from symplume.files import write_atomically
from symplume_generated._support import Floats, Indices

if TYPE_CHECKING:
    import xarray as xr
    from matplotlib.figure import Figure

CAVEAT = (
    "The method is EPA's ISCST3, which AERMOD has replaced for US permits. "
    "It leaves out buildings, terrain, deposition and chemistry."
)
PERIODS = {"1h": "highest 1-hour value", "24h": "highest 24-hour mean", "period": "period mean"}
SUFFIXES = (*writer.SUFFIXES, ".nc")
MICROGRAMS = 1e6  # in a gram
_COLUMNS = ("east", "north", "z", "chi_1h", "time_1h", "chi_24h", "time_24h", "chi_period")

Record = dict[str, str | float | None]


@dataclass(eq=False)
class SiteResult:
    """Arrays with one element for each receptor, in order; χ is in g/m³, without the background.

    `time_1h` is the start of the highest hour, and `time_24h` the highest day; both are NaT where
    nothing arrives. `exceedances` counts the hours, the days or the one period over any limit.
    """

    east: Floats
    north: Floats
    z: Floats
    chi_1h: Floats
    time_1h: NDArray[np.datetime64]
    chi_24h: Floats
    time_24h: NDArray[np.datetime64]
    chi_period: Floats
    exceedances: Indices | None
    limit: float | None
    averaging: str
    background: float
    hours: dict[str, int]  # used, calm and missing
    findings: list[Finding] = field(repr=False)
    names: list[str] | None = field(repr=False)
    shape: tuple[int, int] | None  # of a grid: north by east
    stacks: list[tuple[str, float, float]] = field(repr=False)  # name, east, north
    classes: dict[str, int]  # the hours used, by stability class
    utc_offset: float | None  # hours by which the times are ahead of UTC, if that is known

    @property
    def notes(self) -> list[str]:
        """How the tables were read."""
        return [str(finding) for finding in self.findings]

    @property
    def doubts(self) -> list[str]:
        """The notes that say why the values may be too low."""
        return [str(finding) for finding in self.findings if finding.withholds_pass]

    @property
    def _verdict_unless_exceeded(self) -> str:
        return "unknown" if any(finding.withholds_pass for finding in self.findings) else "pass"

    @property
    def verdict(self) -> str | None:
        """One of "pass", "fail", and "unknown" for a pass with `doubts`; None without a limit."""
        if self.exceedances is None:
            return None
        return "fail" if self.exceedances.any() else self._verdict_unless_exceeded

    def _columns(self) -> dict[str, np.ndarray]:
        columns = {} if self.names is None else {"id": np.array(self.names, dtype=object)}
        columns |= {name: getattr(self, name) for name in _COLUMNS}
        if self.exceedances is not None:
            columns["exceedances"] = self.exceedances
            columns["verdict"] = np.where(self.exceedances, "fail", self._verdict_unless_exceeded)
        return columns

    def _hour_counts(self) -> dict[str, int]:
        return {f"hours_{kind}": count for kind, count in self.hours.items()}

    def records(self) -> list[Record]:
        """A dictionary for each receptor, as `--json` prints it."""
        columns = {name: column.tolist() for name, column in self._columns().items()}
        for name, times in (("time_1h", self.time_1h.astype("M8[m]")), ("time_24h", self.time_24h)):
            columns[name] = [None if text == "NaT" else text for text in times.astype(str).tolist()]
        counts = self._hour_counts()
        rows = zip(*columns.values(), strict=True)
        return [dict(zip(columns, row, strict=True)) | counts for row in rows]

    def to_xarray(self) -> "xr.Dataset":
        """A Dataset over north and east for a grid, and else over receptor."""
        about: dict[str, object] = {"source": CAVEAT, "comment": "\n".join(self.notes)}
        about |= self._hour_counts()
        if self.limit is not None:
            about |= {name: getattr(self, name) for name in ("limit", "averaging", "background")}
        return netcdf.dataset(self._columns(), self.shape, self.utc_offset, about)

    def plot(self) -> "Figure":
        """A map of the values for `averaging`, with the stacks and the highest point."""
        from symplume.apps.site.map import draw_map  # it loads Matplotlib

        title = PERIODS[self.averaging].capitalize()
        if self.background:
            title += ", with the background"
        title += f", from {self.hours['used']:,} hours"
        title += f": {self.verdict.upper()}" if self.verdict else " of weather"
        chi = getattr(self, f"chi_{self.averaging}") + self.background
        shape = self.shape or -1
        return draw_map(
            title,
            CAVEAT,
            self.east.reshape(shape),
            self.north.reshape(shape),
            chi.reshape(shape) * MICROGRAMS,
            self.stacks,
            self.names or [],
            None if self.limit is None else self.limit * MICROGRAMS,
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
            write_atomically(path, netcdf.encoded(self.to_xarray(), self.utc_offset))
        elif kind == ".csv":
            writer.write_csv(path, self._table())
        else:
            about = [[line] for line in ("About these results", CAVEAT, *self.notes)]
            writer.write_xlsx(path, {"Results": self._table(), "About": about})

    def _table(self) -> list[list[object]]:
        """The records for people: concentrations in µg/m³, and units in the headers."""
        records = self.records()
        if self.limit is not None:
            for record in records:
                record["averaging"] = self.averaging
                record["chi_limit"], record["chi_background"] = self.limit, self.background

        def header(name: str) -> object:
            if name.startswith("chi"):
                return f"{name} (ug/m3)"
            return f"{name} (m)" if name in ("east", "north", "z") else name

        def cell(name: str, value: str | float | None) -> object:
            if name == "time_1h" and isinstance(value, str):
                return value.replace("T", " ")  # so that a spreadsheet takes it for a time
            return (
                value * MICROGRAMS if name.startswith("chi") and isinstance(value, float) else value
            )

        rows = ([cell(name, value) for name, value in record.items()] for record in records)
        return [[header(name) for name in records[0]], *rows]
