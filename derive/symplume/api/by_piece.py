"""The point source's maxima on one class of a scheme, with the coefficients' values put in.

On curves in pieces, a maximum is one formula for each range of heights: a piece's closed form, or
the value at a breakpoint.
"""

import math
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from sympy import Expr, Float, Piecewise, Rational, Symbol

from symplume.derivations.closed_forms import closed_forms, worst_at_distance
from symplume.derivations.forms import family_of
from symplume.model import plume
from symplume.model.curves import KILOMETRES, NEAREST, Span
from symplume.model.exact import bind
from symplume.model.files.claims import PEAK
from symplume.model.symbols import H, h_s, sigma_y, sigma_z, unchain, x
from symplume.numeric.peaks import peak
from symplume.numeric.schemes import SchemeLike
from symplume.numeric.worst import worst_case
from symplume.steps.products import tidy
from symplume.steps.symbols import Chain

_HEIGHTS = np.geomspace(1e-3, 1e6, 200).tolist()  # m


class Place(NamedTuple):
    """Where a maximum is: on a span, and perhaps on the breakpoint at one of its ends."""

    span: Span
    breakpoint: float | None


class Regime(NamedTuple):
    place: Place
    highest: float  # the last height whose maximum is there, m


def _curves(span: Span) -> tuple[Chain, Chain]:
    """The spreads in x and their coefficients, and the values of those."""
    family = family_of(span)
    spreads = {one: unchain(one, family.chain).xreplace(KILOMETRES) for one in (sigma_y, sigma_z)}
    return spreads, dict(zip(family.coefficients, family.values(span), strict=True))


def on_span(span: Span) -> dict[str, Expr]:
    """The closed forms, by name, as if the span's curves held everywhere. The rise is B/u."""
    spreads, values = _curves(span)
    found = closed_forms(plume.CENTRELINE.xreplace(spreads), values)
    if "x_max" in found:
        positive = {one: Symbol(one.name, positive=True) for one in values if values[one] > 0}
        for spread, curve in spreads.items():
            there = tidy(curve.xreplace({x: found["x_max"]}).xreplace(positive))
            found[f"{spread}_max"] = there.xreplace({twin: one for one, twin in positive.items()})
    return {name: bind(formula, values) for name, formula in found.items()}


def _on_breakpoint(span: Span, distance: Rational) -> dict[str, Expr]:
    spreads, values = _curves(span)
    there = {one: bind(curve, values | {x: distance}) for one, curve in spreads.items()}
    found = {
        "x_max": x,
        "sigma_y_max": sigma_y,
        "sigma_z_max": sigma_z,
        "chi_max": plume.CENTRELINE,
    }
    found |= worst_at_distance(plume.CENTRELINE)
    return {name: formula.xreplace(there | {x: distance}) for name, formula in found.items()}


def regimes(
    height: Symbol, spans: Sequence[Span], scheme: SchemeLike, stability: str
) -> Iterator[Regime]:
    """Each place that the maximum takes as H, or h_s, grows.

    Two local maxima are equally high where a transcendental equation says, so each change of place
    is found by bisection.
    """

    def places(heights: list[float]) -> list[Place | None]:
        everywhere = (NEAREST, None)
        if height == H:
            top = peak(Q=1, u=1, H=heights, scheme=scheme, stability=stability, x_range=everywhere)
            distances, statuses = top.x_max, top.status
        else:
            worst = worst_case(
                Q=1, h_s=heights, B=1, scheme=scheme, stability=stability, x_range=everywhere
            )
            distances, statuses = worst.x_worst, worst.status
        return [
            _place(spans, distance) if status in ("ok", "extrapolated") else None
            for distance, status in zip(distances, statuses, strict=True)
        ]

    known = [(at, here) for at, here in zip(_HEIGHTS, places(_HEIGHTS), strict=True) if here]
    for (low, here), (end, last) in pairwise(known):
        while here != last:
            high, there = end, last
            while high > low * (1 + 1e-14):
                middle = math.sqrt(low * high)
                (found,) = places([middle])
                if found is None or found == here:
                    low = middle
                else:
                    high, there = middle, found
            yield Regime(here, low)
            low, here = high, there
    if known:
        yield Regime(known[-1][1], math.inf)


def _place(spans: Sequence[Span], distance: float) -> Place:
    span = next(span for span in spans if distance <= span.end)
    ends = [end for end in (span.start, span.end) if math.isclose(distance, end, rel_tol=1e-13)]
    return Place(span, ends[0] if ends else None)


def piecewise_form(
    name: str, spans: Sequence[Span], scheme: SchemeLike, stability: str
) -> Expr | None:
    """One result, as a Piecewise in H or h_s. None if a piece that matters has no closed form."""
    if any(family_of(span).uses_wind for span in spans):
        return None  # the heights at which the maximum changes piece would depend on the wind
    height, cases = H if name in PEAK else h_s, []
    for (span, distance), top in regimes(height, spans, scheme, stability):
        found = (
            on_span(span) if distance is None else _on_breakpoint(span, Rational(repr(distance)))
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
