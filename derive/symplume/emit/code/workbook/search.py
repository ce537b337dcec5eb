"""The hidden sheets that find the peak and the worst case.

The search is that of the other exports. Scan holds the slope of ln χ on a grid, whose changes of
sign bracket the local maxima. Refine bisects each bracket, and the highest value wins.
"""

from typing import NamedTuple

import numpy as np
from openpyxl import Workbook
from openpyxl.utils import get_column_letter

from symplume.emit.code import portable
from symplume.emit.code.portable import CurveTables
from symplume.emit.code.workbook.formulas import LOCAL, PointColumns, lookup, outputs, slope_text
from symplume.emit.code.workbook.tables import Row, add_table
from symplume.model.symbols import H, sigma_z

_MOST_MAXIMA, _BISECTIONS = 4, 40
_DISTANCES = np.exp(np.concatenate([np.arange(0, 17, 1 / 8), np.arange(17, 35, 0.5)]))
_CLASS_COLUMNS = ("class", "first piece", "from (m)", "to (m)", "open start", "open end")
_FIRST_ROW = 3  # of the scan; row 2 is blank, so that each row has one above it


class GridPoint(NamedTuple):
    x: float
    piece: int  # its row among the pieces, from 1


def _grid(curves: CurveTables, stability: str) -> list[GridPoint]:
    """A class's grid, with both sides of every breakpoint."""
    domain, points = curves.domains[stability], []
    distances = sorted({*_DISTANCES.tolist(), *curves.fine.distances.get(stability, ())})
    for index in curves.pieces_of(stability):
        _, span = curves.pieces[index]
        # A spreadsheet takes numbers that agree to 15 digits for equal.
        first, last = max(1.0, domain.start, span.start * (1 + 1e-13)), min(domain.end, span.end)
        if first < last:
            inner = [x for x in distances if first < x < last]
            points += [GridPoint(float(x), index + 1) for x in (first, *inner, last)]
    return points


