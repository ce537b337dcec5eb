"""The σ curves and the general results as spreadsheet formulas, one point of x to a row."""

from collections.abc import Mapping

from openpyxl.utils import get_column_letter
from sympy import Expr, Symbol

from symplume.derivations.results import peak_condition
from symplume.emit.code import portable
from symplume.emit.code.printers import Spreadsheet
from symplume.model.plume import LOG_CENTRELINE
from symplume.model.symbols import H, Q, n_y, n_z, sigma_y, sigma_z, u, unchain

_LONGEST = 8192  # characters in one of Excel's formulas
SLOTS = [f"{axis}, part {number}" for axis in "yz" for number in (1, 2)]
LOCAL = {sigma_y: "σy", n_y: "ny", sigma_z: "σz", n_z: "nz"}


def cell_text(formula: Expr, names: Mapping[Symbol, str]) -> str:
    return Spreadsheet(names).text(formula)


def outputs(formulas: portable.Formulas, *cells: str) -> list[str]:
    """Each output, written out in the cells that hold the arguments."""
    names = dict(zip(formulas.arguments, cells, strict=False))
    own = {symbol: value for symbol, value in formulas.chain.items() if symbol not in names}
    return [cell_text(unchain(symbol, own), names) for symbol in formulas.returns]


def slope_text(names: Mapping[Symbol, str]) -> str:
    found = peak_condition.derive().function("slope")
    return cell_text(unchain(found.returns[0], found.chain), names)


def lookup(sheet: str, column: int, rows: int, row: str) -> str:
    letter = get_column_letter(column)
    return f"INDEX({sheet}!${letter}$2:${letter}${rows + 1},{row})"


class PointColumns:
    """The columns that turn a distance (A) and a piece (B) into spreads, slopes and values."""

    def __init__(self, curves: portable.Curves) -> None:
        self.formulas = {"x (m)": "", "piece": ""}  # by title, with # for the row's number
        for column, slot in enumerate(SLOTS, 4):
            (part,) = self._add([slot], [lookup("Pieces", column, len(curves.pieces), "B#")])
            form, *values = (
                lookup("Curves", column, len(curves.parts), part)
                for column in range(2, curves.width + 3)
            )
            options = [
                outputs(portable.curve(one), "A#", "wind", *values)[:2] for one in curves.forms
            ]
            choices = [f"CHOOSE({form},{','.join(texts)})" for texts in zip(*options, strict=True)]
            self._add([f"σ{slot}", f"n{slot}"], choices)
        for axis, slots in (("y", SLOTS[:2]), ("z", SLOTS[2:])):
            parts = [f"{self.letter(name + slot)}#" for slot in slots for name in "σn"]
            self._add([f"σ{axis}", f"n{axis}"], outputs(portable.mixed(), *parts))
        local = {symbol: f"{self.letter(title)}#" for symbol, title in LOCAL.items()}
        problems = {"peak": ["1", "plume_height"]}
        if not curves.scheme.uses_wind:
            worst = outputs(
                portable.worst_wind(), "stack_height", "1", "wind_power", local[sigma_z]
            )
            problems["worst"] = self._add(["worst u for B = 1", "worst H"], worst)
        for problem, (wind, height) in problems.items():
            names = local | {Q: "1", u: wind, H: height}
            texts = [slope_text(names), cell_text(LOG_CENTRELINE, names)]
            self._add([f"{problem} slope", f"{problem} value"], texts)
        self.problems, self.titles = [*problems], [*self.formulas]
        if max(map(len, self.formulas.values())) > _LONGEST:
            raise ValueError(
                f"these curves need a formula longer than a spreadsheet's limit of {_LONGEST} "
                "characters"
            )

    def _add(self, titles: list[str], formulas: list[str]) -> list[str]:
        self.formulas.update(zip(titles, formulas, strict=True))
        return [f"{self.letter(title)}#" for title in titles]

    def letter(self, title: str) -> str:
        return str(get_column_letter([*self.formulas].index(title) + 1))

    def row(self, number: int, distance: str, piece: str) -> list[str]:
        formulas = self.formulas | {"x (m)": distance, "piece": piece}
        return [f"={formula}".replace("#", str(number)) for formula in formulas.values()]
