"""A user's curves as a scheme that every function takes."""

import os
import warnings
from pathlib import Path

import numpy as np
from sympy import Expr

from symplume.model import curves
from symplume.model.files.curves_file import read_definition
from symplume.model.files.curves_in_sympy import Classes, definition_from_sympy
from symplume.model.files.definition import (
    Definition,
    in_class,
)
from symplume.model.files.document import about
from symplume.model.files.parser import exact
from symplume.model.power_law import power_law_scheme
from symplume.model.schemes import built_in
from symplume.numeric.grid import shrinking
from symplume.numeric.loaded_scheme import CompiledScheme
from symplume.numeric.schemes import NumericScheme, PowerLaw, SchemeLike, resolve
from symplume.steps.deadline import within

_LONGEST_WAIT = 60  # seconds


def compile_definition(definition: Definition) -> CompiledScheme:
    """Send the curves through the pipeline that the built-in schemes take."""
    # Slow to import, and a file that is refused never needs them.
    from symplume.derivations.scheme import scheme_kernels
    from symplume.emit.code.python import module_source

    def compiled() -> CompiledScheme:
        model = definition.to_scheme()
        return CompiledScheme(definition.name, module_source(scheme_kernels(model)), model)

    scheme = within(_LONGEST_WAIT, compiled)
    if scheme is None:
        raise ValueError(
            f"the formulas are too intricate to differentiate within {_LONGEST_WAIT} s"
        )
    for name, curve in scheme.classes.items():
        for spread, x_m in shrinking(curve, *scheme.fitted):
            raise ValueError(
                f"{in_class(name)}{spread} is shrinking at x = {x_m:.6g} m, inside the valid range"
            )
    for caution in definition.cautions(scheme.model):
        warnings.warn(f"{definition.name}: {caution}", stacklevel=3)
    return scheme


def load_scheme(path: str | os.PathLike[str]) -> CompiledScheme:
    """Read curves from a TOML file. Every function takes the result as its `scheme`."""
    definition = read_definition(Path(path))
    with about(path):
        return compile_definition(definition)


def model_of(scheme: SchemeLike | None) -> curves.Scheme:
    """The symbolic description of any scheme; for None, a stand-in that a model without σ takes."""
    if scheme is None:
        return curves.NO_SCHEME
    found = resolve(scheme)
    if isinstance(found, PowerLaw):
        numbers = [np.asarray(one) for one in (found.a, found.b, found.c, found.d)]
        if any(number.size != 1 for number in numbers):
            raise ValueError("scheme: a PowerLaw needs single numbers here, not arrays")
        return power_law_scheme(*(exact(number.item()) for number in numbers))
    return found.model if isinstance(found, CompiledScheme) else built_in()[found.name]


def scheme_from_sympy(
    sigma_y: Expr,
    sigma_z: Expr,
    *,
    valid: tuple[float, float],
    x_unit: str = "m",
    classes: Classes | None = None,
    name: str = "custom",
) -> NumericScheme:
    """A scheme from SymPy expressions in a symbol named x, which is in `x_unit`, as `valid` is.

    A symbol named u is the wind. `classes` gives each class's values for any other symbols, such as
    {"D": {"p": 70}}.
    """
    definition = definition_from_sympy(sigma_y, sigma_z, valid, x_unit, classes, str(name))
    with about(name):
        return compile_definition(definition)
