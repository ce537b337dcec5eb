"""The pages of a user's file, with the verdicts on its claims and on its physics."""

from os import PathLike
from pathlib import Path

from symplume.api.derive import class_of
from symplume.api.pages import maxima_page
from symplume.api.schemes import load_scheme, model_of
from symplume.derivations.model import derive_model
from symplume.derivations.scheme import derive_scheme
from symplume.model.curves import Scheme
from symplume.model.files.document import about
from symplume.model.files.model_file import is_model_file, read_model
from symplume.model.files.soundness import check_model
from symplume.model.models import built_in
from symplume.model.plume import Model
from symplume.numeric.schemes import SchemeLike
from symplume.steps.deadline import TIME_LIMIT, within
from symplume.steps.derivation import Derivation
from symplume.verify import equation, physics
from symplume.verify.claims import page_verdicts

_LONGEST_WAIT = 3 * TIME_LIMIT


def pages(
    path: str | PathLike[str], scheme: SchemeLike | None = None, stability: str | None = None
) -> list[Derivation]:
    """The derivations of a file of curves or of a model, with the results first."""
    with_claims = page_verdicts(Path(path), scheme, stability)
    if is_model_file(path):
        found = _of_model(path, read_model(path), scheme, stability)
    else:
        found = _of_curves(load_scheme(path), stability)
    found[0].verdicts += with_claims
    return found


def model_page(
    model: Model, curves: Scheme | None, stability: str | None, seconds: float
) -> Derivation | None:
    """A copy of the model's page; None if it takes longer than `seconds`.

    An [equation] that the model does not solve on every curve is judged on these.
    """
    if (page := within(seconds, lambda: derive_model(model).copy())) is None:
        return None
    if curves and not all(verdict.passed for verdict in page.verdicts):
        page.verdicts = equation.judge(model, curves, stability)
    return page


def _classes(scheme: SchemeLike, stability: str | None) -> list[str]:
    return [] if stability is None else [class_of(model_of(scheme), stability)]


def _of_curves(scheme: SchemeLike, stability: str | None) -> list[Derivation]:
    """Without a closed form, the scheme's own page has the conditions for the maxima."""
    maxima = maxima_page(built_in()["point"], scheme, _classes(scheme, stability))
    curves = derive_scheme(model_of(scheme)).copy()
    return [maxima, curves] if maxima.functions else [curves]


def _of_model(
    path: str | PathLike[str], model: Model, scheme: SchemeLike | None, stability: str | None
) -> list[Derivation]:
    scheme = scheme if model.uses_sigma else None
    curves = None if scheme is None else model_of(scheme)
    with about(path):
        if curves:
            check_model(model, curves)
        if (page := model_page(model, curves, stability, _LONGEST_WAIT)) is None:
            raise ValueError(f"chi is too intricate to derive its page within {_LONGEST_WAIT:g} s")
    page.notes += physics.sentences(model, curves, stability if curves else None)
    if scheme is None or curves is None:
        return [page]
    maxima = maxima_page(model, scheme, _classes(scheme, stability))
    return [maxima, page, derive_scheme(curves, conditions=False)]
