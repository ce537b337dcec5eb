"""The compiled back end gives what NumPy gives, and its cache can do no harm."""

import os
import subprocess
import sys
from dataclasses import astuple
from functools import partial

import numpy as np
import pytest

import symplume as sp
from cases import RURAL_D

pytest.importorskip("numba")

COUNT = 9000
SCRIPT = """
import numpy as np, symplume as sp
chi = sp.concentration(np.full(999, 1500), Q=100, u=7, H=90, scheme="briggs-rural", stability="D")
print(round(chi[-1] * 1e6, 3))
"""
random = np.random.default_rng(0)
x, y, H, u = random.uniform((-100, -300, 0, 1), (3e4, 300, 400, 9), (COUNT, 4)).T.copy()
H[::1000] = np.nan
CLASSES = random.choice([*"ABCDEf"], COUNT)
FIELD = {"x": x, "y": y, "Q": 9, "u": 3, "H": H}
PLUMES = {"Q": 9, "u": u, "H": H}
RURAL, ISC = ({"scheme": name, "stability": CLASSES} for name in ("briggs-rural", "isc-rural"))
slow = partial(pytest.param, marks=pytest.mark.slow)


def on(backend, function, arguments):
    previous = sp.set_backend(backend)
    try:
        found = function(**arguments)
    finally:
        sp.set_backend(previous)
    if isinstance(found, dict):
        return [*found["chi"].values()]
    return [found] if isinstance(found, np.ndarray) else astuple(found)


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (sp.concentration, FIELD | RURAL),
        (sp.concentration, FIELD | ISC | {"h_mix": 300, "z": 2, "decay": 1e-4}),
        (sp.concentration, FIELD | RURAL_D | {"x": x[:99, None].astype(int), "model": "puff"}),
        (partial(sp.gradient, sp.concentration, wrt=["x", "H", "Q"]), FIELD | RURAL),
        (sp.peak, PLUMES | RURAL),
        (sp.worst_case, {"Q": 9, "h_s": H, "B": 30 * u, "u_range": (1, 5)} | RURAL_D),
        slow(sp.peak, PLUMES | ISC | {"x_range": (500, 9000)}),
        slow(sp.peak, PLUMES | RURAL_D | {"h_mix": 300}),
        slow(sp.peak, PLUMES | {"scheme": "ragland", "stability": CLASSES}),
        slow(sp.peak, PLUMES | RURAL_D | {"model": sp.load_model("deposition", v_d=0.02)}),
        slow(sp.worst_case, {"Q": 9, "h_s": H, "B": 30 * u, "m": 0.7} | ISC),
        slow(sp.isopleth, PLUMES | RURAL_D | {"limit": 1e-6}),
        slow(sp.required_height, {"Q": H, "u": u, "limit": 1e-4} | RURAL),
    ],
)
def test_both_back_ends_agree(function, arguments):
    pairs = zip(*(on(name, function, arguments) for name in ("numba", "numpy")), strict=True)
    for compiled, plain in pairs:
        if isinstance(plain, np.ndarray):
            np.testing.assert_allclose(compiled, plain, rtol=1e-10, atol=1e-250)
        else:
            assert (compiled == plain).all()


@pytest.mark.parametrize("bad", [-1, np.inf])
def test_the_loop_refuses_what_numpy_refuses(bad):
    heights = np.where(np.arange(COUNT) == 4321, bad, H)
    with pytest.raises(ValueError, match=r"^H .*4321"):
        on("numba", sp.concentration, FIELD | RURAL | {"H": heights})
    with pytest.raises(ValueError, match=r"^Q "):
        on("numba", sp.concentration, FIELD | RURAL | {"Q": bad})


def test_a_short_script_compiles_nothing(python):
    done = python(
        "-c", SCRIPT + "import sys; print('numba' in sys.modules)", SYMPLUME_BACKEND="auto"
    )
    assert done.out.split() == ["160.284", "False"]


def test_the_cache_survives_a_race_damage_and_being_unwritable(python, folder):
    settings = {"SYMPLUME_BACKEND": "numba", "SYMPLUME_CACHE": str(folder / "cache")}
    command = [sys.executable, "-c", SCRIPT]
    rivals = [
        subprocess.Popen(command, env=os.environ | settings, stdout=subprocess.PIPE, text=True)
        for _ in range(2)
    ]
    assert [rival.communicate()[0] for rival in rivals] == ["160.284\n"] * 2
    stored = [*(folder / "cache").rglob("*.nbc")]
    assert stored
    for file in stored:
        whole = file.read_bytes()
        file.write_bytes(whole[:999] + bytes(2000) + whole[2999:])
    assert python("-c", SCRIPT, **settings) == (0, "160.284\n", "")
    nowhere = {"SYMPLUME_CACHE": str(stored[0] / "under a file")}
    assert python("-c", SCRIPT, **settings | nowhere) == (0, "160.284\n", "")


def test_a_bad_back_end_is_named(monkeypatch):
    with pytest.raises(ValueError, match="must be one of auto, numpy, numba"):
        sp.set_backend("cuda")
    monkeypatch.setenv("SYMPLUME_BACKEND", "cuda")
    with pytest.raises(ValueError, match=r"^SYMPLUME_BACKEND"):
        sp.concentration(**FIELD, **RURAL_D)
