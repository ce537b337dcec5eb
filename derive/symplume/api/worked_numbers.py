"""Gives a derivation the numbers to put into its results, a scheme's coefficients among them."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from sympy import And, Expr, Float, Symbol

from symplume.api.derive import class_of
from symplume.api.schemes import model_of
from symplume.derivations.on_scheme import SchemeMaxima
from symplume.derivations.scheme import SchemeDerivation
from symplume.model.curves import ANY_CLASS, KILOMETRES, Piece, Scheme, Span, mean
from symplume.model.symbols import decay, n_y, n_z, sigma_y, sigma_z, u, x
from symplume.numeric.models import PlumeModel
from symplume.numeric.peaks import peak
from symplume.numeric.schemes import SchemeLike
from symplume.steps.algebra import written_out
from symplume.steps.derivation import Derivation, Statement, Table
from symplume.steps.step import Step

_SOURCE = ("Q", "u", "H")  # what a search for the maximum needs
_EXPONENTS = {sigma_y: n_y, sigma_z: n_z}
# The results that are taken at each distance. On a model's page, χ_max for power laws is chi_top.
_AT_PLACE = {
    "x_max": ("x_max", "chi_max", "chi_top", "sigma_y_max", "sigma_z_max"),
    "x_worst": ("u_worst", "H_worst", "x_worst", "chi_worst"),
}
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
    premises = set().union(*map(_curves_assumed, work.steps))
    coefficients: dict[Symbol, float] = {}
    excluded = set()
    for premise in premises:
        pieces = span.y if premise.left == sigma_y else span.z
        if isinstance(work, SchemeMaxima):
            values = _in_group(work, premise, span)
        elif len({*pieces}) > 1:  # the mean of two classes has neither's form
            values = None
        elif isinstance(work, SchemeDerivation):
            values = pieces[0].bindings if premise.right == pieces[0].form.expression else None
        else:
            values = _as_power_law(premise, pieces[0])
        if values is None:
            excluded.add(premise)
        else:
            coefficients |= {symbol: float(value) for symbol, value in values.items()}
    return OnCurves(coefficients, frozenset(excluded))


def _all_steps(work: Derivation) -> set[Step]:
    return {earlier for step in work.steps for earlier in step.ancestry}


def _in_group(work: SchemeMaxima, premise: Step, span: Span) -> Mapping[Symbol, Expr] | None:
    for group, maxima in work.parts:
        ground = maxima.ground
        for (_, member), case in zip(group.members, ground.cases, strict=True):
            if member == span and ground.spreads.get(premise.left) == premise.right:
                return {symbol: case[symbol] for symbol in ground.coefficients}
    return None


def _as_power_law(premise: Step, piece: Piece) -> Mapping[Symbol, Expr] | None:
    """The values of a and b, if the premise says a x^b and the piece has that form."""
    stated = premise.right.as_coeff_exponent(x)
    coefficients = {symbol: Float(value) for symbol, value in piece.bindings.items()}
    curve = piece.form.expression.xreplace(coefficients).xreplace(KILOMETRES)
    values = curve.as_coeff_exponent(x)
    if all(part.is_Symbol for part in stated) and all(value.is_number for value in values):
        return dict(zip(stated, values, strict=True))
    return None


def _exponent(curve: Expr) -> Expr:
    return x * curve.diff(x) / curve


def _inputs(work: Derivation) -> set[Symbol]:
    return set().union(*(step.right.free_symbols for step in _all_steps(work)))


def _plain(symbol: Symbol) -> str:
    return str(symbol.name.rstrip("_"))


def settable(
    works: Sequence[Derivation], model: PlumeModel | None, scheme: SchemeLike | None
) -> dict[str, str | None]:
    """The names that may be given a number, each with its unit."""
    units: dict[str, str | None] = {}
    for work in reversed(works):
        for symbol in sorted(_inputs(work), key=str):
            known = work.quantity(symbol)
            units[_plain(symbol)] = known.unit if known else units.get(_plain(symbol))
    if scheme is not None:
        units |= {"x": "m", "u": "m/s"}
    if model:
        units |= {"Q": model.Q_unit, "u": "m/s", "H": "m", "z": "m", "decay": "1/s"}
        units |= {name: model.kernels.units.get(one) for name, one in model.symbols.items()}
    return units


def with_numbers(
    works: Sequence[Derivation],
    given: Mapping[str, float],
    model: PlumeModel | None = None,
    scheme: SchemeLike | None = None,
    stability: str | None = None,
) -> list[Derivation]:
    """Copies of the derivations, whose results are shown with the numbers put in.

    Given Q, u and H, a model also gets its maximum from the numeric search. That stands at the head
    of the first page, and the conditions for a maximum are worked out there.
    """
    by_name = dict(given)
    for name, in_code in model.symbols.items() if model else ():
        if name in given:
            by_name[in_code.rstrip("_")] = given[name]
    works = [_with_given(work, by_name) for work in works]
    curves = None if scheme is None else model_of(scheme)
    stability = class_of(curves, stability) if curves else None

    distance = given.get("x")
    if model and given.keys() >= {*_SOURCE} and (curves or not model.model.uses_sigma):
        table, x_max = _searched(model, scheme, stability, given)
        works[0].tables.insert(0, table)
        distance = distance or x_max
    for work in works:
        work.values.setdefault(decay, 0.0)
        if distance:
            work.values[x] = distance
        if curves and stability:
            _put_on_curves(work, curves, stability, distance, given.get("u"))
    return works


def _with_given(work: Derivation, given: Mapping[str, float]) -> Derivation:
    names = {*map(_plain, _inputs(work))}
    work = work.with_values({name: value for name, value in given.items() if name in names})
    for symbol, value in work.given.items():
        if symbol.is_positive and value <= 0:
            raise ValueError(f"--set: {_plain(symbol)} must be above 0 here, but is {value:g}")
        if symbol.is_negative and value >= 0:
            raise ValueError(f"--set: {_plain(symbol)} must be below 0 here, but is {value:g}")
        if symbol.is_nonnegative and value < 0:
            raise ValueError(f"--set: {_plain(symbol)} must be 0 or more, but is {value:g}")
    return work


def _put_on_curves(
    work: Derivation, curves: Scheme, stability: str, distance: float | None, wind: float | None
) -> None:
    spans = curves.spans(stability)
    if distance is None and len(spans) > 1:
        raise ValueError(
            f"--set: the coefficients of {curves.name} change with distance; give x to choose them"
        )
    span = next(span for span in spans if (distance or 0) <= span.end)
    coefficients, work.excluded = on_curves(work, span)
    work.values.update(coefficients)
    if distance and not isinstance(work, SchemeDerivation):  # which works them out itself
        work.values.update(_spreads_at(span, distance, wind))
    where = "" if stability == ANY_CLASS else f", class {stability}"
    work.assumptions = (*work.assumptions, f"The numbers are for {curves.title}{where}.")
    if len(spans) > 1:
        _confine_to_span(work, span)
        work.assumptions += ("The coefficients are those at x; give another x for another piece.",)


def _confine_to_span(work: Derivation, span: Span) -> None:
    """A closed form holds only if its maximum lies on the piece whose coefficients it is given."""
    for place in _all_steps(work):
        if str(place.left) not in _AT_PLACE or not work.excluded.isdisjoint(place.ancestry):
            continue
        distance = written_out(place.right, place.definitions)
        tests = [distance > span.start] if span.start else []
        tests += [distance <= span.end] if math.isfinite(span.end) else []
        curves = _curves_assumed(place)
        for step in work.steps:
            is_there = str(step.left) in _AT_PLACE[str(place.left)]
            if step.boxed and is_there and _curves_assumed(step) == curves:
                caption, condition = work.statements.get(step, ("", step.condition))
                work.statements[step] = Statement(caption, And(condition, *tests))


def _curves_assumed(step: Step) -> set[Step]:
    return {one for one in step.ancestry if one.kind == "assumed" and one.left in _EXPONENTS}


def _spreads_at(span: Span, distance: float, wind: float | None) -> dict[Symbol, float]:
    """Both σ and their local exponents, but for any that needs a wind and is given none."""
    point = {x: distance} if wind is None else {x: distance, u: wind}
    values = {}
    for spread, pieces in ((sigma_y, span.y), (sigma_z, span.z)):
        curve = mean([piece.formula for piece in pieces]).xreplace(KILOMETRES)
        for symbol, formula in ((spread, curve), (_EXPONENTS[spread], _exponent(curve))):
            value = formula.evalf(subs=point)
            if value.is_Number:
                values[symbol] = float(value)
    return values


def _searched(
    model: PlumeModel, scheme: SchemeLike | None, stability: str | None, given: Mapping[str, float]
) -> tuple[Table, float | None]:
    """The maximum as a table for the head of a page, and its distance."""
    model = model.with_parameters({name: given[name] for name in model.symbols if name in given})
    units = {"Q": model.Q_unit, "u": "m/s", "H": "m", "z": "m", "decay": "1/s"}
    source = {name: given[name] for name in units if name in given}
    top = peak(
        Q=source["Q"],
        u=source["u"],
        H=source["H"],
        z=source.get("z", 0),
        decay=source.get("decay", 0),
        scheme=scheme,
        stability=stability,
        model=model,
    )
    header, row = [f"{name} ({units[name]})" for name in source], [*source.values()]
    where = "" if stability in (None, ANY_CLASS) else f" in class {stability}"
    if math.isnan(top.x_max):
        return Table(f"A numeric search finds no maximum{where}.", header, [row], leads=True), None
    scale, unit = (1e6, "µg/m³") if model.chi_unit == "g/m³" else (1, model.chi_unit)
    header += ["x_max (m)", f"chi_max ({unit})"]
    row += [float(top.x_max), scale * float(top.chi_max)]
    caption = f"The maximum{where}, found by a numeric search.{_STATUS.get(str(top.status), '')}"
    if scheme is not None and stability and model.model.uses_sigma:
        header += ["sigma_y (m)", "sigma_z (m)"]
        row += [float(top.sigma_y), float(top.sigma_z)]
        if any(math.isclose(top.x_max, span.end) for span in model_of(scheme).spans(stability)):
            caption += " It lies on a breakpoint of the curves, where the slope need not be zero."
    if "x" not in given:
        caption += " Formulas that need a distance are worked out there."
    if source.get("z") or source.get("decay"):
        caption += (
            " A formula that leaves out the receptor's height or the decay takes it to be zero."
        )
    return Table(caption, header, [row], leads=True), float(top.x_max)
