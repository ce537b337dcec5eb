"""Sheets that are tables, and the two of them that list the curves."""

import unicodedata
from collections.abc import Sequence

from openpyxl import Workbook
from openpyxl.cell import Cell
from openpyxl.styles import Alignment, Font

from symplume.emit.code.portable import CurveTables
from symplume.emit.code.workbook.formulas import SLOTS, cell_text
from symplume.emit.code.xlsx import text_cell

BOLD = Font(name="Calibri", size=11, bold=True)
_ENDLESS = 1e300  # stands for infinity

Row = Sequence[str | float]


def text_width(text: str) -> int:
    """In letters; a Chinese character takes two."""
    return sum(2 if unicodedata.east_asian_width(letter) in "WF" else 1 for letter in text)


def add_table(book: Workbook, title: str, rows: Sequence[Row], is_shown: bool = False) -> None:
    """A sheet that is shown holds text as text. The others hold formulas, and do not print."""
    sheet = book.create_sheet(title)
    for row in rows:
        as_text = (text_cell(sheet, one) if isinstance(one, str) else one for one in row)
        sheet.append(list(as_text if is_shown else row))
    for column in sheet.columns:
        texts = [cell.value for cell in column if cell.data_type == "s"]
        is_text = len(texts) > 1  # more than its heading
        side = Alignment("left", indent=1, wrap_text=True) if is_text else Alignment("right")
        column[0].font = BOLD
        for cell in column if is_shown else column[:1]:
            cell.alignment = side
            _format_number(cell)
        widest = max((4 + text_width(text) for text in texts), default=0)
        sheet.column_dimensions[column[0].column_letter].width = min(max(widest, 13), 80)
    sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
    sheet.sheet_state = "visible" if is_shown else "hidden"


def _format_number(cell: Cell) -> None:
    if cell.value == _ENDLESS:
        cell.number_format = '"∞"'
    elif isinstance(cell.value, float) and len(repr(cell.value)) > 12:
        cell.number_format = "0.00" if 100 < cell.value < 1e7 else "0.00000E+00"


def add_curves(book: Workbook, curves: CurveTables) -> None:
    """Curves has a row for each part, and Pieces says which parts each class uses, and where."""
    parts: list[Row] = [["part", "form", *(f"k{i + 1}" for i in range(curves.width)), "σ (m)"]]
    for number, part in enumerate(curves.parts, 1):
        names = {symbol: f"k{i}" for i, symbol in enumerate(part.form.coefficients, 1)}
        formula = cell_text(part.form.expression, names)
        parts.append(
            [number, curves.forms.index(part.form) + 1, *curves.coefficients(part), formula]
        )
    add_table(book, "Curves", parts, is_shown=True)

    pieces: list[Row] = [["class", "from x (m)", "to x (m)", *(f"σ{slot}" for slot in SLOTS)]]
    for name, span in curves.pieces:
        numbers = [index + 1 for index in curves.parts_of(span)]
        pieces.append([name, span.start, min(span.end, _ENDLESS), *numbers])
    add_table(book, "Pieces", pieces, is_shown=True)
