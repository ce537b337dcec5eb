"""χ on the ground under the plume, on one form of curves, in symbols that carry their signs.

Most closed forms need the signs of the parameters. Each parameter and coefficient is taken to have
the sign of its value, and stays a symbol.
"""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, lru_cache
from typing import NamedTuple

from sympy import And, Eq, Expr, S, Symbol
from sympy.logic.boolalg import Boolean

from symplume.model import power_law
from symplume.model.plume import Model
from symplume.model.symbols import QUANTITIES, B, H, Q, h_s, m, rise, u, unchain, x
from symplume.steps.conditions import all_positive, sign_at
from symplume.steps.products import with_values
from symplume.steps.signs import sign
from symplume.steps.symbols import Chain

Values = Mapping[Symbol, Expr]

# An ordinary plume. It only decides which of a formula's cases is the one to state.
_USUAL = {Q: 100, u: 5, H: 50, x: 1000}
# A user's name that is one of these keeps its trailing underscore.
_RESERVED = {"rise", "rise_worst", "chi_centre", "chi_rise", "x_max", "chi_max"}
_RESERVED |= {"u_worst", "H_worst", "x_worst", "chi_worst"}


class RiseSymbols(NamedTuple):
    """The symbols of the plume's height, H = h_s + B/u^m."""

    h_s: Symbol = h_s
    B: Symbol = B
    m: Symbol = m

    @property
    def in_rise(self) -> Chain:
        """The wind and the height at which the plume rises by Δh."""
        return {u: (self.B / rise) ** (1 / self.m), H: self.h_s + rise}


@dataclass(frozen=True, eq=False)
class CurveForm:
    """σy and σz in x (m), and the values of their coefficients in each class or piece."""

    spreads: Chain
    cases: Sequence[Values] = ({},)
    spellings: Mapping[Symbol, str] = field(default_factory=dict)
    # Coefficients that the user wrote as numbers, and that have been put in.
    literals: Values = field(default_factory=dict)


POWER_LAWS = CurveForm(power_law.SPREADS)


@dataclass(frozen=True, eq=False)
class Ground:
    chi: Expr  # in the names of `where` and `spreads`
    where: Chain = field(default_factory=dict)
    spreads: Chain = field(default_factory=dict)
    cases: Sequence[Values] = ({},)  # of the parameters and coefficients
    stack: RiseSymbols = RiseSymbols()  # noqa: RUF009
    originals: Mapping[Symbol, Symbol] = field(default_factory=dict)  # each symbol, before its sign
    coefficients: frozenset[Symbol] = frozenset()  # those of the curves
    literals: Values = field(default_factory=dict)

    @cached_property
    def values(self) -> dict[Symbol, Expr]:
        """Those that all the cases share."""
        first, *others = self.cases
        return {s: v for s, v in first.items() if all(other.get(s) == v for other in others)}

    @cached_property
    def example(self) -> dict[Symbol, Expr]:
        stack = dict(zip((*self.stack, rise), (50, 100, 1, 20), strict=True))
        known = {one: S(value) for one, value in {**_USUAL, **stack, **self.cases[0]}.items()}
        for name, formula in (self.spreads | self.where).items():
            if (value := with_values(formula, known).evalf()).is_real and value.is_number:
                known[name] = value
        return known

    def written_out(self, formula: Expr, *variables: Symbol) -> Expr:
        """With the names that depend on these variables written out; by default, all of them."""
        names = self.spreads | self.where
        if variables:
            names = {one: names[one] for one in names if unchain(one, names).has(*variables)}
        for name, meaning in reversed((self.spreads | names).items()):
            formula = with_values(formula, {name: meaning}) if formula.has(name) else formula
        return formula

    @cached_property
    def premise(self) -> Boolean:
        """That each name which is taken to be positive is so."""
        assumed = [self.written_out(one, x) for one in self.where if one.is_positive]
        meanings = [self.where.get(one, one) for one in assumed]
        return all_positive([one for one in meanings if not one.has(x)], self.example)

    def code_name(self, symbol: Symbol) -> str:
        return str(self.originals.get(symbol, symbol).name)

    def in_code(self, values: Mapping[Symbol, float]) -> dict[str, float]:
        """These values and the literals, by their names in generated code."""
        given = {**values, **self.literals}
        return {self.code_name(one): float(value) for one, value in given.items()}

    def signs(self, among: Collection[Symbol]) -> Boolean:
        """What was taken from the values of these original symbols: a sign, or the literal."""
        taken = And(*fixing(self.literals))
        for symbol, original in self.originals.items():
            if symbol not in self.where and sign(original) is None and sign(symbol):
                taken &= sign(symbol) * original > 0
        return And(*(part for part in And.make_args(taken) if part.free_symbols <= {*among}))


