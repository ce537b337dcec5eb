"""χ as a product of generated factors: the model's own, the density in height, and decay.

Each factor has a kernel for each of the roles that derivations/kernels.py describes: "value",
"log", "slope", "partials" and "variation".
"""

from collections.abc import Callable, Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from symplume.numeric.case import UNSET, Case, is_zero
from symplume.numeric.formulas import Stages, copy, step
from symplume.numeric.models import Kernels
from symplume_generated._mixing import precisions
from symplume_generated._parts import PARTS
from symplume_generated._support import Floats, Kernel, Stage, stage, takes
from symplume_generated.plume import centreline

NO_LID = 1e30  # m; stands for an infinite h_mix
FAR = 1e7  # m; no real plume is beyond, and formulas may overflow there
_NO_SPREAD = 1e-75  # m; a spread below this counts as none, for the precisions' product overflows
_NEAR = 1e-3  # m; no curves are meant for less


class Factors(NamedTuple):
    """A model, and which of the optional factors a call gives it."""

    model: Kernels
    on_ground: bool = True
    has_lid: bool = False
    decays: bool = False

    @classmethod
    def of(cls, model: Kernels, case: Case) -> "Factors":
        return cls(model, is_zero(case.z), case.h_mix is not UNSET, not is_zero(case.decay))

    @property
    def is_on_ground_alone(self) -> bool:
        """On the ground, with no lid and no decay: the case that closed forms are for."""
        return self.on_ground and not self.has_lid and not self.decays

    @property
    def is_ground_level_point_source(self) -> bool:
        """Whether χ is that of the point source on the ground, however the model was written."""
        return self.model.is_plain and self.is_on_ground_alone

    @property
    def may_be_narrow(self) -> bool:
        """Whether a maximum along the wind can be narrower than any feature of the curves.

        It cannot if χ is the reflected density in height times powers of x and the spreads.
        """
        exponents = {"n_y", "n_z", "kappa_y", "kappa_z"}
        own = takes(self.model.kernels["own_slope"])
        return not (self.model.is_separable and exponents.issuperset(own))

    def kernels(self, role: str) -> list[Kernel[object]]:
        """Each factor's kernel. Most have a shorter one for a receptor on the ground."""

        def kernel(anywhere: str, on_ground: str) -> Kernel[object]:
            table = {**PARTS, **self.model.kernels}
            has_shorter = self.on_ground and f"{on_ground}_{role}" in table
            found: Kernel[object] = table[f"{on_ground if has_shorter else anywhere}_{role}"]
            return found

        found = [kernel("own", "own_ground")]
        if self.model.is_separable:
            found.append(
                kernel("lid", "lid_ground") if self.has_lid else kernel("reflected", "ground")
            )
        if self.decays:
            found.append(PARTS[f"decay_{role}"])
        return found


def _plus(one: Floats, other: Floats) -> Floats:
    return one + other


def times(one: Floats, other: Floats) -> Floats:
    return one * other


def _joined(
    kernels: Iterable[Kernel[object]], join: Callable[[Floats, Floats], Floats], **fixed: float
) -> Stages:
    """The kernels in turn, with their results of the same name added or multiplied."""
    stages: list[Stage] = []
    seen: set[str] = set()
    for kernel in kernels:
        stages.append(stage(kernel, "_part", **fixed))
        for name in stage(kernel).gives:
            part = f"{name}_part"
            stages.append(Stage(join, (name, part), (name,)) if name in seen else copy(part, name))
            seen.add(name)
    return (*stages,)


@lru_cache(maxsize=1024)
def log_chi_stages(factors: Factors, role: str) -> Stages:
    """ln χ on the centreline, or derivatives of ln χ, from the spreads."""
    return _joined(factors.kernels(role), _plus)


@lru_cache(maxsize=1024)
def chi_from_precisions(factors: Factors, on_centre: bool) -> Stages:
    """`chi`, from the precisions 1/σ²."""
    kernels = factors.kernels("value")
    if factors.model.is_separable and not factors.has_lid:
        # The model has its first two factors in one kernel, which needs fewer exponentials.
        if not factors.on_ground:
            whole = "whole"
        elif on_centre:
            whole = "whole_centreline"
        else:
            whole = "whole_ground"
        kernels[:2] = [factors.model.kernels[whole]]
    return _joined(kernels, times, y=0.0) if on_centre else _joined(kernels, times)


def chi_stages(factors: Factors, on_centre: bool = True) -> Stages:
    """`chi`, from the spreads."""
    if factors.is_ground_level_point_source and on_centre:
        return (stage(centreline),)
    return (stage(precisions), *chi_from_precisions(factors, on_centre))


def spread_overflows(x: Floats, sigma_y: Floats, sigma_z: Floats) -> Floats:
    """NaN where a spread is infinite at a distance that a plume may have, and 0 elsewhere."""
    return np.where((sigma_y + sigma_z == np.inf) & (x > _NEAR) & (x < FAR), np.nan, 0.0)


def _in_plume(value: Floats, x: Floats, sigma_y: Floats, sigma_z: Floats) -> Floats:
    has_plume = (x > 0) & (sigma_y > _NO_SPREAD) & (sigma_z > _NO_SPREAD)
    return np.where(has_plume, value, 0.0) + spread_overflows(x, sigma_y, sigma_z)


def in_plume(name: str) -> Stage:
    """Makes this result 0 where there is no plume: upwind, or where a spread is not positive."""
    return step(_in_plume, name, value=name)
