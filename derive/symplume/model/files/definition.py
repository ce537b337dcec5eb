"""A user's curves as they wrote them, and their translation into a scheme of the model."""

import math
import re
import unicodedata
from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

from sympy import Expr, Rational, Symbol

from symplume.classes import ANY_CLASS, LETTERS, canonical
from symplume.model.curves import FARTHEST, NEAREST, Form, Piece, Scheme
from symplume.model.domain import WINDS, first_fault, jumps
from symplume.model.exact import bind
from symplume.model.files.kinks import smooth_parts
from symplume.model.symbols import u, x, x_km

METRES = {"m": 1, "km": 1000}
AXES = ("sigma_y", "sigma_z")
MOST_PIECES, MOST_CLASSES = 20, 40
_FEW_FORMULAS = 8  # more are most likely one table, with its numbers typed into the formulas
LARGE_JUMP = 0.05  # the built-in schemes' pieces meet far more closely
Values = dict[str, Rational]


def _in_ascii(letter: str) -> str:
    if letter.isascii():
        return letter
    if greek := re.fullmatch(r"GREEK (\w+) LETTER (\w+)", unicodedata.name(letter, "")):
        word = greek[2].lower().replace("lamda", "lambda")
        return word.title() if greek[1] == "CAPITAL" else word
    return "" if unicodedata.combining(letter) else f"u{ord(letter):x}"


def coefficient(name: str) -> Symbol:
    """The trailing underscore keeps a user's name apart from every name of ours, and Python's.

    C and Fortran have English letters alone, so λ is spelt lambda.
    """
    return Symbol("".join(map(_in_ascii, unicodedata.normalize("NFKD", name))) + "_", real=True)


def _of_axis(name: str, axis: str) -> Symbol:
    return Symbol(f"{coefficient(name)}{axis}__", real=True)


def check_names(names: Iterable[str]) -> None:
    seen: dict[Symbol, str] = {}
    for name in names:
        spelt = coefficient(name)
        if name == "x" or not (
            re.fullmatch(r"\w+", name) and re.fullmatch(r"[A-Za-z]\w{1,30}", spelt.name, re.ASCII)
        ):
            raise ValueError(
                f"{name[:40]!r} cannot be a name: use a letter and then letters, digits and _, up "
                "to 30 in all, and not x alone"
            )
        if seen.setdefault(spelt, name) != name:
            raise ValueError(f"{seen[spelt]} and {name} are two spellings of one name")


def class_name(name: str) -> str:
    """The spelling of a class that the user names."""
    spelt = canonical(name)
    if not (0 < len(spelt) <= 20 and spelt.isprintable()) or spelt in ("NAN", "NONE", ANY_CLASS):
        raise ValueError(
            f"{name[:30]!r} cannot name a class: use 1 to 20 printable characters, and not any, "
            "nan or none"
        )
    return spelt


def in_order(names: Collection[str]) -> list[str]:
    """Pasquill's letters in their own order; other names as they were given."""
    if len(names) > MOST_CLASSES:
        raise ValueError(f"there are more classes than the limit of {MOST_CLASSES}")
    lettered = all({*name.split("-")} <= {*LETTERS} for name in names)
    return sorted(names) if lettered else [*names]


def in_class(name: str) -> str:
    return "" if name == ANY_CLASS else f"class {name}: "


def _in_wind(scheme: Scheme, wind: float) -> str:
    return f" with u = {wind:g} m/s" if scheme.uses_wind else ""


class Segment(NamedTuple):
    """A formula in x, in the user's unit, and its coefficients, up to and including `end`."""

    formula: Expr
    values: Values
    end: Rational | None = None


class ClassCurves(NamedTuple):
    sigma_y: list[Segment]
    sigma_z: list[Segment]
    values: Values


