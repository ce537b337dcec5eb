"""From the trials and the proof of each claim to its verdict."""

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import partial
from itertools import islice
from pathlib import Path

import mpmath
from sympy import Expr, Symbol

from symplume.model.files.claims import read_claims
from symplume.model.files.document import about
from symplume.model.symbols import x
from symplume.numeric.models import ModelLike
from symplume.numeric.schemes import SchemeLike
from symplume.steps.deadline import TIME_LIMIT, within
from symplume.steps.derivation import Verdict
from symplume.verify.certify import GAP, rounded_up
from symplume.verify.claims import proof
from symplume.verify.claims.claim import Claim, read_claim
from symplume.verify.claims.error_bound import ErrorBound, error_bound
from symplume.verify.claims.judgement import (
    EQUAL,
    IN_PART,
    OUTSIDE,
    PROVED,
    UNTESTED,
    WITHIN,
    WRONG,
    Judgement,
    high_or_low,
)
from symplume.verify.claims.subject import Subject, subject_of
from symplume.verify.claims.trials import TOLERANCE, Point, Trial, Trials, largest, value

_MOST_LISTED = 12


def _listed(parts: Iterable[str]) -> str | None:
    first = [*islice(parts, _MOST_LISTED + 1)]
    more = ["and more"] if len(first) > _MOST_LISTED else []
    return "; ".join(first[:_MOST_LISTED] + more) or None


def _parts(classes: Sequence[Trials]) -> Iterable[str]:
    for one in classes:
        for ends in one.parts():
            first, last = (f"{float(f'{end:.4g}'):g} {one.unit}" for end in ends)
            yield f"{one.in_class}{one.variable} from {first} to {last}"
        winds = one.winds_that_hold()
        if len(winds) > 1 and any(trial.misses for trial in one.trials):
            yield f"{one.in_class}u = " + " and ".join(f"{wind:g}" for wind in winds) + " m/s"


def _numbers(claim: Claim, symbols: Iterable[Symbol]) -> str:
    named = (symbol for symbol in symbols if symbol in claim.spellings)
    return ", ".join(f"{claim.spellings[symbol]} = {claim.floats[symbol]:g}" for symbol in named)


def _unvaried(claim: Claim) -> list[Symbol]:
    """The parameters that kept their defaults in every trial."""
    named = claim.named_parameters
    return [symbol for name, symbol in claim.parameters.items() if name not in named]


def _notes(classes: Sequence[Trials], *others: str | None) -> str | None:
    on_breakpoints = _listed(
        f"{one.in_class}{one.variable} from {low:.5g} m to {high:.5g} m"
        for one in classes
        if any(claim.is_by_piece for claim in one.claims.values())
        for low, high in one.on_breakpoints
    )
    notes = [note for note in others if note]
    if on_breakpoints:
        notes.append(f"the maximum is on a breakpoint, and not stationary, for {on_breakpoints}")
    return "; ".join(notes) or None


def _at_defaults(claim: Claim) -> str | None:
    numbers = _numbers(claim, _unvaried(claim))
    return f"judged only for {numbers}" if numbers else None


def _refuted(classes: Sequence[Trials], seconds: float) -> Judgement:
    """The counterexample is a slope's furthest miss, or the miss nearest to a usual height."""
    where, misses = next(
        (one, misses) for one in classes if (misses := [t for t in one.trials if t.misses])
    )
    by_chance = all(trial.setting.varied for trial in misses)
    if where.variable == x:
        miss = largest(misses)
    else:
        miss = min(misses, key=lambda trial: abs(math.log(trial.at / 50)))
    gives = "no real number" if math.isnan(miss.claimed) else f"{miss.claimed:.10g}"
    example = (
        f"{where.described(miss)}: the claim gives {gives}, but the value is {miss.truth:.10g}"
    )
    if miss.at_an_end:
        example += ", at an end of the search"

    def mends(formula: Expr) -> bool:
        return not miss._replace(claimed=float(value(formula, miss.known))).misses

    claim, note = miss.claim, _at_defaults(miss.claim)
    if by_chance:
        relation = within(seconds, lambda: proof.coincidence(claim))
        defaults = _numbers(claim, claim.parameters.values())
        note = f"it holds for the file's numbers ({defaults}), but not for all values"
        note += f": it is wrong unless {relation}" if relation else ""
    parts = None if by_chance else _listed(_parts(classes))
    right = proof.right_formula(claim, seconds, mends)
    verdict = IN_PART if parts else WRONG
    return Judgement(claim.name, verdict, example, right, parts, _notes(classes, note))


def _numbers_it_rests_on(trial: Trial) -> list[Symbol]:
    """Those that spoil the claim when they are moved. If that cannot be tried, all of them."""
    claim = trial.claim

    def agree(sides: tuple[Expr, Expr], known: Point) -> bool:
        claimed, truth = (value(side, known) for side in sides)
        return bool(abs(claimed - truth) <= 1e-8 * abs(truth))

    unvaried = [symbol for symbol in claim.values if symbol in claim.stretch.values]
    unvaried += _unvaried(claim)
    for branch in proof.branches(claim):
        sides = proof.along(claim, branch)
        if agree(sides, trial.known):
            moved = {symbol: claim.floats[symbol] * 1.01 or 1e-3 for symbol in unvaried}
            return [one for one in unvaried if not agree(sides, trial.known | {one: moved[one]})]
    return unvaried


