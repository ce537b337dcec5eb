"""A model's closed forms for power laws, on the ground and with no decay."""

from random import Random

from sympy import Derivative, Expr, LambertW, Piecewise, exp, expand, factor, log, nan

from symplume.derivations.results.isopleth import level, w, x_first, x_last
from symplume.derivations.results.required_height import H_required
from symplume.derivations.results.worst_any_rise import margin, rise_worst
from symplume.derivations.results.x_max import sigma_z_max
from symplume.model import plume, power_law
from symplume.model.plume import Model
from symplume.model.power_law import a, b, c, d
from symplume.model.symbols import (
    QUANTITIES,
    B,
    H,
    H_worst,
    Q,
    chi_worst,
    h_s,
    limit,
    m,
    quantity,
    rise,
    sigma_z,
    u,
    u_worst,
    x,
    x_max,
    x_worst,
)
from symplume.oracle import local
from symplume.oracle.check import Case, Check, run_chain
from symplume.steps.derivation import Derivation, Step

chi_top = quantity("chi_top", r"\hat\chi", "g/m³", "peak concentration, for power laws")


class _Page:
    """Adds functions of the power laws' coefficients, and checks them by search on the model."""

    def __init__(self, work: Derivation, model: Model) -> None:
        self.work, self.law = work, (a, b, c, d, *model.parameters)
        self.search = local.OnPowerLaws(model.chi)
        self.own = {one.name: v for one, v in model.parameters.items() if one not in QUANTITIES}

    def check(self, method: str, reference: object, ties: dict[Expr, Expr] | None = None) -> Check:
        """`ties` put some inputs where the answer exists."""

        def adjust(case: Case, random: Random) -> Case:
            tied = run_chain(ties or {}, case | self.own)
            return self.own | {
                one.name: float(tied[one]) * random.uniform(1, 2) for one in ties or {}
            }

        return Check(method, reference, 2, adjust=adjust)


def solve(work: Derivation, model: Model, centre: Step) -> None:
    """Raises DerivationError if χ is not a power of x times a bell in H."""
    page = _Page(work, model)
    work.units[chi_top] = model.chi_unit
    across, up = (
        work.assume(spread, power_law.SPREADS[spread], reason)
        for spread, reason in zip(
            power_law.SPREADS,
            ("Now let σy be a power law, and nothing decay.", "Let σz be one too."),
            strict=True,
        )
    )
    along = work.substitute(centre, [across, up])
    slope = work.evaluate(
        x * Derivative(log(along.left), x), [along], "Differentiate ln χ by ln x.", form=expand
    )
    work.require_negative(
        work.differentiate(slope, x), "The slope falls at every x, so its root is the only peak."
    )
    in_spread = work.rewrite(slope, expand(slope.right.subs(x, (sigma_z / a) ** (1 / b))))
    spread = work.solve(in_spread, sigma_z, "Set it to zero.", name=sigma_z_max)
    place = ((spread.right / a) ** 2) ** (1 / (2 * b))
    distance = work.solve(up, x, "Invert the power law.", equals=spread, name=x_max, form=place)

    decline = -slope.right.subs(H, 0)  # χ of a source on the ground falls as this power of x
    power = factor(decline / (2 * b))
    top = along.right.subs({H: 0, x: 1}) * exp(-power) * place**-decline
    peak = work.at(along, {x: distance}, "Insert this distance in χ.", name=chi_top, form=top)
    work.generate(
        "peak",
        "The distance and the value of the ground-level peak, for power laws",
        (Q, u, H, *page.law),
        map(work.conclude, [distance, peak]),
        page.check("maximisation over x", page.search.peak),
    )
    _inverse(page, along, distance, peak, power)
    _worst_case(page, distance, peak)


