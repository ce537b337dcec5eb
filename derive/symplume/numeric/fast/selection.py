"""Stages with which one compiled loop picks each element's class and piece, with no branch."""

from typing import NamedTuple

import numpy as np

from symplume.numeric.formulas import Stages, copy, step
from symplume.numeric.grid import span
from symplume_generated._support import Curve, Floats, Form, Mask, Stage, stage


def _either(condition: Mask, this: Floats, that: Floats) -> Floats:
    return np.where(condition, this, that)


def _is_beyond(code: Floats, x: Floats, own: float, start: float) -> Mask:
    return (code == own) & (x > start)


def _is(code: Floats, own: float) -> Mask:
    return code == own


class Selection(NamedTuple):
    """Curves among which each element chooses by its `code` and its x."""

    classes: tuple[Curve, ...]

    @property
    def _forms(self) -> list[Form]:
        return [*dict.fromkeys(piece.form for curve in self.classes for piece in curve.pieces)]

    @property
    def choose(self) -> Stages:
        """Gives the coefficients, the curve's `start` and `end`, the piece's `first` and `last`.

        Each piece in turn overwrites them for the elements that are of its class and beyond its
        start. A number that has been the same on all pieces so far needs no choice.
        """
        stages, forms = list[Stage](), self._forms
        common: dict[str, float | None] = {}
        code = "code" if len(self.classes) > 1 else 0.0
        for number, curve in enumerate(self.classes):
            for piece in curve.pieces:
                form, (first, last) = forms.index(piece.form), span(curve, piece)
                names = (f"k{form}_{name}" for name in piece.form.coefficients)
                numbers = dict(zip(names, map(float, piece.coefficients), strict=True))
                numbers |= {"first": first, "last": last, "start": curve.start, "end": curve.end}
                numbers["form"] = form
                here = step(_is_beyond, "here", code=code, own=float(number), start=piece.start)
                stages.append(here)
                for name, value in numbers.items():
                    if name not in common:
                        stages.append(copy(float(value), name))
                        common[name] = value
                    elif common[name] != value:
                        stages.append(Stage(_either, ("here", float(value), name), (name,)))
                        common[name] = None
        return (*stages,)

    def stages(self, role: str) -> Stages:
        """As `curve_stages`, after `choose`. A result that a form does not have is 0 there."""
        stages, forms = list[Stage](), self._forms
        results = dict.fromkeys(name for form in forms for name in stage(getattr(form, role)).gives)
        for number, form in enumerate(forms):
            coefficients = {name: f"k{number}_{name}" for name in form.coefficients}
            own = stage(getattr(form, role), "_own", **coefficients)
            stages += [own, step(_is, "here", code="form", own=float(number))]
            for name in results:
                value = f"{name}_own" if f"{name}_own" in own.gives else 0.0
                if number == 0:
                    stages.append(copy(value, name))
                else:
                    stages.append(Stage(_either, ("here", value, name), (name,)))
        return (*stages,)
