"""C, Fortran and the workbook, built by their own tools, against Python."""

import math
import re
from pathlib import Path

import mpmath
import openpyxl
import pytest
import sympy

import symplume as sp
from cases import CLASSES_OF, OWN_CURVES, SCHEMES, close, printed
from small_models import BOSANQUET, KINKED, NOT_REAL_FAR_OUT
from symplume.cli.options import scheme_from
from symplume.model.files.model_file import read_model
from symplume.model.models import built_in
from symplume.model.symbols import H, Q, decay, sigma_y, sigma_z, u, x, y, z
from symplume.numeric.status import STATUS_NAMES
from targets import answers, converted, recalculated

OTHERS = ("site.toml", "power-law:0.73,0.55,0.14,0.89", str(OWN_CURVES / "taylor.toml"))
TILTED = """
chi = "Q/(2*pi*u*sigma_y*sigma_z) * exp(-y^2/(2*sigma_y^2) - (z - H + w*x/u)^2/(2*sigma_z^2))"
parameters = {w = 0.02}
"""
# With names that C and Fortran would stumble on.
ODD = (
    """
chi = """
    + '"Q*erf(x/int)*e^(-H^2/(2*sigma_z^2))/(u*sigma_z*(q*sigma_y + z + sqrt(y^2 + 1)))"'
    + """
parameters = {int = 80, q = 2.5}
"""
)
both_languages = pytest.mark.parametrize("language", ["c", "fortran"])


def with_slow(every, *quick):
    return [one if one in quick else pytest.param(one, marks=pytest.mark.slow) for one in every]


def classes_of(scheme):
    return CLASSES_OF[scheme] if scheme in SCHEMES else ["D" if scheme == "site.toml" else "any"]


def in_python(scheme, stability, H, m):
    curves = {"scheme": scheme, "stability": stability}
    top = sp.peak(Q=100, u=7, H=H, **curves)
    worst = sp.worst_case(Q=100, h_s=H, B=60, m=m, **curves)
    return [
        *sp.sigma(1500, **curves),
        sp.concentration(1500, 30, 2, Q=100, u=7, H=H, **curves),
        *(STATUS_NAMES.index(top.status), top.x_max, top.chi_max),
        *(
            STATUS_NAMES.index(worst.status),
            worst.u_worst,
            worst.H_worst,
            worst.x_worst,
            worst.chi_worst,
        ),
    ]


def exported(cli, to, scheme, *more):
    run = cli("export --to", to, *(("--scheme", scheme) if scheme else ()), *more)
    assert run.status == 0, run.err
    return Path(run.out.removeprefix("wrote ").strip())


@pytest.mark.parametrize("scheme", with_slow([*SCHEMES, *OTHERS], "martin"))
@both_languages
def test_compiled_exports_agree_with_python(cli, need, language, scheme):
    cases = [
        (stability, H, m)
        for stability in classes_of(scheme)
        for H, m in ((0, 1), (2, 1), (20.5, 1.2), (31.7, 1), (50, 1 / 3), (170, 0.6), (1000, 1))
    ]
    calls = [
        call
        for name, H, m in cases
        for call in (
            ("sigma", name, 1500),
            ("concentration", name, 1500, 30, 2, 100, 7, H),
            ("peak", name, 100, 7, H),
            ("worst_case", name, 100, H, 60, m),
        )
    ]
    rows, curves = iter(answers(need, exported(cli, language, scheme), calls)), scheme_from(scheme)
    for case in cases:
        found = [value for _ in range(4) for value in next(rows)]
        assert found == close(in_python(curves, *case), 1e-9), case


# Briggs's rural class D, with Q = 100, u = 7 and H = 90, from 40-digit roots: z, decay and
# the parameters; x (m), and χ (µg/m³).
PEAKS = {
    "point": [((30, 0), "1121.5039", "233.08054"), ((0, 1e-3), "1674.7028", "131.61895")],
    "line": [((0, 0), "3945.2990", "76816.103")],
    "sector": [((0, 0, 16), "1797.4269", "79.476724")],
    "puff": [((0, 0), "1326.7641", "4.1026947")],
    "deposition": [((0, 0, 0.05, 0.03), "1716.4841", "180.18442")],
}


