"""References for the kernels that the search and the gradients are made of.

Each is the model's own expression, evaluated and differentiated numerically by mpmath.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from random import Random
from typing import Unpack

import mpmath
from sympy import Expr

from symplume.model import plume
from symplume.model.symbols import Q, sigma_y, sigma_z, u, y
from symplume.oracle.check import Case, Check, CheckOptions, draw
from symplume.oracle.gaussian import bent, under_lid
from symplume.oracle.search import Number, derivative, evaluate, symbols_of

Inputs = dict[str, Number]
Reference = Callable[[Inputs], Sequence[Number]]
DIFFERENCES = "numeric differentiation"


def sampling(method: str, **options: Unpack[CheckOptions]) -> Check:
    """Where to check a factor. The functions below complete it with each kernel's reference."""
    return Check(method, lambda **_: mpmath.nan, **options)


def evaluated(*formulas: Expr) -> Reference:
    """A variable that is not given has no effect on the kernel, so any value will do."""
    return lambda given: [
        evaluate(formula, {s: given.get(s.name, mpmath.mpf(1)) for s in symbols_of(formula)})
        for formula in formulas
    ]


def near_ground(reference: Reference) -> Reference:
    """For a formula that is 0·∞ on the ground: its value so near it that no digit differs."""

    def just_above(given: Inputs) -> Sequence[Number]:
        with mpmath.workdps(400):  # enough for what cancels in a quotient by z
            return reference(given | {"z": mpmath.mpf("1e-300")})

    return just_above


def in_layer(given: Inputs) -> list[Number]:
    """The density in height with a lid, on whichever side of it the source and receptor are."""
    H, z, spread, h_mix = (given.get(name, 0) for name in ("H", "z", "sigma_z", "h_mix"))
    if min(H, z) > h_mix:
        return [*evaluated(plume.VERTICAL)(given | {"H": H - h_mix, "z": z - h_mix})]
    across = evaluate(plume.CROSSWIND, {Q: 1, u: 1, y: 0, sigma_y: 1})
    return [under_lid(1, 1, H, 0, z, 1, spread, h_mix) / across]


def logarithm(reference: Reference, **fixed: Number) -> Reference:
    return lambda given: [mpmath.log(value) for value in reference(given | fixed)]


def values(reference: Reference, like: Check) -> Check:
    """The arguments may hold precisions, 1/σ², in place of the spreads."""

    def with_spreads(**given: Number) -> Sequence[Number]:
        spreads = {f"sigma_{a}": given[f"w_{a}"] ** -0.5 for a in "yz" if f"w_{a}" in given}
        return reference(given | spreads)

    def with_precisions(case: Case, random: Random) -> Case:
        case = draw([sigma_y, sigma_z], random, like.ranges) | case
        case |= like.adjust(case, random) if like.adjust else {}
        return case | {f"w_{a}": case[f"sigma_{a}"] ** -2 for a in "yz"}

    return replace(like, reference=with_spreads, adjust=with_precisions)


def along_curves(reference: Reference, like: Check) -> Check:
    """Two derivatives by ln x, on curves of the given local shape."""

    def slopes(**given: Number) -> list[Number]:
        def at(t: Number) -> Number:
            moved = {"x": given.get("x", 1) * mpmath.exp(t)}
            for axis in "yz":
                shape = (given.get(f"{name}_{axis}", 1) for name in ("sigma", "n", "kappa"))
                moved[f"sigma_{axis}"] = bent(*shape)(t)
            return reference(given | moved)[0]

        return [derivative(at, 0, order) for order in (1, 2)]

    return replace(like, method=DIFFERENCES, reference=slopes, floor=1e-2)


def partials(reference: Reference, wanted: Sequence[tuple[int, str]], like: Check) -> Check:
    """Each of `wanted` is the number of a result, and the name of an argument."""

    def derivatives(**given: Number) -> list[Number]:
        def by(index: int, name: str) -> Number:
            size = abs(given.get(name, 1)) or 1
            start = given.get(name, 1)
            return (
                derivative(lambda t: reference(given | {name: start + t * size})[index], 0) / size
            )

        return [by(*pair) for pair in wanted]

    return replace(like, method=DIFFERENCES, reference=derivatives, floor=1e-5)


def variation(reference: Reference, varied: Sequence[str], like: Check) -> Check:
    """Rates in the directions d and e, and the mixed one, on the surface that the seeds span."""

    def rates(**given: Number) -> list[Number]:
        def at(s: Number, t: Number) -> mpmath.matrix:
            moved = {
                name: given.get(name, 1)
                + s * given.get(f"d_{name}", 0)
                + t * (given.get(f"e_{name}", 0) + s * given.get(f"e_d_{name}", 0))
                for name in varied
            }
            return mpmath.matrix(reference(given | moved))

        h = mpmath.mpf(2) ** -40
        mixed = (at(h, h) - at(h, -h) - at(-h, h) + at(-h, -h)) / (4 * h**2)
        return [*(at(h, 0) - at(-h, 0)) / (2 * h), *(at(0, h) - at(0, -h)) / (2 * h), *mixed]

    def with_seeds(case: Case, random: Random) -> Case:
        case = case | (like.adjust(case, random) if like.adjust else {})
        return case | _seeds(case, varied, random)

    return replace(like, method=DIFFERENCES, reference=rates, adjust=with_seeds, floor=1e-1)


def _seeds(case: Mapping[str, float], varied: Sequence[str], random: Random) -> Case:
    return {
        prefix + name: case.get(name, 1) * random.uniform(-1, 1)
        for prefix in ("d_", "e_", "e_d_")
        for name in varied
    }
