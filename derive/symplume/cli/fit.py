"""The `fit` command."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from symplume.cli import options as opt
from symplume.cli.options import option
from symplume.cli.printing import figure, print_json, print_table, printable, warn
from symplume.files import write_atomically

if TYPE_CHECKING:
    from symplume.apps.fit import Fit


def _as_json(fitted: "Fit") -> dict[str, object]:
    return {
        "stability": fitted.stability,
        "spread": f"sigma_{fitted.axis}",
        "coefficients": {name: value for name, (value, _) in fitted.coefficients.items()},
        "standard_errors": {name: error for name, (_, error) in fitted.coefficients.items()},
        "rms_residual": fitted.rms_residual,
        "x": fitted.x.tolist(),
        "residuals": fitted.residuals.tolist(),
    }


def _print_fits(fits: list["Fit"], form: str) -> None:
    names = [name.rpartition("_")[0] for name in fits[0].coefficients]
    estimated = [f"{name} ± standard error" for name in names]
    rows = [["curve", "points", *estimated, "rms residual", "largest"]]
    for one in fits:
        estimates = (
            f"{figure(value)} ± {figure(error, 2)}" for value, error in one.coefficients.values()
        )
        residuals = (f"{100 * size:.2f} %" for size in (one.rms_residual, abs(one.residuals).max()))
        rows.append([one.label, str(one.x.size), *estimates, *residuals])
    formula = "a x^b" if form == "power" else "exp(alpha + beta ln x + gamma ln²x)"
    print(f"σ = {formula} with x in km and σ in m")
    print_table(rows, "l" + "r" * 7)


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

    if as_json:
        print_json([_as_json(one) for one in fits])
    else:
        _print_fits(fits, form)
    if plot:
        from symplume.apps.report.figures import save
        from symplume.apps.report.plots import plot_fits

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
