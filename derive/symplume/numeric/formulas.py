"""Joins generated functions into formulas, which take their arguments by name from a case."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from symplume.numeric.fast.backend import fused
from symplume_generated._support import Form, Piece, Real, Stage, compose, stage, takes

# Arguments by name. In a search each is a scalar, or has one value for each element.
Case = dict[str, Any]
Stages = tuple[Stage, ...]


class Formula:
    def __init__(self, stages: Stages, returns: tuple[str, ...]) -> None:
        self.raw = compose(stages, returns)
        self.takes, self.fused = takes(self.raw), fused(self.raw)

    def __call__(self, case: Case, **more: Real) -> Any:
        return self.fused(*[more[name] if name in more else case[name] for name in self.takes])

    def plain(self, case: Case) -> Any:
        """Never compiled."""
        return self.raw(*[case[name] for name in self.takes])


@lru_cache(maxsize=4096)
def formula(stages: Stages, *returns: str) -> Formula:
    return Formula(stages, returns)


def step(function: Any, gives: str, **renamed: str | float) -> Stage:
    """A hand-written function of numbers as a stage, joined by its arguments' names."""
    return Stage(function, (*(renamed.get(n, n) for n in takes(function)),), (*gives.split(),))


def _in_case(coefficient: str) -> str:
    """a is called k_a. Users' names end in _, so their a_ must not become their model's k_a_."""
    return f"k_{coefficient}c" if coefficient[-1] == "_" else f"k_{coefficient}"


@lru_cache(maxsize=1024)
def of_form(form: Form, role: str) -> Stages:
    """One of a family's functions."""
    marks = ("", "d_", "e_", "e_d_")
    own = {mark + name: mark + _in_case(name) for name in form.coefficients for mark in marks}
    return (stage(getattr(form, role), **own),)


def on_piece(piece: Piece, case: Case) -> Case:
    """The case with the piece's coefficients. Those of a PowerLaw are in the case already."""
    pairs = zip(piece.form.coefficients, piece.coefficients, strict=False)
    return case | {_in_case(name): value for name, value in pairs}


def is_array(value: Real) -> bool:
    return getattr(value, "ndim", 0) > 0


def pick(value: Real, rows: Any) -> Real:
    """Some elements of an argument that may be one number for all of them."""
    return value[rows] if is_array(value) else value


def some(case: Case, rows: Any) -> Case:
    return {name: pick(value, rows) for name, value in case.items()}


def size(case: Case) -> int:
    return max((value.size for value in case.values() if is_array(value)), default=1)


def alike(arrays: Sequence[Real]) -> tuple[tuple[int, ...], list[Real]]:
    """The arrays' common shape, and each of them flattened to it, unless it is a scalar."""
    shape = np.broadcast_shapes(*{array.shape for array in arrays if is_array(array)})
    return shape, [
        (array if array.shape == shape else np.broadcast_to(array, shape)).ravel()
        if is_array(array)
        else array
        for array in arrays
    ]
