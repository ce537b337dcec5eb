"""Fits σ curves to measurements, by least squares in ln σ against ln x."""

import math
from dataclasses import dataclass

import numpy as np
from sympy import Symbol

from symplume.apps.tables.cells import Row
from symplume.apps.tables.numbers import is_failed_lookup
from symplume.apps.tables.reader import Field, Sheet
from symplume.classes import ANY_CLASS
from symplume.emit.pages.text import one_line
from symplume.model.curves import KILOMETRES
from symplume.model.files.curves_file import to_toml
from symplume.model.files.definition import AXES, class_name, in_order
from symplume.model.schemes import maduemezia, martin
from symplume.model.symbols import x, x_km
from symplume_generated import log_quadratic
from symplume_generated._support import Floats

FORMS = {"power": 1, "log-quadratic": 2}  # and the degree of each in ln x
FIELDS = (
    Field("x", "length", "x|(downwind)?dist(ance)?(downwind)?|range"),
    Field("sigma_y", "length", "(sigma|sig|s)y|(crosswind|lateral|horizontal)(spread|sigma)"),
    Field("sigma_z", "length", "(sigma|sig|s)z|vertical(spread|sigma)"),
    Field("class", None, "(stability|pasquill|pg)?(class|category)|stability|stab"),
)
_KILOMETRE = float(1 / KILOMETRES[x_km].subs(x, 1))


@dataclass
class Fit:
    """ln σ as a polynomial in ln x (km), from the constant term up."""

    stability: str
    axis: str
    x: Floats  # m
    sigma: Floats
    terms: Floats
    errors: Floats  # standard errors of the terms; NaN if no point is left to estimate them

    def at(self, distance: Floats) -> Floats:
        return np.asarray(
            log_quadratic.curve(distance, *np.pad(self.terms, (0, 3 - self.terms.size)))[0]
        )

    @property
    def residuals(self) -> Floats:
        """Measured over fitted, less one."""
        return np.asarray(self.sigma / self.at(self.x) - 1)

    @property
    def rms_residual(self) -> float:
        return float(np.sqrt(np.mean(self.residuals**2)))

    @property
    def coefficients(self) -> dict[str, tuple[float, float]]:
        """Each value and its standard error, by its name in the TOML file."""
        pairs = [*zip(self.terms.tolist(), self.errors.tolist(), strict=True)]
        if len(pairs) == 2:
            scale = math.exp(pairs[0][0])
            return {f"a_{self.axis}": (scale, scale * pairs[0][1]), f"b_{self.axis}": pairs[1]}
        return {
            f"{name}_{self.axis}": pair
            for name, pair in zip(("alpha", "beta", "gamma"), pairs, strict=True)
        }

    @property
    def growing(self) -> tuple[float, float]:
        """The distances (m) between which the curve grows."""
        beta, gamma = np.pad(self.terms, (0, 1))[1:3]
        if abs(gamma) < 1e-12:
            return (0, math.inf) if beta > 0 else (math.inf, 0)
        with np.errstate(over="ignore"):
            turn = float(log_quadratic.x_turn(beta, gamma))
        return (turn, math.inf) if gamma > 0 else (0, turn)

    @property
    def label(self) -> str:
        return f"sigma_{self.axis}" + (
            "" if self.stability == ANY_CLASS else f" in class {self.stability}"
        )


def _length(sheet: Sheet, row: Row, name: str) -> float | None:
    """A distance or a spread, in metres. A spread that was not measured is None."""
    if name != "x" and name in sheet.columns and is_failed_lookup(sheet.cell(row, name)):
        return None
    value = sheet.in_si(row, name)
    if value is None and name == "x":
        raise ValueError("is missing")
    if value is not None and not 1e-3 <= value <= 1e9:
        raise ValueError("must be positive, from 1 mm to a million km")
    return value


def _class(sheet: Sheet, row: Row) -> str:
    text = sheet.text(row, "class")
    if text is None:
        raise ValueError("is missing, though other rows have one")
    return class_name(text)


