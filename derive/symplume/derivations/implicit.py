"""Where a maximum has no closed form: why not, and the condition that the search solves."""

from collections.abc import Callable, Collection
from random import Random

from sympy import Add, Derivative, Expr, count_ops, log

from symplume.derivations.closed_forms import draw, holds
from symplume.derivations.ground import Ground
from symplume.derivations.maxima import Maxima
from symplume.derivations.results import peak_condition
from symplume.derivations.results.plume import chi_centre
from symplume.derivations.results.worst_any_rise import wind_slope
from symplume.model.symbols import H, n_y, n_z, rise, sigma_y, sigma_z, slope, u, x
from symplume.oracle import local
from symplume.oracle.check import Case, Check, sample
from symplume.oracle.search import Number
from symplume.steps.derivation import Step
from symplume.steps.functions import in_cases, kinks
from symplume.steps.products import tidy
from symplume.steps.solving import implicit_condition, log_slope

USUAL_DISTANCES = (300.0, 5000.0)  # m
_SHORT = 40  # operations; a longer slope is left as it is
_TRENDS = {1: "only rises", 0: "does not change", -1: "only falls"}

Reference = Callable[[Expr, local.Values], Number]


def _explicit(ground: Ground) -> Expr:
    return in_cases(ground.written_out(ground.chi, x, u, H, sigma_y, sigma_z))


def _along_wind(ground: Ground) -> Expr:
    """d ln χ / d ln x, through any σ that is still a symbol."""
    formula = _explicit(ground)
    rates = {x: 1, sigma_y: n_y, sigma_z: n_z}
    return sum(rate * log_slope(formula, symbol) for symbol, rate in rates.items())


def _by_wind(ground: Ground) -> Expr:
    """d ln χ / d ln u at a fixed distance, as the plume's rise follows the wind."""
    formula = _explicit(ground)
    return log_slope(formula, u) - ground.stack.m * rise / H * log_slope(formula, H)


def _shortened(rate: Expr) -> Expr:
    return min([rate, tidy(rate)], key=count_ops) if count_ops(rate) <= _SHORT else rate


def _trend(rate: Expr) -> int | None:
    """The sign of a slope, if all its terms plainly have it."""
    signs = {(term.is_positive, term.is_negative) for term in Add.make_args(rate)}
    if len(signs) > 1:
        return None
    return {(True, False): 1, (False, True): -1, (False, False): 0}.get(signs.pop())


def unsolved(maxima: Maxima) -> list[str]:
    """Those of x_max and u_worst that have no closed form, though they may exist."""
    ground, solution, names = maxima.ground, maxima.solution, []
    if not solution.peak and _trend(_along_wind(ground)) is None:
        names.append("x_max")
    if not solution.worst and _explicit(ground).has(H) and _trend(_by_wind(ground)) is None:
        names.append("u_worst")
    return names


def explain_absence(maxima: Maxima) -> None:
    """A note on each maximum that has no closed form."""
    ground, solution, clauses = maxima.ground, maxima.solution, []
    if names := unsolved(maxima):
        listed = " or ".join(names)
        clauses.append(f"there is no closed form for {listed}: the search finds it, if it exists")
    if solution.local:
        clauses.append("χ has a local maximum in closed form, but it rises again toward one end")
    if not solution.peak and (way := _trend(_along_wind(ground))) is not None:
        clauses.append(f"there is no maximum, for χ {_TRENDS[way]} with distance")
    if not solution.worst and (way := _trend(_by_wind(ground))) is not None:
        clauses.append(f"there is no worst wind, for χ {_TRENDS[way]} with the wind's speed")
    maxima.work.notes += map(maxima.sentence, clauses)


def write_conditions(
    maxima: Maxima,
    along: Step,
    names: Collection[str],
    distances: tuple[float, float],
    in_pieces: bool = False,
) -> None:
    """The conditions for these of x_max and u_worst. They are checked between the distances."""
    if "x_max" in names:
        _peak_condition(maxima, along, distances, in_pieces)
    if "u_worst" in names:
        _wind_condition(maxima, along, distances)


