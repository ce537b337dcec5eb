"""Every stack's plume in every hour, and what the plumes add at a patch of receptors.

The work is a table with a row for each stack and hour, and a column for each receptor. What does
not depend on the receptor is found once a row. The receptors of a patch lie close together, so
most rows miss them all and are left out, and most others need only the simplest formula.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import product
from typing import NamedTuple

import numpy as np

from symplume.apps.screening.plume import (
    CLASSES,
    LANDS,
    Plume,
    Stack,
    Weather,
    free,
    layered,
    weather,
)
from symplume.numeric.fast.backend import fused
from symplume_generated import iscst3
from symplume_generated._support import Real
from symplume_generated.plume import ground

_CELLS = 49_152  # of the table, at a time
_NEGLIGIBLE = 1e-13
_NEAREST = 0.1  # m downwind; the curves need a positive distance, and nothing so near counts


class Stacks(NamedTuple):
    east: Real
    north: Real
    Q: Real
    land: Real  # an index into LANDS
    h_s: Real
    d: Real
    v: Real
    T_s: Real


class Hours(NamedTuple):
    """The hours that are neither calm nor missing, in order."""

    start: Real  # datetime64[h]
    wind_from: Real
    u10: Real
    T_a: Real
    stability: Real  # an index into CLASSES
    h_rural: Real
    h_urban: Real


class Receptors(NamedTuple):
    east: Real
    north: Real
    z: Real


class _Rows(NamedTuple):
    stack: Real
    hour: Real
    east: Real
    north: Real
    to_east: Real
    to_north: Real
    Q: Real
    h_mix: Real
    plume: Plume

    def take(self, rows: Real) -> "_Rows":
        plume = Plume(*(column[rows] for column in self.plume[:-1]))
        return _Rows._make([*(column[rows] for column in self[:-1]), plume])


class Plumes:
    """The plumes of some stacks in some hours, as far as they may reach an area."""

    def __init__(self, stacks: Stacks, hours: Hours, area: Receptors) -> None:
        self._hours = len(hours.start)
        self._groups = []
        for land, stability in product(np.unique(stacks.land), np.unique(hours.stability)):
            air, rows = _rows(stacks, hours, stability, land)
            reaching = np.concatenate([chosen for *_, chosen in _in_reach(air, rows, area)])
            self._groups.append((air, rows.take(np.sort(reaching))))

    def at(self, patch: Receptors) -> np.ndarray:
        """χ by hour and receptor, summed over the stacks."""
        field = np.zeros((self._hours, len(patch.east)))
        z = patch.z if np.ptp(patch.z) else float(patch.z[0])
        step = max(1, _CELLS // len(patch.east))
        for air, rows in self._groups:
            for rising, lidded, chosen in _in_reach(air, rows, patch):
                for first in range(0, len(chosen), step):
                    part = rows.take(chosen[first : first + step, None])
                    chi = _chi(air, rising, lidded, part, patch.east, patch.north, z)
                    # One stack at a time, for += would count a repeated hour only once.
                    ends = [*np.flatnonzero(np.diff(part.stack[:, 0])) + 1, len(chi)]
                    for start, end in zip([0, *ends], ends, strict=False):
                        field[part.hour[start:end, 0]] += chi[start:end]
        return field


def _rows(stacks: Stacks, hours: Hours, stability: int, land: int) -> tuple[Weather, _Rows]:
    air = weather(CLASSES[stability], LANDS[land])
    stack, hour = np.nonzero((stacks.land == land)[:, None] & (hours.stability == stability))
    gas = Stack(
        stacks.h_s[stack], stacks.d[stack], stacks.v[stack], stacks.T_s[stack], hours.T_a[hour]
    )
    to_east, to_north = iscst3.heading.raw(hours.wind_from)
    rows = _Rows(
        stack,
        hour,
        stacks.east[stack],
        stacks.north[stack],
        to_east[hour],
        to_north[hour],
        stacks.Q[stack],
        (hours.h_rural, hours.h_urban)[land][hour],
        air.plume(gas, hours.u10[hour]),
    )
    headroom, _ = iscst3.lid_effect.raw(rows.plume.H, 0.0, np.inf, rows.h_mix)
    return air, rows.take((rows.Q > 0) & (air.stable | (headroom >= 0)))


def _in_reach(air: Weather, rows: _Rows, patch: Receptors) -> Iterator[tuple[bool, bool, Real]]:
    """The rows that may reach the patch, by whether the rise goes on and the lid is felt there."""
    middle = [(side.max() + side.min()) / 2 for side in patch[:2]]
    half_east, half_north = (np.ptp(side) / 2 for side in patch[:2])
    heading = rows.to_east, rows.to_north
    x, y = iscst3.rotate.raw(middle[0] - rows.east, middle[1] - rows.north, *heading)
    corners = (iscst3.rotate.raw(half_east, side, *heading) for side in (half_north, -half_north))
    along, across = np.maximum(*map(np.abs, corners))
    near, far, aside = x - along, x + along, abs(y) - across
    (index,) = ((far > 0) & (aside < iscst3.reach.raw(far, np.inf))).nonzero()

    # The spreads grow with distance and with the rise, so these bound them.
    far, state = far[index], rows.plume
    ambient = air.spreads(np.maximum(far, _NEAREST))
    sigma_y, sigma_z = iscst3.risen_spreads.raw(*ambient, state.rise[index])
    reached = aside[index] < iscst3.reach.raw(far, sigma_y)
    index, sigma_z = index[reached], sigma_z[reached]
    kind = 2 * (near[index] < state.x_final[index])
    if not air.stable:
        h_mix = rows.h_mix[index]
        z = np.minimum(patch.z.max(), h_mix)
        kind += iscst3.lid_effect.raw(state.H[index], z, sigma_z, h_mix)[1] > _NEGLIGIBLE
    for code in range(4):
        yield code >= 2, code % 2 == 1, index[kind == code]


def _place(east: Real, north: Real, east_s: Real, north_s: Real, *heading: Real) -> Real:
    x, y = iscst3.rotate.raw(east - east_s, north - north_s, *heading)
    return np.maximum(x, _NEAREST), y


def _risen_spreads(x: Real, ambient_y: Real, ambient_z: Real, u: Real, *plume: Real) -> Real:
    return iscst3.risen_spreads.raw(ambient_y, ambient_z, plume[0])


def _on_ground(u: Real, H: Real, y: Real, z: Real, spreads: Real, h_mix: Real) -> Real:
    return ground.raw(1.0, u, H, y, *spreads)


@cache
def _formula(widened: Callable[..., Real], field: Callable[..., Real]) -> Callable[..., Real]:
    def chi(x: Real, y: Real, z: Real, Q: Real, H: Real, h_mix: Real, *rest: Real) -> Real:
        spreads = widened(x, *rest)
        unit = field(rest[2], H, y, z, spreads, h_mix)
        return iscst3.counted.raw(Q * unit, x, y, z, iscst3.reach.raw(x, spreads[0]), h_mix)

    return fused(chi)


def _chi(
    air: Weather, rising: bool, lidded: bool, rows: _Rows, east: Real, north: Real, z: Real
) -> Real:
    state = rows.plume
    x, y = fused(_place)(east, north, rows.east, rows.north, rows.to_east, rows.to_north)
    widened = air.widened if rising else _risen_spreads
    formula = _formula(widened, layered if lidded else free if np.any(z) else _on_ground)
    return formula(x, y, z, rows.Q, state.H, rows.h_mix, *air.spreads(x), state.u, *state[2:-1])
