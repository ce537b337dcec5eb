"""Runs every check, on all cores."""

import pkgutil
from collections.abc import Callable, Iterator
from importlib import import_module
from pathlib import Path
from types import ModuleType

from symplume.derivations import kernels
from symplume.derivations.catalogue import entries
from symplume.emit.code.python import IMPORTED, load, support_source
from symplume.emit.tree import PACKAGE, Part, derivations, part
from symplume.parallel import on_all_cores
from symplume.steps.derivation import Derivation
from symplume.verify.functions import check_module, check_results
from symplume.verify.outcome import CERTIFIED, Outcome

Task = tuple[str, str]  # a result's name, and which of its checks
_SCHEME_CHECKS = ("peak", "worst case", "unique peak")
_MODEL_CHECKS = ("maxima", "gradients", "unique peak")
_GENERAL = [
    ("PowerLaw", "peak, worst case"),
    ("numba", "inlined functions"),
    ("numba", "back end"),
    ("package", ""),
]


def tasks(names: list[str] | None = None) -> list[Task]:
    """The checks of the results named; by default, of all."""
    found = []
    for name in names or entries():
        found.append((name, ""))
        if entries()[name].scheme:
            found += [(name, check) for check in _SCHEME_CHECKS]
        elif entries()[name].model:
            found += [(name, check) for check in _MODEL_CHECKS]
    if names:
        return found
    return found + [(name, "") for name in kernels.modules()] + _GENERAL


def _as_written(work: Derivation) -> ModuleType:
    return import_module(f"{PACKAGE}.{work.name}")


def run_task(task: Task, module: Callable[[Derivation], ModuleType] = _as_written) -> Outcome:
    """Whatever goes wrong, a broken module or a failed step, is a failure of that result."""
    name, check = task
    try:
        if check or name == "package":
            return _run(name, check)
        work = derivations()[name]()
        return check_module(work, module(work)) if work.functions else check_results(work)
    except Exception as error:
        return Outcome(" ".join(task).strip(), failures=[f"{type(error).__name__}: {error}"])


def checked_part(name: str) -> tuple[Part, Outcome]:
    """A derivation's files, and the check of that very code: so it is derived once, not twice."""
    return part(name), run_task((name, ""), load)


def _run(name: str, check: str) -> Outcome:
    if name == "package":
        return _check_package()
    # These import generated code, which may be broken.
    from symplume.verify import backends, gradients, maxima, uniqueness

    if name == "PowerLaw":
        return maxima.check_random_power_laws()
    if name == "numba":
        return backends.check_back_end() if check == "back end" else backends.check_inlined()
    if model := entries()[name].model:
        if check == "unique peak":
            return uniqueness.check_model(model, name)
        if check == "gradients":
            return gradients.check_model(model.name, name)
        return _certified(maxima.check_model(model.name, name))
    scheme = entries()[name].scheme
    assert scheme
    if check == "unique peak":
        return uniqueness.check_uniqueness(scheme, name)
    run = maxima.check_peaks if check == "peak" else maxima.check_worst_cases
    return _certified(run(scheme, scheme.name, name))


def _certified(outcome: Outcome) -> Outcome:
    """The manual says that the built-in maxima are certified, so a weaker label is a failure."""
    if outcome.label != CERTIFIED:
        outcome.failures += outcome.remarks
    return outcome


def _check_package() -> Outcome:
    outcome, package = Outcome("package", "complete"), import_module(PACKAGE)
    for found in pkgutil.iter_modules(package.__path__):
        if found.name in (*derivations(), *IMPORTED):
            import_module(f"{PACKAGE}.{found.name}")
        else:
            outcome.failures.append(f"{found.name} has no derivation, and so no check")
    for name in IMPORTED:
        if Path(package.__path__[0], f"{name}.py").read_text("utf-8") != support_source(name):
            outcome.failures.append(f"{name} is not what the generator writes")
    return outcome


def verify(todo: list[Task]) -> Iterator[Outcome]:
    """Each task's outcome, in order, as soon as it is known."""
    return on_all_cores(run_task, todo)