class SearchSheets:
    """Adds the sheets. A problem is "peak" or, where it has a closed-form wind, "worst"."""

    def __init__(self, book: Workbook, curves: CurveTables) -> None:
        self.curves, self.columns = curves, PointColumns(curves)
        self._grids = [_grid(curves, stability) for stability in curves.domains]
        self._length = max(map(len, self._grids))
        self._last_row = _FIRST_ROW + self._length - 1
        self._scan_titles = self.columns.titles + [
            f"{problem} {what}"
            for problem in self.columns.problems
            for what in ("maxima so far", "value on an end")
        ]
        add_table(book, "Classes", self._classes())
        add_table(book, "Nodes", self._nodes())
        add_table(book, "Scan", self._scan())
        self._refine: list[Row] = [[*self.columns.titles, "what", "row of the scan"]]
        self._add_receptor()
        self._candidates = {one: self._add_candidates(one) for one in self.columns.problems}
        add_table(book, "Refine", self._refine)

    def _classes(self) -> list[Row]:
        rows: list[Row] = [_CLASS_COLUMNS]
        for (name, domain), grid in zip(self.curves.domains.items(), self._grids, strict=True):
            piece = self.curves.pieces_of(name)[0] + 1
            is_open = [int(domain.open_start and domain.start >= 1), int(domain.open_end)]
            rows.append([f"=Pieces!A{piece + 1}", piece, grid[0].x, domain.end, *is_open])
        return rows

    def _of_class(self, title: str) -> str:
        """From the row of the class that the user has chosen."""
        return lookup("Classes", _CLASS_COLUMNS.index(title) + 1, len(self._grids), "class_number")

    def _nodes(self) -> list[Row]:
        """Two columns for each class. A short grid repeats its last point."""
        count = len(self._grids)
        rows: list[Row] = [[f"{what} {i + 1}" for i in range(count) for what in ("x (m)", "piece")]]
        for index in range(self._length):
            rows.append([one for grid in self._grids for one in grid[min(index, len(grid) - 1)]])
        return rows

    def _scan_letter(self, title: str) -> str:
        return str(get_column_letter(self._scan_titles.index(title) + 1))

    def _scanned(self, title: str, row: str | int | None = None) -> str:
        """A column of the scan, or its cell in one row."""
        letter = self._scan_letter(title)
        column = f"Scan!${letter}$1:${letter}${self._last_row}"
        return column if row is None else f"INDEX({column},{row})"

    def _scan(self) -> list[Row]:
        """A piece's end is a candidate too, if the slope there points off the piece."""
        nodes = f"Nodes!$A$2:${get_column_letter(2 * len(self._grids))}${self._length + 1}"
        rows: list[Row] = [self._scan_titles, []]
        for index, row in enumerate(range(_FIRST_ROW, self._last_row + 1), 1):
            distance = f"INDEX({nodes},{index},2*class_number-1)"
            cells = self.columns.row(row, distance, f"INDEX({nodes},{index},2*class_number)")
            for problem in self.columns.problems:
                slope = self._scan_letter(f"{problem} slope")
                value = self._scan_letter(f"{problem} value")
                count = self._scan_letter(f"{problem} maxima so far")
                turns = f"AND(B{row - 1}=B{row},{slope}{row - 1}>0,{slope}{row}<=0)"
                uphill_piece = f"IF({slope}{row}>0,B{row + 1},B{row - 1})"
                cells.append(f"={count}{row - 1}+IF({turns},1,0)")
                cells.append(f"=IF({uphill_piece}<>B{row},{value}{row},-1E+300)")
            rows.append(cells)
        return rows

    def _add_point(self, distance: str, piece: str, *notes: str) -> int:
        """Adds a row to Refine, and gives its number."""
        row = len(self._refine) + 1
        self._refine.append([*self.columns.row(row, distance, piece), *notes])
        return row

    def _add_receptor(self) -> None:
        last = len(self.curves.pieces) + 1
        in_class = f"Pieces!$A$2:$A${last}={self._of_class('class')}"
        passed = f"SUMPRODUCT(({in_class})*(Pieces!$C$2:$C${last}<downwind))"
        piece = f"{self._of_class('first piece')}+{passed}"
        self._add_point("MAX(downwind,1E-9)", piece, "receptor")

    def at_receptor(self, title: str) -> str:
        return f"Refine!{self.columns.letter(title)}2"

    def _row_of_scan(self, row: int) -> str:
        """The cell that says which row of the scan this row of Refine copies."""
        return f"{get_column_letter(len(self.columns.titles) + 2)}{row}"

    def _add_from_scan(self, which: str, label: str) -> int:
        cell = self._row_of_scan(len(self._refine) + 1)
        distance, piece = self._scanned("x (m)", cell), self._scanned("piece", cell)
        return self._add_point(distance, piece, label, f"={which}")

    def _add_candidates(self, problem: str) -> list[int]:
        """The rows of the best end and of each local maximum; an absent one repeats the end."""
        ends, count = self._scanned(f"{problem} value on an end"), f"{problem} maxima so far"
        slope = self.columns.letter(f"{problem} slope")
        best_end = self._add_from_scan(f"MATCH(MAX({ends}),{ends},0)", f"{problem}, best end")
        candidates = [best_end]
        for number in range(1, _MOST_MAXIMA + 1):
            is_absent = f"{self._scanned(count, self._last_row)}<{number}"
            turn = f"MATCH({number},{self._scanned(count)},0)"
            right = self._add_from_scan(
                f"IF({is_absent},{self._row_of_scan(best_end)},{turn})",
                f"{problem}, maximum {number}",
            )
            before = self._scanned("x (m)", f"{self._row_of_scan(right)}-1")
            row = left = self._add_point(f"IF({is_absent},A{right},{before})", f"B{right}")
            for step in range(1, _BISECTIONS + 1):  # uphill, by half of the last step
                uphill = f"IF({slope}{row}>0,1,-1)*(A{right}-A{left})/2^{step}"
                row = self._add_point(f"A{row}+{uphill}", f"B{right}")
            candidates.append(row)
        return candidates

    def best(self, problem: str, title: str) -> str:
        """A column's value at the highest candidate."""
        value, wanted = self.columns.letter(f"{problem} value"), self.columns.letter(title)
        *others, last = rows = self._candidates[problem]
        highest = f"MAX({','.join(f'Refine!{value}{row}' for row in rows)})"
        text = f"Refine!{wanted}{last}"
        for row in reversed(others):
            text = f"IF(Refine!{value}{row}>={highest},Refine!{wanted}{row},{text})"
        return text

    def _rises_without_end(self) -> str:
        """Whether the worst case still grows at the far end, where the stack no longer matters."""
        far_end = {
            symbol: f"Scan!{self.columns.letter(title)}{self._last_row}"
            for symbol, title in LOCAL.items()
        }
        _, height = outputs(portable.worst_wind(), "0", "1", "wind_power", far_end[sigma_z])
        slope = slope_text(far_end | {H: f"({height})"})
        return f"AND({self._of_class('open end')}=1,{slope}>1E-9)"

    def status(self, problem: str, place: str) -> str:
        """The first of these that holds for the maximum at this place; else "ok"."""
        start, end = self._of_class("from (m)"), self._of_class("to (m)")
        near, far = self.curves.fitted
        title = f"{problem} maxima so far"
        count = self._scanned(title, self._last_row)
        # From the first row that is an error onward, the counts are errors too.
        failed_at = self._scanned("x (m)", f"COUNT({self._scanned(title)})+{_FIRST_ROW}")
        has_none = [
            f"AND({self._of_class('open start')}=1,{place}<={start})",
            f"AND({self._of_class('open end')}=1,{place}>={end})",
        ]
        if problem == "worst":
            has_none.append(self._rises_without_end())
        cases = {
            f"ISERROR({count})": f'"not computable at x = "&ROUND({failed_at},1)&" m"',
            f"OR({','.join(has_none)})": '"none"',
            f"{count}>{_MOST_MAXIMA}": '"too many maxima"',
            f"OR({place}<={start},{place}>={end})": '"boundary"',
            f"OR({place}<{near!r},{place}>{far!r})": '"extrapolated"',
        }
        text = '"ok"'
        for condition, status in reversed(cases.items()):
            text = f"IF({condition},{status},{text})"
        return text
