"""Which steps can be copied as Python, and under what name."""

from sympy import Expr, Integral, Sum

from symplume.emit.code.functions import snippet
from symplume.emit.pages.worked import is_formula
from symplume.steps.algebra import written_out
from symplume.steps.stable import stable
from symplume.steps.step import Step


def python(step: Step) -> str | None:
    """None unless the step is a formula for a named quantity: an identity has nothing to run."""
    name, formula = result_name(step.left), in_inputs(step)
    if name is None or not formula.free_symbols or not _is_computable(formula):
        return None
    spellings = {symbol: symbol.name.strip("_") for symbol in formula.free_symbols}
    try:
        return snippet(name, stable(formula), spellings)
    except ValueError:  # SciPy lacks one of its functions
        return None


def in_inputs(step: Step) -> Expr:
    """Its right side, with the names that were defined on the way written out."""
    names = {
        one.left: one.right
        for one in step.ancestry[:-1]
        if one.kind == "defined" and _is_computable(one.right)
    }
    return written_out(step.right, names)


def result_name(left: Expr) -> str | None:
    if left.is_Symbol:
        return str(left.name.strip("_"))
    if left.is_Pow and left.base.is_Symbol and left.exp == 2:
        return f"{result_name(left.base)}_squared"
    top, bottom = left.as_numer_denom()
    if top.is_Symbol and bottom.is_Symbol:
        return f"{result_name(top)}_over_{result_name(bottom)}"
    return None


def _is_computable(formula: Expr) -> bool:
    return is_formula(formula) and not formula.has(Sum, Integral)
