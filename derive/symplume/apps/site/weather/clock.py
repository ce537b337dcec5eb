"""Dates and times, however they are written."""

import re
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from symplume.apps.site.weather.reports import Instants, Times
from symplume.apps.tables.cells import Cell
from symplume.apps.tables.numbers import narrow

MINUTES_A_DAY = 24 * 60
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = re.compile(
    r"(?:(\d{4})(\d\d)(\d\d)|(\d{1,4}|[a-z]{3,9})[-/. 年]+(\d\d?|[a-z]{3,9})[-/., 月]+(\d{1,4}))"
    r"日?[t_ ,:]*(?P<time>.*)"
)
_TIME = re.compile(
    r"(?P<hour>\d\d?)(?:[:.h]?(?P<minute>[0-5]\d)(?::?(?P<second>\d\d(?:\.\d+)?))?|[.,]0|[h时])? ?"
    r"(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>.*)"
)
_ZONE = re.compile(r"(?:z|utc|gmt)? ?(?:([-+])(\d\d?)(?::?(\d\d))?)?")
# A workbook holds 24:00 as one whole day: a duration, or the first day of its calendar.
_WHOLE_DAY = re.compile(r"1 day, 0:00:00|1900-01-01 00:00:00|1899-12-31 00:00:00")


_SERIAL = re.compile(r"\d{5}([.,]\d+)?")
_SERIAL_EPOCH = datetime(1899, 12, 30)
_UNIX_TIME = re.compile(r"(-?\d{9,10})([.,]0+)?")
_UNIX_EPOCH = datetime(1970, 1, 1)


class DateOrder(NamedTuple):
    """Where each part of a date stands."""

    year: int
    month: int
    day: int


YEAR_FIRST, MONTH_FIRST, DAY_FIRST = DateOrder(0, 1, 2), DateOrder(2, 0, 1), DateOrder(2, 1, 0)


class Stamp(NamedTuple):
    day: date
    minute: int  # of the day, from 0 to 1440
    zone: float | None = None  # hours ahead of UTC


def day_of(year: int, month: int, day: int) -> date:
    """Years of two digits are 1950 to 2049, as in ISCST3."""
    if year < 100:
        year += 1900 if year >= 50 else 2000
    try:
        return date(year, month, day)
    except (ValueError, OverflowError):
        raise ValueError(f"there is no day {day} in month {month} of {year}") from None


def hour_stamp(year: float, month: float, day: float, hour: float) -> Stamp:
    """The stamp of the formats that give an hour as four numbers."""
    if any(number % 1 for number in (year, month, day, hour)):
        raise ValueError(f"{year:g} {month:g} {day:g} {hour:g} is not a year, month, day and hour")
    if not 0 <= hour <= 24:
        raise ValueError(f"there is no hour {hour:g}")
    return Stamp(day_of(int(year), int(month), int(day)), 60 * int(hour))


def _tidy(text: str) -> str:
    return narrow(text).lower().strip("'=\" \xa0")


def from_serial(text: str) -> str:
    """A date that has lost its format in a spreadsheet, written out; any other text as it is.

    >>> from_serial("45090.25")
    '2023-06-13 06:00:00'
    """
    if not _SERIAL.fullmatch(text):
        return text
    minutes = round(float(text.replace(",", ".")) * MINUTES_A_DAY)
    return str(_SERIAL_EPOCH + timedelta(minutes=minutes))


def from_unix(cell: Cell) -> Cell:
    """Seconds since 1970, written out in UTC; any other cell as it is.

    >>> from_unix("1686636000")
    '2023-06-13 06:00:00Z'
    """
    found = _UNIX_TIME.fullmatch(str(cell).strip())
    return f"{_UNIX_EPOCH + timedelta(seconds=int(found[1]))}Z" if found else cell


def is_date(text: str) -> bool:
    return bool(_DATE.fullmatch(_tidy(text)))


def _split_date(text: str) -> tuple[tuple[str, ...], DateOrder | None, str]:
    """The date's three parts, their order if the text itself shows it, and the time after them."""
    found = _DATE.fullmatch(_tidy(text))
    if not found:
        raise ValueError(f"{text[:40]!r} is not a date; write it as 2024-01-31")
    parts = first, second, last = tuple(part for part in found.groups()[:6] if part)
    order = None
    if not first.isdecimal():
        order = MONTH_FIRST
    elif len(first) > 2:
        order = YEAR_FIRST
    elif not second.isdecimal() or (len(last) == 4 and found[0][len(first)] == "."):
        order = DAY_FIRST
    return parts, order, found["time"]


