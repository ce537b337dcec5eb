"""Converts the units that `unit_names` recognises. Pint does it, and never sees a user's text."""

import difflib
import itertools
import math
import re
from collections.abc import Sequence
from functools import cache, lru_cache
from typing import TYPE_CHECKING, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from symplume.apps.tables.numbers import NUMBER
from symplume.numeric.arrays.unit_names import SI, ambiguity, atoms, tidy, ways_to_cut
from symplume.numeric.arrays.unit_spellings import (
    ABBREVIATIONS,
    PARTS_PER_MILLION,
    REFERENCE_STATE,
    SHAPES,
    TIME,
    Atom,
)

if TYPE_CHECKING:
    import pint

LONG_PERIODS = ("day", "week", "month", "year")
MEAN_RATE = "Q is the mean rate of a total for the {}, which understates the worst hour"
_PPM_AT = 298.15  # K, with the pressure of sea level
_Amount = TypeVar("_Amount", float, NDArray[np.float64])


class StandardConditionsError(ValueError):
    """A volume is at standard conditions, so that no other name for its unit would help."""


class Unit(NamedTuple):
    """value × scale + offset is the value in SI. `per` is the time below the slash, if any."""

    name: str
    scale: float = 1.0
    offset: float = 0.0
    words: str = ""
    per: str = ""

    def to_si(self, value: _Amount) -> _Amount:
        return value * self.scale + self.offset

    def echo(self, value: float, kind: str) -> str:
        """The value with this unit in words, and in SI."""
        number = "1.0" if value == 1 else f"{value:g}"  # the words are plural
        said = f"{number} {self.words}".strip()
        if (self.scale, self.offset) == (1, 0) or kind == "operating time":
            return said
        return f"{said} is {self.to_si(value):g} {SI[kind]}"


@lru_cache(maxsize=4096)
def unit(text: str, kind: str) -> Unit:
    """The unit that the text names, which must be of this kind."""
    if kind == "number" and not text.strip():
        return Unit("")
    found = atoms(text, kind)
    if found is None:
        _refuse_standard_conditions(text, kind)
        raise ValueError(_why_unknown(text, kind))
    top, *below = found
    name = "/".join(atom.symbol for atom in found)
    singulars = [atom.words.removesuffix("s").replace("feet", "foot") for atom in below]
    words = " per ".join([top.words, *singulars]).strip()
    per = next((atom.symbol for atom in below if atom in TIME.values()), "")
    # Pint takes half a second to load, so the usual units do without it.
    if name == SI[kind]:
        return Unit(name, 1.0, 0.0, words, per)
    if name == "ug/m3":
        return Unit(name, 1e-6, 0.0, words, per)
    return Unit(name, *_scale_and_offset(found, kind), words, per)


@cache
def _registry() -> "pint.UnitRegistry":
    import pint

    return pint.UnitRegistry()


def _scale_and_offset(found: Sequence[Atom], kind: str) -> tuple[float, float]:
    registry = _registry()
    if kind == "temperature":
        zero, hundred = (registry.Quantity(value, found[0].pint).m_as("K") for value in (0, 100))
        return float(hundred - zero) / 100, float(zero)

    def size(parts: Sequence[Atom]) -> "pint.Quantity":
        return registry("/".join(f"(1 * {atom.pint})" for atom in parts))

    ratio = registry.Quantity(size(found) / size(atoms(SI[kind], kind) or ()))
    return float(ratio.m_as("")), 0.0


def _refuse_standard_conditions(text: str, kind: str) -> None:
    if kind in ("flow", "concentration") and REFERENCE_STATE.search(tidy(text[:40])):
        wanted = "flow, at the stack's temperature" if kind == "flow" else "value, as in ug/m3"
        raise StandardConditionsError(
            f"{text[:40]!r} is at standard conditions, whose reference state is not known; give "
            f"the actual {wanted}"
        )


@lru_cache(maxsize=4096)
def _why_unknown(text: str, kind: str) -> str:
    shown, text = repr(text[:40]), tidy(text[:40])
    if kind == "concentration" and text.lower() in PARTS_PER_MILLION:
        return f"{shown} is a share by volume, which needs --molar-mass; or give it in ug/m3"
    for parts in ways_to_cut(text, kind):
        if meanings := ambiguity(parts, kind):
            return f"{shown} is ambiguous: it may be {meanings}"
    if kind == "emission" and atoms(text, "mass"):
        return f"{shown} is a mass, and not a rate such as {text}/h or {text}/yr"
    message = f"{shown} is not a unit of {kind}"
    if SI[kind]:
        message += f", such as {SI[kind]}"
    known = {name.lower(): name for name in _names(kind)}
    if near := difflib.get_close_matches(re.sub(r"yr$", "year", text.lower()), known, 1, 0.5):
        message += f"; the nearest known is {known[near[0]]}"
    return message


def _names(kind: str) -> list[str]:
    """The usual name of each unit of this kind, and the abbreviations."""
    names: list[str] = []
    for shape in SHAPES[kind]:
        symbols = [dict.fromkeys(atom.symbol for atom in table.values()) for table in shape]
        names += map("/".join, itertools.product(*symbols))
    return names + [short for short in ABBREVIATIONS if atoms(short, kind)]


def _by_volume(name: str, molar_mass: float) -> Unit:
    from symplume_generated import air

    if not molar_mass > 0:
        raise ValueError("--molar-mass must be positive")
    ppm = PARTS_PER_MILLION[name]
    scale = air.from_ppm(ppm=ppm, molar_mass=molar_mass, T_a=_PPM_AT, P=air.STANDARD_PRESSURE)
    share = "million" if ppm == 1 else "billion"
    return Unit(name, float(scale), 0.0, f"parts per {share} by volume, at 25 °C and 1 atm,")


def quantity(
    text: str, kind: str, default: str | None = None, molar_mass: float | None = None
) -> tuple[float, Unit]:
    """The number and the unit of a text such as "150ft". `molar_mass` (g/mol) allows ppm."""
    found = re.fullmatch(rf"({NUMBER})\s*(.*)", text.replace("−", "-").strip(), flags=re.DOTALL)
    if not found or not math.isfinite(float(found[1])):
        raise ValueError(f"{text[:40]!r} is not a number")
    number, name = float(found[1]), found[2]
    if name.startswith(","):
        raise ValueError(
            f"{text[:40]!r} has a comma; write a decimal point, and no thousands separator"
        )
    by_volume = kind == "concentration" and name.lower() in PARTS_PER_MILLION
    if by_volume and molar_mass is not None:
        return number, _by_volume(name.lower(), molar_mass)
    return number, unit(name or default or SI[kind], kind)


def measure(
    text: str, kind: str, default: str | None = None, molar_mass: float | None = None
) -> float:
    """A number with or without a unit, in SI."""
    number, found = quantity(text, kind, default, molar_mass)
    return found.to_si(number)
