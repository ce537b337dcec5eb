"""Our formulas in C, built with vector maths: how fast these formulas can go on this machine."""

import ctypes
import shutil
import subprocess
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from itertools import pairwise
from pathlib import Path

import numpy as np

from symplume.derivations import forms
from symplume.derivations.results import peak_condition, plume
from symplume.emit.code.languages import C
from symplume.emit.code.portable import Formulas
from symplume.model.schemes import built_in
from symplume.model.symbols import x
from symplume_generated._support import Floats

# Loops with no validation and no search for other humps.
_LOOPS = """
#define SHAPE(x, s) shape(x, s, s + 1, s + 2, s + 3, s + 4, s + 5)
void many_concentrations(long n, const double *x, const double *y, double *restrict chi,
                         double Q, double u, double H)
{
    for (long i = 0; i < n; i++) {
        double s[6];
        SHAPE(x[i], s);
        reflected(Q, u, H, y[i], 0.0, s[0], s[1], &chi[i]);
    }
}
static inline __attribute__((always_inline)) double newton(double x, double H)
{
    double s[6], rate[2];
    SHAPE(x, s);
    peak_slope(H, s[1], s[2], s[3], s[4], s[5], rate, rate + 1);
    return x * exp(-rate[0] / rate[1]);
}
void many_peaks(long n, const double *Q, const double *u, const double *H, double *restrict chi,
                double *restrict x, double *restrict sigma_y, double *restrict sigma_z)
{
    for (long i = 0; i < n; i++) {
        double s[6], start;
        SHAPE(2000.0, s);
        peak_start(2000.0, H[i], s[1], s[2], s[3], &start);
        x[i] = newton(newton(newton(newton(newton(start, H[i]), H[i]), H[i]), H[i]), H[i]);
        SHAPE(x[i], s);
        sigma_y[i] = s[0];
        sigma_z[i] = s[1];
        reflected(Q[i], u[i], H[i], 0.0, 0.0, s[0], s[1], &chi[i]);
    }
}
"""
_FLAGS = [
    "-O3",
    "-ffast-math",
    "-march=native",
    "-fPIC",
    "-Dinline=inline __attribute__((always_inline))",
]


def _formulas() -> str:
    """Briggs's rural class D, and what the loops need of the general results."""
    (span,) = built_in()["briggs-rural"].spans("D")
    chain = {
        name: formula.xreplace(piece.bindings)
        for axis, (piece,) in (("y", span.y), ("z", span.z))
        for name, formula in zip(forms.symbols(axis), forms.shape(piece.form), strict=True)
    }
    routines = {"shape": Formulas("The curves.", (x,), chain, peak_condition.SHAPE)}
    for name, found in {
        "reflected": plume.derive().function("reflected"),
        "peak_slope": peak_condition.derive().function("slope"),
        "peak_start": peak_condition.derive().function("start"),
    }.items():
        routines[name] = Formulas(name, found.arguments, found.chain, found.returns)
    return "#include <math.h>\n" + "".join(C().from_formulas(*one) for one in routines.items())


def build(folder: Path, threads: int) -> dict[str, Callable[..., Floats]] | None:
    """The two loops, or None without gcc and glibc's vector maths."""
    if shutil.which("gcc") is None:
        return None
    (folder / "loops.c").write_text(_formulas() + _LOOPS)
    # Linked without -ffast-math, which would change how this whole process rounds.
    for command in (
        ["gcc", *_FLAGS, "-c", "loops.c"],
        ["gcc", "-shared", "loops.o", "-o", "loops.so", "-lmvec", "-lm"],
    ):
        if subprocess.run(command, cwd=folder, capture_output=True, check=False).returncode:
            return None
    library = ctypes.CDLL(str(folder / "loops.so"))

    def call(function: Callable[..., object], arrays: list[Floats], *scalars: float) -> None:
        def part(ends: tuple[int, int]) -> None:
            pointers = (ctypes.c_void_p(array[ends[0] :].ctypes.data) for array in arrays)
            function(ctypes.c_long(ends[1] - ends[0]), *pointers, *map(ctypes.c_double, scalars))

        with ThreadPoolExecutor(threads) as pool:
            list(
                pool.map(
                    part, pairwise(np.linspace(0, arrays[0].size, threads + 1, dtype=int).tolist())
                )
            )

    def concentration(x: Floats, y: Floats, *source: float) -> Floats:
        chi = np.empty_like(x)
        call(library.many_concentrations, [x, y, chi], *source)
        return chi

    def peak(*source: Floats) -> Floats:
        results = [np.empty_like(source[0]) for _ in range(4)]
        call(library.many_peaks, [*source, *results])
        return results[0]

    return {"concentration": concentration, "peak": peak}
