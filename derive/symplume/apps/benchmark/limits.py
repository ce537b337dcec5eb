"""Memory, growth and start-up; and what each optional argument costs."""

import subprocess
import sys
import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from inspect import signature
from typing import Any

import symplume as sp
from symplume.apps.benchmark.work import RURAL, Work, cases, classes, in_turn, stacks

_NAMES = "Q u H B x y z h_mix low high limit"
_SECONDS = 0.15  # that a cost is measured over, at least


def _beyond_outputs(work: Work, output_bytes: int) -> float:
    work()
    tracemalloc.start()
    work()
    _, most = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return (most - output_bytes) / 1e6


def limits(scale: float, rounds: int) -> Iterator[tuple[str, float, float]]:
    """What is measured, its value, and the most that it should be."""
    count = int(1e7 * scale)
    Q, u, H, B, x, y = cases(count, "Q u H B x y")
    side, tenth = int(count**0.5), count // 10

    def call(function: Any, size: int, stability: Any = "D", **given: Any) -> Work:
        cut = {
            name: value[:size] if hasattr(value, "size") else value for name, value in given.items()
        }
        return partial(function, **cut, **RURAL | {"stability": stability})

    calls: dict[str, Callable[..., Work]] = {
        "peak": partial(call, sp.peak, Q=Q, u=u, H=H),
        "worst_case": partial(call, sp.worst_case, Q=Q, h_s=H, B=B),
        "concentration": partial(call, sp.concentration, x=x, y=y, Q=100, u=7, H=90),
    }
    memory = _beyond_outputs(calls["peak"](count), 33 * count)
    yield f"`peak`, {count:,} cases: MB beyond the outputs", memory, 100
    grid = partial(sp.concentration, x[:side, None], y[:side], Q=100, u=7, H=90, **RURAL)
    yield "`concentration` on as large a grid: the same", _beyond_outputs(grid, 8 * side**2), 100
    for name, make in calls.items():
        (mixture := make(tenth, classes(tenth)))()
        large, small, mixed = in_turn([make(count), make(tenth), mixture], rounds)
        yield f"`{name}`: time for ten times the work", large / small, 12
        yield f"`{name}`: six classes at random, over one class", mixed / small, 1.5


def start_up(rounds: int) -> float:
    """`import symplume` and one `peak`, over `import numpy`."""
    scripts = [f"import symplume; symplume.peak(Q=100, u=7, H=90, **{RURAL})", "import numpy"]
    runs = [partial(subprocess.run, [sys.executable, "-c", one], check=True) for one in scripts]
    ours, numpy = in_turn([*runs], rounds)
    return ours / numpy


def _arguments(count: int) -> tuple[dict[str, Any], dict[str, dict[str, Any]]]:
    """Values for what the functions need, and each option by its name in the table."""
    given = dict(zip(_NAMES.split(), cases(count, _NAMES), strict=True))
    options: dict[str, dict[str, Any]] = {
        "plain": {},
        "six classes": {"stability": classes(count)},
        "`isc-rural`": {"scheme": "isc-rural"},
        "`z`": {"z": given.pop("z")},
        "`decay`": {"decay": 1e-4},
        "`h_mix`": {"h_mix": given.pop("h_mix")},
        "`x_range`": {"x_range": (given["low"], given["high"])},
        "`u_range`": {"u_range": (1, 10)},
        "`deposition`": {"model": sp.load_model("deposition", v_d=0.02, v_s=0.01)},
    }
    return given | stacks(count) | {"h_s": given["H"], "u10": given["u"]} | RURAL, options


OPTIONS = tuple(_arguments(1)[1])
COSTED = (
    *("sigma", "sigma_slope", "concentration", "peak", "allowed_emission", "worst_case"),
    *("required_height", "isopleth", "half_width", "stack_concentration", "screen"),
)


def cost(name: str, option: str, scale: float) -> float | None:
    """Seconds a case, on arrays as long as time allows; None if the function lacks the option."""
    function, count = getattr(sp, name), 512
    parameters = signature(function).parameters
    wanted = {*"y stability d v T_s".split()} | {  # noqa: SIM905
        name for name, parameter in parameters.items() if parameter.default is parameter.empty
    }
    while True:
        given, options = _arguments(count)
        if not options[option].keys() <= parameters.keys():
            return None
        chosen = {key: given[key] for key in wanted & parameters.keys()} | options[option]
        (work := partial(function, **chosen))()
        (seconds,) = in_turn([work], 1)
        if seconds > _SECONDS or count * 8 > 2.1e6 * scale:
            return seconds / count
        count *= 8
