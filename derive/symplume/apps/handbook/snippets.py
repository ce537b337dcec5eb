"""An equation as Python to copy."""

import keyword

from sympy import Derivative, Expr, Integral, Limit, Subs, Sum, Symbol
from sympy.core.function import AppliedUndef
from sympy.printing.numpy import SciPyPrinter

from symplume.emit.pages.page import Page
from symplume.steps.step import Step


def _plainly_named(*sides: Expr) -> list[Expr]:
    """Users' coefficients go by their own names, where Python allows and no other symbol does."""
    symbols = sorted({symbol for side in sides for symbol in side.atoms(Symbol)}, key=str)
    taken, names = {"numpy", "scipy", "sympy", "functools"}, {}
    for symbol in symbols:
        name = symbol.name.strip("_") if symbol.name.strip("_").isidentifier() else "value"
        while name in taken or keyword.iskeyword(name):
            name += "_"
        taken.add(name)
        names[symbol] = Symbol(name, **symbol.assumptions0)
    return [side.xreplace(names) for side in sides]


def python(step: Step) -> str:
    """A NumPy function; or SymPy, for an equation with calculus left in it."""
    left, right = _plainly_named(step.left, step.right)
    if right.has(Derivative, Integral, Limit, Subs, Sum, AppliedUndef):
        names = sorted(map(str, left.atoms(Symbol) | right.atoms(Symbol)))
        functions = sorted(
            {call.name for call in right.atoms(AppliedUndef) | left.atoms(AppliedUndef)}
        )
        names = [name for name in names if name not in functions]
        lines = ["from sympy import *", "", f'{", ".join(names)} = symbols("{" ".join(names)}")']
        lines += [f'{name} = Function("{name}")' for name in functions]
        return "\n".join([*lines, f"equation = Eq({left}, {right}, evaluate=False)"])
    printer = SciPyPrinter()
    printer._print_Pi = lambda _: printer._module_format("numpy.pi")  # and not SciPy's
    body = printer.doprint(right)
    imports = [f"import {module}" for module in sorted(printer.module_imports)]
    name = left.name if left.is_Symbol else "right_side"
    arguments = ", ".join(sorted(map(str, right.free_symbols)))
    return "\n".join(
        [*imports, *[""] * bool(imports), f"def {name}({arguments}):", f"    return {body}"]
    )


def generated_calls(page: Page, step: Step) -> list[str]:
    """The verified functions that return it."""
    return [
        f"symplume_generated.{page.work.name}.{function.name}"
        f"({', '.join(map(str, function.arguments))})"
        for function in page.work.functions
        if not page.is_users and step in map(function.steps.get, function.returns)
    ]
