"""Routines and tables in C99, Fortran 2008 and JavaScript, from formulas or from simple Python."""

import ast
import json
import math
import re
import textwrap
from abc import ABC, abstractmethod
from collections.abc import Iterable, Mapping, Sequence
from functools import cache, cached_property
from importlib.resources import files
from typing import ClassVar, NamedTuple

from sympy import Expr, Symbol

from symplume.emit.code import printers
from symplume.emit.code.portable import Formulas
from symplume.emit.code.program import assignments

STATUSES = {"ok": 0, "extrapolated": 1, "boundary": 2, "none": 3, "impossible": -1, "failed": -2}
# All other variables of the templates are real.
_INTEGERS = {"stability", "piece", "first", "final", "part", "other", "node", "status", "rising"}
_TOKEN = re.compile(r"[A-Za-z_]\w*|!=|[][]|(?P<real>\d+(?=[.e])(?:\.\d+)?(?:e[-+]\d+)?)")
_LARGEST = 1e300  # stands for infinity in a table


def template(name: str) -> str:
    return files(__package__).joinpath("templates", f"{name}.in").read_text("utf-8")


def definitions(source: str) -> dict[str, ast.FunctionDef]:
    return {node.name: node for node in ast.parse(source).body if isinstance(node, ast.FunctionDef)}


@cache
def _library() -> dict[str, ast.FunctionDef]:
    return definitions(template("library.py"))


def _names(node: ast.AST) -> list[str]:
    return [name.id for name in ast.walk(node) if isinstance(name, ast.Name)]


def _indented(lines: Iterable[str]) -> list[str]:
    return [f"    {line}" for line in lines]


class Routine(NamedTuple):
    """A function gives its one output as its value. Any other routine is called as a statement."""

    name: str
    inputs: list[str]
    outputs: list[str]
    variables: list[str]  # all that it assigns, the outputs among them
    body: list[str]
    is_function: bool = False

    @property
    def unused(self) -> list[str]:
        """The inputs that a compiler would warn of."""
        return sorted(set(self.inputs) - set(re.findall(r"\w+", " ".join(self.body))))


class Block(NamedTuple):
    opening: str
    otherwise: str
    closing: str


