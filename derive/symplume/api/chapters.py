"""A derivation together with the model and the scheme that it is about, built in or a user's."""

from pathlib import Path
from typing import NamedTuple

from symplume.api.models import load_model
from symplume.api.pages import pages
from symplume.api.schemes import load_scheme
from symplume.derivations.catalogue import entries, find
from symplume.model.files.document import kind_of, read_document
from symplume.numeric.models import PlumeModel
from symplume.numeric.schemes import SchemeLike
from symplume.steps.derivation import Derivation


class Chapter(NamedTuple):
    """The page of a general result has neither a model nor a scheme of its own."""

    work: Derivation
    model: PlumeModel | None = None
    scheme: SchemeLike | None = None
    is_scheme: bool = False  # whether it is the page of the scheme, for the point source


def is_file(name: str) -> bool:
    return name.lower().endswith(".toml")


def chapters(
    name: str, scheme: SchemeLike | None = None, stability: str | None = None
) -> list[Chapter]:
    """Of a name in the catalogue, or of a file. `scheme` goes with any page but a scheme's own."""
    if not is_file(name):
        entry = entries()[find(name)]
        if entry.scheme:
            return [Chapter(entry.derive(), load_model("point"), entry.scheme.name, is_scheme=True)]
        model = load_model(entry.model.name) if entry.model else None
        return [Chapter(entry.derive(), model, scheme)]
    if kind_of(read_document(Path(name))) == "model":
        first, *others = pages(name, scheme)
        return [Chapter(first, load_model(name), scheme), *(Chapter(one) for one in others)]
    first, *others = pages(name)
    curves = load_scheme(name)
    return [
        Chapter(first, load_model("point"), curves, is_scheme=True),
        *(Chapter(one, None, curves) for one in others),
    ]
