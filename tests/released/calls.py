"""Calls that a program written against version 0.2.0 makes.

Run as a script with that version on the path, this file writes the record of their answers.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import pkgutil
import re
import runpy
import subprocess
import tempfile
from functools import cache, partial
from importlib import import_module
from pathlib import Path

import numpy as np
import typer

import symplume as sp
import symplume_generated
from symplume.cli import app, main

FILES = Path(__file__).parents[1] / "data" / "release_0.2"
RECORD = FILES / "record.jsonl"
CALLS = {}


def plain(value):
    """Any result as lists, dictionaries, numbers and text."""
    if dataclasses.is_dataclass(value):
        return {one.name: plain(getattr(value, one.name)) for one in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {name: plain(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [plain(item) for item in value]
    array = np.asarray(value)
    return (array.astype(str) if array.dtype.kind == "M" else array).tolist()


# The numeric functions and their gradients, for each model.


@cache
def model(name):
    if name.endswith(".toml"):
        return sp.load_model(FILES / name)
    return sp.load_model(name, **({"v_d": 0.02, "v_s": 0.01} if name == "deposition" else {}))


@cache
def scheme(name):
    if name == "power-law":
        return sp.PowerLaw(a=0.73, b=0.55, c=0.14, d=0.89)
    return sp.load_scheme(FILES / name) if name.endswith(".toml") else name


PLUME = {"Q": 100, "u": [2, 7], "H": [25, 90]}
ARGUMENTS = {
    "concentration": {"x": [300, 1500], "y": 20, **PLUME},
    "peak": PLUME,
    "worst_case": {"Q": 100, "h_s": [30, 75], "B": 90, "u_range": (0.5, 20)},
    "required_height": {"Q": 100, "u": [2, 7], "limit": 3e-4},
    "allowed_emission": {"limit": 1e-4, "u": [2, 7], "H": [25, 90]},
    "isopleth": {"limit": 5e-5, **PLUME},
    "half_width": {"x": [300, 1500], "limit": 5e-6, **PLUME},
}
VARIED = {
    "concentration": ["x", "y", "u", "H"],
    "peak": ["Q", "u", "H"],
    "worst_case": ["h_s", "B"],
}
SETTINGS = {
    "briggs-rural D": {},
    "isc-rural B": {"z": 10},
    "martin C": {"decay": 1e-4},
    "briggs-urban C": {"h_mix": 400},
    "power-law any": {},
    "site.toml D": {},
}


def answers(model_name, setting):
    curves, stability = setting.split()
    common = {"model": model(model_name), "scheme": scheme(curves), "stability": stability}
    common |= SETTINGS[setting]
    found = {name: getattr(sp, name)(**given, **common) for name, given in ARGUMENTS.items()}
    for name, varied in VARIED.items():
        found[f"gradient of {name}"] = sp.gradient(
            getattr(sp, name), wrt=varied, **ARGUMENTS[name], **common
        )
    return found


for name in ("point", "line", "sector", "puff", "deposition", "tilted.toml"):
    for setting, options in SETTINGS.items():
        if "h_mix" not in options or name not in ("deposition", "tilted.toml"):
            CALLS[f"{name} on {setting}"] = partial(answers, name, setting)


def site():
    found = sp.run_site(FILES / "plant.csv", FILES / "weather.csv", FILES / "homes.csv", limit=2e-4)
    fields = "chi_1h time_1h chi_24h time_24h chi_period exceedances verdict"
    return {name: getattr(found, name) for name in fields.split()}


def screened(**options):
    gas = {"d": [0.4, 1, 2.5, 6], "v": [3, 25, 10, 20], "T_s": [290, 330, 420, 600]}
    return sp.screen(Q=50, h_s=[5, 20, 60, 200], **gas, **options)


CALLS["run_site"] = site
CALLS["screen"] = screened
CALLS["screen in town"] = partial(screened, land="urban", z=30, x_range=(20, 3000))
CALLS["screen in listed winds"] = partial(screened, winds="screen3")


# The commands' JSON, and the files that they write.


def command(line):
    output = io.StringIO()
    words = [str(FILES / word) if (FILES / word).is_file() else word for word in line.split()]
    with contextlib.redirect_stdout(output), contextlib.redirect_stderr(io.StringIO()):
        try:
            main(words)
        except SystemExit as ending:
            return ending.code, output.getvalue()


def printed_json(line):
    status, output = command(f"{line} --json")
    return {"exit status": status, "json": json.loads(output.replace(f"{FILES}/", ""))}


RURAL = "--scheme briggs-rural --stability D"
for line in (
    f"concentration {RURAL} --Q 100 --u 7 --H 90 --x 1500 --y 100",
    f"peak {RURAL} --Q 12lb/h --u 7 --H 90 --certify",
    f"peak {RURAL} --Q 100 --u 7 --H 90 --model deposition --set v_d=0.05 --z 2",
    f"worst {RURAL} --Q 100 --h-s 50 --B 40 --m 1/3 --u-range 1 10",
    f"height {RURAL} --Q 100 --u 7 --limit 100",
    "screen stacks.csv --averaging 24h --limit 100 --background 30",
    "screen vent.dat --winds screen3 --x-range 100 5000",
    "compare --stability A --scheme davidson",
    "site plant.csv --weather weather.csv --receptors homes.csv --limit 200",
    "evaluate monitors.csv --scheme briggs-rural --scheme martin",
    "check claims.toml",
):
    CALLS[f"symplume {line}"] = partial(printed_json, line)

PROGRAMS = {
    "c": r"""#include <stdio.h>
