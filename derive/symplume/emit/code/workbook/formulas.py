"""The σ curves and the general results as spreadsheet formulas, one point of x to a row."""

from collections.abc import Mapping

from openpyxl.utils import get_column_letter
from sympy import Expr, Symbol

from symplume.derivations.results import peak_condition
from symplume.emit.code import portable
from symplume.emit.code.printers import SpreadsheetPrinter
from symplume.emit.code.program import needed
from symplume.model.plume import LOG_CENTRELINE
from symplume.model.symbols import H, Q, n_y, n_z, sigma_y, sigma_z, u, unchain

_LONGEST = 8192  # characters in one of Excel's formulas
SLOTS = [f"{axis}, part {number}" for axis in "yz" for number in (1, 2)]
LOCAL = {sigma_y: "σy", n_y: "ny", sigma_z: "σz", n_z: "nz"}


def cell_text(formula: Expr, names: Mapping[Symbol, str]) -> str:
    return SpreadsheetPrinter(names).text(formula)


def outputs(formulas: portable.Formulas, *cells: str) -> list[str]:
    """Each output, written out in the cells that hold the arguments."""
    names = dict(zip(formulas.arguments, cells, strict=False))
    own = needed(names, formulas.chain, formulas.returns)
    return [cell_text(unchain(symbol, own), names) for symbol in formulas.returns]


def slope_text(names: Mapping[Symbol, str]) -> str:
    found = peak_condition.derive().function("slope")
    return cell_text(unchain(found.returns[0], found.chain), names)


def lookup(sheet: str, column: int, rows: int, row: str) -> str:
    """A cell of a table that has a heading and this many rows."""
    letter = get_column_letter(column)
    return f"INDEX({sheet}!${letter}$2:${letter}${rows + 1},{row})"


class PointColumns:
    """The columns that turn a distance (A) and a piece (B) into spreads, slopes and values."""

    def __init__(self, curves: portable.CurveTables) -> None:
        self.formulas = {"x (m)": "", "piece": ""}  # by title, with # for the row's number
        self._add_spreads(curves)
        local = {symbol: self._cell(title) for symbol, title in LOCAL.items()}
        plumes = {"peak": ["1", "plume_height"]}  # each problem's wind and plume height
        if not curves.scheme.uses_wind:
            worst = outputs(
                portable.worst_wind(), "stack_height", "1", "wind_power", local[sigma_z]
            )
            plumes["worst"] = self._add(["worst u for B = 1", "worst H"], worst)
        for problem, (wind, height) in plumes.items():
            names = local | {Q: "1", u: wind, H: height}
            texts = [slope_text(names), cell_text(LOG_CENTRELINE, names)]
            self._add([f"{problem} slope", f"{problem} value"], texts)
        self.problems, self.titles = list(plumes), list(self.formulas)
        if max(map(len, self.formulas.values())) > _LONGEST:
            raise ValueError(
                f"these curves need a formula longer than a spreadsheet's limit of {_LONGEST} "
                "characters"
            )

    def _add_spreads(self, curves: portable.CurveTables) -> None:
        """Each slot's part, looked up by the piece; its σ and exponent; and then their means."""
        for slot_column, slot in enumerate(SLOTS, 4):  # of the sheet Pieces
            (part,) = self._add([slot], [lookup("Pieces", slot_column, len(curves.pieces), "B#")])
            form, *coefficients = (
                lookup("Curves", column, len(curves.parts), part)
                for column in range(2, curves.width + 3)
            )
            by_form = [
                outputs(portable.curve(one), "A#", "wind", *coefficients)[:2]
                for one in curves.forms
            ]
            choices = [f"CHOOSE({form},{','.join(texts)})" for texts in zip(*by_form, strict=True)]
            self._add([f"σ{slot}", f"n{slot}"], choices)
        for axis, slots in (("y", SLOTS[:2]), ("z", SLOTS[2:])):
            parts = [self._cell(name + slot) for slot in slots for name in ("σ", "n")]
            self._add([f"σ{axis}", f"n{axis}"], outputs(portable.mixed(), *parts))

    def _cell(self, title: str) -> str:
        return f"{self.letter(title)}#"

    def _add(self, titles: list[str], formulas: list[str]) -> list[str]:
        """Adds columns, and gives their cells."""
        self.formulas.update(zip(titles, formulas, strict=True))
        return [self._cell(title) for title in titles]

    def letter(self, title: str) -> str:
        return str(get_column_letter([*self.formulas].index(title) + 1))

    def row(self, number: int, distance: str, piece: str) -> list[str]:
        formulas = self.formulas | {"x (m)": distance, "piece": piece}
        return [f"={formula}".replace("#", str(number)) for formula in formulas.values()]
