"""A formula as a Python function to copy. It needs only NumPy and SciPy."""

import keyword
from collections.abc import Iterable

from sympy import Expr, Integral, Sum, Symbol
from sympy.printing.numpy import SciPyPrinter

from symplume.emit.pages.worked import is_formula
from symplume.steps.functions import written_out
from symplume.steps.step import Step
from symplume.steps.symbols import Chain

_RESERVED = {"numpy", "scipy", "functools", "lambert_w", "abs"}
_LAMBERT_W = '''def lambert_w(z, branch=0):
    """A real branch of Lambert's W; NaN where it has no real value."""
    w = scipy.special.lambertw(z, branch)
    return numpy.where(abs(w.imag) < 1e-9, w.real, numpy.nan)
'''


class _Printer(SciPyPrinter):
    uses_lambert_w = False

    def _print_Pi(self, _: Expr) -> str:
        return str(self._module_format("numpy.pi"))

    def _print_LambertW(self, call: Expr) -> str:
        """SciPy's own is complex."""
        self.uses_lambert_w = True
        for name in ("numpy.where", "scipy.special.lambertw"):
            self._module_format(name)
        return f"lambert_w({', '.join(map(self._print, call.args))})"


def python(step: Step) -> str | None:
    """None unless the step is a formula for a named quantity: an identity has nothing to run."""
    name = _result_name(step.left)
    if name is None or not step.right.free_symbols or not _is_computable(step.right):
        return None
    inner = _names_within(step, step.right)
    formulas = [written_out(formula) for formula in (*inner.values(), step.right)]
    symbols = set().union(*(formula.free_symbols for formula in formulas))
    plain = _plain_names(symbols)
    printer = _Printer({"strict": True})
    try:
        *parts, result = (printer.doprint(formula.xreplace(plain)) for formula in formulas)
    except NotImplementedError:  # SciPy lacks one of its functions
        return None
    arguments = sorted(plain[symbol].name for symbol in symbols - inner.keys())
    function = [
        f"def {_identifier(name, _RESERVED)}({', '.join(arguments)}):",
        *(f"    {plain[symbol]} = {part}" for symbol, part in zip(inner, parts, strict=True)),
        f"    return {result}",
    ]
    imports = "".join(f"import {module}\n" for module in sorted(printer.module_imports))
    blocks = [imports, _LAMBERT_W if printer.uses_lambert_w else "", "\n".join(function)]
    return "\n".join(filter(None, blocks))


def _is_computable(formula: Expr) -> bool:
    return is_formula(formula) and not formula.has(Sum, Integral)


def _result_name(left: Expr) -> str | None:
    if left.is_Symbol:
        return str(left.name)
    if left.is_Pow and left.base.is_Symbol and left.exp == 2:
        return f"{left.base.name}_squared"
    top, bottom = left.as_numer_denom()
    return f"{top.name}_over_{bottom.name}" if top.is_Symbol and bottom.is_Symbol else None


def _names_within(step: Step, formula: Expr) -> Chain:
    """The defined names that the formula uses, such as a user's [where], each after its own."""
    found: Chain = {}
    for earlier in step.ancestry[:-1]:
        is_used = earlier.kind == "defined" and earlier.left in formula.free_symbols
        if is_used and _is_computable(earlier.right):
            found |= _names_within(step, earlier.right) | {earlier.left: earlier.right}
    return found


def _plain_names(symbols: Iterable[Symbol]) -> dict[Symbol, Symbol]:
    """Users' coefficients go by their own names, where Python allows and no other symbol does."""
    taken, names = set(_RESERVED), {}
    for symbol in sorted(symbols, key=str):
        name = _identifier(symbol.name, taken)
        taken.add(name)
        names[symbol] = Symbol(name, **symbol.assumptions0)
    return names


def _identifier(name: str, taken: set[str]) -> str:
    name = name.strip("_") if name.strip("_").isidentifier() else "value"
    while name in taken or keyword.iskeyword(name):
        name += "_"
    return name
