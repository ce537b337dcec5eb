"""Whether χ solves its advection-diffusion equation, in numbers: differences and quadrature only.

Each function takes values of the model's inputs, and measures how far χ is from one requirement.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from random import Random
from typing import NamedTuple

import mpmath
from sympy import Expr, S, Symbol

from symplume.model.plume import Equation, Model
from symplume.model.power_law import SPREADS, a, b, c, d
from symplume.model.symbols import QUANTITIES, H, Q, n_y, n_z, sigma_y, sigma_z, u, x, y, z
from symplume.oracle.check import sample
from symplume.oracle.search import Curve, Number, argmax, derivative, numeric

Values = Mapping[Symbol, Number]
Field = Callable[[Number, Number, Number], Number]  # of x, y and z

_RANGES = {Q: (1, 100), u: (2, 10), H: (10, 100), a: (0.05, 0.3), c: (0.05, 0.3)}
_RANGES |= {b: (0.6, 1.2), d: (0.6, 1.2)}
_NEAR_DEFAULT, _NEAR_ZERO = (0.9, 1.1), (0.005, 0.05)
_NARROW = 1e-7  # the width of a plume that has only just left the source, over H
# Logarithms of the heights, over H, at which to look for the plume.
_SCAN = [*range(-40, -4, 2), *(quarter / 4 for quarter in range(-16, 19))]


class Miss(NamedTuple):
    """By how much a requirement is missed at a place, against a size that would matter there."""

    amount: Number
    size: Number
    place: Values

    @property
    def share(self) -> Number:
        return self.amount / self.size


class _Hump(NamedTuple):
    centre: Number
    width: Number


class EquationProblem:
    """A model's χ and its equation. A σ that the equation leaves free is any power of x."""

    def __init__(self, model: Model, equation: Equation) -> None:
        curves = {**SPREADS, **equation.spreads}
        for exponent, spread in ((n_y, sigma_y), (n_z, sigma_z)):
            curves[exponent] = x * curves[spread].diff(x) / curves[spread]
        formulas = {"chi": model.chi, **equation.terms}
        self.formulas = {name: S(one).xreplace(curves) for name, one in formulas.items()}
        used = {symbol for one in self.formulas.values() for symbol in one.free_symbols}
        self.inputs = sorted((used | {Q, H}) - {x, y, z}, key=str)
        self.defaults = model.parameters
        self.is_raised = bool(model.chi.has(H))  # or else the source is on the ground

    def draw(self, random: Random) -> dict[Symbol, float]:
        """Every input at random: a parameter near its default, where the solution is meant for."""
        values = {}
        for symbol in self.inputs:
            if default := self.defaults.get(symbol):
                values[symbol] = default * random.uniform(*_NEAR_DEFAULT)
            else:
                typical = QUANTITIES[symbol].typical if symbol in QUANTITIES else None
                values[symbol] = sample(random, *(_RANGES.get(symbol) or typical or _NEAR_ZERO))
        return values

    def at(self, values: Values) -> "TrialSolution":
        return TrialSolution(self, {symbol: mpmath.mpf(values[symbol]) for symbol in self.inputs})


