"""Checks each function of a generated module."""

import dataclasses
from collections.abc import Callable
from random import Random
from types import ModuleType
from typing import TYPE_CHECKING

import mpmath
import numpy as np
from sympy import Sum, oo

from symplume.emit.code import python
from symplume.oracle.check import run_chain
from symplume.oracle.search import DIGITS, Number
from symplume.steps.derivation import Derivation, Function
from symplume.verify.outcome import TOLERANCE, Outcome, as_list

if TYPE_CHECKING:  # generated code may be missing
    from symplume_generated._support import Floats, Kernel

    Generated = Kernel[Floats | tuple[Floats, ...]]

_SWEEP = 4000  # cases on which the module must also match its derivation


def check_module(work: Derivation, module: ModuleType) -> Outcome:
    """Hold the module against the independent references, and against the derivation as it is now.

    The second catches a derivation that was changed without generating again, and a digit that
    matters only in a corner that the references do not visit.
    """
    outcome, fresh = check_results(work), python.load(work)
    for function in work.functions:
        if function.check:
            _check_function(
                outcome, function, getattr(module, function.name), getattr(fresh, function.name)
            )
    for function in getattr(work, "composed", ()):
        compare(outcome, function, by_name(function, getattr(module, function.name)))
    for name, value in vars(module).items():
        if hasattr(value, "raw") and not hasattr(fresh, name):
            outcome.failures.append(f"{name} has no derivation, and so no check")
    for name, value in vars(fresh).items():
        if name.isupper() and _plain(getattr(module, name, None)) != _plain(value):
            outcome.failures.append(f"the table {name} is not that of the model")
    return outcome


def check_results(work: Derivation) -> Outcome:
    """See that nothing goes unchecked, and check the results of which no code is made."""
    outcome = Outcome(work.name, work.label)
    checked = [function for function in (*work.functions, *work.claims) if function.check]
    if not checked:
        outcome.failures.append("nothing checks it")
    outcome.failures += [f"{one.name} has no check" for one in work.functions if not one.check]
    covered = {step for function in checked for step in function.steps.values()}
    outcome.failures += [
        f"{step.place} is boxed, but has no check"
        for step in work.steps
        if step.boxed and step not in covered
    ]
    for claim in work.claims:
        compare(outcome, claim, in_mpmath(claim))
    return outcome


def in_mpmath(function: Function) -> Callable[..., list[Number]]:
    """A function's formulas, with no generated code. An endless series gets 30 terms."""
    chain = {
        symbol: formula.replace(Sum, lambda term, ends: Sum(term, ends.subs(oo, 30)))
        for symbol, formula in function.chain.items()
    }

    def call(*values: float) -> list[Number]:
        names = [symbol.name for symbol in function.arguments]
        found = run_chain(chain, dict(zip(names, map(mpmath.mpf, values), strict=True)))
        return [found[symbol] for symbol in function.returns]

    return call


def by_name(function: Function, kernel: "Generated") -> Callable[..., Number]:
    """A composed function has its own order of arguments, and may ignore some."""
    code, names = kernel.raw.__code__, [symbol.name for symbol in function.arguments]

    def call(*values: float) -> Number:
        given = dict(zip(names, values, strict=True))
        found = as_list(kernel(*(given.get(n, 0) for n in code.co_varnames[: code.co_argcount])))
        named = dict(zip(vars(kernel.raw)["gives"], found, strict=True))
        return [named[symbol.name] for symbol in function.returns] or found

    return call


def compare(outcome: Outcome, function: Function, ours: Callable[..., Number]) -> list[list[float]]:
    """Hold one version of a function against its reference. Returns the cases."""
    assert function.check
    check, random = function.check, Random(f"{outcome.name}.{function.name}")
    names = [symbol.name for symbol in function.arguments]
    cases = []
    with mpmath.workdps(DIGITS), np.errstate(all="ignore"):
        for _ in range(check.cases):
            case = check.draw(function.arguments, random)
            cases.append([case[name] for name in names])
            wanted = check.reference(**{name: mpmath.mpf(case[name]) for name in names})
            call = f"{function.name}({', '.join(f'{name}={case[name]:.6g}' for name in names)})"
            outcome.compare(f"by {check.method}: {call}", ours(*cases[-1]), wanted, check.floor)
    return cases


def _check_function(
    outcome: Outcome, function: Function, generated: "Generated", fresh: "Generated"
) -> None:
    cases = compare(outcome, function, generated)
    generator = np.random.default_rng(0)
    sweep = np.array(cases)[generator.integers(len(cases), size=_SWEEP)]
    sweep *= np.exp(generator.normal(size=sweep.shape) * generator.uniform(0, 0.7, (_SWEEP, 1)))
    with np.errstate(all="ignore"):
        ours, theirs = (np.array(as_list(version(*sweep.T))) for version in (generated, fresh))
    # Another version of SymPy may order a sum otherwise, which shows where its terms cancel.
    agrees = np.isclose(ours, theirs, rtol=TOLERANCE, atol=1e-290, equal_nan=True)
    roughly = np.isclose(ours, theirs, rtol=1e-5, atol=1e-290, equal_nan=True)
    if agrees.mean() < 0.99 or not roughly.all():
        outcome.failures.append(f"{function.name} is not what its derivation now gives")


def _plain(value: object) -> object:
    """A table with each function replaced by its name, for comparison."""
    if dataclasses.is_dataclass(value):
        # Not vars, which gains the cached properties once the table has been used.
        return [_plain(getattr(value, field.name)) for field in dataclasses.fields(value)]
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, tuple):
        return [*map(_plain, value)]
    return getattr(value, "__name__", value)
