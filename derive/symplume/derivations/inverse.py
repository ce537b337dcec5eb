"""The inverse questions that a model's closed forms answer: the height, and an isopleth's ends."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from random import Random

from sympy import Expr, LambertW, Symbol, exp

from symplume.derivations.closed_forms import PEAK, optimiser_check
from symplume.derivations.maxima import Maxima
from symplume.derivations.results.isopleth import level, w, x_first, x_last
from symplume.derivations.results.required_height import H_required
from symplume.model.symbols import H, Q, limit, u, x, x_max
from symplume.oracle.check import Case, Check
from symplume.oracle.ground import Inputs, Optimiser
from symplume.oracle.search import Number
from symplume.steps.derivation import Step
from symplume.steps.products import raised, tidy
from symplume.steps.signs import sign
from symplume.steps.solving import log_slope
from symplume.steps.terms import OtherForm, TermShape, terms_of

Search = Callable[[Optimiser, Inputs], list[Number]]


def write_inverse(maxima: Maxima, along: Step, symbols: Sequence[Symbol], of_curves: str) -> None:
    """`symbols` are the functions' last arguments, and `of_curves` ends their summaries."""
    _required_height(maxima, symbols, of_curves)
    _isopleth_ends(maxima, along, symbols, of_curves)


def _check(maxima: Maxima, method: str, find: Search) -> Check:
    """With a limit somewhat below the maximum."""
    peak = maxima.solution.peak
    assert peak
    drawn, optimiser = optimiser_check(maxima.ground, peak.condition, PEAK), maxima.optimiser()

    def adjust(case: Case, random: Random) -> Case:
        case = case | drawn.draw((), random)
        return case | {"limit": float(optimiser.peak(case)[1]) * random.uniform(0.25, 0.5)}

    return replace(drawn, method=method, reference=lambda **at: find(optimiser, at), adjust=adjust)


def _required_height(maxima: Maxima, symbols: Sequence[Symbol], of_curves: str) -> None:
    work, ground, peak = maxima.work, maxima.ground, maxima.solution.peak
    assert peak
    value = ground.written_out(peak.results["chi_max"], H)
    power = tidy(log_slope(value, H), peak.condition)
    if (
        power.has(H)
        or ground.written_out(peak.condition).has(H)
        or sign(power, peak.condition) != -1
    ):
        return
    height = work.record(
        H,
        raised(limit / tidy(value.xreplace({H: 1}), peak.condition), 1 / power),
        [maxima.steps["chi_max"]],
        "The maximum is a falling power of H, so one height brings it to a limit.",
        "solved for H",
        name=H_required,
    )
    work.conclude(height, caption=maxima.sentence("this is the lowest plume that meets a limit"))
    summary = f"The lowest plume whose peak meets the limit{of_curves}"
    check = _check(maxima, "root of a maximisation over x", Optimiser.required_height)
    arguments = (Q, u, limit, *symbols)
    work.functions.append(
        maxima.in_code("required_height", summary, arguments, [height], check, peak.condition)
    )


def _isopleth_ends(maxima: Maxima, along: Step, symbols: Sequence[Symbol], of_curves: str) -> None:
    """If ln χ has the slope D (w - 1), with w = (x_max/x)^k, χ/χ_max is (w e^(1 - w))^(D/k)."""
    work, peak = maxima.work, maxima.solution.peak
    assert peak
    if not (form := _decline_and_power(along.right)):
        return
    decline, k = form
    place, value = maxima.steps["x_max"], maxima.steps["chi_max"]
    if sign(k, peak.condition) != 1:
        return
    scaled = work.define(w, raised(x_max / x, k), "Measure the distance from the maximum.", place)
    power = tidy(k / decline, peak.condition)
    shape = work.record(
        (along.left / value.left) ** power / exp(1),
        w * exp(-w),
        [along, value, scaled],
        "Scaled by its maximum, χ is a function of w alone.",
        "integrated from its slope",
    )
    wanted = work.define(
        level, shape.left.subs(along.left, limit), "Scale the limit to match.", value
    )
    ends = []
    for end, branch, reason, caption in (
        (x_first, -1, "Lambert's W solves it, on its lower branch.", "χ reaches a limit here"),
        (x_last, 0, "Its principal branch gives the other root.", "χ falls below it again here"),
    ):
        root = x_max * raised(-LambertW(-level, branch), -1 / k)
        step = work.record(x, root, [shape, wanted], reason, "solved by Lambert's W", name=end)
        ends.append(work.conclude(step, caption=maxima.sentence(caption)))
    summary = f"Where χ first and last equals the limit{of_curves}; NaN if it never does"
    check, arguments = (
        _check(maxima, "roots of the model", Optimiser.isopleth_ends),
        (Q, u, H, limit, *symbols),
    )
    work.functions.append(
        maxima.in_code("isopleth_ends", summary, arguments, ends, check, peak.condition)
    )


def _decline_and_power(formula: Expr) -> tuple[Expr, Expr] | None:
    """D and k, if the slope of ln χ is a multiple of x^-k, less D."""
    try:
        terms = terms_of(log_slope(formula, x), x)
    except OtherForm:
        return None
    others = [shape for shape in terms if shape != TermShape()]
    if len(terms) != 2 or len(others) != 1 or others[0] != TermShape(others[0].power):
        return None
    return -terms[TermShape()], -others[0].power
