"""One Python function from formulas: its names, its first line and its body."""

import keyword
import re
import unicodedata
from collections.abc import Iterable, Mapping, Sequence

from sympy import Basic, Symbol

from symplume.emit.code import layout
from symplume.emit.code.printers import NumPyPrinter, SciPyPrinter
from symplume.model.symbols import Chain

_RESERVED = {"np", "special", "abs", "lambert_w", "_floats", *NumPyPrinter.special}


def plain_names(symbols: Iterable[Symbol], spellings: Mapping[Symbol, str]) -> dict[Symbol, str]:
    """Distinct identifiers. Each symbol is spelt as its user does, if Python and the rest allow."""
    names: dict[Symbol, str] = {}
    for symbol in sorted(dict.fromkeys(symbols), key=spellings.__contains__):  # ours choose first
        name = spellings.get(symbol, symbol.name)
        if not _is_identifier(name):
            name = re.sub(r"\W|^(?=\d)", "_", symbol.name, flags=re.ASCII)
        while name in names.values() or name in _RESERVED or keyword.iskeyword(name):
            name += "_"
        names[symbol] = name
    return names


def _is_identifier(name: str) -> bool:
    """Python takes letters such as µ and μ for the same, so only one of them may be used."""
    return name.isidentifier() and unicodedata.is_normalized("NFKC", name)


def signature(name: str, parameters: Sequence[str], result: str = "") -> str:
    ending = f") -> {result}:" if result else "):"
    line = f"def {name}({', '.join(parameters)}{ending}"
    if len(line) <= layout.WIDTH:
        return line
    return f"def {name}(\n{layout.filled([f'{one},' for one in parameters])}\n{ending}"


def body(
    program: Chain, returns: Sequence[Symbol], printer: NumPyPrinter, as_scalars: bool = False
) -> str:
    """One assignment to a line, and the return. `as_scalars` unwraps a result of no dimensions."""
    text = printer.text
    lines = [
        layout.statement(f"{text(name)} = ", text(value), 4) for name, value in program.items()
    ]
    results = [text(result) for result in returns]
    if as_scalars:
        results = [f"np.asarray({result})[()]" for result in results]
    return "\n".join([*lines, layout.statement("return ", ", ".join(results), 4)])


def snippet(name: str, formula: Basic, names: Mapping[Symbol, str] | None = None) -> str:
    """A formula as a function to copy, with its imports. It gives real numbers.

    `names` are the users' spellings of symbols. What NumPy and SciPy lack is a ValueError.
    """
    spelt = plain_names(sorted(formula.free_symbols, key=str), names or {})
    function = plain_names([Symbol(name)], {})[Symbol(name)]
    result = layout.statement("return ", SciPyPrinter(spelt).text(formula), 4)
    imports = ["import numpy as np\n"] if "np." in result else []
    if "special." in result:
        imports.append("from scipy import special\n")
    definition = f"{signature(function, sorted(spelt.values()))}\n{result}"
    return "".join(imports) + "\n" + definition if imports else definition
