"""Times each pair in turn, checks that their answers agree, and prints the ratios."""

import itertools
import platform
import tempfile
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

import symplume as sp
from symplume.apps.benchmark import ceiling, limits
from symplume.apps.benchmark.site import time_site
from symplume.apps.benchmark.waiting import waits
from symplume.apps.benchmark.work import Limit, in_turn, on, using
from symplume.extras import require
from symplume.numeric.arrays.blocks import thread_count

if TYPE_CHECKING:
    from symplume.apps.benchmark.races import Race


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def _head(*cells: str) -> str:
    return f"\n{_row(*cells)}\n{_row(*['---'] * len(cells))}"


def _time(seconds: float) -> str:
    unit, size = "ns", 1e-9
    if seconds >= 1e-3:
        unit, size = "ms", 1e-3
    elif seconds >= 1e-6:
        unit, size = "µs", 1e-6
    return f"{float(f'{seconds / size:.2g}'):g} {unit}"


def _ratio(ratio: float) -> str:
    if ratio >= 20:
        return f"{ratio:,.0f}×"
    return f"{ratio:.1f}×" if ratio >= 3 else f"{ratio:.2f}×"


def _verdict(ratio: float, target: float | None) -> str:
    if target is None:
        return ""
    return f"{target:g}×: **short**" if ratio < target else f"{target:g}×"


@dataclass
class _Benchmark:
    backends: list[str]
    scale: float  # of the number of cases
    rounds: int
    only: Sequence[str]
    all_agree: bool = True

    def wants(self, name: str) -> bool:
        plain = name.replace("`", "").lower()
        return not self.only or any(text.replace("`", "").lower() in plain for text in self.only)

    def _raced(self, race: "Race") -> str:
        """Only a peer that is our own function depends on the back end."""
        ours = [on(name, race.ours) for name in self.backends]
        theirs = (
            [on(name, race.theirs) for name in self.backends]
            if race.peer_is_ours
            else [race.theirs]
        )
        works = ours + theirs
        found = [np.asarray(work()) for work in works]
        agree = all(race.agree(answers[: found[-1].size], found[-1]) for answers in found[:-1])
        self.all_agree &= agree
        each = np.array(in_turn(works, self.rounds)) / [answers.size for answers in found]
        ratios = each[len(ours) :] / each[: len(ours)]
        verdict = _verdict(ratios[-1], race.target) if agree else "ANSWERS DIFFER"
        return _row(race.work, race.peer, _time(each[len(ours) - 1]), *map(_ratio, ratios), verdict)

    def races(self, screen3: Path | None, iscst3: Path | None) -> Iterator[str]:
        from symplume.apps.benchmark import races  # it imports SciPy

        yield _head("work", "peer", "ours, a case", *self.backends, "at least")
        with tempfile.TemporaryDirectory() as folder:
            in_c = ceiling.build(Path(folder), thread_count()) or {}
            for race in itertools.chain(
                races.fields(self.scale, thread_count(), in_c),
                races.peaks(self.scale, in_c),
                races.other_searches(self.scale),
                races.two_variables(self.scale),
                [races.screening(self.scale, screen3)] if screen3 else [],
            ):
                if self.wants(race.work):
                    yield self._raced(race)
        site = "`site`, 10 stacks, 10,000 receptors, the whole command on one thread"
        if iscst3 and self.wants(site):
            ours, theirs = time_site(iscst3, days=max(3, int(365 * self.scale)))
            ratios = [""] * (len(self.backends) - 1) + [_ratio(theirs / ours)]
            yield _row(site, "ISCST3", f"{ours:.0f} s in all", *ratios, _verdict(theirs / ours, 3))
        for is_skipped, reason in (
            (not screen3, "SCREEN3: give its executable with --screen3"),
            (not iscst3, "ISCST3: give its executable with --iscst3"),
            (not in_c, "our C: it needs gcc and glibc's libmvec"),
        ):
            if is_skipped:
                yield f"\nSkipped {reason}."

    def limits(self, quick: bool) -> Iterator[str]:
        def row(limit: Limit, *values: float) -> str:
            most = f"{limit.most:g}: **over**" if values[-1] > limit.most else f"{limit.most:g}"
            return _row(limit.what, *(f"{value:.3g}" for value in values), most)

        yield _head("measure", *self.backends, "at most")
        for limit in (*limits.memory(self.scale), *limits.growth(self.scale, self.rounds)):
            if self.wants(limit.what):
                yield row(limit, *(on(name, limit.measure)() for name in self.backends))
        yield _head("from a cold start", "times as long", "at most")
        for limit in waits(self.rounds, quick):
            if self.wants(limit.what):
                yield row(limit, limit.measure())

    def costs(self) -> Iterator[str]:
        for backend in self.backends:
            yield _head(f"a case, with {backend}", *limits.OPTIONS)
            for name in filter(self.wants, limits.COSTED):
                with using(backend):
                    found = [limits.cost(name, option, self.scale) for option in limits.OPTIONS]
                yield _row(f"`{name}`", *(_time(seconds) if seconds else "" for seconds in found))


def run_benchmark(
    show: Callable[[str], None],
    *,
    screen3: Path | None = None,
    iscst3: Path | None = None,
    threads: int | None = None,
    quick: bool = False,
    costs: bool = False,
    only: Sequence[str] = (),
) -> bool:
    """Show Markdown tables. Returns whether every peer's answers agreed with ours.

    `only` keeps the rows that have one of these texts in their name.
    """
    for package in ("scipy", "numexpr", "numba"):
        require(package)
    for flag, path in (("--screen3", screen3), ("--iscst3", iscst3)):
        if path and not path.is_file():
            raise ValueError(f"{flag}: {path} is not a file")
    run = (
        _Benchmark(["numpy"], 0.01, 1, only)
        if quick
        else _Benchmark(["numpy", "numba"], 1, 7, only)
    )
    previous = sp.set_threads(threads)
    try:
        versions = f"Python {platform.python_version()}, NumPy {np.__version__}"
        show(f"{platform.machine()}, {thread_count()} threads, {versions}")
        lines = itertools.chain(run.races(screen3, iscst3), run.limits(quick))
        for line in run.costs() if costs else lines:
            show(line)
    finally:
        sp.set_threads(previous)
    return run.all_agree
