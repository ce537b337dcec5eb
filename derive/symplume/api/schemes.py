"""A user's curves as a scheme that every function takes."""

import os
import warnings
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import sympy
from sympy import Expr, Piecewise

from symplume.classes import ANY_CLASS
from symplume.model import curves
from symplume.model.curves import FARTHEST
from symplume.model.files.curves_file import read_definition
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
    in_class,
    in_order,
)
from symplume.model.files.document import about
from symplume.model.files.parser import exact, from_sympy
from symplume.model.power_law import SIGMA_Y, SIGMA_Z
from symplume.model.schemes import built_in
from symplume.model.symbols import u, x
from symplume.numeric.grid import shrinking
from symplume.numeric.loaded_scheme import CompiledScheme
from symplume.numeric.schemes import PowerLaw, Scheme, SchemeLike, resolve
from symplume.steps.deadline import within

_LONGEST_WAIT = 60  # seconds


def compile_definition(definition: Definition) -> CompiledScheme:
    """Send the curves through the pipeline that the built-in schemes take."""
    # Slow to import, and a file that is refused never needs them.
    from symplume.derivations.scheme import scheme_kernels
    from symplume.emit.code.python import module_source

    def compiled() -> CompiledScheme:
        model = definition.to_scheme()
        return CompiledScheme(definition.name, module_source(scheme_kernels(model)), model)

    if (scheme := within(_LONGEST_WAIT, compiled)) is None:
        raise ValueError(
            f"the formulas are too intricate to differentiate within {_LONGEST_WAIT} s"
        )
    for name, curve in scheme.classes.items():
        for spread, x_m in shrinking(curve, *scheme.fitted):
            raise ValueError(
                f"{in_class(name)}{spread} is shrinking at x = {x_m:.6g} m, inside the valid range"
            )
    for caution in definition.cautions(scheme.model):
        warnings.warn(f"{definition.name}: {caution}", stacklevel=3)
    return scheme


def load_scheme(path: str | os.PathLike[str]) -> CompiledScheme:
    """Read curves from a TOML file. Every function takes the result as its `scheme`."""
    definition = read_definition(Path(path))
    with about(path):
        return compile_definition(definition)


def model_of(scheme: SchemeLike | None) -> curves.Scheme:
    """The symbolic description of any scheme; for None, a stand-in that a model without σ takes."""
    if scheme is None:
        return curves.NO_SCHEME
    found = resolve(scheme)
    if isinstance(found, PowerLaw):
        try:
            a, b, c, d = (exact(value) for value in (found.a, found.b, found.c, found.d))
        except ValueError:
            raise ValueError("scheme: a PowerLaw needs single numbers here, not arrays") from None
        across, up = (
            {ANY_CLASS: [curves.Piece(form, values)]}
            for form, values in ((SIGMA_Y, (c, d)), (SIGMA_Z, (a, b)))
        )
        return curves.Scheme(
            "power-law",
            "Power laws",
            "",
            (1.0, FARTHEST),
            across,
            up,
        )
    model: curves.Scheme = (
        found.model if isinstance(found, CompiledScheme) else built_in()[found.name]
    )
    return model


def _segments(curve: Any, values: Values) -> list[Segment]:
    names = {"x": x, "u": u} | {name: coefficient(name) for name in values}
    cases = sympy.piecewise_fold(curve) if isinstance(curve, Expr) else curve
    segments: list[Segment] = []
    for formula, condition in cases.args if isinstance(cases, Piecewise) else [(cases, sympy.true)]:
        bounded = (
            isinstance(condition, sympy.Le | sympy.Lt | sympy.Ge | sympy.Gt)
            and str(condition.lts) == "x"
            and condition.gts.is_number
        )
        end = exact(condition.gts) if bounded else None
        previous = (segments and segments[-1].end) or 0
        if condition is not sympy.true and (end is None or end <= previous):
            raise ValueError(
                "a Piecewise must have conditions x <= number, in growing order, and then True"
            )
        if len(segments) >= MOST_PIECES:
            raise ValueError(f"it is past the limit of {MOST_PIECES} pieces")
        segments.append(Segment(from_sympy(formula, names), values, end))
    if segments[-1].end is not None:
        raise ValueError("the last condition of a Piecewise must be True")
    return segments


def scheme_from_sympy(
    sigma_y: Expr,
    sigma_z: Expr,
    *,
    valid: tuple[float, float],
    x_unit: str = "m",
    classes: Mapping[str, Mapping[Any, float]] | None = None,
    name: str = "custom",
) -> Scheme:
    """A scheme from SymPy expressions in a symbol named x, which is in `x_unit`, as `valid` is.

    A symbol named u is the wind. `classes` gives each class's values for any other symbols, such as
    {"D": {"p": 70}}.
    """
    if x_unit not in METRES:
        raise ValueError(f'x_unit must be "m" or "km", but is {x_unit!r}')
    try:
        near, far = map(float, valid)
    except (TypeError, ValueError):
        raise ValueError(f"valid must be two distances, but is {valid!r}") from None
    tables = {}
    for key, given in (classes or {ANY_CLASS: {}}).items():
        with about("classes"):
            if (spelt := class_name(str(key)) if classes else key) in tables:
                raise ValueError(f"{key!r} is class {spelt} again")
            check_names(map(str, given))
            values = {str(symbol): exact(value) for symbol, value in given.items()}
        with about("sigma_y"):
            across = _segments(sigma_y, values)
        with about("sigma_z"):
            tables[spelt] = ClassCurves(across, _segments(sigma_z, values), values)
    with about(name):
        return compile_definition(
            Definition(
                str(name), x_unit, (near, far), {key: tables[key] for key in in_order(tables)}
            )
        )
