"""A maximum of piecewise curves as one formula: each piece's closed form, and the joints."""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from sympy import Expr, Float, Piecewise, Rational, Symbol

from symplume.derivations.closed_forms import at_distance, closed_forms
from symplume.model.curves import Span
from symplume.model.domain import NEAREST
from symplume.model.files.curves_file import PEAK
from symplume.model.symbols import H, h_s, u
from symplume.numeric.peaks import peak
from symplume.numeric.schemes import SchemeLike
from symplume.numeric.worst import worst_case

_HEIGHTS = np.geomspace(1e-3, 1e6, 200).tolist()  # m


class _Place(NamedTuple):
    """Where a maximum is: on a span, and perhaps at one of its ends."""

    span: int
    joint: float | None


def _place(spans: Sequence[Span], distance: float) -> _Place:
    index = next(i for i, span in enumerate(spans) if distance <= span.end)
    ends = (spans[index].start, spans[index].end)
    return _Place(index, next((e for e in ends if math.isclose(distance, e, rel_tol=1e-13)), None))


def regimes(
    height: Symbol, spans: Sequence[Span], scheme: SchemeLike, stability: str
) -> Iterator[tuple[_Place, float]]:
    """Each place that the maximum takes as the height grows, and the last height that has it.

    Two humps are equally high where a transcendental equation says, so this is a search.
    """

    def places(heights: Any) -> list[_Place | None]:
        common: dict[str, Any] = {"scheme": scheme, "stability": stability}
        common |= {"Q": 1, "x_range": (NEAREST, None)}
        found = (
            peak(u=1, H=heights, **common)
            if height == H
            else worst_case(h_s=heights, B=1, **common)
        )
        distances = getattr(found, "x_max" if height == H else "x_worst")
        return [
            _place(spans, distance) if status in ("ok", "extrapolated") else None
            for distance, status in zip(distances, found.status, strict=True)
        ]

    known = [(at, here) for at, here in zip(_HEIGHTS, places(_HEIGHTS), strict=True) if here]
    for (low, here), (end, last) in pairwise(known):
        while here != last:
            high, there = end, last
            while high > low * (1 + 1e-14):
                (found,) = places([middle := math.sqrt(low * high)])
                low, high, there = (
                    (middle, high, there) if found in (here, None) else (low, middle, found)
                )
            yield here, low
            low, here = high, there
    yield from ((last, math.inf) for _, last in known[-1:])


def piecewise_form(
    name: str,
    spans: Sequence[Span],
    curves: Sequence[Sequence[Expr]],
    scheme: SchemeLike,
    stability: str,
) -> Expr | None:
    """`curves` holds σy and σz on each span. None if a piece that matters has no closed form."""
    if any(spread.has(u) for spreads in curves for spread in spreads):
        return None  # the heights at which the maximum changes piece would depend on the wind
    height, cases = H if name in PEAK else h_s, []
    for (index, joint), top in regimes(height, spans, scheme, stability):
        span = spans[index]
        probe = min(span.end / 2, 2 * span.start or math.inf)
        found = (
            closed_forms(curves[index], [{}], probe)
            if joint is None
            else at_distance(curves[index], Rational(repr(joint)))
        )
        if name not in found:
            return None
        # SymPy would take minutes over such a power of a whole number, were the exponent exact.
        formula = found[name].replace(
            lambda e: e.is_Pow and e.exp.is_Rational and e.exp.q > 1000,
            lambda e: e.base ** e.exp.evalf(30),
        )
        cases.append((formula, height <= Float(top) if top < math.inf else True))
    return Piecewise(*cases) if cases else None