@dataclass
class TrialSolution:
    problem: EquationProblem
    values: Values
    _fields: dict[str, Field] = field(default_factory=dict)

    def __getitem__(self, name: str) -> Field:
        """χ, or a term of the equation; 0 for one that it does not have."""
        if name not in self._fields:
            formula: Expr = self.problem.formulas.get(name, S.Zero)
            function, inputs = numeric(formula, x, y, z, *self.values), [*self.values.values()]
            self._fields[name] = lambda *place: _real(function(*place, *inputs))
        return self._fields[name]

    @property
    def is_across(self) -> bool:
        """Whether χ varies across the wind, or has been integrated across it."""
        return "K_y" in self.problem.formulas

    def distance(self, depth: float, height: float = 1) -> Number:
        """Roughly where diffusion at this height has spread the plume so deep; both over H."""
        level, wanted = height * self.values[H], (depth * self.values[H]) ** 2
        along = mpmath.mpf(1e6)
        for _ in range(400):
            if abs(along * self["K_z"](along, 0, level)) < wanted * abs(
                self["wind"](along, 0, level)
            ):
                break
            along /= 2
        return along

    def _somewhere(self, random: Random) -> tuple[Number, Number, Number]:
        """As often inside the plume as anywhere at all, where a fault of one region would show."""
        across = self.values[H] * random.uniform(-0.5, 0.5)
        if random.random() < 0.5:
            along = self.distance(sample(random, 0.3, 2)) * random.uniform(0.5, 1)
            return along, across, self.values[H] * random.uniform(0.05, 3)
        return mpmath.mpf(sample(random, 1, 1e6)), across, mpmath.mpf(sample(random, 0.01, 3000))

    # The four requirements.

    def residual(self, random: Random) -> Miss:
        """What the wind takes away, less what diffusion, settling and decay bring."""
        place = self._somewhere(random)
        chi = self["chi"]
        terms = [
            self["wind"](*place) * _partial(chi, 0)(*place),
            self["decay"](*place) * chi(*place),
            -self["settling"](*place) * _partial(chi, 2)(*place),
            -_partial(_product(self["K_z"], _partial(chi, 2)), 2)(*place),
        ]
        if self.is_across:
            terms.append(-_partial(_product(self["K_y"], _partial(chi, 1)), 1)(*place))
        return Miss(mpmath.fsum(terms), max(map(abs, terms)), self._named(*place))

    def through_ground(self, random: Random) -> Miss:
        """What diffuses and settles on to the ground, less what the ground takes up.

        It is taken so near the ground that any power of the height has vanished. The size is what
        diffusion could carry a little higher up.
        """
        (along, across, _), chi = self._somewhere(random), self["chi"]
        above = (along, across, self.values[H] / 20)
        size = abs(self["K_z"](*above) * chi(*above)) / above[2]
        with mpmath.workdps(260):
            place = (along, across, mpmath.mpf(10) ** -160)
            kept = (self["settling"](*place) - self["deposition"](*place)) * chi(*place)
            amount = self["K_z"](*place) * _partial(chi, 2)(*place) + kept
        return Miss(amount, size, self._named(along, across, mpmath.mpf(0)))

    @property
    def has_losses(self) -> bool:
        return bool({"decay", "deposition"} & self.problem.formulas.keys())

    def flux(self, along: Number) -> Number:
        """The integral of wind × χ over a plane across the wind."""
        return self._over_plane("wind", along)

    def excess_flux(self, along: Number) -> Miss:
        return Miss(self.flux(along) - self.values[Q], self.values[Q], {x: along})

    def excess_at_source(self) -> Miss:
        density = self._density("wind", self._start)
        flux = mpmath.fsum(_integral(density, hump) for hump in self._first_humps)
        return Miss(flux - self.values[Q], self.values[Q], {x: self._start})

    def unexplained_change(self, along: Number) -> Miss:
        """x dF/dx, where F is the flux, less what decay and deposition account for."""
        step = mpmath.mpf(1e-4)
        ahead, behind = (self.flux(along * mpmath.exp(way * step)) for way in (1, -1))
        lost = self._over_plane("decay", along) if "decay" in self.problem.formulas else 0
        if "deposition" in self.problem.formulas:
            with mpmath.workdps(100):
                lost += self._across("deposition", along, mpmath.mpf(10) ** -80)[0]
        change = (ahead - behind) / (2 * step) + along * lost
        return Miss(change, max(abs(ahead), abs(along * lost)), {x: along})

    def start(self) -> tuple[Miss, Number]:
        """How far from the source the plume reaches as it sets out, and how wide it is there."""
        density, found = self._density("wind", self._start), []
        source = self.values[H] if self.problem.is_raised else 0
        masses = [abs(density(hump.centre)) * hump.width for hump in self._first_humps]
        for hump, mass in zip(self._first_humps, masses, strict=True):
            if mass > 1e-9 * max(masses):
                up = mpmath.exp(hump.centre)
                sideways = self._across("wind", self._start, up)[1]
                width = max(up * hump.width, sideways.width)
                reach = mpmath.hypot(up - source, sideways.centre) + width
                place = self._named(self._start, sideways.centre, up)
                found.append((Miss(reach, self.values[H], place), width))
        return max(found, key=lambda pair: pair[0].amount)

    # Quadrature over a plane. The variable is ln z, in which a power of z is smooth.

    def _named(self, along: Number, across: Number, up: Number) -> Values:
        return {x: along, y: across, z: up} if self.is_across else {x: along, z: up}

    @cached_property
    def _start(self) -> Number:
        return self.distance(_NARROW, 1 if self.problem.is_raised else _NARROW)

    @cached_property
    def _first_humps(self) -> list[_Hump]:
        return self._humps(self._density("wind", self._start))

    def _over_plane(self, weight: str, along: Number) -> Number:
        density = self._density(weight, along)
        highest = max(self._humps(density), key=lambda hump: abs(density(hump.centre)))
        with mpmath.workdps(30):
            return _integral(density, highest)

    def _density(self, weight: str, along: Number) -> Curve:
        def by_log_height(t: Number) -> Number:
            up = mpmath.exp(t)
            return up * self._across(weight, along, up)[0]

        return by_log_height

    def _humps(self, density: Curve) -> list[_Hump]:
        """However narrow a hump is, mpmath sees its flanks, for it does not underflow."""
        grid = [mpmath.log(self.values[H]) + t for t in _SCAN]
        heights = [-1, *(abs(density(t)) for t in grid), -1]
        tops = [t for i, t in enumerate(grid) if heights[i] <= heights[i + 1] > heights[i + 2]]
        return [_hump(density, top) for top in tops]

    def _across(self, weight: str, along: Number, up: Number) -> tuple[Number, _Hump]:
        """The integral of a term × χ across the wind, and where it lies."""

        def profile(across: Number) -> Number:
            return self[weight](along, across, up) * self["chi"](along, across, up)

        if not self.is_across:
            return profile(0), _Hump(0, 0)
        if not self._is_normal_across:
            hump = _hump(profile, 0)
            return _integral(profile, hump), hump
        left, middle, right = profile(-1), profile(0), profile(1)
        if middle == 0:
            return middle, _Hump(0, 0)
        slope, bend = mpmath.log(right / left) / 2, -mpmath.log(left * right / middle**2)
        hump = _Hump(slope / bend, 1 / mpmath.sqrt(bend))
        top = middle * mpmath.exp(slope * hump.centre / 2)
        return top * hump.width * mpmath.sqrt(2 * mpmath.pi), hump

    @cached_property
    def _is_normal_across(self) -> bool:
        """If ln χ is a parabola in y, three values give the integral exactly."""
        if any(one.has(y) for name, one in self.problem.formulas.items() if name != "chi"):
            return False
        along, height = self.distance(0.5), self.values[H]
        for step in (height / 7, 3 * height):
            logs = [
                mpmath.log(abs(self["chi"](along, i * step, 0.7 * height))) for i in (-1, 0, 1, 2)
            ]
            second, third = (
                logs[0] - 2 * logs[1] + logs[2],
                logs[3] - logs[0] - 3 * (logs[2] - logs[1]),
            )
            if not (second < 0 and abs(third) < 1e-15 * abs(second)):
                return False
        return True


