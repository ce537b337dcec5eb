"""Maduemezia, Analytic curves for plume model of dispersion of air pollutants."""

from collections.abc import Iterator

from sympy import exp, log, pi

import symplume as sp
from symplume.apps.audit.embaby import REFLECTED
from symplume.apps.audit.judging import AuditItem, caution, formula, numbers, statement
from symplume.apps.audit.stability import stability_table
from symplume.derivations.results.log_quadratic import FORM, alpha, beta, gamma
from symplume.model import plume
from symplume.model.domain import domain
from symplume.model.schemes import built_in
from symplume.model.symbols import H, Q, sigma_y, sigma_z, u, x_km, y

GROUND = (
    Q
    / (pi * sigma_y * sigma_z * u)
    * exp(-((y / sigma_y) ** 2) / 2)
    * exp(-((H / sigma_z) ** 2) / 2)
)


def findings() -> Iterator[AuditItem]:
    yield formula("eq. 2.1", REFLECTED, plume.REFLECTED)
    yield formula("eq. 2.2", GROUND, plume.GROUND)
    yield formula("eq. 2.3", GROUND.subs(y, 0), plume.CENTRELINE)
    yield formula(
        "eq. 2.4", exp(alpha + beta * log(x_km) + gamma * log(x_km) ** 2), FORM.expression
    )

    at_1_km = {
        f"σ{axis} in class {name}": (f"{ours:.1f}", other)
        for name in "ABCDEF"
        for axis, ours, other in zip(
            "yz",
            *(
                sp.sigma(1000, scheme=scheme, stability=name)
                for scheme in ("maduemezia", "isc-rural")
            ),
            strict=True,
        )
    }
    yield numbers(
        "table 1, as a fit to the Pasquill-Gifford curves",
        at_1_km,
        0.15,
        "These are metres at 1 km, against EPA's fit to the same curves. We keep the coefficients "
        "as printed.",
        "maduemezia",
    )
    turn = domain(built_in()["maduemezia"], "A").start
    near, at_turn = (sp.sigma(at, scheme="maduemezia", stability="A")[1] for at in (0.54, turn))
    false, true = (
        sp.concentration(0.54, Q=5000, u=2, H=50, scheme="maduemezia", stability="A"),
        sp.peak(Q=5000, u=2, H=50, scheme="maduemezia", stability="A"),
    )
    yield caution(
        "table 1, σz in class A near the source",
        bool(near > at_turn),
        f"The curve turns upward again below {turn:.1f} m: σz is {at_turn:.1f} m there, and "
        f"{near:.0f} m at 0.54 m. In the paper's example that makes a false maximum of "
        f"{false:.3g} g/m³ at 0.54 m, against the true {true.chi_max:.3g} g/m³. The paper does "
        "not use it so near.",
    )
    yield stability_table(
        "table 2", ("A A-B B - -", "A-B B C E F", "B B-C C D E", "C C-D D D -", "C D D D D")
    )

    peaks = {name: sp.peak(Q=5000, u=2, H=50, scheme="maduemezia", stability=name) for name in "AB"}
    found = "; ".join(
        f"class {name}: {top.chi_max * 1e3:.2f} mg/m³ at {top.x_max:.1f} m"
        for name, top in peaks.items()
    )
    yield numbers(
        "the example's peak",
        {"χ in mg/m³": ("320", max(top.chi_max for top in peaks.values()) * 1e3)},
        0.05,
        f"The paper's own coefficients give {found}.",
        "maduemezia",
    )
    yield statement(
        "both peaks between 200 m and 300 m",
        all(200 <= top.x_max <= 300 for top in peaks.values()),
        f"They are at {peaks['A'].x_max:.1f} m (A) and {peaks['B'].x_max:.1f} m (B).",
        "maduemezia",
    )
