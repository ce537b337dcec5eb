"""The `scheme` argument, and the curves of each element's class."""

import dataclasses
import os
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib import import_module
from typing import Any, NamedTuple

import numpy as np

from symplume.classes import canonical
from symplume.numeric.arrays.arguments import RULES, Choice
from symplume.numeric.formulas import Case, alike, is_array, on_piece
from symplume.numeric.formulas import pick as pick
from symplume_generated import SCHEMES
from symplume_generated._parts import PARTS
from symplume_generated._support import Curve, Form, Piece, Real, by_group
from symplume_generated.ragland import POWER_LAW


class Scheme:
    """A set of σ curves, ready to compute with."""

    def __init__(
        self, name: str, fitted: tuple[float, float], classes: Mapping[str, Curve]
    ) -> None:
        self.name, self.fitted, self.classes = name, fitted, dict(classes)
        self.curves, self.choice = tuple(classes.values()), Choice(tuple(classes))
        self.uses_wind = any(curve.uses_wind for curve in self.curves)

    def __repr__(self) -> str:
        return f"<Scheme {self.name!r}: classes {', '.join(self.classes)}>"

    def __reduce__(self) -> tuple[Any, ...]:
        return resolve, (self.name,)


@dataclasses.dataclass(frozen=True, kw_only=True)
class PowerLaw:
    """σz = a x^b and σy = c x^d, in metres. The coefficients broadcast like any other argument."""

    a: Real
    b: Real
    c: Real
    d: Real

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            lazy = getattr(value, "chunks", None) is not None  # it is checked when computed
            if not lazy and (array := RULES[name].array(name, value)).size:
                RULES[name].read(name, array)


SchemeLike = str | os.PathLike[str] | Scheme | PowerLaw


@cache
def _built_in(name: str) -> Scheme:
    module = import_module(f"symplume_generated.{SCHEMES[name]}")
    return Scheme(name, module.FITTED, module.CLASSES)


def resolve(scheme: SchemeLike) -> Scheme | PowerLaw:
    if isinstance(scheme, Scheme | PowerLaw):
        return scheme
    if isinstance(scheme, str) and (name := scheme.strip().lower().replace("_", "-")) in SCHEMES:
        return _built_in(name)
    if isinstance(scheme, str | os.PathLike) and os.fspath(scheme).lower().endswith(".toml"):
        raise ValueError(
            f"scheme is the file {os.fspath(scheme)!r}: pass symplume.load_scheme(path) instead"
        )
    raise ValueError(
        f"scheme must be one of {', '.join(SCHEMES)}, a PowerLaw or a loaded scheme, but is "
        f"{scheme!r:.60}"
    )


def built_in_with(stability: str) -> list[str]:
    """The built-in schemes that have this class."""
    return [name for name in SCHEMES if canonical(stability) in _built_in(name).classes]


def class_of(scheme: Scheme, stability: Any) -> Any:
    """A scheme with one class needs no stability, and one with no classes ignores it."""
    (first, *others) = scheme.classes
    return first if first == "any" or (stability is None and not others) else stability


LAW_FORM = POWER_LAW._replace(
    partials=PARTS["any_law_partials"], variation=PARTS["any_law_variation"]
)
# A PowerLaw, whose coefficients are in the case. Its closed forms hold at any distance, so the
# search need stop only where doubles do.
ANY_LAW = Curve((Piece(0.0, np.inf, LAW_FORM, ()),), 1e-150, 1e150, True, True)


def law_of(curve: Curve, case: Case) -> Case | None:
    """The case with k_a to k_d, if both spreads are unbroken power laws."""
    if curve.power_law:
        return case | {f"k_{name}": k for name, k in zip("abcd", curve.power_law, strict=True)}
    return case if curve is ANY_LAW else None


def grouped(
    groups: Any, function: Callable[[int, Case], Sequence[Real]], case: Case
) -> Sequence[Real]:
    """function(group, case) on each group of elements, which need not be flat."""
    if not is_array(groups):
        return function(int(groups), case)
    shape, (codes, *values) = alike([groups, *case.values()])
    results = by_group(
        codes, lambda code, *parts: function(code, dict(zip(case, parts, strict=True))), *values
    )
    return [result.reshape(shape) if is_array(result) else result for result in results]


def piece_at(curve: Curve, x: Real) -> Any:
    """The number of the piece that holds each distance."""
    number = np.zeros(np.shape(x) if len(curve.pieces) > 1 else (), np.uint8)
    for piece in curve.pieces[:-1]:
        number += np.asarray(x > piece.end).view(np.uint8)
    return number


def by_piece(
    curve: Curve, function: Callable[[Form, Case], Sequence[Real]], case: Case
) -> Sequence[Real]:
    """function(form, case) on the piece that holds each element's x."""

    def on_one(number: int, part: Case) -> Sequence[Real]:
        piece = curve.pieces[number]
        return function(piece.form, on_piece(piece, part))

    return grouped(piece_at(curve, case["x"]), on_one, case)


class Curves(NamedTuple):
    """The curves of one block's elements: the classes, and the code of each element's."""

    fitted: tuple[float, float]
    classes: Sequence[Curve] = (ANY_LAW,)
    codes: Any = 0

    def each(self, function: Callable[[Curve, Case], Sequence[Real]], case: Case) -> Sequence[Real]:
        """function(curve, case), with nothing expanded further than it must be."""
        return grouped(self.codes, lambda code, part: function(self.classes[code], part), case)

    def flat(
        self, function: Callable[[Curve, Case], Sequence[Real]], case: Case, key: str
    ) -> list[Real]:
        """function(curve, case), where `key` is 1-D and each other value is alike or a scalar."""
        shape, (codes, *values) = alike([self.codes, *case.values()])
        case = dict(zip(case, values, strict=True))
        if not is_array(case[key]):
            case[key] = np.full(int(np.prod(shape)), case[key])
        results = self._replace(codes=codes).each(function, case)
        return [result.reshape(shape) if is_array(result) else result for result in results]
