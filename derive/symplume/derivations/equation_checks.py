"""The four questions about a solution, answered in numbers at random values of every input."""

from collections.abc import Callable, Iterator
from random import Random

import mpmath

from symplume.model.plume import Equation, Model
from symplume.model.power_law import b, d
from symplume.model.symbols import H, Q
from symplume.oracle.equation import EquationProblem, Miss, TrialSolution, Values
from symplume.oracle.search import Number
from symplume.steps.derivation import Verdict
from symplume.steps.step import CHECKED

EQUATION, GROUND, FLUX, SOURCE = QUESTIONS = (
    "Does χ solve the equation?",
    "Does it meet the condition at the ground?",
    "Does it carry Q, less what decays and deposits?",
    "Does it start at the source?",
)
FAILS, UNDECIDED = "fails", "could not be checked"
DIGITS = 80  # a second difference loses 40, and a narrow plume's exponent 14

# Each yields what is wrong, if anything, and where.
Faults = Iterator[tuple[str, Miss]]


def _number(value: Number) -> str:
    return str(mpmath.nstr(mpmath.mpf(value), 6, min_fixed=-4, max_fixed=7)).removesuffix(".0")


def _equation(solution: TrialSolution, random: Random) -> Faults:
    miss = solution.residual(random)
    if abs(miss.share) > 1e-12:
        share = _number(abs(miss.share))
        yield f"the residual is {_number(miss.amount)} ({share} of the largest term)", miss


def _ground(solution: TrialSolution, random: Random) -> Faults:
    miss = solution.through_ground(random)
    if abs(miss.share) > 1e-9:
        left = "K_z ∂χ/∂z + (settling - deposition) χ"
        yield f"the residual, {left}, is {_number(miss.amount)}", miss


def _flux(solution: TrialSolution, random: Random) -> Faults:
    along = solution.distance(random.uniform(0.4, 1))
    if solution.has_losses:
        miss, tolerance = solution.excess_at_source(), 1e-5
    else:
        miss, tolerance = solution.excess_flux(along), 1e-9
    if abs(miss.share) > tolerance:
        flux = _number(1 + miss.share)
        yield f"the flux is {flux} Q, a residual of {_number(miss.share)} Q,", miss
    if solution.has_losses and abs((miss := solution.unexplained_change(along)).share) > 1e-6:
        residual = _number(miss.amount / solution.values[Q])
        yield f"x times the flux's gradient and its losses leave a residual of {residual} Q", miss


def _source(solution: TrialSolution, random: Random) -> Faults:
    miss, width = solution.start()
    if miss.share > 1e-4:
        source = "height H" if solution.problem.is_raised else "the ground, as χ has no H"
        if 2 * width > miss.amount:
            yield f"the plume is already {_number(width)} m wide", miss
        else:
            yield f"the plume starts {_number(miss.amount)} m from the source ({source}),", miss


_CHECKS: dict[str, tuple[Callable[[TrialSolution, Random], Faults], int]] = {
    EQUATION: (_equation, 60),
    GROUND: (_ground, 12),
    FLUX: (_flux, 2),
    SOURCE: (_source, 2),
}


def in_numbers(question: str, model: Model, equation: Equation) -> Verdict:
    """A failure gives the residual, and a point at which it is not zero."""
    problem, random = EquationProblem(model, equation), Random(question)
    check, cases = _CHECKS[question]
    for _ in range(cases):
        values = problem.draw(random)
        try:
            with mpmath.workdps(DIGITS):
                found = next(check(problem.at(values), random), None)
        except (ArithmeticError, ValueError, mpmath.libmp.NoConvergence) as error:
            why = str(error) or "χ is zero, or a formula divides by zero"
            return Verdict(question, UNDECIDED, False, f"{why}, for {_listed(model, values)}")
        if found:
            fault, miss = found
            inputs = {**values}
            if not problem.is_raised:
                del inputs[H]
            curves = ", on σz = a x^b and σy = c x^d" if {b, d} & inputs.keys() else ""
            where = f"at {_listed(model, miss.place)}, for {_listed(model, inputs)}{curves}"
            return Verdict(question, FAILS, False, f"{fault} {where}")
    return Verdict(question, CHECKED, True, f"at {cases} random values of every input")


def _listed(model: Model, values: Values) -> str:
    pairs = ((model.describe(symbol).name, _number(value)) for symbol, value in values.items())
    return ", ".join(f"{name} = {value}" for name, value in pairs)
