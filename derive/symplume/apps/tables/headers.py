"""What a header says: the field that it names, its units, and text that must not be dropped."""

import re
import unicodedata
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from symplume.apps.tables.numbers import narrow
from symplume.apps.tables.units import SI, atoms
from symplume.numeric.arrays import unit_spellings as spellings

LONGEST = 120  # characters in a header that is read


class Field(NamedTuple):
    """A column that a command knows. `kind` is one of units.SI, or None for text.

    `spellings` is a pattern for its header, in lower case without spaces or punctuation.
    `coded` gives headers that carry a unit of their own, and `default` the unit that is assumed
    where none is given, if that is not SI. A `label` may have several columns, of which one serves.
    """

    name: str
    kind: str | None
    spellings: str
    coded: Mapping[str, str] = {}
    default: str | None = None
    label: bool = False


POLLUTANT = (
    r"so[2x]|no[2x]?|co2?e?|pm(10|25)?(pri|fil)?|tsp|(nm)?vocs?|nh3|h2s|hcl|hf|pb|hg|ch4|n2o|o3"
    r"|dust|lead|benzene|ammonia|sul(f|ph)urdioxide|nitrogen(di)?oxides?|carbon(mon|di)oxide"
    r"|toluene|xylenes?|styrene|formaldehyde|mercury|arsenic|cadmium|chlorine"
    r"|hydrogen(sul(f|ph)|chlor|fluor)ide|particulate(s|matter)"
)
# Words that qualify a value, and change neither its unit nor its meaning.
_PLAIN = re.compile(
    rf"(?:{POLLUTANT}|max(imum)?|peak|mean|average|avg|design|actual|wet|total|permitted|allowable"
    r"|potential|measured|estimated|inside|inner|internal|exit|stack|gas|agl|above|ground|grade"
    r"|level|optional|required|value|hourly|daily|annual|yearly|at|as|of|in|the|conditions)*"
)
_PER = dict.fromkeys(("ann", "annual", "annually", "yearly"), "year") | {
    "monthly": "month",
    "weekly": "week",
    "daily": "day",
    "hourly": "h",
}
_FACTOR = re.compile(
    r"(?i)[×*%‰万千^]|(?<![a-z\d])(x ?10+|10{2,}|10[-−]?\d|0{3}s?|1?e[-+]?\d+)(?![\d])"
    r"|thousand|million|hundred|\blog|\bln\b|(?<![a-z])(a?m?sl|sea ?level|aod)(?![a-z])"
)
_RUN_TOGETHER = re.compile(
    r"(?i)^(lbs?|kg|g|tons?|m3|ft3|ft|km|m|[um]g|mmbtu)(?:per|p)?(hr?|sec|min|yr|day|m3)$"
    r"|^(g|m|ft|m3)(s)$"
)
_RUNNING = re.compile("oper|run|work|util|schedul|usage|duration")
_ENDINGS = r"ft|feet|inch(es)?|[mck]m|tp[yadh]|fp[sm]|cf[ms]|pph|lbs?|tons?|kg|hr|yr|deg[cfr]|mph"
_WORDS = {
    word
    for shapes in spellings.SHAPES.values()
    for shape in shapes
    for table in shape
    for word in (*table, *spellings.ABBREVIATIONS, *spellings.PARTS_PER_MILLION)
    if len(word) > 1
} - {"in", "min", "te", "mo", "cum", "dm", "rad", "bar"} | {"per", "gr"}


def key(text: str) -> str:
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).lower().replace("σ", "sigma"))


def split_brackets(header: str) -> tuple[str, list[str]]:
    """The text outside brackets, and that in each outermost pair."""
    header = re.sub(r"^\s*#\s*DESC\b", "", narrow(header))
    pair = r"(?:\bin )?[(\[{【]((?:[^()\[\]{}【】]|\([^()]*\))*)[)\]}】]"
    inside = [text.strip() for text in re.findall(pair, header) if text.strip(" -")]
    return re.sub(pair, " ", header).strip(" /,:*"), inside