@lru_cache(maxsize=64)  # a day's hours follow each other
def _day_in_order(parts: tuple[str, ...], order: DateOrder) -> date:
    year, month, day = (parts[position] for position in order)
    if month[:3] in _MONTHS:
        month = str(_MONTHS.index(month[:3]) + 1)
    if not (year + month + day).isdecimal():
        raise ValueError(f"{'-'.join(parts)!r} is not a date; write it as 2024-01-31")
    return day_of(int(year), int(month), int(day))


def date_order(texts: Iterable[str]) -> DateOrder | None:
    """The order of dates such as 01/02/24, if the series shows it.

    That is the order in which most of them are dates at all, and then that in which most follow
    each other by one day, as they do in hourly weather.
    """
    unclear: dict[tuple[str, ...], None] = {}  # in the file's order
    for text in filter(is_date, texts):
        parts, order, _ = _split_date(text)
        if order is None:
            unclear[parts] = None

    def days_in(order: DateOrder) -> list[date]:
        days = []
        for parts in unclear:
            try:
                days.append(_day_in_order(parts, order))
            except ValueError:
                continue
        return days

    def merit(days: list[date]) -> tuple[int, int]:
        return len(days), sum(abs(later - day).days == 1 for day, later in pairwise(days))

    readings = {order: days_in(order) for order in (MONTH_FIRST, DAY_FIRST, YEAR_FIRST)}
    best = max(readings, key=lambda order: merit(readings[order]))
    rivals = [days for days in readings.values() if merit(days) == merit(readings[best])]
    return best if all(days == readings[best] for days in rivals) else None


def read_date(text: str, usual_order: DateOrder | None) -> tuple[date, str]:
    """The day, and the time that follows it."""
    parts, own_order, time = _split_date(text)
    order = own_order or usual_order
    if order is None:
        raise ValueError(
            f"{text[:40]!r} does not show which is the day, the month and the year; write dates "
            "as 2024-01-31"
        )
    return _day_in_order(parts, order), time


def read_zone(text: str) -> float | None:
    """The hours ahead of UTC in "Z", "UTC-5" or "+05:30"; None for any other text."""
    found = _ZONE.fullmatch(text.lower().replace("−", "-"))
    if not text or not found:
        return None
    sign, hours, minutes = found.groups("0")
    offset = int(hours) + int(minutes) / 60
    return -offset if sign == "-" else offset


@lru_cache(maxsize=4096)
def read_time(text: str) -> tuple[int, float | None]:
    """The minute of the day, and the zone if one is given."""
    if _WHOLE_DAY.fullmatch(text):
        return MINUTES_A_DAY, None
    if found := _TIME.fullmatch(_tidy(text)):
        hour, zone = int(found["hour"]), read_zone(found["zone"])
        if found["half"]:
            hour = hour % 12 + (12 if found["half"] == "p" else 0)
        minute = round(60 * hour + int(found["minute"] or 0) + float(found["second"] or 0) / 60)
        if minute <= MINUTES_A_DAY and (zone is not None or not found["zone"]):
            return minute, zone
    raise ValueError(f"{text[:40]!r} is not an hour from 0 to 24, or a time such as 13:00")


def as_times(stamps: Sequence[Stamp]) -> Times:
    """Hours that are numbered up to 24 mark their end."""
    days = np.array([stamp.day.toordinal() for stamp in stamps]) - date(1970, 1, 1).toordinal()
    minutes = np.array([stamp.minute for stamp in stamps])
    times = Times((days * MINUTES_A_DAY + minutes).astype("M8[m]"))
    zones = [stamp.zone for stamp in stamps if stamp.zone is not None]
    if zones and len(zones) < len(stamps):
        raise ValueError("some times have a zone, and others have none")
    if zones:
        times.zone = np.array(zones, dtype=float)
    if MINUTES_A_DAY in minutes and 0 not in minutes:
        times.marks = "end"
    return times


def shifted(clock: Instants, hours: float | np.ndarray) -> Instants:
    return clock + np.rint(60 * np.asarray(hours)).astype("m8[m]")


def show(time: np.datetime64) -> str:
    return str(time.astype("M8[m]")).replace("T", " ")


def show_zone(offset: float) -> str:
    return f"UTC{offset:+g}"
