"""Whether a model's dimensions agree, and whether it conserves mass. Neither is required of it."""

from collections.abc import Iterator
from itertools import product

import numpy as np
from sympy import Add, Dummy, Expr, S, Symbol

from symplume.emit.pages.text import one_line
from symplume.model.files.parser import exact
from symplume.model.files.soundness import USUAL, on_arrays
from symplume.model.plume import Model
from symplume.model.symbols import H, Q, sigma_y, sigma_z, u, x, y, z
from symplume.numeric.field import sigma

# A dimension is a sum of these, each times its exponent.
_BASE = _G, _M, _S = Dummy("g"), Dummy("m"), Dummy("s")
Q_UNITS = {"g/s": _G - _S, "g/(m s)": _G - _M - _S, "g": _G}
CHI_UNITS = {
    "g/m³": _G - 3 * _M,
    "g/m²": _G - 2 * _M,
    "g s/m³": _G + _S - 3 * _M,
    "g/(m² s)": _G - 2 * _M - _S,
}
_CLASS = "D"
_DISTANCES, _WINDS_AND_HEIGHTS = (500, 2000, 10_000), ((2, 50), (7, 10))
# The quadrature's panels, in spreads: finer toward the ground and the axis, wider far out.
_PANELS = np.r_[0, 4.0 ** np.arange(-16, 0), 0.5:10:0.5, 10 * 3.0 ** np.arange(20)]
_TAIL, _TOLERANCE = 30, 1e-7


def _unit(dimension: Expr) -> str:
    def side(sign: int) -> list[str]:
        powers = ((base.name, sign * dimension.coeff(base)) for base in _BASE)
        marks = {1: "", 2: "²", 3: "³"}
        return [name + marks.get(n, f"^{float(n):g}") for name, n in powers if n > 0]

    above, below = side(1), side(-1)
    divisor = "/({})" if len(below) > 1 else "/{}" * len(below)
    return (" ".join(above) or "1") + divisor.format(" ".join(below))


def _described(dimension: Expr) -> str:
    return "a pure number" if dimension == 0 else f"in {_unit(dimension)}"


class _Dimensions:
    """Walks a formula, and gives each parameter the dimension that its place there demands."""

    def __init__(self, model: Model) -> None:
        self.values = {symbol: exact(value) for symbol, value in model.parameters.items()}
        self.known: dict[Symbol, Expr] = dict.fromkeys((x, y, z, H, sigma_y, sigma_z), _M)
        self.known |= {u: _M - _S, Q: Q_UNITS[model.Q_unit]}
        self.known |= {symbol: symbol for symbol in model.parameters}  # each its own unknown

    def demand(self, part: Expr, wanted: Expr, name: str = "") -> None:
        found = self.of(part)
        wanted = wanted.xreplace(self.known)
        gap = found - wanted
        if unknown := min(gap.free_symbols - {*_BASE}, key=str, default=None):
            settled = {unknown: unknown - gap / gap.coeff(unknown)}
            self.known = {symbol: one.xreplace(settled) for symbol, one in self.known.items()}
        elif gap != 0:
            plain = {symbol: Symbol(symbol.name.removesuffix("_")) for symbol in self.values}
            shown = name or one_line(part.xreplace(plain))
            if found.free_symbols - {*_BASE}:
                raise ValueError(f"{shown} cannot have the unit of the term beside it")
            raise ValueError(f"{shown} is {_described(found)}, but must be {_described(wanted)}")

    def of(self, part: Expr) -> Expr:
        if part.is_number or part.is_Symbol:
            return self.known.get(part, S.Zero)
        if part.is_Mul:
            return Add(*map(self.of, part.args)).xreplace(self.known)
        if part.is_Add:
            first, *others = sorted(part.args, key=lambda term: not term.is_Atom)
            dimension = self.of(first)
            for term in others:
                self.demand(term, dimension)
            return dimension.xreplace(self.known)
        if part.is_Pow and (exponent := part.exp.xreplace(self.values)).is_number:
            self.demand(part.exp, S.Zero)
            return self.of(part.base) * exact(exponent)
        for argument in part.args:
            self.demand(argument, S.Zero)
        return S.Zero


