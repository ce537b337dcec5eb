"""More nodes for a search, where a user's formula changes quickly with x, H or u: a hill, a step.

All else is held still, the spreads too, so what is left of the slope is the formula's own.
"""

from functools import lru_cache
from typing import Any

import numpy as np

from symplume.numeric.formulas import Case
from symplume.numeric.nodes import subdivided, vagueness
from symplume.oracle.intervals import interval
from symplume_generated._support import takes

_WIDE = {"sigma_y": np.float64(1e4), "sigma_z": np.float64(1e4)}  # so the Gaussians are level in H
_STILL = {
    "x": 1000.0,
    "Q": 1.0,
    "u": 3.0,
    "H": 50.0,
    "sigma_y": 50.0,
    "sigma_z": 50.0,
} | dict.fromkeys(("y", "z", "n_y", "n_z", "kappa_y", "kappa_z"), 0.0)
_CHANGE, _MOST_SETS = 0.5, 8
_SPANS = {"x": (1, 1e6), "H": (0.1, 1e4), "u": (0.01, 100)}


@lru_cache(maxsize=256)
def _detail(kernel: Any, name: str, parameters: tuple[tuple[str, float], ...]) -> np.ndarray:
    still = {key: np.float64(value) for key, value in (*_STILL.items(), *parameters)}

    def slope(at: Any) -> Any:
        known = still | ({} if name == "x" else _WIDE) | {name: at}
        found = dict(zip(kernel.raw.gives, kernel.raw(*map(known.get, takes(kernel))), strict=True))
        return found["slope"] if name == "x" else at * found.get(f"dlog_chi_d{name}", 0.0)

    places = subdivided(*_SPANS[name], lambda cell: vagueness(interval(slope(cell))))
    change = np.nan_to_num(abs(np.diff(np.arcsinh(slope(places) + 0 * places))), posinf=0)
    steps = np.diff(np.cumsum(change) // _CHANGE, prepend=0) > 0
    return places[np.append(steps, False) | np.append(False, steps)]


def detail(kernel: Any, name: str, case: Case) -> np.ndarray:
    """Such nodes for each set of parameters, if those are few."""
    names = [key for key in takes(kernel) if key not in _STILL]
    columns = (np.ravel(one).tolist() for one in np.broadcast_arrays(*map(case.__getitem__, names)))
    if name not in takes(kernel) or len(sets := {*zip(*columns, strict=True)} or {()}) > _MOST_SETS:
        return np.empty(0)
    with np.errstate(all="ignore"):
        found = [_detail(kernel, name, (*zip(names, one, strict=True),)) for one in sets]
    return np.unique(np.concatenate(found))


def with_detail(grid: np.ndarray, kernel: Any, case: Case) -> np.ndarray:
    more = detail(kernel, "x", case)
    return np.sort(np.concatenate([grid, more[(grid[0] < more) & (more < grid[-1])]]))
