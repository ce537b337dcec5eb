"""The `derive` command."""

import gc
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from symplume.cli import options as opt
from symplume.cli.options import option
from symplume.cli.printing import printable, warn

if TYPE_CHECKING:
    from symplume.numeric.schemes import SchemeLike

OwnFile = Annotated[Path, typer.Argument(metavar="FILE.toml", help="Your curves, or your model.")]
ModelScheme = Annotated[
    str | None, option("scheme", "For a model with σ: the curves to put in it.", "NAME|FILE.toml")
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
    """Derive the closed forms of your model or curves, and verify them.

    It prints the formulas, and writes a stand-alone Python module, the record of its checks, and
    the LaTeX.
    """
    gc.set_threshold(200_000)  # SymPy makes many objects and few cycles
    from symplume.api.derive import with_its_values
    from symplume.api.schemes import load_scheme, model_of
    from symplume.model.files.document import about
    from symplume.model.files.model_file import is_model_file
    from symplume.model.files.soundness import check_model

    if out.exists() and not out.is_dir():
        raise ValueError(f"--out must be a folder, but {out} is a file")
    is_model = is_model_file(file)
    if is_model and model:
        raise ValueError(f"--model is for curves, but {file} holds a model of its own")
    if scheme and not is_model:
        raise ValueError(f"--scheme is for a model, but {file} holds curves of its own")

    curves: SchemeLike | None = None if is_model else load_scheme(file)
    model = str(file) if is_model else model or "point"
    plume = opt.model_from(model, parameters)
    stated = with_its_values(plume)
    if scheme:
        curves = opt.scheme_from(scheme)
    if stated.uses_sigma and curves is None:
        curves = "ragland"
        _show("On the curves of ragland, which are power laws; --scheme names others.")
    unused = None
    if curves is not None and not stated.uses_sigma:
        warn(f"warning: {plume.name} has no σ, so {model_of(curves).name} does not change χ")
        curves, unused = None, curves
    if plume.kernels.source and curves is not None:
        with about(model):
            check_model(stated, model_of(curves))

    from symplume.verify.pipeline import OwnFile, derive_files  # slow; a bad file never needs it

    subject = OwnFile(file, plume, curves, is_model, unused)
    written, passed = derive_files(subject, out, time_limit, pdf, _show)
    for path in written:
        print(f"wrote {path}")
    raise typer.Exit(int(not passed))


def _show(text: str) -> None:
    print(printable(text), flush=True)


COMMANDS = (derive,)
