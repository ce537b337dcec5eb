"""Each column's unit, from every place where one may be stated.

Those are its header, a row of units under or over it, a column of units, the definition of an
inventory format, and --column. All must agree. A column with none has its field's usual unit,
unless something else in the file casts doubt on that.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from symplume.apps.tables import formats
from symplume.apps.tables.cells import Row
from symplume.apps.tables.columns import Choices
from symplume.apps.tables.findings import warning
from symplume.apps.tables.header_units import period_of, units_in
from symplume.apps.tables.headers import as_unit, key, name_key, split_brackets
from symplume.apps.tables.numbers import is_blank
from symplume.apps.tables.sheet import Column, Sheet
from symplume.apps.tables.unit_columns import UNIT_WORD, attach_unit_columns
from symplume.apps.tables.units import LONG_PERIODS, StandardConditionsError, unit
from symplume.numeric.arrays.unit_names import atoms

_BEFORE_UNIT = (
    r"[(\[:=,]|\b(?:in|are|is|units?|[qdvu]|u10|h_?s|t_?[sa]|wind"
    r"|(?:height|diam|speed|velocit|temp|flow|rate|emission)\w*)\s"
)
_UNIT_IN_PROSE = re.compile(
    rf"(?i)(?:{_BEFORE_UNIT})\s*(?=((?:deg\w* |\w+ tons? ?)?[^\s,;()\[\]]+(?: per \w+)?))"
)
_WORDS = ("in", "In", "IN", "of", "Of", "OF", "or", "Or", "OR", "ok", "OK")  # and not inches or °F
_CUSTOMARY = re.compile(r"(?i)\b(english|imperial|customary|u\.?s\.?|inch-pound) units")


class UnitRows(NamedTuple):
    """The rows around a header that may hold units."""

    below: list[Row]
    above: Row | None


class _Defined(NamedTuple):
    """What an inventory format defines for a column that has one of its names."""

    format: str
    unit: str | None  # None if several formats have the name, and disagree


def assign_units(sheet: Sheet, choices: Choices, rows: UnitRows) -> None:
    """Give each numeric column its unit, or the fault that says why it has none."""
    flagged = dict(choices.units)
    stated: dict[str, list[str]] = {}
    for name, column in sheet.columns.items():
        if column.field.kind and not column.fault:
            period = period_of(flagged.get(name, ""))
            if period:  # "as annual" gives no unit
                del flagged[name]
            sheet.columns[name] = column._replace(
                period=period or period_of(column.header),
                unit_position=choices.positions.get(f"{name}_unit"),
            )
            stated[name] = _stated_units(sheet.columns[name], rows)

    doubts = attach_unit_columns(sheet, list(stated))
    defined = _defined_by_format(sheet, stated)
    system = _customary_system(sheet)
    for name, texts in stated.items():
        column, doubt = sheet.columns[name], doubts.get(name)
        if column.unit_position is None and name in defined:
            doubt = "its name has different units in FF10, HEM and AERMOD, or is mixed with others"
            by_format = defined[name].unit
            if not texts and name not in flagged:
                column = column._replace(basis=f"as in {defined[name].format}")
            if by_format and (texts or name not in flagged):
                texts = [*texts, by_format]
        elif column.unit_position is None:
            doubt = _doubt_of_usual_unit(column, sheet.remarks, system) or doubt
        sheet.columns[name] = _with_unit(sheet, column, texts, flagged.get(name), doubt)
    _warn_of_remarked_units(sheet)


def _stated_units(column: Column, rows: UnitRows) -> list[str]:
    """What the header and the rows around it say, or may say."""
    field = column.field
    stated = units_in(column.header, field, column.period)
    plainly_named = field._replace(
        spellings=re.escape(key(field.name)), coded={}, usual_height=None
    )
    for row in rows.below:
        cell = row.cells[column.position]
        text = " ".join(str(cell).split())
        if not is_blank(cell) and text != column.header and text.strip("()[]- "):
            inner = re.sub(r"^[(\[](.*)[)\]]$", r"\1", text)
            stated += units_in(f"{field.name} ({inner})", plainly_named, column.period)
    if rows.above and column.position < len(rows.above.cells):
        cell = rows.above.cells[column.position]
        if isinstance(cell, str) and len(cell) < 80:
            pieces = [cell.strip(), *split_brackets(cell)[1]]
            stated += filter(None, (as_unit(piece, str(field.kind)) for piece in pieces))
    if implied := field.coded.get(key(column.header)):
        stated.append(implied)
    return stated


def _defined_by_format(sheet: Sheet, stated: Mapping[str, list[str]]) -> dict[str, _Defined]:
    keys = {name: name_key(sheet.columns[name].header) for name in stated}
    coded = {name: text for name, text in keys.items() if text in formats.NAMES}
    is_declared = formats.declared(sheet.remarks) is not None
    titles = [formats.FF10] if is_declared else _likely_formats(sheet, stated, coded)
    defined = {}
    for name, text in coded.items():
        if stated[name] and not is_declared:
            continue
        with_name = [title for title in formats.UNITS if text in formats.UNITS[title]]
        candidates = [title for title in titles if title in with_name] or with_name
        units = {formats.UNITS[title][text] for title in candidates}
        # The formats' names for a rate are found nowhere else, even in a mixed table.
        is_trusted = bool(titles) or sheet.columns[name].field.kind == "emission"
        only_unit = units.pop() if len(units) == 1 and is_trusted else None
        defined[name] = _Defined(titles[0] if titles else "its name", only_unit)
    return defined


def _likely_formats(
    sheet: Sheet, stated: Mapping[str, list[str]], coded: Mapping[str, str]
) -> list[str]:
    """The formats that have the table's coded names, and agree with the units that it states."""

    def agrees(name: str, text: str) -> bool:
        kind = str(sheet.columns[name].field.kind)
        return all(atoms(one, kind) == atoms(text, kind) for one in stated[name])

    titles = [
        title
        for title in formats.fitting([*map(key, sheet.header), *coded.values()])
        if all(agrees(name, formats.UNITS[title][text]) for name, text in coded.items())
    ]
    lengths = [name for name in stated if sheet.columns[name].field.kind == "length"]
    in_feet = all(name in coded or (stated[name] and agrees(name, "ft")) for name in lengths)
    return [formats.FF10] if formats.FF10 in titles and in_feet else titles


