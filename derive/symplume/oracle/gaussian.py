"""The Gaussian plume in mpmath, and its maximum on any σ curves, found numerically."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import mpmath

from symplume.model import lid, plume
from symplume.model import symbols as sym
from symplume.model.curves import KILOMETRES, Piece, Span, mean
from symplume.model.power_law import SIGMA_Y, SIGMA_Z
from symplume.oracle.search import Curve, Number, argmax, numeric

Spreads = Callable[[Number], tuple[Number, Number]]  # of ln x
Objective = Callable[[Number, Number], Number]  # of σy and σz

_MANY_IMAGES = lid.images(4)


class Optimum(NamedTuple):
    x: Number
    sigma_y: Number
    sigma_z: Number
    value: Number


def curve(pieces: Sequence[Piece]) -> Curve:
    """One spread as a function of x."""
    parts = [
        (
            numeric(piece.form.expression.xreplace(KILOMETRES), sym.x, *piece.form.coefficients),
            [mpmath.mpf(value) for value in piece.values],
        )
        for piece in pieces
    ]
    return lambda x: mpmath.mpf(mean([form(x, *values) for form, values in parts]))


def spreads(span: Span) -> Spreads:
    sigma_y, sigma_z = curve(span.y), curve(span.z)
    return lambda t: (sigma_y(x := mpmath.exp(t)), sigma_z(x))


def power_law(a: Number, b: Number, c: Number, d: Number) -> Spreads:
    return spreads(Span(0, mpmath.inf, (Piece(SIGMA_Y, (c, d)),), (Piece(SIGMA_Z, (a, b)),)))


def bent(sigma: Number, exponent: Number, drift: Number = 0) -> Curve:
    """A curve of ln x with this value, local exponent and drift at x = 1."""
    return lambda t: sigma * mpmath.exp(exponent * t + drift * t**2 / 2)


def centreline(Q: Number, u: Number, H: Number, sigma_y: Number, sigma_z: Number) -> Number:
    equation = numeric(plume.CENTRELINE, sym.Q, sym.u, sym.H, sym.sigma_y, sym.sigma_z)
    return equation(Q, u, H, sigma_y, sigma_z)


def under_lid(
    Q: Number,
    u: Number,
    H: Number,
    y: Number,
    z: Number,
    sigma_y: Number,
    sigma_z: Number,
    h_mix: Number,
) -> Number:
    """The whole image sum, as Jacobi's theta function."""
    crosswind = numeric(plume.CROSSWIND, sym.Q, sym.u, sym.y, sym.sigma_y)(Q, u, y, sigma_y)
    # Far from the plume the theta series cancels to almost nothing, which costs digits.
    lost_digits = int(((z - H) / sigma_z) ** 2 / 4)
    if lost_digits > 300:
        names = (sym.Q, sym.u, sym.H, sym.y, sym.z, sym.sigma_y, sym.sigma_z, sym.h_mix)
        return numeric(_MANY_IMAGES, *names)(Q, u, H, y, z, sigma_y, sigma_z, h_mix)
    with mpmath.extradps(lost_digits + 5):
        nome = mpmath.exp(-((mpmath.pi * sigma_z / h_mix) ** 2) / 2)
        angles = [mpmath.pi * offset / (2 * h_mix) for offset in (z - H, z + H)]
        return crosswind * sum(mpmath.jtheta(3, angle, nome) for angle in angles) / (2 * h_mix)


def in_wind(u: Number, H: Number) -> Objective:
    """ln χ of a unit source."""
    return lambda sigma_y, sigma_z: mpmath.log(centreline(1, u, H, sigma_y, sigma_z))


def plume_height(h_s: Number, B: Number, m: Number, u: Number) -> Number:
    return numeric(plume.HEIGHT, sym.h_s, sym.B, sym.m, sym.u)(h_s, B, m, u)


class AnyWind:
    """ln χ of a unit source in whichever wind is worst; `u` is the wind last found."""

    def __init__(self, h_s: Number, B: Number, m: Number) -> None:
        self.stack, self.u = (h_s, B, m), mpmath.mpf(1)

    def __call__(self, sigma_y: Number, sigma_z: Number) -> Number:
        def at(log_u: Number) -> Number:
            u = mpmath.exp(log_u)
            return in_wind(u, plume_height(*self.stack, u))(sigma_y, sigma_z)

        best = argmax(at, mpmath.log(self.u))
        self.u = mpmath.exp(best)
        return at(best)


def only_maximum(sigmas: Spreads, objective: Objective) -> Optimum:
    """The maximum over all x, for curves that give only one."""
    top = argmax(lambda t: objective(*sigmas(t)), 5)
    return Optimum(mpmath.exp(top), *sigmas(top), objective(*sigmas(top)))
