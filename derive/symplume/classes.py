"""The names of stability classes, and the mixes that a set of them allows."""

import re
import unicodedata
from collections.abc import Iterable
from itertools import pairwise

ANY_CLASS = "any"  # the one class of a scheme that has no classes
LETTERS = "ABCDEFG"  # Pasquill's six, and the seventh that some schemes add
JOINER = re.compile(r"[-\s_~\u2010-\u2015\u2212\u223c\u301c]+")  # with other dashes and tildes


def canonical(name: str) -> str:
    """The one spelling of a class, under which a scheme holds it.

    >>> [canonical(name) for name in ("B~C", "b-c", "C – B", "iii/1", "e1")]
    ['B-C', 'B-C', 'B-C', 'III/1', 'E1']
    """
    words = [word for word in JOINER.split(unicodedata.normalize("NFKC", name).upper()) if word]
    if len(words) == 2 and {*words} <= {*LETTERS}:
        words.sort()
    return ANY_CLASS if words == [ANY_CLASS.upper()] else "-".join(words)


def mixes(given: Iterable[str]) -> dict[str, tuple[str, str]]:
    """Each mix of neighbouring letters, with its two parts. A class that is given is no mix."""
    names = {*given}
    pairs = {f"{a}-{b}": (a, b) for a, b in pairwise(LETTERS) if {a, b} <= names}
    return {name: pair for name, pair in pairs.items() if name not in names}
