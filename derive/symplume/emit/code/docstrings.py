"""The docstrings of generated Python."""

import textwrap
from collections.abc import Mapping, Sequence
from typing import ClassVar

from sympy import Basic, Symbol

from symplume.emit.code.printers import NumPyPrinter
from symplume.model.symbols import QUANTITIES

_WIDTH = 92  # of a function's docstring, without its margin


def docstring(paragraphs: Sequence[str], indent: int, verbatim: str = "") -> str:
    """Titles and sources may be users' text, so nothing in them may close the string."""
    margin = " " * indent
    first, *others = map(_escaped, paragraphs)
    wrapper = textwrap.TextWrapper(96, margin, margin, break_long_words=False)
    blocks = [wrapper.fill(text) for text in ('"""' + first, *others)]
    if verbatim:
        blocks.append(textwrap.indent(verbatim, margin))
    text = "\n\n".join(blocks)
    return f'{text}\n{margin}"""' if "\n" in text else f'{text}"""'


def _escaped(text: str) -> str:
    printable = "".join(letter if letter.isprintable() else " " for letter in text)
    return printable.replace("\\", "\\\\").replace('"', '\\"')


def _item(text: str, hanging: int) -> str:
    return textwrap.fill(text, _WIDTH, initial_indent=" " * 4, subsequent_indent=" " * hanging)


def glossary(heading: str, symbols: Sequence[Symbol]) -> str:
    """What each symbol means, and its unit; then the names of those that have neither."""
    lines = [f"{heading}:"]
    for symbol in symbols:
        if symbol in QUANTITIES:
            known = QUANTITIES[symbol]
            lines.append(
                f"    {symbol}: {known.meaning}" + (f" ({known.unit})" if known.unit else "")
            )
    others = [symbol.name for symbol in symbols if symbol not in QUANTITIES]
    if others:
        lines.append(_item(", ".join(others), 4))
    return "\n".join(lines)


def _readable(formula: Basic, names: Mapping[Symbol, str] | None = None) -> str:
    return _Readable(names).text(formula).replace("np.", "")


def equations(chain: Mapping[Symbol, Basic], names: Mapping[Symbol, str] | None = None) -> str:
    """One indented line for each, in Python's notation."""
    lines = (
        f"{_readable(left, names)} = {_readable(right, names)}" for left, right in chain.items()
    )
    return "\n".join(_item(line, 8) for line in lines)


class _Readable(NumPyPrinter):
    """It leaves the Bessel functions as the user typed them."""

    functions: ClassVar = {**NumPyPrinter.functions, "besseli": "besseli", "besselk": "besselk"}
