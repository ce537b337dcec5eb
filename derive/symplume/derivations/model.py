"""The page of a plume model, built in or a user's: its maxima and inverse questions."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import lru_cache
from random import Random

import mpmath
from sympy import (
    Derivative,
    Expr,
    Function,
    S,
    Subs,
    Symbol,
    collect,
    cosh,
    count_ops,
    exp,
    expand,
    factor,
    factor_terms,
    log,
    sqrt,
    tanh,
)

from symplume.derivations.closed_forms import PEAK, WORST, solve
from symplume.derivations.ground import Ground, ground_of, with_signs
from symplume.derivations.implicit import (
    USUAL_DISTANCES,
    explain_absence,
    unsolved,
    write_conditions,
)
from symplume.derivations.inverse import write_inverse
from symplume.derivations.maxima import Maxima, declare, sign_assumptions, write_ground
from symplume.derivations.origins import origin
from symplume.derivations.results import peak_condition
from symplume.derivations.results.diffusion import chi_decayed
from symplume.derivations.results.isopleth import half_width
from symplume.derivations.results.plume import chi_centre
from symplume.derivations.results.required_height import H_squared
from symplume.derivations.results.worst_any_rise import wind_slope
from symplume.derivations.scheme import module_name
from symplume.model import plume, power_law
from symplume.model.plume import Model
from symplume.model.symbols import (
    QUANTITIES,
    B,
    H,
    Q,
    chi,
    chi_max,
    decay,
    h_s,
    limit,
    m,
    n_y,
    n_z,
    quantity,
    rise,
    sigma_y,
    sigma_z,
    slope,
    u,
    x,
    y,
    z,
)
from symplume.oracle import local
from symplume.oracle.check import Case, Check
from symplume.oracle.search import Number, root
from symplume.steps.derivation import Derivation, Step
from symplume.steps.functions import in_cases
from symplume.steps.products import tidy
from symplume.steps.step import SUBSTITUTED

nu_y, nu_z = (
    quantity(
        f"nu_{a}", rf"\nu_{a}", "", f"wind's exponent, ∂ ln σ{a} / ∂ ln u", (-1, 0), kind="real"
    )
    for a in "yz"
)
chi_raised = quantity("chi_raised", r"\chi_z", "g/m³", "concentration at y = 0 and the height z")
chi_top = quantity(
    "chi_top", r"\chi_{\mathrm{top}}", "g/m³", "maximum concentration, for power laws"
)
raised_slope = quantity("raised_slope", "S_z", "", "slope of ln χ at the height z", kind="real")

_SHORT = 60  # operations; a longer formula is printed in parts, and is not solved
_ARGUMENTS = (x, z, Q, u, H, sigma_y, sigma_z, n_y, n_z, nu_y, nu_z, decay, m, rise, limit)
_STEADY = {"nu_y": 0, "nu_z": 0}


@dataclass(eq=False, repr=False, kw_only=True)
class ModelDerivation(Derivation):
    plume: Model

    @property
    def on_ground(self) -> Expr:
        """The model at z = 0, with decay: the formula that the checks on the ground see."""
        formula = self.plume.on_ground
        return S.Zero if formula is None else self.plume.unfold(formula) * plume.SURVIVING

    def box(
        self, step: Step, caption: str, method: str, reference: Callable[[local.Values], Number]
    ) -> Step:
        """Conclude a step, and check it on the model itself, on curves of a random local shape."""
        check = Check(method, lambda **case: reference(case), 3, adjust=self._in_plume)
        self.claim(
            (*_ARGUMENTS, *self.plume.parameters), [self.conclude(step, caption=caption)], check
        )
        return step

    def _in_plume(self, case: Case, random: Random) -> Case:
        """A user's formula need make sense only for plumes that occur, and for its own numbers."""
        far, times = random.uniform(500, 3000), random.uniform
        up = far * times(0.03, 0.06)
        drawn = {"x": far, "sigma_z": up, "sigma_y": 2 * up, "z": up * times(0.1, 1)}
        drawn |= {"H": up * times(1, 2), "rise": up * times(0.2, 0.8), "u": times(4, 10)}
        own = {one.name: v for one, v in self.plume.parameters.items() if one not in QUANTITIES}
        drawn |= own
        here = local.value(self.on_ground, case | drawn)
        return drawn | {"limit": float(here) * times(0.1, 0.9)}


