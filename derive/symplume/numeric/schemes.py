"""The `scheme` argument, and the curves of each element's class."""

import dataclasses
import math
import os
from collections.abc import Callable, Mapping, Sequence
from functools import cache
from importlib import import_module
from typing import NamedTuple, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from symplume.classes import canonical
from symplume.numeric.arrays.arguments import RULES, Choice
from symplume.numeric.case import Case, flattened, is_array, scalar
from symplume.numeric.formulas import coefficient_name, on_piece
from symplume.numeric.status import Codes
from symplume_generated import SCHEMES
from symplume_generated._parts import PARTS
from symplume_generated._support import Curve, Floats, Piece, by_group
from symplume_generated.ragland import POWER_LAW


class NumericScheme:
    """A set of σ curves, ready to compute with."""

    def __init__(
        self, name: str, fitted: tuple[float, float], classes: Mapping[str, Curve]
    ) -> None:
        self.name, self.fitted, self.classes = name, fitted, dict(classes)
        self.curves, self.choice = tuple(classes.values()), Choice(tuple(classes))
        self.uses_wind = any(curve.uses_wind for curve in self.curves)

    def __repr__(self) -> str:
        return f"<Scheme {self.name!r}: classes {', '.join(self.classes)}>"

    def __reduce__(self) -> tuple[object, ...]:
        return resolve, (self.name,)


@dataclasses.dataclass(frozen=True, kw_only=True)
class PowerLaw:
    """σz = a x^b and σy = c x^d, in metres. The coefficients broadcast like any other argument."""

    a: ArrayLike
    b: ArrayLike
    c: ArrayLike
    d: ArrayLike

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            lazy = getattr(value, "chunks", None) is not None  # it is checked when computed
            if not lazy and (array := RULES[name].array(name, value)).size:
                RULES[name].read(name, array)


SchemeLike = str | os.PathLike[str] | NumericScheme | PowerLaw


@cache
def _built_in(name: str) -> NumericScheme:
    module = import_module(f"symplume_generated.{SCHEMES[name]}")
    return NumericScheme(name, module.FITTED, module.CLASSES)


def resolve(scheme: object) -> NumericScheme | PowerLaw:
    if isinstance(scheme, NumericScheme | PowerLaw):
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


def class_of(scheme: NumericScheme, stability: object) -> object:
    """A scheme with one class needs no stability, and one with no classes ignores it."""
    (first, *others) = scheme.classes
    return first if first == "any" or (stability is None and not others) else stability


LAW_FORM = POWER_LAW._replace(
    partials=PARTS["any_law_partials"], variation=PARTS["any_law_variation"]
)
# A PowerLaw, whose coefficients are in the case. Its closed forms hold at any distance, so the
# search need stop only where doubles do.
ANY_LAW = Curve((Piece(0.0, np.inf, LAW_FORM, ()),), 1e-150, 1e150, True, True)
# For a model that has no σ. Its formula never reads these; they only space the searches' grids.
_NOMINAL = (0.05, 1.0, 0.05, 1.0)
NO_CURVES = Curve((Piece(0.0, np.inf, LAW_FORM, _NOMINAL),), 1e-3, 1e15, True, True, _NOMINAL)

Column = Floats | Codes  # one output, for each element of a block
Columns = TypeVar("Columns", Floats, Column)


def as_power_law(curve: Curve, case: Case) -> Case | None:
    """The case with the coefficients a to d, if both spreads are unbroken power laws."""
    if curve.power_law:
        pairs = zip("abcd", curve.power_law, strict=True)
        return case.with_parameters({coefficient_name(n): scalar(float(k)) for n, k in pairs})
    return case if curve is ANY_LAW else None


def _flat(codes: Codes, case: Case) -> tuple[tuple[int, ...], Codes, dict[str, Floats]]:
    given = case.given()
    arrays: list[NDArray[np.generic]] = [codes, *given.values()]
    shape, (flat_codes, *values) = flattened(arrays)
    return shape, cast(Codes, flat_codes), dict(zip(given, cast(list[Floats], values), strict=True))


def _reshaped(results: Sequence[Columns], shape: tuple[int, ...]) -> list[Columns]:
    return [result.reshape(shape) if is_array(result) else result for result in results]


def grouped(
    groups: Codes, function: Callable[[int, Case], Sequence[Columns]], case: Case
) -> Sequence[Columns]:
    """function(group, case) on each group of elements, with the results put together."""
    if not is_array(groups):
        return function(int(groups), case)
    shape, groups, given = _flat(groups, case)

    def on_group(group: int, *values: Floats) -> Sequence[Floats]:
        part = Case.of(dict(zip(given, values, strict=True)))
        return cast(Sequence[Floats], function(group, part))

    return _reshaped(by_group(groups, on_group, *given.values()), shape)


def piece_at(curve: Curve, x: Floats) -> Codes:
    """The number of the piece that holds each distance."""
    number = np.zeros(np.shape(x) if len(curve.pieces) > 1 else (), np.uint8)
    for piece in curve.pieces[:-1]:
        number += np.asarray(x > piece.end).view(np.uint8)
    return number


def by_piece(
    curve: Curve, function: Callable[[Piece, Case], Sequence[Floats]], case: Case
) -> Sequence[Floats]:
    """function(piece, case) on the piece that holds each element's x, with its coefficients."""

    def on_one(number: int, part: Case) -> Sequence[Floats]:
        piece = curve.pieces[number]
        return function(piece, on_piece(piece, part))

    return grouped(piece_at(curve, case.x), on_one, case)


class Curves(NamedTuple):
    """The curves of one block's elements: the classes, and the code of each element's."""

    fitted: tuple[float, float]
    classes: Sequence[Curve] = (ANY_LAW,)
    codes: Codes = np.zeros((), np.uint8)

    def by_class(
        self, function: Callable[[Curve, Case], Sequence[Columns]], case: Case
    ) -> Sequence[Columns]:
        """function(curve, case), with no argument broadcast further than it must be."""
        return grouped(self.codes, lambda code, part: function(self.classes[code], part), case)

    def by_class_flat(
        self, function: Callable[[Curve, Case], Sequence[Columns]], case: Case, array: str
    ) -> list[Columns]:
        """The same for a search: the argument named `array` is 1-D, and each other is or is 0-D."""
        shape, codes, given = _flat(self.codes, case)
        if not is_array(given[array]):
            given[array] = np.full(math.prod(shape), given[array])
        return _reshaped(self._replace(codes=codes).by_class(function, Case.of(given)), shape)
