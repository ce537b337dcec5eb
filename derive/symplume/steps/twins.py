"""Maximises a formula whose symbols need have no assumptions, by way of twins that have them."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple

from sympy import And, Dummy, Expr, S, Symbol, log
from sympy.logic.boolalg import Boolean

from symplume.steps.algebra import explicit_in, written_out
from symplume.steps.maximum import maximise
from symplume.steps.solving import NoClosedForm, maximum
from symplume.steps.step import Step

if TYPE_CHECKING:
    from symplume.steps.derivation import Derivation


class Maximised(NamedTuple):
    """What `maximise` was given and what it found, for `verify`."""

    formula: Expr
    variable: Symbol
    is_positive: bool  # whether the variable was kept positive
    place: Step
    height: Step


class NotEverywhere(ArithmeticError):
    """The solver has a maximum over the positive values of a variable that takes others too."""


def maximise_any(
    work: "Derivation",
    new_page: Callable[[], "Derivation"],
    step: Step,
    variable: Symbol,
    names: tuple[Symbol, Symbol],
    given: Boolean,
) -> Maximised:
    """Write the steps to the maximum. Raises NoClosedForm.

    A symbol that is not known to be real is taken as positive, and the steps' condition says so.
    Such a variable is too, unless it has its maximum only among the reals. A real variable is kept
    positive only if the formula breaks off at zero, or is the same on both sides.
    """
    formula = explicit_in(step.right, {variable}, step.definitions)
    unsigned = [one for one in formula.free_symbols - {variable} if one.is_real is None]
    given = And(given, *(one > 0 for one in unsigned))
    twins = {one: Dummy(one.name, positive=True) for one in unsigned}
    others = {name: one for name, one in step.definitions.items() if name != variable}

    def attempt(twin: Symbol) -> Maximised:
        try:
            place, height = _by_twins(
                work, new_page(), step, formula, variable, names, given, twins | {variable: twin}
            )
        except NoClosedForm as error:  # which names the twin
            raise NoClosedForm(variable, error.local) from None
        return Maximised(
            written_out(formula, others), variable, bool(twin.is_nonnegative), place, height
        )

    positive, real = Dummy(variable.name, positive=True), Dummy(variable.name, real=True)
    if variable.is_nonnegative:
        return attempt(variable)
    if not variable.is_real:
        try:
            return attempt(positive)
        except NoClosedForm:
            if not _has_maximum_among_reals(formula.xreplace(twins), variable):
                raise
        return attempt(real)
    if _has_maximum_among_reals(formula.xreplace(twins), variable):
        return attempt(variable)
    found = attempt(positive)
    breaks_off = formula.xreplace({variable: S.Zero}).has(S.NaN, S.ComplexInfinity)
    if not breaks_off and formula.xreplace({variable: -variable}) != formula:
        raise NotEverywhere(
            f"{found.place.right} is the highest point only for {variable} > 0. If that is what "
            f"you mean, declare {variable} positive"
        )
    return found


def _has_maximum_among_reals(formula: Expr, variable: Symbol) -> bool:
    t = Dummy(positive=True)
    try:
        maximum(formula.xreplace({variable: log(t)}), t)
    except NoClosedForm:
        return False
    return True


def _by_twins(
    work: "Derivation",
    scrap: "Derivation",
    step: Step,
    formula: Expr,
    variable: Symbol,
    names: tuple[Symbol, Symbol],
    given: Boolean,
    twins: dict[Symbol, Symbol],
) -> tuple[Step, Step]:
    """Derive it on a scrap page, and copy each line back in the caller's own symbols."""
    start = scrap.assume(Dummy(positive=step.left.is_positive), formula.xreplace(twins))
    example = {twins.get(symbol, symbol): value for symbol, value in work.values.items()}
    place, height = maximise(
        scrap, start, twins[variable], names, example=example, given=given.xreplace(twins)
    )
    back = {twin: symbol for symbol, twin in twins.items()} | {start.left: step.left}
    copies = {start: step}
    for line in height.ancestry[1:]:
        right = line.right.xreplace({place.left: place.right}) if line is height else line.right
        copies[line] = work.record(
            (line.left if line.means is None else line.means).xreplace(back),
            right.xreplace(back),
            [copies[parent] for parent in line.parents],
            line.reason,
            line.how,
            name=None if line.means is None else line.left,
            relation=line.relation,
            condition=line.given.xreplace(back) & given,
        )
    return copies[place], copies[height]
