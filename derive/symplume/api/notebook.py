"""A derivation at the prompt: its page, its document, and its results as functions."""

from collections.abc import Mapping
from os import PathLike
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sympy import And, Dummy, Expr, Symbol, lambdify, true
from sympy.core.function import AppliedUndef
from sympy.logic.boolalg import Boolean

from symplume.derivations import catalogue
from symplume.emit.pages.engine import write_document
from symplume.emit.pages.jupyter import markdown, step_markdown
from symplume.emit.pages.latex import article
from symplume.emit.pages.terminal import plain_text
from symplume.steps.algebra import written_out
from symplume.steps.derivation import Derivation, Step

__all__ = ["NumericResult", "derivation", "document", "markdown", "plain_text", "step_markdown"]

Floats = NDArray[np.float64]


def derivation(name: str) -> Derivation:
    """The derivation of a result, a model or a built-in scheme. It renders itself in Jupyter.

    >>> derivation("u_worst").results["u_worst"]
    B*d/(b*h_s)
    """
    return catalogue.derivation(name).copy()


def document(work: Derivation, path: str | PathLike[str] | None, pdf: bool) -> str | None:
    if pdf and path is None:
        raise ValueError("pdf=True needs a path, such as 'derivation.tex'")
    source = article(work.title, [work])
    if path is None:
        return source
    write_document(Path(path), source, pdf)
    return None


class NumericResult:
    """A result as a function of keywords, which broadcast. `work.values` gives their defaults.

    It also accepts the derivation's other symbols, so that one set of numbers serves every result.
    Numbers for which the result does not hold are refused.
    """

    def __init__(self, work: Derivation, result: str | Step) -> None:
        self._work = work
        self.name, self.formula, self.condition = _result(work, result)
        if unknown := self.formula.atoms(AppliedUndef):
            raise ValueError(f"{self.name} cannot be computed: {unknown.pop()} is not defined")
        self.arguments = sorted(symbol.name for symbol in self.formula.free_symbols)
        if twice := {name for name in self.arguments if self.arguments.count(name) > 1}:
            raise ValueError(f"{self.name} has two symbols called {twice.pop()}")
        self._formula = _Compiled(self.formula)
        signs = map(_assumed_sign, sorted(self.formula.free_symbols, key=str))
        self._conditions = [_Compiled(part) for part in (*signs, *And.make_args(self.condition))]

    def __repr__(self) -> str:
        return f"<function {self.name}({', '.join(self.arguments)}) = {self.formula}>"

    def __call__(self, /, **inputs: ArrayLike) -> float | Floats:
        defaults = {**self._work.values, **self._work.given}
        arrays = {symbol.name: np.asarray(float(value)) for symbol, value in defaults.items()}
        for name, value in inputs.items():
            arrays[self._spelling(name)] = _as_floats(name, value)
        if missing := [name for name in self.arguments if name not in arrays]:
            raise TypeError(f"{self.name} needs a value for {', '.join(missing)}")
        arrays = dict(zip(arrays, np.broadcast_arrays(*arrays.values()), strict=True))
        for condition in self._conditions:
            if not arrays.keys() >= {*condition.names}:
                continue  # it is about a symbol that this result does not need
            fails = np.logical_not(condition(arrays))
            if fails.any():
                first = _first(condition.names, arrays, fails)
                raise ValueError(f"{self.name} holds only if {condition.part}, not for {first}")
        found = self._formula(arrays)
        is_real = np.isfinite(found) & (abs(found.imag) <= 1e-12 * abs(found.real))
        if not is_real.all():
            first = _first(self.arguments, arrays, ~is_real)
            raise ValueError(f"{self.name} has no finite real value for {first}")
        return np.array(found.real, dtype=float) if found.shape else float(found.real)

    def _spelling(self, keyword: str) -> str:
        """The name of the symbol that a keyword means, as lambda_ means lambda."""
        own = [*self.arguments, *(symbol.name for symbol in self.condition.free_symbols)]
        meant = [name for name in own if name.rstrip("_") == keyword.rstrip("_")]
        if keyword in own or not meant:
            return keyword if meant else self._work.symbols_called(keyword)[0].name
        return meant[0]


class _Compiled:
    """A formula or a condition in NumPy. No symbol's name reaches the source that SymPy runs."""

    def __init__(self, part: Expr | Boolean) -> None:
        dummies = {symbol: Dummy() for symbol in sorted(part.free_symbols, key=str)}
        self.part, self.names = part, [symbol.name for symbol in dummies]
        anonymous = part.xreplace(dummies)
        self._function = lambdify([*dummies.values()], anonymous, "scipy", docstring_limit=0)

    def __call__(self, arrays: Mapping[str, Floats]) -> NDArray[np.float64]:
        with np.errstate(all="ignore"):
            found = self._function(*(arrays[name] for name in self.names))
        return np.broadcast_to(found, np.broadcast_shapes(*(one.shape for one in arrays.values())))


def _first(names: list[str], arrays: Mapping[str, Floats], where: NDArray[np.bool_]) -> str:
    return ", ".join(f"{name} = {arrays[name][where][0]:g}" for name in names)


def _result(work: Derivation, result: str | Step) -> tuple[str, Expr, Boolean]:
    """Its name, formula and condition, with no name of the derivation's own left in them."""
    if isinstance(result, Step):
        step = result
    else:
        try:
            step = work[result]
        except KeyError:
            known = ", ".join(work.results) or "none"
            raise ValueError(f"there is no result called {result!r}; there are: {known}") from None
    name = str(step.left if isinstance(result, Step) else result)
    formula, condition = step.right, step.condition
    if work.conclusions.get(name) is step:
        formula, condition = work.results[name], work.conditions[name]
    return name, written_out(formula, step.definitions), written_out(condition, step.definitions)


def _assumed_sign(symbol: Symbol) -> Boolean:
    """What SymPy assumed of a symbol's sign, as a condition on a namesake that assumes nothing."""
    plain = Symbol(symbol.name)
    if symbol.is_nonnegative:
        return plain > 0 if symbol.is_positive else plain >= 0
    if symbol.is_nonpositive:
        return plain < 0 if symbol.is_negative else plain <= 0
    return true


def _as_floats(name: str, value: ArrayLike) -> Floats:
    if hasattr(value, "units"):
        raise TypeError(f"{name} must be a plain number, in the unit that the formula assumes")
    array = np.asarray(float(value) if isinstance(value, Expr) else value)
    if array.dtype.kind not in "iuf":
        raise TypeError(f"{name} must be a real number or an array of them, not {value!r}")
    return array.astype(float)
