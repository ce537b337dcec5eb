"""The cases that are timed, and the clock."""

import contextlib
import statistics
import time
import timeit
from collections.abc import Callable, Iterator
from typing import NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

import symplume as sp
from symplume_generated._support import Floats

Result = TypeVar("Result")

_ENOUGH = 4  # seconds on one row, after which three rounds will do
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
    "share": (0.08, 0.8),  # of a peak
    "v_d": (0.001, 0.05),
}
Work = Callable[[], object]


class Limit(NamedTuple):
    """What is measured, the most that it should be, and how to measure it."""

    what: str
    most: float
    measure: Callable[[], float]


def in_rural_d(function: Callable[..., Result], /, **arguments: object) -> Result:
    """A call in Briggs's rural class D, unless the arguments say otherwise."""
    return function(**{"scheme": "briggs-rural", "stability": "D", **arguments})


def cases(count: int, names: str) -> list[Floats]:
    """Each name has its own stream, so a short list starts as a long one does."""
    return [
        np.random.default_rng([*_RANGES].index(name)).uniform(*_RANGES[name], count)
        for name in names.split()
    ]


def classes(count: int) -> NDArray[np.str_]:
    return np.random.default_rng(99).choice([*"ABCDEF"], count)


def stacks(count: int) -> dict[str, Floats]:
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


def on(backend: str, work: Callable[[], Result]) -> Callable[[], Result]:
    return using(backend)(work)


def _seconds(work: Work) -> float:
    """A short call is timed on its second run, when the pause has no effect on it."""
    time.sleep(_PAUSE)
    seconds = timeit.timeit(work, number=1)
    return seconds if seconds > 0.1 else timeit.timeit(work, number=1)


def in_turn(works: list[Work], rounds: int) -> list[float]:
    """The median times, taken in turn so that a drift in the machine's speed falls on all."""
    times: list[list[float]] = []
    while len(times) < rounds and (len(times) < 3 or sum(map(sum, times)) < _ENOUGH):
        times.append([*map(_seconds, works)])
    return [*map(statistics.median, zip(*times, strict=True))]
