"""The lowest stack that passes."""

from collections.abc import Callable

import numpy as np

TALLEST = 1000.0  # m
# In decimetres. A taller stack stands in a stronger wind, which can flatten a hot plume enough
# to raise its peak; so heights are tried from the ground up, not bisected from the start.
_LADDER = np.unique(np.round([0, 30, 60, *np.geomspace(100, 10 * TALLEST, 24)])).astype(int)


def lowest_passing(
    passes: Callable[[np.ndarray, np.ndarray], np.ndarray], known: np.ndarray
) -> np.ndarray:
    """Each source's lowest passing height, in steps of 0.1 m; NaN if none up to 1000 m passes.

    `passes(rows, heights)` screens those sources at those heights. `known` is a height at which
    each is known to pass, or infinity.
    """
    failing, passing = np.full(known.size, -1), np.ceil(10 * known - 1e-9)
    for rung in _LADDER:
        (rows,) = (rung < passing).nonzero()
        if not rows.size:
            break
        good = passes(rows, np.full(rows.size, rung / 10))
        passing[rows[good]], failing[rows[~good]] = rung, rung
    while (rows := np.flatnonzero(np.isfinite(passing) & (passing - failing > 1))).size:
        middle = (failing[rows] + passing[rows]) // 2
        good = passes(rows, middle / 10)
        passing[rows[good]], failing[rows[~good]] = middle[good], middle[~good]
    return np.where(np.isfinite(passing), np.minimum(passing / 10, known), np.nan)
