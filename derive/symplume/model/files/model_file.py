"""A user's plume model, from its TOML file or from SymPy."""

import os
import warnings
from collections.abc import Collection, Mapping
from pathlib import Path

from sympy import Expr, Symbol, preorder_traversal

from symplume.model.exact import bind
from symplume.model.files.claims import OPTIMA, claims_in
from symplume.model.files.definition import check_names, coefficient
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
from symplume.model.files.parser import exact, from_sympy, parse
from symplume.model.files.soundness import check_model
from symplume.model.plume import EQUATION_TERMS, Description, Equation, Model
from symplume.model.symbols import Chain, H, Q, n_y, n_z, sigma_y, sigma_z, u, x, y, z
from symplume.model.units import CHI_UNITS, Q_UNITS, in_base_units
from symplume.steps.deadline import TIME_LIMIT, within
from symplume.steps.forward import marked

VARIABLES = {symbol.name: symbol for symbol in (x, y, z, sigma_y, sigma_z, Q, u, H)} | {
    "σy": sigma_y,
    "σz": sigma_z,
    "σ_y": sigma_y,
    "σ_z": sigma_z,
}
_KEYS = ("format", *TEXTS, "chi", "Q_unit", "chi_unit", "parameters", "where", "equation", "claims")
_MOST_NAMES, _MOST_PARTS = 20, 600


def _symbols(names: Collection[str]) -> dict[str, Symbol]:
    if len(names) > _MOST_NAMES:
        raise ValueError(f"there are more than the limit of {_MOST_NAMES}")
    if taken := [name for name in names if name in VARIABLES]:
        raise ValueError(f"{taken[0]} is a variable of every model; choose another name")
    check_names(names)
    symbols = {name: coefficient(name) for name in names}
    # Generated code calls the rate of change of s d_s, so a parameter d_s needs another name there.
    rates = {marked(mark, one) for one in symbols.values() for mark in ("d_", "e_", "e_d_")}
    return {name: _apart(symbol, rates) for name, symbol in symbols.items()}


def _apart(symbol: Symbol, taken: Collection[Expr]) -> Symbol:
    return Symbol(f"{symbol}own__", real=True) if symbol in taken else symbol


def _description(name: str, entry: object, main_key: str) -> Description:
    """An entry is its value alone, or a table of that with a unit and a meaning."""
    if not isinstance(entry, dict):
        return Description(name)
    with about(name):
        only(entry, (main_key, "unit", "meaning"))
        if main_key not in entry:
            raise ValueError(f"{main_key} is missing")
        unit = in_base_units(short_text(entry, "unit")) if "unit" in entry else None
        return Description(name, unit, short_text(entry, "meaning") or None)


def _unit(document: TomlTable, key: str, known: tuple[str, ...]) -> str:
    text = typed(document, key, str, known[0])
    spelt = " ".join(text.replace("*", " ").replace("^", "").split())
    unit = spelt.translate(str.maketrans("23", "²³"))
    if unit not in known:
        raise ValueError(f"{key} must be one of {', '.join(known)}, but is {text[:20]!r}")
    return unit


class _FormulaReader:
    """Reads a model's formulas, each with the names of [where] both folded and written out."""

    def __init__(self, parameters: Mapping[str, Symbol]) -> None:
        self.folded_names: dict[str, Expr] = {**VARIABLES, **parameters}
        self.written_names = dict(self.folded_names)
        self.where: Chain = {}

    def folded(self, table: TomlTable, key: str) -> Expr:
        with about(key):
            return parse(typed(table, key, str), self.folded_names)

    def written_out(self, table: TomlTable, key: str, *more: Symbol) -> Expr:
        text = typed(table, key, str)
        with about(key):
            formula = parse(text, {symbol.name: symbol for symbol in more} | self.written_names)
            if sum(1 for _ in preorder_traversal(formula)) > _MOST_PARTS:
                raise ValueError(f"written out, it has more than the limit of {_MOST_PARTS} parts")
            return formula

    def define(self, name: str, entry: object) -> None:
        """Each name may use those before it."""
        if name in self.folded_names:
            raise ValueError(f"{name} is a parameter too")
        table = {name: entry["formula"] if isinstance(entry, dict) else entry}
        self.written_names[name] = self.written_out(table, name)
        symbol = _apart(coefficient(name), self.folded_names.values())  # as α is from alpha
        self.where[symbol] = self.folded(table, name)
        self.folded_names[name] = symbol

    def equation(self, table: TomlTable) -> Equation:
        only(table, EQUATION_TERMS)
        terms = {}
        for key in dict.fromkeys(("wind", "K_z", *table)):
            if key in table and not isinstance(table[key], str):
                terms[key] = number(key, table[key])
            else:
                terms[key] = self.written_out(table, key, n_y, n_z)
            if terms[key].has(Q):
                raise ValueError(f"{key} must not depend on Q")
        return Equation(**terms)