class Language(ABC):
    """The translation that the languages share. Each adds its declarations and its punctuation."""

    printer: ClassVar[type[printers.CodePrinter]]
    template: ClassVar[str]
    spellings: ClassVar[Mapping[str, str]]  # of the words in templates that are no formula's
    comment = "/* {} */"
    end = ";"
    choice = Block("if ({}) {{", "} else {", "}")
    loop = Block("while ({}) {{", "", "}")

    @abstractmethod
    def routine(self, routine: Routine) -> list[str]: ...

    @abstractmethod
    def call(self, name: str, inputs: Sequence[str], outputs: Sequence[str]) -> str: ...

    @abstractmethod
    def table(self, name: str, values: Sequence[float]) -> str: ...

    @abstractmethod
    def class_names(self, names: Sequence[str]) -> str: ...

    def declared(self, names: Sequence[str]) -> str:
        """As the arguments of a routine."""
        return ", ".join(names)

    def wrapped(self, line: str) -> str:
        return line

    def number(self, value: float) -> str:
        return str(value) if isinstance(value, int) else self._real(min(value, _LARGEST))

    def _real(self, value: float) -> str:
        return self.printer().number(repr(float(value)))

    def from_formulas(self, name: str, formulas: Formulas) -> str:
        """Variables are numbered, so that no name of a user's can clash with the language's."""
        arguments, returns = formulas.arguments, formulas.returns
        rewritten = {
            symbol: self.printer.rewritten(value) for symbol, value in formulas.chain.items()
        }
        program = assignments(arguments, rewritten, returns)
        for symbol in list(program):  # a shared condition is no real number, so it is written out
            if not isinstance(program[symbol], Expr):
                condition = {symbol: program.pop(symbol)}
                program = {other: value.xreplace(condition) for other, value in program.items()}
        names = numbered([*arguments, *program])
        text = self.printer(names).text
        body = [f"{names[symbol]} = {text(value)}{self.end}" for symbol, value in program.items()]
        inputs, outputs, variables = (
            [names[symbol] for symbol in symbols] for symbols in (arguments, returns, program)
        )
        return self._commented(formulas.summary, Routine(name, inputs, outputs, variables, body))

    def from_python(self, function: ast.FunctionDef) -> str:
        """It must have a docstring, and end in its only return."""
        _, *body, result = function.body
        inputs = [argument.arg for argument in function.args.args]
        targets = (node.targets[0] for node in ast.walk(function) if isinstance(node, ast.Assign))
        variables = list(dict.fromkeys(name for target in targets for name in _names(target)))
        is_function = function.returns is not None
        lines = self._statements(body)
        routine = Routine(function.name, inputs, _names(result), variables, lines, is_function)
        return self._commented(ast.get_docstring(function) or "", routine)

    def library_for(self, code: str) -> str:
        """The library's functions that the code calls, each after those that it calls itself."""
        needed: dict[str, str] = {}

        def add_those_of(caller: str) -> None:
            for name in re.findall(r"(?<![\w.])(\w+)\(", caller):
                if name in _library() and name not in needed and not self._has_own(name):
                    needed[name] = text = self.from_python(_library()[name])
                    add_those_of(text)

        add_those_of(code)
        return "".join(f"{needed[name]}\n" for name in _library() if name in needed)

    def _has_own(self, name: str) -> bool:
        """Whether the language has this function of the library built in."""
        return name in ("erf", "erfc", "gamma")

    def _commented(self, summary: str, routine: Routine) -> str:
        return "\n".join([self.comment.format(summary), *self.routine(routine), ""])

    def _statements(self, body: Sequence[ast.stmt]) -> list[str]:
        lines = []
        for node in body:
            if isinstance(node, ast.If | ast.While):
                block = self.choice if isinstance(node, ast.If) else self.loop
                lines.append(block.opening.format(self._text(node.test)))
                lines += _indented(self._statements(node.body))
                if node.orelse:
                    lines += [block.otherwise, *_indented(self._statements(node.orelse))]
                lines.append(block.closing)
            else:
                assert isinstance(node, ast.Assign)
                lines.append(self._assignment(node))
        return lines

    def _assignment(self, node: ast.Assign) -> str:
        if isinstance(node.value, ast.Call):
            name = ast.unparse(node.value.func)
            if name not in self._words and name not in _library():
                inputs = [self._text(argument) for argument in node.value.args]
                return self.call(name, inputs, _names(node.targets[0]))
        return self._text(node) + self.end

    @cached_property
    def _words(self) -> dict[str, str]:
        """How the language spells the templates' functions, constants and operators."""
        return {
            **{name.upper(): str(code) for name, code in STATUSES.items() if code >= 0},
            **{name.upper(): f"({code})" for name, code in STATUSES.items() if code < 0},
            **self.printer.functions,
            "abs": self.printer.functions["Abs"],
            "and": self.printer.conjunction.strip(),
            "or": self.printer.disjunction.strip(),
            "not": self.printer.negation,
            "nan": self.printer.not_a_number,
            "pi": self._real(math.pi),
            **self.spellings,
        }

    def _text(self, node: ast.AST) -> str:
        """Word by word, for in all these languages the operators bind as they do in Python."""

        def translated(token: re.Match[str]) -> str:
            word = token[0]
            return self._real(float(word)) if token["real"] else self._words.get(word, word)

        return _TOKEN.sub(translated, ast.unparse(node))


def numbered(symbols: Iterable[Symbol]) -> dict[Symbol, str]:
    """Names that are valid and distinct in every language, even in one that ignores case."""
    return {
        symbol: f"{re.sub('[^A-Za-z0-9_]|^[^A-Za-z]', 'v', symbol.name)[:40]}_{index}"
        for index, symbol in enumerate(symbols)
    }


def _by_type(names: Sequence[str], integer: str, real: str) -> list[tuple[str, str]]:
    """Each type that occurs, with a list of its variables."""
    groups = {
        integer: [name for name in names if name in _INTEGERS],
        real: [name for name in names if name not in _INTEGERS],
    }
    return [(kind, ", ".join(group)) for kind, group in groups.items() if group]


def _c_type(name: str) -> str:
    return "int" if name in _INTEGERS else "double"


