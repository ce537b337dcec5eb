"""One stack under every rise formula and σ scheme, as Padmanabhamurty and Chakrabarty do."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from itertools import product
from typing import NamedTuple, TypedDict, Unpack

import numpy as np

from symplume import rise, weather
from symplume.apps.screening.method import Stack
from symplume.apps.screening.sources import check_source
from symplume.classes import ANY_CLASS, LETTERS, canonical, mixes
from symplume.numeric.models import ModelLike, resolve_model
from symplume.numeric.peaks import Peak, peak
from symplume.numeric.schemes import SchemeLike, resolve
from symplume_generated import SCHEMES
from symplume_generated.screen3 import THETA_GRADIENT

AIR = {
    "A": "unstable",
    "B": "unstable",
    "C": "unstable",
    "D": "neutral",
    "E": "stable",
    "F": "stable",
}
# The wind's profile and the rise are tabulated for A to F. G is given those of F.
_WEATHER = {name: name for name in (*AIR, *mixes(AIR))} | {"F-G": "F", "G": "F"}
FORMULAS = ("holland", "briggs", "moore", "lucas")

DAHANU = Stack(h_s=275.0, d=5.8, v=20.0, T_s=413.0, T_a=300.0)
DAHANU_Q, DAHANU_WIND = 430.0, 1.5
# The paper's models 1 to 8, and its tables 1 to 3, in which we read the three states of the air
# as classes A, D and F: for each, χ (µg/m³), x (km) and the rise (m), as printed.
MODELS = tuple((formula, scheme) for formula in FORMULAS for scheme in ("briggs-rural", "davidson"))
PUBLISHED = {
    "A": (
        "336.3 1.3 93.5",
        "533.6 0.9 93.5",
        "40.2 4.0 821.9",
        "113.1 1.5 821.9",
        "84.2 2.7 482.7",
        "225.1 1.1 417.0",
        "12.3 8.1 1885.2",
        "46.6 2.0 1885.2",
    ),
    "D": (
        "82.9 22.8 72.9",
        "66.2 25.0 72.9",
        "7.6 209.0 769.2",
        "2.7 166.6 769.2",
        "33.4 53.6 250.8",
        "22.4 45.6 250.8",
        "2.0 655.1 1764.3",
        "0.2 437.6 1764.3",
    ),
    "F": (
        "4e-6 87.5 41.9",
        "0.7 144.3 41.9",
        "8e-19 127.8 234.6",
        "3e-4 218.6 234.6",
        "5e-13 120.0 157.3",
        "9e-3 182.5 157.3",
        "2e-9 116.5 102.4",
        "8e-2 168.8 102.4",
    ),
}


class PlumeOptions(TypedDict, total=False):
    """Keywords of `peak`."""

    model: ModelLike
    z: float
    decay: float


class Published(NamedTuple):
    chi_max: float
    x_max: float
    rise: float


class RiseComparison(NamedTuple):
    stability: str
    formula: str
    scheme: str
    u: float
    rise: float
    x_max: float
    chi_max: float
    status: str


def published(stability: str, formula: str, scheme: str) -> Published | None:
    """The paper's result for Dahanu, in SI, if it has one."""
    if stability not in PUBLISHED or (formula, scheme) not in MODELS:
        return None
    chi, distance, lift = map(float, PUBLISHED[stability][MODELS.index((formula, scheme))].split())
    return Published(chi / 1e6, distance * 1e3, lift)


def final_rise(formula: str, stack: Stack, stability: str) -> rise.Rise:
    gas = {"d": stack.d, "v": stack.v, "T_s": stack.T_s, "T_a": stack.T_a}
    stable = AIR[stability] == "stable"
    if formula == "holland":
        return rise.holland(**gas, air=AIR[stability])
    if formula == "lucas":
        heat = rise.heat_emission(**gas)
        return rise.modified_lucas(heat=heat) if stable else rise.lucas(heat=heat, h_s=stack.h_s)
    flux = rise.buoyancy_flux(**gas)
    return (
        rise.briggs_stable(F_b=flux, T_a=stack.T_a, dtheta_dz=THETA_GRADIENT[stability])
        if stable
        else rise.briggs(F_b=flux)
    )


def _has(scheme: SchemeLike, stability: str) -> bool:
    classes = getattr(resolve(scheme), "classes", [ANY_CLASS])
    return stability in classes or ANY_CLASS in classes


