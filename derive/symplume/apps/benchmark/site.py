"""Times the whole `site` command beside EPA's ISCST3, on the same made-up site."""

import json
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from pathlib import Path

import numpy as np

import symplume as sp

_REACH = 4950  # m, from the middle of the grid to its edges
_RESULTS = {"chi_1h": "1 ALL FIRST", "chi_24h": "24 ALL FIRST", "chi_period": "PERIOD ALL"}


def made_up_weather(days: int) -> dict[str, np.ndarray]:
    """Hours from the start of 2023, with seasons, nights, calms and a prevailing south-wester."""
    random, hour = np.random.default_rng(0), np.arange(24 * days)

    def drift() -> np.ndarray:
        memory = 0.95 ** np.arange(100)
        noise = np.convolve(random.normal(size=hour.size + 99), memory, "valid")
        return noise / np.linalg.norm(memory)

    summer, noon = -np.cos(2 * np.pi * hour / 8760), -np.cos(2 * np.pi * (hour + 0.5) / 24)
    sun, cloudy = noon + 0.3 * summer, drift() > 0.4
    eastward, northward = 1.5 + 2.8 * drift(), 1 + 2.8 * drift()
    u10 = np.hypot(eastward, northward).round(1)
    sky = np.select(
        [cloudy, sun > 1, sun > 0.6, sun > 0],
        ["overcast", "strong", "moderate", "slight"],
        "clear-night",
    )
    return {
        "time": np.datetime64("2023-01-01T00") + hour,
        "wind_from": np.degrees(np.arctan2(-eastward, -northward)).round() % 360,
        "u10": np.where(u10 < 1, 0, u10),
        "T_a": (284 + 9 * summer + 4 * noon + 2 * drift()).round(1),
        "stability": np.array([name[-1] for name in sp.weather.stability_class(u10, sky=sky)]),
        "h_mix": ((450 + 800 * sun.clip(0)) * np.exp(0.3 * drift())).round(),
    }


def _isc_weather(days: int) -> str:
    lines = [" 99999   2023  99999   2023"]
    for start, wind_from, u10, T_a, stability, h_mix in zip(
        *(column.tolist() for column in made_up_weather(days).values()), strict=True
    ):
        lines.append(
            f"{start:%y}{start.month:2}{start.day:2}{start.hour + 1:2}"
            f"{(wind_from + 180) % 360:9.4f}{u10:9.4f}{T_a:6.1f}"
            f"{'ABCDEF'.index(stability) + 1:2}{h_mix:7.1f}{h_mix:7.1f}"
        )
    return "\n".join([*lines, ""])


def _deck(stacks: np.ndarray, side: int, step: int) -> str:
    sources = [
        f"SO LOCATION S{at} POINT {east} {north}\nSO SRCPARAM S{at} {Q} {h_s} {T_s} {v} {d}"
        for at, (east, north, Q, h_s, d, v, T_s) in enumerate(stacks.tolist())
    ]
    axis = f"{-_REACH} {side} {step}"
    parts = {
        "CO": "TITLEONE Benchmark;MODELOPT DFAULT RURAL CONC;AVERTIME 1 24 PERIOD;POLLUTID OTHER;"
        "RUNORNOT RUN",
        "SO": "SRCGROUP ALL",
        "RE": f"GRIDCART G STA;GRIDCART G XYINC {axis} {axis};GRIDCART G END",
        "ME": "INPUTFIL weather.met;ANEMHGHT 10;SURFDATA 99999 2023;UAIRDATA 99999 2023",
        "OU": "RECTABLE ALLAVE FIRST;"
        + ";".join(f"PLOTFILE {what} {name}.plt" for name, what in _RESULTS.items()),
    }
    lines = []
    for path, cards in parts.items():
        lines.append(f"{path} STARTING")
        if path == "SO":
            lines += sources
        lines += [f"{path} {card}" for card in (*cards.split(";"), "FINISHED")]
    return "\n".join([*lines, ""])


def _seconds(command: Sequence[str | Path], folder: Path) -> float:
    """On one thread, as ISCST3 runs."""
    one = os.environ | {"SYMPLUME_THREADS": "1"}
    start = time.perf_counter()
    done = subprocess.run(command, cwd=folder, env=one, capture_output=True, errors="replace")
    if done.returncode:
        raise OSError(f"{command[0]} failed: {done.stderr[-300:]}")
    return time.perf_counter() - start


def time_site(
    executable: Path, days: int = 365, stacks: int = 10, side: int = 100
) -> tuple[float, float]:
    """Our seconds and ISCST3's, for `side` by `side` receptors. The results must agree."""
    lows, highs = (-400, -400, 1, 10, 0.5, 5, 320), (400, 400, 100, 120, 4, 25, 550)
    table = np.random.default_rng(0).uniform(lows, highs, (stacks, 7)).round(2)
    step = 2 * _REACH // (side - 1)
    edges = f"{-_REACH},{step * (side - 1) - _REACH}"
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        (folder / "weather.met").write_text(_isc_weather(days))
        (folder / "site.inp").write_text(_deck(table, side, step))
        header = "east,north,Q,h_s,d,v,T_s"
        np.savetxt(folder / "stacks.csv", table, "%.2f", ",", header=header, comments="")
        flags = f"stacks.csv --weather weather.met --grid {edges},{edges},{step} --out site.json"
        command = [sys.executable, "-m", "symplume", "site", *flags.split()]
        ours = min(_seconds(command, folder) for _ in range(2))  # the first may compile
        theirs = _seconds([executable.resolve(), "site.inp", "site.out"], folder)
        found = json.loads((folder / "site.json").read_text())
        for key in _RESULTS:
            printed = np.loadtxt(folder / f"{key}.plt", comments="*", usecols=2)
            # ISCST3 works in single precision, and prints five decimals of a µg/m³.
            if not np.allclose([one[key] * 1e6 for one in found], printed, rtol=1e-4, atol=1e-5):
                raise ArithmeticError(f"site and ISCST3 disagree on {key}")
    return ours, theirs
