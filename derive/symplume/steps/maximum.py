"""Writes the steps that lead to a maximum: the slope, its root, the curvature there, the value."""

from collections.abc import Iterable

from sympy import Derivative, Expr, Subs, Symbol, count_ops, log, true
from sympy.logic.boolalg import Boolean

from symplume.steps.algebra import written_out
from symplume.steps.conditions import Example, all_of
from symplume.steps.derivation import Derivation
from symplume.steps.products import tidy
from symplume.steps.signs import sign
from symplume.steps.solving import Maximum, NoClosedForm, log_slope, maximum
from symplume.steps.step import Step


def maximise(
    work: Derivation,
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
    return write_maximum(work, step, maximum(formula, variable, example), names, given=given)


def write_maximum(
    work: Derivation,
    step: Step,
    found: Maximum,
    names: tuple[Symbol, Symbol],
    *,
    given: Boolean = true,
    using: Iterable[Step] = (),
    called: str = "",
) -> tuple[Step, Step]:
    """`found` is the maximum of the step's right side. The reasons may have `called` for its
    variable's name."""
    t, (place_name, value_name) = found.variable, names
    called, condition = called or t.name, all_of(found.condition, given)
    if found.is_positive:
        first, slope = t * Derivative(log(step.left), t), log_slope(found.formula, t)
        second, reason = t * Derivative(first, t), f"Differentiate its logarithm by ln {called}."
    else:
        first, slope = Derivative(step.left, t), found.formula.diff(t)
        second, reason = Derivative(step.left, t, 2), f"Differentiate it by {called}."
    slope = min([tidy(slope, given), slope], key=count_ops)
    sloped = work.record(first, slope, [step, *using], reason, "differentiated by SymPy")
    place = work.record(
        t,
        found.place,
        [sloped],
        f"Set it to zero. The equation is {found.root.method.format(called)}, and "
        + (
            "the slope falls through zero here alone. It must be higher here than at the start."
            if found.root.is_second
            else "the slope changes sign at this root alone."
        ),
        "solved, by the signs of its coefficients",
        name=place_name,
        condition=condition,
    )
    curvature = _curvature(found, place_name, place.condition)
    is_shown = sign(curvature, place.condition) == -1  # else it rests on the step before alone
    curved = work.record(
        Subs(second, t, place_name),
        curvature,
        [place],
        "The curvature there is negative, so it is a maximum, and the highest.",
        "its sign found by SymPy" if is_shown else "differentiated by SymPy",
        relation="< 0" if is_shown else "=",
    )
    unworked = found.formula.xreplace({t: place_name})
    is_long = count_ops(found.value) > count_ops(unworked) + count_ops(found.place)
    value = work.record(
        Subs(step.left, t, place_name),
        unworked if is_long else found.value,
        [step, place, curved],
        "Insert it, for the value at the maximum.",
        "substituted, and its powers collected",
        name=value_name,
    )
    return place, value


def _curvature(found: Maximum, place_name: Symbol, condition: Boolean) -> Expr:
    """At the maximum, in its shortest form whose sign can be shown."""
    in_name = found.root.rate.xreplace({found.variable: place_name, **found.root.names})
    if found.root.names and found.root.rate.has(found.variable):
        return in_name
    forms = sorted([found.at(found.root.rate), in_name], key=count_ops)
    return next((form for form in forms if sign(form, condition) == -1), in_name)
