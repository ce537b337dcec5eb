"""What an inventory says beyond a stack's size: hours, outlets, shared stacks."""

import math
import re
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

from symplume.apps.screening.fields import OPERATION, earlier_results
from symplume.apps.screening.pollutants import substance
from symplume.apps.screening.sources import Source, Twins
from symplume.apps.tables.cells import Row
from symplume.apps.tables.headers import field_of, key, split_brackets
from symplume.apps.tables.numbers import is_blank, is_number
from symplume.apps.tables.sheet import Sheet

_VERTICAL = (
    r"(vertical|stack|up(ward)?s?|release|point|uncapped|unobstructed|open|no(rain)?cap)+|v|vert|p"
    r"|flare|0?2|continuous|intermittent|batch"
)
_NOT_VERTICAL = (
    r"(vertical)?(with)?((rain|weather)?cap(ped)?|rainhat)|hori?z(ontal)?|fugitives?|gooseneck"
    r"|downward(facing)?|obstructed|point(hor|cap)|area(poly|circ)|buoyline|openpit"
)
_ERPTYPE = {1: "fugitive", 3: "horizontal", 4: "goose neck", 5: "rain cap", 6: "downward"}
_NO_POINT = "[chavnbi]|hor"  # HEM's codes
_OF_OUTLET = (
    "^(stack|stk|vent|flue|source|src|point|emissions?|erp|ep|aermod|model)*(typ|kind|config)"
    "|outlet|discharge|release|exhaust|direction"
)
_ASIDE = r"(area|volume|r?line)(source)?|side(ways|wall)?|wall|lateral|down"
_NO = "no?|false|f|00?"
_SPAN = ("h", "day", "week", "year")
_DAYS = {"day": 1, "week": 7, "month": 31}
_DITTO = re.compile(r"""["'“”„〃^↑↓-]+|ditto|do\.|idem|same|(same)?asabove|同上""")
_ROUNDING = 1.05
_Members = Sequence[tuple[Row, Source]]
_PLACE = ("region", "facility", "stack", "source", "id")


def _label(cell: Any) -> str:
    """A label without its letter case, spaces and decoration: "01" is 1.0, "S-01" is "s1"."""
    text = "" if is_blank(cell) else str(cell).casefold().strip()
    if _DITTO.fullmatch("".join(text.split())):
        return ""
    text = re.sub(r"^0*(\d+)(\.0)?$", r"\1", text)
    parts = re.split(r"(?<=\d)[\W_]+(?=\d)", text)  # 1-11 is not 11-1
    return re.sub(r"(?<=[a-z])0+(?=\d)", "", "-".join(map(key, parts))) or text


def odd_outlets(sheet: Sheet) -> dict[int, str]:
    """By row number, the error of each release that is not, or may not be, a vertical stack."""
    stated = sheet.columns.get("release")
    found: dict[int, str] = {}
    for at in [*([stated.position] if stated else []), *sheet.spare()]:
        title = key(split_brackets(sheet.header[at])[0])
        named = bool(
            stated and (stated.position == at or field_of(sheet.header[at], [stated.field]))
        )
        odd = {
            cell: kind
            for cell in {row.cells[at] for row in sheet.rows}
            if not is_blank(cell) and (kind := _outlet(title, cell, named))
        }
        for row in sheet.rows if odd else ():
            if row.cells[at] in odd:
                found[row.number] = (
                    f"row {row.number}, column {sheet.header[at]!r}: {odd[row.cells[at]]} is not "
                    "an open vertical stack, and would rise less than one; if it is one, use "
                    f'--ignore "{sheet.header[at]}"'
                )
    return found


def _speaks_of_outlet(text: str) -> bool:
    return bool(
        re.search(r"(?i)horiz|fugitive|goose|downwards?|capped|pointhor|(\b|rain|point)cap\b", text)
    ) and not re.search(r"(?i)\b(no|non|not|without|un)[ -]?(rain ?)?(cap|obstr)", text)


def doubtful_outlets(sheet: Sheet) -> dict[int, str]:
    """By row number, a warning where a name or a remark may speak of such a release."""
    labels = map(sheet.columns.get, ("id", "source", "stack"))
    names = [column.position for column in labels if column]
    found: dict[int, str] = {}
    for at in [*names, *sheet.spare()]:
        texts = {cell for row in sheet.rows if isinstance(cell := row.cells[at], str)}
        odd = {*filter(_speaks_of_outlet, texts)}
        found |= {
            row.number: f"row {row.number}, column {sheet.header[at]!r}: {row.cells[at][:60]!r} "
            "is screened as an open vertical stack; any other outlet would give more"
            for row in (sheet.rows if odd else ())
            if row.cells[at] in odd
        }
    return found


