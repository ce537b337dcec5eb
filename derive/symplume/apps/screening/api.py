"""The concentration and the worst case of a real stack or flare, by EPA's screening method."""

import dataclasses
from functools import partial
from typing import Any

import numpy as np

from symplume.apps.screening.plume import CLASSES, LANDS, MIXED_CLASSES, Stack, weather
from symplume.apps.screening.search import worst_weather
from symplume.numeric.arrays.arguments import POSITIVE, RULES, Choice, Number, Rule, ends, refuse
from symplume.numeric.arrays.blocks import STATUS, Job, Output
from symplume.numeric.arrays.dispatch import evaluate
from symplume.numeric.fast.backend import expecting
from symplume.numeric.schemes import alike
from symplume.numeric.status import BOUNDARY, EXTRAPOLATED, NONE, OK
from symplume_generated import screen3
from symplume_generated._support import Real, by_group

SCREENING_RANGE = (100, 50_000)
WINDS = ("continuous", "screen3")

_ANY_CLASS = CLASSES + MIXED_CLASSES
_NO_LID = 1e30  # m; stands for an infinite h_mix
_SECONDS = 1.5e-4  # that compiled loops save on a stack, though no one formula saves much
_DISTANCE = Number("must be from 1 m to 1000 km", 1, 1e6)
_RULES: dict[str, Rule] = {
    **RULES,
    # A flare needs none of a stack's values, and a stack no heat.
    **{
        name: dataclasses.replace(rule, optional=True)
        for name in ("v", "T_s", "T_a", "heat")
        if isinstance(rule := RULES[name], Number)
    },
    "d": dataclasses.replace(POSITIVE, optional=True, unit="m"),
    **dict.fromkeys(("x_range[0]", "x_range[1]"), _DISTANCE),
    "stability": Choice(_ANY_CLASS),
}
_WORST = (Output("chi_max", "g/m³"), Output("x_max", "m"), Output("u10", "m/s"), Output("H", "m"))


@dataclasses.dataclass(slots=True)
class ClassWorst:
    """The worst 1-hour concentration (g/m³) in one class, its distance, wind and plume height."""

    chi_max: Real
    x_max: Real
    u10: Real
    H: Real


@dataclasses.dataclass(slots=True)
class Screening:
    """The worst case over all weather, and in `by_class` the worst of each class."""

    chi_max: Real
    x_max: Real
    stability: Any
    u10: Real
    H: Real
    status: Any
    by_class: dict[str, ClassWorst] = dataclasses.field(repr=False)


def _source(
    Q: Real, h_s: Real, d: Real, v: Real, T_s: Real, T_a: Real, heat: Real, land: Any
) -> dict[str, Any]:
    gas = {"d": d, "v": v, "T_s": T_s}
    if heat is None and (absent := [name for name, value in gas.items() if value is None]):
        raise ValueError(
            f"{' and '.join(absent)} must be given for a stack; for a flare, give heat instead"
        )
    given = {
        name: np.nan if value is None else value for name, value in (gas | {"heat": heat}).items()
    }
    return {"Q": Q, "h_s": h_s, **given, "T_a": T_a, "land": land}


def _check_kind(values: dict[str, Any]) -> None:
    both = ~np.isnan(values["heat"]) & ~(
        np.isnan(values["d"]) & np.isnan(values["v"]) & np.isnan(values["T_s"])
    )
    if both.any():
        refuse(
            "heat",
            "is for flares, and cannot go with d, v or T_s",
            np.asarray(values["heat"]),
            both,
        )


def as_stack(h_s: Real, d: Real, v: Real, T_s: Real, T_a: Real, heat: Real) -> Stack:
    """Each element's stack, or the one that stands for its flare."""
    stack, flare = (h_s, d, v, T_s, T_a), ~np.isnan(heat)
    return Stack(
        *np.broadcast_arrays(
            *(
                np.where(flare, *pair)
                for pair in zip(screen3.flare.raw(heat, h_s), stack, strict=True)
            )
        )
    )


