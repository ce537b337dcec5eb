"""The pages that a user's own file gets, for `derive`, `show`, `latex` and `handbook`."""

import os
from copy import copy
from dataclasses import replace

from sympy import Symbol

from symplume.api.schemes import load_scheme, model_of
from symplume.api.solved import derive_closed_forms
from symplume.derivations.model import derive_model
from symplume.derivations.scheme import derive_scheme
from symplume.model.files.curves_file import about
from symplume.model.files.model_file import is_model_file, read_model
from symplume.model.files.soundness import check_model
from symplume.model.plume import Model
from symplume.model.symbols import QUANTITIES
from symplume.numeric.schemes import SchemeLike
from symplume.steps.deadline import TIME_LIMIT, within
from symplume.steps.derivation import Derivation
from symplume.verify import physics


def model_page(model: Model) -> Derivation:
    """A copy, which may be changed. Closed forms may need the signs of a user's parameters."""
    page = derive_model(model)
    signed = {
        symbol: Symbol(symbol.name, positive=True)
        for symbol, value in model.parameters.items()
        if value > 0 and symbol not in QUANTITIES
    }
    if signed and "H**2" in page.results and not page.functions:
        names = ", ".join(symbol.name.removesuffix("_") for symbol in signed)
        narrower = replace(
            model,
            chi=model.chi.xreplace(signed),
            parameters={signed.get(one, one): value for one, value in model.parameters.items()},
            assumptions=(*model.assumptions, f"These parameters are positive: {names}."),
        )
        page = derive_model(narrower) if derive_model(narrower).functions else page
    return copy(page)


def pages(path: str | os.PathLike[str], scheme: SchemeLike | None = None) -> list[Derivation]:
    """The derivations of a file of curves or of a model, in reading order."""
    if not is_model_file(path):
        curves = load_scheme(path)
        solved = within(TIME_LIMIT, lambda: derive_closed_forms(curves))
        return [derive_scheme(model_of(curves)), *([solved] if solved and solved.functions else [])]
    model = read_model(path)
    with about(path):
        if scheme is not None:
            check_model(model, model_of(scheme))
        if (page := within(3 * TIME_LIMIT, lambda: model_page(model))) is None:
            raise ValueError(f"chi is too intricate to derive its page within {3 * TIME_LIMIT:g} s")
    page.notes = [*page.notes, *physics.sentences(model)]
    return [page, *([] if scheme is None else [derive_scheme(model_of(scheme))])]
