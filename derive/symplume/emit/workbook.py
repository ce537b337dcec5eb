"""A scheme as a workbook with live formulas and no macros.

The search is the package's own: the slope's sign on a grid brackets each hump, the secant
method refines it, and the highest wins.
"""

from pathlib import Path
from typing import Any

import numpy as np
from openpyxl import Workbook
from openpyxl.styles import Alignment, Font, PatternFill
from openpyxl.utils import get_column_letter
from openpyxl.workbook.defined_name import DefinedName
from openpyxl.worksheet.datavalidation import DataValidation
from sympy import Symbol

from symplume.emit import portable
from symplume.emit.cell_formulas import PointColumns, cell_text, result_of
from symplume.model import symbols as sym
from symplume.model.curves import Scheme
from symplume.tables.writer import save_workbook, text_cell

_HUMPS, _STEPS = 4, 10
_PROBLEMS = ("peak", "worst")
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
_NAMES = {symbol: name for symbol, name, _, _ in _INPUTS}


def _grid(curves: portable.Curves, stability: str) -> list[tuple[float, int]]:
    """A class's nodes and their pieces, with both sides of every joint."""
    sound, nodes = curves.domains[stability], []
    for index in curves.rows_of(stability):
        span = curves.rows[index].span
        # A spreadsheet takes numbers that agree to 15 digits for equal.
        first, last = max(1.0, sound.start, span.start * (1 + 1e-13)), min(sound.end, span.end)
        if first < last:
            nodes += [
                (float(x), index + 1)
                for x in (first, *_NODES[(first < _NODES) & (last > _NODES)], last)
            ]
    return nodes


