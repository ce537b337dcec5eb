"""EnergyPlus's EPW and NREL's TMY3, which pvlib reads.

pvlib takes them only as they are published, so what a spreadsheet has changed is first put back.
The times are read here, since pvlib names no row in an error and moves 29 February to 1 March.
"""

import io
import itertools
import re
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from symplume.apps.site.weather import clock
from symplume.apps.site.weather.clock import Stamp
from symplume.apps.site.weather.reports import (
    Location,
    Observations,
    Reports,
    sky_cover,
    unless_empty,
)
from symplume.apps.site.weather.source import (
    NumberReader,
    WeatherSource,
    at_row,
    cell_at,
    cells_at,
    data_rows,
    small_number,
)
from symplume.apps.tables.cells import Cell, Row
from symplume.apps.tables.findings import note
from symplume.apps.tables.headers import key
from symplume.apps.tables.numbers import is_number
from symplume.apps.tables.units import unit
from symplume.extras import require
from symplume_generated._support import Floats

if TYPE_CHECKING:
    import pandas as pd

# For each quantity: pvlib's name for its column, and the format's code for a missing value.
_EPW = {
    "wind_from": ("wind_direction", 999),
    "wind_speed": ("wind_speed", 999),
    "celsius": ("temp_air", 99.9),
    "opaque": ("opaque_sky_cover", 99),
    "total": ("total_sky_cover", 99),
    "ceiling": ("ceiling_height", 99_999),
    "radiation": ("ghi", 9999),
}
_TMY3 = {
    "wind_from": ("Wdir (degrees)", -9900),
    "wind_speed": ("Wspd (m/s)", -9900),
    "celsius": ("Dry-bulb (C)", -9900),
    "opaque": ("OpqCld (tenths)", -9900),
    "total": ("TotCld (tenths)", -9900),
    "ceiling": ("CeilHgt (m)", -9900),
    "radiation": ("GHI (W/m^2)", -9900),
}
_TMY3_TIME = ("Date (MM/DD/YYYY)", "Time (HH:MM)")
_EPW_HEADER_ROWS, _EPW_LEAST_COLUMNS, _EPW_COLUMNS = 8, 26, 35
_SHARE_OF_DAY = re.compile(r"0[.,]\d+|1([.,]0+)?")  # a time that has lost its format
_Columns = Mapping[str, tuple[str, float]]


def _is_epw_location(row: Row) -> bool:
    return key(str(row.cells[0])) == "location" and len(row.texts()) >= 9


def _is_epw_periods(row: Row) -> bool:
    return key(str(row.cells[0])) == "dataperiods"


def _is_tmy3_header(row: Row) -> bool:
    return {key(text) for text in row.texts()} >= {key(text) for text in _TMY3_TIME}


def _is_tmy3_station(row: Row) -> bool:
    texts = row.texts()
    return len(texts) >= 7 and all(re.fullmatch(r"[-+−\d.,]+", text) for text in texts[3:7])


def read_epw(source: WeatherSource) -> Reports | None:
    section = source.find(_is_epw_location)
    if not section or not source.find(_is_epw_periods):
        return None
    require("pvlib")
    from pvlib import iotools

    station = next(section.rows)
    # No row of the header starts with a number, and every hour does.
    rows = data_rows(itertools.dropwhile(lambda row: not is_number(row.cells[0]), section.rows))
    number = NumberReader(cells_at(rows[:500], range(6, _EPW_COLUMNS)), source.decimal)
    stamps = []
    for row in rows:
        with at_row(row):
            if not _EPW_LEAST_COLUMNS <= len(row.texts()) <= _EPW_COLUMNS:
                raise ValueError(f"has {len(row.texts())} fields, but EPW has {_EPW_COLUMNS}")
            stamps.append(clock.hour_stamp(*(number(cell) for cell in row.cells[:4])))
            if stamps[-1].minute == 0:
                raise ValueError("EPW numbers the hours from 1 to 24, but this is hour 0")

    header = [_station_line(station, range(6, 10)), *["-"] * (_EPW_HEADER_ROWS - 1)]
    lines = [
        f"{stamp.day.year},{stamp.day.month},{stamp.day.day},{stamp.minute // 60},"
        + _as_published(row, range(4, _EPW_COLUMNS), number)
        for stamp, row in zip(stamps, rows, strict=True)
    ]
    # Any leap year will do for pvlib's index, which is not used.
    table, about = iotools.read_epw(io.StringIO("\n".join(header + lines)), coerce_year=2000)
    reports = _reports("an EPW file", rows, stamps, table, _EPW, about)
    reports.times.may_repeat = True  # the records within an hour all bear its number
    return reports


