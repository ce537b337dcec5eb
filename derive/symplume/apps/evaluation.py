"""Scores σ schemes against measured concentrations."""

from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from symplume.apps.tables.cells import Row
from symplume.apps.tables.numbers import is_blank
from symplume.apps.tables.reader import Field, Sheet, read_table
from symplume.classes import canonical
from symplume.numeric.field import concentration
from symplume.numeric.schemes import SchemeLike, resolve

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


class Comparison(NamedTuple):
    """Measured and predicted concentrations (g/m³), in pairs."""

    measured: np.ndarray
    predicted: np.ndarray

    def scores(self) -> dict[str, float]:
        """FB is positive where the model is too low. Two zeros are within a factor of two.

        >>> Comparison(np.array([1.0, 3.0]), np.array([1.0, 1.0])).scores()
        {'FAC2': 0.5, 'FB': 0.6666666666666666, 'NMSE': 1.0, 'n': 2}
        """
        measured, predicted = self
        seen, said = measured.mean(), predicted.mean()
        with np.errstate(all="ignore"):
            return {
                "FAC2": float(np.mean((predicted <= 2 * measured) & (measured <= 2 * predicted))),
                "FB": float(2 * (seen - said) / (seen + said)),
                "NMSE": float(np.mean((measured - predicted) ** 2) / (seen * said)),
                "n": len(measured),
            }


def _read_row(sheet: Sheet, row: Row) -> dict[str, Any]:
    if overflow := sheet.overflow(row):
        raise ValueError(f"{sheet.path}: {overflow}")
    values = {}
    for name, column in sheet.columns.items():
        try:
            value = None if is_blank(row.cells[column.position]) else sheet.value(row, name)
            if value is not None and name == "stability":
                value = canonical(value)
            elif value is not None and value <= 0 and name in ("x", "u", "h_mix"):
                raise ValueError("must be positive")
            elif value is not None and value < 0 and name != "y":
                raise ValueError("must not be negative")
        except ValueError as error:
            raise ValueError(f"{sheet.path}: {sheet.place(row, name)}: {error}") from None
        values[name] = value
    return values


def read_measurements(path: Path, **options: Any) -> tuple[dict[str, np.ndarray], list[str]]:
    """The columns of the complete rows, and notes on how they were read."""
    sheet = read_table(path, FIELDS, **options)
    sheet.require(*_NEEDED)
    rows = {row.number: _read_row(sheet, row) for row in sheet.rows}
    notes = sheet.how_read() + [f"{name} is 0" for name in "yz" if name not in sheet.columns]
    if blank := [number for number, row in rows.items() if None in row.values()]:
        if len(blank) == len(rows):
            name = next(name for name, value in rows[blank[0]].items() if value is None)
            first = sheet.place(sheet.rows[0], name)
            raise ValueError(f"{path}: every row has a blank cell, such as {first}")
        notes.append(
            f"warning: rows with a blank cell are left out: {len(blank)}, from row {blank[0]}"
        )
    complete = [row for row in rows.values() if None not in row.values()]
    return {name: np.array([row[name] for row in complete]) for name in sheet.columns}, notes


def compare(
    columns: Mapping[str, np.ndarray], schemes: Mapping[str, SchemeLike]
) -> tuple[dict[str, Comparison], list[str]]:
    """Each scheme that has all the table's classes, the best FAC2 first; and notes on the rest."""
    arguments: dict[str, Any] = {name: column for name, column in columns.items() if name != "chi"}
    found, notes = {}, []
    for name, scheme in schemes.items():
        classes = getattr(resolve(scheme), "classes", None)
        if classes and (absent := sorted({*columns["stability"].tolist()} - {*classes})):
            notes.append(f"{name} is left out: it has no class {', '.join(absent)[:40]}")
        else:
            found[name] = Comparison(columns["chi"], concentration(**arguments, scheme=scheme))
    if not found:
        raise ValueError("; ".join(["no scheme can be scored", *notes[:2]]))
    if all(abs(one.scores()["FB"]) > 1.99 for one in found.values()):
        notes.append("warning: every scheme is out by a factor of 400 or more; check chi's unit")
    return dict(sorted(found.items(), key=lambda item: -item[1].scores()["FAC2"])), notes


def plot_comparisons(title: str, found: Mapping[str, Comparison]) -> "Figure":
    """Predicted against measured, in a panel for each scheme."""
    from symplume.apps.report.plots import _figure
    from symplume.apps.tables.writer import xml_safe

    columns = min(len(found), 3)
    rows = -(-len(found) // columns)
    figure = _figure(xml_safe(title), (max(3.4 * columns, 5.5), max(3.4 * rows + 0.8, 5.5)))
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
