"""Which column is which, and its unit from every place where one may be stated."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from symplume.apps.tables import formats
from symplume.apps.tables.cells import Row
from symplume.apps.tables.headers import (
    Field,
    as_unit,
    field_of,
    key,
    might_be_unit,
    period_of,
    split_brackets,
    units_in,
)
from symplume.apps.tables.numbers import is_blank, is_number
from symplume.apps.tables.sheet import Column, Sheet
from symplume.apps.tables.units import LONG_PERIODS, SI, atoms, unit

_UNIT_WORD = "units?ofmeasure(?:ment)?|units?|uom|einheit|unidad|unité|单位"
_CODED = "type|class|stab|categ|fuel|grade|size|zone|stat(e|us)|^st$|count(r)?y|prov|region|group"
_BEFORE_UNIT = (
    r"[(\[:=,]|\b(?:in|are|is|units?|[qdvu]|u10|h_?s|t_?[sa]|wind"
    r"|(?:height|diam|speed|velocit|temp|flow|rate|emission)\w*)\s"
)
_WORDS = ("in", "In", "IN", "of", "Of", "OF", "or", "Or", "OR", "ok", "OK")  # and not inches or °F
_CUSTOMARY = re.compile(r"(?i)\b(english|imperial|customary|u\.?s\.?|inch-pound) units")


class Margins(NamedTuple):
    """What a file holds beside its header and its data."""

    unit_rows: list[Row]
    above: Row | None  # the row over the header
    remarks: list[str]  # titles and comments


def find(header: Sequence[str], name: str) -> list[int]:
    """The columns that a user means by a name: as written, in any case, or without its unit."""
    for same in (str, key, lambda text: key(split_brackets(text)[0].partition("/")[0])):
        wanted = name if same is str else key(name)
        if found := [at for at, text in enumerate(header) if wanted and same(text) == wanted]:
            return found
    return []


def _chosen(
    sheet: Sheet, fields: Sequence[Field], chosen: Mapping[str, str]
) -> tuple[dict[str, int], dict[str, str]]:
    """The positions that --column gives, and the units that it states."""
    names = [field.name for field in fields]
    known = {name.lower(): name for name in names}
    known |= {f"{field.name}_unit".lower(): f"{field.name}_unit" for field in fields if field.kind}
    positions, stated = {}, {}
    for target, text in chosen.items():
        if (name := known.get(target.lower())) is None:
            raise ValueError(f"--column: {target!r} is not one of {', '.join(names)}")
        if not find(sheet.header, text) and " as " in text:
            text, _, stated[name] = text.rpartition(" as ")
        found = find(sheet.header, text)
        if not found:
            raise ValueError(f"--column: {sheet.path} has no column {text!r}")
        if len({sheet.header[at] for at in found}) > 1:
            options = " or ".join(repr(sheet.header[at]) for at in found)
            raise ValueError(f"--column: {text!r} could be {options}")
        positions[name] = found[0]
    return positions, stated


def _texts(sheet: Sheet, position: int) -> set[str]:
    cells = {row.cells[position] for row in sheet.rows}
    return {str(cell).strip() for cell in cells if not is_blank(cell)}


def _holds_units(sheet: Sheet, position: int, kind: str | None) -> bool:
    first = next((row for row in sheet.rows if not is_blank(row.cells[position])), None)
    return bool(kind and first and as_unit(str(first.cells[position]).strip(), kind))


def _match(sheet: Sheet, fields: Sequence[Field], forced: Mapping[str, int]) -> None:
    # A column that only names the rows may still say which stack they share.
    taken = sheet.ignored | {at for name, at in forced.items() if name != "id"}
    named = {at: field_of(text, fields) for at, text in enumerate(sheet.header) if at not in taken}
    for field in fields:
        found = [at for at, match in named.items() if match is field]
        found = [forced[field.name]] if field.name in forced else found
        found = [at for at in found if not _holds_units(sheet, at, field.kind)] or found
        filled = [at for at in found if any(not is_blank(row.cells[at]) for row in sheet.rows)]
        if not (found := filled or (found[:1] if field.kind else [])):
            continue
        if field.label:
            found.sort(key=lambda at: not re.search("(id|code|cd)$", key(sheet.header[at])))
        column = Column(found[0], sheet.header[found[0]], field)
        if len(found) > 1 and not field.label and field.name != "id":
            other = sheet.header[found[1]]
            column = column._replace(
                fault=f"the columns {column.header!r} and {other!r} could both be {field.name}; "
                f'choose with --column "{field.name}={other}"'
            )
        sheet.columns[field.name] = column


def _owners(sheet: Sheet, position: int, numeric: list[Column]) -> tuple[list[Column], bool]:
    """The columns whose units a spare column may hold, and whether that is certain."""
    texts = [text for text in sorted(_texts(sheet, position))[:200] if len(text) < 40]
    if not texts or all(is_number(text) and "/" not in text for text in texts):
        return [], False
    names = [key(split_brackets(text)[0]) for text in sheet.header]
    title = re.fullmatch(rf"(.*?)(?:{_UNIT_WORD})(?:code|cd|of|for)?(.*)", names[position])
    stem = title[1] + title[2] if title else ""  # the "height" of "height_unit"
    # "Unit" and "Emission unit" may as well hold "Boiler 1".
    unit_like = any(map(might_be_unit, texts))
    # "MI" may be miles or Michigan, and "C" a scale, a class or coal.
    codes = all(re.fullmatch("[A-Z]{1,2}", text) for text in texts)
    # "ok" is a status, and no degree Kelvin.
    if not title and ("ok" in texts or (codes and re.search(_CODED, names[position]))):
        return [], False

    def fits(column: Column, share: float = 0.5) -> bool:
        kinds = [str(column.field.kind), *["mass"] * (column.field.kind == "emission")]
        count = sum(any(as_unit(text.strip("[]"), kind) for kind in kinds) for text in texts)
        return count >= share * len(texts)

    def is_meant(column: Column) -> bool:
        own = names[column.position]
        akin = (len(stem) > 2 and stem in own) or re.fullmatch(column.field.spellings, stem)
        return stem == own or bool(akin and stem not in names)

    if stem:
        meant = [column for column in numeric if is_meant(column)]
        if fitting := next(filter(fits, meant), None):
            return [fitting], True
        if meant and unit_like:
            return meant[:1], True
        if any(stem in name for at, name in enumerate(names) if at != position):
            return [], False  # "design_capacity_units" belongs to a column that we do not read
    owners = [column for column in numeric if fits(column)]
    unknown = bool(title and not stem and unit_like and not owners)
    for column in numeric:
        if column.position == position - 1 and (fits(column, 0.5 if title else 1) or unknown):
            untitled = re.fullmatch(r"((unnamed|column)\d+)?", names[position])
            return [column], not codes or bool((title or untitled) and fits(column, 1))
    if unknown:
        return numeric, False
    left = position - 1
    has_own = left in sheet.spare() and any(map(is_number, _texts(sheet, left)))
    # Without a title that says so, only what cannot be a code or a class counts: not "F".
    telling = title or all(len(text) > 1 for text in texts)
    return owners if telling else [], len(owners) == 1 and not (has_own or stem or codes)


def _said_in_rows(sheet: Sheet, column: Column, margins: Margins) -> list[str]:
    said, kind = [], str(column.field.kind)
    for row in margins.unit_rows:
        cell = row.cells[column.position]
        text = " ".join(str(cell).split())
        if not is_blank(cell) and text != column.header and text.strip("()[]- "):
            inner = re.sub(r"^[(\[](.*)[)\]]$", r"\1", text)
            said += units_in(f"{column.field.name} ({inner})", _named(column.field), column.period)
    above = margins.above.cells[column.position :] if margins.above else []
    if above and isinstance(above[0], str) and len(above[0]) < 80:
        pieces = [above[0].strip(), *split_brackets(above[0])[1]]
        said += filter(None, (as_unit(piece, kind) for piece in pieces))
    return said


def _named(field: Field) -> Field:
    return field._replace(spellings=re.escape(key(field.name)), coded={})


def _remarked(remarks: Sequence[str], kind: str) -> list[str]:
    """The units that titles and comments give, as in "All heights in feet"."""
    phrases = re.findall(
        rf"(?i)(?:{_BEFORE_UNIT})\s*(?=((?:deg\w* |\w+ tons? ?)?[^\s,;()\[\]]+(?: per \w+)?))",
        "\n".join(remarks)[:20_000],
    )
    texts = (phrase.rstrip(".") for phrase in phrases)
    kinds = [kind, *["mass"] * (kind == "emission")]
    return [
        text
        for text in texts
        if len(text) > 1 and text not in _WORDS and any(atoms(text, one) for one in kinds)
    ]


def _other_units(remarks: Sequence[str], field: Field) -> list[str]:
    kind = str(field.kind)
    usual = atoms(field.default or SI[kind], kind)
    return [one for one in _remarked(remarks, kind) if atoms(one, kind) != usual]


def _by_format(
    sheet: Sheet, said: Mapping[str, list[str]], declared: bool
) -> dict[str, tuple[str, str | None]]:
    """For each column with a format's name: the format, and its unit unless that is in doubt."""
    names = {name: key(split_brackets(sheet.columns[name].header)[0]) for name in said}
    coded = {name: text for name, text in names.items() if text in formats.NAMES}

    def agrees(name: str, text: str) -> bool:
        kind = str(sheet.columns[name].field.kind)
        return all(atoms(one, kind) == atoms(text, kind) for one in said[name])

    smoke, *_ = formats.UNITS
    titles = [smoke] if declared else formats.fitting([*map(key, sheet.header), *coded.values()])
    if not declared:
        titles = [
            title
            for title in titles
            if all(agrees(name, formats.UNITS[title][text]) for name, text in coded.items())
        ]
    lengths = [name for name in said if sheet.columns[name].field.kind == "length"]
    if smoke in titles and all(
        name in coded or (said[name] and agrees(name, "ft")) for name in lengths
    ):
        titles = [smoke]
    found = {}
    for name, text in coded.items():
        options = [formats.UNITS[title] for title in titles if text in formats.UNITS[title]]
        options = options or [units for units in formats.UNITS.values() if text in units]
        sure = len({units[text] for units in options}) == 1 and (
            titles or sheet.columns[name].field.kind == "emission"
        )
        if declared or not said[name]:
            found[name] = (titles[0] if titles else "its name", options[0][text] if sure else None)
    return found