@dataclass(eq=False)
class Definition:
    """Curves in the user's own unit of distance and own names, from a file or from SymPy."""

    name: str
    x_unit: str
    valid: tuple[float, float]
    classes: dict[str, ClassCurves]
    title: str = ""
    source: str = ""

    def __post_init__(self) -> None:
        self.classes = {
            name: curves._replace(
                sigma_y=self._without_kinks(curves.sigma_y),
                sigma_z=self._without_kinks(curves.sigma_z),
            )
            for name, curves in self.classes.items()
        }

    def _without_kinks(self, segments: list[Segment]) -> list[Segment]:
        """The same curve, with a breakpoint at each kink that can be placed."""
        start, farthest = (end / METRES[self.x_unit] for end in (NEAREST, FARTHEST))
        smooth = []
        for formula, values, end in segments:
            stop = farthest if end is None else float(end)
            known = {coefficient(name): value for name, value in values.items()}
            *parts, (last, _) = smooth_parts(formula, known, min(start, stop), stop)
            smooth += [Segment(part, values, Rational(repr(kink))) for part, kink in parts]
            smooth.append(Segment(last, values, end))
            start = stop
        return smooth if len(smooth) <= MOST_PIECES else segments

    def to_scheme(self) -> Scheme:
        """The curves as the model describes them; raises if they make no sense in their range."""
        unit, (near, far) = METRES[self.x_unit], self.valid
        if not NEAREST <= near * unit < far * unit <= FARTHEST:
            raise ValueError(
                f"valid must run from a smaller distance to a larger, within {NEAREST:g} m to "
                f"{FARTHEST:g} m, but is [{near:g}, {far:g}]"
            )
        across, up = self._table("y"), self._table("z")
        fitted = (float(Rational(repr(near)) * unit), float(Rational(repr(far)) * unit))
        scheme = Scheme(
            self.name,
            self.title or f"Dispersion curves: {self.name}",
            self.source,
            fitted,
            across,
            up,
            spellings=self._spellings(),
        )
        for name in self.classes:
            if fault := first_fault(scheme, name):
                wind = _in_wind(scheme, fault.wind)
                raise ValueError(
                    f"{in_class(name)}{fault.spread} {fault.problem.value} from x = "
                    f"{fault.distance / unit:.6g} {self.x_unit}{wind}, inside the valid range "
                    f"[{near:g}, {far:g}]"
                )
        return scheme

    def _spellings(self) -> dict[Symbol, str]:
        """Each coefficient's name. One that differs between σy and σz gets the axis after it."""
        spellings = {}
        for curves in self.classes.values():
            for axis, segments in (("y", curves.sigma_y), ("z", curves.sigma_z)):
                for name in {name for segment in segments for name in segment.values}:
                    spellings[coefficient(name)] = name
                    spellings[_of_axis(name, axis)] = f"{name}_{axis}"
        return spellings

    def cautions(self, scheme: Scheme) -> Iterator[str]:
        """What is allowed, but may not be what the user meant."""
        pieces = [piece for one in self.classes.values() for piece in (*one.sigma_y, *one.sigma_z)]
        if any(piece.formula.has(coefficient("u")) for piece in pieces):
            yield (
                "u is a coefficient here, so the curves ignore the wind that you give; to let "
                "them follow the wind, remove its value"
            )
        wind = _in_wind(scheme, WINDS[0])
        for name in self.classes:
            for spread, distance, before, after in jumps(scheme, name):
                change = after / before - 1 if before > 0 else 0
                if abs(change) > LARGE_JUMP:
                    yield (
                        f"{in_class(name)}{spread} jumps by {100 * change:+.0f} % at x = "
                        f"{distance / METRES[self.x_unit]:g} {self.x_unit}, from {before:.4g} m "
                        f"to {after:.4g} m{wind}; check the table for a misprint"
                    )

    def _table(self, axis: str) -> dict[str, list[Piece]]:
        """One spread's pieces in each class. Pieces that are computed alike share one form."""
        forms: dict[tuple[Expr, Expr], Form] = {}
        table: dict[str, list[Piece]] = {name: [] for name in self.classes}
        spreads = {
            name: (across, up) if axis == "y" else (up, across)
            for name, (across, up, _) in self.classes.items()
        }
        distinct = {segment.formula for segments, _ in spreads.values() for segment in segments}
        for name, (segments, others) in spreads.items():
            for segment in segments:
                formula, values = _with_own_symbols(segment, others, axis)
                formula, named = _with_named_numbers(formula, axis, len(distinct) > _FEW_FORMULAS)
                if self.x_unit == "km":
                    formula = formula.xreplace({x: x_km})
                symbols = tuple(sorted(formula.free_symbols - {x, x_km, u}, key=str))
                numbers = tuple((values | named)[symbol] for symbol in symbols)
                form = Form(f"{axis}{len(forms) + 1}", formula, symbols, numbers)
                form = forms.setdefault((formula, form.stable), form)
                end = math.inf if segment.end is None else float(segment.end * METRES[self.x_unit])
                table[name].append(Piece(form, numbers, end))
        return table


def _with_own_symbols(
    segment: Segment, others: list[Segment], axis: str
) -> tuple[Expr, dict[Symbol, Rational]]:
    """A piece's own value must not reach the other spread's pieces through a shared name."""
    values = {coefficient(name): value for name, value in segment.values.items()}
    try:
        bind(segment.formula, values)
    except ArithmeticError as error:
        raise ValueError(f"sigma_{axis}, with its coefficients put in: {error}") from None
    own = {
        coefficient(name): _of_axis(name, axis)
        for name, value in segment.values.items()
        if any(
            one.values.get(name) != value and one.formula.has(coefficient(name)) for one in others
        )
    }
    return segment.formula.xreplace(own), {
        own.get(key, key): value for key, value in values.items()
    }


def _with_named_numbers(
    formula: Expr, axis: str, every_number: bool
) -> tuple[Expr, dict[Symbol, Rational]]:
    """As symbols, exponents such as 0.9112 cost SymPy nothing, and the classes share code.

    With `every_number`, the factors and terms become symbols too.
    """
    values: dict[Symbol, Rational] = {}

    def named(number: Rational) -> Symbol:
        known = [name for name, value in values.items() if value == number and not every_number]
        name = known[0] if known else Symbol(f"k_{axis}{len(values) + 1}", real=True)
        values[name] = number
        return name

    def walk(part: Expr) -> Expr:
        if part.is_Pow and part.exp.is_Rational:
            is_awkward = abs(part.exp.p) > 5 or part.exp.q > 3
            return walk(part.base) ** (named(part.exp) if is_awkward else part.exp)
        if every_number and (part.is_Add or part.is_Mul):
            return part.func(*(named(one) if one.is_Rational else walk(one) for one in part.args))
        return part.func(*map(walk, part.args)) if part.args else part

    return walk(formula), values
