"""The times in a table of weather, which may take one column or several."""

import re
from datetime import datetime, timedelta

import numpy as np

from symplume.apps.site.weather import clock
from symplume.apps.site.weather.clock import Stamp
from symplume.apps.site.weather.reports import Times
from symplume.apps.tables.cells import Row
from symplume.apps.tables.headers import name_key
from symplume.apps.tables.numbers import narrow
from symplume.apps.tables.reader import Field, Sheet

_ZONED = "(local|lst|utc|gmt)?"
TIME_FIELDS = (
    Field("time", None, f"{_ZONED}(datetime|dateandtime|timestamp|(valid)?time){_ZONED}"),
    Field("date", None, f"date{_ZONED}"),
    Field("year", None, "year|yr|yy|yyyy"),
    Field("month", None, "month|mon|mo"),
    Field("day", None, "day|dy|dd"),
    Field("hour", None, f"(hour|hr|hh)(ending|beginning|ofday)?{_ZONED}"),
    Field("minute", None, "minutes?"),
)
_UTC_IN_TEXT = re.compile(r"(?i)(?:utc|gmt) ?([-+−]\d\d?(?::?\d\d)?)?")


def standard_offset(time: datetime) -> float:
    """The hours by which a time's zone is ahead of UTC, without summer time."""
    summer = max(time.dst() or timedelta(), timedelta())  # Ireland's is negative, in winter
    return ((time.utcoffset() or timedelta()) - summer) / timedelta(hours=1)


def site_offset(sheet: Sheet, times: Times) -> float | None:
    """Times in a zone other than UTC are in the site's. Its lowest offset undoes summer time."""
    first = sheet.cell(sheet.rows[0], _date_column(sheet))
    if isinstance(first, datetime) and first.tzname() not in (None, "UTC"):
        return standard_offset(first)
    if times.zone is None or not np.any(times.zone):
        return None
    return float(np.min(times.zone))


def read_times(sheet: Sheet) -> Times:
    _write_out_serials(sheet)
    _write_out_unix_times(sheet)
    dated_by = _date_column(sheet)
    order = clock.date_order(sheet.text(row, dated_by) or "" for row in sheet.rows)
    stamps = []
    for row in sheet.rows:
        try:
            stamps.append(_stamp(sheet, row, dated_by, order))
        except ValueError as error:
            raise ValueError(f"{sheet.place(row)}: {error}") from None
    times = clock.as_times(stamps)
    times.has_both_midnights = {0, clock.MINUTES_A_DAY} <= {stamp.minute for stamp in stamps}

    names = [name for name in ("time", "date", "hour") if name in sheet.columns]
    headers = " ".join(sheet.columns[name].header for name in names).lower()
    if "ending" in headers or "begin" in headers:
        times.marks = "end" if "ending" in headers else "start"
    if times.zone is None and (in_header := _UTC_IN_TEXT.search(headers)):
        times.zone = clock.read_zone(in_header[0])
    times.may_be_utc = _speaks_of_utc(sheet)
    return times


def _speaks_of_utc(sheet: Sheet) -> bool:
    """Whether a remark or a column of zones names UTC itself, and not a zone such as UTC-6."""
    texts = list(sheet.remarks)
    for at in sheet.spare():
        if re.fullmatch("(time)?zone|tz", name_key(sheet.header[at])):
            texts += sheet.distinct_texts(at)
    mentions = (_UTC_IN_TEXT.search(text) for text in texts if "local" not in text.lower())
    return any(mention and not clock.read_zone(mention[0]) for mention in mentions)


def _write_out_serials(sheet: Sheet) -> None:
    """Only fractions of a day show that numbers such as 45090.25 are a spreadsheet's dates."""
    texts = [sheet.text(row, "time") or "" for row in sheet.rows]
    if any(re.fullmatch(r"\d{5}[.,]\d*[1-9]\d*", text) for text in texts[:100]):
        for row, text in zip(sheet.rows, texts, strict=True):
            row.cells[sheet.columns["time"].position] = clock.from_serial(text)


def _write_out_unix_times(sheet: Sheet) -> None:
    """Ten digits from 19 on are left alone, for they may be a date and an hour: 2024013113."""
    if re.fullmatch(r"(1[0-8]\d{8}|\d{9})([.,]0+)?", sheet.text(sheet.rows[0], "time") or ""):
        position = sheet.columns["time"].position
        for row in sheet.rows:
            row.cells[position] = clock.from_unix(row.cells[position])


def _date_column(sheet: Sheet) -> str:
    first = sheet.rows[0]
    time = sheet.text(first, "time") or ""
    has_other_date = {"date", "day"} & sheet.columns.keys()  # beside which "13.00.00" is a time
    if clock.is_date(time) and (len(time) > 9 or not has_other_date):
        return "time"
    if "date" in sheet.columns:
        return "date"
    if {"year", "month", "day"} <= sheet.columns.keys() and {"hour", "time"} & sheet.columns.keys():
        return "day"
    if "time" in sheet.columns:
        raise ValueError(
            f"{sheet.place(first, 'time')}: {time!r} holds no date; write it as 2024-01-31 13:00, "
            "or add a column date"
        )
    raise ValueError(
        "there is no time; give a column time (2024-01-31 13:00), or date and hour, or year, "
        "month, day and hour"
    )


def _stamp(sheet: Sheet, row: Row, dated_by: str, order: clock.DateOrder | None) -> Stamp:
    def text(name: str) -> str:
        found = sheet.text(row, name)
        if found is None:
            raise ValueError(f"{sheet.columns[name].header!r} is blank")
        return narrow(found)

    def whole_number(name: str) -> int:
        digits = re.sub(r"[.,]0*$", "", text(name).strip("'=\""))
        if not digits.isdecimal():
            raise ValueError(f"{digits[:40]!r} is not the number of a {name}")
        return int(digits)

    if dated_by == "day":
        day, time = clock.day_of(*map(whole_number, ("year", "month", "day"))), ""
    else:
        day, time = clock.read_date(text(dated_by), order)
    # A time in full outranks an hour beside it, but a workbook's dates all end in 00:00.
    beside = [name for name in ("hour", "time") if name in sheet.columns and name != dated_by]
    if not beside or (dated_by == "time" and time):
        return Stamp(day, *clock.read_time(time or "0"))  # midnight may be left out
    minute, zone = clock.read_time(text(beside[0]))
    if "minute" in sheet.columns and minute % 60 == 0:
        minute += whole_number("minute") % 60  # EPW calls the whole hour minute 60
    return Stamp(day, minute, zone)
