"""A scheme as a workbook with live formulas and no macros.

The search is that of the other exports: the slope's sign on a grid brackets each local maximum,
bisection refines it, and the highest wins.
"""

import textwrap
import unicodedata
from pathlib import Path
from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation
from sympy import Symbol

from symplume.emit.code import portable
from symplume.emit.code.cell_formulas import (
    LOCAL,
    SLOTS,
    PointColumns,
    cell_text,
    lookup,
    outputs,
    slope_text,
)
from symplume.emit.code.xlsx import save_workbook, text_cell
from symplume.model import symbols as sym
from symplume.model.plume import REFLECTED

_HUMPS, _BISECTIONS, _ENDLESS = 4, 40, 1e300
_NODES = np.exp(np.concatenate([np.arange(0, 17, 1 / 8), np.arange(17, 35, 0.5)]))
# Each input's symbol, defined name, example, and the test that it must pass.
_INPUTS = (
    (sym.Q, "emission", 100, ">=0"),
    (sym.u, "wind", 7, ">0"),
    (sym.H, "plume_height", 90, ">=0"),
    (sym.x, "downwind", 1500, ">-1E+300"),
    (sym.y, "crosswind", 0, ">-1E+300"),
    (sym.z, "receptor_height", 0, ">=0"),
    (sym.h_s, "stack_height", 75, ">=0"),
    (sym.B, "rise_scale", 60, ">0"),
    (sym.m, "wind_power", 1, ">0"),
)
_BOLD = Font(name="Calibri", size=11, bold=True)
_NAMES = {symbol: name for symbol, name, _, _ in _INPUTS}


def _grid(curves: portable.Curves, stability: str) -> list[tuple[float, int]]:
    """A class's nodes and their pieces, with both sides of every joint."""
    sound, nodes = curves.domains[stability], []
    for index in curves.pieces_of(stability):
        _, span = curves.pieces[index]
        # A spreadsheet takes numbers that agree to 15 digits for equal.
        first, last = max(1.0, sound.start, span.start * (1 + 1e-13)), min(sound.end, span.end)
        if first < last:
            inner = (
                x for x in {*_NODES, *curves.fine.distances.get(stability, ())} if first < x < last
            )
            nodes += [(float(x), index + 1) for x in (first, *sorted(inner), last)]
    return nodes


