"""Many sources as arrays, to be screened in one call."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from typing import Self

import numpy as np
from numpy.typing import NDArray

from symplume.apps.screening.api import Screening, screen
from symplume.apps.screening.sources import Source
from symplume_generated._support import Floats, Indices

_NUMBERS = ("Q", "h_s", "d", "v", "T_s", "T_a", "heat")


@dataclass(frozen=True)
class Batch:
    """The arguments of `screen`. A source that could not be read is NaN."""

    Q: Floats
    h_s: Floats
    d: Floats
    v: Floats
    T_s: Floats
    T_a: Floats
    heat: Floats
    z: Floats
    land: NDArray[np.str_]
    x_range: tuple[float, float]
    winds: str

    @classmethod
    def of(cls, sources: Sequence[Source], x_range: tuple[float, float], winds: str) -> Self:
        numbers = {name: np.array([one.number(name) for one in sources]) for name in _NUMBERS}
        z = np.array([one.values.get("z", 0.0) for one in sources])
        land = np.array([one.values.get("land", "rural") for one in sources])
        return cls(**numbers, z=z, land=land, x_range=x_range, winds=winds)

    def take(self, rows: Indices, h_s: Floats) -> Self:
        """Some of the sources, with other heights."""
        arrays = {name: getattr(self, name)[rows] for name in (*_NUMBERS, "z", "land")}
        return replace(replace(self, **arrays), h_s=h_s)

    def screen(self) -> Screening:
        return screen(**{field.name: getattr(self, field.name) for field in fields(self)})
