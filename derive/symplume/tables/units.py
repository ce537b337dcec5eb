"""Units as engineers write them, converted by Pint."""

import math
import re
import unicodedata
from functools import cache
from typing import Any, NamedTuple

from symplume.tables.numbers import NUMBER

# Each kind of quantity, and the unit that the Python functions take it in.
SI = {
    "length": "m",
    "speed": "m/s",
    "temperature": "K",
    "emission": "g/s",
    "flow": "m3/s",
    "power": "W",
    "concentration": "g/m3",
    "number": "",
}
_TEMPERATURES = {
    "k": "kelvin",
    "kelvin": "kelvin",
    "c": "degC",
    "celsius": "degC",
    "f": "degF",
    "fahrenheit": "degF",
    "r": "degR",
    "rankine": "degR",
}
_WHOLE = {
    "tpy": "ton/yr",
    "acfm": "ft3/min",
    "cfm": "ft3/min",
    "acfs": "ft3/s",
    "cfs": "ft3/s",
    "fps": "ft/s",
    "fpm": "ft/min",
    "mps": "m/s",
    "gps": "g/s",
    "kph": "km/h",
    "pph": "lb/h",
    "'": "ft",
    '"': "in",
}
_WORDS = {
    **dict.fromkeys(("yr", "y", "a", "year"), "common_year"),  # 8760 hours, as inventories count
    **dict.fromkeys(("ton", "tons", "shortton", "shorttons"), "short_ton"),
    **dict.fromkeys(("t", "tonne", "tonnes", "metricton", "metrictons"), "metric_ton"),
    **dict.fromkeys(("cf", "acf", "cuft", "cubicfeet"), "ft**3"),
    **{
        f"{prefix}{name}".lower(): prefix.replace("m", "M").replace("g", "G") + name
        for prefix in ("", "k", "m", "g")
        for name in "WJ"
    },
    "cal": "cal_it",
    "kcal": "kcal_it",
    "btu": "Btu_it",
    "mmbtu": "MBtu_it",
    "am3": "m**3",
    "second": "s",
    "lbs": "lb",
}


class Unit(NamedTuple):
    """value × scale + offset is the value in SI."""

    name: str
    scale: float = 1.0
    offset: float = 0.0

    def to_si(self, value: Any) -> Any:
        return value * self.scale + self.offset


@cache
def _registry() -> Any:
    import pint  # takes half a second, so plain SI input does without it

    return pint.UnitRegistry()


def _for_pint(text: str, kind: str) -> str:
    """Only names, / and cubes get through, so Pint never evaluates arithmetic from a user."""
    text = text.replace("Mg", "tonne").lower().replace("μ", "u")
    if kind == "temperature":
        return _TEMPERATURES[re.sub(r"degrees?|deg|[°º˚_. ]|^o", "", text)]
    text = re.sub(r"[ _]per[ _]|[ ·.*](?=[a-z]+\^?[-−]\d)", "/", _WHOLE.get(text, text))
    names = []
    for word in re.sub(r"[ ._^*]|[-−]1|[-−](?=3)", "", text).split("/"):
        if not re.fullmatch(r"[a-z]{1,24}3?", word):
            raise KeyError(word)
        names.append(_WORDS.get(word, word.replace("3", "**3")))
    return "/".join(names)


@cache
def unit(text: str, kind: str) -> Unit:
    """The unit that the text names, which must be of this kind."""
    text = unicodedata.normalize("NFKC", text).strip()
    if text == SI[kind]:
        return Unit(text)
    if kind == "flow" and re.match(r"(?i)d?s(cf|m\^?3)|nm\^?3", text):
        raise ValueError(
            f"{text!r} is at standard conditions; give the actual flow, at the stack's temperature"
        )
    try:
        if len(text) > 40 or kind == "number":
            raise KeyError(text)
        name, target = _for_pint(text, kind), _for_pint(SI[kind], kind)
        zero, hundred = (
            float(_registry().Quantity(value, name).to(target).magnitude) for value in (0, 100)
        )
    except Exception:  # Pint raises errors of many types
        example = f", such as {SI[kind]}" if SI[kind] else ""
        raise ValueError(f"{text[:40]!r} is not a unit of {kind}{example}") from None
    shown = (
        name.replace("**", "")
        .replace("common_year", "year")
        .replace("_it", "")
        .replace("_", " ")
        .replace("MBtu", "MMBtu")
    )
    return Unit(shown.replace("kelvin", "K"), (hundred - zero) / 100, zero)


def measure(text: str, kind: str, default: str | None = None) -> float:
    """A number with or without a unit, such as "150ft", in SI."""
    found = re.fullmatch(rf"\s*({NUMBER})\s*(.*?)\s*", text.replace("−", "-"), flags=re.DOTALL)
    if not found or not math.isfinite(float(found[1])):
        raise ValueError(f"{text[:40]!r} is not a number")
    if found[2].startswith(","):
        raise ValueError(
            f"{text[:40]!r} has a comma; write a decimal point, and no thousands separator"
        )
    return float(unit(found[2] or default or SI[kind], kind).to_si(float(found[1])))