def dimensions(model: Model) -> str:
    walk = _Dimensions(model)
    try:
        walk.demand(model.chi, CHI_UNITS[model.chi_unit], f"with Q in {model.Q_unit}, chi")
    except ValueError as mismatch:
        return f"do not agree, unless a number in the formula has a unit: {mismatch}"
    needs = [
        f"{symbol.name.removesuffix('_')} is {_described(walk.known[symbol])}"
        for symbol in model.parameters
        if walk.known[symbol].free_symbols <= {*_BASE}
    ]
    return "agree" + (f", if {' and '.join(needs)}" if needs else "")


def _nodes(order: int, *signs: int) -> tuple[np.ndarray, np.ndarray]:
    """Gauss and Legendre's nodes and weights on every panel, on these sides of zero."""
    nodes, weights = np.polynomial.legendre.leggauss(order)
    half = np.diff(_PANELS)[:, None] / 2
    places = _PANELS[:-1, None] + half * (1 + nodes)
    return np.outer(signs, places).ravel(), np.tile((half * weights).ravel(), len(signs))


def _fluxes(model: Model, across: bool, side: int) -> Iterator[tuple[str, float]]:
    """The share of Q that passes each of a few planes, above the ground or, for side -1, below.

    It is NaN where the quadrature does not settle.
    """
    arguments = (x, y, z, sigma_y, sigma_z, Q, u, H, *model.parameters)
    chi = on_arrays(arguments, model.chi)
    for distance, (wind, height) in product(_DISTANCES, _WINDS_AND_HEIGHTS):
        wide, deep = sigma(distance, scheme=USUAL, stability=_CLASS)
        given = np.array([wide, deep, 1, wind, height, *model.parameters.values()], float)
        sums = []
        for order in (8, 11):
            (ys, by_y), (zs, by_z) = _nodes(order, -1, 1), _nodes(order, side)
            ys, by_y = (ys, wide * by_y) if across else (np.zeros(1), np.ones(1))
            with np.errstate(all="ignore"):
                values = chi(np.float64(distance), wide * ys[:, None], deep * zs, *given)
                parts = wind * deep * values * np.outer(by_y, by_z)
            reach = np.maximum.outer(abs(ys), abs(zs))
            parts[(reach > _TAIL) & ~np.isfinite(parts)] = 0  # a vast factor times a tiny one
            sums += [parts.sum(), parts[reach < _PANELS[-2]].sum()]
        place = f"x = {distance} m, u = {wind} m/s, H = {height} m"
        yield place, sums[2] if np.ptp(sums) < _TOLERANCE * max(1, sums[2]) else np.nan


def mass(model: Model) -> str:
    """The flux of u χ through a plane across the wind, against Q."""
    section = Q_UNITS[model.Q_unit] - CHI_UNITS[model.chi_unit] - (_M - _S)
    across = bool(model.chi.has(y))
    if section != (1 + across) * _M:
        return (
            f"undecided: with Q in {model.Q_unit} and chi in {model.chi_unit}, the integral of "
            f"u chi over {'y and z' if across else 'z'} is no flux of Q"
        )
    above = dict(_fluxes(model, across, 1))
    off = {place: flux for place, flux in above.items() if abs(flux - 1) > 10 * _TOLERANCE}
    curves = f"on the curves of {USUAL}, class {_CLASS}"
    if not off:
        if np.isnan([*above.values()]).any():
            return "undecided: the integral of the flux does not settle"
        return f"conserved (checked numerically at {len(above)} planes, {curves})"
    place = max(off, key=lambda one: abs(off[one] - 1))
    sinks = all(abs(above[at] + flux - 1) < 1e-6 for at, flux in _fluxes(model, across, -1))
    rest = "; the rest has passed below the ground" * sinks
    return f"not conserved: the flux is {off[place]:.6g} Q at {place} ({curves}){rest}"


def findings(model: Model) -> list[str]:
    return [f"dimensions: {dimensions(model)}", f"mass: {mass(model)}"]


def sentences(model: Model) -> list[str]:
    """The findings, for a page."""
    return [f"The dimensions {dimensions(model)}.", f"Mass is {mass(model)}."]
