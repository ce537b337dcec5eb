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
    from symplume.api.chapters import Chapter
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


def chapters_with_claims(
    names: Sequence[str], scheme: str | None, stability: str | None = None
) -> list["Chapter"]:
    """A user's page comes with the verdicts on the claims in its file."""
    from symplume.api.chapters import chapters, is_file
    from symplume.derivations.catalogue import find

    curves = opt.scheme_from(scheme) if scheme else None
    chosen = dict.fromkeys(name if is_file(name) else find(name) for name in names)
    found: list[Chapter] = []
    with progress("deriving", len(chosen)) as advance:
        for name in chosen:
            first, *others = chapters(name, curves, stability)
            found += [_with_claims(first, name, stability) if is_file(name) else first, *others]
            advance(1)
    return found


def _with_claims(chapter: "Chapter", path: str, stability: str | None) -> "Chapter":
    from symplume.verify.claims import page_verdicts

    work = chapter.work.copy()
    work.verdicts += page_verdicts(
        Path(path), None if chapter.is_scheme else chapter.scheme, stability
    )
    return chapter._replace(work=work)


def _works(
    names: Sequence[str], scheme: str | None, stability: str | None, settings: list[str] | None
) -> list["Derivation"]:
    """The derivations asked for, with any numbers to put in."""
    from symplume.api.chapters import is_file
    from symplume.api.worked_numbers import with_numbers

    if not (settings or any(map(is_file, names))):
        if scheme:
            raise ValueError(
                "--scheme goes with a model of your own or with --set; to show a scheme, give its "
                "name"
            )
        if stability:
            raise ValueError("--stability goes with a file of your own or with --set")
    chapters = chapters_with_claims(names, scheme, stability)
    if not settings:
        return [chapter.work for chapter in chapters]
    if stability and all(chapter.scheme is None for chapter in chapters):
        raise ValueError("--stability needs --scheme, to say whose class it is")
    given = _numbers(settings, chapters)
    return [with_numbers(chapter, given, stability) for chapter in chapters]


def _numbers(settings: Sequence[str], chapters: Sequence["Chapter"]) -> dict[str, float]:
    """What --set gives, in the unit that each symbol has on its page."""
    from symplume.api.worked_numbers import names_for

    units = {name: unit for one in reversed(chapters) for name, unit in names_for(one).items()}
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
    from symplume.api.chapters import is_file
    from symplume.apps.handbook import site
    from symplume.derivations.catalogue import entries

    site.check_folder(out)
    own = [*(files or []), *(model or [])]
    for path in own:
        if not is_file(path):
            raise ValueError(f"{path} must be a .toml file; every built-in page is there already")
    if scheme and is_file(scheme):
        own.insert(0, scheme)
    # A model brings the page of its scheme too, which the handbook has already.
    yours = [
        chapter for chapter in chapters_with_claims(own, scheme) if chapter.model or chapter.scheme
    ]
    failed = site.write(out, [*chapters_with_claims([*entries()], None), *yours], progress)
    print(f"wrote {out / 'index.html'}")
    if failed:
        warn(f"FAILED: {', '.join(failed)}")
        raise typer.Exit(1)


COMMANDS = (show, latex, handbook)
