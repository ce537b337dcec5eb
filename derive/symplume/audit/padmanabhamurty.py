"""Padmanabhamurty and Chakrabarty (1993), A comparative study of maximum ground level concentration
of air pollutants using different plume rise formulae and dispersion parameters.
"""

from collections.abc import Iterator

from sympy import Min, Piecewise, sqrt
from sympy import Rational as R

import symplume as sp
from symplume.audit.judging import Finding, claim, formula, lacking, numbers
from symplume.audit.maduemezia import GROUND
from symplume.model import plume, rise
from symplume.model.rise import F_b, dtheta_dz, factor, heat_MW, lucas_K, s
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
from symplume.screening.compare import AIR, DAHANU, MODELS, PUBLISHED, final_rise

# Table 4: σy and σz for models 1 to 8.
_SPREADS = {
    "A": "274 265, 183 307, 748 805, 291 932, 524 536, 237 559, 1325 1621, 376 1847",
    "D": "1006 230, 1080 213, 621 769, 621 769, 1699 356, 2076 312, 6426 1253, 4560 793",
    "F": "1121 51, 2810 96, 1377 52, 3998 100, 1331 52, 3422 99, 1314 52, 3200 98",
}


def _equations() -> Iterator[Finding]:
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
        correction="The power 2/3 should cover the 3.5: (3.5 x*)^(2/3).",
    )
    yield formula("eq. 3 (Briggs, stable)", R("2.4") * (F_b / (u * s)) ** R(1, 3), rise.STABLE)
    x_2 = 1920 + R("19.2") * Min(120, h_s)
    x_1 = x_2 / sqrt(1 + 100 * dtheta_dz * (x_2 / (120 * u)) ** 2)
    scale = Piecewise((R("2.4") - R("0.007") * (120 - h_s), h_s < 120), (R("2.4"), True))
    moore = scale * (heat / 10**6) ** R(1, 4) * (x * x_1 / sqrt(x**2 + x_1**2)) ** R(3, 4) / u
    yield formula(
        "eq. 4 (Moore), with heat in MW and the gradient in K per 100 m",
        moore,
        unchain(rise.MOORE, rise.MOORE_TERMS),
    )
    megawatts, fix = (
        {heat_MW: (10, 100)},
        "The power of the heat should be 1/4, as the next finding suggests.",
    )
    yield formula(
        "eq. 5 (Lucas)", (60 + 5 * h_s) / u * heat_MW ** R(2, 5), rise.LUCAS, megawatts, fix
    )
    yield formula(
        "eq. 6 (modified Lucas)", lucas_K / u * heat_MW ** R(2, 5), rise.LUCAS_FORM, megawatts, fix
    )


def _rise_ratios() -> Iterator[Finding]:
    """In neutral air three formulas fall as 1/u, so their ratios need no wind."""
    table = {
        name: float(row.split()[2]) for (name, _), row in zip(MODELS, PUBLISHED["D"], strict=True)
    }
    ours = {name: final_rise(name, DAHANU, "D").B for name in ("holland", "briggs", "lucas")}
    megawatts = sp.rise.heat_emission(d=DAHANU.d, v=DAHANU.v, T_s=DAHANU.T_s, T_a=DAHANU.T_a) / 1e6
    wanted, quarter = table["lucas"] / table["briggs"], ours["lucas"] / ours["briggs"]
    printed = quarter * megawatts ** (2 / 5 - 1 / 4)
    yield claim(
        "table 3, Lucas over Briggs, with the power 2/5",
        abs(printed - wanted) < abs(quarter - wanted),
        f"The table's ratio, which needs no wind, is {wanted:.2f}. With the {megawatts:.0f} MW "
        f"that the gas carries, the power 2/5 gives {printed:.2f}, and 1/4 gives {quarter:.2f}.",
    )
    yield numbers(
        "table 3, Holland over Briggs",
        {
            "ratio in neutral air": (
                f"{table['holland'] / table['briggs']:.3f}",
                ours["holland"] / ours["briggs"],
            )
        },
        0.15,
        "The wind cancels, so the table's Holland rises are far below what eq. 1 gives at "
        "sea-level pressure.",
    )


def findings() -> Iterator[Finding]:
    yield from _equations()
    yield from _rise_ratios()
    at_stack = "The paper gives a mean wind of 1.5 m/s, but not the wind at the stack's height."
    yield lacking("table 1, the peaks", plume.CENTRELINE, (Q, H, sigma_y, sigma_z), at_stack)
    yield lacking(
        "table 3, the rises",
        (u, heat, dtheta_dz, P, h_s, d_s, v, T_s, T_a),
        (h_s, d_s, v, T_s, T_a),
        at_stack,
    )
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
            f"table 2, {air}", distances, 0.05, "These are km, from the paper's own rises."
        )
        yield numbers(
            f"table 4, {air}",
            spreads,
            0.12,
            "These are metres, at the paper's own distances, which it rounds to 0.1 km.",
        )
