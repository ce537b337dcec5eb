"""The independent checks of a user's model or scheme, shared among the cores."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby

from symplume.model.curves import NO_SCHEME, Scheme
from symplume.numeric.models import PlumeModel
from symplume.numeric.schemes import SchemeLike
from symplume.parallel import on_all_cores
from symplume.steps.deadline import within
from symplume.verify import maxima, uniqueness
from symplume.verify.outcome import CheckJob, Outcome, merged


def independent_checks(
    curves: Scheme | None, scheme: SchemeLike | None, model: PlumeModel, name: str, seconds: float
) -> list[CheckJob]:
    """The maxima against the interval bound, and their uniqueness; `seconds` limits the proofs."""
    if curves is None or not model.model.uses_sigma:
        curves, scheme = NO_SCHEME, None
    limit = partial(within, seconds / len(curves.classes))
    unique = partial(uniqueness.check_uniqueness, curves, name, model.model, limit=limit)
    return [
        *maxima.peak_checks(curves, scheme, name, model),
        *maxima.worst_case_checks(curves, scheme, name, model),
        CheckJob(f"{name} unique peak", unique),
    ]


def _guarded(job: CheckJob) -> Outcome:
    try:
        return job.run()
    except Exception as error:  # a user's formula may defeat SymPy or mpmath in any way
        reason = f"{type(error).__name__}: {error}"
        return Outcome(job.title, failures=[f"the independent check could not be made: {reason}"])


def run_checks(jobs: Sequence[CheckJob]) -> Iterator[Outcome]:
    """One outcome for each run of jobs with one title, in order, as soon as it is known."""
    outcomes = on_all_cores(_guarded, jobs)
    runs = groupby(jobs, key=lambda job: job.title)
    return (merged([next(outcomes) for _ in same_title]) for _, same_title in runs)
