"""Zeros that a file holds in place of values that were never measured."""

import numpy as np

from symplume.apps.site.weather.reports import Observations
from symplume.apps.tables.findings import Finding, doubt
from symplume_generated._support import Floats

_WEEK = 7 * 24  # reports, over which a wind is not steady
_SEASON = 13 * _WEEK  # over which no sky stays the same


def doubts_of_zeros(observed: Observations) -> list[Finding]:
    doubts = []
    directions = observed.wind_from[observed.wind_speed > 0]
    if zeros := _excess_of_zeros(directions[~np.isnan(directions)]):
        doubts.append(
            f"{zeros} of {len(directions)} winds have a direction of exactly 0, which often marks "
            "a variable or unknown one; leave those blank, or write 360 for north"
        )
    for name, column in (("cloud", observed.cloud), ("ceiling", observed.ceiling)):
        if observed.needs_sun and column is not None and _is_always_zero(column):
            doubts.append(f"the {name} is 0 in every hour; if it was not measured, leave it blank")
    return [doubt(text) for text in doubts]


def _excess_of_zeros(directions: Floats) -> int:
    """How many are 0, if that is over a tenth of them and far more than any other direction."""
    zeros = np.count_nonzero(directions == 0)
    _, others = np.unique(directions[directions != 0], return_counts=True)
    stands_out = zeros > len(directions) / 10 and zeros > 3 * others.max(initial=0)
    return int(zeros) if len(directions) > _WEEK and stands_out else 0


def _is_always_zero(column: Floats) -> bool:
    known = column[~np.isnan(column)]
    return len(known) > _SEASON and not known.any()
