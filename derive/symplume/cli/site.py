"""Commands on real weather and real measurements."""

import contextlib
import warnings
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from symplume.apps.tables.units import measure
from symplume.cli import options as opt
from symplume.cli.options import option, values
from symplume.cli.printing import (
    figure,
    micrograms,
    print_json,
    print_table,
    printable,
    progress,
    warn,
)
from symplume.extras import require

if TYPE_CHECKING:
    from distributed import Client

    from symplume.apps.site.result import SiteResult
    from symplume.apps.tables.reader import TableOptions


def site(
    stacks: Annotated[
        Path,
        typer.Argument(
            metavar="STACKS", help="The table that `screen` reads, with east and north."
        ),
    ],
    weather: Annotated[
        Path,
        option(
            "weather",
            "AERMET's .sfc, EPW, TMY3, an airport's reports, an Open-Meteo export, "
            "ISC's file or a table.",
            "FILE",
        ),
    ],
    receptors: Annotated[
        Path | None, option("receptors", "A table of east, north and perhaps z.", "FILE")
    ] = None,
    grid: Annotated[
        str | None,
        option(
            "grid",
            "In place of --receptors: REACH,STEP around the stacks, such as 5km,100m; or "
            "WEST,EAST,SOUTH,NORTH,STEP.",
            "REACH,STEP",
        ),
    ] = None,
    z: Annotated[str | None, option("z", "Height of receptors that give none (m).")] = None,
    land: Annotated[
        str | None,
        option("land", "rural (the default) or urban, for stacks that give none.", "LAND"),
    ] = None,
    limit: Annotated[
        str | None,
        option("limit", "The limit (µg/m³, unless a unit is given). Only a pass exits with 0."),
    ] = None,
    averaging: Annotated[
        str, option("averaging", "What the limit and the map are for.", "1h|24h|period")
    ] = "1h",
    background: Annotated[
        str | None, option("background", "Background (µg/m³), added for the limit and the map.")
    ] = None,
    out: Annotated[
        list[Path] | None,
        option("out", "Write .csv, .xlsx, .json or .nc (NetCDF); may be repeated.", "FILE"),
    ] = None,
    plot: Annotated[
        Path | None,
        typer.Option("--plot", "--map", help="Draw the map: .png, .svg or .pdf.", metavar="FILE"),
    ] = None,
    latitude: Annotated[
        str | None, option("latitude", "Degrees north, for weather that does not give them.")
    ] = None,
    longitude: Annotated[
        str | None, option("longitude", "Degrees east, for weather that does not give them.")
    ] = None,
    utc_offset: Annotated[
        str | None,
        option("utc_offset", "Hours by which the site's standard time is ahead of UTC.", "HOURS"),
    ] = None,
    times: Annotated[
        str | None,
        option("times", "Whether the weather is in UTC or the site's standard time.", "utc|local"),
    ] = None,
    anemometer_height: Annotated[
        str | None,
        option("anemometer_height", "Height of the wind (m); else the file's, or 10."),
    ] = None,
    stamps: Annotated[
        str | None, option("stamps", "Which end of its hour a time marks.", "start|end")
    ] = None,
    T_a: Annotated[str | None, option("T_a", "For weather with no temperatures (K).")] = None,
    h_mix: Annotated[
        str | None, option("h_mix", "For weather with none (m); else the screening method's.")
    ] = None,
    scheduler: Annotated[
        str | None, option("scheduler", "Run on the Dask cluster at this address.", "ADDRESS")
    ] = None,
    pollutant: opt.Pollutant = None,
    molar_mass: opt.MolarMass = None,
    sheet: Annotated[
        list[str] | None,
        option("sheet", "The stacks' sheet, or weather.NAME, or receptors.NAME.", "NAME"),
    ] = None,
    decimal: opt.Decimal = None,
    column: opt.Columns = None,
    ignore: opt.Ignore = None,
    as_json: opt.Json = False,
) -> None:
    """Several stacks in hourly weather, by the method of EPA's ISCST3.

    Gives each receptor's highest 1-hour and 24-hour values, and its mean. AERMOD has replaced
    ISCST3 for US permits.
    """
    from symplume.apps.site.api import StatedConcentration, run_site
    from symplume.apps.site.result import CAVEAT, SUFFIXES
    from symplume.apps.site.weather.read import ZoneWarning

    for path in out or []:
        opt.check_output("out", path, SUFFIXES, stacks, weather, receptors)
        if path.suffix.lower() == ".nc":
            require("xarray")
    opt.check_output("plot", plot, opt.PICTURES, stacks, weather, receptors)
    if (receptors is None) == (grid is None):
        raise ValueError("give --receptors FILE or --grid REACH,STEP, and not both")
    reading = _reading(sheet or [], decimal, column or [], ignore or [])
    given = values(
        z=z, T_a=T_a, h_mix=h_mix, limit=limit, background=background, molar_mass=molar_mass
    )
    printed_as_a_note = warnings.catch_warnings(action="ignore", category=ZoneWarning)
    with _cluster(scheduler) as client, _progress() as show, printed_as_a_note:
        result = run_site(
            stacks,
            weather,
            receptors,
            grid=None if grid is None else _grid(grid),
            z=given.get("z"),
            land=land,
            pollutant=pollutant,
            limit=StatedConcentration(given["limit"]) if "limit" in given else None,
            averaging=averaging,
            background=StatedConcentration(given.get("background", 0)),
            latitude=_measure("latitude", latitude, "angle"),
            longitude=_measure("longitude", longitude, "angle"),
            utc_offset=_utc_offset(utc_offset),
            times=times,
            stamps=stamps,
            anemometer_height=_measure("anemometer_height", anemometer_height, "length"),
            T_a=given.get("T_a"),
            h_mix=given.get("h_mix"),
            reading=reading,
            client=client,
            progress=show,
        )

    # The files come first, so that a closed pipe cannot lose them.
    for path in out or []:
        result.save(path)
    if plot:
        from symplume.apps.report.figures import save

        save(result.plot(), plot)
    say = warn if as_json else print
    say(printable("\n".join([*result.notes, ""])))
    if as_json:
        print_json(result.records())
    else:
        _print_highest(result)
    if result.limit is not None:
        say(_verdict(result))
    say(f"\n{CAVEAT}")
    for path in filter(None, [*(out or []), plot]):
        warn(f"wrote {path}")
    raise typer.Exit(int(result.verdict in ("fail", "unknown")))