@pytest.mark.parametrize("model", with_slow(PEAKS, "deposition"))
@both_languages
def test_each_model_has_its_reference_peak(cli, need, language, model):
    path = exported(cli, language, "briggs-rural", "--model", model)
    calls = [("peak_with", "D", 100, 7, 90, *more) for more, _, _ in PEAKS[model]]
    for found, (_, place, height) in zip(answers(need, path, calls), PEAKS[model], strict=True):
        assert [*found[:2], found[2] * 1e6] == [0, printed(place), printed(height)]


@pytest.mark.parametrize("model", with_slow(["point", "deposition --set v_d=5cm/s"], "point"))
@pytest.mark.parametrize("language", with_slow(["c", "fortran"], "c"))
def test_the_flags_fix_what_the_short_routines_use(cli, need, language, model):
    flags = f"--model {model} --z 30ft --decay 2/h"
    path = exported(cli, language, "briggs-rural", *flags.split())
    calls = [("peak", "D", 100, 7, 90), ("worst_case", "D", 100, 50, 200, 1)]
    top, worst = answers(need, path, calls)
    flags += " --scheme briggs-rural --stability D --Q 100 --json"
    assert top[2] == close(cli(f"peak --u 7 --H 90 {flags}").json["chi_max"], 1e-9)
    assert worst[4] == close(cli(f"worst --h-s 50 --B 200 {flags}").json["chi_worst"], 1e-9)


def stated(model):
    """χ as the model states it, in Briggs's rural class D; mpmath cannot overflow."""
    spreads = {
        sigma_y: 0.08 * x / (1 + x / 10000) ** 0.5,
        sigma_z: 0.06 * x / (1 + 0.0015 * x) ** 0.5,
    }
    names = (x, y, z, Q, u, H, decay, *model.parameters)
    function = sympy.lambdify(names, model.decaying.xreplace(spreads), "mpmath", dummify=True)
    return mpmath.workdps(40)(lambda *values: float(function(*map(mpmath.mpf, values))))


@pytest.mark.parametrize("name", with_slow([*built_in(), "tilted", "odd"], "odd"))
@both_languages
def test_any_model_gives_its_own_formula_and_its_maxima(cli, folder, need, language, name):
    model = built_in().get(name)
    if model is None:
        (folder / f"{name}.toml").write_text({"tilted": TILTED, "odd": ODD}[name])
        model = read_model(name := f"{name}.toml")
    chi, usual = stated(model), [*model.parameters.values()]
    own = [1e-4, *(1.5 * value + 0.01 for value in usual)]
    points = [(1500, 30, 2, 100, 7, 90), (40, -3, 88, 5, 0.5, 90), (9e4, 900, 1e-30, 100, 0.2, 20)]
    calls = [("concentration_with", "D", *point, *own) for point in points]
    calls += [
        ("concentration", "D", *points[0]),
        ("peak_with", "D", 100, 7, 90, 12, *own),
        ("worst_case_with", "D", 100, 50, 200, 1.2, 0.5, 30, 12, *own),
    ]
    path = exported(cli, language, "briggs-rural", "--model", name)
    *values, peak, worst = answers(need, path, calls)
    wanted = [*(chi(*point, *own) for point in points), chi(*points[0], 0, *usual)]
    assert [value for (value,) in values] == close(wanted, 1e-9)

    def in_wind(place, wind):
        return chi(place, 0, 12, 100, wind, 50 + 200 / wind**1.2, *own)

    (_, place, highest), nudges = peak, (0.1, 0.5, 1 - 1e-6, 1 + 1e-6, 2, 10)
    assert highest == close(chi(place, 0, 12, 100, 7, 90, *own))
    assert all(chi(place * by, 0, 12, 100, 7, 90, *own) < highest for by in nudges)
    _, wind, _, place, highest = worst
    assert highest == close(in_wind(place, wind))
    for by in nudges:
        assert max(
            in_wind(place * by, wind), in_wind(place, min(max(wind * by, 0.5), 30))
        ) <= highest * (1 + 1e-14)


@pytest.mark.parametrize("scheme", with_slow(SCHEMES, "martin"))
def test_the_search_over_the_wind_agrees_with_the_closed_form(cli, need, scheme):
    calls = [
        (routine, name, 100, h_s, 150, m, *more)
        for name in CLASSES_OF[scheme][::2]
        for h_s, m in ((12, 1), (45, 1.2), (110, 1))
        for routine, more in (("worst_case", ()), ("worst_case_with", (1e-3, 1e3, 0, 0)))
    ]
    rows = answers(need, exported(cli, "c", scheme), calls)
    pairs = [pair for pair in zip(rows[::2], rows[1::2], strict=True) if pair[0][0] != 3]
    assert len(pairs) > 3
    for closed, searched in pairs:
        assert searched == close(closed, 1e-8)


