"""Recognises the name of a unit, from the closed list in `unit_spellings`.

A name is cut into atoms, the simple units on either side of its slashes: "lb/h" is the pound and
the hour. Pint's own parser is not used, since it takes "ms-1" for milliseconds and "mt" for
millitonnes, and evaluates the text that it is given.
"""

import itertools
import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache

from symplume.numeric.arrays.unit_spellings import ABBREVIATIONS, AMBIGUOUS, SHAPES, Atom

# Each kind of quantity, and the unit that the Python functions take it in.
SI = {
    "length": "m",
    "speed": "m/s",
    "temperature": "K",
    "emission": "g/s",
    "flow": "m3/s",
    "power": "W",
    "concentration": "g/m3",
    "line emission": "g/m/s",
    "mass": "g",
    "rate": "1/s",
    "time": "s",
    "operating time": "h/h",
    "angle": "deg",
    "pressure": "Pa",
    "molar mass": "g/mol",
    "irradiance": "W/m2",
    "cloud cover": "tenths",
    "number": "",
}
LONGEST_NAME = 40  # characters
_MOST_GAPS = 5  # each doubles the ways to cut a name
_LOOKALIKES = str.maketrans({"μ": "u", "Μ": "u", "−": "-", "∕": "/"})


def tidy(text: str) -> str:
    """The text with one character for each set of lookalikes, and "m³" as "m3"."""
    text = unicodedata.normalize("NFKC", re.sub("[º˚]", "°", text))
    return text.strip().translate(_LOOKALIKES)


def ways_to_cut(text: str, kind: str) -> Iterator[list[str]]:
    """Each way to cut the text into atoms: at every slash, and at any of its other gaps."""
    if kind == "temperature":
        text = re.sub(r"(?i)^(degrees?|degs?|°|o(?=[cfkr]$))", "", text)
    text = ABBREVIATIONS.get(re.sub(r"[ .^]", "", text.lower()), text)
    text = re.sub(r"(?i) p\.? ?a\.?$", "/a", text)  # per annum
    text = re.sub(r"\^|\*\*", "", text)
    text = re.sub(r"(?i)(^|[ _-])per[ _-]", "/", text)
    text = re.sub(r"([A-Za-z]+)-(?:1|([23]))", r"/\1\2", text)  # "g m-3" is "g/m3"

    first, *rest = re.split(r"([\s_.·⋅*()/-]+)", text.rstrip(". )"))
    gaps, words = rest[::2], rest[1::2]
    if len(gaps) > _MOST_GAPS:
        return
    # A space may stand for a slash, as in "lb hr", or lie inside an atom, as in "short ton".
    readings = [("/",) if "/" in gap else ("", "/") for gap in gaps]
    for joints in itertools.product(*readings):
        joined = first + "".join(joint + word for joint, word in zip(joints, words, strict=True))
        yield joined.split("/")


def ambiguity(parts: list[str], kind: str) -> str | None:
    """What these atoms may mean, if they have no single meaning."""
    if parts[0] == "MG" and (kind == "concentration" or parts[-1].lower() in ("s", "sec")):
        return None  # nobody means megagrams here
    if parts[0] == "Mg" and kind in ("concentration", "molar mass"):
        return "a slip for mg"
    for part, (pattern, meanings) in itertools.product(parts, AMBIGUOUS.items()):
        if re.fullmatch(pattern, part):
            return meanings
    return None


@lru_cache(maxsize=4096)
def atoms(text: str, kind: str) -> tuple[Atom, ...] | None:
    """The atoms of a listed unit of this kind; None for any other text."""
    if len(text) > LONGEST_NAME:
        return None
    for parts in ways_to_cut(tidy(text), kind):
        keys = ["t" if part == "Mg" else part.lower() for part in parts]
        for shape in SHAPES[kind]:
            if len(shape) != len(keys):
                continue
            pairs = list(zip(shape, keys, strict=True))
            if all(key in table for table, key in pairs):
                return None if ambiguity(parts, kind) else tuple(table[key] for table, key in pairs)
    return None
