"""The one way to the look-up tables: the plain search's answer, but sooner for long arrays."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from symplume.numeric.case import ZERO, Case, filled_in, in_chunks, is_array, scalar
from symplume.numeric.fast.cell_table import from_cell_table
from symplume.numeric.fast.height_table import (
    HEIGHTS,
    NEWTON_STEP,
    SPREADS_AFTER_STEP,
    TO_START,
    Fixed,
    HeightTable,
    height_table,
    looked_up,
)
from symplume.numeric.formulas import Formula, Stages, curve_stages, formula, on_piece, step
from symplume.numeric.grid import feature_points
from symplume.numeric.schemes import ANY_LAW, grouped
from symplume.numeric.search import (
    MOST_AT_ONCE,
    Objective,
    evaluate_at,
    global_maximum,
    search_range,
)
from symplume_generated._support import Curve, Floats, Form, Mask

WORTH_A_TABLE = 4000  # elements
_OF_THE_CURVES = {"x", "sigma_y", "sigma_z", "n_y", "n_z", "kappa_y", "kappa_z"}


def maximum(
    objective: Objective, curve: Curve, case: Case, then: Stages, *returns: str
) -> Sequence[Floats]:
    """x as `search.global_maximum` gives it, and what `then` gives from the spreads there.

    A table is made of the plain search's own answers, and gives Newton's method its start. The
    elements on which that does not converge are searched.
    """

    def searched(part: Case) -> list[Floats]:
        (x,) = in_chunks(lambda some: [global_maximum(objective, curve, some)], part, MOST_AT_ONCE)
        return [x, *evaluate_at(curve, replace(part, x=x), then, *returns)]

    if curve is ANY_LAW or case.size < WORTH_A_TABLE:
        return searched(case)
    varying, fixed = varying_and_fixed(objective, curve, case)
    if not varying or _has_features_in(varying, objective, case):
        return searched(case)

    if len(varying) == 1 and varying[0] in HEIGHTS:
        table = height_table(objective, curve, varying[0], fixed)
        has_settled, *found = _stepped(objective, curve, table, case, varying[0], then, returns)
        rest = np.flatnonzero(np.logical_not(has_settled))
    else:
        x = from_cell_table(objective, curve, case, varying, fixed)
        rest = np.flatnonzero(~((case.x_low <= x) & (x <= case.x_high)))
        found = [x, *evaluate_at(curve, replace(case, x=x), then, *returns)]
    return filled_in(found, case.size, rest, searched(case.take(rest))) if rest.size else found


@lru_cache(maxsize=1024)
def _arguments_of(objective: Objective) -> tuple[str, ...]:
    """The names that the place of the maximum may depend on."""
    taken = formula(objective.slope, "slope").takes + formula(objective.value, "value").takes
    return (
        *(name for name in dict.fromkeys(taken) if name not in _OF_THE_CURVES),
        "x_low",
        "x_high",
    )


def _has_own_ranges(case: Case) -> bool:
    return is_array(case.x_low) or is_array(case.x_high)


def _over_all_distances(case: Case) -> Case:
    return replace(case, x_low=ZERO, x_high=scalar(math.inf))


def varying_and_fixed(objective: Objective, curve: Curve, case: Case) -> tuple[list[str], Fixed]:
    """The arguments that differ between elements, and the others. Ranges that do count as open."""
    if _has_own_ranges(case):
        case = _over_all_distances(case)
    names = _arguments_of(objective)
    if curve.uses_wind and "u" not in names:
        names += ("u",)
    varying = [name for name in names if is_array(case[name])]
    return varying, (*((name, float(case[name])) for name in names if name not in varying),)


def _has_features_in(varying: list[str], objective: Objective, case: Case) -> bool:
    """Whether the model has a hill or a step in H or u, which may lie between a table's points."""
    if objective.factors is None or varying == ["H"]:  # a table over H alone is fine enough
        return False
    model = objective.factors.model
    return any(name in varying and feature_points(model, name, case).size for name in ("H", "u"))


def _held_to_range(
    x: Floats,
    has_settled: Mask,
    x_low: Floats,
    x_high: Floats,
    first: Floats,
    last: Floats,
    has_one_maximum: float,
) -> tuple[Floats, Mask]:
    """A maximum in the range is the range's own. If the only one is outside, the nearer end is."""
    held = np.minimum(np.maximum(x, x_low), x_high)
    is_nearer_end = (has_one_maximum > 0) & (held >= first) & (held <= last)
    return held, has_settled & ((held == x) | is_nearer_end)


@lru_cache(maxsize=1024)
def _one_step(
    objective: Objective, form: Form, then: Stages, returns: tuple[str, ...], own_ranges: bool
) -> Formula:
    stages = (*TO_START, *curve_stages(form, "shape"), *objective.slope, NEWTON_STEP)
    if own_ranges:
        stages += (step(_held_to_range, "x has_settled"), *curve_stages(form, "sigma"))
    else:
        stages += SPREADS_AFTER_STEP
    return formula(stages + then, "has_settled", "x", *returns)


def _stepped(
    objective: Objective,
    curve: Curve,
    table: HeightTable,
    case: Case,
    height: str,
    then: Stages,
    returns: tuple[str, ...],
) -> Sequence[Floats]:
    """Whether one Newton step from the table has settled, then x and the results."""
    cell, columns = looked_up(table, case[height], ZERO)
    own_ranges = _has_own_ranges(case)

    def on_one(number: int, part: Case) -> Sequence[Floats]:
        piece = curve.pieces[number]
        first, last = search_range(curve, piece, _over_all_distances(part) if own_ranges else part)
        return _one_step(objective, piece.form, then, returns, own_ranges)(
            on_piece(piece, part),
            first=first,
            last=last,
            has_one_maximum=float(table.has_one_maximum),
        )

    pieces = (
        table.piece.take(cell, mode="clip") if len(curve.pieces) > 1 else np.zeros((), np.uint8)
    )
    return grouped(pieces, on_one, case.with_parameters(columns))
