"""Every stack's plume in every hour, and what the plumes add at a patch of receptors.

The work is a table with a row for each stack and hour, and a column for each receptor. What does
not depend on the receptor is found once a row. The receptors of a patch lie close together, so
most rows miss them all and are left out, and most others need only the simplest formula.
"""

from collections.abc import Callable, Iterator
from functools import cache
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from symplume.apps.screening.method import (
    CLASSES,
    LANDS,
    Atmosphere,
    Profile,
    Spreads,
    Stack,
    StackPlume,
    atmosphere,
    pick,
    with_lid,
    without_lid,
)
from symplume.numeric.fast.backend import fused
from symplume_generated import iscst3, screen3
from symplume_generated._support import Floats, Indices, Values
from symplume_generated.plume import ground

_CELLS = 49_152  # of the table, at a time
_NEGLIGIBLE = 1e-13  # of the plume itself, for an image in the lid
_NEAREST = 0.1  # m downwind; the curves need a positive distance, and nothing so near counts


class Stacks(NamedTuple):
    east: Floats
    north: Floats
    Q: Floats
    land: Indices  # into LANDS
    h_s: Floats
    d: Floats
    v: Floats
    T_s: Floats


class Hours(NamedTuple):
    """The hours that are neither calm nor missing, in order."""

    start: NDArray[np.datetime64]
    wind_from: Floats
    wind_speed: Floats
    anemometer_height: Floats
    T_a: Floats
    stability: Indices  # into CLASSES
    h_rural: Floats  # NaN where the weather has no mixing height
    h_urban: Floats

    def take(self, rows: slice) -> "Hours":
        return Hours._make(column[rows] for column in self)

    def h_mix(self, land: int) -> Floats:
        return self.h_urban if LANDS[land] == "urban" else self.h_rural


class Receptors(NamedTuple):
    east: Floats
    north: Floats
    z: Floats

    def take(self, rows: Indices) -> "Receptors":
        return Receptors._make(column[rows] for column in self)


class _StackHours(NamedTuple):
    """Rows of the table, in the order of the stacks."""

    stack: Indices
    hour: Indices
    east: Floats
    north: Floats
    to_east: Floats
    to_north: Floats
    Q: Floats
    h_mix: Floats  # that reflects the plume
    z_top: Floats  # above which a receptor gets nothing
    plume: StackPlume

    def take(self, rows: Indices) -> "_StackHours":
        *columns, _ = self
        return _StackHours._make(
            [*(np.asarray(one)[rows] for one in columns), self.plume.take(rows)]
        )


class _Reach(NamedTuple):
    """Rows that reach a patch, and the parts of the formula that they need there."""

    rows: Indices
    is_rising: bool
    feels_lid: bool


