"""Gives a derivation the numbers to put into its results, those of a scheme's class among them."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from sympy import Expr, Symbol

from symplume.api.chapters import Chapter
from symplume.api.schemes import model_of
from symplume.classes import canonical
from symplume.model import power_law
from symplume.model.curves import KILOMETRES, Piece, Scheme, Span, mean
from symplume.model.symbols import decay, n_y, n_z, sigma_y, sigma_z, u, x
from symplume.numeric.peaks import peak
from symplume.steps.derivation import Derivation, Table
from symplume.steps.step import Step

_SOURCE = ("Q", "u", "H")  # what a search for the maximum needs
_EXPONENTS = {sigma_y: n_y, sigma_z: n_z}
_POWER_LAWS = {sigma_y: (power_law.c, power_law.d), sigma_z: (power_law.a, power_law.b)}
_STATUS = {
    "extrapolated": " It lies outside the range of the curves.",
    "boundary": " It lies at an end of the distances searched.",
}


class OnCurves(NamedTuple):
    """What one stretch of one class's curves means for a derivation."""

    coefficients: dict[Symbol, float]
    excluded: frozenset[Step]  # the premises that state other curves


def on_curves(work: Derivation, span: Span) -> OnCurves:
    """Which of the derivation's premises about σ these curves fit, and with what coefficients."""
    premises = {
        one
        for step in work.steps
        for one in step.ancestry
        if one.kind == "assumed" and one.left in _EXPONENTS
    }
    coefficients: dict[Symbol, float] = {}
    excluded = set()
    for premise in premises:
        pieces = span.y if premise.left == sigma_y else span.z
        values = _fit(premise, pieces[0]) if len({*pieces}) == 1 else None
        if values is None:
            excluded.add(premise)
        else:
            coefficients |= values
    return OnCurves(coefficients, frozenset(excluded))


def _fit(premise: Step, piece: Piece) -> dict[Symbol, float] | None:
    """The premise is the piece's own form, or a general power law, if it has the piece's values."""
    stated, curve = premise.right.xreplace(KILOMETRES), piece.formula.xreplace(KILOMETRES)
    own = {symbol.name.strip("_"): value for symbol, value in piece.bindings.items()}
    scale, exponent = _POWER_LAWS[premise.left]
    as_law = {scale.name: curve.xreplace({x: 1}), exponent.name: _exponent(curve).xreplace({x: 1})}
    symbols = stated.free_symbols - {x, u}
    for by_name in (own, as_law):
        values = {symbol: by_name.get(symbol.name.strip("_")) for symbol in symbols}
        if all(
            value is not None and value.is_real and value.is_number for value in values.values()
        ):
            numbers = {symbol: float(value) for symbol, value in values.items()}
            if _are_alike(stated.xreplace(numbers), curve):
                return numbers
    return None


def _exponent(curve: Expr) -> Expr:
    return x * curve.diff(x) / curve


def _are_alike(one: Expr, other: Expr) -> bool:
    for point in ({x: 130.0, u: 2.0}, {x: 1700.0, u: 7.0}, {x: 9000.0, u: 3.0}):
        first, second = (complex(curve.xreplace(point)) for curve in (one, other))
        if not abs(first - second) <= 1e-11 * abs(second):
            return False
    return True


def names_for(chapter: Chapter) -> dict[str, str | None]:
    """What may be given a number, with its unit."""
    work, model = chapter.work, chapter.model
    formulas = (one.right for step in work.steps for one in step.ancestry)
    symbols = set().union(*(formula.free_symbols for formula in formulas))
    units: dict[str, str | None] = {}
    if chapter.scheme is not None:
        units |= {"x": "m", "u": "m/s", "H": "m"}
    if model:
        units |= {"Q": model.Q_unit, "u": "m/s", "H": "m"}
        units |= {name: model.kernels.units.get(one) for name, one in model.symbols.items()}
    for symbol in sorted(symbols, key=str):
        known, name = work.quantity(symbol), symbol.name.rstrip("_")
        units[name] = known.unit if known and known.unit is not None else units.get(name)
    return units


