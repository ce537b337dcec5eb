"""The peers that do not search, each in its best form, with the textbook's formulas typed in."""

import math
import subprocess
import tempfile
from collections.abc import Callable
from pathlib import Path

import numpy as np

from symplume_generated._support import Floats


def lambdified() -> Callable[..., Floats]:
    """Plain `lambdify` of the textbook equation on the ground, with the curves written in."""
    from sympy import exp, lambdify, pi, sqrt, symbols

    x, y, Q, u, H = symbols("x y Q u H")
    across, up = 0.08 * x / sqrt(1 + 0.0001 * x), 0.06 * x / sqrt(1 + 0.0015 * x)
    equation = (
        Q / (pi * u * across * up) * exp(-(y**2) / (2 * across**2)) * exp(-(H**2) / (2 * up**2))
    )
    function: Callable[..., Floats] = lambdify((x, y, Q, u, H), equation, "numpy")
    return function


def with_numexpr(threads: int) -> Callable[..., Floats]:
    import numexpr

    def run(x: Floats, y: Floats, Q: float, u: float, H: float) -> Floats:
        numexpr.set_num_threads(threads)
        names = {"x": x, "y": y, "k": Q / (np.pi * u * 0.0048), "h": H * H / 0.0072}
        formula = (
            "k * sqrt((1 + 0.0001*x) * (1 + 0.0015*x)) / x**2 * exp(-(78.125 * y**2 * (1 + "
            "0.0001*x) + h * (1 + 0.0015*x)) / x**2)"
        )
        return np.asarray(numexpr.evaluate(formula, local_dict=names))

    return run


def with_numba(threads: int) -> Callable[..., Floats]:
    import numba

    available = numba.get_num_threads()

    @numba.njit(parallel=True, fastmath=True, error_model="numpy")
    def kernel(x: Floats, y: Floats, Q: float, u: float, H: float, chi: Floats) -> None:
        for i in numba.prange(x.size):
            across, up, scale = 1 + 0.0001 * x[i], 1 + 0.0015 * x[i], 1 / (x[i] * x[i])
            decay = math.exp(-(78.125 * y[i] * y[i] * across + H * H / 0.0072 * up) * scale)
            chi[i] = Q / (math.pi * u * 0.0048) * math.sqrt(across * up) * scale * decay

    def run(x: Floats, y: Floats, Q: float, u: float, H: float) -> Floats:
        numba.set_num_threads(min(threads, available))
        chi = np.empty_like(x)  # NumPy's allocator asks for huge pages, and Numba's does not
        kernel(x, y, Q, u, H, chi)
        return chi

    return run


def screen3_runs(executable: Path, stacks: dict[str, Floats]) -> Floats:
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
