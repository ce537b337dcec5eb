"""The hour that each row of weather stands for, however its time was written."""

import re
from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import NamedTuple

import numpy as np

from symplume.apps.tables.numbers import narrow

STAMPS = ("start", "end")
_MONTHS = "jan feb mar apr may jun jul aug sep oct nov dec".split()  # noqa: SIM905
_DATE = re.compile(
    r"(?:(\d{4})(\d\d)(\d\d)|(\d{1,4}|[a-z]{3,9})[-/. 年]+(\d\d?|[a-z]{3,9})[-/., 月]+(\d{1,4}))"
    r"日?[t_ ,]*(.*)"
)
_TIME = re.compile(
    r"(\d\d?)(?:[:.h]?(\d\d)(?::?(\d\d(?:\.\d+)?))?|[.,]0|[h时])? ?(?:([ap])\.?m\.?)? ?"
    r"(?:(z|utc|gmt)|([-+])(\d\d):?(\d\d)?)?"
)


class Stamp(NamedTuple):
    """A day, and an hour from 0 to 24 as it was written."""

    day: date
    hour: int
    zone: int | None = None  # minutes ahead of UTC


def day_of(year: int, month: int, day: int) -> date:
    """Years of two digits are 1950 to 2049, as in ISCST3."""
    year += 0 if year >= 100 else 1900 if year >= 50 else 2000
    try:
        return date(year, month, day)
    except (ValueError, OverflowError):
        raise ValueError(f"there is no day {day} in month {month} of {year}") from None


def _date_parts(text: str) -> re.Match[str] | None:
    return _DATE.fullmatch(narrow(text).lower().strip("'=\" "))


def day_comes_first(texts: Sequence[str]) -> bool | None:
    """Whether dates such as 01/02/2024 start with the day; None if no date shows it."""
    for found in filter(None, map(_date_parts, texts)):
        if found[4] and (found[4] + found[5]).isdecimal() and len(found[4]) < 3:
            if int(found[4]) > 12 or int(found[5]) > 12:
                return int(found[4]) > 12
            if found[0][len(found[4])] == ".":
                return True
    return None


def read_date(text: str, day_first: bool | None) -> tuple[date, str]:
    """The day, and whatever follows it."""
    if not (found := _date_parts(text)):
        raise ValueError(f"{text[:40]!r} is not a date; write it as 2024-01-31")
    parts = [part for part in found.groups()[:6] if part]
    if not parts[0].isdecimal():
        parts = [parts[2], parts[0], parts[1]]
    elif len(parts[0]) < 3 and not parts[1].isdecimal():
        parts.reverse()
    elif len(parts[0]) < 3:
        if len(parts[2]) < 4 or (day_first is None and int(parts[0]) != int(parts[1])):
            raise ValueError(
                f"{text[:40]!r} does not show which is the day, the month and the year; write "
                "dates as 2024-01-31"
            )
        parts = parts[::-1] if day_first else [parts[2], *parts[:2]]
    if parts[1][:3] in _MONTHS:
        parts[1] = str(_MONTHS.index(parts[1][:3]) + 1)
    if not "".join(parts).isdecimal():
        raise ValueError(f"{text[:40]!r} is not a date; write it as 2024-01-31")
    return day_of(*map(int, parts)), found[7]


def read_hour(text: str) -> tuple[int, int | None]:
    """The hour in which a time falls, and its zone."""
    # A workbook gives 24:00 as a whole day.
    found = _TIME.fullmatch(narrow(text).lower().strip("'=\" ").replace("1 day, 0:", "24:"))
    if found:
        hour, minute, second, half, utc, sign, zone_hours, zone_minutes = found.groups()
        number = int(hour) % 12 + 12 * (half == "p") if half else int(hour)
        minutes = round(60 * number + int(minute or 0) + float(second or 0) / 60)
        if minutes <= 24 * 60 and int(minute or 0) < 60:
            zone = int(f"{sign}{60 * int(zone_hours) + int(zone_minutes or 0)}") if sign else None
            return minutes // 60, 0 if utc else zone
    raise ValueError(f"{text[:40]!r} is not an hour from 0 to 24, or a time such as 13:00")


def starts_of(stamps: Sequence[Stamp], marks: str | None) -> tuple[np.ndarray, list[str]]:
    """When each hour starts, and notes on how that was read. `marks` is one of STAMPS, if known."""
    notes = []
    zones = {stamp.zone for stamp in stamps}
    if len(zones) > 1 and None in zones:
        raise ValueError("some times have a zone, and others have none")
    zone = min(zone or 0 for zone in zones)
    if zones != {None}:
        notes.append(f"days run from midnight at UTC{zone / 60:+g}")
    midnight = datetime.min.time()
    times = np.array(
        [
            datetime.combine(day, midnight) + timedelta(hours=hour, minutes=zone - (own or 0))
            for day, hour, own in stamps
        ],
        "M8[h]",
    )
    hours = {stamp.hour for stamp in stamps}
    if marks is None and {0, 24} <= hours:
        raise ValueError("there are hours numbered both 0 and 24; say which with --stamps")
    # Whole days of hour's ends run from 01:00 to the next 00:00.
    ends = [time.item().hour for time in (times.min(), times.max())]
    by_end = 24 in hours or ends == [1, 0] or (0 not in hours and ends[0] == 1)
    taken = marks or STAMPS[by_end]
    span = "00:00 to 01:00" if taken == "end" else "01:00 to 02:00"
    other = "" if marks else f" (else give --stamps {STAMPS[not by_end]})"
    notes.append(f"a time marks its hour's {taken}: hour 1 is {span}{other}")
    return times - np.timedelta64(int(taken == "end"), "h"), notes


def show(time: np.datetime64) -> str:
    return f"{time.astype('M8[m]')}".replace("T", " ")
