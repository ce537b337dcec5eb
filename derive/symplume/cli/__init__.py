"""The command line: parse, call, print. Each command imports what it needs when it runs."""

import codecs
import io
import sys
import warnings
from typing import TYPE_CHECKING, Annotated

import typer
from typer.core import TyperCommand, TyperGroup

import symplume
from symplume.cli import check, derive, documents, export, fit, pipeline, plumes, screening, site
from symplume.cli.printing import spell_out, warn

if TYPE_CHECKING:
    from typer._click import Context, HelpFormatter

_SECTIONS = {
    "Derive and verify": "generate verify derive check audit",
    "Read and export the derivations": "show latex handbook export",
    "Call the formulas": "peak worst concentration height plot",
    "Choose σ curves": "compare fit evaluate",
    "Real stacks": "screen site",
    "Measure": "benchmark",
}


class _Sections(TyperGroup):
    def format_commands(self, ctx: "Context", formatter: "HelpFormatter") -> None:
        width = max(map(len, self.commands))
        for title, names in _SECTIONS.items():
            with formatter.section(title):
                formatter.write_dl(
                    [
                        (name.ljust(width), str(self.commands[name].short_help))
                        for name in names.split()
                    ]
                )


class _Command(TyperCommand):
    def parse_args(self, ctx: "Context", args: list[str]) -> list[str]:
        for one in self.params:
            given = [text for text in args if text[:2] == "--" and text.split("=")[0] in one.opts]
            if len(given) > 1 and not one.multiple:
                warn(f"warning: {one.opts[0]} is given more than once; only the last is used")
        return super().parse_args(ctx, args)


app = typer.Typer(
    cls=_Sections,
    help="The mathematics of the Gaussian plume: derived, generated, verified.",
    epilog="Exit status: 0 success, 1 a failed check, 2 bad input.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
for group in (plumes, screening, site, pipeline, documents, fit, derive, check, export):
    for command in group.COMMANDS:
        summary = str(command.__doc__).splitlines()[0]
        app.command(command.__name__, cls=_Command, short_help=summary)(command)


def _print_version(wanted: bool) -> None:
    if wanted:
        print(symplume.__version__)
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


def main(arguments: list[str] | None = None) -> None:
    """Bad input of any kind ends in one message and exit status 2."""
    codecs.register_error("symplume", spell_out)
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="symplume")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", DeprecationWarning)  # libraries' own affairs
            warnings.showwarning = lambda message, *_, **__: warn(f"warning: {message}")
            app(arguments, prog_name="symplume")
    except (ValueError, ArithmeticError, OSError, ImportError) as error:
        warn(f"error: {error}")
        sys.exit(2)
