"""Routines and tables in C99 and Fortran 2008, from SymPy's formulas or from simple Python."""

import ast
import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar

from sympy import Expr

from symplume.emit.code import printers
from symplume.emit.code.portable import Formulas
from symplume.emit.code.program import assignments

# All other variables are real.
_INTEGERS = {"stability", "piece", "first", "final", "part", "other", "node", "status", "rising"}
_TOKEN = re.compile(r"[A-Za-z_]\w*|!=|[][]|(?P<real>\d+(?=[.e])(?:\.\d+)?(?:e[-+]\d+)?)")


def _names(node: ast.AST) -> list[str]:
    return [name.id for name in ast.walk(node) if isinstance(name, ast.Name)]


def _unused(names: Sequence[str], body: Sequence[str]) -> list[str]:
    return sorted({*names} - {*re.findall(r"\w+", " ".join(body))})


class Language(ABC):
    """A routine takes inputs, and gives outputs through further arguments."""

    printer: type[printers.CodePrinter]
    words: ClassVar[dict[str, str]]
    blocks: ClassVar[dict[type, tuple[str, ...]]]  # how each opens, turns to its `else`, and closes
    template: str
    comment: str
    end: str

    @abstractmethod
    def routine(
        self, name: str, inputs: list[str], outputs: list[str], own: list[str], body: list[str]
    ) -> list[str]: ...

    @abstractmethod
    def call(self, name: str, inputs: list[str], outputs: list[str]) -> str: ...

    @abstractmethod
    def table(self, name: str, values: Sequence[float]) -> str: ...

    @abstractmethod
    def class_names(self, names: Sequence[str]) -> str: ...

    @abstractmethod
    def declared(self, names: Sequence[str]) -> str: ...

    @abstractmethod
    def wrapped(self, line: str) -> str: ...

    def number(self, value: float) -> str:
        return (
            str(value) if isinstance(value, int) else self.printer().number(repr(min(value, 1e300)))
        )

    def from_formulas(self, name: str, formulas: Formulas) -> str:
        """Variables are numbered, so that no name of a user's can clash with the language's."""
        summary, arguments, chain, returns = formulas
        rewritten = {symbol: self.printer.rewritten(value) for symbol, value in chain.items()}
        program = assignments(arguments, rewritten, returns)
        for symbol in [*program]:  # a shared condition is no real number, so it is written out
            if not isinstance(program[symbol], Expr):
                test = {symbol: program.pop(symbol)}
                program = {other: value.xreplace(test) for other, value in program.items()}
        names = {
            symbol: f"{re.sub('[^A-Za-z0-9_]|^[^A-Za-z]', 'v', symbol.name)[:40]}_{index}"
            for index, symbol in enumerate([*arguments, *program])
        }
        text = self.printer(names).text
        body = [f"{names[symbol]} = {text(value)}{self.end}" for symbol, value in program.items()]

        def named(symbols: Any) -> list[str]:
            return [names[symbol] for symbol in symbols]

        lines = self.routine(name, named(arguments), named(returns), named(program), body)
        return "\n".join([self.comment.format(summary), *lines, ""])

    def from_python(self, function: ast.FunctionDef) -> str:
        _, *body, result = function.body
        inputs = [argument.arg for argument in function.args.args]
        stored = (node.targets[0] for node in ast.walk(function) if isinstance(node, ast.Assign))
        own = [*dict.fromkeys(name for target in stored for name in _names(target))]
        lines = self.routine(function.name, inputs, _names(result), own, self._statements(body))
        return "\n".join([self.comment.format(ast.get_docstring(function)), *lines, ""])

    def _statements(self, body: Sequence[Any], indent: str = "") -> list[str]:
        lines = []
        for node in body:
            if type(node) in self.blocks:
                opening, otherwise, closing = self.blocks[type(node)]
                lines += [
                    opening.format(self._text(node.test)),
                    *self._statements(node.body, "    "),
                ]
                lines += [otherwise, *self._statements(node.orelse, "    ")] if node.orelse else []
                lines.append(closing)
            elif isinstance(node.value, ast.Call) and _names(node.value)[0] not in C.words:
                inputs = [*map(self._text, node.value.args)]
                lines.append(self.call(_names(node.value)[0], inputs, _names(node.targets[0])))
            else:
                lines.append(self._text(node) + self.end)
        return [indent + line for line in lines]

    def _text(self, node: ast.AST) -> str:
        def word(token: re.Match[str]) -> str:
            return (
                self.number(float(token[0]))
                if token["real"]
                else self.words.get(token[0], token[0])
            )

        return _TOKEN.sub(word, ast.unparse(node))


def _c_type(name: str) -> str:
    return "int" if name in _INTEGERS else "double"


