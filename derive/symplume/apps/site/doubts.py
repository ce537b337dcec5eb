"""Signs that the receptors miss the plumes, so that low values prove nothing.

A note that starts with "doubt: " withholds a pass.
"""

from collections.abc import Callable, Iterator

import numpy as np

from symplume.apps.screening.plume import CLASSES
from symplume.apps.site.plumes import Hours, Receptors, Stacks
from symplume_generated import iscst3

_MOST_PROBED = 10  # stacks


def of_hours(stacks: Stacks, hours: Hours, receptors: Receptors, averaging: str) -> Iterator[str]:
    """The method counts 0 for what a short day lacks, and for whatever is above the lid."""
    _, counts = np.unique(hours.start.astype("M8[D]"), return_counts=True)
    if averaging == "24h" and iscst3.means.raw(counts, counts)[0].max() < 1:
        yield f"doubt: no day has more than {counts.max()} usable hours, too few for its mean"
    lidded = hours.stability < CLASSES.index("E")
    for land in np.unique(stacks.land):
        lids = (hours.h_rural, hours.h_urban)[land]
        for what, height, among in (
            ("a receptor", receptors.z.max(), lids),
            ("a stack", stacks.h_s[stacks.land == land].max(), lids[lidded]),
        ):
            if (under := (among < height).sum()) > len(among) / 2:
                yield (
                    f"doubt: {what} {height:g} m high is above the mixing height in {under} hours, "
                    "which count as 0; heights must be from the ground, and not from sea level"
                )


def of_grid(
    stacks: Stacks,
    grid: Receptors,
    chi: np.ndarray,
    exceeds: Callable[[Receptors], np.ndarray] | None,
) -> Iterator[str]:
    """A grid stands for a whole area. `exceeds` judges other places, if the grid itself passes."""
    places, sources = np.array(grid[:2]), np.array(stacks[:2])
    low, high, top = places[:, :1], places[:, -1:], places[:, [chi.argmax()]]
    step = grid.east[1] - grid.east[0]
    remedy = "; to judge these places alone, give them as receptors"
    if (outside := np.hypot(*(sources - sources.clip(low, high))).max()) > 0:
        yield f"doubt: a stack is {outside:.0f} m outside the grid, which is in metres{remedy}"
    elif ((top == low) | (top == high)).any():
        yield f"doubt: the highest value is on the grid's edge, so widen it{remedy}"
    elif exceeds:
        # The field is sharpest near the strong, low stacks.
        strongest = np.argsort(-stacks.Q / (1 + stacks.h_s) ** 2)[:_MOST_PROBED]
        middles = np.hstack([top, sources[:, strongest]])
        radii = np.geomspace(min(step / 4, 50), 2 * step, 8)
        rings = np.outer(radii, np.exp(2j * np.pi * np.arange(12) / 12)).ravel()
        around = np.add.outer(middles[0] + 1j * middles[1], rings).ravel()
        east, north = np.array([around.real, around.imag]).clip(low, high)
        if (over := exceeds(Receptors(east, north, np.full(east.size, grid.z[0])))).any():
            yield (
                "doubt: the grid is too coarse, for the limit is exceeded between its points, as "
                f"at {east[over][0]:.0f}, {north[over][0]:.0f}; take a shorter step"
            )
