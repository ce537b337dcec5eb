"""Which column is which."""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from symplume.apps.tables.cells import TableError
from symplume.apps.tables.headers import Field, as_unit, field_of, key, split_brackets, split_height
from symplume.apps.tables.numbers import is_blank
from symplume.apps.tables.sheet import Column, Sheet


class Choices(NamedTuple):
    """What --column says, by the name of the field. "Q_unit" names the column of Q's units."""

    positions: dict[str, int]
    units: dict[str, str]


def find(header: Sequence[str], name: str) -> list[int]:
    """The columns that a user means by a name: as written, in any case, or without its unit."""
    if name and name in header:
        return [at for at, text in enumerate(header) if text == name]
    wanted = key(name)
    if not wanted:
        return []
    in_any_case = [at for at, text in enumerate(header) if key(text) == wanted]
    return in_any_case or [at for at, text in enumerate(header) if _without_unit(text) == wanted]


def _without_unit(header: str) -> str:
    return key(split_brackets(header)[0].partition("/")[0])


def find_chosen(header: Sequence[str], choice: str) -> list[int]:
    """The columns that are meant by "HEADER" or "HEADER as UNIT"."""
    return find(header, choice) or find(header, choice.rpartition(" as ")[0])


def read_choices(sheet: Sheet, fields: Sequence[Field], chosen: Mapping[str, str]) -> Choices:
    names = [field.name for field in fields]
    unit_columns = [f"{field.name}_unit" for field in fields if field.kind]
    known = {name.lower(): name for name in names + unit_columns}
    choices = Choices({}, {})
    for target, text in chosen.items():
        name = known.get(target.lower())
        if name is None:
            raise TableError(f"--column: {target!r} is not one of {', '.join(names)}")
        if not find(sheet.header, text) and " as " in text:
            text, _, choices.units[name] = text.rpartition(" as ")
        found = find(sheet.header, text)
        if not found:
            raise TableError(f"--column: {sheet.path} has no column {text!r}")
        if len({sheet.header[at] for at in found}) > 1:
            options = " or ".join(repr(sheet.header[at]) for at in found)
            raise TableError(f"--column: {text!r} could be {options}")
        choices.positions[name] = found[0]
    return choices


def match_columns(sheet: Sheet, fields: Sequence[Field], chosen: Mapping[str, int]) -> None:
    """Fill in `sheet.columns`, as yet without units. Two columns for one field are a fault."""
    # A column that only names the rows may still say which stack they share.
    taken = sheet.ignored | {at for name, at in chosen.items() if name != "id"}
    named = {at: field_of(text, fields) for at, text in enumerate(sheet.header) if at not in taken}
    for field in fields:
        if field.name in chosen:
            positions = [chosen[field.name]]
        else:
            positions = [at for at, match in named.items() if match is field]
        positions = _best_candidates(sheet, field, positions)
        if not positions:
            continue
        header = sheet.header[positions[0]]
        fault = None
        if len(positions) > 1 and not field.label and field.name != "id":
            other = sheet.header[positions[1]]
            fault = (
                f"the columns {header!r} and {other!r} could both be {field.name}; "
                f'choose with --column "{field.name}={other}"'
            )
        height = None if field.usual_height is None else split_height(header)[1]
        sheet.columns[field.name] = Column(positions[0], header, field, fault=fault, height=height)


def _best_candidates(sheet: Sheet, field: Field, positions: list[int]) -> list[int]:
    """Of the columns whose headers name a field, those that are likeliest to hold it."""
    of_values = [at for at in positions if not _holds_units(sheet, at, field.kind)] or positions
    filled = [at for at in of_values if any(not is_blank(row.cells[at]) for row in sheet.rows)]
    if not filled:
        return of_values[:1] if field.kind else []
    if field.label:  # a code is safer than a name
        return sorted(filled, key=lambda at: not re.search("(id|code|cd)$", key(sheet.header[at])))
    if field.usual_height is not None:
        usual = field.usual_height
        offsets = {at: abs((split_height(sheet.header[at])[1] or usual) - usual) for at in filled}
        return [at for at in filled if offsets[at] == min(offsets.values())]
    return filled


def _holds_units(sheet: Sheet, position: int, kind: str | None) -> bool:
    cells = (row.cells[position] for row in sheet.rows)
    first = next((cell for cell in cells if not is_blank(cell)), None)
    return bool(kind and first is not None and as_unit(str(first).strip(), kind))
