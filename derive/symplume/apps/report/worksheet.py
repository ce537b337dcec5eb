"""One source's worst case, formula by formula, for a reviewer with a calculator."""

import math
from typing import Any

import mpmath
from sympy import Abs, Add, Expr, Piecewise, Symbol, factor_terms, tan

from symplume.apps.screening.assessment import Result
from symplume.derivations.results import lid, lid_peak
from symplume.derivations.results.screen3 import REASONS
from symplume.emit.pages import latex, tex
from symplume.emit.pages.formula import lines, measure
from symplume.emit.pages.page import Book
from symplume.emit.pages.prose import recognise
from symplume.model import plume, screen3
from symplume.model.curves import KILOMETRES
from symplume.model.lid import images
from symplume.model.rise import dtheta_dz
from symplume.model.schemes import built_in
from symplume.model.symbols import (
    QUANTITIES,
    H,
    Q,
    T_a,
    T_s,
    chi,
    d_s,
    h_mix,
    h_s,
    heat,
    sigma_z,
    u10,
    v,
    x,
    x_km,
    y,
    z,
)
from symplume.model.weather import p
from symplume.oracle.search import evaluate, numeric

_DIGITS, _ROOM = 6, 38.0  # figures of a number; em of a line
_ANGLE, _IMAGES, _FOLDED = Symbol("theta"), Symbol("g_z"), Symbol("z_0")


class _WithNumbers(tex.Printer):
    """Prints a formula with each symbol's value in its place."""

    def __init__(self, values: dict[Symbol, Any]) -> None:
        super().__init__(mul_symbol="times")
        self.values = values

    def _print_Symbol(self, symbol: Symbol, style: str = "plain") -> str:
        text = tex.number(self.values[symbol], _DIGITS)
        return f"({text})" if text.startswith("-") or "times" in text else text


def sentence(words: str) -> str:
    """Our own words as LaTeX, with their symbols set as mathematics."""
    return latex.Writer(Book([])).words([*recognise(words)])


class Worksheet:
    """Evaluates the model's formulas in turn, and writes each one down."""

    def __init__(self) -> None:
        self.values: dict[Symbol, Any] = {}
        self.lines: list[str] = []

    def give(self, caption: str, values: dict[Symbol, Any]) -> None:
        self.values |= {symbol: mpmath.mpf(value) for symbol, value in values.items()}
        rows = [
            [f"${QUANTITIES[s].latex}$", sentence(QUANTITIES[s].meaning), self._amount(s)]
            for s in values
        ]
        self.lines.append(
            latex.tabular(["symbol", "meaning", "value"], rows, "lll", tex.text(caption))
        )

    def _amount(self, symbol: Symbol) -> str:
        unit = QUANTITIES[symbol].unit if symbol in QUANTITIES else "m" * (symbol == _FOLDED)
        return f"${tex.number(self.values[symbol], _DIGITS)}$ {tex.unit(unit)}"

    def holds(self, condition: Any) -> bool:
        used = sorted(condition.free_symbols, key=str)
        return bool(numeric(condition, *used)(*(self.values[symbol] for symbol in used)))

    def _branch(self, formula: Expr, tests: list[str]) -> Expr:
        """The case that applies; the conditions that led to it are added to `tests`."""
        if not isinstance(formula, Piecewise):
            return formula
        for value, condition in formula.args:
            if condition.free_symbols:
                met = condition if self.holds(condition) else condition.negated
                tests.append(f"${tex.maths(met)}$ (${_WithNumbers(self.values).doprint(met)}$)")
            if self.holds(condition):
                return self._branch(value, tests)
        raise ArithmeticError("no case of the formula applies")

    def work(self, symbol: Symbol, formula: Expr, reason: str) -> None:
        tests: list[str] = []
        formula = self._branch(formula, tests)
        printers = [tex.Printer(), _WithNumbers(self.values)][: 1 if formula.is_Symbol else 2]
        rows = [
            r" \\ &\quad {}".join(lines(formula, printer, _ROOM))
            for printer in printers
            if formula.free_symbols
        ]
        self.values[symbol] = evaluate(formula, self.values)
        rows.append(rf"\mbox{{{self._amount(symbol)}}}")
        body = " = ".join(rows)
        if "&" in body or measure(body)[0] > _ROOM:
            body = r" \\ &= ".join(rows)
        because = f" Here {' and '.join(tests)}." if tests else ""
        self.lines.append(
            f"\\step{{{sentence(reason)}{because}}}\n  "
            f"{{\\begin{{aligned}} {tex.maths(symbol)} &= {body}\\end{{aligned}}}}"
        )

    def significant(self, series: Expr) -> Expr:
        sizes = {term: abs(evaluate(term, self.values)) for term in series.args}
        return Add(*(term for term in sizes if sizes[term] > 1e-9 * max(sizes.values())))


