"""Factoring that cannot run away on a decimal exponent."""

from functools import lru_cache

from sympy import Dummy, Expr, Float, Function, Mul, Pow, factor


@lru_cache(maxsize=4096)
def factored(expression: Expr) -> Expr:
    """As `factor`, but fractional powers, functions and floats are left as they are.

    SymPy would expand what is inside them, and take x^0.7309 for a polynomial of degree 7309.
    """
    opaque = {one for one in expression.atoms(Pow) if not one.exp.is_Integer}
    opaque |= {*expression.atoms(Function), *map(abs, expression.atoms(Float))}
    hidden = {one: Dummy() for one in sorted(opaque, key=str)}
    shown = {name: one for one, name in hidden.items()}
    hidden |= {-one: -name for one, name in hidden.items() if one.is_Float}
    parts = Mul.make_args(factor(expression.xreplace(hidden)))
    shown_parts = [part.xreplace(shown) for part in parts]
    # Mul would multiply a number into a sum.
    return Mul(*shown_parts, evaluate=not (len(parts) == 2 and parts[0].is_Number))
