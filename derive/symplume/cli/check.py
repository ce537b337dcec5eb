"""The `check` command."""

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

from symplume.cli import options as opt
from symplume.cli.options import option
from symplume.cli.printing import print_json, warn

OwnFile = Annotated[Path, typer.Argument(metavar="FILE.toml", help="Your curves, or your model.")]
ModelScheme = Annotated[
    str | None, option("scheme", "For a model: the curves to put in it.", "NAME|FILE.toml")
]
TimeLimit = Annotated[
    float,
    typer.Option(
        "--time-limit",
        min=0,
        max=86_400,
        metavar="SECONDS",
        help="For each stage of symbolic work.",
    ),
]


def _is_model(file: Path, scheme: str | None) -> bool:
    from symplume.model.files.model_file import is_model_file

    if not (found := is_model_file(file)) and scheme:
        raise ValueError(f"--scheme is for a model, but {file} holds curves of its own")
    return found


def check(
    file: OwnFile, scheme: ModelScheme = None, time_limit: TimeLimit = 20, as_json: opt.Json = False
) -> None:
    """Judge the formulas in the file's [claims] table. One that does not hold exits with 1."""
    from symplume.model.files.curves_file import CLAIMS, OPTIMA, about
    from symplume.verify import claims
    from symplume.verify.claim import about_curves, about_model

    if _is_model(file, scheme):
        subject = about_model(file, opt.scheme_from(scheme or "ragland"))
        hint = "" if scheme else ", which are power laws; --scheme names others"
        (warn if as_json else print)(f"On the curves of {subject.curves.name}{hint}.")
    else:
        subject = about_curves(file)

    with about(file):
        judgements = claims.judge(subject, time_limit)
    if as_json:
        print_json([*map(dataclasses.asdict, judgements)])
    elif not judgements:
        what, known = (
            ("model is", OPTIMA) if "model" in subject.arguments else ("curves are", CLAIMS)
        )
        print(
            f"The {what} sound, and there are no claims to judge; a [claims] table may hold "
            f"{', '.join(known)}."
        )
    for judgement in [] if as_json else judgements:
        print(f"{judgement.claim}: {judgement.verdict}")
        for label, text in (
            ("holds for", judgement.holds_for),
            ("counterexample", judgement.counterexample),
            ("right formula", judgement.right_formula),
            ("note", judgement.note),
        ):
            if text:
                print(f"    {label}: {text}")
    raise typer.Exit(
        int(any(judgement.verdict not in (claims.PROVED, claims.EQUAL) for judgement in judgements))
    )


COMMANDS = (check,)
