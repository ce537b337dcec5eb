"""Where each built-in model comes from. Every function here returns the step that gives its χ."""

from collections.abc import Callable

from sympy import Integral, Subs, factor_terms, oo, pi

from symplume.derivations.equation import prove
from symplume.model.models import built_in, k_theory, point, sector
from symplume.model.models.deposition import v_d, v_s
from symplume.model.plume import Model, bell
from symplume.model.symbols import H, Q, chi, quantity, sigma_y, sigma_z, u, x, y, z
from symplume.oracle import local
from symplume.oracle.check import Check
from symplume.oracle.search import Number
from symplume.steps.derivation import Derivation, Step

chi_point = quantity("chi_point", r"\chi_{\mathrm{point}}", "g/m³", "concentration of a point")
chi_cloud = quantity("chi_cloud", r"\chi_{\mathrm{cloud}}", "g/m³", "concentration in the cloud")
ahead = quantity("ahead", r"\xi", "m", "distance ahead of the cloud's centre", kind="real")

_NEAR = {H: (2, 100), z: (0, 100)}


def origin(work: Derivation, model: Model) -> Step:
    """The step that gives χ. If the model states an equation, the proofs that it solves it follow.

    A model that has no function here is a premise.
    """
    is_built_in = model in built_in().values()
    whole = _ORIGINS.get(model.name, premise)(work, model) if is_built_in else premise(work, model)
    prove(work, model, whole)
    return whole


def premise(work: Derivation, model: Model, reason: str = "This is the model.") -> Step:
    """χ as the model states it, after a line for each name that it uses."""
    names: list[Step] = []
    for name, formula in model.where.items():
        used = [step for step in names if formula.has(step.left)]
        names.append(work.define(name, formula, "The model uses this name.", *used))
    return work.assume(chi, factor_terms(model.folded), reason, using=names)


def _point(work: Derivation, unit: str, reason: str) -> Step:
    work.units[chi_point] = unit
    return work.assume(chi_point, factor_terms(point.MODEL.chi), reason)


def _conclude(work: Derivation, model: Model, step: Step, reference: Callable[..., Number]) -> Step:
    arguments = (Q, u, H, x, y, z, sigma_y, sigma_z, *model.parameters)
    check = Check("quadrature of the point source", reference, 2, _NEAR)
    work.claim(arguments, [work.conclude(step)], check)
    return step


def _line(work: Derivation, model: Model) -> Step:
    each = _point(work, "g/m⁴", "Each metre of the line is a point source.")
    total = work.evaluate(
        Integral(chi_point, (y, -oo, oo)),
        [each],
        "Add them up across the wind.",
        name=chi,
        form=factor_terms(model.chi),
    )
    return _conclude(work, model, total, lambda **case: local.across(point.MODEL.chi, case))


def _sector(work: Derivation, model: Model) -> Step:
    each = _point(work, "g/m³", "In each hour the source gives this plume.")
    mean = work.evaluate(
        Integral(chi_point, (y, -oo, oo)) / (2 * pi * x / sector.sectors),
        [each],
        "As the wind turns, what lies across it is spread over the sector's arc.",
        name=chi,
        form=factor_terms(model.chi),
    )

    def over_arc(**case: Number) -> Number:
        return local.across(point.MODEL.chi, case) * case["sectors"] / (2 * pi.n(50) * case["x"])

    return _conclude(work, model, mean, over_arc)


def _puff(work: Derivation, model: Model) -> Step:
    each = _point(work, "g s/m³", "With a mass for Q, the point source's formula gives the dose.")
    cloud = work.evaluate(
        u * chi_point * bell(ahead, sigma_y),
        [],
        "Released at once, the mass spreads along the wind as it does across.",
        name=chi_cloud,
        using=[each],
    )
    train = work.evaluate(
        Integral(chi_cloud / u, (ahead, -oo, oo)) / chi_point,
        [cloud, each],
        "As the cloud passes it gives just that dose, so a train of puffs is the plume.",
        form=1,
    )
    centre = work.evaluate(
        Subs(chi_cloud, ahead, 0),
        [cloud, each],
        "The concentration is highest as its centre passes.",
        name=chi,
        using=[train],
        form=factor_terms(model.chi),
    )

    def dose_over_duration(**case: Number) -> Number:
        dose, axis = (local.value(point.MODEL.chi, case | at) for at in ({}, {"y": 0}))
        return dose * case["u"] * axis / local.across(point.MODEL.chi, case)

    return _conclude(work, model, centre, dose_over_duration)


def _deposition(work: Derivation, model: Model) -> Step:
    whole = work.assume(chi, model.chi, "This is Ermak's solution, with u σz²/(2x) for his K.")
    work.evaluate(
        Subs(chi, (v_d, v_s), (0, 0)),
        [whole],
        "If nothing settles or sticks, it is the point source.",
        form=factor_terms(point.MODEL.chi),
    )
    return whole


def _k_theory(work: Derivation, model: Model) -> Step:
    whole = premise(
        work, model, "This is Huang's solution, times a normal density across the wind."
    )
    uniform = {k_theory.p: 0, k_theory.n: 0, k_theory.K: u * sigma_z**2 / (2 * x)}
    work.at(
        whole,
        uniform,
        "If the wind and the diffusivity are uniform, it is the point source, with σz² = 2 K x/u.",
        form=factor_terms(point.MODEL.chi),
    )
    return whole


_ORIGINS = {
    "line": _line,
    "sector": _sector,
    "puff": _puff,
    "deposition": _deposition,
    "k-theory": _k_theory,
}