def work_through(values: dict[str, Any], result: Result) -> Worksheet:
    """The method, from a source's inputs to χ in its worst weather."""
    sheet, stability, land = Worksheet(), result["stability"], values["land"]
    stable = stability in screen3.THETA_GRADIENT
    if math.isnan(values["heat"]):
        sheet.give(
            "Inputs",
            {
                Q: values["Q"],
                h_s: values["h_s"],
                d_s: values["d"],
                v: values["v"],
                T_s: values["T_s"],
                T_a: values["T_a"],
            },
        )
    else:
        sheet.give("Inputs", {Q: values["Q"], screen3.h_flare: values["h_s"], heat: values["heat"]})
    weather = {u10: result["u10"], x: result["x_max"], p: screen3.WIND_EXPONENT[land][stability]}
    weather |= {z: values["z"]} if values.get("z") else {}
    sheet.give(
        f"The worst case: class {stability}, {land}",
        weather | ({dtheta_dz: screen3.THETA_GRADIENT[stability]} if stable else {}),
    )
    for symbol, formula in (
        (screen3.FLARE if heat in sheet.values else {}) | screen3.plume(stable)
    ).items():
        sheet.work(symbol, formula, REASONS[symbol])

    scheme = built_in()[screen3.SCHEME[land]]
    span = next(span for span in scheme.spans(stability) if result["x_max"] <= span.end)
    if span.y[0].form.expression.has(x_km):
        sheet.work(x_km, KILOMETRES[x_km], "The curves take the distance in kilometres.")
    for symbol, (piece,), axis in (
        (screen3.ambient_y, span.y, "crosswind"),
        (screen3.ambient_z, span.z, "vertical"),
    ):
        sheet.values |= {name: mpmath.mpf(value) for name, value in piece.bindings.items()}
        curve = piece.form.expression
        for angle in (call.args[0] for call in curve.atoms(tan)):
            sheet.work(_ANGLE, factor_terms(angle), "The plume opens at this angle, in radians.")
            curve = curve.xreplace({angle: _ANGLE})
        sheet.work(
            symbol,
            curve,
            f"{scheme.title} give the {axis} spread in class {stability}.",
        )
    for symbol, formula in screen3.spreads(stable).items():
        sheet.work(symbol, formula, REASONS[symbol])

    if stable:
        formula = plume.REFLECTED.subs(y, 0) if z in weather else plume.CENTRELINE
        sheet.work(chi, formula, "Stable air has no lid, so this is the 1-hour concentration.")
    elif sheet.holds(sigma_z >= screen3.WELL_MIXED_FROM * h_mix):
        reason = "σz is at least 1.6 times the lid, so the plume is well mixed."
        sheet.work(chi, lid_peak.MIXED, reason)
    else:
        _under_the_lid(sheet)
    return sheet


def _under_the_lid(sheet: Worksheet) -> None:
    """χ as a simpler value times the series that converges sooner."""
    near, raised = sheet.holds(sigma_z < lid.SWITCH * h_mix), z in sheet.values
    level = z
    if raised and sheet.holds(z > h_mix):
        periods = int(mpmath.nint(sheet.values[z] / (2 * sheet.values[h_mix])))
        level, reason = _FOLDED, "SCREEN3 sums the images above the lid too, where the sum repeats."
        sheet.work(level, Abs(z - 2 * periods * h_mix), reason)
    if not near:
        gain, base, series = lid_peak.gain_modes, lid_peak.MIXED, lid.modes()
        series = series if raised else lid_peak.gains()[gain]
    elif raised:
        gain, base = _IMAGES, plume.CENTRELINE.subs(H, 0) / 2
        series = Add(*(term / base for term in images(lid.REACH).subs(y, 0).args))
    else:
        gain, base = lid_peak.gain_images, plume.CENTRELINE
        series = lid_peak.gains()[gain]
    how = "by images" if near else "as a Fourier series, which equals the sum of images"
    reason = f"Add the reflections, {how}; terms below a billionth of the largest are left out."
    sheet.work(gain, sheet.significant(series.xreplace({z: level})), reason)
    sheet.work(chi, base * gain, "This is the 1-hour concentration.")