class _Builder:
    def __init__(self, curves: portable.Curves) -> None:
        self.scheme, self.curves = curves.scheme, curves
        self.columns = PointColumns(curves)
        self.grids = [_grid(self.curves, stability) for stability in self.curves.domains]
        self.last = max(map(len, self.grids)) + 2  # the last row of the sheet Scan
        self.scan_titles = self.columns.titles + [
            f"{problem} {what}"
            for problem in self.columns.problems
            for what in ("humps so far", "value on an end")
        ]
        self.book = Workbook()
        self.front = self.book.active
        self.front.title = "Plume"

    def sheet(self, title: str, rows: list[list[Any]], shown: bool = False) -> None:
        """The search's sheets are hidden, which keeps them out of the printer too."""
        sheet = self.book.create_sheet(title)
        for row in rows:
            sheet.append([text_cell(sheet, v) if shown and isinstance(v, str) else v for v in row])
        for head, *cells in sheet.columns:
            words = [cell.value for cell in (head, *cells) if cell.data_type == "s"]
            head.font = _BOLD
            side = (
                Alignment("left", indent=1, wrap_text=True)
                if len(words) > 1
                else Alignment("right")
            )
            for cell in (head, *cells) if shown else (head,):
                cell.alignment = side
                if cell.value == _ENDLESS:
                    cell.number_format = '"∞"'
                elif isinstance(cell.value, float) and len(repr(cell.value)) > 12:
                    cell.number_format = "0.00" if 100 < cell.value < 1e7 else "0.00000E+00"
            sheet.column_dimensions[head.column_letter].width = min(
                80, max(13, *(4 + _width(text) for text in words))
            )
        sheet.freeze_panes, sheet.print_title_rows = "A2", "1:1"
        sheet.sheet_state = "visible" if shown else "hidden"

    def of_class(self, column: int) -> str:
        return lookup("Classes", column, len(self.grids), "class_number")

    def data_sheets(self) -> None:
        curves = self.curves
        parts: list[list[Any]] = [
            [number, curves.forms.index(part.form) + 1, *curves.coefficients(part)]
            for number, part in enumerate(curves.parts, 1)
        ]
        for row, part in zip(parts, curves.parts, strict=True):
            numbered = {s: f"k{i}" for i, s in enumerate(part.form.coefficients, 1)}
            row.append(cell_text(part.form.expression, numbered))
        header = ["part", "form", *(f"k{i + 1}" for i in range(curves.width)), "σ (m)"]
        self.sheet("Curves", [header, *parts], shown=True)
        pieces = [
            [name, span.start, min(span.end, _ENDLESS), *(i + 1 for i in curves.parts_of(span))]
            for name, span in curves.pieces
        ]
        header = ["class", "from x (m)", "to x (m)", *(f"σ{slot}" for slot in SLOTS)]
        self.sheet("Pieces", [header, *pieces], shown=True)
        classes = [
            [
                *(f"=Pieces!A{curves.pieces_of(name)[0] + 2}", curves.pieces_of(name)[0] + 1),
                *(grid[0][0], sound.end),
                *(int(sound.open_start and sound.start >= 1), int(sound.open_end)),
            ]
            for (name, sound), grid in zip(curves.domains.items(), self.grids, strict=True)
        ]
        header = ["class", "first piece", "from (m)", "to (m)", "open start", "open end"]
        self.sheet("Classes", [header, *classes])
        header = [f"{what} {i + 1}" for i in range(len(self.grids)) for what in ("x (m)", "piece")]
        nodes = (
            [value for grid in self.grids for value in grid[min(i, len(grid) - 1)]]
            for i in range(self.last - 2)
        )
        self.sheet("Nodes", [header, *nodes])

    def scan_letter(self, title: str) -> str:
        return str(get_column_letter(self.scan_titles.index(title) + 1))

    def scan_sheet(self) -> None:
        """Row 2 is a blank guard. A piece's end counts if the slope there points off the piece."""
        table = f"Nodes!$A$2:${get_column_letter(2 * len(self.grids))}${self.last - 1}"
        rows: list[list[Any]] = [self.scan_titles, []]
        for row in range(3, self.last + 1):
            cells = self.columns.row(
                row, *(f"INDEX({table},{row - 2},2*class_number-{offset})" for offset in (1, 0))
            )
            for problem in self.columns.problems:
                slope, value, count = (
                    self.scan_letter(f"{problem} {what}")
                    for what in ("slope", "value", "humps so far")
                )
                hump = f"AND(B{row - 1}=B{row},{slope}{row - 1}>0,{slope}{row}<=0)"
                cells += [
                    f"={count}{row - 1}+IF({hump},1,0)",
                    f"=IF(IF({slope}{row}>0,B{row + 1},B{row - 1})<>B{row},{value}{row},-1E+300)",
                ]
            rows.append(cells)
        self.sheet("Scan", rows)

    def scanned(self, title: str, row: str | None = None) -> str:
        letter = self.scan_letter(title)
        column = f"Scan!${letter}$1:${letter}${self.last}"
        return column if row is None else f"INDEX({column},{row})"

    def refine_sheet(self) -> dict[str, list[int]]:
        """Row 2 is the receptor. Returns the rows that hold each problem's candidates."""
        count, scanned = len(self.curves.pieces) + 1, self.scanned
        passed = f"(Pieces!$A$2:$A${count}={self.of_class(1)})*(Pieces!$C$2:$C${count}<downwind)"
        piece = f"{self.of_class(2)}+SUMPRODUCT({passed})"
        rows = [
            [*self.columns.titles, "what", "row of the scan"],
            [*self.columns.row(2, "MAX(downwind,1E-9)", piece), "receptor"],
        ]
        where = get_column_letter(len(self.columns.titles) + 2)

        def start_from(match: str, label: str) -> int:
            row = len(rows) + 1
            rows.append(
                [
                    *self.columns.row(
                        row, scanned("x (m)", f"{where}{row}"), scanned("piece", f"{where}{row}")
                    ),
                    label,
                    f"={match}",
                ]
            )
            return row

        candidates = {}
        for problem in self.columns.problems:
            ends, humps, slope = (
                scanned(f"{problem} value on an end"),
                f"{problem} humps so far",
                self.columns.letter(f"{problem} slope"),
            )
            best_end = start_from(f"MATCH(MAX({ends}),{ends},0)", f"{problem}, best end")
            candidates[problem] = [best_end]
            for hump in range(1, _HUMPS + 1):
                absent = f"{scanned(humps, str(self.last))}<{hump}"
                top = start_from(
                    f"IF({absent},{where}{best_end},MATCH({hump},{scanned(humps)},0))",
                    f"{problem}, hump {hump}",
                )
                left = f"IF({absent},A{top},{scanned('x (m)', f'{where}{top}-1')})"
                rows.append(self.columns.row(top + 1, left, f"B{top}"))
                for step in range(1, _BISECTIONS + 1):  # uphill, by half of the last step
                    row = top + 1 + step
                    uphill = f"IF({slope}{row - 1}>0,1,-1)*(A{top}-A{top + 1})/2^{step}"
                    rows.append(self.columns.row(row, f"A{row - 1}+{uphill}", f"B{top}"))
                candidates[problem].append(len(rows))
        self.sheet("Refine", rows)
        return candidates

    def best(self, problem: str, finals: list[int], title: str) -> str:
        """A column's value at the highest hump."""
        value, wanted = self.columns.letter(f"{problem} value"), self.columns.letter(title)
        highest = f"MAX({','.join(f'Refine!{value}{row}' for row in finals)})"
        text = f"Refine!{wanted}{finals[-1]}"
        for row in reversed(finals[:-1]):
            text = f"IF(Refine!{value}{row}>={highest},Refine!{wanted}{row},{text})"
        return text

    def status(self, problem: str, place: str) -> str:
        start, end, near, far = self.of_class(3), self.of_class(4), *self.scheme.fitted
        humps = self.scan_letter(f"{problem} humps so far")
        endless = ""
        if problem == "worst":
            far_end = {s: f"Scan!{self.columns.letter(t)}{self.last}" for s, t in LOCAL.items()}
            _, height = outputs(portable.worst_wind(), "0", "1", "wind_power", far_end[sym.sigma_z])
            slope = slope_text(far_end | {sym.H: f"({height})"})
            endless = f",AND({self.of_class(6)}=1,{slope}>1E-9)"
        at_start = f"AND({self.of_class(5)}=1,{place}<={start})"
        none = f"OR({at_start},AND({self.of_class(6)}=1,{place}>={end}){endless})"
        return (
            f'IF({none},"none",IF(Scan!{humps}{self.last}>{_HUMPS},"too many '
            f'humps",IF(OR({place}<={start},{place}>={end}),"boundary",'
            f'IF(OR({place}<{near!r},{place}>{far!r}),"extrapolated","ok"))))'
        )

    def heading(self, words: str) -> None:
        if self.front.max_row > 4:
            self.front.append([])
        self.front.append([words])
        self.front.cell(self.front.max_row, 1).font = _BOLD

    def entry(
        self, label: str, value: Any, unit: str, meaning: str, name: str | None = None
    ) -> Any:
        self.front.append([label, value, unit, meaning])
        cell = self.front.cell(self.front.max_row, 2)
        cell.alignment = Alignment(horizontal="right")
        self.front.cell(cell.row, 3).alignment = Alignment(horizontal="left", indent=1)
        if name:
            self.book.defined_names[name] = DefinedName(name, attr_text=f"Plume!$B${cell.row}")
        return cell

    def inputs(self) -> None:
        classes = list(self.curves.domains)
        self.heading("Inputs: change the yellow cells")
        chosen = text_cell(self.front, "D" if "D" in classes else classes[0])
        cells = [self.entry("stability", chosen, "", "stability class", "stability")]
        listed = f"Classes!$A$2:$A${len(classes) + 1}"
        choices = DataValidation(type="list", formula1=listed, showErrorMessage=True)
        choices.add(cells[0])
        self.front.add_data_validation(choices)
        inputs = _INPUTS if "worst" in self.columns.problems else _INPUTS[:-3]
        for symbol, name, example, _ in inputs:
            known = sym.QUANTITIES[symbol]
            cells.append(self.entry(symbol.name, example, known.unit, known.meaning, name))
        for cell in cells:
            cell.fill = PatternFill("solid", fgColor="FFF2CC")
        # Not MATCH, which takes * and ~ in a name for wildcards, and a typed 1 for a number.
        number = f'=SUMPRODUCT(({listed}=stability&"")*(ROW({listed})-1))'
        self.book["Classes"]["G1"], self.book["Classes"]["H1"] = "chosen:", number
        self.book.defined_names.add(DefinedName("class_number", attr_text="Classes!$H$1"))
        verdict = '"ok"'
        for symbol, name, _, test in reversed(inputs):
            possible = f"AND(ISNUMBER({name}),{name}{test})"
            verdict = f'IF(NOT({possible}),"{symbol.name} is impossible",{verdict})'
        self.entry(
            "inputs",
            f'=IF(class_number=0,"unknown class",{verdict})',
            "",
            "results are shown only if this is ok",
            "input_check",
        )

    def results(self, finals: dict[str, list[int]]) -> None:
        def show(symbol: Symbol, formula: str, valid: str = 'input_check="ok"') -> str:
            known = sym.QUANTITIES[symbol]
            cell = self.entry(
                symbol.name, f"=IF({valid},{formula},NA())", known.unit, known.meaning
            )
            cell.number_format = "0.00000E+00" if known.unit == "g/m³" else "0.000"
            if known.unit == "g/m³":
                self.entry("", f"={cell.coordinate}*1000000", "µg/m³", "").number_format = "0.000"
            return str(cell.coordinate)

        def chi(**cells: str) -> str:
            on_axis = REFLECTED if "x" in cells else REFLECTED.subs({sym.y: 0, sym.z: 0})
            return cell_text(
                on_axis, _NAMES | {getattr(sym, name): text for name, text in cells.items()}
            )

        self.heading("At the receptor")
        across, up = (
            show(symbol, f"IF(downwind>0,MAX(0,Refine!{self.columns.letter(title)}2),0)")
            for symbol, title in ((sym.sigma_y, "σy"), (sym.sigma_z, "σz"))
        )
        show(sym.chi, f"IF(MIN({across},{up})>0,{chi(x='', sigma_y=across, sigma_z=up)},0)")
        titles = "The peak, for this u and H", "The worst case over the wind, for a rise of B/u^m"
        for problem, title in zip(self.columns.problems, titles, strict=False):
            self.heading(title)
            place, across, up = (
                self.best(problem, finals[problem], column) for column in ("x (m)", "σy", "σz")
            )
            helpers = self.book["Classes"]
            row = 3 if problem == "peak" else 4
            for column, text in zip(
                "GHIJ", (f"{problem}: x, σy, σz", f"={place}", f"={across}", f"={up}"), strict=True
            ):
                helpers[f"{column}{row}"] = text
            place, across, up = (f"Classes!${column}${row}" for column in "HIJ")
            status = self.entry(
                f"{problem} status",
                f'=IF(input_check="ok",{self.status(problem, place)},input_check)',
                "",
                "ok, extrapolated, boundary or none",
            ).coordinate
            found = f'OR({status}="ok",{status}="extrapolated",{status}="boundary")'
            if problem == "peak":
                show(sym.x_max, place, found)
                show(sym.chi_max, chi(sigma_y=across, sigma_z=up), found)
            else:
                worst = outputs(
                    portable.worst_wind(), "stack_height", "rise_scale", "wind_power", up
                )
                wind, height = (
                    show(sym.u_worst, worst[0], found),
                    show(sym.H_worst, worst[1], found),
                )
                show(sym.x_worst, place, found)
                show(sym.chi_worst, chi(sigma_y=across, sigma_z=up, u=wind, H=height), found)