def _outlet(title: str, cell: Any, stated: bool) -> str | None:
    """The kind of outlet that a cell stands for, unless it is vertical or says nothing of it."""
    if stated:
        text = key(re.sub(r"\.0$", "", str(cell)))
        if re.fullmatch(_VERTICAL, text) and (title == "erptype" or not text.isdecimal()):
            return None
        if "type" in title and text.isdecimal() and len(text) < 3:
            return None if int(text) == 2 else f"type {cell} ({_ERPTYPE.get(int(text), 'unknown')})"
        return repr(str(cell)[:40])
    asked = "(present|fitted|installed|stack|release|outlet|discharge)?(yn|flag)?"
    if re.fullmatch(f"(is|has)?(stack)?({_NOT_VERTICAL}){asked}", title):
        plain = re.fullmatch(f"{_NO}|open|uncapped|vertical", key(str(cell)))
        size = is_number(cell) and key(str(cell)) not in ("1", "10")  # "Cap (MW)"
        return None if plain or size else repr(str(cell)[:40])
    if re.fullmatch(f"(is)?vertical{asked}", title):
        return repr(str(cell)) if re.fullmatch(_NO, key(str(cell))) else None
    if not isinstance(cell, str) or len(cell) > 60 or is_number(cell):
        return None
    text = key(cell)
    odd: object = re.fullmatch(f"({_NOT_VERTICAL})(stack|vent|release|outlet|discharge)?", text)
    if not odd and re.search(_OF_OUTLET, title):
        codes = {"type": _NO_POINT, "sourcetype": _NO_POINT, "srctype": _NO_POINT}
        coded = re.fullmatch(codes.get(title, "[hc]|hor" if "stack" in title else "hor"), text)
        odd = coded or _speaks_of_outlet(cell) or re.fullmatch(_ASIDE, text)
    return repr(cell[:40]) if odd else None


def _rival_period(sheet: Sheet, row: Row, name: str, share: float, period: str) -> str | None:
    """The shorter period to which a running time, taken as a year's, might belong instead."""
    beside_days = name == "hours" and any(
        not is_blank(sheet.cell(row, one)) for one in ("days", "weeks")
    )
    rivals = ("day", period) if beside_days else (period,)
    return next((one for one in rivals if share * 365 <= _DAYS.get(one, 0) + 1e-9), None)


def running_share(sheet: Sheet, row: Row, period: str) -> tuple[float, bool]:
    """The share of a day, week, month or year for which the source runs, as far as the row says.

    The second value is whether its schedule is whole, from the hour up to that period.
    """
    reach = _SPAN.index("week" if period == "month" else period)
    links = {}  # h/day, day/week and the like, by the unit above the slash
    for step, field in enumerate(OPERATION):
        try:
            found = sheet.quantity(row, field.name)
        except ValueError as error:
            raise ValueError(f"{sheet.place(row, field.name)}: {error}") from None
        if found:
            share = found[1].to_si(found[0])
            if not 0 < share <= 366 / 365 + 1e-9:
                raise ValueError(
                    f"{sheet.place(row, field.name)}: {found[1].echo(found[0], 'operating time')} "
                    f'cannot be; correct it, or use --ignore "{sheet.columns[field.name].header}"'
                )
            column = sheet.columns[field.name]
            bare = column.unit_is_assumed and found[1].per == "year" and step < reach
            if bare and (rival := _rival_period(sheet, row, field.name, share, period)):
                raise ValueError(
                    f"{sheet.place(row, field.name)}: may be a {rival}'s or a year's; say which, "
                    f'as in --column "{field.name}={column.header} as {_SPAN[step]}/{rival}"'
                )
            links[found[1].name.partition("/")[0]] = (share, found[1].per)
    if "month" in links:
        links.setdefault("week", links["month"])
    shares, covered, whole = [], 0, True
    for step, name in enumerate(_SPAN[:reach]):
        share, per = links.get(name, (None, ""))
        if (
            share
            and step >= covered
            and (until := _SPAN.index(per) if per in _SPAN else 2) <= reach
        ):
            shares.append(share)
            covered = until
        whole &= covered > step
    unused = f"the operating hours are not used where they are of more than Q's {period}"
    if "h" in links and not shares and unused not in sheet.notes:
        sheet.notes.append(unused)
    return math.prod(shares), whole


def _places(sheet: Sheet, sources: Sequence[Source]) -> list[list[str]]:
    """Each row's labels. A blank one repeats that above, unless the plant or the size is new."""
    places, repeats = [], []
    above = dict.fromkeys((*_PLACE, "h_s", "d"), "")
    for row, source in zip(sheet.rows, sources, strict=True):
        own = {name: _label(sheet.cell(row, name)) for name in above}
        new = {name for name in own if own[name] not in ("", above[name])}
        remark = not source.values and is_blank(sheet.cell(row, "Q")) and not own["h_s"]
        for depth, name in enumerate(own):
            breaks = {*_PLACE[:depth], *(("h_s", "d") if depth > 1 else ())} - {"source", "id"}
            if above[name] and not own[name] and not remark and not new & breaks:
                own[name] = above[name]
                if name in _PLACE[:3] or (name in _PLACE and not own["stack"]):
                    source.assumed.append(f"{name} is that of the row above")
                    repeats.append(sheet.place(row, name))
        places.append([own[name] for name in _PLACE])
        above = above if remark else own
    if repeats:
        more = f" (and so {len(repeats) - 1} more cells)" * (len(repeats) > 1)
        sheet.notes.append(f"{repeats[0]} is taken to repeat the row above{more}")
    return places


