"""Screens a list of sources, and judges them against a limit."""

import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from symplume.screening.api import SCREENING_RANGE, screen
from symplume.screening.lowest import lowest_passing
from symplume.screening.sources import ARGUMENTS, Source
from symplume_generated.screen3 import AVERAGING

CAVEAT = (
    "This is a screening estimate, not a regulatory model run. "
    "It leaves out buildings, terrain, fumigation, deposition and chemistry."
)
Result = dict[str, Any]  # one source's answer, as `--json` prints it
_BATCH = 2048


@dataclass(frozen=True)
class Settings:
    x_range: tuple[float, float] = SCREENING_RANGE
    winds: str = "continuous"
    averaging: str = "1h"
    limit: float | None = None  # g/m³
    background: float = 0.0  # g/m³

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
    for start in range(0, len(sources), _BATCH):
        results += _assess_batch(sources[start : start + _BATCH], settings)
        advance(len(results) - start)
    return results


def _assess_batch(sources: Sequence[Source], settings: Settings) -> list[Result]:
    absent = dict.fromkeys(ARGUMENTS, math.nan) | {"land": "rural"}
    columns: dict[str, Any] = {
        key: np.array([(source.values or absent)[key] for source in sources]) for key in ARGUMENTS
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
    if (limit := settings.limit) is not None:

        def passes(rows: np.ndarray, heights: np.ndarray) -> np.ndarray:
            moved = {key: column[rows] for key, column in columns.items()}
            moved["h_s"] = heights
            return np.asarray(
                screen(**moved, **options).chi_max * settings.factor + settings.background <= limit
            )

        passing = fields["chi_total"] <= limit
        fields["verdict"] = np.where(passing, "pass", "fail")
        (rows,) = (np.isfinite(worst.chi_max) & (settings.background <= limit)).nonzero()
        fields["lowest_h_s"] = np.full(len(sources), math.nan)
        known = np.where(passing, columns["h_s"], math.inf)[rows]
        fields["lowest_h_s"][rows] = lowest_passing(
            lambda some, heights: passes(rows[some], heights), known
        )

    results = []
    for index, source in enumerate(sources):
        result: Result = {name: column[index].item() for name, column in fields.items()}
        result["by_class"] = {
            name: {
                "chi_max": one.chi_max.item(index) * settings.factor,
                **{key: getattr(one, key).item(index) for key in ("x_max", "u10", "H")},
            }
            for name, one in worst.by_class.items()
        }
        if source.errors:
            result = dict.fromkeys(result) | {"status": "error"}
        results.append(
            result
            | {
                "error": "; ".join(source.errors) or None,
                "warning": "; ".join(source.warnings) or None,
            }
        )
    return results
