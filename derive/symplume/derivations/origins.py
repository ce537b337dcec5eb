"""Where each built-in model comes from. Every function here returns the step that gives its χ."""

from collections.abc import Callable

from sympy import Derivative, Integral, Subs, Symbol, factor_terms, oo, pi, sqrt

from symplume.derivations.results import diffusion
from symplume.derivations.results.diffusion import K_y, K_z
from symplume.model.models import built_in, point, sector
from symplume.model.models.deposition import v_d, v_s
from symplume.model.plume import Model, bell
from symplume.model.symbols import H, Q, chi, n_y, quantity, sigma_y, sigma_z, u, x, y, z
from symplume.oracle import local
from symplume.oracle.check import Check
from symplume.oracle.search import Number
from symplume.steps.derivation import Derivation, Step

chi_point = quantity("chi_point", r"\chi_{\mathrm{point}}", "g/m³", "concentration of a point")
chi_cloud = quantity("chi_cloud", r"\chi_{\mathrm{cloud}}", "g/m³", "concentration in the cloud")
ahead = quantity("ahead", r"\xi", "m", "distance ahead of the cloud's centre", kind="real")
chi_exact = quantity("chi_exact", r"\chi_K", "g/m³", "concentration for a constant diffusivity")

_NEAR = {H: (2, 100), z: (0, 100)}


def origin(work: Derivation, model: Model) -> Step:
    """A model that has no function here is a premise."""
    return _ORIGINS.get(model.name if model in built_in().values() else "", _premise)(work, model)


def _premise(work: Derivation, model: Model) -> Step:
    return work.assume(chi, factor_terms(model.chi), "This is the model.")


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
    across = diffusion.derive()[K_y]
    constant = work.assume(sigma_z, sqrt(2 * K_z * x / u), "Let the diffusivity be constant.")
    exact = work.substitute(whole, [constant], name=chi_exact)
    solves = work.evaluate(
        diffusion.transport(chi_exact) - v_s * Derivative(chi_exact, z),
        [exact, across],
        "Then it solves the equation of diffusion with settling.",
        form=0,
    )
    ground = work.evaluate(
        Subs(K_z * Derivative(chi_exact, z) + (v_s - v_d) * chi_exact, z, 0),
        [exact],
        "What diffuses and settles on to the ground is what the ground takes up.",
        form=0,
    )

    def on_root(case: local.Values) -> local.Values:
        spread = (2 * case["K_z"] * case["x"] / case["u"]) ** 0.5
        across = case["u"] * case["sigma_y"] ** 2 * case["n_y"] / case["x"]
        return case | {"sigma_z": spread, "n_z": 0.5, "K_y": across}

    def residual(**case: Number) -> Number:
        case = on_root(case)
        sinks = case["v_s"] * local.upward(model.chi, case) / case["sigma_z"]
        return (local.transport(model.chi, case) - sinks) * case["x"] / case["u"]

    def surplus(**case: Number) -> Number:
        case = on_root(case) | {"z": 0}
        diffuses = case["K_z"] * local.upward(model.chi, case) / case["sigma_z"]
        return (diffuses + case["v_s"]) / case["v_d"] - 1

    arguments = (Q, u, H, x, y, z, sigma_y, n_y, K_z, v_d, v_s)
    for key, step, reference in (("equation", solves, residual), ("ground", ground, surplus)):
        check = Check("numeric differentiation", reference, 2, _NEAR | {x: (500, 5000)}, floor=1)
        work.claim(arguments, {Symbol(key): work.conclude(step, key)}, check)
    return whole


_ORIGINS = {"line": _line, "sector": _sector, "puff": _puff, "deposition": _deposition}