def _measurements(sheet: Sheet) -> dict[tuple[str, str], list[tuple[float, float]]]:
    """Points by class and axis. A blank spread is skipped; any bad row stops the fit."""
    for needed in (["x"], AXES):
        if sheet.columns.keys().isdisjoint(needed):
            raise ValueError(
                f"{sheet.path}: no column for {' or '.join(needed)}; name one with --column "
                f'"{needed[0]}=HEADER"'
            )
    has_classes = any(sheet.text(row, "class") for row in sheet.rows)
    points: dict[tuple[str, str], list[tuple[float, float]]] = {}
    errors: list[str] = []
    for row in sheet.rows:
        stability, lengths = ANY_CLASS, {}
        errors += filter(None, [sheet.overflow(row)])
        for name in ("class", "x", *AXES):
            try:
                if name != "class":
                    lengths[name] = _length(sheet, row, name)
                elif has_classes:
                    stability = _class(sheet, row)
            except ValueError as error:
                errors.append(f"{sheet.place(row, name)}: {error}")
        for axis in "yz":
            known = points.setdefault((stability, axis), [])
            distance, spread = lengths.get("x"), lengths.get(f"sigma_{axis}")
            if distance and spread:
                known.append((distance, spread))
    if errors:
        raise ValueError("\n".join(f"{sheet.path}, {error}" for error in errors[:20]))
    measured = sorted({axis for (_, axis), known in points.items() if known})
    if not measured:
        raise ValueError(f"{sheet.path}: no row has a value of sigma_y or sigma_z")
    classes = in_order(dict.fromkeys(stability for stability, _ in points))
    return {(name, axis): points[name, axis] for name in classes for axis in measured}


def fit_curves(sheet: Sheet, form: str) -> list[Fit]:
    """Ordinary least squares, which suits errors that are a constant share of σ."""
    fits, size = [], FORMS[form] + 1
    for (stability, axis), points in _measurements(sheet).items():
        distances, spreads = np.array(points).reshape(-1, 2).T
        fit = Fit(stability, axis, distances, spreads, np.empty(0), np.full(size, math.nan))
        design = np.vander(np.log(distances / _KILOMETRE), size, increasing=True)
        if len(points) < size or np.linalg.matrix_rank(design, tol=1e-6) < size:
            raise ValueError(
                f"{sheet.path}: {fit.label} needs values at {size} or more different distances "
                f"for a {form} fit"
            )
        fit.terms, *_ = np.linalg.lstsq(design, np.log(spreads), rcond=None)
        spare = len(points) - size
        if spare:
            variance = np.sum(np.log1p(fit.residuals) ** 2) / spare
            fit.errors = np.sqrt(variance * np.diag(np.linalg.inv(design.T @ design)))
        fits.append(fit)
    return fits


def valid_range(fits: list[Fit]) -> tuple[tuple[float, float], list[str]]:
    """The measured range (m), cut to where every curve grows; and a warning for each cut."""
    near, far = first, last = min(fit.x.min() for fit in fits), max(fit.x.max() for fit in fits)
    warnings = []
    for fit in fits:
        start, end = fit.growing
        if start > first or end < last:
            turn = start if start > first else end
            if not first < turn < last:
                raise ValueError(
                    f"the fitted {fit.label} shrinks with distance throughout the data, so it is "
                    "no σ curve"
                )
            warnings.append(
                f"{fit.label} turns round at {turn:.4g} m, within the data; the valid range stops "
                "short of it"
            )
            near, far = (
                max(near, float(f"{start * 1.002:.4g}")),
                min(far, float(f"{end * 0.998:.4g}")),
            )
    if not near < far:
        raise ValueError(
            "there is no distance at which all the fitted curves grow; try --form power"
        )
    return (float(near), float(far)), warnings


def unmeasured(fits: list[Fit]) -> list[str]:
    return [name for name in AXES if all(fit.axis != name[-1] for fit in fits)]


def fitted_toml(fits: list[Fit], name: str, source: str) -> str:
    """A file that `symplume derive` accepts, once it has both spreads."""
    formulas, classes = {}, dict[str, dict[str, float]]()
    for fit in fits:
        names = [Symbol(name) for name in fit.coefficients]
        form = martin.SIGMA_Y if len(names) == 2 else maduemezia.SIGMA_Y
        formulas[f"sigma_{fit.axis}"] = one_line(
            form.expression.xreplace({x_km: x, **dict(zip(form.coefficients, names, strict=True))})
        )
        classes.setdefault(fit.stability, {}).update(
            {key: float(f"{value:.12g}") for key, (value, _) in fit.coefficients.items()}
        )
    valid = [float(f"{end / _KILOMETRE:.12g}") for end in valid_range(fits)[0]]
    gaps = "".join(
        f'# {axis} was not measured. Add {axis} = "a formula" here.\n' for axis in unmeasured(fits)
    )
    return gaps + to_toml(
        {"name": name, "source": source, "x_unit": "km", "valid": valid, **formulas}, classes
    )
