"""One run of `symplume screen`: its sources from a file or from flags, and the files it writes."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from symplume.apps.screening.assessment import Result, Settings
from symplume.apps.screening.deck import read_deck
from symplume.apps.screening.fields import RECEPTOR_HEIGHT
from symplume.apps.screening.inventory import judge_together
from symplume.apps.screening.sources import DEFAULTS, Source, check_source
from symplume.apps.screening.stacks import read_stacks
from symplume.apps.tables.reader import Sheet


class Job(NamedTuple):
    """`notes` say how a file was read. `sheet` is None for flags and for a deck."""

    sources: list[Source]
    settings: Settings
    sheet: Sheet | None
    notes: list[str]


def gather(
    path: Path | None,
    flags: Mapping[str, Any],
    place: Callable[[str], str],
    settings: Mapping[str, Any],
    pollutant: str | None = None,
    **table_options: Any,
) -> Job:
    """`flags` are a source's values in SI, which `place` names; `settings` are those given."""
    chosen = Settings(**settings)
    if "v" in flags and "flow" in flags:
        raise ValueError("give --v or --flow, not both")
    deck = path and read_deck(path)
    if path is None or deck:
        for name in ("pollutant", "ignore"):
            if pollutant if name == "pollutant" else table_options.get(name):
                raise ValueError(f"{place(name)} is for a table")
    if path is None:
        source = check_source("Flare" if "heat" in flags else "Stack", flags, place)
        if source.errors:
            raise ValueError("; ".join(source.errors))
        return Job([source], chosen, None, [])
    if deck:
        if flags:
            raise ValueError(f"{', '.join(map(place, flags))}: {path} gives every value; edit it")
        if "x_range" in settings:
            deck.notes.append("--x-range replaces the deck's distances")
        else:
            chosen = dataclasses.replace(chosen, x_range=deck.x_range)
        return Job([deck.source], chosen, None, deck.notes)

    unjudged = chosen.limit is None and not chosen.background
    sheet, sources = read_stacks(
        path, flags, extra=[RECEPTOR_HEIGHT], pollutant=pollutant, mixed=unjudged, **table_options
    )
    judge_together(sheet, sources, mixed=unjudged and not pollutant)
    notes = sheet.how_read() + [
        f"{name} is {flags.get(name, default)}{' K' * (name == 'T_a')} where the table gives none"
        for name, default in DEFAULTS.items()
    ]
    filled = {
        note.partition(" ")[0] for one in sources for note in one.assumed if "the flag" in note
    }
    notes += [
        f"{place(name)} is not used: no row has a gap for it"
        for name in flags
        if name not in filled
    ]
    return Job(sources, chosen, sheet, notes)


def hand_in(
    job: Job,
    results: Sequence[Result],
    notes: Sequence[str],
    report: Path | None,
    pdf: bool,
    plot: Path | None,
) -> list[Path]:
    """Write the plot of the worst source, and the report. Returns what was written."""
    written = []
    pairs = [pair for pair in zip(job.sources, results, strict=True) if not pair[0].skipped]
    if plot and (good := [pair for pair in pairs if pair[0].values]):
        from symplume.apps.report.plots import plot_screening, save

        save(plot_screening(*max(good, key=lambda pair: pair[1]["chi_max"]), job.settings), plot)
        written.append(plot)
    if report:
        from symplume.apps.report.calculation import screening_report
        from symplume.emit.pages.latex import write_document

        sources, judged = zip(*pairs, strict=True)
        source = screening_report(sources, judged, job.settings, notes)
        written += write_document(report, source, pdf)
    return written


def exit_status(results: Sequence[Result]) -> int:
    if any(result["error"] for result in results):
        return 2
    return int(any(one.get("verdict") == "fail" or one.get("uncertified") for one in results))
