"""A formula as a user would type it.

It is SymPy's own printer that is adapted here, and not `Arithmetic`: that one reorders a formula
and rounds its numbers for a computer, while this text must read as the user's own did.
"""

from sympy import Expr, Function, S, Symbol, sign
from sympy.printing.str import StrPrinter

from symplume.emit.arithmetic import decimal
from symplume.emit.pages.notation import is_decimal
from symplume.steps.functions import written_out

_TYPED_AS = {"log": "ln", "Abs": "abs", "Min": "min", "Max": "max"}


class _Coefficient(Symbol):
    """A decimal that leads a product. As a rational it would be split around the fraction bar."""

    def sort_key(self, order: str | None = None) -> tuple[object, ...]:
        return tuple(S.One.sort_key(order))


class _Typed(StrPrinter):
    def _print_Mul(self, product: Expr) -> str:
        scale, rest = product.as_coeff_Mul()
        if is_decimal(scale) and decimal(scale):
            product = sign(scale) * _Coefficient(self._print(abs(scale))) * rest
        return str(super()._print_Mul(product))

    def _print_Rational(self, number: Expr) -> str:
        exact = decimal(number) if is_decimal(number) else None
        return str(super()._print_Rational(number)) if exact is None else str(exact).lower()

    def _print_Float(self, number: Expr) -> str:
        return repr(float(number))

    def _print_Exp1(self, number: Expr) -> str:
        return "exp(1)"

    def _print_Function(self, call: Function) -> str:
        name = type(call).__name__
        return f"{_TYPED_AS.get(name, name)}({self.stringify(call.args, ', ')})"

    _print_LatticeOp = _print_Function  # min and max


def one_line(expression: Expr) -> str:
    """A formula as a user would type it into a TOML file."""
    return str(_Typed().doprint(written_out(expression))).replace("**", "^")
