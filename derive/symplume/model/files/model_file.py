"""A user's plume model, from its TOML file or from SymPy."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from sympy import Expr, Rational, Symbol, preorder_traversal

from symplume.model.exact import bind
from symplume.model.files.curves_file import (
    OPTIMA,
    about,
    claims_in,
    number,
    only,
    read_document,
    texts_in,
    typed,
)
from symplume.model.files.definition import Values, check_names, coefficient
from symplume.model.files.parser import exact, from_sympy, parse
from symplume.model.files.soundness import check_model
from symplume.model.plume import Model
from symplume.model.symbols import H, Q, sigma_y, sigma_z, u, x, y, z
from symplume.steps.deadline import TIME_LIMIT, within
from symplume.verify.physics import CHI_UNITS, Q_UNITS

FORMAT = 1
VARIABLES = {symbol.name: symbol for symbol in (x, y, z, sigma_y, sigma_z, Q, u, H)} | {
    "σy": sigma_y,
    "σz": sigma_z,
    "σ_y": sigma_y,
    "σ_z": sigma_z,
}
_UNITS = {"Q_unit": [*Q_UNITS], "chi_unit": [*CHI_UNITS]}
_KEYS = ("format", "name", "title", "source", "chi", *_UNITS, "parameters", "where", "claims")
_MOST_NAMES, _MOST_PARTS = 20, 600


class ModelFile(NamedTuple):
    model: Model
    values: Values  # the parameters, exactly and under the user's own names
    claims: dict[str, str]


def parameter(name: str) -> Symbol:
    """The symbol of the parameter that a user calls by this name."""
    return coefficient(name)


def _names(given: Mapping[str, Any]) -> dict[str, Expr]:
    if len(given) > _MOST_NAMES:
        raise ValueError(f"there are more than the limit of {_MOST_NAMES}")
    if taken := [name for name in given if name in VARIABLES]:
        raise ValueError(f"{taken[0]} is a variable of every model; choose another name")
    check_names(given)
    return {name: parameter(name) for name in given}


def _model(chi: Expr, values: Values, name: str, title: str, source: str, **units: str) -> Model:
    defaults = {parameter(key): value for key, value in values.items()}
    if unused := [key for key in values if not chi.has(parameter(key))]:
        warnings.warn(f"{name}: chi does not use {', '.join(unused)}", stacklevel=2)
    with about("chi, with its parameters put in"):
        bind(chi, defaults)
    model = Model(
        name,
        title or f"Plume model: {name}",
        source or "the user's own model",
        chi,
        {symbol: float(value) for symbol, value in defaults.items()},
        **units,  # type: ignore[arg-type]
    )
    check_model(model)
    return model


def _unit(document: Mapping[str, Any], key: str) -> str:
    text = typed(document, key, str, _UNITS[key][0])
    spelt = " ".join(text.replace("*", " ").replace("^", "").split())
    if (unit := spelt.translate(str.maketrans("23", "²³"))) not in _UNITS[key]:
        raise ValueError(f"{key} must be one of {', '.join(_UNITS[key])}, but is {text[:20]!r}")
    return unit


def _chi(document: Mapping[str, Any], names: dict[str, Expr]) -> Expr:
    """Each part that [where] names may use those above it."""

    def formula(table: Mapping[str, Any], key: str) -> Expr:
        text = typed(table, key, str)
        with about(key):
            parsed = parse(text, names)
            if sum(1 for _ in preorder_traversal(parsed)) > _MOST_PARTS:
                raise ValueError(f"written out, it has more than the limit of {_MOST_PARTS} parts")
            return parsed

    with about("where"):
        for key in _names(parts := typed(document, "where", dict, {})):
            if key in names:
                raise ValueError(f"{key} is a parameter too")
            names[key] = formula(parts, key)
    return formula(document, "chi")


def model_file(document: Mapping[str, Any], default_name: str) -> ModelFile:
    if "chi" not in document and "sigma_y" in document:
        raise ValueError("this file holds σ curves, not a model: give it as the scheme")
    if (version := number("format", document.get("format", FORMAT))) != FORMAT:
        raise ValueError(f"format is {version}, but this version reads models of format {FORMAT}")
    only(document, _KEYS)
    with about("parameters"):
        names = _names(given := typed(document, "parameters", dict, {}))
        values = {key: number(key, value) for key, value in given.items()}
    if (chi := within(TIME_LIMIT, lambda: _chi(document, VARIABLES | names))) is None:
        raise ValueError(f"chi is too intricate to read within {TIME_LIMIT:g} s")
    claims, units = claims_in(document, OPTIMA), {key: _unit(document, key) for key in _UNITS}
    return ModelFile(
        _model(chi, values, **texts_in(document, default_name), **units), values, claims
    )


def is_model_file(path: str | os.PathLike[str]) -> bool:
    """Whether a TOML file holds a model, and not curves."""
    return not {"chi", "parameters"}.isdisjoint(read_document(Path(path)))


def read_model_file(path: str | os.PathLike[str]) -> ModelFile:
    document = read_document(Path(path))
    with about(path):
        return model_file(document, Path(path).stem)


def read_model(path: str | os.PathLike[str]) -> Model:
    return read_model_file(path).model


def model_from_sympy(
    chi: Expr, parameters: Mapping[Any, float] | None = None, name: str = "custom"
) -> Model:
    """A model from an expression whose symbols are named as in a model's file."""
    with about("parameters"):
        given = {str(key): value for key, value in (parameters or {}).items()}
        names = VARIABLES | _names(given)
        values: dict[str, Rational] = {key: exact(value) for key, value in given.items()}
    with about("chi"):
        formula = from_sympy(chi, names, _MOST_PARTS)
    return _model(formula, values, name, "", "")
