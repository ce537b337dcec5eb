"""Flags that several commands share, and reading their values."""

import math
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, TypedDict

import typer
from typer.models import OptionInfo

from symplume.apps.tables.numbers import NUMBER
from symplume.apps.tables.units import LONG_PERIODS, MEAN_RATE, quantity
from symplume.cli.printing import warn
from symplume.extras import require

if TYPE_CHECKING:
    from symplume.apps.tables.reader import TableOptions
    from symplume.numeric.models import PlumeModel
    from symplume.numeric.schemes import SchemeLike

PICTURES = (".png", ".svg", ".pdf", ".jpg", ".jpeg")
_KINDS = {
    **dict.fromkeys(("x", "y", "z", "H", "h_s", "h_mix", "d", "x_range", "grid"), "length"),
    **dict.fromkeys(("u", "u10", "v", "u_range"), "speed"),
    **dict.fromkeys(("T_s", "T_a"), "temperature"),
    **dict.fromkeys(("limit", "background"), "concentration"),
    "Q": "emission",
    "flow": "flow",
    "heat": "power",
    "molar_mass": "molar mass",
    "decay": "rate",
}
# A model's quantity in any other unit is given as a bare number.
_KIND_OF_UNIT = {
    "m": "length",
    "m/s": "speed",
    "s": "time",
    "1/s": "rate",
    "g": "mass",
    "g/s": "emission",
    "g/(m s)": "line emission",
    "g/m³": "concentration",
}


def flag(name: str) -> str:
    return "--" + name.replace("_", "-")


def option(name: str, text: str, metavar: str = "VALUE") -> OptionInfo:
    """A flag that keeps the letter case of its Python name."""
    return typer.Option(flag(name), help=text, metavar=metavar)


Emission = Annotated[str, option("Q", "Emission rate (g/s). Any value may carry a unit: 12lb/h.")]
Wind = Annotated[str, option("u", "Wind speed at the plume (m/s).")]
Height = Annotated[str, option("H", "Effective height of the plume (m).")]
Lid = Annotated[str | None, option("h_mix", "Height of a reflecting lid (m).")]
StackHeight = Annotated[str | None, option("h_s", "Height of the stack (m), such as 150ft.")]
Diameter = Annotated[str | None, option("d", "Inside diameter of the stack (m).")]
ExitSpeed = Annotated[str | None, option("v", "Exit speed of the gas (m/s).")]
GasTemperature = Annotated[
    str | None, option("T_s", "Temperature of the gas (K), such as 350degF.")
]
AirTemperature = Annotated[
    str | None, option("T_a", "Temperature of the air (K); 293 if not given.")
]
Distances = Annotated[
    tuple[str, str] | None, option("x_range", "Distances to search (m).", "FROM TO")
]
Stability = Annotated[
    str | None, option("stability", "Class: A to F, or a mix such as A-B.", "CLASS")
]
_SCHEME = option(
    "scheme",
    "briggs-rural, briggs-urban, isc-rural or another built-in name, a FILE.toml, or "
    "power-law:A,B,C,D for σz = A x^B and σy = C x^D. A model without σ needs none.",
    "NAME",
)
SchemeIfAny = Annotated[str | None, _SCHEME]
ModelName = Annotated[
    str, option("model", "point, another model that `symplume show` lists, or a FILE.toml.", "NAME")
]
Parameters = Annotated[
    list[str] | None, option("set", "A parameter of the model; may be repeated.", "NAME=VALUE")
]
Receptor = Annotated[str | None, option("z", "Height of the receptor (m); 0 if not given.")]
Decay = Annotated[str | None, option("decay", "Rate of first-order loss (1/s), such as 0.1/h.")]
Json = Annotated[
    bool,
    typer.Option("--json", help="Print JSON alone, in the Python names and units (χ in g/m³)."),
]
Certify = Annotated[
    bool, typer.Option("--certify", help="Add chi_bound: nothing in the range is higher.")
]
Pdf = Annotated[bool, typer.Option("--pdf", help="Also typeset the .tex file, with TeX.")]
Plot = Annotated[Path | None, option("plot", "Draw a plot: .png, .svg or .pdf.", "FILE")]
SheetName = Annotated[str | None, option("sheet", "The workbook's sheet to read.", "NAME")]
Decimal = Annotated[
    str | None, option("decimal", "The table's decimal mark, where it is ambiguous.", "point|comma")
]
Columns = Annotated[
    list[str] | None,
    option(
        "column",
        'Say which column is which, and perhaps "as UNIT"; may be repeated.',
        "NAME=HEADER",
    ),
]
Ignore = Annotated[
    list[str] | None, option("ignore", "Do not read this column; may be repeated.", "HEADER")
]
Pollutant = Annotated[
    str | None, option("pollutant", "The pollutant, in a table of several.", "NAME")
]
MolarMass = Annotated[
    str | None, option("molar_mass", "Molar mass (g/mol), for a concentration in ppm or ppb.")
]


def _read(
    name: str, text: str, molar_mass: float | None = None, kind: str | None = None
) -> tuple[float, str | None]:
    """A flag's value in SI; and if it has a unit, how that was read."""
    kind = kind or _KINDS.get(name, "number")
    try:
        number, unit = quantity(
            text, kind, "ug/m3" if kind == "concentration" else None, molar_mass
        )
    except ValueError as error:
        raise ValueError(f"{flag(name)}: {error}") from None
    if not re.fullmatch(NUMBER, text.replace("−", "-").strip()):
        echo = unit.echo(number, kind)
        if kind == "emission" and unit.per in LONG_PERIODS:
            echo += f"; {MEAN_RATE.format(unit.per)}"
        return unit.to_si(number), f"{flag(name)} {text}: {echo}"
    if kind == "concentration" and 0 < number < 1e-2:
        warn(f"warning: {flag(name)} {text} is read as µg/m³; if g/m³ is meant, write {text}g/m3")
    return unit.to_si(number), None


