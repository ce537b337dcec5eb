"""Holds an answer of `screen` against an interval bound that never saw it."""

import math
from collections.abc import Mapping

from sympy import Piecewise, S

from symplume.apps.screening.api import SCREENING_RANGE
from symplume.model import screen3
from symplume.model import symbols as sym
from symplume.model.lid import WELL_MIXED
from symplume.model.models.point import MODEL as POINT
from symplume.model.rise import dtheta_dz
from symplume.model.schemes import built_in
from symplume.model.symbols import h_mix, sigma_z, u10, x, y, z
from symplume.model.weather import p
from symplume.oracle.bound import Region, maximise
from symplume.oracle.maxima import TOLERANCE, spreads, stretches
from symplume.oracle.rewrite import summed
from symplume.oracle.search import Range
from symplume.verify.certify import Certificate, judge

_SHORTFALL = 1e-4  # by which the screening search may miss the maximum
_HIGHEST_RECEPTOR = 5000  # m; each lid's depth that it is above the ground takes more images


def _regions(source: Mapping[str, float], land: str, x_range: Range, listed: bool) -> list[Region]:
    """χ of EPA's screening method in every class, over x and u10. Each is named by its class.

    `source` has Q, z and h_s, then either `heat`, or d, v, T_s and T_a.
    """
    names = {"Q": sym.Q, "z": z, "h_s": sym.h_s, "d": sym.d_s, "v": sym.v, "T_s": sym.T_s}
    given = {symbol: source.get(name) for name, symbol in (names | {"T_a": sym.T_a}).items()}
    if source.get("heat") is not None:
        given |= {sym.heat: source["heat"], screen3.h_flare: source["h_s"], **screen3.FLARE}
    axis = {y: S.Zero} if source["z"] else {y: S.Zero, z: S.Zero}
    if source["z"] > _HIGHEST_RECEPTOR:
        raise ValueError(f"z must be at most {_HIGHEST_RECEPTOR} m for the maximum to be certified")
    lowest_lid = screen3.MECHANICAL_LID.subs(u10, 1)
    assert POINT.lidded is not None
    trapped = Piecewise(
        (WELL_MIXED.xreplace(axis), sigma_z >= screen3.WELL_MIXED_FROM * h_mix),
        (summed(POINT.lidded.xreplace(axis), math.ceil((source["z"] / lowest_lid + 1) / 2)), True),
    )
    regions = []
    for stability, strongest in screen3.STRONGEST_WIND.items():
        stable = stability in screen3.THETA_GRADIENT
        weather = {
            p: screen3.WIND_EXPONENT[land][stability],
            dtheta_dz: screen3.THETA_GRADIENT.get(stability),
        }
        method = given | weather | screen3.plume(stable) | screen3.spreads(stable)
        speeds = [float(wind) for wind in screen3.LISTED_WINDS if wind <= strongest]
        regions += [
            Region(
                POINT.chi.xreplace(axis) if stable else trapped,
                {**method, **spreads(span, (screen3.ambient_y, screen3.ambient_z))},
                {x: distances, u10: (speeds[0], float(strongest))},
                stability,
                {u10: speeds} if listed else {},
            )
            for span, distances in stretches(built_in()[screen3.SCHEME[land]], stability, x_range)
        ]
    return regions


def certify_screening(
    answer: float,
    *,
    land: str = "rural",
    x_range: tuple[float | None, float | None] = SCREENING_RANGE,
    winds: str = "continuous",
    **source: float | None,
) -> Certificate:
    """`answer` is `screen`'s chi_max, and the rest are its arguments: plain numbers, in SI."""
    low, high = (end or default for end, default in zip(x_range, SCREENING_RANGE, strict=True))
    given = {
        name: value for name, value in source.items() if value is not None and not math.isnan(value)
    }
    listed = winds.lower() == "screen3"
    regions = _regions({"T_a": 293, "z": 0} | given, land.lower(), (low, high), listed)
    ceiling = maximise(regions, 10 * TOLERANCE)
    highest, region, place = ceiling.points[0]
    where = f"x = {place[x]:.6g} m, u10 = {place[u10]:.6g} m/s, class {region.name}"
    wind = "listed wind" if listed else "wind"
    scope = f"x from {low:.6g} to {high:.6g} m on the centreline, in every class and {wind}"
    return judge(answer, ceiling.bound, scope, highest, where, _SHORTFALL)
