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
    scheme: opt.SchemeIfAny = None,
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
    suffix = _EXPORTS.get(to.lower())
    if suffix is None:
        raise ValueError(f"--to must be one of {', '.join(_EXPORTS)}, but is {to!r}")
    from symplume.api import exports
    from symplume.api.schemes import model_of
    from symplume.emit.code.export import export_name
    from symplume.emit.code.languages import LANGUAGES

    loaded, given = opt.model_from(model, parameters), opt.values(z=z, decay=decay)
    for name, value in given.items():
        if not 0 <= value < math.inf:
            raise ValueError(f"{opt.flag(name)} must be finite and not negative, but is {value:g}")
    if scheme is None and loaded.model.uses_sigma:
        raise ValueError(f"--scheme is needed, for the model {loaded.name} has σy or σz in it")
    curves = None if scheme is None else opt.scheme_from(scheme)
    name = export_name(None if curves is None else model_of(curves), loaded.model) + suffix
    path = out if out and out.suffix and not out.is_dir() else (out or Path()) / name
    opt.check_output("out", path, [suffix])
    if suffix in LANGUAGES:
        write_atomically(path, exports.source(LANGUAGES[suffix], curves, loaded, given))
    elif loaded.model.is_point_source and not any(given.values()):
        require("openpyxl")
        from symplume.emit.code.workbook import write_workbook

        write_workbook(path, exports.curves_for(curves, loaded))
    else:
        raise ValueError(
            "a workbook holds the point model, with its peak on the ground and no decay; "
            "for --model, --z or --decay, export as c or fortran"
        )
    print(f"wrote {path}")


COMMANDS = (export,)
