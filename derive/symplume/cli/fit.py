"""The `fit` command."""

from pathlib import Path
from typing import Annotated

import typer

from symplume.cli import options as opt
from symplume.cli.options import option
from symplume.cli.printing import figure, print_json, print_table, printable, warn
from symplume.files import write_atomically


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


COMMANDS = (fit,)
