"""Rows of an inventory that share a stack, and so are judged at their summed rate."""

import math
import re
from collections import defaultdict
from collections.abc import Sequence
from typing import NamedTuple

from symplume.apps.screening.fields import earlier_results
from symplume.apps.screening.pollutants import substance
from symplume.apps.screening.sources import SharedStack, Source
from symplume.apps.tables.cells import Row
from symplume.apps.tables.findings import note
from symplume.apps.tables.headers import key
from symplume.apps.tables.numbers import is_blank
from symplume.apps.tables.sheet import Sheet

_DITTO = re.compile(r"""["'“”„〃^↑↓-]+|ditto|do\.|idem|same|(same)?asabove|同上""")
_ROUNDING = 1.05
_MOST_NOTES = 3
# A blank label repeats that of the row above, unless one of these columns holds something new.
_REPEATS_UNLESS_NEW: dict[str, set[str]] = {
    "region": set(),
    "facility": {"region"},
    "stack": {"region", "facility", "h_s", "d"},
    **{name: {"region", "facility", "stack", "h_s", "d"} for name in ("source", "id", "h_s", "d")},
}


class _ReleasePoint(NamedTuple):
    """What the rows of one stack and pollutant have in common, and no other rows."""

    pollutant: str
    region: str
    facility: str
    stack: str = ""  # its label in the column of stacks
    name: str = ""  # or else the source's name
    row: int = 0  # or, with no label at all, the row's number


class _Entry(NamedTuple):
    row: Row
    source: Source
    point: _ReleasePoint

    @property
    def size(self) -> str:
        return f"{self.source.values['h_s']:.4g} {self.source.values['d']:.4g}"


def _label(cell: object) -> str:
    """A label without its letter case, spaces and decoration: "01" is 1.0, "S-01" is "s1"."""
    text = "" if is_blank(cell) else str(cell).casefold().strip()
    if _DITTO.fullmatch("".join(text.split())):
        return ""
    text = re.sub(r"^0*(\d+)(\.0)?$", r"\1", text)
    parts = re.split(r"(?<=\d)[\W_]+(?=\d)", text)  # 1-11 is not 11-1
    return re.sub(r"(?<=[a-z])0+(?=\d)", "", "-".join(map(key, parts))) or text


def _rows(entries: Sequence[_Entry]) -> str:
    numbers = [str(entry.row.number) for entry in entries[:6]]
    last = numbers.pop() if len(entries) <= 6 else f"{len(entries) - 6} more"
    return f"rows {', '.join(numbers)} and {last}"


def _and_more(count: int, what: str) -> str:
    return f" (and so {count} more {what})" if count else ""


def _labels_by_row(sheet: Sheet, sources: Sequence[Source]) -> list[dict[str, str]]:
    """Each row's labels, with the blanks filled in that repeat the row above."""
    found, repeated_cells = [], []
    above = dict.fromkeys(_REPEATS_UNLESS_NEW, "")
    for row, source in zip(sheet.rows, sources, strict=True):
        own = {name: _label(sheet.cell(row, name)) for name in above}
        found.append(own)
        is_remark = not source.values and is_blank(sheet.cell(row, "Q")) and not own["h_s"]
        if is_remark:
            continue
        new = {name for name in own if own[name] not in ("", above[name])}
        for name, breaks in _REPEATS_UNLESS_NEW.items():
            if above[name] and not own[name] and not new & breaks:
                own[name] = above[name]
                names_the_stack = name in ("source", "id") and not own["stack"]
                if name in ("region", "facility", "stack") or names_the_stack:
                    source.assumed.append(f"{name} is that of the row above")
                    repeated_cells.append(sheet.place(row, name))
        above = own
    if repeated_cells:
        more = _and_more(len(repeated_cells) - 1, "cells")
        sheet.notes.append(note(f"{repeated_cells[0]} is taken to repeat the row above{more}"))
    return found


def _release_point(sheet: Sheet, row: Row, labels: dict[str, str], pollutant: str) -> _ReleasePoint:
    point = _ReleasePoint(pollutant, labels["region"], labels["facility"], labels["stack"])
    if point.stack or ("stack" in sheet.columns and point.facility):
        return point  # a facility's rows with no stack count as one
    name = labels["source"] or labels["id"]
    return point._replace(name=name) if name or point.facility else point._replace(row=row.number)


def _by_size(entries: Sequence[_Entry]) -> list[list[_Entry]]:
    groups = defaultdict(list)
    for entry in entries:
        if entry.source.values:
            groups[entry.size].append(entry)
    return list(groups.values())


