"""One claim on one stretch of curves: what it says, its proof, and the right formula."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from sympy import Expr, Float, Pow, Rational, Symbol, factor, factor_terms

import symplume
from symplume.api.schemes import compile_definition, model_of
from symplume.derivations import forms, stationary
from symplume.derivations.closed_forms import closed_forms
from symplume.emit.pages.text import one_line
from symplume.model import plume
from symplume.model.curves import Form
from symplume.model.exact import bind
from symplume.model.files.curves_file import PEAK, SLOPES, WORST, about, read_definition
from symplume.model.files.definition import METRES, Definition, Values, coefficient
from symplume.model.files.model_file import read_model_file
from symplume.model.files.parser import parse
from symplume.model.files.soundness import check_model
from symplume.model.symbols import B, H, Q, h_s, m, n_y, n_z, sigma_y, sigma_z, u, x
from symplume.numeric.schemes import SchemeLike
from symplume.steps.algebra import are_equal
from symplume.steps.deadline import within
from symplume.verify.stretches import Stretch, as_definition, stretches

# What a counterexample names. A coefficient of the same name, but for m, would hide it.
VARIABLES = {
    **dict.fromkeys(SLOPES, (x,)),
    **dict.fromkeys(PEAK, (H,)),
    **dict.fromkeys(WORST, (h_s, B, m)),
    "chi_max": (Q, u, H),
    "chi_worst": (Q, h_s, B, m),
}


@dataclass(frozen=True)
class Subject:
    """What the claims are about."""

    claims: dict[str, str]
    curves: Definition
    arguments: dict[str, Any]  # the scheme, and any model, for `peak` and `worst_case`
    chi: Expr = plume.REFLECTED
    parameters: Values = field(default_factory=dict)

    @property
    def middle(self) -> float:
        return math.sqrt(math.prod(self.curves.valid))

    def has_any_rise(self, name: str) -> bool:
        """A claim that does not use m is one about a rise of B/u."""
        for stability, curves in self.curves.classes.items():
            for stretch in stretches(curves):
                try:
                    return bool(Claim(name, self, stability, stretch).formula.has(m))
                except ValueError:  # it may use names that only another piece has
                    continue
        return False


def about_curves(path: Path) -> Subject:
    curves = read_definition(path)
    with about(path):
        return Subject(curves.claims, curves, {"scheme": compile_definition(curves)})


def about_model(path: Path, scheme: SchemeLike) -> Subject:
    (model, values, claims), curves = read_model_file(path), model_of(scheme)
    with about(path):
        check_model(model, curves)
    arguments = {"scheme": scheme, "model": symplume.load_model(path)}
    return Subject(claims, as_definition(curves), arguments, model.chi, values)


class Claim:
    """`formula` and `truth` are in the x, u and H of the point that the claim is about."""

    def __init__(self, name: str, subject: Subject, stability: str, stretch: Stretch) -> None:
        self.name, self.subject, self.stretch = name, subject, stretch
        self.curves = subject.curves.classes[stability]
        # A model's parameter may have the name of one of the curves' coefficients.
        self.parameters = {
            key: Symbol(f"{coefficient(key)}p__", real=True) for key in subject.parameters
        }
        self.chi = subject.chi.xreplace(
            {coefficient(key): one for key, one in self.parameters.items()}
        )
        self.values = stretch.values | {
            one: subject.parameters[key] for key, one in self.parameters.items()
        }
        self.uses_wind = any(one.has(u) for one in stretch.spreads.values()) or (
            name not in SLOPES and factor_terms(self.chi * u).has(u)
        )
        self.shape = stationary.local_shape(*stretch.spreads.values())
        # The model takes x in metres, and the curves in their own unit.
        self.local = self.shape | {x: x * METRES[subject.curves.x_unit]}
        self.local |= {rate: self.shape[one].diff(u) for one, rate in stationary.BY_WIND.items()}
        self.truths = self._truths()
        self.truth, self.written = self.truths[name], self._parsed(name)
        self.formula = self.written.xreplace(self.shape)

    def _truths(self) -> dict[str, Expr]:
        if self.name in SLOPES:
            slopes = (forms.shape(Form("", one, ())).first for one in self.stretch.spreads.values())
            return dict(zip(SLOPES, slopes, strict=True))
        centre = stationary.centreline(self.chi).xreplace(self.local)
        if self.name in PEAK:
            return dict(
                zip(PEAK, (self.shape[sigma_z], x, self.shape[sigma_y], centre), strict=True)
            )
        return dict(zip(WORST, (u, H, x, centre), strict=True))

    def _parsed(self, name: str) -> Expr:
        """Where two things have one name, the later in this order is meant."""
        text, shared = self.subject.claims[name], [*self.curves.values, *self.parameters]
        names: dict[str, Expr] = {one.name: one for one in self.shape}
        if name in SLOPES:
            spread = sigma_y if name == SLOPES[0] else sigma_z
            known = {"u": u, "x": x, "sigma": spread}
            return parse(text, self.stretch.names | names | known | self.stretch.own[spread])
        if clashes := sorted({one.name for one in VARIABLES[name]} & {*shared} - {"m"}):
            raise ValueError(
                f"{clashes[0]} is both a coefficient and a variable of this claim; rename the "
                "coefficient"
            )
        order = [*self.truths]
        names |= {key: self.truths[key] for key in order[:-1] if key != name}
        for key in order[: order.index(name)]:
            names |= {key: self._parsed(key)} if key in self.subject.claims and key in text else {}
        names |= {one.name: one for one in VARIABLES[order[-1]]} | self.stretch.names
        names |= {one.name: one for one in VARIABLES[name] if one.name not in shared}
        return parse(text, names | self.parameters)

    @cached_property
    def is_by_piece(self) -> bool:
        """Whether it uses what changes from piece to piece."""
        used = self.written.free_symbols
        others = [*stretches(self.curves)]
        return len(others) > 1 and (
            not used.isdisjoint((n_y, n_z))
            or any(
                other.values.get(symbol) != self.stretch.values[symbol]
                for other in others
                for symbol in used & self.stretch.values.keys()
            )
        )

    def _along_maxima(self, expression: Expr) -> Iterator[Expr]:
        """The expression on each branch of stationary points."""
        stack = stationary.worst_stack(self.chi, self.shape) if self.name in WORST else {}
        for height in stationary.peak_heights(self.chi):
            given = {H: height} | ({} if self.formula.has(m) else {m: 1})
            point = {key: factor(one.xreplace(given)) for key, one in {H: H, **stack}.items()}
            yield expression.xreplace({key: one.xreplace(self.local) for key, one in point.items()})

    def is_proved(self) -> bool:
        """With the coefficients as symbols of known sign; failing that, with their values."""
        pairs = [(self.formula, self.truth)]
        if self.name not in SLOPES:
            pairs = [*zip(*map(self._along_maxima, pairs[0]), strict=True)]
        signed = {
            key: Symbol(key.name, positive=True) for key, value in self.values.items() if value > 0
        }
        return bool(pairs) and all(
            any(
                _are_equal(*(bind(side, values) for side in pair))
                for values in (signed, self.values)
            )
            for pair in pairs
        )

    def _on_power_laws(self) -> Expr | None:
        """A model's peak, if σz is a power law and the peak is where it is a fixed share of H."""
        up, exponent = self.shape[sigma_z], self.shape[n_z]
        for height in stationary.peak_heights(self.chi):
            ratio = factor((height / sigma_z).xreplace(self.local))
            if not (ratio.has(x) or exponent.has(x) or exponent == 0):
                across = self.shape[sigma_y]
                place = (H / ratio / up.subs(x, 1)) ** (1 / exponent)
                there = {x: place, sigma_z: H / ratio, sigma_y: across.subs(x, place)}
                centre = stationary.centreline(self.chi).subs(x, self.local[x]).xreplace(there)
                found = (there[sigma_z], place, there[sigma_y], centre)
                return dict(zip(PEAK, found, strict=True))[self.name]
        return None

    def _closed_form(self) -> Expr | None:
        if self.name in SLOPES:
            return self.truth
        if self.subject.chi != plume.REFLECTED:
            return self._on_power_laws() if self.name in PEAK else None
        spreads = [*self.stretch.spreads.values()]
        found = closed_forms(spreads, [self.values], self.subject.middle, self.formula.has(m))
        return found.get(self.name)

    def _conditions(self) -> str:
        heights = [f"H = {self._as_written(one)}" for one in stationary.peak_heights(self.chi)]
        if not heights:
            return ""
        text = f"; the peak is at the x where {' or '.join(heights)}"
        if self.name in WORST:
            stack = self._as_written(stationary.worst_stack(self.chi, self.shape)[h_s])
            text += f", and in the worst wind also h_s = {stack}, with H = {one_line(plume.HEIGHT)}"
        if self.name.startswith("chi"):
            text += f", and there {self.name} = {self._as_written(stationary.centreline(self.chi))}"
        return text

    def correction(self, seconds: float, mends: Callable[[Expr], bool]) -> str:
        """`mends` says whether a formula is right where the claim was seen to be wrong."""
        is_whole = self.name in SLOPES or (self.stretch.start, self.stretch.end) == (0, math.inf)
        if not (is_whole or self.is_by_piece):
            return (
                "no single formula: the curves have pieces, and the maximum is the highest among "
                "their roots and joints"
            )
        if (right := within(seconds, self._closed_form)) is not None and mends(right):
            return self._as_written(right)
        failure = "no closed form was found" + " that holds there" * (right is not None)
        return failure + (within(seconds, self._conditions) or "")

    def _as_written(self, expression: Expr) -> str:
        """In the user's own names, ready for their file."""
        names = self.stretch.names | self.parameters
        if self.name in SLOPES:
            names |= self.stretch.own[sigma_y if self.name == SLOPES[0] else sigma_z]
        return one_line(expression.xreplace({one: Symbol(name) for name, one in names.items()}))


def _are_equal(*sides: Expr) -> bool:
    # A rounded number proves nothing, and a root of high degree can fill the memory.
    if any(
        side.has(Float) or any(n.q > 10_000 for p in side.atoms(Pow) for n in p.exp.atoms(Rational))
        for side in sides
    ):
        return False
    # Factored, a root of a square or of a product comes apart.
    tidy = (side.replace(lambda e: e.is_Pow, lambda e: factor(e.base) ** e.exp) for side in sides)
    return are_equal(*sides) or are_equal(*tidy)
