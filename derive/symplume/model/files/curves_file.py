"""Reads and writes the TOML file of a user's curves: format 2, which reads format 1 too."""

import json
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from decimal import Decimal
from difflib import get_close_matches
from itertools import pairwise
from pathlib import Path
from typing import Any

from sympy import Rational

from symplume.apps.tables.cells import decode, read_bytes
from symplume.classes import ANY_CLASS, LETTERS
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
from symplume.model.files.parser import exact_number, parse
from symplume.model.symbols import u, x

FORMAT = 2
SLOPES = ("dsigma_y_dx", "dsigma_z_dx")
# In this order, each may use the claims before it.
PEAK = ("sigma_z_max", "x_max", "sigma_y_max", "chi_max")
WORST = ("u_worst", "H_worst", "x_worst", "chi_worst")
OPTIMA = (*PEAK, *WORST)
CLAIMS = (*SLOPES, *OPTIMA)
_KEYS = (
    "format",
    "name",
    "title",
    "source",
    "x_unit",
    "valid",
    *AXES,
    "coefficients",
    "class",
    "claims",
)
_MOST_BYTES = 100_000


@contextmanager
def about(place: object) -> Iterator[None]:
    """Say where an error is."""
    try:
        yield
    except (ValueError, ArithmeticError) as error:
        raise ValueError(f"{place}: {error}") from None


def only(table: Mapping[str, Any], known: Iterable[str]) -> None:
    for key in table:
        if key not in known:
            close = [name for name in known if name.lower() == key.lower()] or get_close_matches(
                key, known, 1
            )
            hint = f"did you mean {close[0]!r}?" if close else f"the keys are {', '.join(known)}"
            raise ValueError(f"unknown key {key[:40]!r}; {hint}")


def typed(table: Mapping[str, Any], key: str, kind: type, default: Any = None) -> Any:
    value = table.get(key, default)
    if not isinstance(value, kind):
        wanted = {"str": "text in quotes", "dict": "a table", "list": "a list"}[kind.__name__]
        raise ValueError(f"{key} is missing" if value is None else f"{key} must be {wanted}")
    return value


def number(key: str, value: Any) -> Rational:
    if isinstance(value, bool) or not isinstance(value, int | Decimal):
        raise ValueError(f"{key} must be a number, without quotes, but is {value!r:.40}")
    with about(key):
        return exact_number(str(value))


def _values(table: Mapping[str, Any], other_keys: Iterable[str] = ()) -> Values:
    names = [name for name in table if name not in other_keys]
    check_names(names)
    return {name: number(name, table[name]) for name in names}


def _segments(curve: Any, shared_formula: Any, values: Values) -> list[Segment]:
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


def _class_curves(document: Mapping[str, Any], table: Any, shared: Values) -> ClassCurves:
    if not isinstance(table, dict):
        raise ValueError("must be a table of coefficients")
    values, curves = shared | _values(table, AXES), []
    for axis in AXES:
        with about(axis):
            curves.append(
                _segments(table.get(axis, document.get(axis)), document.get(axis), values)
            )
    return ClassCurves(curves[0], curves[1], values)


def claims_in(document: Mapping[str, Any], known: Iterable[str]) -> dict[str, str]:
    claims = typed(document, "claims", dict, {})
    with about("claims"):
        only(claims, known)
        return {key: typed(claims, key, str) for key in known if key in claims}


def texts_in(document: Mapping[str, Any], default_name: str) -> dict[str, str]:
    texts = {
        key: typed(document, key, str, default)
        for key, default in (("name", default_name), ("title", ""), ("source", ""))
    }
    if too_long := [key for key, text in texts.items() if len(text) > 500]:
        raise ValueError(f"{too_long[0]} is longer than the limit of 500 characters")
    return texts


def _definition(document: dict[str, Any], default_name: str) -> Definition:
    if "chi" in document and "sigma_y" not in document:
        raise ValueError("this file holds a model, not σ curves: give it as the model")
    if (version := number("format", document.get("format", FORMAT))) not in (1, FORMAT):
        raise ValueError(f"format is {version}, but this version of symplume reads formats 1 and 2")
    only(document, _KEYS)
    if (unit := typed(document, "x_unit", str).strip().lower()) not in METRES:
        raise ValueError(f'x_unit must be "m" or "km", but is {unit[:20]!r}')
    if len(valid := typed(document, "valid", list)) != 2:
        raise ValueError("valid must be two distances, such as [0.1, 20]")
    with about("coefficients"):
        shared = _values(typed(document, "coefficients", dict, {}))
    classes = {}
    for key, table in typed(document, "class", dict, {}).items():
        with about(f"class {key[:20]}"):
            if (name := class_name(key)) in classes:
                raise ValueError(f"this is class {name} again")
            classes[name] = _class_curves(document, table, shared)
    return Definition(
        x_unit=unit,
        valid=(float(number("valid", valid[0])), float(number("valid", valid[1]))),
        classes={name: classes[name] for name in in_order(classes)}
        or {ANY_CLASS: _class_curves(document, {}, shared)},
        claims=claims_in(document, CLAIMS),
        **texts_in(document, default_name),
    )


def read_document(path: Path) -> dict[str, Any]:
    text, _ = decode(path, read_bytes(path, _MOST_BYTES))
    with about(path):
        try:
            return tomllib.loads(text, parse_float=Decimal)
        except RecursionError:
            raise ValueError("its lists are nested too deeply") from None
        except tomllib.TOMLDecodeError as error:
            raise ValueError(f"this is not valid TOML: {error}") from None


def read_definition(path: Path) -> Definition:
    document = read_document(path)
    with about(path):
        return _definition(document, path.stem)


def to_toml(header: Mapping[str, Any], classes: Mapping[str, Mapping[str, float]]) -> str:
    """A file with these top-level keys and each class's coefficients, in the oldest format that
    can hold them."""

    def literal(value: Any) -> str:
        # JSON's strings, numbers and lists are TOML's too, but for the delete character.
        return json.dumps(value, ensure_ascii=False).replace("\x7f", r"\u007f")

    def lines(table: Mapping[str, Any]) -> str:
        return "".join(f"{key} = {literal(value)}\n" for key, value in table.items())

    def heading(name: str) -> str:
        key = name if name.isascii() and name.isalnum() else literal(name)
        return "coefficients" if name == ANY_CLASS else f"class.{key}"

    version = 1 if {*classes} <= {ANY_CLASS, *LETTERS} else FORMAT
    tables = (f"\n[{heading(name)}]\n{lines(values)}" for name, values in classes.items())
    return lines({"format": version, **header}) + "".join(tables)
