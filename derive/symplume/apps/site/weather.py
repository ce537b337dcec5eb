"""Hourly weather from ISC's file or a table, checked, with an account of every hour."""

import contextlib
import os
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from symplume.apps.screening.plume import CLASSES, LANDS
from symplume.apps.site import clock, isc_file
from symplume.apps.site.clock import Stamp, show
from symplume.apps.site.plumes import Hours
from symplume.apps.tables.cells import MOST_BYTES, MOST_ROWS, Row, decode, read_bytes
from symplume.apps.tables.headers import key, split_brackets
from symplume.apps.tables.numbers import is_blank, narrow
from symplume.apps.tables.reader import Field, Sheet, read_table

_LID = "(hmix|zi|mixh|mh|(mixing|mix)(layer)?(height|depth|hgt|ht)|pblh|blh)"
FIELDS = (
    Field("time", None, "(local|utc)?(datetime|dateandtime|timestamp|time)(local|lst|utc)?"),
    Field("date", None, "date"),
    Field("year", None, "year|yr|yy|yyyy"),
    Field("month", None, "month|mon|mo"),
    Field("day", None, "day|dy|dd"),
    Field("hour", None, "(hour|hr|hh)(ending|beginning|ofday)?"),
    Field("wind_from", "angle", "(wind)?(direction|dir)(from)?|(wind)?from|wd|wdir|drct"),
    Field("wind_to", "angle", "flowvector|(wind|flow)?(direction|dir)?(to|towards?)"),
    Field("u10", "speed", "u|u10|ws(10)?|wspd|wind|(wind)?speed((at)?10m?)?"),
    Field("T_a", "temperature", "t|ta|tair|(ambient|air|ambientair|drybulb)?(temperature|temp)"),
    Field("stability", None, "(pasquill|pg)?(stability|stab)?(class|category)?(?<=.)"),
    Field("h_mix", "length", _LID),
    *(Field(f"h_{land}", "length", f"({_LID}|h){land}|{land}{_LID}") for land in LANDS),
)
_NAMES = Hours._fields[1:]
_RANGES = {
    "wind_from": (0, 360, "degrees"),
    "u10": (0, 75, "m/s"),
    "T_a": (205, 340, "K; if it is in °C or °F, say so in the header, as in T_a (degC)"),
    "stability": (1, 7, "for A to G"),
    "h_rural": (0, 90_000, "m"),
    "h_urban": (0, 90_000, "m"),
}
_WINDIEST = 8  # m/s; few sites on land have a higher mean
_COMPASS = "N NNE NE ENE E ESE SE SSE S SSW SW WSW W WNW NW NNW".split()  # noqa: SIM905
# CF's standard names of what may pass for a column, but is not it.
_UNLIKE = {
    "wind_from": ("wind_to_direction",),
    "wind_to": ("wind_from_direction",),
    "u10": ("eastward_wind", "northward_wind", "x_wind", "y_wind"),
}
_Record = tuple[int, Stamp, list[float]]


class Record(NamedTuple):
    """The hours that count, and what became of the others."""

    hours: Hours
    calm: int
    missing: int
    notes: list[str]


def _stamp(sheet: Sheet, row: Row, day_first: bool | None) -> Stamp:
    def text(name: str) -> str:
        if (found := sheet.value(row, name)) is None:
            raise ValueError(f"{sheet.columns[name].header!r} is blank")
        return narrow(found)

    dated = _dated_by(sheet)
    if dated == "day":
        parts = [
            re.sub(r"[.,]0*$", "", text(name).strip("'=\"")) for name in ("year", "month", "day")
        ]
        if not "".join(parts).isdecimal():
            raise ValueError(f"{'-'.join(parts)[:40]!r} is not a year, a month and a day")
        day, time = clock.day_of(*map(int, parts)), ""
    else:
        day, time = clock.read_date(text(dated), day_first)
    if timed := [name for name in ("hour", "time") if name in sheet.columns and name != dated]:
        # A time in full outranks an hour beside it, but a workbook's dates all end in 00:00.
        time = time if dated == "time" and time else text(timed[0])
    # Spreadsheets and pandas may leave out a time of midnight.
    return Stamp(day, *clock.read_hour(time or "0"))


