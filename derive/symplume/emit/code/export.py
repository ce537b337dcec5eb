"""A model with a scheme's curves, as one C99 file or one Fortran 2008 module."""

import ast
import math
import re
from collections.abc import Mapping
from importlib.resources import files
from string import Template
from typing import Any

from symplume.derivations.scheme import module_name
from symplume.emit.code import portable
from symplume.emit.code.languages import Language
from symplume.model.curves import Scheme
from symplume.model.models import built_in
from symplume.model.plume import Model
from symplume.model.symbols import decay


def _plain(words: str, others: str = "") -> str:
    return re.sub(f"[^A-Za-z0-9{others}]+", " " if others else "_", words).strip()


def export_name(scheme: Scheme, model: Model) -> str:
    """What the file and its functions are called; Fortran allows a name 63 characters."""
    name = module_name(scheme)
    return (name if model is built_in()["point"] else f"{name[:32]}_{_plain(model.name)[:24]}")[:57]


def _template(name: str) -> str:
    return files(__package__).joinpath(name).read_text("utf-8")


def _tables(curves: portable.Curves) -> dict[str, Any]:
    classes = [
        (*(curves.pieces_of(name)[end] for end in (0, -1)), *map(float, ends), *map(int, (a, b)))
        for name, (*ends, a, b) in curves.domains.items()
    ]
    pieces = []
    nodes: list[float] = []
    for index, (_, span) in enumerate(curves.pieces):
        pieces.append((float(span.start), float(span.end), len(nodes), *curves.parts_of(span)))
        nodes += [*curves.fine_nodes(index), math.inf]
    parts = [(curves.forms.index(part.form), *curves.coefficients(part)) for part in curves.parts]
    columns = {
        "class_first class_last class_start class_end open_start open_end": classes,
        "piece_start piece_end piece_nodes y_part y_other z_part z_other": pieces,
        "part_form " + " ".join(f"k{index}" for index in range(curves.width)): parts,
    }
    return {"nodes": nodes} | {
        name: column
        for names, rows in columns.items()
        for name, column in zip(names.split(), zip(*rows, strict=True), strict=True)
    }


def _routines(
    language: Language,
    model: Model,
    curves: portable.Curves,
    extras: dict[str, float],
    z: float,
    worst: str,
) -> dict[str, str]:
    """Every routine that the public ones need, each after those that it calls."""
    formulas = {f"form_{index}": portable.curve(form) for index, form in enumerate(curves.forms)}
    formulas |= {"mixed": portable.mixed(), "model_chi": portable.concentration(model)}
    formulas["model_slope"] = portable.centreline(model)
    formulas |= {"worst_wind": portable.worst_wind(), "plume_height": portable.height()}
    choices = (
        f"    if part_form[part] == {index}: sigma, n = form_{index}(x, u, "
        f"{', '.join(f'k{column}[part]' for column in range(len(form.coefficients)))})"
        for index, form in enumerate(curves.forms)
    )
    names = dict(zip((decay, *model.parameters), extras, strict=True))
    tests = [
        f"{name} {'> 0.0' if s.is_positive else '>= 0.0' if s.is_nonnegative else '> -1e308'}"
        for s, name in names.items()
    ]

    def call(name: str) -> str:
        return f"{name}({', '.join(names.get(s, s.name) for s in formulas[name].arguments)})"

    fields = {
        "forms": "\n".join(choices),
        "class_count": len(curves.domains),
        "extras": ", ".join(extras),
        "defaults": ", ".join(map(repr, extras.values())),
        "z": repr(z),
        "calmest": portable.CALMEST,
        "strongest": portable.STRONGEST,
        "possible": " and ".join(["Q >= 0.0 and u > 0.0 and H >= 0.0 and z >= 0.0", *tests]),
        "chi": call("model_chi"),
        "centreline": call("model_slope"),
        "near": float(curves.scheme.fitted[0]),
        "far": float(curves.scheme.fitted[1]),
        "step": math.exp(portable.STEP),
        "far_field": portable.FAR_FIELD,
        "far_step": math.exp(portable.FAR_STEP),
    }
    written: dict[str, Any] = {}
    for goal, given in (("peak", f"z, u, H, {fields['extras']}"), ("worst", "h_s, m")):
        source = Template(_template("export.py.in")).substitute(fields, goal=goal, given=given)
        written |= {node.name: node for node in ast.parse(source).body}  # type: ignore[attr-defined]
    done: dict[str, str] = {}

    def visit(name: str) -> None:
        if name in formulas and name not in done:
            done[name] = language.from_formulas(name, formulas[name])
        elif name in written and name not in done:
            for node in ast.walk(written[name]):
                visit(getattr(node, "id", ""))
            done[name] = language.from_python(written[name])

    for name in ("peak_of", "worst_between", worst):
        visit(name)
    return done


def source(
    language: Language, curves: portable.Curves, model: Model, given: Mapping[str, float] = {}
) -> str:
    """`given` has z, decay and the parameters, for the routines that do not take them."""
    scheme, z = curves.scheme, float(given.get("z", 0))
    # Numbered, because Fortran ignores case and a user's name may be a keyword.
    extras = ["decay", *(f"p{i}_{_plain(s.name)[:40]}" for i, s in enumerate(model.parameters, 1))]
    defaults = [
        float(given.get(s.name, usual)) for s, usual in {decay: 0, **model.parameters}.items()
    ]
    closed = portable.has_worst_wind(scheme, model) and not (z or any(defaults))
    worst = "worst_by_formula" if closed else "worst_by_search"
    routines = _routines(
        language, model, curves, dict(zip(extras, defaults, strict=True)), z, worst
    )
    text = Template(_template(language.template)).substitute(
        worst=worst,
        notice=portable.NOTICE,
        title=_plain(f"{scheme.title[:100]}; {model.title[:100]}", ",.:;'()_=+-"),
        name=export_name(scheme, model),
        Q_unit=_unit(model.Q_unit),
        chi_unit=_unit(model.chi_unit),
        class_count=len(curves.domains),
        class_names=language.class_names([*curves.domains]),
        extras=", ".join(extras),
        extras_declared=language.declared(extras),
        extras_told=", ".join(map("{} = {:g}".format, extras, defaults)),
        z=language.number(z),
        z_told=f"{z:g}",
        defaults=", ".join(map(language.number, defaults)),
        wind="u" if scheme.uses_wind else language.number(1.0),
        wind_declared=f"{language.declared(['u'])}, " if scheme.uses_wind else "",
        tables="\n".join(language.table(*table) for table in _tables(curves).items()),
        routines="\n".join(routines.values()),
    )
    return "".join(f"{language.wrapped(line)}\n" for line in text.splitlines())


def _unit(text: str) -> str:
    return _plain(text.translate(str.maketrans("²³µ", "23u")), "/()^-")
