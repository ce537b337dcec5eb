"""The concentration and the worst case of a real stack or flare, by EPA's screening method."""

import dataclasses
from functools import partial
from itertools import islice, product

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symplume.apps.screening.method import (
    CLASSES,
    LANDS,
    MIXED_CLASSES,
    Distances,
    Stack,
    as_stack,
    atmosphere,
    pick,
)
from symplume.apps.screening.worst_wind import SearchRange, worst_wind
from symplume.numeric.arrays.arguments import (
    POSITIVE,
    RULES,
    Choice,
    Number,
    Range,
    Rule,
    ends,
    refuse,
)
from symplume.numeric.arrays.blocks import STATUS, Job, Output
from symplume.numeric.arrays.dispatch import evaluate
from symplume.numeric.factors import NO_LID
from symplume.numeric.fast.backend import expecting
from symplume.numeric.status import BOUNDARY, EXTRAPOLATED, NONE, OK, StatusArray
from symplume_generated._support import Floats, Indices, Values

SCREENING_RANGE = (100, 50_000)
WINDS = ("continuous", "screen3")

_ANY_CLASS = CLASSES + MIXED_CLASSES
_SECONDS_SAVED = 1.5e-4  # by compiled loops on each stack, though no one formula saves much
_TIE = 1e-6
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

    chi_max: Floats
    x_max: Floats
    u10: Floats
    H: Floats


@dataclasses.dataclass(slots=True)
class Screening:
    """The worst case over all weather, and in `by_class` the worst of each class."""

    chi_max: Floats
    x_max: Floats
    stability: NDArray[np.str_] | str
    u10: Floats
    H: Floats
    status: StatusArray | str
    by_class: dict[str, ClassWorst] = dataclasses.field(repr=False)


def _gas_or_heat(
    d: ArrayLike | None, v: ArrayLike | None, T_s: ArrayLike | None, heat: ArrayLike | None
) -> dict[str, ArrayLike]:
    """These four arguments, with NaN for those that a stack or a flare does not have."""
    gas = {"d": d, "v": v, "T_s": T_s}
    absent = [name for name, value in gas.items() if value is None]
    if heat is None and absent:
        raise ValueError(
            f"{' and '.join(absent)} must be given for a stack; for a flare, give heat instead"
        )
    given = gas | {"heat": heat}
    return {name: np.nan if value is None else value for name, value in given.items()}


def _refuse_flare_with_gas(values: dict[str, Floats]) -> None:
    has_gas = ~(np.isnan(values["d"]) & np.isnan(values["v"]) & np.isnan(values["T_s"]))
    has_both = has_gas & ~np.isnan(values["heat"])
    if has_both.any():
        problem = "is for flares, and cannot go with d, v or T_s"
        refuse("heat", problem, np.asarray(values["heat"]), has_both)


def _unit_concentration(
    stability: int,
    land: int,
    x: Values,
    y: Values,
    z: Values,
    u10: Values,
    h_mix: Values,
    stack: Stack,
    has_own_lid: bool,
) -> Floats:
    air = atmosphere(_ANY_CLASS[stability], LANDS[land])
    plume = air.plume(stack, u10)
    is_reached = np.greater(x, 1e-6) & np.less(x, air.curve.end)
    if has_own_lid:
        is_reached = is_reached & (z <= h_mix)
        if not air.stable:
            is_reached = is_reached & (h_mix >= plume.H)
            plume = plume._replace(h_mix=np.minimum(h_mix, NO_LID))
    return np.where(is_reached, air.chi(plume, x, y, z), 0.0)


def _concentration(
    x: Values,
    y: Values,
    z: Values,
    Q: Values,
    u10: Values,
    stability: Indices,
    land: Indices,
    h_mix: Values | None = None,
    **source: Values,
) -> Floats:
    stack, has_own_lid = as_stack(**source), h_mix is not None
    Q = np.where(np.isnan(sum(stack)), np.nan, Q)
    place = (x, y, z, u10, np.inf if h_mix is None else h_mix)
    if not (np.ndim(stability) or np.ndim(land)):
        return Q * _unit_concentration(int(stability), int(land), *place, stack, has_own_lid)

    shape = np.broadcast_shapes(*map(np.shape, (stability, land, *place, *stack)))

    def flat(value: Values) -> Values:
        return np.broadcast_to(value, shape).ravel() if np.ndim(value) else value

    classes, lands = (np.broadcast_to(codes, shape).ravel() for codes in (stability, land))
    columns, stack = [*map(flat, place)], Stack(*map(flat, stack))
    chi = np.empty(classes.size)
    for one_class, one_land in product(np.unique(stability), np.unique(land)):
        rows = np.flatnonzero((classes == one_class) & (lands == one_land))
        if rows.size:
            x, y, z, u10, lid = (pick(column, rows) for column in columns)
            chi[rows] = _unit_concentration(
                one_class, one_land, x, y, z, u10, lid, stack.take(rows), has_own_lid
            )
    return Q * chi.reshape(shape)