def _width(text: str) -> int:
    return sum(1 + (unicodedata.east_asian_width(letter) in "WF") for letter in text)


def _lines(text: str, width: int, most: int) -> list[str]:
    """Text that stays within the page."""
    return textwrap.wrap(text, width * len(text) // _width(text), max_lines=most, placeholder=" …")


def write_workbook(path: Path, curves: portable.Curves) -> None:
    builder, scheme = _Builder(curves), curves.scheme
    front = builder.front
    source = [*_lines(f"Source: {scheme.source}.", 95, 3), "", ""][:3]
    for words in (*_lines(scheme.title or scheme.name, 68, 1), *source):
        front.append([text_cell(front, words)])
    front["A1"].font = Font(name="Calibri", size=14, bold=True)
    for column, width in zip("ABCD", (14, 24, 13, 44), strict=True):
        front.column_dimensions[column].width = width
    builder.data_sheets()
    builder.scan_sheet()
    builder.inputs()
    builder.results(builder.refine_sheet())
    front.append([])
    front.append(
        ["Generated by symplume export. The search is on hidden sheets: unhide them to see it."]
    )
    for sheet in builder.book:
        sheet.sheet_properties.pageSetUpPr.fitToPage = True
        sheet.page_setup.fitToHeight = 0  # one page wide, and as long as it takes
        sheet.oddHeader.left.text = "&A"
    save_workbook(path, builder.book)
