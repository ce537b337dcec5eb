"""The peers, each in its best form. Like a user's, they have the textbook's formulas typed in.

The optimisers work on ln χ against ln x, where the problem is nearly a parabola, and are given
a bracket or a start near the answer. The array peers use one exponential, not two.
"""

import math
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

Array = np.ndarray
POWER_LAW = {"a": 0.73, "b": 0.55, "c": 0.14, "d": 0.89}


def _rural_cost(t: Any, H: Any, maths: Any = math) -> Any:
    """-ln χ of a unit source in Briggs's rural class D, less a constant."""
    x = maths.exp(t)
    across, up = 0.0064 / (1 + 0.0001 * x), 0.0036 / (1 + 0.0015 * x)
    return 2 * t + 0.5 * (maths.log(across * up) + H * H / (up * x * x))


def _rural_squares(t: Array) -> tuple[Array, Array, Array]:
    """x, σy² and σz²."""
    x = np.exp(t)
    return x, 0.0064 * x * x / (1 + 0.0001 * x), 0.0036 * x * x / (1 + 0.0015 * x)


def isc_cost(t: Array, H: Array) -> Array:
    log_km = t - math.log(1000)
    piece = np.searchsorted(np.log([0.3, 1, 3, 10, 30]), log_km)
    a = np.log([34.459, 32.093, 32.093, 33.504, 36.65, 44.053])[piece]
    log_up = a + np.array([0.86974, 0.81066, 0.64403, 0.60486, 0.56589, 0.51179])[piece] * log_km
    across = np.log(465.11628 * np.tan(0.017453293 * (8.333 - 0.72382 * log_km))) + log_km
    return np.asarray(across + log_up + 0.5 * H * H * np.exp(-2 * log_up))


def raised_cost(t: Array, H: Array, z: Array) -> Array:
    _, across, up = _rural_squares(t)
    image = 0.5 + 0.5 * np.exp(-2 * z * H / up)
    return np.asarray(0.5 * (np.log(across * up / image**2) + (H - z) ** 2 / up))


def decay_cost(t: Array, H: Array, per_metre: Array) -> Array:
    x, across, up = _rural_squares(t)
    return np.asarray(0.5 * (np.log(across * up) + H * H / up) + per_metre * x)


def lid_cost(t: Array, H: Array, h_mix: Array) -> Array:
    _, across, up = _rural_squares(t)
    images = 1 + sum(np.exp(-2 * n * h_mix * (n * h_mix + H) / up) for n in (-2, -1, 1, 2))
    return np.asarray(0.5 * (np.log(across * up / images**2) + H * H / up))


def rural_cost(t: Array, H: Array) -> Array:
    return np.asarray(_rural_cost(t, H, np))


def power_cost(t: Array, H: Array) -> Array:
    a, b, c, d = POWER_LAW.values()
    return np.asarray((b + d) * t + math.log(a * c) + 0.5 / a**2 * H * H * np.exp(-2 * b * t))


def minimize_scalar_loop(Q: Array, u: Array, H: Array) -> Array:
    from scipy.optimize import minimize_scalar

    costs = [
        minimize_scalar(_rural_cost, bounds=(4, 12), args=(height,), method="bounded").fun
        for height in H.tolist()
    ]
    return np.asarray(Q / (np.pi * u) * np.exp(-np.array(costs)))


def _least(cost: Callable[..., Array], height: Array, *arguments: Any) -> Any:
    from scipy.optimize import elementwise

    guess = np.log(height / 1.18) / 0.55 if cost is power_cost else 1.3 * np.log(height) + 1.9
    return elementwise.find_minimum(cost, (guess - 1.5, guess, guess + 1.5), args=arguments)


def find_minimum(cost: Callable[..., Array], Q: Array, u: Array, H: Array, *more: Any) -> Array:
    return np.asarray(
        Q / (np.pi * u) * np.exp(-_least(cost, H * (1 + 0.3 * (cost is lid_cost)), H, *more).f_x)
    )


def peak_in_range(Q: Array, u: Array, H: Array, low: Array, high: Array) -> Array:
    t = np.clip(_least(rural_cost, H, H).x, np.log(low), np.log(high))
    return np.asarray(Q / (np.pi * u) * np.exp(-rural_cost(t, H)))


def worst_in_winds(Q: Array, h_s: Array, B: Array, calmest: float, strongest: float) -> Array:
    def cost(t: Array, stack: Array, lift: Array) -> Array:
        _, across, up = _rural_squares(t)
        u = np.clip(lift * (stack + np.sqrt(stack**2 + 4 * up)) / (2 * up), calmest, strongest)
        return np.asarray(0.5 * (np.log(across * up * u * u) + (stack + lift / u) ** 2 / up))

    height = 1.3 * (h_s + B / np.clip(B / h_s, calmest, strongest))
    return np.asarray(Q / np.pi * np.exp(-_least(cost, height, h_s, B).f_x))


