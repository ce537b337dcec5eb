"""Random formulas of the parser's grammar, in each target, against mpmath."""

import subprocess
from random import Random

import mpmath
import openpyxl
import pytest
import sympy

from cases import close
from symplume.emit.code import portable, printers
from symplume.emit.code.languages import LANGUAGES, JavaScript
from symplume.emit.code.portable import Formulas
from symplume.emit.code.workbook.formulas import outputs
from symplume.model.files.parser import FUNCTIONS, parse
from symplume.model.plume import Model
from symplume.model.symbols import Q, decay, u, x
from targets import built, recalculated

# Names that a language reserves, or that differ only in case.
NAMES = {"x": x} | {name: sympy.Symbol(name, real=True) for name in ("X", "double", "λ")}
POINT = (0.7, 1.9, -0.45, 12.0)
NUMBERS = ("2", "3", "0.5", "0.894", "1e-3", "4294967296", "pi", "(1/3)")
erfcx = sympy.Function("erfcx")
KNOWN = [
    *(
        parse(text, NAMES)
        for text in (
            *(f"{name}(x)" for name in FUNCTIONS),
            "tan(pi/2 - X)",
            "sqrt((double*X + 0.1)^2)",
            "sqrt(2*double^2*X^2*(x/X - 1 + exp(-x/X)))",
            "-double^2 + double^3/double^-2 - 2^-x",
            "erfc(double) + erf(double)",
        )
    ),
    *(erfcx(x * scale) for scale in (-3, 1, 11, 12, 40, 10**9)),
    *(getattr(sympy, name)(x) for name in ("sec", "csc", "coth", "sech", "csch", "acot")),
    sympy.Min(*NAMES.values()) + sympy.Max(*NAMES.values()) + sympy.Heaviside(x - 1),
]


def random_text(random, depth):
    if not depth or random.random() < 0.1:
        return random.choice([*NAMES] * 3 + [*NUMBERS])
    left, right = (random_text(random, depth - 1) for _ in range(2))
    call = f"{random.choice([*FUNCTIONS])}({left})"
    operation = f"({left} {random.choice('+-*/^')} {right})"
    return random.choice([call, call, operation, operation, operation, f"-{left}"])


def value_of(formula):
    """None where a part is complex or extreme, or where a double would lose its digits."""
    library = {"erfcx": lambda t: mpmath.exp(t * t) * mpmath.erfc(t), "DiracDelta": lambda t: 0}
    parts = [part for part in sympy.postorder_traversal(formula) if isinstance(part, sympy.Expr)]
    # Part by part, from the inside: mpmath would never finish a tower of powers.
    for part in dict.fromkeys(parts):
        function = sympy.lambdify([*NAMES.values()], part, [library, "mpmath"], dummify=True)
        found = []
        for digits in (12, 40):
            with mpmath.workdps(digits):
                value = function(*map(mpmath.mpf, POINT))
            if value.imag or not (value == 0 or 1e-30 < abs(value) < 1e30):
                return None
            found.append(float(value.real))
    return found[1] if abs(found[0] - found[1]) < 1e-9 * abs(found[1]) else None


def as_a_model(formula):
    """Its value and its logarithmic slope, as the export rewrites them against overflow."""
    model = Model("random", "", "", Q * formula, dict.fromkeys([*NAMES.values()][1:], 0))
    fixed = {Q: sympy.S.One, u: sympy.S.One, decay: sympy.S.Zero}
    return [
        Formulas("A case.", (*NAMES.values(),), fixed | one.chain, one.returns[-1:])
        for one in (portable.concentration(model), portable.centreline(model))
    ]