def _real(value: Number) -> Number:
    if isinstance(value, mpmath.mpc | complex) or not mpmath.isfinite(value):
        raise ArithmeticError("it is not a finite real number everywhere")
    return mpmath.mpf(value)


def _product(one: Field, other: Field) -> Field:
    return lambda *place: one(*place) * other(*place)


def _partial(f: Field, axis: int) -> Field:
    """A central difference, whose step is a small share of the coordinate."""

    def slope(*place: Number) -> Number:
        step = abs(place[axis]) * mpmath.mpf(2) ** -66
        ahead, behind = [*place], [*place]
        ahead[axis] += step
        behind[axis] -= step
        return (f(*ahead) - f(*behind)) / (2 * step)

    return slope


def _hump(f: Curve, start: Number) -> _Hump:
    def logarithm(t: Number) -> Number:
        return mpmath.log(abs(f(t)))

    try:
        centre = argmax(logarithm, start)
    except ArithmeticError:
        raise ArithmeticError("χ does not fall away from the plume") from None
    bend = -derivative(logarithm, centre, 2)
    if not bend > 1e-20:
        raise ArithmeticError("χ does not fall away from the plume")
    return _Hump(centre, 1 / mpmath.sqrt(bend))


def _integral(f: Curve, hump: _Hump) -> Number:
    """Over the whole line, by the trapezoidal rule in s, where t = centre + 2 width sinh(s).

    For a smooth f its error falls exponentially with the step, so halving it shows the error.
    """

    def outward(first: float, step: float) -> Number:
        total, s = mpmath.mpf(0), mpmath.mpf(first)
        while abs(s) < 30:
            term = f(hump.centre + 2 * hump.width * mpmath.sinh(s)) * mpmath.cosh(s)
            total, s = total + term, s + step
            if abs(term) < 1e-14 * abs(top):
                return total
        raise ArithmeticError("the integral of the flux does not converge")

    top, step = f(hump.centre), 0.5
    total = step * (top + outward(step, step) + outward(-step, -step))
    for _ in range(6):
        between = outward(step / 2, step) + outward(-step / 2, -step)
        before, total, step = total, (total + step * between) / 2, step / 2
        if abs(total - before) < 1e-8 * abs(total):
            return 2 * hump.width * total
    raise ArithmeticError("the quadrature of the flux does not settle")