def _dated_by(sheet: Sheet) -> str:
    """The column that holds the date."""
    if "time" in sheet.columns and len(sheet.value(sheet.rows[0], "time") or "") > 9:
        return "time"
    if "date" in sheet.columns:
        return "date"
    if {"year", "month", "day"} <= sheet.columns.keys() and {"hour", "time"} & {*sheet.columns}:
        return "day"
    if "time" in sheet.columns:
        first = sheet.rows[0]
        raise ValueError(
            f"{sheet.place(first, 'time')}: {sheet.value(first, 'time') or ''!r} holds no date; "
            "write it as 2024-01-31 13:00, or add a column date"
        )
    raise ValueError(
        "there is no time; give a column time (2024-01-31 13:00), or date and hour, or year, "
        "month, day and hour"
    )


def _value(sheet: Sheet, row: Row, column: str, name: str) -> float:
    """A cell in SI, or NaN if it is blank or a code such as -999."""
    cell = row.cells[sheet.columns[column].position]
    word = narrow(str(cell)).strip("'=\" \t\xa0").upper()
    if is_blank(cell) or word in ("M", "VRB", "VAR"):
        return np.nan
    if word == "CALM" and name in ("wind_from", "u10"):
        return 0.0
    if name == "wind_from" and word in _COMPASS:
        return 360 * _COMPASS.index(word) / len(_COMPASS)
    is_code = re.fullmatch(r"-?9+([.,]9*0*)?", word)
    if name == "stability":
        if found := re.fullmatch(r"([A-G])|([1-7])([.,]0*)?", word):
            return "ABCDEFG".index(found[1]) + 1 if found[1] else int(found[2])
        if is_code or word == "0":
            return np.nan
        raise ValueError(f"{word[:40]!r} is not one class, from A to G or from 1 to 7")
    value = sheet.value(row, column)
    low, high, _ = _RANGES[name]
    return np.nan if is_code and ("9999" in word or not low <= value <= high) else value


def _table_records(
    sheet: Sheet, sources: Mapping[str, str], fixed: Mapping[str, float]
) -> Iterator[_Record]:
    dated = _dated_by(sheet)
    day_first = clock.day_comes_first([sheet.value(row, dated) or "" for row in sheet.rows])
    for row in sheet.rows:
        if overflow := sheet.overflow(row):
            raise ValueError(overflow)
        column = None
        try:
            stamp, values = _stamp(sheet, row, day_first), []
            for name in _NAMES:
                column = sources.get(name)
                values.append(_value(sheet, row, column, name) if column else fixed.get(name, 0))
        except ValueError as error:
            raise ValueError(f"{sheet.place(row, column)}: {error}") from None
        yield row.number, stamp, values


def _sources(sheet: Sheet, lands: Collection[str], fixed: Mapping[str, float]) -> dict[str, str]:
    """The column that each value comes from."""
    choices = {"wind_from": ["wind_to"], "u10": [], "T_a": [], "stability": []}
    choices |= {f"h_{land}": ["h_mix"] for land in lands}
    sources = {}
    for name, others in choices.items():
        if present := [column for column in (name, *others) if column in sheet.columns]:
            if len(present) > 1:
                both = " and ".join(repr(sheet.columns[column].header) for column in present)
                raise ValueError(f"the columns {both} both give {name}; keep one")
            if fault := sheet.columns[present[0]].fault:
                raise ValueError(fault)
            sources[name] = present[0]
        elif name not in fixed:
            name = name if name[0] != "h" else "h_mix"
            flag = f", or give --{name.replace('_', '-')}" if name in ("T_a", "h_mix") else ""
            raise ValueError(
                f"no column for {name} among {', '.join(map(repr, sheet.header))[:300]}; name one "
                f'with --column "{name}=HEADER"{flag}'
            )
    return sources


