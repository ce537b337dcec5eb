"""Commands on one plume."""

import dataclasses
from pathlib import Path
from typing import Annotated, Any

import typer

import symplume as sp
from symplume.cli import options as opt
from symplume.cli.options import option, plume_call, scheme_from, values
from symplume.cli.printing import print_result, warn


def _print_maximum(found: Any, call: dict[str, Any], certify: bool, as_json: bool) -> None:
    """`call` holds the arguments that gave this `Peak` or `WorstCase`."""
    fields, model = dataclasses.asdict(found), call["model"]
    if not certify:
        print_result(fields, as_json, model.chi_unit)
        return
    from symplume.api.schemes import model_of
    from symplume.verify import certify as bounds

    call["scheme"] = model_of(call["scheme"])
    answer = fields["chi_max" if "chi_max" in fields else "chi_worst"]
    proof = bounds.certify(answer, bounds.problem_of(**call))
    print_result(fields | {"chi_bound": proof.chi_bound}, as_json, model.chi_unit)
    if proof.failure:
        warn(f"not certified: {proof.failure}")
        raise typer.Exit(1)
    (warn if as_json else print)(f"Certified: nothing is above chi_bound, with {proof.scope}.")


def concentration(
    *,
    x: Annotated[str, option("x", "Distance downwind (m).")],
    y: Annotated[str, option("y", "Distance across the wind (m).")] = "0",
    z: Annotated[str, option("z", "Height above the ground (m).")] = "0",
    Q: opt.Emission,
    u: opt.Wind,
    H: opt.Height,
    scheme: opt.SchemeName,
    stability: opt.Stability = None,
    h_mix: opt.Lid = None,
    model: opt.ModelName = "point",
    parameters: opt.Parameters = None,
    decay: opt.Decay = None,
    as_json: opt.Json = False,
) -> None:
    """The concentration at one point."""
    call = plume_call(
        scheme, stability, model, parameters, x=x, y=y, z=z, Q=Q, u=u, H=H, h_mix=h_mix, decay=decay
    )
    print_result({"chi": sp.concentration(**call)}, as_json, call["model"].chi_unit)


def peak(
    *,
    Q: opt.Emission,
    u: opt.Wind,
    H: opt.Height,
    scheme: opt.SchemeName,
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
    call = plume_call(
        scheme,
        stability,
        model,
        parameters,
        Q=Q,
        u=u,
        H=H,
        h_mix=h_mix,
        x_range=x_range,
        z=z,
        decay=decay,
    )
    _print_maximum(sp.peak(**call), call, certify, as_json)


def worst(
    *,
    Q: opt.Emission,
    h_s: Annotated[str, option("h_s", "Height of the stack (m).")],
    B: Annotated[str, option("B", "The plume rises by B/u^m metres.")],
    m: Annotated[str, option("m", "The power of the wind in the rise, such as 1 or 1/3.")] = "1",
    scheme: opt.SchemeName,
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
    above, _, below = m.partition("/")
    if not (divisor := opt.value("m", below or "1")):
        raise ValueError(f"--m: {m!r} divides by zero")
    call = plume_call(
        scheme, stability, model, parameters, Q=Q, h_s=h_s, B=B, h_mix=h_mix, z=z, decay=decay
    )
    call |= values(u_range=u_range, x_range=x_range) | {"m": opt.value("m", above) / divisor}
    _print_maximum(sp.worst_case(**call), call, certify, as_json)


def height(
    *,
    Q: opt.Emission,
    u: opt.Wind,
    limit: Annotated[str, option("limit", "The limit (µg/m³, unless a unit is given).")],
    scheme: opt.SchemeName,
    stability: opt.Stability = None,
    h_mix: opt.Lid = None,
    z: opt.Receptor = None,
    model: opt.ModelName = "point",
    parameters: opt.Parameters = None,
    decay: opt.Decay = None,
    as_json: opt.Json = False,
) -> None:
    """The lowest plume height whose peak is within a limit."""
    call = plume_call(
        scheme, stability, model, parameters, Q=Q, u=u, limit=limit, h_mix=h_mix, z=z, decay=decay
    )
    found = {"H": sp.required_height(**call), "limit": call["limit"]}
    print_result(found, as_json, call["model"].chi_unit)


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
    from symplume.apps.report.plots import save

    if kind == "sigma":
        if z or parameters or decay or model != "point":
            raise ValueError("--model, --set, --z and --decay go with a footprint, not with sigma")
        save(sp.plot_sigma(stability, [*map(scheme_from, schemes or [])]), out)
    elif kind != "footprint":
        raise ValueError(f"the plot must be footprint or sigma, but is {kind!r}")
    elif not schemes or len(schemes) != 1 or None in (Q, u, H):
        raise ValueError("a footprint needs --Q, --u, --H and one --scheme")
    else:
        flags = {"Q": Q, "u": u, "H": H, "h_mix": h_mix, "z": z, "decay": decay}
        save(
            sp.plot_footprint(**plume_call(schemes[0], stability, model, parameters, **flags)), out
        )
    print(f"wrote {out}")


COMMANDS = (peak, worst, concentration, height, plot)
