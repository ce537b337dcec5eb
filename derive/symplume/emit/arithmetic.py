"""Products, powers and numbers, printed the same way in every language."""

from decimal import Decimal, localcontext
from typing import Any

from sympy import Expr, Rational, S


def decimal(number: Expr) -> Decimal | None:
    """A rational as the decimal that it is exactly, if that is short."""
    with localcontext(prec=40):
        value = Decimal(number.p) / Decimal(number.q)
    exact = Rational(str(value)) == number and len(value.as_tuple().digits) <= 20
    return value if exact else None


def is_subtracted(term: Expr) -> bool:
    return bool(term.as_coeff_Mul()[0] < 0)


class Arithmetic:
    """A mixin for SymPy's code printers.

    It keeps coefficients as the decimals that the sources print, multiplies constants together
    before they meet an array, and spells out small powers, which libraries compute slowly.
    """

    _print: Any
    _as_ordered_terms: Any
    times, over, plus, minus = " * ", " / ", " + ", " - "

    def number(self, text: str) -> str:
        return text

    def power(self, base: str, exponent: str) -> str:
        return f"{base}**{exponent}"

    def negated(self, text: str) -> str:
        return f"-{text}"

    def root(self, degree: int, argument: str) -> str | None:
        """The square or cube root, if the language has it."""
        return f"sqrt({argument})" if degree == 2 else None

    def _operand(self, expression: Expr) -> str:
        text: str = self._print(expression)
        compound = expression.is_Add or expression.is_Mul or expression.is_Pow
        rooted = expression.is_Pow and expression.exp == S.Half
        return (
            f"({text})"
            if (compound and not rooted) or (expression.is_Number and not text[0].isdigit())
            else text
        )

    def _factor(self, expression: Expr) -> str:
        text: str = self._print(expression)
        spelt_out = expression.is_Pow and expression.exp in (3, 4, Rational(3, 2))
        return f"({text})" if expression.is_Add or expression.is_Mul or spelt_out else text

    def _print_Integer(self, number: Expr) -> str:
        return self.number(str(number.p) if abs(number.p) < 2**31 else repr(float(number)))

    def _print_Zero(self, number: Expr) -> str:
        return self.number("0")

    def _print_Float(self, number: Expr) -> str:
        return self.number(repr(float(number)))

    def _print_Rational(self, number: Expr) -> str:
        if decimal(number) is not None or number.q > 1000:
            return self._print_Float(number)
        return f"({self.number(str(number.p))}{self.over}{self.number(str(number.q))})"

    _print_Half = _print_Rational

    def _print_Add(self, total: Expr, order: Any = None) -> str:
        terms = sorted(self._as_ordered_terms(total), key=is_subtracted)
        text: str = self._print(terms[0])
        for term in terms[1:]:
            negative = is_subtracted(term)
            part = -term if negative else term
            printed = f"({self._print(part)})" if part.is_Add else self._print(part)
            text += (self.minus if negative else self.plus) + printed
        return text

    def _print_Mul(self, product: Expr) -> str:
        coefficient, rest = product.as_coeff_Mul()
        above, below = [], []
        for factor in sorted(rest.as_ordered_factors(), key=_lateness):
            if factor.is_Pow and factor.exp.is_Number and factor.exp < 0:
                below.append(self._factor(factor.base**-factor.exp))
            else:
                above.append(self._factor(factor))
        size = abs(coefficient)
        if (
            size.is_Rational
            and size.p == 1
            and size.q > 1
            and size.q not in (2, 4)
            and above
            and not below
        ):
            below.insert(0, self._print(S(size.q)))
            size = S.One
        if size != 1 or not above:
            above.insert(0, self._print(size))
        text = self.negated(self.times.join(above)) if coefficient < 0 else self.times.join(above)
        if not below:
            return text
        return text + self.over + (f"({self.times.join(below)})" if len(below) > 1 else below[0])

    def _print_Pow(self, power: Expr, rational: bool = False) -> str:
        base, exponent = power.args
        if exponent.is_Number and exponent < 0:
            return f"{self.number('1')}{self.over}{self._factor(base**-exponent)}"
        if (
            exponent.is_Rational
            and exponent.p == 1
            and (root := self.root(exponent.q, self._print(base)))
        ):
            return root
        if base.is_Symbol and exponent in (3, 4, Rational(3, 2)):
            first = 1 if exponent < 2 else 2
            return self.times.join(self._print(base**part) for part in (first, exponent - first))
        return self.power(
            self._operand(base), str(exponent) if exponent.is_Integer else self._operand(exponent)
        )


def _lateness(factor: Expr) -> int:
    """Constants first; then what is usually one number; last, what varies with distance."""
    if factor.is_number:
        return 0
    base = factor.base if factor.is_Pow and factor.exp.is_number else factor
    varying = not base.is_Symbol or base.name.startswith(("x", "sigma", "t", "ln_", "n_"))
    return 2 if varying else 1
