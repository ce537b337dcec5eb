"""The page of a model's maxima: its closed forms, or else the conditions that the search solves."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

from sympy import Expr, Subs, Symbol, count_ops, true
from sympy.logic.boolalg import Boolean

from symplume.derivations.closed_forms import PEAK, Solution, Solved, guarded, optimiser_check
from symplume.derivations.ground import Ground, Values, fixing
from symplume.derivations.results.plume import chi_centre
from symplume.derivations.results.worst_any_rise import chi_rise, rise_worst
from symplume.model.plume import Model
from symplume.model.symbols import (
    QUANTITIES,
    H,
    H_worst,
    Q,
    chi,
    chi_max,
    chi_worst,
    limit,
    rise,
    u,
    u_worst,
    x,
    x_max,
    x_worst,
)
from symplume.oracle.check import Check
from symplume.oracle.ground import Optimiser
from symplume.steps.conditions import all_of
from symplume.steps.derivation import Derivation, Statement, Step
from symplume.steps.generated_function import Function, from_steps
from symplume.steps.maximum import write_place, write_value
from symplume.steps.products import with_values
from symplume.steps.signs import sign

CAPTIONS = {
    "x_max": "the concentration on the ground is highest at this distance",
    "chi_max": "this is the maximum ground-level concentration",
    "u_worst": "this is the critical wind speed, which gives the highest maximum",
    "H_worst": "this is the effective stack height in that wind",
    "x_worst": "this is the distance of the maximum in that wind",
    "chi_worst": "this is the maximum in that wind",
}
_SUBSTITUTED = "substituted, and its powers collected"


def declare(work: Derivation, model: Model, ground: Ground | None) -> None:
    """The units and meanings of the model's symbols, and the files' values."""
    concentrations = (chi, chi_centre, chi_rise, chi_max, chi_worst, limit)
    work.units |= {Q: model.Q_unit, **dict.fromkeys(concentrations, model.chi_unit)}
    if model.Q_unit == "g":
        work.declare(Q, "mass released", unit="g")
    if ground is None:
        return
    for symbol, original in ground.originals.items():
        if symbol not in ground.coefficients and original in (*model.parameters, *model.where):
            _, unit, meaning = model.describe(original)
            is_ours = original in model.parameters and original in QUANTITIES
            latex = QUANTITIES[original].latex if is_ours else ""
            work.declare(symbol, meaning or "", unit=unit, latex=latex)
        elif symbol == original and symbol in QUANTITIES:
            continue
        elif original in QUANTITIES:  # one of ours, which has had to give up its name
            work.declare(symbol, QUANTITIES[original].meaning)
        else:
            work.declare(symbol, "coefficient of the curves")


def sign_assumptions(ground: Ground) -> list[str]:
    """Which parameters and coefficients are taken to have the sign of their values."""
    sentences = []
    for way, word in ((1, "positive"), (-1, "negative")):
        names = [
            symbol.name.removesuffix("_")
            for symbol in ground.cases[0]
            if sign(symbol) == way and sign(ground.originals[symbol]) is None
        ]
        if names:
            sentences.append(
                f"These are taken to be {word}, as their values are: {', '.join(names)}."
            )
    return sentences


def write_ground(work: Derivation, ground: Ground, whole: Step | None = None) -> Step:
    """χ at y = z = 0 and the names in it: from the model's own step, or else as a premise."""
    known = {step.left: step for step in whole.ancestry} if whole else {}
    reason = "On the ground under the plume, at y = z = 0, the model gives this."
    if whole is None:
        centre = work.assume(chi_centre, ground.chi, reason)
    else:
        how = "substituted, or taken to the limit"
        centre = work.record(chi_centre, ground.chi, [whole], reason, how)
    names = [
        known.get(name) or work.define(name, formula, "This names a part of it.", centre)
        for name, formula in ground.where.items()
    ]
    return work.record(chi_centre, ground.chi, [centre, *names], "", "substituted by SymPy")


