"""What the form of a model's χ shows about its shape, which tells a search what it may skip."""

from collections.abc import Iterator

from sympy import (
    Add,
    Expr,
    Function,
    Max,
    Min,
    Symbol,
    besseli,
    besselk,
    degree,
    exp,
    preorder_traversal,
    signsimp,
)

from symplume.model.symbols import H, sigma_y, sigma_z, u, x, y, z
from symplume.steps.stable import as_term, multiplied_out

_SEARCHED = (x, H, u)
_ACROSS_THE_PLUME = (y, z, sigma_y, sigma_z)


def _parts_with_a_scale(formula: Expr) -> Iterator[Expr]:
    """Sums and calls, which compare a variable with something else; a power of it has no scale."""
    for part in preorder_traversal(formula):
        if part.is_Add:
            terms = [term for term in part.args if not term.has(*_ACROSS_THE_PLUME)]
            if len(terms) > 1:
                yield Add(*terms)
        elif isinstance(part, exp | besseli | besselk):
            # With several variables in it, as in exp(-u H²/x), it is as broad as the plume itself.
            for term in Add.make_args(part.args[-1]):
                if sum(map(term.has, _SEARCHED)) == 1 and not term.has(*_ACROSS_THE_PLUME):
                    yield term
        elif isinstance(part, Function | Min | Max):
            yield from (one for one in part.args if not one.has(*_ACROSS_THE_PLUME))


def is_even(formula: Expr) -> bool:
    """In y. It is enough to look at the factors that hold y."""
    across = formula.as_independent(y, as_Add=False)[1]
    mirrored = across.xreplace({y: -y})
    return bool(mirrored == across or signsimp(mirrored) == signsimp(across))


def is_bell_shaped(formula: Expr) -> bool:
    """Whether the logarithm is at most quadratic in y, so that the plume has no side lobes."""
    terms = [as_term(part, {}) for part in multiplied_out(formula)]
    profiles = {term.power.as_independent(y, as_Add=True)[1] for term in terms}
    if len(profiles) > 1 or any(term.coefficient.has(y) for term in terms):
        return False
    (profile,) = profiles
    return bool(profile.is_polynomial(y) and degree(profile, y) <= 2)


def with_features(formula: Expr) -> tuple[Symbol, ...]:
    """Those of x, H and u in which the formula may change quickly at a place of its own."""
    parts = list(_parts_with_a_scale(formula))
    return tuple(one for one in _SEARCHED if any(part.has(one) for part in parts))
