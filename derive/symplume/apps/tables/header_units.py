"""The units that a header states.

Text that might change the unit is never dropped. It is returned like a unit, and is then refused
by name, because it is not one.
"""

import re
from typing import NamedTuple

from symplume.apps.tables.headers import (
    FACTOR,
    POLLUTANT,
    Field,
    after_name,
    as_unit,
    key,
    might_be_unit,
    split_brackets,
    split_height,
    word_spans,
    words,
)
from symplume.apps.tables.numbers import narrow
from symplume.numeric.arrays.unit_names import atoms
from symplume.numeric.arrays.unit_spellings import REFERENCE_STATE, TIME

# Words that qualify a value, and change neither its unit nor its meaning.
_QUALIFIERS = re.compile(
    rf"(?:{POLLUTANT}|max(imum)?|peak|mean|average|avg|design|actual|wet|total|permitted|allowable"
    r"|potential|measured|estimated|inside|inner|internal|exit|stack|gas|agl|above|ground|grade"
    r"|level|optional|required|value|hourly|daily|annual|yearly|at|as|of|in|the|conditions)*"
)
_PERIODS = {
    **dict.fromkeys(("ann", "annual", "annually", "yearly"), "year"),
    "monthly": "month",
    "weekly": "week",
    "daily": "day",
    "hourly": "h",
}
_ENDS_IN_UNIT = re.compile(
    r"(ft|feet|inch(es)?|[mck]m|tp[yadh]|fp[sm]|cf[ms]|pph|lbs?|tons?|kg|hr|yr|deg[cfr]|mph)$"
)
_ENDS_IN_PREFIX = re.compile(r"(?i)(^|[\s_])(k|m|mm|n|s|kilo|mega|imperial|uk)[\s_]*$")
_MOST_WORDS, _MOST_WORDS_IN_UNIT = 12, 6


class _UnitInText(NamedTuple):
    before: str
    unit: str
    after: str


def period_of(header: str) -> str | None:
    """The time that "Annual emissions (tons)" puts under its mass."""
    for word in words(header):
        if period := _PERIODS.get(word.strip("()[]").lower()):
            return period
    return None


def units_in(header: str, field: Field, period: str | None = None) -> list[str]:
    """Each text in a header that is a unit of the field, or might be one and so must be refused."""
    kind = str(field.kind)
    if kind == "operating time":
        return _shares_of_time(header, field)
    if field.usual_height is not None:
        header, _ = split_height(header)
    outside, pieces = split_brackets(header)
    if kind == "number":
        return [piece for piece in pieces if might_be_unit(piece)]

    # A name that only --column ties to the field is the user's own, and may hide a unit.
    rest = _after_known_name(outside, field)
    own_name = outside if rest is None else ""
    if rest:
        pieces.append(rest if kind == "rate" else rest.lstrip("/ "))

    units, unitless = [], []
    for text, is_name in [*((piece, False) for piece in pieces), (own_name, True)]:
        if found := _unit_in(text, kind, period, is_name):
            units.append(found.unit if _stands_alone(found, kind, is_name) else text)
        else:
            unitless.append((text, is_name))

    # Reference states have too many spellings to list, so a flow takes only plain qualifiers.
    strictly = not units or kind in ("flow", "concentration")
    doubtful = [
        text for text, is_name in unitless if not _is_harmless(text, kind, strictly and not is_name)
    ]
    if own_name and not units and not doubtful and _hides_unit(own_name, field):
        return [own_name]
    return units + doubtful


def _after_known_name(text: str, field: Field) -> str | None:
    """What follows the field's name, by choice a unit; None if the text starts with no name."""
    if key(text) in field.coded:
        return ""
    rests = list(after_name(text, field))
    for rest in rests:
        if not rest or as_unit(rest.lstrip("/"), str(field.kind)):
            return rest
    return rests[0] if rests else None


def _unit_in(text: str, kind: str, period: str | None, is_name: bool) -> _UnitInText | None:
    if whole := as_unit(text, kind):
        found: _UnitInText | None = _UnitInText("", whole, "")
    else:
        found = _longest_unit(text, kind) if len(text) > 1 else None
    if not found and period and kind == "emission" and (mass := _longest_unit(text, "mass")):
        found = mass._replace(unit=f"{mass.unit}/{period}")
    if found and is_name and not found.before and len(found.unit) == 1:
        return None  # the K of "K stack" is a name
    return found


def _longest_unit(text: str, kind: str) -> _UnitInText | None:
    """The longest run of words that is a unit, and the last on a tie."""
    spans = word_spans(text)[-_MOST_WORDS:]
    for count in range(min(len(spans), _MOST_WORDS_IN_UNIT), 0, -1):
        for first in reversed(range(len(spans) - count + 1)):
            start, end = spans[first].start(), spans[first + count - 1].end()
            before, run, after = text[:start], text[start:end], text[end:]
            is_inner_letter = len(run) == 1 and run.isalpha() and before and after.strip(" .")
            is_preposition = run.lower() == "in" and after.rstrip(".")
            if not is_inner_letter and not is_preposition and (found := as_unit(run, kind)):
                return _UnitInText(before, found, after)
    return None


def _stands_alone(found: _UnitInText, kind: str, is_name: bool) -> bool:
    """An unknown word against a unit may change it: "imperial tons/yr", "kg/h/line"."""
    before = found.before.rstrip("/ ") if is_name else found.before
    if kind != "temperature" and _ENDS_IN_PREFIX.search(before):
        return False
    return _is_harmless(before, kind, not is_name) and _is_harmless(found.after, kind, True)


def _is_harmless(text: str, kind: str, strictly: bool) -> bool:
    """Known qualifiers are harmless; so, unless `strictly`, is all that is unlike a unit."""
    if kind in ("flow", "concentration", "speed") and REFERENCE_STATE.search(text):
        return False
    if _QUALIFIERS.fullmatch(key(text)) and not re.search(r"[/%×°]", text):
        return True
    return not strictly and not might_be_unit(text)


def _shares_of_time(header: str, field: Field) -> list[str]:
    """Here the name is part of the unit: "hours per day", "annual operating hours (h)"."""
    numerator = field.assumed_unit.partition("/")[0]
    names = [word.lower() for word in words(re.sub(r"[()\[\]]", " ", narrow(header)))]
    found = [atoms(_PERIODS.get(name, name), "time") for name in names]
    times = {time[0].symbol for time in found if time}
    if FACTOR.search(header) or times & {"s", "min"}:
        return [header]
    times.discard(TIME[numerator].symbol)
    if "a" in names[:-1]:  # the article of "hours a day", and not the annum
        times.discard("year")
    return [f"{numerator}/{period}" for period in sorted(times)]


def _hides_unit(name: str, field: Field) -> bool:
    """Whether a name has a unit that nothing sets apart: "heightft", "Gas F max", "SO2_t"."""
    kind, letters, later_words = str(field.kind), key(name), words(name)[1:]
    if _ENDS_IN_UNIT.search(letters) or any(atoms(word, kind) for word in later_words):
        return True
    if kind == "emission" and later_words and atoms(later_words[-1], "mass"):
        return True
    for length in range(1, min(len(letters), 8)):
        stem, ending = letters[:-length], as_unit(letters[-length:], kind)
        if ending and atoms(ending, kind) != atoms(field.assumed_unit, kind):
            # One or two letters count only straight after a name, as in "tempf".
            follows_name = re.search(f"(^t|{field.spellings})$", stem)
            if length > 2 or follows_name:
                return True
    return False