def _why_not_summed(point: _ReleasePoint, entries: Sequence[_Entry]) -> str | None:
    unread = [entry for entry in entries if not entry.source.values]
    if unread and (point.stack or point.name):
        return f"row {unread[0].row.number} cannot be read, so their sum is not known"
    if point.stack and len(_by_size(entries)) > 1:
        return "they differ in height or diameter"
    return None


def _if_separate(sheet: Sheet) -> str:
    name = next(name for name in ("stack", "source", "id", "facility") if name in sheet.columns)
    return f'if they are separate stacks, use --ignore "{sheet.columns[name].header}"'


def sum_by_release_point(sheet: Sheet, sources: Sequence[Source], by_pollutant: bool) -> None:
    """Give each row the summed rate of all the rows of its release point."""
    points = defaultdict(list)
    for row, source, labels in zip(
        sheet.rows, sources, _labels_by_row(sheet, sources), strict=True
    ):
        if not source.skipped:
            pollutant = substance(sheet.cell(row, "pollutant")) if by_pollutant else ""
            point = _release_point(sheet, row, labels, pollutant)
            points[point].append(_Entry(row, source, point))

    sums = []
    for point, entries in points.items():
        if len(entries) == 1:
            continue
        if reason := _why_not_summed(point, entries):
            error = f"{_rows(entries)} are one release point, but {reason}; {_if_separate(sheet)}"
            for row, source, _ in entries:
                if source.values:
                    source.reject(f"row {row.number}: {error}")
            continue
        stacks = _by_size(entries)
        if point.name and len(stacks) > 1:
            _mark_if_sizes_are_rounded([entry for stack in stacks for entry in stack])
        sums += [_sum_rates(stack) for stack in stacks if len(stack) > 1]
    sheet.notes += [note(f"{text}; {_if_separate(sheet)}") for text in sums[:_MOST_NOTES]]
    if len(sums) > _MOST_NOTES:
        more = len(sums) - _MOST_NOTES
        sheet.notes.append(note(f"{more} more release points have several rows, and are summed"))
    screened = [entry for entries in points.values() for entry in entries if entry.source.values]
    _mark_if_sizes_are_equal(sheet, screened)


def _sum_rates(entries: Sequence[_Entry]) -> str:
    total = math.fsum(entry.source.values["Q"] for entry in entries)
    text = f"{_rows(entries)} are one release point, with {total:.6g} g/s in all"
    for entry in entries:
        entry.source.values["Q"] = total
        entry.source.assumed.append(text)
    return text


def _mark_if_sizes_are_rounded(entries: Sequence[_Entry]) -> None:
    """Rows of one name may share a stack, if their sizes differ only as rounding would."""
    sizes = [[entry.source.number(name) for entry in entries] for name in ("h_s", "d")]
    if all(max(values) <= _ROUNDING * min(values) for values in sizes):
        total = sum(entry.source.values["Q"] for entry in entries)
        shared = SharedStack(_rows(entries), total, None)
        for entry in entries:
            entry.source.may_share.append(shared)


def _mark_alike(entries: Sequence[_Entry], labels: Sequence[str], header: str | None) -> list[str]:
    """Mark the rows that are judged apart, but have one label. Gives each set of rows in words."""
    alike = defaultdict(list)
    for entry, label in zip(entries, labels, strict=True):
        if label:
            point = entry.point
            alike[point.pollutant, point.region, point.facility, label].append(entry)
    if any(len({entry.size for entry in group}) > 1 for group in alike.values()):
        return []  # a stack has one size, so these labels name no stacks
    sets = []
    for group in alike.values():
        rates = {entry.point: entry.source.values["Q"] for entry in group}
        if len(rates) > 1 and not all(point.stack for point in rates):
            sets.append(_rows(sorted(group, key=lambda entry: entry.row.number)))
            shared = SharedStack(sets[-1], sum(rates.values()), header)
            for entry in group:
                entry.source.may_share.append(shared)
    return sets


def _mark_if_sizes_are_equal(sheet: Sheet, entries: Sequence[_Entry]) -> None:
    """Rows of one size may share a stack, which a column that nothing reads may even name."""
    sets = _mark_alike(entries, [entry.size for entry in entries], None)
    if not sets:
        return
    more = _and_more(len(sets) - 1, "sets")
    sheet.notes.append(
        note(
            f"{sets[0]} have the same height and diameter, but are judged apart{more}; if they "
            'share a stack, name it in a column, and say --column "stack=HEADER"'
        )
    )
    results = earlier_results(sheet.header)
    for at in sheet.spare():
        if sheet.header[at] not in results:
            labels = [_label(entry.row.cells[at]) for entry in entries]
            _mark_alike(entries, labels, sheet.header[at])
