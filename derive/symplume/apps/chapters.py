"""What `show`, `latex` and `handbook` print for a name in the catalogue or for a user's file."""

from typing import NamedTuple

from symplume.api.derive import class_of
from symplume.api.models import load_model
from symplume.api.pages import maxima_page
from symplume.api.schemes import load_scheme, model_of
from symplume.derivations.catalogue import entries, find
from symplume.derivations.model import ModelDerivation
from symplume.derivations.on_scheme import SchemeMaxima
from symplume.derivations.scheme import SchemeDerivation
from symplume.model.files.model_file import is_model_file
from symplume.numeric.models import PlumeModel, is_file
from symplume.numeric.schemes import SchemeLike
from symplume.steps.derivation import Derivation
from symplume.verify.pages import pages


class Chapter(NamedTuple):
    """A derivation, with the model and the scheme that it is about. A general result has no model,
    and a scheme's page has the point source."""

    work: Derivation
    model: PlumeModel | None = None
    scheme: SchemeLike | None = None
    maxima: Derivation | None = None  # of that model on that scheme
    curves: Derivation | None = None  # the page of the scheme that a user's model is shown on

    @property
    def is_scheme(self) -> bool:
        return isinstance(self.work, SchemeDerivation)

    @property
    def works(self) -> list[Derivation]:
        """In reading order, with the results first."""
        return [work for work in (self.maxima, self.work, self.curves) if work is not None]

    def with_maxima(self, stability: str | None = None) -> "Chapter":
        """With the closed forms of its model on its scheme, if there are any."""
        if self.maxima or not (self.model and self.scheme and self.model.model.uses_sigma):
            return self
        classes = [] if stability is None else [class_of(model_of(self.scheme), stability)]
        maxima = maxima_page(self.model.model, self.scheme, classes)
        return self._replace(maxima=maxima) if maxima.functions else self


def chapter(name: str, scheme: SchemeLike | None = None, stability: str | None = None) -> Chapter:
    """`scheme` goes with any page but a scheme's own."""
    if is_file(name):
        return _of_file(name, scheme, stability)
    entry = entries()[find(name)]
    if entry.scheme:
        return Chapter(entry.derive(), load_model("point"), entry.scheme.name)
    return Chapter(entry.derive(), load_model(entry.model.name) if entry.model else None, scheme)


def _of_file(path: str, scheme: SchemeLike | None, stability: str | None) -> Chapter:
    is_model = is_model_file(path)
    by_kind = {type(work): work for work in pages(path, scheme if is_model else None, stability)}
    maxima, curves = by_kind.get(SchemeMaxima), by_kind.get(SchemeDerivation)
    if not is_model:
        return Chapter(by_kind[SchemeDerivation], load_model("point"), load_scheme(path), maxima)
    model = load_model(path)
    scheme = scheme if model.model.uses_sigma else None
    return Chapter(by_kind[ModelDerivation], model, scheme, maxima, curves)
