"""The one root of an equation. SymPy gives candidates, which may be too few or too many."""

from sympy import Dummy, Expr, LambertW, factor, solve
from sympy.functions.elementary.trigonometric import TrigonometricFunction
from sympy.logic.boolalg import Boolean

from symplume.steps.signs import sign
from symplume.steps.step import Line


def only_root(
    zero: Expr, free: Dummy, unknown: Expr, called: Expr, given: Boolean, line: Line
) -> Expr:
    """Where `zero` vanishes. `free` stands in it for the unknown, whose root is to be `called`."""
    equation = f"{zero.subs(free, unknown)} = 0"
    if not zero.has(free) or zero.has(*unknown.free_symbols):
        raise line.fails(f"{equation} is not an equation in {unknown}")
    if any(call.has(free) for call in zero.atoms(TrigonometricFunction)):
        raise line.not_shown(f"{equation} may have a root in each period. Choose one with root=.")
    try:
        found = solve(zero, free, check=False, simplify=False)
    except NotImplementedError:
        raise line.not_shown(f"SymPy cannot solve {equation}.") from None
    roots = [*dict.fromkeys(one for root in found for one in _on_real_branches(root, given))]
    if called.is_real:
        roots = [one for one in roots if _for_signs(one).is_real is not False]
    if called.is_nonnegative or sign(unknown, given) == 1:
        roots = [one for one in roots if factor(_for_signs(one)).is_positive is not False]
        if len(roots) > 1:
            roots = [one for one in roots if sign(_for_signs(one), given) != -1]
    if not roots:
        raise line.not_shown(
            f"SymPy finds no root that {unknown} can take. If you know one, give it as root=."
        )
    if len(roots) > 1:
        raise line.not_shown(f"The possible roots are {roots}. Choose one with root=.")
    return roots[0]


def _on_real_branches(root: Expr, given: Boolean) -> list[Expr]:
    """SymPy gives W's principal branch alone, but W has a second real one below zero."""
    lower = {
        call: LambertW(call.args[0], -1)
        for call in root.atoms(LambertW)
        if len(call.args) == 1 and sign(call.args[0], given) not in (0, 1)
    }
    return [root, root.xreplace(lower)]


def _for_signs(root: Expr) -> Expr:
    """In a form whose sign SymPy judges rightly: it takes W's lower branch for complex."""
    if root.is_number:
        return root.evalf(chop=True)
    lower = [call for call in root.atoms(LambertW) if len(call.args) == 2]
    return root.xreplace({call: -1 - Dummy(nonnegative=True) for call in lower})
