"""The critical wind speed, for any σ curves."""

from functools import cache

import mpmath
from sympy import Derivative, expand, factor, log, sqrt

from symplume.derivations.results import peak_condition
from symplume.derivations.results.peak_condition import LOCAL_SHAPE, in_ratio
from symplume.derivations.results.plume import log_centreline
from symplume.derivations.results.worst_any_rise import wind_slope
from symplume.derivations.start import start
from symplume.model import plume
from symplume.model.symbols import (
    B,
    H,
    bend,
    h_s,
    kappa_y,
    kappa_z,
    m,
    n_y,
    n_z,
    quantity,
    rise,
    sigma_z,
    slope,
    u,
    x,
    x_start,
)
from symplume.oracle import gaussian as oracle
from symplume.oracle import local
from symplume.oracle.check import Check, transcription
from symplume.oracle.search import Number
from symplume.steps.derivation import Derivation

ORDER = 41

lift = quantity("lift", "H'", "m", "derivative of the worst plume height by ln x")


@cache
def derive() -> Derivation:
    work = start(
        __name__, __doc__, "Derived here from the plume equation", *peak_condition.ASSUMPTIONS
    )
    peak = peak_condition.derive()
    height = work.assume(H, plume.HEIGHT, "The plume rises less in a stronger wind.")
    risen = work.define(rise, plume.HEIGHT - h_s, "Call the rise Δh.")
    by_wind = work.differentiate(
        work.substitute(log_centreline(), [height]),
        log(u),
        "At a fixed distance, differentiate ln χ by ln u.",
        name=wind_slope,
        form=lambda slope: factor(expand(slope.subs(B, rise * u**m)) + 1) - 1,
        using=[risen],
    )
    work.require_positive(
        work.differentiate(by_wind, rise),
        "It falls as the wind grows, so each distance has one worst wind.",
    )
    best = work.solve(
        by_wind,
        rise,
        "Set it to zero. One root is positive; in this form no digits cancel where σz is small.",
        form=2 * sigma_z**2 / (m * h_s + sqrt((m * h_s) ** 2 + 4 * m * sigma_z**2)),
    )
    wind = work.solve(
        risen, u, "This is the wind that gives that rise.", equals=rise, form=(B / rise) ** (1 / m)
    )
    first = peak[slope]
    in_height = work.rewrite(by_wind, by_wind.right.subs(h_s, H - rise))
    both = work.solve(work.substitute(in_height, [work.solve(first, sigma_z**2)]), rise)
    share = work.evaluate(
        rise / H,
        [both],
        "In the worst case the slope along x is zero too, and then σz drops out.",
        form=factor,
    )
    work.conclude(
        share,
        str((H - h_s) / H),
        caption="In the worst case, the plume rise is this share of the effective stack height.",
    )
    work.notes.append(
        "B appears in neither condition, so the worst distance does not depend on it."
    )
    rate = work.evaluate(
        -x * Derivative(wind_slope, x) / Derivative(wind_slope, rise),
        [by_wind],
        "For Newton's iteration, differentiate the condition on u implicitly.",
        name=lift,
        form=factor,
        using=[peak[n_z]],
    )
    second = work.evaluate(
        x * Derivative(slope, x) + lift * Derivative(slope, H),
        [first],
        "Then differentiate the slope along x.",
        name=bend,
        form=expand,
        using=[rate, peak[kappa_y], peak[kappa_z]],
    )
    frozen = work.solve(
        work.evaluate(rise / H, [], form=(H - h_s) / H, using=[height, risen]),
        H,
        "To start it, freeze the exponents, and seek the peak for this height.",
        equals=share,
    )

    stacked = work.rewrite(height, h_s + rise, using=[risen])
    work.claim((m, n_y, n_z), {rise: share}, Check("roots of the numeric slopes", _share, cases=3))
    work.generate(
        "worst_wind",
        "The worst wind at the distance where the plume has this σz, and the plume's height in it",
        (h_s, B, m, sigma_z),
        [wind, stacked],
        Check("maximisation over u", _worst_wind, ranges={m: (0.3, 2)}),
        where=[best],
    )
    work.generate("plume_height", "Height of the plume", (h_s, B, m, u), [height], transcription())
    work.generate(
        "slope",
        "Slope of ln χ against ln x when the wind is always the worst, and its derivative",
        (h_s, m, sigma_z, *LOCAL_SHAPE),
        [in_ratio(work, first), in_ratio(work, second)],
        peak_condition.slope_check(any_wind, ranges={m: (0.3, 2)}),
        where=[best, stacked],
    )
    work.generate(
        "start",
        "Worst distance for the power laws that touch the curves at x, if they have one",
        (x, h_s, m, sigma_z, n_y, n_z),
        [peak.function("start").steps[x_start]],
        peak_condition.start_check(any_wind, ranges={m: (1, 2)}),
        where=[frozen],
    )
    return work


def _share(**values: Number) -> Number:
    values["H"] = local.stationary_height(plume.REFLECTED, values)
    return local.worst_share(plume.REFLECTED, values)


def any_wind(h_s: Number, m: Number) -> oracle.AnyWind:
    return oracle.AnyWind(h_s, mpmath.mpf(50), m)


def _worst_wind(h_s: Number, B: Number, m: Number, sigma_z: Number) -> list[Number]:
    search = oracle.AnyWind(h_s, B, m)
    search(1, sigma_z)
    return [search.u, oracle.plume_height(h_s, B, m, search.u)]
