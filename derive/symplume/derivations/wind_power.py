"""Reads B and m off a rise formula, so that it can go into the worst-wind results."""

from collections.abc import Sequence

import mpmath
from sympy import Derivative, Symbol, expand

from symplume.model.symbols import B, m, rise, u
from symplume.oracle.check import Check, run_chain
from symplume.oracle.search import Number
from symplume.steps.derivation import Derivation, Step


def generate_rise(
    work: Derivation,
    name: str,
    summary: str,
    arguments: Sequence[Symbol],
    formula: Step,
    where: Sequence[Step] = (),
) -> None:
    """Show that the formula is B/u^m, and generate a function that returns B and m."""
    power = work.evaluate(-u * Derivative(rise, u) / rise, [formula], name=m, form=expand)
    work.units[B] = f"m (m/s)^({power.right})"
    scale = work.evaluate(
        rise * u**m,
        [formula, power],
        f"It has the form B/u^m, with m = {power.right}.",
        name=B,
        form=formula.right.subs(u, 1),
    )
    del work.units[B]  # it differs from formula to formula
    work.conclude(
        scale, f"B_{name}", caption=f"{summary} is B/u^m, with m = {power.right} and this B."
    )
    stated = {step.left: step.right for step in (*where, formula)}

    def from_two_winds(**inputs: Number) -> list[Number]:
        light = run_chain(stated, {**inputs, "u": mpmath.mpf(1)})[rise]
        strong = run_chain(stated, {**inputs, "u": mpmath.mpf(2)})[rise]
        return [light, mpmath.log(light / strong, 2)]

    check = Check("evaluation of the model in two winds", from_two_winds, cases=40)
    work.generate(name, f"{summary}, as B and m", arguments, [scale, power], check, where)
