"""AERMET's surface file (.sfc), as AERMOD reads it."""

import itertools
import re

import numpy as np

from symplume.apps.site.weather.clock import as_times, hour_stamp
from symplume.apps.site.weather.reports import Observations, Reports
from symplume.apps.site.weather.source import NumberReader, WeatherSource, at_row, data_rows
from symplume.apps.tables.cells import Row
from symplume.apps.tables.findings import note
from symplume_generated._support import Floats

_COLUMNS = (
    "year", "month", "day", "day_of_year", "hour", "heat_flux", "u_star", "w_star", "gradient",
    "h_convective", "h_mechanical", "L", "z0", "bowen_ratio", "albedo", "speed", "direction",
    "height", "temperature",
)  # fmt: skip
_HEADER = re.compile(r"(UA|SF)_ID\s*:", re.IGNORECASE)
_START_OF_HOUR = re.compile(r"(\d+([.,]0+)? ){5}-?\d+([.,]\d*)? ")
_LOWEST_LID, _HIGHEST_LID = 1, 4000  # m, to which AERMOD limits the mixing height


def _words(row: Row) -> list[str]:
    """A spreadsheet may have given each number a cell, or have kept the line in one."""
    return " ".join(row.texts()).split()


def _is_header(row: Row) -> bool:
    return bool(_HEADER.search(" ".join(row.texts())))


def _is_hour(row: Row) -> bool:
    words = _words(row)
    return len(words) >= len(_COLUMNS) and bool(_START_OF_HOUR.match(" ".join(words)))


def read(source: WeatherSource) -> Reports | None:
    if not source.find(_is_header):
        return None
    # Cutting at commas comes last, for they may be decimal commas.
    sections = sorted(source.find_all(_is_hour), key=lambda section: section.grid.separator == ",")
    if not sections:
        raise ValueError("this has the header of AERMET's surface file, but no hours under it")
    with_header = (one for one in source.find_all(_is_header) if one.grid is sections[0].grid)
    section = next(with_header, sections[0])  # so that a spoilt first hour is not passed over
    rows = data_rows(itertools.filterfalse(_is_header, section.rows))  # joined years repeat it
    lines = [_words(row)[: len(_COLUMNS)] for row in rows]
    number = NumberReader(itertools.chain(*lines[:100]), source.decimal)
    stamps, values = [], []
    for row, words in zip(rows, lines, strict=True):
        with at_row(row):
            if len(words) < len(_COLUMNS):
                raise ValueError(f"has {len(words)} numbers, but AERMET writes 20 or more")
            values.append([number(word) for word in words])
            year, month, day, _, hour = values[-1][:5]
            stamps.append(hour_stamp(year, month, day, hour))
    times = as_times(stamps)
    times.marks = "end"
    observed = _observations(dict(zip(_COLUMNS, np.array(values).T, strict=True)))
    findings = [note("read as AERMET's surface file")]
    reports = Reports(np.array([row.number for row in rows]), times, observed, findings)
    reports.check_ranges()
    return reports


def _observations(column: dict[str, Floats]) -> Observations:
    """What counts as missing is from AERMOD's CHKMSG."""

    def between(name: str, low: float, high: float) -> Floats:
        return np.where((column[name] >= low) & (column[name] < high), column[name], np.nan)

    L, mechanical = between("L", -99_990, np.inf), between("h_mechanical", 0, 90_000)
    convective = L < 0
    h_mix = np.where(
        convective, np.maximum(mechanical, between("h_convective", 0, 90_000)), mechanical
    ).clip(_LOWEST_LID, _HIGHEST_LID)
    has_no_scales = np.isnan(between("u_star", 0, 9)) | (convective & (column["w_star"] < 0))
    return Observations(
        wind_from=between("direction", 0, 900),
        wind_speed=between("speed", 0, 90),
        anemometer_height=between("height", 0.001, np.inf),
        T_a=between("temperature", 0.001, 900),
        h_rural=h_mix,
        h_urban=h_mix,
        obukhov_length=np.where(has_no_scales, np.nan, L),
        roughness=between("z0", 0, np.inf),
    )
