"""The printer: what it writes is what was derived, and is written as an author would."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import (
    Max,
    Min,
    Rational,
    Sum,
    Symbol,
    besseli,
    besselk,
    cos,
    erf,
    exp,
    gamma,
    log,
    oo,
    pi,
    sqrt,
    symbols,
    tan,
)

from cases import DATA
from parse_back import is_readable, reads_back, same_value
from symplume.derivations.catalogue import derivation, entries
from symplume.emit.pages import line_breaks, notation
from symplume.emit.pages.drawing import Pen
from symplume.emit.pages.escape import text
from symplume.emit.pages.mathml import mathml
from symplume.emit.pages.measure import PAPER, measure
from symplume.emit.pages.page import lay_out
from symplume.emit.pages.prose import Maths, recognise
from symplume.emit.pages.shorthand import Shorthand
from symplume.emit.pages.tex import Printer
from symplume.model.symbols import QUANTITIES, H, sigma_z, x
from symplume.verify.pages import pages

a, b, d, gamma1, alpha1, Cy = symbols("a b d gamma1 alpha1 Cy", positive=True)
k = Symbol("k", integer=True)


def names_in(expression):
    symbols = expression.atoms(Symbol)
    return {one: notation.symbol(one.name, QUANTITIES.get(one)) for one in symbols}


def maths(expression):
    return Printer(names_in(expression)).doprint(expression)


def misprints(page):
    """The equations whose printed right side, with its short names, is not the derived one."""
    for equation in page.equations:
        printer, step, meanings = equation.printer, equation.step, dict(equation.short_names)
        if not is_readable(step.right):
            continue
        whole = equation.right
        for _ in meanings:
            whole = whole.xreplace(meanings)
        if not same_value(whole, step.right) or not all(
            reads_back(" ".join(line_breaks.lines(part, printer, 22)), part, printer.names)
            for part in [equation.right, *meanings.values()]
        ):
            yield step.place


QUICK = ("plume", "x_max", "u_worst", "required_height", "isc_rural")


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.slow] * (name not in QUICK)) for name in entries()],
)
def test_each_page_parses_back_to_what_was_derived(name):
    page = lay_out(derivation(name))
    assert [*misprints(page)] == []
    for equation in page.equations:
        for printed in equation.formulas():
            width, storeys = measure(printed)
            assert width <= PAPER and storeys <= 3, equation.step


def test_a_users_page_parses_back():
    for work in pages(DATA / "curves/greek.toml"):
        assert [*misprints(lay_out(work))] == []


@pytest.mark.parametrize(
    "wrong", [r"a b + d", r"a \left(b - d\right)", r"1.00001 a \left(b + d\right)", r"a^{b + d}"]
)
def test_the_parser_notices_a_misprint(wrong):
    right = a * (b + d)
    assert reads_back(maths(right), right, names_in(right))
    assert not reads_back(wrong, right, names_in(right))


LEAVES = st.sampled_from([x, H, b, gamma1, Cy, pi, *map(Rational, ("2", "1/3", "0.0015", "-1"))])
FORMULAS = st.recursive(
    LEAVES,
    lambda part: st.one_of(
        st.builds(lambda p, q: p + q, part, part),
        st.builds(lambda p, q: p - q, part, part),
        st.builds(lambda p, q: p * q, part, part),
        st.builds(lambda p, q: p / (q**2 + x), part, part),
        st.builds(lambda p, q: (p**2 + H) ** q, part, LEAVES),
        st.builds(lambda p, f: f(p**2 + x), part, st.sampled_from([log, sqrt, erf])),
        st.builds(lambda p, f: f(-p), LEAVES, st.sampled_from([exp, cos])),
    ),
    max_leaves=8,
)


@settings(max_examples=40)
@given(FORMULAS, st.sampled_from([8, 30]))
def test_any_formula_parses_back_however_its_lines_are_broken(expression, room):
    printed = " ".join(line_breaks.lines(expression, room=room))
    assert reads_back(printed, expression, names_in(expression)), printed


@pytest.mark.parametrize(
    ("expression", "printed"),
    [
        (alpha1 * gamma1 * x ** (alpha1 - 1), r"\alpha_{1} \gamma_{1} x^{\alpha_{1} - 1}"),
        (Cy * Symbol("alpha_z"), r"\alpha_{z} C_{y}"),
        (a**2 * x * x ** (2 * b), "a^{2} x^{2 b + 1}"),
        (x**-b * x**-d, r"\frac{1}{x^{b + d}}"),
        (H * exp(-1), r"\frac{H}{\mathrm{e}}"),
        (sqrt(2) / (2 * sqrt(pi) * sigma_z), r"\frac{1}{\sqrt{2 \pi}\, \sigma_z}"),
        (sqrt(2 / pi) * exp(-Rational(1, 2)) / H, r"\frac{2}{\sqrt{2 \pi \mathrm{e}}\, H}"),
        (H / sqrt(2 * pi) ** 3, r"\frac{H}{\left(2 \pi\right)^{3/2}}"),
        (x ** (Rational("1.6") * b), "x^{1.6 b}"),
        (10**6 * H, "10^{6} H"),
        (Rational("0.000609234873087698") * x, "0.0006092349 x"),
        (d * H / b, r"\frac{H d}{b}"),
        (Rational(10**15), "10^{15}"),
        (log(x) * Max(a, b), r"\ln\left(x\right) \max\left(a, b\right)"),
        (Sum(x**k + 1, (k, 1, oo)), r"\sum_{k=1}^{\infty} \left(1 + x^{k}\right)"),
    ],
)
def test_forms_that_an_author_would_write(expression, printed):
    assert maths(expression) == printed


def test_a_term_of_a_sum_is_never_broken_and_common_factors_are_taken_out():
    long = [exp(-((x + n * H + a * b * d) ** 2) / sigma_z**2) for n in (1, 2, 3)]
    short = Shorthand([], names_in(long[0]))
    shown = short.shorten([H], "=", 1 + long[0] * long[1] * long[2])
    assert short.meanings and len(line_breaks.lines(shown, short.printer)) == 1
    spread = sum(a * b * H**2 * term / sigma_z**2 for term in (1, x, d, x**2, d**2))
    assert short.printer.doprint(short.shorten([H], "=", spread)).count("sigma") == 1


def test_a_long_constant_and_a_repeated_angle_are_named():
    degree = Rational("0.017453293")
    angle = degree * (a - b * log(x))
    formulas = [x * tan(angle), (x * tan(angle)).diff(x), (x * tan(angle)).diff(x, 2)]
    short = Shorthand(formulas, names_in(angle))
    printed = [short.printer.doprint(short.shorten([H], "=", one)) for one in formulas]
    assert all(r"\theta" in one and "0.01" not in one for one in printed)
    assert degree in short.meanings.values()


@pytest.mark.parametrize(
    ("sentence", "found"),
    [
        ("An image at height -H.", ["-H"]),
        ("The drift of ny.", ["n_{y}"]),
        ("GB/T 3840 is within 1.5e-07.", [r"1.5 \times 10^{-7}"]),
        ("It is a power law in class A.", []),
        ("So ln χ peaks at x_max, in m/s.", [r"\ln \chi", r"x_{\max}"]),
    ],
)
def test_symbols_in_a_sentence_are_set_as_mathematics(sentence, found):
    assert [part.tex for part in recognise(sentence) if isinstance(part, Maths)] == found


def test_the_terminal_draws_what_paper_shows():
    printed = maths(log(x) + H**2 / (2 * sigma_z**2))
    assert Pen().draw(printed) == ["  H²", "────── + ln x", "2 σ_z²"]


@pytest.mark.parametrize(
    ("expression", "in_latex", "in_terminal"),
    [
        (gamma(b + 1), r"\Gamma\left(b + 1\right)", "Γ(b + 1)"),
        (besseli(-b, x), r"\mathrm{I}_{-b}\left(x\right)", "I_-b(x)"),
        (a * besselk(0, 2 * x), r"a \mathrm{K}_{0}\left(2 x\right)", "a K_0(2 x)"),
        (abs(x - H), r"\left|H - x\right|", "|H - x|"),
        (Min(H, x), r"\min\left(H, x\right)", "min(H, x)"),
    ],
)
def test_special_functions_are_set_in_every_medium(expression, in_latex, in_terminal):
    assert maths(expression) == in_latex
    assert Pen().draw(in_latex) == [in_terminal]
    assert "\\" not in mathml(in_latex)


def test_no_number_reaches_paper_in_machine_notation():
    assert text("from 1e+15 m to 2.5e-07") == r"from $10^{15}$ m to $2.5 \times 10^{-7}$"
