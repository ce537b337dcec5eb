"""The `model` argument."""

import os
import pickle
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache, cached_property, lru_cache
from importlib import import_module
from typing import TYPE_CHECKING

from numpy.typing import ArrayLike

from symplume.emit.code.loader import load_source
from symplume.numeric.arrays.arguments import FINITE, NOT_NEGATIVE, POSITIVE, RULES, Number, Rule
from symplume_generated import MODELS
from symplume_generated._support import Floats, Kernel, takes

if TYPE_CHECKING:
    from symplume.model.plume import Model


@dataclass(frozen=True, eq=False)
class Kernels:
    """A model's generated table. A user's keeps its source, so that workers need no SymPy."""

    name: str
    defaults: Mapping[str, float]
    positive: tuple[str, ...]
    not_negative: tuple[str, ...]
    units: Mapping[str, str]
    Q_unit: str
    chi_unit: str
    is_linear: bool  # in Q
    is_even: bool  # in y
    is_separable: bool  # χ is the own factor times the reflected density in height
    is_plain: bool  # χ is that of the point source
    kernels: Mapping[str, Kernel[tuple[Floats, ...]]]
    features: tuple[str, ...]  # those of x, u and H in which χ may have a hill or a step
    is_bell_shaped: bool  # across the wind, so that it has no side lobes
    source: str = ""

    @cached_property
    def uses_spreads(self) -> bool:
        """Whether χ has σy or σz in it, and so needs a scheme."""
        spreads = {"w_y", "w_z", "sigma_y", "sigma_z"}
        return self.is_separable or not spreads.isdisjoint(takes(self.kernels["own_value"]))

    @cached_property
    def rules(self) -> dict[str, Rule]:
        rules = dict(RULES)
        for name in self.defaults:
            rule = NOT_NEGATIVE if name in self.not_negative else FINITE
            rules[name] = POSITIVE if name in self.positive else rule
        for name, unit in {**self.units, "Q": self.Q_unit, "limit": self.chi_unit}.items():
            number = rules[name]
            assert isinstance(number, Number)
            rules[name] = number.measured_in(unit)
        if not self.is_separable and "z" not in takes(self.kernels["own_value"]):
            rules["z"] = Number(f"must be 0, for the model {self.name} has no z in it", 0, 0)
        return rules

    def __reduce__(self) -> tuple[object, ...]:
        return (_from_source, (self.source,)) if self.source else (_built_in_kernels, (self.name,))


@cache
def _built_in_kernels(name: str) -> Kernels:
    return Kernels(**import_module(f"symplume_generated.{MODELS[name]}").MODEL)


@lru_cache(maxsize=32)
def _from_source(source: str) -> Kernels:
    return Kernels(**load_source(source, "model").MODEL, source=source)


class PlumeModel:
    """A model with values for its parameters, ready to compute with."""

    def __init__(
        self,
        kernels: Kernels,
        given: Mapping[str, ArrayLike],
        symbols: Mapping[str, str] | None = None,
        symbolic: bytes = b"",
    ) -> None:
        """`symbols` has each parameter's name in generated code, by the name that users give it."""
        self.name, self.kernels, self._symbolic = kernels.name, kernels, symbolic
        self.Q_unit, self.chi_unit = kernels.Q_unit, kernels.chi_unit
        self.symbols = dict(symbols or {name: name for name in kernels.defaults})
        for name, number in given.items():
            if name not in self.symbols:
                has = f"has {', '.join(self.symbols)}" if self.symbols else "has none"
                raise ValueError(f"{name} is not a parameter of the model {self.name}, which {has}")
            rule = kernels.rules[self.symbols[name]]
            lazy = getattr(number, "chunks", None) is not None  # it is checked when computed
            if not lazy:
                array = rule.array(name, number)
                if array.size:
                    rule.read(name, array)
        self.parameters = {
            name: given.get(name, kernels.defaults[symbol]) for name, symbol in self.symbols.items()
        }

    def with_parameters(self, given: Mapping[str, ArrayLike]) -> "PlumeModel":
        return PlumeModel(self.kernels, {**self.parameters, **given}, self.symbols, self._symbolic)

    @property
    def arguments(self) -> dict[str, ArrayLike]:
        """The parameters, by their names in generated code."""
        return {self.symbols[name]: number for name, number in self.parameters.items()}

    @property
    def model(self) -> "Model":
        """The symbolic description."""
        from symplume.model.models import built_in  # it imports SymPy

        return unpickled(self._symbolic) if self._symbolic else built_in()[self.name]

    def __repr__(self) -> str:
        shown = "".join(f", {name}={number!r:.40}" for name, number in self.parameters.items())
        return f"<PlumeModel {self.name!r}{shown}>"


ModelLike = str | PlumeModel


@cache
def _built_in_model(name: str) -> PlumeModel:
    return PlumeModel(_built_in_kernels(name), {})


def resolve_model(model: object) -> PlumeModel:
    if isinstance(model, PlumeModel):
        return model
    if isinstance(model, str) and (name := model.strip().lower()) in MODELS:
        return _built_in_model(name)
    if is_file(model):
        raise ValueError(
            f"model is the file {str(model)!r}: pass symplume.load_model(path) instead"
        )
    if hasattr(model, "free_symbols"):
        raise ValueError(
            "model is a SymPy expression: pass symplume.load_model(expression) instead"
        )
    close = get_close_matches(model.lower(), MODELS, 1) if isinstance(model, str) else []
    raise ValueError(
        f"model must be one of {', '.join(MODELS)} or a loaded model, but is {model!r:.60}"
        + (f"; did you mean {close[0]}?" if close else "")
    )


def is_file(model: object) -> bool:
    return isinstance(model, os.PathLike) or (
        isinstance(model, str) and model.lower().endswith(".toml")
    )


@lru_cache(maxsize=32)
def unpickled(symbolic: bytes) -> "Model":
    """The same object each time, so that what was derived from it is found in the caches."""
    model: Model = pickle.loads(symbolic)
    return model


def compiled_model(
    source: str, symbolic: bytes, symbols: Mapping[str, str], given: Mapping[str, ArrayLike]
) -> PlumeModel:
    return PlumeModel(_from_source(source), given, symbols, symbolic)
