"""The Gaussian plume (De Visscher, eqs. 2.1 and 2.2; Embaby, eq. 3)."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from sympy import (
    Add,
    Expr,
    Mul,
    Rational,
    S,
    Sum,
    Symbol,
    cosh,
    count_ops,
    exp,
    expand,
    expand_log,
    factor_terms,
    log,
    oo,
    pi,
    sinh,
    sqrt,
)

from symplume.model.ground import on_ground
from symplume.model.symbols import (
    QUANTITIES,
    B,
    Chain,
    H,
    Q,
    decay,
    h_mix,
    h_s,
    m,
    n_y,
    n_z,
    sigma_y,
    sigma_z,
    u,
    unchain,
    x,
    y,
    z,
)
from symplume.steps.stable import as_term, multiplied_out

SOURCE = "De Visscher, Air Dispersion Modeling (2014), chapter 2"
ASSUMPTIONS = (
    "The source is a steady point, and the wind is uniform and blows along x.",
    "The ground is flat and reflects; nothing deposits or reacts.",
)


def bell(offset: Expr, spread: Expr) -> Expr:
    """The normal density."""
    return exp(-(offset**2) / (2 * spread**2)) / (sqrt(2 * pi) * spread)


# The concentration is this, in g/m², times a density in height.
CROSSWIND = Q / u * bell(y, sigma_y)
FREE = CROSSWIND * bell(z - H, sigma_z)
REFLECTED = FREE + FREE.subs(H, -H)
VERTICAL = sum(term / CROSSWIND for term in REFLECTED.args)
GROUND = REFLECTED.subs(z, 0)
CENTRELINE = GROUND.subs(y, 0)
LOG_CENTRELINE = expand_log(log(CENTRELINE))

HEIGHT = h_s + B / u**m
SURVIVING = exp(-decay * x / u)

_SHORT = 60  # operations; a longer exponent is no bell, and may take long to multiply out

j = Symbol("j", integer=True)


def mirrored(profile: Expr) -> Expr:
    """The j-th copy of a profile that the ground and a lid repeat; χ is the sum over all j."""
    return profile.subs(z, z + 2 * j * h_mix)


def _over_reflected(chi: Expr) -> Expr | None:
    """χ over the reflected density in height, if nothing of z or σz is left in that.

    It is so if χ multiplies out into the source's bell and its image's, with equal weights.
    """
    outside, inside = chi.as_independent(z, as_Add=False)
    if not inside.has(sigma_z):
        return None
    weights = {z - H: S.Zero, z + H: S.Zero}
    for part in multiplied_out(inside.rewrite(cosh, sinh, exp)):
        coefficient, power = as_term(part, {})
        if coefficient.has(z) or not power.is_polynomial(z):
            return None
        for offset in weights:
            rest = _without(power + offset**2 / (2 * sigma_z**2), z)
            if rest is not None:
                weights[offset] += outside * coefficient * exp(rest) / bell(S.Zero, sigma_z)
                break
        else:
            return None
    source, image = (_gathered(weight) for weight in weights.values())
    if source == 0 or source.has(sigma_z) or (source != image and expand(source - image) != 0):
        return None
    return source


def _without(power: Expr, variable: Symbol) -> Expr | None:
    """The exponent, if the variable cancels out of it. Other terms are left as they are."""
    others, varying = power.as_independent(variable, as_Add=True)
    if count_ops(varying) <= _SHORT:
        varying = expand(varying)
    return None if varying.has(variable) else others + varying


def _gathered(weight: Expr) -> Expr:
    """The exponentials of σy and σz as one, so that equal products look alike."""
    factors = Mul.make_args(factor_terms(weight) if weight.is_Add else weight)
    bells = [part for part in factors if isinstance(part, exp) and part.has(sigma_y, sigma_z)]
    power = Add(*(part.exp for part in bells))
    others, in_height = power.as_independent(sigma_z, as_Add=True)
    return Mul(*(part for part in factors if part not in bells)) * exp(others + expand(in_height))


def diffusivity(wind: Expr, spread: Expr, exponent: Expr) -> Expr:
    """The diffusivity that makes a spread grow as it does: half the wind times dσ²/dx."""
    return wind * spread**2 * exponent / x


@dataclass(frozen=True, eq=False)
class Equation:
    """The advection-diffusion equation that a model says it solves:

        wind ∂χ/∂x = ∂/∂y (K_y ∂χ/∂y) + ∂/∂z (K_z ∂χ/∂z) + settling ∂χ/∂z - decay χ

    with K_z ∂χ/∂z + settling χ = deposition χ on the ground. With no K_y, χ is integrated across
    the wind. The terms are in the model's variables and parameters, and perhaps n_y and n_z.
    If χ is a solution only on certain curves, `spreads` gives those.
    """

    wind: Expr
    K_z: Expr
    K_y: Expr | None = None
    settling: Expr = S.Zero
    decay: Expr = S.Zero
    deposition: Expr = S.Zero
    spreads: Mapping[Symbol, Expr] = field(default_factory=dict)

    @property
    def terms(self) -> dict[str, Expr]:
        """Those that the equation has, by their keys in a model's file."""
        given = {name: getattr(self, name) for name in EQUATION_TERMS}
        return {name: term for name, term in given.items() if term is not None and term != 0}


