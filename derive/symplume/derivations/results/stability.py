"""The stability class of an hour."""

from functools import cache

from symplume.derivations.start import start
from symplume.model import stability as model
from symplume.model.stability import ceiling, cloud, obukhov_length, roughness, sun_elevation
from symplume.oracle.check import transcription
from symplume.steps.derivation import Derivation, Table

ORDER = 71

REASONS = {
    model.insolation: "Turner's method grades the sunshine by the sun's elevation.",
    model.shading: "More than five tenths of cloud take off one step for a ceiling below 16,000 "
    "ft, another for one below 7000 ft, and one for an overcast sky.",
    model.radiation_index: "A low overcast is neutral at any hour. Otherwise the ground gains "
    "heat by day and loses it by night, the more so under little cloud.",
    model.smoothness: "Golder's borders between the classes depend on the ground's roughness.",
    model.class_number: "The air is unstable where the Monin-Obukhov length is negative, and "
    "the nearer to neutral the longer it is.",
}


@cache
def derive() -> Derivation:
    work = start(__name__, __doc__, model.SOURCE)
    *parts, index = (work.state(name, rule, REASONS[name]) for name, rule in model.TURNER.items())
    smoothness, number = (
        work.state(name, rule, REASONS[name]) for name, rule in model.GOLDER.items()
    )
    work.generate(
        "net_radiation_index",
        "Turner's net radiation index",
        (sun_elevation, cloud, ceiling),
        [work.conclude(index)],
        transcription(cases=150),
        where=parts,
    )
    work.generate(
        "golder",
        "The class by Golder's curves",
        (obukhov_length, roughness),
        [work.conclude(number)],
        transcription(cases=100),
        where=[smoothness],
    )
    work.tables += [
        Table(
            "Turner's class, by the wind at 10 m and the net radiation index",
            ["from (knots)", *map(str, model.TURNER_INDEXES)],
            [[str(knots), *row] for knots, row in model.TURNER_BY_KNOTS.items()],
        ),
        Table(
            "The SRDT class by day, by the wind at 10 m and the sunshine (W/m²)",
            ["from (m/s)", *(f"from {least}" for least in model.SRDT_RADIATION)],
            [[wind, *row] for wind, row in model.SRDT_DAY.items()],
        ),
        Table(
            "The SRDT class by night",
            ["from (m/s)", "cooler aloft", "otherwise"],
            [[wind, *row] for wind, row in model.SRDT_NIGHT.items()],
        ),
    ]
    work.notes.append(
        "In a series of hours, Turner's and the SRDT class move by at most one step an hour."
    )
    for name in ("HORIZON", "DARK", "TURNER_INDEXES", "SRDT_RADIATION"):
        work.constants[name] = getattr(model, name)
    for name, table in (
        ("TURNER", model.TURNER_BY_WIND),
        ("SRDT_DAY", model.SRDT_DAY),
        ("SRDT_NIGHT", model.SRDT_NIGHT),
    ):
        work.constants[f"{name}_WINDS"] = tuple(table)
        work.constants[f"{name}_CLASSES"] = tuple(table.values())
    return work
