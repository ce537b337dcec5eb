"""Which field a header names. The unit that it states is read in `header_units`."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from symplume.apps.tables.numbers import narrow
from symplume.apps.tables.units import unit
from symplume.numeric.arrays import unit_spellings as spellings
from symplume.numeric.arrays.unit_names import SI, atoms

LONGEST = 120  # characters in a header that is read


class Field(NamedTuple):
    """A column that a command knows."""

    name: str
    kind: str | None  # of quantity, as in unit_names.SI; None for text
    spellings: str  # a pattern for its header, in lower case without spaces or punctuation
    coded: Mapping[str, str] = {}  # headers that imply a unit, and that unit
    default: str | None = None  # the unit that is assumed where none is given, if not SI
    label: bool = False  # whether it may have several columns, of which one serves
    # If given, a header may say how high it was measured, and the nearest to this (m) is taken.
    usual_height: float | None = None

    @property
    def assumed_unit(self) -> str:
        return self.default or SI[str(self.kind)]


POLLUTANT = (
    r"so[2x]|no[2x]?|co2?e?|pm(10|25)?(pri|fil)?|tsp|(nm)?vocs?|nh3|h2s|hcl|hf|pb|hg|ch4|n2o|o3"
    r"|dust|lead|benzene|ammonia|sul(f|ph)urdioxide|nitrogen(di)?oxides?|carbon(mon|di)oxide"
    r"|toluene|xylenes?|styrene|formaldehyde|mercury|arsenic|cadmium|chlorine"
    r"|hydrogen(sul(f|ph)|chlor|fluor)ide|particulate(s|matter)"
)
# What scales or shifts a number: "x1000", "%", "thousand", "log", "above sea level".
FACTOR = re.compile(
    r"(?i)[×*%‰万千^]|(?<![a-z\d])(x ?10+|10{2,}|10[-−]?\d|0{3}s?|1?e[-+]?\d+)(?![\d])"
    r"|thousand|million|hundred|\blog|\bln\b|(?<![a-z])(a?m?sl|sea ?level|aod)(?![a-z])"
)
_WITHOUT_SLASH = re.compile(  # "lbhr", "kgperday"
    r"(?i)^(lbs?|kg|g|tons?|m3|ft3|ft|km|m|[um]g|mmbtu)(?:per|p)?(hr?|sec|min|yr|day|m3)$"
    r"|^(g|m|ft|m3)(s)$"
)
_STANDARD_VOLUME = re.compile(  # "Nm3", "dscf"
    rf"(?i)(?<![a-z])(?=d?[ns](m|cf))(?:{spellings.REFERENCE_STATE.pattern.removeprefix('(?i)')})"
)
_BRACKETED = re.compile(r"(?:\bin )?[(\[{【]((?:[^()\[\]{}【】]|\([^()]*\))*)[)\]}】]")
_GAP = r"""\s_,;:/.·'"°℃℉-"""
_WORD = re.compile(
    rf"""°?[^{_GAP}]+?(?:(?<=[a-z]{{2}})(?=[A-Z])|(?=[{_GAP}])|$)(?:-\d\b)?|[℃℉°'"]"""
)
_HEIGHT = re.compile(  # "at 80 m", "_10m" or "Spd80mN", but not "10 m/s" or "10MIN"
    r"(?i:(?<![a-z])at[ _]*|@ *)?(?<![\d.])(\d{1,4}(?:\.\d+)?)[ _-]?(?i:(m|ft|met(?:er|re)s?|feet))"
    r"(?![a-z\d]|IN|P[HS]|AX|EAN|B|(?<=M)S|[ /]+(?i:s|sec)\b)"
    r"[NSEW]{0,2}(?i:[ _]?(?:agl|height|above ground))?"  # a mast's boom may follow
)
_BARE_HEIGHT = re.compile(r"(?i)(?<=[a-z])[ _]?(\d{2,3})(?=\s*(?:$|[(\[]))")  # "ws80 (m/s)"
_OPERATING = re.compile("oper|run|work|util|schedul|usage|duration")
_ALSO_ORDINARY_WORDS = {"in", "min", "te", "mo", "cum", "dm", "rad", "bar", *spellings.SKY}
_UNIT_WORDS = {
    "per",
    "gr",
    *(name for name in spellings.ABBREVIATIONS if not atoms(name, "cloud cover")),
    *spellings.PARTS_PER_MILLION,
    *(
        word
        for shapes in spellings.SHAPES.values()
        for shape in shapes
        for table in shape
        for word in table
        if len(word) > 1 and word not in _ALSO_ORDINARY_WORDS
    ),
}


