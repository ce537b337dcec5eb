"""A derivation for the terminal, and for Jupyter."""

import re
import shutil
import textwrap
from typing import Any

from sympy import Basic, Eq, Expr, Float, Rational, Symbol, pretty, sign
from sympy.printing.str import StrPrinter

from symplume.derivations.steps import Derivation, Step
from symplume.emit import tex
from symplume.emit.arithmetic import decimal
from symplume.emit.latex import symbols_of
from symplume.model.symbols import QUANTITIES


def with_decimals(expression: Expr) -> Expr:
    """For display: 0.08 rather than 2/25."""
    return expression.xreplace(
        {n: Float(n, 9) for n in expression.atoms(Rational) if tex.is_decimal(n)}
    )


class _Decimals(StrPrinter):
    def _print_Mul(self, product: Expr) -> str:
        scale, rest = product.as_coeff_Mul()
        if not (tex.is_decimal(scale) and decimal(scale)):
            return str(super()._print_Mul(product))
        return str(
            super()._print_Mul(sign(scale) * Symbol(f"#{self._print(abs(scale))}") * rest)
        ).replace("#", "")

    def _print_Rational(self, number: Expr) -> str:
        exact = tex.is_decimal(number) and decimal(number)
        return str(exact).lower() if exact else str(super()._print_Rational(number))

    def _print_Float(self, number: Expr) -> str:
        return repr(float(number))

    def _print_Exp1(self, number: Expr) -> str:
        return "exp(1)"


def one_line(expression: Expr) -> str:
    """A formula as a user would type it into a TOML file."""
    return str(_Decimals().doprint(expression)).replace("**", "^").replace("log(", "ln(")


def _formula(step: Step, width: int) -> str:
    bound = step.relation if step.relation != "=" else ""
    sides = Eq(with_decimals(step.left), with_decimals(step.right), evaluate=False)
    drawn = pretty(sides, use_unicode=True, wrap_line=False, full_prec=False).splitlines()
    if max(map(len, drawn)) > width:
        return textwrap.fill(f"{one_line(step.left)} = {one_line(step.right)} {bound}", width)
    return "\n".join(
        f"{line} {bound}".rstrip() if " = " in line else line.rstrip() for line in drawn
    )


def _cell(value: Any) -> str:
    return (
        f"{float(value):.10g}"
        if isinstance(value, Basic) and not isinstance(value, Symbol)
        else str(value)
    )


def _columns(rows: list[list[str]]) -> str:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join("  " + "  ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def plain_text(work: Derivation) -> str:
    width = min(shutil.get_terminal_size((100, 24)).columns, 120)
    blocks = [f"{work.title}\n{'=' * len(work.title)}"]
    blocks.append(
        "\n".join(
            textwrap.fill(line, width) for line in [f"Source: {work.source}.", *work.assumptions]
        )
    )
    blocks.append(
        _columns([[s.name, QUANTITIES[s].meaning, QUANTITIES[s].unit] for s in symbols_of(work)])
    )
    for number, step in enumerate(work.steps, 1):
        reason = textwrap.fill(
            f"{number}. {step.reason}{'  [result]' if step.boxed else ''}", width
        )
        blocks += [reason, textwrap.indent(_formula(step, width - 4), "    ")]
    blocks += [textwrap.fill(note, width) for note in work.notes]
    for table in work.tables:
        blocks.append(
            f"{table.caption}\n"
            + _columns([[*map(_cell, row)] for row in [table.header, *table.rows]])
        )
    return "\n\n".join(blocks)


def _escaped(words: str) -> str:
    """Text that Markdown, HTML and MathJax all leave alone."""
    return re.sub(r"[\\`*_\[\]<>&$|#!\n]", lambda found: f"&#{ord(found[0])};", words)


def markdown(work: Derivation) -> str:
    def table(header: list[str], rows: list[list[str]]) -> str:
        return "\n".join(
            "| " + " | ".join(row) + " |" for row in [header, ["---"] * len(header), *rows]
        )

    blocks = [
        f"### {_escaped(work.title)}",
        _escaped(" ".join([f"Source: {work.source}.", *work.assumptions])),
    ]
    glossary = [
        [f"${QUANTITIES[s].latex}$", _escaped(QUANTITIES[s].meaning), QUANTITIES[s].unit]
        for s in symbols_of(work)
    ]
    blocks.append(table(["symbol", "meaning", "unit"], glossary))
    for number, step in enumerate(work.steps, 1):
        formula = tex.equation(step.left, step.relation, step.right)
        blocks += [
            f"**{number}.** {_escaped(step.reason)}",
            rf"$$\boxed{{{formula}}}$$" if step.boxed else f"$${formula}$$",
        ]
    blocks += map(_escaped, work.notes)
    for content in work.tables:
        header, *rows = (
            [_escaped(_cell(value)) for value in row] for row in [content.header, *content.rows]
        )
        blocks += [f"*{_escaped(content.caption)}*", table(header, rows)]
    return "\n\n".join(blocks)