EQUATION_TERMS = ("wind", "K_z", "K_y", "settling", "decay", "deposition")
GAUSSIAN_EQUATION = Equation(u, diffusivity(u, sigma_z, n_z), diffusivity(u, sigma_y, n_y))


class Description(NamedTuple):
    """What a model says of one of its own symbols. A unit or meaning that it omits is None."""

    name: str  # as the user spells it
    unit: str | None = None  # "" for a pure number
    meaning: str | None = None


@dataclass(frozen=True, eq=False)
class Model:
    """A plume: χ in x, y, z, σy, σz, Q, u, H and the parameters. All else is derived from it.

    `chi` and `equation` are written out. `folded` is χ as it was stated, in the names of `where`.
    """

    name: str
    title: str
    source: str
    chi: Expr
    parameters: Mapping[Symbol, float] = field(default_factory=dict)  # with their defaults
    assumptions: tuple[str, ...] = ()
    Q_unit: str = "g/s"
    chi_unit: str = "g/m³"
    equation: Equation | None = None
    where: Chain = field(default_factory=dict)
    in_names: Expr | None = None  # χ in the names of `where`, if there are any
    descriptions: Mapping[Symbol, Description] = field(default_factory=dict)

    @property
    def folded(self) -> Expr:
        return self.chi if self.in_names is None else self.in_names

    def unfold(self, formula: Expr) -> Expr:
        """The formula with the names of `where` written out."""
        return unchain(formula, self.where)

    def describe(self, symbol: Symbol) -> Description:
        """The name, unit and meaning of a variable, a parameter or a name of `where`."""
        if symbol in self.descriptions:
            return self.descriptions[symbol]
        if symbol not in QUANTITIES:
            return Description(symbol.name)
        known = QUANTITIES[symbol]
        return Description(symbol.name, self.Q_unit if symbol == Q else known.unit, known.meaning)

    @property
    def names(self) -> dict[str, Symbol]:
        """The parameters and the names of `where`, by the user's own spelling."""
        return {self.describe(symbol).name: symbol for symbol in (*self.parameters, *self.where)}

    @property
    def values(self) -> dict[Symbol, Rational]:
        """The parameters' defaults, exactly as the decimals that they print as."""
        return {symbol: Rational(repr(float(value))) for symbol, value in self.parameters.items()}

    @cached_property
    def on_ground(self) -> Expr | None:
        """χ at z = 0, or its limit there, in the names of `where`; None if there is no limit."""
        varying = {name: self.unfold(name) for name in self.where if self.unfold(name).has(y, z)}
        limit = on_ground(self.folded.xreplace(varying), self.values, self.unfold)
        return None if limit is None else limit.value

    @property
    def ground(self) -> Expr | None:
        """`on_ground` at y = 0."""
        return None if self.on_ground is None else self.on_ground.subs(y, 0)

    @property
    def uses_sigma(self) -> bool:
        """Whether the model needs a dispersion scheme."""
        return bool(self.chi.has(sigma_y, sigma_z))

    @property
    def uses_z(self) -> bool:
        """If not, χ is that on the ground, and says nothing of a raised receptor."""
        return bool(self.chi.has(z))

    @property
    def decaying(self) -> Expr:
        return self.chi * SURVIVING

    @cached_property
    def horizontal(self) -> Expr | None:
        """What multiplies the reflected density in height, if χ is such a product."""
        return _over_reflected(self.chi)

    @property
    def is_point_source(self) -> bool:
        """Whether χ is the Gaussian plume equation, however it is written."""
        return self.horizontal is not None and bool(self.horizontal == CROSSWIND)

    @property
    def lidded(self) -> Expr | None:
        """χ for z, H <= h_mix. Only a plume that the ground reflects is reflected by a lid too."""
        if self.horizontal is None:
            return None
        return self.horizontal * Sum(mirrored(VERTICAL), (j, -oo, oo))
