"""Holds a claim against the numeric search, which never sees it, at many heights and settings."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

import mpmath
import numpy as np
from numpy.typing import ArrayLike, NDArray
from sympy import Expr, Symbol

from symplume.api.models import load_model
from symplume.classes import ANY_CLASS
from symplume.model.curves import NEAREST
from symplume.model.files.claims import PEAK, SLOPES
from symplume.model.symbols import B, H, Q, h_s, m, u, x
from symplume.numeric.peaks import peak
from symplume.numeric.worst import worst_case
from symplume.oracle.intervals import Floats
from symplume.oracle.search import Number, Range, in_doubles, numeric, symbols_of
from symplume.verify.claims.claim import VARIABLES, Claim
from symplume.verify.claims.stretches import stretches
from symplume.verify.maxima import Call

TOLERANCE = 1e-9
Point = dict[Symbol, float]

# Each distance or height is tried with each of these, so that no claim holds by a lucky value.
_SETTINGS: tuple[Point, ...] = (
    {Q: 100, u: 5, B: 120, m: 1},
    {Q: 7, u: 0.5, B: 45, m: 0.8},
    {Q: 31, u: 12, B: 400, m: 1.25},
)
_FACTORS = (1.7, 0.6, 10, 0.1)  # of a parameter's default
_FOR_ZERO = (0.3, 0.01, 1e-4)  # values, where the default is 0
_HEIGHTS = (0.1, 10_000)  # m; those whose maximum is within the valid distances are judged
USUAL_HEIGHTS = (2, 1000)  # m; and these wherever it is
_SAMPLES, _PARTS = 200, 16
_LARGE_MISS, _ENOUGH_MISSES = 1e-5, 8
_STATIONARY = ("ok", "extrapolated")


class Setting(NamedTuple):
    values: Point  # of Q, u, B and m, and of the model's parameters
    varied: Symbol | None = None  # the parameter that is away from its default


class Trial(NamedTuple):
    at: float  # the distance for a slope, and else the height
    setting: Setting
    point: Point  # the setting's values, and the place of the maximum
    claim: Claim
    claimed: float
    truth: float
    at_an_end: bool = False

    @property
    def error(self) -> float:
        """claim/truth - 1."""
        return (self.claimed - self.truth) / (self.truth or 1e-290)

    @property
    def size(self) -> float:
        return math.inf if math.isnan(self.error) else abs(self.error)

    @property
    def misses(self) -> bool:
        return self.size > (self.claim.stated.within or TOLERANCE)

    @property
    def known(self) -> Point:
        return self.claim.floats | self.point


def _held(trials: Sequence[Trial]) -> set[float]:
    """The heights or distances at which the claim was tried, and never missed."""
    return {trial.at for trial in trials} - {trial.at for trial in trials if trial.misses}


def largest(trials: Sequence[Trial]) -> Trial:
    """Of errors that differ only by rounding, the first."""
    most = max(trial.size for trial in trials)
    return next(trial for trial in trials if trial.size >= most * (1 - TOLERANCE))


class _Maximum(NamedTuple):
    place: Point
    chi: float
    status: str


def _roughly(formula: Expr, known: Mapping[Symbol, Number]) -> float:
    used = symbols_of(formula)
    try:
        return float(in_doubles(formula, *used)(*(float(known[one]) for one in used)))
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


def value(formula: Expr, known: Mapping[Symbol, Number]) -> Number:
    """In high precision; NaN where the formula is not a real number of ordinary size."""
    if math.isnan(_roughly(formula, known)):  # mpmath would not overflow, but go on for ever
        return math.nan
    used = symbols_of(formula)
    try:
        return mpmath.mpf(numeric(formula, *used)(*(mpmath.mpf(known[one]) for one in used)))
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


def _spaced(low: float, high: float, count: int) -> list[float]:
    """Round numbers after `low`, where the ends leave room for them."""
    digits = 4 if high > 1.5 * low else 12
    return [float(f"{at:.{digits}g}") for at in np.geomspace(low, high, count)[1:-1]] + [high]


def _transitions(
    holds: Callable[[Floats], NDArray[np.bool_]], inside: ArrayLike, outside: ArrayLike, rounds: int
) -> list[float]:
    """Where each condition stops holding, between a place inside and one outside.

    `holds` gets a row of places for each. One search costs as much for many heights as for one, so
    each round cuts the bracket into many parts, and not in two.
    """
    inside, outside = np.array(inside, float), np.array(outside, float)
    rows = np.arange(inside.size)
    for _ in range(rounds if inside.size else 0):
        places = np.geomspace(inside, outside, _PARTS + 1, axis=1)
        last = np.logical_and.accumulate(holds(places[:, 1:-1]), axis=1).sum(axis=1)
        inside, outside = places[rows, last], places[rows, last + 1]
    return [*map(float, inside)]


def _variables(name: str) -> tuple[Symbol, ...]:
    """What a claim may be limited in. The first runs through its range, and the rest are set."""
    if name in SLOPES:
        return x, u
    return (H, Q, u) if name in PEAK else (h_s, Q, B, m)


def ranges_of(claim: Claim) -> dict[Symbol, Range]:
    known = {one.name: one for one in _variables(claim.name)}
    if claim.name not in SLOPES:
        known |= claim.parameters
    for name in claim.stated.ranges:
        if name not in known:
            raise ValueError(f"a range may be given for {', '.join(known)}, not for {name[:40]}")
    return {known[name]: ends for name, ends in claim.stated.ranges.items()}


def settings_for(claim: Claim) -> list[Setting]:
    """Three settings at the defaults, and then each parameter that the claim names, in its turn."""
    ranges = ranges_of(claim)

    def spread_over(symbol: Symbol) -> list[float]:
        low, high = ranges[symbol]
        return [float(f"{(low + high) / 2:.12g}"), low, high]

    defaults = {symbol: claim.floats[symbol] for symbol in claim.parameters.values()}
    for symbol in defaults.keys() & ranges.keys():
        if not ranges[symbol][0] <= defaults[symbol] <= ranges[symbol][1]:
            defaults[symbol] = spread_over(symbol)[0]
    settings = []
    for index, usual in enumerate(_SETTINGS):
        values = {one: spread_over(one)[index] if one in ranges else usual[one] for one in usual}
        if not (claim.formula.has(m) or m in ranges):  # the claim is about a rise of B/u
            values[m] = 1
        settings.append(Setting(values | defaults))
    if claim.name in SLOPES:
        return settings if claim.uses_wind else settings[:1]
    for symbol in (claim.parameters[name] for name in claim.named_parameters):
        others: Sequence[float] = _FOR_ZERO
        if symbol in ranges:
            others = spread_over(symbol)
        elif defaults[symbol]:
            others = [float(f"{defaults[symbol] * factor:.6g}") for factor in _FACTORS]
        settings += [Setting(settings[0].values | {symbol: other}, symbol) for other in others]
    return settings


class Trials:
    """One claim, tried in one class. `example` is that claim on any stretch of the curves."""

    def __init__(self, example: Claim, stability: str) -> None:
        self.name, self.subject, self.stability = example.name, example.subject, stability
        self.example, self.variable = example, _variables(self.name)[0]
        self.stretches = [*stretches(self.subject.curves.classes[stability])]
        self.settings, self.range = settings_for(example), ranges_of(example).get(self.variable)
        if example.stated.within and self.variable != x:
            self.range = self.range or USUAL_HEIGHTS
        self.claims: dict[int, Claim] = {}  # by the number of the stretch
        self.on_breakpoints: list[Range] = []  # heights whose maximum is on one
        self._confirmed = 0  # misses, in high precision
        self.trials = self.tried(self._distances() if self.variable == x else self._heights())

    def claim_at(self, distance: float) -> Claim:
        number = sum(distance > stretch.end for stretch in self.stretches)
        if number not in self.claims:
            stretch = self.stretches[number]
            self.claims[number] = Claim(self.name, self.subject, self.stability, stretch)
        return self.claims[number]

    def _distances(self) -> list[float]:
        near, far = self.range or self.subject.curves.valid
        ends = [near, *(one.end for one in self.stretches if near < one.end < far), far]
        count = max(20, _SAMPLES // (len(ends) - 1))
        return [near, *(at for pair in pairwise(ends) for at in _spaced(*pair, count))]

    def _heights(self) -> list[float]:
        """Of those whose maximum is on a breakpoint, or between two, some are always tried."""
        low, high = self.range or _HEIGHTS
        breakpoints = [stretch.end for stretch in self.stretches[:-1]]
        beside = np.outer(breakpoints, [1 - TOLERANCE, 1 + TOLERANCE]).ravel()

        def falls_short(heights: Floats) -> NDArray[np.bool_]:
            maxima = self._maxima(heights.ravel(), self.settings[0])
            return np.reshape([one.place[x] for one in maxima], heights.shape) < beside[:, None]

        reaching = _transitions(falls_short, [low] * beside.size, [high] * beside.size, rounds=7)
        pairs = zip(reaching[::2], reaching[1::2], strict=True)
        self.on_breakpoints = [(first, last) for first, last in pairs if last > first * (1 + 1e-6)]
        between = [math.sqrt(a * b) for a, b in pairwise(reaching) if b > a * (1 + 1e-6)]
        round_ones = [height for height in (*USUAL_HEIGHTS, 50) if low <= height <= high]
        return sorted({low, *_spaced(low, high, _SAMPLES), *round_ones, *between})

    def _maxima(
        self, heights: ArrayLike, setting: Setting, nearest: float | None = None
    ) -> list[_Maximum]:
        values, subject = setting.values, self.subject
        parameters = {name: values[one] for name, one in self.example.parameters.items()}
        call: Call = {
            "Q": values[Q],
            "model": load_model(subject.model_source, **parameters),
            "scheme": subject.scheme,
            "stability": None if subject.scheme is None else self.stability,
            "x_range": None if nearest is None else (nearest, None),
        }
        if self.variable == H:
            top = peak(u=values[u], H=heights, **call)
            places, chi, status = {x: top.x_max / subject.metres}, top.chi_max, top.status
        else:
            worst = worst_case(h_s=heights, B=values[B], m=values[m], **call)
            places = {x: worst.x_worst / subject.metres, u: worst.u_worst, H: worst.H_worst}
            chi, status = worst.chi_worst, worst.status
        rows = zip(*(column.tolist() for column in places.values()), strict=True)
        return [
            _Maximum(dict(zip(places, row, strict=True)), *rest)
            for row, *rest in zip(rows, chi.tolist(), np.asarray(status).tolist(), strict=True)
        ]

    def tried(self, places: Sequence[float]) -> list[Trial]:
        """In every setting. A parameter is varied only where the claim has held so far."""
        trials: list[Trial] = []
        for setting in self.settings:
            if setting.varied and not self.example.stated.within:
                places = sorted(_held(trials))
            trials += self.tried_in(setting, places)
        return trials

    def tried_in(self, setting: Setting, places: Sequence[float]) -> list[Trial]:
        if self.variable == x:
            slopes = (self._slope(at, setting) for at in places)
            return [trial for trial in slopes if not math.isnan(trial.truth)]
        try:
            return [*self._at_heights(setting, places)] if places else []
        except (ValueError, ArithmeticError):
            if setting.varied is None:
                raise
            return []  # the model makes no sense for that value

    def _at_heights(self, setting: Setting, heights: Sequence[float]) -> Iterator[Trial]:
        low, high = self.range or USUAL_HEIGHTS
        maxima = dict(zip(heights, self._maxima(heights, setting), strict=True))
        at_ends = [at for at in heights if low <= at <= high and maxima[at].status == "boundary"]
        if at_ends:  # the maximum may lie nearer than the search starts
            wider = zip(at_ends, self._maxima(at_ends, setting, NEAREST), strict=True)
            maxima |= {at: found for at, found in wider if found.status in _STATIONARY}
        for at, (place, chi, status) in maxima.items():
            # Another value of a parameter may leave no maximum, and so nothing to claim.
            must_hold = low <= at <= high and (setting.varied is None or status in _STATIONARY)
            if (must_hold or status == "ok") and chi > 1e-290:
                point = {**setting.values, self.variable: at, **place}
                yield self._at_maximum(at, setting, point, chi, status == "boundary")

    def _at_maximum(
        self, at: float, setting: Setting, point: Point, chi: float, at_an_end: bool
    ) -> Trial:
        claim = self.claim_at(point[x])
        known = claim.floats | point
        truth = chi if self.name.startswith("chi") else _roughly(claim.written_truth, known)
        claimed = _roughly(claim.written_formula, known)
        trial = Trial(at, setting, point, claim, claimed, truth, at_an_end)
        # A miss may be only rounding. Once the claim is known to be wrong, a large one is not.
        if trial.misses and (trial.size < _LARGE_MISS or self._confirmed < _ENOUGH_MISSES):
            trial = trial._replace(claimed=float(value(claim.written_formula, known)))
            self._confirmed += trial.misses
        return trial

    def _slope(self, at: float, setting: Setting) -> Trial:
        claim, point = self.claim_at(at), {x: at, u: setting.values[u]}
        known, curve = {**claim.values, **point}, claim.shape[claim.spread]
        truth = float(mpmath.diff(lambda there: value(curve, {**known, x: there}), at))
        claimed = float(value(claim.written_formula, known))
        if abs(truth) < 1e-30 and abs(claimed) < 1e-30:  # level, to the digits that we keep
            claimed = truth
        return Trial(at, setting, point, claim, claimed, truth)

    def parts(self) -> list[Range]:
        """Where the claim holds. A wrong one may cross the truth, so one place is not a part."""
        places = sorted({trial.at for trial in self.trials})
        missed = {trial.at for trial in self.trials if trial.misses}
        runs = [[*run] for misses, run in groupby(places, missed.__contains__) if not misses]
        before, after = dict(pairwise(places[::-1])), dict(pairwise(places))
        inside, outside = [], []
        for first, *_, last in (run for run in runs if len(run) > 1):
            inside += [first, last]
            outside += [before.get(first, first), after.get(last, last)]

        def holds(at: Floats) -> NDArray[np.bool_]:
            return np.isin(at, [*_held(self.tried(np.unique(at).tolist()))])

        edges = _transitions(holds, inside, outside, rounds=4)
        return [*zip(edges[::2], edges[1::2], strict=True)]

    def winds_that_hold(self) -> list[float]:
        if self.variable == h_s:
            return []
        winds = {trial.point[u] for trial in self.trials}
        return sorted(winds - {trial.point[u] for trial in self.trials if trial.misses})

    def worst(self) -> Trial:
        """The largest error: the worst trial, refined on ever finer grids around it."""
        worst = largest(self.trials)
        places = sorted({trial.at for trial in self.trials})
        for _ in range(3):
            index = places.index(worst.at)
            around = places[max(index - 1, 0)], places[min(index + 1, len(places) - 1)]
            places = sorted({worst.at, *np.linspace(*around, 17).tolist()})
            worst = largest([worst, *self.tried_in(worst.setting, places)])
        return worst

    def tried_near(self, place: Point) -> list[Trial]:
        """At the height or distance of a place, in as much of a setting as it gives."""
        usual = self.settings[0].values
        setting = Setting({symbol: place.get(symbol, usual[symbol]) for symbol in usual})
        return self.tried_in(setting, [place[self.variable]] if self.variable in place else [])

    def include(self, miss: Trial) -> None:
        """Count a miss that lies between the trials, or in another setting, among them."""
        if miss.setting not in self.settings:
            self.settings.append(miss.setting)
            self.trials += self.tried_in(miss.setting, sorted({one.at for one in self.trials}))
        self.trials.append(miss)

    def extent(self) -> dict[Symbol, Range]:
        """The range of the variable, and of each thing that is set, from end to end."""
        ranges = {self.variable: self.range or self.subject.curves.valid}
        for symbol in self.settings[0].values:
            values = [setting.values[symbol] for setting in self.settings]
            ranges[symbol] = min(values), max(values)
        return ranges

    def scope(self) -> str:
        """The extent in words, as far as it matters."""
        claim = self.example
        names = {one: one.name for one in VARIABLES[self.name] if one not in (Q, u)}
        if claim.uses_wind and self.variable != h_s:
            names[u] = "u"
        names |= {claim.parameters[name]: name for name in claim.named_parameters}
        return ", ".join(
            f"{names[symbol]} from {low:g} to {high:g}"
            for symbol, (low, high) in self.extent().items()
            if symbol in names and low < high
        )

    @property
    def in_class(self) -> str:
        return "" if self.stability == ANY_CLASS else f"class {self.stability}, "

    @property
    def unit(self) -> str:
        return self.subject.curves.x_unit if self.variable == x else "m"

    def described(self, trial: Trial) -> str:
        """The inputs of a trial, as far as they matter."""
        claim, shown = trial.claim, [*VARIABLES[self.name]]
        if claim.uses_wind and self.variable != h_s:
            shown.append(u)
        inputs = {one.name: f"{trial.point[one]:g}" for one in shown}
        if "x" in inputs:
            inputs["x"] += f" {self.unit}"
        if self.variable != x and claim.named_parameters:
            inputs |= {name: f"{trial.point[one]:g}" for name, one in claim.parameters.items()}
        return self.in_class + ", ".join(f"{name} = {text}" for name, text in inputs.items())
