"""Builds exports with their own tools, in the working folder."""

import subprocess
from pathlib import Path

import openpyxl

from symplume.emit.code.languages import LANGUAGES

STRICT = ["-Wall", "-Wextra", "-pedantic", "-Werror", "-O1"]
COMPILERS = {".c": ["gcc", "-std=c99"], ".f90": ["gfortran", "-std=f2008"]}


def built(need, *files):
    """The program, which must compile without a warning."""
    command = COMPILERS[Path(files[0]).suffix]
    need(command[0])
    done = subprocess.run([*command, *STRICT, *files, "-lm"], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, ""), done.stderr[:2000]
    return Path("a.out").resolve()


def _in_c(stem, routine, stability, numbers):
    call = f"{stem}_{routine}({stem}_class({LANGUAGES['.c'].class_names([stability])}), {numbers}"
    if routine == "sigma":
        return f"{call}, r, r + 1); show(r, 2);"
    if routine.startswith("concentration"):
        return f"r[0] = {call}); show(r, 1);"
    return f"r[0] = {call}, r + 1); show(r, {3 if routine.startswith('peak') else 5});"


def _in_fortran(stem, routine, stability, numbers):
    call = f"{routine}('{stability}', {numbers}"
    if routine == "sigma":
        return f"call {call}, r(1), r(2)); print row, r(:2)"
    if routine.startswith("concentration"):
        return f"print row, {call})"
    count = 2 if routine.startswith("peak") else 4
    places = "".join(f"r({index + 1}), " for index in range(count))
    return f"call {call}, {places}status); print row, real(status, dp), r(:{count})"


_PROGRAMS = {
    ".c": (
        _in_c,
        r"""#include <stdio.h>
#include "{stem}.c"
static void show(double *r, int n) {{ while (n--) printf("%.17g ", *r++); puts(""); }}
int main(void) {{ double r[5];
{calls}
return 0; }}""",
    ),
    ".f90": (
        _in_fortran,
        """include "{stem}.f90"
program main
use {stem}_plume
implicit none
character(*), parameter :: row = '(5es27.17e3)'
real(dp) :: r(4)
integer :: status
r = 0; status = 0
{calls}
end program main""",
    ),
}


def answers(need, path, calls):
    """A row of numbers for each call of (routine, class, *numbers). A status comes first."""
    language, (written, program) = LANGUAGES[path.suffix], _PROGRAMS[path.suffix]
    lines = [
        written(path.stem, routine, name, ", ".join(map(language.number, map(float, numbers))))
        for routine, name, *numbers in calls
    ]
    main = Path("main").with_suffix(path.suffix)
    text = program.format(stem=path.stem, calls="\n".join(map(language.wrapped, lines)))
    main.write_text(text + "\n", "utf-8")
    printed = subprocess.check_output(built(need, main), text=True, timeout=300)
    return [[*map(float, line.split())] for line in printed.splitlines()]


def converted(need, kind, *files):
    need("soffice")
    profile = f"-env:UserInstallation={Path('profile').resolve().as_uri()}"
    command = ["soffice", profile, "--headless", "--convert-to", kind, "--outdir", "done"]
    subprocess.run([*command, *files], check=True, capture_output=True)
    return [Path("done", file).with_suffix(f".{kind}") for file in files]


def recalculated(need, *files):
    return [
        openpyxl.load_workbook(path, data_only=True, read_only=True)
        for path in converted(need, "xlsx", *files)
    ]