@lru_cache(maxsize=32)
def derive_model(stated: Model) -> ModelDerivation:
    """The conditions for its maxima on any curves, and their closed forms on power laws."""
    model, ground = with_signs(stated), ground_of(stated)
    assumptions = [*model.assumptions, *(sign_assumptions(ground) if ground else [])]
    if model.uses_sigma:
        assumptions.append(peak_condition.ASSUMPTIONS[-1])
    work = ModelDerivation(
        title=model.title,
        source=model.source,
        assumptions=(*assumptions, "The plume's height is h_s + B/u^m."),
        name=module_name(model),
        symbols=QUANTITIES,
        hide_working=True,
        model=model.name,
        plume=model,
    )
    declare(work, stated, ground)
    work.units |= dict.fromkeys((chi_decayed, chi_raised, chi_top), model.chi_unit)
    work.values.update(model.parameters)
    whole = origin(work, model)
    if ground is None:
        work.notes.append(
            "χ is zero or unbounded on the ground: only a raised receptor has a peak."
        )
        _raised(work, whole, None)
        return work

    centre = write_ground(work, ground, whole)
    if model.uses_sigma:
        _on_any_curves(work, ground, whole, centre)
    _closed_forms(work, ground, centre)
    if not model.uses_sigma:
        _raised(work, whole, None)
    work.notes.append(
        "This model defines no lid: its profile in height is not that of reflecting ground."
        if model.horizontal is None
        else "Under a lid, the profile in height becomes an endless sum of images."
    )
    return work


def _on_any_curves(work: ModelDerivation, ground: Ground, whole: Step, centre: Step) -> None:
    """The conditions in terms of the spreads and their local exponents."""
    names = replace(ground, spreads={})
    explicit = factor_terms(names.written_out(ground.chi, x, u, H, sigma_y, sigma_z))
    decayed = work.record(
        chi_centre * plume.SURVIVING,
        in_cases(explicit) * plume.SURVIVING,
        [centre],
        "Decay leaves exp(-k x/u) of it; k is zero if nothing decays.",
        SUBSTITUTED,
        name=chi_decayed,
    )
    parts, short = _in_parts(work, decayed, "eta")
    first, squared = _peak(work, short, parts)
    _worst_wind(work, short, parts, squared)
    _raised(work, whole, first)
    _inverse(work, whole, decayed, squared)


def _closed_forms(work: ModelDerivation, ground: Ground, centre: Step) -> None:
    solution, has_curves = solve(ground), work.plume.uses_sigma
    if has_curves and not (solution.peak or solution.worst):
        work.notes.append(
            "It has no closed form for power laws: the conditions are solved by search."
        )
        return
    maxima = (
        Maxima(work, ground, solution, "For power laws", top=chi_top)
        if has_curves
        else Maxima(work, ground, solution)
    )
    along = maxima.write(centre)
    if not has_curves:
        explain_absence(maxima)
        write_conditions(maxima, along, unsolved(maxima), USUAL_DISTANCES)
    law = (power_law.a, power_law.b, power_law.c, power_law.d) if has_curves else ()
    symbols, of_curves = (*law, *work.plume.parameters), ", for power laws" if has_curves else ""
    if solution.peak:
        summary = f"The distance and the value of the ground-level peak{of_curves}"
        work.functions.append(maxima.function("peak", summary, (Q, u, H, *symbols), PEAK))
        write_inverse(maxima, along, symbols, of_curves)
    if solution.worst:
        summary = f"The worst wind, and the height, distance and χ in it{of_curves}; NaN if none"
        arguments = (Q, h_s, B, m, *symbols)
        work.functions.append(maxima.function("worst_case", summary, arguments, WORST))


