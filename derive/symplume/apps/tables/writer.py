"""Writes a table so that text stays text in a spreadsheet."""

import csv
import io
import json
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from symplume.emit.code.xlsx import save_workbook, text_cell, xml_safe  # noqa: F401
from symplume.extras import require
from symplume.files import write_atomically

SUFFIXES = (".csv", ".xlsx", ".json")


def to_json(value: Any) -> str:
    """Strict JSON: what is not finite becomes null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False, default=str)


def _plain(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [*map(_plain, value)]
    return None if isinstance(value, float) and not math.isfinite(value) else value


def _csv_cell(value: Any, mark: str) -> Any:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.15g}".replace(".", mark)
    # A spreadsheet would run these as formulas; a leading apostrophe marks them as text.
    risky = isinstance(value, str) and value.lstrip().startswith(("=", "+", "-", "@"))
    return (
        f"'{value}"
        if risky and not re.fullmatch(r"\s*[-+][\d.,]*(?:[eE][-+]?\d+)?\s*", value)
        else value
    )


def write_csv(
    path: Path, rows: Sequence[Sequence[Any]], separator: str = ",", mark: str = "."
) -> None:
    stream = io.StringIO()
    csv.writer(stream, delimiter=separator).writerows(
        [_csv_cell(value, mark) for value in row] for row in rows
    )
    text = stream.getvalue()
    write_atomically(
        path, text if text.isascii() else "\ufeff" + text
    )  # Excel needs the mark for UTF-8


def write_xlsx(path: Path, sheets: dict[str, Sequence[Sequence[Any]]]) -> None:
    """Each sheet's first row is its header."""
    require("openpyxl")
    from openpyxl import Workbook
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    book = Workbook(write_only=True)
    for title, (header, *rows) in sheets.items():
        sheet = book.create_sheet(title)
        sheet.freeze_panes = "A2"
        for index, name in enumerate(header, 1):
            sheet.column_dimensions[get_column_letter(index)].width = max(12, len(name) + 3)
        titles = [text_cell(sheet, name) for name in header]
        for cell in titles:
            cell.font = Font(name="Calibri", size=11, bold=True)
        sheet.append(titles)
        for row in rows:
            sheet.append(
                [
                    text_cell(sheet, value)
                    if isinstance(value, str) and value
                    else _plain(value)
                    if value != ""
                    else None
                    for value in row
                ]
            )
    save_workbook(path, book)
