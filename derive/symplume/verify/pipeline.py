"""What `symplume derive` does: derive, verify, and write a module and a document."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from types import ModuleType
from typing import Any

import numpy as np

import symplume
from symplume.api.pages import model_page
from symplume.api.schemes import model_of
from symplume.api.solved import derive_closed_forms
from symplume.derivations.kernels import kernels
from symplume.derivations.scheme import derive_scheme
from symplume.emit.code import python
from symplume.emit.code.export import export_name
from symplume.emit.code.standalone import standalone_module
from symplume.emit.pages import latex, tex
from symplume.files import write_atomically
from symplume.numeric.models import PlumeModel, resolve_model
from symplume.numeric.schemes import SchemeLike
from symplume.steps.deadline import within
from symplume.steps.derivation import Derivation, Table
from symplume.verify import maxima, physics, uniqueness
from symplume.verify.functions import check_module
from symplume.verify.outcome import CHECKED, Outcome

_REPEATS = 12_500
_WINDS = (0.5, 20)  # m/s; many models have no worst wind without a range


def _check_module_file(source: str, scheme: SchemeLike, model: PlumeModel, name: str) -> Outcome:
    """The file that the user gets must give what the functions that were just verified give."""
    outcome, module = Outcome(f"{name} module"), ModuleType(name)
    exec(compile(source, f"<{name}>", "exec"), vars(module))
    heights = np.geomspace(2, 1000, 16)
    place = {"x": 20 * heights, "y": heights, "z": heights / 2}
    calls: dict[str, tuple[str, dict[str, Any]]] = {
        "concentration": ("real", {"u": 3, "H": heights, "decay": 1e-4, **place}),
        "peak": ("chi_max", {"u": 1, "H": heights}),
        "worst_case": ("chi_worst", {"h_s": heights, "B": 100, "u_range": _WINDS}),
    }
    for stability, function in product(model_of(scheme).classes, calls):
        field, given = calls[function]
        given = {"Q": 1, "stability": stability, **given}
        theirs = getattr(module, function)(**given)
        ours = getattr(symplume, function)(scheme=scheme, model=model, **given)
        values = (np.nan_to_num(getattr(found, field)) for found in (theirs, ours))
        for height, got, wanted in zip(heights, *values, strict=True):
            outcome.compare(f"{function} in class {stability} at {height:.4g} m", got, wanted)
    # Long arrays take other routes, in blocks and threads.
    long, short = (
        module.peak(Q=1, u=1, H=np.tile(heights, count), stability=stability).chi_max[
            -heights.size :
        ]
        for count in (_REPEATS, 1)
    )
    outcome.compare("peak of a long array", [*np.nan_to_num(long)], [*np.nan_to_num(short)])
    return outcome


def _guarded(name: str, check: Callable[[], Outcome]) -> Outcome:
    try:
        return check()
    except Exception as error:  # users' curves may defeat SymPy or mpmath in any way
        return Outcome(name, failures=[f"the independent check could not be made: {error!r}"])


def _as_far_as_bounded(outcome: Outcome) -> Outcome:
    """A formula whose terms cancel defeats intervals. That costs the label, and is no fault."""
    unclosed = [line for line in outcome.failures if line.endswith(maxima.UNCLOSED)]
    if not unclosed:
        return outcome
    others = [line for line in outcome.failures if line not in unclosed]
    remarks = [*outcome.remarks, *(f"not certified: {line}" for line in dict.fromkeys(unclosed))]
    return replace(outcome, label=CHECKED, failures=others, remarks=remarks)


def _verification_section(summary: list[str], outcomes: list[Outcome]) -> str:
    rows = [
        [one.name, one.label if one.passed else "FAILED"]
        + ([one.cases, f"{one.worst_error:.1e}"] if one.cases else ["", ""])
        for one in outcomes
    ]
    table = Table("", ["result", "verdict", "cases", "worst relative error"], rows)
    remarks = [line for one in outcomes for line in (*one.failures[:3], *one.remarks)]
    return "\n\n".join(
        [
            r"\keep\section{Verification}",
            *map(tex.text, summary),
            latex.table(table),
            *map(tex.text, remarks),
        ]
    )


def _solved(scheme: SchemeLike, model: PlumeModel, seconds: float) -> tuple[list[Derivation], str]:
    """The page that holds any closed forms, and a line about them."""
    if model.kernels is resolve_model("point").kernels:
        page = within(seconds, lambda: derive_closed_forms(scheme))
        works = [page] if page and page.functions else []
        found = f"Closed forms: {', '.join(page.results)}." if page else ""
    else:
        page = within(seconds, lambda: model_page(model.model))
        works = [page] if page else []
        if page:  # the module's own `peak` and `worst_case` are the searches
            page.functions = [f._replace(name=f"{f.name}_for_power_laws") for f in page.functions]
        found = f"Closed forms: {', '.join(f.name for f in page.functions)}." if page else ""
    if not (page and page.functions):
        found = (
            f"No closed form was found{'' if page else ' in the time allowed'}: "
            "maxima come from the verified numeric route."
        )
    return works, found


def derive_files(
    scheme: SchemeLike,
    model: PlumeModel,
    folder: Path,
    seconds: float,
    pdf: bool,
    report: Callable[[str], None],
) -> tuple[list[Path], bool]:
    """Returns the files written, and whether every check passed. `report` gets each line."""
    curves, plume = model_of(scheme), model.model
    is_point = model.kernels is resolve_model("point").kernels
    page, (solved, found) = derive_scheme(curves), _solved(scheme, model, seconds)
    summary = [found]
    if model.kernels.source:
        values = {symbol: float(model.arguments[symbol.name]) for symbol in plume.parameters}
        summary += physics.sentences(replace(plume, parameters=values))
    report("\n".join(summary))
    source, stem = standalone_module([page, *solved], model), export_name(curves, plume)

    def checked(work: Derivation, name: str) -> Outcome:
        return replace(check_module(work, python.load(work)), name=name)

    works = [(work.name, work) for work in (page, *solved)]
    works += [] if is_point else [(f"{plume.name} kernels", kernels(plume))]
    name, each_proof = page.name if is_point else plume.name, seconds / len(curves.classes)
    checks: list[tuple[str, Callable[[], Outcome]]] = [
        *((title, partial(checked, work, title)) for title, work in works),
        ("peak", lambda: maxima.check_peaks(curves, scheme, name, model)),
        ("worst case", lambda: maxima.check_worst_cases(curves, scheme, name, model)),
        ("module", lambda: _check_module_file(source, scheme, model, name)),
        (
            "unique peak",
            lambda: uniqueness.check_uniqueness(
                curves, name, plume, limit=partial(within, each_proof)
            ),
        ),
    ]
    outcomes = []
    for title, check in checks:
        outcomes.append(_as_far_as_bounded(_guarded(title, check)))
        report("\n".join(outcomes[-1].lines()))
    passed = all(outcome.passed for outcome in outcomes)
    files = [folder / f"{stem}_verification.txt"]
    lines = [*summary, *(line for outcome in outcomes for line in outcome.lines())]
    write_atomically(files[0], "\n".join(lines) + "\n")
    if passed:  # a module that failed its checks must not be left where it could be used
        files.append(folder / f"{stem}_{'curves' if is_point else 'model'}.py")
        write_atomically(files[-1], source)
    title, pages = (curves.title, [page, *solved]) if is_point else (plume.title, [*solved, page])
    document = latex.article(title, pages, _verification_section(summary, outcomes))
    return files + latex.write_document(folder / f"{stem}.tex", document, pdf), passed
