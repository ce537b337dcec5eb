"""Untrusted formula text to SymPy, by a whitelist over Python's syntax tree."""

import ast
import re
from collections.abc import Callable, Mapping
from decimal import Decimal
from difflib import get_close_matches
from typing import SupportsFloat

import sympy
from sympy import Expr, Rational

from symplume.model.exact import bind, checked, checked_gamma, exponential, power

LONGEST, DEEPEST, MOST_PARTS = 500, 12, 300
MOST_COMPARED = 6  # by one min or max; SymPy compares every pair, again and again

FUNCTIONS: dict[str, Callable[[Expr], Expr]] = {
    "exp": exponential,
    "ln": sympy.log,
    "log": sympy.log,
    "log10": lambda value: sympy.log(value) / sympy.log(10),
    "sqrt": lambda value: power(value, Rational(1, 2)),
    "cbrt": lambda value: power(value, Rational(1, 3)),
    **{
        name: getattr(sympy, name)
        for name in ("sin", "cos", "tan", "asin", "acos", "atan", "sinh", "cosh", "tanh")
    },
    "erf": sympy.erf,
    "erfc": sympy.erfc,
}
_OF_ONE = FUNCTIONS | {"gamma": checked_gamma, "abs": sympy.Abs}
_OF_TWO = {"besseli": sympy.besseli, "besselk": sympy.besselk}  # the order comes first
_OF_SEVERAL = {"min": sympy.Min, "max": sympy.Max}
_CALLS: dict[str, Callable[..., Expr]] = {**_OF_ONE, **_OF_TWO, **_OF_SEVERAL}
_ALLOWED = (
    *(function for function in _CALLS.values() if isinstance(function, type)),
    sympy.gamma,
    *(sympy.Add, sympy.Mul, sympy.Pow, sympy.exp),
    *(sympy.Symbol, Rational, sympy.Float, sympy.NumberSymbol),
)
_OPERATORS: dict[type, Callable[[Expr, Expr], Expr]] = {
    ast.Add: lambda left, right: left + right,
    ast.Sub: lambda left, right: left - right,
    ast.Mult: lambda left, right: left * right,
    ast.Div: lambda left, right: left * power(right, Rational(-1)),
    ast.Pow: power,
}
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)|(?P<name>[^\W\d]\w*)|(?P<sign>\*\*|[-+*/^(),−–×·])|(?P<space>\s+)|(?P<other>.)",
    re.DOTALL,
)
_SIGNS = {"^": "**", "−": "-", "–": "-", "×": "*", "·": "*"}
_HINTS = {
    "=": "write only the right-hand side",
    "[": "use round brackets",
    "{": "use round brackets",
}


class FormulaError(ValueError):
    def __init__(self, text: str, position: int, problem: str) -> None:
        shown = "".join(c if c.isprintable() else " " for c in text)
        start = max(0, position - 50)
        super().__init__(
            f"at position {position + 1}: {problem}\n    {shown[start : start + 90]}\n    "
            f"{' ' * (position - start)}^"
        )


def exact_number(text: str) -> Expr:
    """A decimal as an exact rational."""
    value = Decimal(text) if len(text) <= 40 and not re.search(r"[eE][-+]?\d{4}", text) else None
    if value is None or not value.is_finite() or abs(value.adjusted()) > 100:
        raise OverflowError(
            "a number must be finite, from 1e-100 to 1e100 in size, and at most 40 characters long"
        )
    return Rational(*value.as_integer_ratio())


def exact(value: SupportsFloat) -> Rational:
    """A Python or SymPy number as the decimal that it prints as."""
    try:
        return value if isinstance(value, Rational) else exact_number(repr(float(value)))
    except TypeError:
        raise ValueError(f"a single real number is needed, not {value!r:.40}") from None