def _is_proved(one: Trials) -> bool:
    # On a breakpoint or at an end the maximum is not stationary, so no identity covers it.
    by_piece = any(claim.is_by_piece for claim in one.claims.values())
    covered = one.variable == x or len(one.stretches) == 1 or (by_piece and not one.on_breakpoints)
    covered = covered and not any(trial.at_an_end for trial in one.trials)
    return covered and all(map(proof.is_proved, one.claims.values()))


def _upheld(classes: Sequence[Trials], seconds: float) -> Judgement:
    """No trial missed. The claim may be an identity, or may rest on the file's numbers."""
    name = classes[0].name

    def only_for() -> str:
        found = []
        for one in classes:
            usual = min(one.trials, key=lambda trial: abs(math.log(trial.at / 50)))
            numbers = _numbers(usual.claim, _numbers_it_rests_on(usual))
            found += [one.in_class + numbers] if numbers else []
        return _listed(found) or ""

    numbers = within(seconds, only_for)
    if not numbers and within(seconds, lambda: all(map(_is_proved, classes))):
        return Judgement(name, PROVED)
    note = _notes(classes, None if numbers else _at_defaults(classes[0].example))
    return Judgement(name, EQUAL, note=note, only_for=numbers or None)


def _closed_bound(ceilings: Sequence[ErrorBound | None], found: float) -> float | None:
    """The bound over all classes, if it is as close to the largest error as a certificate's."""
    bound = max(math.inf if ceiling is None else ceiling.bound for ceiling in ceilings)
    if math.isfinite(bound) and abs(bound - found) <= GAP * found + TOLERANCE:
        return rounded_up(max(bound, found), 3)
    return None


def _approximate(classes: Sequence[Trials], seconds: float) -> Judgement:
    """A rule of thumb: its largest error, and a bound on that where the intervals close."""
    claim, worst = classes[0].example, {one: one.worst() for one in classes}
    ceilings = [within(seconds / len(classes), partial(error_bound, one)) for one in classes]
    for one, ceiling in zip(classes, ceilings, strict=True):
        if ceiling and ceiling.largest > worst[one].size * (1 + GAP):
            found = one.tried_near(ceiling.place)  # it lies between the trials
            worst[one] = largest([worst[one], *found])
        if worst[one].misses:
            one.include(worst[one])
    where = max(classes, key=lambda one: worst[one].size)
    trial = worst[where]
    by_class = None
    if len(classes) > 1:
        errors = (f"{one.stability} {high_or_low(worst[one].error)}" for one in classes)
        by_class = f"the largest in each class: {', '.join(errors)}"
    return Judgement(
        claim.name,
        OUTSIDE if trial.misses else WITHIN,
        holds_for=_listed(_parts(classes)) if trial.misses else where.scope(),
        note=_notes([], by_class, _at_defaults(claim)),
        within=claim.stated.within,
        largest_error=trial.error,
        largest_error_at=where.described(trial),
        error_bound=_closed_bound(ceilings, trial.size),
    )


def _judge(claim: Claim, seconds: float) -> Judgement:
    classes = [Trials(claim, stability) for stability in claim.subject.curves.classes]
    classes = [one for one in classes if one.trials]
    if not classes:
        return Judgement(claim.name, UNTESTED, note="there is no such maximum at any height tried")
    if claim.stated.within:
        return _approximate(classes, seconds)
    if any(trial.misses for one in classes for trial in one.trials):
        return _refuted(classes, seconds)
    return _upheld(classes, seconds)


def judge(subject: Subject, seconds: float = TIME_LIMIT) -> list[Judgement]:
    """A verdict on each claim; `seconds` limits each stage of symbolic work on one."""
    judgements = []
    for name, stated in subject.claims.items():
        with about(f"claims: {name}"), mpmath.workdps(40):
            claim = read_claim(name, subject)
            found = _judge(claim, seconds)
            judgements.append(replace(found, formula=stated.formula, expression=claim.as_typed()))
    return judgements


def judge_file(
    path: str | os.PathLike[str],
    scheme: SchemeLike | None = None,
    stability: str | None = None,
    model: ModelLike | Path | None = None,
    seconds: float = TIME_LIMIT,
) -> list[Judgement]:
    """The same for a file of any kind, on the curves and the model that it does not itself give."""
    if not read_claims(path):
        return []
    subject = subject_of(path, scheme, stability, model)
    with about(path):
        return judge(subject, seconds)


def page_verdicts(
    path: str | os.PathLike[str],
    scheme: SchemeLike | None = None,
    stability: str | None = None,
    model: ModelLike | Path | None = None,
) -> list[Verdict]:
    """The same, for the head of a page."""
    return [
        Verdict(
            one.claim,
            one.headline,
            one.passed,
            " ".join(f"{label.capitalize()}: {text}." for label, text in one.details),
            one.expression,
        )
        for one in judge_file(path, scheme, stability, model)
    ]