def _check_wind(sheet: Sheet, meanings: Mapping[str, str]) -> None:
    for name in _UNLIKE.keys() & sheet.columns.keys():
        header = sheet.columns[name].header
        if (meaning := meanings.get(header) or meanings.get(header.rpartition(" (")[0])) in _UNLIKE[
            name
        ]:
            raise ValueError(
                f"column {header!r} would be read as {name}, but its standard_name is {meaning}; "
                "give the speed as u10, and the direction as wind_from or wind_to"
            )
    speed = key(split_brackets(sheet.columns["u10"].header)[0]) if "u10" in sheet.columns else ""
    for other in (sheet.header[at] for at in sheet.spare()):
        if "u" in speed and key(split_brackets(other)[0]) == speed.replace("u", "v", 1):
            raise ValueError(
                f"{sheet.columns['u10'].header!r} beside {other!r} is the wind's eastward part; "
                f'give its speed instead, or if this is the speed, use --ignore "{other}"'
            )


def _isc_text(source: Any) -> str | None:
    if isinstance(source, str | os.PathLike) and (path := Path(source)).is_file():
        data = read_bytes(path, MOST_BYTES)
        with contextlib.suppress(ValueError):  # the table reader will say what is wrong
            text, _ = decode(path, data)
            return text if isc_file.is_isc(text) else None
    return None


def read_weather(
    source: Any,
    lands: Collection[str],
    meanings: Mapping[str, str],
    *,
    stamps: str | None = None,
    T_a: float | None = None,
    h_mix: float | None = None,
    **options: Any,
) -> Record:
    """`meanings` are the columns' standard names. `T_a` and `h_mix` stand for absent columns."""
    given = {"T_a": T_a, "h_rural": h_mix, "h_urban": h_mix}
    fixed = {name: value for name, value in given.items() if value is not None}
    text = _isc_text(source)
    sheet = read_table(source, FIELDS, **options) if text is None else None
    path = sheet.path if sheet else source
    try:
        if sheet is None:
            sources = {name: name for name in _NAMES} | {"wind_from": "wind_to"}
            records, notes = isc_file.records(str(text)), ["read as ISC's fixed-width file"]
        else:
            _check_wind(sheet, meanings)
            sources = _sources(sheet, lands, fixed)
            records, notes = _table_records(sheet, sources, fixed), sheet.how_read()
            header = sheet.columns["hour"].header.lower() if "hour" in sheet.columns else ""
            stamps = stamps or (
                "end" if "ending" in header else "start" if "begin" in header else None
            )
        if clash := [name for name in fixed if name in sources]:
            flag = "--T-a" if clash[0] == "T_a" else "--h-mix"
            raise ValueError(f"{flag} is for a table without that column, but this has one")
        found = list(islice(records, MOST_ROWS + 1))
        if not found:
            raise ValueError("there are no hours under the header")
        if len(found) > MOST_ROWS:
            raise ValueError(f"there are more than the limit of {MOST_ROWS:,} hours")

        def place(row: int, name: str) -> str:
            return (
                sheet.place(Row(row, []), sources.get(name, name))
                if sheet
                else f"row {row}, {name}"
            )

        record = _account(found, place, sources["wind_from"] == "wind_to", lands, stamps)
    except ValueError as error:
        raise ValueError(f"{path}: {error}") from None
    speeds, is_bare = record.hours.u10, sheet and sheet.columns["u10"].is_bare
    if is_bare and len(speeds) > 7 * 24 and speeds.mean() > _WINDIEST:
        record.notes.append(
            f"doubt: the wind has no unit, and a mean of {speeds.mean():.3g} m/s is more like km/h "
            "or knots; put the unit in its header"
        )
    return record._replace(notes=notes + record.notes)


