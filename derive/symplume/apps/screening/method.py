"""EPA's screening method in one stability class, composed of the generated functions.

Concentrations here are for an emission of 1 g/s.
"""

from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from symplume.classes import mixes
from symplume.numeric.fast.backend import fused
from symplume.numeric.schemes import NumericScheme, resolve
from symplume_generated import iscst3, lid, screen3
from symplume_generated._support import Floats, Indices, Mask, Values
from symplume_generated.plume import centreline, reflected

CLASSES = tuple(screen3.STRONGEST_WIND)
MIXED_CLASSES = tuple(mixes(CLASSES))
LANDS = ("rural", "urban")

Spreads = tuple[Values, ...]  # σy and σz
Distances = tuple[Values, Values]  # the nearest and the farthest
# χ from u, H, y, z, the spreads and the mixing height.
Profile = Callable[[Values, Values, Values, Values, Spreads, Values], Floats]


def pick(value: Values, rows: Indices) -> Values:
    """Some elements of an array; one number stands for all its elements."""
    if isinstance(value, np.ndarray) and value.ndim:
        return value.take(rows, mode="clip")  # faster than checking the indices
    return value


class Stack(NamedTuple):
    h_s: Values
    d: Values
    v: Values
    T_s: Values
    T_a: Values

    def take(self, rows: Indices) -> "Stack":
        return Stack(*(pick(value, rows) for value in self))


def as_stack(h_s: Values, d: Values, v: Values, T_s: Values, T_a: Values, heat: Values) -> Stack:
    """Each element's stack, or where it has a `heat` the stack that stands for its flare."""
    is_flare = ~np.isnan(heat)
    pairs = zip(screen3.flare.raw(heat, h_s), (h_s, d, v, T_s, T_a), strict=True)
    return Stack(*np.broadcast_arrays(*(np.where(is_flare, *pair) for pair in pairs)))


class StackPlume(NamedTuple):
    """What does not depend on distance. `symplume show screen3` gives each symbol's meaning."""

    u: Values
    H: Values
    rise: Values
    F_b: Values
    F_m: Values
    beta: Values
    jet: Values
    x_b: Values
    x_m: Values
    x_final: Values
    h_mix: Values = np.inf  # stable air has no lid
    s: Values = 0.0  # only stable air has a stability parameter

    def take(self, rows: Indices) -> "StackPlume":
        return StackPlume(*(pick(value, rows) for value in self))

    @property
    def gradual_rise(self) -> tuple[Values, ...]:
        """What `spreads_during_rise` takes after x and the ambient spreads."""
        momentum = (self.F_m, self.beta, self.jet)
        return self.u, self.rise, self.F_b, *momentum, self.x_b, self.x_m, self.x_final, self.s


def _unstable_spreads(*arguments: Values) -> Spreads:
    """Takes what `screen3.stable_spreads` does, and ignores the last of that, which is s."""
    return screen3.mixed_spreads.raw(*arguments[:-1])


def without_lid(
    u: Values, H: Values, y: Values, z: Values, spreads: Spreads, h_mix: Values
) -> Floats:
    return reflected.raw(1.0, u, H, y, z, *spreads)


def with_lid(u: Values, H: Values, y: Values, z: Values, spreads: Spreads, h_mix: Values) -> Floats:
    sigma_y, sigma_z = spreads
    return np.where(
        sigma_z >= screen3.well_mixed_depth.raw(h_mix),
        lid.well_mixed.raw(1.0, u, y, sigma_y, h_mix),
        lid.trapped.raw(1.0, u, H, y, screen3.folded_height.raw(z, h_mix), sigma_y, sigma_z, h_mix),
    )


def _centreline_without_lid(
    u: Values, H: Values, y: Values, z: Values, spreads: Spreads, h_mix: Values
) -> Floats:
    return centreline.raw(1.0, u, H, *spreads)


def _centreline_with_lid(
    u: Values, H: Values, y: Values, z: Values, spreads: Spreads, h_mix: Values
) -> Floats:
    return screen3.trapped.raw(1.0, u, H, *spreads, h_mix)


def _logarithm(chi: Values) -> Floats:
    return np.log(np.maximum(chi, 1e-300))


@cache
def _chi_formula(
    spreads_during_rise: Callable[..., Spreads], profile: Profile
) -> Callable[..., Floats]:
    """χ at any distance, as one formula that can be compiled."""

    def chi(x: Values, y: Values, z: Values, H: Values, h_mix: Values, *rest: Values) -> Floats:
        _ambient_y, _ambient_z, u = rest[:3]
        return profile(u, H, y, z, spreads_during_rise(x, *rest), h_mix)

    return fused(chi)


@cache
def _log_chi_after_rise(profile: Profile) -> Callable[..., Floats]:
    """ln χ at y = 0 beyond the final rise, where the spreads cost far less."""

    def log_chi(
        ambient_y: Values,
        ambient_z: Values,
        z: Values,
        u: Values,
        H: Values,
        rise: Values,
        h_mix: Values,
    ) -> Floats:
        spreads = iscst3.risen_spreads.raw(ambient_y, ambient_z, rise)
        return _logarithm(profile(u, H, 0.0, z, spreads, h_mix))

    return fused(log_chi)


