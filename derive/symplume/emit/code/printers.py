"""A formula in NumPy, C, Fortran, JavaScript or a spreadsheet: one printer, and a table for each.

A function that a language lacks is rewritten in those that it has, or refused by name.
"""

import math
import re
from collections.abc import Callable, Mapping
from typing import ClassVar

import sympy
from sympy import Basic, Expr, Function, Max, Min, Piecewise, S, Symbol, erfc, exp, pi, sqrt

from symplume.emit.arithmetic import Arithmetic

_ELEMENTARY = "exp log sqrt sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
# SymPy's names for the functions of templates/library.py.in, which exports hold as they need them.
_LIBRARY = {
    "Max": "larger",
    "Min": "smaller",
    "polygamma": "polygamma",
    "LambertW": "lambert_w",
    "softplus": "softplus",
    "ive": "scaled_bessel_i",
    "kve": "scaled_bessel_k",
}


def _named(names: str, spelling: Callable[[str], str] = str) -> dict[str, str]:
    return {name: spelling(name) for name in names.split()}


def _erfcx(value: Expr) -> Expr:
    """Past 20 the product nears overflow, and the asymptotic series is exact to rounding."""
    series = sum(sympy.factorial2(2 * n - 1) / (-2 * value**2) ** n for n in range(8))
    far = series / (sqrt(pi) * value)
    return Piecewise((exp(value**2) * erfc(value), value < 20), (far, True))


def _softplus(value: Expr) -> Expr:
    """Below 1e-4, ln(1 + t) would lose digits, and its series does not."""
    tail = exp(-abs(value))
    series = tail - tail**2 / 2 + tail**3 / 3
    return Max(value, 0) + Piecewise((series, tail < 1e-4), (sympy.log(1 + tail), True))


def _expit(value: Expr) -> Expr:
    return exp(Min(value, 0)) / (1 + exp(-abs(value)))


_ive, _kve, _gammaln = (Function(name) for name in ("ive", "kve", "gammaln"))
# SymPy makes some of these by itself: tan(pi/2 - a) is cot, and the slope of abs is sign.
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
    "loggamma": _gammaln,
    "besseli": lambda order, value: exp(value) * _ive(order, value),
    "besselk": lambda order, value: exp(-value) * _kve(order, value),
    "kve_db": lambda order, value: (
        (1 + order / value) * _kve(order, value) - _kve(order + 1, value)
    ),
    "erfcx": _erfcx,
    "softplus": _softplus,
    "expit": _expit,
}
# What users call the functions that stand in for theirs.
_TYPED_AS = {"ive": "besseli", "kve": "besselk", "polygamma": "the derivative of gamma"}


