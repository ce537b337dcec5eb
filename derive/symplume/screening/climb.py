"""Maximises many one-dimensional functions at once, from values on nodes that hold their kinks."""

from collections.abc import Callable

import numpy as np

Array = np.ndarray


def climb(
    function: Callable[[Array, Array], Array],
    owners: Array,
    nodes: Array,
    values: Array,
    margin: float,
    steps: int,
) -> tuple[Array, Array]:
    """The place and the value of each function's maximum.

    Nodes are sorted by owner (0, 1, ...), then by place; each function is smooth between its
    nodes. Every cell with an end within `margin` of its function's best node is searched by
    successive parabolas, so a hump is missed only if it hides more than that between two nodes.
    """
    best = np.maximum.reduceat(values, np.flatnonzero(np.diff(owners, prepend=-1)))
    threshold = best[owners]
    place = np.empty(best.size)
    (top,) = (values == threshold).nonzero()
    place[owners[top[::-1]]] = nodes[top[::-1]]

    close = values > threshold - margin
    (cells,) = (close[:-1] | close[1:]).nonzero()
    cells = cells[(owners[cells] == owners[cells + 1]) & (nodes[cells + 1] - nodes[cells] > 1e-7)]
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
        wins = found == best[rows]
        place[rows[wins]] = points[wins]
        return found

    if not rows.size:
        return place, best
    b = (a + c) / 2
    at_b = probe(b)
    for _ in range(steps):
        rising, width = (at_b - at_a) / (b - a), c - a
        curvature = ((at_c - at_b) / (c - b) - rising) / width
        vertex = (a + b - rising / curvature) / 2
        # The parabola is not exact, so a vertex just outside the cell is still worth a look inside.
        near = (curvature < 0) & (vertex > a - width / 8) & (vertex < c + width / 8)
        vertex = vertex.clip(a + width / 50, c - width / 50)
        promised = at_a + (vertex - a) * (rising + curvature * (vertex - b))
        (keep,) = (
            near & (promised > best[rows] - margin / 8) & (np.abs(vertex - b) > 1e-6)
        ).nonzero()
        if not keep.size:
            break
        rows, a, b, c, at_a, at_b, at_c, vertex = (
            array[keep] for array in (rows, a, b, c, at_a, at_b, at_c, vertex)
        )
        at_vertex = probe(vertex)
        first = vertex < b
        low, high = np.minimum(vertex, b), np.maximum(vertex, b)
        at_low, at_high = np.where(first, at_vertex, at_b), np.where(first, at_b, at_vertex)
        left = np.maximum(at_a, at_low) > np.maximum(at_high, at_c)
        a, b, c, at_a, at_b, at_c = np.where(
            left, [a, low, high, at_a, at_low, at_high], [low, high, c, at_low, at_high, at_c]
        )
    return place, best
