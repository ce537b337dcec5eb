"""Sentences with mathematics in them, and finding that mathematics in plain text.

The text is cut into tokens, and each token gets one letter for its kind. A regular expression over
those letters then finds the runs that are formulas. Nothing in the text is ever taken as markup.
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from symplume.emit.pages import notation
from symplume.emit.pages.escape import greek, power_of_ten
from symplume.model.symbols import QUANTITIES
from symplume.steps.step import Step


class Maths(NamedTuple):
    tex: str


class Code(NamedTuple):
    """Something to type, such as a formula for a user's file."""

    text: str


Prose = list[str | Maths | Code | Step]  # a step stands for a link to its equation
Names = Mapping[str, str]  # the LaTeX of a page's symbols, by their plain names

_BEFORE_UNIT = re.compile(r"(?<=\d) (?=%|k?[msK]\b)")
_CLASS = r"[^\s,;:]*[^\s,;:.]"
_TOKEN = re.compile(
    rf"""(?P<power>(?<![\w.])\d+(?:\.\d+)?e[-+]?\d+\b)
    |(?P<text>\b[Cc]lass(?:es)?\ (?:(?:{_CLASS},\ )*{_CLASS}\ (?:and|or|to)\ )?{_CLASS}
        |(?<![\w/])(?:[µmk]?g|[mKW]|cal|1)/(?:[ms][²³]?|\(m\ s\))(?!\w)
        |(?:(?<=\d\ )|(?<=\ is\ in\ ))[mgsKW]\b[²³]?|(?<=\ )\([mA-G]\)
        |\b(?!.-th\b)[^\W_]+(?:['’-][^\W_]+)+|\b(?:e\.g|i\.e)\.|\b[A-Z][A-Z]+/[A-Z]\b)
    |`(?P<marked>\w+)`|(?P<number>\d+(?:\.\d+)?)|(?P<word>[^\W\d²³][^\W²³]*)
    |(?P<sign>[=<>≤≥≈+−/^²³|()]|(?<![\w)])-)|(?P<space>\ )|(?P<other>.)""",
    re.VERBOSE | re.DOTALL,
)
_SIGNS = {"≤": r"\leq ", "≥": r"\geq ", "≈": r"\approx ", "−": "-", "²": "^{2}", "³": "^{3}"}
_FUNCTIONS = ("ln", "exp")
# Of tokens by their kind: symbol, number, function, the d of a derivative, and signs.
_OPERAND = r"(?:d ?)?(?:f ?)?(?:[sn]|\|s\||\([-sn ][-+/sn^² ]*\))(?:²|\^-?[sn])?"
_TERM = rf"-?{_OPERAND}(?:(?<=n)s)?(?:(?: ?[-+=/] ?)-?{_OPERAND}(?:(?<=n)s)?)*"
_RUN = re.compile(_TERM)


def _declared(word: str) -> str | None:
    """How the models write the symbol of this name."""
    for symbol, quantity in QUANTITIES.items():
        if symbol.name == word:
            return notation.symbol(word, quantity)
    return None


def _symbol(word: str, names: Names) -> str | None:
    if not word.isalpha() or len(word) == 1:  # not an English word
        if word in names:
            return names[word]
        if len(word) > 1 and (written := _declared(word)):
            return written
    if re.fullmatch("Δ[A-Za-z]", word):
        return rf"\Delta {word[1]}"
    if re.fullmatch(r"[A-HJ-Za-z]|[nκ][yz]", word) or (
        greek(word[0]) and re.fullmatch(r".[A-Za-z]?\d*(_\w+)?", word)
    ):
        return notation.from_name(word)
    return None


def _read(token: re.Match[str], names: Names) -> tuple[str, str]:
    """A token's kind, as one character, and its LaTeX."""
    word, following = token[0], token.string[token.end() :]
    match token.lastgroup:
        case "marked":
            return "s", names.get(token["marked"]) or notation.from_name(token["marked"])
        case "power":
            mantissa, _, power = word.partition("e")
            return "s", power_of_ten(mantissa, power)
        case "number":
            return "n", word
        case "space":
            return " ", " "
        case "sign":
            kind = "=" if word in "<>≤≥≈" else {"−": "-", "³": "²"}.get(word, word)
            return kind, _SIGNS.get(word, word)
        case "other" if word == "∂":
            return "d", r"\partial "
        case "word" if word in _FUNCTIONS:
            return "f", f"\\{word} "
        case "word" if word == "d" and following.startswith((" ln", " n")):
            return "d", r"\mathrm{d}"
        case "word" if re.fullmatch("d[A-Zxσχ][yz]?", word):
            return "s", rf"\mathrm{{d}}{_symbol(word[1:], names) or word[1:]}"
        case "word" if word not in "aA" or re.match(r"[,^/²]| [=<>]| and [a-z]\b", following):
            if written := _symbol(word, names):
                return "s", written
    return "t", word


def recognise(words: str, names: Mapping[str, str] = {}) -> Prose:
    """Text and formulas in turn. In backticks, a name is a symbol and all else is code."""
    parts: Prose = []
    done = 0
    for quoted in re.finditer(r"`([^`]+)`", words):
        if not re.fullmatch(r"\w+", quoted[1]):
            parts += [*_formulas_in(words[done : quoted.start()], names), Code(quoted[1])]
            done = quoted.end()
    return parts + _formulas_in(words[done:], names)


def _formulas_in(words: str, names: Names) -> Prose:
    tokens = [*_TOKEN.finditer(words)]
    read = [_read(token, names) for token in tokens]
    kinds = "".join(kind for kind, _ in read)
    parts: list[str | Maths] = []
    done = 0
    for run in _RUN.finditer(kinds):
        if "s" in run[0]:
            formula = "".join(written for _, written in read[run.start() : run.end()])
            formula = re.sub(r"\^(-?[\d.]+|-?\\?\w+)", r"^{\1}", re.sub(" +", " ", formula))
            parts += [words[done : tokens[run.start()].start()], Maths(formula)]
            done = tokens[run.end() - 1].end()
    parts.append(words[done:])
    return [_BEFORE_UNIT.sub("\xa0", one) if isinstance(one, str) else one for one in parts if one]


def with_links(words: str, names: Names, steps: Sequence[Step]) -> Prose:
    """As `recognise`, and "step 3" becomes a link to the third of the steps."""
    parts: Prose = []
    done = 0
    for mention in re.finditer(r"\bstep (\d+)", words):
        number = int(mention[1])
        if 0 < number <= len(steps):
            parts += recognise(words[done : mention.start()], names)
            parts += ["equation\xa0", steps[number - 1]]
            done = mention.end()
    return parts + recognise(words[done:], names)


def listed(items: Sequence[Prose], last: str = " and ") -> Prose:
    """a, b and c."""
    parts: Prose = []
    for index, item in enumerate(items):
        if index > 0:
            parts.append(last if index == len(items) - 1 else ", ")
        parts += item
    return parts


def unit(name: str) -> Prose:
    """A unit, which may have a power such as m^(1-b)."""
    parts: Prose = []
    done = 0
    for power in re.finditer(r"\^(?:\(([-+/. A-Za-z0-9]+)\)|(-?[A-Za-z0-9.]+))", name):
        parts += [name[done : power.start()], Maths(f"{{}}^{{{power[1] or power[2]}}}")]
        done = power.end()
    return [part for part in [*parts, name[done:]] if part]
