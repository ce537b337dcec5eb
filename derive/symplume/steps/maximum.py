"""Writes the steps that lead to a maximum: the slope, its root, the curvature there, the value."""

from typing import TYPE_CHECKING

from sympy import Derivative, Expr, Subs, Symbol, count_ops, log, true
from sympy.logic.boolalg import Boolean

from symplume.steps.algebra import written_out
from symplume.steps.conditions import Example, all_of
from symplume.steps.products import tidy
from symplume.steps.signs import sign
from symplume.steps.solving import Maximum, NoClosedForm, log_slope, maximum
from symplume.steps.step import Step

if TYPE_CHECKING:
    from symplume.steps.derivation import Derivation


def maximise(
    work: "Derivation",
    step: Step,
    variable: Symbol,
    names: tuple[Symbol, Symbol],
    *,
    example: Example | None = None,
    given: Boolean = true,
) -> tuple[Step, Step]:
    """The steps that give the place and the value of the global maximum, under `names`.

    A name that does not depend on the variable stays folded. Raises NoClosedForm.
    """
    known = step.definitions
    varying = {name: one for name, one in known.items() if written_out(name, known).has(variable)}
    formula = written_out(step.right, varying)
    for symbol in formula.free_symbols:
        if (quantity := work.quantity(symbol)) and quantity.varies_with == variable:
            raise NoClosedForm(variable)
    found, (place_name, value_name) = maximum(formula, variable, example), names
    place, curved = write_place(work, step, found, place_name, given=given)
    return place, write_value(work, step, found, curved, place_name, value_name)


def write_place(
    work: "Derivation",
    step: Step,
    found: Maximum,
    name: Symbol,
    *,
    given: Boolean = true,
    called: str = "",
) -> tuple[Step, Step]:
    """The place of a step's maximum, and the step which shows that it is one.

    `called` is what the reasons call the variable, if not by its name.
    """
    t = found.variable
    called = called or t.name
    if found.is_positive:
        first, slope = t * Derivative(log(step.left), t), log_slope(found.formula, t)
        second, reason = t * Derivative(first, t), f"Differentiate its logarithm by ln {called}."
    else:
        first, slope = Derivative(step.left, t), found.formula.diff(t)
        second, reason = Derivative(step.left, t, 2), f"Differentiate it by {called}."
    slope = min([tidy(slope, given), slope], key=count_ops)
    sloped = work.record(first, slope, [step], reason, "differentiated by SymPy")

    reason = f"Set it to zero. The equation is {found.root.method.format(called)}, and the slope "
    if found.root.is_second:
        reason += "falls through zero here alone. The value here must exceed that at the start."
    else:
        reason += "changes sign at this root alone."
    how, condition = "solved, by the signs of its coefficients", all_of(found.condition, given)
    place = work.record(t, found.place, [sloped], reason, how, name=name, condition=condition)

    curvature = _curvature(found, name, place.condition)
    is_shown = sign(curvature, place.condition) == -1  # else it rests on the step before alone
    return place, work.record(
        Subs(second, t, name),
        curvature,
        [place],
        "The curvature there is negative, so it is a maximum, and the highest.",
        "its sign found by SymPy" if is_shown else "differentiated by SymPy",
        relation="< 0" if is_shown else "=",
    )


def write_value(
    work: "Derivation", step: Step, found: Maximum, curved: Step, place: Symbol, name: Symbol
) -> Step:
    """The value at the maximum: written out, unless it is much shorter in terms of the place."""
    in_place = found.formula.xreplace({found.variable: place})
    is_long = count_ops(found.value) > count_ops(in_place) + count_ops(found.place)
    return work.record(
        Subs(step.left, found.variable, place),
        in_place if is_long else found.value,
        [step, curved],
        "Insert it, for the value at the maximum.",
        "substituted, and its powers collected",
        name=name,
    )


def _curvature(found: Maximum, place_name: Symbol, condition: Boolean) -> Expr:
    """At the maximum, in its shortest form whose sign can be shown."""
    in_name = found.root.rate.xreplace({found.variable: place_name, **found.root.names})
    if found.root.names and found.root.rate.has(found.variable):
        return in_name
    forms = sorted([found.at(found.root.rate), in_name], key=count_ops)
    return next((form for form in forms if sign(form, condition) == -1), in_name)