@pytest.mark.parametrize("language", with_slow(["c", "fortran"], "c"))
def test_curves_that_depend_on_the_wind(cli, toml, need, language):
    """With σ ∝ 1/u, χ at the peak is ∝ 1/(u H²), which is highest where the rise equals h_s."""
    curves = 'sigma_y = "(x + 10)/u"\nsigma_z = "(x + 10)/u/2"'
    scheme = toml(f'format = 2\nx_unit = "m"\nvalid = [10, 9000]\n{curves}')
    calls = [("sigma", "any", 590, 3), ("worst_case", "any", 1, 50, 200, 1)]
    calls.append(("worst_case_with", "any", 1, 50, 200, 1, 5, 9, 0, 0))
    spreads, worst, ranged = answers(need, exported(cli, language, scheme), calls)
    assert spreads == close([200, 100])
    assert worst == close([0, 4, 100, 400 * math.sqrt(2) - 10, 1 / (4e4 * math.pi * math.e)], 1e-8)
    assert ranged[:3] == [2, 5, 90]


def test_a_narrow_step_in_a_curve_is_not_passed_over(cli, need):
    path = exported(cli, "c", str(OWN_CURVES / "step.toml"))
    ((status, place, _),) = answers(need, path, [("peak", "any", 1, 1, 41)])
    assert (status, place) == (0, printed("1004.5"))


@pytest.mark.parametrize("language", with_slow(["c", "fortran"], "c"))
def test_impossible_input_and_endless_growth_give_nan(cli, need, language):
    calls = [
        ("peak", "Z", 1, 5, 50),
        ("peak", "D", 1, 0, 50),
        ("peak_with", "D", 1, 5, 50, 0, 0, 0),
        ("worst_case", "D", 1, 50, -1, 1),
        ("worst_case_with", "D", 1, 50, 60, 1, 0, 9, 0, 0, 16),
        ("worst_case_with", "D", 1, 50, 60, 1, 9, 2, 0, 0, 16),
    ]
    calls.append(("worst_case", "D", 1, 50, 0, 1))  # with no rise, χ grows as the wind drops
    rows = answers(need, exported(cli, language, "ragland", "--model", "sector"), calls)
    assert [row[0] for row in rows] == [-1] * 6 + [3]
    assert all(math.isnan(value) for row in rows for value in row[1:])


@both_languages
def test_a_users_words_cannot_become_code(cli, toml, need, language):
    name = '*/"??/稳定'
    scheme = toml(
        r"""title = "*/ oops /* ??/\n#error no \\" """
        '\nx_unit = "m"\nvalid = [10, 9000]\nsigma_y = "a*x"\nsigma_z = "a*x"\n'
        f"[class.'{name}']\na = 0.5"
    )
    assert answers(need, exported(cli, language, scheme), [("sigma", name, 8)]) == [[4, 4]]


@both_languages
def test_k_theory_has_its_reference_values(cli, need, language):
    path = exported(cli, language, "briggs-rural", "--model", "k-theory")
    calls = [("peak_with", "D", 100, 5, 50, z, 0, 0.15, 0.85, 1.5, 10) for z in (0, 20)]
    calls.append(("concentration", "D", 1, 0, 50, 100, 5, 50))
    assert answers(need, path, calls) == [
        close([0, 866.3943632, 615.7753346e-6], 1e-9),
        close([0, 218.6192196, 2105.096712e-6], 1e-9),
        close([22.97403655], 1e-9),
    ]


@pytest.mark.parametrize("language", with_slow(["c", "fortran"], "fortran"))
def test_a_model_without_sigma_needs_no_scheme_and_has_no_z(cli, toml, need, language):
    path = exported(cli, language, None, "--model", toml(BOSANQUET))
    calls = [("peak", "any", 100, 5, 50), ("peak_with", "any", 100, 5, 50, 20, 0, 0.05, 0.08)]
    top, raised = answers(need, path, calls)
    assert (top, raised[0]) == (close([0, 500, 1079.81933e-6], 1e-8), -1)
    assert "has no z" in cli(f"export --to {language} --model own.toml --z 20").err
    path = exported(cli, language, "martin", "--model", "own.toml")
    assert answers(need, path, [("peak", "D", 100, 5, 1)])[0][:2] == close([0, 10])


