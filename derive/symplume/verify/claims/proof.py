"""The symbolic side of a claim: its proof, and the right formula where it is wrong.

The condition for a maximum seldom gives x from H, but it often gives H or u from x. An identity
along those stationary points holds at every maximum among them, with no root to choose. Failing
that, the solver's closed form is put in.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from functools import lru_cache

from sympy import (
    Add,
    Dummy,
    Expr,
    Float,
    Mul,
    Poly,
    Pow,
    Rational,
    S,
    Symbol,
    factor,
    numer,
    roots,
    together,
)

from symplume.derivations.closed_forms import closed_forms
from symplume.emit.pages.text import one_line
from symplume.model.curves import along_wind
from symplume.model.exact import bind
from symplume.model.files.claims import SLOPES, WORST
from symplume.model.plume import HEIGHT
from symplume.model.symbols import B, H, h_s, m, sigma_y, sigma_z, u, x
from symplume.steps.algebra import are_equal
from symplume.steps.deadline import within
from symplume.verify.claims.claim import Claim

Branch = dict[Symbol, Expr]  # some variables from the others, at a stationary point
_BY_WIND = {spread: Symbol(f"d{spread}_du", real=True) for spread in (sigma_y, sigma_z)}


@lru_cache(maxsize=32)
def _stationary_values(chi: Expr, unknown: Symbol) -> list[Expr]:
    """Every value that may be positive and makes χ stationary at x; none if they are not found."""
    root = Dummy()
    slope = numer(factor(together(along_wind(chi) / chi)))
    varying = [part for part in Mul.make_args(slope) if part.has(unknown) and not part.is_positive]
    slope = Mul(*varying).xreplace({unknown: root})
    if not (varying and slope.is_polynomial(root)):
        return []
    equation = Poly(slope, root)
    found = roots(equation, cubics=False, quartics=False)
    if sum(found.values()) != equation.degree():
        return []
    return sorted((one for one in map(factor, found) if one.is_positive is not False), key=str)


def _stationary_points(claim: Claim) -> list[Branch]:
    """H from the rest; or else u, if the curves do not hide it."""
    windy = any(curve.has(u) for curve in claim.shape.values())
    for unknown in (H,) if windy else (H, u):
        if found := _stationary_values(claim.chi, unknown):
            return [{unknown: one} for one in found]
    return []


@lru_cache(maxsize=16)
def _stationary_stack(chi: Expr, windy: tuple[Symbol, ...]) -> Branch:
    """The h_s and B for which the plume is at H, and χ is stationary in the wind.

    `windy` are the spreads that change with the wind.
    """
    rates = {u: 1, H: HEIGHT.diff(u)} | {spread: _BY_WIND[spread] for spread in windy}
    slope = Add(*(chi.diff(symbol) * rate for symbol, rate in rates.items()))
    strength = factor(-slope.subs(B, 0) / slope.diff(B))
    return {h_s: H - (HEIGHT - h_s).xreplace({B: strength}), B: strength}


def _stack(claim: Claim) -> Branch:
    windy = tuple(spread for spread in _BY_WIND if claim.in_x(spread).has(u))
    rates = {_BY_WIND[spread]: claim.shape[spread].diff(u) for spread in windy}
    return {key: one.xreplace(rates) for key, one in _stationary_stack(claim.chi, windy).items()}


def _rise(claim: Claim) -> Branch:
    """A claim that does not use m is one about a rise of B/u."""
    return {} if claim.formula.has(m) else {m: S.One}


@lru_cache(maxsize=64)
def _solved(
    chi: Expr, values: tuple[tuple[Symbol, Rational], ...], any_rise: bool, worst: bool
) -> Mapping[str, Expr]:
    return closed_forms(chi, dict(values), any_rise, worst=worst)


def _closed_forms(claim: Claim) -> dict[str, Expr]:
    if claim.name in SLOPES:
        return {claim.name: claim.truth}
    positive = _positive(claim)
    values = tuple((positive.get(symbol, symbol), value) for symbol, value in claim.values.items())
    plain = {signed: symbol for symbol, signed in positive.items()}
    solved = _solved(
        claim.in_x(claim.chi).xreplace(positive), values, claim.formula.has(m), claim.name in WORST
    )
    found = {name: result.xreplace(plain) for name, result in solved.items()}
    if "x_max" in found and claim.shape:
        for spread in (sigma_y, sigma_z):
            found[f"{spread}_max"] = claim.shape[spread].xreplace({x: found["x_max"]})
    return found


def _stationary_branches(claim: Claim) -> Iterator[Branch]:
    """In the local shape of the curves, whatever they are."""
    points = _stationary_points(claim)
    stack = _stack(claim) if points and claim.name in WORST else {}
    for point in points:
        yield point | {
            key: factor(one.xreplace(point | _rise(claim))) for key, one in stack.items()
        }


def _solved_branches(claim: Claim) -> list[Branch]:
    places = {x: "x_worst", u: "u_worst", H: "H_worst"} if claim.name in WORST else {x: "x_max"}
    found = _closed_forms(claim)
    if not found.keys() >= {*places.values()}:
        return []
    return [{symbol: found[name] for symbol, name in places.items()}]


def branches(claim: Claim) -> list[Branch]:
    """Together they hold every maximum that is stationary; none if they cannot be found."""
    if claim.name in SLOPES:
        return [{}]
    stationary = [
        {key: claim.in_x(one) for key, one in branch.items()}
        for branch in _stationary_branches(claim)
    ]
    return stationary or _solved_branches(claim)


def along(claim: Claim, branch: Branch) -> tuple[Expr, Expr]:
    """The claim and the truth on one branch."""
    return claim.written_formula.xreplace(branch), claim.written_truth.xreplace(branch)


def _positive(claim: Claim) -> dict[Symbol, Symbol]:
    """A symbol whose value is positive is taken to be positive, unless its range says otherwise."""
    return {
        symbol: Symbol(symbol.name, positive=True)
        for symbol, value in claim.values.items()
        if claim.stated.ranges.get(claim.spellings.get(symbol, ""), [value])[0] > 0
    }


@lru_cache(maxsize=256)
def _is_identity(*sides: Expr) -> bool:
    # A rounded number proves nothing, and a root of high degree can fill the memory.
    if any(
        side.has(Float) or any(n.q > 10_000 for p in side.atoms(Pow) for n in p.exp.atoms(Rational))
        for side in sides
    ):
        return False
    # Factored, a root of a square or of a product comes apart.
    tidy = (side.replace(lambda e: e.is_Pow, lambda e: factor(e.base) ** e.exp) for side in sides)
    return are_equal(*sides) or are_equal(*tidy)


def is_proved(claim: Claim) -> bool:
    """Whether it is an identity, with no number of the file put in."""
    positive = _positive(claim)

    def all_equal(pairs: list[tuple[Expr, Expr]]) -> bool:
        return bool(pairs) and all(
            _is_identity(bind(one, positive), bind(other, positive)) for one, other in pairs
        )

    if claim.name not in SLOPES:
        on_any_curves = [
            (claim.formula.xreplace(branch), claim.truth.xreplace(branch))
            for branch in _stationary_branches(claim)
        ]
        if all_equal(on_any_curves):
            return True
    if all_equal([along(claim, branch) for branch in branches(claim)]):
        return True
    return claim.name not in SLOPES and all_equal(
        [along(claim, branch) for branch in _solved_branches(claim)]
    )


def _conditions(claim: Claim) -> str:
    points = [
        f"`{unknown} = {claim.as_text(value)}`"
        for point in _stationary_points(claim)
        for unknown, value in point.items()
    ]
    if not points:
        return ""
    text = f"; the peak is at the x where {' or '.join(points)}"
    if claim.name in WORST:
        stack = claim.as_text(_stack(claim)[h_s])
        text += f", and in the worst wind also `h_s = {stack}`, with `H = {one_line(HEIGHT)}`"
    if claim.name.startswith("chi"):
        text += f", and there `{claim.name} = {claim.as_text(claim.chi)}`"
    return text


def right_formula(claim: Claim, seconds: float, mends: Callable[[Expr], bool]) -> str:
    """`mends` says whether a formula is right where the claim was seen to be wrong."""
    is_whole = claim.name in SLOPES or (claim.stretch.start, claim.stretch.end) == (0, math.inf)
    if not (is_whole or claim.is_by_piece):
        return (
            "no single formula: the curves have pieces, and the maximum is the highest among "
            "their stationary points and breakpoints"
        )
    right = within(seconds, lambda: _closed_forms(claim).get(claim.name))
    if right is not None and mends(right):
        return f"`{claim.as_text(right)}`"
    failure = "no closed form was found"
    if right is not None:
        failure += " that holds there"
    return failure + (within(seconds, lambda: _conditions(claim)) or "")


def coincidence(claim: Claim) -> str | None:
    """The relation among the file's numbers that makes a wrong claim look right."""
    for branch in branches(claim):
        formula, truth = along(claim, branch)
        for part in Mul.make_args(factor(numer(together(formula - truth)))):
            relation = part.base if part.is_Pow else part
            if relation.free_symbols <= claim.values.keys() and bind(relation, claim.values) == 0:
                terms = Add.make_args(relation)
                right = -Add(*(term for term in terms if term.could_extract_minus_sign()))
                return f"`{claim.as_text(relation + right)} = {claim.as_text(right)}`"
    return None
