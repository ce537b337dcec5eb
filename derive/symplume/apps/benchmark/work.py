"""The cases that are timed, and the clock."""

import contextlib
import statistics
import time
import timeit
from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

import symplume as sp

RURAL: dict[str, Any] = {"scheme": "briggs-rural", "stability": "D"}
_PAUSE = 0.03  # seconds; after a call, Numba's idle threads go on spinning for a while
_RANGES = {
    "Q": (1, 500),
    "u": (1, 15),
    "H": (20, 300),
    "B": (20, 500),
    "x": (200, 20_000),
    "y": (-300, 300),
    "z": (0, 10),
    "h_mix": (350, 2000),
    "low": (100, 2000),
    "high": (3000, 20_000),
    "limit": (2e-5, 2e-4),
}
Work = Callable[[], Any]


def cases(count: int, names: str) -> list[np.ndarray]:
    """Each name has its own stream, so a short list starts as a long one does."""
    return [
        np.random.default_rng([*_RANGES].index(name)).uniform(*_RANGES[name], count)
        for name in names.split()
    ]


def classes(count: int) -> np.ndarray:
    return np.random.default_rng(99).choice([*"ABCDEF"], count)


def stacks(count: int) -> dict[str, Any]:
    random = np.random.default_rng(0)
    h_s = np.exp(random.uniform(np.log(5), np.log(250), count))
    found = {"Q": random.uniform(1, 300, count), "h_s": h_s}
    found["d"] = h_s / random.uniform(15, 60, count)
    for name, ends in {"v": (3, 30), "T_s": (300, 600), "T_a": (270, 300)}.items():
        found[name] = random.uniform(*ends, count)
    land = random.choice(["rural", "urban"], count)
    return {name: column.round(3) for name, column in found.items()} | {"land": land}


@contextlib.contextmanager
def using(backend: str) -> Iterator[None]:
    previous = sp.set_backend(backend)
    try:
        yield
    finally:
        sp.set_backend(previous)


def on(backend: str, work: Work) -> Work:
    return using(backend)(work)


def _seconds(work: Work) -> float:
    """A short call is timed on its second run, when the pause has no effect on it."""
    time.sleep(_PAUSE)
    seconds = timeit.timeit(work, number=1)
    return seconds if seconds > 0.1 else timeit.timeit(work, number=1)


def in_turn(works: list[Work], rounds: int) -> list[float]:
    """The median times, taken in turn so that a drift in the machine's speed falls on all."""
    times = [[*map(_seconds, works)] for _ in range(rounds)]
    return [*map(statistics.median, zip(*times, strict=True))]
