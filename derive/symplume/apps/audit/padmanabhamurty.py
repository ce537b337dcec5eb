"""Padmanabhamurty and Chakrabarty (1993), A comparative study of maximum ground level concentration
of air pollutants using different plume rise formulae and dispersion parameters.
"""

import math
from collections.abc import Iterator
from statistics import median

from sympy import Expr, Min, Piecewise, sqrt
from sympy import Rational as R

import symplume as sp
from symplume.apps.audit.judging import (
    AuditItem,
    Misprint,
    formula,
    inferred,
    lacking,
    numbers,
    statement,
    step_of,
)
from symplume.apps.audit.maduemezia import GROUND
from symplume.apps.screening.compare import AIR, DAHANU, DAHANU_Q, MODELS, PUBLISHED, final_rise
from symplume.model import plume, rise, symbols
from symplume.model.rise import F_b, dtheta_dz, factor, lucas_K, s
from symplume.model.symbols import (
    H,
    P,
    Q,
    T_a,
    T_s,
    d_s,
    h_s,
    heat,
    sigma_y,
    sigma_z,
    u,
    unchain,
    v,
    x,
    y,
)
from symplume.oracle.search import evaluate
from symplume.steps.step import Step

# Table 4: σy and σz for models 1 to 8.
_SPREADS = {
    "A": "274 265, 183 307, 748 805, 291 932, 524 536, 237 559, 1325 1621, 376 1847",
    "D": "1006 230, 1080 213, 621 769, 621 769, 1699 356, 2076 312, 6426 1253, 4560 793",
    "F": "1121 51, 2810 96, 1377 52, 3998 100, 1331 52, 3422 99, 1314 52, 3200 98",
}
_CALORIES, _MEGAWATTS = heat / R("4.184"), heat / 10**6  # the paper's Q_H and Q_M
_STACK = {
    h_s: DAHANU.h_s,
    heat: sp.rise.heat_emission(d=DAHANU.d, v=DAHANU.v, T_s=DAHANU.T_s, T_a=DAHANU.T_a),
}


def _misprint(remedy: str, step: Step) -> Misprint:
    """The example is the paper's own stack."""
    flux = sp.rise.buoyancy_flux(d=DAHANU.d, v=DAHANU.v, T_s=DAHANU.T_s, T_a=DAHANU.T_a)
    example = {**_STACK, F_b: flux, u: 5, x: 1000, dtheta_dz: 0.02, lucas_K: 1000}
    return Misprint(symbols.rise, remedy, {one: float(at) for one, at in example.items()}, step)


def _row(stability: str, model: int) -> tuple[float, float, float]:
    """Tables 1 to 3: χ in g/m³, and the distance and the rise in m."""
    chi, distance, lift = map(float, PUBLISHED[stability][model - 1].split())
    return chi / 1e6, distance * 1e3, lift


def _moore(released: Expr, gradient: Expr) -> Expr:
    x_2 = 1920 + R("19.2") * Min(120, h_s)
    x_1 = x_2 / sqrt(1 + gradient * (x_2 / (120 * u)) ** 2)
    scale = Piecewise((R("2.4") - R("0.007") * (120 - h_s), h_s < 120), (R("2.4"), True))
    return scale * released ** R(1, 4) * (x * x_1 / sqrt(x**2 + x_1**2)) ** R(3, 4) / u


def _equations() -> Iterator[AuditItem]:
    yield formula("the centreline equation", GROUND.subs(y, 0), plume.CENTRELINE)
    yield formula(
        "eq. 1 (Holland)",
        v * d_s / u * (R("1.5") + R("2.68e-3") * (P / 100) * (T_s - T_a) / T_s * d_s),
        rise.HOLLAND.subs(factor, 1),
    )
    x_star = Piecewise((14 * F_b ** R(5, 8), F_b < 55), (34 * F_b ** R(2, 5), True))
    yield formula(
        "eq. 2 (Briggs)",
        R("1.6") * F_b ** R(1, 3) * R("3.5") * x_star ** R(2, 3) / u,
        rise.GRADUAL.subs(x, rise.FINAL_DISTANCE),
        misprint=_misprint(
            "The power 2/3 should cover the 3.5: (3.5 x*)^(2/3).", step_of("briggs_rise", "B_final")
        ),
    )
    yield formula("eq. 3 (Briggs, stable)", R("2.4") * (F_b / (u * s)) ** R(1, 3), rise.STABLE)
    moore = unchain(rise.MOORE, rise.MOORE_TERMS)
    yield formula(
        "eq. 4 (Moore)",
        _moore(_CALORIES, dtheta_dz),
        moore,
        misprint=_misprint(
            "The text has the heat in cal/s, and no unit for the gradient, which we read "
            "in K/m as in eq. 3. It is right with the heat in MW and the gradient in K per 100 m.",
            step_of("other_rise", rise.MOORE),
        ),
    )
    yield formula(
        "eq. 4 (Moore), with heat in MW and the gradient in K per 100 m",
        _moore(_MEGAWATTS, 100 * dtheta_dz),
        moore,
    )
    for item, scale, ours in (
        ("eq. 5 (Lucas)", 60 + 5 * h_s, rise.LUCAS),
        ("eq. 6 (modified Lucas)", lucas_K, rise.LUCAS_FORM),
    ):
        yield formula(
            item,
            scale / u * _CALORIES ** R(2, 5),
            unchain(ours, rise.MEGAWATTS),
            misprint=_misprint(
                "The text has the heat in cal/s, to the power 2/5. We take it in MW, to "
                "the power 1/4; the paper's table 3 is the evidence.",
                step_of("other_rise", ours),
            ),
        )