def _wind_condition(maxima: Maxima, along: Step, distances: tuple[float, float]) -> None:
    """The slope by ln u is linear in the rise. With x_max put in, the condition has no x."""
    work, ground, peak = maxima.work, maxima.ground, maxima.solution.peak
    rate = _by_wind(ground).xreplace(peak.fixed if peak else {})
    second = work.record(
        u * Derivative(log(chi_centre), u),
        _shortened(rate),
        [along],
        "Differentiate ln χ by ln u at a fixed distance. The plume rises by Δh = B/u^m.",
        "differentiated by SymPy",
        name=wind_slope,
    )
    if rate.xreplace({rise: 0}) == 0:  # the wind acts through H alone, and Δh divides out
        caption = "this slope is zero in the worst wind, if there is one"
        _box(maxima, second, "worst_condition", caption, distances, _numeric_wind_slope)
        return
    needed, parents = _shortened(-rate.xreplace({rise: 0}) / rate.diff(rise)), [second]
    caption = "the plume's rise in the worst wind, Δh = H - h_s = B/u^m, meets this"
    is_at_peak = bool(peak and peak.found and needed.has(x) and count_ops(needed) <= _SHORT)
    if is_at_peak and peak and peak.found:
        needed, parents = peak.found.at(needed), [second, maxima.steps["x_max"]]
    elif needed.has(x, sigma_y, sigma_z):
        caption += " at the distance of the maximum"
    solved = work.record(rise, needed, parents, "Set it to zero.", "solved for Δh")

    def numeric_rise(chi: Expr, at: local.Values) -> Number:
        at = at | {"x": maxima.optimiser().peak(at)[0]} if is_at_peak else at
        at_none, at_one = (local.slope(chi, "u", at | {"rise": lift}) for lift in (0, 1))
        return at_none / (at_none - at_one)

    _box(maxima, solved, "worst_condition", caption, distances, numeric_rise)


def _peak_condition(
    maxima: Maxima, along: Step, distances: tuple[float, float], in_pieces: bool
) -> None:
    work, ground, rate = maxima.work, maxima.ground, _shortened(_along_wind(maxima.ground))
    if found := maxima.solution.local:
        reason = "The slope of χ falls through zero here, but this need not be the highest point."
        work.record(x, found.place, [along], reason, "solved", condition=found.condition)
    exponents = [step for step in peak_condition.local_shape()[:2] if rate.has(step.left)]
    first = work.record(
        x * Derivative(log(chi_centre), x),
        rate,
        [along, *exponents],
        "Differentiate ln χ by ln x.",
        "differentiated by SymPy",
        name=slope,
    )
    condition = implicit_condition(rate, x, ground.example, [H**2])
    corners = ["a breakpoint"] if in_pieces else []
    if any(kink.has(x) for kink in kinks(ground.written_out(ground.chi))):
        corners.append("a kink")
    unless = f", unless that is on {' or '.join(corners)}" if corners else ""
    if condition.lhs == H**2:
        solved = work.record(H**2, condition.rhs, [first], "Set it to zero.", "solved for H²")
        caption = f"the maximum is at the distance where this holds{unless}"
        _box(maxima, solved, "peak_condition", caption, distances, _numeric_squared_height)
    else:
        caption = f"this slope is zero at the maximum{unless}"
        _box(maxima, first, "peak_condition", caption, distances, _numeric_slope)


def _numeric_slope(chi: Expr, at: local.Values) -> Number:
    return local.slope(chi, "x", at)


def _numeric_wind_slope(chi: Expr, at: local.Values) -> Number:
    return local.slope(chi, "u", at)


def _numeric_squared_height(chi: Expr, at: local.Values) -> Number:
    """The slope is linear in H², so the secant through two of its values gives its root."""
    low, high = 30, 60
    at_low, at_high = (local.slope(chi, "x", at | {"H": height}) for height in (low, high))
    return low**2 - at_low * (high**2 - low**2) / (at_high - at_low)


def _box(
    maxima: Maxima,
    step: Step,
    key: str,
    caption: str,
    distances: tuple[float, float],
    reference: Reference,
) -> None:
    """Conclude a condition, and check it against numeric slopes of χ."""
    ground, optimiser = maxima.ground, maxima.optimiser()
    condition = ground.written_out(step.condition)

    def in_a_plume(_: Case, random: Random) -> Case:
        for _attempt in range(100):
            case = ground.in_code(draw(ground, step.condition, random, 0.2))
            case |= {"x": sample(random, *distances), "H": sample(random, 20, 100)}
            is_met = holds(
                condition, {one: case[ground.code_name(one)] for one in condition.free_symbols}
            )
            if is_met and optimiser.log_chi(case) > -1e4:
                break
        return case

    maxima.work.conclude(step, key + maxima.suffix, caption=maxima.sentence(caption))
    check = Check(
        "numeric differentiation",
        lambda **at: reference(optimiser.chi, at),
        2,
        adjust=in_a_plume,
        floor=1,
    )
    arguments = maxima.inputs(ground.chi, step.right, x, u, H, ground.stack.m, n_y, n_z)
    maxima.work.claims.append(maxima.in_code(key, "", arguments, [step], check))