def with_numbers(chapter: Chapter, given: Mapping[str, float], stability: str | None) -> Derivation:
    """A copy of the derivation, whose results are shown with the numbers put in.

    Given Q, u and H, the page of a model or a scheme also gets its maximum from the numeric
    search, and the conditions for a maximum are worked out there.
    """
    work = chapter.work
    used = {s for step in work.steps for one in step.ancestry for s in one.right.free_symbols}
    names = {symbol.name.rstrip("_") for symbol in used}
    work = work.with_values({name: value for name, value in given.items() if name in names})
    for symbol, value in work.given.items():
        if (symbol.is_positive and value <= 0) or (symbol.is_nonnegative and value < 0):
            least = "greater than 0" if symbol.is_positive else "0 or more"
            raise ValueError(f"--set: {symbol.name.rstrip('_')} must be {least}, but is {value:g}")
    curves = None if chapter.scheme is None else model_of(chapter.scheme)
    if curves:
        stability = _class_in(curves, stability)

    distance = given.get("x")
    needs_curves = chapter.model is not None and chapter.model.model.uses_sigma
    if chapter.model and given.keys() >= {*_SOURCE} and (curves or not needs_curves):
        table, x_max = _searched(chapter, given, stability)
        work.tables = [table, *work.tables]
        distance = distance or x_max
    if distance and x in used:
        work.values[x] = distance
    if decay in used:
        work.values.setdefault(decay, 0.0)
    if curves and stability:
        span = _span_at(curves, stability, distance)
        coefficients, work.excluded = on_curves(work, span)
        work.values.update(coefficients)
        where = "" if stability == "any" else f", class {stability}"
        work.assumptions = (*work.assumptions, f"The numbers are for {curves.title}{where}.")
        results = [step for step in work.steps if step.boxed]
        if (
            work.excluded
            and not chapter.model
            and all(work.excluded & {*step.ancestry} for step in results)
        ):
            raise ValueError(
                f"--scheme: those of {curves.name} in class {stability} are not the curves that "
                f"{work.name} assumes; `show {curves.name}` has their own results"
            )
        if distance and not chapter.is_scheme:
            work.values.update(_spreads_at(span, distance, given.get("u")))
    return work


def _class_in(curves: Scheme, stability: str | None) -> str:
    if len(curves.classes) == 1 and (stability is None or curves.classes == ["any"]):
        return curves.classes[0]
    if stability is None or canonical(stability) not in curves.classes:
        fault = "is missing" if stability is None else f"is {stability!r}"
        raise ValueError(
            f"--stability must be one of {', '.join(curves.classes)} for {curves.name}, but {fault}"
        )
    return canonical(stability)


def _span_at(curves: Scheme, stability: str, distance: float | None) -> Span:
    spans = curves.spans(stability)
    if distance is None and len(spans) > 1:
        raise ValueError(
            f"--set: the coefficients of {curves.name} change with distance; give x to choose them"
        )
    return next(span for span in spans if (distance or 0) <= span.end)


def _spreads_at(span: Span, distance: float, wind: float | None) -> dict[Symbol, float]:
    """Both σ and their local exponents, but for any that needs a wind and is given none."""
    point = {x: distance} if wind is None else {x: distance, u: wind}
    values = {}
    for spread, pieces in ((sigma_y, span.y), (sigma_z, span.z)):
        curve = mean([piece.formula for piece in pieces]).xreplace(KILOMETRES)
        for symbol, formula in ((spread, curve), (_EXPONENTS[spread], _exponent(curve))):
            value = formula.xreplace(point).evalf()
            if value.is_Number:
                values[symbol] = float(value)
    return values


def _searched(
    chapter: Chapter, given: Mapping[str, float], stability: str | None
) -> tuple[Table, float | None]:
    """The maximum as a table for the head of the page, and its distance."""
    assert chapter.model is not None
    parameters = {name: given[name] for name in chapter.model.symbols if name in given}
    model = chapter.model.with_parameters(parameters)
    source = {name: given[name] for name in (*_SOURCE, "z", "decay") if name in given}
    top = peak(**source, scheme=chapter.scheme, stability=stability, model=model)
    where = f" in class {stability}" if stability not in (None, "any") else ""
    header = ["Q (" + model.Q_unit + ")", "u (m/s)", "H (m)"]
    row: list[float | str] = [given[name] for name in _SOURCE]
    if math.isnan(top.x_max):
        return Table(f"A numeric search finds no maximum{where}.", header, [row], leads=True), None
    scale, unit = (1e6, "µg/m³") if model.chi_unit == "g/m³" else (1, model.chi_unit)
    header += ["x_max (m)", f"chi_max ({unit})"]
    row += [float(top.x_max), scale * float(top.chi_max)]
    caption = f"The maximum{where}, found by a numeric search.{_STATUS.get(top.status, '')}"
    return Table(caption, header, [row], leads=True), float(top.x_max)