def _same_stack(sheet: Sheet, row: Row, place: list[str], mixed: bool) -> tuple[Any, ...]:
    """What the rows of one release point and pollutant have in common, and no others."""
    region, facility, stack, origin, name = place
    scope = (substance(sheet.cell(row, "pollutant")) if mixed else "", region, facility)
    if stack:
        return (scope, "stack", stack)
    if "stack" in sheet.columns and facility:
        origin = name = ""  # its other rows lack a release point too
    return (
        (scope, "name", origin or name)
        if origin or name or facility
        else (scope, "row", row.number)
    )


def _size(source: Source) -> str:
    return "{h_s:.4g} {d:.4g}".format_map(source.values)


def judge_together(sheet: Sheet, sources: Sequence[Source], mixed: bool) -> None:
    """Give each row the summed rate of all the rows of its release point and pollutant."""
    groups = defaultdict(list)
    for row, source, place in zip(sheet.rows, sources, _places(sheet, sources), strict=True):
        if not source.skipped:
            groups[_same_stack(sheet, row, place, mixed)].append((row, source))
    shared = 0
    for (*_, by, label), members in groups.items():
        if len(members) == 1:
            continue
        sizes = defaultdict(list)
        for row, source in members:
            sizes[_size(source) if source.values else None].append((row, source))
        names = [name for name in ("stack", "source", "id", "facility") if name in sheet.columns]
        advice = f'if they are separate stacks, use --ignore "{sheet.columns[names[0]].header}"'
        bad = sizes.pop(None, None)
        if (bad and (by == "stack" or label)) or (by == "stack" and len(sizes) > 1):
            fault = (
                f"row {bad[0][0].number} cannot be read, so their sum is not known"
                if bad
                else "they differ in height or diameter"
            )
            rows = _rows(members)
            for row, source in members:
                if source.values:
                    source.errors.append(
                        f"row {row.number}: {rows} are one release point, but {fault}; {advice}"
                    )
                    source.values = {}
            continue
        if label and len(sizes) > 1:
            _note_near_twins([one for together in sizes.values() for one in together])
        for together in sizes.values():
            if len(together) > 1:
                total = math.fsum(source.values["Q"] for _, source in together)
                note = f"{_rows(together)} are one release point, with {total:.6g} g/s in all"
                shared += 1
                sheet.notes += [f"{note}; {advice}"] if shared <= 3 else []
                for _, source in together:
                    source.values["Q"] = total
                    source.assumed.append(note)
    if shared > 3:
        sheet.notes.append(f"{shared - 3} more release points have several rows, and are summed")
    _note_twins(sheet, groups)


def _note_near_twins(members: _Members) -> None:
    """Rows of one name whose sizes differ as if by rounding."""
    sizes = [[source.values[name] for _, source in members] for name in ("h_s", "d")]
    if all(max(one) <= _ROUNDING * min(one) for one in sizes):
        twins = Twins(_rows(members), sum(source.values["Q"] for _, source in members), None)
        for _, source in members:
            source.twins.append(twins)


def _note_twins(sheet: Sheet, points: Mapping[tuple[Any, ...], _Members]) -> None:
    """Rows of one size, judged apart, may share a stack under a header that is not known."""
    good = [
        (point, row, source, _size(source))
        for point, members in points.items()
        for row, source in members
        if source.values
    ]
    results = earlier_results(sheet.header)
    for at in [None, *(at for at in sheet.spare() if sheet.header[at] not in results)]:
        alike = defaultdict(list)
        for point, row, source, size in good:
            if mark := size if at is None else _label(row.cells[at]):
                alike[point[0], mark].append((point, row, source, size))
        if any(len({one[3] for one in rows}) > 1 for rows in alike.values()):
            continue  # a stack has one size, so this column names no stacks
        apart = []
        for rows in alike.values():
            rates = {point: source.values["Q"] for point, _, source, _ in rows}
            if len(rates) > 1 and any(by != "stack" for _, by, _ in rates):
                apart.append(
                    _rows(sorted((one[1:3] for one in rows), key=lambda one: one[0].number))
                )
                twins = Twins(
                    apart[-1], sum(rates.values()), None if at is None else sheet.header[at]
                )
                for _, _, source, _ in rows:
                    source.twins.append(twins)
        if at is None:
            if not apart:
                return
            more = f" (and so {len(apart) - 1} more sets)" * (len(apart) > 1)
            sheet.notes.append(
                f"{apart[0]} have the same height and diameter, but are judged apart{more}; if "
                'they share a stack, name it in a column, and say --column "stack=HEADER"'
            )


def _rows(members: _Members) -> str:
    numbers = [str(row.number) for row, _ in members[:6]]
    last = numbers.pop() if len(members) <= 6 else f"{len(members) - 6} more"
    return f"rows {', '.join(numbers)} and {last}"
