"""What every workbook that we write needs: text that stays text, and a safe way to save.

openpyxl drafts each sheet in a temporary file. If the disk is full, it leaves generators half run,
which print tracebacks as they are collected. It has no option against that, so its own writer of
sheets is given memory to write to, and only `write_atomically` touches the disk.
"""

import io
import re
from pathlib import Path
from typing import TYPE_CHECKING
from zipfile import ZIP_DEFLATED, ZipFile

from symplume.files import write_atomically

if TYPE_CHECKING:
    from openpyxl import Workbook
    from openpyxl.cell import Cell
    from openpyxl.worksheet.worksheet import Worksheet


def xml_safe(text: str) -> str:
    """The text, with a space for each character that XML, and so xlsx and SVG, cannot hold."""
    return re.sub("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]", " ", text)


def text_cell(sheet: "Worksheet", words: str) -> "Cell":
    """A cell that holds these words and never a formula."""
    from openpyxl.cell import WriteOnlyCell

    cell = WriteOnlyCell(sheet, xml_safe(words))
    cell.data_type = "s"
    cell.quotePrefix = words.startswith("=")
    return cell


def stream_to_memory(sheet: "Worksheet") -> None:
    """Prepare a write-only sheet, after its layout is set and before its first row."""
    from openpyxl.worksheet._writer import WorksheetWriter

    sheet._writer = WorksheetWriter(sheet, io.BytesIO())
    sheet._writer.write_top()


def save_workbook(path: Path, book: "Workbook") -> None:
    from openpyxl.drawing.spreadsheet_drawing import SpreadsheetDrawing
    from openpyxl.worksheet._writer import WorksheetWriter
    from openpyxl.writer.excel import ExcelWriter

    stream = io.BytesIO()
    archive = ZipFile(stream, "w", ZIP_DEFLATED)

    class InMemory(ExcelWriter):
        def write_worksheet(self, sheet: "Worksheet") -> None:
            sheet._drawing = SpreadsheetDrawing()
            sheet._drawing.charts, sheet._drawing.images = sheet._charts, sheet._images
            if book.write_only:
                sheet.close()
                writer = sheet._writer
            else:
                writer = WorksheetWriter(sheet, io.BytesIO())
                writer.write()
            sheet._rels = writer._rels
            archive.writestr(sheet.path.lstrip("/"), writer.read())
            self.manifest.append(sheet)

    InMemory(book, archive).save()
    write_atomically(path, stream.getvalue())
