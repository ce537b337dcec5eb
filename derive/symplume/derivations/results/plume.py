"""The plume equation."""

from functools import cache

from sympy import factor_terms, log, powsimp

from symplume.derivations.start import start
from symplume.model import plume
from symplume.model.models import point
from symplume.model.symbols import H, Q, chi, quantity, sigma_y, sigma_z, u, y, z
from symplume.oracle.check import as_stated
from symplume.steps.derivation import Derivation, Step

ORDER = 10

chi_free = quantity("chi_free", r"\chi_{\mathrm{free}}", "g/m³", "concentration with no ground")
chi_ground = quantity("chi_ground", r"\chi_{\mathrm{ground}}", "g/m³", "concentration at z = 0")
chi_centre = quantity("chi_centre", r"\chi_0", "g/m³", "concentration at y = z = 0")
log_chi = quantity("log_chi", r"\ln\chi", "", "logarithm of χ in g/m³", kind="real")


def centreline() -> Step:
    return derive()[chi_centre]


def log_centreline() -> Step:
    return derive()[log(chi_centre)]


@cache
def derive() -> Derivation:
    work = start(__name__, __doc__, plume.SOURCE, *plume.ASSUMPTIONS)
    free = work.assume(chi_free, powsimp(plume.FREE), "The emission is spread normally in y and z.")
    reflected = work.assume(
        chi, factor_terms(point.MODEL.chi), "The ground acts as an image source at height -H."
    )
    ground = work.at(reflected, {z: 0}, "On the ground the two terms are equal.", name=chi_ground)
    centre = work.at(ground, {y: 0}, "The highest values lie on the centreline.", name=chi_centre)
    logarithm = work.logarithm(centre, "Its logarithm peaks where it does, and cannot underflow.")
    for step in (reflected, ground, centre):
        work.conclude(step)

    for name, summary, place, step, stated in (
        ("free", "A plume with no ground", (y, z), free, plume.FREE),
        ("reflected", "A plume reflected at the ground", (y, z), reflected, plume.REFLECTED),
        ("ground", "Concentration on the ground", (y,), ground, plume.GROUND),
        ("centreline", "Concentration on the ground at y = 0", (), centre, plume.CENTRELINE),
    ):
        arguments = (Q, u, H, *place, sigma_y, sigma_z)
        work.generate(name, summary, arguments, {chi: step}, as_stated(stated))
    work.generate(
        "log_centreline",
        "Logarithm of the centreline concentration",
        (Q, u, H, sigma_y, sigma_z),
        {log_chi: logarithm},
        as_stated(log(plume.CENTRELINE)),
    )
    return work
