"""Holds the public `gradient` against differences of the reference, in 50 digits."""

import math
from collections.abc import Iterator
from itertools import groupby
from random import Random

import numpy as np

from symplume.api.models import load_model
from symplume.model import schemes
from symplume.model.curves import Scheme
from symplume.model.ground import is_singular
from symplume.model.symbols import H, sigma_y, sigma_z
from symplume.numeric.field import concentration, sigma
from symplume.numeric.gradients import gradient
from symplume.numeric.models import ModelLike
from symplume.numeric.peaks import peak
from symplume.numeric.schemes import PowerLaw
from symplume.numeric.worst import worst_case
from symplume.oracle import differences
from symplume.oracle.check import sample
from symplume.verify.certify import problem_of
from symplume.verify.maxima import USUAL_WINDS, Call, described, varied
from symplume.verify.outcome import Outcome

WITHIN = 1e-9
_FLOOR = 1e-4  # where d ln(result)/d ln(argument) is smaller, errors are relative to this


def _arguments(call: Call) -> dict[str, str]:
    """The reference's name for each continuous argument, by the name that `gradient` takes."""
    names = [name for name, value in call.items() if isinstance(value, int | float)]
    names += [f"{name}[{end}]" for name in call if name.endswith("_range") for end in (0, 1)]
    names += "abcd" if isinstance(call["scheme"], PowerLaw) else ""
    return dict(zip(names, names, strict=True)) | load_model(call.get("model", "point")).symbols


def check_call(outcome: Outcome, curves: Scheme, call: Call) -> None:
    """Every result of one call, by every argument. The call must have a sharp maximum, or an x."""
    function = concentration if "x" in call else worst_case if "h_s" in call else peak
    call = {"z": 0.0, "decay": 0.0} | call
    problem, names = problem_of(**{**call, "scheme": curves}), _arguments(call)
    if not call["z"] and is_singular(problem.model.chi):  # χ has no value below the ground
        del names["z"]
    if function is concentration:
        best, values = None, [problem.at(call["x"])]
    else:
        best = problem.maximum()
        height, *spreads = (problem.at(best.x, best.u, name) for name in (H, sigma_y, sigma_z))
        values = [best.x, best.chi, *spreads]
        values = [best.u, height, best.x, best.chi] if function is worst_case else values
    found = gradient(function, wrt=names, **call)
    for name, own in names.items():
        wanted = (
            differences.of_maximum(problem, best, own)
            if best
            else differences.of_field(problem, own)
        )
        for field, value, rate in zip(found, values, wanted, strict=True):
            floor = max(_FLOOR * float(value) / differences.size(problem, own), 1e-290)
            what = f"d {field}/d {name} at {described(call)}"
            outcome.compare(what, found[field][name], rate, floor, WITHIN)


def _on_a_breakpoint(call: Call) -> Iterator[Call]:
    """The call with a height at which its maximum is on a breakpoint, if there is one."""
    key = "h_s" if "h_s" in call else "H"
    heights = np.geomspace(call[key] / 3, min(call[key] * 3, call.get("h_mix", math.inf)), 80)
    at_heights = {**call, key: heights}
    place = peak(**at_heights).x_max if key == "H" else worst_case(**at_heights).x_worst
    ends = [span.end for span in schemes.built_in()[call["scheme"]].spans(call["stability"])]
    hits = heights[np.isclose(place[:, None], ends, 1e-14, 0).any(axis=1)]
    if hits.size:
        yield call | {key: float(hits[hits.size // 2])}


def calls(common: Call, random: Random, breakpoints: bool = True) -> Iterator[tuple[str, Call]]:
    """Named calls, function by function: free, on each kind of boundary, and on a breakpoint."""
    height, wind = sample(random, 30, 60), sample(random, 2, 8)
    plume = {"Q": sample(random, 1, 100), "u": wind, "H": height, **common}
    x = sample(random, 500, 3000)
    across, _ = sigma(x, scheme=common["scheme"], stability=common["stability"], u=wind)
    yield "field", plume | {"x": x, "y": random.uniform(-2, 2) * float(across)}
    yield "field on a joint", plume | {"x": 1000.0, "y": 0.0}

    plume["x_range"] = (20.0, 2e4)
    x = float(peak(**plume).x_max)
    yield "peak", plume
    yield "peak at the near end", plume | {"x_range": (1.3 * x, 3 * x)}
    yield "peak at the far end", plume | {"x_range": (x / 3, x / 1.3)}
    if breakpoints and isinstance(common["scheme"], str):
        yield from (("peak on a joint", call) for call in _on_a_breakpoint(plume))

    stack = {"Q": plume["Q"], "h_s": height, "B": sample(random, 50, 200), **common}
    stack |= {"m": sample(random, 0.8, 1.3), "u_range": USUAL_WINDS, "x_range": (20.0, 2e4)}
    worst = worst_case(**stack)
    x, u = float(worst.x_worst), float(worst.u_worst)
    yield "worst", stack
    yield "worst at the calm end", stack | {"u_range": (1.5 * u, 3 * u)}
    yield "worst at the far end", stack | {"x_range": (x / 5, x / 1.3)}
    yield "worst in a corner", stack | {"u_range": (1.2 * u, 1.3 * u), "x_range": (x / 7, x / 2.7)}
    if "h_mix" in common:
        # Further out a line's χ is level, and its maximum has no place to differentiate.
        yield "worst at the lid", stack | {"h_mix": 1.2 * height, "x_range": (20.0, 4000.0)}
    if breakpoints and isinstance(common["scheme"], str):
        yield from (("worst on a joint", call) for call in _on_a_breakpoint(stack))


def conditions(model: ModelLike) -> list[Call]:
    """On the ground; raised, with decay; and both again under a lid, if the model has one."""
    found: list[Call] = [{}, {"z": 12.0, "decay": 3e-4}]
    has_lid = load_model(model).kernels.is_separable
    return found + [one | {"h_mix": 130.0} for one in found if has_lid]


def check_model(model: str, name: str) -> Outcome:
    """One call of each function, drawn from all the kinds, on curves with breakpoints."""
    outcome, random = Outcome(f"{name} gradients"), Random(name)
    curves, cases = schemes.built_in()["isc-rural"], conditions(model)
    random.shuffle(cases)
    for kind, case in zip(("field", "peak", "worst"), cases * 2, strict=False):
        common = {"scheme": curves.name, "stability": "D", "model": varied(model, random), **case}
        breakpoints = random.random() < 0.25  # finding one is dear, so it is then the one taken
        by_function = groupby(
            calls(common, random, breakpoints), key=lambda named: named[0].split()[0]
        )
        choices = next([call for _, call in group] for key, group in by_function if key == kind)
        check_call(outcome, curves, choices[-1] if breakpoints else random.choice(choices))
    return outcome
