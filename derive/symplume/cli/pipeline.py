"""Commands that derive, verify and publish the built-in results."""

import os
import sys
import textwrap
from collections.abc import Iterable
from itertools import chain
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from symplume.cli import options as opt
from symplume.cli.options import option
from symplume.cli.printing import print_json, warn
from symplume.files import write_atomically

if TYPE_CHECKING:
    from symplume.verify.outcome import Outcome

Names = Annotated[
    list[str] | None,
    typer.Argument(metavar="[NAME]...", help="Results, as `show` lists them; all by default."),
]


def generate(
    out: Annotated[
        Path, option("out", "Where to put symplume_generated/ and latex/.", "DIR")
    ] = Path("generated"),
    check: Annotated[
        bool, typer.Option("--check", help="Write nothing; exit with 1 if the files differ.")
    ] = False,
    also_verify: Annotated[
        bool, typer.Option("--verify", help="Verify what is written, without deriving it twice.")
    ] = False,
) -> None:
    """Derive every result, and write the NumPy modules and the LaTeX."""
    if check and also_verify:
        raise ValueError("--check writes nothing, so it cannot be given with --verify")
    _keep_sympys_work()
    from symplume.emit import tree
    from symplume.parallel import on_all_cores
    from symplume.steps.derivation import DerivationError
    from symplume.verify import run

    names, parts = [*tree.derivations()], []
    known: dict[run.Task, Outcome] = {}
    made: Iterable[tuple[tree.Part, Outcome | None]] = (
        on_all_cores(run.checked_part, names)
        if also_verify
        else ((part, None) for part in on_all_cores(tree.part, names))
    )
    try:
        for part, outcome in made:
            parts.append(part)
            known |= {(part.name, ""): outcome} if outcome else {}
            warn(f"[{len(parts):2}/{len(names)}] derived {part.name}")
    except DerivationError as error:
        warn(f"FAILED {error}")
        raise typer.Exit(1) from None
    files = tree.content(parts)
    if not check:
        tree.write(out, files)
        print(f"wrote {len(files)} files under {out}")
    elif differences := tree.differences(out, files):
        print("\n".join([*differences, "Run `symplume generate` to bring them up to date."]))
        raise typer.Exit(1)
    else:
        print(f"all {len(files)} files under {out} are up to date")
    if also_verify:
        sys.path.insert(0, str(out.resolve()))
        rest = [task for task in run.tasks() if task not in known]
        _report(chain(known.values(), run.verify(rest)), len(known) + len(rest))


def verify(
    names: Names = None,
    detail: Annotated[
        bool, typer.Option("--detail", help="Each result's line and remarks, as with NAME.")
    ] = False,
    as_json: opt.Json = False,
) -> None:
    """Check the generated code against independent high-precision computation."""
    _keep_sympys_work()
    from symplume.derivations.catalogue import find
    from symplume.verify import run

    todo = run.tasks([*map(find, names or [])])
    _report(run.verify(todo), len(todo), bool(names), detail or bool(names), as_json)


def _keep_sympys_work() -> None:
    """SymPy reads this as it is imported. Its own size, 1000, forgets too soon."""
    os.environ.setdefault("SYMPY_CACHE_SIZE", "100000")


def _report(
    coming: Iterable["Outcome"],
    count: int,
    named: bool = False,
    detail: bool = False,
    as_json: bool = False,
) -> None:
    from symplume.verify.outcome import summary

    outcomes = []
    for outcome in coming:
        outcomes.append(outcome)
        if not as_json and (detail or not outcome.passed):
            print("\n".join(outcome.lines()), flush=True)
        elif not as_json and len(outcomes) % 10 == 0:
            warn(f"[{len(outcomes):2}/{count}] checked up to {outcome.name}")
    failed = [outcome.name for outcome in outcomes if not outcome.passed]
    if as_json:
        print_json([{"passed": outcome.passed, **vars(outcome)} for outcome in outcomes])
        raise typer.Exit(int(bool(failed)))
    if not named:
        print("", *summary(outcomes), sep="\n")
    cases, worst = sum(one.cases for one in outcomes), max(one.worst_error for one in outcomes)
    held = f"All {len(outcomes)} results hold: {cases} cases, worst relative error {worst:.1e}."
    print(f"\nFAILED: {', '.join(failed)}" if failed else f"\n{held}")
    if not detail:
        print("`symplume verify --detail` gives each one's cases, error and range of proof.")
    raise typer.Exit(int(bool(failed)))


def audit(
    out: Annotated[Path | None, option("out", "Write it as a Markdown page.", "FILE.md")] = None,
    as_json: opt.Json = False,
) -> None:
    """Compare each published formula, table and example with ours."""
    opt.check_output("out", out, [".md"])
    from symplume.apps.audit import page

    found = page.run_audit()
    if out:
        write_atomically(out, page.as_markdown(found))
        warn(f"wrote {out}")
    if as_json:
        print_json(
            [
                {"source": source, "item": one.item, "verdict": one.verdict, "detail": one.detail}
                for source, findings in found.items()
                for one in findings
            ]
        )
    elif not out:
        print(textwrap.fill(page.FAIRNESS, 100))
        for source, findings in found.items():
            print(f"\n{source}")
            for one in findings:
                line = f"  {one.item}: {one.verdict}. {one.detail}"
                print(textwrap.fill(line, 100, subsequent_indent="      "))
        print(f"\n{page.tally(found)}")


def benchmark(
    screen3: Annotated[
        Path | None,
        option(
            "screen3", "A SCREEN3 executable to time; without one, that row is skipped.", "FILE"
        ),
    ] = None,
    iscst3: Annotated[Path | None, option("iscst3", "The same, for ISCST3.", "FILE")] = None,
    costs: Annotated[
        bool, typer.Option("--costs", help="Instead, time each function with each option.")
    ] = False,
    only: Annotated[
        list[str] | None,
        option("only", "Only the rows with this in their name; may be repeated.", "TEXT"),
    ] = None,
    threads: Annotated[
        int | None,
        typer.Option("--threads", min=1, help="Threads for us and for the threaded peers."),
    ] = None,
    quick: Annotated[
        bool,
        typer.Option(
            "--quick",
            help="A hundredth of the work: checks the answers, but the ratios mean little.",
        ),
    ] = False,
) -> None:
    """Time the functions against what one would otherwise write, and compare the answers."""
    from symplume.apps.benchmark.run import run_benchmark

    agree = run_benchmark(
        print,
        screen3=screen3,
        iscst3=iscst3,
        threads=threads,
        quick=quick,
        costs=costs,
        only=only or (),
    )
    raise typer.Exit(int(not agree))


COMMANDS = (generate, verify, audit, benchmark)
