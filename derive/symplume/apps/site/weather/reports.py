"""The one table that every format of weather is read into."""

from dataclasses import dataclass, field, fields
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symplume.apps.tables.findings import Finding
from symplume_generated._support import Floats, Indices

Instants = NDArray[np.datetime64]
Mark = Literal["start", "end"]  # which end of its hour a time on the hour stands for


class Range(NamedTuple):
    low: float
    high: float
    unit: str


RANGES = {
    "wind_from": Range(0, 360, "degrees"),
    "wind_speed": Range(0, 75, "m/s"),
    "anemometer_height": Range(0.5, 1000, "m"),
    "T_a": Range(180, 340, "K; if it is in °C or °F, say so in the header, as in T_a (degC)"),
    "stability": Range(1, 7, "for A to G"),
    "h_rural": Range(0, 90_000, "m"),
    "h_urban": Range(0, 90_000, "m"),
    "cloud": Range(0, 10, "tenths"),
    "ceiling": Range(0, np.inf, "m"),
    "radiation": Range(-50, 1600, "W/m²"),  # a pyranometer reads a little below 0 at night
    "dT_dz": Range(-8, 50, "K"),
    "obukhov_length": Range(-np.inf, np.inf, "m"),
    "roughness": Range(0, 10, "m"),
}


@dataclass
class Observations:
    """An element for each report, or each hour. NaN is missing; None is a column that is absent."""

    wind_from: Floats  # degrees clockwise from north
    wind_speed: Floats  # 0 is a calm
    anemometer_height: Floats | None = None
    T_a: Floats | None = None
    h_rural: Floats | None = None  # the mixing heights
    h_urban: Floats | None = None
    stability: Floats | None = None  # 1 to 7, for A to G; or else what it is found from:
    obukhov_length: Floats | None = None
    roughness: Floats | None = None
    cloud: Floats | None = None  # tenths
    ceiling: Floats | None = None  # NaN counts as unlimited
    radiation: Floats | None = None  # the global horizontal irradiance
    dT_dz: Floats | None = None  # only its sign counts

    def columns(self) -> dict[str, Floats]:
        """Those that are present, by name."""
        every = {column.name: getattr(self, column.name) for column in fields(self)}
        return {name: column for name, column in every.items() if column is not None}

    def take(self, rows: Indices) -> "Observations":
        return Observations(**{name: column[rows] for name, column in self.columns().items()})

    @property
    def needs_sun(self) -> bool:
        return self.stability is None and self.obukhov_length is None


@dataclass
class Times:
    """The times of the reports, as they are written."""

    clock: Instants  # to the minute
    marks: Mark | None = None  # None if neither the format nor the numbering says
    zone: Floats | float | None = None  # hours by which `clock` is ahead of UTC, if stated
    may_be_utc: bool = False  # if so, times with no zone are not presumed to be local
    has_both_midnights: bool = False  # 00:00 and 24:00
    may_repeat: bool = False  # whether different reports may bear the same time


class Location(NamedTuple):
    latitude: float | None = None  # degrees north
    longitude: float | None = None  # degrees east
    utc_offset: float | None = None  # hours by which its standard time is ahead of UTC


@dataclass
class Reports:
    rows: Indices  # each report's number in the file
    times: Times
    observed: Observations
    findings: list[Finding]
    location: Location = field(default_factory=Location)
    headers: dict[str, str] = field(default_factory=dict)  # a table's own names for the columns

    def place(self, index: int, name: str) -> str:
        column = f"column {self.headers[name]!r}" if name in self.headers else name
        return f"row {self.rows[index]}, {column}"

    def check_ranges(self) -> None:
        for name, column in self.observed.columns().items():
            low, high, unit = RANGES[name]
            if (wrong := np.flatnonzero((column < low) | (column > high))).size:
                raise ValueError(
                    f"{self.place(wrong[0], name)}: {column[wrong[0]]:g} is not from {low} to "
                    f"{high} {unit}"
                )


def unless_empty(column: Floats) -> Floats | None:
    """A column with no value in it counts as absent."""
    return None if np.isnan(column).all() else column


def sky_cover(opaque: Floats | None, total: Floats | None) -> Floats | None:
    """The opaque cloud, or where that is missing the total, as in EPA's MPRM."""
    if opaque is None or total is None:
        return total if opaque is None else opaque
    if not (opaque > 0).any():  # some files fill a column that they lack with zeros
        opaque = np.where(total > 0, np.nan, opaque)
    return np.where(np.isnan(opaque), total, opaque)
