"""How broadcast arguments are laid out for a compiled loop over rows and columns."""

import math
from collections.abc import Sequence
from enum import StrEnum

import numpy as np

from symplume_generated._support import Values

Shape = tuple[int, ...]


class Layout(StrEnum):
    """How an argument varies over the table. The last axis of the result gives its columns."""

    SCALAR = "s"
    ROW = "r"  # the same in every row
    COLUMN = "c"  # the same in every column
    FULL = "f"


Layouts = tuple[Layout, ...]


def layout_of(shape: Shape) -> Layout:
    has_rows = math.prod(shape[:-1]) > 1
    has_columns = bool(shape) and shape[-1] > 1
    if has_rows:
        return Layout.FULL if has_columns else Layout.COLUMN
    return Layout.ROW if has_columns else Layout.SCALAR


class LoopTable:
    """The arguments' common shape, as rows and columns, and each argument's layout in it.

    If all the arrays have one shape, the table is a single row, so that the inner loop is long.
    """

    __slots__ = ("columns", "layouts", "rows", "shape")

    def __init__(self, arguments: Sequence[Values]) -> None:
        shapes: list[Shape] = [getattr(value, "shape", ()) for value in arguments]
        distinct = set(shapes) - {()}
        self.layouts: Layouts
        if len(distinct) > 1:
            self.shape: Shape = np.broadcast_shapes(*distinct)
            self.rows, self.columns = math.prod(self.shape[:-1]), self.shape[-1]
            self.layouts = tuple(map(layout_of, shapes))
        else:
            self.shape = distinct.pop() if distinct else ()
            self.rows, self.columns = 1, math.prod(self.shape)
            row, scalar = Layout.ROW, Layout.SCALAR
            self.layouts = tuple([row if shape else scalar for shape in shapes])

    @property
    def size(self) -> int:
        return self.rows * self.columns

    def laid_out(self, value: Values, layout: Layout) -> Values:
        """An argument as the loop takes it: a float, or a contiguous array of floats."""
        if not isinstance(value, np.ndarray):
            return float(value)
        if layout is Layout.SCALAR:
            return float(value.item())
        if layout is not Layout.ROW:
            wanted = self.shape if layout is Layout.FULL else (*self.shape[:-1], 1)
            value = value if value.shape == wanted else np.broadcast_to(value, wanted)
        if not (value.dtype == float and value.flags.c_contiguous and value.flags.aligned):
            value = np.array(value, float, order="C")
        return value.reshape(-1, self.columns) if layout is Layout.FULL else value.reshape(-1)
