"""Scores σ schemes against measured concentrations."""

import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import NDArray

from symplume.apps.tables.cells import Row
from symplume.apps.tables.findings import Finding, note, warning
from symplume.apps.tables.numbers import is_blank
from symplume.apps.tables.reader import Field, Sheet, TableOptions, read_table
from symplume.classes import canonical
from symplume.emit.code.xlsx import xml_safe
from symplume.numeric.field import concentration
from symplume.numeric.schemes import SchemeLike, resolve
from symplume_generated._support import Floats, Values

if TYPE_CHECKING:
    from matplotlib.figure import Figure

FIELDS = (
    Field("x", "length", "x|(downwind)?distance|arc"),
    Field("y", "length", "y|crosswind(distance)?"),
    Field("z", "length", "z|(receptor|sampler|sampling)height"),
    Field("Q", "emission", "q|emission(rate)?|releaserate"),
    Field("u", "speed", "u|wind|windspeed"),
    Field("H", "length", "h|(effective|plume|release|source)height"),
    Field("h_mix", "length", "hmix|zi|mixingheight"),
    Field("stability", None, "(pasquill)?(stability|class|stabilityclass)"),
    Field(
        "chi", "concentration", "chi|χ|c|(measured|observed)?(concentration|conc)|measured|observed"
    ),
)
_NEEDED = ("x", "Q", "u", "H", "stability", "chi")


class Measurements(NamedTuple):
    """The table's columns, in SI."""

    x: Floats
    Q: Floats
    u: Floats
    H: Floats
    stability: NDArray[np.str_]
    chi: Floats
    y: Values = 0.0
    z: Values = 0.0
    h_mix: Floats | None = None

    def predicted(self, scheme: SchemeLike) -> Floats:
        return concentration(
            self.x,
            self.y,
            self.z,
            Q=self.Q,
            u=self.u,
            H=self.H,
            scheme=scheme,
            stability=self.stability,
            h_mix=self.h_mix,
        )


class Pairs(NamedTuple):
    """Measured and predicted concentrations (g/m³), in pairs."""

    measured: Floats
    predicted: Floats

    def scores(self) -> dict[str, float]:
        """FB is positive where the model is too low. Two zeros are within a factor of two.

        >>> Pairs(np.array([1.0, 3.0]), np.array([1.0, 1.0])).scores()
        {'FAC2': 0.5, 'FB': 0.6666666666666666, 'NMSE': 1.0, 'n': 2}
        """
        measured, predicted = self
        mean_measured, mean_predicted = measured.mean(), predicted.mean()
        with np.errstate(all="ignore"):
            return {
                "FAC2": float(np.mean((predicted <= 2 * measured) & (measured <= 2 * predicted))),
                "FB": float(
                    2 * (mean_measured - mean_predicted) / (mean_measured + mean_predicted)
                ),
                "NMSE": float(
                    np.mean((measured - predicted) ** 2) / (mean_measured * mean_predicted)
                ),
                "n": len(measured),
            }


def _read_cell(sheet: Sheet, row: Row, name: str) -> float | str | None:
    if is_blank(sheet.cell(row, name)):
        return None
    value = sheet.value(row, name)
    if value is None or isinstance(value, str):
        return value and canonical(value)
    if value <= 0 and name in ("x", "u", "h_mix"):
        raise ValueError("must be positive")
    if value < 0 and name != "y":
        raise ValueError("must not be negative")
    return value


def _read_row(sheet: Sheet, row: Row) -> dict[str, float | str | None]:
    if overflow := sheet.overflow(row):
        raise ValueError(f"{sheet.path}: {overflow}")
    values = {}
    for name in sheet.columns:
        try:
            values[name] = _read_cell(sheet, row, name)
        except ValueError as error:
            raise ValueError(f"{sheet.path}: {sheet.place(row, name)}: {error}") from None
    return values


