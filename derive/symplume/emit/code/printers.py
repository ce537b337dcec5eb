"""Formulas in C, Fortran and spreadsheets, by SymPy's printers.

A function that a target lacks is rewritten in those that it has, or refused by name.
"""

import math
from collections.abc import Callable, Mapping
from typing import Any

import sympy
from sympy import Expr, Function, Piecewise, Pow, S, Symbol, erfc, exp, pi, sqrt
from sympy.printing.c import C99CodePrinter
from sympy.printing.fortran import FCodePrinter

_EVERYWHERE = "exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh erf erfc"
_SHARED = {name: name for name in _EVERYWHERE.split()} | {"Abs": "abs", "Min": "min", "Max": "max"}


def _erfcx(value: Expr) -> Expr:
    """Past 20 the product nears overflow, and the asymptotic series is exact to rounding."""
    series = sum(sympy.factorial2(2 * n - 1) / (-2 * value**2) ** n for n in range(8))
    far = series / (sqrt(pi) * value)
    return Piecewise((exp(value**2) * erfc(value), value < 20), (far, True))


# SymPy makes these by itself: tan(pi/2 - a) is cot, sqrt(a^2) is Abs, and its slope is sign.
_REWRITTEN: dict[str, Callable[..., Expr]] = {
    "cot": lambda value: 1 / sympy.tan(value, evaluate=False),
    "sec": lambda value: 1 / sympy.cos(value),
    "csc": lambda value: 1 / sympy.sin(value),
    "coth": lambda value: 1 / sympy.tanh(value),
    "sech": lambda value: 1 / sympy.cosh(value),
    "csch": lambda value: 1 / sympy.sinh(value),
    "acot": lambda value: sympy.atan(1 / value),
    "sign": lambda value: Piecewise((1, value > 0), (-1, value < 0), (0, True)),
    "Heaviside": lambda value, at_0: Piecewise((1, value > 0), (0, value < 0), (at_0, True)),
    "DiracDelta": lambda *_: S.Zero,
    "erfcx": _erfcx,
}


class Portable:
    """What the printers share. `names` gives the text of symbols that are not plain variables."""

    target: str
    choice: str  # of a condition, a value if it holds, and one if not
    functions: Mapping[str, str]
    _print: Any

    def __init__(self, names: Mapping[Symbol, str] | None = None, **settings: Any) -> None:
        super().__init__(settings)  # type: ignore[call-arg]
        self.names = names or {}

    @classmethod
    def rewritten(cls, formula: Expr) -> Expr:
        """The same formula, in the functions that the target has."""
        lacking = _REWRITTEN.keys() - cls.functions.keys()
        formula = formula.replace(
            lambda part: type(part).__name__ in lacking,
            lambda call: _REWRITTEN[type(call).__name__](*call.args),
        )
        for part in formula.atoms(Function, sympy.Derivative, sympy.Integral, sympy.Sum):
            if (name := type(part).__name__) not in (*cls.functions, "Piecewise"):
                raise ValueError(f"the formulas need {name}, which {cls.target} lacks")
        return formula

    def text(self, formula: Expr) -> str:
        return str(self._print(_folded(self.rewritten(formula))))

    def number(self, value: float) -> str:
        return repr(value)

    def _print_Number(self, number: Expr) -> str:
        if not (number.is_real and math.isfinite(number)):
            raise ValueError(
                f"the formulas need {number.evalf(6)!s}, which {self.target} cannot hold"
            )
        return self.number(float(number))

    _print_Float = _print_Rational = _print_Integer = _print_Half = _print_Zero = _print_Number
    _print_Infinity = _print_NegativeInfinity = _print_NaN = _print_ImaginaryUnit = _print_Number

    def _print_Symbol(self, symbol: Symbol) -> str:
        return self.names.get(symbol, symbol.name)

    def call(self, name: str, *arguments: Expr) -> str:
        return f"{name}({', '.join(map(self._print, arguments))})"

    def _print_call(self, call: Expr) -> str:
        first, *rest = call.args  # C's fmin and fmax take two arguments
        arguments = [first, call.func(*rest)] if rest else [first]
        return self.call(self.functions[type(call).__name__], *arguments)

    def _print_Piecewise(self, cases: Expr) -> str:
        (value, condition), *rest = cases.args
        if condition is S.true:
            return f"({self._print(value)})"
        if not rest:
            raise ValueError("a formula in cases needs a last case that always holds")
        otherwise = Piecewise(*rest, evaluate=False)
        return self.choice.format(*map(self._print, (condition, value, otherwise)))


for _name in (*_SHARED, "erfcx", "Function"):
    setattr(Portable, f"_print_{_name}", Portable._print_call)


def _folded(formula: Any) -> Any:
    """Constants such as sqrt(2)/pi as numbers, so that no target needs a name for them."""
    if formula.is_Symbol or formula.is_Number:
        return formula
    if formula.is_number:
        return formula.evalf(20)
    arguments = [*map(_folded, formula.args)]
    return formula.func(*arguments) if arguments != [*formula.args] else formula


class C(Portable, C99CodePrinter):
    target, choice = "C", "({} ? {} : {})"
    functions = _SHARED | {"Abs": "fabs", "Min": "fmin", "Max": "fmax"}
    math_macros: Mapping[Expr, str] = {}  # M_PI and its kin are not C99


class Fortran(Portable, FCodePrinter):
    target, choice = "Fortran", "merge({1}, {2}, {0})"
    functions = _SHARED | {"erfcx": "erfc_scaled"}

    def number(self, value: float) -> str:
        return f"{value!r}_dp"

    def _eval_function(self, call: Expr) -> Expr:
        """Constants are folded already, and SymPy's own attempt fails on a formula in cases."""
        return call

    def _print_Pow(self, power: Pow) -> str:
        if power.exp.is_Integer and 1 < abs(power.exp) < 2**31:  # so that the base may be negative
            return f"{self.parenthesize(power.base, 60)}**({power.exp})"
        return str(super()._print_Pow(power))


class Cells(Portable, C99CodePrinter):
    """POWER, not ^: in a spreadsheet -x^2 is (-x)^2."""

    target, choice = "a spreadsheet", "IF({},{},{})"
    functions = {name: text.upper() for name, text in _SHARED.items()} | {"log": "LN"}

    def number(self, value: float) -> str:
        return repr(value).removesuffix(".0").upper()

    def _print_Pow(self, power: Pow) -> str:
        if power.exp == S.Half:
            return self.call("SQRT", power.base)
        return self.call("POWER", *power.args)

    def _print_Relational(self, relation: Any) -> str:
        sign = {"==": "=", "!=": "<>"}.get(relation.rel_op, relation.rel_op)
        return f"{self._print(relation.lhs)}{sign}{self._print(relation.rhs)}"

    def _print_And(self, both: Any) -> str:
        return self.call(type(both).__name__.upper(), *both.args)

    _print_Or = _print_Not = _print_And
