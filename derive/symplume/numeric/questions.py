"""The way in for every question about a plume: its scheme, model and ranges become a case."""

import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from symplume.numeric.arrays.arguments import Rule, ends
from symplume.numeric.arrays.blocks import BLOCK, Job, Output
from symplume.numeric.arrays.dispatch import evaluate
from symplume.numeric.formulas import Case
from symplume.numeric.models import Kernels, ModelLike, resolve_model
from symplume.numeric.plume import NO_LID, Plume
from symplume.numeric.schemes import Curves, PowerLaw, Scheme, SchemeLike, class_of, resolve
from symplume_generated._support import Real

DEFAULT_RANGE = (1.0, math.inf)
EVERYWHERE = dict(zip(("low", "high"), DEFAULT_RANGE, strict=True))
_RANGES = {"x_range": DEFAULT_RANGE, "u_range": (0.0, math.inf)}
_ZERO = np.float64(0)
# Names in a case, where they differ from those that users know.
RENAMED = {name: f"k_{name}" for name in "abcd"} | {
    "x_range[0]": "low",
    "x_range[1]": "high",
    "u_range[0]": "calmest",
    "u_range[1]": "strongest",
}

Answer = Callable[[Plume, Curves, Case], Sequence[Real]]


def as_case(values: Mapping[str, Any]) -> Case:
    case = {"z": _ZERO, "decay": _ZERO}
    for name, value in values.items():
        if name in _RANGES:
            case[RENAMED[f"{name}[0]"]], case[RENAMED[f"{name}[1]"]] = value
        else:
            case[RENAMED.get(name, name)] = value
    return case


def _answer(answer: Answer, scheme: Scheme | None, model: Kernels, /, **values: Any) -> Any:
    curves = Curves((0, math.inf))
    if scheme:
        curves = Curves(scheme.fitted, scheme.curves, values.pop("stability"))
    case = as_case(values)
    if "h_mix" in case:
        case["h_mix"] = np.minimum(case["h_mix"], NO_LID)
    results = answer(Plume.of(model, case), curves, case)
    return results if len(results) > 1 else results[0]


def ask(
    answer: Answer,
    outputs: Sequence[Output],
    call: Mapping[str, Any],
    rules: Mapping[str, Rule] | None = None,
    direct: Callable[..., None] | None = None,
) -> list[Any]:
    """The answer for every element. `call` holds the arguments of a public function."""
    given = dict(call)
    scheme: SchemeLike = given.pop("scheme")
    model_name: ModelLike = given.pop("model", "point")
    found, model, stability = resolve(scheme), resolve_model(model_name), given.pop("stability")
    arguments: dict[str, Any] = {}
    for name, value in given.items():
        if name in _RANGES:
            arguments |= ends(name, value, _RANGES[name])
        elif not (name == "h_mix" and value is None) and not (
            name in ("z", "decay") and type(value) is int and value == 0
        ):
            arguments[name] = value
    if "h_mix" in arguments and not model.kernels.is_separable:
        raise ValueError(
            f"h_mix: the model {model.name} has no lid, for the ground does not simply reflect it"
        )
    if (model.chi_unit, model.Q_unit) != ("g/m³", "g/s"):
        units = {"g/m³": model.chi_unit, "g/s": model.Q_unit}
        outputs = [field._replace(unit=units.get(field.unit, field.unit)) for field in outputs]
    every = {**model.kernels.rules, **(rules or {})}
    arguments |= model.arguments
    if isinstance(found, PowerLaw):
        classes, block, arguments = None, BLOCK, arguments | vars(found)
    else:
        # Each class is a call of its own, so a mixture needs larger blocks to pay for the calls.
        classes, block = found, BLOCK * (1 if isinstance(stability, str | None) else 2)
        every["stability"], arguments["stability"] = found.choice, class_of(found, stability)
    kernel = partial(_answer, answer, classes, model.kernels)
    shortcut = direct and partial(direct, classes, model.kernels)
    return evaluate(Job(kernel, (*outputs,), every, block, direct=shortcut), arguments)
