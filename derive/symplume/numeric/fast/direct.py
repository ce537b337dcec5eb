"""One compiled loop from unchecked arguments to results, whatever the class and the piece.

It marks with NaN each element that is invalid, missing or unusual; the usual route takes those.
"""

import sys
from collections.abc import Callable, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from symplume.numeric.arrays.arguments import Number
from symplume.numeric.arrays.blocks import Usual
from symplume.numeric.formulas import Case, Formula, Stages, formula, step
from symplume.numeric.models import Kernels
from symplume.numeric.nodes import stretch
from symplume.numeric.plume import NO_LID, Plume, same
from symplume.numeric.questions import RENAMED, as_case
from symplume.numeric.schemes import Scheme
from symplume_generated._support import Curve, Real, Stage, stage

_MOST_PIECES = 64  # each costs every element a comparison


def _either(condition: Any, this: Real, that: Real) -> Real:
    return np.where(condition, this, that)


def _is_beyond(code: Real, x: Real, own: Real, start: Real) -> Any:
    return (code == own) & (x > start)


def _is(code: Real, own: Real) -> Any:
    return code == own


class Selection(NamedTuple):
    """Curves among which each element chooses by its `code` and its x."""

    classes: tuple[Curve, ...]

    @property
    def _forms(self) -> list[Any]:
        return [*dict.fromkeys(piece.form for curve in self.classes for piece in curve.pieces)]

    @property
    def choose(self) -> Stages:
        """Gives the coefficients, the curve's `start` and `end`, the piece's `first` and `last`."""
        stages, known, forms = list[Stage](), dict[str, float | None](), self._forms
        for number, curve in enumerate(self.classes):
            code = "code" if len(self.classes) > 1 else 0.0
            for piece in curve.pieces:
                form = forms.index(piece.form)
                names = (f"k{form}_{name}" for name in piece.form.coefficients)
                numbers = dict(zip(names, piece.coefficients, strict=True))
                numbers |= dict(zip(("first", "last"), stretch(curve, piece), strict=True))
                numbers |= {"start": curve.start, "end": curve.end, "form": form}
                stages.append(
                    step(_is_beyond, "here", code=code, own=float(number), start=piece.start)
                )
                for name, value in numbers.items():
                    if name not in known:
                        stages.append(Stage(same, (float(value),), (name,)))
                        known[name] = value
                    elif known[name] != value:
                        stages.append(Stage(_either, ("here", float(value), name), (name,)))
                        known[name] = None
        return (*stages,)

    def of(self, role: str) -> Stages:
        """As `of_form`, after `choose`. A result that a form does not have is 0 there."""
        stages, forms = list[Stage](), self._forms
        results = dict.fromkeys(name for form in forms for name in getattr(form, role).raw.gives)
        for number, form in enumerate(forms):
            own = {name: f"k{number}_{name}" for name in form.coefficients}
            stages.append(found := stage(getattr(form, role), "_own", **own))
            stages.append(step(_is, "here", code="form", own=float(number)))
            for name in results:
                value = f"{name}_own" if f"{name}_own" in found.gives else 0.0
                later = Stage(_either, ("here", value, name), (name,))
                stages.append(later if number else Stage(same, (value,), (name,)))
        return (*stages,)


class Shortcut(NamedTuple):
    """`build` gives the stages and the names of the results; it is called once for each kind."""

    build: Callable[..., tuple[Stages, Sequence[str]]]
    options: tuple[Any, ...] = ()
    # What the stages take beyond the case: stand-ins of the right shape, and how to compute them.
    stand_ins: Case | None = None
    more: Callable[[], Case] = dict


def _if_valid(result: Real, number: Real, least: Real, most: Real) -> Real:
    return np.where((number >= least) & (number <= most), result, np.nan)


@lru_cache(maxsize=1024)
def _checking(
    build: Callable[..., Any],
    options: tuple[Any, ...],
    plume: Plume,
    curves: Selection,
    names: tuple[str, ...],
) -> Formula:
    stages, (first, *others) = build(plume, curves, *options)
    for name in names:
        rule = plume.model.rules[name]
        assert isinstance(rule, Number)
        least, most = max(rule.low, -sys.float_info.max), NO_LID if name == "h_mix" else rule.high
        ends = {"least": least, "most": min(most, sys.float_info.max)}
        stages += (step(_if_valid, first, result=first, number=RENAMED.get(name, name), **ends),)
    return formula(stages, first, *others)


def _classes(scheme: Scheme, stability: np.ndarray) -> tuple[Selection | None, Any]:
    try:
        codes, missing = scheme.choice.read("stability", stability)
    except ValueError:
        return None, None
    classes = scheme.curves[: int(codes.max()) + 1] if codes.ndim else (scheme.curves[codes],)
    too_many = sum(len(curve.pieces) for curve in classes) > _MOST_PIECES
    return (None if missing is not None or too_many else Selection(classes)), codes


def in_one_loop(
    plan: Callable[[Plume, Scheme, Selection, Case], Shortcut | None],
    scheme: Scheme | None,
    model: Kernels,
    parts: dict[str, Any],
    results: list[np.ndarray],
    usual: Usual,
) -> None:
    """A `Job.direct`. `plan` says how, or None if this case has no such loop."""
    if scheme is None or scheme.uses_wind:
        return usual(None)
    curves, codes = _classes(scheme, parts["stability"])
    numbers = {name: part for name, part in parts.items() if name != "stability"}
    for name, part in numbers.items():
        if not part.ndim and not _is_valid(model, name, part):
            return usual(None)
    case = as_case(numbers) | {"code": codes}
    plume = Plume.of(model, case)
    if curves is None or (shortcut := plan(plume, scheme, curves, case)) is None:
        return usual(None)
    arrays = (*(name for name, part in numbers.items() if part.ndim),)
    whole = _checking(shortcut.build, shortcut.options, plume, curves, arrays)

    def arguments(more: Case) -> list[Real]:
        return [more[name] if name in more else case[name] for name in whole.takes]

    views = [result.view(bool) if result.dtype == np.uint8 else result for result in results]
    return whole.fused.fill(
        views, arguments(shortcut.stand_ins or {}), lambda: arguments(shortcut.more()), usual
    )


def _is_valid(model: Kernels, name: str, number: np.ndarray) -> bool:
    rule = model.rules[name]
    assert isinstance(rule, Number)
    return bool(rule.low <= number <= (NO_LID if name == "h_mix" else rule.high))