class CodePrinter(Arithmetic):
    """What the languages share. `names` gives the text of symbols that are not plain variables."""

    printmethod = None  # no expression prints itself
    target: ClassVar[str]
    not_a_number: ClassVar[str]
    functions: ClassVar[Mapping[str, str]]  # by SymPy's names
    choice: ClassVar[str] = "({condition} ? {then} : {otherwise})"
    relations: ClassVar[Mapping[str, str]] = {}  # those that are not spelt as in Python
    conjunction, disjunction, negation = " && ", " || ", "!"

    def __init__(self, names: Mapping[Symbol, str] | None = None) -> None:
        super().__init__()
        self.names = names or {}

    @classmethod
    def rewritten(cls, formula: Basic) -> Basic:
        """The same formula, in the functions that the target has."""
        lacking = _REWRITTEN.keys() - cls.functions.keys()
        formula = formula.replace(
            lambda part: type(part).__name__ in lacking,
            lambda call: _REWRITTEN[type(call).__name__](*call.args),
        )
        for call in formula.atoms(Function):
            if type(call).__name__ not in (*cls.functions, "Piecewise"):
                raise cls.refusal(type(call).__name__)
        return formula

    @classmethod
    def refusal(cls, name: str) -> ValueError:
        typed = _TYPED_AS.get(name, name)
        return ValueError(f"the formulas need {typed}, which {cls.target} lacks")

    def text(self, formula: Basic) -> str:
        return str(self._print(_with_constants_as_numbers(self.rewritten(formula))))

    def call(self, name: str, *arguments: Basic) -> str:
        return f"{name}({', '.join(map(self._print, arguments))})"

    def number(self, text: str) -> str:
        return repr(float(text))

    def power(self, base: Expr, exponent: Expr) -> str:
        return self.call(self.functions["Pow"], base, exponent)

    def root(self, degree: int, argument: Expr) -> str | None:
        name = self.functions.get({2: "sqrt", 3: "cbrt"}.get(degree, ""))
        return self.call(name, argument) if name else None

    def _print_Basic(self, unknown: Basic) -> str:
        raise self.refusal(type(unknown).__name__)

    def _print_Float(self, number: Expr) -> str:
        if not (number.is_real and math.isfinite(number)):
            raise ValueError(
                f"the formulas need {number.evalf(6)!s}, which {self.target} cannot hold"
            )
        return super()._print_Float(number)

    _print_Number = _print_ImaginaryUnit = _print_Float

    def _print_NaN(self, _: Expr) -> str:
        return self.not_a_number

    def _print_Symbol(self, symbol: Symbol) -> str:
        return self.names.get(symbol, symbol.name)

    def _print_Function(self, call: Expr) -> str:
        return self.call(self.functions[type(call).__name__], *call.args)

    def _print_LambertW(self, call: Expr) -> str:
        value, branch = (*call.args, S.Zero)[:2]
        return self.call(self.functions["LambertW"], value, branch)

    def _print_MinMaxBase(self, call: Expr) -> str:
        """Two at a time."""
        *others, text = map(self._print, call.args)
        for other in reversed(others):
            text = f"{self.functions[type(call).__name__]}({other}, {text})"
        return str(text)

    def _print_Piecewise(self, cases: Piecewise) -> str:
        """Where no case holds, the value is NaN."""
        last = cases.args[-1]
        text = self._print(last.expr if last.cond is S.true else S.NaN)
        for value, condition in reversed(cases.args):
            if condition is not S.true:
                parts = {"condition": self._print(condition), "then": self._print(value)}
                text = self.choice.format(**parts, otherwise=text)
        return str(text)

    def _print_Relational(self, relation: sympy.Rel) -> str:
        sign = self.relations.get(relation.rel_op, relation.rel_op)
        return f"{self._print(relation.lhs)} {sign} {self._print(relation.rhs)}"

    def _print_And(self, both: Basic) -> str:
        return self.conjunction.join(f"({self._print(part)})" for part in both.args)

    def _print_Or(self, either: Basic) -> str:
        return self.disjunction.join(f"({self._print(part)})" for part in either.args)

    def _print_Not(self, negated: Basic) -> str:
        return self.call(self.negation, *negated.args)

    def _print_ITE(self, choice: Basic) -> str:
        return str(self._print(choice.to_nnf()))

    def _print_BooleanAtom(self, truth: Basic) -> str:
        return str(self._print(sympy.Lt(0, int(bool(truth)), evaluate=False)))


def _with_constants_as_numbers(formula: Basic) -> Basic:
    """Constants such as sqrt(2)/pi are worked out, so that no target needs a name for them."""
    if formula.is_Symbol or formula.is_Number:
        return formula
    if formula.is_number:
        return formula.evalf(20)
    arguments = tuple(map(_with_constants_as_numbers, formula.args))
    return formula.func(*arguments) if arguments != formula.args else formula


class NumPyPrinter(CodePrinter):
    """The names without `np.` are those of support.py.in."""

    target = "NumPy"
    not_a_number = "np.nan"
    special = (
        *("erf", "erfc", "erfcx", "expit", "gamma", "gammaln", "polygamma", "softplus"),
        *("ive", "ive_dv", "kve", "kve_db", "kve_dv", "exp_tail"),
    )
    functions: ClassVar = {
        **_named(_ELEMENTARY, lambda name: "np." + re.sub("^a", "arc", name)),
        **_named("cbrt floor sign log1p expm1", "np.{}".format),
        **{name: name for name in special},
        "Abs": "abs",
        "Min": "np.minimum",
        "Max": "np.maximum",
        "Pow": "np.power",
        "ceiling": "np.ceil",
        "atan2": "np.arctan2",
        "Mod": "np.mod",
        "LambertW": "lambert_w",
    }
    choice = "np.where({condition}, {then}, {otherwise})"
    conjunction, disjunction, negation = " & ", " | ", "np.logical_not"
    _constants: ClassVar = {
        pi: "np.pi",
        S.Exp1: "np.e",
        S.Infinity: "np.inf",
        S.NegativeInfinity: "-np.inf",
    }

    def text(self, formula: Basic) -> str:
        return str(self._print(self.rewritten(formula)))

    def number(self, text: str) -> str:
        return text

    def power(self, base: Expr, exponent: Expr) -> str:
        """A general power is a call, which the compiled back end replaces with its own."""
        if exponent.is_Integer:
            return f"{self.operand(base)}**{exponent}"
        return super().power(base, exponent)

    def _print_Number(self, number: Expr) -> str:
        return self._constants.get(number) or self._print_Float(number)

    _print_NumberSymbol = _print_Number


