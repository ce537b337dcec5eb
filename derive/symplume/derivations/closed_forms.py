"""x_max and χ_max, and then the worst wind, in closed form, from χ on the ground alone.

χ is maximised over x. That maximum, with H = h_s + Δh and the wind that gives the rise Δh, is then
maximised over Δh. Both are the work of `steps.solving`, which knows no model.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache
from random import Random

from sympy import And, Eq, Expr, Gt, Lt, Piecewise, Pow, S, Symbol, count_ops, nan, sqrt, true
from sympy.logic.boolalg import Boolean

from symplume.derivations.ground import Ground, Values, fixing, ground_of, ground_of_formula
from symplume.model import power_law
from symplume.model.plume import Model
from symplume.model.symbols import QUANTITIES, B, H, Q, h_s, m, rise, u, x
from symplume.oracle.check import Case, Check, sample
from symplume.oracle.ground import Optimiser
from symplume.steps.conditions import all_of, positive, sign_at
from symplume.steps.derivation import Function
from symplume.steps.products import tidy, with_values
from symplume.steps.roots import falling_roots
from symplume.steps.signs import sign
from symplume.steps.solving import Maximum, NoClosedForm, implicit_condition, log_slope, maximum

PEAK: tuple[str, ...] = ("x_max", "chi_max")
WORST: tuple[str, ...] = ("u_worst", "H_worst", "x_worst", "chi_worst")

_RANGES = {m: (0.4, 3.0), u: (0.5, 20), H: (2, 1000), h_s: (2, 300), B: (5, 2000)}
_MOST_DRAWS = 200


@dataclass(frozen=True)
class Solved:
    """One maximisation's results, in the names of `where`, and the condition for them."""

    results: dict[str, Expr]
    condition: Boolean
    found: Maximum | None = None  # None if both conditions were solved together
    fixed: Values = field(default_factory=dict)  # values that had to be put in


@dataclass(frozen=True)
class Solution:
    peak: Solved | None
    worst: Solved | None
    local: Maximum | None = None  # a maximum over x that need not be the highest point


@lru_cache(maxsize=64)
def solve(ground: Ground, worst: bool = True) -> Solution:
    """The peak, and unless it is not wanted the worst case, which takes longer."""
    along, local = ground.written_out(ground.chi, x), None
    for fixed in _special_cases(ground, along):
        try:
            found = maximum(with_values(along, fixed), x, ground.example)
        except NoClosedForm as failure:
            local = local or failure.local
            continue
        condition = all_of(found.condition, ground.premise, *fixing(fixed))
        if can_hold(ground, condition):
            results = dict(zip(PEAK, (found.place, found.value), strict=True))
            peak = Solved(results, condition, found, fixed)
            return Solution(peak, _worst_of_peaks(ground, peak) if worst else None)
    return Solution(None, _worst_by_distance(ground, along) if worst else None, local)


def closed_forms(
    chi: Expr, values: Values, any_rise: bool = False, worst: bool = True
) -> dict[str, Expr]:
    """The results that hold for these values, by name, in the symbols of χ.

    χ is on the ground, with the curves put in. The rise is B/u, or with `any_rise` B/u^m.
    """
    ground = ground_of_formula(chi, values)
    solution, results = solve(ground, worst), dict[str, Expr]()
    for stage in filter(None, (solution.peak, solution.worst)):
        at = {} if any_rise else {m: S.One}
        is_general = not (any_rise and Eq(m, 1) in And.make_args(stage.condition))
        if is_general and can_hold(ground, all_of(stage.condition, *fixing(at))):
            for name, formula in stage.results.items():
                simple = (
                    tidy(formula.xreplace(at), stage.condition) if formula.has(*at) else formula
                )
                results[name] = simple.xreplace(ground.originals)
    return results


def worst_at_distance(chi: Expr) -> dict[str, Expr]:
    """The worst wind for a χ that has no x in it, and a rise of B/u."""
    held = Solved({"x_max": x, "chi_max": chi}, true)
    worst = _worst_of_peaks(Ground(chi), held)
    results = worst.results if worst else {}
    return {name: formula.xreplace({m: 1}) for name, formula in results.items()}


