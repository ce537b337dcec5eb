"""Memory and growth; and what each optional argument costs."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial
from inspect import signature

import symplume as sp
from symplume.apps.benchmark.work import Limit, Work, cases, classes, in_rural_d, in_turn, stacks

_NAMES = "Q u H B x y z h_mix low high limit"
_SECONDS = 0.15  # that a cost is measured over, at least
_MAXIMUM_BYTES = 33  # four floats and a status


def _beyond_outputs(make: Callable[[], Work], output_bytes: int) -> float:
    work = make()
    work()
    tracemalloc.start()
    work()
    _, most = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    return (most - output_bytes) / 1e6


def _call(function: Callable[..., object], names: str, count: int, **options: object) -> Work:
    """With an array of cases for each name."""
    arrays = cases(count, names.replace("h_s", "H"))
    return partial(in_rural_d, function, **dict(zip(names.split(), arrays, strict=True)), **options)


def memory(scale: float) -> Iterator[Limit]:
    most, many, few = int(1e7 * scale), int(1e5 * scale), int(3e4 * scale)
    side = int(most**0.5)

    def on_grid() -> Work:
        x, y = cases(side, "x y")
        return partial(in_rural_d, sp.concentration, x=x[:, None], y=y, Q=100, u=7, H=90)

    def of_dust() -> Work:
        (v_d,) = cases(many, "v_d")
        return _call(sp.peak, "Q u H", many, model=sp.load_model("deposition", v_d=v_d))

    rows: dict[str, tuple[Callable[[], Work], int]] = {
        f"`peak`, {most:,} cases": (partial(_call, sp.peak, "Q u H", most), _MAXIMUM_BYTES * most),
        "`concentration` on as large a grid": (on_grid, 8 * side**2),
        f"`peak` of `deposition` with an array `v_d`, {many:,} cases": (
            of_dust,
            _MAXIMUM_BYTES * many,
        ),
        f"`worst_case` with an array `h_mix`, {few:,} cases": (
            partial(_call, sp.worst_case, "Q h_s B h_mix", few),
            _MAXIMUM_BYTES * few,
        ),
    }
    for what, (make, output_bytes) in rows.items():
        yield Limit(
            f"memory of {what}: MB beyond the outputs",
            100,
            partial(_beyond_outputs, make, output_bytes),
        )


def _time_ratio(make: Callable[[], Work], make_other: Callable[[], Work], rounds: int) -> float:
    works = [make(), make_other()]
    for work in works:
        work()
    one, other = in_turn(works, rounds)
    return one / other


def growth(scale: float, rounds: int) -> Iterator[Limit]:
    count = int(1e6 * scale)
    calls: dict[str, Callable[..., Work]] = {
        "peak": partial(_call, sp.peak, "Q u H"),
        "worst_case": partial(_call, sp.worst_case, "Q h_s B"),
        "concentration": partial(_call, sp.concentration, "x y", Q=100, u=7, H=90),
    }
    for name, call in calls.items():
        usual, large = partial(call, count), partial(call, 10 * count)
        mixed = partial(call, count, stability=classes(count))
        yield Limit(
            f"`{name}`: time for ten times the work", 12, partial(_time_ratio, large, usual, rounds)
        )
        yield Limit(
            f"`{name}`: six classes at random, over one class",
            1.5,
            partial(_time_ratio, mixed, usual, rounds),
        )


def _arguments(count: int) -> tuple[dict[str, object], dict[str, dict[str, object]]]:
    """Values for what the functions need, and each option by its name in the table."""
    given = dict(zip(_NAMES.split(), cases(count, _NAMES), strict=True))
    options: dict[str, dict[str, object]] = {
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
    rural = {"scheme": "briggs-rural", "stability": "D"}
    return {**given, **stacks(count), "h_s": given["H"], "u10": given["u"], **rural}, options


OPTIONS = tuple(_arguments(1)[1])
COSTED = (
    *("sigma", "sigma_slope", "concentration", "peak", "allowed_emission", "worst_case"),
    *("required_height", "isopleth", "half_width", "stack_concentration", "screen"),
)


def cost(name: str, option: str, scale: float) -> float | None:
    """Seconds a case, on arrays as long as time allows; None if the function lacks the option."""
    function, count = getattr(sp, name), 512
    parameters = signature(function).parameters
    wanted = {"y", "scheme", "stability", "d", "v", "T_s"} | {
        name for name, parameter in parameters.items() if parameter.default is parameter.empty
    }
    while True:
        given, options = _arguments(count)
        if not options[option].keys() <= parameters.keys():
            return None
        chosen = {key: given[key] for key in wanted & parameters.keys()} | options[option]
        work = partial(function, **chosen)
        work()
        (seconds,) = in_turn([work], 1)
        if seconds > _SECONDS or count * 8 > 2.1e6 * scale:
            return seconds / count
        count *= 8
