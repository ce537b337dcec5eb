"""A formula as a user would type it."""

from sympy import Expr, Symbol, sign
from sympy.printing.str import StrPrinter

from symplume.emit.arithmetic import decimal
from symplume.emit.pages.notation import is_decimal


class _Decimals(StrPrinter):
    def _print_Mul(self, product: Expr) -> str:
        scale, rest = product.as_coeff_Mul()
        if not (is_decimal(scale) and decimal(scale)):
            return str(super()._print_Mul(product))
        return str(
            super()._print_Mul(sign(scale) * Symbol(f"#{self._print(abs(scale))}") * rest)
        ).replace("#", "")

    def _print_Rational(self, number: Expr) -> str:
        exact = is_decimal(number) and decimal(number)
        return str(exact).lower() if exact else str(super()._print_Rational(number))

    def _print_Float(self, number: Expr) -> str:
        return repr(float(number))

    def _print_Exp1(self, number: Expr) -> str:
        return "exp(1)"


def one_line(expression: Expr) -> str:
    """A formula as a user would type it into a TOML file."""
    return str(_Decimals().doprint(expression)).replace("**", "^").replace("log(", "ln(")
