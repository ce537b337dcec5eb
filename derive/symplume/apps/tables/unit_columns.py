"""Finds the columns that hold each row's unit, as "ft" beside a height, and whose they are."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from symplume.apps.tables.headers import as_unit, might_be_unit, name_key
from symplume.apps.tables.numbers import is_number
from symplume.apps.tables.sheet import Column, Sheet

UNIT_WORD = "units?ofmeasure(?:ment)?|units?|uom|einheit|unidad|unité|单位"
_TITLE = re.compile(rf"(.*?)(?:{UNIT_WORD})(?:code|cd|of|for)?(.*)")
_TITLE_OF_CODES = re.compile(
    "type|class|stab|categ|fuel|grade|size|zone|stat(e|us)|^st$|count(r)?y|prov|region|group"
)
_NO_TITLE = re.compile(r"((unnamed|column)\d+)?")


class _Owners(NamedTuple):
    """The columns whose units a spare column may hold."""

    columns: Sequence[Column] = ()
    certain: bool = False


def attach_unit_columns(sheet: Sheet, names: Sequence[str]) -> dict[str, str]:
    """Give these columns their columns of units. Returns, by name, why one is left in doubt."""
    doubts = {}
    for position in sheet.spare():
        owners = _SpareColumn(sheet, position).owners([sheet.columns[name] for name in names])
        title = sheet.header[position]
        for owner in owners.columns:
            name = owner.field.name
            if owners.certain and owner.unit_position is None:
                sheet.columns[name] = owner._replace(unit_position=position)
            else:
                doubts[name] = (
                    f'the column {title!r} may hold its units: use --column "{name}_unit={title}" '
                    f'or --ignore "{title}"'
                )
    return doubts


class _SpareColumn:
    """A column that nothing reads. Its title, its place and its cells may show it to be units."""

    def __init__(self, sheet: Sheet, position: int) -> None:
        self.sheet, self.position = sheet, position
        self.texts = [text for text in sheet.distinct_texts(position)[:200] if len(text) < 40]
        self.name = name_key(sheet.header[position])
        title = _TITLE.fullmatch(self.name)
        self.says_unit = title is not None
        self.subject = title[1] + title[2] if title else ""  # the "height" of "height_unit"
        # "MI" may be miles or Michigan, and "C" a scale, a class or coal.
        self.may_be_codes = all(re.fullmatch("[A-Z]{1,2}", text) for text in self.texts)

    @property
    def looks_like_units(self) -> bool:
        """Its title is not enough, for "Emission unit" may as well hold "Boiler 1"."""
        return any(map(might_be_unit, self.texts))

    def fits(self, column: Column, share: float = 0.5) -> bool:
        """Whether at least this share of its different texts are units of the column's kind."""
        count = sum(
            any(as_unit(text.strip("[]"), kind) for kind in column.kinds_of_unit)
            for text in self.texts
        )
        return count >= share * len(self.texts)

    def owners(self, numeric: Sequence[Column]) -> _Owners:
        if all(is_number(text) and "/" not in text for text in self.texts):
            return _Owners()
        is_status = "ok" in self.texts  # and no degree Kelvin
        is_coded = self.may_be_codes and _TITLE_OF_CODES.search(self.name)
        if not self.says_unit and (is_status or is_coded):
            return _Owners()
        by_title = self._owners_by_title(numeric) if self.subject else None
        return self._owners_by_cells(numeric) if by_title is None else by_title

    def _owners_by_title(self, numeric: Sequence[Column]) -> _Owners | None:
        subject, names = self.subject, [name_key(text) for text in self.sheet.header]

        def is_meant(column: Column) -> bool:
            own = names[column.position]
            if subject in names:
                return subject == own
            is_part = len(subject) > 2 and subject in own
            return is_part or bool(re.fullmatch(column.field.spellings, subject))

        meant = [column for column in numeric if is_meant(column)]
        if fitting := [column for column in meant if self.fits(column)]:
            return _Owners(fitting[:1], certain=True)
        if meant and self.looks_like_units:
            return _Owners(meant[:1], certain=True)
        if any(subject in name for at, name in enumerate(names) if at != self.position):
            return _Owners()  # "design_capacity_units" belongs to a column that we do not read
        return None

    def _owners_by_cells(self, numeric: Sequence[Column]) -> _Owners:
        fitting = [column for column in numeric if self.fits(column)]
        holds_unknown_units = (
            self.says_unit and not self.subject and not fitting and self.looks_like_units
        )
        left = next((column for column in numeric if column.position == self.position - 1), None)
        if left and (holds_unknown_units or self.fits(left, 0.5 if self.says_unit else 1)):
            has_no_other_title = self.says_unit or bool(_NO_TITLE.fullmatch(self.name))
            certain = not self.may_be_codes or (has_no_other_title and self.fits(left, 1))
            return _Owners([left], certain)
        if holds_unknown_units:
            return _Owners(numeric)
        # Without a title that says so, only what cannot be a code or a class counts: not "F".
        if not self.says_unit and any(len(text) <= 1 for text in self.texts):
            return _Owners()
        may_be_anothers = self.subject or self.may_be_codes or self._follows_unread_numbers()
        return _Owners(fitting, certain=len(fitting) == 1 and not may_be_anothers)

    def _follows_unread_numbers(self) -> bool:
        left = self.position - 1
        return left in self.sheet.spare() and any(map(is_number, self.sheet.distinct_texts(left)))
