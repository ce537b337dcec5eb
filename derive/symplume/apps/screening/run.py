"""One run of `symplume screen`: its sources from a file or from flags, and the files it writes."""

import dataclasses
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from symplume.apps.screening.assessment import Result, Settings
from symplume.apps.screening.deck import read_deck
from symplume.apps.screening.fields import RECEPTOR_HEIGHT
from symplume.apps.screening.release_points import sum_by_release_point
from symplume.apps.screening.sources import DEFAULT_LAND, DEFAULT_T_A, Place, Source, check_source
from symplume.apps.screening.stacks import read_stacks
from symplume.apps.tables.reader import TableOptions
from symplume.apps.tables.sheet import Sheet

Flags = Mapping[str, float | str]  # a source's values, in SI


class ScreeningRun(NamedTuple):
    """`notes` say how a file was read. `sheet` is None for flags and for a deck."""

    sources: list[Source]
    settings: Settings
    sheet: Sheet | None
    notes: list[str]


def gather(
    path: Path | None,
    flags: Flags,
    place: Place,
    settings: Settings,
    x_range: tuple[float, float] | None,
    pollutant: str | None,
    options: TableOptions,
) -> ScreeningRun:
    """The sources of a table, a SCREEN3 deck or the flags alone. `x_range` is that of a flag."""
    if "v" in flags and "flow" in flags:
        raise ValueError("give --v or --flow, not both")
    if x_range:
        settings = dataclasses.replace(settings, x_range=x_range)
    deck = read_deck(path) if path else None
    if path and not deck:
        return _from_table(path, flags, place, settings, pollutant, options)

    for name, given in (("pollutant", pollutant), ("ignore", options.get("ignore"))):
        if given:
            raise ValueError(f"{place(name)} is for a table")
    if not deck:
        source = check_source("Flare" if "heat" in flags else "Stack", flags, place)
        if source.errors:
            raise ValueError("; ".join(source.errors))
        return ScreeningRun([source], settings, None, [])

    if flags:
        raise ValueError(f"{', '.join(map(place, flags))}: {path} gives every value; edit it")
    if x_range:
        deck.notes.append("--x-range replaces the deck's distances")
    else:
        settings = dataclasses.replace(settings, x_range=deck.x_range)
    return ScreeningRun([deck.source], settings, None, deck.notes)


def _from_table(
    path: Path,
    flags: Flags,
    place: Place,
    settings: Settings,
    pollutant: str | None,
    options: TableOptions,
) -> ScreeningRun:
    may_mix = settings.limit is None and not settings.background  # no one number judges them all
    sheet, sources = read_stacks(
        path, flags, extra=[RECEPTOR_HEIGHT], pollutant=pollutant, mixed=may_mix, **options
    )
    sum_by_release_point(sheet, sources, by_pollutant=may_mix and not pollutant)
    used = {name for source in sources for name in source.flags_used}
    notes = [
        *sheet.how_read(),
        f"T_a is {flags.get('T_a', DEFAULT_T_A)} K where the table gives none",
        f"land is {flags.get('land', DEFAULT_LAND)} where the table gives none",
        *(f"{place(one)} is not used: no row has a gap for it" for one in flags if one not in used),
    ]
    return ScreeningRun(sources, settings, sheet, notes)


def write_plot_and_report(
    run: ScreeningRun,
    results: Sequence[Result],
    notes: Sequence[str],
    report: Path | None,
    pdf: bool,
    plot: Path | None,
) -> list[Path]:
    """Write the plot of the worst source, and the report. Returns what was written."""
    written = []
    pairs = [pair for pair in zip(run.sources, results, strict=True) if not pair[0].skipped]
    screened = [(source, result) for source, result in pairs if source.values]
    if plot and screened:
        from symplume.apps.report.figures import save
        from symplume.apps.report.plots import plot_screening

        source, result = max(screened, key=lambda pair: pair[1]["chi_max"])
        save(plot_screening(source, result, run.settings), plot)
        written.append(plot)
    if report:
        from symplume.apps.report.calculation import screening_report
        from symplume.emit.pages.latex import write_document

        sources, judged = zip(*pairs, strict=True)
        document = screening_report(sources, judged, run.settings, notes)
        written += write_document(report, document, pdf)
    return written


def exit_status(results: Sequence[Result]) -> int:
    if any(result["error"] for result in results):
        return 2
    has_failed = any(one.get("verdict") == "fail" or one.get("uncertified") for one in results)
    return 1 if has_failed else 0
