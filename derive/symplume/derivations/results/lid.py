"""A plume under an inversion lid."""

from dataclasses import replace
from functools import cache
from random import Random

import mpmath
from sympy import (
    Expr,
    Integral,
    Limit,
    Piecewise,
    Rational,
    Subs,
    Sum,
    Symbol,
    cos,
    expand,
    factor_terms,
    oo,
    pi,
)

from symplume.derivations.results import plume as equation
from symplume.derivations.start import start
from symplume.model import plume
from symplume.model.plume import j, mirrored
from symplume.model.symbols import H, Q, chi, h_mix, quantity, sigma_y, sigma_z, u, y, z
from symplume.oracle import gaussian as oracle
from symplume.oracle.check import Case, Check, as_stated, sample
from symplume.steps.derivation import Derivation, Step

ORDER = 11

REACH = 2  # pairs of images on either side
HARMONICS = 5
SWITCH = Rational(1, 2)  # σz over the lid's height, where the images give way to the harmonics
_ABOVE = {z: z - h_mix, H: H - h_mix}

k = Symbol("k", integer=True, positive=True)
a_k = quantity("a_k", "a_k", "g/m³", "Fourier coefficient of the periodic sum", kind="real")
harmonic = quantity("harmonic", "f_k", "", "k-th harmonic, over the well-mixed value", kind="real")
chi_lid = quantity("chi_lid", r"\chi_{\mathrm{lid}}", "g/m³", "concentration under the lid")
chi_images = quantity("chi_images", r"\chi_{\mathrm{images}}", "g/m³", "χ from the nearest images")
chi_modes = quantity("chi_modes", r"\chi_{\mathrm{modes}}", "g/m³", "χ from the first harmonics")
chi_mixed = quantity("chi_mixed", r"\chi_{\mathrm{mixed}}", "g/m³", "χ of a well-mixed layer")
omitted = quantity("omitted", r"\varepsilon", "", "relative size of the first terms left out")


def choose(images: Expr, modes: Expr) -> Expr:
    """Whichever series has converged."""
    return Piecewise((images, sigma_z < SWITCH * h_mix), (modes, True))


def modes() -> Expr:
    """The truncated Fourier series, relative to the well-mixed value."""
    return 1 + Sum(derive()[harmonic].right, (k, 1, HARMONICS)).doit()


def by_recurrence(work: Derivation, step: Step, *heights: Symbol) -> Step:
    """Name the cosines in a step, and get each by Chebyshev's recurrence: cosines are slow."""
    names: dict[Expr, Step] = {}
    for height in heights:
        angle = pi * height / h_mix
        cosines = [1, *(_cosine(height, order) for order in range(1, HARMONICS + 1))]
        names[cos(angle)] = work.define(cosines[1], cos(angle))
        for order in range(2, HARMONICS + 1):
            form = 2 * cosines[1] * cosines[order - 1] - cosines[order - 2]
            names[cos(order * angle)] = work.evaluate(
                cos(order * angle), [], name=cosines[order], form=form, using=names.values()
            )
    form = step.right.xreplace({cosine: named.left for cosine, named in names.items()})
    return work.rewrite(step, form, using=names.values())


def _cosine(height: Symbol, order: int) -> Symbol:
    multiple = "π" if order == 1 else f"{order} π"
    name, latex = f"cos_{height}{order}", f"c_{{{height},{order}}}"
    return quantity(name, latex, "", f"cos({multiple} {height}/h_mix)", kind="real")


def inside_layer(case: Case, random: Random) -> Case:
    """Heights anywhere in the layer, its faces included, at any σz / h_mix."""
    depth = case["h_mix"]
    heights = {name: depth * min(1, max(0, random.uniform(-0.2, 1.2))) for name in ("H", "z")}
    anywhere, near_the_switch = (0.03, 30), (0.4, 0.6)
    ratio = sample(random, *random.choice([anywhere, near_the_switch]))
    used = {name: height for name, height in heights.items() if name in case}
    return used | {"sigma_z": depth * ratio}


