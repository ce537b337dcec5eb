"""Signs that the receptors miss the plumes, so that low values prove nothing."""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from symplume.apps.screening.method import CLASSES
from symplume.apps.site.places import USUAL_RANGE
from symplume.apps.site.plumes import Hours, Receptors, Stacks
from symplume.apps.tables.findings import Finding, doubt
from symplume_generated import iscst3
from symplume_generated._support import Floats, Mask

Points = NDArray[np.complex128]  # east + i north, which makes rings and rays plain to write
Exceeds = Callable[[Receptors], Mask]  # says which receptors are over the limit
_MOST_PROBED = 10  # stacks, and points of the edge
_REMEDY = "to judge these places alone, give them as receptors"


def of_hours(
    stacks: Stacks, hours: Hours, receptors: Receptors, averaging: str
) -> Iterator[Finding]:
    """The method counts 0 for what a short day lacks, and for whatever is above the lid."""
    _, counts = np.unique(hours.start.astype("M8[D]"), return_counts=True)
    share_of_fullest_day, _ = iscst3.means.raw(counts.max(), counts.max())
    if averaging == "24h" and share_of_fullest_day < 1:
        yield doubt(f"no day has more than {counts.max()} usable hours, too few for its mean")
    has_lid = hours.stability < CLASSES.index("E")
    for land in np.unique(stacks.land):
        for what, height, lids in (
            ("a receptor", receptors.z.max(), hours.h_mix(land)),
            ("a stack", stacks.h_s[stacks.land == land].max(), hours.h_mix(land)[has_lid]),
        ):
            count = (lids < height).sum()
            if count > len(lids) / 2:
                yield doubt(
                    f"{what} {height:g} m high is above the mixing height in {count} hours, which "
                    "count as 0; heights must be from the ground, and not from sea level"
                )


def of_grid(stacks: Stacks, grid: Receptors, chi: Floats, exceeds: Exceeds | None) -> list[Finding]:
    """A grid stands for all the land around. `exceeds` is given if the grid itself passes."""
    sources, points = stacks.east + 1j * stacks.north, grid.east + 1j * grid.north
    on_edge = np.isin(grid.east, grid.east[[0, -1]]) | np.isin(grid.north, grid.north[[0, -1]])
    outside = abs(sources - _clipped(sources, grid)).max()
    if outside > 0:
        return [
            doubt(f"a stack is {outside:.0f} m outside the grid, which is in metres; {_REMEDY}")
        ]
    if on_edge[chi.argmax()]:
        rising = "the highest value is on the grid's edge, and χ is still rising there"
        return [doubt(f"{rising}, so widen it; {_REMEDY}")]
    if exceeds is None:
        return []

    def first_over(probes: Points) -> str | None:
        over = probes[exceeds(Receptors(probes.real, probes.imag, np.full(len(probes), grid.z[0])))]
        return f"{over[0].real:.0f}, {over[0].imag:.0f}" if over.size else None

    if place := first_over(_between_points(stacks, grid, points[chi.argmax()])):
        return [
            doubt(
                "the grid is too coarse, for the limit is exceeded between its points, as at "
                f"{place}; take a shorter step"
            )
        ]
    highest_on_edge = points[on_edge][np.argsort(-chi[on_edge])[:_MOST_PROBED]]
    if place := first_over(_beyond_edge(sources.mean(), grid, highest_on_edge)):
        rising = f"χ is still rising beyond the grid's edge, and exceeds the limit at {place}"
        return [doubt(f"{rising}, so widen it; {_REMEDY}")]
    return []


def _clipped(points: Points, grid: Receptors) -> Points:
    east = points.real.clip(grid.east[0], grid.east[-1])
    return east + 1j * points.imag.clip(grid.north[0], grid.north[-1])


def _directions(count: int) -> Points:
    return np.exp(2j * np.pi * np.arange(count) / count)


def _between_points(stacks: Stacks, grid: Receptors, highest: complex) -> Points:
    """Rings around the highest point, and the strong, low stacks, where the field is sharpest."""
    strongest = np.argsort(-stacks.Q / (1 + stacks.h_s) ** 2)[:_MOST_PROBED]
    centres = np.append(highest, (stacks.east + 1j * stacks.north)[strongest])
    step = grid.east[1] - grid.east[0]
    rings = np.outer(np.geomspace(min(step / 4, 50), 2 * step, 8), _directions(12))
    return _clipped(np.add.outer(centres, rings.ravel()).ravel(), grid)


def _beyond_edge(centre: complex, grid: Receptors, through: Points) -> Points:
    """Rays from the stacks, all round and `through` some points, as far as the method holds.

    A tall stack's maximum may lie outside a grid whose own highest value is a low stack's.
    """
    offsets = (through - centre)[through != centre]
    directions = np.append(offsets / abs(offsets), _directions(36))
    nearest = min(abs(offsets).min(initial=USUAL_RANGE), USUAL_RANGE / 2)
    rays = centre + np.outer(np.geomspace(nearest, USUAL_RANGE, 16), directions).ravel()
    outside = rays[rays != _clipped(rays, grid)]
    return outside if outside.size else through
