"""Commands on real stacks."""

import math
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from symplume.cli import options as opt
from symplume.cli.options import flag, option, values
from symplume.cli.printing import (
    figure,
    micrograms,
    print_json,
    print_table,
    printable,
    progress,
    warn,
)

if TYPE_CHECKING:
    from symplume.apps.screening.assessment import ClassResult, Result, Settings
    from symplume.apps.screening.sources import Source

Rate = Annotated[str | None, option("Q", "Emission rate (g/s), such as 12lb/h.")]
Land = Annotated[str | None, option("land", "rural (the default) or urban.", "LAND")]


def screen(
    table: Annotated[
        Path | None,
        typer.Argument(
            metavar="[FILE]",
            help="A CSV or xlsx table of sources, whose gaps flags fill; or a SCREEN3 input deck.",
        ),
    ] = None,
    Q: Rate = None,
    h_s: opt.StackHeight = None,
    d: opt.Diameter = None,
    v: opt.ExitSpeed = None,
    flow: Annotated[
        str | None, option("flow", "Actual flow of gas (m³/s), in place of --v.")
    ] = None,
    T_s: opt.GasTemperature = None,
    T_a: opt.AirTemperature = None,
    heat: Annotated[
        str | None, option("heat", "A flare's heat (W), in place of --d, --v and --T-s.")
    ] = None,
    land: Land = None,
    z: Annotated[str | None, option("z", "Height of the receptors (m); 0 if not given.")] = None,
    x_range: opt.Distances = None,
    winds: Annotated[
        str,
        option("winds", "Search every wind speed, or only SCREEN3's list.", "continuous|screen3"),
    ] = "continuous",
    averaging: Annotated[
        str, option("averaging", "Averaging time: 1h, 3h, 8h, 24h or annual.", "TIME")
    ] = "1h",
    limit: Annotated[
        str | None,
        option("limit", "The limit (µg/m³, unless a unit is given). A fail exits with 1."),
    ] = None,
    background: Annotated[
        str | None, option("background", "Background concentration (µg/m³), added after averaging.")
    ] = None,
    molar_mass: opt.MolarMass = None,
    pollutant: opt.Pollutant = None,
    certify: opt.Certify = False,
    out: Annotated[
        list[Path] | None, option("out", "Write .csv, .xlsx or .json; may be repeated.", "FILE")
    ] = None,
    report: Annotated[
        Path | None, option("report", "Write the worked calculation.", "FILE.tex")
    ] = None,
    pdf: opt.Pdf = False,
    plot: opt.Plot = None,
    sheet: opt.SheetName = None,
    decimal: opt.Decimal = None,
    column: opt.Columns = None,
    ignore: opt.Ignore = None,
    as_json: opt.Json = False,
) -> None:
    """The worst case of a stack, a flare or a table of them, by EPA's screening method.

    Tables may have up to 100,000 rows and 50 MB.
    """
    from symplume.apps.screening import assessment, output, run
    from symplume.apps.screening.stacks import AMBIENT
    from symplume.apps.tables.writer import SUFFIXES

    if pdf and report is None:
        raise ValueError("--pdf needs --report FILE.tex")
    for path in out or []:
        opt.check_output("out", path, SUFFIXES, table)
    opt.check_output("report", report, [".tex"], table)
    typeset = report.with_suffix(".pdf") if report and pdf else None
    opt.check_output("plot", plot, opt.PICTURES, table, typeset)
    notes: list[str] = []
    T_s = "0" if T_s and AMBIENT.fullmatch(T_s) else T_s
    flags = values(
        notes.append, Q=Q, h_s=h_s, d=d, v=v, flow=flow, T_s=T_s, T_a=T_a, heat=heat, z=z
    )
    limits = values(notes.append, limit=limit, background=background, molar_mass=molar_mass)
    settings = assessment.Settings(
        winds=winds.lower(),
        averaging=assessment.averaging_time(averaging),
        limit=limits.get("limit"),
        background=limits.get("background", 0.0),
        certify=certify,
    )
    work = run.gather(
        table,
        {**flags, "land": land} if land else flags,
        flag,
        settings,
        opt.pair("x_range", x_range, notes.append),
        pollutant,
        opt.table_options(sheet, decimal, column, ignore),
    )
    say = warn if as_json else print
    notes += work.notes
    if notes:
        say(printable("\n".join([*notes, ""])))
    with progress("screening", len(work.sources)) as advance:
        results = assessment.assess(work.sources, work.settings, advance)

    # The file comes first, so that a closed pipe cannot lose it.
    for path in out or []:
        output.write_results(path, work.sheet, work.sources, results, work.settings, notes)
    if as_json:
        print_json(output.records(work.sheet, results))
    elif work.sheet is None:
        _print_one(results[0], work.settings)
    else:
        _print_many(work.sources, results, work.settings, 50 if out else len(results))
    say(f"\n{assessment.CAVEAT}")
    for source, result in zip(work.sources, results, strict=True):
        failure = result.get("uncertified") and f"{source.name}: {result['uncertified']}"
        for kind, message in (
            ("warning", result["warning"]),
            ("error", result["error"]),
            ("not certified", failure),
        ):
            if message:
                warn(f"{kind}: {table}, {message}" if work.sheet else f"{kind}: {message}")
    for path in [*(out or []), *run.write_plot_and_report(work, results, notes, report, pdf, plot)]:
        warn(f"wrote {path}")
    raise typer.Exit(run.exit_status(results))


def _worst_cells(worst: "ClassResult") -> list[str]:
    return [
        micrograms(worst["chi_max"], 5),
        f"{worst['x_max']:.0f}",
        f"{worst['u10']:.2f}",
        f"{worst['H']:.1f}",
    ]


