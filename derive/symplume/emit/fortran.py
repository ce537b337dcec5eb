"""A scheme as one Fortran 2008 module."""

import textwrap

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
        return _real(float(text))


def _real(value: float) -> str:
    return f"{min(float(value), 1e300)!r}_dp"


def _line(statement: str, indent: int) -> str:
    rows = textwrap.wrap(statement, 100 - indent, break_long_words=False, break_on_hyphens=False)
    return " " * indent + f" &\n{' ' * (indent + 4)}".join(rows) + "\n"


def _statements(program: Chain, returns: tuple[Symbol, ...], printer: _Printer, indent: int) -> str:
    lines = [f"real(dp) :: {', '.join(map(str, program))}"]
    lines += [f"{name} = {printer.doprint(formula)}" for name, formula in program.items()]
    return "".join(
        _line(line, indent) for line in [*lines, f"out = [{', '.join(map(str, returns))}]"]
    )


def _general(name: str, function: Function) -> str:
    program = assignments(function.arguments, function.chain, function.returns)
    parameters = ", ".join(map(str, function.arguments))
    return (
        f"  pure function {name}({parameters}) result(out)\n"
        f"    real(dp), intent(in) :: {parameters}\n"
        f"    real(dp) :: out({len(function.returns)})\n"
        f"{_statements(program, function.returns, _Printer(), 4)}"
        f"  end function {name}\n"
    )


def _cases(curves: portable.Curves) -> str:
    cases = []
    for index, family in enumerate(curves.families):
        printer = _Printer({symbol: f"k({i})" for i, symbol in enumerate(family.coefficients, 1)})
        label = "default" if index == len(curves.families) - 1 else f"({index})"
        body = _statements(portable.family_program(family, SHAPE), SHAPE, printer, 10)
        cases.append(f"      case {label}\n        block\n{body}        end block")
    return "\n".join(cases)


def fortran_source(scheme: Scheme) -> str:
    curves = portable.tabulate(scheme)
    pieces = ""
    for index, row in enumerate(curves.rows, 1):
        values = ", ".join(
            map(_real, [*row.coefficients, *[0.0] * (curves.width - len(row.coefficients))])
        )
        pieces += _line(
            f"data pieces({index}) / piece_t({_real(row.span.start)}, {_real(row.span.end)}, "
            f"{row.family}, [{values}]) /",
            2,
        )
    classes = ""
    for index, (name, sound) in enumerate(curves.domains.items(), 1):
        rows, flags = (
            curves.rows_of(name),
            ", ".join(f".{str(flag).lower()}." for flag in sound[2:]),
        )
        classes += _line(
            f"data classes({index}) / class_t('{name}', {rows[0] + 1}, {rows[-1] + 1}, "
            f"{_real(sound.start)}, {_real(sound.end)}, {flags}) /",
            2,
        )
    return portable.fill(
        "export.f90.in",
        notice=portable.NOTICE,
        title=portable.comment_text(scheme.title),
        name=module_name(scheme),
        width=curves.width,
        piece_count=len(curves.rows),
        class_count=len(curves.domains),
        tables=pieces + classes,
        near=_real(scheme.fitted[0]),
        far=_real(scheme.fitted[1]),
        shape_cases=_cases(curves),
        general="\n".join(_general(*item) for item in portable.general_functions().items()),
    )
