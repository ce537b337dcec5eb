"""The base of every printer that writes a formula on one line: sums, products, powers, numbers."""

from decimal import Decimal, localcontext
from typing import ClassVar

from sympy import Expr, Rational, S
from sympy.printing.printer import Printer

_SPELT_OUT = (3, 4, Rational(3, 2))  # these powers of a symbol are written as products
_VARIES_WITH_DISTANCE = ("x", "sigma", "t", "ln_", "n_")  # how the names of such symbols start


def decimal(number: Rational) -> Decimal | None:
    """A rational as the decimal that it is exactly, if that is short."""
    with localcontext(prec=40):
        value = Decimal(number.p) / Decimal(number.q)
    exact = Rational(str(value)) == number and len(value.as_tuple().digits) <= 20
    return value if exact else None


def is_subtracted(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


class Arithmetic(Printer):
    """A language says how it spells the operators, a number, a power and a root.

    Coefficients stay the decimals that the sources print, constants are multiplied together before
    they meet an array, and small powers, which libraries compute slowly, are spelt out.
    """

    _default_settings: ClassVar[dict[str, object]] = {"order": None}
    times, over, plus, minus = " * ", " / ", " + ", " - "

    def number(self, text: str) -> str:
        return text

    def power(self, base: Expr, exponent: Expr) -> str:
        return f"{self.operand(base)}**{self.operand(exponent)}"

    def root(self, degree: int, argument: Expr) -> str | None:
        """The square or cube root, if the language has it."""
        return f"sqrt({self._print(argument)})" if degree == 2 else None

    def operand(self, expression: Expr) -> str:
        """The base or the exponent of a power, in brackets if it needs them."""
        text: str = self._print(expression)
        is_root = expression.is_Pow and expression.exp == S.Half
        is_compound = expression.is_Add or expression.is_Mul or (expression.is_Pow and not is_root)
        is_negative = expression.is_Number and expression.is_negative
        return f"({text})" if is_compound or is_negative else text

    def _factor(self, expression: Expr) -> str:
        text: str = self._print(expression)
        is_spelt_out = expression.is_Pow and expression.exp in _SPELT_OUT
        return f"({text})" if expression.is_Add or expression.is_Mul or is_spelt_out else text

    def _print_Integer(self, number: Expr) -> str:
        return self.number(str(number.p)) if abs(number.p) < 2**31 else self._print_Float(number)

    def _print_Float(self, number: Expr) -> str:
        return self.number(repr(float(number)))

    def _print_Rational(self, number: Expr) -> str:
        if decimal(number) is not None or number.q > 1000 or abs(number.p) >= 2**31:
            return self._print_Float(number)
        return f"({self.number(str(number.p))}{self.over}{self.number(str(number.q))})"

    def _print_Add(self, total: Expr) -> str:
        first, *others = sorted(self._as_ordered_terms(total), key=is_subtracted)
        text: str = self._print(first)
        for term in others:
            sign, part = (self.minus, -term) if is_subtracted(term) else (self.plus, term)
            text += sign + (f"({self._print(part)})" if part.is_Add else self._print(part))
        return text

    def _print_Mul(self, product: Expr) -> str:
        coefficient, rest = product.as_coeff_Mul()
        above, below = [], []
        for factor in sorted(rest.as_ordered_factors(), key=_evaluation_order):
            if factor.is_Pow and factor.exp.is_Number and factor.exp < 0:
                below.append(self._factor(factor.base**-factor.exp))
            else:
                above.append(self._factor(factor))
        size = abs(coefficient)
        is_divisor = size.is_Rational and size.p == 1 and size.q not in (1, 2, 4)  # as in x / 1000
        if is_divisor and above and not below:
            below.append(self._print(S(size.q)))
        elif size != 1 or not above:
            above.insert(0, self._print(size))
        text = ("-" if coefficient < 0 else "") + self.times.join(above)
        if not below:
            return text
        return text + self.over + (f"({self.times.join(below)})" if len(below) > 1 else below[0])

    def _print_Pow(self, power: Expr) -> str:
        base, exponent = power.args
        if exponent.is_Number and exponent < 0:
            return f"{self.number('1')}{self.over}{self._factor(base**-exponent)}"
        root = self.root(exponent.q, base) if exponent.is_Rational and exponent.p == 1 else None
        if root is not None:
            return root
        if base.is_Symbol and exponent in _SPELT_OUT:
            first = 1 if exponent < 2 else 2
            return self.times.join(self._print(base**part) for part in (first, exponent - first))
        return self.power(base, exponent)


def _evaluation_order(factor: Expr) -> int:
    """Constants first; then what is usually one number; last, what is usually an array."""
    if factor.is_number:
        return 0
    base = factor.base if factor.is_Pow and factor.exp.is_number else factor
    return 1 if base.is_Symbol and not base.name.startswith(_VARIES_WITH_DISTANCE) else 2