def _settle(
    column: Column, said: list[str], stated: str | None, doubt: str | None, hint: str
) -> Column:
    """The column with its one unit, or with the fault that says why it has none."""
    field, kind = column.field, str(column.field.kind)
    advice = f'say which unit is meant with --column "{field.name}={column.header} as UNIT"'
    column = column._replace(unit=unit(field.default or SI[kind], kind), unit_is_assumed=True)
    if stated:  # settles what is doubtful or disputed, but does not overrule what is plain
        plain = [atoms(text, kind) for text in said if atoms(text, kind)]
        said = [stated] if not plain or atoms(stated, kind) in plain else [*said, stated]
    try:
        units = {found.name: found for found in (unit(text, kind) for text in said)}
    except ValueError as error:
        if "standard conditions" in str(error):
            advice = f'or leave it out with --ignore "{column.header}"'
        garbled = hint if not "".join(said).isascii() else ""
        return column._replace(fault=garbled or f"{error}; {advice}")
    if len(units) > 1:
        return column._replace(fault=f"its units disagree: {' and '.join(units)}; {advice}")
    if not units:
        return column._replace(fault=doubt and f"{doubt}; {advice}")
    (found,) = units.values()
    caseless = column.header.islower() and not stated and "mg" in column.header
    if caseless and found.name.startswith("mg/") and found.per in LONG_PERIODS:
        return column._replace(fault=f"in lower case, 'mg' may be mg or Mg; {advice}")
    return column._replace(unit=found, unit_is_assumed=False)


