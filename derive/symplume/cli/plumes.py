"""Commands on one plume."""

import dataclasses
import math
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import symplume as sp
from symplume.cli import options as opt
from symplume.cli.options import in_unit, option, pair, plume_keywords, scheme_from, value, values
from symplume.cli.printing import print_result, warn

if TYPE_CHECKING:
    from symplume.numeric.peaks import Peak
    from symplume.numeric.worst import WorstCase
    from symplume.verify.certify import Certificate

Ends = tuple[float, float] | None


def _certificate(
    answer: float,
    plume: opt.PlumeKeywords,
    numbers: Mapping[str, float],
    x_range: Ends,
    u_range: Ends = None,
) -> "Certificate":
    from symplume.api.schemes import model_of
    from symplume.verify.certify import certify, problem_of

    problem = problem_of(
        scheme=model_of(plume["scheme"]),
        stability=plume["stability"],
        model=plume["model"],
        x_range=x_range,
        u_range=u_range,
        h_mix=plume["h_mix"],
        z=plume["z"],
        decay=plume["decay"],
        **numbers,
    )
    return certify(answer, problem)


def _print_maximum(
    found: "Peak | WorstCase", certificate: "Certificate | None", chi_unit: str, as_json: bool
) -> None:
    fields = dataclasses.asdict(found)
    if not as_json and found.status != "none" and math.isnan(fields.get("sigma_y", 0)):
        del fields["sigma_y"], fields["sigma_z"]  # the model has none
    if certificate is None:
        print_result(fields, as_json, chi_unit)
        return
    print_result(fields | {"chi_bound": certificate.chi_bound}, as_json, chi_unit)
    if certificate.failure:
        warn(f"not certified: {certificate.failure}")
    else:
        say = warn if as_json else print
        say(f"Certified: nothing is above chi_bound, with {certificate.scope}.")
    for caution in certificate.cautions:
        warn(f"warning: {caution}")
    if certificate.failure:
        raise typer.Exit(1)


def concentration(
    *,
    x: Annotated[str, option("x", "Distance downwind (m).")],
    y: Annotated[str, option("y", "Distance across the wind (m).")] = "0",
    z: Annotated[str, option("z", "Height above the ground (m).")] = "0",
    Q: opt.Emission,
    u: opt.Wind,
    H: opt.Height,
    scheme: opt.SchemeIfAny = None,
    stability: opt.Stability = None,
    h_mix: opt.Lid = None,
    model: opt.ModelName = "point",
    parameters: opt.Parameters = None,
    decay: opt.Decay = None,
    as_json: opt.Json = False,
) -> None:
    """The concentration at one point."""
    plume = plume_keywords(scheme, stability, model, parameters, h_mix, z, decay)
    rate, at = in_unit("Q", Q, plume["model"].Q_unit), values(x=x, y=y, u=u, H=H)
    chi = sp.concentration(at["x"], at["y"], Q=rate, u=at["u"], H=at["H"], **plume)
    print_result({"chi": float(chi)}, as_json, plume["model"].chi_unit)


def peak(
    *,
    Q: opt.Emission,
    u: opt.Wind,
    H: opt.Height,
    scheme: opt.SchemeIfAny = None,
    stability: opt.Stability = None,
    h_mix: opt.Lid = None,
    x_range: opt.Distances = None,
    z: opt.Receptor = None,
    model: opt.ModelName = "point",
    parameters: opt.Parameters = None,
    decay: opt.Decay = None,
    certify: opt.Certify = False,
    as_json: opt.Json = False,
) -> None:
    """The highest concentration along the wind, and its distance."""
    plume = plume_keywords(scheme, stability, model, parameters, h_mix, z, decay)
    given = {"Q": in_unit("Q", Q, plume["model"].Q_unit), **values(u=u, H=H)}
    distances = pair("x_range", x_range)
    found = sp.peak(Q=given["Q"], u=given["u"], H=given["H"], x_range=distances, **plume)
    certificate = _certificate(float(found.chi_max), plume, given, distances) if certify else None
    _print_maximum(found, certificate, plume["model"].chi_unit, as_json)


