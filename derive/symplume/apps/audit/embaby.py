"""Embaby, Mayhoub, Essa and Etman (2002), Maximum ground level concentration of air pollutant."""

from collections.abc import Iterator

import mpmath
from sympy import Function, exp, log, pi

import symplume as sp
from symplume.apps.audit.judging import (
    AuditItem,
    Misprint,
    claim,
    formula,
    lacking,
    numbers,
    statement,
    step_of,
)
from symplume.derivations.catalogue import derivation
from symplume.derivations.results import varying_height
from symplume.derivations.results.varying_height import D
from symplume.model import plume, power_law
from symplume.model.power_law import a, b, c, d
from symplume.model.schemes import built_in
from symplume.model.symbols import B, H, Q, h_s, m, rise, sigma_y, sigma_z, u, x, y, z
from symplume.oracle.search import evaluate
from symplume.steps.algebra import are_equal

TABLE_1 = {
    "A": "0.00022 2.1 0.59 0.85",
    "B": "0.056 1.1 0.41 0.86",
    "C": "0.12 0.01 0.24 0.88",
    "D": "0.73 0.55 0.14 0.89",
    "E": "0.82 0.48 0.11 0.89",
    "F": "0.63 0.45 0.075 0.89",
}
_NEUTRAL = dict(zip((a, b, c, d), map(float, TABLE_1["D"].split()), strict=True))
_EXAMPLE = {H: 50.0, h_s: 50.0, **_NEUTRAL}
# The reflected plume, as this source and two others print it.
REFLECTED = (
    Q
    / (2 * pi * sigma_y * sigma_z * u)
    * exp(-(y**2) / (2 * sigma_y**2))
    * (exp(-((z - H) ** 2) / (2 * sigma_z**2)) + exp(-((z + H) ** 2) / (2 * sigma_z**2)))
)


def _varying_height() -> Iterator[AuditItem]:
    ours, height = derivation("varying_height").results, Function("H")(x)
    eq_5 = (
        x * height * height.diff(x)
        - b * height**2
        - a**2 * x ** (2 * b) * (d * y**2 / (c**2 * x ** (2 * d)) - (b + d))
    )
    yield statement(
        "eq. 5",
        are_equal(eq_5, varying_height.stationary_condition()),
        "SymPy compared it with our condition.",
    )
    eq_8 = D * exp(h_s**2 / (2 * a**2 * D ** (2 * b) * (b + d)))
    eq_7 = 2 * a**2 * x ** (2 * b) * ((b + d) * log(eq_8 / x) - y**2 / (2 * c**2 * x ** (2 * d)))
    yield formula("eqs. 6 to 8", eq_7, ours["H**2"])
    eq_9 = (
        2
        * a**2
        * x ** (2 * b)
        * (
            (b + d) * log(D / x)
            + h_s**2 / (2 * a**2 * D ** (2 * b))
            - y**2 / (2 * c**2 * x ** (2 * d))
        )
    )
    yield formula("eq. 9", eq_9, ours["H**2"])
    eq_10 = Q / (pi * a * c * u * D ** (b + d)) * exp(-(h_s**2) / (2 * a**2 * D ** (2 * b)))
    yield formula("eq. 10", eq_10, ours["chi"])

    case = {symbol: mpmath.mpf(value) for symbol, value in _NEUTRAL.items()} | {
        Q: 9.4,
        u: 4.1,
        D: 3,
        h_s: 5,
        y: 0,
    }
    along = [
        evaluate(varying_height.GROUND.subs(H**2, eq_9), case | {x: at}) for at in (3, 30, 300)
    ]
    yield statement(
        "eqs. 9 and 10, as a maximum",
        bool(max(along) / min(along) > 1 + 1e-9),
        "Along that H(x, y), χ is constant, not at a maximum. With D = 3 m, h_s = 5 m, Q = 9.4 "
        "g/s, u = 4.1 m/s and class D it is "
        f"{', '.join(mpmath.nstr(value, 3) for value in along)} g/m³ at x = 3, 30 and 300 m.",
        "varying_height",
    )
    yield formula(
        "eqs. 11 and 12",
        h_s**2 * b / (a**2 * (b + d)),
        ours["D_extreme"],
        misprint=Misprint(
            D,
            "The bracket needs the power 1/(2b).",
            _EXAMPLE,
            step_of("varying_height", "D_extreme"),
        ),
    )


def _maxima() -> Iterator[AuditItem]:
    yield claim("eqs. 13 to 15", "x_max", "(b*H^2/(a^2*(b + d)))^(1/(2*b))")
    yield claim("eq. 16", "sigma_z_max", "H*sqrt(b/(b + d))")
    yield claim(
        "eq. 17",
        "sigma_y_max",
        "c*(b*H/(a^2*(b + d)))^(d/(2*b))",
        Misprint(sigma_y, "H should be H².", _EXAMPLE, step_of("x_max", "sigma_y_max")),
    )
    yield claim(
        "eq. 18",
        "chi_max",
        "Q*exp(-(b + d)/(2*b))/(pi*a*c*u*(b*H^2/(a^2*(b + d)))^((b + d)/(2*b)))",
    )
    yield claim("eq. 20", "u_worst", "B*d/(h_s*b)")
    yield claim("eq. 21", "H_worst", "(b + d)/d*h_s")
    yield claim(
        "eq. 22",
        "chi_worst",
        "Q*b*exp(-(b + d)/(2*b))*h_s^(-d/b)/(pi*a*c*d*B*(b*(b + d)/(a^2*d^2))^((b + d)/(2*b)))",
    )


def findings() -> Iterator[AuditItem]:
    yield formula("eqs. 1 and 19", (h_s + rise).subs(rise, B / u), plume.HEIGHT.subs(m, 1))
    yield formula(
        "eqs. 2 and 4",
        Q
        / (pi * a * c * u * x ** (b + d))
        * exp(-(y**2) / (2 * c**2 * x ** (2 * d)) - H**2 / (2 * a**2 * x ** (2 * b))),
        plume.GROUND.subs(power_law.SPREADS),
    )
    yield formula("eq. 3", REFLECTED, plume.REFLECTED)
    yield from _varying_height()
    yield from _maxima()

    ragland = built_in()["ragland"]
    pairs = {
        f"class {name}, {letter}": (printed, float(value))
        for name, row in TABLE_1.items()
        for letter, printed, value in zip(
            "abcd",
            row.split(),
            (*ragland.sigma_z[name][0].values, *ragland.sigma_y[name][0].values),
            strict=True,
        )
    }
    as_printed = sp.PowerLaw(**dict(zip("abcd", map(float, TABLE_1["C"].split()), strict=True)))
    spreads = [
        float(sp.sigma(1000, scheme=scheme, stability="C")[1])
        for scheme in (as_printed, "ragland", "isc-rural")
    ]
    yield numbers(
        "table 1",
        pairs,
        remark=(
            "Our value is an inference: at 1 km in class C, σz is {:.2f} m as printed, {:.0f} "
            "m with ours, and {:.0f} m by EPA's curves."
        ).format(*spreads),
        page="ragland",
    )
    yield lacking("section 5 and figure 2", [h_s], "The figure's values are not in it either.")