def _model(document: TomlTable, default_name: str) -> Model:
    descriptions, defaults = {}, {}
    with about("parameters"):
        given = typed(document, "parameters", dict, {})
        symbols = _symbols(given)
        for name, entry in given.items():
            descriptions[symbols[name]] = _description(name, entry, "value")
            value = number(name, entry["value"] if isinstance(entry, dict) else entry)
            defaults[symbols[name]] = float(value)
    formulas = _FormulaReader(symbols)
    with about("where"):
        parts = typed(document, "where", dict, {})
        for name in _symbols(parts):
            description = _description(name, parts[name], "formula")
            formulas.define(name, parts[name])
            descriptions[formulas.folded_names[name]] = description
    chi, equation = formulas.written_out(document, "chi"), None
    if "equation" in document:
        with about("equation"):
            equation = formulas.equation(typed(document, "equation", dict))
    name = short_text(document, "name", default_name)
    return Model(
        name,
        short_text(document, "title") or f"Plume model: {name}",
        short_text(document, "source"),
        chi,
        defaults,
        Q_unit=_unit(document, "Q_unit", Q_UNITS),
        chi_unit=_unit(document, "chi_unit", CHI_UNITS),
        equation=equation,
        where=formulas.where,
        in_names=formulas.folded(document, "chi") if parts else None,
        descriptions=descriptions,
    )


def _checked(model: Model) -> Model:
    terms = model.equation.terms.values() if model.equation else ()
    used = model.chi.free_symbols.union(*(term.free_symbols for term in terms))
    unused = [symbol for symbol in model.parameters if symbol not in used]
    if unused:
        names = ", ".join(model.describe(symbol).name for symbol in unused)
        warnings.warn(f"{model.name}: chi does not use {names}", stacklevel=2)
    with about("chi, with its parameters put in"):
        bind(model.chi, model.values)
    check_model(model)
    return model


def read_model(path: str | os.PathLike[str]) -> Model:
    document = read_document(path)
    with about(path):
        if "chi" not in document and "sigma_y" in document:
            raise ValueError("this file holds σ curves, not a model: give it as the scheme")
        if kind_of(document) == "claims":
            raise ValueError("this file holds claims alone, not a model: give it to symplume check")
        check_format(document)
        only(document, _KEYS)
        claims_in(document, OPTIMA)
        model = within(TIME_LIMIT, lambda: _model(document, Path(path).stem))
        if model is None:
            raise ValueError(f"chi is too intricate to read within {TIME_LIMIT:g} s")
        return _checked(model)


def is_model_file(path: str | os.PathLike[str]) -> bool:
    """Whether a TOML file holds a model, and not curves or claims alone."""
    return kind_of(read_document(path)) == "model"


def model_from_sympy(
    chi: Expr, parameters: Mapping[str, float] | None = None, name: str = "custom"
) -> Model:
    """A model from an expression whose symbols are named as in a model's file."""
    with about("parameters"):
        given = {str(key): value for key, value in (parameters or {}).items()}
        symbols = _symbols(given)
        defaults = {symbols[key]: float(exact(value)) for key, value in given.items()}
    with about("chi"):
        formula = from_sympy(chi, VARIABLES | symbols, _MOST_PARTS)
    descriptions = {symbol: Description(key) for key, symbol in symbols.items()}
    title = f"Plume model: {name}"
    return _checked(Model(name, title, "", formula, defaults, descriptions=descriptions))
