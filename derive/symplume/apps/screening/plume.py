"""The screening model in one class and one kind of land, from generated functions."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import repeat
from typing import NamedTuple

import numpy as np

from symplume.classes import mixes
from symplume.numeric.fast.backend import fused
from symplume.numeric.schemes import Scheme, resolve
from symplume_generated import iscst3, lid, screen3
from symplume_generated._support import Curve, Real
from symplume_generated.plume import centreline, reflected

CLASSES = tuple(screen3.STRONGEST_WIND)
MIXED_CLASSES = tuple(mixes(CLASSES))
LANDS = ("rural", "urban")


class Stack(NamedTuple):
    h_s: Real
    d: Real
    v: Real
    T_s: Real
    T_a: Real


class Plume(NamedTuple):
    """What does not depend on distance. `ceiling` is the lid, or in stable air the parameter s."""

    u: Real
    H: Real
    rise: Real
    F_b: Real
    F_m: Real
    beta: Real
    jet: Real
    x_b: Real
    x_m: Real
    x_final: Real
    ceiling: Real
    z: Real = 0.0  # the receptor's height


def _pick(value: Real, rows: np.ndarray) -> Real:
    """Some elements of what may be one number. Clipping them is faster than checking them."""
    return value.take(rows, mode="clip") if getattr(value, "ndim", 0) else value


def _mixed_spreads(*values: Real) -> Real:
    return screen3.mixed_spreads.raw(*values[:-1])


_WIDENED = (_mixed_spreads, screen3.stable_spreads.raw)


def _free_on_axis(u: Real, H: Real, y: Real, z: Real, spreads: Real, s: Real) -> Real:
    return centreline.raw(1.0, u, H, *spreads)


def free(u: Real, H: Real, y: Real, z: Real, spreads: Real, s: Real) -> Real:
    return reflected.raw(1.0, u, H, y, z, *spreads)


def _layered_on_axis(u: Real, H: Real, y: Real, z: Real, spreads: Real, h_mix: Real) -> Real:
    return screen3.trapped.raw(1.0, u, H, *spreads, h_mix)


def layered(u: Real, H: Real, y: Real, z: Real, spreads: Real, h_mix: Real) -> Real:
    sigma_y, sigma_z = spreads
    return np.where(
        sigma_z >= screen3.WELL_MIXED_FROM * h_mix,
        lid.well_mixed.raw(1.0, u, y, sigma_y, h_mix),
        lid.trapped.raw(1.0, u, H, y, under_lid(z, h_mix), sigma_y, sigma_z, h_mix),
    )


def under_lid(z: Real, h_mix: Real) -> Real:
    """The height under the lid that gets what z does: SCREEN3 sums the images above it too."""
    return np.abs(z - 2 * h_mix * np.rint(z / (2 * h_mix)))


def _logarithm(chi: Real) -> Real:
    return np.log(np.maximum(chi, 1e-300))


@cache
def _formulas(stable: bool, aside: bool) -> tuple[Callable[..., Real], Callable[..., Real]]:
    """χ anywhere, and ln χ on the axis beyond the rise, each as one formula to be compiled."""
    widened = _WIDENED[stable]
    field = ((_layered_on_axis, layered), (_free_on_axis, free))[stable][aside]

    def chi(x: Real, y: Real, ambient_y: Real, ambient_z: Real, *plume: Real) -> Real:
        spreads = widened(x, ambient_y, ambient_z, plume[0], *plume[2:-1])
        return field(plume[0], plume[1], y, plume[-1], spreads, plume[-2])

    def risen(
        ambient_y: Real, ambient_z: Real, u: Real, H: Real, rise: Real, ceiling: Real, z: Real
    ) -> Real:
        spreads = iscst3.risen_spreads.raw(ambient_y, ambient_z, rise)
        return _logarithm(field(u, H, 0.0, z, spreads, ceiling))

    return fused(chi), fused(risen)


class Weather:
    """One stability class over one kind of land.

    A mix of two classes takes the mean of their constants, and is stable only if both are.
    """

    def __init__(self, stability: str, land: str) -> None:
        scheme = resolve(screen3.SCHEME[land])
        assert isinstance(scheme, Scheme)
        self.curve: Curve = scheme.classes[stability]
        (self._sigma,) = {piece.form.sigma.raw for piece in self.curve.pieces}
        table = np.array([piece.coefficients for piece in self.curve.pieces], float).T
        self._coefficients = [row if np.ptp(row) else row[0] for row in table]
        self.fitted = scheme.fitted
        classes = stability.split("-")
        self.stable = all(name in screen3.THETA_GRADIENT for name in classes)
        self.widened = _WIDENED[self.stable]
        tables = [screen3.STRONGEST_WIND, screen3.WIND_EXPONENT[land]]
        self.strongest_wind, *self._constants = (
            sum(table[name] for name in classes) / len(classes)
            for table in tables + [screen3.THETA_GRADIENT] * self.stable
        )

    def spreads(self, x: Real) -> Sequence[Real]:
        """The curves' own spreads. All their pieces have one form, so one loop does them all."""
        joints = (np.greater(x, piece.end).view(np.uint8) for piece in self.curve.pieces[:-1])
        pieces = np.asarray(sum(joints), np.intp)
        return fused(self._sigma)(x, *(_pick(row, pieces) for row in self._coefficients))

    def plume(self, stack: Sequence[Real], u10: Real) -> Plume:
        """`stack` is a `Stack`, which the receptor's height may follow."""
        kernel = screen3.stable_plume if self.stable else screen3.mixed_plume
        return Plume(*fused(kernel.raw)(u10, *stack[:5], *self._constants), *stack[5:])

    def switches(self, stack: Sequence[Real], u10: Real, x_range: Sequence[Real]) -> list[Real]:
        """Conditions whose change with the wind puts a kink or a jump in the peak."""
        kernel = screen3.stable_switches if self.stable else screen3.mixed_switches
        above_ground, x_final, *below_lid = fused(kernel.raw)(u10, *stack[:5], *self._constants)
        return [
            above_ground > 0,
            *(x_final > end for end in x_range),
            *(room > 0 for room in below_lid),
        ]

    def passes(self, stack: Sequence[Real], u10: Real, x_range: Sequence[Real]) -> list[Real]:
        """Conditions that change as the plume, or an image of it, sinks past the nearest receptor.

        χ has a hump there, about as wide as σz, so each has three: above, level and below.
        """
        plume, x = self.plume(stack, u10), x_range[0]
        _, sigma_z = self.widened(x, *self.spreads(x), plume.u, *plume[2:-1])
        gaps = [plume.z - plume.H]
        if not self.stable:  # these are 0 at every image, and grow as the gap does near one
            scale = 2 * plume.ceiling / np.pi
            gaps = [scale * np.sin(gap / scale) for gap in (*gaps, plume.z + plume.H)]
        return [(gap > side * sigma_z) & (plume.z > 0) for gap in gaps for side in (-0.5, 0, 0.5)]

    def kinks(self, plume: Plume) -> list[Real]:
        """Where the buoyant and the momentum rise stop, and where the rise is taken as final."""
        if self.stable:
            stop_b, stop_m = screen3.stable_stops.raw(plume.u, *plume[2:7], plume.ceiling)
        else:
            stop_b, stop_m = screen3.mixed_stops.raw(plume.u, *plume[2:7])
        return [np.fmin(stop_b, plume.x_b), np.fmin(stop_m, plume.x_m), plume.x_final]

    def chi(
        self, plume: Plume, x: Real, ambient: Sequence[Real] | None = None, y: Real = 0.0
    ) -> Real:
        """χ of a unit source. `ambient` is the curves' own spreads at x, if already known."""
        ambient = self.spreads(x) if ambient is None else ambient
        anywhere, _ = _formulas(self.stable, bool(np.any(y) or np.any(plume.z)))
        return anywhere(x, y, *ambient, *plume)

    def log_chi(
        self, plume: Plume, rows: np.ndarray, x: Real, ambient: Sequence[Real] | None = None
    ) -> Real:
        """ln χ on the axis of these plumes. Most x lie beyond the rise, where χ costs far less."""
        ambient = self.spreads(x) if ambient is None else ambient
        _, risen = _formulas(self.stable, bool(np.any(plume.z)))
        found = risen(*ambient, *(_pick(value, rows) for value in (*plume[:3], *plume[-2:])))
        (near,) = (x < _pick(plume.x_final, rows)).nonzero()
        if near.size:
            rising = Plume(*map(_pick, plume, repeat(rows[near])))
            found[near] = _logarithm(self.chi(rising, x[near], [_pick(s, near) for s in ambient]))
        return found


@cache
def weather(stability: str, land: str) -> Weather:
    return Weather(stability, land)
