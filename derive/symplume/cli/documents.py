"""Commands that show derivations and write them as documents."""

import sys
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from symplume.cli import options as opt
from symplume.cli.options import option
from symplume.cli.printing import print_table, progress, spelt, warn

if TYPE_CHECKING:
    from symplume.apps.chapters import Chapter
    from symplume.steps.derivation import Derivation

Subjects = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[NAME|FILE.toml]...",
        help="Results, as `show` lists them, or your own curves or model; all results by default.",
    ),
]
Scheme = Annotated[
    str | None,
    option("scheme", "The curves for a model of your own, or for --set.", "NAME|FILE.toml"),
]
Numbers = Annotated[
    list[str] | None,
    option("set", "A number to put into the results; may be repeated.", "NAME=VALUE"),
]


def _chapters(
    names: Sequence[str], scheme: str | None = None, stability: str | None = None
) -> list["Chapter"]:
    from symplume.apps.chapters import chapter
    from symplume.derivations.catalogue import find

    curves = opt.scheme_from(scheme) if scheme else None
    chosen = dict.fromkeys(name if _is_file(name) else find(name) for name in names)
    found = []
    with progress("deriving", len(chosen)) as advance:
        for name in chosen:
            found.append(chapter(name, curves, stability))
            advance(1)
    return found


def _is_file(name: str) -> bool:
    return name.lower().endswith(".toml")


def _works(
    names: Sequence[str], scheme: str | None, stability: str | None, settings: list[str] | None
) -> list["Derivation"]:
    """The derivations asked for, with any numbers to put in."""
    from symplume.api.worked_numbers import with_numbers

    if (scheme or stability) and not (settings or any(map(_is_file, names))):
        flag = "--scheme" if scheme else "--stability"
        raise ValueError(
            f"{flag} goes with --set or with a file of your own; to show a scheme, give its name"
        )
    chapters = _chapters(names, scheme, stability)
    if not settings:
        return [work for chapter in chapters for work in chapter.works]
    if stability and all(chapter.scheme is None for chapter in chapters):
        raise ValueError("--stability needs a scheme, and a model that has σ in it")
    chapters = [chapter.with_maxima(stability) for chapter in chapters]
    given, works = _numbers(settings, chapters), []
    for chapter in chapters:
        works += with_numbers(chapter.works, given, chapter.model, chapter.scheme, stability)
    results = [(work, step) for work in works for step in work.steps if step.boxed]
    is_general = not any(chapter.model for chapter in chapters)
    if is_general and results and all(work.excluded & {*step.ancestry} for work, step in results):
        raise ValueError(
            f"--scheme: {scheme} does not have the form of curves that these results assume; "
            f"`symplume show {scheme}` has its own"
        )
    return works


def _numbers(settings: Sequence[str], chapters: Sequence["Chapter"]) -> dict[str, float]:
    """What --set gives, in the unit that each symbol has on its page."""
    from symplume.api.worked_numbers import settable

    units: dict[str, str | None] = {}
    for chapter in reversed(chapters):
        units |= settable(chapter.works, chapter.model, chapter.scheme)
    given: dict[str, float] = {}
    for setting in settings:
        name, equals, text = (part.strip() for part in setting.partition("="))
        if not equals:
            raise ValueError(f"--set is written NAME=VALUE, but is {setting!r:.60}")
        if name in given:
            raise ValueError(f"--set gives {name} twice")
        if name not in units:
            known = ", ".join(sorted(units, key=str.casefold))
            raise ValueError(f"--set: {name!r} is no symbol of this page, which has {known}")
        try:
            given[name] = opt.in_unit("set", text, units[name] or "")
        except ValueError as error:
            raise ValueError(f"{error} (for {name})") from None
    return given


def show(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME|FILE.toml]", help="A result, a scheme, or a file of yours."),
    ] = None,
    scheme: Scheme = None,
    stability: opt.Stability = None,
    settings: Numbers = None,
) -> None:
    """List the results, or print one derivation."""
    from symplume.derivations.catalogue import entries
    from symplume.emit.pages.terminal import plain_text

    if name is None:
        if scheme or stability or settings:
            raise ValueError("give the NAME or FILE.toml to show; `symplume show` lists the names")
        print_table([[key, entry.title] for key, entry in entries().items()], "ll")
        return
    spell = partial(spelt, encoding=sys.stdout.encoding or "utf-8")
    print(plain_text(_works([name], scheme, stability, settings), spell))


def latex(
    names: Subjects = None,
    out: Annotated[Path | None, option("out", "The file to write.", "FILE.tex")] = None,
    pdf: opt.Pdf = False,
    fragment: Annotated[
        bool, typer.Option("--fragment", help="No preamble: sections to \\input in your document.")
    ] = False,
    equation: Annotated[
        str | None, option("equation", "Only this one, by its number or its left side.", "N|SYMBOL")
    ] = None,
    prefix: Annotated[str, option("prefix", "What every label starts with.", "TEXT")] = "symplume",
    scheme: Scheme = None,
    stability: opt.Stability = None,
    settings: Numbers = None,
) -> None:
    """Write derivations as a LaTeX document, a fragment of one, or a single equation."""
    opt.check_output("out", out, [".tex"])
    if equation and len(names or []) != 1:
        raise ValueError(
            "--equation needs one derivation to take it from: latex x_max --equation 3"
        )
    if pdf and (fragment or equation):
        raise ValueError("--pdf needs a whole document, and not --fragment or --equation")
    if not (out or fragment or equation):
        raise ValueError("--out must name the document to write, such as derivations.tex")
    from symplume.derivations.catalogue import entries
    from symplume.emit.pages import latex as writing
    from symplume.emit.pages.book import TITLE

    works = _works(names or [*entries()], scheme, stability, settings)
    if equation:
        source = writing.one_equation(works, equation, prefix)
    elif fragment:
        source = writing.fragment(works, prefix)
    else:
        title = works[0].title if names and len(names) == 1 else TITLE
        source = writing.article(title, works, prefix=prefix)
    if out is None:
        print(source, end="")
        return
    for path in writing.write_document(out, source, pdf):
        print(f"wrote {path}")


def handbook(
    out: Annotated[Path, option("out", "The folder to write in.", "DIR")],
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="[FILE.toml]...", help="Curves and models of your own, to add."),
    ] = None,
    scheme: Scheme = None,
    model: Annotated[list[str] | None, option("model", "A model to add.", "FILE.toml")] = None,
) -> None:
    """Write every derivation as a site to read offline. A failed check exits with 1."""
    from symplume.apps.handbook import site
    from symplume.derivations.catalogue import entries

    site.check_folder(out)
    own = [*(files or []), *(model or [])]
    for path in own:
        if not _is_file(path):
            raise ValueError(f"{path} must be a .toml file; every built-in page is there already")
    if scheme and _is_file(scheme):
        own.insert(0, scheme)
    failed = site.write(out, [*_chapters([*entries()]), *_chapters(own, scheme)], progress)
    print(f"wrote {out / 'index.html'}")
    if failed:
        warn(f"FAILED: {', '.join(failed)}")
        raise typer.Exit(1)


COMMANDS = (show, latex, handbook)
