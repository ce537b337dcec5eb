"""De Visscher (2014), Air Dispersion Modeling, chapter 2."""

from collections.abc import Iterator

import numpy as np
from sympy import Piecewise, exp, pi, sqrt
from sympy import Rational as R

import symplume as sp
from symplume.apps.audit.embaby import REFLECTED
from symplume.apps.audit.judging import (
    AuditItem,
    Misprint,
    formula,
    lacking,
    numbers,
    statement,
    step_of,
)
from symplume.apps.audit.stability import TURNER, stability_table
from symplume.derivations.results import lid as lid_series
from symplume.model import air, lid, plume, rise, weather
from symplume.model.rise import F_b
from symplume.model.symbols import H, Q, T_a, T_s, chi, d_s, h_mix, sigma_y, sigma_z, u, v, x, y, z
from symplume.model.weather import p, u_ref, z_ref
from symplume.oracle.search import numeric
from symplume.verify.maxima import Call
from symplume_generated import air as gas
from symplume_generated import briggs_rise
from symplume_generated.lid import trapped, well_mixed

# For σy and σz: a, b and the power in a x (1 + b x)^power.
_RURAL = {
    "A": ("0.22 0.0001 -0.5", "0.2 0 0"),
    "B": ("0.16 0.0001 -0.5", "0.12 0 0"),
    "C": ("0.11 0.0001 -0.5", "0.08 0.0002 -0.5"),
    "D": ("0.08 0.0001 -0.5", "0.06 0.0015 -0.5"),
    "E": ("0.06 0.0001 -0.5", "0.03 0.0003 -1"),
    "F": ("0.04 0.0001 -0.5", "0.016 0.0003 -1"),
}
_URBAN = {
    "AB": ("0.32 0.0004 -0.5", "0.24 0.0001 0.5"),
    "C": ("0.22 0.0004 -0.5", "0.2 0 0"),
    "D": ("0.16 0.0004 -0.5", "0.14 0.0003 -0.5"),
    "EF": ("0.11 0.0004 -0.5", "0.08 0.0015 -0.5"),
}
_EXPONENTS = {"rural": "0.11 0.12 0.12 0.17 0.29 0.45", "urban": "0.15 0.15 0.20 0.25 0.40 0.60"}


def _briggs_table(
    item: str, name: str, rows: dict[str, tuple[str, str]], remark: str = ""
) -> AuditItem:
    pairs = {}
    for classes, row in rows.items():
        for stability in classes:
            for axis, text, ours in zip(
                "yz", row, sp.sigma(3000, scheme=name, stability=stability), strict=True
            ):
                scale, rate, power = map(float, text.split())
                pairs[f"σ{axis} at 3 km in class {stability}"] = (
                    f"{scale * 3000 * (1 + rate * 3000) ** power:.3f}",
                    ours,
                )
    return numbers(item, pairs, remark=remark, page=name.replace("-", "_"))


def _lid_claims() -> Iterator[AuditItem]:
    """The largest errors over all heights of source and receptor in a layer of unit depth."""
    heights = np.linspace(0, 1, 21)
    source, receptor = np.meshgrid(heights, heights)
    three_terms = np.vectorize(
        lambda *values: float(
            numeric(lid.images(1), Q, u, H, y, z, sigma_y, sigma_z, h_mix)(*values)
        )
    )
    for item, bound, ratios, estimate in (
        (
            "j = -1, 0, 1 is within 2 % up to σz = h_mix",
            0.02,
            (0.25, 0.5, 0.75, 1),
            lambda ratio: three_terms(1, 1, source, 0, receptor, 1, ratio, 1),
        ),
        (
            "eq. 2.5 is within 1.5 % once σz > h_mix",
            0.015,
            (1, 1.1, 1.3, 1.6, 3),
            lambda ratio: well_mixed(1, 1, 0, 1, 1),
        ),
    ):
        errors = np.array(
            [
                np.abs(estimate(ratio) / trapped(1, 1, source, 0, receptor, 1, ratio, 1) - 1)
                for ratio in ratios
            ]
        )
        for where, part in (("on the ground", errors[:, :1]), ("at any height", errors)):
            ratio, row, column = np.unravel_index(np.round(part, 9).argmax(), part.shape)
            place = (
                f"σz = {ratios[ratio]:g} h_mix, H = {heights[column]:g} h_mix "
                f"and z = {heights[row]:g} h_mix"
            )
            yield statement(
                f"{item}, {where}",
                bool(part.max() <= bound),
                f"The largest error is {100 * part.max():.2f} %, at {place}.",
                "lid",
            )