@dataclass
class Maxima:
    """Writes one form of curves' results on a page."""

    work: Derivation
    ground: Ground
    solution: Solution
    setting: str = ""  # begins each caption, as "In class D" does
    suffix: str = ""  # of the results' keys
    top: Symbol = chi_max  # the name of the maximum's value
    steps: dict[str, Step] = field(default_factory=dict)  # of the results, by their plain names

    def write(self, centre: Step) -> Step:
        """The closed forms that there are. It returns χ as a formula in x."""
        along, solution = self._along(centre), self.solution
        if solution.peak:
            self._peak(along, solution.peak)
        if solution.worst and solution.worst.found:
            self._worst_of_peaks(solution.worst)
        elif solution.worst:
            self._worst_by_distance(along, solution.worst)
        return along

    def _conclude(self, name: str, step: Step, condition: Boolean) -> None:
        key = (step.left.name if name == "chi_max" else name) + self.suffix
        caption, condition = self.sentence(CAPTIONS[name]), self.ground.written_out(condition)
        self.steps[name] = self.work.conclude(step, key, caption=caption)
        # The steps of the worst case inherit the peak's condition on H, but H is there a result.
        self.work.conditions[key] = condition
        self.work.statements[step] = Statement(caption, condition)

    def sentence(self, clause: str) -> str:
        text = f"{self.setting}, {clause}." if self.setting else f"{clause}."
        return text if text.startswith("χ") else text[0].upper() + text[1:]

    def _along(self, centre: Step) -> Step:
        work, ground, peak = self.work, self.ground, self.solution.peak
        curves = [
            work.assume(spread, curve, self.sentence(f"this is σ{spread.name[-1]}"))
            for spread, curve in ground.spreads.items()
        ]
        formula, fixed = ground.written_out(ground.chi, x), peak.fixed if peak else {}
        reason = "Write χ out in x." if formula != ground.chi else ""
        if fixed:
            reason = "Write χ out in x, with the values for which it has a closed form."
        return work.record(
            chi_centre,
            with_values(formula, fixed),
            [centre, *curves],
            reason,
            "substituted by SymPy",
            condition=all_of(ground.premise, *fixing(fixed)) if peak else true,
        )

    def _peak(self, along: Step, peak: Solved) -> None:
        assert peak.found
        place, curved = write_place(self.work, along, peak.found, x_max)
        self._conclude("x_max", place, peak.condition)
        value = write_value(self.work, along, peak.found, curved, x_max, self.top)
        self._conclude("chi_max", value, peak.condition)

    def _worst_of_peaks(self, worst: Solved) -> None:
        assert worst.found
        work, ground, peak = self.work, self.ground, self.solution.peak
        assert peak
        in_rise = {name: one.xreplace(worst.fixed) for name, one in ground.stack.in_rise.items()}
        lifted = work.record(
            Subs(self.top, (u, H), (in_rise[u], in_rise[H])),
            worst.found.formula,
            [self.steps["chi_max"]],
            "A stronger wind dilutes the plume, but also lowers it. Write the maximum in the "
            "plume's rise Δh, which is B/u" + ("." if worst.fixed else "^m."),
            "substituted by SymPy",
            name=chi_rise,
        )
        best, curved = write_place(work, lifted, worst.found, rise_worst, called="Δh")
        wind, height = (
            work.record(
                in_rise[variable].xreplace({rise: rise_worst}),
                worst.results[name.name],
                [best, curved],
                reason,
                _SUBSTITUTED,
                name=name,
            )
            for variable, name, reason in (
                (u, u_worst, "This is the wind that gives that rise."),
                (H, H_worst, "Add the stack."),
            )
        )
        found = {"u_worst": wind, "H_worst": height}
        for of, name, reason in (
            ("x_max", x_worst, "Insert them in the distance of the maximum."),
            ("chi_max", chi_worst, "Insert them in its value."),
        ):
            named = ground.written_out(peak.results[of], u, H).xreplace({u: u_worst, H: H_worst})
            shown = min([worst.results[name.name], named], key=count_ops)
            left = Subs(self.steps[of].left, (u, H), (u_worst, H_worst))
            parents = [self.steps[of], wind, height]
            found[name.name] = work.record(left, shown, parents, reason, _SUBSTITUTED, name=name)
        for key, step in found.items():
            self._conclude(key, step, worst.condition)

    def _worst_by_distance(self, along: Step, worst: Solved) -> None:
        for name, reason in (
            (
                x_worst,
                "The slopes by x and by u, set to zero together, give this for a rise of B/u.",
            ),
            (H_worst, "This plume has its maximum there."),
            (u_worst, "This wind lifts the plume to that height."),
            (chi_worst, "Insert all three in χ."),
        ):
            step = self.work.cite(name, worst.results[name.name], reason, using=[along])
            self._conclude(name.name, step, worst.condition)

    def condition(self, result: str, fixed: Values) -> Boolean:
        """For this result, where some symbols are held at these values."""
        solution = self.solution
        stage = solution.peak if result in PEAK else solution.worst
        assert stage
        return all_of(stage.condition, *fixing(fixed))

    def function(
        self,
        name: str,
        summary: str,
        arguments: Iterable[Symbol],
        results: Sequence[str],
        fixed: Values | None = None,
    ) -> Function:
        """Some results of one stage as a function, which is NaN where they do not hold.

        `fixed` gives the values of any inputs that are not arguments.
        """
        fixed = fixed or {}
        condition = self.condition(results[0], fixed)
        check, steps = (
            optimiser_check(self.ground, condition, results),
            [self.steps[one] for one in results],
        )
        made = self.in_code(name, summary, (*arguments, *fixed), steps, check, condition)
        held = {self.ground.originals.get(one, one): value for one, value in fixed.items()}
        return made._replace(
            arguments=(*(one for one in made.arguments if one not in held),),
            chain={left: right.xreplace(held) for left, right in made.chain.items()},
        )

    def in_code(
        self,
        name: str,
        summary: str,
        arguments: Iterable[Symbol],
        steps: Sequence[Step],
        check: Check,
        condition: Boolean | None = None,
    ) -> Function:
        """A function of these steps, whose symbols are named as generated code needs them."""
        made = from_steps(self.work.name, name, summary, (*arguments,), steps, check, ())
        originals = self.ground.originals
        inputs = (*(originals.get(one, one) for one in made.arguments),)
        chain = {
            originals.get(left, left): guarded(self.ground, right, condition, inputs)
            if left in made.returns and condition is not None
            else right.xreplace(originals)
            for left, right in made.chain.items()
        }
        return made._replace(
            arguments=inputs,
            chain=chain,
            steps={originals.get(left, left): step for left, step in made.steps.items()},
        )

    def inputs(self, *formulas: Expr | Boolean) -> list[Symbol]:
        """The symbols that these need, in the order of a function's arguments."""
        used = {s for one in formulas for s in self.ground.written_out(one).free_symbols}
        first = [one for one in (x, Q, u, H, *self.ground.stack, rise) if one in used]
        return [*first, *sorted(used - {*first}, key=str)]

    def optimiser(self) -> Optimiser:
        return Optimiser(self.ground.written_out(self.ground.chi).xreplace(self.ground.originals))
