"""A user's curves, stated as SymPy expressions in place of a file."""

from collections.abc import Mapping

import sympy
from sympy import Basic, Expr, Piecewise, Rational, Symbol

from symplume.classes import ANY_CLASS
from symplume.model.files.definition import (
    METRES,
    MOST_PIECES,
    ClassCurves,
    Definition,
    Segment,
    Values,
    check_names,
    class_name,
    coefficient,
    in_order,
)
from symplume.model.files.document import about
from symplume.model.files.parser import exact, from_sympy
from symplume.model.symbols import u, x

Classes = Mapping[str, Mapping[str | Symbol, float]]  # each class's values of the coefficients


def _end_of(condition: Basic, start: Rational) -> Rational | None:
    """Where a case of a Piecewise ends, if it does."""
    if condition is sympy.true:
        return None
    is_inequality = isinstance(condition, sympy.Le | sympy.Lt | sympy.Ge | sympy.Gt)
    if is_inequality and str(condition.lts) == "x" and condition.gts.is_number:
        end = exact(condition.gts)
        if end > start:
            return end
    raise ValueError(
        "a Piecewise must have conditions x <= number, in growing order, and then True"
    )


def _segments(curve: Expr, values: Values) -> list[Segment]:
    names = {"x": x, "u": u} | {name: coefficient(name) for name in values}
    folded = sympy.piecewise_fold(curve) if isinstance(curve, Expr) else curve
    cases = folded.args if isinstance(folded, Piecewise) else [(folded, sympy.true)]
    if len(cases) > MOST_PIECES:
        raise ValueError(f"it is past the limit of {MOST_PIECES} pieces")
    segments, end = [], Rational(0)
    for formula, condition in cases:
        end = _end_of(condition, end)
        segments.append(Segment(from_sympy(formula, names), values, end))
    if end is not None:
        raise ValueError("the last condition of a Piecewise must be True")
    return segments


def definition_from_sympy(
    sigma_y: Expr,
    sigma_z: Expr,
    valid: tuple[float, float],
    x_unit: str,
    classes: Classes | None,
    name: str,
) -> Definition:
    if x_unit not in METRES:
        raise ValueError(f'x_unit must be "m" or "km", but is {x_unit!r}')
    try:
        near, far = map(float, valid)
    except (TypeError, ValueError):
        raise ValueError(f"valid must be two distances, but is {valid!r}") from None
    tables = {}
    for key, given in (classes or {ANY_CLASS: {}}).items():
        with about("classes"):
            spelt = class_name(str(key)) if classes else key
            if spelt in tables:
                raise ValueError(f"{key!r} is class {spelt} again")
            check_names(map(str, given))
            values = {str(symbol): exact(value) for symbol, value in given.items()}
        with about("sigma_y"):
            across = _segments(sigma_y, values)
        with about("sigma_z"):
            tables[spelt] = ClassCurves(across, _segments(sigma_z, values), values)
    return Definition(name, x_unit, (near, far), {key: tables[key] for key in in_order(tables)})