_WORST_HEADER = ["χ (µg/m³)", "x (m)", "u10 (m/s)", "H (m)"]


def _lowest(result: "Result") -> str:
    return "none up to 1000" if math.isnan(result["lowest_h_s"]) else f"{result['lowest_h_s']:.1f}"


def _bound(result: "Result") -> str:
    return micrograms(result["chi_bound"], 6)  # five digits, times an averaging factor of one


def _print_one(result: "Result", settings: "Settings") -> None:
    chi, x, wind, _ = _worst_cells(result)
    status = "" if result["status"] == "ok" else f" ({result['status']})"
    print(
        f"Worst {settings.period} concentration: {chi} µg/m³ at {x} m{status}, in class "
        f"{result['stability']} with {wind} m/s at 10 m.\n"
    )
    print_table(
        [
            ["class", *_WORST_HEADER],
            *([name, *_worst_cells(worst)] for name, worst in result["by_class"].items()),
        ],
        "lrrrr",
    )
    if settings.certify and not result["uncertified"]:
        print(f"\nCertified: nothing in the range is above {_bound(result)} µg/m³ (chi_bound).")
    if settings.background:
        print(
            f"\nWith the background of {settings.background * 1e6:g} µg/m³: "
            f"{micrograms(result['chi_total'], 5)} µg/m³."
        )
    if settings.limit is not None:
        print(
            f"\n{result['verdict'].upper()} against the limit of {settings.limit * 1e6:g} µg/m³. "
            f"Lowest stack that passes: {_lowest(result)} m."
        )


def _print_many(
    sources: list["Source"], results: list["Result"], settings: "Settings", most: int
) -> None:
    judged = settings.limit is not None
    header = [
        "source",
        "status",
        "class",
        *_WORST_HEADER,
        *(["chi_bound"] if settings.certify else []),
        *(["with background"] if settings.background else []),
        *(["verdict", "lowest h_s (m)"] if judged else []),
    ]
    rows = [header]
    for source, result in zip(sources[:most], results, strict=False):
        cells = [source.name[:40], result["status"]]
        if source.values:
            cells += [result["stability"], *_worst_cells(result)]
            cells += [_bound(result)] if settings.certify else []
            cells += [micrograms(result["chi_total"], 5)] if settings.background else []
            cells += [result["verdict"], _lowest(result)] if judged else []
        rows.append(cells + [""] * (len(header) - len(cells)))
    title = f"Worst {settings.period} concentrations"
    if settings.limit is not None:
        title += f", against the limit of {settings.limit * 1e6:g} µg/m³"
    print(title)
    print_table(rows, "lll" + "r" * 9)
    if len(results) > most:
        print(f"and {len(results) - most} more rows, in the file")


def compare(
    Q: Rate = None,
    h_s: opt.StackHeight = None,
    d: opt.Diameter = None,
    v: opt.ExitSpeed = None,
    T_s: opt.GasTemperature = None,
    T_a: opt.AirTemperature = None,
    u10: Annotated[str | None, option("u10", "Wind speed at 10 m (m/s).")] = None,
    stability: Annotated[
        str, option("stability", "Such as ADF, or C-D,G,E3=D.", "CLASSES")
    ] = "ADF",
    land: Land = None,
    scheme: Annotated[
        list[str] | None, option("scheme", "Only these curves; may be repeated.", "NAME")
    ] = None,
    model: opt.ModelName = "point",
    parameters: opt.Parameters = None,
    z: opt.Receptor = None,
    decay: opt.Decay = None,
    as_json: opt.Json = False,
) -> None:
    """One stack under every rise formula and σ scheme. With no stack given, that of Dahanu."""
    from symplume.apps.screening.compare import PlumeOptions, study, within_a_tenth

    given = values(Q=Q, h_s=h_s, d=d, v=v, T_s=T_s, T_a=T_a, u10=u10)
    options = values(z=z, decay=decay)
    plume = PlumeOptions(
        model=opt.model_from(model, parameters),
        z=options.get("z", 0),
        decay=options.get("decay", 0),
    )
    schemes = [*map(opt.scheme_from, scheme or [])]
    pairs, warnings = study(given, stability, land or "rural", flag, schemes, **plume)
    for message in warnings:
        warn(f"warning: {message}")
    if as_json:
        print_json(
            [
                row._asdict() | ({"published": paper._asdict()} if paper else {})
                for row, paper in pairs
            ]
        )
        return
    has_paper = any(paper for _, paper in pairs)
    header = ["class", "rise", "scheme", "u (m/s)", "Δh (m)", "x (km)", "χ (µg/m³)", "status"]
    if has_paper:
        header += ["paper: Δh", "x", "χ", "within 10 %"]
    table = [header]
    for row, paper in pairs:
        cells = [*row[:3], f"{row.u:.2f}", f"{row.rise:.1f}", figure(row.x_max / 1000, 4)]
        cells += [micrograms(row.chi_max, 4), row.status]
        if paper:
            cells += [f"{paper.rise:g}", f"{paper.x_max / 1000:g}", f"{paper.chi_max * 1e6:g}"]
            cells += [", ".join(within_a_tenth(row, paper)) or "none"]
        table.append(cells + [""] * (len(table[0]) - len(cells)))
    print_table(table, "lllrrrrlrrrl")
    print(
        "\nThe wind is scaled from 10 m to the stack by the power law; the pressure is that of "
        "sea level; E and F take EPA's temperature gradients; G is taken as F, and a mix rises as "
        "its more stable class does."
    )
    if has_paper:
        print(
            "The paper is Padmanabhamurty and Chakrabarty (1993). It does not state these inputs, "
            "and we have not tuned them to its table."
        )


COMMANDS = (screen, compare)
