"""Exact derivatives of the concentration and of its maxima, from generated derivatives.

The theorems are on the page `gradients`. Here the chain rule only multiplies and adds.
"""

import inspect
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache, partial
from typing import Any

import numpy as np

from symplume.numeric.arrays.blocks import Output
from symplume.numeric.envelope import rates
from symplume.numeric.fast.direct import Selection, Shortcut, in_one_loop
from symplume.numeric.field import CHI, concentration, in_plume
from symplume.numeric.formulas import Case, Formula, Stages, formula, of_form, step
from symplume.numeric.models import resolve_model
from symplume.numeric.nodes import stretch
from symplume.numeric.peaks import PEAK_OUTPUTS, find_peak, peak
from symplume.numeric.plume import Plume, combined, same, times, value
from symplume.numeric.questions import RENAMED, ask
from symplume.numeric.schemes import Curves, PowerLaw, by_piece, resolve
from symplume.numeric.status import NONE
from symplume.numeric.worst import WORST_OUTPUTS, find_worst, worst_case
from symplume_generated._mixing import precisions
from symplume_generated._support import Curve, Form, Real, Stage, stage


def _plus_product(total: Real, one: Real, other: Real) -> Real:
    return total + one * other


def _scaled(chi: Real, rate: Real) -> Real:
    """Where there is no plume nothing changes, whatever the logarithm does."""
    return np.where(chi == 0, 0.0, chi * rate)


def _chain(plume: Plume, spreads: Stages, names: tuple[str, ...]) -> tuple[Stages, list[str]]:
    """`spreads` gives them and their partial derivatives."""
    plume = plume._replace(decays=plume.decays or "decay" in names)
    # A unit emission keeps the derivative by Q where Q is 0.
    unit: dict[Any, Any] = {"Q": 1.0} if plume.model.is_linear else {}
    stages = [*spreads, stage(precisions)]
    for part in value(plume):
        stages.append(part._replace(takes=(*(unit.get(name, name) for name in part.takes),)))
    stages += [step(in_plume, "chi"), *combined(plume.factors("partials"), **unit)]
    stages.append(Stage(times, ("chi", "Q" if unit else 1.0), ("whole",)))
    known = {name for part in stages for name in part.gives}
    for name in names:
        direct, total = f"dlog_chi_d{name}", f"by_{name}"
        stages.append(Stage(same, (direct if direct in known else 0.0,), (total,)))
        for spread in ("sigma_y", "sigma_z"):
            through = (f"dlog_chi_d{spread}", f"d{spread}_d{name.removeprefix('k_')}")
            if known.issuperset(through):
                stages.append(Stage(_plus_product, (total, *through), (total,)))
        stages.append(Stage(_scaled, ("chi" if name == "Q" else "whole", total), (total,)))
    return (*stages,), [f"by_{name}" for name in names]


@lru_cache(maxsize=256)
def _of_field(plume: Plume, form: Form, names: tuple[str, ...]) -> Formula:
    stages, returns = _chain(plume, of_form(form, "sigma") + of_form(form, "partials"), names)
    return formula(stages, "chi", *returns)


def _whole(plume: Plume, curves: Selection, names: tuple[str, ...]) -> tuple[Stages, list[str]]:
    return _chain(plume, curves.choose + curves.of("sigma") + curves.of("partials"), names)


def _plan(names: tuple[str, ...], *_: Any) -> Shortcut:
    return Shortcut(_whole, (names,))


def _field(names: tuple[str, ...], plume: Plume, curves: Curves, case: Case) -> Sequence[Real]:
    def on_form(form: Form, part: Case) -> Any:
        return _of_field(plume, form, names)(part)[1:]

    return curves.each(lambda curve, part: by_piece(curve, on_form, part), case)


def _at_maximum(names: Sequence[str], plume: Plume, form: Form, top: Case) -> list[Real]:
    """Each of x and u obeys one equation: its slope is zero, or it stays on its bound."""
    over_wind = "h_s" in top

    def changes(direction: Case) -> tuple[Real, Real]:
        """Of the two equations' left sides."""
        along = rates(plume, form, top, {"x": 1.0}, direction)
        held = direction.get("x", 0.0) - sum(
            direction.get(end, 0.0) * ((top["x"] == top[end]) & pressed)
            for end, pressed in (("low", along["d_log_chi"] <= 0), ("high", along["d_log_chi"] > 0))
        )
        first = np.where(top["x_is_held"], held, along["e_d_log_chi"])
        if not over_wind:
            return first, direction.get("wind", 0.0)
        wind = rates(plume, form, top, {"u": 1.0}, direction)
        second = wind["e_d_log_chi"]
        if plume.has_lid:
            on_lid = np.abs(top["H"] / top["h_mix"] - 1) < 1e-13
            second = np.where(on_lid, wind["e_H"] - direction.get("h_mix", 0.0), second)
        for end, pressed in (
            ("calmest", wind["d_log_chi"] <= 0),
            ("strongest", wind["d_log_chi"] > 0),
        ):
            moved = direction.get("u", 0.0) - direction.get(end, 0.0)
            second = np.where((top["u"] == top[end]) & pressed, moved, second)
        return first, second

    (a, c), (b, d) = changes({"x": 1.0}), changes({"u" if over_wind else "wind": 1.0})
    found = []
    for name in names:
        e, f = changes({name: 1.0})
        dx, du = (b * f - d * e) / (a * d - b * c), (c * e - a * f) / (a * d - b * c)
        total = rates(plume, form, top, {}, {name: 1.0, "x": dx} | ({"u": du} if over_wind else {}))
        # Where a variable is free its slope is zero, so χ takes nothing from its move.
        rate = total["e_log_chi"]
        dchi = _scaled(top["chi"] * (1.0 if name == "Q" else top["scale"]), rate)
        found.append(
            (du, total["e_H"], dx, dchi)
            if over_wind
            else (dx, dchi, total["e_sigma_y"], total["e_sigma_z"])
        )
    return [parts[output] + 0.0 for output in range(4) for parts in found]


