"""One formula as a JavaScript function."""

from collections.abc import Sequence

from sympy import Basic, Symbol

from symplume.emit.code.languages import JAVASCRIPT, numbered


def function(arguments: Sequence[Symbol], formula: Basic) -> str:
    """An expression whose value is a function of these arguments, with all that it needs.

    The formula may be a condition.
    """
    language, names = JAVASCRIPT, numbered(arguments)
    unknown = sorted(map(str, formula.free_symbols - names.keys()))
    if unknown:
        raise ValueError(f"the formula needs {unknown[0]}, which is not an argument")
    arrow = f"({', '.join(names.values())}) => {language.printer(names).text(formula)}"
    library = language.library_for(arrow)
    return f"(() => {{\n{library}return {arrow};\n}})()" if library else f"({arrow})"