def worst(
    *,
    Q: opt.Emission,
    h_s: Annotated[str, option("h_s", "Height of the stack (m).")],
    B: Annotated[str, option("B", "The plume rises by B/u^m metres.")],
    m: Annotated[str, option("m", "The power of the wind in the rise, such as 1 or 1/3.")] = "1",
    scheme: opt.SchemeIfAny = None,
    stability: opt.Stability = None,
    h_mix: opt.Lid = None,
    u_range: Annotated[
        tuple[str, str] | None, option("u_range", "Winds to search (m/s).", "FROM TO")
    ] = None,
    x_range: opt.Distances = None,
    z: opt.Receptor = None,
    model: opt.ModelName = "point",
    parameters: opt.Parameters = None,
    decay: opt.Decay = None,
    certify: opt.Certify = False,
    as_json: opt.Json = False,
) -> None:
    """The worst wind, and the peak in it."""
    numerator, _, denominator = m.partition("/")
    divisor = value("m", denominator or "1")
    if not divisor:
        raise ValueError(f"--m: {m!r} divides by zero")
    plume = plume_keywords(scheme, stability, model, parameters, h_mix, z, decay)
    given = {"Q": in_unit("Q", Q, plume["model"].Q_unit), **values(h_s=h_s, B=B)}
    given["m"] = value("m", numerator) / divisor
    winds, distances = pair("u_range", u_range), pair("x_range", x_range)
    found = sp.worst_case(
        Q=given["Q"],
        h_s=given["h_s"],
        B=given["B"],
        m=given["m"],
        u_range=winds,
        x_range=distances,
        **plume,
    )
    chi = float(found.chi_worst)
    certificate = _certificate(chi, plume, given, distances, winds) if certify else None
    _print_maximum(found, certificate, plume["model"].chi_unit, as_json)


def height(
    *,
    Q: opt.Emission,
    u: opt.Wind,
    limit: Annotated[str, option("limit", "The limit (µg/m³, unless a unit is given).")],
    scheme: opt.SchemeIfAny = None,
    stability: opt.Stability = None,
    h_mix: opt.Lid = None,
    z: opt.Receptor = None,
    model: opt.ModelName = "point",
    parameters: opt.Parameters = None,
    decay: opt.Decay = None,
    as_json: opt.Json = False,
) -> None:
    """The lowest plume height whose peak is within a limit."""
    plume = plume_keywords(scheme, stability, model, parameters, h_mix, z, decay)
    rate = in_unit("Q", Q, plume["model"].Q_unit)
    highest = in_unit("limit", limit, plume["model"].chi_unit)
    H = sp.required_height(Q=rate, u=value("u", u), limit=highest, **plume)
    print_result({"H": float(H), "limit": highest}, as_json, plume["model"].chi_unit)


def plot(
    kind: Annotated[
        str,
        typer.Argument(
            metavar="footprint|sigma",
            help="A plume's ground footprint, or the σ schemes side by side.",
        ),
    ],
    out: Annotated[Path, option("out", "The picture: .png, .svg or .pdf.", "FILE")],
    schemes: Annotated[
        list[str] | None,
        option(
            "scheme", "The scheme; for sigma it may be repeated, and is all by default.", "NAME"
        ),
    ] = None,
    stability: opt.Stability = None,
    Q: Annotated[str | None, option("Q", "Emission rate (g/s).")] = None,
    u: Annotated[str | None, option("u", "Wind speed (m/s).")] = None,
    H: Annotated[str | None, option("H", "Effective height of the plume (m).")] = None,
    h_mix: opt.Lid = None,
    z: opt.Receptor = None,
    model: opt.ModelName = "point",
    parameters: opt.Parameters = None,
    decay: opt.Decay = None,
) -> None:
    """Draw a ground footprint, or the σ schemes."""
    opt.check_output("out", out, opt.PICTURES)
    from symplume.apps.report.figures import save

    if kind == "sigma":
        if z or parameters or decay or model != "point":
            raise ValueError("--model, --set, --z and --decay go with a footprint, not with sigma")
        save(sp.plot_sigma(stability, [*map(scheme_from, schemes or [])]), out)
    elif kind != "footprint":
        raise ValueError(f"the plot must be footprint or sigma, but is {kind!r}")
    elif Q is None or u is None or H is None or len(schemes or []) > 1:
        raise ValueError("a footprint needs --Q, --u, --H and one --scheme")
    else:
        scheme = schemes[0] if schemes else None
        plume = plume_keywords(scheme, stability, model, parameters, h_mix, z, decay)
        rate = in_unit("Q", Q, plume["model"].Q_unit)
        save(sp.plot_footprint(Q=rate, u=value("u", u), H=value("H", H), **plume), out)
    print(f"wrote {out}")


COMMANDS = (peak, worst, concentration, height, plot)