def read_measurements(path: Path, options: TableOptions) -> tuple[Measurements, list[Finding]]:
    """The complete rows, and how they were read."""
    sheet = read_table(path, FIELDS, **options)
    sheet.require(*_NEEDED)
    rows = {row.number: _read_row(sheet, row) for row in sheet.rows}
    findings = sheet.findings()
    findings += [note(f"{name} is 0") for name in ("y", "z") if name not in sheet.columns]
    blank = [number for number, row in rows.items() if None in row.values()]
    if len(blank) == len(rows):
        name = next(name for name, value in rows[blank[0]].items() if value is None)
        first = sheet.place(sheet.rows[0], name)
        raise ValueError(f"{path}: every row has a blank cell, such as {first}")
    if blank:
        findings.append(
            warning(f"rows with a blank cell are left out: {len(blank)}, from row {blank[0]}")
        )
    complete = [row for row in rows.values() if None not in row.values()]
    columns = {name: np.array([row[name] for row in complete]) for name in sheet.columns}
    return Measurements(**columns), findings


def compare(
    measured: Measurements, schemes: Mapping[str, SchemeLike]
) -> tuple[dict[str, Pairs], list[Finding]]:
    """Each scheme that has all the table's classes, the best FAC2 first; and notes on the rest."""
    found, findings = {}, []
    for name, scheme in schemes.items():
        classes = getattr(resolve(scheme), "classes", None)
        absent = sorted(set(measured.stability.tolist()).difference(classes)) if classes else []
        if absent:
            findings.append(note(f"{name} is left out: it has no class {', '.join(absent)[:40]}"))
        else:
            found[name] = Pairs(measured.chi, measured.predicted(scheme))
    if not found:
        raise ValueError("; ".join(["no scheme can be scored", *map(str, findings[:2])]))
    if all(abs(one.scores()["FB"]) > 1.99 for one in found.values()):
        findings.append(warning("every scheme is out by a factor of 400 or more; check chi's unit"))
    return dict(sorted(found.items(), key=lambda item: -item[1].scores()["FAC2"])), findings


def plot_comparisons(title: str, found: Mapping[str, Pairs]) -> "Figure":
    """Predicted against measured, in a panel for each scheme."""
    from symplume.apps.report.figures import new_figure

    columns = min(len(found), 3)
    rows = math.ceil(len(found) / columns)
    figure = new_figure(xml_safe(title), (max(3.4 * columns, 5.5), max(3.4 * rows + 0.8, 5.5)))
    measured = 1e6 * next(iter(found.values())).measured
    seen = measured[measured > 0] if measured.any() else np.ones(1)
    ends = np.array([seen.min() / 10, seen.max() * 10])
    panels = figure.add_gridspec(rows, columns)
    for at, (name, comparison) in enumerate(found.items()):
        axes = figure.add_subplot(panels[at], xscale="log", yscale="log", xlim=ends, ylim=ends)
        axes.fill_between(ends, ends / 2, ends * 2, color="0.88")
        axes.plot(ends, ends, color="black", linewidth=0.7)
        points = 1e6 * np.array(comparison)
        off = (points != points.clip(*ends)).any(axis=0)
        axes.plot(*points[:, ~off], "o", color="#0072B2", markersize=3, alpha=0.6)
        if off.any():
            axes.plot(*points[:, off].clip(*ends), "x", color="#D55E00", ms=4, clip_on=False)
        scores = "FAC2 {FAC2:.2f}   FB {FB:+.2f}   NMSE {NMSE:.3g}".format(**comparison.scores())
        axes.set_title(f"{xml_safe(name)[:40]}\n{scores}", fontsize=9, parse_math=False)
        axes.set(xlabel="measured (µg/m³)", ylabel="predicted (µg/m³)")
    figure.supxlabel(
        "The band is a factor of two. A cross on the edge is off the scale.",
        fontsize=8,
        color="dimgrey",
    )
    return figure