def sample(count):
    """Formulas and their slopes, which hold functions that no one can type."""
    random, texts, typed = Random(11), 0, []
    cases = {formula: value_of(formula) for formula in KNOWN}
    assert None not in cases.values()
    kinked = parse("sqrt((double*x + 0.1)^2)", NAMES).diff(x)
    cases[kinked] = value_of(kinked)
    while texts < count:
        try:
            formula = parse(random_text(random, 3), NAMES)
            typed.append(formula)
            for one in (formula, formula.diff(x)):
                if not one.is_number and (value := value_of(one)) is not None:
                    cases[one], texts = value, texts + 1
        except (ValueError, ArithmeticError, NameError):  # refused, or not real at the point
            continue
    out = sympy.Symbol("out")
    routines = [Formulas("A case.", (*NAMES.values(),), {out: one}, (out,)) for one in cases]
    values = [*cases.values()]
    for formula in [one for one in typed if cases.get(one, 0) > 0][: count // 6]:
        if formula.diff(x) in cases:
            routines += as_a_model(formula)
            values += [cases[formula], POINT[0] * cases[formula.diff(x)] / cases[formula]]
    return routines, values


@pytest.fixture(scope="module", params=[60, pytest.param(1000, marks=pytest.mark.slow)])
def cases(request):
    return sample(request.param)


@pytest.mark.parametrize("suffix", LANGUAGES)
def test_formulas_compile_and_agree(folder, need, cases, suffix):
    language, (routines, values) = LANGUAGES[suffix], cases
    start, show, end = {
        ".c": (
            "#include <math.h>\n#include <stdio.h>\n{}int main(void) {{ double v;",
            'printf("%.17g\\n", v);',
            "}",
        ),
        ".f90": (
            "module cases\nuse iso_fortran_env, only: dp => real64\nuse ieee_arithmetic\n"
            "implicit none\ncontains\n{}end module\nprogram main\nuse cases\nreal(dp) :: v",
            "print *, v",
            "end program",
        ),
    }[suffix]
    code = "".join(language.from_formulas(f"f{i}", one) for i, one in enumerate(routines))
    lines = start.format(language.library_for(code) + code).splitlines()
    for index in range(len(routines)):
        lines += [language.call(f"f{index}", [*map(language.number, POINT)], ["v"]), show]
    (folder / f"main{suffix}").write_text("\n".join(map(language.wrapped, [*lines, end])) + "\n")
    printed = subprocess.check_output(built(need, f"main{suffix}"), text=True).split()
    for routine, text, value in zip(routines, printed, values, strict=True):
        assert float(text) == close(value, 1e-10), routine.chain


def test_formulas_agree_in_javascript(need, cases):
    need("node")
    language, (routines, values) = JavaScript(), cases
    code = "".join(language.from_formulas(f"f{i}", one) for i, one in enumerate(routines))
    calls = "".join(f"console.log(f{index}{POINT}[0]);\n" for index in range(len(routines)))
    script = language.library_for(code) + code + calls
    printed = subprocess.check_output(["node"], input=script, text=True).split()
    for routine, text, value in zip(routines, printed, values, strict=True):
        assert float(text) == close(value, 1e-10), routine.chain


def test_formulas_agree_in_a_spreadsheet(folder, need, cases):
    routines, values = cases
    book = openpyxl.Workbook()
    book.active.append(POINT)
    for routine in routines:
        book.active.append([f"={outputs(routine, 'A1', 'B1', 'C1', 'D1')[0]}"])
    book.save("cases.xlsx")
    (done,) = recalculated(need, "cases.xlsx")
    for routine, (cell,), value in zip(
        routines, done.active["A2" : f"A{len(values) + 1}"], values, strict=True
    ):
        assert cell.value == close(value, 1e-10), routine.chain


@pytest.mark.parametrize(
    "printer", [printers.CPrinter, printers.FortranPrinter, printers.SpreadsheetPrinter]
)
@pytest.mark.parametrize(
    ("formula", "name"),
    [
        (sympy.besselj(0, x), "besselj"),
        (sympy.I * x, "I"),
        (x * sympy.Integer(10) ** 400, "e\\+400"),
    ],
)
def test_what_a_target_lacks_is_refused_by_name(printer, formula, name):
    with pytest.raises(ValueError, match=f"{name}.*{printer.target}"):
        printer().text(formula)
