"""The checked arguments of a call, as arrays of floats."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from symplume.numeric.optimise import Rows
from symplume_generated._support import Floats, Indices, Mask, Values

Element = TypeVar("Element", bound=np.generic)


def scalar(number: float) -> Floats:
    """One number for all elements. NumPy's scalars act as arrays of no dimensions, but faster."""
    return cast(Floats, np.float64(number))


UNSET, ZERO = scalar(math.nan), scalar(0)


@dataclass(slots=True)
class Case:
    """A block of elements. In a search, each field is a scalar or has one value for each element.

    The fields have the names and units of the public arguments; what a call lacks is `UNSET`.
    Generated formulas take them by name, as `case[name]`.
    """

    x: Floats = UNSET
    y: Floats = UNSET
    z: Floats = UNSET
    Q: Floats = UNSET
    u: Floats = UNSET
    H: Floats = UNSET
    h_s: Floats = UNSET
    B: Floats = UNSET
    m: Floats = UNSET
    h_mix: Floats = UNSET
    decay: Floats = UNSET
    limit: Floats = UNSET
    x_low: Floats = UNSET
    x_high: Floats = UNSET
    u_low: Floats = UNSET
    u_high: Floats = UNSET
    # The model's parameters and the curves' coefficients, by their names in generated code.
    parameters: Mapping[str, Floats] = field(default_factory=dict)

    @classmethod
    def of(cls, values: Mapping[str, Floats]) -> "Case":
        named = {name: value for name, value in values.items() if name in _FIELDS}
        others = {name: value for name, value in values.items() if name not in _FIELDS}
        return cls(**named, parameters=others)

    def __getitem__(self, name: str) -> Floats:
        value: Floats = getattr(self, name) if name in _FIELDS else self.parameters[name]
        return value

    def given(self) -> dict[str, Floats]:
        """Every value that is set, by name."""
        named = {name: getattr(self, name) for name in _FIELDS}
        return {name: value for name, value in named.items() if value is not UNSET} | {
            **self.parameters
        }

    @property
    def size(self) -> int:
        return max((value.size for value in self.given().values() if is_array(value)), default=1)

    def take(self, rows: Rows | Mask) -> "Case":
        """Some of the elements."""
        return Case.of({name: take(value, rows) for name, value in self.given().items()})

    def with_parameters(self, more: Mapping[str, Floats]) -> "Case":
        return replace(self, parameters={**self.parameters, **more})

    def is_missing(self) -> Mask:
        """Where an argument is NaN, so that the result is missing too."""
        missing = np.zeros((), bool)
        for value in self.given().values():
            missing = missing | np.isnan(value)
        return missing


_FIELDS = dict.fromkeys(entry.name for entry in fields(Case) if entry.name != "parameters")


def is_array(value: object) -> bool:
    return getattr(value, "ndim", 0) > 0


def is_zero(value: Floats) -> bool:
    """Whether it is 0 for all elements at once."""
    return not is_array(value) and bool(value == 0)


def take(value: NDArray[Element], rows: Rows | Mask) -> NDArray[Element]:
    """Some elements of an array, which may be one scalar for all of them."""
    return value[rows] if is_array(value) else value


def flattened(
    arrays: Sequence[NDArray[Element]],
) -> tuple[tuple[int, ...], list[NDArray[Element]]]:
    """The arrays' common shape, and each of them flattened to it, unless it is a scalar."""
    shape = np.broadcast_shapes(*{array.shape for array in arrays if is_array(array)})

    def flat(array: NDArray[Element]) -> NDArray[Element]:
        return (array if array.shape == shape else np.broadcast_to(array, shape)).ravel()

    return shape, [flat(array) if is_array(array) else array for array in arrays]


def filled_in(
    columns: Sequence[Floats], count: int, rows: Indices, parts: Sequence[Values]
) -> list[Floats]:
    """The columns, each with its part put in at these rows. Those that are arrays are changed."""
    full = [column if is_array(column) else np.full(count, column) for column in columns]
    for column, part in zip(full, parts, strict=True):
        column[rows] = part
    return full


def in_chunks(function: Callable[[Case], Sequence[Floats]], case: Case, size: int) -> list[Floats]:
    """function(case) on so many elements at a time, which bounds the memory that it needs."""
    count = case.size
    if count <= size:
        return [*function(case)]
    results: list[Floats] = []
    for first in range(0, count, size):
        rows = slice(first, first + size)
        parts = function(case.take(rows))
        results = results or [np.empty(count, np.result_type(part)) for part in parts]
        for result, part in zip(results, parts, strict=True):
            result[rows] = part
    return results
