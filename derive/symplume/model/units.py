"""The units in which a model is stated: grams, metres and seconds, for nothing is converted."""

import re

# The first of each is the default.
Q_UNITS = ("g/s", "g/(m s)", "g")
CHI_UNITS = ("g/m³", "g/m²", "g s/m³", "g/(m² s)", "g/(m s)")

_BASE_UNITS = ("g", "m", "s", "K", "mol", "rad", "1")
_SUPERSCRIPTS = str.maketrans("⁰¹²³⁴⁵⁶⁷⁸⁹⁻", "0123456789-")
_EXPONENT = r"\^\s*(?:\([\w\s+\-−*/.]*\)|-?[\w.]+)"


def in_base_units(text: str) -> str:
    """A parameter's unit as it is shown, or "" for a pure number.

    A value goes into the formula as it stands, so a unit such as km or h is refused.

    >>> in_base_units("m^2 / s"), in_base_units("m2 s-1"), in_base_units("m^(2 - n)/s")
    ('m²/s', 'm² s^-1', 'm^(2-n)/s')
    """
    unit = text.strip().replace("**", "^").replace("−", "-")
    if unit.lower() in ("", "1", "-", "none", "dimensionless"):
        return ""
    unit = re.sub(r"(?<=[a-zK)])(-?\d+)", r"^\1", unit.translate(_SUPERSCRIPTS))
    unit = re.sub(_EXPONENT, lambda power: "".join(power[0].split()), unit)
    bare = re.sub(_EXPONENT, " ", unit)
    words = re.findall(r"[^\s*·/()]+", bare)
    if not words or set(words) - set(_BASE_UNITS) or bare.count("(") != bare.count(")"):
        raise ValueError(
            f"unit is {text[:30]!r}, but values are not converted: give the value in g, m, s, K "
            'and mol, with a unit such as "m²/s" or "1/s"'
        )
    unit = re.sub(r"\s*/\s*", "/", unit)
    unit = re.sub(r"[*·](?=\s*(?:g|m|s|K|mol)\b)", " ", unit)
    for digit, raised in (("2", "²"), ("3", "³"), ("4", "⁴")):
        unit = re.sub(rf"\^{digit}(?![\d.])", raised, unit)
    return " ".join(unit.split())
