"""Judges the formulas that a user claims for their curves, or for their model."""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache
from itertools import groupby, islice, pairwise
from typing import Any, NamedTuple

import mpmath
import numpy as np
from sympy import Expr, Rational, Symbol, lambdify

import symplume
from symplume.classes import ANY_CLASS
from symplume.model.domain import NEAREST
from symplume.model.files.curves_file import CLAIMS, PEAK, SLOPES, about
from symplume.model.files.definition import METRES
from symplume.model.symbols import B, H, Q, h_s, m, sigma_y, sigma_z, u, x
from symplume.oracle.search import numeric
from symplume.steps.deadline import within
from symplume.verify.claim import VARIABLES, Claim, Subject
from symplume.verify.stretches import Stretch, stretches

PROVED, EQUAL, IN_PART = "proved equal", "equal numerically", "holds in part"
WRONG, UNTESTED = "wrong", "cannot be tested"
TOLERANCE = 1e-9
# Each distance or height is tried with each of these, so that no claim holds by a lucky value.
_SETTINGS = (
    {Q: 100, u: 5, B: 120, m: 1},
    {Q: 7, u: 0.5, B: 45, m: 0.8},
    {Q: 31, u: 12, B: 400, m: 1.25},
)
_HEIGHTS = (0.1, 10_000)  # m; those whose maximum is within the valid distances are judged
_USUAL_HEIGHTS = (2, 1000)  # m; and these wherever it is
_SAMPLES, _MOST_LISTED = 200, 12
Point = dict[Symbol, float]


@dataclass
class Judgement:
    claim: str
    verdict: str
    counterexample: str | None = None
    right_formula: str | None = None
    holds_for: str | None = None
    note: str | None = None


class _Trial(NamedTuple):
    at: float  # the distance for a slope, and else the height
    point: Point
    stretch: Stretch
    claimed: float
    truth: float
    at_an_end: bool = False

    @property
    def error(self) -> float:
        error = abs(self.claimed - self.truth) / max(abs(self.truth), 1e-290)
        return math.inf if math.isnan(error) else error


@lru_cache(maxsize=256)
def _compiled(formula: Expr) -> tuple[list[Symbol], Callable[..., Any], Callable[..., Any]]:
    used = sorted(formula.free_symbols, key=str)
    return used, lambdify(used, formula, "math", dummify=True), numeric(formula, *used)


def _value(formula: Expr, known: Mapping[Symbol, Rational | float]) -> Any:
    """In high precision; NaN where the formula is not a real number of ordinary size."""
    used, quick, precise = _compiled(formula)
    try:
        # Doubles first: they overflow at once, where mpmath would go on for ever.
        float(quick(*(float(known[symbol]) for symbol in used)))
        return mpmath.mpf(precise(*(mpmath.mpf(known[symbol]) for symbol in used)))
    except (ArithmeticError, ValueError, TypeError):
        return math.nan


def _spaced(low: float, high: float, count: int) -> list[float]:
    """Round numbers, where the ends leave room for them."""
    digits = 4 if high > 1.5 * low else 12
    return [float(f"{at:.{digits}g}") for at in np.geomspace(low, high, count)[1:-1]] + [high]


