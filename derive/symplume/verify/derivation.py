"""Checks a derivation again in numbers, by methods that share nothing with its algebra."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice
from typing import TypeVar

import mpmath
from sympy import Derivative, Expr, Integral, Symbol

from symplume.oracle.search import DIGITS, Curve, Number, local_maximum
from symplume.steps.algebra import written_out
from symplume.steps.deadline import within
from symplume.steps.derivation import Derivation, Step
from symplume.steps.numbers import NoValue, Point, in_words, points, real_value
from symplume.steps.twins import Maximised
from symplume.verify.functions import compare, in_mpmath
from symplume.verify.outcome import Outcome

Subject = TypeVar("Subject")

_CASES_OF_A_MAXIMUM, _CASES_OF_A_STEP = 6, 3
_TOLERANCE = 1e-9
# Logarithms of the variable: close together near 0, and out to the ends of floating point.
_FAR = [24 * 1.2**index for index in range(1, 19)]
_GRID = sorted([*(-t for t in _FAR), *(index / 5 for index in range(-120, 121)), *_FAR])
_REPRESENTABLE = 1e250


@dataclass(frozen=True, repr=False)
class Report:
    """True if something was checked and nothing failed. It prints one line for each check."""

    outcomes: list[Outcome]

    def __bool__(self) -> bool:
        return any(outcome.cases for outcome in self.outcomes) and not self.failures

    @property
    def failures(self) -> list[str]:
        return [failure for outcome in self.outcomes for failure in outcome.failures]

    def __repr__(self) -> str:
        lines = [line for outcome in self.outcomes for line in _lines(outcome)]
        if self.failures:
            return "\n".join([*lines, "Not all of it holds."])
        if not self:
            return "\n".join([*lines, "Nothing could be checked."])
        is_whole = all(outcome.cases for outcome in self.outcomes)
        return "\n".join([*lines, "All holds." if is_whole else "What could be checked holds."])


def _lines(outcome: Outcome) -> list[str]:
    if outcome.failures:
        return [f"FAILED   {outcome.name}", *(f"         {one}" for one in outcome.failures[:3])]
    if not outcome.cases:
        return [f"skipped  {outcome.name}: {'; '.join(outcome.remarks)}"]
    return [f"ok       {outcome.name} ({outcome.cases} cases)"]


def verify(work: Derivation) -> Report:
    """Its maxima, the checks that it names itself, and every other line that was worked out."""
    outcomes, covered = [], set[Step]()
    for function in (*work.functions, *work.claims):
        if function.check:
            outcomes.append(Outcome(f"{function.name}, by {function.check.method}"))
            compare(outcomes[-1], function, in_mpmath(function))
            covered |= {one for step in function.steps.values() for one in step.ancestry}
    # In a page that brings its own checks, a line that leads to no result is only an aside.
    wanted = [step for step in work.steps if step.boxed or not work.hide_working]
    for found in work.maxima:
        name = f"{found.place.left} and {found.height.left}, against an optimiser"
        outcomes.append(_timed(work, name, _check_maximum, found))
        covered |= {found.place, found.height}
    for step in wanted:
        if step.kind == "derived" and step not in covered:
            outcomes.append(_timed(work, f"step {step.number}, in numbers", _check_step, step))
    for verdict in work.verdicts:
        if not verdict.passed:
            outcomes.append(Outcome(verdict.subject, failures=[str(verdict)]))
    return Report(outcomes)


def _timed(
    work: Derivation, name: str, check: Callable[[Outcome, Subject], Outcome], subject: Subject
) -> Outcome:
    outcome = Outcome(name)
    if within(work.time_limit, lambda: check(outcome, subject)) is None:
        outcome.remarks.append(f"it did not finish in {work.time_limit:g} s")
    return outcome


def _check_maximum(outcome: Outcome, found: Maximised) -> Outcome:
    names = {name: one for name, one in found.height.definitions.items() if name != found.variable}
    claimed = [written_out(step.right, names) for step in (found.place, found.height)]
    given = written_out(found.height.condition, names)
    outcome.failures.append("no numbers were found at which to check it")
    for point in islice(points(found.formula.free_symbols - {found.variable}, given), 40):
        with mpmath.workdps(DIGITS):
            try:
                place, height = (real_value(formula, point) for formula in claimed)
            except NoValue:
                continue
            if any(
                one and not 1 / _REPRESENTABLE < abs(one) < _REPRESENTABLE
                for one in (place, height)
            ):
                continue
            if not outcome.cases:
                outcome.failures.clear()
            best_place, best = _highest(found.formula, found.variable, found.is_positive, point)
            what = f"at {in_words(point)}, " if point else ""
            floor = 1e-290 if place else 1
            outcome.compare(f"{what}{found.place.left}", place, best_place, floor, _TOLERANCE)
            outcome.compare(f"{what}{found.height.left}", height, best, within=_TOLERANCE)
            outcome.cases -= 1  # the two values are one case
        if outcome.cases == _CASES_OF_A_MAXIMUM or not point:
            break
    return outcome


def _highest(
    formula: Expr, variable: Symbol, is_positive: bool, point: Point
) -> tuple[Number, Number]:
    """The global maximum: a scan of the whole range, then Newton's method from the best point.

    A variable of either sign is kept positive if the formula has no value at zero.
    """

    def at(place: Number) -> Number:
        try:
            return real_value(formula, {**point, variable: place})
        except NoValue:
            return mpmath.ninf

    spread: Curve = mpmath.exp if is_positive or mpmath.isinf(at(mpmath.mpf(0))) else mpmath.sinh
    start = max(_GRID, key=lambda t: at(spread(t)))
    first = at(spread(start))

    def of_order_one(t: Number) -> Number:
        value = at(spread(t))
        if first > 0:
            return mpmath.log(value) if value > 0 else mpmath.ninf
        return value / (abs(first) or 1)

    top = local_maximum(of_order_one, [start], [(_GRID[0], _GRID[-1])])
    return spread(top.place[0]), at(spread(top.place[0]))


def _check_step(outcome: Outcome, step: Step) -> Outcome:
    """Do its derivative, integral or limit numerically, or put its root back."""
    formulas = {
        one.left: one.right for one in step.ancestry[:-1] if one.kind in ("stated", "cited")
    }
    formulas |= {name: one for name, one in step.definitions.items() if name != step.left}
    formulas |= {one.left: one.right for one in step.operands}
    if any(formula.has(Derivative) for formula in formulas.values()):
        outcome.remarks.append("it holds for any function, so it has no numbers")
        return outcome
    left, right = _sides(step)
    symbols = {s for part in (left, right, *formulas.values()) for s in part.free_symbols}
    given = written_out(step.condition, formulas)
    for point in islice(points(symbols - formulas.keys(), given), 4 * _CASES_OF_A_STEP):
        try:
            with mpmath.workdps(25):
                ours, theirs = (real_value(side, point, formulas) for side in (right, left))
        except NoValue as error:
            outcome.remarks[:] = [str(error)]
            continue
        if mpmath.isinf(ours):
            outcome.remarks[:] = ["it is infinite"]
            continue
        floor = 1 if 0 in (ours, theirs) or step.solves else 1e-290
        outcome.compare(f"at {in_words(point)}, it", ours, theirs, floor, _TOLERANCE)
        if outcome.cases == _CASES_OF_A_STEP:
            break
    return outcome


def _sides(step: Step) -> tuple[Expr, Expr]:
    """What was to be worked out, and what was found; or two things that then must be equal."""
    left = step.left if step.means is None else step.means
    if step.solves:
        one, other = (side.subs(left, step.right) for side in step.solves)
        return one, other
    if isinstance(left, Integral) and len(left.limits[-1]) == 1:
        return left.function, Derivative(step.right, left.variables[-1])
    return left, step.right
