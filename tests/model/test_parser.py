import contextlib
import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from sympy import Expr, Symbol

from cases import close
from symplume.model.files.parser import FormulaError, parse

x = Symbol("x", positive=True)


def combined(parts):
    """Pairs of a formula and its value at x = 1.5."""
    operators = {"+": float.__add__, "*": float.__mul__, "/": float.__truediv__}
    functions = {"sqrt": math.sqrt, "atan": math.atan, "tanh": math.tanh}
    return st.one_of(
        st.builds(
            lambda a, sign, b: (f"({a[0]} {sign}{b[0]})", operators[sign](a[1], b[1])),
            parts,
            st.sampled_from([*operators]),
            parts,
        ),
        st.builds(
            lambda name, a: (f"{name}({a[0]})", functions[name](a[1])),
            st.sampled_from([*functions]),
            parts,
        ),
        st.builds(
            lambda a, sign: (f"(({a[0]}){sign}0.7)", a[1] ** 0.7),
            parts,
            st.sampled_from(["^", "**"]),
        ),
    )


leaves = st.sampled_from([("x", 1.5), ("2", 2.0), (".25", 0.25), ("3e-1", 0.3), ("pi", math.pi)])


@given(st.recursive(leaves, combined, max_leaves=6))
def test_a_formula_has_the_value_that_python_gives_it(case):
    text, value = case
    assert float(parse(text, {"x": x}).subs(x, 1.5)) == close(value)


@settings(max_examples=400)
@given(st.text() | st.lists(st.sampled_from([*"x9.e()+-*/^ ,_", "ln(", "exp(", "**"])).map("".join))
def test_any_text_is_a_formula_or_a_formula_error(text):
    with contextlib.suppress(FormulaError):
        found = parse(text, {"x": x})
        assert isinstance(found, Expr)
        assert found.free_symbols <= {x}


def test_powers_bind_as_in_mathematics():
    assert parse("-x^2 + 2^3^2 + 1/2*x", {"x": x}) == -(x**2) + 512 + x / 2


@pytest.mark.parametrize("name", ["E", "S", "N", "I", "gamma", "beta", "lambda"])
def test_sympys_and_pythons_words_are_ordinary_names(name):
    assert parse(f"2*{name}", {name: Symbol("k")}) == 2 * Symbol("k")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("2*sqr(x)", "position 3: unknown function 'sqr'; did you mean 'sqrt'"),
        ("2*X", "position 3: unknown name 'X'; did you mean 'x'"),
        ("2x", "position 2: an operator is missing"),
        ("(x + 1", "position 1: this bracket is never closed"),
        ("0,5*x", "decimal point"),
        ("x +", "expected"),
        ("min(x)", "two or more"),
        ("__import__('os')", "cannot be part of a formula"),
        ("x.real", "cannot be part of a formula"),
        ("1/0", "position"),
        ("9^9^9^9", "position"),
        ("exp(exp(exp(exp(9))))", "position"),
        ("(x + 1)^99999", "position"),
        ("1e999999999", "1e100"),
        ("(" * 40 + "x" + ")" * 40, "deeper"),
        ("-" * 100 + "x", "deeper"),
        ("x+" * 5000 + "x", "longer"),
    ],
    ids=lambda text: text[:20],
)
def test_what_is_refused_and_why(text, message):
    with pytest.raises(FormulaError, match=message):
        parse(text, {"x": x})
