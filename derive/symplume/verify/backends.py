"""Checks the compiled back end: its elementary functions, and the public functions through it."""

import dataclasses
import math
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from importlib import import_module
from importlib.util import find_spec
from typing import NamedTuple

import mpmath
import numpy as np

from symplume.api.models import load_model
from symplume.model import schemes
from symplume.numeric.fast.backend import set_backend
from symplume.numeric.fast.lookup import WORTH_A_TABLE
from symplume.numeric.field import concentration
from symplume.numeric.peaks import peak
from symplume.oracle.search import DIGITS, Number
from symplume.verify.certify import problem_of
from symplume.verify.maxima import Call, described
from symplume.verify.outcome import Outcome
from symplume_generated._support import Floats, erfcx

SKIPPED = "skipped: no Numba"
_LARGEST, _SMALLEST = np.finfo(float).max, 5e-324
_UNDERFLOW = 1e-307  # exp and power give 0 for less
_SPECIAL = np.array([0.0, 1.0, -1.0, 2.0, -2.5, _SMALLEST, _LARGEST, np.inf, -np.inf, np.nan])


class Inlined(NamedTuple):
    exact: Callable[[Number], Number]
    within: float  # relative error
    low: float
    high: float
    edges: tuple[float, ...]  # where its reduction changes branch, or digits cancel


def _can_compile() -> bool:
    return find_spec("numba") is not None and not import_module("numba").config.DISABLE_JIT


def _exact_erfcx(value: Number) -> Number:
    """mpmath's erfc gives up far out, where the asymptotic series has all the digits."""
    if value > 1e8:
        return (1 - 1 / (2 * value**2)) / (value * mpmath.sqrt(mpmath.pi))
    return mpmath.exp(value**2) * mpmath.erfc(value)


_TURNS = (*(k * math.pi / 4 for k in (1, 2, 3, 4, 8, 1002, 10**9, 10**15)),)
_HALVINGS = (*(k * math.log(2) / 2 for k in (-2039, -1, 1, 2047, 2048)),)
_ROOTS = (math.sqrt(0.5), 1.0, math.sqrt(2), 2.0**-1022)
_FUNCTIONS = {
    "exp": Inlined(mpmath.exp, 1e-15, -750, 711, (-707, *_HALVINGS)),
    "log": Inlined(mpmath.log, 1e-15, _SMALLEST, _LARGEST, _ROOTS),
    "log1p": Inlined(mpmath.log1p, 1e-15, -1, _LARGEST, (-1, *(root - 1 for root in _ROOTS))),
    "cbrt": Inlined(
        lambda a: mpmath.sign(a) * mpmath.cbrt(abs(a)), 1e-15, -_LARGEST, _LARGEST, _ROOTS
    ),
    "sin": Inlined(mpmath.sin, 1e-15, -1e15, 1e15, _TURNS),
    "cos": Inlined(mpmath.cos, 1e-15, -1e15, 1e15, _TURNS),
    "tan": Inlined(mpmath.tan, 2e-15, -1e15, 1e15, _TURNS),
    "erfcx": Inlined(_exact_erfcx, 5e-14, 0, 1e306, (3.75,)),
}
_POWER_WITHIN = 3e-13  # it is exp(y ln x), whose argument reaches 709


def _elementary(a: Floats, b: Floats) -> tuple[Floats, ...]:
    """In the order of the table, and then those of two arguments."""
    logarithms, angles = (np.log(a), np.log1p(a)), (np.sin(a), np.cos(a), np.tan(a))
    pairs = (np.power(a, b), np.minimum(a, b), np.maximum(a, b))
    return (np.exp(a), *logarithms, np.cbrt(a), *angles, erfcx(a), *pairs)


def _compiled_elementary() -> Callable[..., dict[str, Floats]]:
    from symplume.numeric.fast.layout import Layout
    from symplume.numeric.fast.loop import Loop

    loop, names = (
        Loop.of(_elementary, (Layout.ROW, Layout.ROW)),
        [*_FUNCTIONS, "power", "minimum", "maximum"],
    )
    assert loop, "the loop could not be compiled"

    def run(a: Floats, b: Floats) -> dict[str, Floats]:
        results = np.empty((len(names), 1, a.size))
        loop.run(a, b, *results)
        return dict(zip(names, results[:, 0], strict=True))

    return run


def _points(function: Inlined, count: int, random: np.random.Generator) -> Floats:
    """Every magnitude, the everyday ones more closely, and both sides of each edge."""
    most = math.log(max(-function.low, function.high))
    spans = ((-744, most), (-12, min(most, 12)), (most - 3, most))
    sizes = np.exp(np.concatenate([random.uniform(low, high, count) for low, high in spans]))
    offsets = np.outer([-1, 1], [0, *2.0 ** -np.arange(4, 53, 4)]).ravel()
    edges = np.outer([*function.edges, function.low, function.high], 1 + offsets).ravel()
    points = np.concatenate([sizes * random.choice([-1, 1], sizes.size), edges])
    return points[(function.low <= points) & (points <= function.high)]


