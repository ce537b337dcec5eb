"""Open-Meteo's CSV or xlsx: a block about the place, then a table for each step of time."""

import contextlib
from collections.abc import Collection
from datetime import UTC
from zoneinfo import ZoneInfo

from symplume.apps.site.weather.clock import from_unix
from symplume.apps.site.weather.formats import table
from symplume.apps.site.weather.formats.table_times import standard_offset
from symplume.apps.site.weather.reports import Location, Reports
from symplume.apps.site.weather.source import (
    NumberReader,
    WeatherSource,
    at_row,
    cell_at,
    small_number,
)
from symplume.apps.tables.cells import Row
from symplume.apps.tables.findings import note
from symplume.apps.tables.headers import field_of, key, name_key
from symplume.apps.tables.numbers import is_number
from symplume.apps.tables.reader import NoHeaderError, Opened, TableOptions

_ABOUT = ("latitude", "longitude", "utcoffsetseconds")
_TIME_HEADERS = ("time", "currentweathertime", "currenttime")
_UTC = ("", "GMT", "UTC", "Etc/GMT", "Etc/UTC")  # what is given unless the user chooses a zone


def _is_about(row: Row) -> bool:
    return {key(text) for text in row.texts()}.issuperset(_ABOUT)


def _starts_table(row: Row) -> bool:
    if any(map(is_number, row.cells)):
        return False
    return any(name_key(text) in _TIME_HEADERS for text in row.texts())


def read(source: WeatherSource, options: TableOptions, lands: Collection[str]) -> Reports | None:
    section = source.find(_is_about)
    if not section:
        return None
    names = [key(text) for text in next(section.rows).texts()]
    places: list[Row] = []
    tables = [places]
    for row in section.rows:
        if _starts_table(row):
            tables.append([])
        tables[-1].append(row)
    places = [row for row in places if len(row.texts()) >= len(_ABOUT)]  # and no remarks
    if len(places) != 1 or len(tables) == 1:
        raise ValueError("an Open-Meteo export must hold one place, and a table of its hours")

    about = {name: cell_at(places[0], at) for at, name in enumerate(names)}
    with at_row(places[0]):
        latitude, longitude = small_number(about["latitude"]), small_number(about["longitude"])
        seconds = NumberReader([about["latitude"]], source.decimal)(about["utcoffsetseconds"])
        if not abs(seconds) <= 24 * 3600 or seconds % 900:
            raise ValueError("utc_offset_seconds is not that of any time zone")
    # It may also hold the current weather, and a table of days.
    hours = max(tables[1:], key=lambda rows: (_has_wind(rows[0]), len(rows)))
    for row in hours[1:]:
        row.cells[0] = from_unix(row.cells[0])
    grid = section.grid._replace(rows=iter(hours))
    try:
        reports = table.read(Opened(source.path, [grid]), options, lands, {})
    except NoHeaderError:  # with several models, each column bears its model's name
        raise ValueError(
            "this Open-Meteo export has no column such as wind_speed_10m; download the hourly "
            "temperature, cloud cover and wind of one model, or name the columns with --column"
        ) from None
    reports.findings.insert(0, note("read as an Open-Meteo export"))
    reports.times.marks = "start"
    if reports.times.zone is None:
        reports.times.zone = seconds / 3600
    zone = str(about.get("timezone") or "").strip()
    reports.location = Location(latitude, longitude, _standard_offset(zone, seconds, reports))
    return reports


def _has_wind(header: Row) -> bool:
    fields = [field_of(text, table.FIELDS) for text in header.texts()]
    return any(field and field.name == "u10" for field in fields)


def _standard_offset(zone: str, seconds: float, reports: Reports) -> float | None:
    """All the times have the offset of the day of the download, which may be summer time."""
    if zone in _UTC and seconds == 0:
        return None
    with contextlib.suppress(KeyError, ValueError, OSError):  # the zone is not known here
        first = reports.times.clock[0].item().replace(tzinfo=UTC)
        return standard_offset(first.astimezone(ZoneInfo(zone)))
    return seconds / 3600
