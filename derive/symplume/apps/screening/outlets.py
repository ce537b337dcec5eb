"""Finds releases that are not open vertical stacks, and so would rise less than the method says."""

import re

from symplume.apps.tables.headers import field_of, key, split_brackets
from symplume.apps.tables.numbers import is_blank, is_number
from symplume.apps.tables.sheet import Sheet

# Patterns for a cell or a header, without its case, spaces and punctuation.
_VERTICAL = (
    r"(vertical|stack|up(ward)?s?|release|point|uncapped|unobstructed|open|no(rain)?cap)+|v|vert|p"
    r"|flare|0?2|continuous|intermittent|batch"
)
_NOT_VERTICAL = (
    r"(vertical)?(with)?((rain|weather)?cap(ped)?|rainhat)|hori?z(ontal)?|fugitives?|gooseneck"
    r"|downward(facing)?|obstructed|point(hor|cap)|area(poly|circ)|buoyline|openpit"
)
_HEADER_ABOUT_OUTLET = (
    "^(stack|stk|vent|flue|source|src|point|emissions?|erp|ep|aermod|model)*(typ|kind|config)"
    "|outlet|discharge|release|exhaust|direction"
)
_OTHER_OUTLET = r"(area|volume|r?line)(source)?|side(ways|wall)?|wall|lateral|down"
_QUESTION = "(present|fitted|installed|stack|release|outlet|discharge)?(yn|flag)?"
_NO = "no?|false|f|00?"
_HEM_CODES = "[chavnbi]|hor"  # of every source type but the vertical point
_EPA_TYPES = {1: "fugitive", 3: "horizontal", 4: "goose neck", 5: "rain cap", 6: "downward"}
_EPA_VERTICAL = 2


def _speaks_of_outlet(text: str) -> bool:
    says = re.search(
        r"(?i)horiz|fugitive|goose|downwards?|capped|pointhor|(\b|rain|point)cap\b", text
    )
    denies = re.search(r"(?i)\b(no|non|not|without|un)[ -]?(rain ?)?(cap|obstr)", text)
    return bool(says and not denies)


def _in_release_column(title: str, cell: object) -> str | None:
    """In a column of release types, all that is not known to be vertical is refused."""
    text = key(re.sub(r"\.0$", "", str(cell)))
    if re.fullmatch(_VERTICAL, text) and (title == "erptype" or not text.isdecimal()):
        return None
    if "type" in title and text.isdecimal() and len(text) < 3:
        code = int(text)
        return None if code == _EPA_VERTICAL else f"type {cell} ({_EPA_TYPES.get(code, 'unknown')})"
    return repr(str(cell)[:40])


def _is_odd_in_other_column(title: str, cell: object) -> bool:
    """In a column that nothing reads, only what plainly names another outlet is refused."""
    text = key(str(cell))
    if re.fullmatch(f"(is|has)?(stack)?({_NOT_VERTICAL}){_QUESTION}", title):  # "Rain cap?"
        says_no = re.fullmatch(f"{_NO}|open|uncapped|vertical", text)
        is_a_size = is_number(cell) and text not in ("1", "10")  # "Cap (MW)"; "10" is 1.0
        return not (says_no or is_a_size)
    if re.fullmatch(f"(is)?vertical{_QUESTION}", title):
        return bool(re.fullmatch(_NO, text))
    if not isinstance(cell, str) or len(cell) > 60 or is_number(cell):
        return False
    if re.fullmatch(f"({_NOT_VERTICAL})(stack|vent|release|outlet|discharge)?", text):
        return True
    if not re.search(_HEADER_ABOUT_OUTLET, title):
        return False
    if title in ("type", "sourcetype", "srctype"):
        codes = _HEM_CODES
    else:
        codes = "[hc]|hor" if "stack" in title else "hor"
    return bool(re.fullmatch(f"{codes}|{_OTHER_OUTLET}", text)) or _speaks_of_outlet(cell)


def _odd_cells(sheet: Sheet, at: int) -> dict[object, str]:
    """Each cell of a column that stands for another outlet, with the words for that."""
    header, release = sheet.header[at], sheet.columns.get("release")
    title = key(split_brackets(header)[0])
    cells = {cell for cell in {row.cells[at] for row in sheet.rows} if not is_blank(cell)}
    if release and (release.position == at or field_of(header, [release.field])):
        return {cell: kind for cell in cells if (kind := _in_release_column(title, cell))}
    return {cell: repr(str(cell)[:40]) for cell in cells if _is_odd_in_other_column(title, cell)}


def _positions(sheet: Sheet, *names: str) -> list[int]:
    """Of the columns with these names, and of those that nothing reads."""
    named = [sheet.columns[name].position for name in names if name in sheet.columns]
    return named + sheet.spare()


def errors_by_row(sheet: Sheet) -> dict[int, str]:
    """The error of each release that is not, or may not be, a vertical stack."""
    errors = {}
    for at in _positions(sheet, "release"):
        header, odd = sheet.header[at], _odd_cells(sheet, at)
        if not odd:
            continue
        for row in sheet.rows:
            if row.cells[at] in odd:
                errors[row.number] = (
                    f"row {row.number}, column {header!r}: {odd[row.cells[at]]} is not an open "
                    "vertical stack, and would rise less than one; if it is one, use "
                    f'--ignore "{header}"'
                )
    return errors


def warnings_by_row(sheet: Sheet) -> dict[int, str]:
    """A warning where a name or a remark may speak of such a release."""
    warnings = {}
    for at in _positions(sheet, "id", "source", "stack"):
        cells = {row.cells[at] for row in sheet.rows}
        odd = {cell for cell in cells if isinstance(cell, str) and _speaks_of_outlet(cell)}
        if not odd:
            continue
        for row in sheet.rows:
            if row.cells[at] in odd:
                warnings[row.number] = (
                    f"row {row.number}, column {sheet.header[at]!r}: {str(row.cells[at])[:60]!r} "
                    "is screened as an open vertical stack; any other outlet would give more"
                )
    return warnings
