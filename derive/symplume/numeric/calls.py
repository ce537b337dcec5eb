"""The way in for every public function: its scheme, model and numbers become a case."""

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from symplume.numeric.arrays.arguments import Rule, ends
from symplume.numeric.arrays.blocks import BLOCK, Job, Output
from symplume.numeric.arrays.dispatch import evaluate
from symplume.numeric.case import UNSET, ZERO, Case, scalar
from symplume.numeric.factors import NO_LID, Factors
from symplume.numeric.formulas import coefficient_name
from symplume.numeric.models import Kernels, PlumeModel, resolve_model
from symplume.numeric.schemes import (
    NO_CURVES,
    Column,
    Curves,
    NumericScheme,
    PowerLaw,
    class_of,
    resolve,
)
from symplume_generated._support import Floats

Range = tuple[ArrayLike | None, ArrayLike | None]
DEFAULT_RANGES = {"x_range": (1.0, math.inf), "u_range": (0.0, math.inf)}
# Names in a case, where they differ from those that users know.
NAMES_IN_CASE = {
    "x_range[0]": "x_low",
    "x_range[1]": "x_high",
    "u_range[0]": "u_low",
    "u_range[1]": "u_high",
    **{name: coefficient_name(name) for name in "abcd"},
}

# What a public function computes for one block of its elements: a column for each output.
Answer = Callable[[Factors, Curves, Case], Sequence[Column]]


def as_case(values: Mapping[str, Floats]) -> Case:
    """From checked arguments, by the names that users know. A range may be a pair."""
    low, high = DEFAULT_RANGES["x_range"]
    named = {"z": ZERO, "decay": ZERO, "x_low": scalar(low), "x_high": scalar(high)}
    for name, value in values.items():
        if name in DEFAULT_RANGES:
            named[NAMES_IN_CASE[f"{name}[0]"]], named[NAMES_IN_CASE[f"{name}[1]"]] = value
        else:
            named[NAMES_IN_CASE.get(name, name)] = value
    return Case.of(named)


def _answer_block(
    answer: Answer, scheme: NumericScheme | None, model: Kernels, /, **values: Floats
) -> Sequence[Column] | Column:
    """Without a `scheme`, the curves are a PowerLaw whose coefficients are among the values."""
    codes = values.pop("stability", ZERO).astype(np.uint8, copy=False)
    if not model.uses_spreads:
        curves = Curves((0, math.inf), (NO_CURVES,))
    elif scheme is None:
        curves = Curves((0, math.inf))
    else:
        curves = Curves(scheme.fitted, scheme.curves, codes)
    case = as_case(values)
    if case.h_mix is not UNSET:
        case = replace(case, h_mix=np.minimum(case.h_mix, NO_LID))
    results = answer(Factors.of(model, case), curves, case)
    return results if len(results) > 1 else results[0]


def _numbers(call: Mapping[str, object]) -> dict[str, object]:
    """The numeric arguments, with a range as its two ends, and without options that are off."""
    numbers: dict[str, object] = {}
    for name, value in call.items():
        is_off = (name == "h_mix" and value is None) or (
            name in ("z", "decay") and type(value) is int and value == 0
        )
        if name in DEFAULT_RANGES:
            numbers |= ends(name, cast("Range | None", value), DEFAULT_RANGES[name])
        elif name not in ("scheme", "stability", "model") and not is_off:
            numbers[name] = value
    return numbers


def scheme_for(model: PlumeModel, scheme: object) -> NumericScheme | PowerLaw | None:
    if scheme is not None:
        return resolve(scheme)
    if model.kernels.uses_spreads:
        raise ValueError(
            f"scheme is needed, for the model {model.name} has σy or σz in it: give one such as "
            "briggs-rural, and its stability class"
        )
    return None


def evaluate_call(
    answer: Answer,
    outputs: Sequence[Output],
    call: Mapping[str, object],
    rules: Mapping[str, Rule] | None = None,
    compiled: Callable[..., None] | None = None,
) -> list[Floats]:
    """The answer for every element, in the kind of container that the arguments came in.

    `call` holds the arguments of a public function, and `rules` any checks of its own for them.
    `compiled` may do the same work in one loop; see fast/single_loop.py.
    """
    model = resolve_model(call.get("model", "point"))
    scheme, stability = scheme_for(model, call["scheme"]), call["stability"]
    kernels, arguments = model.kernels, _numbers(call) | model.arguments
    if "h_mix" in arguments and not kernels.is_separable:
        raise ValueError(
            f"h_mix: the model {model.name} has no lid, for the ground does not simply reflect it"
        )
    if (model.chi_unit, model.Q_unit) != ("g/m³", "g/s"):
        units = {"g/m³": model.chi_unit, "g/s": model.Q_unit}
        outputs = [output._replace(unit=units.get(output.unit, output.unit)) for output in outputs]

    all_rules, block, classes = {**kernels.rules, **(rules or {})}, BLOCK, None
    if isinstance(scheme, PowerLaw):
        arguments |= vars(scheme)
    elif scheme is not None and (kernels.uses_spreads or stability is not None):
        classes = scheme
        all_rules["stability"], arguments["stability"] = scheme.choice, class_of(scheme, stability)
        if not isinstance(stability, str | None):
            block *= 2  # each class is a call of its own, which a longer block pays for

    direct = None
    if compiled and classes and kernels.uses_spreads:
        direct = partial(compiled, classes, kernels)
    kernel = partial(_answer_block, answer, classes, kernels)
    return evaluate(Job(kernel, (*outputs,), all_rules, block, direct=direct), arguments)