def read_tmy3(source: WeatherSource) -> Reports | None:
    section = source.find(_is_tmy3_station) if source.find(_is_tmy3_header) else None
    if not section:
        return None  # without the station's line it is a table like any other
    # Only the first rows are looked at, so that those are still there for another reader.
    station, *under = section.head
    header = next(filter(_is_tmy3_header, under), None)
    if not header:
        return None
    require("pvlib")
    from pvlib import iotools

    rows = data_rows(row for row in section.rows if row.number > header.number)
    positions = {key(text): at for at, text in enumerate(header.texts())}
    wanted = {name: positions[key(name)] for name, _ in _TMY3.values() if key(name) in positions}
    number = NumberReader(cells_at(rows[:500], wanted.values()), source.decimal)
    stamps = _tmy3_stamps(rows, *(positions[key(name)] for name in _TMY3_TIME))
    lines = [
        f"{stamp.day:%m/%d}/2000,{stamp.minute // 60:02}:00,"
        + _as_published(row, list(wanted.values()), number)
        for stamp, row in zip(stamps, rows, strict=True)
    ]
    heading = [_station_line(station, range(3, 7)), ",".join([*_TMY3_TIME, *wanted])]
    table, about = iotools.read_tmy3(io.StringIO("\n".join(heading + lines)), map_variables=False)
    return _reports("a TMY3 file", rows, stamps, table, _TMY3, about)


def _tmy3_stamps(rows: Sequence[Row], date_column: int, time_column: int) -> list[Stamp]:
    dates = [clock.from_serial(str(cell_at(row, date_column))) for row in rows]
    order = clock.date_order(dates) or clock.MONTH_FIRST
    stamps: list[Stamp] = []
    for row, date in zip(rows, dates, strict=True):
        time = str(cell_at(row, time_column))
        with at_row(row):
            day, _ = clock.read_date(date, order)
            if _SHARE_OF_DAY.fullmatch(time):
                minute = round(float(time.replace(",", ".")) * 24) * 60
            else:
                minute, _ = clock.read_time(time)
        if minute == 0 and stamps and stamps[-1].day == day:  # a spreadsheet shows 24:00 so
            minute = clock.MINUTES_A_DAY
        stamps.append(Stamp(day, minute))
    return stamps


def _station_line(row: Row, numeric: range) -> str:
    """Only its place and zone are needed, and a comma in a name would mislead pvlib."""
    with at_row(row, "the station's place and zone"):
        values = [small_number(cell_at(row, at)) for at in numeric[:3]]
    return ",".join(["0"] * numeric.start + [str(value) for value in values] + ["0"])


def _as_published(row: Row, positions: Sequence[int], number: NumberReader) -> str:
    def text(cell: Cell) -> str:
        try:
            return str(number(cell))
        except ValueError:  # it is refused later, if its column is needed
            return "text"

    return ",".join(text(cell_at(row, at)) for at in positions)


def _reports(
    title: str,
    rows: Sequence[Row],
    stamps: Sequence[Stamp],
    table: "pd.DataFrame",
    columns: _Columns,
    about: Mapping[str, float],
) -> Reports:
    def column(quantity: str) -> Floats:
        name, missing = columns[quantity]
        if name not in table:
            return np.full(len(rows), np.nan)
        cells = table[name].to_numpy(dtype=object)
        if (wrong := np.flatnonzero(cells == "text")).size:
            raise ValueError(f"row {rows[wrong[0]].number}, column {name!r}: is not a number")
        values = cells.astype(float)
        return np.where(values == missing, np.nan, values)

    observed = Observations(
        wind_from=column("wind_from"),
        wind_speed=column("wind_speed"),
        T_a=unless_empty(unit("degC", "temperature").to_si(column("celsius"))),
        cloud=sky_cover(unless_empty(column("opaque")), unless_empty(column("total"))),
        ceiling=unless_empty(column("ceiling")),
        radiation=unless_empty(column("radiation")),
    )
    times = clock.as_times(stamps)
    times.marks, times.zone = "end", about["TZ"]
    location = Location(about["latitude"], about["longitude"], about["TZ"])
    numbers = np.array([row.number for row in rows])
    reports = Reports(numbers, times, observed, [note(f"read as {title}")], location)
    reports.check_ranges()
    return reports
