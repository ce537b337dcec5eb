"""Lecture slides on Gaussian dispersion modelling."""

from collections.abc import Iterator

from sympy import exp, pi, sqrt

import symplume as sp
from symplume.apps.audit.judging import AuditItem, caution, entries, formula, numbers
from symplume.apps.audit.maduemezia import GROUND
from symplume.apps.audit.stability import TURNER, stability_table
from symplume.model import plume
from symplume.model.domain import domain
from symplume.model.schemes import built_in
from symplume.model.symbols import sigma_y, y

# a; then c, d, f below 1 km and above it.
_MARTIN = {
    "A": "213 440.8 1.941 9.27 459.7 2.094 -9.6",
    "B": "156 106.6 1.149 3.3 108.2 1.098 2",
    "C": "104 61 0.911 0 61 0.911 0",
    "D": "68 33.2 0.725 -1.7 44.5 0.516 -13",
    "E": "50.5 22.8 0.678 -1.3 55.4 0.305 -34",
    "F": "34 14.35 0.74 -0.35 62.6 0.18 -48.6",
}


def findings() -> Iterator[AuditItem]:
    yield formula(
        "the crosswind profile",
        exp(-(y**2) / (2 * sigma_y**2)) / (sigma_y * sqrt(2 * pi)),
        plume.bell(y, sigma_y),
    )
    yield formula("the ground-level equation", GROUND, plume.GROUND)
    yield stability_table("the table of classes", TURNER)
    martin = built_in()["martin"]
    pairs = {
        f"class {name}, column {column}": (text, float(value))
        for name, row in _MARTIN.items()
        for column, (text, value) in enumerate(
            zip(
                row.split(),
                (
                    martin.sigma_y[name][0].values[0],
                    *martin.sigma_z[name][0].values,
                    *martin.sigma_z[name][-1].values,
                ),
                strict=True,
            ),
            1,
        )
    }
    yield numbers("Martin's coefficients", pairs)
    sides = {
        name: sp.sigma([1000, 1000 + 1e-9], scheme="martin", stability=name)[1] for name in _MARTIN
    }
    jumps = [
        f"{name}, {near:.2f} m to {far:.2f} m"
        for name, (near, far) in sides.items()
        if abs(far - near) > 1e-6
    ]
    yield caution(
        "Martin's σz as a continuous curve",
        bool(jumps),
        f"It jumps at 1 km in classes {'; '.join(jumps)}. We search each piece and the joint.",
    )
    starts = [
        f"{domain(martin, name).start:.1f} m in {name}"
        for name in _MARTIN
        if domain(martin, name).start > 1
    ]
    yield caution(
        "Martin's σz as a positive curve",
        bool(starts),
        f"It is negative below {', '.join(starts)}. We give 0 there.",
    )
    chosen = {
        "the example": sp.weather.stability_class(4.5, sky="strong"),
        "5.5 m/s, cloudy night": sp.weather.stability_class(5.5, sky="cloudy-night"),
    }
    yield entries("the classes chosen", {"the example": "B", "5.5 m/s, cloudy night": "D"}, chosen)
    across, up = sp.sigma(850, scheme="martin", stability="B")
    chi = sp.concentration(850, Q=127, u=4.5, H=101, scheme="martin", stability="B")
    yield numbers(
        "the worked example",
        {"σy": ("134.9", across), "σz": ("91.7", up)},
        remark=f"The text stops before the result, which is {chi * 1e6:.3f} µg/m³.",
    )
