"""What one claim says, on one stretch of the curves."""

from functools import cached_property, lru_cache

from sympy import Expr, Rational, S, Symbol, factor_terms

from symplume.derivations import forms
from symplume.emit.pages.text import one_line
from symplume.model.curves import Form
from symplume.model.files.claims import PEAK, SLOPES, WORST
from symplume.model.files.parser import parse
from symplume.model.symbols import B, H, Q, h_s, m, n_y, n_z, sigma_y, sigma_z, u, x, y, z
from symplume.verify.claims.stretches import Stretch, stretches
from symplume.verify.claims.subject import Subject

# What a counterexample names. A coefficient of the same name, but for m, would hide it.
VARIABLES = {
    **dict.fromkeys(SLOPES, (x,)),
    **dict.fromkeys(PEAK, (H,)),
    **dict.fromkeys(WORST, (h_s, B, m)),
    "chi_max": (Q, u, H),
    "chi_worst": (Q, h_s, B, m),
}
_EXPONENTS = {sigma_y: n_y, sigma_z: n_z}


@lru_cache(maxsize=256)
def _shape(curve: Expr) -> forms.Shape:
    return forms.shape(Form("", curve, ()))


class Claim:
    """The claim is that `formula` is `truth`, at the x, u and H of the maximum in question.

    Both are in σy, σz and their local exponents, which `shape` gives in x. The model's `parameters`
    and the curves' coefficients stay symbols, and `values` has the file's numbers for them.
    """

    def __init__(self, name: str, subject: Subject, stability: str, stretch: Stretch) -> None:
        self.name, self.subject, self.stretch = name, subject, stretch
        self.stated, self.curves = subject.claims[name], subject.curves.classes[stability]
        model = subject.model
        if model.ground is None:
            raise ValueError("chi has no value on the ground, so it has no maximum there")
        if subject.scheme is None and "sigma" in name:
            raise ValueError(f"the model {model.name} has no σ")
        # A parameter may have the name of one of the curves' coefficients.
        own = {one: Symbol(f"{one}p__", real=True) for one in model.parameters}
        self.parameters = {model.describe(one).name: own[one] for one in model.parameters}
        self.values: dict[Symbol, Rational] = {own[one]: v for one, v in model.values.items()}
        self.shape: dict[Symbol, Expr] = {}
        if subject.scheme is not None:
            self.values |= stretch.values
            self.shape = {**stretch.spreads}
            self.shape |= {_EXPONENTS[one]: _shape(self.shape[one]).exponent for one in _EXPONENTS}
        # The model takes x in metres, and the claim in the unit of its file.
        at_ground = own | {x: x * subject.metres, y: S.Zero, z: S.Zero}
        self.chi = model.unfold(model.ground).xreplace(at_ground)
        self._where = {
            model.describe(one).name: model.unfold(one).xreplace(at_ground) for one in model.where
        }
        self.truth, self.formula = self._truths[name], self._parsed(name)
        self.written_truth, self.written_formula = self.in_x(self.truth), self.in_x(self.formula)
        self.floats = {symbol: float(value) for symbol, value in self.values.items()}

    @property
    def spread(self) -> Symbol:
        """That of a claim about a slope."""
        return sigma_y if self.name == SLOPES[0] else sigma_z

    @property
    def _truths(self) -> dict[str, Expr]:
        if self.name in SLOPES:
            return {self.name: _shape(self.shape[self.spread]).first}
        if self.name in PEAK:
            return dict(zip(PEAK, (sigma_z, x, sigma_y, self.chi), strict=True))
        return dict(zip(WORST, (u, H, x, self.chi), strict=True))

    def _parsed(self, name: str) -> Expr:
        """Where two things have one name, the later in this order is meant."""
        text, of_model = self.subject.claims[name].formula, self.parameters | self._where
        names: dict[str, Expr] = {one.name: one for one in self.shape}
        of_curves = self.stretch.names if self.shape else {}
        if name in SLOPES:
            known = {"u": u, "x": x, "sigma": self.spread}
            return parse(text, of_curves | names | known | self.stretch.own[self.spread])
        shared = {*self.curves.values, *of_model}
        clashes = sorted({one.name for one in VARIABLES[name]} & shared - {"m"})
        if clashes:
            raise ValueError(
                f"{clashes[0]} is both a coefficient and a variable of this claim; rename the "
                "coefficient"
            )
        order = [key for key in self._truths if self.shape or "sigma" not in key]
        names |= {key: self._truths[key] for key in order[:-1] if key != name}
        for key in order[: order.index(name)]:
            if key in self.subject.claims and key in text:
                names[key] = self._parsed(key)
        names |= {one.name: one for one in VARIABLES[order[-1]]} | of_curves
        names |= {one.name: one for one in VARIABLES[name] if one.name not in shared}
        return parse(text, names | of_model)

    def in_x(self, expression: Expr) -> Expr:
        """With the curves put in."""
        return expression.xreplace(self.shape)

    @property
    def named_parameters(self) -> list[str]:
        """The claim is about every value of these."""
        return [
            name
            for name, symbol in self.parameters.items()
            if self.formula.has(symbol) or name in self.stated.ranges
        ]

    @cached_property
    def uses_wind(self) -> bool:
        """Whether the wind does more than dilute."""
        claimed = self.formula * u if self.name == "chi_max" else self.formula
        if factor_terms(claimed).has(u) or any(curve.has(u) for curve in self.shape.values()):
            return True
        return self.name not in SLOPES and bool(factor_terms(self.chi * u).has(u))

    @cached_property
    def is_by_piece(self) -> bool:
        """Whether it uses what changes from piece to piece."""
        used, pieces = self.formula.free_symbols, [*stretches(self.curves)]
        return len(pieces) > 1 and (
            not used.isdisjoint((n_y, n_z))
            or any(
                other.values.get(symbol) != self.stretch.values[symbol]
                for other in pieces
                for symbol in used & self.stretch.values.keys()
            )
        )

    @cached_property
    def spellings(self) -> dict[Symbol, str]:
        """The user's name for each coefficient and parameter."""
        names = self.stretch.names | self.parameters
        if self.name in SLOPES:
            names |= self.stretch.own[self.spread]
        return {symbol: name for name, symbol in names.items()}

    def in_users_names(self, expression: Expr) -> Expr:
        return expression.xreplace({one: Symbol(name) for one, name in self.spellings.items()})

    def as_text(self, expression: Expr) -> str:
        """Ready for the user's file."""
        return one_line(self.in_users_names(expression))

    def as_typed(self) -> Expr:
        """The formula with every name left as a name."""
        known = [*self.spellings.values(), *self._where, *self._truths, "sigma"]
        known += [one.name for one in (*self.shape, Q, u, H, h_s, B, m, x)]
        return parse(self.stated.formula, {name: Symbol(name) for name in known})


def read_claim(name: str, subject: Subject) -> Claim:
    """The claim on the first stretch where it can be read: some pieces may lack its names."""
    errors = []
    for stability, curves in subject.curves.classes.items():
        for stretch in stretches(curves):
            try:
                return Claim(name, subject, stability, stretch)
            except ValueError as error:
                errors.append(error)
    raise errors[0]
