"""The maximum under an inversion lid."""

from dataclasses import replace
from functools import cache
from typing import NamedTuple

import mpmath
from sympy import Add, Expr, Subs, Symbol, exp, expand, expand_log, expand_mul, factor, log, powsimp

from symplume.derivations.results import lid, peak_condition
from symplume.derivations.results.lid import chi_images, chi_lid, chi_mixed, chi_modes
from symplume.derivations.results.plume import centreline, chi_centre, log_chi
from symplume.derivations.start import start
from symplume.model.lid import WELL_MIXED
from symplume.model.symbols import (
    Chain,
    H,
    Q,
    bend,
    chi,
    h_mix,
    quantity,
    sigma_y,
    sigma_z,
    slope,
    u,
    x,
    y,
    z,
)
from symplume.oracle import gaussian as oracle
from symplume.oracle.check import Check
from symplume.oracle.search import Number
from symplume.steps.derivation import Derivation, Step

ORDER = 43

gain_images = quantity("gain_images", "g_I", "", "χ over its value with no lid")
gain_modes = quantity("gain_modes", "g_F", "", "χ over its well-mixed value")
MIXED = WELL_MIXED.subs(y, 0)


def gains() -> Chain:
    """Both series on the centreline, scaled so that neither can underflow."""
    return {gain: derive()[gain].right for gain in (gain_images, gain_modes)}


def _scaled(ratio: Expr) -> Expr:
    terms = Add(*map(powsimp, Add.make_args(expand_mul(ratio))))
    return terms.replace(exp, lambda power: exp(factor(power)))


class _Series(NamedTuple):
    """ln χ by one of the two series, and its first and second derivatives by ln x."""

    value: Step
    slope: Step
    bend: Step


def _differentiated(work: Derivation, base: Step, gain: Step, latex: str) -> _Series:
    """χ is the base times the gain."""
    meaning = f"derivative of {gain.left} by ln x"
    once = work.differentiate(
        gain,
        log(x),
        "Differentiate this factor by ln x.",
        name=quantity(f"d{gain.left}", latex, "", meaning, kind="real"),
        form=expand_mul,
        using=peak_condition.local_shape(),
    )
    twice = work.differentiate(once, log(x), name=Symbol(f"d2{gain.left}"), form=expand_mul)
    value = work.evaluate(log(base.left * gain.left), [base], form=expand_log)
    first = work.differentiate(value, log(x), form=expand, using=[twice])
    return _Series(value, first, work.differentiate(first, log(x), form=expand))


@cache
def derive() -> Derivation:
    work = start(__name__, __doc__, "Derived here from the image sum", *peak_condition.ASSUMPTIONS)
    page, axis = lid.derive(), {y: 0, z: 0}
    short = page[chi_lid]
    _, nearest, smooth = short.parents
    mixed = work.at(page[chi_mixed], {y: 0})
    images = work.evaluate(
        Subs(chi_images, (y, z), (0, 0)) / chi_centre,
        [nearest, centreline()],
        "On the centreline, divide the nearest images by the plume with no lid.",
        name=gain_images,
        form=_scaled,
    )
    modes = work.at(
        work.evaluate(chi_modes / chi_mixed, [smooth, page[chi_mixed]]),
        axis,
        "Divide the first harmonics by the well-mixed value.",
        name=gain_modes,
    )
    centre = work.at(
        work.substitute(short, [nearest, smooth]),
        axis,
        "Use whichever has converged.",
        form=lid.choose(centreline().right * gain_images, mixed.right * gain_modes),
        using=[images, modes],
    )
    work.conclude(
        centre, "chi", caption="This is the concentration on the centreline, under a lid."
    )

    quick = lid.by_recurrence(work, modes, H)
    near = _differentiated(work, centreline(), images, "g_I'")
    far = _differentiated(work, mixed, quick, "g_F'")

    def chosen(name: Symbol, by_images: Step, by_modes: Step, reason: str = "") -> Step:
        either = lid.choose(by_images.left, by_modes.left)
        return work.evaluate(either, [by_images, by_modes], reason, name=name, using=[centre])

    first = chosen(
        slope, near.slope, far.slope, "Differentiate ln χ by ln x; the peak is where this is zero."
    )
    arguments = (Q, u, H, sigma_y, sigma_z, h_mix)
    theta = Check("mpmath's theta function", _log_centreline, cases=60, adjust=lid.inside_layer)
    work.claim(arguments, {chi: centre}, replace(theta, reference=_centreline, cases=8))
    work.generate(
        "log_centreline",
        "Logarithm of the centreline concentration under a lid",
        arguments,
        [chosen(log_chi, near.value, far.value)],
        theta,
        where=[quick],
    )
    work.generate(
        "slope",
        "Slope of ln χ against ln x under a lid, and its derivative",
        (H, h_mix, sigma_z, *peak_condition.LOCAL_SHAPE),
        [work.conclude(first), chosen(bend, near.bend, far.bend)],
        peak_condition.slope_check(under_lid, cases=60, adjust=lid.inside_layer),
        where=[quick],
    )
    return work


def _centreline(**inputs: Number) -> Number:
    return oracle.under_lid(y=0, z=0, **inputs)


def _log_centreline(**inputs: Number) -> Number:
    return mpmath.log(_centreline(**inputs))


def under_lid(H: Number, h_mix: Number) -> oracle.Objective:
    return lambda across, up: _log_centreline(
        Q=1, u=1, H=H, sigma_y=across, sigma_z=up, h_mix=h_mix
    )