def key(text: str) -> str:
    """The text as it is compared: in lower case, without spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).lower().replace("σ", "sigma"))


def split_brackets(header: str) -> tuple[str, list[str]]:
    """The text outside brackets, and that in each outermost pair."""
    header = re.sub(r"^\s*#\s*DESC\b", "", narrow(header))  # as ORL files start their header
    inside = [text.strip() for text in _BRACKETED.findall(header) if text.strip(" -")]
    return _BRACKETED.sub(" ", header).strip(" /,:*"), inside


def name_key(header: str) -> str:
    """The `key` of what is outside the header's brackets."""
    return key(split_brackets(header)[0])


def split_height(header: str) -> tuple[str, float | None]:
    """The header without the height of its measurement, and that height in metres.

    >>> split_height("wind_speed_80m (km/h)")
    ('wind_speed_ (km/h)', 80.0)
    """
    if found := _HEIGHT.search(header):
        height = unit(found[2].lower(), "length").to_si(float(found[1]))
    elif found := _BARE_HEIGHT.search(header):
        height = float(found[1])
    else:
        return header, None
    rest = header[: found.start()] + header[found.end() :]
    return re.sub(r"(?<=[(\[])[ ,;]+|[ ,;]+(?=[)\]])", "", rest), height


def word_spans(text: str) -> list[re.Match[str]]:
    """Words end at spaces, punctuation, and the capitals within camelCase."""
    return list(_WORD.finditer(text))


def words(text: str) -> list[str]:
    return _WORD.findall(text)


def as_unit(text: str, kind: str) -> str | None:
    """The text as `units.unit` takes it, if it is a unit of this kind; "lbhr" lacks its slash."""
    with_slash = _WITHOUT_SLASH.sub(lambda found: "/".join(filter(None, found.groups())), text)
    with_spaces = re.sub(r"(?<=[a-z3])(?=[A-Z])", " ", text)
    return next((name for name in (text, with_slash, with_spaces) if atoms(name, kind)), None)


def might_be_unit(text: str) -> bool:
    """Whether the text holds anything like a unit, a factor or a reference state."""
    return bool(
        re.search("[/°℃℉]", text)
        or FACTOR.search(text)
        or spellings.FOREIGN.search(text)
        or any(key(word) in _UNIT_WORDS or _WITHOUT_SLASH.match(word) for word in words(text))
        or _STANDARD_VOLUME.search(text)
    )


def after_name(text: str, field: Field) -> Iterator[str]:
    """What follows the field's name, for each way in which the text begins with it."""
    for word in reversed(word_spans(text)[:8]):
        if re.fullmatch(field.spellings, key(text[: word.end()])):
            yield text[word.end() :].lstrip(" _,:;.-")


def field_of(header: str, fields: Sequence[Field]) -> Field | None:
    """The field that a header names, with or without a unit after the name."""
    if len(header) >= LONGEST:
        return None
    measured = [field for field in fields if field.usual_height is not None]
    rest, height = split_height(header) if measured else (header, None)
    if height is not None and (field := _field_named(rest, measured)):
        return field
    return _field_named(header, fields)


def _field_named(header: str, fields: Sequence[Field]) -> Field | None:
    outside, bracketed = split_brackets(header)
    name = key(outside)
    begun = [field for field in fields if name in field.coded or re.match(field.spellings, name)]
    for field in begun:
        if name in field.coded or re.fullmatch(field.spellings, name):
            return field

    doubtful = None
    for field in begun:
        if field.kind is None:
            continue
        for rest in after_name(outside, field):
            rest = re.sub(r"^/|^in[ _]", "", rest).strip()
            if as_unit(rest, field.kind):
                return field
            # "Flow Nm3/h" is a flow, if one that will be refused; "Emission factor lb/t" is no Q.
            next_word = next(iter(words(rest)), "")
            has_long_name = len(outside) - len(rest) > 3
            if has_long_name and next_word.lower() != "per" and might_be_unit(next_word):
                doubtful = doubtful or field
    if _OPERATING.search(name):
        return _operating_time_named(bracketed, fields) or doubtful
    return doubtful


def _operating_time_named(bracketed: Sequence[str], fields: Sequence[Field]) -> Field | None:
    """The field of a header such as "Operating schedule (h/yr)", which only its unit tells."""
    stated = [atoms(text, "operating time") for text in bracketed]
    numerators = {found[0] for found in stated if found}
    for field in fields:
        own = atoms(field.default or "", "operating time")
        if own and own[0] in numerators:
            return field
    return None
