"""For how much of the time a source runs, from its operating hours, days, weeks and months.

A schedule is a chain of shares: hours a day, days a week, weeks a year. One share may span several
links of the chain, as hours a year does.
"""

from typing import NamedTuple

from symplume.apps.screening.fields import OPERATION
from symplume.apps.tables.cells import Row
from symplume.apps.tables.findings import note
from symplume.apps.tables.numbers import is_blank
from symplume.apps.tables.sheet import Sheet

_CHAIN = ("h", "day", "week", "year")
_LEVEL = {"h": 0, "day": 1, "week": 2, "month": 2, "year": 3}  # a month stands for a week
_DAYS_IN = {"day": 1, "week": 7, "month": 31}


class _Share(NamedTuple):
    value: float
    per: str


def _shorter_period(sheet: Sheet, row: Row, name: str, share: float, period: str) -> str | None:
    """The shorter period to which a running time, taken as a year's, might belong instead."""
    has_days = any(not is_blank(sheet.cell(row, other)) for other in ("days", "weeks"))
    candidates = ("day", period) if name == "hours" and has_days else (period,)
    return next((one for one in candidates if share * 365 <= _DAYS_IN.get(one, 0) + 1e-9), None)


def _shares(sheet: Sheet, row: Row, period: str) -> dict[str, _Share]:
    """The row's running times, by the unit that they count: "h" for 8 h/day."""
    shares = {}
    for level, field in enumerate(OPERATION):
        place = sheet.place(row, field.name)
        try:
            found = sheet.quantity(row, field.name)
        except ValueError as error:
            raise ValueError(f"{place}: {error}") from None
        if not found:
            continue
        (number, unit), column = found, sheet.columns[field.name]
        share = unit.to_si(number)
        if not 0 < share <= 366 / 365 + 1e-9:
            raise ValueError(
                f"{place}: {unit.echo(number, 'operating time')} cannot be; correct it, or use "
                f'--ignore "{column.header}"'
            )
        is_guessed = column.unit_is_assumed and unit.per == "year" and level < _LEVEL[period]
        if is_guessed and (shorter := _shorter_period(sheet, row, field.name, share, period)):
            raise ValueError(
                f"{place}: may be a {shorter}'s or a year's; say which, as in "
                f'--column "{field.name}={column.header} as {_CHAIN[level]}/{shorter}"'
            )
        shares[unit.name.partition("/")[0]] = _Share(share, unit.per or "")
    if "month" in shares:
        shares.setdefault("week", shares["month"])
    return shares


def running_share(sheet: Sheet, row: Row, period: str) -> tuple[float, bool]:
    """The share of a day, week, month or year for which the source runs, as far as the row says.

    The second value is whether the chain is complete, from the hour up to that period.
    """
    shares, top = _shares(sheet, row, period), _LEVEL[period]
    total, reached, is_complete = 1.0, 0, True
    for level, counted in enumerate(_CHAIN[:top]):
        share = shares.get(counted)
        if share and level >= reached:
            spans_to = _LEVEL.get(share.per, _LEVEL["month"])
            if spans_to <= top:
                total, reached = total * share.value, spans_to
        is_complete = is_complete and reached > level
    unused = note(f"the operating hours are not used where they are of more than Q's {period}")
    if "h" in shares and not reached and unused not in sheet.notes:
        sheet.notes.append(unused)
    return total, is_complete
