"""A scheme as one C99 file."""

import re

from sympy import Symbol

from symplume.derivations.results.peak_condition import SHAPE
from symplume.derivations.scheme import module_name
from symplume.derivations.steps import Function
from symplume.emit import portable
from symplume.emit.program import assignments
from symplume.model.curves import Scheme
from symplume.model.symbols import Chain


class _Printer(portable.PlainPrinter):
    def number(self, text: str) -> str:
        return text + ".0" if re.fullmatch(r"-?\d+", text) else text

    def power(self, base: str, exponent: str) -> str:
        return f"square({base})" if exponent == "2" else f"pow({base}, {exponent})"


def _statements(program: Chain, returns: tuple[Symbol, ...], printer: _Printer, indent: int) -> str:
    lines = [
        f"const double {name} = {printer.doprint(formula)};" for name, formula in program.items()
    ]
    lines += [f"out[{index}] = {name};" for index, name in enumerate(returns)]
    return "".join(f"{' ' * indent}{line}\n" for line in lines)


def _general(name: str, function: Function) -> str:
    program = assignments(function.arguments, function.chain, function.returns)
    parameters = ", ".join(f"double {symbol}" for symbol in function.arguments)
    return (
        f"static inline void {name}({parameters}, double "
        f"*out)\n{{\n{_statements(program, function.returns, _Printer(), 4)}}}\n"
    )


def _cases(curves: portable.Curves, returns: tuple[Symbol, ...]) -> str:
    cases = []
    for index, family in enumerate(curves.families):
        printer = _Printer({symbol: f"k[{i}]" for i, symbol in enumerate(family.coefficients)})
        label = "default" if index == len(curves.families) - 1 else f"case {index}"
        body = _statements(portable.family_program(family, returns), returns, printer, 8)
        cases.append(f"    {label}: {{\n{body}        break;\n    }}")
    return "\n".join(cases)


def _braced(*values: object) -> str:
    return "{" + ", ".join(map(str, values)) + "}"


def c_source(scheme: Scheme) -> str:
    curves = portable.tabulate(scheme)
    pieces, classes = [], []
    for row in curves.rows:
        ends = float(row.span.start), min(float(row.span.end), 1e300)
        pieces.append(f"    {_braced(*ends, row.family, _braced(*row.coefficients or [0.0]))},")
    for name, sound in curves.domains.items():
        rows, flags = curves.rows_of(name), (int(sound.open_start), int(sound.open_end))
        fields = _braced(f'"{name}"', rows[0], rows[-1], sound.start, sound.end, *flags)
        classes.append(f"    {fields},")
    return portable.fill(
        "export.c.in",
        notice=portable.NOTICE,
        title=portable.comment_text(scheme.title),
        name=module_name(scheme),
        width=curves.width,
        pieces="\n".join(pieces),
        classes="\n".join(classes),
        near=repr(scheme.fitted[0]),
        far=repr(scheme.fitted[1]),
        spread_cases=_cases(curves, portable.SPREADS),
        shape_cases=_cases(curves, SHAPE),
        general="\n".join(_general(*item) for item in portable.general_functions().items()),
    )
