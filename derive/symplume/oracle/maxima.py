"""The certified maximum of any model on any curves.

All here is made from the model's and the curves' expressions; it sees no derived result.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cache, lru_cache
from typing import NamedTuple

import mpmath
from sympy import Expr, S, Symbol, besseli, besselk, solve

from symplume.model import plume
from symplume.model import symbols as sym
from symplume.model.curves import KILOMETRES, Scheme, Span, mean
from symplume.model.domain import domain
from symplume.model.symbols import H, h_mix, sigma_y, sigma_z, u, x, y, z
from symplume.oracle.bound import FEW_BOXES, MOST_BOXES, Ceiling, Region, maximise
from symplume.oracle.enclose import Definitions
from symplume.oracle.rewrite import boundable, levelling, summed
from symplume.oracle.search import DIGITS, Number, Range, evaluate, positive_maximum, symbols_of

EVERYWHERE, EVERY_WIND = (1.0, math.inf), (0.0, math.inf)
CALMEST, STRONGEST = 1e-12, 1e12  # m/s; where a range of winds with no end is cut
REAL_WINDS = (math.exp(-12), math.exp(14))  # m/s; nobody asks for a maximum beyond these
TOLERANCE = 1e-6
_ACROSS = (1e-3, 1e7)  # m; how far from the centreline a higher value is sought
_BESSEL_COST = 20  # of a box, against one with elementary functions


def stretches(scheme: Scheme, stability: str, x_range: Range) -> Iterator[tuple[Span, Range]]:
    """Each smooth span's share of the range and of the domain, with its limit at a breakpoint."""
    sound = domain(scheme, stability)
    for span in scheme.spans(stability):
        low, high = max(x_range[0], sound.start, span.start), min(x_range[1], sound.end, span.end)
        if low <= high > span.start:
            yield span, (low, high)


@lru_cache(maxsize=2048)
def spreads(span: Span, names: Sequence[Symbol] = (sigma_y, sigma_z)) -> Definitions:
    curves = (
        mean([boundable(levelling(one.formula)) for one in pieces]) for pieces in (span.y, span.z)
    )
    return KILOMETRES | dict(zip(names, curves, strict=True))


def _exactly(formula: Expr, definitions: Definitions, known: dict[Symbol, Number]) -> Number:
    """The formula in mpmath. `known` gains each definition that it uses."""
    for name in symbols_of(formula):
        if name in known:
            continue
        meaning = definitions[name]
        is_formula = isinstance(meaning, Expr)
        known[name] = _exactly(meaning, definitions, known) if is_formula else mpmath.mpf(meaning)
    return evaluate(formula, known)


@cache
def _wind_for_height() -> Expr:
    rise = Symbol("rise", positive=True)
    (wind,) = solve(plume.HEIGHT - sym.h_s - rise, u)
    return wind.xreplace({rise: H - sym.h_s})


@lru_cache(maxsize=256)
def _formulas(model: plume.Model, given: frozenset[str], side: str | None) -> tuple[Expr, Expr]:
    """On one side of the lid, if there is one. Of y, z and decay, those not given are 0."""
    if side == "above" and model.horizontal is not None:  # the lid is then the ground
        chi = model.horizontal * S(plume.VERTICAL).xreplace({z: z - h_mix, H: H - h_mix})
    elif side == "below":
        chi = model.lidded
    else:
        chi = model.chi if "z" in given else model.on_ground
    if chi is None:
        raise ArithmeticError("χ has no limit on the ground")
    chi = model.unfold(chi)
    chi = summed(chi.xreplace({name: S.Zero for name in (y, z) if name.name not in given}))
    surviving = plume.SURVIVING if "decay" in given else 1
    return chi * surviving, boundable(chi) * surviving


class Top(NamedTuple):
    chi: Number
    place: Sequence[Number]  # x, and u if it is free
    is_sharp: bool
    region: Region


class CertifiedMaximum(NamedTuple):
    x: Number
    u: Number
    chi: Number
    ceiling: Ceiling
    is_sharp: bool  # so that doubles can tell where it is
    is_open: bool  # at an end that χ only approaches: where a spread vanishes, or a range is cut
    region: Region


