"""One source's worst case, formula by formula, for a reviewer with a calculator."""

import math
from collections.abc import Mapping

from sympy import Add, Expr, Symbol, factor_terms, tan
from sympy.logic.boolalg import Boolean

from symplume.apps.screening.assessment import Result
from symplume.apps.screening.sources import Source
from symplume.derivations.results import lid, lid_peak
from symplume.derivations.results.screen3 import REASONS
from symplume.emit.pages import latex, latex_tables, notation, worked
from symplume.emit.pages.escape import text
from symplume.emit.pages.prose import recognise
from symplume.emit.pages.tex import Printer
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

_ROOM = 41.0  # em of a line
_ANGLE, _IMAGES, _FOLDED = Symbol("theta"), Symbol("g_z"), Symbol("z_0")


class Worksheet:
    """Evaluates the model's formulas in turn, and writes each one down in LaTeX."""

    def __init__(self) -> None:
        self.values: dict[Symbol, Expr | float] = {}
        self.lines: list[str] = []

    def give(self, caption: str, values: Mapping[Symbol, Expr | float]) -> None:
        self.values |= values
        rows = [
            [
                f"${QUANTITIES[symbol].latex}$",
                latex.sentence(QUANTITIES[symbol].meaning),
                f"${worked.amount(value, _unit(symbol))}$",
            ]
            for symbol, value in values.items()
        ]
        header = ["symbol", "meaning", "value"]
        self.lines.append(latex_tables.over_pages(header, rows, "lll", text(caption)))

    def holds(self, condition: Boolean) -> bool:
        return worked.holds(condition, self.values)

    def work(self, symbol: Symbol, formula: Expr, reason: str) -> None:
        line = worked.work_out(symbol, formula, self.values, _unit(symbol))
        self.values[symbol] = line.value
        symbols = (symbol, *formula.free_symbols)
        printer = Printer({one: notation.symbol(one.name, QUANTITIES.get(one)) for one in symbols})
        words = latex.words(recognise(reason) + line.because(printer))
        self.lines.append(f"\\step{{{words}}}\n  {{{line.tex(printer, _ROOM)}}}")

    def significant(self, series: Expr) -> Expr:
        """The terms that are more than a billionth of the largest."""
        sizes = {term: abs(worked.evaluate(term, self.values)) for term in series.args}
        return Add(*(term for term, size in sizes.items() if size > 1e-9 * max(sizes.values())))


def _unit(symbol: Symbol) -> str | None:
    if symbol in QUANTITIES:
        return QUANTITIES[symbol].unit
    return "m" if symbol == _FOLDED else None


def work_through(source: Source, result: Result) -> Worksheet:
    """The method, from a source's inputs to χ in its worst weather."""
    sheet, stability = Worksheet(), result["stability"]
    values, land = source.values, source.values["land"]
    stable = stability in screen3.THETA_GRADIENT
    is_flare = not math.isnan(values["heat"])
    if is_flare:
        inputs = {Q: "Q", screen3.h_flare: "h_s", heat: "heat"}
    else:
        inputs = {Q: "Q", h_s: "h_s", d_s: "d", v: "v", T_s: "T_s", T_a: "T_a"}
    sheet.give("Inputs", {symbol: source.number(name) for symbol, name in inputs.items()})
    weather = {u10: result["u10"], x: result["x_max"], p: screen3.WIND_EXPONENT[land][stability]}
    if values.get("z"):
        weather[z] = values["z"]
    if stable:
        weather[dtheta_dz] = screen3.THETA_GRADIENT[stability]
    sheet.give(f"The worst case: class {stability}, {land}", weather)
    formulas = screen3.FLARE | screen3.plume(stable) if is_flare else screen3.plume(stable)
    for symbol, formula in formulas.items():
        sheet.work(symbol, formula, REASONS[symbol])

    scheme = built_in()[screen3.SCHEME[land]]
    span = next(span for span in scheme.spans(stability) if result["x_max"] <= span.end)
    if span.y[0].form.expression.has(x_km):
        sheet.work(x_km, KILOMETRES[x_km], "The curves take the distance in kilometres.")
    for symbol, (piece,), axis in (
        (screen3.ambient_y, span.y, "crosswind"),
        (screen3.ambient_z, span.z, "vertical"),
    ):
        sheet.values |= piece.bindings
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
    elif sheet.holds(sigma_z >= screen3.WELL_MIXED_DEPTH):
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
        level, reason = _FOLDED, "SCREEN3 sums the images above the lid too, where the sum repeats."
        sheet.work(level, screen3.FOLDED_HEIGHT, reason)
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
