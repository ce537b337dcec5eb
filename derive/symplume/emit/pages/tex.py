"""The printer: a formula as LaTeX, as one would write it. MathML and the terminal follow it."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from enum import IntEnum, auto
from functools import lru_cache
from typing import NamedTuple

from sympy import (
    Abs,
    Add,
    And,
    Basic,
    Derivative,
    Expr,
    Integral,
    Mul,
    Piecewise,
    Pow,
    S,
    Sum,
    Symbol,
    exp,
    factor_terms,
    ordered,
)
from sympy.core.function import AppliedUndef
from sympy.functions.special.bessel import BesselBase
from sympy.logic.boolalg import Boolean
from sympy.printing.latex import LatexPrinter

from symplume.emit.arithmetic import is_subtracted
from symplume.emit.pages import notation
from symplume.emit.pages.notation import FIGURES, figures, is_decimal, number
from symplume.steps.functions import Defined

Tests = tuple[Boolean, ...]  # conditions that all hold

_OPERATORS = {"log": "ln", "asin": "arcsin", "acos": "arccos", "atan": "arctan"}
_LETTERS = {"gamma": r"\Gamma", "loggamma": r"\ln \Gamma"}
_BESSEL = {"besseli": "I", "besselk": "K", "besselj": "J", "bessely": "Y"}
_KNOWN_TO_TEX = "ln arcsin arccos arctan sin cos tan cot sinh cosh tanh min max exp"
_TALL = re.compile(r"\\(frac|sum|int|exp|begin)(?![a-z])")
# What takes a power with no brackets: a number, or a letter with its subscript.
_SIMPLE = re.compile(
    r"[\d.]+|((\\hat|\\bar|\\tilde)?\\?[A-Za-z]+|\\\w+\{[^{}]*\})"
    r"(_(\w|\\\w+|\{([^{}]|\{[^{}]*\})*\}))?"
)
_BRACKETS = (("(", ")"), ("[", "]"), (r"\lbrace ", r"\rbrace "))


class Product(NamedTuple):
    """One fraction, and then the tall factors, which are set after it at full size."""

    negative: bool
    above: list[Expr]
    below: list[Expr]
    after: list[Expr]


def brackets_for(formula: str) -> tuple[str, str]:
    """Round inside square inside curly."""
    inside = {*re.findall(r"\\(?:left|biggl)(\(|\[|\\lbrace )", formula)}
    level = max((n + 1 for n, pair in enumerate(_BRACKETS) if pair[0] in inside), default=0)
    return _BRACKETS[level % len(_BRACKETS)]


def bracket(formula: str) -> str:
    opening, closing = brackets_for(formula)
    return rf"\left{opening}{formula}\right{closing}"


def _decimal(value: Expr) -> str:
    return number(value, 15 if figures(value) <= 10 else FIGURES)


def _power(base: Expr, exponent: Expr) -> Expr:
    return base if exponent == 1 else Pow(base, exponent, evaluate=False)


@lru_cache(maxsize=4096)
def _is_negative(exponent: Expr) -> bool:
    return all(map(is_subtracted, Add.make_args(factor_terms(exponent))))


class _Rank(IntEnum):
    """The order of a product's factors, as the field writes them: 2 π a Q u σz x (1 + b x)."""

    NUMBER = auto()
    COEFFICIENT = auto()
    CAPITAL = auto()
    WIND = auto()
    DEPENDENT = auto()
    COORDINATE = auto()
    BRACKET = auto()
    FUNCTION = auto()


_RANK_OF_NAME = {
    "u": _Rank.WIND,
    **dict.fromkeys(("sigma", "chi", "rise"), _Rank.DEPENDENT),
    **dict.fromkeys(("x", "y", "z", "zeta"), _Rank.COORDINATE),
}


def _place(factor: Expr) -> tuple[_Rank, str]:
    base = factor.base if factor.is_Pow else factor
    if base is S.Exp1:
        return _Rank.NUMBER, "A"  # after π
    if factor.is_number:
        return _Rank.NUMBER, ""
    if not base.is_Symbol:
        return (_Rank.BRACKET if base.is_Add or factor.is_Pow else _Rank.FUNCTION), ""
    if base.is_integer:
        return _Rank.NUMBER, base.name
    stem = base.name.split("_")[0].rstrip("0123456789")
    usual = _Rank.CAPITAL if stem[:1].isupper() else _Rank.COEFFICIENT
    return _RANK_OF_NAME.get(stem, usual), base.name


