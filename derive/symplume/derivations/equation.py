"""Proves that χ is the solution of its advection-diffusion equation, or finds where it is not.

A solution must solve the equation, meet the condition at the ground, carry the emission and start
at the source. Each is proved by checked steps if it can be, and is otherwise judged in numbers.
"""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from random import Random

import mpmath
from sympy import (
    Add,
    And,
    Derivative,
    Expr,
    Integral,
    Limit,
    Pow,
    S,
    Subs,
    Symbol,
    besseli,
    cancel,
    exp,
    oo,
    true,
)
from sympy.logic.boolalg import Boolean

from symplume.derivations.equation_checks import DIGITS, EQUATION, FLUX, GROUND, SOURCE, in_numbers
from symplume.derivations.results import peak_condition
from symplume.model.curves import KILOMETRES, Scheme, join, mean
from symplume.model.ground import is_singular, on_ground
from symplume.model.plume import Equation, Model
from symplume.model.power_law import SPREADS
from symplume.model.symbols import H, Q, n_y, n_z, quantity, sigma_y, sigma_z, x, y, z
from symplume.oracle.check import Case, Check
from symplume.oracle.equation import EquationProblem, Miss, TrialSolution
from symplume.oracle.search import Number
from symplume.steps.algebra import written_out
from symplume.steps.conditions import all_of, positive
from symplume.steps.deadline import within
from symplume.steps.derivation import Derivation, DerivationError, Step, Verdict
from symplume.steps.integrals import from_table, terms_of
from symplume.steps.normal_form import is_zero
from symplume.steps.signs import sign
from symplume.steps.step import PROVED

wind = quantity("wind_at_z", "U", "m/s", "wind speed at the height z")
K_y = quantity("K_y", "K_y", "m²/s", "diffusivity across the wind")
K_z = quantity("K_z", "K_z", "m²/s", "vertical diffusivity", (1, 50))
chi_exact = quantity("chi_exact", r"\chi_K", "g/m³", "concentration on the curves of the equation")
flux = quantity("flux", r"\Phi", "g/s", "flux of mass through a crosswind plane")
s_y, s_z = Symbol("s_y", positive=True), Symbol("s_z", positive=True)

_SECONDS = 6  # for one proof; those that succeed take a fraction of one


def prove(work: Derivation, model: Model, solution: Step) -> None:
    """Add the four verdicts and their proofs to the page, if the model states an equation."""
    if model.equation is None:
        return
    proofs = Proofs(work, model, solution)
    for question, proof in (
        (EQUATION, proofs.equation),
        (GROUND, proofs.ground),
        (FLUX, proofs.flux),
        (SOURCE, proofs.source),
    ):
        if step := _attempt(work, proof):
            needs = "" if step.condition == true else f"if {_in_words(step.condition, model)}"
            work.verdicts.append(Verdict(question, PROVED, True, needs, step=step))
        else:
            work.verdicts.append(in_numbers(question, model, model.equation))


def on_curves(model: Model, scheme: Scheme, stability: str) -> Model:
    """The model, with its equation meant for the curves of one class."""
    assert model.equation
    spreads = {}
    for spread, axis in ((sigma_y, "y"), (sigma_z, "z")):
        parts = [
            (mean([piece.formula for piece in getattr(span, axis)]).xreplace(KILOMETRES), span)
            for span in scheme.spans(stability)
        ]
        if model.chi.has(spread) or any(one.has(spread) for one in model.equation.terms.values()):
            spreads[spread] = join(parts)
    return replace(model, equation=replace(model.equation, spreads=spreads))


def _attempt(work: Derivation, proof: Callable[[], Step]) -> Step | None:
    with work.attempt():
        if (step := within(_SECONDS, proof)) is None:
            raise DerivationError("the proof takes too long")
        return step
    return None


def _in_words(condition: Boolean, model: Model) -> str:
    spelt = {symbol: Symbol(model.describe(symbol).name) for symbol in condition.free_symbols}
    return " and ".join(sorted(str(part.xreplace(spelt)) for part in And.make_args(condition)))


