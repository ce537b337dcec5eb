"""ISC's file of hourly weather, as PCRAMMET and MPRM write it and ISCST3 reads it."""

import re
from itertools import accumulate, pairwise

import numpy as np

from symplume.apps.site.weather.clock import as_times, hour_stamp
from symplume.apps.site.weather.reports import RANGES, Observations, Reports
from symplume.apps.site.weather.source import at_row, data_rows
from symplume.apps.tables.cells import Row
from symplume.apps.tables.findings import doubt, note
from symplume_generated._support import Floats

# The Fortran format (4I2, 2F9.4, F6.1, I2, 2F7.1): each field's width, and a real's decimals.
_WIDTHS = (2, 2, 2, 2, 9, 9, 6, 2, 7, 7)
_DECIMALS = (None, None, None, None, 4, 4, 1, None, 1, 1)
_SPANS = list(pairwise(accumulate(_WIDTHS, initial=0)))
_INTEGER = re.compile(r"[-+]?\d+")
_REAL = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
# Two stations with their years, and perhaps a remark.
_HEADER = re.compile(r"\s*[-+]?\d+([\s,]+[-+]?\d+){3}([\s,]+([^-+.\d\s,].*)?)?")


def _fixed_fields(line: str) -> list[float] | None:
    """As in Fortran, a blank field is 0, and a real with no point has its decimals implied."""
    if len(line) < _SPANS[-1][0]:  # only the urban mixing height may be left off
        return None
    numbers = []
    for (start, end), decimals in zip(_SPANS, _DECIMALS, strict=True):
        text = line[start:end].strip() or "0"
        if _INTEGER.fullmatch(text):
            numbers.append(int(text) / 10 ** (decimals or 0))
        elif decimals and _REAL.fullmatch(text):
            numbers.append(float(text))
        else:
            return None
    return numbers


def _free_fields(line: str) -> list[float] | None:
    """ISCST3's FREE format, with spaces or commas between the fields."""
    texts = line.replace(",", " ").split()[: len(_WIDTHS)]
    patterns = [_REAL if decimals else _INTEGER for decimals in _DECIMALS]
    if len(texts) == len(patterns) and all(map(re.fullmatch, patterns, texts)):
        return [float(text) for text in texts]
    return None


def _fields(line: str) -> list[float] | None:
    return _fixed_fields(line) or _free_fields(line)


def _is_isc(lines: list[str]) -> bool:
    """Without its header, only the usual layout is told from other tables of numbers."""
    first = next((line for line in lines if line.strip()), "")
    is_usual = first.count(".") >= 5 and "," not in first
    return bool(_HEADER.fullmatch(first) or (is_usual and _fields(first)))


def read(text: str) -> Reports | None:
    if not _is_isc(text[:4000].split("\n")):
        return None
    lines = (Row(number, [line]) for number, line in enumerate(text.split("\n"), 1) if line.strip())
    # Joined years may repeat the header.
    rows = data_rows(row for row in lines if not _HEADER.fullmatch(str(row.cells[0])))
    stamps, values = [], []
    for row in rows:
        with at_row(row):
            line = str(row.cells[0])
            numbers = _fields(line)
            if numbers is None:
                widths = ", ".join(map(str, _WIDTHS))
                raise ValueError(f"{line[:48]!r} does not have ISC's fields, of widths {widths}")
            stamps.append(hour_stamp(*numbers[:4]))
            values.append(numbers[4:])
    times = as_times(stamps)
    if all(stamp.minute for stamp in stamps):
        times.marks = "end"
    observed = _observations(np.array(values))
    findings = [
        note("read as ISC's file"),
        note("the direction is where the wind blows TOWARDS (a flow vector)"),
    ]
    T_a = observed.T_a
    if T_a is not None and ((T_a < RANGES["T_a"].low) | (T_a > RANGES["T_a"].high)).any():
        findings.append(doubt("some temperatures are not those of any air; they must be in K"))
    return Reports(np.array([row.number for row in rows]), times, observed, findings)


def _observations(table: Floats) -> Observations:
    """What counts as missing is from ISCST3's METEXT, CHKMSG and METQA."""
    flow, speed, T_a, stability, h_rural, h_urban = table.T

    def mixing_height(height: Floats) -> Floats:
        return np.where((height > -90) & (height <= 90_000), np.maximum(height, 0), np.nan)

    return Observations(
        wind_from=np.where((flow >= 0) & (flow <= 360), (flow + 180) % 360, np.nan),
        wind_speed=np.where((speed >= 0) & (speed < 90), speed, np.nan),
        T_a=np.where((T_a > 0) & (T_a <= 900), T_a, np.nan),
        stability=np.where((stability >= 1) & (stability != 9), np.minimum(stability, 7), np.nan),
        h_rural=mixing_height(h_rural),
        h_urban=mixing_height(h_urban),
    )