def _in_weather(code: int, x: Real, y: Real, u10: Real, h_mix: Real, *stack: Real) -> list[Real]:
    air = weather(_ANY_CLASS[code // 2], LANDS[code % 2])
    plume = air.plume(stack, u10)
    reached = (x > 1e-6) & (x < air.curve.end)
    if h_mix is not None:
        reached = reached & (plume.z <= h_mix) & (air.stable | (h_mix >= plume.H))
        plume = plume if air.stable else plume._replace(ceiling=np.minimum(h_mix, _NO_LID))
    return [np.where(reached, air.chi(plume, x, y=y), 0.0)]


def _concentration(
    x: Real,
    y: Real,
    z: Real,
    Q: Real,
    u10: Real,
    stability: Real,
    land: Real,
    h_mix: Real = None,
    **source: Real,
) -> Real:
    stack = as_stack(**source)
    Q = np.where(np.isnan(sum(stack)), np.nan, Q)
    arrays = (2 * stability + land, x, y, u10, h_mix, *stack, z)
    if not np.ndim(arrays[0]):
        return Q * _in_weather(*arrays)[0]
    shape, (codes, *flat) = alike(arrays)
    return Q * np.broadcast_to(by_group(codes, _in_weather, *flat)[0], codes.shape).reshape(shape)


def stack_concentration(
    x: Real,
    y: Real = 0,
    z: Real = 0,
    *,
    Q: Real,
    h_s: Real,
    d: Real = None,
    v: Real = None,
    T_s: Real = None,
    T_a: Real = 293,
    heat: Real = None,
    land: Any = "rural",
    stability: Any,
    u10: Real,
    h_mix: Real = None,
) -> Real:
    """The 1-hour concentration (g/m³) at x, y and z (m), as SCREEN3 computes it.

    The stack has height h_s (m), diameter d (m), exit speed v (m/s) and temperature T_s (K). For a
    flare, `heat` (W) takes the place of the last three, and T_a is not used.

    `h_mix` (m) replaces the method's own lid, by ISCST3's rules: a receptor above it gets nothing,
    nor does any from a plume above it in classes A to D. It reflects in those classes alone.

    >>> flare = {"Q": 2.2, "h_s": 35.3, "heat": 1.21e6, "land": "urban"}
    >>> chi = stack_concentration(1000, **flare, stability="C", u10=1.6)
    >>> round(chi * 1e6, 2)
    8.49
    """
    arguments = {
        "x": x,
        "y": y,
        "z": z,
        **_source(Q, h_s, d, v, T_s, T_a, heat, land),
        "stability": stability,
        "u10": u10,
    } | ({} if h_mix is None else {"h_mix": h_mix})
    return evaluate(
        Job(_concentration, (Output("chi", "g/m³"),), _RULES, check=_check_kind), arguments
    )[0]


def _screen(
    listed: bool, Q: Real, land: Real, z: Real, x_range: tuple[Real, Real], **source: Real
) -> list[Real]:
    arrays = np.broadcast_arrays(land, *x_range, *as_stack(**source), z)
    shape, table = arrays[0].shape, np.array([array.ravel() for array in arrays], dtype=float)
    by_class = np.full((len(CLASSES), len(_WORST), table.shape[1]), np.nan)
    status, complete = np.full(table.shape[1], NONE), np.isfinite(table).all(axis=0)
    winner = np.zeros(table.shape[1], int)
    usual = (table[1:3].T == SCREENING_RANGE).all(axis=1)  # which has a grid of its own
    for code, is_usual in sorted({*zip(table[0, complete], usual[complete], strict=True)}):
        (rows,) = (complete & (table[0] == code) & (usual == is_usual)).nonzero()
        low, high = SCREENING_RANGE if is_usual else table[1:3].take(rows, axis=1)
        stack = [*table[3 : None if table[-1, rows].any() else -1].take(rows, axis=1)]
        for index, stability in enumerate(CLASSES):
            air = weather(stability, LANDS[int(code)])
            with expecting(_SECONDS * complete.size):
                by_class[index][:, rows] = worst_weather(air, stack, (low, high), listed)
        # Towns have the same curves in classes A and B: a tie goes to the earlier, as in SCREEN3.
        peaks = by_class[:, 0, rows]
        winner[rows] = (peaks >= peaks.max(axis=0) * (1 - 1e-6)).argmax(axis=0)
        x = by_class[winner[rows], 1, rows]
        status[rows] = np.select(
            [
                np.isnan(peaks).any(axis=0),
                (x <= low) | (x >= high),
                (x < air.fitted[0]) | (x > air.fitted[1]),
            ],
            [NONE, BOUNDARY, EXTRAPOLATED],
            OK,
        )

    def shaped(chi: Real, *rest: Real) -> list[Real]:
        return [Q * chi.reshape(shape), *(value.reshape(shape) for value in rest)]

    chi, x, u10, H = np.where(status == NONE, np.nan, by_class[winner, :, np.arange(winner.size)].T)
    overall = shaped(chi, x, np.where(status == NONE, "", np.take(CLASSES, winner)), u10, H, status)
    return overall + [value for worst in by_class for value in shaped(*worst)]


def screen(
    *,
    Q: Real,
    h_s: Real,
    d: Real = None,
    v: Real = None,
    T_s: Real = None,
    T_a: Real = 293,
    heat: Real = None,
    land: Any = "rural",
    z: Real = 0,
    x_range: Any = SCREENING_RANGE,
    winds: str = "continuous",
) -> Screening:
    """The worst 1-hour concentration (g/m³) over class, distance and wind.

    The source is given as for `stack_concentration`, and z (m) is the receptors' height.
    `winds="screen3"` tries only SCREEN3's list of wind speeds. `status` is "boundary" if the
    maximum is at an end of `x_range`. Buildings, terrain, fumigation, deposition and chemistry
    are left out: this is a screening estimate, not a regulatory model run.

    >>> worst = screen(Q=50.6, h_s=49.1, d=2.65, v=10.5, T_s=419, T_a=278)
    >>> round(worst.chi_max * 1e6, 1), worst.stability, round(worst.u10, 2)
    (179.3, 'A', 1.21)
    """
    if not isinstance(winds, str) or winds.lower() not in WINDS:
        raise ValueError(f"winds must be one of {', '.join(WINDS)}, but is {winds!r}")
    outputs = (
        *_WORST[:2],
        Output("stability", dtype="U1"),
        *_WORST[2:],
        STATUS,
        *_WORST * len(CLASSES),
    )
    job = Job(
        partial(_screen, winds.lower() == "screen3"),
        outputs,
        _RULES,
        block=5_000,
        check=_check_kind,
    )
    receptors = {"z": z, **ends("x_range", x_range, SCREENING_RANGE)}
    values = evaluate(job, _source(Q, h_s, d, v, T_s, T_a, heat, land) | receptors)
    chi, x, stability, u10, H, status, *rest = values
    by_class = {
        name: ClassWorst(*rest[4 * index : 4 * index + 4]) for index, name in enumerate(CLASSES)
    }
    return Screening(chi, x, stability, u10, H, status, by_class)