class _Builder:
    def __init__(self, scheme: Scheme) -> None:
        self.scheme, self.curves = scheme, portable.tabulate(scheme)
        self.columns = PointColumns(self.curves)
        self.grids = [_grid(self.curves, stability) for stability in self.curves.domains]
        self.last = max(map(len, self.grids)) + 2  # the last row of the sheet Scan
        self.scan_titles = self.columns.titles + [
            f"{problem} {what}"
            for problem in _PROBLEMS
            for what in ("humps so far", "value on an end")
        ]
        self.book = Workbook()
        self.front = self.book.active
        self.front.title = "Plume"

    def sheet(self, title: str, rows: list[list[Any]]) -> None:
        sheet = self.book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        for cell in sheet[1]:
            cell.font = Font(name="Calibri", size=11, bold=True)
            sheet.column_dimensions[cell.column_letter].width = max(12, len(str(cell.value)) + 2)
        sheet.freeze_panes = "A2"

    def of_class(self, column: str) -> str:
        return f"INDEX(Classes!${column}$2:${column}${len(self.grids) + 1},class_number)"

    def data_sheets(self) -> None:
        rows = self.curves.rows_of
        classes = [
            [
                name,
                rows(name)[0] + 1,
                grid[0][0],
                sound.end,
                int(sound.open_start and sound.start >= 1),
                int(sound.open_end),
            ]
            for (name, sound), grid in zip(self.curves.domains.items(), self.grids, strict=True)
        ]
        self.sheet(
            "Classes",
            [
                [
                    "class",
                    "first piece",
                    "search from (m)",
                    "search to (m)",
                    "open start",
                    "open end",
                ],
                *classes,
            ],
        )
        self.sheet("Curves", self.columns.table())
        header = [f"{name}: {what}" for name in self.curves.domains for what in ("x (m)", "piece")]
        self.sheet(
            "Nodes",
            [
                header,
                *(
                    [value for grid in self.grids for value in grid[min(i, len(grid) - 1)]]
                    for i in range(self.last - 2)
                ),
            ],
        )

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
            for problem in _PROBLEMS:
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
        count, scanned = len(self.curves.rows) + 1, self.scanned
        passed = f"(Curves!$A$2:$A${count}=stability)*(Curves!$C$2:$C${count}<downwind)"
        piece = f"{self.of_class('B')}+SUMPRODUCT({passed})"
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
        for problem in _PROBLEMS:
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
                rows.append(
                    self.columns.row(
                        top + 1,
                        f"IF({absent},A{top},{scanned('x (m)', f'{where}{top}-1')})",
                        f"B{top}",
                    )
                )
                for row in range(top + 2, top + _STEPS + 2):
                    new, old = row - 1, row - 2
                    secant = f"A{new}-{slope}{new}*(A{new}-A{old})/({slope}{new}-{slope}{old})"
                    settled = f"OR(ABS(A{new}-A{old})<=1E-13*A{new},{slope}{new}={slope}{old})"
                    rows.append(
                        self.columns.row(
                            row,
                            f"IF({settled},A{new},MEDIAN(A{top},A{top + 1},{secant}))",
                            f"B{top}",
                        )
                    )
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
        start, end, near, far = self.of_class("C"), self.of_class("D"), *self.scheme.fitted
        humps = self.scan_letter(f"{problem} humps so far")
        endless = ""
        if problem == "worst":
            names = {
                symbol: f"Scan!{self.columns.letter(title)}{self.last}"
                for symbol, title in ((sym.sigma_z, "σz"), (sym.n_y, "ny"), (sym.n_z, "nz"))
            }
            slope = cell_text(result_of("worst_slope").subs(sym.h_s, 0), _NAMES | names)
            endless = f",AND({self.of_class('F')}=1,{slope}>1E-9)"
        at_start = f"AND({self.of_class('E')}=1,{place}<={start})"
        none = f"OR({at_start},AND({self.of_class('F')}=1,{place}>={end}){endless})"
        return (
            f'IF({none},"none",IF(Scan!{humps}{self.last}>{_HUMPS},"too many '
            f'humps",IF(OR({place}<={start},{place}>={end}),"boundary",'
            f'IF(OR({place}<{near!r},{place}>{far!r}),"extrapolated","ok"))))'
        )

    def heading(self, words: str) -> None:
        self.front.append([])
        self.front.append([words])
        self.front.cell(self.front.max_row, 1).font = Font(name="Calibri", size=11, bold=True)

    def entry(
        self, label: str, value: Any, unit: str, meaning: str, name: str | None = None
    ) -> Any:
        self.front.append([label, value, unit, meaning])
        cell = self.front.cell(self.front.max_row, 2)
        cell.alignment = Alignment(horizontal="right")
        if name:
            self.book.defined_names[name] = DefinedName(name, attr_text=f"Plume!$B${cell.row}")
        return cell

    def inputs(self) -> None:
        classes = list(self.curves.domains)
        self.heading("Inputs: change the yellow cells")
        cells = [
            self.entry(
                "stability",
                "D" if "D" in classes else classes[0],
                "",
                "stability class",
                "stability",
            )
        ]
        choices = DataValidation(
            type="list", formula1=f'"{",".join(classes)}"', showErrorMessage=True
        )
        choices.add(cells[0])
        self.front.add_data_validation(choices)
        for symbol, name, example, _ in _INPUTS:
            cells.append(
                self.entry(
                    symbol.name,
                    example,
                    sym.QUANTITIES[symbol].unit,
                    sym.QUANTITIES[symbol].meaning,
                    name,
                )
            )
        for cell in cells:
            cell.fill = PatternFill("solid", fgColor="FFF2CC")
        number = f"MATCH(Plume!$B${cells[0].row},Classes!$A$2:$A${len(classes) + 1},0)"
        self.book.defined_names["class_number"] = DefinedName(
            "class_number", attr_text="Classes!$H$1"
        )
        self.book["Classes"]["G1"], self.book["Classes"]["H1"] = "chosen:", f"={number}"
        verdict = '"ok"'
        for symbol, name, _, test in reversed(_INPUTS):
            possible = f"AND(ISNUMBER({name}),{name}{test})"
            verdict = f'IF(NOT({possible}),"{symbol.name} is impossible",{verdict})'
        self.entry(
            "inputs",
            f'=IF(ISNA(class_number),"unknown class",{verdict})',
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
            formula = result_of("reflected")
            on_axis = formula if "x" in cells else formula.subs({sym.y: 0, sym.z: 0})
            return cell_text(
                on_axis, _NAMES | {getattr(sym, name): text for name, text in cells.items()}
            )

        self.heading("At the receptor")
        across, up = (
            show(symbol, f"IF(downwind>0,MAX(0,Refine!{self.columns.letter(title)}2),0)")
            for symbol, title in ((sym.sigma_y, "σy"), (sym.sigma_z, "σz"))
        )
        show(sym.chi, f"IF(MIN({across},{up})>0,{chi(x='', sigma_y=across, sigma_z=up)},0)")
        for problem, title in (
            ("peak", "The peak, for this u and H"),
            ("worst", "The worst case over the wind, for a rise of B/u^m"),
        ):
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
                wind, height = (
                    show(
                        symbol,
                        cell_text(result_of("worst_wind", i), _NAMES | {sym.sigma_z: up}),
                        found,
                    )
                    for i, symbol in enumerate((sym.u_worst, sym.H_worst))
                )
                show(sym.x_worst, place, found)
                show(sym.chi_worst, chi(sigma_y=across, sigma_z=up, u=wind, H=height), found)


def write_workbook(path: Path, scheme: Scheme) -> None:
    builder = _Builder(scheme)
    for words in (
        scheme.title,
        f"Source: {scheme.source}.",
        portable.NOTICE.partition(".")[0] + ".",
    ):
        builder.front.append([text_cell(builder.front, words)])
    builder.front["A1"].font = Font(name="Calibri", size=14, bold=True)
    for column, width in zip("ABCD", (14, 18, 11, 38), strict=True):
        builder.front.column_dimensions[column].width = width
    builder.front.sheet_properties.pageSetUpPr.fitToPage = True
    builder.data_sheets()
    builder.scan_sheet()
    builder.inputs()
    builder.results(builder.refine_sheet())
    save_workbook(path, builder.book)