class _Parser:
    """Python sees a stand-in for each name and number, so `lambda` and `007` are ordinary."""

    def __init__(self, text: str, names: Mapping[str, Expr]) -> None:
        self.text, self.names = text, {"pi": sympy.pi, "e": sympy.E, **names}
        self.tokens = [token for token in _TOKEN.finditer(text) if token.lastgroup != "space"]
        self.source = ""
        self.positions: list[int] = []  # in the text, of each character of the source
        self.opened: list[int] = []  # the positions of the brackets that are not yet closed
        self.argument_lists: set[int] = set()  # those of the brackets that may hold commas
        for index, token in enumerate(self.tokens):
            self._admit(token, self.tokens[index - 1] if index else None)
            word = (
                _SIGNS.get(token[0], token[0]) if token.lastgroup == "sign" else f"t{index}"
            ) + " "
            self.source += word
            self.positions += [token.start()] * len(word)
        if self.opened:
            raise self.error(self.opened[-1], "this bracket is never closed")

    def error(self, position: int, problem: str) -> FormulaError:
        return FormulaError(self.text, position, problem)

    def _admit(self, token: re.Match[str], previous: re.Match[str] | None) -> None:
        if token.lastgroup == "other":
            hint = f"; {_HINTS[token[0]]}" if token[0] in _HINTS else ""
            raise self.error(token.start(), f"{token[0]!r} cannot be part of a formula{hint}")
        if previous and (previous.lastgroup != "sign" or previous[0] == ")"):
            is_call = (
                token[0] == "(" and previous.lastgroup == "name" and previous[0] not in self.names
            )
            if (token.lastgroup != "sign" or token[0] == "(") and not is_call:
                problem = "an operator is missing; write * to multiply"
                if token[0] == "(" and previous[0] in _CALLS:
                    problem += f", or rename your {previous[0]} to use the function of that name"
                raise self.error(token.start(), problem)
        if token[0] == "," and not (self.opened and self.opened[-1] in self.argument_lists):
            raise self.error(
                token.start(),
                "use a decimal point; a comma only separates the arguments of "
                + ", ".join([*_OF_TWO, *_OF_SEVERAL]),
            )
        if token[0] == ")" and previous and previous[0] == ",":
            raise self.error(token.start(), "a number or a name is expected here")
        if token[0] == "(":
            self.opened.append(token.start())
            if previous and previous.lastgroup == "name" and previous[0] not in _OF_ONE:
                self.argument_lists.add(token.start())
            if len(self.opened) > DEEPEST:
                raise self.error(
                    token.start(), f"the formula is nested deeper than the limit of {DEEPEST}"
                )
        elif token[0] == ")":
            if not self.opened:
                raise self.error(token.start(), "this bracket closes nothing")
            self.opened.pop()

    def parse(self) -> Expr:
        if len(self.tokens) > MOST_PARTS:
            raise self.error(
                self.tokens[MOST_PARTS].start(),
                f"the formula has more than the limit of {MOST_PARTS} parts",
            )
        try:
            tree = ast.parse(self.source, mode="eval")
        except SyntaxError as error:
            at = (error.offset or 0) - 1
            position = (
                self.positions[at] if 0 <= at < len(self.positions) - 1 else len(self.text.rstrip())
            )
            raise self.error(position, "a number or a name is expected here") from None
        return self._build(tree.body, 0)

    def _build(self, node: ast.expr, depth: int) -> Expr:
        position = self.positions[node.col_offset]
        if depth > DEEPEST:
            raise self.error(position, f"the formula is nested deeper than the limit of {DEEPEST}")
        try:
            return checked(self._translate(node, depth, position))
        except ArithmeticError as error:
            raise self.error(position, str(error)) from None

    def _translate(self, node: ast.expr, depth: int, position: int) -> Expr:
        if isinstance(node, ast.Name):
            token = self.tokens[int(node.id[1:])]
            if token.lastgroup == "number":
                return exact_number(token[0])
            if token[0] in _CALLS and token[0] not in self.names:
                raise self.error(position, f"{token[0]} needs an argument in brackets")
            if token[0] not in self.names:
                raise self._unknown("name", token, self.names)
            return self.names[token[0]]
        if isinstance(node, ast.UnaryOp):
            operand = self._build(node.operand, depth + 1)
            return -operand if isinstance(node.op, ast.USub) else operand
        if isinstance(node, ast.BinOp) and type(node.op) in _OPERATORS:
            # A run such as a + b + c is not nesting.
            left = self._build(node.left, depth + isinstance(node.op, ast.Pow))
            return _OPERATORS[type(node.op)](left, self._build(node.right, depth + 1))
        if isinstance(node, ast.Call) and isinstance(node.func, ast.Name) and not node.keywords:
            return self._call(self.tokens[int(node.func.id[1:])], node.args, depth)
        raise self.error(position, "a number or a name is expected here")

    def _call(self, token: re.Match[str], arguments: list[ast.expr], depth: int) -> Expr:
        name = token[0]
        if name not in _CALLS:
            raise self._unknown("function", token, _CALLS)
        if not arguments:
            raise self.error(token.start(), "a number or a name is expected here")
        if name in _OF_TWO and len(arguments) != 2:
            raise self.error(token.start(), f"{name} takes the order and then the argument")
        if name in _OF_SEVERAL and len(arguments) < 2:
            raise self.error(token.start(), f"{name} takes two or more arguments")
        call = _CALLS[name](*(self._build(argument, depth + 1) for argument in arguments))
        if name in _OF_SEVERAL and max(len(arguments), len(call.args)) > MOST_COMPARED:
            raise self.error(token.start(), f"{name} is limited to {MOST_COMPARED} arguments")
        return call

    def _unknown(
        self, kind: str, token: re.Match[str], known: Mapping[str, object]
    ) -> FormulaError:
        word = token[0]
        if word.lower() == "if":
            return self.error(token.start(), "there is no if; use min or max, or a curve in pieces")
        close = [name for name in known if name.lower() == word.lower()] or get_close_matches(
            word, known, 1, 0.5
        )
        hint = f"did you mean {close[0]!r}?" if close else f"the {kind}s are {', '.join(known)}"
        return self.error(token.start(), f"unknown {kind} {word!r}; {hint}")


def parse(text: str, names: Mapping[str, Expr]) -> Expr:
    """The formula, in numbers, the names given, arithmetic and the usual functions."""
    if len(text) > LONGEST:
        raise FormulaError(
            text, LONGEST, f"the formula is longer than the limit of {LONGEST} characters"
        )
    if not text.strip():
        raise FormulaError(text, 0, "the formula is empty")
    return _Parser(text, names).parse()


def from_sympy(formula: object, names: Mapping[str, Expr], most_parts: int = MOST_PARTS) -> Expr:
    """A user's SymPy expression, held to the same whitelist, with our symbols for its own."""
    if not isinstance(formula, Expr):
        raise ValueError(
            f"must be a SymPy expression, not {type(formula).__name__}; formulas as text go in a "
            "TOML file"
        )
    if unknown := sorted({str(symbol) for symbol in formula.free_symbols} - {*names}):
        raise ValueError(f"{unknown[0]} has no value; the names are {', '.join(names)}")
    for count, part in enumerate(sympy.preorder_traversal(formula), 1):
        if not isinstance(part, _ALLOWED):
            raise ValueError(
                f"{type(part).__name__} is not supported; use arithmetic and the usual functions"
            )
        if count > most_parts:
            raise ValueError(f"it is past the limit of {most_parts} parts")
    ours = {symbol: names[str(symbol)] for symbol in formula.free_symbols}
    return bind(formula, ours | {number: exact(number) for number in formula.atoms(sympy.Float)})
