"""An airport's reports (METAR), as the Iowa Environmental Mesonet and NOAA's ISD give them."""

import re
from collections.abc import Sequence
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from symplume.apps.site.weather import clock
from symplume.apps.site.weather.clock import Stamp
from symplume.apps.site.weather.reports import Location, Observations, Reports, unless_empty
from symplume.apps.site.weather.source import (
    NumberReader,
    Section,
    WeatherSource,
    at_row,
    cell_at,
    cells_at,
    data_rows,
    small_number,
)
from symplume.apps.tables.cells import Row
from symplume.apps.tables.findings import note
from symplume.apps.tables.headers import name_key
from symplume.apps.tables.numbers import is_blank
from symplume.apps.tables.units import unit
from symplume_generated._support import Floats

# Each word for the sky in tenths, as in AERMET. VV is a sky that fog or snow hides.
SKY_COVER = {
    **dict.fromkeys(("CLR", "SKC", "NSC", "NCD", "CAVOK"), 0),
    "FEW": 2,
    "SCT": 4,
    "BKN": 7,
    "OVC": 10,
    "VV": 10,
}
_LAYERS = "1234"
_METAR_TIME = re.compile(r"\b(\d\d)(\d\d)(\d\d)Z\b")
_ISD_ERRONEOUS = ("3", "7")  # among its codes of quality


class _Sky(NamedTuple):
    cloud: float  # tenths
    ceiling: float


class _ReportTable:
    """The rows under a header, whose columns are known by their exact names."""

    def __init__(self, section: Section, numeric: Sequence[str], decimal: str | None) -> None:
        header = next(section.rows).texts()
        self.positions = {name_key(text): at for at, text in enumerate(header)}
        self.header = header
        self.rows = data_rows(row for row in section.rows if row.texts() != header)
        for row in self.rows:
            if len(row.cells) > len(header) and len(row.texts()) > len(header):
                raise ValueError(f"row {row.number}: has more cells than the header")
        sampled = [self.positions[name] for name in numeric if name in self.positions]
        self.number = NumberReader(cells_at(self.rows[:500], sampled), decimal)
        stations = {self.text(row, "station").upper() for row in self.rows} - {""}
        if len(stations) > 1:
            names = ", ".join(sorted(stations))[:100]
            raise ValueError(f"there are several stations: {names}; give the reports of one")

    def text(self, row: Row, name: str) -> str:
        """Empty if it is missing."""
        cell = cell_at(row, self.positions[name]) if name in self.positions else None
        text = "" if is_blank(cell) else str(cell).strip()
        return "" if text == "M" else text

    def value(self, row: Row, name: str) -> float:
        text = self.text(row, name)
        if not text:
            return np.nan
        with at_row(row, f"column {name!r}"):
            return self.number(cell_at(row, self.positions[name]))

    def first_of(self, units: dict[str, str], kind: str) -> Floats | None:
        """In SI, the first of these columns that is there; each name has its unit."""
        for name, text in units.items():
            if name in self.positions:
                values = np.array([self.value(row, name) for row in self.rows])
                return unit(text, kind).to_si(values)
        return None

    def stamps(self, name: str) -> list[Stamp]:
        order = clock.date_order(self.text(row, name) for row in self.rows)
        stamps = []
        for row in self.rows:
            with at_row(row, f"column {name!r}"):
                day, rest = clock.read_date(clock.from_serial(self.text(row, name)), order)
                stamps.append(Stamp(day, *clock.read_time(rest or "0")))
        return stamps

    def reports(
        self, title: str, stamps: Sequence[Stamp], observed: Observations, place: Sequence[str]
    ) -> Reports:
        times = clock.as_times(stamps)
        times.marks, times.may_be_utc, times.may_repeat = "start", True, True
        with at_row(self.rows[0], "the station's place"):
            degrees = [self.text(self.rows[0], name) for name in place]
            location = Location(*map(small_number, degrees)) if all(degrees) else Location()
        numbers = np.array([row.number for row in self.rows])
        reports = Reports(numbers, times, observed, [note(f"read as {title}")], location)
        reports.check_ranges()
        return reports


def _has_columns(row: Row, *names: str) -> bool:
    return {name_key(text) for text in row.texts()}.issuperset(names)


def read_mesonet(source: WeatherSource) -> Reports | None:
    section = source.find(lambda row: _has_columns(row, "station", "valid"))
    if not section:
        return None
    table = _ReportTable(section, ("tmpf", "tmpc", "drct", "sknt", "sped"), source.decimal)
    direction = table.first_of({"drct": "deg"}, "angle")
    speed = table.first_of({"sknt": "kn", "sped": "mph"}, "speed")
    if direction is None or speed is None or "skyc1" not in table.positions:
        raise ValueError(
            "an airport's reports need the columns drct, sknt and skyc1; download them with all "
            "the data, and so with every layer of cloud"
        )
    cloud, ceiling = np.array([_mesonet_sky(table, row) for row in table.rows]).T
    observed = Observations(
        wind_from=direction,
        wind_speed=speed,
        T_a=table.first_of({"tmpf": "degF", "tmpc": "degC"}, "temperature"),
        cloud=unless_empty(cloud),
        ceiling=unit("ft", "length").to_si(ceiling) if "skyl1" in table.positions else None,
    )
    stamps = table.stamps("valid")
    reports = table.reports("an airport's reports", stamps, observed, ("lat", "lon"))
    if "utc" in table.header[table.positions["valid"]].lower():
        reports.times.zone = 0.0
    elif reports.times.zone is None:
        reports.times.zone = _zones_by_metar(table, stamps)
    return reports