def _inverse(page: _Page, along: Step, distance: Step, peak: Step, power: Expr) -> None:
    work, below_peak = page.work, {limit: peak.right / 4}
    height = work.solve(
        peak,
        H,
        "The peak is a power of H, so one height brings it to a limit.",
        equals=limit,
        root=(peak.right.subs(H, 1) / limit) ** (1 / (2 * power)),
        name=H_required,
        form=None,
    )
    work.generate(
        "required_height",
        "The lowest plume whose peak meets the limit, for power laws",
        (Q, u, limit, *page.law),
        [work.conclude(height)],
        page.check("root of a maximisation over x", page.search.height),
    )
    scaled = work.define(x, x_max * w ** (-1 / (2 * b)), "Measure the distance from the peak.")
    shape = work.evaluate(
        (along.left / chi_top) ** (1 / power) / exp(1),
        [
            work.substitute(
                along, [scaled], form=chi_top * (w * exp(1 - w)) ** power, using=[distance, peak]
            )
        ],
        "Scaled by the peak, χ is a function of w alone.",
        form=w * exp(-w),
    )
    wanted = work.define(
        level, shape.left.subs(along.left, limit), "Scale the limit to match.", peak
    )
    ends = []
    for end, branch, reason in (
        (x_first, -1, "Lambert's W solves it. χ reaches the limit on its lower branch."),
        (x_last, 0, "It falls below the limit again on the principal branch."),
    ):
        found = work.solve(shape, w, equals=level, root=-LambertW(-level, branch), using=[wanted])
        ends.append(work.conclude(work.substitute(scaled, [found], reason, name=end)))
    work.generate(
        "isopleth_ends",
        "Where χ first and last equals the limit, for power laws; NaN if it never does",
        (Q, u, H, limit, *page.law),
        ends,
        page.check("roots of the model", page.search.ends, below_peak),
    )


def _worst_case(page: _Page, distance: Step, peak: Step) -> None:
    work = page.work
    height, risen = work.assume(H, plume.HEIGHT), work.define(rise, plume.HEIGHT - h_s)
    dilution, shelter = (factor(-by * peak.right.diff(by) / peak.right) for by in (u, H))
    if dilution.has(u) or not dilution.is_positive:
        return
    slope = work.evaluate(
        u * Derivative(log(chi_top), u),
        [peak, height],
        "Differentiate the logarithm of the peak by ln u.",
        form=shelter * m * rise / (h_s + rise) - dilution,
        using=[risen],
    )
    work.require_positive(
        work.differentiate(slope, rise), "The slope falls as the wind grows: a root is the maximum."
    )
    calm = work.define(
        margin, shelter * m - dilution, "It has a root only if its value in a calm is positive."
    )
    best = work.solve(
        work.rewrite(slope, (margin * rise - dilution * h_s) / (h_s + rise), using=[calm]),
        rise,
        "Set it to zero.",
        name=rise_worst,
    )
    form = (B / rise_worst) ** (1 / m)
    wind = work.solve(
        risen,
        u,
        "This wind gives that rise.",
        equals=rise_worst,
        name=u_worst,
        form=form,
        using=[best],
    )
    stacked = work.rewrite(height, h_s + rise, using=[risen])
    top = work.at(stacked, {rise: rise_worst}, "Add the stack.", name=H_worst, using=[best])
    at_worst = {u: u_worst, H: H_worst}
    far, worst = (
        work.at(step, at_worst, reason, name=name, using=[wind, top])
        for step, name, reason in (
            (distance, x_worst, "Insert the height in the peak's distance."),
            (peak, chi_worst, "Insert both in its value."),
        )
    )
    guarded = Piecewise((calm.right, calm.right > 0), (nan, True))
    work.generate(
        "worst_case",
        "The worst wind, and the height, distance and χ in it, for power laws; NaN if none",
        (Q, h_s, B, m, *page.law),
        map(work.conclude, [wind, top, far, worst]),
        page.check("maximisation over x and u", page.search.worst, {m: 1.5 * dilution / shelter}),
        where={margin: work.evaluate(guarded, [], using=[calm])},
    )
