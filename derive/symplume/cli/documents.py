"""Commands that show derivations and write them as documents."""

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from symplume.cli import options as opt
from symplume.cli.options import option
from symplume.cli.printing import print_table, progress, spelt, warn

if TYPE_CHECKING:
    from symplume.steps.derivation import Derivation

Subjects = Annotated[
    list[str] | None,
    typer.Argument(
        metavar="[NAME|FILE.toml]...",
        help="Results, as `show` lists them, or your own curves or model; all results by default.",
    ),
]
ModelsScheme = Annotated[
    str | None, option("scheme", "The curves to use with a model of your own.", "NAME|FILE.toml")
]


def _is_file(name: str) -> bool:
    return name.lower().endswith(".toml")


def _own(path: str, scheme: str | None) -> list["Derivation"]:
    from symplume.api.pages import pages

    return pages(Path(path), opt.scheme_from(scheme) if scheme else None)


def _derive(names: list[str] | None, scheme: str | None) -> list["Derivation"]:
    from symplume.derivations.catalogue import derivation, entries, find

    if scheme and not any(map(_is_file, names or [])):
        raise ValueError("--scheme goes with a model of your own; to show a scheme, give its name")
    chosen = dict.fromkeys(name if _is_file(name) else find(name) for name in names or entries())
    works = []
    with progress("deriving", len(chosen)) as advance:
        for name in chosen:
            works += _own(name, scheme) if _is_file(name) else [derivation(name)]
            advance(1)
    return works


def show(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME|FILE.toml]", help="A result, a scheme, or a file of yours."),
    ] = None,
    scheme: ModelsScheme = None,
) -> None:
    """List the results, or print one derivation."""
    from symplume.derivations.catalogue import entries
    from symplume.emit.pages.terminal import plain_text

    if name is None and scheme is None:
        print_table([[key, entry.title] for key, entry in entries().items()], "ll")
        return
    spell = partial(spelt, encoding=sys.stdout.encoding or "utf-8")
    print(plain_text(_derive([name] if name else [], scheme), spell))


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
    scheme: ModelsScheme = None,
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
    from symplume.emit.pages import latex as writing
    from symplume.emit.pages.book import TITLE

    works = _derive(names, scheme)
    if equation:
        source = writing.one_equation(works, equation, prefix)
    elif fragment:
        source = writing.fragment(works, prefix)
    else:
        own = names and len(names) == 1 and _is_file(names[0])
        source = writing.article(works[0].title if own else TITLE, works, prefix=prefix)
    for path in writing.write_document(out, source, pdf) if out else []:
        print(f"wrote {path}")
    if not out:
        print(source, end="")


def handbook(
    out: Annotated[Path, option("out", "The folder to write in.", "DIR")],
    files: Annotated[
        list[str] | None,
        typer.Argument(metavar="[FILE.toml]...", help="Curves and models of your own, to add."),
    ] = None,
    scheme: ModelsScheme = None,
    model: Annotated[list[str] | None, option("model", "A model to add.", "FILE.toml")] = None,
) -> None:
    """Write every derivation as a site to read offline. A failed check exits with 1."""
    from symplume.apps.handbook import site
    from symplume.derivations.catalogue import entries

    site.check_folder(out)
    files = [*filter(_is_file, [scheme or ""]), *(files or []), *(model or [])]
    curves = opt.scheme_from(scheme) if scheme else None
    own = [chapter for path in dict.fromkeys(files) for chapter in site.chapters_of(path, curves)]
    with progress("deriving", len(entries())) as advance:
        ours = []
        for name in entries():
            ours.append(site.built_in_chapter(name))
            advance(1)
    failed = site.write(out, [*ours, *own], progress)
    print(f"wrote {out / 'index.html'}")
    if failed:
        warn(f"FAILED: {', '.join(failed)}")
        raise typer.Exit(1)


COMMANDS = (show, latex, handbook)
