"""The JavaScript of the handbook's calculator, under node, against Python."""

import json
import math
import subprocess

import mpmath
import pytest
import sympy

import symplume as sp
from cases import CLASSES_OF, SCHEMES, close
from small_models import BOSANQUET, NOT_REAL_FAR_OUT, loaded
from symplume.api.exports import javascript
from symplume.emit.code.functions import snippet
from symplume.emit.code.javascript import function
from symplume.emit.code.loader import load_source
from symplume.steps.functions import gammaln, ive, kve, softplus
from symplume_generated import MODELS


def run(need, expressions):
    """The value of each; NaN comes back as None."""
    need("node")
    script = f"console.log(JSON.stringify([{', '.join(expressions)}]))"
    return json.loads(subprocess.check_output(["node"], input=script, encoding="utf-8"))


@pytest.mark.parametrize(
    "pairs",
    [
        [("briggs-rural", model) for model in MODELS] + [("isc-rural", "point")],
        pytest.param([(one, model) for one in SCHEMES for model in MODELS], marks=pytest.mark.slow),
    ],
)
def test_every_model_gives_pythons_values(need, pairs):
    cases = [("B", 9, 0), ("D", 50, 20), ("E-F", 120, 0)]
    asked = (
        "([name, H, z]) => "
        "[plume.concentration(name, 700, 9, z, 100, 5, H), plume.peak(name, 100, 5, H, z)]"
    )
    scripts = [
        f"((plume) => {json.dumps(cases)}.map({asked}))({javascript(*pair)})" for pair in pairs
    ]
    for (scheme, model), rows in zip(pairs, run(need, scripts), strict=True):
        for (name, H, z), (chi, top) in zip(cases, rows, strict=True):
            if top["status"] == "impossible":
                assert name not in CLASSES_OF[scheme]
                continue
            given = {"Q": 100, "u": 5, "H": H, "z": z, "scheme": scheme, "stability": name}
            assert chi == close(sp.concentration(700, 9, model=model, **given))
            wanted = sp.peak(model=model, **given)
            assert top.pop("status") == wanted.status
            for field, value in top.items():
                assert (math.nan if value is None else value) == close(getattr(wanted, field))


def test_a_users_model_without_sigma(need):
    plume, failing = (javascript(None, loaded(text)) for text in (BOSANQUET, NOT_REAL_FAR_OUT))
    asked = ["classes", "peak('', 1, 5, 50, 0, [0.1, 0.08]).x_max", "peak('', 1, 5, 50, 9).status"]
    *found, failed = run(
        need, [*(f"{plume}.{one}" for one in asked), f"{failing}.peak('', 1, 5, 50)"]
    )
    assert found == [[], close(250), "impossible"]
    assert (failed["status"], failed["chi_max"]) == ("failed", None)
    assert failed["x_max"] == close(3e6, 0.07)


a, b = sympy.symbols("lambda new", real=True)
FORMULAS = [
    sympy.LambertW(a) + sympy.LambertW(-b / 9) * sympy.LambertW(-b / 9, -1),
    sympy.gamma(a - b) * sympy.erfc(b) / sympy.erf(a),
    sympy.besseli(-a, 20 * b) * sympy.besselk(a, 20 * b),
    sympy.Piecewise((a, (a < b) & sympy.Ne(b, 1)), (b, True)),
]


def test_a_formula_as_a_function_in_javascript_and_in_python(need):
    wanted = [float(formula.subs({a: 0.3, b: 2.5})) for formula in FORMULAS]
    calls = [f"{function([a, b], formula)}(0.3, 2.5)" for formula in [*FORMULAS, a < b]]
    assert run(need, calls) == [*map(close, wanted), True]
    for formula, value in zip(FORMULAS, wanted, strict=True):
        assert float(load_source(snippet("x_max", formula), "copied").x_max(0.3, 2.5)) == close(
            value
        )


ORDERS, SIZES = (-7.5, -2, -0.115, 0, 3.3, 60), (1e-3, 0.7, 19.0, 21.0, 900.0, 1e12)
LIBRARY = {
    ive(a, b): [(order, size) for order in ORDERS for size in SIZES] + [(0, 0), (2, 0)],
    kve(a, b): [(order, size) for order in ORDERS[:-1] for size in SIZES] + [(60, 0.7)],
    sympy.erfc(a): [(value, 0) for value in (-3, -0.5, 0, 0.999, 1, 4, 25)],
    gammaln(a): [(value, 0) for value in (-7.5, 1e-9, 0.3, 14.9, 1e9)],
    sympy.polygamma(0, a): [(value, 0) for value in (-7.3, 1e-9, 0.3, 14.9, 1e9)],
    softplus(a): [(value, 0) for value in (-600, -30, 0, 30, 9e4)],
    sympy.LambertW(a): [(value, 0) for value in (-0.367, -1e-9, 0, 1e-9, 1, 1e200)],
    sympy.LambertW(a, -1): [(value, 0) for value in (-0.367, -0.1, -1e-200)],
}


def test_the_exports_own_special_functions_over_their_ranges(need):
    """C and Fortran get the same ones."""
    calls = [
        f"{json.dumps(points)}.map((point) => {function([a, b], formula)}(...point))"
        for formula, points in LIBRARY.items()
    ]
    for (formula, points), values in zip(LIBRARY.items(), run(need, calls), strict=True):
        exact = sympy.lambdify([a, b], formula, "mpmath", dummify=True)
        with mpmath.workdps(40):
            wanted = [float(exact(*map(mpmath.mpf, point)).real) for point in points]
        assert values == close(wanted, 1e-12), formula
