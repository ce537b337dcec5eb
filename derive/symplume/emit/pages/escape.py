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
    if not (found := _GREEK.match(unicodedata.name(character, ""))):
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


def text(words: object, unbroken: int = 20) -> str:
    """Words longer than `unbroken` may break anywhere."""
    out, run = [], 0
    words = re.sub(r"""(?<![^\s(])['"](?=\S)""", lambda q: "‘“"[q[0] == '"'], str(words))
    # A Greek, Cyrillic, Arabic or Indic word is set whole, in one font; other scripts by character.
    for piece in re.findall(
        r"σ[yz]\b|(?=[Ͱ-Ͽ]{3}|[\u0400-\u0dff])[\u0370-\u0dff]{1,12}|.",
        unicodedata.normalize("NFC", str(words)),
        flags=re.DOTALL,
    ):
        run = 0 if piece == " " else run + 1
        known = _character(piece) if len(piece) == 1 else _PHRASES.get(piece)
        out.append(known or _foreign("".join(filter(str.isprintable, piece)) or "\ufffd"))
        if run > unbroken:
            out.append(r"\penalty500{}")
    return re.sub("-(?=-)", "-{}", "".join(out)) if "--" in str(words) else "".join(out)
