"""The σ curves and the general results as spreadsheet formulas, one point of x to a row."""

from collections.abc import Mapping
from typing import Any

from openpyxl.utils import get_column_letter
from sympy import Expr, Symbol

from symplume.derivations import forms
from symplume.derivations.results import peak_condition
from symplume.emit import portable
from symplume.model.curves import KILOMETRES, Form, Piece
from symplume.model.symbols import B, H, Q, h_s, m, n_y, n_z, sigma_y, sigma_z, u, unchain, x

_LONGEST = 8192  # characters in one of Excel's formulas
_PARTS = [(axis, part) for axis in "yz" for part in (0, -1)]  # a plain class is both of its parts


class CellPrinter(portable.PlainPrinter):
    times, over, plus, minus = "*", "/", "+", "-"

    def call(self, name: str) -> str:
        return "LN" if name == "log" else name.upper()

    def power(self, base: str, exponent: str) -> str:
        return f"{base}^{exponent}"

    def root(self, degree: int, argument: str) -> str | None:
        return f"SQRT({argument})" if degree == 2 else None

    def negated(self, text: str) -> str:
        return f"-({text})"  # in a spreadsheet, -x^2 is (-x)^2


def cell_text(expression: Expr, names: Mapping[Symbol, str]) -> str:
    return str(CellPrinter(names).doprint(expression))


def result_of(name: str, index: int = 0) -> Expr:
    """One output of a general function, written out in its arguments."""
    function = portable.general_functions()[name]
    return unchain(
        function.returns[index],
        {s: f for s, f in function.chain.items() if s not in function.arguments},
    )


class PointColumns:
    """The columns that turn a distance (A) and a piece (B) into spreads, slopes and values."""

    def __init__(self, curves: portable.Curves) -> None:
        self.curves = curves
        self.forms = {
            axis: list(
                dict.fromkeys(
                    piece.form for row in curves.rows for piece in getattr(row.span, axis)
                )
            )
            for axis in "yz"
        }
        self.width = max(len(form.coefficients) for found in self.forms.values() for form in found)
        parts = [f"{name}{axis}, part {1 - part}" for axis, part in _PARTS for name in ("σ", "n")]
        self.titles = [
            "x (m)",
            "piece",
            *parts,
            "σy",
            "ny",
            "σz",
            "nz",
            "peak slope",
            "peak value",
            "worst u for B = 1",
            "worst H",
            "worst slope",
            "worst value",
        ]
        self._template = self._formulas()
        if max(map(len, self._template)) > _LONGEST:
            raise ValueError(
                f"these curves need a formula longer than a spreadsheet's limit of {_LONGEST} "
                "characters"
            )

    def letter(self, title: str) -> str:
        return str(get_column_letter(self.titles.index(title) + 1))

    def table(self) -> list[list[Any]]:
        """The sheet Curves: each piece's forms and coefficients."""
        header = [
            f"σ{axis}, part {1 - part}: {name}"
            for axis, part in _PARTS
            for name in ("form", *(f"k{i + 1}" for i in range(self.width)))
        ]
        rows: list[list[Any]] = [["class", "from x (m)", "to x (m)", *header]]
        for row in self.curves.rows:
            cells: list[Any] = [row.stability, row.span.start, min(row.span.end, 1e300)]
            for axis, part in _PARTS:
                piece: Piece = getattr(row.span, axis)[part]
                cells += [
                    self.forms[axis].index(piece.form) + 1,
                    *map(float, piece.values),
                    *[None] * (self.width - len(piece.values)),
                ]
            rows.append(cells)
        return rows

    def _curve(self, slot: int, quantity: str) -> str:
        def lookup(offset: int) -> str:
            column = get_column_letter(4 + slot * (self.width + 1) + offset)
            return f"INDEX(Curves!${column}$2:${column}${len(self.curves.rows) + 1},$B#)"

        def of_form(form: Form) -> str:
            names = {
                x: "$A#",
                **{symbol: lookup(i) for i, symbol in enumerate(form.coefficients, 1)},
            }
            formula = getattr(forms.shape(form), quantity)
            return cell_text(
                formula,
                names
                | {symbol: f"({cell_text(value, names)})" for symbol, value in KILOMETRES.items()},
            )

        options = [*map(of_form, self.forms[_PARTS[slot][0]])]
        return options[0] if len(options) == 1 else f"CHOOSE({lookup(0)},{','.join(options)})"

    def _formulas(self) -> list[str]:
        """Each formula, with # for the row's number."""
        found = [
            self._curve(slot, quantity)
            for slot in range(len(_PARTS))
            for quantity in ("sigma", "exponent")
        ]
        for axis in "yz":
            whole, (parts, chain) = forms.symbols(axis), forms.mixing_rule(axis)
            names = {
                getattr(part, quantity): f"{self.letter(f'{name}{axis}, part {number}')}#"
                for number, part in enumerate(parts, 1)
                for name, quantity in (("σ", "sigma"), ("n", "exponent"))
            }
            found += [
                cell_text(unchain(symbol, chain), names) for symbol in (whole.sigma, whole.exponent)
            ]
        local = {
            symbol: f"{self.letter(title)}#"
            for symbol, title in ((sigma_y, "σy"), (n_y, "ny"), (sigma_z, "σz"), (n_z, "nz"))
        }
        inputs = local | {h_s: "stack_height", m: "wind_power"}
        peak = inputs | {H: "plume_height"}
        worst = inputs | {
            u: f"{self.letter('worst u for B = 1')}#",
            H: f"{self.letter('worst H')}#",
        }
        slope, value = peak_condition.slope_formula(), result_of("log_centreline").subs(Q, 1)
        return [
            *found,
            cell_text(slope, peak),
            cell_text(value.subs(u, 1), peak),
            *(cell_text(result_of("worst_wind", index).subs(B, 1), inputs) for index in (0, 1)),
            cell_text(slope, worst),
            cell_text(value, worst),
        ]

    def row(self, number: int, distance: str, piece: str) -> list[str]:
        return [
            f"={formula}".replace("#", str(number))
            for formula in (distance, piece, *self._template)
        ]