def test_a_maximum_on_a_kink_that_moves_with_the_wind(cli, toml, need):
    path = exported(cli, "c", None, "--model", toml(KINKED))
    (worst,) = answers(need, path, [("worst_case", "any", 1, 50, 100, 1)])
    assert worst[:4] == close([0, 4, 75, 400], 1e-8)


def test_a_range_where_chi_is_no_number_gives_an_error_and_the_place(cli, toml, need):
    path = exported(cli, "c", None, "--model", toml(NOT_REAL_FAR_OUT))
    top, worst = answers(
        need, path, [("peak", "any", 1, 5, 50), ("worst_case", "any", 1, 50, 9, 1)]
    )
    for status, *_, place, chi in (top, worst):
        assert (status, place, chi) == close((-2, 3e6, math.nan), 0.07)


def filled(path, name, **inputs):
    book = openpyxl.load_workbook(path)
    for label, cell in book["Plume"].iter_rows(max_col=2):
        cell.value = inputs.get(label.value, cell.value)
    book.save(name)
    return name


def results(book):
    labels, values = zip(*book["Plume"].iter_rows(max_col=2, values_only=True), strict=True)
    words = {"#N/A": math.nan} | {name: code for code, name in enumerate(STATUS_NAMES)}
    return [
        words.get(value, value)
        for label, value in [*zip(labels, values, strict=True)][labels.index("sigma_y") :]
        if label and value is not None
    ]


@pytest.mark.parametrize("scheme", with_slow([*SCHEMES, *OTHERS], "ragland"))
def test_the_workbook_recalculates_to_pythons_numbers(cli, need, scheme):
    path, classes = exported(cli, "xlsx", scheme), classes_of(scheme)
    stacks = ((26, 1), (2, 1), (31.7, 1.2), (300, 1 / 3), (50, 1), (90, 1), (1000, 1))
    cases = [
        (name, *stack) for name, stack in zip([*classes[::2], classes[-1]], stacks, strict=False)
    ]
    files = [
        filled(path, f"{index}.xlsx", stability=name, H=H, h_s=H, m=m, y=30, z=2)
        for index, (name, H, m) in enumerate(cases)
    ]
    for book, case in zip(recalculated(need, *files), cases, strict=True):
        assert results(book) == close(in_python(scheme_from(scheme), *case), 1e-9), case


@pytest.mark.slow
def test_the_workbook_finds_a_narrow_step(cli, need):
    path = exported(cli, "xlsx", str(OWN_CURVES / "step.toml"))
    (book,) = recalculated(need, filled(path, "step41.xlsx", H=41))
    assert results(book)[3:5] == [0, printed("1004.5")]


@pytest.mark.slow
def test_the_workbook_finds_a_maximum_on_a_kink(cli, toml, need):
    curves = 'sigma_y = "0.1*x"\nsigma_z = "min(0.1*x, 20*u/7)"'
    path = exported(cli, "xlsx", toml(f'format = 2\nx_unit = "m"\nvalid = [10, 9000]\n{curves}'))
    (book,) = recalculated(need, path)
    assert results(book)[3:5] == close([0, 200], 1e-9)


@pytest.mark.slow
def test_the_workbook_prints_on_a_few_pages(cli, need):
    (pdf,) = converted(need, "pdf", exported(cli, "xlsx", "briggs-rural"))
    assert len(re.findall(rb"/Type/Page\b", pdf.read_bytes())) == 3


def test_a_title_stays_text_in_the_workbook(cli, folder):
    (folder / "odd.toml").write_text(f'title = "=1+1"\n{(folder / "site.toml").read_text()}')
    cell = openpyxl.load_workbook(exported(cli, "xlsx", "odd.toml"))["Plume"]["A1"]
    assert (cell.value, cell.data_type) == ("=1+1", "s")


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        ("c --model lime", "line"),
        ("xlsx --model line", "point model"),
        ("rust", "--to"),
        ("xlsx --decay 1/h", "no decay"),
        ("c --z -1", "--z"),
        ("c --set w=1", "--set"),
    ],
)
def test_what_cannot_be_exported_is_refused(cli, flags, words):
    run = cli(f"export --scheme martin --to {flags}")
    assert (run.status, words in run.err) == (2, True)
