"""What every export shares: the curves as tables, and the formulas that its search needs."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cache, lru_cache, partial
from typing import NamedTuple

from sympy import Expr, S, Symbol, solve

from symplume.derivations import forms
from symplume.derivations.exponentials import log_chi, program
from symplume.derivations.results import worst_condition
from symplume.model.curves import (
    FARTHEST,
    KILOMETRES,
    NEAREST,
    NO_SCHEME,
    RATES,
    Form,
    Piece,
    Scheme,
    Span,
)
from symplume.model.domain import Domain, domain
from symplume.model.plume import HEIGHT, SURVIVING, VERTICAL, Model
from symplume.model.symbols import (
    B,
    Chain,
    H,
    Q,
    chi,
    decay,
    h_s,
    m,
    n_y,
    n_z,
    sigma_y,
    sigma_z,
    slope,
    u,
    x,
    y,
    z,
)
from symplume.steps.forward import forward, marked

STEP, FAR_FIELD, FAR_STEP = 1 / 16, 2e7, 0.5  # the scan's steps in ln x, up to and past 20,000 km
CALMEST, STRONGEST = 1e-3, 1e4  # m/s; a search of every wind

_wind_slope, _n = Symbol("wind_slope", real=True), Symbol("n", real=True)
_sigma = Symbol("sigma", positive=True)
# The local exponents in the wind, d ln σ / d ln u.
_wind_n, _wind_n_y, _wind_n_z = (Symbol(f"wind_{n}", real=True) for n in (_n, n_y, n_z))
# For a plume above a lid, the lid is the ground.
_ground, _clearance = Symbol("ground", nonnegative=True), Symbol("clearance", nonnegative=True)
_CLEARANCE = {_clearance: H - _ground}


@dataclass(frozen=True, eq=False)
class Formulas:
    """One routine: it evaluates `chain`, and gives the symbols in `returns`."""

    summary: str
    arguments: tuple[Symbol, ...]
    chain: Chain
    returns: tuple[Symbol, ...]


class FinePoints(NamedTuple):
    """Grid points that a scan adds to its regular ones, where a formula has a narrow feature."""

    distances: Mapping[str, Sequence[float]]  # m, by class
    winds: Sequence[float] = ()  # m/s
    heights: Sequence[float] = ()  # m


class CurveTables:
    """A scheme in numbered lists. A part is one formula with its coefficients.

    If the model has no σ, the scheme may be NO_SCHEME, and no scheme limits the search.
    """

    def __init__(self, scheme: Scheme, model: Model, fine: FinePoints) -> None:
        self.has_spreads = scheme is not NO_SCHEME
        self.scheme, self.fine = scheme, fine
        classes = self.scheme.classes
        if model.uses_sigma:
            self.fitted = self.scheme.fitted
            self.domains = {name: domain(self.scheme, name) for name in classes}
        else:
            self.fitted = (0.0, math.inf)
            self.domains = dict.fromkeys(classes, Domain(NEAREST, FARTHEST, True, True))
        self.pieces = [(name, span) for name in classes for span in self.scheme.spans(name)]
        parts = (part for _, span in self.pieces for part in (*span.y, *span.z))
        self.parts: list[Piece] = list(dict.fromkeys(parts))
        self.forms: list[Form] = list(dict.fromkeys(part.form for part in self.parts))
        self.width = max(len(form.coefficients) for form in self.forms)

    def pieces_of(self, stability: str) -> list[int]:
        return [index for index, (name, _) in enumerate(self.pieces) if name == stability]

    def parts_of(self, span: Span) -> list[int]:
        """Two for σy and two for σz; a class that is no mix has the same one twice."""
        return [self.parts.index(part) for part in (span.y[0], span.y[-1], span.z[0], span.z[-1])]

    def coefficients(self, part: Piece) -> list[float]:
        """Padded with zeros to the width of the table."""
        return [float(value) for value in part.values] + [0.0] * (self.width - len(part.values))


@lru_cache(maxsize=256)
def curve(form: Form) -> Formulas:
    own = forms.symbols("z")
    names = {own.sigma: _sigma, own.exponent: _n}
    lines = forms.program(form, "z").items()
    chain = KILOMETRES | {name.xreplace(names): line.xreplace(names) for name, line in lines}
    chain[_wind_n] = S.Zero
    if form.uses_wind:
        by_wind, rates = forward(form.lines(_sigma), {u: u}, partial(marked, "du_"))
        chain |= by_wind | {_wind_n: rates[_sigma] / _sigma}
    summary = "A spread, and its exponents d ln sigma/d ln x and d ln sigma/d ln u."
    return Formulas(summary, (x, u, *form.coefficients), chain, (_sigma, _n, _wind_n))


@cache
def mixed() -> Formulas:
    (one, two), rule = forms.mixing_rule("z")
    both = forms.symbols("z")
    arguments = (one.sigma, one.exponent, two.sigma, two.exponent)
    summary = "The mean of two spreads, and its exponent."
    return Formulas(summary, arguments, rule, (both.sigma, both.exponent))


@lru_cache(maxsize=64)
def concentration(model: Model) -> Formulas:
    chain = program(model.decaying, values=model.values).value
    arguments = (x, y, z, Q, u, H, decay, *model.parameters, sigma_y, sigma_z)
    return Formulas("The model.", arguments, chain, (chi,))


def _over_ground(model: Model) -> Expr:
    """χ of a model that the ground reflects, with the ground at the height `_ground`."""
    return model.horizontal * S(VERTICAL).subs(H, _clearance)


def over_ground(model: Model) -> Formulas:
    chain = _CLEARANCE | program(_over_ground(model), values=model.values).value
    arguments = (x, y, z, Q, u, H, *model.parameters, sigma_y, sigma_z, _ground)
    return Formulas("χ at z above a ground that may be raised.", arguments, chain, (chi,))


@lru_cache(maxsize=64)
def _logarithm(model: Model, raised: bool) -> Chain:
    """On the centreline and for Q = 1, so that even Q = 0 has a place of its peak."""
    formula = _over_ground(model) * SURVIVING if raised else model.decaying
    chain = program(formula, {y: S.Zero, Q: S.One}, model.values).logarithm
    return _CLEARANCE | chain if raised else chain


def _with_slope(chain: Chain, name: Symbol, seeds: Chain, prefix: str) -> Chain:
    """The chain, with the rate of ln χ under this name, for these rates of the arguments."""
    longer, rates = forward(chain, seeds, partial(marked, prefix))
    return longer | {name: rates.get(log_chi, S.Zero)}


@lru_cache(maxsize=64)
def centreline(model: Model) -> Formulas:
    chain = _with_slope(_logarithm(model, False), slope, RATES, "dx_")
    arguments = (x, z, u, H, decay, *model.parameters, sigma_y, sigma_z, n_y, n_z)
    return Formulas("ln chi and its slope in ln x.", arguments, chain, (log_chi, slope))


@lru_cache(maxsize=64)
def both_slopes(model: Model, raised: bool = False) -> Formulas:
    """`centreline` for a plume that rises by B/u^m, with the slope in ln u as well.

    If `raised`, the last argument is the height of the ground, as for `over_ground`.
    """
    logarithm = {H: HEIGHT} | _logarithm(model, raised)
    by_wind = {u: u, sigma_y: _wind_n_y * sigma_y, sigma_z: _wind_n_z * sigma_z}
    chain = _with_slope(logarithm, slope, RATES, "dx_")
    chain |= _with_slope(logarithm, _wind_slope, by_wind, "du_")
    shape = (sigma_y, sigma_z, n_y, n_z, _wind_n_y, _wind_n_z, *([_ground] if raised else []))
    arguments = (x, z, u, h_s, B, m, decay, *model.parameters, *shape)
    summary = "ln chi on the centreline for Q = 1, and its slopes in ln x and in ln u."
    return Formulas(summary, arguments, chain, (log_chi, slope, _wind_slope))


@cache
def height() -> Formulas:
    return Formulas("The height of the plume.", (h_s, B, m, u), {H: HEIGHT}, (H,))


@cache
def wind_for_height() -> Formulas:
    rise = Symbol("rise", positive=True)
    (wind,) = solve(HEIGHT - (h_s + rise), u)
    chain = {rise: H - h_s, u: wind}
    return Formulas("The wind in which the plume rises to H.", (H, h_s, B, m), chain, (u,))


@cache
def worst_wind() -> Formulas:
    found = worst_condition.derive().function("worst_wind")
    return Formulas("The worst wind for a distance.", found.arguments, found.chain, found.returns)
