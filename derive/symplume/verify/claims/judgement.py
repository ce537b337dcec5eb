"""The verdict on one claim, and its wording."""

import math
from dataclasses import dataclass, fields

from sympy import Expr

PROVED = "proved equal"  # an identity in every symbol
EQUAL = "equal numerically"
IN_PART, WRONG = "holds in part", "wrong"
WITHIN, OUTSIDE = "within tolerance", "outside tolerance"
UNTESTED = "cannot be tested"
_LARGE = 9  # from here on, an error is given as a factor


def percent(share: float) -> str:
    return f"{float(f'{100 * share:.3g}'):g} %"


def unmarked(text: str) -> str:
    return text.replace("`", "")


def high_or_low(error: float) -> str:
    """A relative error in words."""
    if error >= _LARGE:
        return f"{1 + error:.3g} times as high"
    if math.isnan(error):
        return "no real number"
    return f"{percent(abs(error))} {'high' if error >= 0 else 'low'}"


@dataclass(frozen=True)
class Judgement:
    """A formula within a text stands between backticks, for a page to set it as code."""

    claim: str  # the name of the result
    verdict: str
    counterexample: str | None = None
    right_formula: str | None = None
    holds_for: str | None = None
    note: str | None = None
    only_for: str | None = None  # the file's numbers, where the claim rests on them
    within: float | None = None
    largest_error: float | None = None  # claim/truth - 1
    largest_error_at: str | None = None
    error_bound: float | None = None  # on its size, by intervals
    formula: str = ""  # as the user typed it
    expression: Expr | None = None  # in the user's names

    @property
    def passed(self) -> bool:
        return self.verdict in (PROVED, EQUAL, WITHIN)

    @property
    def headline(self) -> str:
        if self.within is not None and self.verdict != UNTESTED:
            return f"{'' if self.passed else 'not '}within {percent(self.within)}"
        if self.only_for:
            return f"{self.verdict}, for the file's numbers only"
        return self.verdict

    @property
    def details(self) -> list[tuple[str, str]]:
        """Each line under the headline, with its label."""
        largest = bound = None
        if self.largest_error is not None:
            largest = f"{high_or_low(self.largest_error)}, at {self.largest_error_at}"
            bound = "none was found, so the largest error is checked numerically"
        if self.error_bound is not None:
            size = self.error_bound
            most = percent(size) if size < _LARGE else f"{size:g} times the value"
            bound = f"no error is above {most} (certified by intervals)"
        lines = {
            "largest error": largest,
            "bound": bound,
            "holds for": self.holds_for,
            "only for": self.only_for,
            "counterexample": self.counterexample,
            "right formula": self.right_formula,
            "note": self.note,
        }
        return [(label, text) for label, text in lines.items() if text]

    def as_json(self) -> dict[str, str | float | None]:
        row = {
            one.name: getattr(self, one.name) for one in fields(self) if one.name != "expression"
        }
        texts = {name: unmarked(text) for name, text in row.items() if isinstance(text, str)}
        return row | texts | {"passed": self.passed}
