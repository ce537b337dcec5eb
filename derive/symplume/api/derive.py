"""`derive`: a model's closed forms, as a derivation."""

from dataclasses import replace
from os import PathLike

import numpy as np
from sympy import Expr

from symplume.api.models import load_model
from symplume.api.schemes import load_scheme, model_of
from symplume.derivations.on_scheme import derive_maxima
from symplume.model.curves import ANY_CLASS, Scheme
from symplume.model.files.model_file import read_model
from symplume.model.plume import Model
from symplume.numeric.arrays.arguments import Choice
from symplume.numeric.models import ModelLike, PlumeModel, is_file
from symplume.numeric.schemes import SchemeLike
from symplume.steps.derivation import Derivation


def derive(
    model: ModelLike | PathLike[str] | Expr = "point",
    *,
    scheme: SchemeLike | PathLike[str] | None = None,
    stability: str | None = None,
) -> Derivation:
    """The maximum of a model on the ground, and its worst wind, in closed form.

    `.results` has those of x_max, chi_max, u_worst, H_worst, x_worst and chi_worst that have one,
    `.conditions` says when each holds, and `.values` has the numbers of the files. The plume's
    height in the worst case is h_s + B/u^m. With no `scheme`, σz = a x^b and σy = c x^d.

    >>> derive("line").results["x_max"]
    (H/a)**(1/b)
    """
    if isinstance(model, str | PathLike) and is_file(model):
        stated = read_model(model)  # loading it would also generate code, which takes longer
    else:
        stated = with_its_values(load_model(model))
    if scheme is None and stability is not None and stated.uses_sigma:
        raise ValueError("stability needs a scheme, such as scheme='briggs-rural'")
    if scheme is None or not stated.uses_sigma:
        return derive_maxima(stated, None)
    if isinstance(scheme, str | PathLike) and is_file(scheme):
        scheme = load_scheme(scheme)
    curves = model_of(scheme)
    return derive_maxima(stated, curves, () if stability is None else [class_of(curves, stability)])


def with_its_values(model: PlumeModel) -> Model:
    """The symbolic model, with each parameter that was set to one number as its default."""
    stated, given = model.model, model.arguments
    values = {
        symbol: float(np.asarray(value))
        for symbol in stated.parameters
        if np.ndim(value := given[symbol.name]) == 0 and np.isfinite(value)
    }
    is_same = all(stated.parameters[symbol] == value for symbol, value in values.items())
    return stated if is_same else replace(stated, parameters={**stated.parameters, **values})


def class_of(curves: Scheme, stability: str | None) -> str:
    """The scheme's own spelling of a class. A scheme with only one needs no `stability`."""
    classes = curves.classes
    is_only = len(classes) == 1 and (stability is None or classes == [ANY_CLASS])
    code = 0 if is_only else Choice((*classes,)).code(str(stability))
    if code is None:
        raise ValueError(f"stability must be one of {', '.join(classes)}, but is {stability!r}")
    return classes[code]
