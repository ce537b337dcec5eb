"""Reads and writes the TOML file of a user's curves."""

import json
from collections.abc import Iterable, Mapping
from contextlib import nullcontext
from itertools import pairwise
from pathlib import Path

from symplume.classes import ANY_CLASS, LETTERS
from symplume.model.files.claims import claims_in
from symplume.model.files.definition import (
    AXES,
    METRES,
    MOST_PIECES,
    ClassCurves,
    Definition,
    Segment,
    Values,
    check_names,
    class_name,
    coefficient,
    in_order,
)
from symplume.model.files.document import (
    TEXTS,
    TomlTable,
    about,
    check_format,
    kind_of,
    number,
    only,
    read_document,
    short_text,
    typed,
)
from symplume.model.files.parser import parse
from symplume.model.symbols import u, x

_KEYS = ("format", *TEXTS, "x_unit", "valid", *AXES, "coefficients", "class", "claims")


def _values(table: TomlTable, other_keys: Iterable[str] = ()) -> Values:
    names = [name for name in table if name not in other_keys]
    check_names(names)
    return {name: number(name, table[name]) for name in names}


def _segments(curve: object, shared_formula: object, values: Values) -> list[Segment]:
    pieces = [{"formula": curve}] if isinstance(curve, str) else curve
    if not isinstance(pieces, list) or not all(isinstance(piece, dict) for piece in pieces):
        raise ValueError(
            "is missing" if curve is None else "must be a formula in quotes, or a list of pieces"
        )
    if not 1 <= len(pieces) <= MOST_PIECES:
        raise ValueError(f"must have from 1 to {MOST_PIECES} pieces")
    segments = []
    for index, piece in enumerate(pieces, 1):
        with about(f"piece {index}") if len(pieces) > 1 else nullcontext():
            own = values | _values(piece, ("formula", "up_to"))
            check_names(own)
            text = typed(
                piece, "formula", str, shared_formula if isinstance(shared_formula, str) else None
            )
            if ("up_to" in piece) == (index == len(pieces)):
                raise ValueError("every piece but the last needs up_to, and the last has none")
            end = number("up_to", piece["up_to"]) if "up_to" in piece else None
            names = {"x": x, "u": u} | {name: coefficient(name) for name in own}
            segments.append(Segment(parse(text, names), own, end))
    ends = [0, *(segment.end for segment in segments if segment.end is not None)]
    if any(before >= after for before, after in pairwise(ends)):
        raise ValueError("up_to must be positive, and grow from piece to piece")
    return segments


def _class_curves(document: TomlTable, table: object, shared: Values) -> ClassCurves:
    if not isinstance(table, dict):
        raise ValueError("must be a table of coefficients")
    values, curves = shared | _values(table, AXES), []
    for axis in AXES:
        with about(axis):
            curves.append(
                _segments(table.get(axis, document.get(axis)), document.get(axis), values)
            )
    return ClassCurves(curves[0], curves[1], values)


def _definition(document: TomlTable, default_name: str) -> Definition:
    if "chi" in document and "sigma_y" not in document:
        raise ValueError("this file holds a model, not σ curves: give it as the model")
    if kind_of(document) == "claims":
        raise ValueError("this file holds claims alone, not σ curves: give it to symplume check")
    check_format(document)
    only(document, _KEYS)
    claims_in(document)  # a fault in them is a fault of the file
    unit = typed(document, "x_unit", str).strip().lower()
    if unit not in METRES:
        raise ValueError(f'x_unit must be "m" or "km", but is {unit[:20]!r}')
    valid = typed(document, "valid", list)
    if len(valid) != 2:
        raise ValueError("valid must be two distances, such as [0.1, 20]")
    with about("coefficients"):
        shared = _values(typed(document, "coefficients", dict, {}))
    classes = {}
    for key, table in typed(document, "class", dict, {}).items():
        with about(f"class {key[:20]}"):
            name = class_name(key)
            if name in classes:
                raise ValueError(f"this is class {name} again")
            classes[name] = _class_curves(document, table, shared)
    return Definition(
        x_unit=unit,
        valid=(float(number("valid", valid[0])), float(number("valid", valid[1]))),
        classes={name: classes[name] for name in in_order(classes)}
        or {ANY_CLASS: _class_curves(document, {}, shared)},
        name=short_text(document, "name", default_name),
        title=short_text(document, "title"),
        source=short_text(document, "source"),
    )


def read_definition(path: Path) -> Definition:
    document = read_document(path)
    with about(path):
        return _definition(document, path.stem)


def to_toml(header: TomlTable, classes: Mapping[str, Mapping[str, float]]) -> str:
    """A file with these top-level keys and each class's coefficients, in the oldest format that
    can hold them."""

    def literal(value: object) -> str:
        # JSON's strings, numbers and lists are TOML's too, but for the delete character.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")

    def lines(table: TomlTable) -> str:
        return "".join(f"{key} = {literal(value)}\n" for key, value in table.items())

    def heading(name: str) -> str:
        key = name if name.isascii() and name.isalnum() else literal(name)
        return "coefficients" if name == ANY_CLASS else f"class.{key}"

    version = 1 if {*classes} <= {ANY_CLASS, *LETTERS} else 2
    tables = (f"\n[{heading(name)}]\n{lines(values)}" for name, values in classes.items())
    return lines({"format": version, **header}) + "".join(tables)
