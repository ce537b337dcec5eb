"""The user's table, with our results added to each row."""

from collections.abc import Sequence
from pathlib import Path

from symplume.apps.screening.assessment import CAVEAT, Result, Settings
from symplume.apps.screening.fields import QUANTITIES, RECEPTOR_HEIGHT, earlier_results
from symplume.apps.screening.method import CLASSES
from symplume.apps.screening.sources import Source
from symplume.apps.tables.cells import Row
from symplume.apps.tables.sheet import Sheet
from symplume.apps.tables.writer import to_json, write_csv, write_xlsx
from symplume.files import write_atomically
from symplume.numeric.arrays.unit_names import SI

MICROGRAMS = 1e6  # in a gram
_UNITS = {"x_max": "m", "u10": "m/s", "H": "m", "lowest_h_s": "m", "Q_screened": "g/s"}
_ALWAYS_GIVEN = ("status", "error", "warning", "assumed")

Record = dict[str, object]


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


def _own_cells(sheet: Sheet, row: Row) -> list[object]:
    """The row as the user had it, with the numbers that we read as numbers."""
    cells: list[object] = ["" if cell is None else cell for cell in row.cells[: len(sheet.header)]]
    for column in sheet.columns.values():
        cell = row.cells[column.position]
        if not column.field.kind or cell is None:
            continue
        try:
            number, unit = sheet.number(cell)
        except ValueError:
            continue
        if not unit:
            cells[column.position] = number
        elif not isinstance(cell, str):  # a workbook's number, whose format holds the unit
            cells[column.position] = f"{number!r} {unit}"
    return cells


def _record(result: Result) -> Record:
    """A source that was not screened has the same fields as the others, but blank."""
    if result["status"] in ("error", "skipped"):
        return {name: value if name in _ALWAYS_GIVEN else None for name, value in result.items()}
    return dict(result)


def records(sheet: Sheet | None, results: Sequence[Result]) -> Record | list[Record]:
    """What `--json` prints: one object, or for a table a list with the user's columns too."""
    if sheet is None:
        return _record(results[0])
    names, found = _distinct(sheet.header, list(results[0])), []
    for row, result in zip(sheet.rows, results, strict=True):
        cells = [None if cell == "" else cell for cell in _own_cells(sheet, row)]
        found.append(dict(zip(names, cells, strict=True)) | _record(result))
    return found


def _for_people(result: Result, settings: Settings) -> Record:
    """A result as cells: concentrations in µg/m³, and units in the headers."""
    fields = _record(result)
    was_screened = fields.pop("by_class") is not None
    fields["averaging"] = settings.averaging
    if settings.limit is not None:
        fields["chi_limit"] = settings.limit
    for name in CLASSES:
        fields[f"chi_max_{name}"] = result["by_class"][name]["chi_max"] if was_screened else None
    cells: Record = {}
    for name, value in fields.items():
        if name.startswith("chi"):
            cells[f"{name} (ug/m3)"] = value * MICROGRAMS if isinstance(value, float) else None
        else:
            cells[f"{name} ({_UNITS[name]})" if name in _UNITS else name] = value
    return cells


def _inputs_of(source: Source) -> Record:
    """The values of a source that came from flags or a deck, under headers with their units."""
    values = dict(source.values)
    return {
        f"{field.name} ({SI[field.kind]})" if field.kind else field.name: values[field.name]
        for field in (*QUANTITIES, RECEPTOR_HEIGHT)
        if field.name in values
    }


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
    own: Sequence[Sequence[object]]
    if sheet is None:
        inputs = _inputs_of(sources[0])
        header, own = list(inputs), [list(inputs.values())]
    elif kind == ".csv" and sheet.separator:  # exactly as it was typed
        header, own = sheet.header, [row.cells[: len(sheet.header)] for row in sheet.rows]
    else:
        header, own = sheet.header, [_own_cells(sheet, row) for row in sheet.rows]
    ours = [_for_people(result, settings) for result in results]
    if kind == ".csv":  # it has no other sheet to say this
        ours = [cells | {"method": CAVEAT} for cells in ours]
    rows: list[Sequence[object]] = [[*_distinct(header, list(ours[0])), *ours[0]]]
    for at, added in enumerate(ours):
        rows.append([*own[at], *added.values()])
    if kind == ".xlsx":
        about = [
            ["About these results"],
            [CAVEAT],
            [f"Concentrations are {settings.period} values; winds: {settings.winds}."],
        ]
        write_xlsx(path, {"Results": rows, "About": about + [[line] for line in notes]})
    elif sheet and sheet.separator:  # in the user's own dialect, so that their spreadsheet opens it
        write_csv(path, rows, sheet.separator, sheet.mark or ".")
    else:
        write_csv(path, rows)
