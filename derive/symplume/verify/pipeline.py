"""What `symplume derive` does: derive, verify, and write a module and a document."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain
from pathlib import Path

import numpy as np

from symplume.api.derive import with_its_values
from symplume.api.exports import standalone_module
from symplume.api.pages import maxima_page
from symplume.api.schemes import model_of
from symplume.derivations.closed_forms import PEAK, WORST
from symplume.derivations.kernels import kernels
from symplume.derivations.on_scheme import SchemeMaxima, grouped_functions
from symplume.derivations.scheme import derive_scheme, module_name
from symplume.emit.code import python
from symplume.emit.code.export import export_name
from symplume.emit.code.loader import load_source
from symplume.emit.pages import latex, terminal
from symplume.emit.pages.engine import write_document
from symplume.files import write_atomically
from symplume.model.curves import Scheme
from symplume.model.plume import Model
from symplume.numeric.field import concentration
from symplume.numeric.models import PlumeModel
from symplume.numeric.overflow import NotComputableError
from symplume.numeric.peaks import peak
from symplume.numeric.schemes import SchemeLike
from symplume.numeric.worst import worst_case
from symplume.steps.deadline import within
from symplume.steps.derivation import Derivation, Table, Verdict
from symplume.verify import equation, physics
from symplume.verify.claims import page_verdicts
from symplume.verify.functions import check_module, check_results
from symplume.verify.outcome import PROVED, CheckJob, Outcome
from symplume.verify.own import independent_checks, run_checks
from symplume.verify.pages import model_page

_HEIGHTS = np.geomspace(2, 1000, 16)  # m
_VERIFICATION = r"\verification"  # holds the place of that section until the checks have ended
_WINDS = (0.5, 20)  # m/s; many models have no worst wind without a range


@dataclass(frozen=True)
class OwnFile:
    """A user's file, and the model and the scheme of which it gives one."""

    file: Path
    model: PlumeModel
    scheme: SchemeLike | None  # None if the model has no σ
    is_model_file: bool
    # Given beside a model without σ. It names the files, and the module offers its σ.
    unused_scheme: SchemeLike | None = None

    @property
    def given_scheme(self) -> SchemeLike | None:
        return self.unused_scheme if self.scheme is None else self.scheme

    @property
    def is_about_curves(self) -> bool:
        """Whether the model is only the default, after which no file or function is named."""
        return self.model.name == "point" and not self.model.kernels.source

    @property
    def classes(self) -> list[str | None]:
        """Those to check. One will do for curves that χ does not use."""
        if self.given_scheme is None:
            return [None]
        classes = model_of(self.given_scheme).classes
        return [classes[0]] if self.scheme is None else [*classes]


def derive_files(
    subject: OwnFile, folder: Path, seconds: float, pdf: bool, report: Callable[[str], None]
) -> tuple[list[Path], bool]:
    """Returns the files written, and whether every check passed. `report` gets the formulas, and
    then each check's lines as it ends. `seconds` limits each stage of symbolic work."""
    model = with_its_values(subject.model)
    curves = None if subject.scheme is None else model_of(subject.scheme)
    maxima = within(seconds, lambda: maxima_page(model, subject.scheme))
    summary = [*(maxima.notes if maxima else []), _found(maxima)]
    if maxima and maxima.conclusions:
        report(terminal.results_text([maxima]) + "\n")
    report("\n".join(summary))

    of_model = None if subject.is_about_curves else model_page(model, curves, None, seconds)
    formulas = _formulas(subject, maxima, of_model)
    source = standalone_module(formulas, subject.given_scheme, subject.model)
    of_scheme = curves and derive_scheme(curves, conditions=subject.is_about_curves)
    pages = [page.copy() for page in (maxima, of_model, of_scheme) if page]
    checks = run_checks([*_jobs(subject, model, pages, formulas, source, seconds)])

    # The checks now run on the other cores.
    findings = physics.sentences(model, curves) if subject.model.kernels.source else []
    report("\n".join([*findings, "Checking it all against independent references:"]))
    summary += findings
    if pages:
        pages[0].verdicts += _claims(subject)
    title = curves.title if curves and subject.is_about_curves else model.title
    document = latex.article(title, pages, _VERIFICATION)
    outcomes = []
    for outcome in chain(_equation(model, curves, of_model), checks):
        outcomes.append(outcome)
        report("\n".join(outcome.lines()))
    passed = all(outcome.passed for outcome in outcomes)

    stem = export_name(model_of(subject.given_scheme), subject.model.model)
    files = [folder / f"{stem}_verification.txt"]
    lines = [*summary, *(line for outcome in outcomes for line in outcome.lines())]
    write_atomically(files[0], "\n".join(lines) + "\n")
    if passed:  # a module that failed its checks must not be left where it could be used
        files.append(folder / f"{stem}_{'curves' if subject.is_about_curves else 'model'}.py")
        write_atomically(files[-1], source)
    document = document.replace(_VERIFICATION, _verification_section(summary, outcomes))
    return files + write_document(folder / f"{stem}.tex", document, pdf), passed