def _ordered(factors: list[Expr]) -> list[Expr]:
    """The coefficient d does not lead other letters, where it would read as a differential."""
    factors = sorted(factors, key=_place)
    letters = [one for one in factors if _Rank.NUMBER < _place(one)[0] < _Rank.BRACKET]
    if letters and str(letters[0]) == "d":
        last = factors.index(letters[-1])
        factors.remove(letters[0])
        factors.insert(last, letters[0])
    return factors


@lru_cache(maxsize=4096)
def _powers(product: Expr) -> tuple[Expr, dict[Expr, Expr]]:
    """The numeric coefficient, and each base with its whole exponent."""
    size, rest = product.as_coeff_Mul()
    powers: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
    for part in rest.as_ordered_factors():
        base, exponent = part.args if part.is_Pow else (part, S.One)
        if isinstance(part, exp) and part.args[0] in (-1, -S.Half):
            base, exponent = S.Exp1, part.args[0]
        if base.is_Add and exponent == 1 and size.is_Rational:  # (2 a + 4 b)/2 is a + 2 b
            common, primitive = base.primitive()
            if common.is_Integer and size.q % common == 0 and not is_decimal(size):
                size, base = size * common, primitive
        if base.is_Number and exponent.is_Number and base > 0 and is_decimal(size) and size.p > 1:
            size = (size * part).evalf()
        elif base != 1:
            powers[base] += exponent
    if powers.get(S(2)) == S.Half and size.is_Rational:
        of_pi = powers.get(S.Pi, S.Zero)
        if of_pi.is_Rational and of_pi.q == 2 and of_pi < 0:  # √2/(4π√π) is 1/(2π)^(3/2)
            size *= 2 ** (powers.pop(S(2)) - of_pi)
            powers[2 * S.Pi] = powers.pop(S.Pi)
        elif size.q % 2 == 0:  # √2/2 is 1/√2
            size, powers[S(2)] = 2 * size, -S.Half
    for degree in (2, 3):
        _join_roots(powers, degree)
    return size, {base: factor_terms(power) for base, power in powers.items() if power != 0}


def _join_roots(powers: dict[Expr, Expr], degree: int) -> None:
    """√a √b / √c becomes √(a b / c), in place."""
    root = S.One / degree
    roots = {base: power for base, power in powers.items() if power in (root, -root)}
    if len(roots) < 2 or any(base.is_negative for base in roots):
        return
    exponent = max(roots.values())  # negative only if all are in the denominator
    for base in roots:
        del powers[base]
    powers[Mul(*(base ** (power / exponent) for base, power in roots.items()))] += exponent


def terms(total: Expr, constant_first: bool = True) -> list[Expr]:
    """What is added, then what is subtracted: 1 + b x, but H + 1; z + H."""
    parts = total.as_ordered_terms()
    constant_leads = constant_first and not all(part.is_Atom for part in parts)

    def rank(term: Expr) -> int:
        """A constant or a coordinate leads; then come bare symbols, then rising powers of x."""
        base, exponent = term.as_base_exp()
        is_coordinate = base.is_Symbol and base.name in ("x", "y", "z") and exponent in (1, 2)
        if is_coordinate or (term.is_Number and constant_leads):
            return -1
        if term.is_Symbol:
            return 0
        for base, power in term.as_powers_dict().items():
            if base.is_Symbol and base.name == "x" and power.is_Integer and power > 0:
                return 1 + int(power)
        return 1

    return sorted(parts, key=lambda term: (is_subtracted(term), rank(term), _damping(term)))


def signed(term: str) -> str:
    """A printed term, with the sign that joins it to the one before."""
    return f" - {term[1:]}" if term.startswith("-") else f" + {term}"


def _damping(term: Expr) -> float:
    """Sets images and harmonics in order: how small the term's exponential is, at some point."""
    power = Add(*(part.args[0] for part in Mul.make_args(term) if isinstance(part, exp)))
    size = power.xreplace(dict.fromkeys(power.free_symbols, S.One))
    return abs(float(size)) if size.is_number and size.is_real else 0.0


def cases(choice: Piecewise, given: Tests = ()) -> list[tuple[Expr, Tests]]:
    """Each value with the conditions for it; choices within choices are laid flat."""
    found: list[tuple[Expr, Tests]] = []
    failed: Tests = ()
    for value, condition in choice.args:
        nested = isinstance(value, Piecewise)
        own = failed if condition == S.true and (given or nested) else (condition,)
        parts = (part for test in own for part in ordered(And.make_args(test)))
        own = (*given, *(part for part in parts if part != S.true))
        found += cases(value, own) if nested else [(value, own)]
        failed += (~condition,)
    return found


