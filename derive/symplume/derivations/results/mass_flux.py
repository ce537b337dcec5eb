"""The plume conserves mass."""

from functools import cache

from sympy import Integral, factor_terms, oo

from symplume.derivations.results import lid
from symplume.derivations.results import plume as equation
from symplume.derivations.start import start
from symplume.model import plume
from symplume.model.lid import images
from symplume.model.symbols import H, Q, chi, h_mix, quantity, sigma_y, sigma_z, u, y, z
from symplume.oracle import local
from symplume.oracle.check import Check
from symplume.steps.derivation import Derivation

ORDER = 12

chi_y = quantity("chi_y", r"\bar\chi", "g/m²", "concentration integrated across the wind")
flux = quantity("flux", r"\Phi", "g/s", "flux of mass through a crosswind plane")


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
    open_sky = work.evaluate(
        Integral(u * chi_y, (z, 0, oo)),
        [across],
        "The wind carries the mass. The image returns what the ground would take.",
        name=flux,
        form=Q,
    )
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
    for step, reference in (
        (open_sky, lambda **case: local.flux(plume.REFLECTED, case)),
        (layer, lambda **case: local.flux(images(1).subs(h_mix, 400), case, 400)),
    ):
        check = Check("quadrature", reference, cases=1, ranges={H: (2, 100), sigma_z: (50, 100)})
        work.claim((Q, u, H, sigma_y, sigma_z), [work.conclude(step)], check)
    return work
