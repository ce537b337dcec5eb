"""A model by name, or a user's own."""

from typing import Any

from symplume.numeric.models import PlumeModel, is_file, resolve_model


def load_model(name_or_path: Any, **parameters: Any) -> PlumeModel:
    """A plume model, with values for its parameters. Every function takes it as its `model`.

    It is "point", "line", "sector", "puff", "deposition", a TOML file, or a SymPy expression in
    x, y, z, sigma_y, sigma_z, Q, u, H and the parameters. These broadcast like any other argument.

    >>> load_model("deposition", v_d=0.05)
    <PlumeModel 'deposition', v_d=0.05, v_s=0.0>
    """
    if is_file(name_or_path) or hasattr(name_or_path, "free_symbols"):
        from symplume.api.own_model import load  # only a user's own model needs SymPy

        return load(name_or_path, parameters)
    return resolve_model(name_or_path).with_parameters(parameters)
