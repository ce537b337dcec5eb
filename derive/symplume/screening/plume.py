"""The screening model in one class and one kind of land, from generated functions."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from symplume.numeric.schemes import Scheme, resolve
from symplume_generated import screen3
from symplume_generated._support import Curve, Real
from symplume_generated.plume import centreline

CLASSES = tuple(screen3.STRONGEST_WIND)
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


class Weather:
    """One stability class over one kind of land."""

    def __init__(self, stability: str, land: str) -> None:
        scheme = resolve(screen3.SCHEME[land])
        assert isinstance(scheme, Scheme)
        self.curve: Curve = scheme.classes[stability]
        self.fitted = scheme.fitted
        self.strongest_wind: float = screen3.STRONGEST_WIND[stability]
        self.stable = stability in screen3.THETA_GRADIENT
        gradient = (screen3.THETA_GRADIENT[stability],) if self.stable else ()
        self._constants = (screen3.WIND_EXPONENT[land][stability], *gradient)

    def plume(self, stack: Sequence[Real], u10: Real) -> Plume:
        kernel = screen3.stable_plume if self.stable else screen3.mixed_plume
        return Plume(*kernel.raw(u10, *stack, *self._constants))

    def switches(
        self, stack: Sequence[Real], u10: Real, x_range: tuple[float, float]
    ) -> list[Real]:
        """Conditions whose change with the wind puts a kink or a jump in the peak."""
        kernel = screen3.stable_switches if self.stable else screen3.mixed_switches
        above_ground, x_final, *below_lid = kernel.raw(u10, *stack, *self._constants)
        return [
            above_ground > 0,
            *(x_final > end for end in x_range),
            *(room > 0 for room in below_lid),
        ]

    def stops(self, plume: Plume) -> Sequence[Real]:
        """Where the buoyant and the momentum rise would reach their caps."""
        if self.stable:
            return tuple(screen3.stable_stops.raw(plume.u, *plume[2:7], plume.ceiling))
        return tuple(screen3.mixed_stops.raw(plume.u, *plume[2:7]))

    def chi(self, plume: Plume, x: Real, ambient: Sequence[Real] | None = None) -> Real:
        """χ of a unit source. `ambient` is the curves' own spreads at x, if already known."""
        ambient = self.curve.evaluate("sigma", x) if ambient is None else ambient
        if self.stable:
            spreads = screen3.stable_spreads.raw(x, *ambient, plume.u, *plume[2:])
            return centreline.raw(1.0, plume.u, plume.H, *spreads)
        spreads = screen3.mixed_spreads.raw(x, *ambient, plume.u, *plume[2:-1])
        return screen3.trapped.raw(1.0, plume.u, plume.H, *spreads, plume.ceiling)


@cache
def weather(stability: str, land: str) -> Weather:
    return Weather(stability, land)