def _special_cases(ground: Ground, along: Expr) -> Iterator[Values]:
    """Nothing is put in at first. Then a coefficient that is 0, and then simple exponents too."""
    values = {symbol: value for symbol, value in ground.values.items() if along.has(symbol)}
    zeros = {one: values[one] for one in values if one in ground.coefficients and values[one] == 0}
    in_exponents = {
        symbol for one in along.atoms(Pow) if one.base.has(x) for symbol in one.exp.free_symbols
    }
    simple, first_with = dict(zeros), dict[Expr, Symbol]()
    for symbol in sorted(in_exponents & values.keys(), key=str):
        if values[symbol].is_Rational and values[symbol].q <= 4:
            simple[symbol] = values[symbol]
        elif first_with.setdefault(values[symbol], symbol) != symbol:
            simple[symbol] = first_with[values[symbol]]
    yield {}
    if zeros:
        yield zeros
    if simple != zeros:
        yield simple


def _worst_of_peaks(ground: Ground, peak: Solved) -> Solved | None:
    """For any m if that has a closed form, and else for m = 1."""
    place, value = (ground.written_out(peak.results[name], u, H) for name in PEAK)
    for fixed in ({}, {ground.stack.m: S.One}):
        in_rise = {name: one.xreplace(fixed) for name, one in ground.stack.in_rise.items()}
        with suppress(NoClosedForm):
            found = maximum(with_values(value, in_rise), rise, ground.example)
            wind, height = (with_values(in_rise[one], {rise: found.place}) for one in (u, H))
            if not found.root.names:
                wind, height = (tidy(one, found.condition) for one in (wind, height))
            distance = with_values(place, {u: wind, H: height})
            distance = min([tidy(distance, found.condition), distance], key=count_ops)
            inherited = _in_worst_wind(ground, peak, in_rise, {u: wind, H: height})
            condition = all_of(found.condition, inherited, *fixing(fixed))
            if can_hold(ground, condition):
                results = dict(zip(WORST, (wind, height, distance, found.value), strict=True))
                return Solved(results, condition, found, fixed)
    return None


def _in_worst_wind(ground: Ground, peak: Solved, in_rise: Values, worst: Values) -> Boolean:
    """What the peak's condition asks of the worst case.

    Where χ_max is an upper bound in any wind, the peak need only exist in the worst one. Any other
    part of the condition must hold in every wind, or another might be worse.
    """
    parts, reach = [], And.make_args(peak.found.reach if peak.found else true)
    for part in And.make_args(peak.condition):
        if not ground.written_out(part).has(u, H):
            parts.append(part)
            continue
        margin = with_values(ground.written_out(part.gts - part.lts, u, H), in_rise)
        if part in reach:
            parts.append(with_values(ground.written_out(part, u, H), worst))
        elif not margin.has(ground.stack.B) and sign(margin.diff(rise)) == 1:
            parts.append(positive(margin.xreplace({rise: 0}), ground.example))
        else:
            return S.false
    return And(*parts)


def _worst_by_distance(ground: Ground, along: Expr) -> Solved | None:
    """Where χ is g(x) exp(-k(x) H²/2)/u^j, the worst distance may be simpler than the peak's.

    The condition on x gives H, and that on u gives the rise: so each distance is the worst for one
    stack. χ in each distance's worst wind rises for as long as that stack is below the real one.
    """
    along = ground.written_out(along, u, H)
    if (dilution := -log_slope(along, u)).has(x, u, H):
        return None
    shelter = tidy(-log_slope(along, H) / H**2)
    if shelter.has(u, H) or not shelter.is_rational_function(x):
        return None
    if not (slope := log_slope(along, x)).is_rational_function(x):
        return None
    peak = implicit_condition(slope, x, ground.example, [H**2])
    if peak.lhs != H**2 or peak.rhs.has(u) or not peak.rhs.is_rational_function(x):
        return None
    share = tidy(dilution / (shelter * peak.rhs))  # of the height that is rise, for m = 1
    signs = (dilution, shelter, -shelter.diff(x), peak.rhs, 1 - share)
    if any(sign(one) != 1 for one in signs):
        return None
    stack = ground.stack
    for root in falling_roots(stack.h_s**2 - tidy(peak.rhs * (1 - share) ** 2), x, ground.example):
        condition = all_of(root.condition, ground.premise, Eq(stack.m, 1))
        if root.is_only and can_hold(ground, condition):
            distance = tidy(root.place, condition).xreplace(root.names)
            height = sqrt(peak.rhs).xreplace({x: distance})
            wind = stack.B / (height - stack.h_s)
            results = (wind, height, distance, along.xreplace({x: distance, u: wind, H: height}))
            return Solved(dict(zip(WORST, results, strict=True)), condition)
    return None


