"""The `derive` command."""

from pathlib import Path
from typing import Annotated

import typer

from symplume.cli import options as opt
from symplume.cli.options import option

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


def derive(
    file: OwnFile,
    out: Annotated[Path, option("out", "The folder to write in.", "DIR")],
    scheme: ModelScheme = None,
    model: Annotated[
        str | None, option("model", "For curves: the model to put them in.", "NAME|FILE.toml")
    ] = None,
    parameters: opt.Parameters = None,
    pdf: opt.Pdf = False,
    time_limit: TimeLimit = 20,
) -> None:
    """Turn your curves or model into a verified module.

    It writes a stand-alone Python module, the record of its checks, and the LaTeX.
    """
    from symplume.api.schemes import load_scheme, model_of
    from symplume.model.files.curves_file import about
    from symplume.model.files.soundness import check_model

    if out.exists() and not out.is_dir():
        raise ValueError(f"--out must be a folder, but {out} is a file")
    if not _is_model(file, scheme):
        curves = load_scheme(file)
    elif model:
        raise ValueError(f"--model is for curves, but {file} holds a model of its own")
    elif not scheme:
        raise ValueError(f"{file} holds a model; name its curves, such as --scheme briggs-rural")
    else:
        curves, model = opt.scheme_from(scheme), str(file)
    plume = opt.model_from(model or "point", parameters)
    if plume.kernels.source:
        values = {one: plume.arguments[one.name] for one in plume.model.parameters}
        symbolic = model_of(curves)
        with about(model):
            check_model(plume.model, symbolic, values)
    from symplume.verify.pipeline import derive_files  # slow, and a bad file never needs it

    written, passed = derive_files(
        curves, plume, out, time_limit, pdf, lambda line: print(line, flush=True)
    )
    for path in written:
        print(f"wrote {path}")
    raise typer.Exit(int(not passed))


COMMANDS = (derive,)