def _found(maxima: SchemeMaxima | None) -> str:
    names = [name for name in (*PEAK, *WORST) if maxima and maxima.has_closed_form(name)]
    if names:
        return f"Closed forms: {', '.join(names)}."
    reason = (
        "No closed form was found" if maxima else "No closed form was found in the time allowed"
    )
    return f"{reason}: maxima come from the verified numeric route."


def _equation(model: Model, curves: Scheme | None, page: Derivation | None) -> list[Outcome]:
    """The verdicts on the model's [equation], if it has one."""
    if model.equation is None:
        return []
    verdicts = page.verdicts if page else equation.judge(model, curves)
    outcome = Outcome(f"{model.name} equation")
    if all(verdict.verdict == PROVED for verdict in verdicts):
        outcome.label = PROVED
    for verdict in verdicts:
        (outcome.remarks if verdict.passed else outcome.failures).append(str(verdict))
    return [outcome]


def _claims(subject: OwnFile) -> list[Verdict]:
    if subject.is_model_file:
        return page_verdicts(subject.file, subject.scheme)
    return page_verdicts(subject.file, model=subject.model)


def _formulas(
    subject: OwnFile, maxima: SchemeMaxima | None, of_model: Derivation | None
) -> list[Derivation]:
    """The derivations whose functions head the module. Its `peak` and `worst_case` are searches,
    so closed forms that give the same results together have longer names."""
    found: list[Derivation] = []
    if maxima:
        found.append(maxima.copy())
        if subject.is_about_curves:
            found[-1].functions += grouped_functions(maxima)
    if of_model and subject.scheme is not None:
        found.append(of_model.copy())
        found[-1].functions = [
            function._replace(name=f"{function.name}_for_power_laws")
            for function in of_model.functions
        ]
    return found


def _jobs(
    subject: OwnFile,
    model: Model,
    pages: list[Derivation],
    formulas: list[Derivation],
    source: str,
    seconds: float,
) -> Iterator[CheckJob]:
    curves = model_of(subject.scheme)
    name = module_name(curves) if subject.is_about_curves else model.name
    in_module = {work.name: work for work in formulas}
    for page in pages:
        title = f"{name} closed forms" if isinstance(page, SchemeMaxima) else page.name
        if page.functions or page.claims:
            yield CheckJob(title, partial(_check_page, in_module.get(page.name, page), title))
    if not subject.is_about_curves:
        title = f"{name} kernels"
        yield CheckJob(title, lambda: _check_page(kernels(subject.model.model), title))
    yield CheckJob(f"{name} range", partial(_check_range, subject, model, f"{name} range"))
    for stability in subject.classes:
        yield CheckJob(
            f"{name} module",
            partial(_check_module_file, subject, model, source, stability, f"{name} module"),
        )
    yield from independent_checks(curves, subject.scheme, subject.model, name, seconds)


def _check_page(work: Derivation, title: str) -> Outcome:
    outcome = check_module(work, python.load(work)) if work.functions else check_results(work)
    return replace(outcome, name=title)


def _check_range(subject: OwnFile, model: Model, title: str) -> Outcome:
    """The search must be able to compute χ at every distance, for plumes and receptors of any
    usual height."""
    outcome = Outcome(title)
    winds = np.array([_WINDS[0], 3, _WINDS[1]])[:, None]
    for stability in subject.classes:
        for z in (0, 1.5, 100) if model.uses_z else (0,):
            outcome.cases += winds.size * _HEIGHTS.size
            try:
                peak(
                    Q=1,
                    u=winds,
                    H=_HEIGHTS,
                    z=z,
                    scheme=subject.given_scheme,
                    stability=stability,
                    model=subject.model,
                )
            except NotComputableError as error:
                outcome.failures.append(str(error))
    return outcome


def _check_module_file(
    subject: OwnFile, model: Model, source: str, stability: str | None, title: str
) -> Outcome:
    """The file that the user gets must give what the functions that were just verified give."""
    outcome, module = Outcome(title), load_source(source, "derived")
    place = {"x": 20 * _HEIGHTS, "y": _HEIGHTS, "z": _HEIGHTS / 2 if model.uses_z else 0}
    calls: list[tuple[Callable[..., object], str, dict[str, object]]] = [
        (concentration, "real", {"u": 3, "H": _HEIGHTS, "decay": 1e-4, **place}),
        (peak, "chi_max", {"u": 1, "H": _HEIGHTS}),
        (worst_case, "chi_worst", {"h_s": _HEIGHTS, "B": 100, "u_range": _WINDS}),
    ]
    for function, field, given in calls:
        arguments = {"Q": 1, "stability": stability, **given}
        theirs = getattr(module, function.__name__)(**arguments)
        ours = function(scheme=subject.given_scheme, model=subject.model, **arguments)
        values = (np.nan_to_num(getattr(found, field)) for found in (theirs, ours))
        where = f" in class {stability}" if stability else ""
        for height, got, wanted in zip(_HEIGHTS, *values, strict=True):
            outcome.compare(f"{function.__name__}{where} at {height:.4g} m", got, wanted)
    return outcome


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
            *map(latex.sentence, summary),
            latex.table(table),
            *map(latex.sentence, remarks),
        ]
    )