def _account(
    records: list[_Record],
    place: Callable[[int, str], str],
    towards: bool,
    lands: Collection[str],
    stamps: str | None,
) -> Record:
    """Check the values, put the hours in order, and set the calm and the missing ones aside."""
    starts, notes = clock.starts_of([stamp for _, stamp, _ in records], stamps)
    rows, table = (np.array([record[part] for record in records]) for part in (0, 2))
    needed = [name[0] != "h" or name[2:] in lands for name in _NAMES]
    table = np.where(needed, table, 0.0)
    for name, column in zip(_NAMES, table.T, strict=True):
        low, high, unit = _RANGES[name]
        if (wrong := (column < low) | (column > high)).any():
            raise ValueError(
                f"{place(rows[wrong][0], name)}: {column[wrong][0]:g} is not from {low} to {high} "
                + unit
            )
    notes.append(
        "the direction is where the wind blows TOWARDS (a flow vector)"
        if towards
        else "the direction is where the wind comes FROM"
    )

    order = np.argsort(starts, kind="stable")
    starts, rows, table = starts[order], rows[order], table[order]
    (again,) = (starts[1:] == starts[:-1]).nonzero()
    for at in again:
        if not np.array_equal(table[at], table[at + 1], equal_nan=True):
            raise ValueError(
                f"rows {rows[at]} and {rows[at + 1]} give different weather for the hour from "
                f"{show(starts[at])}; give one row an hour, in standard time all year"
            )
    if again.size:
        notes.append(
            f"rows that repeat another count once: {again.size}, from row {rows[again[0] + 1]}"
        )
    starts, table = np.delete(starts, again), np.delete(table, again, axis=0)

    skipped = np.diff(starts).astype(int) - 1
    if (gaps := skipped.nonzero()[0]).size:
        longest = skipped.argmax()
        notes.append(
            f"gaps count as missing: {gaps.size}, the longest of {skipped[longest]} h from "
            + show(starts[longest] + np.timedelta64(1, "h"))
        )
    calm = table[:, 1] == 0
    used = ~calm & ~np.isnan(table).any(axis=1)
    total = len(starts) + int(skipped.sum())
    missing = total - int(calm.sum() + used.sum())
    counts = f"{used.sum()} used, {calm.sum()} calm, {missing} missing"
    if not used.any():
        empty = [
            name for name, column in zip(_NAMES, table.T, strict=True) if np.isnan(column).all()
        ]
        why = f"; {place(rows[0], empty[0])} has no value, nor has any other row" if empty else ""
        raise ValueError(f"no hour can be used: {counts}{why}")
    end = starts[-1] + np.timedelta64(1, "h")
    notes.append(f"{total} hours from {show(starts[0])} to {show(end)}: {counts}")
    direction, u10, T_a, stability, *lids = table[used].T
    lids_used = np.array([lids[LANDS.index(land)] for land in lands])
    if lids_used.max(axis=1).min() < 10:
        raise ValueError(
            "every mixing height is below 10 m; if they are in km, write h_mix (km), and if they "
            "are not known, remove the column and give --h-mix"
        )
    if zeros := int((lids_used == 0).any(axis=0).sum()):
        notes.append(
            f"warning: hours with a mixing height of 0: {zeros}. They give nothing in classes A to "
            "D, or above the ground; if 0 means unknown, leave it blank"
        )
    if missing + zeros > total / 10 or used.sum() < total / 2:
        notes.append(
            f"doubt: only {used.sum() - zeros} of {total} hours have a wind and all their values; "
            "the others may hide the worst"
        )
    # Where directions are in tens of degrees, 99 marks a variable wind.
    if len({*direction}) > 3 and ((direction <= 36) | (direction == 99)).all():
        doubt = (
            "the directions lie from 0 to 36, like tens of degrees or radians; give degrees, or "
            "write (rad) in the header"
        )
        if len(direction) > 7 * 24:  # no wind is so steady
            raise ValueError(doubt)
        notes.append(f"doubt: {doubt}")
    stability = np.minimum(stability, len(CLASSES)).astype(int) - 1  # G counts as F
    hours = Hours(starts[used], (direction + 180 * towards) % 360, u10, T_a, stability, *lids)
    return Record(hours, int(calm.sum()), missing, notes)
