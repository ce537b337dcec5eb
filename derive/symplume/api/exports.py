"""A scheme and a model as code that needs no symplume."""

from collections.abc import Mapping, Sequence

import numpy as np

from symplume.api.fine_points import fine_points
from symplume.api.schemes import model_of
from symplume.emit.code import export, standalone
from symplume.emit.code.languages import JAVASCRIPT, Language
from symplume.emit.code.portable import CurveTables
from symplume.model.curves import NO_SCHEME
from symplume.numeric.models import ModelLike, PlumeModel, resolve_model
from symplume.numeric.schemes import SchemeLike
from symplume.steps.derivation import Derivation


def curves_for(scheme: SchemeLike | None, model: PlumeModel) -> CurveTables:
    """The scheme as the exports' tables. Only a model that has σ needs one."""
    if scheme is None and model.model.uses_sigma:
        raise ValueError(f"scheme is needed, for the model {model.name} has σy or σz in it")
    stated = NO_SCHEME if scheme is None else model_of(scheme)
    return CurveTables(stated, model.model, fine_points(scheme, stated.classes, model))


def _values(model: PlumeModel) -> dict[str, float]:
    """The parameters' values, by their names in generated code."""
    for name, value in model.parameters.items():
        if np.ndim(value):
            raise ValueError(f"{name} must be a single number in an export, not an array")
    return {name: float(np.asarray(value)) for name, value in model.arguments.items()}


def source(
    language: Language,
    scheme: SchemeLike | None,
    model: ModelLike = "point",
    given: Mapping[str, float] | None = None,
) -> str:
    """`given` may have z and decay, for the routines that do not take them."""
    loaded = resolve_model(model)
    values = {**_values(loaded), **(given or {})}
    if values.get("z") and not loaded.model.uses_z:
        raise ValueError(f"z must be 0, for the model {loaded.name} has no z in it")
    return export.source(language, curves_for(scheme, loaded), loaded.model, values)


def javascript(scheme: SchemeLike | None, model: ModelLike = "point") -> str:
    """One expression, whose value has `classes`, `fitted`, `sigma`, `concentration` and `peak`."""
    return source(JAVASCRIPT, scheme, model)


def standalone_module(
    works: Sequence[Derivation], scheme: SchemeLike | None, model: ModelLike = "point"
) -> str:
    """The Python module of `symplume derive`. `works` hold the closed forms."""
    loaded = resolve_model(model)
    stated, values = loaded.model, _values(loaded)
    defaults = {symbol: values[symbol.name] for symbol in stated.parameters}
    return standalone.module_source(works, curves_for(scheme, loaded), stated, defaults)
