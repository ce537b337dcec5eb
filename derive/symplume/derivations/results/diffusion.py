"""The plume solves the advection-diffusion equation."""

from collections.abc import Callable
from functools import cache

from sympy import Derivative, Expr, Subs, Symbol

from symplume.derivations.results import lid, peak_condition
from symplume.derivations.results import plume as equation
from symplume.derivations.start import start
from symplume.model import plume
from symplume.model.plume import j
from symplume.model.symbols import (
    H,
    Q,
    chi,
    decay,
    h_mix,
    n_y,
    n_z,
    quantity,
    sigma_y,
    sigma_z,
    u,
    x,
    y,
    z,
)
from symplume.oracle import gaussian as oracle
from symplume.oracle import local
from symplume.oracle.check import Check
from symplume.oracle.search import Number, derivative
from symplume.steps.derivation import Derivation, Step

ORDER = 43

K_y = quantity("K_y", "K_y", "m²/s", "diffusivity across the wind")
K_z = quantity("K_z", "K_z", "m²/s", "vertical diffusivity", (1, 50))
chi_decayed = quantity("chi_decayed", r"\chi_k", "g/m³", "concentration with decay")
chi_pair = quantity("chi_pair", r"\chi_j", "g/m³", "the j-th pair of images")
pair_gradient = quantity(
    "pair_gradient", "G_j", "g/m⁴", "gradient of the j-th pair in height", kind="real"
)


def transport(field: Symbol) -> Expr:
    """What the wind takes away, less what diffusion brings."""
    return u * Derivative(field, x) - K_y * Derivative(field, y, 2) - K_z * Derivative(field, z, 2)


@cache
def derive() -> Derivation:
    work = start(
        __name__,
        __doc__,
        "Derived here from the plume equation",
        *plume.ASSUMPTIONS,
        "Diffusion along the wind is negligible, and the diffusivities depend on x alone.",
    )
    plain, shape = equation.derive()[chi], peak_condition.local_shape()[:2]
    rates = [
        work.evaluate(u / 2 * Derivative(spread**2, x), [], reason, name=name, using=shape)
        for name, spread, reason in (
            (K_y, sigma_y, "Any σ curve stands for a diffusivity."),
            (K_z, sigma_z, "Likewise for σz."),
        )
    ]
    solves = work.evaluate(
        transport(chi), [plain, *rates], "With these, the plume solves the equation.", form=0
    )
    decayed = work.evaluate(chi * plume.SURVIVING, [], name=chi_decayed, using=[plain])
    loses = work.evaluate(
        transport(chi_decayed) / chi_decayed,
        [decayed, plain, *rates],
        "Times exp(-k x/u), it solves the equation with a first-order loss.",
        form=-decay,
    )
    ground = work.evaluate(
        Subs(Derivative(chi, z), z, 0), [plain], "Nothing passes through the ground.", form=0
    )

    page = lid.derive()
    pair = work.at(plain, {z: plume.mirrored(z)}, name=chi_pair)
    work.evaluate(
        transport(chi_pair),
        [pair, *rates],
        "Under a lid, χ is a sum of pairs of images. Each solves the equation.",
        form=0,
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
        [page[lid.harmonic]],
        "The Fourier form agrees: no harmonic carries anything through the lid.",
        form=0,
    )

    arguments = (Q, u, H, x, y, z, sigma_y, sigma_z, n_y, n_z, decay, h_mix)
    ranges = {H: (10, 100), z: (0, 100), h_mix: (100, 300), sigma_z: (30, 200)}

    def claim(step: Step, key: str, reference: Callable[[local.Values], Number]) -> None:
        # A zero is judged against 1, so each reference is scaled by the size of its terms.
        check = Check("numeric differentiation", lambda **case: reference(case), 3, ranges, floor=1)
        work.claim(arguments, {Symbol(key): work.conclude(step, key)}, check)

    claim(solves, "equation", lambda case: _residual(plume.REFLECTED, case))
    claim(loses, "loss", lambda case: _loss(plume.REFLECTED * plume.SURVIVING, case))
    claim(ground, "ground", lambda case: local.upward(plume.REFLECTED, case | {"z": 0}))
    claim(top, "lid", _through_lid)
    return work


def _loss(formula: Expr, case: local.Values) -> Number:
    for axis in "yz":
        case[f"K_{axis}"] = case["u"] * case[f"sigma_{axis}"] ** 2 * case[f"n_{axis}"] / case["x"]
    return local.transport(formula, case)


def _residual(formula: Expr, case: local.Values) -> Number:
    return _loss(formula, case) * case["x"] / case["u"]


def _through_lid(case: local.Values) -> Number:
    def at(share: Number) -> Number:
        fixed = {name: case[name] for name in ("Q", "u", "H", "y", "sigma_y", "sigma_z", "h_mix")}
        return oracle.under_lid(z=share * case["h_mix"], **fixed)

    return derivative(at, 1) / at(1)
