"""Commands on users' own curves."""

import dataclasses
from pathlib import Path
from typing import Annotated

import typer

from symplume.cli import options as opt
from symplume.cli.options import option
from symplume.cli.printing import figure, print_json, print_table, printable, warn
from symplume.files import write_atomically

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


def fit(
    table: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="A CSV or xlsx table of x, sigma_y, sigma_z and class."
        ),
    ],
    form: Annotated[
        str, option("form", "The shape of the curves.", "log-quadratic|power")
    ] = "log-quadratic",
    out: Annotated[
        Path | None,
        option(
            "out",
            "The file to write; by default the table's name with .toml, if that is new.",
            "FILE.toml",
        ),
    ] = None,
    plot: opt.Plot = None,
    sheet: opt.SheetName = None,
    decimal: opt.Decimal = None,
    column: opt.Columns = None,
    ignore: opt.Ignore = None,
    as_json: opt.Json = False,
) -> None:
    """Fit σ curves to measurements, and write a file for `derive`."""
    from symplume.apps import fit as fitting
    from symplume.apps.tables.reader import read_table

    form = {"power-law": "power"}.get(form.lower(), form.lower())
    if form not in fitting.FORMS:
        raise ValueError(f"--form must be one of {', '.join(fitting.FORMS)}, but is {form!r}")
    opt.check_output("out", out, [".toml"], table)
    opt.check_output("plot", plot, opt.PICTURES, table)
    read = read_table(table, fitting.FIELDS, **opt.table_options(sheet, decimal, column, ignore))
    (warn if as_json else print)(printable("\n".join([*read.how_read(), ""])))
    fits = fitting.fit_curves(read, form)
    if read.columns["x"].unit_is_assumed and max(one.x.max() for one in fits) < 150:
        warn(
            'warning: the distances are read as metres; if they are in km, head the column "x (km)"'
        )

    rms = [float((one.residuals**2).mean() ** 0.5) for one in fits]
    if as_json:
        print_json(
            [
                {
                    "stability": one.stability,
                    "spread": f"sigma_{one.axis}",
                    "coefficients": {name: value for name, (value, _) in one.coefficients.items()},
                    "standard_errors": {
                        name: error for name, (_, error) in one.coefficients.items()
                    },
                    "rms_residual": typical,
                    "x": one.x.tolist(),
                    "residuals": one.residuals.tolist(),
                }
                for one, typical in zip(fits, rms, strict=True)
            ]
        )
    else:
        names = [name[:-2] for name in fits[0].coefficients]
        rows = [
            [
                "curve",
                "points",
                *(f"{name} ± standard error" for name in names),
                "rms residual",
                "largest",
            ]
        ]
        for one, typical in zip(fits, rms, strict=True):
            estimates = (
                f"{figure(value)} ± {figure(error, 2)}"
                for value, error in one.coefficients.values()
            )
            rows.append(
                [
                    one.label,
                    str(one.x.size),
                    *estimates,
                    f"{100 * typical:.2f} %",
                    f"{100 * abs(one.residuals).max():.2f} %",
                ]
            )
        print(
            "σ = a x^b" if form == "power" else "σ = exp(alpha + beta ln x + gamma ln²x)",
            "with x in km and σ in m",
        )
        print_table(rows, "l" + "r" * 7)
    if plot:
        from symplume.apps.report.plots import plot_fits, save

        save(plot_fits(fits), plot)
        warn(f"wrote {plot}")
    for message in fitting.valid_range(fits)[1]:
        warn(f"warning: {message}")
    for axis in fitting.unmeasured(fits):
        warn(
            f"warning: the table has no {axis}; add a formula for it to the file before you use it"
        )
    target = out or Path(table.with_suffix(".toml").name)
    text = fitting.fitted_toml(fits, target.stem, f"a {form} fit to {table.name}")
    if out is None and target.exists() and target.read_bytes() != text.encode():
        warn(f"warning: {target} exists and was left as it is; name the file to write with --out")
    else:
        write_atomically(target, text)
        warn(f"wrote {target}")


COMMANDS = (fit, derive, check)
