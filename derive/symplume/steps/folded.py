"""A formula that prints as its name, and computes as what the name stands for."""

from typing import Protocol

from sympy import Basic, Expr, Symbol
from sympy.core.symbol import Str

from symplume.steps.symbols import Chain


class _Printer(Protocol):
    def _print(self, part: Basic) -> str: ...


class Folded(Expr):
    """Its free symbols are those of its meaning, so `subs`, `diff` and `lambdify` just work.

    `doit` unfolds it.

    >>> p = Symbol("p", positive=True)
    >>> mu = Folded(Str("mu"), 1 + p)
    >>> 1 / mu, (1 / mu).doit(), (1 / mu).subs(p, 3)
    (1/mu, 1/(p + 1), 1/4)
    """

    is_commutative = True

    def __new__(cls, name: Str, meaning: Expr) -> Expr:
        return Expr.__new__(cls, name, meaning) if meaning.free_symbols else meaning

    @property
    def meaning(self) -> Expr:
        return self.args[1]

    def doit(self, **hints: bool) -> Expr:
        return self.meaning.doit(**hints)

    def _eval_subs(self, old: Basic, new: Basic) -> Expr:
        if old == self:
            return new
        return self.meaning.subs(old, new) if self.meaning.has(old) else self

    def _eval_derivative(self, variable: Symbol) -> Expr:
        return self.meaning.diff(variable)

    def _eval_evalf(self, bits: int) -> Expr:
        return self

    def _eval_is_extended_real(self) -> bool | None:
        return self.meaning.is_extended_real

    def _eval_is_extended_positive(self) -> bool | None:
        return self.meaning.is_extended_positive

    def _as_name(self, printer: _Printer, **settings: object) -> str:
        return printer._print(Symbol(self.args[0].name))

    def _as_code(self, printer: _Printer) -> str:
        return f"({printer._print(self.meaning)})"

    _sympystr = _latex = _pretty = _as_name
    _pythoncode = _numpycode = _mpmathcode = _lambdacode = _ccode = _fcode = _as_code


def folded(formula: Expr, names: Chain) -> Expr:
    """The formula with each of these names as a `Folded`."""
    made = {
        name: Folded(Str(name.name), folded(names[name], names))
        for name in formula.free_symbols & names.keys()
    }
    return formula.xreplace(made)