def isopleth_length(Q: Array, u: Array, H: Array, limit: Array) -> Array:
    from scipy.optimize import elementwise

    def excess(t: Array, height: Array, level: Array) -> Array:
        return np.asarray(rural_cost(t, height) - level)

    top, given = _least(rural_cost, H, H).x, (H, np.log(Q / (np.pi * u * limit)))
    start, end = (
        elementwise.find_root(excess, bracket, args=given).x
        for bracket in ((top - 2.5, top), (top, top + 9))
    )
    return np.asarray(np.exp(end) - np.exp(start))


def required_height(Q: Array, u: Array, limit: Array) -> Array:
    def cost(t: Array, area: Array) -> Array:
        _, across, up = _rural_squares(t)
        return np.asarray(up * np.log(across * up / area**2))

    area = Q / (np.pi * u * limit)
    return np.asarray(np.sqrt(-_least(cost, 0.65 * np.sqrt(area), area).f_x))


def minimize_loop(Q: Array, h_s: Array, B: Array) -> Array:
    from scipy.optimize import minimize

    def cost(point: Array, stack: float, lift: float) -> float:
        t, log_u = point.tolist()
        return float(_rural_cost(t, stack + lift * math.exp(-log_u)) + log_u)

    costs = [
        minimize(
            cost,
            (1.3 * math.log(1.7 * stack) + 1.9, math.log(lift / stack)),
            (stack, lift),
            "L-BFGS-B",
        ).fun
        for stack, lift in zip(h_s.tolist(), B.tolist(), strict=True)
    ]
    return np.asarray(Q / np.pi * np.exp(-np.array(costs)))


def lambdified() -> Callable[..., Array]:
    """Plain `lambdify` of the textbook equation on the ground, with the curves written in."""
    from sympy import exp, lambdify, pi, sqrt, symbols

    x, y, Q, u, H = symbols("x y Q u H")
    across, up = 0.08 * x / sqrt(1 + 0.0001 * x), 0.06 * x / sqrt(1 + 0.0015 * x)
    equation = (
        Q / (pi * u * across * up) * exp(-(y**2) / (2 * across**2)) * exp(-(H**2) / (2 * up**2))
    )
    function: Callable[..., Array] = lambdify((x, y, Q, u, H), equation, "numpy")
    return function


def with_numexpr(threads: int) -> Callable[..., Array]:
    import numexpr

    def run(x: Array, y: Array, Q: float, u: float, H: float) -> Array:
        numexpr.set_num_threads(threads)
        names = {"x": x, "y": y, "k": Q / (np.pi * u * 0.0048), "h": H * H / 0.0072}
        formula = (
            "k * sqrt((1 + 0.0001*x) * (1 + 0.0015*x)) / x**2 * exp(-(78.125 * y**2 * (1 + "
            "0.0001*x) + h * (1 + 0.0015*x)) / x**2)"
        )
        return np.asarray(numexpr.evaluate(formula, local_dict=names))

    return run


def with_numba(threads: int) -> Callable[..., Array]:
    import numba

    available = numba.get_num_threads()

    @numba.njit(parallel=True, fastmath=True, error_model="numpy")
    def kernel(x: Array, y: Array, Q: float, u: float, H: float, chi: Array) -> None:
        for i in numba.prange(x.size):
            across, up, scale = 1 + 0.0001 * x[i], 1 + 0.0015 * x[i], 1 / (x[i] * x[i])
            decay = math.exp(-(78.125 * y[i] * y[i] * across + H * H / 0.0072 * up) * scale)
            chi[i] = Q / (math.pi * u * 0.0048) * math.sqrt(across * up) * scale * decay

    def run(x: Array, y: Array, Q: float, u: float, H: float) -> Array:
        numba.set_num_threads(min(threads, available))
        chi = np.empty_like(x)  # NumPy's allocator asks for huge pages, and Numba's does not
        kernel(x, y, Q, u, H, chi)
        return chi

    return run


def screen3_runs(executable: Path, stacks: dict[str, Array]) -> Array:
    """One run of SCREEN3 for each stack, over all its weather, from 100 m to 50 km."""
    found = []
    with tempfile.TemporaryDirectory() as folder:
        for Q, h_s, d, v, T_s, T_a, land in zip(
            *(column.tolist() for column in stacks.values()), strict=True
        ):
            stack = f"P {Q} {h_s} {d} {v} {T_s} {T_a} 0 {land[0].upper()}"
            answers = f"benchmark {stack} N N N 1 Y 100,50000 N N N "
            done = subprocess.run(
                [executable.resolve()],
                input=answers.replace(" ", "\n"),
                text=True,
                capture_output=True,
                cwd=folder,
                timeout=60,
                check=False,
            )
            summary = [
                line.split()
                for line in done.stdout.splitlines()
                if line.startswith(" SIMPLE TERRAIN  ")
            ]
            if not summary:
                raise ValueError(f"--screen3: {executable} did not print SCREEN3's summary")
            found.append(float(summary[-1][2]) / 1e6)
    return np.array(found)
