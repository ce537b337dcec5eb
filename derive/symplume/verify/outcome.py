"""The verdict on one result."""

import math
import textwrap
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, SupportsFloat, TypeVar

from symplume.oracle.search import Number
from symplume.steps.step import CERTIFIED, CHECKED, LABELS, PROVED, STATED

__all__ = ["CERTIFIED", "CHECKED", "PROVED", "STATED", "TOLERANCE", "CheckJob", "Outcome"]

Value = TypeVar("Value")

TOLERANCE = 1e-10
_NAMED = 6  # the summary only counts a check that was made on more subjects than this


@dataclass
class Outcome:
    name: str
    label: str = CHECKED
    cases: int = 0
    worst_error: float = 0.0
    failures: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)

    @property
    def passed(self) -> bool:
        return not self.failures

    def compare(
        self,
        what: str,
        got: SupportsFloat | Sequence[SupportsFloat],
        wanted: Number,
        floor: float = 1e-290,
        within: float = TOLERANCE,
    ) -> None:
        """Count one case: each value must match its reference, relative to it or to the floor."""
        self.cases += 1
        references: list[Number] = as_list(wanted)
        for value, reference in zip(as_list(got), references, strict=True):
            error = float(abs(float(value) - reference) / max(abs(reference), floor))
            self.worst_error = max(self.worst_error, math.inf if math.isnan(error) else error)
            if not error <= within:
                self.failures.append(
                    f"{what} gives {float(value):.12g}, not {float(reference):.12g}"
                )

    def uncertify(self, reason: str) -> None:
        """A formula whose terms cancel defeats intervals. That costs the label, and is no fault."""
        self.label = CHECKED
        if f"not certified: {reason}" not in self.remarks:
            self.remarks.append(f"not certified: {reason}")

    def lines(self) -> list[str]:
        """One line for the result; then any failures, and remarks."""
        verdict, label = ("ok", self.label) if self.passed else ("FAILED", "")
        figures = f"{self.cases:5d} cases, worst error {self.worst_error:.1e}" if self.cases else ""
        more = [f"and {len(self.failures) - 3} more"] if len(self.failures) > 3 else []
        head = f"{verdict:6} {self.name:26} {label:19} {figures}".rstrip()
        return [head, *(f"         {line}" for line in [*self.failures[:3], *more, *self.remarks])]


class CheckJob(NamedTuple):
    """A check that depends on no other. Those of one title make one outcome."""

    title: str
    run: Callable[[], Outcome]


def merged(parts: Sequence[Outcome]) -> Outcome:
    """One outcome from its parts, with the weakest of their labels."""
    if len(parts) == 1:
        return parts[0]
    return Outcome(
        parts[0].name,
        min((part.label for part in parts), key=LABELS.index),
        sum(part.cases for part in parts),
        max(part.worst_error for part in parts),
        [line for part in parts for line in part.failures],
        [line for part in parts for line in part.remarks],
    )


def summary(outcomes: list[Outcome]) -> list[str]:
    """What passed, label by label, in a few lines."""
    groups: dict[str, dict[str, list[str]]] = {label: {} for label in reversed(LABELS)}
    for outcome in outcomes:
        subject, _, check = outcome.name.partition(" ")
        if outcome.passed:
            check = "the searches' kernels" if subject.startswith("_") else check
            groups.setdefault(outcome.label, {}).setdefault(check, []).append(subject)

    def listed(check: str, subjects: list[str]) -> str:
        if not check:
            return ", ".join(subjects)
        return f"{check} ({', '.join(subjects) if len(subjects) <= _NAMED else len(subjects)})"

    return [
        line
        for label, checks in groups.items()
        for line in textwrap.wrap(
            "; ".join(listed(*pair) for pair in sorted(checks.items())),
            100,
            initial_indent=f"{sum(map(len, checks.values())):3} {label:20}",
            subsequent_indent=" " * 24,
        )
    ]


def as_list(values: Value | Sequence[Value]) -> list[Value]:
    return list(values) if isinstance(values, Sequence) else [values]