def _in_parts(work: Derivation, step: Step, letter: str) -> tuple[list[Step], Step]:
    """Name the arguments of a long formula's functions, so that its slopes can be read."""
    if count_ops(step.right) <= _SHORT:
        return [], step
    inner = {call.args[-1] for call in step.right.atoms(Function)}
    long = sorted((one for one in inner if count_ops(one) > 4 and not one.has(Function)), key=str)
    names = {one: Symbol(f"{letter}_{index}", real=True) for index, one in enumerate(long, 1)}
    parts = [work.define(name, one, "Name this part.", step) for one, name in names.items()]
    form = step.right.replace(
        lambda call: isinstance(call, Function) and call.args[-1] in names,
        lambda call: call.func(*call.args[:-1], names[call.args[-1]]),
    )
    return parts, work.rewrite(step, form, "Write χ in these parts." * bool(parts), using=parts)


def _slope(
    work: Derivation,
    step: Step,
    by: Symbol,
    parts: list[Step],
    reason: str,
    name: Symbol,
    using: list[Step],
) -> Step:
    """The derivative of ln χ by ln x or ln u."""

    def gathered(rate: Expr) -> Expr:
        rate = rate.xreplace({B: rise * u**m})
        if rate.has(Function) or count_ops(rate) > 3 * _SHORT:
            return sum(map(factor_terms, expand(rate, deep=False).as_ordered_terms()))
        if parts:
            return collect(expand(rate), (n_y, n_z, nu_y, nu_z, rise), factor)
        return expand(rate)

    rates = [
        work.evaluate(
            by * Derivative(part.left, by),
            [part],
            f"Differentiate this part by ln {by}.",
            name=Symbol(f"{part.left}_{by}", real=True),
            form=gathered,
            using=using,
        )
        for part in parts
    ]
    wanted = by * Derivative(log(step.left), by)
    return work.evaluate(wanted, [step], reason, name=name, form=gathered, using=[*using, *rates])


def _peak(work: ModelDerivation, step: Step, parts: list[Step]) -> tuple[Step, Step | None]:
    formula, shape = work.on_ground, peak_condition.local_shape()[:2]
    first = _slope(work, step, x, parts, "At a peak, this slope is zero.", slope, shape)
    work.box(
        first,
        "On any curves, this slope is zero at the maximum.",
        "numeric differentiation",
        lambda at: local.slope(formula, "x", at),
    )

    scale = expand(first.right.diff(H) / (2 * H))
    rest = expand(first.right - scale * H**2)
    is_linear = not (parts or scale.has(H) or rest.has(H))
    if not (is_linear and (-rest / scale).xreplace(work.plume.parameters).is_positive):
        return first, None

    def at_peak(at: local.Values) -> local.Values:
        return at | {"H": local.stationary_height(formula, at)}

    squared = work.solve(
        work.rewrite(first, scale * H**2 + rest),
        H**2,
        "Solve for the height that peaks at x.",
        form=factor_terms(-rest) / factor(scale),
    )
    work.box(
        squared,
        "This plume has its maximum at x.",
        "root of the numeric slope",
        lambda at: at_peak(at)["H"] ** 2,
    )
    peak = work.substitute(step, [squared], "Insert it in χ.", name=chi_max)
    work.box(
        peak,
        "On any curves, this is the maximum, with σ taken there.",
        "root of the numeric slope",
        lambda at: local.value(formula, at_peak(at)),
    )
    return first, squared


def _worst_wind(work: ModelDerivation, step: Step, parts: list[Step], squared: Step | None) -> None:
    formula = work.on_ground
    known = [work.assume(H, plume.HEIGHT), work.define(rise, plume.HEIGHT - h_s)]
    for name, spread, reason in (
        (nu_y, sigma_y, "A curve may depend on the wind, as those of travel time do."),
        (nu_z, sigma_z, "For other curves, both these are zero."),
    ):
        known += [work.define(name, u / spread * Derivative(spread, u), reason)]
    reason = "In the worst wind, this slope is zero too. The plume rises by Δh = B/u^m."
    second = _slope(work, step, u, parts, reason, wind_slope, known)
    work.box(
        second,
        "In the worst wind this slope is zero too.",
        "numeric differentiation",
        lambda at: local.slope(formula, "u", at),
    )

    steady = work.at(second, {nu_y: 0, nu_z: 0})
    if steady.right.is_positive:
        reason = "If the curves do not depend on it, there is no worst wind: χ grows with u."
        work.require_positive(steady, reason, None)
    elif squared and not expand(H * steady.right.diff(rise) - H**2 * steady.right.diff(rise, H)):
        share = work.substitute(work.evaluate(rise / H, [work.solve(steady, rise)]), [squared])
        reason = "If the curves do not depend on it, the two conditions give the rise's share."

        def both_roots(at: local.Values) -> Number:
            height = local.stationary_height(formula, at | _STEADY)
            return local.worst_share(formula, at | _STEADY | {"H": height})

        work.box(
            work.rewrite(share, factor, reason),
            "In the worst wind, the rise is this share of the height.",
            "roots of the numeric slopes",
            both_roots,
        )


