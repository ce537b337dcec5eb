"""Maximises many one-dimensional functions at once, from values on nodes that hold their kinks."""

from collections.abc import Callable

import numpy as np

from symplume.numeric.fast.backend import fused

Array = np.ndarray

HIDDEN = 0.02  # nodes must be so close that no peak stands more than this above those beside it
_MARGIN, _OUTCLASSED = 2 * HIDDEN, 8 * HIDDEN


def _may_hide(a: Array, c: Array, at_a: Array, at_c: Array, best: Array, margin: Array) -> Array:
    """Whether a cell could hold more than `best`, if a level one hides at most `margin`.

    That bounds the curvature, so the more its ends differ, the less it can hide. The best node's
    own cells always count, for in a plume's far tail the curvature is greater.
    """
    share = np.maximum(1 - np.abs(at_a - at_c) / (4 * margin), 0)
    return (np.maximum(at_a, at_c) + margin * share * share >= best) & (c - a > 1e-7)


def _best(owners: Array, values: Array) -> Array:
    best = np.full(owners[-1] + 1, -np.inf)
    np.maximum.at(best, owners, values)
    return best


def _vertex(
    a: Array, b: Array, c: Array, at_a: Array, at_b: Array, at_c: Array, best: Array
) -> tuple[Array, Array]:
    """The top of the parabola through three points, and whether it is worth a look."""
    rising, width = (at_b - at_a) / (b - a), c - a
    curvature = ((at_c - at_b) / (c - b) - rising) / width
    vertex = (a + b - rising / curvature) / 2
    # The parabola is not exact, so a vertex just outside the cell is still worth a look inside.
    near = (curvature < 0) & (vertex > a - width / 8) & (vertex < c + width / 8)
    vertex = np.minimum(np.maximum(vertex, a + width / 50), c - width / 50)
    promised = at_a + (vertex - a) * (rising + curvature * (vertex - b))
    return vertex, near & (promised > best - _MARGIN / 8) & (np.abs(vertex - b) > 1e-6)


def _narrowed(
    a: Array, b: Array, c: Array, at_a: Array, at_b: Array, at_c: Array, new: Array, at_new: Array
) -> tuple[Array, ...]:
    """The three of four points that keep the highest."""
    low, high = np.minimum(new, b), np.maximum(new, b)
    at_low, at_high = np.where(new < b, at_new, at_b), np.where(new < b, at_b, at_new)
    left = np.maximum(at_a, at_low) > np.maximum(at_high, at_c)
    return (
        np.where(left, a, low),
        np.where(left, low, high),
        np.where(left, high, c),
        np.where(left, at_a, at_low),
        np.where(left, at_low, at_high),
        np.where(left, at_high, at_c),
    )


def climb(
    function: Callable[[Array, Array], Array],
    owners: Array,
    nodes: Array,
    values: Array,
    steps: int,
    teams: Array | None = None,
) -> tuple[Array, Array]:
    """The place and the value of each function's maximum.

    Nodes are sorted by owner (0, 1, ...), then by place; function(owners, places) is smooth between
    them. Each cell that could hide the maximum is searched by successive parabolas. Given
    each function's team, one that is far below its team's best is left at its highest node.
    """
    best = _best(owners, values)
    threshold = best[owners]
    place = np.empty(best.size)
    (top,) = (values == threshold).nonzero()
    place[owners[top[::-1]]] = nodes[top[::-1]]

    if teams is not None:
        threshold = np.maximum(best, _best(teams, best)[teams] - _OUTCLASSED)[owners]
    ends = nodes[:-1], nodes[1:], values[:-1], values[1:]
    hiding = fused(_may_hide)(*ends, threshold[1:], _MARGIN)
    (cells,) = (hiding & (owners[1:] == owners[:-1])).nonzero()
    rows, a, c, at_a, at_c = (
        owners[cells],
        nodes[cells],
        nodes[cells + 1],
        values[cells],
        values[cells + 1],
    )

    def probe(points: Array) -> Array:
        found = function(rows, points)
        np.maximum.at(best, rows, found)
        (wins,) = (found == best[rows]).nonzero()
        place[rows[wins]] = points[wins]
        return found

    if not rows.size:
        return place, best
    b = (a + c) / 2
    at_b = probe(b)
    for step in range(steps):
        vertex, hopeful = fused(_vertex)(a, b, c, at_a, at_b, at_c, best[rows])
        (keep,) = hopeful.nonzero()
        if not keep.size:
            break
        rows, vertex = rows[keep], vertex[keep]
        at_vertex = probe(vertex)
        if step < steps - 1:
            kept = (array[keep] for array in (a, b, c, at_a, at_b, at_c))
            a, b, c, at_a, at_b, at_c = fused(_narrowed)(*kept, vertex, at_vertex)
    return place, best