class C(Language):
    printer, template = printers.CPrinter, "export.c"
    spellings: ClassVar = {"min": "fmin", "max": "fmax", "trunc": "trunc"}

    def routine(self, routine: Routine) -> list[str]:
        name, inputs, outputs, variables, body, is_function = routine
        lines = [f"{kind} {names};" for kind, names in _by_type(variables, "int", "double")]
        lines += [*(f"(void){unused};" for unused in routine.unused), *body]
        if is_function:
            head = f"static inline double {name}({self.declared(inputs)})"
            lines.append(f"return {outputs[0]};")
        else:
            pointers = ", ".join(f"{_c_type(output)} *out_{output}" for output in outputs)
            head = f"static inline void {name}({self.declared(inputs)}, {pointers})"
            lines += [f"*out_{output} = {output};" for output in outputs]
        return [head, "{", *_indented(lines), "}"]

    def call(self, name: str, inputs: Sequence[str], outputs: Sequence[str]) -> str:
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
        is_comment = line.startswith(("/* ", " * "))
        indent = " * " if is_comment else " " * (len(line) - len(line.lstrip()) + 4)
        return textwrap.fill(
            line, 110, subsequent_indent=indent, break_long_words=False, break_on_hyphens=False
        )


class Fortran(Language):
    printer, template, comment, end = printers.FortranPrinter, "export.f90", "! {}", ""
    spellings: ClassVar = {
        "min": "min",
        "max": "max",
        "trunc": "aint",
        "isnan": "ieee_is_nan",
        "isfinite": "ieee_is_finite",
        "!=": "/=",
        "[": "(",
        "]": ")",
    }
    choice = Block("if ({}) then", "else", "end if")
    loop = Block("do while ({})", "", "end do")

    def routine(self, routine: Routine) -> list[str]:
        name, inputs, outputs, variables, body, is_function = routine
        roles = {
            ", intent(in)": inputs,
            ", intent(out)": [] if is_function else outputs,
            "": [variable for variable in variables if is_function or variable not in outputs],
        }
        lines = [
            f"{kind}{role} :: {names}"
            for role, group in roles.items()
            for kind, names in _by_type(group, "integer", "real(dp)")
        ]
        lines += [f"associate (unused => {unused}); end associate" for unused in routine.unused]
        if is_function:
            kind, signature = "function", f"({', '.join(inputs)}) result({outputs[0]})"
        else:
            kind, signature = "subroutine", f"({', '.join([*inputs, *outputs])})"
        return [f"pure {kind} {name}{signature}", *_indented(lines + body), f"end {kind} {name}"]

    def call(self, name: str, inputs: Sequence[str], outputs: Sequence[str]) -> str:
        return f"call {name}({', '.join([*inputs, *outputs])})"

    def table(self, name: str, values: Sequence[float]) -> str:
        """In several statements, for one may have only 255 lines."""
        kind = "integer" if isinstance(values[0], int) else "real(dp)"
        lines = [f"  {kind} :: {name}(0:{len(values) - 1})"]
        for first in range(0, len(values), 500):
            texts = [self.number(value) for value in values[first : first + 500]]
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

    def wrapped(self, line: str) -> str:
        if line.startswith("!"):
            return textwrap.fill(line, 110, subsequent_indent="! ")
        rows = textwrap.wrap(line, 100, drop_whitespace=False, break_on_hyphens=False)
        return "&\n        &".join(rows)  # with both marks, a line may break anywhere


class JavaScript(Language):
    """A routine gives its outputs as an array."""

    printer, template = printers.JavaScriptPrinter, "export.js"
    spellings: ClassVar = {
        "min": "Math.min",
        "max": "Math.max",
        "trunc": "Math.trunc",
        "isnan": "Number.isNaN",
        "isfinite": "Number.isFinite",
    }

    def _has_own(self, name: str) -> bool:
        return False

    def routine(self, routine: Routine) -> list[str]:
        name, inputs, outputs, variables, body, is_function = routine
        result = outputs[0] if is_function else f"[{', '.join(outputs)}]"
        lines = [f"let {', '.join(variables)};", *body, f"return {result};"]
        return [f"function {name}({', '.join(inputs)}) {{", *_indented(lines), "}"]

    def call(self, name: str, inputs: Sequence[str], outputs: Sequence[str]) -> str:
        return f"[{', '.join(outputs)}] = {name}({', '.join(inputs)});"

    def table(self, name: str, values: Sequence[float]) -> str:
        return f"const {name} = [{', '.join(map(self.number, values))}];"

    def class_names(self, names: Sequence[str]) -> str:
        """No name can end the script element that holds it."""
        return ", ".join(json.dumps(name).replace("<", "\\u003c") for name in names)


LANGUAGES: dict[str, Language] = {".c": C(), ".f90": Fortran()}  # those of `symplume export`
JAVASCRIPT = JavaScript()
