"""Any text as LaTeX that prints it and does nothing else, under any engine."""

import re
import unicodedata

_SPECIAL = {
    **{c: "\\" + c for c in "#$%&_{}"},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": "$<$",
    ">": "$>$",
    "|": "$|$",
    '"': "''",
    "`": "'",
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
    "µ": r"$\mu$",
    "°": r"$^\circ$",
    "×": r"$\times$",
    "≤": r"$\le$",
    "≥": r"$\ge$",
    "−": "$-$",
    "±": r"$\pm$",
    "≈": r"$\approx$",
    "·": r"$\cdot$",
    "∞": r"$\infty$",
    "∂": r"$\partial$",
    "≠": r"$\ne$",
    "→": r"$\to$",
    "√": r"$\surd$",
    "∫": r"$\int$",
    "⁻": "$^-$",
    "…": r"\dots{}",
    "\xa0": "~",
    "–": "--",
    "—": "---",
    "’": "'",
    "‘": "{`}",
    "“": "{``}",
    "”": "''",
    "ß": r"\ss{}",
    **{
        c: f"\\{name}{{}}"
        for c, name in zip("øØłŁæÆœŒ", ["o", "O", "l", "L", "ae", "AE", "oe", "OE"], strict=True)
    },
    **{c: f"$^{digit}$" for digit, c in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **{c: f"$_{digit}$" for digit, c in enumerate("₀₁₂₃₄₅₆₇₈₉")},
}
_PHRASES = {"σy": r"$\sigma_y$", "σz": r"$\sigma_z$"}
_OPENING = {"'": "‘", '"': "“"}
# A Greek, Cyrillic, Arabic or Indic word is set whole, in one font; other scripts by character.
_PIECE = re.compile(
    r"""(?<![\w.])(?P<mantissa>\d+(?:\.\d+)?)e(?P<power>[-+]\d{1,3})\b
    |σ[yz]\b|(?=[Ͱ-Ͽ]{3}|[\u0400-\u0dff])[\u0370-\u0dff]{1,12}|.""",
    re.VERBOSE | re.DOTALL,
)
_ACCENTS = dict(
    zip(
        "\u0300\u0301\u0302\u0303\u0304\u0306\u0307\u0308\u030a\u030b\u030c\u0327",
        "`'^~=u.\"rHvc",
        strict=True,
    )
)
_GREEK = re.compile(
    r"GREEK SMALL LETTER (?!OMICRON)(\w+)$|GREEK CAPITAL LETTER "
    r"(GAMMA|DELTA|THETA|LAMDA|XI|PI|SIGMA|PHI|PSI|OMEGA)$"
)


# \foreign{highest code point}{the characters}{what to print if no font has them}
FOREIGN = r"\foreign{"


def greek(character: str) -> str | None:
    """The command for a Greek letter in maths."""
    found = _GREEK.match(unicodedata.name(character, ""))
    if not found:
        return None
    name = found[1].lower() if found[1] else found[2].capitalize()
    return "\\" + name.replace("amda", "ambda")


def _character(character: str) -> str | None:
    """None if pdflatex has no glyph for it."""
    if character in _SPECIAL:
        return _SPECIAL[character]
    if character.isspace() or not character.isprintable():
        return " "
    if character.isascii():
        return character
    if command := greek(character):
        return f"${command}$"
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return None


def _foreign(run: str) -> str:
    codes = r"\allowbreak".join(f"{{[}}U+{ord(character):04X}{{]}}" for character in run)
    return rf"{FOREIGN}{ord(max(run)):04X}}}{{{run}}}{{{codes}}}\allowbreak{{}}"


def power_of_ten(mantissa: str, power: str) -> str:
    """For maths mode: 1.5e+07 as 1.5 × 10⁷, and 1e+07 as 10⁷."""
    return re.sub(r"^(-?)1 \\times ", r"\1", rf"{mantissa} \times 10^{{{int(power)}}}")


def _piece(found: re.Match[str]) -> str:
    if found["power"]:
        return f"${power_of_ten(found['mantissa'], found['power'])}$"
    known = _character(found[0]) if len(found[0]) == 1 else _PHRASES.get(found[0])
    return known or _foreign("".join(filter(str.isprintable, found[0])) or "\ufffd")


def text(words: str, unbroken: int = 20) -> str:
    """Words longer than `unbroken` may break anywhere."""
    words = re.sub(r"""(?<![^\s(])['"](?=\S)""", lambda quote: _OPENING[quote[0]], words)
    out, word_length = [], 0
    for found in _PIECE.finditer(unicodedata.normalize("NFC", words)):
        out.append(_piece(found))
        if found.string.startswith("--", found.start()):
            out.append("{}")  # TeX would make one dash of two hyphens
        word_length = 0 if found[0] == " " else word_length + 1
        if word_length > unbroken:
            out.append(r"\penalty500{}")
    return "".join(out)


_TEXT = re.compile(r"\\text\{((?:[^{}]|\{(?:[^{}]|\{[^{}]*\})*\})*)\}")
_UNESCAPED = {
    **{latex: one for one, latex in _SPECIAL.items() if latex[0] in "\\${" and one not in "\\{}$"},
    **{latex: phrase for phrase, latex in _PHRASES.items()},
    **{f"${greek(chr(code))}$": chr(code) for code in range(0x391, 0x3CA) if greek(chr(code))},
    **dict.fromkeys([r"\penalty500{}", "{}", *(_SPECIAL[one] for one in "\\{}$")], ""),
}
_ESCAPES = re.compile("|".join(map(re.escape, sorted(_UNESCAPED, key=len, reverse=True))))


def without_escapes(formula: str) -> str:
    """A formula for a browser, which has every character: what `text` did within it is undone."""
    marks = {command: mark for mark, command in _ACCENTS.items()}

    def plain(found: re.Match[str]) -> str:
        words = re.sub(r"\\foreign\{\w+\}\{([^{}]*)\}.*?\\allowbreak\{\}", r"\1", found[1])
        words = re.sub(r"\\(.)\{(\w)\}", lambda one: one[2] + marks.get(one[1], ""), words)
        words = _ESCAPES.sub(lambda one: _UNESCAPED[one[0]], words)
        return rf"\text{{{unicodedata.normalize('NFC', words)}}}"

    return _TEXT.sub(plain, formula)