def stack_concentration(
    x: ArrayLike,
    y: ArrayLike = 0,
    z: ArrayLike = 0,
    *,
    Q: ArrayLike,
    h_s: ArrayLike,
    d: ArrayLike | None = None,
    v: ArrayLike | None = None,
    T_s: ArrayLike | None = None,
    T_a: ArrayLike = 293,
    heat: ArrayLike | None = None,
    land: ArrayLike = "rural",
    stability: ArrayLike,
    u10: ArrayLike,
    h_mix: ArrayLike | None = None,
) -> Floats:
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
    source = {"Q": Q, "h_s": h_s, **_gas_or_heat(d, v, T_s, heat), "T_a": T_a, "land": land}
    arguments = {"x": x, "y": y, "z": z, **source, "stability": stability, "u10": u10}
    if h_mix is not None:
        arguments["h_mix"] = h_mix
    job = Job(_concentration, (Output("chi", "g/m³"),), _RULES, check=_refuse_flare_with_gas)
    return evaluate(job, arguments)[0]


def _worst_by_class(only_listed: bool, lands: Indices, stack: Stack, where: SearchRange) -> Floats:
    """For 1 g/s, by class, field of `WorstWind` and source; NaN where an input is missing."""
    found = np.full((len(CLASSES), len(_WORST), lands.size), np.nan)
    is_complete = np.isfinite(np.array([*stack, *where])).all(axis=0)
    # Sources in the usual range share one grid of distances, which is faster.
    has_usual_range = (where.nearest == SCREENING_RANGE[0]) & (where.farthest == SCREENING_RANGE[1])
    for code, is_usual in product(range(len(LANDS)), (False, True)):
        rows = np.flatnonzero(is_complete & (lands == code) & (has_usual_range == is_usual))
        if not rows.size:
            continue
        own = where.take(rows)
        if is_usual:
            own = SearchRange(own.z, *SCREENING_RANGE)
        if not np.any(own.z):
            own = own._replace(z=0.0)
        for index, stability in enumerate(CLASSES):
            air = atmosphere(stability, LANDS[code])
            with expecting(_SECONDS_SAVED * lands.size):
                found[index][:, rows] = worst_wind(air, stack.take(rows), own, only_listed)
    return found


def _screen(
    only_listed: bool, Q: Values, land: Indices, z: Values, x_range: Distances, **source: Values
) -> list[ArrayLike]:
    """The fields of `Screening`, and then those of each class's `ClassWorst`."""
    arrays = np.broadcast_arrays(land, z, *x_range, *as_stack(**source))
    lands, heights, nearest, farthest, *stack = (array.ravel() for array in arrays)
    where = SearchRange(heights, nearest, farthest)
    by_class = _worst_by_class(only_listed, lands, Stack(*stack), where)

    # Towns have the same curves in classes A and B: a tie goes to the earlier, as in SCREEN3.
    maxima = by_class[:, 0]
    winner = (maxima >= maxima.max(axis=0) * (1 - _TIE)).argmax(axis=0)
    is_missing = np.isnan(maxima).any(axis=0)
    chi, x, u10, H = np.where(is_missing, np.nan, by_class[winner, :, np.arange(winner.size)].T)
    fitted_from, fitted_to = np.array([atmosphere("D", name).fitted for name in LANDS])[lands].T
    status = np.select(
        [is_missing, (x <= nearest) | (x >= farthest), (x < fitted_from) | (x > fitted_to)],
        [NONE, BOUNDARY, EXTRAPOLATED],
        OK,
    )
    stability = np.where(is_missing, "", np.take(CLASSES, winner))

    shape, fields = arrays[0].shape, list[ArrayLike]()
    for unit_chi, *rest in ((chi, x, stability, u10, H, status), *by_class):
        fields += [Q * unit_chi.reshape(shape), *(value.reshape(shape) for value in rest)]
    return fields


def screen(
    *,
    Q: ArrayLike,
    h_s: ArrayLike,
    d: ArrayLike | None = None,
    v: ArrayLike | None = None,
    T_s: ArrayLike | None = None,
    T_a: ArrayLike = 293,
    heat: ArrayLike | None = None,
    land: ArrayLike = "rural",
    z: ArrayLike = 0,
    x_range: Range = SCREENING_RANGE,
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
    chi_max, x_max, u10, H = _WORST
    overall = (chi_max, x_max, Output("stability", dtype="U1"), u10, H, STATUS)
    job = Job(
        partial(_screen, winds.lower() == "screen3"),
        overall + _WORST * len(CLASSES),
        _RULES,
        block=5_000,
        check=_refuse_flare_with_gas,
    )
    source = {"Q": Q, "h_s": h_s, **_gas_or_heat(d, v, T_s, heat), "T_a": T_a, "land": land}
    values = iter(evaluate(job, {**source, "z": z, **ends("x_range", x_range, SCREENING_RANGE)}))
    chi, x, stability, wind, height, status = islice(values, len(overall))
    by_class = {name: ClassWorst(*islice(values, len(_WORST))) for name in CLASSES}
    return Screening(chi, x, stability, wind, height, status, by_class)