def _maximum(
    names: Sequence[str], plume: Plume, fitted: tuple[float, float], curve: Curve, case: Case
) -> list[Real]:
    case = case | ({"Q": 1.0, "scale": case["Q"]} if plume.model.is_linear else {"scale": 1.0})
    if "h_s" in case:
        u, H, x, chi, status = find_worst(plume, fitted, curve, case)
        top = case | {"u": u, "H": H}
    else:
        x, chi, _, _, status = find_peak(plume, fitted, curve, case)
        top = case
    ends = [end for piece in curve.pieces for end in stretch(curve, piece)]
    held = np.isin(x, ends) | (x == case["low"]) | (x == case["high"])
    plume = plume._replace(decays=plume.decays or "decay" in names)
    top = top | {"x": x, "chi": chi, "x_is_held": held}
    found = by_piece(curve, partial(_at_maximum, names, plume), top)
    return [np.where(status == NONE, np.nan, part) for part in found]


def _maxima(names: Sequence[str], plume: Plume, curves: Curves, case: Case) -> list[Real]:
    key = "h_s" if "h_s" in case else "H"
    return curves.flat(partial(_maximum, names, plume, curves.fitted), case, key)


_FUNCTIONS: dict[Any, tuple[Any, Sequence[Output]]] = {
    concentration: (_field, (CHI,)),
    peak: (_maxima, PEAK_OUTPUTS[:-1]),
    worst_case: (_maxima, WORST_OUTPUTS[:-1]),
}


def _continuous(call: dict[str, Any]) -> dict[str, str]:
    """The name in a case of each argument that has a derivative, by the name that users give."""
    names = [name for name in call if name not in ("scheme", "stability", "model")]
    names = [name for name in names if name != "h_mix" or call[name] is not None]
    names = [
        end
        for name in names
        for end in ([f"{name}[0]", f"{name}[1]"] if "range" in name else [name])
    ]
    names += "abcd" if isinstance(resolve(call["scheme"]), PowerLaw) else ""
    own = resolve_model(call["model"]).symbols
    # A parameter that shares its name with an argument is model.name.
    return {name: RENAMED.get(name, name) for name in names} | {
        f"model.{name}" if name in names else name: symbol for name, symbol in own.items()
    }


def gradient(
    function: Callable[..., Any], *args: Any, wrt: str | Iterable[str], **kwargs: Any
) -> dict[str, dict[str, Real]]:
    """Exact derivatives of `concentration`, `peak` or `worst_case`: {output: {argument: value}}.

    `wrt` names arguments, a model's parameters, a PowerLaw's coefficients, or the end of a range,
    as "x_range[0]". On a joint or a boundary, a derivative is that of what the function returns.
    Where there is no maximum it is NaN.

    >>> slopes = gradient(peak, Q=100, u=7, H=90, scheme="briggs-rural", stability="D", wrt="H")
    >>> round(slopes["x_max"]["H"], 2)
    31.57
    """
    if not callable(function) or function not in _FUNCTIONS:
        raise ValueError(
            f"function must be concentration, peak or worst_case, but is {function!r:.60}"
        )
    answer, fields = _FUNCTIONS[function]
    bound = inspect.signature(function).bind(*args, **kwargs)
    bound.apply_defaults()
    known = _continuous(bound.arguments)
    asked = [*wrt] if isinstance(wrt, Iterable) and not isinstance(wrt, str) else [wrt]
    if (
        wrong := [name for name in asked if not isinstance(name, str) or name not in known]
        or not asked
    ):
        problem = f"names {wrong[0]!r:.60}" if asked else "is empty"  # type: ignore[index]
        raise ValueError(f"wrt {problem}, but must name some of {', '.join(known)}")
    asked = [*dict.fromkeys(asked)]
    outputs = [Output(f"d{field.name}_d{name}") for field in fields for name in asked]
    names = (*(known[name] for name in asked),)
    direct = partial(in_one_loop, partial(_plan, names)) if function is concentration else None
    results = iter(ask(partial(answer, names), outputs, bound.arguments, direct=direct))
    return {field.name: {name: next(results) for name in asked} for field in fields}
