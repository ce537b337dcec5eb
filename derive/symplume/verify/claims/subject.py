"""What a file's claims are about: a model, its curves, and some of their classes."""

import os
from collections.abc import Mapping
from dataclasses import dataclass, replace
from pathlib import Path

from symplume.api.models import load_model
from symplume.api.schemes import compile_definition, model_of
from symplume.classes import ANY_CLASS, canonical
from symplume.model.curves import NO_SCHEME, Scheme
from symplume.model.files.claims import StatedClaim, read_claims
from symplume.model.files.curves_file import read_definition
from symplume.model.files.definition import METRES, Definition
from symplume.model.files.document import about, kind_of, read_document
from symplume.model.files.model_file import read_model
from symplume.model.files.soundness import check_model
from symplume.model.plume import Model
from symplume.numeric.models import ModelLike
from symplume.numeric.schemes import SchemeLike
from symplume.verify.certify import single_values
from symplume.verify.claims.stretches import as_definition, mixed

POWER_LAWS = "ragland"  # the scheme when none is named


@dataclass(frozen=True)
class Subject:
    claims: Mapping[str, StatedClaim]
    model: Model
    model_source: ModelLike | Path  # loaded only if there are claims, for that takes time
    scheme: SchemeLike | None  # None for a model without σ
    curves: Definition  # in the claims' own unit of distance; only the classes to be judged

    @property
    def symbolic_scheme(self) -> Scheme:
        return model_of(self.scheme)

    @property
    def metres(self) -> int:
        """In one unit of the claims' distances."""
        return METRES[self.curves.x_unit]


def symbolic_model(source: ModelLike | Path) -> Model:
    """The model's formula, with any values that it was given as the defaults."""
    if isinstance(source, Path):
        return read_model(source)
    loaded = load_model(source)
    model: Model = loaded.model
    values = {symbol: single_values(loaded)[symbol.name] for symbol in model.parameters}
    return model if values == model.parameters else replace(model, parameters=values)


def _in_class(curves: Definition, scheme: Scheme, stability: str | None) -> Definition:
    if stability is None or ANY_CLASS in curves.classes:
        return curves
    name = canonical(stability)
    if name not in scheme.classes:
        known = ", ".join(scheme.classes)
        raise ValueError(f"stability must be one of {known}, but is {stability[:20]!r}")
    if name in curves.classes:
        return replace(curves, classes={name: curves.classes[name]})
    parts = (curves.classes[part] for part in scheme.mixes[name])
    return replace(curves, classes={name: mixed(*parts)})


def subject(
    claims: Mapping[str, StatedClaim],
    model_source: ModelLike | Path = "point",
    scheme: SchemeLike | None = None,
    stability: str | None = None,
    curves: Definition | None = None,
) -> Subject:
    """`curves` is the scheme as its own file states it, if the claims stand in that file."""
    is_built_in = isinstance(model_source, str)
    if claims:
        model_source = load_model(model_source)
    model = symbolic_model(model_source)
    if not model.uses_sigma:
        if curves is not None:
            raise ValueError(f"the model {model.name} has no σ, so it cannot use these curves")
        return Subject(claims, model, model_source, None, as_definition(NO_SCHEME))
    scheme = POWER_LAWS if scheme is None else scheme
    symbolic = model_of(scheme)
    chosen = _in_class(curves or as_definition(symbolic), symbolic, stability)
    if not is_built_in:  # those are sound on any curves
        with about(model.name):
            check_model(model, symbolic)
    return Subject(claims, model, model_source, scheme, chosen)


def subject_of(
    path: str | os.PathLike[str],
    scheme: SchemeLike | None = None,
    stability: str | None = None,
    model: ModelLike | Path | None = None,
) -> Subject:
    """A file gives the claims, and perhaps the model or the curves. The rest is named."""
    path, kind = Path(path), kind_of(read_document(path))
    if kind == "curves" and scheme is not None:
        raise ValueError(f"--scheme is for a model, but {path} holds curves of its own")
    if kind == "model" and model is not None:
        raise ValueError(f"--model is for curves or claims, but {path} holds a model of its own")
    claims, curves = read_claims(path), None
    if kind == "curves":
        curves = read_definition(path)
        with about(path):
            scheme = compile_definition(curves)
    return subject(claims, path if kind == "model" else model or "point", scheme, stability, curves)