def _hold(outcome: Outcome, what: str, got: float, exact: Number, within: float) -> None:
    flushed = got == 0 and abs(exact) < _UNDERFLOW and what.startswith(("exp", "power"))
    if flushed or (math.isinf(got) and exact * math.copysign(1 + within, got) > _LARGEST):
        outcome.cases += 1
    else:
        outcome.compare(what, got, exact, 2.0**-1022, within)


def check_inlined(count: int = 400) -> Outcome:
    """Each against mpmath over its whole range, and against NumPy where results are special."""
    outcome, random = Outcome("numba inlined functions"), np.random.default_rng(0)
    if not _can_compile():
        return dataclasses.replace(outcome, label=SKIPPED)
    run = _compiled_elementary()
    with mpmath.workdps(DIGITS), np.errstate(all="ignore"):
        for name, function in _FUNCTIONS.items():
            points = _points(function, count, random)
            for a, got in zip(points.tolist(), run(points, points)[name], strict=True):
                _hold(
                    outcome, f"{name}({a!r})", got, function.exact(mpmath.mpf(a)), function.within
                )
        bases = _points(_FUNCTIONS["cbrt"], count, random)
        powers = random.uniform(-720, 720, bases.size) / np.maximum(abs(np.log(abs(bases))), 1e-9)
        powers = np.where(bases < 0, powers.round(), powers)
        for a, b, got in zip(
            bases.tolist(), powers.tolist(), run(bases, powers)["power"], strict=True
        ):
            _hold(outcome, f"power({a!r}, {b!r})", got, mpmath.power(a, b), _POWER_WITHIN)

        a, b = (np.array(grid).ravel() for grid in np.meshgrid(_SPECIAL, _SPECIAL))
        for (name, got), wanted in zip(run(a, b).items(), _elementary(a, b), strict=True):
            wrong = ~np.isclose(got, wanted, _POWER_WITHIN, _UNDERFLOW, equal_nan=True)
            if name in ("sin", "cos", "tan", "erfcx"):  # NaN outside their ranges, by design
                outside = (a < _FUNCTIONS[name].low) | (a > _FUNCTIONS[name].high)
                wrong &= ~(outside & np.isnan(got))
            outcome.cases += a.size
            outcome.failures += [
                f"{name} of {a[i]:g} and {b[i]:g} gives {got[i]:g}, and NumPy {wanted[i]:g}"
                for i in np.flatnonzero(wrong)
            ]
    return outcome


@contextmanager
def _using(name: str) -> Iterator[None]:
    previous = set_backend(name)
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("error", ".*stays with NumPy")
            yield
    finally:
        set_backend(previous)


def _columns(found: object) -> list[Floats]:
    if isinstance(found, dict):
        return [column for part in found.values() for column in _columns(part)]
    if dataclasses.is_dataclass(found):
        return [getattr(found, f.name) for f in dataclasses.fields(found) if f.name != "status"]
    return [np.asarray(found)]


def compare_back_ends(
    outcome: Outcome, function: Callable[..., object], call: Call
) -> list[object]:
    """Every element must agree. Returns each back end's results."""
    results = []
    for name in ("numpy", "numba"):
        with _using(name):
            results.append(function(**call))
    single = described({name: value for name, value in call.items() if np.ndim(value) == 0})
    for plain, compiled in zip(*map(_columns, results), strict=True):
        plain, compiled = (np.nan_to_num(column, nan=-1.0) for column in (plain, compiled))
        worst = (abs(compiled - plain) / np.maximum(abs(plain), 1e-290)).argmax()
        outcome.compare(f"element {worst} of {single}", compiled[worst], plain[worst])
    return results


def check_back_end() -> Outcome:
    """A few formulas, for each takes seconds to compile."""
    outcome, random = Outcome("numba back end"), np.random.default_rng(0)
    if not _can_compile():
        return dataclasses.replace(outcome, label=SKIPPED)
    x, H = np.exp(
        random.uniform(np.log([[30], [5]]), np.log([[50_000], [400]]), (2, WORTH_A_TABLE))
    )
    plume: Call = {"Q": 2.0, "u": 3.0, "H": H, "stability": "D"}
    field = plume | {"x": x, "y": x * random.uniform(-0.1, 0.1, x.size), "z": 10.0}
    calls: list[Call] = [
        field | {"scheme": "isc-rural", "h_mix": 300.0, "decay": 1e-4},
        field | {"scheme": "briggs-rural", "model": load_model("deposition", v_d=0.03, v_s=0.01)},
        plume | {"scheme": "briggs-rural"},
    ]
    for call in calls:
        results = compare_back_ends(outcome, concentration if "x" in call else peak, call)
        for index in range(4):
            one = {key: value[index] if np.ndim(value) else value for key, value in call.items()}
            problem = problem_of(**{**one, "scheme": schemes.built_in()[call["scheme"]]})
            wanted = problem.at(one["x"]) if "x" in one else problem.maximum().chi
            got = [np.asarray(getattr(found, "chi_max", found))[index] for found in results]
            outcome.compare(described(one), got, [wanted] * 2)
    return outcome
