"""One line of a derivation. It cannot be made unless it follows, and it knows what it rests on."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal, NamedTuple

import mpmath
from sympy import And, Expr, Subs, Symbol, false, true
from sympy.logic.boolalg import Boolean

from symplume.steps import dimensions
from symplume.steps.algebra import are_equal, explicit_in, refutation, written_out
from symplume.steps.numbers import in_words
from symplume.steps.sensitivity import sensitivities
from symplume.steps.signs import sign
from symplume.steps.symbols import BySymbol, Chain, Quantity

STATED, CHECKED, CERTIFIED, PROVED = LABELS = (  # from the weakest to the strongest
    "stated",
    "checked numerically",
    "certified",
    "proved",
)
Kind = Literal["assumed", "defined", "stated", "cited", "derived"]
# Operations that only restate what they are given.
SUBSTITUTED, REWRITTEN = "substituted by SymPy", "found equal by SymPy"
_SIGNS = {"< 0": -1, "> 0": 1}


class DerivationError(ArithmeticError):
    """A step does not follow.

    If it is false, `counterexample` gives values of the symbols that show it. If it only could
    not be shown, that is None.
    """

    def __init__(self, message: str, counterexample: BySymbol[Expr] | None = None) -> None:
        super().__init__(message)
        self.counterexample = counterexample


class Line(NamedTuple):
    """Where a step stands, or would have stood, and the errors that say so."""

    place: str
    reason: str

    def error(
        self, verdict: str, *details: str, counterexample: BySymbol[Expr] | None = None
    ) -> DerivationError:
        head = f"{self.place} {verdict}: {self.reason}".removesuffix(": ")
        return DerivationError("\n  ".join([head, *details]), counterexample)

    def fails(self, why: str) -> DerivationError:
        return self.error("fails", why)

    def not_shown(self, *why: str) -> DerivationError:
        return self.error("could not be shown", *why)

    def require_equal(self, sides: Mapping[str, Expr], names: Chain, given: Boolean) -> None:
        """Prove that two labelled sides are equal, or raise an error that shows both."""
        one, other = sides.values()
        if are_equal(one, other, quickly=True, given=given):
            return
        first, second, plain = (written_out(part, names) for part in (one, other, given))
        has_names = (first, second) != (one, other)
        if has_names and are_equal(first, second, quickly=True, given=plain):
            return
        found = refutation(first, second, plain)
        if found is None and (
            are_equal(one, other, given=given)
            or (has_names and are_equal(first, second, given=plain))
        ):
            return
        shown = [f"{label} {side}" for label, side in sides.items()]
        if found is None:
            why = "SymPy found no proof, but no numbers that disagree either."
            raise self.not_shown(*shown, why, *_undeclared(first, second))
        values = " and ".join(mpmath.nstr(value, _digits(*found.values)) for value in found.values)
        at = f"At {in_words(found.point)}, these" if found.point else "These"
        details = [*shown, f"{at} are {values}.", *_namesakes(found.point)]
        raise self.error("is false", *details, counterexample=found.point)


def _digits(one: mpmath.mpf, other: mpmath.mpf) -> int:
    """Enough to tell two numbers apart."""
    return next((n for n in range(6, 16) if mpmath.nstr(one, n) != mpmath.nstr(other, n)), 16)


def _undeclared(*sides: Expr) -> list[str]:
    names = {one.name for side in sides for one in side.free_symbols if one.is_real is None}
    if not names:
        return []
    return [f"To SymPy, {', '.join(sorted(names))} may be complex: declare what is positive."]


def _namesakes(symbols: Iterable[Symbol]) -> list[str]:
    names = [symbol.name for symbol in symbols]
    return [
        f"Two symbols are called {name}: to SymPy they differ, as their assumptions do."
        for name in sorted({name for name in names if names.count(name) > 1})
    ]


@dataclass(frozen=True, eq=False, repr=False)
class Step:
    """`left` = `right`; a `relation` of "< 0" or "> 0" also gives the sign of both.

    `kind` says who vouches for it: it is the model (assumed), a new name (defined), an empirical
    formula (stated), a theorem that SymPy cannot check (cited), or follows from its parents.
    """

    derivation: str
    number: int | None  # on its page; None for working that is checked but not printed
    reason: str
    left: Expr
    relation: str
    right: Expr
    kind: Kind
    how: str = ""  # the evidence, in a few words
    parents: tuple["Step", ...] = ()
    performed: tuple[Expr, Expr] | None = None  # both sides, as the framework worked them out
    means: Expr | None = None  # what `left` stands for, where this step gives it its name
    operands: tuple["Step", ...] = ()  # the parents whose right sides were put into the left
    solves: tuple[Expr, Expr] | None = None  # both sides of an equation that it gives a root of
    given: Boolean = true  # a condition that this step adds to those of its parents
    symbols: Mapping[Symbol, Quantity] = field(default_factory=dict)
    units: Mapping[Symbol, str] = field(default_factory=dict)  # where not those of `symbols`
    marks: set[str] = field(default_factory=set)  # what its derivation later did with it

    def __post_init__(self) -> None:
        line = Line(self.place, self.reason)
        names = self.definitions
        earlier = {name: one for name, one in names.items() if name != self.left}
        is_circular = self.kind != "derived" and written_out(self.right, earlier).has(self.left)
        if self.means is not None and (is_circular or self.right.has(self.left)):
            raise line.fails(f"{self.left} is not a new name")
        if self.condition == false:
            raise line.fails(f"it needs {condition_of(self.parents)}, which does not hold there")
        if self.kind == "derived":
            if not (self.parents and self.performed and self.left == self.performed[0]):
                raise line.fails("its left side is not what was worked out")
            sides = {
                f"written: {self.left} =": self.right,
                f"derived: {self.left} =": self.performed[1],
            }
            line.require_equal(sides, names, self.condition)
        if self.relation != "=":
            self._require_sign(line)
        if self.kind in ("defined", "derived") and self.dimensions_agree is False:
            raise line.fails(f"the dimensions of {self.left} = {self.right} do not agree")

    def _require_sign(self, line: Line) -> None:
        wanted = _SIGNS[self.relation]
        if sign(self.right, self.condition) == wanted:
            return
        plain, given = (written_out(one, self.definitions) for one in (self.right, self.condition))
        if sign(plain, given) == wanted:
            return
        claim = f"{self.right} {self.relation}"
        found = refutation(plain, wanted * abs(plain), given)
        if found is None:
            raise line.not_shown(f"It is not certain that {claim}.")
        at = f"At {in_words(found.point)}, it is {mpmath.nstr(found.values[0], 6)}."
        raise line.error("is false", f"written: {claim}", at, counterexample=found.point)

    def __repr__(self) -> str:
        relation = "" if self.relation == "=" else f" {self.relation}"
        return f"<{self.place}: {self.left} = {self.right}{relation}>"

    def _repr_markdown_(self) -> str:
        from symplume.api import notebook

        return notebook.step_markdown(self)

    @property
    def place(self) -> str:
        which = f"step {self.number}" if self.number else f"the working for {self.left}"
        return f"{self.derivation}, {which}"

    def is_plainly(self, form: Expr) -> bool:
        """Whether its right side is this form, by such algebra as takes no time."""
        own, other = (written_out(side, self.definitions) for side in (self.right, form))
        return self.right == form or are_equal(own, other, quickly=True)

    def unit(self, symbol: Symbol) -> str | None:
        if symbol in self.units:
            return self.units[symbol]
        return self.symbols[symbol].unit if symbol in self.symbols else None

    @cached_property
    def dimensions_agree(self) -> bool | None:
        """None if that cannot be decided, as it cannot after a fit whose numbers hide units."""
        if not all(parent.dimensions_agree for parent in self.parents):
            return None
        names = {name: one for name, one in self.definitions.items() if self.unit(name) is None}
        left, right = (written_out(side, names) for side in (self.left, self.right))
        return dimensions.agree(left, right, self.unit)

    @cached_property
    def ancestry(self) -> tuple["Step", ...]:
        """Every step that it rests on, in any derivation, each after its own; then itself."""
        return (*dict.fromkeys(step for one in self.parents for step in one.ancestry), self)

    @cached_property
    def condition(self) -> Boolean:
        """All that it and the steps behind it take as given, at the place where it is taken."""
        inherited = condition_of(self.parents)
        wanted = self.left if self.means is None else self.means
        if not self.operands or inherited == true:
            return self.given & inherited
        parts = [self.given] if isinstance(wanted, Subs) else [self.given, inherited]
        for place in wanted.atoms(Subs) - {one.left for one in self.ancestry[:-1]}:
            point = dict(zip(place.variables, place.point, strict=True))
            parts.append(explicit_in(inherited, {*point}, self.definitions).xreplace(point))
        return And(*parts)

    @cached_property
    def definitions(self) -> Chain:
        """What each name in its ancestry stands for. A name has one meaning."""
        found: Chain = {}
        for step in self.ancestry:
            meaning = step.performed[1] if step.performed else step.right
            if step.means is not None and found.setdefault(step.left, meaning) != meaning:
                raise Line(self.place, self.reason).fails(f"{step.left} is given two meanings")
        return found

    @cached_property
    def sensitivities(self) -> BySymbol[Expr]:
        """d ln(right side) / d ln(input), for each input."""
        return sensitivities(self.right, self.definitions, self.condition)

    @property
    def uses(self) -> tuple["Step", ...]:
        """The printed steps that it comes from, on any page."""
        return (
            *dict.fromkeys(
                step for one in self.parents for step in ([one] if one.number else one.uses)
            ),
        )

    @property
    def boxed(self) -> bool:
        return "boxed" in self.marks

    @property
    def is_worked(self) -> bool:
        """Whether it takes more than putting formulas into one another."""
        return any(
            step.kind == "derived" and step.how not in (SUBSTITUTED, REWRITTEN)
            for step in self.ancestry
        )

    @property
    def is_premise(self) -> bool:
        """Whether it only restates the model and names."""
        return not self.is_worked and all(
            step.kind not in ("stated", "cited") for step in self.ancestry
        )

    @property
    def label(self) -> str:
        """No stronger than the weakest thing that it uses; the model and names are its premises."""
        kinds = {step.kind for step in self.ancestry}
        if "stated" in kinds:
            return STATED
        if "cited" in kinds:
            return CHECKED if self._is_vouched_for else STATED
        return PROVED if self.is_worked else STATED

    @property
    def _is_vouched_for(self) -> bool:
        """Whether a numeric check stands between it and each cited step."""
        return "checked" in self.marks or (
            self.kind != "cited" and all(parent._is_vouched_for for parent in self.parents)
        )


def condition_of(steps: Iterable[Step]) -> Boolean:
    return And(*(step.condition for step in steps))


def definitions_of(steps: Iterable[Step]) -> Chain:
    return {name: meaning for step in steps for name, meaning in step.definitions.items()}