#include "plume.c"
static void show(double *r, int n) { while (n--) printf("%.17g ", *r++); }
int main(void) {
    double r[5];
    int stability = STEM_class("D");
    STEM_sigma(stability, 1500, r, r + 1); show(r, 2);
    r[0] = STEM_concentration(stability, 1500, 20, 2, 100, 7, 90); show(r, 1);
    r[0] = STEM_peak(stability, 100, 7, 90, r + 1); show(r, 5);
    r[0] = STEM_worst_case(stability, 100, 75, 90, 1, r + 1); show(r, 5);
    return 0;
}
""",
    "fortran": """include "plume.f90"
program main
use STEM_plume
implicit none
real(dp) :: r(4)
integer :: status
call sigma('D', 1500d0, r(1), r(2)); print *, r(:2)
print *, concentration('D', 1500d0, 20d0, 2d0, 100d0, 7d0, 90d0)
call peak('D', 100d0, 7d0, 90d0, r(1), r(2), status); print *, status, r(:2)
call worst_case('D', 100d0, 75d0, 90d0, 1d0, r(1), r(2), r(3), r(4), status); print *, status, r
end program main
""",
}
COMPILERS = {"c": "gcc", "fortran": "gfortran"}


def exported(language, stem, flags):
    suffix = {"c": "c", "fortran": "f90"}[language]
    with tempfile.TemporaryDirectory() as folder:
        command(f"export --to {language} {flags} --out {folder}/plume.{suffix}")
        Path(folder, f"main.{suffix}").write_text(PROGRAMS[language].replace("STEM", stem))
        subprocess.run([COMPILERS[language], f"main.{suffix}", "-lm"], cwd=folder, check=True)
        return [float(word) for word in subprocess.check_output(Path(folder, "a.out")).split()]


for language in PROGRAMS:
    for stem, flags in (
        ("isc_rural", "--scheme isc-rural"),
        ("briggs_rural_deposition", "--scheme briggs-rural --model deposition --set v_d=0.02"),
    ):
        CALLS[f"export to {language}: {stem}"] = partial(exported, language, stem, flags)


def derived_module():
    with tempfile.TemporaryDirectory() as folder:
        command(f"derive tilted.toml --scheme site.toml --out {folder}")
        found = {"files": {path.name: True for path in Path(folder).iterdir()}}
        (path,) = Path(folder).glob("*.py")
        module = runpy.run_path(str(path))
    for name in ("sigma", "sigma_slope"):
        found[name] = module[name]([300, 1500], stability="D")
    for name in VARIED:
        found[name] = module[name](**ARGUMENTS[name], stability="D", z=2, decay=1e-4)
    return found


CALLS["the module that derive writes"] = derived_module


# Names: a later release may add to each of these.


def parameters(function):
    """Each parameter by name, with its place if it can be given by position."""
    return {
        name: "keyword" if one.kind == one.KEYWORD_ONLY else place
        for place, (name, one) in enumerate(inspect.signature(function).parameters.items())
    }


def public_names():
    return {
        f"{module.__name__}.{name}": parameters(value) if callable(value) else {}
        for module in (sp, sp.rise, sp.weather)
        for name in module.__all__
        for value in [getattr(module, name)]
    }


def flags():
    return {
        name: {flag: True for one in command.params for flag in one.opts if flag.startswith("--")}
        for name, command in typer.main.get_command(app).commands.items()
    }


USUAL = {"x": 800, "x_km": 0.8, "H": 60, "h_s": 40, "B": 90, "Q": 100, "u": 4, "limit": 1e-5}
USUAL |= {"sigma_y": 70, "sigma_z": 45, "h_mix": 300, "T_s": 400, "T_a": 290, "m": 1.5}


def generated_names(module_name):
    """Each function's parameters and its value at one point, and each constant's name."""
    module = import_module(f"symplume_generated.{module_name}")
    found = {}
    for name, value in vars(module).items():
        if re.fullmatch("[A-Z][A-Z_]+", name):
            found[name] = {}
        elif hasattr(value, "raw") and not name.startswith("_"):
            places = parameters(value.raw)
            point = [USUAL.get(one, 0.9 - 0.013 * place) for one, place in places.items()]
            with np.errstate(all="ignore"):
                found[name] = {"parameters": places, "value": value(*point)}
    return found


CALLS["public names"] = public_names
CALLS["flags"] = flags
for found in pkgutil.iter_modules(symplume_generated.__path__):
    if not found.name.startswith("_"):
        CALLS[f"symplume_generated.{found.name}"] = partial(generated_names, found.name)


if __name__ == "__main__":
    assert sp.__version__ == "0.2.0"
    lines = [json.dumps([name, plain(call())], ensure_ascii=False) for name, call in CALLS.items()]
    RECORD.write_text("\n".join(lines) + "\n", "utf-8")
