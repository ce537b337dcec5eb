"""What a reader has to tell its user, short of an error. Code looks at the type, not the text."""

from dataclasses import dataclass, replace
from enum import Enum
from typing import Self


class Severity(Enum):
    NOTE = "note"  # says how the input was read
    WARNING = "warning"  # the input may be wrong, but the verdict stands
    DOUBT = "doubt"  # the results may be too low, so that they prove no pass


@dataclass(frozen=True)
class Finding:
    """A finding that some caller must recognise is given a subclass of its own.

    >>> print(doubt("the grid is too coarse").about("receptors"))
    receptors: doubt: the grid is too coarse
    """

    text: str
    severity: Severity = Severity.NOTE
    subject: str = ""  # the input that it is about, where there are several

    @property
    def withholds_pass(self) -> bool:
        return self.severity is Severity.DOUBT

    def about(self, subject: str) -> Self:
        return replace(self, subject=subject)

    def __str__(self) -> str:
        label = "" if self.severity is Severity.NOTE else self.severity.value
        return ": ".join(part for part in (self.subject, label, self.text) if part)


def note(text: str) -> Finding:
    return Finding(text)


def warning(text: str) -> Finding:
    return Finding(text, Severity.WARNING)


def doubt(text: str) -> Finding:
    return Finding(text, Severity.DOUBT)
