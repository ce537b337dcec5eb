"""Judges the formulas that a user claims for their curves."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import Any, NamedTuple

import mpmath
import numpy as np
from sympy import Expr, Float, Pow, Rational, Symbol, lambdify

from symplume.custom.closed_forms import closed_forms, conditions
from symplume.custom.deadline import within
from symplume.custom.definition import METRES, ClassCurves, Definition, Values, coefficient
from symplume.custom.parser import parse
from symplume.custom.toml_format import CLAIMS, about
from symplume.derivations import forms
from symplume.derivations.algebra import are_equal
from symplume.emit.text import one_line
from symplume.model import plume
from symplume.model.curves import ANY_CLASS, Form
from symplume.model.exact import bind
from symplume.model.symbols import B, H, Q, h_s, m, u, x
from symplume.numeric.peaks import peak
from symplume.numeric.schemes import Scheme
from symplume.numeric.worst import worst_case
from symplume.oracle.search import numeric

PROVED, EQUAL, WRONG, UNTESTED = "proved equal", "equal numerically", "wrong", "cannot be tested"
TOLERANCE = 1e-9
_VARIABLES = {"x_max": (H,), "chi_max": (Q, u, H), "u_worst": (h_s, B, m), "H_worst": (h_s, B, m)}
Point = dict[Symbol, float]


@dataclass
class Judgement:
    claim: str
    verdict: str
    counterexample: str | None = None
    right_formula: str | None = None


class _Case(NamedTuple):
    """One claim in one class, and for a slope on one piece."""

    stability: str
    claimed: Expr
    values: Values
    truths: list[tuple[Point, Any]]
    curves: tuple[Expr, ...]  # the piece; or both spreads, if they are unbroken


def _value(formula: Expr, values: Values, point: Point) -> Any:
    """In high precision; NaN where the formula is not a real number of ordinary size."""
    known = {coefficient(name): value for name, value in values.items()} | point
    used = sorted(formula.free_symbols, key=str)
    try:
        # Doubles first: they overflow at once, where mpmath would go on for ever.
        float(
            lambdify(used, formula, "math", dummify=True)(
                *(float(known[symbol]) for symbol in used)
            )
        )
        return mpmath.mpf(numeric(formula, *used)(*(mpmath.mpf(known[symbol]) for symbol in used)))
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


def _slope_cases(
    name: str, definition: Definition, stability: str, curves: ClassCurves
) -> Iterator[_Case]:
    axis = name[1:8]
    segments = getattr(curves, axis)
    ends = [0.0, *(float(segment.end) for segment in segments[:-1]), math.inf]
    for segment, (start, end) in zip(segments, pairwise(ends), strict=True):
        near, far = max(start, definition.valid[0]), min(end, definition.valid[1])
        if near < far:
            names = {"x": x, axis: segment.formula, "sigma": segment.formula} | {
                key: coefficient(key) for key in segment.values
            }
            curve = partial(
                lambda segment, at: _value(segment.formula, segment.values, {x: at}), segment
            )
            points = [
                float(f"{at:.4g}") if far > 1.1 * near else at
                for at in np.geomspace(near, far, 14)[1:-1]
            ]
            truths = [({x: at}, mpmath.diff(curve, at)) for at in points]
            yield _Case(
                stability,
                parse(definition.claims[name], names),
                segment.values,
                truths,
                (segment.formula,),
            )


def _parsed_optimum(name: str, definition: Definition, values: Values) -> Expr:
    """A claim may use the claims listed before it, such as x_max in chi_max."""
    variables = {symbol.name: symbol for symbol in _VARIABLES[name]}
    if clashes := sorted(variables.keys() & values.keys() - {"m"}):
        raise ValueError(
            f"{clashes[0]} is both a coefficient and a variable of this claim; rename the "
            "coefficient"
        )
    earlier = {"chi_max": "x_max", "H_worst": "u_worst"}.get(name)
    named = (
        {earlier: _parsed_optimum(earlier, definition, values)}
        if earlier in definition.claims
        else {}
    )
    return parse(
        definition.claims[name], {**named, **variables, **{key: coefficient(key) for key in values}}
    )


def _optimum_cases(
    name: str, definition: Definition, stability: str, curves: ClassCurves, scheme: Scheme
) -> Iterator[_Case]:
    claimed, truths = _parsed_optimum(name, definition, curves.values), []
    for index, height in enumerate((50, 100, 25, 200, 10, 400, 75, 5, 35, 1000, 150, 2)):
        if name in ("x_max", "chi_max"):
            point: Point = {Q: 100 + 7 * index, u: 5 - index / 4, H: height}
            found: Any = peak(Q=point[Q], u=point[u], H=height, scheme=scheme, stability=stability)
        else:
            point = {
                h_s: height,
                B: 120 + 30 * index,
                m: (1, 0.8, 1.25)[index % 3] if claimed.has(m) else 1,
            }
            found = worst_case(
                Q=1, h_s=height, B=point[B], m=point[m], scheme=scheme, stability=stability
            )
        if found.status in ("ok", "extrapolated"):
            truth = getattr(found, name) / (METRES[definition.x_unit] if name == "x_max" else 1)
            truths.append(({symbol: point[symbol] for symbol in _VARIABLES[name]}, truth))
    unbroken = (
        len(curves.sigma_y) == len(curves.sigma_z) == 1
        and curves.sigma_y[0].values == curves.sigma_z[0].values == curves.values
    )
    yield _Case(
        stability,
        claimed,
        curves.values,
        truths,
        (curves.sigma_y[0].formula, curves.sigma_z[0].formula) if unbroken else (),
    )


def _right_formula(name: str, definition: Definition, case: _Case) -> Expr | None:
    if name.startswith("dsigma"):
        return forms.shape(Form("", case.curves[0], ())).first
    bindings = {coefficient(key): value for key, value in case.values.items()}
    probe = math.sqrt(math.prod(definition.valid))
    return (
        closed_forms(case.curves, [bindings], probe, any_rise=case.claimed.has(m)).get(name)
        if case.curves
        else None
    )


def _is_proved(name: str, definition: Definition, case: _Case) -> bool:
    """With the coefficients as symbols of known sign; failing that, with their values."""
    if (right := _right_formula(name, definition, case)) is None:
        return False
    signed = {
        coefficient(key): Symbol(f"{key}_", positive=True)
        for key, value in case.values.items()
        if value > 0
    }
    exact = {coefficient(key): value for key, value in case.values.items()}
    for values in (signed, exact):
        sides = [bind(side, values) for side in (case.claimed, right)]
        # A rounded number proves nothing, and a root of high degree can fill the memory.
        tame = not any(
            side.has(Float)
            or any(n.q > 10_000 for p in side.atoms(Pow) for n in p.exp.atoms(Rational))
            for side in sides
        )
        if tame and are_equal(*sides):
            return True
    return False


def as_written(expression: Expr) -> str:
    """A formula in the user's own names, ready for their file."""
    return one_line(
        expression.xreplace(
            {symbol: Symbol(symbol.name.removesuffix("_")) for symbol in expression.free_symbols}
        )
    )