@cache
def derive() -> Derivation:
    work = start(
        __name__,
        __doc__,
        plume.SOURCE,
        *plume.ASSUMPTIONS,
        "The source and the receptor are below an inversion, which reflects as the ground does.",
    )
    plain = equation.derive()[chi]
    even = work.evaluate(
        Subs(chi, z, -z) - chi, [plain], "The ground reflects all: χ is even in z.", form=0
    )
    images = work.assume(
        chi_lid,
        Sum(mirrored(plain.right), (j, -oo, oo)),
        "A second mirror repeats the source and its image every two lid heights.",
    )
    mixed = work.evaluate(
        Integral(chi, (z, -oo, oo)) / (2 * h_mix),
        [plain],
        "So the sum is even and periodic. This is its mean.",
        name=chi_mixed,
    )
    wave = cos(k * pi * z / h_mix)
    coefficient = work.evaluate(
        Integral(chi * wave, (z, -oo, oo)) / h_mix,
        [plain],
        "Its Fourier coefficients are transforms of one term.",
        name=a_k,
        form=lambda a: factor_terms(expand(a, complex=True)),
    )
    term = work.evaluate(
        a_k * wave / chi_mixed, [coefficient, mixed], "Scale each harmonic.", name=harmonic
    )
    series = work.cite(
        chi_lid,
        chi_mixed * (1 + Sum(harmonic, (k, 1, oo))),
        using=[images, even, term],
    )
    fourier = work.substitute(
        series,
        [mixed, term],
        "By Poisson's summation formula the sum equals its series, a Jacobi theta function.",
    )
    work.evaluate(
        Limit(harmonic, sigma_z, oo), [term], "As σz grows, only the mean is left.", form=0
    )
    work.conclude(fourier, "chi")
    work.conclude(mixed)

    at_switch = {sigma_z: SWITCH * h_mix, H: 0}
    next_image = work.evaluate(Subs(chi, z, 2 * REACH * h_mix) / Subs(chi, z, 0), [plain])
    _require_negligible(
        work,
        work.at(next_image, at_switch),
        f"Below σz = {SWITCH} of the lid's height, images with |j| > {REACH} are lost in rounding.",
    )
    _require_negligible(
        work,
        work.at(term, at_switch | {k: HARMONICS + 1, z: 0}),
        f"Above it, so are harmonics with k > {HARMONICS}.",
    )
    nearest = work.evaluate(
        Sum(Subs(chi, z, mirrored(z)), (j, -REACH, REACH)), [plain], name=chi_images
    )
    smooth = work.evaluate(
        chi_mixed * (1 + Sum(harmonic, (k, 1, HARMONICS))), [term, mixed], name=chi_modes
    )
    trapped = work.cite(
        chi_lid,
        choose(chi_images, chi_modes),
        "So use whichever of the two short sums has converged.",
        using=[fourier, nearest, smooth],
    )
    work.notes.append("A plume above the lid gives nothing below it, and is reflected upward.")

    arguments = (Q, u, H, y, z, sigma_y, sigma_z, h_mix)
    theta = Check("mpmath's theta function", oracle.under_lid, cases=150, adjust=inside_layer)
    work.claim(arguments, [fourier], replace(theta, cases=6, adjust=_nearly_mixed))
    work.generate(
        "trapped",
        "Concentration between the ground and a lid, for 0 <= z, H <= h_mix",
        arguments,
        {chi: trapped},
        theta,
        where=[by_recurrence(work, smooth, z, H)],
    )
    work.generate(
        "well_mixed",
        "Concentration once the plume fills the layer",
        (Q, u, y, sigma_y, h_mix),
        {chi: mixed},
        Check("mpmath's theta function", _far_downwind),
    )
    work.generate(
        "above",
        "Concentration above a lid, for z, H >= h_mix",
        arguments,
        {chi: work.at(plain, _ABOVE)},
        as_stated(
            plume.REFLECTED.xreplace(_ABOVE),
            ranges={H: (300, 600), z: (300, 600), h_mix: (100, 300)},
        ),
    )
    return work


def _require_negligible(work: Derivation, lost: Step, reason: str) -> None:
    size = work.rewrite(lost, None, reason, name=omitted)
    work.require_negative(work.evaluate(omitted - Rational(1, 10**13), [size]), form=None)


def _nearly_mixed(case: Case, random: Random) -> Case:
    return inside_layer(case, random) | {"sigma_z": case["h_mix"] * random.uniform(0.2, 1)}


def _far_downwind(**inputs: mpmath.mpf) -> mpmath.mpf:
    return oracle.under_lid(H=0, z=0, sigma_z=100 * inputs["h_mix"], **inputs)