class SciPyPrinter(NumPyPrinter):
    """For code that is copied out, and so has no support module."""

    functions: ClassVar = {
        **{
            name: text
            for name, text in NumPyPrinter.functions.items()
            if name not in NumPyPrinter.special
        },
        **_named("erf erfc erfcx expit gamma gammaln polygamma ive kve", "special.{}".format),
        "besseli": "special.iv",
        "besselk": "special.kv",
    }

    def _print_LambertW(self, call: Expr) -> str:
        return self.call("special.lambertw", *call.args) + ".real"


class CPrinter(CodePrinter):
    target = "C"
    not_a_number = "NAN"
    functions: ClassVar = {
        **_named(f"{_ELEMENTARY} erf erfc"),
        **_LIBRARY,
        "Abs": "fabs",
        "Pow": "pow",
        "gamma": "tgamma",
        "gammaln": "lgamma",
    }


class JavaScriptPrinter(CodePrinter):
    target = "JavaScript"
    not_a_number = "NaN"
    functions: ClassVar = {
        **_named(_ELEMENTARY, "Math.{}".format),
        **_named("erf erfc gamma gammaln"),  # from the library too
        **_LIBRARY,
        "Abs": "Math.abs",
        "Pow": "Math.pow",
        "Min": "Math.min",
        "Max": "Math.max",
    }


class FortranPrinter(CodePrinter):
    target = "Fortran"
    not_a_number = "ieee_value(0.0_dp, ieee_quiet_nan)"
    functions: ClassVar = {
        **_named(f"{_ELEMENTARY} erf erfc gamma"),
        **_LIBRARY,
        "Abs": "abs",
        "erfcx": "erfc_scaled",
        "gammaln": "log_gamma",
    }
    choice = "merge({then}, {otherwise}, {condition})"
    conjunction, disjunction, negation = " .and. ", " .or. ", ".not."

    def number(self, text: str) -> str:
        return f"{float(text)!r}_dp"

    def power(self, base: Expr, exponent: Expr) -> str:
        """A whole exponent stays an integer, so that the base may be negative."""
        is_whole = exponent.is_Integer and exponent < 2**31
        return f"{self.operand(base)}**{exponent if is_whole else self.operand(exponent)}"

    def _print_Equality(self, equal: sympy.Rel) -> str:
        """Compilers warn of == between reals."""
        return f"abs({self._print(equal.lhs - equal.rhs)}) <= {self.number('0')}"

    def _print_Unequality(self, unequal: sympy.Rel) -> str:
        return self.call(self.negation, unequal.negated)


class SpreadsheetPrinter(CodePrinter):
    target = "a spreadsheet"
    not_a_number = "NA()"
    functions: ClassVar = {
        **_named(f"{_ELEMENTARY} erf erfc gammaln Abs Min Max", str.upper),
        "log": "LN",
        "Pow": "POWER",  # not ^, for in a spreadsheet -x^2 is (-x)^2
        "gamma": "_xlfn.GAMMA",  # files hold the functions of Excel 2013 under this prefix
    }
    times, over, plus, minus = "*", "/", "+", "-"
    choice = "IF({condition},{then},{otherwise})"
    relations: ClassVar = {"==": "=", "!=": "<>"}
    negation = "NOT"

    def number(self, text: str) -> str:
        return repr(float(text)).removesuffix(".0").upper()

    def _print_And(self, both: Basic) -> str:
        return self.call("AND", *both.args)

    def _print_Or(self, either: Basic) -> str:
        return self.call("OR", *either.args)
