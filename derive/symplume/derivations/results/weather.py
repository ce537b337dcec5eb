"""Wind, stability and downwash."""

import itertools
from functools import cache

from symplume.derivations.start import start
from symplume.model import plume, rise
from symplume.model import weather as model
from symplume.model.curves import PURE_CLASSES
from symplume.model.symbols import h_s, u, v, z
from symplume.model.weather import p, u_ref, z_ref
from symplume.oracle.check import transcription
from symplume.steps.derivation import Derivation, Table

ORDER = 70


@cache
def derive() -> Derivation:
    work = start(
        __name__, __doc__, f"{plume.SOURCE}; lecture slides on Gaussian dispersion modelling"
    )
    wind = work.conclude(
        work.state(u, model.WIND_PROFILE, "The wind grows as a power of the height.")
    )
    work.generate(
        "wind_speed", "Wind speed at a height", (z, u_ref, z_ref, p), [wind], transcription()
    )
    height = work.state(
        h_s,
        rise.HEIGHT_AGAINST_DOWNWASH,
        "A stack at least this tall escapes the wake of a building.",
    )
    speed = work.state(
        v, rise.SPEED_AGAINST_DOWNWASH, "Gas at least this fast escapes the wake of the stack."
    )
    work.generate(
        "downwash_limits",
        "The least stack height and exit speed that avoid downwash",
        (rise.h_building, u),
        [height, speed],
        transcription(),
    )
    steps = model.WIND_STEPS
    bands = [
        f"below {steps[0]}",
        *(f"{a} to {b}" for a, b in itertools.pairwise(steps)),
        f"above {steps[-1]}",
    ]
    work.tables += [
        Table(
            "The exponent p of the wind profile",
            ["land", *PURE_CLASSES],
            [[land, *row.values()] for land, row in model.WIND_EXPONENT.items()],
        ),
        Table(
            "Stability class, by the sky and the wind at 10 m (m/s)",
            ["sky", *bands],
            [[sky, *row] for sky, row in model.CLASS_BY_SKY.items()],
        ),
        Table(
            "The sun's strength by day; below the last, class D",
            ["sky", "radiation above (W/m²)"],
            [*model.SKY_BY_RADIATION.items()],
        ),
        Table(
            "The sky by night; below the last, clear",
            ["sky", "cloud from (tenths)"],
            [*model.SKY_BY_CLOUD.items()],
        ),
    ]
    work.notes.append(
        "Air that cools faster than 1 K in 100 m of height is unstable; more slowly, stable."
    )
    for name in (
        "WIND_EXPONENT",
        "WIND_STEPS",
        "CLASS_BY_SKY",
        "SKY_BY_RADIATION",
        "SKY_BY_CLOUD",
        "DRY_ADIABATIC",
    ):
        work.constants[name] = getattr(model, name)
    return work
