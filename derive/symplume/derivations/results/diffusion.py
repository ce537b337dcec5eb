"""The plume solves the advection-diffusion equation."""

from dataclasses import replace
from functools import cache
from random import Random

from sympy import Derivative, Subs, Symbol

from symplume.derivations.equation import Proofs, check_on
from symplume.derivations.results import lid
from symplume.derivations.results import plume as equation
from symplume.derivations.start import start
from symplume.model import plume
from symplume.model.models import point
from symplume.model.plume import GAUSSIAN_EQUATION, j
from symplume.model.symbols import H, Q, chi, decay, h_mix, quantity, sigma_y, sigma_z, u, y, z
from symplume.oracle import gaussian as oracle
from symplume.oracle.check import Check
from symplume.oracle.equation import EquationProblem, TrialSolution
from symplume.oracle.search import Number, derivative
from symplume.steps.derivation import Derivation, Step

ORDER = 43

chi_decayed = quantity("chi_decayed", r"\chi_k", "g/m³", "concentration with decay")
chi_pair = quantity("chi_pair", r"\chi_j", "g/m³", "the j-th pair of images")
pair_gradient = quantity(
    "pair_gradient", "G_j", "g/m⁴", "gradient of the j-th pair in height", kind="real"
)


@cache
def derive() -> Derivation:
    work = start(
        __name__,
        __doc__,
        "Derived here from the plume equation",
        *plume.ASSUMPTIONS,
        "Diffusion along the wind is negligible, and the diffusivities depend on x alone.",
    )
    plain = equation.derive()[chi]
    proofs = Proofs(work, point.MODEL, plain)
    proofs.equation()
    proofs.ground()
    proofs.source()
    _with_decay(work, proofs, plain)
    _under_a_lid(work, proofs, plain)
    return work


def _with_decay(work: Derivation, proofs: Proofs, plain: Step) -> None:
    decayed = work.evaluate(chi * plume.SURVIVING, [], name=chi_decayed, using=[plain])
    loses = work.evaluate(
        proofs.residual(chi_decayed) / chi_decayed,
        [decayed, *proofs.premises],
        "Times exp(-k x/u), it solves the equation with a first-order loss.",
        form=-decay,
        using=proofs.exponents,
    )
    work.conclude(loses, "loss", caption="A plume that decays loses this share of χ each second.")
    problem = EquationProblem(replace(point.MODEL, chi=point.MODEL.decaying), GAUSSIAN_EQUATION)
    check = check_on(problem, "numeric differentiation", _loss)
    work.claim(problem.inputs, {Symbol("loss"): loses}, check)


def _under_a_lid(work: Derivation, proofs: Proofs, plain: Step) -> None:
    pair = work.at(plain, {z: plume.mirrored(z)}, name=chi_pair)
    work.evaluate(
        proofs.residual(chi_pair),
        [pair, *proofs.premises],
        "Under a lid, χ is a sum of pairs of images. Each solves the equation.",
        form=0,
        using=proofs.exponents,
    )
    gradient = work.differentiate(pair, z, "This is the gradient of a pair.", name=pair_gradient)
    for height, partner, reason in (
        (0, -j, "At the ground, the gradients of pairs j and -j cancel."),
        (h_mix, -j - 1, "At the lid, those of pairs j and -j - 1 do."),
    ):
        both = pair_gradient + Subs(pair_gradient, j, partner)
        work.evaluate(Subs(both, z, height), [gradient], reason, form=0)
    top = work.evaluate(
        Subs(Derivative(lid.harmonic, z), z, h_mix),
        [lid.derive()[lid.harmonic]],
        "The Fourier form agrees: no harmonic carries anything through the lid.",
        form=0,
    )
    work.conclude(top, "lid", caption="Nothing passes through a lid.")
    ranges = {H: (10, 100), h_mix: (100, 300), sigma_z: (30, 200)}
    work.claim(
        (Q, u, H, y, sigma_y, sigma_z, h_mix),
        {Symbol("lid"): top},
        Check("numeric differentiation", _through_lid, 3, ranges, floor=1),
    )


def _loss(solution: TrialSolution, random: Random) -> Number:
    miss = solution.residual(random)
    return miss.amount / solution["chi"](*miss.place.values())


def _through_lid(**case: Number) -> Number:
    """The gradient at the lid, in units of χ over the lid's height."""

    def at(share: Number) -> Number:
        return oracle.under_lid(z=share * case["h_mix"], **case)

    return derivative(at, 1) / at(1)
