"""Joins generated kernels into formulas, which take their arguments by name from a case.

A stage is one call: a function, the names that it takes and the names that it gives. A formula is
a sequence of stages written out as one function, so that it can be compiled as one loop.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import cast

from symplume.numeric.case import Case, scalar, take
from symplume.numeric.fast.backend import fused
from symplume.numeric.optimise import Rows
from symplume_generated._support import Floats, Form, Piece, Stage, Values, compose, stage, takes

Stages = tuple[Stage, ...]

_MOST_NUMBERS = 1_000_000  # in one formula's temporary arrays: 8 MB a thread


class Formula:
    """Called with a case, it gives a tuple of results. Keywords stand in for the case's values."""

    def __init__(self, stages: Stages, returns: tuple[str, ...]) -> None:
        self.raw = compose(stages, returns)
        self.takes = takes(self.raw)
        # In NumPy, each variable of the formula and of its longest stage is an array at once.
        longest = max((part.function.__code__.co_nlocals for part in stages), default=0)
        self.fused = fused(self.raw, _MOST_NUMBERS // (longest + self.raw.__code__.co_nlocals))

    def __call__(self, case: Case, /, **more: Values) -> tuple[Floats, ...]:
        return self.on_rows(case, None, **more)

    def on_rows(self, case: Case, rows: Rows | None, /, **more: Values) -> tuple[Floats, ...]:
        """For some of the case's elements. The keywords are for those elements already."""
        arguments: list[Values] = []
        for name in self.takes:
            if name in more:
                arguments.append(more[name])
            else:
                arguments.append(case[name] if rows is None else take(case[name], rows))
        results = self.fused(*arguments)
        return cast(tuple[Floats, ...], results if isinstance(results, tuple) else (results,))


@lru_cache(maxsize=4096)
def formula(stages: Stages, *returns: str) -> Formula:
    return Formula(stages, returns)


def step(function: Callable[..., object], gives: str, /, **renamed: str | float) -> Stage:
    """A hand-written function of numbers as a stage, joined by its arguments' names."""
    return Stage(function, (*(renamed.get(n, n) for n in takes(function)),), (*gives.split(),))


def _same(value: Floats) -> Floats:
    return value


def copy(source: str | float, name: str) -> Stage:
    """Gives a result, or a number, under this name."""
    return Stage(_same, (source,), (name,))


def with_constants(stages: Stages, **numbers: float) -> Stages:
    """The stages, with these numbers in place of those arguments."""

    def put_in(name: str | float) -> str | float:
        return numbers.get(name, name) if isinstance(name, str) else name

    return (*(part._replace(takes=(*map(put_in, part.takes),)) for part in stages),)


def coefficient_name(coefficient: str) -> str:
    """a is called k_a. Users' names end in _, so their a_ must not become their model's k_a_."""
    return f"k_{coefficient}c" if coefficient.endswith("_") else f"k_{coefficient}"


@lru_cache(maxsize=1024)
def curve_stages(form: Form, role: str) -> Stages:
    """One of the functions of a family of σ curves, such as "sigma" or "shape"."""
    renamed = {
        prefix + name: prefix + coefficient_name(name)
        for name in form.coefficients
        for prefix in ("", "d_", "e_", "e_d_")
    }
    return (stage(getattr(form, role), **renamed),)


def coefficients_of(piece: Piece) -> dict[str, Floats]:
    """By their names in a case. A PowerLaw has none here, for they are arguments of the call."""
    pairs = zip(piece.form.coefficients, piece.coefficients, strict=False)
    return {coefficient_name(name): scalar(float(value)) for name, value in pairs}


def on_piece(piece: Piece, case: Case) -> Case:
    """The case with the coefficients of one piece of the curves."""
    return case.with_parameters(coefficients_of(piece))