def recognise(
    sheet: Sheet, fields: Sequence[Field], chosen: Mapping[str, str], margins: Margins
) -> None:
    """Fill in `sheet.columns`."""
    forced, stated = _chosen(sheet, fields, chosen)
    _match(sheet, fields, forced)
    said: dict[str, list[str]] = {}
    for name, column in sheet.columns.items():
        if column.field.kind and not column.fault:
            period = period_of(stated.get(name, ""))
            if period:
                del stated[name]
            column = sheet.columns[name] = column._replace(
                period=period or period_of(column.header), unit_position=forced.get(f"{name}_unit")
            )
            said[name] = [
                *units_in(column.header, column.field, column.period),
                *_said_in_rows(sheet, column, margins),
                *filter(None, [column.field.coded.get(key(column.header))]),
            ]

    doubts = _attach_unit_columns(sheet, [*said])
    coded = _by_format(sheet, said, formats.declared(margins.remarks) is not None)
    titled = (at for at in sheet.spare() if re.search(_UNIT_WORD, key(sheet.header[at])))
    words = [*margins.remarks, *(f"{one} units" for at in titled for one in _texts(sheet, at))]
    system = _CUSTOMARY.search("\n".join(words))
    garbled = next((note for note in sheet.notes if "not UTF-8" in note), "")
    hint = garbled and "the file is not UTF-8, which may have garbled this unit; save it as UTF-8"
    for name, texts in said.items():
        column, doubt = sheet.columns[name], doubts.get(name)
        kind = str(column.field.kind)
        if column.unit_position is None:
            if system and kind != "operating time":
                doubt = f"it has no unit, but the file speaks of {system[0]!r}"
            if other := _other_units(margins.remarks, column.field):
                doubt = f"it has no unit, but a title or comment speaks of {other[0]!r}"
            if kind == "emission" and column.period in LONG_PERIODS:
                doubt = "it is a total over some time, and has no unit"
            if name in coded:
                basis, text = coded[name]
                column = column._replace(
                    basis=f"as in {basis}" if not texts and name not in stated else ""
                )
                texts = [*texts, text] if text and (texts or name not in stated) else texts
                doubt = (
                    "its name has different units in FF10, HEM and AERMOD, or is mixed with others"
                )
        sheet.columns[name] = _settle(column, texts, stated.get(name), doubt, hint)
    _warn_of_remarked_units(sheet)