def _words(text: str) -> list[re.Match[str]]:
    """Words end at spaces, punctuation, and the humps of camelCase."""
    word = r"""[^\s_,;:/.·'"°℃℉-]+?(?:(?<=[a-z]{2})(?=[A-Z])|(?=[\s_,;:/.·'"°℃℉-])|$)"""
    return [*re.finditer(rf"[°]?{word}(?:-\d\b)?|[℃℉°'\"]", text)]


def as_unit(text: str, kind: str) -> str | None:
    """The text as `units.unit` takes it, if it is a unit of this kind; "lbhr" lacks its slash."""
    apart = _RUN_TOGETHER.sub(lambda found: "/".join(filter(None, found.groups())), text)
    humps = re.sub(r"(?<=[a-z3])(?=[A-Z])", " ", text)
    return next((option for option in (text, apart, humps) if atoms(option, kind)), None)


def might_be_unit(text: str) -> bool:
    """Whether the text holds anything like a unit, a factor or a reference state."""
    words = [word[0] for word in _words(text)]
    return bool(
        re.search("[/°℃℉]", text)
        or _FACTOR.search(text)
        or spellings.FOREIGN.search(text)
        or any(key(word) in _WORDS or _RUN_TOGETHER.match(word) for word in words)
        or re.search(
            rf"(?i)(?<![a-z])(?=d?[ns](m|cf))(?:{spellings.REFERENCE_STATE.pattern[4:]})", text
        )
    )


def _tails(bare: str, field: Field) -> Iterator[str]:
    """What follows the field's name, for each way in which the text begins with it."""
    for word in reversed(_words(bare)[:8]):
        if re.fullmatch(field.spellings, key(bare[: word.end()])):
            yield bare[word.end() :].lstrip(" _,:;.-")


def field_of(header: str, fields: Sequence[Field]) -> Field | None:
    """The field that a header names, with or without a unit after the name."""
    if len(header) >= LONGEST:
        return None
    bare, pieces = split_brackets(header)
    whole = key(bare)
    begun = [field for field in fields if whole in field.coded or re.match(field.spellings, whole)]
    for field in begun:
        if whole in field.coded or re.fullmatch(field.spellings, whole):
            return field
    doubtful = None
    for field in begun:
        for tail in _tails(bare, field) if field.kind else ():
            tail = re.sub(r"^/|^in[ _]", "", tail).strip()
            if as_unit(tail, str(field.kind)):
                return field
            # "Flow Nm3/h" is a flow, if one that will be refused; "Emission factor lb/t" is no Q.
            first = "".join(word[0] for word in _words(tail)[:1])
            if len(bare) - len(tail) > 3 and first.lower() != "per" and might_be_unit(first):
                doubtful = doubtful or field
    if _RUNNING.search(whole):  # "Operating schedule (h/yr)" is known by its unit
        times = [found[0] for piece in pieces if (found := atoms(piece, "operating time"))]
        for field in fields if times else ():
            if (atoms(str(field.default), "operating time") or [None])[0] in times:
                return field
    return doubtful


def period_of(header: str) -> str | None:
    """The time that "Annual emissions (tons)" puts under its mass."""
    words = (word[0].strip("()[]").lower() for word in _words(header))
    return next(filter(None, map(_PER.get, words)), None)


def _find_unit(text: str, kind: str) -> tuple[str, str, str] | None:
    """The longest run of words that is a unit, the last on a tie; and the text on either side."""
    words = _words(text)[-12:]
    for count in range(min(len(words), 6), 0, -1):
        for first in range(len(words) - count, -1, -1):
            start, end = words[first].start(), words[first + count - 1].end()
            lone_letter = end - start == 1 and text[start].isalpha()
            inlet = text[start:end].lower() == "in"
            if ((lone_letter or inlet) and text[end:].strip(" .") and start) or (
                inlet and end < len(text.rstrip("."))
            ):
                continue
            if found := as_unit(text[start:end], kind):
                return text[:start], found, text[end:]
    return None


