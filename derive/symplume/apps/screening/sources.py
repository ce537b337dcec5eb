"""A stack or a flare, checked on its own, wherever its values came from."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from symplume.apps.screening.plume import LANDS
from symplume.apps.tables.headers import key as key_of
from symplume_generated.briggs_rise import exit_speed

ARGUMENTS = ("Q", "h_s", "d", "v", "T_s", "T_a", "heat", "land")
DEFAULTS: dict[str, Any] = {"T_a": 293.0, "land": "rural"}
GAS = ("d", "v", "flow", "T_s")
_LAND = {initial: name for name in LANDS for initial in (name, name[0])}
_TOO_COLD = {"T_s": 260, "T_a": 200}  # K
_UNUSUAL = {"h_s": (500, "m"), "d": (30, "m"), "v": (150, "m/s"), "T_s": (2000, "K")}
_LARGEST = 1e13  # in SI units; more than any quantity here can sensibly be
_MAY_BE_ZERO = ("Q", "h_s", "z")


class Twins(NamedTuple):
    """Rows that are judged apart but may share a stack; `header` is of a column that says so."""

    rows: str
    Q: float
    header: str | None


@dataclass
class Source:
    """`values` are the arguments of `screen`, in SI; a source with errors has none.

    Nor has one that is `skipped`, being of another pollutant. `assumed` says what the user did not.
    `doubts` withhold a pass.
    """

    name: str
    values: dict[str, Any] = field(default_factory=dict)
    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    doubts: list[str] = field(default_factory=list)
    assumed: list[str] = field(default_factory=list)
    extra: dict[str, Any] = field(default_factory=dict)
    skipped: bool = False
    twins: list[Twins] = field(default_factory=list)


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


def check_source(name: str, given: Mapping[str, Any], place: Callable[[str], str]) -> Source:
    """Check one source. `given` is in SI, with None for what is absent; `place` names a value."""
    values = {key: value for key, value in given.items() if value is not None}
    source, flare = Source(name), "heat" in values
    if "T_a" not in values and not flare:
        source.assumed.append(f"T_a is {DEFAULTS['T_a']:g} K")
    if "land" not in values:
        source.assumed.append(f"land is {DEFAULTS['land']}")
    values = DEFAULTS | values

    def fault(key: str, problem: str) -> None:
        source.errors.append(f"{place(key)}: {problem}")

    if flare and (both := [key for key in GAS if key in values]):
        fault("heat", f"is for flares, and cannot go with {', '.join(both)}")
    elif values.get("T_s") == 0 and values["T_a"] > 0:  # as inventories and AERMOD write it
        values["T_s"] = values["T_a"]
        source.assumed.append(f"T_s is the air's temperature, {values['T_a']:g} K")
        source.warnings.append(f"{place('T_s')}: is taken as the air's temperature")
    speed = "flow" if "flow" in values and not values.get("v") else "v"
    needed = ["heat"] if flare else ["d", speed, "T_s", "T_a"]
    for key in ("Q", "h_s", *needed, *({"z"} & {*values})):
        if problem := _problem(key, values.get(key)):
            fault(key, problem)
        elif values[key] < _TOO_COLD.get(key, 0):
            source.warnings.append(
                f"{place(key)}: {values[key]:g} K is very cold; if it is in °C, say so with the "
                "unit degC"
            )
        elif key in _UNUSUAL and values[key] > _UNUSUAL[key][0]:
            source.warnings.append(
                f"{place(key)}: {values[key]:g} {_UNUSUAL[key][1]} is very large; is it in another "
                "unit, or a code for a missing value?"
            )
    if (land := _LAND.get(key_of(str(values["land"])))) is None:
        fault("land", f"must be rural or urban, but is {values['land'][:40]!r}")
    if source.errors:
        return source
    if values.get("flow", 0) > 0:
        from_flow = float(exit_speed.raw(values["flow"], values["d"]))
        if speed == "flow":
            values["v"] = from_flow
            source.assumed.append(f"v is {from_flow:.4g} m/s, from the flow")
            if from_flow > _UNUSUAL["v"][0]:
                source.warnings.append(
                    f"{place('flow')}: gives an exit speed of {from_flow:.4g} m/s, which is very "
                    "large; is it in another unit?"
                )
        elif not 0.8 < values["v"] / from_flow < 1.25:
            source.warnings.append(
                f"{place('v')}: {values['v']:.4g} m/s is used, but the flow and the diameter give "
                f"{from_flow:.4g} m/s"
            )
    source.values = {key: values.get(key, math.nan) for key in ARGUMENTS} | {"land": land}
    if values.get("z"):
        source.values["z"] = values["z"]
    return source