def holds(condition: Boolean, values: Mapping[Symbol, float]) -> bool:
    for part in And.make_args(condition):
        if isinstance(part, Gt | Lt):
            is_true = sign_at(part.gts - part.lts, values) == 1
        else:
            is_true = sign_at(part.lhs - part.rhs, values) == 0 if isinstance(part, Eq) else part
        if not is_true:
            return False
    return True


def draw(ground: Ground, condition: Boolean, random: Random, spread: float) -> dict[Symbol, float]:
    """Random inputs that meet the condition, with each value of the files varied by up to a
    factor of 1 + `spread`. It is empty if none are found."""
    condition = ground.written_out(condition)
    free = ground.written_out(ground.chi).free_symbols | {Q, u, H, *ground.stack}
    for _ in range(_MOST_DRAWS):
        values = {}
        for symbol, value in sorted(random.choice(ground.cases).items(), key=str):
            values[symbol] = float(value) * sample(random, 1 / (1 + spread), 1 + spread)
        for symbol in sorted(free - values.keys(), key=str):
            original = ground.originals.get(symbol, symbol)
            bounds = _RANGES.get(original) or QUANTITIES[original].typical
            assert bounds
            values[symbol] = sample(random, *bounds)
        for part in And.make_args(condition):
            if isinstance(part, Eq) and (spread or part.lhs not in ground.values):
                values[part.lhs] = float(part.rhs.xreplace(values))
        if holds(condition, values):
            return values
    return {}


def can_hold(ground: Ground, condition: Boolean) -> bool:
    """For the files' own values, and some ordinary plume."""
    return condition is true or (
        condition is not S.false and bool(draw(ground, condition, Random(0), 0))
    )


def optimiser_check(
    ground: Ground, condition: Boolean, names: Sequence[str], cases: int = 2
) -> Check:
    """Against an optimiser that sees χ alone. Its arguments are named as in generated code."""
    optimiser = Optimiser(ground.written_out(ground.chi).xreplace(ground.originals))

    def adjust(_: Case, random: Random) -> Case:
        # The files' own values meet the condition, but perhaps few others do.
        values = draw(ground, condition, random, 0.3) or draw(ground, condition, Random(0), 0)
        return ground.in_code(values)

    if names[0] in PEAK:
        results, search, method = PEAK, optimiser.peak, "maximisation over x"
    else:
        results, search, method = WORST, optimiser.worst_case, "maximisation over x and u"

    def reference(**inputs: float) -> list[float]:
        found = dict(zip(results, search(inputs), strict=True))
        return [found[name] for name in names]

    return Check(method, reference, cases, adjust=adjust)


def guarded(
    ground: Ground, formula: Expr, condition: Boolean, arguments: Collection[Symbol]
) -> Expr:
    """In the symbols of generated code, and NaN wherever the condition fails."""
    condition = ground.written_out(condition).xreplace(ground.originals) & ground.signs(arguments)
    formula = formula.xreplace(ground.originals)
    return formula if condition is true else Piecewise((formula, condition), (nan, True))


def search_kernels(model: Model) -> dict[str, Function]:
    """The closed forms that `peak` and `worst_case` try first; on power laws if χ has a σ."""
    if (ground := ground_of(model)) is None:
        return {}
    solution, kernels = solve(ground), {}
    law = (power_law.a, power_law.b, power_law.c, power_law.d) if model.uses_sigma else ()
    for name, stage, arguments, results in (
        ("closed_peak", solution.peak, (u, H), {x: "x_max"}),
        ("closed_worst", solution.worst, (h_s, B, m), {u: "u_worst", x: "x_worst"}),
    ):
        if stage:
            inputs, chain = (*arguments, *law, *model.parameters), {}
            for symbol, key in results.items():
                formula = ground.written_out(stage.results[key])
                chain[symbol] = guarded(ground, formula, stage.condition, inputs)
            check = optimiser_check(ground, stage.condition, [*results.values()])
            summary = "Where the maximum is, in closed form; NaN where that does not hold"
            kernels[name] = Function(name, summary, inputs, chain, (*results,), check)
    return kernels
