"""A stack or a flare, checked on its own, wherever its values came from."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, TypedDict, cast

from symplume.apps.screening.method import LANDS, Stack, as_stack
from symplume.apps.tables.headers import key as key_of
from symplume_generated.briggs_rise import exit_speed

DEFAULT_T_A, DEFAULT_LAND = 293.0, "rural"
GAS = ("d", "v", "flow", "T_s")
_LAND = {initial: name for name in LANDS for initial in (name, name[0])}
_TOO_COLD = {"T_s": 260, "T_a": 200}  # K
_UNUSUAL = {"h_s": (500, "m"), "d": (30, "m"), "v": (150, "m/s"), "T_s": (2000, "K")}
_LARGEST = 1e13  # in SI units; more than any quantity here can sensibly be
_MAY_BE_ZERO = ("Q", "h_s", "z")

Given = Mapping[str, float | str | None]  # by the name of a flag or a column; only land is text
Place = Callable[[str], str]  # says where the value of this name was given


class SourceValues(TypedDict, total=False):
    """The arguments of `screen`, in SI. What a stack or a flare does not have is NaN."""

    Q: float
    h_s: float
    d: float
    v: float
    T_s: float
    T_a: float
    heat: float
    land: str
    z: float  # only if it is above the ground


class SharedStack(NamedTuple):
    """Rows that are judged apart but may share a stack; `header` is of a column that says so."""

    rows: str
    Q: float
    header: str | None


@dataclass
class Source:
    """A source with errors has no `values`. Nor has one that is `skipped` as another pollutant.

    `assumed` says what the user did not, and `doubts` withhold a pass.
    """

    name: str
    values: SourceValues = field(default_factory=SourceValues)
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    extra: dict[str, float | None] = field(default_factory=dict)  # further columns, by name
    skipped: bool = False
    may_share: list[SharedStack] = field(default_factory=list)
    flags_used: set[str] = field(default_factory=set)  # those that filled a gap in its row
    mean_rate_caveat: str = ""  # if Q may understate the worst hour

    def number(self, name: str) -> float:
        """One of the values or the further columns; NaN if it has none."""
        value = {**self.values, **self.extra}.get(name)
        return float(value) if isinstance(value, int | float) else math.nan

    @property
    def stack(self) -> Stack:
        return as_stack(*map(self.number, (*Stack._fields, "heat")))

    def reject(self, error: str) -> None:
        self.errors.append(error)
        self.values = {}


def _problem(key: str, value: float | None) -> str | None:
    if value is None:
        return "is missing"
    if key == "T_s" and value < 0:
        return (
            f"is {value:g} K; AERMOD's convention takes that as {-value:g} K above the air, but "
            "here it must be the gas's own temperature"
        )
    if key in _MAY_BE_ZERO and value < 0:
        return "must not be negative"
    if key not in _MAY_BE_ZERO and value <= 0:
        return "must be above 0 K" if key[0] == "T" else "must be positive"
    if value > _LARGEST or (0 < value < 1 / _LARGEST and key != "Q"):
        return f"{value:g} is out of any sensible range"
    return None


def _oddity(key: str, value: float) -> str | None:
    """What suggests that a possible value is in another unit."""
    if value < _TOO_COLD.get(key, 0):
        return f"{value:g} K is very cold; if it is in °C, say so with the unit degC"
    largest, unit = _UNUSUAL.get(key, (math.inf, ""))
    if value > largest:
        return (
            f"{value:g} {unit} is very large; is it in another unit, or a code for a missing value?"
        )
    return None


def _speed_given_flow(source: Source, numbers: Mapping[str, float], place: Place) -> float:
    """The exit speed: that which the flow gives, or the stated one, which the flow then checks."""
    from_flow, stated = float(exit_speed.raw(numbers["flow"], numbers["d"])), numbers.get("v")
    if stated:
        if not 0.8 < stated / from_flow < 1.25:
            source.warnings.append(
                f"{place('v')}: {stated:.4g} m/s is used, but the flow and the diameter give "
                f"{from_flow:.4g} m/s"
            )
        return stated
    source.assumed.append(f"v is {from_flow:.4g} m/s, from the flow")
    if _oddity("v", from_flow):
        source.warnings.append(
            f"{place('flow')}: gives an exit speed of {from_flow:.4g} m/s, which is very "
            "large; is it in another unit?"
        )
    return from_flow


def check_source(name: str, given: Given, place: Place) -> Source:
    """Check one source. `given` is in SI, with None for what is absent."""
    numbers = {
        key: float(value) for key, value in given.items() if key != "land" and value is not None
    }
    source, is_flare, land = Source(name), "heat" in numbers, given.get("land")
    if "T_a" not in numbers and not is_flare:
        source.assumed.append(f"T_a is {DEFAULT_T_A:g} K")
    numbers.setdefault("T_a", DEFAULT_T_A)
    if land is None:
        source.assumed.append(f"land is {DEFAULT_LAND}")
        land = DEFAULT_LAND

    gas = [key for key in GAS if key in numbers]
    if is_flare and gas:
        source.reject(f"{place('heat')}: is for flares, and cannot go with {', '.join(gas)}")
    elif numbers.get("T_s") == 0 and numbers["T_a"] > 0:  # as inventories and AERMOD write it
        numbers["T_s"] = numbers["T_a"]
        source.assumed.append(f"T_s is the air's temperature, {numbers['T_a']:g} K")
        source.warnings.append(f"{place('T_s')}: is taken as the air's temperature")

    speed = "flow" if "flow" in numbers and not numbers.get("v") else "v"
    needed = ["Q", "h_s", "heat"] if is_flare else ["Q", "h_s", "d", speed, "T_s", "T_a"]
    if "z" in numbers:
        needed.append("z")
    for key in needed:
        if problem := _problem(key, numbers.get(key)):
            source.reject(f"{place(key)}: {problem}")
        elif oddity := _oddity(key, numbers[key]):
            source.warnings.append(f"{place(key)}: {oddity}")
    if key_of(str(land)) not in _LAND:
        source.reject(f"{place('land')}: must be rural or urban, but is {str(land)[:40]!r}")
    if source.errors:
        return source

    if numbers.get("flow", 0) > 0:
        numbers["v"] = _speed_given_flow(source, numbers, place)
    arguments = ("Q", *Stack._fields, "heat")
    source.values = cast(SourceValues, {key: numbers.get(key, math.nan) for key in arguments})
    source.values["land"] = _LAND[key_of(str(land))]
    if numbers.get("z"):
        source.values["z"] = numbers["z"]
    return source