class C(Language):
    printer, template, comment, end = printers.C, "export.c.in", "/* {} */", ";"
    words: ClassVar = {
        "and": "&&",
        "or": "||",
        "min": "fmin",
        "max": "fmax",
        "abs": "fabs",
        "nan": "NAN",
    }
    blocks: ClassVar = {
        ast.If: ("if ({}) {{", "} else {", "}"),
        ast.While: ("while ({}) {{", "", "}"),
    }

    def routine(
        self, name: str, inputs: list[str], outputs: list[str], own: list[str], body: list[str]
    ) -> list[str]:
        pointers = ", ".join(f"{_c_type(output)} *out_{output}" for output in outputs)
        lines = [
            *(
                f"{kind} {', '.join(alike)};"
                for kind in ("int", "double")
                if (alike := [variable for variable in own if _c_type(variable) == kind])
            ),
            *(f"(void){unused};" for unused in _unused(inputs, body)),
            *body,
            *(f"*out_{output} = {output};" for output in outputs),
        ]
        head = f"static inline void {name}({self.declared(inputs)}, {pointers})"
        return [head, "{", *(f"    {line}" for line in lines), "}"]

    def call(self, name: str, inputs: list[str], outputs: list[str]) -> str:
        return f"{name}({', '.join(inputs)}, &{', &'.join(outputs)});"

    def table(self, name: str, values: Sequence[float]) -> str:
        kind = "int" if isinstance(values[0], int) else "double"
        return f"static const {kind} {name}[] = {{{', '.join(map(self.number, values))}}};"

    def class_names(self, names: Sequence[str]) -> str:
        def escaped(odd: re.Match[str]) -> str:
            return "".join(f"\\{byte:03o}" for byte in odd[0].encode())

        return ", ".join(f'"{re.sub("[^A-Za-z0-9/.+-]", escaped, name)}"' for name in names)

    def declared(self, names: Sequence[str]) -> str:
        return ", ".join(f"{_c_type(name)} {name}" for name in names)

    def wrapped(self, line: str) -> str:
        indent = " * " if line[:3] in ("/* ", " * ") else " " * (len(line) - len(line.lstrip()) + 4)
        rows = textwrap.wrap(
            line, 110, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        )
        return "\n".join(rows)


class Fortran(Language):
    printer, template, comment, end = printers.Fortran, "export.f90.in", "! {}", ""
    words: ClassVar = {"and": ".and.", "or": ".or.", "!=": "/=", "[": "(", "]": ")"}
    words |= {"nan": "ieee_value(0.0_dp, ieee_quiet_nan)"}
    blocks: ClassVar = {
        ast.If: ("if ({}) then", "else", "end if"),
        ast.While: ("do while ({})", "", "end do"),
    }

    def routine(
        self, name: str, inputs: list[str], outputs: list[str], own: list[str], body: list[str]
    ) -> list[str]:
        roles = {", intent(in)": inputs, ", intent(out)": outputs}
        roles[""] = [variable for variable in own if variable not in outputs]
        lines = [
            f"{kind}{role} :: {', '.join(alike)}"
            for role, names in roles.items()
            for kind in ("integer", "real(dp)")
            if (alike := [one for one in names if (one in _INTEGERS) == (kind == "integer")])
        ]
        lines += [f"associate (unused => {one}); end associate" for one in _unused(inputs, body)]
        head = f"pure subroutine {name}({', '.join([*inputs, *outputs])})"
        return [head, *(f"    {line}" for line in [*lines, *body]), f"end subroutine {name}"]

    def call(self, name: str, inputs: list[str], outputs: list[str]) -> str:
        return f"call {name}({', '.join([*inputs, *outputs])})"

    def table(self, name: str, values: Sequence[float]) -> str:
        """In several statements, for one may have only 255 lines."""
        kind = "integer" if isinstance(values[0], int) else "real(dp)"
        lines = [f"  {kind} :: {name}(0:{len(values) - 1})"]
        for first in range(0, len(values), 500):
            texts = [*map(self.number, values[first : first + 500])]
            lines.append(f"  data {name}({first}:{first + len(texts) - 1}) / {', '.join(texts)} /")
        return "\n".join(lines)

    def class_names(self, names: Sequence[str]) -> str:
        def literal(name: str) -> str:
            if re.fullmatch("[A-Za-z0-9/.+-]+", name):
                return f"'{name}'"
            return " // ".join(f"char({byte})" for byte in name.encode())

        return "\n".join(
            f"    if (stability == {literal(name)}) class_number = {index}"
            for index, name in enumerate(names)
        )

    def declared(self, names: Sequence[str]) -> str:
        return ", ".join(names)

    def wrapped(self, line: str) -> str:
        if line.startswith("!"):
            return textwrap.fill(line, 110, subsequent_indent="! ")
        rows = textwrap.wrap(line, 100, drop_whitespace=False, break_on_hyphens=False)
        return "&\n        &".join(rows)  # with both marks, a line may break anywhere


LANGUAGES = {".c": C(), ".f90": Fortran()}