def value(name: str, text: str) -> float:
    """A flag's value in SI. A bare concentration is in µg/m³, as the tables print it."""
    return values(**{name: text})[name]


def values(say: Callable[[str], None] = warn, /, **texts: str | None) -> dict[str, float]:
    """The flags that were given, in SI. Each unit is echoed to `say`.

    `molar_mass` serves only to convert concentrations in ppm and ppb.
    """
    mass = texts.pop("molar_mass", None)
    molar_mass = None if mass is None else _read("molar_mass", mass)[0]
    found = {}
    for name, text in texts.items():
        if text is not None:
            found[name], echo = _read(name, text, molar_mass)
            if echo:
                say(echo)
    return found


def pair(
    name: str, texts: tuple[str, str] | None, say: Callable[[str], None] = warn
) -> tuple[float, float] | None:
    """A range in SI, whose upper end may be inf."""
    if texts is None:
        return None
    low, high = (math.inf if end == "inf" else values(say, **{name: end})[name] for end in texts)
    return low, high


def scheme_from(text: str) -> "SchemeLike":
    import symplume as sp

    if text.lower().endswith(".toml"):
        return sp.load_scheme(text)
    if text.lower().startswith("power-law"):
        numbers = text.partition(":")[2].split(",")
        if len(numbers) != 4:
            raise ValueError(
                "--scheme: a power law is written power-law:A,B,C,D, for σz = A x^B and σy = C x^D"
            )
        return sp.PowerLaw(
            **{name: value("scheme", number) for name, number in zip("abcd", numbers, strict=True)}
        )
    return text


def in_unit(name: str, text: str, unit: str) -> float:
    """A flag whose unit depends on the model, as those of Q and the limit do."""
    number, echo = _read(name, text, kind=_KIND_OF_UNIT.get(unit, "number"))
    if echo:
        warn(echo)
    return number


def model_from(text: str, parameters: list[str] | None = None) -> "PlumeModel":
    """What --model and --set ask for."""
    import symplume as sp

    model, given = sp.load_model(text), dict[str, float]()
    for setting in parameters or []:
        name, equals, number = (part.strip() for part in setting.partition("="))
        if not equals:
            raise ValueError(f"--set is written NAME=VALUE, but is {setting!r:.60}")
        if name in given:
            raise ValueError(f"--set gives {name} twice")
        if name not in model.symbols:
            has = ", ".join(model.symbols) or "none"
            raise ValueError(f"--set: {name!r} is no parameter of {model.name}, which has {has}")
        try:
            given[name] = in_unit("set", number, model.kernels.units.get(model.symbols[name], ""))
        except ValueError as error:
            raise ValueError(f"{error} (for {name})") from None
    return sp.load_model(text, **given) if given else model


class PlumeKeywords(TypedDict):
    """The keywords that `peak` and its kin share."""

    scheme: "SchemeLike | None"
    stability: str | None
    model: "PlumeModel"
    h_mix: float | None
    z: float
    decay: float


def plume_keywords(
    scheme: str | None,
    stability: str | None,
    model: str,
    parameters: list[str] | None,
    h_mix: str | None,
    z: str | None,
    decay: str | None,
) -> PlumeKeywords:
    given = values(h_mix=h_mix, z=z, decay=decay)
    return PlumeKeywords(
        model=model_from(model, parameters),
        scheme=None if scheme is None else scheme_from(scheme),
        stability=stability,
        h_mix=given.get("h_mix"),
        z=given.get("z", 0),
        decay=given.get("decay", 0),
    )


def table_options(
    sheet: str | None,
    decimal: str | None,
    columns: list[str] | None,
    ignore: list[str] | None = None,
) -> "TableOptions":
    marks = {None: None, "point": ".", "comma": ",", ".": ".", ",": ","}
    if decimal not in marks:
        raise ValueError(f"--decimal must be point or comma, but is {decimal!r}")
    if wrong := [text for text in columns or [] if "=" not in text]:
        raise ValueError(
            f'--column is written NAME=HEADER, such as "Q=SO2 (lb/h)", but is {wrong[0]!r}'
        )
    chosen = {
        name.strip(): header.strip()
        for name, _, header in (text.partition("=") for text in columns or [])
    }
    return {"sheet": sheet, "decimal": marks[decimal], "columns": chosen, "ignore": ignore or ()}


def check_output(
    name: str, path: Path | None, suffixes: Sequence[str], *others: Path | None
) -> None:
    """Refuse, before any work, a file of the wrong kind or one that would replace another."""
    if path is None:
        return
    if path.suffix.lower() not in suffixes:
        raise ValueError(f"{flag(name)}: {path} must end in {' or '.join(suffixes)}")
    for other in filter(None, others):
        if path.resolve() == other.resolve() or (
            path.exists() and other.exists() and path.samefile(other)
        ):
            raise ValueError(f"{flag(name)}: {path} would overwrite {other}; choose another name")
    if path.suffix.lower() == ".xlsx":
        require("openpyxl")
    elif path.suffix.lower() in PICTURES:
        require("matplotlib")
