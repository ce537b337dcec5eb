"""Ways to judge what a source prints by what we derive. All but `lacking` compute a verdict."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from decimal import Decimal
from random import Random
from typing import NamedTuple, SupportsFloat

import mpmath
from sympy import Expr, Symbol

from symplume.derivations.catalogue import derivation
from symplume.emit.pages.text import one_line
from symplume.model.files.claims import StatedClaim
from symplume.model.files.parser import parse
from symplume.model.symbols import QUANTITIES
from symplume.oracle.check import Ranges, draw
from symplume.oracle.search import evaluate
from symplume.steps.step import Step
from symplume.verify.claims import judge
from symplume.verify.claims.judgement import high_or_low
from symplume.verify.claims.subject import subject

AGREES, DIFFERS, NOT_REPRODUCED = "agrees", "differs", "cannot be reproduced"
CAUTION, INFERRED = "caution", "inferred"


@dataclass(frozen=True)
class Erratum:
    """A formula as printed and as derived, and how much that matters in an ordinary case."""

    left: Symbol
    printed: Expr
    derived: Expr
    remedy: str
    point: Mapping[Symbol, float]

    def _value(self, side: Expr) -> float:
        return float(evaluate(side, {one: mpmath.mpf(at) for one, at in self.point.items()}))

    @property
    def printed_value(self) -> float:
        return self._value(self.printed)

    @property
    def derived_value(self) -> float:
        return self._value(self.derived)

    @property
    def effect(self) -> str:
        used = self.printed.free_symbols | self.derived.free_symbols
        inputs = (f"{one} = {_with_unit(at, one)}" for one, at in self.point.items() if one in used)
        printed, derived = self.printed_value, self.derived_value
        return (
            f"With {', '.join(inputs)}, the text gives {_with_unit(printed, self.left)} for "
            f"{_with_unit(derived, self.left)}, which is {high_or_low(printed / derived - 1)}."
        )


def _with_unit(value: float, symbol: Symbol) -> str:
    """A coefficient's unit, which depends on an exponent, is left out."""
    unit = QUANTITIES[symbol].unit or ""
    return f"{float(f'{value:.4g}'):g} {'' if '^' in unit else unit}".strip()


@dataclass(frozen=True)
class AuditItem:
    item: str
    verdict: str
    detail: str
    page: str | None = None  # the derivation that bears on it, by its name in the catalogue
    step: Step | None = None  # and the very step, if there is one
    erratum: Erratum | None = None


class Misprint(NamedTuple):
    """How to report a formula, should it prove to differ."""

    left: Symbol
    remedy: str
    example: Mapping[Symbol, float]  # ordinary values of its symbols
    step: Step


def step_of(page: str, result: str | Expr) -> Step:
    """Ours, by the name of its result or by its formula."""
    work = derivation(page)
    if isinstance(result, str):
        return work.conclusions[result]
    return next(step for step in work.steps if step.right == result)


def _differing(item: str, printed: Expr, ours: Expr, misprint: Misprint) -> AuditItem:
    erratum = Erratum(misprint.left, printed, ours, misprint.remedy, misprint.example)
    detail = f"{erratum.remedy} {erratum.effect}"
    return AuditItem(item, DIFFERS, detail, misprint.step.derivation, misprint.step, erratum)


def formula(
    item: str,
    printed: Expr,
    ours: Expr,
    ranges: Ranges | None = None,
    misprint: Misprint | None = None,
) -> AuditItem:
    """Compare two formulas at random points, to 25 digits."""
    random, used = Random(0), sorted(printed.free_symbols | ours.free_symbols, key=str)
    with mpmath.workdps(40):
        for _ in range(20):
            case = draw(used, random, ranges)
            point = {symbol: mpmath.mpf(f"{case[symbol.name]:.2g}") for symbol in used}
            theirs, right = evaluate(printed, point), evaluate(ours, point)
            if abs(theirs - right) > 1e-25 * abs(right):
                if misprint:
                    return _differing(item, printed, ours, misprint)
                return AuditItem(item, DIFFERS, f"It should be `{one_line(ours)}`.")
    return AuditItem(item, AGREES, "Equal to ours at 20 random points.")