class OffAxis(NamedTuple):
    chi: Number
    x: Number
    y: Number


@dataclass(frozen=True)
class Problem:
    """χ along the plume's axis. `given` holds Q, u and H; or for the worst wind Q, h_s, B and m.

    It may also hold y, z, decay and h_mix. `parameters` replace the model's defaults, by name.
    """

    model: plume.Model
    scheme: Scheme
    stability: str
    given: Mapping[str, float]
    x_range: Range = EVERYWHERE
    u_range: Range = EVERY_WIND
    parameters: Mapping[str, float] = field(default_factory=dict)

    @property
    def _receptor_is_above(self) -> bool:
        return bool(self.given.get("z", 0) > self.given.get("h_mix", math.inf))

    @property
    def _lid_wind(self) -> Number:
        """The plume is above the lid in calmer winds than this, and in no others."""
        lid = self.given.get("h_mix", math.inf)
        if "H" in self.given:
            return math.inf if self.given["H"] > lid else 0
        stack = {name: self.given[name.name] for name in (sym.h_s, sym.B, sym.m)}
        if lid == math.inf or not stack[sym.B] or stack[sym.h_s] >= lid:
            return math.inf if stack[sym.h_s] > lid or (stack[sym.B] and lid < math.inf) else 0
        with mpmath.workdps(DIGITS):
            return _exactly(_wind_for_height(), {**stack, H: lid}, {})

    @property
    def _is_parted(self) -> bool:
        """Whether the lid is between the plume and the receptor, in every wind."""
        low, high = (self.given["u"],) * 2 if "u" in self.given else self.all_winds
        return bool(low >= self._lid_wind if self._receptor_is_above else high < self._lid_wind)

    @property
    def all_winds(self) -> Range:
        low, high = self.u_range
        return low or min(CALMEST, high), high if high < math.inf else max(STRONGEST, low)

    @property
    def winds(self) -> Range | None:
        """Those to search: in the rest of the range, the lid keeps the plume from the receptor."""
        if "u" in self.given:
            return None
        low, high = self.all_winds
        if self._is_parted:
            return low, high
        edge = self._lid_wind
        return (low, min(high, edge)) if self._receptor_is_above else (max(low, edge), high)

    def _formulas(self) -> tuple[Expr, Expr]:
        """χ as the model states it, and as it is bounded."""
        given = frozenset(name for name in ("y", "z", "decay") if self.given.get(name))
        if self.given.get("h_mix", math.inf) == math.inf:
            return _formulas(self.model, given, None)
        if self.model.horizontal is None:
            raise ValueError(f"the model {self.model.name} defines no lid")
        if self._is_parted:
            return S.Zero, S.Zero
        return _formulas(self.model, given, "above" if self._receptor_is_above else "below")

    @property
    def formula(self) -> Expr:
        """χ as the model states it."""
        return self._formulas()[0]

    def regions(self) -> list[Region]:
        names = (sym.Q, u, H, y, z, h_mix, sym.decay, sym.h_s, sym.B, sym.m)
        given = {name: self.given[name.name] for name in names if name.name in self.given}
        definitions = {H: plume.HEIGHT, **given}
        for name, default in self.model.parameters.items():
            definitions[name] = self.parameters.get(name.name, default)
        winds, formula = {u: self.winds} if self.winds else {}, self._formulas()[1]
        return [
            Region(formula, {**definitions, **spreads(span)}, {x: distances, **winds})
            for span, distances in stretches(self.scheme, self.stability, self.x_range)
        ]

    def number_at(self, distance: Number) -> int:
        """Of the region that holds a distance. A breakpoint belongs to the nearer piece."""
        return sum(distance > one.ranges[x][1] for one in self.regions()[:-1])

    def at(
        self,
        distance: Number,
        wind: Number | None = None,
        formula: Expr | None = None,
        region: Region | None = None,
    ) -> Number:
        """χ, or another formula, in mpmath."""
        region = region or self.regions()[self.number_at(distance)]
        place = {x: distance, u: self.given.get("u", wind)}
        with mpmath.workdps(DIGITS):
            known = {name: mpmath.mpf(value) for name, value in place.items()}
            return _exactly(formula or self.formula, region.definitions, known)

    def ceiling(self, most_boxes: int = MOST_BOXES, floor: float = -math.inf) -> Ceiling:
        """The interval bound on χ. There is none if χ is not a real number somewhere."""
        regions = self.regions()
        if not regions:
            raise ValueError("the curves make no sense anywhere in the range")
        if self.model.chi.has(besseli, besselk):
            most_boxes = min(most_boxes, MOST_BOXES // _BESSEL_COST)
        found = maximise(regions, TOLERANCE, most_boxes, floor)
        if found.undefined:
            place = ", ".join(f"{name} = {at:.6g}" for name, at in found.undefined.items())
            raise ArithmeticError(f"χ is not a real number at {place}")
        return found

    def top(self, region: Region, start: Sequence[Number]) -> Top:
        """The local maximum uphill of a point of the region, in mpmath."""
        stated = self.formula

        def chi(*place: Number) -> Number:
            known = dict(zip(region.ranges, place, strict=True))
            return _exactly(stated, region.definitions, known)

        with mpmath.workdps(DIGITS):
            found = positive_maximum(chi, start, [*region.ranges.values()])
            return Top(chi(*found.place), found.place, found.is_sharp, region)

    def maximum(self) -> CertifiedMaximum:
        """The global maximum: the interval bound, and its best point refined in mpmath.

        Some plumes grow without limit as the wind drops, along a ridge too narrow for any bound.
        It is then enough to show that no real wind gives as much as a point on that ridge.
        """
        best = self._refined(self.ceiling(min(2 * FEW_BOXES, MOST_BOXES)))
        if best.ceiling.closed:
            return best
        low, high = max(self.u_range[0], REAL_WINDS[0]), min(self.u_range[1], REAL_WINDS[1])
        if self.winds and low < high and not low <= best.u <= high:
            in_real_winds = replace(self, u_range=(low, high))
            if in_real_winds.ceiling(FEW_BOXES, float(best.chi)).bound <= best.chi:
                return best._replace(is_open=True)
        return self._refined(self.ceiling(MOST_BOXES))

    def off_axis(self, best: CertifiedMaximum, above: float) -> OffAxis | None:
        """The highest point found to either side of y = 0, in the same wind, if it is `above`."""
        steady = {**self.given, "u": best.u, "H": self.at(best.x, best.u, H), "y": 1.0}
        sideways, offset = replace(self, given=steady), Symbol("offset", positive=True)
        regions = [
            Region(
                region.formula,
                {**region.definitions, y: side * offset},
                {**region.ranges, offset: _ACROSS},
            )
            for region in sideways.regions()
            for side in (1, -1)
        ]
        point = maximise(regions, 1e-3, FEW_BOXES, above).points[0]
        top = sideways.top(point.region, [*point.place.values()])
        if not top.chi > above:
            return None
        distance, size = top.place
        return OffAxis(top.chi, distance, evaluate(point.region.definitions[y], {offset: size}))

    def _refined(self, ceiling: Ceiling) -> CertifiedMaximum:
        """From the best point of each span that the bound leaves in the running."""
        first, *others = ceiling.points
        close = [one for one in others if one.value > first.value * (1 - 10 * TOLERANCE) > 0]
        tops = (self.top(one.region, [*one.place.values()]) for one in (first, *close))
        best = max(tops, key=lambda top: top.chi)
        (distance, *wind), sound = best.place, domain(self.scheme, self.stability)
        is_open = (
            (sound.open_start and distance <= sound.start)
            or (sound.open_end and distance >= sound.end)
            or any(end in wind and end not in self.u_range for end in (CALMEST, STRONGEST))
        )
        speed = wind[0] if wind else mpmath.mpf(self.given["u"])
        return CertifiedMaximum(
            distance, speed, best.chi, ceiling, best.is_sharp, is_open, best.region
        )
