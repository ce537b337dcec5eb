"""Screens a list of sources, and judges them against a limit."""

import math
import re
import warnings
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import NotRequired, TypedDict, cast

import numpy as np
from numpy.typing import ArrayLike

from symplume.apps.screening.api import SCREENING_RANGE, ClassWorst, Screening
from symplume.apps.screening.batch import Batch
from symplume.apps.screening.lowest_stack import LowestStack, lowest_stack
from symplume.apps.screening.method import atmosphere
from symplume.apps.screening.sources import Source
from symplume.numeric.arrays.bare import UnitWarning
from symplume_generated._support import Floats, Mask
from symplume_generated.screen3 import AVERAGING

CAVEAT = (
    "This is a screening estimate, not a regulatory model run. "
    "It leaves out buildings, terrain, fumigation, deposition and chemistry."
)
_BATCH_SIZE = 4096


class ClassResult(TypedDict):
    chi_max: float
    x_max: float
    u10: float
    H: float


class Result(ClassResult):
    """One source's answer, under the names that `--json` prints. `chi_max` is averaged.

    The numbers are NaN if the source could not be read, or was skipped.
    """

    stability: str
    status: str
    chi_1h: float
    chi_total: NotRequired[float]  # with a limit or a background
    verdict: NotRequired[str]  # with a limit
    lowest_h_s: NotRequired[float]
    Q_screened: float
    by_class: dict[str, ClassResult]
    chi_bound: NotRequired[float]  # if a certificate is asked for
    uncertified: NotRequired[str | None]
    error: str | None
    warning: str | None
    assumed: str | None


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

    def passes(self, chi_1h: float | Floats) -> Mask:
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
    size = 1 if settings.certify else _BATCH_SIZE  # a certificate takes a second or so
    with warnings.catch_warnings(action="ignore", category=UnitWarning):  # each source has its own
        for start in range(0, len(sources), size):
            results += _assess_batch(sources[start : start + size], settings)
            advance(len(results) - start)
    return results


def _by_row(**columns: ArrayLike) -> list[dict[str, object]]:
    rows = zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]


def _results(
    batch: Batch, worst: Screening, lowest: LowestStack | None, settings: Settings
) -> list[Result]:
    """The numbers and the verdicts, with no remarks yet."""

    def of_class(one: ClassWorst) -> list[dict[str, object]]:
        return _by_row(chi_max=one.chi_max * settings.factor, x_max=one.x_max, u10=one.u10, H=one.H)

    averaged = worst.chi_max * settings.factor
    judged: dict[str, ArrayLike] = {}
    if lowest or settings.background:
        judged["chi_total"] = averaged + settings.background
    if lowest:
        judged["verdict"] = np.where(settings.passes(worst.chi_max), "pass", "fail")
        judged["lowest_h_s"] = lowest.passing
    rows = _by_row(
        chi_max=averaged,
        x_max=worst.x_max,
        stability=worst.stability,
        u10=worst.u10,
        H=worst.H,
        status=worst.status,
        chi_1h=worst.chi_max,
        **judged,
        Q_screened=batch.Q,
    )
    by_class = {name: of_class(one) for name, one in worst.by_class.items()}
    for index, row in enumerate(rows):
        row["by_class"] = {name: own[index] for name, own in by_class.items()}
    return cast(list[Result], rows)


def _assess_batch(sources: Sequence[Source], settings: Settings) -> list[Result]:
    batch = Batch.of(sources, settings.x_range, settings.winds)
    worst, lowest = batch.screen(), None
    if settings.limit is not None:
        lowest = lowest_stack(batch, worst, settings.passes)
    results = _results(batch, worst, lowest, settings)
    outside = _failing_outside_range(batch, lowest, settings) if lowest else {}

    for index, (source, result) in enumerate(zip(sources, results, strict=True)):
        remarks = []
        if result.get("verdict") == "pass":
            remarks += _question_pass(source, result, settings)
        if source.values:
            remarks += outside.get(index, [])
        else:
            result["status"] = "skipped" if source.skipped else "error"
        if lowest:
            remarks += _failing_again(*(heights[index] for heights in lowest))
        if source.values and _is_above_lid(source, result):
            remarks.append(
                "z is above the lid, where the method gives the value of the plume's mirror image"
            )
        if settings.certify:
            remarks += _certify(source, result, settings)
        named = [f"{source.name[:40]}: {remark}" for remark in remarks]
        result["error"] = "; ".join(source.errors) or None
        result["warning"] = "; ".join([*source.warnings, *named]) or None
        result["assumed"] = "; ".join(source.assumed) or None
    return results


