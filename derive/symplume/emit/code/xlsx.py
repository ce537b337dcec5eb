"""What every workbook that we write needs: text that stays text, and a safe way to save."""

import io
import re
from pathlib import Path
from typing import TYPE_CHECKING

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


def save_workbook(path: Path, book: "Workbook") -> None:
    stream = io.BytesIO()
    book.save(stream)
    write_atomically(path, stream.getvalue())