def _correction(name: str, definition: Definition, case: _Case, seconds: float) -> str:
    if (right := within(seconds, lambda: _right_formula(name, definition, case))) is not None:
        return as_written(right)
    if not case.curves:
        return (
            "no single formula: the curves have pieces, and the maximum is the "
            "highest among their roots and joints"
        )
    squared, share = conditions(*case.curves)
    text = f"no closed form was found; the peak is at the x where H^2 = {as_written(squared)}"
    if name == "chi_max":
        return f"{text}, and there chi_max = {as_written(plume.CENTRELINE)}"
    return (
        text
        if name == "x_max"
        else f"{text}, and in the worst wind also (H - h_s)/H = {as_written(share)}, "
        f"with H = {as_written(plume.HEIGHT)}"
    )


def _judge(name: str, definition: Definition, scheme: Scheme, seconds: float) -> Judgement:
    cases = [
        case
        for stability, curves in definition.classes.items()
        for case in (
            _slope_cases(name, definition, stability, curves)
            if name.startswith("dsigma")
            else _optimum_cases(name, definition, stability, curves, scheme)
        )
    ]
    for case in cases:
        trials = [
            (point, truth, _value(case.claimed, case.values, point)) for point, truth in case.truths
        ]
        errors = [
            float(
                abs(claimed - truth)
                / max(abs(truth), 1e-30 if name.startswith("dsigma") else 1e-290)
            )
            for _, truth, claimed in trials
        ]
        if not all(error <= TOLERANCE for error in errors):
            worst = (
                int(np.argmax(errors))
                if name.startswith("dsigma")
                else next(i for i, error in enumerate(errors) if not error <= TOLERANCE)
            )
            point, truth, claimed = trials[worst]
            place = ", ".join(
                f"{symbol} = {value:g}" + (f" {definition.x_unit}" if symbol == x else "")
                for symbol, value in point.items()
            )
            where = "" if case.stability == ANY_CLASS else f"class {case.stability}, "
            gives = "no real number" if math.isnan(claimed) else f"{float(claimed):.10g}"
            example = (
                f"{where}{place}: the claim gives {gives}, but the value is {float(truth):.10g}"
            )
            return Judgement(name, WRONG, example, _correction(name, definition, case, seconds))
    if not any(case.truths for case in cases):
        return Judgement(name, UNTESTED, "these curves have no such maximum at any height tried")
    proved = within(seconds, lambda: all(_is_proved(name, definition, case) for case in cases))
    return Judgement(name, PROVED if proved else EQUAL)


def judge(definition: Definition, scheme: Scheme, seconds: float) -> list[Judgement]:
    """A verdict on each claim; `seconds` limits the symbolic work on each."""
    judgements = []
    for name in sorted(definition.claims, key=CLAIMS.index):
        with about(f"claims: {name}"), mpmath.workdps(40):
            judgements.append(_judge(name, definition, scheme, seconds))
    return judgements
