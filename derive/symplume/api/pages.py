"""The pages that a model on a scheme gets, for `derive`, `show`, `latex` and `handbook`."""

import math
from collections.abc import Iterator, Sequence

from symplume.api.by_piece import regimes
from symplume.api.schemes import model_of
from symplume.derivations.on_scheme import SchemeMaxima, derive_maxima
from symplume.model.plume import Model
from symplume.model.symbols import H, h_s
from symplume.numeric.schemes import SchemeLike
from symplume.steps.derivation import Table


def maxima_page(
    model: Model, scheme: SchemeLike | None, classes: Sequence[str] = ()
) -> SchemeMaxima:
    """For the point source on curves in pieces, a table says which piece holds each maximum."""
    curves = None if scheme is None else model_of(scheme)
    page = derive_maxima(model, curves, classes)
    if scheme and curves and page.functions and model.is_point_source and not curves.uses_wind:
        broken = [name for name in classes or curves.sigma_y if len(curves.spans(name)) > 1]
        header = ["class", "maximum", "for heights up to (m)", "lies"]
        if rows := [row for name in broken for row in _places(scheme, name)]:
            page.tables.append(Table("Where the maximum lies, found by search", header, rows))
    return page


def _places(scheme: SchemeLike, stability: str) -> Iterator[list[str]]:
    spans = model_of(scheme).spans(stability)
    for height, what in ((H, "peak, by H"), (h_s, "worst case, by the stack")):
        for (span, distance), top in regimes(height, spans, scheme, stability):
            end = f"to {span.end:g} m" if span.end < math.inf else "on"
            place = (
                f"at the breakpoint, {distance:g} m" if distance else f"from {span.start:g} m {end}"
            )
            yield [stability, what, f"{top:.6g}" if top < math.inf else "beyond", place]