class Proofs:
    """Each method writes one proof and returns its last step, or raises DerivationError."""

    def __init__(self, work: Derivation, model: Model, solution: Step) -> None:
        assert model.equation
        _require_one_kind(model, model.equation)
        self.work, self.model, self.problem = work, model, EquationProblem(model, model.equation)
        work.units |= {flux: model.Q_unit, chi_exact: model.chi_unit}
        curves = {**model.equation.spreads}
        if curves:
            reason = "The equation is for this curve."
            assumed = [work.assume(spread, curve, reason) for spread, curve in curves.items()]
            solution = work.substitute(solution, assumed, name=chi_exact)
        for exponent, spread in ((n_y, sigma_y), (n_z, sigma_z)):
            if spread in curves:
                curves[exponent] = cancel(x * curves[spread].diff(x) / curves[spread])
        terms = {name: S(term).xreplace(curves) for name, term in model.equation.terms.items()}
        self.settling, self.decay, self.deposition = (
            terms.get(name, S.Zero) for name in ("settling", "decay", "deposition")
        )
        self.is_across = "K_y" in terms
        self.chi = solution.left
        self.premises = [solution] + [
            work.assume(symbol, terms[name], reason)
            for name, symbol, reason in (
                ("wind", wind, "The equation has this wind."),
                ("K_z", K_z, "This is its vertical diffusivity."),
                ("K_y", K_y, "This is its diffusivity across the wind."),
            )
            if name in terms
        ]
        self.formulas = {one.left: written_out(one.right, one.definitions) for one in self.premises}
        has_curves = any(one.has(sigma_y, sigma_z) for one in self.formulas.values())
        self.exponents = peak_condition.local_exponents() if has_curves else []
        self.given = self._real_powers()

    def equation(self) -> Step:
        step = self.work.evaluate(
            self.residual(self.chi),
            self.premises,
            "Put χ into the equation: what the wind and the losses take away, diffusion brings.",
            form=0,
            using=self.exponents,
            given=self.given,
        )
        return self._conclude(step, "equation", "χ solves the equation.", TrialSolution.residual)

    def residual(self, chi: Symbol) -> Expr:
        """The equation's left side less its right, for any concentration."""
        carried = wind * Derivative(chi, x) + self.decay * chi - self.settling * Derivative(chi, z)
        spread = Derivative(K_z * Derivative(chi, z), z)
        if self.is_across:
            spread += Derivative(K_y * Derivative(chi, y), y)
        return carried - spread

    def ground(self) -> Step:
        net = K_z * Derivative(self.chi, z) + (self.settling - self.deposition) * self.chi
        reason = "What diffuses and settles on to the ground is what the ground takes up."
        if self.settling == self.deposition == 0:
            reason = "Nothing passes through the ground."
        if any(map(is_singular, self.formulas.values())):
            value, given = self._on_ground(net)
            how = "taken to the limit by its leading terms"
            step = self._record(Limit(net, z, 0), value, reason, how, S.Zero, given)
        else:
            at_ground = Subs(net, z, 0)
            step = self.work.evaluate(at_ground, self.premises, reason, form=0, given=self.given)
        caption = "χ meets the condition at the ground."
        return self._conclude(step, "ground", caption, TrialSolution.through_ground)

    def flux(self) -> Step:
        """With losses, the flux must start as Q and fall by just what is lost."""
        carried = self._over_plane(wind * self.chi)
        value, given = self._integrated(carried)
        how = "integrated by Gauss's, Euler's or Weber's integral"
        if self.decay == self.deposition == 0:
            reason = "The wind carries the whole emission through every plane across it."
            return self._record(carried, value, reason, how, Q, given, flux)
        if self.deposition != 0:
            raise DerivationError("the table of integrals has none for a plume that deposits")
        reason = "The wind carries this much through a plane across it."
        total = self._record(carried, value, reason, how, None, given, flux)
        decaying = self._over_plane(self.decay * self.chi)
        value, given = self._integrated(decaying)
        lost = self._record(decaying, value, "This much decays there.", how, None, given)
        balance = self.work.evaluate(
            Derivative(flux, x) + decaying,
            [total, lost],
            "The flux falls by just what decays.",
            form=0,
            using=self.exponents,
        )
        value, given = self._at_source(total.right)
        reason, how = "At the source it is the emission.", "taken to the limit by its leading terms"
        return self.work.record(
            Limit(flux, x, 0), value, [total, balance], reason, how, form=Q, condition=given
        )

    def source(self) -> Step:
        """By the continuity theorem for Laplace transforms, in y² and in a power of z.

        The power is the one in which the equation's own solutions are exponential.
        """
        ratio = self.formulas[wind] / self.formulas[K_z]
        power = cancel(2 + z * ratio.diff(z) / ratio)
        if power.has(x, y, z):
            raise DerivationError("the wind and the diffusivity are not powers of the height")
        weight = exp(-s_z * z**power - (s_y * y**2 if self.is_across else 0))
        transform = self._over_plane(wind * self.chi * weight)
        value, integrable = self._integrated(transform)
        value, given = self._at_source(value)
        height = H if self.problem.is_raised else S.Zero
        mass = value.xreplace({s_y: S.Zero, s_z: S.Zero})
        if is_zero(mass - Q, given & integrable):
            mass = Q
        elif sign(mass, given & integrable) != 1:
            raise DerivationError("no mass is seen to leave the source")
        self.work.declare(s_y, "any positive number", unit="1/m²")
        self.work.declare(s_z, "any positive number", unit="1/m²" if power == 2 else None)
        return self._record(
            Limit(transform, x, 0),
            value,
            "As x tends to 0, any such weight sees the whole flux at the source alone.",
            "integrated, and taken to the limit by its leading terms",
            mass * exp(-s_z * height**power) if height else mass,
            given & integrable,
        )

    # The parts of those proofs.

    def _real_powers(self) -> Boolean:
        """The condition on the parameters that gives each fractional power a positive base."""
        powers = {one for formula in self.formulas.values() for one in formula.atoms(Pow)}
        bases = {one.base for one in powers if not one.exp.is_Integer}
        parts = {
            part for base in bases for part in And.make_args(positive(base, self.model.values))
        }
        return all_of(*filter(self._is_usual, parts))

    def _is_usual(self, condition: Boolean) -> bool:
        """Whether it is about the parameters alone, and their defaults meet it."""
        values = self.model.values
        return condition.free_symbols <= values.keys() and condition.xreplace(values) == true

    def _over_plane(self, density: Expr) -> Integral:
        across = [(y, -oo, oo)] if self.is_across else []
        return Integral(density, *across, (z, 0, oo))

    def _integrated(self, integral: Integral) -> tuple[Expr, Boolean]:
        """Its value from the table, and the condition under which it converges."""
        needs = [self.given]

        def is_positive(part: Expr) -> bool:
            terms = [part] if part.free_symbols <= self.model.values.keys() else Add.make_args(part)
            for term in terms:
                if self._is_usual(condition := positive(term, self.model.values)):
                    needs.append(condition)
                elif sign(term, And(*needs)) != 1:
                    return False
            return True

        value = integral.function.xreplace(self.formulas)
        for limits in integral.limits:
            value = from_table(value, (*limits,), is_positive, And(*needs))
            if value is None:
                raise DerivationError(f"the table of integrals does not have {integral}")
        return value, all_of(*needs)

    def _on_ground(self, net: Expr) -> tuple[Expr, Boolean]:
        """Term by term. Those that grow without bound must cancel exactly."""
        chi = self.formulas[self.chi]
        # With this recurrence, the leading terms of the derivative cancel in plain sight.
        lower = {
            besseli(v - 1, w): besseli(v + 1, w) + 2 * v / w * besseli(v, w)
            for v, w in (call.args for call in chi.atoms(besseli))
            if not chi.has(besseli(v - 1, w))
        }
        slope = chi.diff(z).xreplace(lower)
        scales: dict[Expr, Expr] = defaultdict(lambda: S.Zero)
        for term in terms_of(net.xreplace({Derivative(self.chi, z): slope, **self.formulas})):
            scale, varying = term.as_independent(z, as_Add=False)
            scales[varying] += scale
        value, unbounded, assumed = S.Zero, S.Zero, list[Expr]()
        for varying, scale in scales.items():
            if limit := on_ground(varying, self.model.values):
                value += scale * limit.value
                assumed += limit.assumes
            else:
                unbounded += scale * varying
        if not is_zero(unbounded, self.given):
            raise DerivationError("the flux through the ground has no limit that can be found")
        return value, self._assuming(assumed)

    def _at_source(self, formula: Expr) -> tuple[Expr, Boolean]:
        """The limit as x tends to 0, for curves that start as powers of x."""
        limit = on_ground(formula.xreplace(SPREADS).xreplace({x: z}), self.model.values)
        if limit is None:
            raise DerivationError("no limit is found at the source")
        return limit.value, self._assuming([*limit.assumes])

    def _assuming(self, positives: list[Expr]) -> Boolean:
        return all_of(self.given, *(positive(part, self.model.values) for part in positives))

    def _record(
        self,
        left: Expr,
        value: Expr,
        reason: str,
        how: str,
        form: Expr | None,
        given: Boolean,
        name: Symbol | None = None,
    ) -> Step:
        return self.work.record(
            left, value, self.premises, reason, how, name=name, form=form, condition=given
        )

    def _conclude(
        self, step: Step, key: str, caption: str, measure: Callable[[TrialSolution, Random], Miss]
    ) -> Step:
        """Box a residual of zero. Verification finds it again by numeric differentiation."""
        self.work.conclude(step, key, caption=caption)
        check = check_on(
            self.problem, "numeric differentiation", lambda *at: measure(*at).share, floor=1
        )
        self.work.claim(self.problem.inputs, {Symbol(key): step}, check)
        return step


def check_on(
    problem: EquationProblem,
    method: str,
    measure: Callable[[TrialSolution, Random], Number],
    floor: float = 1e-290,
) -> Check:
    """A check whose arguments are the problem's inputs."""

    def inputs(case: Case, random: Random) -> Case:
        return {symbol.name: value for symbol, value in problem.draw(random).items()}

    def reference(**case: Number) -> Number:
        with mpmath.workdps(DIGITS):
            solution = problem.at({symbol: case[symbol.name] for symbol in problem.inputs})
            return measure(solution, Random(str(case)))

    return Check(method, reference, 2, adjust=inputs, floor=floor)


def _require_one_kind(model: Model, equation: Equation) -> None:
    if model.chi.has(y) and equation.K_y is None:
        raise ValueError("equation: chi depends on y, so the equation needs K_y")
    if not model.chi.has(y) and equation.K_y is not None:
        raise ValueError("equation: chi has no y, so it is crosswind-integrated; leave out K_y")