def _warn_of_remarked_units(sheet: Sheet) -> None:
    """A row's remark may be about anything, so it blocks nothing."""
    bare = [column for column in sheet.columns.values() if column.is_bare]
    titled = (at for at in sheet.spare() if re.search("note|comment|remark", key(sheet.header[at])))
    for at in titled if bare else ():
        remarks = sorted(_texts(sheet, at))
        for column in bare:
            if other := _other_units(remarks, column.field):
                sheet.notes.append(
                    f"warning: {column.header!r} has no unit, but {sheet.header[at]!r} speaks of "
                    f"{other[0]!r}; if that is its unit, put it in the header"
                )


def _attach_unit_columns(sheet: Sheet, names: list[str]) -> dict[str, str]:
    """Give columns their columns of units. Returns what is in doubt, for those without a unit."""
    doubts = {}
    for position in sheet.spare():
        numeric = [sheet.columns[name] for name in names]
        owners, certain = _owners(sheet, position, numeric)
        title = sheet.header[position]
        for owner in owners:
            name = owner.field.name
            if certain and owner.unit_position is None:
                sheet.columns[name] = owner._replace(unit_position=position)
            else:
                doubts[name] = (
                    f'the column {title!r} may hold its units: use --column "{name}_unit={title}" '
                    f'or --ignore "{title}"'
                )
    return doubts