class Atmosphere:
    """One stability class over one kind of land.

    A mix of two classes takes the mean of their constants, and is stable only if both are.
    """

    def __init__(self, stability: str, land: str) -> None:
        scheme = resolve(screen3.SCHEME[land])
        assert isinstance(scheme, NumericScheme)
        self.curve, self.fitted = scheme.classes[stability], scheme.fitted
        (self._sigma,) = {piece.form.sigma.raw for piece in self.curve.pieces}
        by_piece = np.array([piece.coefficients for piece in self.curve.pieces], float).T
        self._coefficients: list[Values] = [row if np.ptp(row) else row[0] for row in by_piece]

        classes = stability.split("-")

        def mean(table: dict[str, float]) -> float:
            return sum(table[name] for name in classes) / len(classes)

        self.stable = all(name in screen3.THETA_GRADIENT for name in classes)
        self.strongest_wind = mean(screen3.STRONGEST_WIND)
        self._constants = [mean(screen3.WIND_EXPONENT[land])]
        self.spreads_during_rise: Callable[..., Spreads] = _unstable_spreads
        if self.stable:
            self._constants.append(mean(screen3.THETA_GRADIENT))
            self.spreads_during_rise = screen3.stable_spreads.raw

    def ambient_spreads(self, x: Values) -> Spreads:
        """σy and σz from the curves alone. Their pieces share one form, so one loop does all."""
        breakpoints_passed = sum(
            np.greater(x, piece.end).view(np.uint8) for piece in self.curve.pieces[:-1]
        )
        pieces = np.asarray(breakpoints_passed, np.intp)
        return fused(self._sigma)(x, *(pick(row, pieces) for row in self._coefficients))

    def plume(self, stack: Stack, u10: Values) -> StackPlume:
        if self.stable:
            *shared, s = fused(screen3.stable_plume.raw)(u10, *stack, *self._constants)
            return StackPlume(*shared)._replace(s=s)
        return StackPlume(*fused(screen3.mixed_plume.raw)(u10, *stack, *self._constants))

    def regimes(self, stack: Stack, u10: Values, x_range: Distances) -> list[Mask]:
        """Conditions whose change with the wind puts a kink or a jump in the maximum."""
        switches = screen3.stable_switches if self.stable else screen3.mixed_switches
        after_downwash, x_final, *room_under_lid = fused(switches.raw)(
            u10, *stack, *self._constants
        )
        return [
            after_downwash > 0,
            *(x_final > end for end in x_range),
            *(room > 0 for room in room_under_lid),
        ]

    def crossings(self, stack: Stack, u10: Values, x: Values, z: Values) -> list[Mask]:
        """Conditions that change as the plume, or an image of it, sinks past a receptor.

        Against the wind, χ has a local maximum there, about as wide as σz. So each crossing has
        three conditions: the plume is just above the receptor, level with it, or just below.
        """
        plume = self.plume(stack, u10)
        _, sigma_z = self.spreads_during_rise(x, *self.ambient_spreads(x), *plume.gradual_rise)
        offsets: tuple[Values, ...] = (z - plume.H,)
        if not self.stable:
            offsets = screen3.image_offsets.raw(z, plume.H, plume.h_mix)
        return [
            np.greater(offset, side * sigma_z) & np.greater(z, 0)
            for offset in offsets
            for side in (-0.5, 0, 0.5)
        ]

    def ends_of_rise(self, plume: StackPlume) -> tuple[Floats, Floats]:
        """The distances at which the buoyant and the momentum rise stop growing."""
        arguments = (plume.u, plume.rise, plume.F_b, plume.F_m, plume.beta, plume.jet)
        if self.stable:
            buoyant, momentum = screen3.stable_stops.raw(*arguments, plume.s)
        else:
            buoyant, momentum = screen3.mixed_stops.raw(*arguments)
        return np.fmin(buoyant, plume.x_b), np.fmin(momentum, plume.x_m)

    def _profile(self, y: Values, z: Values) -> Profile:
        if np.any(y) or np.any(z):
            return without_lid if self.stable else with_lid
        return _centreline_without_lid if self.stable else _centreline_with_lid

    def chi(
        self,
        plume: StackPlume,
        x: Values,
        y: Values = 0.0,
        z: Values = 0.0,
        ambient: Spreads | None = None,
    ) -> Floats:
        """`ambient` is `ambient_spreads(x)`, if the caller has that already."""
        ambient = ambient or self.ambient_spreads(x)
        formula = _chi_formula(self.spreads_during_rise, self._profile(y, z))
        return formula(x, y, z, plume.H, plume.h_mix, *ambient, *plume.gradual_rise)

    def log_chi(
        self, plume: StackPlume, z: Values, rows: Indices, x: Floats, ambient: Spreads | None = None
    ) -> Floats:
        """ln χ at y = 0. Each x belongs to the plume and the z that `rows` names."""
        ambient = ambient or self.ambient_spreads(x)
        needed = (z, plume.u, plume.H, plume.rise, plume.h_mix)
        found = _log_chi_after_rise(self._profile(0.0, z))(
            *ambient, *(pick(value, rows) for value in needed)
        )
        rising = np.flatnonzero(x < pick(plume.x_final, rows))
        if rising.size:
            own, near = rows[rising], tuple(pick(spread, rising) for spread in ambient)
            chi = self.chi(plume.take(own), x[rising], z=pick(z, own), ambient=near)
            found[rising] = _logarithm(chi)
        return found


@cache
def atmosphere(stability: str, land: str) -> Atmosphere:
    return Atmosphere(stability, land)
