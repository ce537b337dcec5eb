"""Writes a table so that text stays text in a spreadsheet."""

import csv
import io
import json
import math
import re
from collections.abc import Mapping, Sequence
from pathlib import Path

from symplume.emit.code.xlsx import save_workbook, stream_to_memory, text_cell
from symplume.extras import require
from symplume.files import write_atomically

SUFFIXES = (".csv", ".xlsx", ".json")
_SIGNED_NUMBER = re.compile(r"\s*[-+][\d.,]*(?:[eE][-+]?\d+)?\s*")
_BYTE_ORDER_MARK = "\ufeff"


def to_json(value: object) -> str:
    """Strict JSON: what is not finite becomes null."""
    return json.dumps(_finite(value), indent=2, allow_nan=False, default=str)


def _finite(value: object) -> object:
    if isinstance(value, dict):
        return {key: _finite(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_finite(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _csv_cell(value: object, mark: str) -> object:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.15g}".replace(".", mark)
    if not isinstance(value, str) or _SIGNED_NUMBER.fullmatch(value):
        return value
    # A spreadsheet would run these as formulas; a leading apostrophe marks them as text.
    return f"'{value}" if value.lstrip().startswith(("=", "+", "-", "@")) else value


def write_csv(
    path: Path, rows: Sequence[Sequence[object]], separator: str = ",", mark: str = "."
) -> None:
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows(
        [_csv_cell(value, mark) for value in row] for row in rows
    )
    text = stream.getvalue()
    if not text.isascii():  # Excel needs the mark to see that it is UTF-8
        text = _BYTE_ORDER_MARK + text
    write_atomically(path, text)


def write_xlsx(path: Path, sheets: Mapping[str, Sequence[Sequence[object]]]) -> None:
    """Each sheet's first row is its header."""
    require("openpyxl")
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for title, (header, *rows) in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        titles = [text_cell(sheet, str(name)) for name in header]
        for number, cell in enumerate(titles, 1):
            cell.font = Font(name="Calibri", size=11, bold=True)
            sheet.column_dimensions[get_column_letter(number)].width = max(12, len(cell.value) + 3)
        stream_to_memory(sheet)
        sheet.append(titles)
        for row in rows:
            cells = [None if value == "" else _finite(value) for value in row]
            sheet.append([text_cell(sheet, one) if isinstance(one, str) else one for one in cells])
    save_workbook(path, book)
