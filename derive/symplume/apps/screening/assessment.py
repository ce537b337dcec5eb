"""Screens a list of sources, and judges them against a limit."""

import math
import re
import warnings
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symplume.apps.screening.api import SCREENING_RANGE, as_stack, screen
from symplume.apps.screening.lowest import lowest_passing
from symplume.apps.screening.plume import Stack, weather
from symplume.apps.screening.sources import ARGUMENTS, Source
from symplume.numeric.arrays.bare import UnitWarning
from symplume_generated.screen3 import AVERAGING

CAVEAT = (
    "This is a screening estimate, not a regulatory model run. "
    "It leaves out buildings, terrain, fumigation, deposition and chemistry."
)
_ABOVE_LID = "z is above the lid, where the method gives the value of the plume's mirror image"
Result = dict[str, Any]  # one source's answer, as `--json` prints it
_BATCH = 4096


@dataclass(frozen=True)
class Settings:
    x_range: tuple[float, float] = SCREENING_RANGE
    winds: str = "continuous"
    averaging: str = "1h"
    limit: float | None = None  # g/m³
    background: float = 0.0  # g/m³
    certify: bool = False

    def __post_init__(self) -> None:
        if (self.limit is not None and self.limit <= 0) or self.background < 0:
            raise ValueError("--limit must be positive, and --background must not be negative")

    def passes(self, chi_1h: np.ndarray) -> np.ndarray:
        assert self.limit is not None
        return np.asarray(chi_1h * self.factor + self.background <= self.limit)

    @property
    def factor(self) -> float:
        return float(AVERAGING[self.averaging])

    @property
    def period(self) -> str:
        return self.averaging.replace("h", "-hour")


def averaging_time(text: str) -> str:
    name = re.sub(r"^(\d+)[ -]*(h|hr|hrs|hours?)?$", r"\1h", text.strip().lower())
    if name not in AVERAGING:
        raise ValueError(f"--averaging must be one of {', '.join(AVERAGING)}, but is {text!r}")
    return name


def assess(
    sources: Sequence[Source],
    settings: Settings,
    advance: Callable[[int], None] = lambda count: None,
) -> list[Result]:
    """One result for each source, in order; `advance` is told as each batch is done."""
    results: list[Result] = []
    size = 1 if settings.certify else _BATCH  # a certificate takes a second or so
    with warnings.catch_warnings(action="ignore", category=UnitWarning):  # each source has its own
        for start in range(0, len(sources), size):
            results += _assess_batch(sources[start : start + size], settings)
            advance(len(results) - start)
    return results


def _assess_batch(sources: Sequence[Source], settings: Settings) -> list[Result]:
    absent = dict.fromkeys(ARGUMENTS, math.nan) | {"land": "rural", "z": 0.0}
    columns: dict[str, Any] = {
        key: np.array([source.values.get(key, gap) for source in sources])
        for key, gap in absent.items()
    }
    options: dict[str, Any] = {"x_range": settings.x_range, "winds": settings.winds}
    worst = screen(**columns, **options)
    fields = {
        "chi_max": worst.chi_max * settings.factor,
        "x_max": worst.x_max,
        "stability": worst.stability,
        "u10": worst.u10,
        "H": worst.H,
        "status": np.asarray(worst.status),
        "chi_1h": worst.chi_max,
    }
    if settings.limit is not None or settings.background:
        fields["chi_total"] = fields["chi_max"] + settings.background
    if settings.limit is not None:
        fields["verdict"] = np.where(settings.passes(worst.chi_max), "pass", "fail")
        lowest = lowest_passing(columns, worst, settings.passes, **options)
        fields["lowest_h_s"] = lowest.passing
    fields["Q_screened"] = columns["Q"]

    by_class = {
        name: _by_row(
            {
                "chi_max": one.chi_max * settings.factor,
                "x_max": one.x_max,
                "u10": one.u10,
                "H": one.H,
            }
        )
        for name, one in worst.by_class.items()
    }
    results = _by_row(fields)
    for index, (source, result) in enumerate(zip(sources, results, strict=True)):
        result["by_class"] = {name: rows[index] for name, rows in by_class.items()}
        if result.get("verdict") == "pass":
            _doubt_pass(source, result, settings)
        if settings.certify:
            result |= _certified(source, result["chi_1h"], settings)
        if not source.values:
            result |= dict.fromkeys(result) | {"status": "skipped" if source.skipped else "error"}
        remarks = source.warnings
        if settings.limit is not None and not math.isnan(lowest.failing_again[index]):
            remarks = [*remarks, _failing_again(source, *(part[index] for part in lowest))]
        if source.values and _above_lid(source.values, result):
            remarks = [*remarks, f"{source.name[:40]}: {_ABOVE_LID}"]
        bound = result.get("chi_bound")
        if (
            bound
            and result.get("verdict") == "pass"
            and not settings.passes(bound / settings.factor)
        ):
            remarks = [*remarks, f"{source.name[:40]}: passes, but chi_bound is over the limit"]
        result["error"] = "; ".join(source.errors) or None
        result["warning"] = "; ".join(remarks) or None
        result["assumed"] = "; ".join(source.assumed) or None
    return results


def _doubt_pass(source: Source, result: Result, settings: Settings) -> None:
    """Warn of what a pass rests on; withdraw it if that is a guess."""
    Q, chi_1h = source.values.get("Q"), result["chi_1h"]
    if chi_1h > 0 and result["x_max"] <= settings.x_range[0]:
        source.warnings.append(
            f"{source.name[:40]}: passes, but χ is highest at the nearest distance, "
            f"{result['x_max']:g} m; if anyone is nearer, use --x-range"
        )
    if source.doubts:
        source.values = {}
        source.errors += [f"{source.name[:40]}: passes, but {doubt}" for doubt in source.doubts]
    failing = [one for one in source.twins if Q and not settings.passes(chi_1h * one.Q / Q)]
    for rows, total, header in failing[-1:]:
        doubt = f"{source.name[:40]}: passes, but {rows} would fail as one stack of {total:.6g} g/s"
        if header is None:
            source.warnings.append(doubt)
        else:
            source.values = {}
            source.errors.append(
                f'{doubt}, and agree in {header!r}; say --column "stack={header}" if that names '
                f'the stack, or else --ignore "{header}"'
            )


def _by_row(columns: Mapping[str, Any]) -> list[Result]:
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _above_lid(values: Mapping[str, Any], result: Result) -> bool:
    if not values.get("z", 0) > result["H"]:  # a lid is above the plume
        return False
    air = weather(result["stability"], values["land"])
    stack = as_stack(*(values[name] for name in (*Stack._fields, "heat")))
    return not air.stable and bool(values["z"] > air.plume(stack, result["u10"]).ceiling)


def _failing_again(source: Source, lowest: float, failing: float, passing: float) -> str:
    then = "none above it passes" if math.isnan(passing) else f"the next to pass is {passing:.1f} m"
    return (
        f"{source.name[:40]}: {lowest:.1f} m passes, but some taller stacks fail again: "
        f"{failing:g} m does, and {then}"
    )


def _certified(source: Source, chi_1h: float, settings: Settings) -> Result:
    """A bound that nothing in the range exceeds, averaged as `chi_max` is; and any failure."""
    if not source.values:
        return {"chi_bound": None, "uncertified": None}
    from symplume.verify.certify import certify_screening

    found = certify_screening(
        chi_1h, **source.values, x_range=settings.x_range, winds=settings.winds
    )
    return {"chi_bound": found.chi_bound * settings.factor, "uncertified": found.failure}