def _is_harmless(text: str, kind: str, strictly: bool) -> bool:
    if kind in ("flow", "concentration", "speed") and spellings.REFERENCE_STATE.search(text):
        return False
    if _PLAIN.fullmatch(key(text)) and not re.search(r"[/%×°]", text):
        return True
    return not strictly and not might_be_unit(text)


def _share_of_time(header: str, field: Field) -> list[str]:
    """Here the name is part of the unit: "hours per day", "annual operating hours (h)"."""
    own = str(field.default).partition("/")[0]
    words = [word[0].lower() for word in _words(re.sub(r"[()\[\]]", " ", narrow(header)))]
    times = {found[0].symbol for word in words if (found := atoms(_PER.get(word, word), "time"))}
    periods = sorted(
        times - {spellings.TIME[own].symbol} - ({"year"} if "a" in words[:-1] else {*()})
    )
    odd = _FACTOR.search(header) or {"s", "min"} & times
    return [header] if odd else [f"{own}/{period}" for period in periods]


def units_in(header: str, field: Field, period: str | None = None) -> list[str]:
    """Each text in a header that is a unit of the field, or might be one and so must be refused."""
    kind = str(field.kind)
    bare, pieces = split_brackets(header)
    if kind == "operating time":
        return _share_of_time(header, field)
    if kind == "number":
        return [piece for piece in pieces if might_be_unit(piece)]
    tails = [""] if key(bare) in field.coded else [*_tails(bare, field)]
    tail = next((tail for tail in tails if not tail or as_unit(tail.lstrip("/"), kind)), None)
    name = bare if tail is None and not tails else ""
    if tail := tail if tail is not None else tails[0] if tails else "":
        pieces.append(tail if kind == "rate" else tail.lstrip("/ "))

    period = period if kind == "emission" else None
    units, others = [], []
    for text in (*pieces, name):
        whole = as_unit(text, kind) if text is not name or len(name) > 1 else None
        found = ("", whole, "") if whole else _find_unit(text, kind) if len(text) > 1 else None
        if not found and period and (mass := _find_unit(text, "mass")):
            found = (mass[0], f"{mass[1]}/{period}", mass[2])
        if text is name and found and not found[0] and len(found[1]) == 1:
            found = None  # the K of "K stack" is a name
        if not found:
            others.append(text)
            continue
        before, named, after = found
        # An unknown word against a unit may change it: "imperial tons/yr", "kg/h/line".
        before = before.rstrip("/ ") if text is name else before
        clean = _is_harmless(before, kind, text is not name) and _is_harmless(after, kind, True)
        scaled = re.search(r"(?i)(^|[\s_])(k|m|mm|n|s|kilo|mega|imperial|uk)[\s_]*$", before)
        units.append(named if clean and not (scaled and kind != "temperature") else text)

    # Reference states have too many spellings to list, so a flow takes only plain words.
    strictly = not units or kind in ("flow", "concentration")
    doubts = [text for text in others if not _is_harmless(text, kind, strictly and text != name)]
    if name and not units and not doubts and _hides_unit(name, field):
        doubts.append(name)
    return units + doubts


def _hides_unit(name: str, field: Field) -> bool:
    """Whether a name has a unit that nothing sets apart: "heightft", "Gas F max", "SO2_t"."""
    words, whole = [word[0] for word in _words(name)], key(name)
    kind = str(field.kind)
    usual = atoms(field.default or SI[kind], kind)
    return bool(
        re.search(f"({_ENDINGS})$", whole)
        or (len(words) > 1 and any(atoms(word, kind) for word in words[1:]))
        or (field.kind == "emission" and len(words) > 1 and atoms(words[-1], "mass"))
        or any(
            atoms(as_unit(whole[-size:], kind) or "", kind) not in (None, usual)
            and (size > 2 or re.search(f"(^t|{field.spellings})$", whole[:-size]))
            for size in range(1, min(len(whole), 8))
        )
    )