@dataclass
class _InClass:
    """One claim, tried in one class."""

    name: str
    subject: Subject
    stability: str
    claims: dict[Stretch, Claim] = field(default_factory=dict)
    joints: list[tuple[float, float]] = field(default_factory=list)  # heights that peak on one

    def __post_init__(self) -> None:
        curves = self.subject.curves
        self.unit, self.stretches = (
            METRES[curves.x_unit],
            [*stretches(curves.classes[self.stability])],
        )
        self.variable = x if self.name in SLOPES else H if self.name in PEAK else h_s
        self.any_rise = self.variable == h_s and self.subject.has_any_rise(self.name)
        self.trials = [*self._tried(self._distances() if self.variable == x else self._heights())]

    def _claim_at(self, distance: float) -> Claim:
        stretch = next(one for one in self.stretches if distance <= one.end)
        if stretch not in self.claims:
            self.claims[stretch] = Claim(self.name, self.subject, self.stability, stretch)
        return self.claims[stretch]

    def _distances(self) -> list[float]:
        near, far = self.subject.curves.valid
        ends = [near, *(one.end for one in self.stretches if near < one.end < far), far]
        count = max(20, _SAMPLES // (len(ends) - 1))
        return [near, *(at for pair in pairwise(ends) for at in _spaced(*pair, count))]

    def _heights(self) -> list[float]:
        """However few heights peak on a joint, or between two, some of them are tried."""
        joints = np.array([one.end * self.unit for one in self.stretches[:-1]])
        beside = np.outer(joints, [1 - TOLERANCE, 1 + TOLERANCE]).ravel()
        low, high = (np.full(beside.size, float(end)) for end in _HEIGHTS)
        for _ in range(40 if joints.size else 0):
            middle = np.sqrt(low * high)
            short = self._optimum(middle, _SETTINGS[0])[x] * self.unit < beside
            low, high = np.where(short, middle, low), np.where(short, high, middle)
        self.joints = [(a, b) for a, b in high.reshape(-1, 2).tolist() if b > a * (1 + 1e-6)]
        between = [math.sqrt(a * b) for a, b in pairwise(high.tolist()) if b > a * (1 + 1e-6)]
        return sorted({*_spaced(*_HEIGHTS, _SAMPLES), *_USUAL_HEIGHTS, 50, *between})

    def _optimum(
        self, heights: Any, setting: Mapping[Symbol, float], x_range: Any = None
    ) -> dict[Any, Any]:
        """What the numeric search finds, which never sees the claim."""
        common = {"Q": setting[Q], "stability": self.stability, "x_range": x_range}
        common |= self.subject.arguments
        if self.variable == H:
            top = symplume.peak(u=setting[u], H=heights, **common)
            return {x: top.x_max / self.unit, "chi": top.chi_max, "status": top.status}
        worst = symplume.worst_case(h_s=heights, B=setting[B], m=setting[m], **common)
        found = {x: worst.x_worst / self.unit, u: worst.u_worst, H: worst.H_worst}
        return found | {"chi": worst.chi_worst, "status": worst.status}

    def _tried(self, places: list[float]) -> Iterator[_Trial]:
        if self.variable == x:
            for at in places:
                claim = self._claim_at(at)
                settings = _SETTINGS if claim.uses_wind or claim.formula.has(u) else _SETTINGS[:1]
                yield from filter(None, (self._slope(claim, at, one) for one in settings))
            return
        for setting in _SETTINGS:
            if not self.any_rise:
                setting = {**setting, m: 1}
            columns = self._optimum(np.array(places, float), setting)
            rows = zip(*(np.asarray(one).tolist() for one in columns.values()), strict=True)
            for at, row in zip(places, rows, strict=True):
                found = dict(zip(columns, row, strict=True))
                usual = _USUAL_HEIGHTS[0] <= at <= _USUAL_HEIGHTS[1]
                if usual and found["status"] == "boundary":  # it may lie nearer than is searched
                    wider = self._optimum(at, setting, (NEAREST, None))
                    found = wider if wider["status"] in ("ok", "extrapolated") else found
                status, chi = found.pop("status"), found.pop("chi")
                point = {**setting, self.variable: at, **found}
                if (usual or status == "ok") and chi > 1e-290:
                    yield self._maximum(point, chi, status == "boundary")

    def _slope(self, claim: Claim, at: float, setting: Mapping[Symbol, float]) -> _Trial | None:
        known = {**claim.values, **setting, x: at}
        curve = claim.stretch.spreads[sigma_y if self.name == SLOPES[0] else sigma_z]
        truth = float(mpmath.diff(lambda there: _value(curve, {**known, x: there}), at))
        claimed = float(_value(claim.formula, known))
        if abs(truth) < 1e-30 and abs(claimed) < 1e-30:  # level, to the digits that we keep
            claimed = truth
        trial = _Trial(at, {x: at, u: setting[u]}, claim.stretch, claimed, truth)
        return None if math.isnan(truth) else trial

    def _maximum(self, point: Point, chi: float, at_an_end: bool) -> _Trial:
        claim = self._claim_at(point[x])
        known = {**claim.values, **point}
        claimed = float(_value(claim.formula, known))
        truth = chi if self.name.startswith("chi") else float(_value(claim.truth, known))
        return _Trial(point[self.variable], point, claim.stretch, claimed, truth, at_an_end)

    def _holds_at(self, place: float) -> bool:
        trials = [*self._tried([place])]
        return bool(trials) and all(trial.error <= TOLERANCE for trial in trials)

    def _edge(self, inside: float, outside: float | None) -> str:
        for _ in range(0 if outside is None else 20):
            middle = math.sqrt(inside * (outside or 0))
            inside, outside = (middle, outside) if self._holds_at(middle) else (inside, middle)
        unit = self.subject.curves.x_unit if self.variable == x else "m"
        return f"{float(f'{inside:.4g}'):g} {unit}"

    def parts(self) -> Iterator[str]:
        """Where the claim holds. A wrong one may cross the truth, so one place is not a part."""
        places = sorted({trial.at for trial in self.trials})
        failing = {trial.at for trial in self.trials if trial.error > TOLERANCE}
        before, after = (dict(pairwise(order)) for order in (places[::-1], places))
        for fails, group in groupby(places, failing.__contains__):
            if not fails and len(run := [*group]) > 1:
                first, last = (
                    self._edge(run[0], before.get(run[0])),
                    self._edge(run[-1], after.get(run[-1])),
                )
                yield f"{self.where}{self.variable} from {first} to {last}"
        winds = {trial.point[u] for trial in self.trials if self.variable != h_s}
        winds -= {trial.point[u] for trial in self.trials if trial.error > TOLERANCE}
        if failing and len(winds) > 1:
            yield f"{self.where}u = " + " and ".join(f"{wind:g}" for wind in sorted(winds)) + " m/s"

    @property
    def where(self) -> str:
        return "" if self.stability == ANY_CLASS else f"class {self.stability}, "

    def refutation(self, seconds: float) -> tuple[str, str] | None:
        """A counterexample and the right formula.

        It is the furthest miss of a slope; for a maximum, the miss nearest to a usual height.
        """
        if not (misses := [trial for trial in self.trials if trial.error > TOLERANCE]):
            return None
        is_slope = self.variable == x
        miss = min(misses, key=lambda one: -one.error if is_slope else abs(math.log(one.at / 50)))
        claim = self.claims[miss.stretch]
        in_wind = claim.uses_wind or claim.formula.has(u)
        shown = [*VARIABLES[self.name], *[u] * (in_wind and self.variable != h_s)]
        place = ", ".join(
            f"{symbol} = {miss.point[symbol]:g}" + f" {self.subject.curves.x_unit}" * (symbol == x)
            for symbol in dict.fromkeys(shown)
        )
        gives = "no real number" if math.isnan(miss.claimed) else f"{miss.claimed:.10g}"
        example = (
            f"{self.where}{place}: the claim gives {gives}, but the value is {miss.truth:.10g}"
        )

        def mends(formula: Expr) -> bool:
            value = float(_value(formula, {**claim.values, **miss.point}))
            return miss._replace(claimed=value).error <= TOLERANCE

        return example + ", at an end of the search" * miss.at_an_end, claim.correction(
            seconds, mends
        )

    def is_proved(self) -> bool:
        # On a joint the peak is not stationary, so no identity covers it.
        covered = self.variable == x or len(self.stretches) == 1
        covered |= self.is_by_piece and not self.joints
        return covered and all(claim.is_proved() for claim in self.claims.values())

    @property
    def is_by_piece(self) -> bool:
        return any(claim.is_by_piece for claim in self.claims.values())


def _judge(name: str, subject: Subject, seconds: float) -> Judgement:
    classes = [_InClass(name, subject, stability) for stability in subject.curves.classes]
    on_joints = [
        f"{one.where}{one.variable} from {low:.5g} m to {high:.5g} m"
        for one in classes
        for low, high in (one.joints if one.is_by_piece else [])
    ]
    fixed = ", ".join(f"{key} = {float(value):g}" for key, value in subject.parameters.items())
    notes = [f"the maximum is on a joint, and not stationary, for {_listed(on_joints)}"] * bool(
        on_joints
    )
    note = "; ".join(notes + [f"judged only for {fixed}"] * bool(fixed)) or None
    if miss := next(filter(None, (one.refutation(seconds) for one in classes)), None):
        parts = _listed(
            [*islice((part for one in classes for part in one.parts()), _MOST_LISTED + 1)]
        )
        return Judgement(
            name,
            IN_PART if parts else WRONG,
            *miss,
            parts or None,
            note,
        )
    if not any(one.trials for one in classes):
        return Judgement(name, UNTESTED, note="there is no such maximum at any height tried")
    proved = within(seconds, lambda: all(one.is_proved() for one in classes))
    return Judgement(name, PROVED if proved else EQUAL, note=note)


def _listed(parts: list[str]) -> str:
    return "; ".join(parts[:_MOST_LISTED]) + "; and more" * (len(parts) > _MOST_LISTED)


def judge(subject: Subject, seconds: float) -> list[Judgement]:
    """A verdict on each claim; `seconds` limits the symbolic work on each."""
    judgements = []
    for name in sorted(subject.claims, key=CLAIMS.index):
        with about(f"claims: {name}"), mpmath.workdps(40):
            judgements.append(_judge(name, subject, seconds))
    return judgements