class Printer(LatexPrinter):
    """`names` has the LaTeX of symbols. Any other is written as its name suggests."""

    spells_products = False  # with × between the factors

    def __init__(self, names: dict[Symbol, str] | None = None) -> None:
        super().__init__()
        self.names = names if names is not None else {}
        self._is_flat = False  # within an exponent or a condition
        self._printed: dict[tuple[Expr, bool], str] = {}  # fitting a line prints each part often

    def doprint(self, formula: Basic) -> str:
        return self._print(formula)

    @contextmanager
    def _flat(self) -> Iterator[None]:
        """Fractions are written with a slash, where a built-up one would be too small to read."""
        before, self._is_flat = self._is_flat, True
        try:
            yield
        finally:
            self._is_flat = before

    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:
        return self.names.get(symbol) or notation.from_name(symbol.name)

    def _print_Rational(self, value: Expr) -> str:
        if self._is_flat and 1 < value.q <= 8:
            return f"{value.p}/{value.q}"
        if abs(value) == 10**6:
            return f"{value // 10**5}^{{6}}"
        if is_decimal(value) or abs(value) >= 10**7:
            return _decimal(value)
        return str(super()._print_Rational(value)).replace("- ", "-")

    def _print_Float(self, value: Expr) -> str:
        return number(value, FIGURES)

    def _print(self, part: object, **settings: object) -> str:
        if part is S.Exp1:  # SymPy's e prints itself, in italics
            return r"\mathrm{e}"
        if settings or not isinstance(part, Expr) or part.is_Atom:
            return str(super()._print(part, **settings))
        key = (part, self._is_flat)
        if key not in self._printed:
            self._printed[key] = str(super()._print(part))
        return self._printed[key]

    def _print_Add(self, total: Expr, order: str | None = None) -> str:
        first, *rest = (self.term(term) for term in terms(total, not self._is_flat))
        return first + "".join(map(signed, rest))

    def term(self, term: Expr) -> str:
        return bracket(self._print(term)) if term.is_Add else str(self._print(term))

    def product(self, product: Expr) -> Product:
        size, powers = _powers(product)
        negative, size = bool(size < 0), abs(size)
        above: list[Expr] = []
        below: list[Expr] = []
        after: list[Expr] = []
        for base, exponent in powers.items():
            if base.is_Add and exponent in (1, -1):  # −(a − b) is b − a
                signs = [is_subtracted(term) for term in base.args]
                if all(signs) or (negative and any(signs) and exponent == 1):
                    base, negative = -base, not negative
            tall = _TALL.search(self._print(base))
            sinks = exponent.is_number and not isinstance(base, Derivative)
            if _is_negative(exponent) and (sinks or not tall):
                below.append(_power(base, factor_terms(-exponent)))
            else:
                (after if tall else above).append(_power(base, exponent))
        whole = size.is_Rational and ((size.p == 1 and size.q <= 1000) or not is_decimal(size))
        top, bottom = (S(size.p), S(size.q)) if whole else (size, S.One)
        above, below = _ordered(above), _ordered(below)
        if top != 1:
            above.insert(0, top)
        if bottom != 1:
            below.insert(0, bottom)
        after.sort(
            key=lambda part: (part.has(Derivative, Sum, Integral), part.is_Add, part.has(exp))
        )
        return Product(negative, above, below, after)

    def _print_Mul(self, product: Expr) -> str:
        negative, above, below, after = self.product(product)
        if not below:
            body = self.join([*map(self.factor, above + after)]) or "1"
        elif self._is_flat:
            under = self.join([*map(self.factor, below)])
            under = bracket(under) if len(below) > 1 else under
            body = f"{self.join([*map(self.factor, above + after)]) or 1}/{under}"
        else:
            body = self.join([self.fraction(above, below), *map(self.factor, after)])
        return f"-{body}" if negative else body

    def fraction(self, above: list[Expr], below: list[Expr]) -> str:
        top, bottom = (
            self._print(side[0]) if len(side) == 1 else self.join([*map(self.factor, side)])
            for side in (above, below)
        )
        return rf"\frac{{{top or 1}}}{{{bottom}}}"

    def factor(self, factor: Expr) -> str:
        if factor.is_Pow:
            return self._raised(*factor.args)
        if is_decimal(factor):  # even in an exponent, where 8/5 b might be 8/(5 b)
            return _decimal(factor)
        printed = str(self._print(factor))
        return (
            bracket(printed) if factor.is_Add or factor.is_Mul or factor.is_Piecewise else printed
        )

    def join(self, factors: list[str]) -> str:
        """Side by side, unless that could be misread."""
        out = ""
        for index, part in enumerate(factors):
            if index < len(factors) - 1 and re.match(r"\\(sum|int|lim)(?![a-z])", part):
                part = bracket(part)
            elif index < len(factors) - 1:  # ln x y might be ln(x y)
                part = re.sub(
                    r"^(\\(?:ln|arc\w+|sin|cos|tan|cot)h?(?:\^\{\d+\})?) (.*)", _enclosed, part
                )
            if index:
                out += self._between(factors[index - 1], part)
            out += part
        return out

    def _between(self, previous: str, factor: str) -> str:
        if self.spells_products or factor[0].isdigit():
            return r" \times "
        if r"\times" in previous or previous.startswith(r"\sqrt"):
            return r"\, "
        return r"\, " if _is_wordy(previous) or _is_wordy(factor) else " "

    def _print_Pow(self, power: Expr) -> str:
        return self._print_Mul(power) if _is_negative(power.exp) else self._raised(*power.args)

    def in_a_sentence(self, formula: Basic) -> str:
        with self._flat():
            return self._print(formula)

    def exponent(self, exponent: Expr) -> str:
        with self._flat():
            return self._print(exponent if exponent.is_Add else factor_terms(exponent))

    def _raised(self, base: Expr, exponent: Expr) -> str:
        printed = self._print(base)
        if exponent == S.Half:
            return rf"\sqrt{{{printed}}}"
        power = f"^{{{self.exponent(exponent)}}}"
        trigonometric = base.is_Function and re.match(r"\\(sin|cos|tan|cot)", printed)
        if trigonometric and exponent.is_Integer and exponent > 0:
            return re.sub(r"^\\[a-z]+", lambda name: name[0] + power, printed)
        simple = base.is_Atom and (_SIMPLE.fullmatch(printed) or printed.startswith(r"\left("))
        simple = simple or isinstance(base, Abs)
        return (printed if simple else bracket(printed)) + power

    def operator(self, call: Expr) -> str:
        """A function's name, as it stands before the bracket."""
        name = call.func.__name__
        if name in _BESSEL:
            return rf"\mathrm{{{_BESSEL[name]}}}_{{{self.exponent(call.order)}}}"
        if name in _LETTERS:
            return _LETTERS[name]
        name = _OPERATORS.get(name, name.lower())
        return f"\\{name}" if name in _KNOWN_TO_TEX.split() else rf"\operatorname{{{name}}}"

    def _print_Function(self, call: Expr, exp: str | None = None) -> str:
        arguments = ", ".join(map(self._print, call.args))
        if isinstance(call, AppliedUndef):
            return rf"{notation.from_name(call.name)}\left({arguments}\right)"
        if isinstance(call, Defined):  # a reader knows it by its definition
            return bracket(self._print(call.definition()))
        name = self.operator(call)
        bare = len(call.args) == 1 and call.args[0].is_Atom and _SIMPLE.fullmatch(arguments)
        if bare and name[1:] in _KNOWN_TO_TEX.split():
            return f"{name} {arguments}"
        return name + bracket(arguments)

    # SymPy has a form of its own for each of these, which would be taken in place of ours.
    _print_log = _print_Min = _print_Max = _print_erf = _print_erfc = _print_Function
    _print_gamma = _print_sign = _print_Function

    def _print_besseli(self, call: BesselBase, exp: str | None = None) -> str:
        return self.operator(call) + bracket(self._print(call.argument))

    _print_besselk = _print_besselj = _print_bessely = _print_besseli

    def _print_polygamma(self, call: Expr, exp: str | None = None) -> str:
        order, argument = map(self._print, call.args)
        return (r"\psi" if order == "0" else rf"\psi_{{{order}}}") + bracket(argument)

    def _print_Heaviside(self, call: Expr, exp: str | None = None) -> str:
        return r"\Theta" + bracket(self._print(call.args[0]))

    def _print_Abs(self, call: Expr, exp: str | None = None) -> str:
        return rf"\left|{self._print(call.args[0])}\right|"

    def _print_And(self, both: Boolean) -> str:
        return self._joined_tests(ordered(both.args), r" \text{ and } ")

    def _print_Or(self, either: Boolean) -> str:
        return self._joined_tests(ordered(either.args), r" \text{ or } ")

    def _joined_tests(self, tests: Iterable[Boolean], word: str) -> str:
        return word.join(
            self._print(test) if test.is_Relational else bracket(self._print(test))
            for test in tests
        )

    def _print_LambertW(self, call: Expr, exp: str | None = None) -> str:
        branch = call.args[1] if len(call.args) > 1 else 0
        return rf"W_{{{branch}}}\left({self._print(call.args[0])}\right)"

    def _print_ExpBase(self, power: Expr, exp: str | None = None) -> str:
        argument = self._print(power.args[0])
        if power.args[0].is_Symbol:
            return rf"\mathrm{{e}}^{{{self.exponent(power.args[0])}}}"
        if len(argument) < 10 and not set(argument) & set("^\\"):
            return rf"\mathrm{{e}}^{{{argument}}}"
        return rf"\exp{bracket(argument)}"

    def _print_Derivative(self, derivative: Expr) -> str:
        """Partial for a concentration, which depends on many things."""
        of, order = derivative.expr, derivative.derivative_count
        partial = len(derivative.variable_count) > 1 or "chi" in str(of)
        d = r"\partial " if partial else r"\mathrm{d}"
        top = d if order == 1 else f"{d.strip()}^{{{order}}}"
        bottom = r"\, ".join(d + self.factor(_power(*pair)) for pair in derivative.variable_count)
        printed = self._print(of)
        if (of.is_Symbol or of.is_Function) and not _TALL.search(printed) and len(printed) < 40:
            return rf"\frac{{{top}{printed}}}{{{bottom}}}"
        return rf"\frac{{{top.strip()}}}{{{bottom}}}{bracket(printed)}"

    def around(self, whole: Expr) -> tuple[str, str]:
        """What stands before and after the body of a sum or an integral."""
        limits = [[*map(self._print, limit)] for limit in whole.limits]
        if isinstance(whole, Sum):
            return "".join(rf"\sum_{{{k}={a}}}^{{{b}}} " for k, a, b in limits[::-1]), ""
        signs = (rf"\int_{{{a[0]}}}^{{{a[1]}}} " if a else r"\int " for _, *a in limits[::-1])
        return "".join(signs), "".join(rf"\, \mathrm{{d}}{limit[0]}" for limit in limits)

    def _print_Sum(self, whole: Expr) -> str:
        before, after = self.around(whole)
        body = self.term(whole.function)
        return before + (bracket(body) if body[0] == "-" else body) + after

    _print_Integral = _print_Sum

    def _print_Limit(self, limit: Expr) -> str:
        return self.before_limit(limit) + self.term(limit.args[0])

    def before_limit(self, limit: Expr) -> str:
        _, variable, to, side = limit.args
        mark = "" if to.is_infinite or str(side) == "+-" else f"^{{{side}}}"
        return rf"\lim_{{{self._print(variable)} \to {self._print(to)}{mark}}} "

    def _print_Subs(self, value: Expr) -> str:
        pairs = zip(value.variables, value.point, strict=True)
        place = r",\, ".join(
            self._print(a) + (r" \to " if b.has(a) else " = ") + self.exponent(b) for a, b in pairs
        )
        printed = self._print(value.expr)
        return (f"{printed}|" if value.expr.is_Symbol else bracket(printed)) + f"_{{{place}}}"

    def condition(self, tests: Tests) -> str:
        if not tests:
            return r"\text{otherwise}"
        with self._flat():
            if len(tests) == 1:
                return r"\text{if } " + self._print(tests[0])
            return r"\text{if } " + self._joined_tests(tests, r" \text{ and } ")

    def _print_Piecewise(self, choice: Expr) -> str:
        rows = [
            rf"\displaystyle {self._print(value)} & {self.condition(tests)}"
            for value, tests in cases(choice)
        ]
        return r"\begin{cases} " + stacked(rows) + r" \end{cases}"


def stacked(rows: list[str]) -> str:
    """Rows of a display, with room between tall ones."""
    return (r" \\[3ex] " if any(r"\frac" in row for row in rows) else r" \\ ").join(rows)


def _enclosed(call: re.Match[str]) -> str:
    return rf"{call[1]}\left({call[2]}\right)"


def _is_wordy(factor: str) -> bool:
    return factor.startswith((r"\mathit", r"\text", r"\Delta ", r"\frac{\partial", r"\frac{\math"))
