"""The user's table, with our results added to each row."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

from symplume.apps.screening.assessment import CAVEAT, Result, Settings
from symplume.apps.screening.fields import QUANTITIES, RECEPTOR_HEIGHT, earlier_results
from symplume.apps.screening.plume import CLASSES
from symplume.apps.screening.sources import Source
from symplume.apps.tables.cells import Row
from symplume.apps.tables.reader import Sheet
from symplume.apps.tables.units import SI
from symplume.apps.tables.writer import to_json, write_csv, write_xlsx
from symplume.files import write_atomically

MICROGRAMS = 1e6  # in a gram
_UNITS = {"x_max": "m", "u10": "m/s", "H": "m", "lowest_h_s": "m", "Q_screened": "g/s"}


def _distinct(theirs: Sequence[str], ours: Sequence[str]) -> list[str]:
    """The user's headers; an old result, or one that clashes with another, gets a suffix."""
    old = {name for name in earlier_results(theirs) if not name.endswith("(input)")}
    taken, names = {*ours, *old}, []
    for name in theirs:
        while name in taken:
            name += " (input)"
        taken.add(name)
        names.append(name)
    return names


def _own_cells(sheet: Sheet, row: Row) -> list[Any]:
    """The row as the user had it, with the numbers that we read as numbers."""
    cells = ["" if cell is None else cell for cell in row.cells[: len(sheet.header)]]
    for column in sheet.columns.values():
        cell = cells[column.position]
        try:
            number, unit = sheet.number(cell) if column.field.kind else (0, "text")
        except ValueError:
            continue
        cells[column.position] = (
            (cell if isinstance(cell, str) else f"{number!r} {unit}") if unit else number
        )
    return cells


def records(sheet: Sheet | None, results: Sequence[Result]) -> Any:
    """What `--json` prints: one object, or for a table a list with the user's columns too."""
    if sheet is None:
        return results[0]
    names = _distinct(sheet.header, list(results[0]))
    return [
        dict(
            zip(
                names,
                (None if cell == "" else cell for cell in _own_cells(sheet, row)),
                strict=True,
            )
        )
        | result
        for row, result in zip(sheet.rows, results, strict=True)
    ]


def _flat(result: Result, settings: Settings) -> dict[str, Any]:
    """A result as cells for people: concentrations in µg/m³, and units in the headers."""
    by_class = {
        f"chi_max_{name}": result["by_class"] and result["by_class"][name]["chi_max"]
        for name in CLASSES
    }
    given: dict[str, Any] = {"averaging": settings.averaging} | (
        {} if settings.limit is None else {"chi_limit": settings.limit}
    )
    cells = {}
    for name, value in (result | given | by_class).items():
        if name.startswith("chi"):
            cells[f"{name} (ug/m3)"] = value and value * MICROGRAMS
        elif name != "by_class":
            cells[f"{name} ({_UNITS[name]})" if name in _UNITS else name] = value
    return cells


def write_results(
    path: Path,
    sheet: Sheet | None,
    sources: Sequence[Source],
    results: Sequence[Result],
    settings: Settings,
    notes: Sequence[str] = (),
) -> None:
    kind = path.suffix.lower()
    if kind == ".json":
        write_atomically(path, to_json(records(sheet, results)) + "\n")
        return
    if sheet is None:
        given = [
            known for known in (*QUANTITIES, RECEPTOR_HEIGHT) if known.name in sources[0].values
        ]
        header = [
            f"{known.name} ({SI[known.kind]})" if known.kind else known.name for known in given
        ]
        own = [[sources[0].values[known.name] for known in given]]
    else:
        header = sheet.header
        as_typed = kind == ".csv" and sheet.separator
        own = [
            row.cells[: len(header)] if as_typed else _own_cells(sheet, row) for row in sheet.rows
        ]
    ours = [
        _flat(result, settings) | ({"method": CAVEAT} if kind == ".csv" else {})
        for result in results
    ]
    rows = [
        [*_distinct(header, list(ours[0])), *ours[0]],
        *([*cells, *added.values()] for cells, added in zip(own, ours, strict=True)),
    ]
    if kind == ".xlsx":
        about = [
            ["About these results"],
            [CAVEAT],
            [f"Concentrations are {settings.period} values; winds: {settings.winds}."],
        ]
        write_xlsx(
            path,
            {
                "Results": rows,
                "About": about + [[line] for line in notes],
            },
        )
    elif sheet and sheet.separator:  # in the user's own dialect, so that their spreadsheet opens it
        write_csv(path, rows, sheet.separator, sheet.mark or ".")
    else:
        write_csv(path, rows)