def _classes(text: str, schemes: Sequence[SchemeLike]) -> dict[str, str]:
    """Each class that is asked for, with the Pasquill class whose wind and air it has."""
    found = {}
    for item in filter(None, text.replace(" ", "").split(",")):
        name, _, like = map(canonical, item.partition("="))
        is_several = not like and {*name} <= {*LETTERS}  # such as ADF
        for one in list(name) if is_several else [name]:
            if not any(_has(scheme, one) for scheme in schemes):
                raise ValueError(f"no scheme that is compared has the class {one[:20]}")
            if (like or one) not in _WEATHER:
                raise ValueError(
                    f"say which of A to F gives class {one} its wind and rise, such as {one}=D"
                )
            found[one] = _WEATHER[like or one]
    if not found:
        raise ValueError("must name a class")
    return found


def _moore_rise(
    stack: Stack, air: str, wind_aloft: float, peak_at: Callable[..., Peak]
) -> tuple[float, Peak]:
    """Moore's rise grows with distance, so it is taken at the maximum that it leads to.

    That is found by fixed-point iteration.
    """
    heat = rise.heat_emission(d=stack.d, v=stack.v, T_s=stack.T_s, T_a=stack.T_a)
    lift, gradient = 0.0, THETA_GRADIENT.get(air, 0.0)
    for _ in range(200):
        found, previous = peak_at(H=stack.h_s + lift), lift
        if found.status == "none":
            break
        lift = float(
            rise.moore(found.x_max, heat=heat, h_s=stack.h_s, u=wind_aloft, dtheta_dz=gradient)
        )
        if abs(lift - previous) <= 1e-10 * lift:
            break
    return lift, found


def compare(
    stack: Stack,
    Q: float,
    u10: float,
    classes: Mapping[str, str],
    schemes: Sequence[SchemeLike],
    land: str,
    **plume: Unpack[PlumeOptions],
) -> Iterator[RiseComparison]:
    """The maximum in each class, under each formula and each scheme that has the class."""
    heights = np.array([1, 1.5]) * stack.h_s  # Moore's formula takes the wind at the second
    for stability, like in classes.items():
        u, wind_aloft = weather.wind_speed(heights, u_ref=u10, stability=like, land=land).tolist()
        air = like[-1]  # a mix rises as its more stable class does
        for formula, scheme in product(FORMULAS, schemes):
            if not _has(scheme, stability):
                continue
            peak_at = partial(peak, Q=Q, u=u, scheme=scheme, stability=stability, **plume)
            if formula == "moore":
                lift, top = _moore_rise(stack, air, wind_aloft, peak_at)
            else:
                lift = float(final_rise(formula, stack, air).at(u))
                top = peak_at(H=stack.h_s + lift)
            name = getattr(resolve(scheme), "name", "power-law")
            x_max, chi_max = float(top.x_max), float(top.chi_max)
            yield RiseComparison(stability, formula, name, u, lift, x_max, chi_max, str(top.status))


def study(
    given: Mapping[str, float],
    stability: str,
    land: str,
    place: Callable[[str], str],
    schemes: Sequence[SchemeLike] = (),
    **plume: Unpack[PlumeOptions],
) -> tuple[list[tuple[RiseComparison, Published | None]], list[str]]:
    """The rows for a stack and its `u10`, or for Dahanu beside the paper's; and any warnings."""
    is_dahanu = given.keys() <= {"u10"}
    schemes = [resolve(scheme) for scheme in schemes or SCHEMES]
    if is_dahanu:
        given = {"Q": DAHANU_Q, "u10": DAHANU_WIND, **DAHANU._asdict(), **given}
    source, wind = check_source("", given, place), given.get("u10", 0)
    model = resolve_model(plume.get("model", "point"))
    checks = (
        ("u10", wind > 0, "given, and positive"),
        ("h_s", given.get("h_s") != 0, "positive"),
        ("model", (model.Q_unit, model.chi_unit) == ("g/s", "g/m³"), "one of a stack, in g/s"),
    )
    faults = [f"{place(name)}: must be {what}" for name, good, what in checks if not good]
    try:
        classes = _classes(stability, schemes)
    except ValueError as error:
        faults.append(f"{place('stability')}: {error}")
    if source.errors or faults:
        raise ValueError("; ".join(source.errors + faults))
    stack = Stack(*map(source.number, Stack._fields))
    is_plain = model.kernels.is_plain and not (plume.get("z") or plume.get("decay"))
    is_as_printed = is_dahanu and wind == DAHANU_WIND and is_plain
    pairs = []
    for row in compare(stack, source.values["Q"], wind, classes, schemes, land, **plume):
        is_in_paper = is_as_printed and classes[row.stability] == row.stability
        paper = published(row.stability, row.formula, row.scheme) if is_in_paper else None
        pairs.append((row, paper))
    return pairs, source.warnings


def within_a_tenth(row: RiseComparison, paper: Published) -> list[str]:
    return [
        name
        for name, field in (("Δh", "rise"), ("x", "x_max"), ("χ", "chi_max"))
        if abs(getattr(row, field) / getattr(paper, field) - 1) <= 0.1
    ]
