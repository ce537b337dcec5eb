"""Whether a model's dimensions agree, and what its parameters' units must be."""

from sympy import Abs, Add, Expr, Max, Min, S, Symbol

from symplume.emit.pages.text import one_line
from symplume.model.files.parser import exact
from symplume.model.plume import Model
from symplume.model.symbols import H, Q, sigma_y, sigma_z, u, x, y, z
from symplume.steps.dimensions import BASE, Undecided, of_unit

_BASES = (*BASE.values(),)  # a dimension is a sum of these, each times its exponent


def _unit(dimension: Expr) -> str:
    def side(sign: int) -> list[str]:
        powers = ((base.name, sign * dimension.coeff(base)) for base in _BASES)
        marks = {1: "", 2: "²", 3: "³"}
        return [name + marks.get(n, f"^{float(n):g}") for name, n in powers if n > 0]

    above, below = side(1), side(-1)
    numerator, denominator = " ".join(above) or "1", " ".join(below)
    if len(below) > 1:
        denominator = f"({denominator})"
    return f"{numerator}/{denominator}" if below else numerator


def _described(dimension: Expr) -> str:
    return "a pure number" if dimension == 0 else f"in {_unit(dimension)}"


class _Dimensions:
    """Walks a formula, and gives each parameter the dimension that its place there demands."""

    def __init__(self, model: Model) -> None:
        self.values = model.values
        self.names = {symbol: Symbol(model.describe(symbol).name) for symbol in self.values}
        self.known: dict[Symbol, Expr] = dict.fromkeys((x, y, z, H, sigma_y, sigma_z), of_unit("m"))
        self.known |= {u: of_unit("m/s"), Q: of_unit(model.Q_unit)}
        self.known |= {one: self._declared(one, model.describe(one).unit) for one in self.values}

    def _declared(self, parameter: Symbol, unit: str | None) -> Expr:
        """A parameter whose unit is not given stands for its own unknown dimension."""
        if unit is None:
            return parameter
        try:
            dimension = of_unit(unit)
        except Undecided:
            return parameter
        by_name = {name.name: self.values[symbol] for symbol, name in self.names.items()}
        in_exponents = dimension.free_symbols - {*_BASES}
        if any(one.name not in by_name for one in in_exponents):
            return parameter
        return dimension.xreplace({one: by_name[one.name] for one in in_exponents})

    def demand(self, part: Expr, wanted: Expr, name: str = "") -> None:
        found = self.of(part)
        wanted = wanted.xreplace(self.known)
        gap = found - wanted
        if unknown := min(gap.free_symbols - {*_BASES}, key=str, default=None):
            settled = {unknown: unknown - gap / gap.coeff(unknown)}
            self.known = {symbol: one.xreplace(settled) for symbol, one in self.known.items()}
        elif gap != 0:
            shown = name or one_line(part.xreplace(self.names))
            if found.free_symbols - {*_BASES}:
                raise ValueError(f"{shown} cannot have the unit of the term beside it")
            raise ValueError(f"{shown} is {_described(found)}, but must be {_described(wanted)}")

    def of(self, part: Expr) -> Expr:
        if part.is_number or part.is_Symbol:
            return self.known.get(part, S.Zero)
        if part.is_Mul:
            return Add(*map(self.of, part.args)).xreplace(self.known)
        if part.is_Add or isinstance(part, Min | Max | Abs):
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
    """Whether they agree, and the unit that each parameter must then have."""
    walk = _Dimensions(model)
    try:
        walk.demand(model.chi, of_unit(model.chi_unit), f"with Q in {model.Q_unit}, chi")
    except ValueError as mismatch:
        return f"do not agree, unless a number in the formula has a unit: {mismatch}"
    needs = [
        f"{walk.names[symbol]} is {_described(walk.known[symbol])}"
        for symbol in model.parameters
        if walk.known[symbol].free_symbols <= {*_BASES} and model.describe(symbol).unit is None
    ]
    return "agree" + (f", if {' and '.join(needs)}" if needs else "")
