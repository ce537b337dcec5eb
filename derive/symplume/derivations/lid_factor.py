"""The density in height under a lid, as a factor of χ: images near the source, modes far out."""

from random import Random

from sympy import (
    Expr,
    Float,
    Piecewise,
    S,
    Symbol,
    chebyshevt,
    cos,
    expand_log,
    horner,
    log,
    oo,
    pi,
)

from symplume.derivations.exponentials import exponentials, log_chi
from symplume.derivations.factor import Factor
from symplume.derivations.results import lid
from symplume.model import plume
from symplume.model.symbols import (
    Chain,
    H,
    chi,
    h_mix,
    z,
)
from symplume.oracle import factors as oracle
from symplume.oracle.check import Case

NO_LID = Float(1e30)  # m; stands for an infinite depth


def lid_factor(about: str, at_ground: bool) -> Factor:
    """Above the lid, the lid is the ground and there is no other; nothing passes through it."""
    height, level, depth = (Symbol(name, nonnegative=True) for name in ("height", "level", "depth"))
    chain: Chain = {}
    together = h_mix >= H
    moved = {z: S.Zero}
    if not at_ground:
        above = (h_mix < H) & (z > h_mix)
        for name, over, under in (
            (height, H - h_mix, H),
            (level, z - h_mix, z),
            (depth, NO_LID, h_mix),
        ):
            chain[name] = Piecewise((over, above), (under, True))
        together, moved = (height <= depth) & (level <= depth), {H: height, z: level, h_mix: depth}

    copies = range(-lid.REACH, lid.REACH + 1)
    images = exponentials(
        sum(plume.mirrored(plume.VERTICAL).subs(plume.j, j) for j in copies),
        {z: S.Zero} if at_ground else {},
    )
    direct = exponentials(plume.FREE / plume.CROSSWIND, {z: S.Zero} if at_ground else {})
    parts, from_images = images.logarithm(lead=direct.terms[0].power)  # the source is nearest
    mixed, modes = lid.derive()[lid.chi_mixed].right / plume.CROSSWIND, lid.modes()
    # Each harmonic's cosine is a Chebyshev polynomial in the first, which saves calls of cos.
    for place in (H,) if at_ground else (H, z):
        cosine, angle = Symbol(f"cos_{place}", real=True), pi * place / h_mix
        parts[cosine] = cos(angle)
        for order in range(1, lid.HARMONICS + 1):
            harmonic = Symbol(f"cos_{place}{order}", real=True)
            parts[harmonic] = horner(chebyshevt(order, cosine))
            modes = modes.xreplace({cos(order * angle): harmonic})
    series = Symbol("series", positive=True)
    parts[series] = modes
    chain |= {name: formula.xreplace(moved) for name, formula in parts.items()}

    def either(first: Expr, second: Expr, apart: Expr) -> Expr:
        branches = lid.choose(first, second).xreplace(moved).args
        return Piecewise((apart, ~together), *branches)

    def either_side(case: Case, random: Random) -> Case:
        case = case | lid.inside_layer(case, random)
        if at_ground:
            return case | {"z": 0.0}
        is_above_the_lid = random.random() < 0.25
        lift = 1.01 * case["h_mix"] if is_above_the_lid else 0.0
        return case | {name: case[name] * 0.99 + lift + case["h_mix"] / 200 for name in "Hz"}

    def below(case: Case, random: Random) -> Case:
        case = either_side(case, random)
        return case | ({"H": 0.99 * case["H"] + 1} if at_ground else {})

    return Factor(
        about,
        chain | {chi: either(images.value(), mixed * series, S.Zero)},
        chain | {log_chi: either(from_images, expand_log(log(mixed * series)), -oo)},
        oracle.in_layer,
        oracle.sampling("mpmath's theta function", cases=10, adjust=below),
    )
