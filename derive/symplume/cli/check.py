"""The `check` command."""

import dataclasses
from collections.abc import Callable, Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from symplume.cli import options as opt
from symplume.cli.options import option
from symplume.cli.printing import print_json, printable, warn

if TYPE_CHECKING:
    from symplume.verify.against import Comparison
    from symplume.verify.claims import Subject

_NAME_OR_FILE = "NAME|FILE.toml"


def _model(text: str) -> str | Path:
    return Path(text) if text.lower().endswith(".toml") else text


def _heading(subject: "Subject", is_named: bool) -> str:
    if subject.scheme is None:
        return f"The model {subject.model.name} has no σ, and needs no scheme."
    classes = [*subject.curves.classes]
    heading = f"On the curves of {subject.curves.name}"
    if len(classes) == 1 and len(subject.symbolic_scheme.classes) > 1:
        heading += f", class {classes[0]}"
    return heading + ("." if is_named else ", which are power laws; --scheme names others.")


def _report_model(subject: "Subject", say: Callable[[str], None]) -> None:
    """What was checked of a user's model. A fault in the first would have been an error."""
    from symplume.verify import physics

    model, scheme = subject.model, subject.symbolic_scheme
    stability = next(iter(subject.curves.classes)) if len(subject.curves.classes) == 1 else None
    say("values: χ is real, finite, not negative and proportional to Q wherever it was tried")
    say(f"dimensions: {physics.dimensions(model)}")
    if model.equation is None:  # else the flux has a verdict of its own
        say(f"mass: {physics.mass(model, scheme, stability)}")


def _compared(subject: "Subject", against: str, seconds: float) -> "Comparison":
    from symplume.api.schemes import model_of
    from symplume.verify.against import compare
    from symplume.verify.claims.subject import symbolic_model

    reference = symbolic_model(_model(against))
    if subject.scheme is None:  # the points are placed by some curves
        return compare(subject.model, reference, model_of("briggs-rural"), ["D"], seconds)
    classes = [*subject.curves.classes]
    return compare(subject.model, reference, subject.symbolic_scheme, classes, seconds)


def _row(subject: str, verdict: str, passed: bool, note: str | None) -> dict[str, object]:
    """In JSON, every verdict has the keys of a claim's."""
    from symplume.verify.claims import Judgement

    return {**Judgement(subject, verdict, note=note).as_json(), "passed": passed}


def _print_verdict(subject: str, headline: str, details: Iterable[tuple[str, str]]) -> None:
    from symplume.verify.claims.judgement import unmarked

    print(printable(f"{subject}: {headline}"), flush=True)
    for label, text in details:
        print(printable(f"    {label}: {unmarked(text)}"))


def check(
    file: Annotated[
        Path, typer.Argument(metavar="FILE.toml", help="Your model, your curves, or claims alone.")
    ],
    scheme: Annotated[
        str | None, option("scheme", "For a model or claims: the curves to use.", _NAME_OR_FILE)
    ] = None,
    stability: Annotated[
        str | None, option("stability", "Judge in this class alone; by default, in all.", "CLASS")
    ] = None,
    model: Annotated[
        str | None, option("model", "For curves or claims: the model; else point.", _NAME_OR_FILE)
    ] = None,
    against: Annotated[
        str | None,
        option("against", "Say whether χ is this model, or how it differs.", _NAME_OR_FILE),
    ] = None,
    time_limit: Annotated[
        float,
        typer.Option(
            "--time-limit",
            min=0,
            max=86_400,
            metavar="SECONDS",
            help="For each stage of symbolic work.",
        ),
    ] = 20,
    as_json: opt.Json = False,
) -> None:
    """Judge a file's claims, its equation, or its χ against a model's.

    A claim or a verdict that does not hold exits with 1.
    """
    from symplume.model.files.claims import CLAIMS, OPTIMA
    from symplume.model.files.document import about, kind_of, read_document
    from symplume.verify import claims

    kind = kind_of(read_document(file))
    if against and kind != "model":
        raise ValueError(f"--against is for a model, but {file} holds {kind}")
    if kind == "curves" and scheme:
        raise ValueError(f"--scheme is for a model, but {file} holds curves of its own")
    subject = claims.subject_of(
        file,
        opt.scheme_from(scheme) if scheme else None,
        stability,
        _model(model) if model else None,
    )

    def say(line: str) -> None:
        (warn if as_json else print)(printable(line))

    if kind != "curves":
        say(_heading(subject, scheme is not None))
    if kind == "model":
        _report_model(subject, say)
    elif kind == "curves" and not subject.claims:
        say("values: σy and σz are real, positive and not shrinking over the valid distances")

    rows: list[dict[str, object]] = []
    if kind == "model" and subject.model.equation is not None:
        from symplume.verify import equation

        curves = None if subject.scheme is None else subject.symbolic_scheme
        chosen = next(iter(subject.curves.classes)) if stability else None
        for verdict in equation.judge(subject.model, curves, chosen):
            rows.append(
                _row(verdict.subject, verdict.verdict, verdict.passed, note=verdict.detail or None)
            )
            if not as_json:
                print(printable(str(verdict)), flush=True)
    if against:
        comparison = _compared(subject, against, time_limit)
        name = f"against {comparison.reference}"
        rows.append(
            _row(name, comparison.verdict, comparison.passed, comparison.headline)
            | dataclasses.asdict(comparison)
        )
        if not as_json:
            _print_verdict(name, comparison.headline, comparison.details)
    with about(file):
        for judgement in claims.judge(subject, time_limit):
            rows.append({**judgement.as_json()})
            if not as_json:
                _print_verdict(judgement.claim, judgement.headline, judgement.details)

    if as_json:
        print_json(rows)
    elif not rows:
        known = OPTIMA if kind == "model" else CLAIMS
        print(f"There are no claims to judge; a [claims] table may hold {', '.join(known)}.")
    raise typer.Exit(int(not all(row["passed"] for row in rows)))


COMMANDS = (check,)