def _rise_ratios() -> Iterator[AuditItem]:
    """In neutral air three formulas fall as 1/u, so their ratios need no wind."""
    holland, briggs, lucas = (_row("D", model)[2] for model in (1, 3, 7))
    our_holland, our_briggs = (
        float(final_rise(name, DAHANU, "D").B) for name in ("holland", "briggs")
    )

    def ratio(released: Expr, power: Expr) -> float:
        return float(evaluate((60 + 5 * h_s) * released**power, _STACK)) / our_briggs

    yield numbers(
        "table 3, Lucas over Briggs, by eq. 5 as printed",
        {"ratio in neutral air": (f"{lucas / briggs:.2f}", ratio(_CALORIES, R(2, 5)))},
        0.15,
        f"The wind cancels. The gas carries {_STACK[heat] / 1e6:.0f} MW, taken here in cal/s.",
        "other_rise",
    )
    readings = {
        "MW and the power 1/4": ratio(_MEGAWATTS, R(1, 4)),
        "Mcal/s and the printed 2/5": ratio(_CALORIES / 10**6, R(2, 5)),
        "MW and the printed 2/5": ratio(_MEGAWATTS, R(2, 5)),
    }
    near = [name for name, value in readings.items() if abs(value * briggs / lucas - 1) < 0.15]
    yield inferred(
        "table 3, the units that would mend Lucas",
        bool(near),
        f"For the table's {lucas / briggs:.2f}, "
        + "; ".join(f"{name} give {value:.2f}" for name, value in readings.items())
        + f". Within 15 %: {'; '.join(near) or 'none'}. One stack cannot tell such readings apart. "
        "The paper lists a heat Q_M in MW, which none of its equations uses.",
    )
    yield numbers(
        "table 3, Holland over Briggs",
        {"ratio in neutral air": (f"{holland / briggs:.3f}", our_holland / our_briggs)},
        0.15,
        "The wind cancels, so the table's Holland rises are far below what eq. 1 gives at "
        "sea-level pressure.",
        "other_rise",
    )


def _implied_wind() -> AuditItem:
    """χ falls as 1/u, so a row's own χ, rise and spreads give the wind that it used."""
    winds = {}
    for model, spreads in enumerate(_SPREADS["A"].split(","), 1):
        chi, _, lift = _row("A", model)
        row = dict(zip((sigma_y, sigma_z), map(float, spreads.split()), strict=True))
        at_unit_wind = evaluate(plume.CENTRELINE, row | {Q: DAHANU_Q, u: 1, H: DAHANU.h_s + lift})
        winds[model] = float(at_unit_wind) / chi
    middle = median(winds.values())
    alike = [model for model, wind in winds.items() if abs(wind / middle - 1) < 0.005]
    others = ", ".join(f"{wind:.2f}" for model, wind in winds.items() if model not in alike)
    return inferred(
        "tables 1, 3 and 4, the wind in unstable air",
        2 * len(alike) > len(winds),
        f"Solved for the wind, {len(alike)} of the {len(winds)} rows (models "
        f"{', '.join(map(str, alike))}) give {middle:.2f} m/s within 0.5 %. The others give "
        f"{others} m/s. We use this wind nowhere.",
    )


def _inverse_square() -> Iterator[AuditItem]:
    """How the peak goes with H, between the lowest and highest plumes in unstable air."""
    low, high = _row("A", 1), _row("A", 7)
    heights = [float(DAHANU.h_s) + row[2] for row in (low, high)]
    found = sp.peak(Q=1, u=1, H=heights, scheme="briggs-rural", stability="A")
    for item, result, column, ours, remark in (
        (
            "x_max is about proportional to 1/H²",
            "x_max",
            1,
            found.x_max,
            "The text must mean χ_max.",
        ),
        (
            "the same sentence, with χ_max for x_max",
            "χ_max",
            0,
            found.chi_max,
            "We allow 0.25 in the power.",
        ),
    ):
        power, printed = (
            math.log(last / first, heights[1] / heights[0])
            for first, last in (ours, (low[column], high[column]))
        )
        yield statement(
            item,
            abs(power + 2) < 0.25,
            f"From model 1 to model 7 in unstable air, {result} goes as "
            f"H^{power:.2f}; in the paper's own table, as H^{printed:.2f}. {remark}",
            "chi_max" if result == "χ_max" else "x_max",
        )


def findings() -> Iterator[AuditItem]:
    yield from _equations()
    yield from _inverse_square()
    yield from _rise_ratios()
    at_stack = "The paper gives a mean wind of 1.5 m/s, but not the wind at the stack's height."
    yield lacking("table 1, the peaks", [u], at_stack)
    yield _implied_wind()
    yield lacking("table 3, the rises", (P, dtheta_dz, heat, u), at_stack)
    for stability, rows in PUBLISHED.items():
        distances, spreads = {}, {}
        for number, ((_, scheme), row, printed) in enumerate(
            zip(MODELS, rows, _SPREADS[stability].split(","), strict=True), 1
        ):
            _, distance, lift = row.split()
            distances[f"model {number}"] = (
                distance,
                sp.peak(
                    Q=1, u=1, H=DAHANU.h_s + float(lift), scheme=scheme, stability=stability
                ).x_max
                / 1000,
            )
            for axis, text, ours in zip(
                "yz",
                printed.split(),
                sp.sigma(float(distance) * 1000, scheme=scheme, stability=stability),
                strict=True,
            ):
                spreads[f"model {number}, σ{axis}"] = (text, ours)
        air = f"{AIR[stability]} air, read as class {stability}"
        yield numbers(
            f"table 2, {air}",
            distances,
            0.05,
            "These are km, from the paper's own rises.",
            "peak_condition",
        )
        yield numbers(
            f"table 4, {air}",
            spreads,
            0.12,
            "These are metres, at the paper's own distances, which it rounds to 0.1 km.",
            "briggs_rural",
        )
