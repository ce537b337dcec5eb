"""Times each pair in turn, checks that their answers agree, and prints the ratios."""

import itertools
import platform
import tempfile
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

import numpy as np

import symplume as sp
from symplume.apps.benchmark import ceiling, limits, races
from symplume.apps.benchmark.site import time_site
from symplume.apps.benchmark.work import in_turn, on, using
from symplume.extras import require
from symplume.numeric.arrays.blocks import thread_count

_DIFFER = "ANSWERS DIFFER"


def _row(*cells: str) -> str:
    return f"| {' | '.join(cells)} |"


def _head(*cells: str) -> str:
    return f"\n{_row(*cells)}\n{_row(*['---'] * len(cells))}"


def _time(seconds: float) -> str:
    unit, size = next(
        ((u, s) for u, s in (("ms", 1e-3), ("µs", 1e-6)) if seconds >= s), ("ns", 1e-9)
    )
    return f"{float(f'{seconds / size:.2g}'):g} {unit}"


def _ratio(ratio: float) -> str:
    return f"{ratio:,.{0 if ratio >= 20 else 1 if ratio >= 3 else 2}f}×"


def _verdict(ratio: float, target: float | None) -> str:
    return "" if target is None else f"{target:g}×" + ": **short**" * (ratio < target)


def _raced(race: races.Race, backends: list[str], rounds: int) -> str:
    works = [on(name, work) for name in backends for work in (race.ours, race.theirs)]
    found = [np.asarray(work()) for work in works]
    agree = all(race.agree(ours[: found[1].size], found[1]) for ours in found[::2])
    each = [
        time / answers.size for time, answers in zip(in_turn(works, rounds), found, strict=True)
    ]
    ratios = [theirs / ours for ours, theirs in zip(each[::2], each[1::2], strict=True)]
    verdict = _verdict(ratios[-1], race.target) if agree else _DIFFER
    return _row(race.work, race.peer, _time(each[-2]), *map(_ratio, ratios), verdict)


def _races(
    screen3: Path | None, iscst3: Path | None, backends: list[str], scale: float, rounds: int
) -> Iterator[str]:
    yield _head("work", "peer", "ours, a case", *backends, "at least")
    with tempfile.TemporaryDirectory() as folder:
        in_c = ceiling.build(Path(folder), thread_count())
        every: list[Iterable[races.Race]] = [
            races.fields(scale, thread_count(), in_c),
            races.maxima(scale, in_c),
        ]
        for race in itertools.chain(*every, [races.screening(scale, screen3)] if screen3 else []):
            yield _raced(race, backends, rounds)
    if iscst3:
        ours, theirs = time_site(iscst3, days=max(3, int(365 * scale)))
        work = "`site`, 10 stacks, 10,000 receptors, the whole command on one thread"
        ratios = [""] * (len(backends) - 1) + [_ratio(theirs / ours)]
        yield _row(work, "ISCST3", f"{ours:.0f} s in all", *ratios, _verdict(theirs / ours, 3))
    for skipped, reason in (
        (not screen3, "SCREEN3: give its executable with --screen3"),
        (not iscst3, "ISCST3: give its executable with --iscst3"),
        (not in_c, "our C: it needs gcc and glibc's libmvec"),
    ):
        if skipped:
            yield f"\nSkipped {reason}."


def _limits(backends: list[str], scale: float, rounds: int) -> Iterator[str]:
    def row(what: str, most: float, *values: float) -> str:
        over = ": **over**" * (values[-1] > most)
        return _row(what, *(f"{value:.3g}" for value in values), f"{most:g}{over}")

    yield _head("measure", *backends, "at most")
    columns = [on(name, lambda: [*limits.limits(scale, rounds)])() for name in backends]
    for found in zip(*columns, strict=True):
        yield row(found[0][0], found[0][2], *(value for _, value, _ in found))
    what = "`import symplume` and one `peak`, over `import numpy`"
    yield row(what, 2, *[limits.start_up(rounds)] * len(backends))


def _costs(backends: list[str], scale: float) -> Iterator[str]:
    for backend in backends:
        yield _head(f"a case, with {backend}", *limits.OPTIONS)
        for name in limits.COSTED:
            with using(backend):
                found = [limits.cost(name, option, scale) for option in limits.OPTIONS]
            yield _row(f"`{name}`", *(_time(seconds) if seconds else "" for seconds in found))


def run_benchmark(
    show: Callable[[str], None],
    *,
    screen3: Path | None = None,
    iscst3: Path | None = None,
    threads: int | None = None,
    quick: bool = False,
    costs: bool = False,
) -> bool:
    """Show Markdown tables. Returns whether every peer's answers agreed with ours."""
    for package in ("scipy", "numexpr", "numba"):
        require(package)
    for flag, path in (("--screen3", screen3), ("--iscst3", iscst3)):
        if path and not path.is_file():
            raise ValueError(f"{flag}: {path} is not a file")
    backends, scale, rounds = (["numpy"], 0.01, 1) if quick else (["numpy", "numba"], 1, 7)
    previous, all_agree = sp.set_threads(threads), True
    versions = f"Python {platform.python_version()}, NumPy {np.__version__}"
    show(f"{platform.machine()}, {thread_count()} threads, {versions}")
    tables = _races(screen3, iscst3, backends, scale, rounds), _limits(backends, scale, rounds)
    for line in _costs(backends, scale) if costs else itertools.chain(*tables):
        all_agree &= _DIFFER not in line
        show(line)
    sp.set_threads(previous)
    return all_agree