def _examples() -> Iterator[AuditItem]:
    rural: Call = {"scheme": "briggs-rural", "stability": "D"}
    across, up = sp.sigma(1500, **rural)

    def micrograms(wind: float, offset: float) -> float:
        return float(sp.concentration(1500, offset, Q=100, u=wind, H=90, **rural) * 1e6)

    standard = sp.weather.ppm_to_ug_m3(0.14, molar_mass=64, T_a=288.15, P=sp.weather.pressure(200))
    yield numbers(
        "example 2.1",
        {
            "σy": ("111.9", across),
            "σz": ("49.9", up),
            "χ": ("160.3", micrograms(7, 0)),
            "χ at y = 100 m": ("107.5", micrograms(7, 100)),
            "0.14 ppm in µg/m³": ("370", standard),
        },
    )
    top = sp.peak(Q=100, u=7, H=90, **rural)
    yield numbers(
        "example 2.1, the peak", {"x": ("1.9e3", top.x_max), "χ": ("1.7e2", top.chi_max * 1e6)}
    )
    wind = float(sp.weather.wind_speed(90, u_ref=7, stability="D"))
    yield numbers(
        "example 2.2",
        {
            "u": ("10.17", wind),
            "χ": ("110.3", micrograms(wind, 0)),
            "χ at y = 100 m": ("74.0", micrograms(wind, 100)),
        },
    )
    speed = briggs_rise.exit_speed(20, 2)
    flux = sp.rise.buoyancy_flux(d=2, v=speed, T_s=373.15, T_a=298.15)
    yield numbers(
        "example 2.3",
        {
            "ρ": ("1.170", gas.density(298.15, 1e5)),
            "ρs": ("0.935", gas.density(373.15, 1e5)),
            "w": ("6.366", speed),
            "F_b": ("12.55", flux),
            "x_f": ("238.1", sp.rise.final_distance(F_b=flux)),
            "Δh": ("47.6", sp.rise.briggs_gradual(1000, F_b=flux, u=3)),
        },
    )
    worst = sp.worst_case(Q=100, h_s=75, B=sp.rise.briggs(F_b=4).B, **rural)
    yield numbers(
        "section 2.4.2, the critical wind",
        {
            "u": ("1.21096", worst.u_worst),
            "χ": ("432.5773", worst.chi_worst * 1e6),
            "x": ("3157.663", worst.x_worst),
        },
        1e-6,
        "The text's values come from a numeric solver.",
    )
    tops = sp.peak(Q=5, u=2, H=30, scheme="briggs-rural", stability=[*"ABCDEF"]).chi_max * 1e6
    yield statement(
        "figure 2.10: the peak is highest in unstable air",
        bool(tops[:3].min() > tops[3:].max()),
        f"From A to F the peaks are {', '.join(f'{top:.0f}' for top in tops)} µg/m³.",
    )
    yield lacking("figure 2.11", [H])


def findings() -> Iterator[AuditItem]:
    scale, across = Q / (2 * pi * u * sigma_y * sigma_z), exp(-(y**2) / (2 * sigma_y**2))
    yield formula("eq. 2.1", scale * across * exp(-((z - H) ** 2) / (2 * sigma_z**2)), plume.FREE)
    yield formula("eq. 2.2", REFLECTED, plume.REFLECTED)
    yield formula("eq. 2.3", u_ref * (z / z_ref) ** p, weather.WIND_PROFILE)
    images = sum(
        exp(-((z + sign * H + 2 * j * h_mix) ** 2) / (2 * sigma_z**2))
        for j in range(-12, 13)
        for sign in (-1, 1)
    )
    deep = {H: (10, 300), h_mix: (300, 400), sigma_z: (300, 500)}
    yield formula(
        "eq. 2.4, against its Fourier form",
        scale * across * images,
        lid.WELL_MIXED * lid_series.modes(),
        deep,
    )
    yield formula(
        "eq. 2.5",
        Q / sqrt(2 * pi * u * sigma_y * h_mix) * across,
        lid.WELL_MIXED,
        misprint=Misprint(
            chi,
            "The root should cover 2π alone.",
            {Q: 100, u: 5, y: 0, sigma_y: 500, h_mix: 500},
            step_of("lid", "chi_mixed"),
        ),
    )
    yield from _lid_claims()
    yield formula(
        "eq. 2.6",
        (1 - T_a / T_s) * air.GRAVITY * (d_s / 2) ** 2 * v,
        rise.BUOYANCY_FLUX.subs(air.g, air.GRAVITY),
    )
    yield formula("eq. 2.7", R("1.6") * F_b ** R(1, 3) * x ** R(2, 3) / u, rise.GRADUAL)
    distance = Piecewise((49 * F_b ** R(5, 8), F_b < 55), (119 * F_b ** R(2, 5), True))
    yield formula("eqs. 2.8 and 2.9", distance, rise.FINAL_DISTANCE)
    yield formula(
        "eq. 2.10",
        R("1.6") * F_b ** R(1, 3) * distance ** R(2, 3) / u,
        rise.GRADUAL.subs(x, rise.FINAL_DISTANCE),
    )
    yield stability_table("table 2.1", TURNER)
    yield _briggs_table("table 2.2", "briggs-rural", _RURAL)
    yield _briggs_table(
        "table 2.3",
        "briggs-urban",
        _URBAN,
        "For σz in A-B, 0.0001 should be 0.001, as in EPA's SCREEN3.",
    )
    yield numbers(
        "table 2.4",
        {
            f"{land} {name}": (text, float(weather.WIND_EXPONENT[land][name]))
            for land, row in _EXPONENTS.items()
            for name, text in zip("ABCDEF", row.split(), strict=True)
        },
    )
    yield from _examples()