def _question_pass(source: Source, result: Result, settings: Settings) -> list[str]:
    """Warnings of what a pass rests on. If that is a guess, the source is rejected."""
    name, chi_1h, Q = source.name[:40], result["chi_1h"], source.number("Q")
    nearest, farthest = settings.x_range
    remarks = []
    if chi_1h > 0 and result["x_max"] <= nearest:
        remarks.append(
            f"passes, but χ is highest at the nearest distance, {nearest:g} m, and still rising "
            "toward the source; if anyone is nearer, use --x-range"
        )
    if result["x_max"] >= farthest:
        remarks.append(
            f"passes, but χ is still rising at the farthest distance, {farthest:g} m; if anyone "
            "is farther, use --x-range"
        )
    for doubt in source.doubts:
        source.reject(f"{name}: passes, but {doubt}")
    failing = [one for one in source.may_share if Q > 0 and not settings.passes(chi_1h * one.Q / Q)]
    if failing:
        rows, total, header = failing[-1]
        remark = f"passes, but {rows} would fail as one stack of {total:.6g} g/s"
        if header is None:
            remarks.append(remark)
        else:
            source.reject(
                f'{name}: {remark}, and agree in {header!r}; say --column "stack={header}" if '
                f'that names the stack, or else --ignore "{header}"'
            )
    return remarks


def _failing_outside_range(
    batch: Batch, lowest: LowestStack, settings: Settings
) -> dict[int, list[str]]:
    """By source: warnings that it, or its lowest stack, passes only because the range is short.

    The class that is worst outside the range need not be the one that is worst within it.
    """
    (start, end), (usual_start, usual_end) = settings.x_range, SCREENING_RANGE
    left_out: dict[tuple[float, float], str] = {}
    if start > usual_start:
        left_out[usual_start, start] = f"from {start:g} m on: χ rises nearer"
    if end < usual_end:
        left_out[end, usual_end] = f"up to {end:g} m: χ rises beyond"
    stacks = {"the stack": batch.h_s, "the lowest stack": lowest.passing}

    found: dict[int, list[str]] = {}
    for (what, heights), (x_range, where) in product(stacks.items(), left_out.items()):
        rows = np.flatnonzero(np.isfinite(heights))
        within = batch.take(rows, heights[rows])
        outside = replace(within, x_range=x_range).screen()
        fails_only_there = ~settings.passes(outside.chi_max)
        fails_only_there &= settings.passes(within.screen().chi_max)
        for row, x in zip(rows[fails_only_there], outside.x_max[fails_only_there], strict=True):
            remark = f"{what} passes only {where}, and fails at {x:.0f} m"
            found.setdefault(int(row), []).append(remark)
    return found


def _is_above_lid(source: Source, result: Result) -> bool:
    z = source.values.get("z", 0)
    if not z > result["H"]:  # a lid is above the plume
        return False
    air = atmosphere(result["stability"], source.values["land"])
    return bool(z > air.plume(source.stack, result["u10"]).h_mix)


def _failing_again(lowest: float, failing: float, passing: float) -> Iterator[str]:
    if not math.isnan(failing):
        then = f"the next to pass is {passing:.1f} m"
        yield (
            f"{lowest:.1f} m passes, but some taller stacks fail again: {failing:g} m does, and "
            + ("none above it passes" if math.isnan(passing) else then)
        )


def _certify(source: Source, result: Result, settings: Settings) -> list[str]:
    """Add a bound that nothing in the range exceeds, averaged as `chi_max` is. Gives warnings."""
    result["chi_bound"], result["uncertified"] = math.nan, None
    if not source.values:
        return []
    from symplume.apps.screening.certificate import certify_screening  # it needs SymPy

    found = certify_screening(
        result["chi_1h"], **source.values, x_range=settings.x_range, winds=settings.winds
    )
    result["chi_bound"], result["uncertified"] = found.chi_bound * settings.factor, found.failure
    if result.get("verdict") == "pass" and not settings.passes(found.chi_bound):
        return ["passes, but chi_bound is over the limit"]
    return []
