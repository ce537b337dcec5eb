"""A slow search of the screening model that knows nothing of its kinks."""

import numpy as np

import symplume as sp

STRONGEST_WIND = dict(zip("ABCDEF", (3, 5, 10, 20, 5, 4), strict=True))


def random_source(random):
    """Any source: squat or slender, cold or hot, slow or fast, or a flare."""

    def between(low, high):
        return float(np.exp(random.uniform(np.log(low), np.log(high))))

    source = {"Q": 1, "h_s": between(1, 400), "land": str(random.choice(["rural", "urban"]))}
    if random.random() < 0.2:
        return source | {"heat": between(1e4, 2e9)}
    T_a = random.uniform(240, 315)
    T_s = T_a + random.choice([-5, 0, between(0.1, 30), between(10, 1000), between(10, 1000)])
    return source | {"d": between(0.05, 15), "v": between(0.2, 80), "T_s": T_s, "T_a": T_a}


def dense_maximum(source, stability, x_range=(100, 50_000)):
    """The highest value on a fine grid, and on finer grids round the best few humps."""

    def on_grid(winds, distances):
        x, u10 = np.geomspace(*distances), np.geomspace(*winds)
        return u10, x, sp.stack_concentration(x, u10=u10[:, None], stability=stability, **source)

    u10, x, chi = on_grid((1, STRONGEST_WIND[stability], 120), (*x_range, 500))
    best, ridge = chi.max(), np.pad(chi.max(axis=1), 1)
    humps = np.flatnonzero((ridge[1:-1] >= ridge[:-2]) & (ridge[1:-1] >= ridge[2:]))
    for row in sorted(humps, key=lambda hump: -ridge[hump + 1])[:3]:
        winds, distances, column = u10, x, chi[row].argmax()
        for _ in range(3):
            winds, distances, closer = on_grid(
                (winds[max(row - 2, 0)], winds[min(row + 2, winds.size - 1)], 25),
                (distances[max(column - 6, 0)], distances[min(column + 6, distances.size - 1)], 61),
            )
            row, column = np.unravel_index(closer.argmax(), closer.shape)
            best = max(best, closer.max())
    return best
