"""One line of a derivation. It cannot be made unless it follows, and it knows what it rests on."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from sympy import And, Expr, Symbol, true
from sympy.logic.boolalg import Boolean

from symplume.steps import dimensions
from symplume.steps.algebra import are_equal, written_out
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


class DerivationError(ArithmeticError):
    """A step does not follow."""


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
    units: Mapping[Symbol, str] = field(default_factory=dict)
    symbols: Mapping[Symbol, Quantity] = field(default_factory=dict)
    given: Boolean = true  # a condition that this step adds to those of its parents
    marks: set[str] = field(default_factory=set)  # what its derivation later did with it

    def __post_init__(self) -> None:
        if self.means is not None and self.right.has(self.left):
            raise self.failure(f"{self.left} is not a new name")
        names = self.definitions
        if self.kind == "derived":
            if not (self.parents and self.performed and self.left == self.performed[0]):
                raise self.failure("its left side is not what was worked out")
            sides = (self.right, self.performed[1])
            if not (
                self.is_plainly(sides[1])
                or are_equal(*sides)
                or are_equal(*(written_out(side, names) for side in sides))
            ):
                raise self.failure(f"SymPy gets {sides[1]}")
        if self.relation != "=" and self._sign() != {"< 0": -1, "> 0": 1}[self.relation]:
            raise self.failure(f"{self.right} is not certain to be {self.relation}")
        if self.kind in ("defined", "derived") and self.dimensions_agree is False:
            raise self.failure("its dimensions do not agree")

    def __repr__(self) -> str:
        return f"<{self.place}: {self.left} = {self.right}>"

    @property
    def place(self) -> str:
        which = f"step {self.number}" if self.number else f"the working for {self.left}"
        return f"{self.derivation}, {which}"

    def failure(self, why: str) -> DerivationError:
        return DerivationError(f"{self.place} fails: {self.reason} ({why})".replace(":  (", ": ("))

    def is_plainly(self, form: Expr) -> bool:
        """Whether its right side is this form, by such algebra as takes no time."""
        own, other = (written_out(side, self.definitions) for side in (self.right, form))
        return self.right == form or are_equal(own, other, quickly=True)

    def _sign(self) -> int | None:
        found = sign(self.right, self.condition)
        if found is None:
            plain = [written_out(part, self.definitions) for part in (self.right, self.condition)]
            return sign(*plain)
        return found

    @cached_property
    def condition(self) -> Boolean:
        """All that it and the steps behind it take as given."""
        return And(*(step.given for step in self.ancestry))

    @cached_property
    def dimensions_agree(self) -> bool | None:
        """None if that cannot be decided, as it cannot after a fit whose numbers hide units."""
        if not all(parent.dimensions_agree for parent in self.parents):
            return None
        names = {name: one for name, one in self.definitions.items() if self.unit(name) is None}
        left, right = (written_out(side, names) for side in (self.left, self.right))
        return dimensions.agree(left, right, self.unit)

    def unit(self, symbol: Symbol) -> str | None:
        if symbol in self.units:
            return self.units[symbol]
        return self.symbols[symbol].unit if symbol in self.symbols else None

    @cached_property
    def sensitivities(self) -> BySymbol[Expr]:
        return sensitivities(self.right, self.definitions)

    @cached_property
    def ancestry(self) -> tuple["Step", ...]:
        """Every step that it rests on, in any derivation, each after its own; then itself."""
        return (*dict.fromkeys(step for one in self.parents for step in one.ancestry), self)

    @cached_property
    def definitions(self) -> Chain:
        """What each name in its ancestry stands for. A name has one meaning."""
        found: Chain = {}
        for step in self.ancestry:
            meaning = step.performed[1] if step.performed else step.right
            if step.means is not None and found.setdefault(step.left, meaning) != meaning:
                raise self.failure(f"{step.left} is given two meanings")
        return found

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
