"""Reads a unit from the closed list in `spellings`. Pint converts; it never sees a user's text."""

import difflib
import itertools
import math
import re
from functools import cache, lru_cache
from typing import Any, NamedTuple

from symplume.apps.tables.numbers import NUMBER
from symplume.numeric.arrays import unit_spellings as spellings
from symplume.numeric.arrays.unit_names import SI, ambiguity, atoms, tidy, ways_to_cut
from symplume.numeric.arrays.unit_spellings import ABBREVIATIONS, SHAPES, TIME

LONG_PERIODS = ("day", "week", "month", "year")
MEAN_RATE = "Q is the mean rate of a total for the {}, which understates the worst hour"
_PPM_AT = 298.15  # K, with the pressure of sea level


class Unit(NamedTuple):
    """value × scale + offset is the value in SI. `per` is the time below the slash, if any."""

    name: str
    scale: float = 1.0
    offset: float = 0.0
    words: str = ""
    per: str = ""

    def to_si(self, value: Any) -> Any:
        return value * self.scale + self.offset

    def echo(self, value: float, kind: str) -> str:
        """The value with this unit in words, and in SI."""
        said = f"{'1.0' if value == 1 else format(value, 'g')} {self.words}".strip()
        if (self.scale, self.offset) == (1, 0) or kind == "operating time":
            return said
        return f"{said} is {self.to_si(value):g} {SI[kind]}"


@cache
def _registry() -> Any:
    import pint  # takes half a second, so plain SI input does without it

    return pint.UnitRegistry()


def _refusal(text: str, kind: str) -> str:
    shown, text = repr(text[:40]), tidy(text[:40])
    if kind in ("flow", "concentration") and spellings.REFERENCE_STATE.search(text):
        wanted = "flow, at the stack's temperature" if kind == "flow" else "value, as in ug/m3"
        return (
            f"{shown} is at standard conditions, whose reference state is not known; give the "
            f"actual {wanted}"
        )
    if kind == "concentration" and text.lower() in spellings.PARTS_PER_MILLION:
        return f"{shown} is a share by volume, which needs --molar-mass; or give it in ug/m3"
    for parts in ways_to_cut(text, kind):
        if meanings := ambiguity(parts, kind):
            return f"{shown} is ambiguous: it may be {meanings}"
    if kind == "emission" and atoms(text, "mass"):
        return f"{shown} is a mass, and not a rate such as {text}/h or {text}/yr"
    known = {
        "/".join(symbols).lower(): "/".join(symbols)
        for shape in SHAPES[kind]
        for symbols in itertools.product(
            *(dict.fromkeys(atom.symbol for atom in table.values()) for table in shape)
        )
    } | {short: short for short in ABBREVIATIONS if atoms(short, kind)}
    near = difflib.get_close_matches(re.sub(r"yr$", "year", text.lower()), known, 1, 0.5)
    hint = f"; the nearest known is {known[near[0]]}" if near else ""
    return f"{shown} is not a unit of {kind}{f', such as {SI[kind]}' * bool(SI[kind])}{hint}"


@lru_cache(maxsize=4096)
def _unit_or_refusal(text: str, kind: str) -> Unit | str:
    if kind == "number" and not text.strip():
        return Unit("")
    if (found := atoms(text, kind)) is None:
        return _refusal(text, kind)
    name = "/".join(atom.symbol for atom in found)
    below = (re.sub("s$", "", atom.words).replace("feet", "foot") for atom in found[1:])
    words = " per ".join([found[0].words, *below]).strip()
    per = next((atom.symbol for atom in found[1:] if atom in TIME.values()), "")
    if scale := {SI[kind]: 1.0, "ug/m3": 1e-6}.get(name):
        return Unit(name, scale, 0.0, words, per)
    source, target = (
        _registry()("/".join(f"(1 * {atom.pint})" for atom in side))
        if kind != "temperature"
        else _registry().Quantity(1, side[0].pint)
        for side in (found, atoms(SI[kind], kind) or ())
    )
    zero, hundred = (
        float(_registry().Quantity(value * source.m, source.u).m_as(target.u)) for value in (0, 100)
    )
    return Unit(name, (hundred - zero) / 100, zero, words, per)


def unit(text: str, kind: str) -> Unit:
    """The unit that the text names, which must be of this kind."""
    found = _unit_or_refusal(text, kind)
    if isinstance(found, str):
        raise ValueError(found)
    return found


def _by_volume(name: str, molar_mass: float) -> Unit:
    from symplume_generated import air

    if not molar_mass > 0:
        raise ValueError("--molar-mass must be positive")
    ppm = spellings.PARTS_PER_MILLION[name]
    scale = air.from_ppm(ppm=ppm, molar_mass=molar_mass, T_a=_PPM_AT, P=air.STANDARD_PRESSURE)
    share = "million" if ppm == 1 else "billion"
    return Unit(name, float(scale), 0.0, f"parts per {share} by volume, at 25 °C and 1 atm,")


def quantity(
    text: str, kind: str, default: str | None = None, molar_mass: float | None = None
) -> tuple[float, Unit]:
    """The number and the unit of a text such as "150ft"."""
    found = re.fullmatch(rf"({NUMBER})\s*(.*)", text.replace("−", "-").strip(), flags=re.DOTALL)
    if not found or not math.isfinite(float(found[1])):
        raise ValueError(f"{text[:40]!r} is not a number")
    number, name = float(found[1]), found[2]
    if name.startswith(","):
        raise ValueError(
            f"{text[:40]!r} has a comma; write a decimal point, and no thousands separator"
        )
    by_volume = kind == "concentration" and name.lower() in spellings.PARTS_PER_MILLION
    if by_volume and molar_mass is not None:
        return number, _by_volume(name.lower(), molar_mass)
    return number, unit(name or default or SI[kind], kind)


def measure(
    text: str, kind: str, default: str | None = None, molar_mass: float | None = None
) -> float:
    """A number with or without a unit, in SI. `molar_mass` (g/mol) lets it be in ppm or ppb."""
    number, found = quantity(text, kind, default, molar_mass)
    return float(found.to_si(number))
