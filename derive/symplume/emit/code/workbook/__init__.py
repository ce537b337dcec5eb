"""A scheme as a workbook with live formulas and no macros.

`front` is the sheet that the user sees, `tables` list the curves, and `search` finds the maxima on
hidden sheets, from the cell formulas of `formulas`.
"""

from pathlib import Path

from openpyxl import Workbook

from symplume.emit.code.portable import CurveTables
from symplume.emit.code.workbook.front import FrontSheet
from symplume.emit.code.workbook.search import SearchSheets
from symplume.emit.code.workbook.tables import add_curves
from symplume.emit.code.xlsx import save_workbook


def write_workbook(path: Path, curves: CurveTables) -> None:
    book = Workbook()
    add_curves(book, curves)
    FrontSheet(book, curves, SearchSheets(book, curves)).fill()
    for sheet in book:
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight = 0  # one page wide, and as long as it takes
        sheet.oddHeader.left.text = "&A"
    save_workbook(path, book)
