"""What a model does with mass, and where its maximum lies. Nothing here is required of it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from symplume.classes import ANY_CLASS
from symplume.model.arrays import on_arrays
from symplume.model.curves import Scheme
from symplume.model.plume import Model
from symplume.model.schemes import built_in
from symplume.model.symbols import H, Q, sigma_y, sigma_z, u, x, y, z
from symplume.oracle.intervals import Floats
from symplume.oracle.maxima import Problem
from symplume.steps.dimensions import of_unit
from symplume.steps.stable import stable
from symplume.verify.certify import off_axis, problem_of
from symplume.verify.units import dimensions

_USUAL_SCHEME, _USUAL_CLASS = "briggs-rural", "D"
_DISTANCES, _WINDS_AND_HEIGHTS = (500, 2000, 10_000), ((2, 50), (7, 10))
# The quadrature's panels, in spreads: finer toward the ground and the axis, wider far out.
_PANELS = np.r_[0, 4.0 ** np.arange(-16, 0), 0.5:10:0.5, 10 * 3.0 ** np.arange(20)]
_AROUND_THE_PLUME = np.arange(-10, 10.5)
_SCALES = (1, 1 / 6, 6)  # of the spreads, for a plume that is not as wide as they are
_TAIL, _TOLERANCE = 30, 1e-7


@dataclass(frozen=True)
class Plane:
    """A plane across the wind, and the plume that passes it."""

    x: float
    u: float
    H: float

    def __str__(self) -> str:
        return f"x = {self.x:g} m, u = {self.u:g} m/s, H = {self.H:g} m"


def _gauss_legendre(edges: Floats, order: int) -> tuple[Floats, Floats]:
    """The composite rule's points and weights, on the panels between these edges."""
    points, weights = np.polynomial.legendre.leggauss(order)
    half = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + half * (1 + points)).ravel(), (half * weights).ravel()


class _Flux:
    """The integral of the wind times χ over a plane, as a share of Q."""

    def __init__(self, model: Model, curves: Scheme, stability: str) -> None:
        self.model, self.curves, self.stability = model, curves, stability
        wind = u if model.equation is None else model.equation.wind
        arguments = (x, y, z, sigma_y, sigma_z, Q, u, H, *model.parameters)
        self.carried = on_arrays(arguments, wind * stable(model.chi, model.values))

    def planes(self) -> Iterator[Plane]:
        near, far = self.curves.fitted
        distances = dict.fromkeys(min(max(near, distance), far) for distance in _DISTANCES)
        for distance, (wind, height) in product(distances, _WINDS_AND_HEIGHTS):
            yield Plane(distance, wind, height)

    def through(self, plane: Plane, side: int = 1) -> float:
        """Above the ground or, for side -1, below. NaN if the quadrature does not settle."""
        given = {"Q": 1, "u": plane.u, "H": plane.H}
        problem = Problem(self.model, self.curves, self.stability, given)
        wide, deep = (float(problem.at(plane.x, formula=one)) for one in (sigma_y, sigma_z))
        others = (wide, deep, 1, plane.u, plane.H, *self.model.parameters.values())
        for scale in _SCALES:
            heights = np.union1d(_PANELS, side * plane.H / (scale * deep) + _AROUND_THE_PLUME)
            sums = []
            for order in (8, 11):
                zs, by_z = _gauss_legendre(heights[heights >= 0], order)
                ys, by_y = np.zeros(1), np.ones(1) / (scale * wide)
                if self.model.chi.has(y):
                    ys, by_y = _gauss_legendre(np.union1d(-_PANELS, _PANELS), order)
                place = plane.x, scale * wide * ys[:, None], side * scale * deep * zs
                with np.errstate(all="ignore"):
                    parts = self.carried(*place, *others) * np.outer(by_y, by_z)
                parts *= scale**2 * wide * deep
                reach = np.maximum.outer(abs(ys), zs)
                parts[(reach > _TAIL) & ~np.isfinite(parts)] = 0  # a vast factor times a tiny one
                sums += [parts.sum(), parts[reach < _PANELS[-2]].sum()]
            if np.ptp(sums) < _TOLERANCE * max(1, sums[2]):
                return float(sums[2])
        return math.nan


def _curves(model: Model, scheme: Scheme | None, stability: str | None) -> tuple[Scheme, str]:
    """The user's own, in the class named, or else a neutral one. A model without σ gets a scale."""
    if scheme is None or not model.uses_sigma:
        return built_in()[_USUAL_SCHEME], _USUAL_CLASS
    given = [*scheme.sigma_y]
    if stability in scheme.classes:
        return scheme, str(stability)
    return scheme, _USUAL_CLASS if _USUAL_CLASS in given else given[len(given) // 2]


def mass(model: Model, scheme: Scheme | None = None, stability: str | None = None) -> str:
    """The flux through a few planes across the wind, against Q."""
    axes = "y and z" if model.chi.has(y) else "z"
    section = of_unit(model.Q_unit) - of_unit(model.chi_unit) - of_unit("m/s")
    if not model.uses_z:
        return "undecided: the formula has no z, so the flux cannot be integrated"
    if section != of_unit("m²" if model.chi.has(y) else "m"):
        return (
            f"undecided: with Q in {model.Q_unit} and chi in {model.chi_unit}, the integral of "
            f"u chi over {axes} is no flux of Q"
        )
    flux = _Flux(model, *_curves(model, scheme, stability))
    curves = f"on the curves of {flux.curves.name}" if model.uses_sigma else "with no scheme"
    if model.uses_sigma and flux.stability != ANY_CLASS:
        curves += f", class {flux.stability}"
    above = {plane: flux.through(plane) for plane in flux.planes()}
    off = {plane: share for plane, share in above.items() if abs(share - 1) > 10 * _TOLERANCE}
    if not off:
        if np.isnan([*above.values()]).any():
            return "undecided: the integral of the flux does not settle"
        return f"conserved (checked numerically at {len(above)} planes, {curves})"
    worst = max(off, key=lambda plane: abs(off[plane] - 1))
    if np.ptp([*above.values()]) < 10 * _TOLERANCE:
        return (
            f"not conserved: the flux is {off[worst]:.6g} Q at all {len(above)} planes ({curves})"
        )
    found = f"not conserved: the flux is {off[worst]:.6g} Q at {worst} ({curves})"
    if all(abs(share + flux.through(plane, -1) - 1) < 1e-6 for plane, share in above.items()):
        found += "; the rest has passed below the ground"
    return found


def cautions(model: Model, scheme: Scheme | None = None, stability: str | None = None) -> list[str]:
    """Maxima are sought on y = 0, so say if an ordinary plume is higher beside that line."""
    if not model.chi.has(y):
        return []
    curves, stability = _curves(model, scheme, stability)
    problem = problem_of(
        scheme=curves, stability=stability, model=model, x_range=curves.fitted, Q=100, u=5, H=50
    )
    return [
        f"with Q = 100, u = 5 m/s and H = 50 m, {caution}. Maxima are sought on y = 0 only"
        for caution in off_axis(problem, problem.maximum())
    ]


def sentences(
    model: Model, scheme: Scheme | None = None, stability: str | None = None
) -> list[str]:
    """All the findings, for a page."""
    return [
        f"The dimensions {dimensions(model)}.",
        f"Mass is {mass(model, scheme, stability)}.",
        *(f"Warning: {caution}." for caution in cautions(model, scheme, stability)),
    ]
