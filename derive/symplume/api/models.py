"""A model by name, or a user's own."""

import os
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from symplume.numeric.models import ModelLike, PlumeModel, is_file, resolve_model

if TYPE_CHECKING:
    from sympy import Expr


def load_model(
    name_or_path: "ModelLike | os.PathLike[str] | Expr", **parameters: ArrayLike
) -> PlumeModel:
    """A plume model, with values for its parameters. Every function takes it as its `model`.

    It is "point", "line", "sector", "puff", "deposition", "k-theory", a TOML file, or a SymPy
    expression in x, y, z, sigma_y, sigma_z, Q, u, H and the parameters. These broadcast like any
    other argument.

    >>> load_model("deposition", v_d=0.05)
    <PlumeModel 'deposition', v_d=0.05, v_s=0.0>
    """
    # Only a user's own model needs SymPy, which is slow to import.
    if isinstance(name_or_path, str | os.PathLike) and is_file(name_or_path):
        from symplume.api.own_model import load_file

        return load_file(name_or_path, parameters)
    if hasattr(name_or_path, "free_symbols"):
        from symplume.api.own_model import load_expression

        return load_expression(name_or_path, parameters)
    return resolve_model(name_or_path).with_parameters(parameters)
