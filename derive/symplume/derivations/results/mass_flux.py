"""The plume conserves mass."""

from functools import cache
from random import Random

from sympy import Integral, factor_terms, oo

from symplume.derivations.equation import Proofs, check_on, flux
from symplume.derivations.results import lid
from symplume.derivations.results import plume as equation
from symplume.derivations.start import start
from symplume.model import plume
from symplume.model.lid import images
from symplume.model.models import point
from symplume.model.symbols import H, Q, chi, h_mix, quantity, sigma_y, sigma_z, u, y, z
from symplume.oracle import local
from symplume.oracle.check import Check
from symplume.oracle.equation import TrialSolution
from symplume.oracle.search import Number
from symplume.steps.derivation import Derivation

ORDER = 12

chi_y = quantity("chi_y", r"\bar\chi", "g/m²", "concentration integrated across the wind")


@cache
def derive() -> Derivation:
    work = start(
        __name__, __doc__, plume.SOURCE, *plume.ASSUMPTIONS, "Under a lid, χ has its Fourier form."
    )
    across = work.evaluate(
        Integral(chi, (y, -oo, oo)),
        [equation.derive()[chi]],
        "Integrate across the wind.",
        name=chi_y,
        form=factor_terms,
    )
    proofs = Proofs(work, point.MODEL, equation.derive()[chi])
    open_sky = proofs.flux()
    page = lid.derive()
    wave = work.evaluate(
        Integral(lid.harmonic, (z, 0, h_mix)),
        [page[lid.harmonic]],
        "Under a lid, each harmonic of the Fourier form integrates to zero over the layer.",
        form=0,
    )
    layer = work.evaluate(
        Integral(u * lid.chi_mixed, (y, -oo, oo), (z, 0, h_mix)),
        [page[lid.chi_mixed]],
        "So the well-mixed term carries all of the mass.",
        name=flux,
        form=Q,
        using=[wave, page["chi"]],
    )
    work.generate(
        "crosswind_integral",
        "Concentration integrated across the wind",
        (Q, u, H, z, sigma_z),
        [work.conclude(across)],
        Check("quadrature", lambda **case: local.across(plume.REFLECTED, case), cases=4),
    )
    work.conclude(open_sky, caption="With no lid, the plume carries the whole emission.")
    work.claim(proofs.problem.inputs, [open_sky], check_on(proofs.problem, "quadrature", _flux))
    work.conclude(layer, caption="Under a lid, the plume carries the whole emission too.")
    work.claim(
        (Q, u, H, sigma_y, sigma_z),
        [layer],
        Check("quadrature", _flux_under_lid, cases=1, ranges={H: (2, 100), sigma_z: (50, 100)}),
    )
    return work


def _flux(solution: TrialSolution, random: Random) -> Number:
    return solution.flux(solution.distance(random.uniform(0.4, 1)))


def _flux_under_lid(**case: Number) -> Number:
    return local.flux(images(1).subs(h_mix, 400), case, 400)