def _mesonet_sky(table: _ReportTable, row: Row) -> _Sky:
    """Each layer's cover includes those below it. The ceiling is the lowest over half the sky."""
    covers, bases = [], []
    for layer in _LAYERS:
        word = table.text(row, f"skyc{layer}").upper().strip("/")
        if not word:
            continue
        if word not in SKY_COVER:
            place = f"row {row.number}, column 'skyc{layer}'"
            raise ValueError(f"{place}: {word[:20]!r} is not one of {', '.join(SKY_COVER)}")
        covers.append(SKY_COVER[word])
        if SKY_COVER[word] > 5:
            base = table.value(row, f"skyl{layer}")
            bases.append(0 if word == "VV" and np.isnan(base) else base)
    if not covers and re.search(r"\b(CAVOK|NSC|NCD)\b", table.text(row, "metar")):
        covers.append(SKY_COVER["CAVOK"])
    return _Sky(max(covers, default=np.nan), np.fmin.reduce([np.nan, *bases]))


def _zones_by_metar(table: _ReportTable, stamps: Sequence[Stamp]) -> Floats | None:
    """The Mesonet does not say which zone was chosen, but a report's own text is in UTC."""
    zones = np.full(len(stamps), np.nan)
    for at, (row, stamp) in enumerate(zip(table.rows, stamps, strict=True)):
        found = _METAR_TIME.search(table.text(row, "metar"))
        if not found:
            continue
        day, hour, minute = map(int, found.groups())
        for days in (0, 1, -1):
            if (stamp.day + timedelta(days)).day == day:
                ahead = stamp.minute - (days * clock.MINUTES_A_DAY + 60 * hour + minute)
                zones[at] = ahead / 60 if ahead % 15 == 0 else np.nan
    known = np.flatnonzero(~np.isnan(zones))
    if known.size < len(zones) / 2:
        return None
    nearest_before = np.maximum(np.searchsorted(known, np.arange(len(zones)), "right") - 1, 0)
    return zones[known[nearest_before]]


def read_isd(source: WeatherSource) -> Reports | None:
    """NOAA's "global hourly" CSV, in which a cell holds several fields between commas."""
    section = source.find(lambda row: _has_columns(row, "date", "wnd", "cig", "tmp"))
    if not section:
        return None
    table = _ReportTable(section, (), source.decimal)
    # The summaries of a day or a month are no reports.
    table.rows = data_rows(
        row for row in table.rows if table.text(row, "reporttype") not in ("SOD", "SOM")
    )
    values = []
    for row in table.rows:
        with at_row(row):
            values.append(_isd_values(table, row))
    direction, speed, celsius, cloud, ceiling = np.array(values).T
    observed = Observations(
        wind_from=direction,
        wind_speed=speed,
        T_a=unit("degC", "temperature").to_si(celsius),
        cloud=unless_empty(cloud),
        ceiling=ceiling,
    )
    place = ("latitude", "longitude")
    reports = table.reports("NOAA's ISD", table.stamps("date"), observed, place)
    reports.times.zone = 0.0
    return reports


def _isd_values(table: _ReportTable, row: Row) -> list[float]:
    def field(name: str, position: int) -> float:
        """Nines fill a field that is missing. The next field is its quality."""
        cell = table.text(row, name)
        text, quality = [*cell.split(",")[position:], "", ""][:2]
        if not cell or re.fullmatch(r"\+?9{2,}", text) or quality in _ISD_ERRONEOUS:
            return np.nan
        if not re.fullmatch(r"[-+]?\d+", text) or not quality:
            raise ValueError(f"{cell[:40]!r} is not as ISD writes {name.upper()}")
        return float(text)

    is_calm = ",C," in table.text(row, "wnd")
    # The total is in oktas, with 9 for a hidden sky. Without it, the thickest layer stands.
    oktas = field("gf1", 0) if table.text(row, "gf1")[:2] <= "09" else np.nan
    if np.isnan(oktas):
        oktas = np.fmax.reduce([field(f"ga{layer}", 0) for layer in _LAYERS])
    if np.isnan(oktas) and table.text(row, "cig").endswith(",Y"):  # CAVOK
        oktas = 0
    cloud = unit("oktas", "cloud cover").to_si(float(np.minimum(oktas, 8)))
    speed = 0 if is_calm else field("wnd", 3) / 10
    return [field("wnd", 0), speed, field("tmp", 0) / 10, cloud, field("cig", 0)]