class Plumes:
    """The plumes of some stacks in some hours, as far as they may reach an area."""

    def __init__(self, stacks: Stacks, hours: Hours, area: Receptors) -> None:
        self._hour_count = len(hours.start)
        self._groups: list[tuple[Atmosphere, _StackHours]] = []
        for land, stability in product(np.unique(stacks.land), np.unique(hours.stability)):
            air = atmosphere(CLASSES[stability], LANDS[land])
            rows = _stack_hours(stacks, hours, stability, land)
            reaching = np.concatenate([reach.rows for reach in _in_reach(air, rows, area)])
            self._groups.append((air, rows.take(np.sort(reaching))))

    def at(self, patch: Receptors) -> Floats:
        """χ by hour and receptor, summed over the stacks."""
        field = np.zeros((self._hour_count, len(patch.east)))
        z = patch.z if np.ptp(patch.z) else float(patch.z[0])
        step = max(1, _CELLS // len(patch.east))
        for air, rows in self._groups:
            for reach in _in_reach(air, rows, patch):
                for first in range(0, len(reach.rows), step):
                    part = rows.take(reach.rows[first : first + step, None])
                    chi = _chi(air, reach, part, patch, z)
                    # One stack at a time, for += would count a repeated hour only once.
                    borders = np.flatnonzero(np.diff(part.stack[:, 0])) + 1
                    for start, end in pairwise([0, *borders, len(chi)]):
                        field[part.hour[start:end, 0]] += chi[start:end]
        return field


def _stack_hours(stacks: Stacks, hours: Hours, stability: int, land: int) -> _StackHours:
    """The rows of one class and one kind of land that give anything anywhere."""
    air = atmosphere(CLASSES[stability], LANDS[land])
    stack, hour = np.nonzero((stacks.land == land)[:, None] & (hours.stability == stability))
    gas = Stack(
        stacks.h_s[stack], stacks.d[stack], stacks.v[stack], stacks.T_s[stack], hours.T_a[hour]
    )
    exponent = screen3.WIND_EXPONENT[LANDS[land]][CLASSES[stability]]
    u10 = iscst3.wind_at_10_m.raw(
        hours.wind_speed[hour], hours.anemometer_height[hour], gas.h_s, exponent
    )
    plume = air.plume(gas, u10)
    # The screening method's lid is no measured inversion, and so shields no receptor above it.
    given = hours.h_mix(land)[hour]
    h_mix = np.where(np.isnan(given), plume.h_mix, given)
    z_top = np.where(np.isnan(given), np.inf, given)
    to_east, to_north = iscst3.heading.raw(hours.wind_from)
    rows = _StackHours(
        stack=stack,
        hour=hour,
        east=stacks.east[stack],
        north=stacks.north[stack],
        to_east=to_east[hour],
        to_north=to_north[hour],
        Q=stacks.Q[stack],
        h_mix=h_mix,
        z_top=z_top,
        plume=plume,
    )
    headroom, _ = iscst3.lid_effect.raw(plume.H, 0.0, np.inf, h_mix)
    return rows.take(np.flatnonzero((rows.Q > 0) & (h_mix > 0) & (air.stable | (headroom >= 0))))


def _in_reach(air: Atmosphere, rows: _StackHours, patch: Receptors) -> Iterator[_Reach]:
    """The rows that may reach the patch's bounding box.

    σy and σz grow with distance and with the rise, so their values at the box's far side, after
    the final rise, bound them everywhere in it. No row that matters is left out.
    """
    heading = rows.to_east, rows.to_north
    middle_east, middle_north = (
        (side.max() + side.min()) / 2 for side in (patch.east, patch.north)
    )
    x, y = iscst3.rotate.raw(middle_east - rows.east, middle_north - rows.north, *heading)
    half_east, half_north = np.ptp(patch.east) / 2, np.ptp(patch.north) / 2
    one_corner = iscst3.rotate.raw(half_east, half_north, *heading)
    next_corner = iscst3.rotate.raw(half_east, -half_north, *heading)
    half_along, half_across = np.maximum(np.abs(one_corner), np.abs(next_corner))
    near, far, aside = x - half_along, x + half_along, abs(y) - half_across
    index = np.flatnonzero((far > 0) & (aside < iscst3.reach.raw(far, np.inf)))

    ambient = air.ambient_spreads(np.maximum(far[index], _NEAREST))
    sigma_y, sigma_z = iscst3.risen_spreads.raw(*ambient, pick(rows.plume.rise, index))
    reached = aside[index] < iscst3.reach.raw(far[index], sigma_y)
    index, sigma_z = index[reached], sigma_z[reached]

    is_rising = near[index] < pick(rows.plume.x_final, index)
    feels_lid = np.zeros_like(is_rising)
    if not air.stable:
        h_mix = rows.h_mix[index]
        z = np.minimum(patch.z.max(), h_mix)
        _, image = iscst3.lid_effect.raw(pick(rows.plume.H, index), z, sigma_z, h_mix)
        feels_lid = image > _NEGLIGIBLE
    for rising, lidded in product((False, True), repeat=2):
        yield _Reach(index[(is_rising == rising) & (feels_lid == lidded)], rising, lidded)


def _along_and_across(
    east: Values,
    north: Values,
    stack_east: Values,
    stack_north: Values,
    to_east: Values,
    to_north: Values,
) -> tuple[Floats, Floats]:
    x, y = iscst3.rotate.raw(east - stack_east, north - stack_north, to_east, to_north)
    return np.maximum(x, _NEAREST), y


def _spreads_after_rise(
    x: Values, ambient_y: Values, ambient_z: Values, u: Values, rise: Values, *unused: Values
) -> Spreads:
    """Takes the arguments of `Atmosphere.spreads_during_rise`."""
    return iscst3.risen_spreads.raw(ambient_y, ambient_z, rise)


def _on_ground(
    u: Values, H: Values, y: Values, z: Values, spreads: Spreads, h_mix: Values
) -> Floats:
    return ground.raw(1.0, u, H, y, *spreads)


@cache
def _formula(spreads_at: Callable[..., Spreads], profile: Profile) -> Callable[..., Floats]:
    """What a row adds at a receptor, as one formula that can be compiled."""

    def chi(
        x: Values,
        y: Values,
        z: Values,
        Q: Values,
        H: Values,
        h_mix: Values,
        z_top: Values,
        ambient_y: Values,
        ambient_z: Values,
        u: Values,
        *rise: Values,
    ) -> Floats:
        spreads = spreads_at(x, ambient_y, ambient_z, u, *rise)
        reach = iscst3.reach.raw(x, spreads[0])
        return iscst3.counted.raw(Q * profile(u, H, y, z, spreads, h_mix), x, y, z, reach, z_top)

    return fused(chi)


def _chi(air: Atmosphere, reach: _Reach, rows: _StackHours, patch: Receptors, z: Values) -> Floats:
    x, y = fused(_along_and_across)(
        patch.east, patch.north, rows.east, rows.north, rows.to_east, rows.to_north
    )
    profile: Profile = _on_ground
    if reach.feels_lid:
        profile = with_lid
    elif np.any(z):
        profile = without_lid
    formula = _formula(air.spreads_during_rise if reach.is_rising else _spreads_after_rise, profile)
    state = (rows.Q, rows.plume.H, rows.h_mix, rows.z_top)
    return formula(x, y, z, *state, *air.ambient_spreads(x), *rows.plume.gradual_rise)