def _raised(work: ModelDerivation, whole: Step, first: Step | None) -> None:
    shape = peak_condition.local_shape()[:2] if work.plume.uses_sigma else []
    if not work.plume.uses_z:
        return
    raised = work.evaluate(Subs(chi, y, 0) * plume.SURVIVING, [whole], name=chi_raised)
    reason = "At a height z, χ peaks where this is zero."
    if first and work.plume.horizontal is not None:
        lift = exp(-(z**2) / (2 * sigma_z**2)) * cosh(H * z / sigma_z**2)
        decayed = work[chi_decayed]
        raised = work.rewrite(
            raised, chi_decayed * lift, "Above the ground, gather the two images.", using=[decayed]
        )
        extra = n_z * z * (z - 2 * H * tanh(H * z / sigma_z**2)) / sigma_z**2
        above = work.evaluate(
            x * Derivative(log(chi_raised), x),
            [raised, decayed],
            reason,
            name=raised_slope,
            form=slope + extra,
            using=[first],
        )
    else:
        shown = work.rewrite(raised, factor_terms, "Above the ground, χ is this.")
        parts, short = _in_parts(work, shown, "zeta")
        above = _slope(work, short, x, parts, reason, raised_slope, shape)
    work.box(
        above,
        "At a height z, this slope is zero at the maximum.",
        "numeric differentiation",
        lambda at: local.slope(work.plume.decaying, "x", at),
    )


def _inverse(work: ModelDerivation, whole: Step, step: Step, squared: Step | None) -> None:
    def crossing(name: str, scale: str) -> Callable[[local.Values], Number]:
        def reference(at: local.Values) -> Number:
            def above(share: Number) -> Number:
                moved = at | {name: share * at[scale]}
                return mpmath.log(local.value(work.on_ground, moved) / at["limit"])

            return at[scale] * root(above, 0, 32)

        return reference

    if not (step.right / Q).has(Q):
        reason = "χ is proportional to Q, so a limit allows Q times that limit over the peak."
        work.evaluate(Q * Derivative(log(chi_decayed), Q), [step], reason, form=1)
    fall = expand(step.right.diff(H) / step.right / (2 * H)) if squared else H
    if not fall.has(H) and fall.is_negative:
        height = work.solve(
            step,
            H**2,
            "A limit is met at x from this height up, and everywhere from its maximum over x up.",
            equals=limit,
            root=log(step.right.subs(H, 0) / limit) / -fall,
            name=H_squared,
            form=None,
        )
        work.box(
            height,
            "From this height up, the plume meets a limit at x.",
            "root of the model",
            lambda at: crossing("H", "sigma_z")(at) ** 2,
        )
    across = exp(-(y**2) / (2 * sigma_y**2))
    if not tidy(work.plume.unfold(work.plume.on_ground) / across).has(y):
        ground = work.record(
            Subs(chi, z, 0) * plume.SURVIVING, chi_decayed * across, [whole, step], "", SUBSTITUTED
        )
        width = work.solve(
            ground,
            y,
            "Where χ exceeds a limit, it does so this far to each side.",
            equals=limit,
            root=sigma_y * sqrt(2 * log(chi_decayed / limit)),
            name=half_width,
            form=None,
        )
        work.box(
            width,
            "χ exceeds a limit this far to each side.",
            "root of the model",
            crossing("y", "sigma_y"),
        )