def claim(item: str, name: str, printed: str, misprint: Misprint | None = None) -> AuditItem:
    """A result for power laws, judged as `symplume check` judges a user's claim."""
    (judgement,) = judge(subject({name: StatedClaim(printed)}, stability="D"))
    if judgement.passed:
        return AuditItem(item, AGREES, f"As a claim about {name}, it is {judgement.headline}.")
    if misprint is None:
        return AuditItem(item, DIFFERS, f"It should be {judgement.right_formula}.")
    as_printed = parse(printed, {symbol.name: symbol for symbol in misprint.example})
    return _differing(item, as_printed, misprint.step.right, misprint)


def rounds_to(printed: str, ours: float, slack: float = 0) -> bool:
    """Within half a unit of the last digit printed, or within a relative slack."""
    unit = 10.0 ** int(Decimal(printed).as_tuple().exponent)
    return abs(ours - float(printed)) <= max(0.5000001 * unit, slack * abs(ours))


def numbers(
    item: str,
    pairs: Mapping[str, tuple[str, SupportsFloat]],
    slack: float = 0,
    remark: str = "",
    page: str | None = None,
) -> AuditItem:
    """Each name's printed value against ours."""
    values = {name: (printed, float(ours)) for name, (printed, ours) in pairs.items()}
    off = {name: pair for name, pair in values.items() if not rounds_to(*pair, slack)}

    def shown(printed: str, ours: float) -> str:
        return f"{ours:.{max(3, len(Decimal(printed).as_tuple().digits) + 1)}g}"

    listed = "; ".join(
        f"{name}: {printed}, ours {shown(printed, ours)}"
        for name, (printed, ours) in (off or values).items()
    )
    within = f" within {100 * slack:g} %" if slack else ""
    if off and len(off) < len(pairs):
        listed += f". The other {len(pairs) - len(off)} agree{within}"
    elif not off and len(pairs) > 6:
        listed = f"All {len(pairs)} values agree{within}"
    elif not off and slack:
        listed += f" (agreement{within})"
    return AuditItem(item, DIFFERS if off else AGREES, f"{listed}. {remark}".strip(), page)


def entries(
    item: str, printed: Mapping[str, str], ours: Mapping[str, object], remark: str = ""
) -> AuditItem:
    """A table whose entries must be identical to ours."""
    off = [
        f"{name}: {value}, ours {ours[name]}"
        for name, value in printed.items()
        if value != ours[name]
    ]
    return AuditItem(
        item,
        DIFFERS if off else AGREES,
        f"{'; '.join(off) or f'All {len(printed)} entries are ours'}. {remark}".strip(),
    )


def statement(item: str, holds: bool, evidence: str, page: str | None = None) -> AuditItem:
    """What a source says in words."""
    return AuditItem(item, AGREES if holds else DIFFERS, evidence, page)


def caution(item: str, arises: bool, evidence: str) -> AuditItem:
    """A trap for whoever uses a source, in a matter on which it claims nothing."""
    return AuditItem(item, CAUTION if arises else AGREES, evidence)


def inferred(item: str, supported: bool, evidence: str) -> AuditItem:
    """What a source does not state, but its figures imply."""
    return AuditItem(item, INFERRED if supported else NOT_REPRODUCED, evidence)


def lacking(item: str, absent: Iterable[Symbol], remark: str = "") -> AuditItem:
    """A result whose inputs we did not find in the source. This is recorded, not computed."""
    names = "; ".join(f"{QUANTITIES[symbol].meaning} ({symbol})" for symbol in absent)
    detail = f"By our reading, the text we have does not state: {names}. {remark}"
    return AuditItem(item, NOT_REPRODUCED, detail.strip())