def _measure(name: str, text: str | None, kind: str) -> float | None:
    try:
        return None if text is None else measure(text, kind)
    except ValueError as error:
        raise ValueError(f"{opt.flag(name)}: {error}") from None


def _grid(text: str) -> list[float]:
    return [values(lambda echo: None, grid=length)["grid"] for length in text.split(",")]


def _utc_offset(text: str | None) -> float | None:
    """Written as -6, 5.5 or +05:30."""
    from symplume.apps.site.weather.clock import read_zone

    if text is not None and ":" in text:
        offset = read_zone(text if not text[0].isdecimal() else f"+{text}")
        if offset is not None:
            return offset
    return _measure("utc_offset", text, "number")


def _reading(
    sheets: list[str], decimal: str | None, columns: list[str], ignored: list[str]
) -> dict[str, "TableOptions"]:
    """Each table's options."""
    from symplume.apps.site.api import TABLES

    def meant_for(table: str, texts: list[str]) -> list[str]:
        return [rest for home, rest in map(_table_of, texts) if home == table]

    return {
        table: opt.table_options(
            next(iter(meant_for(table, sheets)), None),
            decimal,
            meant_for(table, columns),
            meant_for(table, ignored),
        )
        for table in TABLES
    }


def _table_of(text: str) -> tuple[str, str]:
    """The table that an option is for, by its prefix or its field, and the option itself."""
    from symplume.apps.site.api import TABLES
    from symplume.apps.site.weather.formats.table import FIELDS

    prefix, _, rest = text.partition(".")
    if prefix in TABLES and rest:
        return prefix, rest
    name = text.partition("=")[0].strip().lower() if "=" in text else ""
    if any(name == field.name.lower() for field in FIELDS):
        return "weather", text
    return "receptors" if name == "z" else "stacks", text


