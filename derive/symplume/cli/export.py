"""The command that writes C, Fortran or a workbook."""

import math
from pathlib import Path
from typing import Annotated

from symplume.cli import options as opt
from symplume.cli.options import option
from symplume.extras import require
from symplume.files import write_atomically

_EXPORTS = {"c": ".c", "fortran": ".f90", "xlsx": ".xlsx"}


def export(
    to: Annotated[str, option("to", "The language or format.", "c|fortran|xlsx")],
    scheme: opt.SchemeName,
    out: Annotated[
        Path | None,
        option("out", "The file, or a folder; by default named after the scheme.", "FILE"),
    ] = None,
    model: opt.ModelName = "point",
    parameters: opt.Parameters = None,
    z: opt.Receptor = None,
    decay: opt.Decay = None,
) -> None:
    """Write a model and its curves as C, Fortran or a workbook.

    --set, --z and --decay give the values for the routines that do not take them.
    """
    if (suffix := _EXPORTS.get(to.lower())) is None:
        raise ValueError(f"--to must be one of {', '.join(_EXPORTS)}, but is {to!r}")
    from symplume.api.schemes import model_of
    from symplume.emit.code import export as code
    from symplume.emit.code.languages import LANGUAGES
    from symplume.emit.code.portable import Curves
    from symplume.model.models import built_in

    loaded, given = opt.model_from(model, parameters), opt.values(z=z, decay=decay)
    for name, value in given.items():
        if not 0 <= value < math.inf:
            raise ValueError(f"{opt.flag(name)} must be finite and not negative, but is {value:g}")
    compiled = opt.scheme_from(scheme)
    curves, plume = Curves(model_of(compiled), compiled), loaded.model
    name = code.export_name(curves.scheme, plume) + suffix
    path = out if out and out.suffix and not out.is_dir() else (out or Path()) / name
    opt.check_output("out", path, [suffix])
    if suffix in LANGUAGES:
        source = code.source(LANGUAGES[suffix], curves, plume, loaded.arguments | given)
        write_atomically(path, source)
    elif plume is built_in()["point"] and not any(given.values()):
        require("openpyxl")
        from symplume.emit.code.workbook import write_workbook

        write_workbook(path, curves)
    else:
        raise ValueError(
            "a workbook holds the point model, with its peak on the ground and no decay; "
            "for --model, --z or --decay, export as c or fortran"
        )
    print(f"wrote {path}")


COMMANDS = (export,)
