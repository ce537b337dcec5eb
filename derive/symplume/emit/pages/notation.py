"""How names and numbers are written in LaTeX."""

import re
import unicodedata
from typing import SupportsFloat

from sympy import Expr, Rational

from symplume.emit.arithmetic import decimal
from symplume.emit.pages.escape import greek, power_of_ten, text
from symplume.steps.symbols import Quantity

_GREEK = (
    "alpha|beta|gamma|delta|epsilon|zeta|eta|theta|iota|kappa|lambda|mu|nu|xi|pi|rho|sigma|tau|"
    "upsilon|phi|chi|psi|omega|Gamma|Delta|Theta|Lambda|Xi|Pi|Sigma|Phi|Psi|Omega"
)
# A letter, with an axis or a number run on: gamma1, Cy, az2.
_LETTER = re.compile(rf"({_GREEK}|[^\W\d_])((?:[xyz]|(?<=[A-ZΑ-ω])[a-z])?\d*)")
FIGURES = 7  # of a coefficient that has no short decimal


def as_word(name: str) -> str:
    """A name in full, in the italics of words and not of products."""
    return rf"\mathit{{{name}}}" if name.isascii() and name.isalnum() else rf"\text{{{text(name)}}}"


def _letter(name: str) -> str | None:
    if re.fullmatch(_GREEK, name):
        return f"\\{name}"
    if len(name) > 1:
        return None
    return name if name.isascii() and name.isalpha() else greek(name)


def character(command: str) -> str:
    """The Greek letter that a command stands for; for any other, its last letter, as for ell."""
    name = command.removeprefix("var")
    if not re.fullmatch(_GREEK, name):
        return command[-1]
    return unicodedata.lookup(f"GREEK SMALL LETTER {name.upper().replace('AMBD', 'AMD')}")


def _subscript(part: str) -> str:
    if re.fullmatch(r"[A-Za-z]?\d*", part):
        return part
    if part in ("max", "min"):
        return f"\\{part}"
    return _letter(part) or as_word(part).replace("mathit", "mathrm")


def from_name(name: str) -> str:
    """gamma1 as γ₁, alpha_z as α with a subscript z, and Cy likewise.

    SymPy's users often name a symbol in LaTeX. Such a name is read for its letters, never run.
    """
    name = re.sub(r"\\(?:mathrm|text)\b|[\\{}]", "", name)
    stem, *below = [*filter(None, unicodedata.normalize("NFKC", name).split("_"))] or ["_"]
    found = _LETTER.fullmatch(stem)
    head = _letter(found[1]) if found else None
    if found and head:
        below = [*filter(None, [found[2]]), *below]
    else:
        word = stem.rstrip("0123456789") or stem
        head, below = as_word(word), [*filter(None, [stem[len(word) :]]), *below]
    return f"{head}_{{{','.join(map(_subscript, below))}}}" if below else head


def symbol(name: str, declared: Quantity | None) -> str:
    if declared is None or not declared.latex:
        return from_name(name)
    written = declared.latex
    # The d of a derivative is upright, for d is also a coefficient.
    return re.sub(r"(?<=\{)d", r"\\mathrm{d}", written) if r"\frac{d" in written else written


def number(value: SupportsFloat | str, digits: int = 15) -> str:
    """A number for maths mode, with a power of ten only where it is needed."""
    mantissa, _, power = f"{float(value):.{digits}g}".partition("e")
    if not power:
        return mantissa.replace("inf", r"\infty").replace("nan", r"\text{undefined}")
    if 0 < int(power) < 7:
        return f"{float(f'{mantissa}e{power}'):.0f}"
    return power_of_ten(mantissa, power)


def is_decimal(value: Expr) -> bool:
    """Coefficients read best as decimals, and halves and thirds as fractions."""
    if not value.is_Rational or value.is_Integer:
        return False
    return (
        value.q > 3 and value != Rational(1, 4) and (decimal(value) is not None or value.q > 1000)
    )


def figures(value: Expr) -> int:
    """How many significant figures a rational has as a decimal; 99 if it never ends."""
    exact = decimal(value)
    return len(exact.normalize().as_tuple().digits) if exact is not None else 99