def _cluster(address: str | None) -> contextlib.AbstractContextManager["Client | None"]:
    if address is None:
        return contextlib.nullcontext()
    require("distributed")
    from distributed import Client

    return Client(address)


@contextlib.contextmanager
def _progress() -> Iterator[Callable[[int, int], None]]:
    """The bar starts when the total is known."""
    with contextlib.ExitStack() as stack:
        advance: Callable[[int], None] | None = None
        shown = 0

        def show(done: int, total: int) -> None:
            nonlocal advance, shown
            if advance is None:
                advance = stack.enter_context(progress("receptors", total))
            advance(done - shown)
            shown = done

        yield show


def _print_highest(result: "SiteResult") -> None:
    rows = [["", "χ (µg/m³)", "east (m)", "north (m)", "from", "receptor" if result.names else ""]]
    for title, chi, times in (
        ("highest 1-hour value", result.chi_1h, result.time_1h),
        ("highest 24-hour mean", result.chi_24h, result.time_24h),
        ("highest period mean", result.chi_period, None),
    ):
        at = chi.argmax()
        when = "" if times is None or not chi[at] else str(times[at].item())[:16]
        place = [f"{result.east[at]:.1f}", f"{result.north[at]:.1f}"]
        name = result.names[at][:40] if result.names else ""
        rows.append([title, micrograms(chi[at], 5), *place, when, name])
    print_table(rows, "lrrrll")


def _verdict(result: "SiteResult") -> str:
    assert result.limit is not None and result.exceedances is not None
    counts = result.exceedances
    words = f"{result.averaging.replace('h', '-hour')} limit of {result.limit * 1e6:g} µg/m³"
    if result.background:
        words += f", with a background of {result.background * 1e6:g}"
    if counts.any():
        words += f". It is exceeded at {(counts > 0).sum()} of {counts.size} receptors"
        if unit := {"1h": "hours", "24h": "days"}.get(result.averaging):
            words += f"; the most {unit} over it at one receptor: {counts.max()}"
    if result.verdict == "unknown":
        doubts = printable("\n".join(result.doubts))
        words += f". No receptor is over it, but that is no pass:\n{doubts}"
    return f"\n{str(result.verdict).upper()} against the {words}."


def evaluate(
    table: Annotated[
        Path,
        typer.Argument(
            metavar="FILE", help="Measurements: the columns x, y, z, Q, u, H, stability and chi."
        ),
    ],
    scheme: Annotated[
        list[str] | None,
        option(
            "scheme", "A name or a FILE.toml; may be repeated. By default, all built in.", "NAME"
        ),
    ] = None,
    plot: opt.Plot = None,
    sheet: opt.SheetName = None,
    decimal: opt.Decimal = None,
    column: opt.Columns = None,
    ignore: opt.Ignore = None,
    as_json: opt.Json = False,
) -> None:
    """Score each scheme against measured concentrations."""
    from symplume.apps import evaluation
    from symplume_generated import SCHEMES

    opt.check_output("plot", plot, opt.PICTURES, table)
    options = opt.table_options(sheet, decimal, column, ignore)
    measurements, notes = evaluation.read_measurements(table, options)
    schemes = {name: opt.scheme_from(name) for name in scheme or SCHEMES}
    found, left_out = evaluation.compare(measurements, schemes)
    if plot:
        from symplume.apps.report.figures import save

        save(evaluation.plot_comparisons(table.name, found), plot)
    scores = {name: one.scores() for name, one in found.items()}
    (warn if as_json else print)(printable("".join(f"{note}\n" for note in notes + left_out)))
    if as_json:
        print_json(scores)
    else:
        rows = [
            [name, str(one["n"]), f"{one['FAC2']:.2f}", f"{one['FB']:+.2f}", figure(one["NMSE"], 3)]
            for name, one in scores.items()
        ]
        print_table([["scheme", "n", "FAC2", "FB", "NMSE"], *rows], "lrrrr")
        print(
            "\nFAC2 is the share within a factor of two. FB, the fractional bias, is positive "
            "where a scheme is too low.\nNMSE is the normalised mean square error. A perfect "
            "scheme scores 1, 0 and 0."
        )
    if plot:
        warn(f"wrote {plot}")


COMMANDS = (site, evaluate)
