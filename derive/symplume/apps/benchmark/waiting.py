"""What a user waits for from a cold start: deriving, checking, and the refusal of a file."""

import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

from symplume.apps.benchmark.work import Limit, in_turn

_NESTED = "tanh(" * 9 + "x/1000" + ")" * 9
_FILES = {
    "tilted.toml": """
        chi = "Q/(2*pi*u*sigma_y*sigma_z) * exp(-y^2/(2*sigma_y^2) - (z - axis)^2/(2*sigma_z^2))"
        parameters = { w = 0.02 }
        where = { axis = "H - w*x/u" }
        """,
    "turner.toml": """
        chi = "Q/(pi*u*sigma_y*sigma_z) * exp(-y^2/(2*sigma_y^2) - H^2/(2*sigma_z^2))"
        claims = { sigma_z_max = "H*sqrt(n_z/(n_y + n_z))" }
        """,
    "bosanquet.toml": """
        chi = "Q/(sqrt(2*pi)*p*q*u*x^2) * exp(-H/(p*x) - y^2/(2*q^2*x^2))"
        parameters = { p = 0.05, q = 0.08 }
        claims = { x_max = "H/(2*p)" }
        """,
    "nested.toml": f"""
        x_unit = "m"
        valid = [100, 10000]
        sigma_y = "0.1*x^0.9"
        sigma_z = "100*{_NESTED} - x/100"
        """,
}
# What is timed, its command, the exit status that it must give, and the most that it should take.
_COMMANDS = (
    ("`derive`, a model with no σ", "derive bosanquet.toml --out out", 0, 20),
    ("`derive`, a tilted plume", "derive tilted.toml --scheme briggs-rural --out out", 0, 20),
    ("`derive`, the same on `isc-rural`", "derive tilted.toml --scheme isc-rural --out out", 0, 20),
    ("`check`, a model with no σ", "check bosanquet.toml", 0, 8),
    ("`check`, a claim on `briggs-rural`", "check turner.toml --scheme briggs-rural", 0, 8),
    ("`check`, refusing a curve of nine nested `tanh`", "check nested.toml", 2, 8),
)


def _run(arguments: list[str], status: int, folder: str | None = None) -> None:
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, capture_output=True, errors="replace"
    )
    if done.returncode != status:
        raise OSError(f"{' '.join(arguments)} exited with {done.returncode}: {done.stderr[-300:]}")


def _over_import(command: str, status: int, rounds: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        for name, text in _FILES.items():
            Path(folder, name).write_text(text, "utf-8")
        run = partial(_run, ["-m", "symplume", *command.split()], status, folder)
        ours, sympy = in_turn([run, partial(_run, ["-c", "import sympy"], 0)], rounds)
    return ours / sympy


def _start_up(rounds: int) -> float:
    peak = "symplume.peak(Q=100, u=7, H=90, scheme='briggs-rural', stability='D')"
    scripts = (f"import symplume; {peak}", "import numpy")
    ours, numpy = in_turn([partial(_run, ["-c", script], 0) for script in scripts], rounds)
    return ours / numpy


def waits(rounds: int, quick: bool) -> Iterator[Limit]:
    yield Limit(
        "`import symplume` and one `peak`, over `import numpy`", 2, partial(_start_up, rounds)
    )
    for what, command, status, most in [] if quick else _COMMANDS:
        yield Limit(
            f"{what}, over `import sympy`", most, partial(_over_import, command, status, rounds)
        )
