"""References for the functions that are generated for each family of σ curves."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

import mpmath
from sympy import Rational, Symbol

from symplume.model.curves import Piece, Scheme, Span, mean
from symplume.model.symbols import QUANTITIES, H, h_s, m, u
from symplume.oracle import gaussian
from symplume.oracle.check import Case, Check, sample
from symplume.oracle.search import Number, derivative, root


def _objective(H: Number = None, h_s: Number = None, m: Number = None) -> gaussian.Objective:
    return gaussian.in_wind(1, H) if h_s is None else gaussian.AnyWind(h_s, mpmath.mpf(50), m)


def _local(span: Span, x: Number, order: int) -> list[Number]:
    """Derivatives of ln σy and ln σz by ln x."""
    sigmas = gaussian.spreads(span)

    def along(axis: int) -> Number:
        return derivative(lambda t: mpmath.log(sigmas(t)[axis]), mpmath.log(x), order)

    return [along(0), along(1)]


def _by_x(order: int) -> Callable[[Span, Number], list[Number]]:
    return lambda span, x: [
        mpmath.diff(gaussian.curve(pieces), x, order) for pieces in (span.y, span.z)
    ]


def _shape(span: Span, x: Number) -> list[Number]:
    return [*_by_x(0)(span, x), *_local(span, x, 1), *_local(span, x, 2)]


def _precisions(span: Span, x: Number) -> list[Number]:
    return [spread**-2 for spread in _by_x(0)(span, x)]


def _slope(span: Span, x: Number, **stack: Number) -> list[Number]:
    sigmas, value = gaussian.spreads(span), _objective(**stack)
    return [derivative(lambda t: value(*sigmas(t)), mpmath.log(x), order) for order in (1, 2)]


def _start(span: Span, x: Number, **stack: Number) -> Number:
    exponents = _local(span, x, 1)
    if exponents[1] == 0:  # on a level σz, χ is highest at the source
        return 0
    across, up = map(gaussian.bent, _by_x(0)(span, x), exponents)
    return x * gaussian.only_maximum(lambda t: (across(t), up(t)), _objective(**stack)).x


_DIFFERENCES, _TANGENT = "numeric differentiation", "maximisation on the tangent curves"


class _Role(NamedTuple):
    """How one of a family's functions is checked."""

    method: str
    reference: Callable[..., Number | list[Number]]
    cases: int
    floor: float = 1e-290  # a value below this counts as zero
    needs_rising_sigma_z: bool = False  # or the tangent curves peak too far away to search for


_ROLES = {
    "sigma": _Role("evaluation of the model", _by_x(0), 8),
    "slopes": _Role(_DIFFERENCES, _by_x(1), 8, floor=1e-25),
    "curvatures": _Role(_DIFFERENCES, _by_x(2), 8, floor=1e-12),
    "shape": _Role(_DIFFERENCES, _shape, 8, floor=1e-3),
    "precisions": _Role("evaluation of the model", _precisions, 4),
    "peak_slope": _Role(_DIFFERENCES, _slope, 4, floor=1e-3),
    "peak_start": _Role(_TANGENT, _start, 2, needs_rising_sigma_z=True),
    "worst_slope": _Role(_DIFFERENCES, _slope, 2, floor=1e-3),
    "worst_start": _Role(_TANGENT, _start, 1, needs_rising_sigma_z=True),
}


def kernel_check(
    role: str,
    scheme: Scheme,
    members: Sequence[tuple[str, Span]],
    coefficients: Sequence[Symbol],
    values: Callable[[Span], Sequence[Rational]],
) -> Check:
    """Check one function of a family on the spans that use it, inside the fitted range."""
    method, reference, cases, floor, needs_rising_sigma_z = _ROLES[role]
    names = [symbol.name for symbol in coefficients]
    spans = {(*map(float, values(span)),): span for _, span in members}
    stretches = [
        (
            (*map(float, values(span)),),
            max(span.start, scheme.fitted[0]),
            min(span.end, scheme.fitted[1]),
        )
        for _, span in members
    ]
    stretches = [stretch for stretch in stretches if stretch[1] < stretch[2]] or [
        (key, span.start or span.end / 2, min(span.end, 2 * span.start or span.end))
        for key, span in spans.items()
    ]

    def on_a_span(case: Case, random: Random) -> Case:
        for _ in range(50):
            key, near, far = random.choice(stretches)
            distance = sample(random, near, far)
            steady = in_wind(spans[key], case.get("u"))
            if not needs_rising_sigma_z or _local(steady, mpmath.mpf(distance), 1)[1] > 0.05:
                break
        return {"x": distance, **dict(zip(names, key, strict=True))}

    def on_its_span(x: Number, **inputs: Number) -> Number | list[Number]:
        span = spans[(*(float(inputs.pop(name)) for name in names),)]
        return reference(in_wind(span, inputs.pop("u", None)), x, **inputs)

    return Check(method, on_its_span, cases, {m: (1, 1.5)}, on_a_span, floor)


def in_wind(span: Span, wind: Number | None) -> Span:
    """The span with the wind as one more coefficient."""

    def steady(piece: Piece) -> Piece:
        form = replace(piece.form, coefficients=(*piece.form.coefficients, u))
        return replace(piece, form=form, values=(*piece.values, wind))

    if wind is None:
        return span
    return replace(span, y=(*map(steady, span.y),), z=(*map(steady, span.z),))


def wind_for_height() -> Check:
    def wind(H: Number, h_s: Number, B: Number, m: Number) -> Number:
        def excess(t: Number) -> Number:
            return mpmath.log((gaussian.plume_height(h_s, B, m, mpmath.exp(t)) - h_s) / (H - h_s))

        return mpmath.exp(root(excess, -20, 20))

    return Check("a numeric root", wind, 4, {H: (300, 900), h_s: (2, 250)})


def mixed_shape(arguments: Sequence[Symbol]) -> Check:
    """Differentiate the mean of two curves of the given local shapes."""

    def shape(**given: Number) -> list[Number]:
        def along(axis: str, order: int) -> Number:
            parts = [
                gaussian.bent(*(given[f"{name}_{axis}_{part}"] for name in ("sigma", "n", "kappa")))
                for part in (1, 2)
            ]
            if not order:
                return mean([part(0) for part in parts])
            return derivative(lambda t: mpmath.log(mean([part(t) for part in parts])), 0, order)

        return [along(axis, order) for order in range(3) for axis in "yz"]

    typical = {symbol.name: known.typical for symbol, known in QUANTITIES.items() if known.typical}
    ranges = {symbol: typical[symbol.name[:-2]] for symbol in arguments}
    return Check(_DIFFERENCES, shape, ranges=ranges, floor=1e-3)
