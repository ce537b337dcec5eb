"""The [claims] of a file, which may hold a model, curves, or nothing else."""

import os
from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from symplume.model.files.document import (
    TEXTS,
    TomlTable,
    about,
    check_format,
    kind_of,
    number,
    only,
    read_document,
    typed,
)

SLOPES = ("dsigma_y_dx", "dsigma_z_dx")
# In this order, each may use the claims before it.
PEAK = ("sigma_z_max", "x_max", "sigma_y_max", "chi_max")
WORST = ("u_worst", "H_worst", "x_worst", "chi_worst")
OPTIMA = (*PEAK, *WORST)
CLAIMS = (*SLOPES, *OPTIMA)
_POSITIVE = ("x", "Q", "u", "H", "h_s", "B", "m")


@dataclass(frozen=True)
class StatedClaim:
    """A formula, as text, for what its names mean depends on the model and curves it is judged on.

    With `within`, the claim is that abs(formula/truth - 1) <= within. `ranges` limits it to some
    values of the variables or parameters that it names.
    """

    formula: str
    within: float | None = None
    ranges: Mapping[str, tuple[float, float]] = field(default_factory=dict)


def _range(name: str, ends: object) -> tuple[float, float]:
    if not isinstance(ends, list) or len(ends) != 2:
        raise ValueError(
            f"{name[:40]} must be a range, such as [20, 300]; the other keys are formula and within"
        )
    low, high = (float(number(name, end)) for end in ends)
    if not low < high:
        raise ValueError(f"{name} must run from a smaller number to a larger")
    if name in _POSITIVE and low <= 0:
        raise ValueError(f"{name} must be positive throughout its range")
    return low, high


def _claim(table: TomlTable) -> StatedClaim:
    formula, within = typed(table, "formula", str), None
    if "within" in table:
        within = float(number("within", table["within"]))
        if within <= 0:
            raise ValueError("within must be a positive share, such as 0.05 for 5 %")
    names = [key for key in table if key not in ("formula", "within")]
    return StatedClaim(formula, within, {name: _range(name, table[name]) for name in names})


def claims_in(document: TomlTable, known: Collection[str] = CLAIMS) -> dict[str, StatedClaim]:
    """The claims, in the order of `known`."""
    given, claims = typed(document, "claims", dict, {}), {}
    with about("claims"):
        only(given, known)
        for name in (name for name in known if name in given):
            if isinstance(given[name], dict):
                with about(name):
                    claims[name] = _claim(given[name])
            else:
                claims[name] = StatedClaim(typed(given, name, str))
    return claims


def read_claims(path: str | os.PathLike[str]) -> dict[str, StatedClaim]:
    """The claims of a file of any kind."""
    document = read_document(path)
    with about(path):
        check_format(document)
        if kind_of(document) == "claims":
            for key in TEXTS:
                typed(document, key, str, "")
        return claims_in(document, OPTIMA if kind_of(document) == "model" else CLAIMS)
