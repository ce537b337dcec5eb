"""Finding the mathematics in a plain sentence. Nothing in the sentence is ever taken as markup."""

import re
from collections.abc import Mapping
from typing import NamedTuple

from symplume.emit.pages import notation
from symplume.emit.pages.escape import greek
from symplume.model.symbols import QUANTITIES


class Maths(NamedTuple):
    tex: str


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
_OPERAND = r"(?:d ?)?(?:f ?)?(?:[sn]|\|s\||\([-sn ][-+/sn^² ]*\))(?:²|\^[sn])?"
_TERM = rf"-?{_OPERAND}(?:(?<=n)s)?(?:(?: ?[-+=/] ?)-?{_OPERAND}(?:(?<=n)s)?)*"
_RUN = re.compile(_TERM)


def _symbol(word: str, names: Mapping[str, str]) -> str | None:
    declared = {symbol.name: symbol for symbol in QUANTITIES}
    if not word.isalpha() or len(word) == 1:  # not an English word
        if word in names:
            return names[word]
        if word in declared and len(word) > 1:
            return notation.symbol(declared[word])
    if re.fullmatch("Δ[A-Za-z]", word):
        return rf"\Delta {word[1]}"
    if re.fullmatch(r"[A-HJ-Za-z]|[nκ][yz]", word) or (
        greek(word[0]) and re.fullmatch(r".[A-Za-z]?\d*(_\w+)?", word)
    ):
        return notation.from_name(word)
    return None


def _read(token: re.Match[str], names: Mapping[str, str]) -> tuple[str, str]:
    """A token's kind, as one character, and its LaTeX."""
    word, following = token[0], token.string[token.end() :]
    match token.lastgroup:
        case "marked":
            return "s", names.get(token["marked"]) or notation.from_name(token["marked"])
        case "power":
            mantissa, _, power = word.partition("e")
            return "s", rf"{mantissa} \times 10^{{{int(power)}}}".removeprefix(r"1 \times ")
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


def recognise(sentence: str, names: Mapping[str, str] = {}) -> list[str | Maths]:
    """Text and formulas in turn. `names` gives the LaTeX of the page's symbols."""
    tokens = [*_TOKEN.finditer(sentence)]
    read = [_read(token, names) for token in tokens]
    kinds = "".join(kind for kind, _ in read)
    parts: list[str | Maths] = []
    done = 0
    for run in _RUN.finditer(kinds):
        if "s" in run[0]:
            formula = "".join(written for _, written in read[run.start() : run.end()])
            formula = re.sub(r"\^([\d.]+|\\?\w+)", r"^{\1}", re.sub(" +", " ", formula))
            parts += [sentence[done : tokens[run.start()].start()], Maths(formula)]
            done = tokens[run.end() - 1].end()
    return [part for part in [*parts, sentence[done:]] if part]
