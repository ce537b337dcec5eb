"""The kernels of one factor of χ, of which the numeric functions are composed.

χ is a product of factors: the model's own, the density in height, and the share that survives
decay. Each factor gets the same five kernels, by calculus on its expression:

    value      the factor, from the precisions w = 1/σ², which most curves give without a root
    log        its logarithm on the centreline, which neither underflows nor overflows
    slope      two derivatives of that by ln x, along the curves
    partials   the logarithm's derivative by each argument
    variation  its rates of change in any two directions, and the mixed one
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from random import Random
from typing import NamedTuple

from sympy import (
    And,
    Expr,
    Piecewise,
    S,
    Symbol,
    sqrt,
)

from symplume.derivations.exponentials import log_chi, program
from symplume.model.curves import RATES
from symplume.model.ground import is_singular, on_ground
from symplume.model.symbols import (
    Chain,
    H,
    Q,
    bend,
    chi,
    decay,
    h_mix,
    kappa_y,
    kappa_z,
    n_y,
    n_z,
    sigma_y,
    sigma_z,
    slope,
    u,
    w_y,
    w_z,
    x,
    y,
    z,
)
from symplume.oracle import factors as oracle
from symplume.oracle.check import Case, Check
from symplume.steps import forward
from symplume.steps.derivation import Function
from symplume.steps.stable import Values

_ORDER = (x, y, z, Q, u, H, h_mix, decay, w_y, w_z, sigma_y, sigma_z, n_y, n_z, kappa_y, kappa_z)
_both = Symbol("w_yz", positive=True)
ANYWHERE = oracle.sampling("evaluation of the model", cases=6)


class Factor(NamedTuple):
    """`value` ends in chi, and `logarithm` in log_chi. The reference never sees either."""

    about: str
    value: Chain
    logarithm: Chain
    reference: oracle.Reference
    check: Check


def factor_of(
    about: str,
    formula: Expr,
    check: Check = ANYWHERE,
    values: Values | None = None,
    at: Mapping[Symbol, Expr] | None = None,
) -> Factor:
    """The formula, perhaps at y = 0 or z = 0. `values` are typical ones of its parameters."""
    place = at or {}
    if z in place and is_singular(formula):
        reference = oracle.near_ground(oracle.evaluated(formula))
    else:
        reference = oracle.evaluated(formula.subs(place))
    value, logarithm = program(formula, place, values)
    limit = None if z in place else on_ground(formula, values or {})
    if limit is not None and limit.corrections:
        logarithm = _with_slope_on_ground(logarithm, limit.corrections)
    return Factor(about, value, logarithm, reference, check)


def _with_slope_on_ground(logarithm: Chain, corrections: Sequence[Expr]) -> Chain:
    """A limit on the ground holds no z. Its slope by z is not 0 unless that has been shown."""
    is_level = And(*(order > 1 for order in corrections))
    marker, known = Symbol("marker", real=True), Symbol("log_known", real=True)
    lines = {known if name == log_chi else name: line for name, line in logarithm.items()}
    either = Piecewise((known, (z > 0) | is_level), (known + marker, True))
    return lines | {marker: forward.unknown_slope(z), log_chi: either}


def needed_lines(chain: Chain, results: Iterable[Symbol]) -> Chain:
    """Those lines of the chain that the results depend on."""
    needed = set(results)
    for name, formula in reversed(chain.items()):
        if name in needed:
            needed |= formula.free_symbols
    return {name: formula for name, formula in chain.items() if name in needed}


def _arguments(chain: Chain, results: Iterable[Symbol]) -> tuple[Symbol, ...]:
    lines = needed_lines(chain, results)
    used = {symbol for formula in lines.values() for symbol in formula.free_symbols} - lines.keys()
    return (*(symbol for symbol in _ORDER if symbol in used), *sorted(used - {*_ORDER}, key=str))


def _function(
    name: str, about: str, chain: Chain, returns: Sequence[Symbol], check: Check
) -> Function:
    chain = forward.without_markers(chain)
    arguments = _arguments(chain, returns)

    def with_all(case: Case, random: Random) -> Case:
        """A reference may need what the kernel does not."""
        return check.draw([*_ORDER, *check.ranges, *arguments], random)

    return Function(name, about, arguments, chain, (*returns,), replace(check, adjust=with_all))


def _in_precisions(formula: Expr) -> Expr:
    """With one root for both."""
    written = formula.xreplace({sigma_y: 1 / sqrt(w_y), sigma_z: 1 / sqrt(w_z)})
    return written.replace(
        lambda e: e.is_Mul and {sqrt(w_y), sqrt(w_z)} <= {*e.args},
        lambda e: e / (sqrt(w_y) * sqrt(w_z)) * sqrt(_both),
    )


def value_kernel(name: str, factor: Factor) -> Function:
    chain = {_both: w_y * w_z} | {s: _in_precisions(f) for s, f in factor.value.items()}
    check = oracle.values(factor.reference, factor.check)
    return _function(name, factor.about, chain, [chi], check)


def differentiated(
    name: str,
    about: str,
    chain: Chain,
    results: Sequence[Symbol],
    reference: oracle.Reference,
    check: Check,
    varied: Sequence[Symbol] = (),
) -> list[Function]:
    """The partials and the variation of some results; by default, by all their arguments."""
    varied = varied or _arguments(chain, results)
    longer, found = forward.partials(chain, varied, results)
    if not found:  # a constant
        rate = Symbol(f"d{results[0]}_d{x}", real=True)
        longer[rate], found = S.Zero, {rate: (results[0], x)}
    wanted = [(results.index(result), by.name) for result, by in found.values()]
    twice, _, rates = forward.variation(chain, varied, results)
    return [
        _function(
            f"{name}_partials",
            f"{about}: derivatives",
            longer,
            [*found],
            oracle.partials(reference, wanted, check),
        ),
        _function(
            f"{name}_variation",
            f"{about}: rates of change in the directions d and e",
            twice,
            rates,
            oracle.variation(reference, [*map(str, varied)], check),
        ),
    ]


def factor_kernels(name: str, factor: Factor) -> list[Function]:
    about, check = f"ln of {factor.about[0].lower()}{factor.about[1:]}", factor.check
    centre = {s: formula.xreplace({y: S.Zero}) for s, formula in factor.logarithm.items()}
    along = forward.twice(centre, RATES, RATES, [log_chi])
    along |= {slope: along[forward.marked("d_", log_chi)]}
    along |= {bend: along[forward.marked("e_d_", log_chi)]}
    on_centre = oracle.logarithm(factor.reference, y=0)
    reference = oracle.logarithm(factor.reference)
    return [
        value_kernel(f"{name}_value", factor),
        _function(
            f"{name}_log",
            f"{about}, at y = 0",
            centre,
            [log_chi],
            replace(oracle.values(on_centre, check), floor=1),
        ),
        _function(
            f"{name}_slope",
            f"{about}, at y = 0: two derivatives by ln x",
            along,
            [slope, bend],
            oracle.along_curves(on_centre, check),
        ),
        *differentiated(name, about, factor.logarithm, [log_chi], reference, check),
    ]