def signed(symbol: Symbol, values: Sequence[Expr], name: str = "") -> Symbol:
    """The symbol with the sign that all its values have. One of the product's own has its own."""
    name = name or symbol.name
    if symbol in QUANTITIES or not values:
        return Symbol(name, **symbol.assumptions0)
    if all(value > 0 for value in values):
        return Symbol(name, positive=True)
    return Symbol(name, **{"negative" if all(value < 0 for value in values) else "real": True})


def signed_names(model: Model, as_spelt: bool = False) -> dict[Symbol, Symbol]:
    """The model's parameters and the names of its `where`, each with its sign."""

    def name_of(symbol: Symbol) -> str:
        spelt = model.describe(symbol).name
        return spelt if as_spelt and spelt not in _RESERVED else symbol.name

    twins = {one: signed(one, [value], name_of(one)) for one, value in model.values.items()}
    for name, formula in model.where.items():
        whole = model.unfold(name)
        is_constant = whole.free_symbols <= model.values.keys()
        way = sign(formula.xreplace(twins)) or (is_constant and sign_at(whole, model.values))
        twins[name] = signed(name, [1] if way == 1 else [0], name_of(name))
    return twins


def with_signs(model: Model) -> Model:
    """The same model in `signed_names`."""
    twins = signed_names(model)
    if all(symbol == twin for symbol, twin in twins.items()):
        return model
    equation = model.equation and replace(
        model.equation, **{key: one.xreplace(twins) for key, one in model.equation.terms.items()}
    )
    return replace(
        model,
        chi=model.chi.xreplace(twins),
        in_names=model.folded.xreplace(twins),
        where={twins[name]: formula.xreplace(twins) for name, formula in model.where.items()},
        parameters={twins[one]: value for one, value in model.parameters.items()},
        descriptions={twins[one]: model.describe(one) for one in twins},
        equation=equation,
    )


@lru_cache(maxsize=64)  # what is solved for a Ground is kept by its identity
def ground_of(
    model: Model, curves: CurveForm = POWER_LAWS, as_spelt: bool = False
) -> Ground | None:
    """None if χ is zero or unbounded on the ground. With `as_spelt`, names are the user's own.

    Where two things would share a name, the model's keeps it: the scheme's n becomes n_scheme, and
    the rise's m becomes m_rise.
    """
    if model.ground is None or model.ground == 0:
        return None
    twins = signed_names(model, as_spelt)
    taken = {twin.name for twin in twins.values()}
    used = model.unfold(model.ground).free_symbols
    spreads = {spread: curve for spread, curve in curves.spreads.items() if spread in used}
    coefficients = {}
    for symbol in {one for curve in spreads.values() for one in curve.free_symbols} - {x, u}:
        name = curves.spellings.get(symbol, symbol.name) if as_spelt else symbol.name
        is_taken = name in taken | _RESERVED | {"H", "Q", "u"}
        values = [case[symbol] for case in curves.cases if symbol in case]
        coefficients[symbol] = signed(symbol, values, _apart(name, "scheme") if is_taken else name)
    taken |= {one.name for one in coefficients.values()}
    stack = [
        signed(one, [], _apart(one.name, "rise")) if one.name in taken else one
        for one in RiseSymbols()
    ]

    originals = {twin: one for one, twin in twins.items()} | dict(
        zip(stack, RiseSymbols(), strict=True)
    )
    for symbol, twin in coefficients.items():
        is_shared = symbol in twins
        originals[twin] = signed(symbol, [], _apart(symbol.name, "scheme")) if is_shared else symbol
    parameters = {twins[one]: value for one, value in model.values.items()}
    return Ground(
        model.ground.xreplace(twins),
        {twins[name]: one.xreplace(twins) for name, one in _used_names(model).items()},
        {spread: curve.xreplace(coefficients) for spread, curve in spreads.items()},
        [
            parameters | {twin: case[one] for one, twin in coefficients.items() if one in case}
            for case in curves.cases
        ],
        RiseSymbols(*stack),
        originals,
        frozenset(coefficients.values()),
        curves.literals,
    )


def ground_of_formula(chi: Expr, values: Values) -> Ground:
    """For χ in x, Q, u, H and symbols that have these values, with the curves already put in."""
    twins = {one: signed(one, [value]) for one, value in values.items() if chi.has(one)}
    case = {twin: values[one] for one, twin in twins.items()}
    originals = {twin: one for one, twin in twins.items()}
    return Ground(
        chi.xreplace(twins), cases=[case], originals=originals, coefficients=frozenset(case)
    )


def fixing(values: Values) -> list[Boolean]:
    return [Eq(symbol, value) for symbol, value in values.items()]


def _apart(name: str, whose: str) -> str:
    """A user's name keeps its trailing underscore."""
    return f"{name[:-1]}_{whose}_" if name.endswith("_") else f"{name}_{whose}"


def _used_names(model: Model) -> Chain:
    assert model.ground is not None
    needed, used = {*model.ground.free_symbols}, {}
    for name, formula in reversed(model.where.items()):
        if name in needed:
            used[name] = formula
            needed |= formula.free_symbols
    return dict(reversed(used.items()))