def _customary_system(sheet: Sheet) -> str | None:
    """Words such as "English units", in a remark or in a column such as "Unit system"."""
    phrases = list(sheet.remarks)
    for at in sheet.spare():
        if re.search(UNIT_WORD, key(sheet.header[at])):
            phrases += [f"{text} units" for text in sheet.distinct_texts(at)]
    found = _CUSTOMARY.search("\n".join(phrases))
    return found[0] if found else None


def _unusual_unit_in(remarks: Sequence[str], column: Column) -> str | None:
    """The first unit in prose, as in "All heights in feet", that is not the column's usual one."""
    kind = str(column.field.kind)
    usual = atoms(column.field.assumed_unit, kind)
    for phrase in _UNIT_IN_PROSE.findall("\n".join(remarks)[:20_000]):
        text = phrase.rstrip(".")
        is_unit = any(atoms(text, one) for one in column.kinds_of_unit)
        if is_unit and len(text) > 1 and text not in _WORDS and atoms(text, kind) != usual:
            return text
    return None


def _doubt_of_usual_unit(column: Column, remarks: Sequence[str], system: str | None) -> str | None:
    if column.field.kind == "emission" and column.period in LONG_PERIODS:
        return "it is a total over some time, and has no unit"
    if other := _unusual_unit_in(remarks, column):
        return f"it has no unit, but a title or comment speaks of {other!r}"
    if system and column.field.kind != "operating time":
        return f"it has no unit, but the file speaks of {system!r}"
    return None


def _with_unit(
    sheet: Sheet, column: Column, stated: list[str], flagged: str | None, doubt: str | None
) -> Column:
    """The column with its one unit, or with its fault. `doubt` counts only if none is stated."""
    field, kind = column.field, str(column.field.kind)
    advice = f'say which unit is meant with --column "{field.name}={column.header} as UNIT"'
    column = column._replace(unit=unit(field.assumed_unit, kind), unit_is_assumed=True)
    if flagged:  # settles what is doubtful or disputed, but does not overrule what is plain
        plain = [atoms(text, kind) for text in stated if atoms(text, kind)]
        stated = [flagged] if not plain or atoms(flagged, kind) in plain else [*stated, flagged]
    try:
        units = {found.name: found for found in (unit(text, kind) for text in stated)}
    except ValueError as error:
        if sheet.guessed_encoding and not "".join(stated).isascii():
            fault = "the file is not UTF-8, which may have garbled this unit; save it as UTF-8"
        elif isinstance(error, StandardConditionsError):
            fault = f'{error}; or leave it out with --ignore "{column.header}"'
        else:
            fault = f"{error}; {advice}"
        return column._replace(fault=fault)
    if len(units) > 1:
        return column._replace(fault=f"its units disagree: {' and '.join(units)}; {advice}")
    if not units:
        return column._replace(fault=f"{doubt}; {advice}") if doubt else column
    (found,) = units.values()
    has_lost_case = column.header.islower() and "mg" in column.header and not flagged
    if has_lost_case and found.name.startswith("mg/") and found.per in LONG_PERIODS:
        return column._replace(fault=f"in lower case, 'mg' may be mg or Mg; {advice}")
    return column._replace(unit=found, unit_is_assumed=False)


def _warn_of_remarked_units(sheet: Sheet) -> None:
    """A row's remark may be about anything, so it blocks nothing."""
    bare = [column for column in sheet.columns.values() if column.is_bare]
    for at in sheet.spare():
        title = sheet.header[at]
        if not bare or not re.search("note|comment|remark", key(title)):
            continue
        remarks = sheet.distinct_texts(at)
        for column in bare:
            if other := _unusual_unit_in(remarks, column):
                text = (
                    f"{column.header!r} has no unit, but {title!r} speaks of {other!r}; if that "
                    "is its unit, put it in the header"
                )
                sheet.notes.append(warning(text))
